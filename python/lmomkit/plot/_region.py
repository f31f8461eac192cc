"""A region's ratio diagram beside its growth curve."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lmomkit._models.parameters import traits
from lmomkit._models.words import method_words
from lmomkit.plot._axes import MOST_NAMED_SITES, finish, literal
from lmomkit.plot._curves import frequency_curve
from lmomkit.plot._ratios import ratio_diagram
from lmomkit.regional._index_flood import RegionalFit, growth_probabilities
from lmomkit.regional._region import Region, sites_of

_BAND_POINTS = 20


def region(
    region: Region,
    fit: RegionalFit | None = None,
    *,
    level: float | None = 0.9,
    longest: float = 1000,
    axes: Sequence[Axes] | None = None,
    **simulating: Any,
) -> Sequence[Axes]:
    """The sites by their L-CV and on the ratio diagram, and the growth curve.

    Discordant sites are ringed and named.

    Parameters
    ----------
    region : Region
        Its `rate` and `tail` place the curve.
    fit : RegionalFit, optional
        By default, the region's GEV.
    level : float or None
        Of the bounds that are shaded. None, or a fit of lp3, gives no bounds.
    longest : float
        The last return period, in years.
    axes : three Axes, optional
        By default those of a new figure. With two, the L-CV is left out.
    **simulating
        `correlation`, `replicates` and `seed`, as in `RegionalFit.accuracy`.

    Returns
    -------
    list of Axes

    Examples
    --------
    >>> import lmomkit as lk
    >>> region = lk.Region({f"site {i}": lk.GEV(loc=9, k=-0.1).rvs(40, i) for i in range(8)})
    >>> spread, ratios, growth = lk.plot.region(region, region.fit("glo"))
    >>> growth.get_ylabel()
    'Growth factor (value / index value)'
    """
    if not isinstance(region, Region):
        raise TypeError(f"the first argument must be an lk.Region, not {type(region).__name__}")
    if fit is not None and not isinstance(fit, RegionalFit):
        raise TypeError(f"the fit must come from region.fit(), and not be a {type(fit).__name__}")
    fit, sites, band = region.fit() if fit is None else fit, sites_of(region), None
    if level is not None and not traits(fit.dist).logarithmic:
        periods = np.geomspace(2 / region.rate, longest, _BAND_POINTS)
        probs = growth_probabilities(periods, region.rate, region.tail)
        growth = fit.accuracy(probs, level, **simulating).growth
        band = periods, growth.lower, growth.upper
    if axes is None:
        from matplotlib import pyplot

        axes = list(pyplot.figure(figsize=(15, 4.4), layout="constrained").subplots(1, 3))
    if len(axes) not in (2, 3):
        raise ValueError(f"the figure needs two or three axes, not {len(axes)}")
    _draw_sites(region, axes[0] if len(axes) == 3 else None, axes[-2])
    frequency_curve(
        {f"Regional {type(fit.dist).__name__}": fit.dist},
        None
        if sites.records is None
        else dict(zip(region.names, (sites.records / sites.index).T, strict=True)),
        band=band,
        band_label=f"{100 * (level or 0):g}% bounds",
        longest=longest,
        rate=region.rate,
        tail=region.tail,
        ax=axes[-1],
    ).set_ylabel("Growth factor (value / index value)")
    fitted = f"{type(fit.dist).__name__} by {method_words(region.method)}"
    axes[-1].set_title(f"Growth curve: {fitted}", fontsize="medium")
    return axes


def _draw_sites(region: Region, spread: Axes | None, shapes: Axes) -> None:
    (t, t3, t4), (_, *regional) = region.ratios, region.regional_moments
    ratio_diagram(method=region.method, ratios=(t3, t4), ax=shapes)
    panels = [(shapes, t4, regional[2])]
    if spread is not None:
        spread.scatter(t3, t, s=18 if t.size < 50 else 8, color="0.15", zorder=3, label="Sites")
        panels.append((spread, t, regional[0]))
    apart = np.zeros(len(region), bool)
    with suppress(ValueError):  # too few sites to tell
        apart = np.isin(region.names, region.discordancy().discordant)
    for ax, y, centre in panels:
        if apart.any():
            ax.plot(
                t3[apart], y[apart], "o", c="crimson", fillstyle="none", ms=9, label="Discordant"
            )
        ax.plot(
            regional[1], centre, "P", color="crimson", mec="white", ms=11, zorder=4, label="Region"
        )
        for at in np.flatnonzero(apart | (len(region) <= MOST_NAMED_SITES)):
            side = -1 if t3[at] > np.mean(ax.get_xlim()) else 1
            ax.annotate(
                literal(region.names[at]),
                (t3[at], y[at]),
                (7 * side, 3),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                fontsize="x-small",
                color="crimson" if apart[at] else "0.15",
            )
    if spread is not None:
        finish(spread, shapes.get_xlabel(), f"{type(region.method).__name__}-CV $t$")
        spread.set_title(f"{len(region):,} sites and {region.n.sum():,} values", fontsize="medium")
    shapes.legend(fontsize="x-small", ncols=2, handlelength=3)

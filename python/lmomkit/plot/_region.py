"""A region's ratio diagram beside its growth curve."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lmomkit._models.parameters import traits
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
    """The sites on the ratio diagram, with any discordant ones ringed, and the growth curve.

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
    axes : two Axes, optional
        By default those of a new figure.
    **simulating
        `correlation`, `replicates` and `seed`, as in `RegionalFit.accuracy`.

    Returns
    -------
    The two axes.

    Examples
    --------
    >>> region = lk.Region({f"site {i}": lk.GEV(loc=9, k=-0.1).rvs(40, i) for i in range(8)})
    >>> ratios, growth = lk.plot.region(region, region.fit("glo"))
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

        axes = list(pyplot.figure(figsize=(10.8, 3.8), layout="constrained").subplots(1, 2))
    (left, right), pairs = axes, region.ratios[1:].T
    ratio_diagram(method=region.method, ratios=dict(zip(region.names, pairs, strict=True)), ax=left)
    with suppress(ValueError):  # too few sites to tell
        if (apart := np.isin(region.names, region.discordancy().discordant)).any():
            left.plot(*pairs[apart].T, "o", c="crimson", fillstyle="none", ms=9, label="Discordant")
    left.plot(*region.regional_moments[2:], "P", color="crimson", ms=9, zorder=4, label="Region")
    left.legend(fontsize="x-small", ncols=2)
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
        ax=right,
    ).set_ylabel("Growth factor (value / index value)")
    return axes

"""The moment-ratio diagram and the LQ tuning surface."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import ArrayLike

from lmomkit._analysis.moments import moments
from lmomkit._analysis.tuning import Tuning
from lmomkit._base.checks import Floats, floats
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.matching import match_moments, population_moments
from lmomkit._models.methods import L, LinearMethod, Method, linear_method
from lmomkit._models.parameters import traits
from lmomkit._models.procedures import DEFAULT_CANDIDATES
from lmomkit.plot._axes import MOST_NAMED_SITES, axes_or_new, finish, literal, named_series
from lmomkit.plot._style import colour_of, dashes, marker

_FAMILIES = (*DEFAULT_CANDIDATES, "gumbel", "exponential", "normal")
_USUAL_SKEWNESS = (-0.1, 0.6)
_MARGIN = 0.05


def ratio_diagram(
    data: Any = None,
    method: Method = L(),
    *,
    ratios: ArrayLike | Mapping[str, ArrayLike] | None = None,
    families: Sequence[str | type[Distribution]] = _FAMILIES,
    ax: Axes | None = None,
) -> Axes:
    """Kurtosis t4 against skewness t3 by L-, TL-, LH- or LQ-moments, for families and for sites.

    A family with one shape is a curve, and one with none is a point. Sites scatter about the curve
    of a family that suits them.

    Parameters
    ----------
    data : optional
        Anything that `lk.moments` takes. Up to 8 sites of a mapping are named.
    method : L, TL, LH or LQ
        The curves are computed for it.
    ratios : optional
        Instead of data: (t3, t4), each a number or an array, or a mapping from site to such a pair.
    families : list of str
        Kappa and Wakeby cover areas, and are refused. For gamma, and for the logarithms of LP3,
        use the curve of "pe3".
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lmomkit as lk
    >>> sites = lk.GLO(loc=1, scale=0.2, k=-0.2).rvs((50, 12), random_state=1)
    >>> lk.plot.ratio_diagram(sites, lk.LH(2)).get_xlabel()
    'LH-skewness $t_3$'
    """
    method = linear_method(method)
    names, (t3, t4) = _site_ratios(data, ratios, method)
    kinds = [find_family(name) for name in ([families] if isinstance(families, str) else families)]
    known = t3[np.isfinite(t3)]
    skewness = np.linspace(
        np.min(known - _MARGIN, initial=_USUAL_SKEWNESS[0]),
        np.max(known + _MARGIN, initial=_USUAL_SKEWNESS[1]),
        200,
    )
    loci = {kind: _family_ratios(kind, method, skewness) for kind in kinds}

    ax = axes_or_new(ax)
    for index, (kind, locus) in enumerate(loci.items()):
        style: dict[str, Any] = {"color": colour_of(kind.name), "label": kind.__name__}
        if locus.ndim > 1:
            ax.plot(*locus, linewidth=1.3, linestyle=dashes(index), **style)
        else:
            ax.plot(*locus, marker(1 + index % 4), markeredgecolor="black", zorder=2.5, **style)
    if t3.size:
        label = "Sites" if t3.size > 1 else "Sample"
        ax.scatter(
            t3,
            t4,
            s=60 if t3.size == 1 else 18 if t3.size < 50 else 8 if t3.size < 500 else 3,
            color="0.15",
            zorder=3,
            label=label,
        )
    for name, x, y in zip(names if len(names) <= MOST_NAMED_SITES else [], t3, t4, strict=False):
        ax.annotate(literal(name), (x, y), (4, 3), textcoords="offset points", fontsize="x-small")
    prefix = type(method).__name__
    if not isinstance(method, L):
        ax.set_title(str(method), fontsize="medium")
    return finish(ax, f"{prefix}-skewness $t_3$", f"{prefix}-kurtosis $t_4$", ncols=2)


def _site_ratios(data: Any, ratios: Any, method: LinearMethod) -> tuple[list[Any], Floats]:
    if data is not None and ratios is not None:
        raise ValueError("give the sites as data or as ratios=, not both")
    named = named_series(ratios if data is None else data)
    if data is not None:
        pairs = np.asarray(moments(data if named is None else named, method))[2:]
    elif named:
        pairs = floats("ratios", list(named.values())).T
    else:
        pairs = np.empty((2, 0)) if ratios is None else floats("ratios", ratios)
    if pairs.shape[:1] != (2,):
        raise ValueError(f"ratios must be (t3, t4), not of shape {pairs.shape}")
    return list(named or ()), pairs.reshape(2, pairs.size // 2)


def _family_ratios(kind: type[Distribution], method: LinearMethod, skewness: Floats) -> Floats:
    """(t3, t4) of the family's members with this skewness; NaN where it has none."""
    if traits(kind).shape_count > 1:
        raise ValueError(f"{kind.name} covers an area of the diagram, not a curve; leave it out")
    if traits(kind).default_loc is not None or traits(kind).logarithmic:
        raise ValueError(f"the curve of {kind.name} is that of 'pe3' (for lp3, of the logarithms)")
    if not traits(kind).shape_count:
        return kind().moments(method)[2:]
    # A symmetric family is matched by the kurtosis, and makes an upright line.
    standard = np.array(
        np.broadcast_arrays(0.0, 1.0, skewness, np.linspace(-0.25, 0.5, skewness.size))
    )
    members, _ = match_moments(kind, standard, method)
    return population_moments(members, method, 4)[2:]


def tuning_surface(tuning: Tuning, *, ax: Axes | None = None) -> Axes:
    """The score of each (alpha, p) that `lk.tune_lq` tried. Cells without a fit are blank.

    A star marks the best cell, and the worst tenth share one colour.

    Parameters
    ----------
    tuning : Tuning
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = lk.GEV(loc=300, scale=110, k=-0.1).rvs(60, random_state=1)
    >>> lk.plot.tuning_surface(lk.tune_lq(peaks, "gev", step=0.05)).get_ylabel()
    '$p$'
    """
    if not isinstance(tuning, Tuning):
        raise TypeError(f"tuning must be the result of lk.tune_lq, not {type(tuning).__name__}")
    ax = axes_or_new(ax)
    rows, columns = tuning.alpha.argsort(), tuning.p.argsort()
    scores = np.ma.masked_invalid(tuning.scores[np.ix_(rows, columns)])
    # A few very poor cells would otherwise take up the whole range of colours.
    ceiling = float(np.quantile(scores.compressed(), 0.9))
    mesh = ax.pcolormesh(
        tuning.alpha[rows],
        tuning.p[columns],
        scores.T,
        shading="nearest",
        cmap="viridis_r",
        norm=LogNorm(tuning.score, ceiling) if 0 < tuning.score < ceiling else None,
    )
    name = tuning.statistic.upper()
    bar = ax.figure.colorbar(mesh, ax=ax, label=name, extend="max", format="%.3g")
    if isinstance(mesh.norm, LogNorm):
        bar.locator = LogLocator(subs=(1, 2, 3, 5))
    bar.minorformatter = NullFormatter()
    best = tuning.method
    label = rf"Lowest {name}, {tuning.score:.3g}, at $\alpha$ = {best.alpha:g}, $p$ = {best.p:g}"
    ax.plot(best.alpha, best.p, "*", color="crimson", markersize=12, clip_on=False, label=label)
    finish(ax, r"$\alpha$", "$p$", loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    ax.grid(False)
    return ax

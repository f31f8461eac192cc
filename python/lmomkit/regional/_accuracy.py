"""The accuracy of an index-flood fit, by simulation (Hosking and Wallis, 1997, section 6.4)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._base.checks import Floats, confidence, floats, probabilities, seed_value
from lmomkit._base.config import thread_count
from lmomkit._base.errors import FitError, warn
from lmomkit._base.text import TextTable
from lmomkit._models.distribution import Distribution
from lmomkit._models.matching import population_moments
from lmomkit._models.parameters import broadcast_table, from_table, table_of, traits
from lmomkit._pickles import Versioned
from lmomkit.regional._heterogeneity import MOST_REPLICATES
from lmomkit.regional._sites import Sites

_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Errors(Versioned):
    """Estimates, their simulated errors, and bounds on the truth: a part of an `Accuracy`.

    If the simulated ratio of estimate to truth lies from L to U at the confidence level, then::

        lower = estimate / U,    upper = estimate / L

    So the bounds allow for bias, and can exclude the estimate.

    Attributes
    ----------
    estimate : float or ndarray
        The growth factors, or the sites' quantiles.
    relative_bias, relative_rmse : float or ndarray
        Their errors, as fractions of the truth.
    rmse : float or ndarray
        The root mean square error in the units of `estimate`.
    lower, upper : float or ndarray
        The bounds. The upper one is infinite where L is not positive.

    Examples
    --------
    >>> import lmomkit as lk
    >>> region = lk.Region({f"site {i}": lk.GEV(loc=9, k=-0.1).rvs(40, i) for i in range(8)})
    >>> errors = region.fit("gev").accuracy(0.99).growth
    >>> print(errors.lower < errors.estimate < errors.upper)
    True
    """

    estimate: Floats
    relative_bias: Floats
    relative_rmse: Floats
    lower: Floats
    upper: Floats

    @property
    def rmse(self) -> Floats:
        """The root mean square error in the units of `estimate`."""
        return self.estimate * self.relative_rmse


@dataclass(frozen=True, eq=False, repr=False)
class Accuracy(Versioned):
    """The simulated errors of a regional fit, from `RegionalFit.accuracy`.

    Attributes
    ----------
    probs : ndarray
        The non-exceedance probabilities.
    growth : Errors
        Those of the growth curve, shaped like `probs`.
    sites : Errors
        Those of the sites' quantiles, shaped `(*probs, site)`. They include the error of the index
        value.
    level : float
        The confidence level of the bounds.
    replicates, seed : int
        The simulated regions.
    failures : int
        How many of those had no fit. The figures leave them out.

    Examples
    --------
    >>> import lmomkit as lk
    >>> region = lk.Region({f"site {i}": lk.GEV(loc=9, k=-0.1).rvs(40, i) for i in range(8)})
    >>> region.fit("gev").accuracy([0.9, 0.99]).sites.rmse.shape
    (2, 8)
    """

    probs: Floats
    growth: Errors
    sites: Errors
    level: float
    replicates: int
    failures: int
    seed: int

    def __repr__(self) -> str:
        columns: dict[str, Any] = {"prob": [f"{prob:.8g}" for prob in self.probs.flat]}
        columns["growth"] = np.ravel(self.growth.estimate)
        columns |= {key: np.ravel(getattr(self.growth, key)) for key in ("rmse", "lower", "upper")}
        failed = f" ({self.failures:,} had no fit)" if self.failures else ""
        return (
            f"growth curve with {100 * self.level:g}% bounds, from {self.replicates:,} "
            f"simulated regions{failed}, seed {self.seed}\n{TextTable.of_columns(columns)}"
        )


def simulated_accuracy(
    sites: Sites,
    fitted: Distribution,
    loc: float | None,
    parent: Distribution,
    permute: bool,
    probs: ArrayLike,
    level: float,
    correlation: ArrayLike,
    replicates: int,
    seed: int | None,
    threads: int | None,
) -> Accuracy:
    wanted, count = probabilities("probs", probs).copy(), len(sites.names)
    if not wanted.size:
        raise ValueError("probs must hold at least one probability")
    level, replicates = confidence(level, replicates, 2, MOST_REPLICATES)
    outside = (1 - level) / 2
    seed, threads = seed_value(seed), thread_count(threads)
    common, factor = _checked_correlation(correlation, sites)
    parents, true_index = _site_parents(parent, sites)
    sites.require_length(traits(fitted).moments_needed(loc is not None))
    # With a matrix, each thread holds the normal scores of a whole region.
    scores = 0 if factor is None else threads * _core.lanes * count * int(sites.n.max())
    sites.require_memory(replicates * (2 * wanted.size + 6 * count) + scores, threads)

    flat = wanted.ravel()
    curve, truth = fitted.ppf(flat), parents.ppf(flat[:, None])
    if (unsigned := (curve <= 0) | (truth <= 0).any(axis=1)).any():
        warn(
            f"errors and bounds are NaN at probabilities up to {flat[unsigned].max():g}: they are "
            "relative to the growth curve, which is not positive there"
        )
        truth[unsigned] = np.nan
    estimator = traits(fitted).estimator(sites.method, loc is not None, loc)
    draws = (seed, 0, replicates)
    order = np.arange(count, dtype=np.int32)[:, None]  # the parent of each site, in each region
    if shuffled := bool(permute and parent.shape):
        order = np.random.default_rng(seed).permuted(order.repeat(replicates, 1), axis=0)
    drawn_from = (
        traits(parents).native,
        table_of(parents),
        order if shuffled else None,
        common,
        factor,
    )
    growth, index = _core.simulate_growth(sites.n, *drawn_from, estimator, flat, draws, threads)
    usable = _usable_replicates(growth, index, max(2, math.ceil(1 / outside - 1 - 1e-9)))
    growth, index, order = (
        growth[:, usable],
        index[:, usable],
        order[:, usable] if shuffled else order,
    )

    tails = (outside, 1 - outside)
    of_curve, of_sites = [], []
    for estimates, true in zip(growth, truth, strict=True):
        # Sites that share a parent have one true curve, so one of them stands for all.
        ratios = estimates / (true / true_index)[order[: count if parent.shape else 1]]
        of_curve.append([*_bias_and_rmse(ratios).mean(axis=1), *np.quantile(ratios, tails)])
        ratios = estimates * index / true[order]
        of_sites.append([*_bias_and_rmse(ratios), *np.quantile(ratios, tails, axis=1)])
    curve = curve.reshape(wanted.shape)
    errors = _errors(curve, np.array(of_curve))
    at_sites = _errors(np.multiply.outer(curve, sites.index), np.array(of_sites))
    return Accuracy(wanted, errors, at_sites, level, replicates, replicates - growth.shape[1], seed)


def _usable_replicates(growth: Floats, index: Floats, fewest: int) -> Any:
    """An index of the regions that had a fit, and index values that `Region` would take."""
    usable = np.isfinite(growth).all(axis=0) & (index > 0).all(axis=0)
    if usable.all():
        return slice(None)
    failed = f"{np.count_nonzero(~usable):,} of {usable.size:,} simulated regions had no fit"
    if np.count_nonzero(usable) < fewest:
        raise FitError(f"{failed}, which leaves too few; use more replicates or another family")
    warn(f"{failed}; the accuracy is that of the rest")
    return usable


def _bias_and_rmse(ratios: Floats) -> Floats:
    """Of each site, from its estimates over the truth: (site, replicate)."""
    errors = ratios - 1
    return np.array([errors.mean(axis=1), np.sqrt(np.square(errors).mean(axis=1))])


def _errors(estimate: Floats, statistics: Floats) -> Errors:
    """L <= estimate / truth <= U gives estimate / U <= truth <= estimate / L."""
    bias, rmse, least, most = (row.reshape(estimate.shape) for row in statistics.swapaxes(0, 1))
    with np.errstate(divide="ignore"):  # L <= 0 sets no upper bound
        lower, upper = estimate / np.maximum(most, 0), estimate / np.maximum(least, 0)
    return Errors(estimate[()], bias[()], rmse[()], lower, upper)


def _site_parents(parent: Distribution, sites: Sites) -> tuple[Distribution, Floats]:
    """A distribution for each site, and its true index value."""
    count = len(sites.names)
    if not isinstance(parent, Distribution):
        raise TypeError(f"parent must be a distribution, such as fit.dist, not {parent!r}")
    if traits(parent).logarithmic:
        raise ValueError("lp3 cannot be the parent, since its moments are those of logarithms")
    if parent.shape not in ((), (count,)):
        raise ValueError(
            f"parent must be one distribution, or one for each of the {count} sites, "
            f"not of shape {parent.shape}"
        )
    parents = from_table(type(parent), broadcast_table(parent, (count,)))
    index = population_moments(parents, sites.method, 2, False)[0]
    if (unusable := ~(np.isfinite(index) & (index > 0))).any():
        raise ValueError(
            f"the parent's index value, its first moment by {sites.method}, must exist and be "
            f"positive, and is not at {sites.listing(unusable, index)}"
        )
    return parents, index


def _checked_correlation(correlation: ArrayLike, sites: Sites) -> tuple[float, Floats | None]:
    """The correlation common to every pair, or else the lower Cholesky factor of the matrix."""
    matrix, count = floats("correlation", correlation), len(sites.names)
    if matrix.ndim == 0:
        if not 0 <= matrix < 1:
            raise ValueError(f"correlation must be at least 0 and below 1, not {correlation!r}")
        return float(matrix), None
    if matrix.shape != (count, count):
        raise ValueError(
            f"correlation must be one number, or a matrix of {count} by {count} sites, "
            f"not of shape {matrix.shape}"
        )
    if tuple(map(str, getattr(correlation, "columns", sites.names))) != sites.names:
        raise ValueError("the columns of correlation must be the region's sites, in their order")
    if not np.isfinite(matrix).all():
        raise ValueError("the correlation matrix has missing or infinite entries; fill them in")
    if max(np.abs(matrix - matrix.T).max(), np.abs(matrix.diagonal() - 1).max()) > _ROUNDING:
        raise ValueError("the correlation matrix must be symmetric, with ones on its diagonal")
    try:
        return 0.0, np.asarray(np.linalg.cholesky(matrix), np.float64)
    except np.linalg.LinAlgError:
        raise ValueError(
            "the correlation matrix is not positive definite (its least eigenvalue is "
            f"{np.linalg.eigvalsh(matrix)[0]:.3g}); pass the mean correlation instead"
        ) from None

"""Confidence limits for return levels. docs/intervals.md gives their coverage."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit import _core
from lmomkit._base.checks import Floats, fits_in_memory
from lmomkit._base.config import thread_count
from lmomkit._batch.adapter import as_batch
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import FitSpec, fit_series
from lmomkit._models.distribution import Distribution
from lmomkit._models.levels import Tail, is_upper, return_level, tail_probabilities
from lmomkit._models.matching import population_moments
from lmomkit._models.methods import LQ, LinearMethod
from lmomkit._models.parameters import from_table, table_of, traits

# Inverted bounds depend on a record only through n and one ratio, and smoothly on that. They are
# found at knots this far apart and interpolated, so a grid shares the work with its neighbours.
_KNOT_SPACING = 1 / 128
_Limits = tuple[Floats, NDArray[np.int32]]  # (lower or upper, period, series), and the failures


@dataclass(frozen=True)
class Request:
    """The arguments of `Fit.interval`, checked, and settled once for every chunk."""

    periods: ArrayLike
    level: float
    method: str
    replicates: int
    seed: int
    tail: Tail
    threads: int | None = None
    nan_policy: str = "omit"

    def for_the_core(self, probabilities: Floats) -> tuple[Floats, bool, Any, float, int]:
        draws, outside = (self.seed, 0, self.replicates), (1 - self.level) / 2
        return probabilities, is_upper(self.tail), draws, outside, thread_count(self.threads)


def can_invert(spec: FitSpec) -> bool:
    raw = isinstance(spec.method, LQ) and spec.method.quantile == "kernel-raw"
    return isinstance(spec.method, LinearMethod) and not raw and traits(spec.family).shape_count < 2


def confidence_limits(spec: FitSpec, request: Request, fit: Arrays, rate: Any, data: Any) -> Arrays:
    """The arrays "lower", "upper" and "estimate", each (*periods, *batch), and "failures"."""
    model, count = spec.model(fit), np.size(request.periods)
    probabilities = tail_probabilities(request.periods, rate, model.shape)
    if count == 0 or not np.all(probabilities != 0):
        raise ValueError("an interval needs at least one return period, and finite ones")
    fits_in_memory("the replicates", thread_count(request.threads) * count * request.replicates)
    batch = _fitted_data(spec, request, fit, data) if request.method == "resampling" else None

    estimate = np.asarray(return_level(model, request.periods, rate, request.tail))
    columns = np.broadcast_to(probabilities, estimate.shape).reshape(count, -1)
    bounds, failures = np.full((2, *columns.shape), np.nan), np.zeros(columns.shape[1], np.int32)
    for part, (member, serves) in zip(spec.parts.values(), model.shares(), strict=True):
        wanted = serves.ravel() & ~np.isnan(columns[0])
        table = table_of(member).reshape(len(member.params), -1)
        for probability in np.unique(columns[0, wanted]):  # one for each distinct rate
            group = np.flatnonzero(wanted & (columns[0] == probability))
            dist, n = from_table(part.family, table[:, group]), fit["n"].ravel()[group]
            if request.method == "inversion":
                found = _invert(part, request, dist, n, columns[:, group[0]])
            else:
                ordered = batch and np.sort(batch.records(group))[:, : n.max()]
                found = _bootstrap(part, request, dist, n, columns[:, group[0]], ordered)
            bounds[..., group], failures[group] = found
    limits = bounds.reshape(2, *estimate.shape)
    found_limits = {"lower": limits[0, ...], "upper": limits[1, ...], "estimate": estimate}
    return found_limits | {"failures": failures.reshape(model.shape)}


def _invert(
    spec: FitSpec, request: Request, dist: Distribution, n: Any, probabilities: Floats
) -> _Limits:
    family, threads = traits(dist), thread_count(request.threads)
    origin, unit, ratio = population_moments(dist, spec.method, 3, True, threads)
    if fixed_loc := family.has_fixed_loc(spec.fixed_loc):
        origin, unit, ratio = dist.loc, origin - dist.loc, unit / (origin - dist.loc)
    if not family.shape_count:
        ratio = np.full_like(ratio, 0.5)

    # Towards the ends of the ratio's range the bounds bend sharply, and are found exactly.
    smooth = (ratio > (0.05 if fixed_loc else -0.5)) & (ratio < 0.75)
    below = np.where(smooth, np.floor(ratio / _KNOT_SPACING) * _KNOT_SPACING, ratio)
    above = np.where(smooth & (below < ratio), below + _KNOT_SPACING, ratio)
    # As complex numbers, the pairs of a length and a ratio can be made distinct in one step.
    knots, back = np.unique(np.r_[n + 1j * below, n + 1j * above], return_inverse=True)
    draws = request.for_the_core(probabilities)
    bounds, failures = _core.invert(spec.estimator, knots.imag, knots.real, *draws)
    first, second = np.split(bounds[..., back], 2, axis=-1)
    levels = origin + unit * (first + (ratio - below) / _KNOT_SPACING * (second - first))
    with np.errstate(over="ignore"):
        return 10**levels if family.logarithmic else levels, failures[back].reshape(2, -1).max(0)


def _bootstrap(
    spec: FitSpec, request: Request, dist: Distribution, n: Any, probabilities: Floats, ordered: Any
) -> _Limits:
    estimators = [each.estimator for each in (spec, spec.fallback) if each is not None]
    procedure, centres = _core.Procedure(estimators, _core.Score("first")), None
    if request.method == "studentized":
        probabilities = _with_spans(probabilities)
        levels = (dist.isf if is_upper(request.tail) else dist.ppf)(probabilities[:, None])
        centres, spreads = levels[0::3], np.abs(levels[1::3] - levels[2::3])
    locs, draws = dist.loc if spec.fixed_loc else None, request.for_the_core(probabilities)
    arguments = dist.name, table_of(dist), ordered, n, locs, centres, procedure, *draws
    bounds, failures = _core.bootstrap(*arguments)
    return bounds if centres is None else centres - spreads * bounds[::-1], failures


def _with_spans(probabilities: Floats) -> Floats:
    """Each tail probability, followed by the two between which the curve's rise scales its error.

    In the tail they are the probability itself and that with 8 times its odds: a shorter span
    overcorrects and a longer one undercorrects. Nearer the middle the span stays put and widens.
    """
    odds = probabilities / (1 - probabilities)
    outer = np.minimum(odds, 0.25)
    inner = np.maximum(8 * outer, odds)
    return np.stack([probabilities, outer / (1 + outer), inner / (1 + inner)], axis=1).ravel()


def _fitted_data(spec: FitSpec, request: Request, fit: Arrays, data: Any) -> Batch:
    """A fit holds its caller's array, not a copy, so the array may have changed since."""
    if data is None:
        raise ValueError(
            "this fit was saved or pickled without its data; pass data= to resample them"
        )
    batch, params = as_batch(data, request.nan_policy, request.threads), fit["params"]
    if batch.shape == params.shape[1:]:
        loc = spec.model(fit).combine(lambda member: member.loc) if spec.fixed_loc else None
        again, spread = fit_series(spec, batch, loc)["params"], np.abs(params[1])
        tolerance = 1e-7 * np.array([spread, spread, *np.ones_like(again[2:])])
        if np.allclose(again, params, rtol=1e-7, atol=np.nan_to_num(tolerance), equal_nan=True):
            return batch
    raise ValueError(
        "the data are not those that were fitted; pass them as data=, with the sample axis first"
    )

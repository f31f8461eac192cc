"""Confidence intervals for return levels. docs/intervals.md gives their coverage."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit import _core
from lmomkit._checks import Floats, fits_in_memory, one_of, real_number, seed_value, whole_number
from lmomkit._config import thread_count
from lmomkit._distribution import Distribution, Tail, tail_probabilities
from lmomkit._families import LP3, find_family
from lmomkit._fit import Fit
from lmomkit._fitting import fit_quietly
from lmomkit._methods import LQ, LinearMethod
from lmomkit._status import Status, warn

_METHODS = ("inversion", "studentized", "parametric", "resampling")
_MOST_REPLICATES = 10**7
# Inverted bounds depend on a record only through n and one ratio, and smoothly on that. They are
# found at knots this far apart and interpolated, so a grid shares the work with its neighbours.
_KNOT_SPACING = 1 / 128
_WORRYING_FAILURES = 0.05


@dataclass(frozen=True, eq=False)
class Interval:
    """Confidence limits, each shaped (*periods, *batch) like `estimate`, the return levels.

    `failures` counts each series' replicates that had no fit, and that the limits leave out.
    """

    lower: Any
    upper: Any
    estimate: Any
    level: float
    method: str
    replicates: int
    failures: Any
    seed: int


@dataclass(frozen=True)
class _Request:
    fit: Fit
    method: str
    upper: bool
    draws: tuple[int, int, int]
    outside: float
    threads: int

    @property
    def fixed_loc(self) -> bool:
        return self.fit._fixed_loc or self.fit.dist._default_loc is not None

    def records(self, indices: NDArray[np.intp]) -> tuple[Distribution, NDArray[np.int32]]:
        table = self.fit.dist._table
        return self.fit.dist._from_table(
            table.reshape(len(table), -1)[:, indices]
        ), self.fit._n.ravel()[indices]


def _can_invert(fit: Fit) -> bool:
    raw = isinstance(fit.method, LQ) and fit.method.quantile == "kernel-raw"
    return isinstance(fit.method, LinearMethod) and not raw and len(fit.dist._names) <= 3


def choose_method(fit: Fit, method: str | None) -> str:
    invertible = _can_invert(fit) and (fit._substitute is None or _can_invert(fit._substitute))
    if method is None:
        return "inversion" if invertible else "studentized"
    method = one_of("method", method, _METHODS)
    if method == "inversion" and not invertible:
        raise ValueError(
            "inversion needs a family with at most one shape, fitted by L, TL, LH or LQ but not "
            f"'kernel-raw'; for {fit.family} by {fit.method} use method='studentized'"
        )
    return method


def interval(
    fit: Fit,
    periods: ArrayLike,
    level: float,
    method: str | None,
    replicates: int,
    seed: int | None,
    rate: ArrayLike,
    tail: Tail,
    threads: int | None,
) -> Interval:
    level = real_number("level", level, 1e-6, 1 - 1e-6)
    outside = (1 - level) / 2
    replicates = whole_number(
        f"replicates for level {level:g}",
        replicates,
        math.ceil(1 / outside - 1 - 1e-9),
        _MOST_REPLICATES,
    )
    seed, shape = seed_value(seed), fit.dist.shape
    probabilities = tail_probabilities(periods, rate, tail, shape)
    count = np.size(periods)
    if count == 0 or not np.all(probabilities != 0):
        raise ValueError("an interval needs at least one return period, and finite ones")
    request = _Request(
        fit,
        choose_method(fit, method),
        tail.lower() == "upper",
        (seed, 0, replicates),
        outside,
        thread_count(threads),
    )
    fits_in_memory("the replicates", request.threads * count * replicates)
    if request.method == "resampling":
        _check_data(fit, request.threads)

    estimate = fit.return_level(periods, rate=rate, tail=tail)
    columns = np.broadcast_to(probabilities, np.shape(estimate)).reshape(count, -1)
    bounds, failures = np.full((2, *columns.shape), np.nan), np.zeros(columns.shape[1], np.int32)
    substituted = (fit._status.ravel() == Status.FALLBACK) & (fit._substitute is not None)
    usable = np.ravel(fit.ok) & ~np.isnan(columns[0])
    for source, wanted in ((fit, usable & ~substituted), (fit._substitute, usable & substituted)):
        if source is None:
            continue
        part = replace(request, fit=replace(source, _data=fit._data))
        find = _invert if request.method == "inversion" else _bootstrap
        for probability in np.unique(columns[0, wanted]):  # one for each distinct rate
            group = np.flatnonzero(wanted & (columns[0] == probability))
            bounds[..., group], failures[group] = find(part, group, columns[:, group[0]])

    lower, upper = bounds.reshape(2, *np.shape(estimate))
    return Interval(
        lower, upper, estimate, level, request.method, replicates, failures.reshape(shape)[()], seed
    )


def warn_of_failed_replicates(found: Interval) -> Interval:
    shares = np.asarray(found.failures) / found.replicates
    if worrying := np.count_nonzero(shares > _WORRYING_FAILURES):
        warn(
            f"for {worrying:,} series, up to {shares.max():.0%} of the replicates had no fit, "
            "and the interval leaves them out; fit with a fallback= to keep them"
        )
    return found


def _invert(
    request: _Request, indices: NDArray[np.intp], probabilities: Floats
) -> tuple[Floats, NDArray[np.int32]]:
    (distribution, n), method = request.records(indices), request.fit.method
    assert isinstance(method, LinearMethod)
    origin, unit, ratio = distribution._moments(method, 3, True, request.threads)
    if request.fixed_loc:
        origin, unit, ratio = (
            distribution.loc,
            origin - distribution.loc,
            unit / (origin - distribution.loc),
        )
    if len(distribution._names) == 2:
        ratio = np.full_like(ratio, 0.5)

    def at(lengths: NDArray[Any], ratios: Floats) -> tuple[Floats, NDArray[np.int32]]:
        keys, back = np.unique(lengths + 1j * ratios, return_inverse=True)
        bounds, failures = _core.invert(
            distribution._estimator(method, request.fixed_loc),
            keys.imag,
            keys.real,
            probabilities,
            request.upper,
            request.draws,
            request.outside,
            request.threads,
        )
        return bounds[..., back], failures[back]

    # Towards the ends of the ratio's range the bounds bend sharply, and are found exactly.
    smooth = (ratio > (0.05 if request.fixed_loc else -0.5)) & (ratio < 0.75)
    below = np.where(smooth, np.floor(ratio / _KNOT_SPACING) * _KNOT_SPACING, ratio)
    above = np.where(smooth & (below < ratio), below + _KNOT_SPACING, ratio)
    bounds, failures = at(np.concatenate([n, n]), np.concatenate([below, above]))
    first, second = np.split(bounds, 2, axis=-1)
    levels = origin + unit * (first + (ratio - below) / _KNOT_SPACING * (second - first))
    with np.errstate(over="ignore"):
        return 10**levels if isinstance(distribution, LP3) else levels, np.maximum(
            *np.split(failures, 2)
        )


def _bootstrap(
    request: _Request, indices: NDArray[np.intp], probabilities: Floats
) -> tuple[Floats, NDArray[np.int32]]:
    fit = request.fit
    distribution, n = request.records(indices)
    families = [type(distribution)] + ([find_family(fit._fallback)] if fit._fallback else [])
    procedure = _core.Procedure(
        [family._estimator(fit.method, fit._fixed_loc) for family in families], _core.Score("first")
    )
    ordered = centres = None
    if request.method == "resampling":
        assert fit._data is not None
        ordered = np.sort(fit._data.records(indices))[:, : n.max()]
    if request.method == "studentized":
        probabilities = _with_spans(probabilities)
        levels = (distribution.isf if request.upper else distribution.ppf)(probabilities[:, None])
        centres, spreads = levels[0::3], np.abs(levels[1::3] - levels[2::3])
    bounds, failures = _core.bootstrap(
        distribution.name,
        distribution._table,
        ordered,
        n,
        distribution.loc if fit._fixed_loc else None,
        centres,
        procedure,
        probabilities,
        request.upper,
        request.draws,
        request.outside,
        request.threads,
    )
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


def _check_data(fit: Fit, threads: int) -> None:
    """A fit holds its caller's array, not a copy, so the array may have changed since."""
    if fit._data is None:
        raise ValueError(
            "this fit was saved or pickled without its data; pass data= to resample them"
        )
    if fit._data.shape == fit.dist.shape:
        loc = fit.dist.loc if fit._fixed_loc else None
        again = fit_quietly(
            fit._data, type(fit.dist), fit.method, loc, fit._fallback, threads
        ).dist._table
        spread = np.abs(fit.dist._table[1])
        tolerance = 1e-7 * np.array([spread, spread, *np.ones_like(again[2:])])
        if np.allclose(
            again, fit.dist._table, rtol=1e-7, atol=np.nan_to_num(tolerance), equal_nan=True
        ):
            return
    raise ValueError(
        "the data are not those that were fitted; pass them as data=, with the sample axis first"
    )

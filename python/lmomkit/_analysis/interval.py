"""Confidence intervals for the return levels of a fit."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from lmomkit._analysis.coverage import LENGTHS, doubts, doubts_when_censored
from lmomkit._base.checks import Floats, one_of
from lmomkit._base.errors import InputError, option, warn
from lmomkit._batch.adapter import DATA_UNITS, Results, transform
from lmomkit._batch.labels import Counts, Leading, Values
from lmomkit._kernels.fitting import FitSpec, fitted_count
from lmomkit._kernels.intervals import MIXED, NEED_THE_DATA, confidence_limits
from lmomkit._kernels.inversion import can_invert
from lmomkit._kernels.requests import Request
from lmomkit._models.levels import Tail
from lmomkit._models.methods import EMA, ML
from lmomkit._pickles import Versioned

BOOTSTRAPS = ("studentized", "parametric", "resampling")
METHODS = ("inversion", "profile", *BOOTSTRAPS, "cohn")
_DRAW_NOTHING = ("profile", "cohn")
MOST_REPLICATES = 10**7
_WORRYING_FAILURES = 0.05
# From the lengths of some records, what is known against the coverage of their intervals.
Doubts: TypeAlias = Callable[[Any], Iterable[str]]
_LEVELS = ("lower", "upper", "estimate")


@dataclass(frozen=True, eq=False)
class Interval(Versioned):
    """Confidence limits for return levels, as `Fit.interval` gives them.

    Attributes
    ----------
    lower, upper, estimate : float or array
        The limits and the return levels, each shaped `(*periods, *batch)` and labelled like the
        data.
    level : float
        The confidence level.
    method : str
        How the limits were found.
    replicates, seed : int
        The simulated samples. The profile likelihood and Cohn's limits draw nothing, so their
        `replicates` are 0.
    failures : int or array
        How many of each series' replicates had no fit. The limits leave them out. For Cohn's
        limits, how many of their nine grids had to be approximated.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = lk.Gumbel(loc=100, scale=30).rvs(50, random_state=1)
    >>> found = lk.fit(peaks, "gumbel").interval([10, 100])
    >>> found.method, found.lower.round(), found.upper.round()
    ('inversion', array([153., 210.]), array([188., 273.]))
    """

    lower: Values
    upper: Values
    estimate: Values
    level: float
    method: str
    replicates: int
    failures: Counts
    seed: int


def choose_method(spec: FitSpec, fit: Results, method: str | None) -> str:
    if "details" in fit.arrays:
        return _only_method(spec, method)
    # Of a chunk that is not yet computed, nobody knows whether it needs its fallback.
    used = [key for key in spec.parts if fit.is_lazy or not np.isnan(fit.arrays[key]).all()]
    invertible = [can_invert(spec.parts[key]) for key in used or ["params"]]
    if method is None:
        return "inversion" if all(invertible) else MIXED if any(invertible) else "studentized"
    method, fitted = one_of("method", method, METHODS), f"{spec.family.name} by {spec.method}"
    if method == "inversion" and not all(invertible):
        raise InputError(
            "inversion needs a family with at most two shapes, or one if it is your own, and a "
            f"method other than 'kernel-raw'; for this {spec.family.name} fit use "
            + option("method", "studentized")
        )
    if method == "profile" and not isinstance(spec.method, ML):
        raise InputError(
            f"the profile likelihood needs a fit by maximum likelihood, not {fitted}; fit with "
            + option("method", ML(), "lk.ML()")
        )
    if method == "cohn":
        raise InputError(
            f"Cohn's limits are for a fit by expected moments, not {fitted}; fit lp3 with "
            + option("method", EMA(), "lk.EMA()")
        )
    return str(method)


def _only_method(spec: FitSpec, method: str | None) -> str:
    by_ema = isinstance(spec.method, EMA)
    only, fitted = ("cohn", "by EMA") if by_ema else ("profile", "of a censored record by ML")
    if method is not None and one_of("method", method, METHODS) != only:
        raise InputError(f"a fit {fitted} has no {method} interval; use " + option("method", only))
    return only


def remarks_on_limits(
    coverage_doubts: Doubts, n: Any, lower: Floats, upper: Floats, estimate: Floats
) -> Iterator[str]:
    """What a reader of these limits, (*periods, *batch), should be told. n is (*batch)."""

    def of_some(faulty: Any) -> str:
        series = np.any(faulty, axis=tuple(range(np.ndim(faulty) - np.ndim(n))))
        return f"for {np.count_nonzero(series):,} of {series.size:,} series, " * bool(np.ndim(n))

    wanted = ~np.isnan(estimate)
    yield from coverage_doubts(np.broadcast_to(n, np.shape(wanted))[wanted])
    if np.any(outside := (estimate < lower) | (estimate > upper)):
        yield (
            f"{of_some(outside)}the interval excludes its own estimate: at this length and shape "
            "the estimator is biased, so rely on the limits or try another method"
        )
    if np.any(lost := wanted & (np.isnan(lower) | np.isnan(upper))):
        yield f"{of_some(lost)}a limit could not be found, and is NaN; try another interval or fit"


def remarks_on_grids(unmatched: Any) -> list[str]:
    """Of Cohn's limits, from their `failures`."""
    which = f"for {np.count_nonzero(unmatched):,} series, " * bool(np.ndim(unmatched))
    return [
        which + "the limits are approximate: the equations for their variances have no solution, "
        "as for a very short record, or a threshold near the upper bound of the fit"
    ] * bool(np.any(unmatched))


def doubts_of(spec: FitSpec, fit: Results, method: str, tail: Tail) -> Doubts:
    if "details" in fit.arrays:
        return partial(doubts_when_censored, spec, fit)
    return partial(doubts, spec, method, tail)


def find_interval(
    spec: FitSpec, fit: Results, request: Request, axis: Leading, rate: Any, data: Any
) -> Interval:
    labels = fit.source.labels
    if request.method not in NEED_THE_DATA or "years" in fit.arrays:
        data = None
    elif data is None:
        data = fit.source.values
    else:
        data, sample_axes = labels.align_rows("data", data)
        if len(sample_axes) > 1:
            raise ValueError("data must have the axes of the batch, and one sample axis")
    kernel = partial(confidence_limits, spec, request)
    found = transform(kernel, fit, labels.align("rate", rate), data)
    coverage_doubts = doubts_of(spec, fit, request.method, request.tail)
    remedy = "; to keep them, fit with a " + option("fallback")
    warn_of_doubts(
        coverage_doubts, fit, request, found, "" if request.method == "inversion" else remedy
    )
    return as_interval(found, request, axis)


def as_interval(found: Results, request: Request, axis: Leading) -> Interval:
    lower, upper, estimate = (found.labelled(key, DATA_UNITS, axis) for key in _LEVELS)
    settings = (
        request.level,
        request.method,
        request.replicates * (request.method not in _DRAW_NOTHING),
    )
    failures: Any = found.labelled("failures")
    failures = np.int32(failures) if isinstance(failures, int) else failures
    return Interval(lower, upper, estimate, *settings, failures, request.seed)


def warn_of_doubts(
    coverage_doubts: Doubts, fit: Results, request: Request, found: Results, remedy: str = ""
) -> None:
    """`remedy` is for replicates that had no fit."""
    if found.is_lazy:  # all that is known is the most values that a series can have
        remarks = list(coverage_doubts(getattr(fit.source.values, "shape", LENGTHS[-1:])[0]))
    else:
        limits = (found.arrays[key] for key in _LEVELS)
        remarks = list(remarks_on_limits(coverage_doubts, fitted_count(fit.arrays), *limits))
        shares = found.arrays["failures"] / request.replicates
        if request.method == "cohn":
            remarks += remarks_on_grids(found.arrays["failures"])
        elif worrying := np.count_nonzero(shares > _WORRYING_FAILURES):
            remarks.append(
                f"for {worrying:,} series, up to {shares.max():.0%} of the replicates had no fit, "
                "and the interval leaves them out" + remedy
            )
    for remark in remarks:
        warn(remark)

"""Why one series has no result: the cause, the offending values and the remedy."""

from dataclasses import replace
from typing import Any

import numpy as np

from lmomkit._analysis.censored import explain_censored
from lmomkit._base.checks import Floats
from lmomkit._base.errors import Status, option
from lmomkit._base.text import counted
from lmomkit._batch.adapter import Results
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import FitSpec, fit_series
from lmomkit._kernels.moments import sample_moments
from lmomkit._models.matching import explain_moments
from lmomkit._models.methods import EMA, LQ, TL, LinearMethod, Method, native
from lmomkit._models.parameters import traits
from lmomkit._models.traits import Traits

FAULTS_OF_THE_SAMPLE = (Status.TOO_FEW, Status.CONSTANT, Status.NOT_FINITE)
_ZEROS = option("zeros", True)
_MOST_VALUES_TRIED = 10_000


def explain_sample(status: Status, record: Floats, needed: int) -> str:
    """For the causes that do not depend on a family."""
    values = record[~np.isnan(record)]
    missing = record.size - values.size
    if status is Status.TOO_FEW:
        have = "there is 1 value" if values.size == 1 else f"there are {values.size} values"
        besides = f" (and {missing} missing)" if missing else ""
        return f"too few values: {have}{besides}, and at least {needed} are needed"
    if status is Status.CONSTANT:
        if values.min() == values.max():
            return f"the series is constant: all {values.size} values are {values[0]:g}"
        return (
            f"the values that this method weighs are constant at {np.median(values):g}; "
            "use a method that trims less"
        )
    if status is Status.NOT_FINITE:
        if infinite := np.count_nonzero(np.isinf(values)):
            return (
                f"the data are not finite: {infinite} of {values.size} values are infinite; "
                "remove them, or trim them with " + option("method", TL(), "lk.TL")
            )
        if missing:
            remedy = option("nan_policy", "omit")
            return f"the data are not finite: {missing} values are missing; use " + remedy
        return "the moments are not finite, because the values overflow; rescale the data"
    return "the spread of the values is too small for double precision; rescale the data"


def explain_fit(
    spec: FitSpec, given_loc: Any, status: Status, record: Floats, suggests_zeros: bool = True
) -> str:
    """`suggests_zeros` is False for a caller that does not take that remedy."""
    if isinstance(spec.method, EMA):
        return explain_censored(spec, status, record)
    if spec.zeros:
        return _explain_with_zeros(spec, given_loc, status, record)
    family, method, values = traits(spec.family), spec.method, record[~np.isnan(record)]
    loc = family.default_loc if given_loc is None else float(np.asarray(given_loc))
    count = family.moments_needed(spec.fixed_loc)
    if loc is not None and not np.isfinite(loc):
        cause = f"loc is {loc}, which is not finite"
    elif status in FAULTS_OF_THE_SAMPLE:
        cause = explain_sample(status, record, native(method).fewest_values(count))
    elif status is Status.BELOW_BOUND:
        cause = _below_bound(values, loc)
    elif status is Status.BOUNDARY:
        remedy = option("fallback", "glo")
        cause = "the likelihood is greatest on the boundary h = -1; fit 'glo', or use " + remedy
    elif status is Status.UNBOUNDED:
        cause = (
            "the likelihood is unbounded: it grows without limit as an end of the support closes "
            "on an observation, so it has no maximum; use L-moments"
        )
    else:
        cause = _unsolved(status, values, family, method, count, loc is not None)
    if spec.fallback is not None:
        cause += f". The fallback, {spec.fallback.family.name}, has no fit either"
    if suggests_zeros and _fits_but_for_zeros(spec, record[np.newaxis], given_loc):
        cause += ". To give the zeros a probability of their own, use " + _ZEROS
        if family.logarithmic:
            cause += "; to count them as low outliers, " + option("method", EMA(), "lk.EMA()")
    return f"cannot fit {family.name} by {method}: " + cause


def _explain_with_zeros(spec: FitSpec, given_loc: Any, status: Status, record: Floats) -> str:
    if negative := np.count_nonzero(record < 0):
        return _ZEROS + (
            f" is for values that cannot be negative, and {negative} of these are (the smallest "
            f"is {np.nanmin(record):g}); if that is rounding, set them to 0"
        )
    lead = f"apart from {counted(int(np.count_nonzero(record == 0)), 'zero')}, "
    return lead + explain_fit(spec.of_positive, given_loc, status, record[record != 0])


def _fits_but_for_zeros(spec: FitSpec, records: Floats, loc: Any = None) -> bool:
    """Whether any of these rows, which have no fit, has one with a mass at zero."""
    if spec.zeros or not (records := records[(records == 0).any(axis=1)]).size:
        return False
    found = fit_series(replace(spec, zeros=True), Batch(records, -1), loc)
    return bool((found["status"] <= Status.FALLBACK).any())


def remedy_for_batch(spec: FitSpec, results: Results) -> str:
    """For the warning that some series have no fit. Only a few of them are tried."""
    status = results.arrays["status"]
    if results.is_lazy or not status.ndim or spec.fixed_loc or not status.any():
        return ""
    if "details" in results.arrays:
        return ""
    failed = np.flatnonzero(status > Status.TOO_FEW)
    tried = failed[:: 1 + failed.size * results.source.batch().length // _MOST_VALUES_TRIED]
    if not _fits_but_for_zeros(spec, results.source.batch().records(tried)):
        return ""
    return "; some fail because of their zeros, which " + _ZEROS + " allows for"


def _below_bound(values: Floats, loc: float | None) -> str:
    if loc is None:
        count = np.count_nonzero(values <= 0)
        return (
            "logarithms need values above the bound 0, and "
            f"{count} {'is' if count == 1 else 'are'} not "
            f"(the smallest is {values.min():g}); fit 'pe3', or treat those values separately"
        )
    return (
        f"{np.count_nonzero(values < loc)} of the values lie below the lower bound {loc:g} "
        f"(the smallest is {values.min():g}); pass a lower " + option("loc")
    )


def _unsolved(
    status: Status, values: Floats, family: Traits, method: Method, count: int, fixed_loc: bool
) -> str:
    if not isinstance(method, LinearMethod):
        stalled = status is Status.NO_CONVERGENCE
        cause = "the search did not converge" if stalled else f"the result is {status.description}"
        cause += "; try L-moments, or another family"
    else:
        batch = Batch(np.log10(values) if family.logarithmic else values)
        found = sample_moments(method, count, True, batch)
        if found["status"]:
            return explain_sample(Status(int(found["status"])), values, count)
        cause = explain_moments(status, family, method, found["moments"], fixed_loc)
        if isinstance(method, LQ) and method.quantile == "kernel-raw":
            remedy = option("quantile", "kernel")
            cause += ". The 'kernel-raw' weights depend on the datum: try " + remedy
    distinct, counts = np.unique(values, return_counts=True)
    if 2 * counts.max() > values.size:
        tied = distinct[counts.argmax()]
        return f"{counts.max()} of the {values.size} values equal {tied:g}, and " + cause
    return cause

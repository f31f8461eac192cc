"""Design-life levels and confidence limits, for distributions that move with covariates."""

import math
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats
from lmomkit._base.config import thread_count
from lmomkit._batch.chunks import Arrays
from lmomkit._kernels.columns import as_rows
from lmomkit._kernels.intervals import least_level, with_spans
from lmomkit._kernels.lattice import distinct_columns
from lmomkit._kernels.parents import matched_estimates, standard_parents
from lmomkit._kernels.regression import MODEL_ARRAYS, Columns, RegressionSpec
from lmomkit._kernels.requests import Limits, Request
from lmomkit._models.levels import Tail, is_upper

_FINENESS = 4  # so that rounding a shape moves a limit by less than its Monte Carlo error


def _flat(arrays: Arrays) -> Any:
    size = arrays["status"].size
    return tuple(arrays[key].reshape(len(arrays[key]), size) for key in MODEL_ARRAYS)


def design_life_levels(
    spec: RegressionSpec, risk: Floats, tail: Tail, at: Columns, arrays: Arrays, rate: Any
) -> Floats:
    """(*risk, *batch)."""
    shape, threads = arrays["status"].shape, thread_count(None)
    native, fitted, steps = spec.native(), _flat(arrays), spec.rows(at)
    found = np.empty((risk.size, math.prod(shape)))
    for row, own in zip(found, risk.flat, strict=True):
        # With several events in a step, all of them must stay short of the level.
        chance = np.broadcast_to(-np.expm1(np.log1p(-own) / rate), shape).reshape(1, row.size)
        row[:] = _core.design_life_level(native, fitted, (steps, chance, is_upper(tail)), threads)
    return found.reshape((*risk.shape, *shape))


def moving_limits(
    request: Request, spec: RegressionSpec, at: Columns, arrays: Arrays, rate: Any
) -> Arrays:
    """The arrays "lower", "upper" and "estimate", each (*periods, step, *batch), and "failures"."""
    dist, shape, periods = spec.model(arrays, at), arrays["status"].shape, np.shape(request.periods)
    count, size, steps = math.prod(periods), math.prod(shape), dist.shape[0]
    probabilities = request.probabilities(rate, shape, steps)
    probabilities = np.broadcast_to(probabilities, (*periods, *shape)).reshape(count, size)
    if request.method != "profile":
        probabilities = with_spans(probabilities)
    upper = is_upper(request.tail)
    levels = (dist.isf if upper else dist.ppf)(probabilities.reshape(len(probabilities), 1, *shape))
    if request.method == "profile":
        estimate, failures = levels, np.zeros(size, np.int32)
        fitted, wanted = _flat(arrays), (spec.rows(at), probabilities, upper)
        records, threads = _records(spec, arrays, fitted[0]), thread_count(request.threads)
        limits = _core.profile_regression(
            records, spec.native(), fitted, wanted, request.z, threads
        )
        limits = limits.reshape(2, *levels.shape)
    else:
        estimate, spread = levels[0::3], np.abs(levels[1::3] - levels[2::3])
        errors, failures = _studentized_errors(request, spec, at, arrays, probabilities)
        limits = estimate - spread * errors[::-1].reshape(2, *estimate.shape)
        limits = limits if spec.shifts else np.maximum(limits, least_level(spec.fit, dist))
    found = zip(("lower", "upper", "estimate"), (*limits, estimate), strict=True)
    whole = {key: np.where(np.isnan(estimate), np.nan, each) for key, each in found}
    return {key: each.reshape(*periods, *dist.shape) for key, each in whole.items()} | {
        "failures": failures.reshape(shape)
    }


def _records(spec: RegressionSpec, arrays: Arrays, params: Floats, part: Any = slice(None)) -> Any:
    values = as_rows(arrays["values"], part)
    return (
        values,
        spec.rows(spec.covariates(arrays), part),
        params[0] if spec.fit.fixed_loc else None,
    )


def _studentized_errors(
    request: Request, spec: RegressionSpec, at: Columns, arrays: Arrays, probabilities: Floats
) -> Limits:
    """Their law depends on the shapes and on the covariates of the values that are present, but on
    the slopes only where a shift meets a growth. Series that agree in those share a simulation."""
    params, slopes, centres = _flat(arrays)
    size, steps = params.shape[1], len(next(iter(at.values())))
    errors = np.full((2, len(probabilities) // 3 * steps, size), np.nan)
    failures = np.zeros(size, np.int32)
    if not (wanted := np.flatnonzero(~np.isnan(params[0] + probabilities[0]))).size:
        return errors, failures
    parents = standard_parents(spec.fit, params[:, wanted], not spec.about_loc, _FINENESS)
    slopes = slopes[:, wanted] * bool(spec.shifts)
    slopes[: spec.shifts] = 0
    gaps = np.packbits(np.isnan(as_rows(arrays["values"], wanted)), axis=1).T
    is_own = any(each.ndim > 1 for each in (*at.values(), *spec.covariates(arrays).values()))
    _, which = distinct_columns(
        np.vstack([parents, slopes, probabilities[0, wanted], gaps, wanted * is_own])
    )
    first = np.unique(which, return_index=True)[1]
    part, parents = wanted[first], parents[:, first]
    _, upper, draws, outside, threads = request.for_the_core(probabilities)
    found, lost = _core.bootstrap_regression(
        _records(spec, arrays, parents, part),
        spec.native(),
        (parents, slopes[:, first], centres[:, part]),
        matched_estimates(spec.fit, parents, threads) if request.method == "inversion" else None,
        (spec.rows(at, part), probabilities[:, part], upper),
        draws,
        outside,
        threads,
    )
    errors[..., wanted], failures[wanted] = found[..., which], lost[which]
    return errors, failures

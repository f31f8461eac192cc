"""Confidence intervals for the return levels of a fit."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lmomkit._base.checks import one_of
from lmomkit._base.errors import InputError, option, warn
from lmomkit._batch.adapter import DATA_UNITS, Results, transform
from lmomkit._batch.labels import Counts, Leading, Values
from lmomkit._kernels.fitting import FitSpec
from lmomkit._kernels.intervals import Request, can_invert, confidence_limits
from lmomkit._pickles import Versioned

_METHODS = ("inversion", "studentized", "parametric", "resampling")
MOST_REPLICATES = 10**7
_WORRYING_FAILURES = 0.05
_LEVELS = ("lower", "upper", "estimate")


@dataclass(frozen=True, eq=False)
class Interval(Versioned):
    """Confidence limits, each shaped (*periods, *batch) like `estimate`, the return levels.

    `failures` counts each series' replicates that had no fit, and that the limits leave out.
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
    # Of a chunk that is not yet computed, nobody knows whether it needs its fallback.
    used = (key for key in spec.parts if fit.is_lazy or not np.isnan(fit.arrays[key]).all())
    invertible = can_invert(spec) and all(can_invert(spec.parts[key]) for key in used)
    if method is None:
        return "inversion" if invertible else "studentized"
    method = one_of("method", method, _METHODS)
    if method == "inversion" and not invertible:
        raise InputError(
            "inversion needs a family with at most one shape, fitted by L, TL, LH or LQ but not "
            f"'kernel-raw'; for {spec.family.name} by {spec.method} use "
            + option("method", "studentized")
        )
    return str(method)


def find_interval(
    spec: FitSpec, fit: Results, request: Request, axis: Leading, rate: Any, data: Any
) -> Interval:
    labels = fit.source.labels
    if request.method != "resampling":
        data = None
    elif data is None:
        data = fit.source.values
    else:
        data, sample_axes = labels.align_rows("data", data)
        if len(sample_axes) > 1:
            raise ValueError("data must have the axes of the batch, and one sample axis")
    kernel = partial(confidence_limits, spec, request)
    found = transform(kernel, fit, labels.align("rate", rate), data)
    if not found.is_lazy:
        shares = found.arrays["failures"] / request.replicates
        if worrying := np.count_nonzero(shares > _WORRYING_FAILURES):
            warn(
                f"for {worrying:,} series, up to {shares.max():.0%} of the replicates had no fit, "
                "and the interval leaves them out; to keep them, fit with a " + option("fallback")
            )
    lower, upper, estimate = (found.labelled(key, DATA_UNITS, axis) for key in _LEVELS)
    settings = request.level, request.method, request.replicates
    failures: Any = found.labelled("failures")
    failures = np.int32(failures) if isinstance(failures, int) else failures
    return Interval(lower, upper, estimate, *settings, failures, request.seed)

"""Sample moments."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from lmomkit._analysis.diagnosis import explain_sample
from lmomkit._analysis.short_path import prepared_moments
from lmomkit._base.checks import Floats, one_of
from lmomkit._base.errors import Status
from lmomkit._batch.adapter import Results, Source, reduce, split
from lmomkit._batch.labels import Values
from lmomkit._batch.series import NanPolicy
from lmomkit._kernels.moments import native_weights, sample_moments
from lmomkit._models.methods import L, Method, linear_method, moment_count

_NAMES = [f"l{order}" for order in range(1, 65)]
_WITH_RATIOS = ["l1", "l2", *(f"t{order}" for order in range(3, 65))]


def moments(
    x: Any,
    method: Method = L(),
    count: int = 4,
    ratios: bool = True,
    *,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Values:
    """The first `count` sample L-, TL-, LH- or LQ-moments, shaped (count, *batch).

    With `ratios`, those from the third on are divided by the second: l1, l2, t3, t4, ...
    `axis` (or `dim`, for xarray) is the sample axis. One series that has no moments raises
    FitError; in a batch it gets NaN and one FitWarning is given. A constant series has NaN ratios.

    >>> lk.moments([1.0, 2.0, 4.0, 9.0])
    array([4.        , 2.16666667, 0.46153846, 0.23076923])
    """
    if type(x) is np.ndarray and axis == 0 and nan_policy == "omit" and dim is threads is None:
        try:
            found: Values | None = prepared_moments(method, count, ratios)(x)
        except TypeError:  # an argument cannot be hashed, and the general path says which
            found = None
        if found is not None:
            return found
    count = moment_count(linear_method(method), count)
    source = split(x, axis, dim, nan_policy, threads)
    results, units = _weighted_sums(source, method, count, bool(ratios)), source.labels.units
    if units is not None and ratios and count > 2:
        units = [units, units, *["1"] * (count - 2)]
    names = _WITH_RATIOS if ratios else _NAMES
    return results.labelled("moments", units, {"moment": names[:count]})


def pwm(
    x: Any,
    count: int = 4,
    kind: str = "beta",
    *,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Values:
    """Unbiased probability-weighted moments of orders 0 to count - 1, shaped (count, *batch).

    "beta" estimates E[X F^r], and "alpha" E[X (1 - F)^r] (Greenwood et al., 1979).

    >>> lk.pwm([1.0, 2.0, 4.0, 9.0], count=2)
    array([4.        , 3.08333333])
    """
    kind, count = one_of("kind", kind, ("beta", "alpha")), moment_count(L(), count)
    results = _weighted_sums(split(x, axis, dim, nan_policy, threads), kind, count, False)
    labels = results.source.labels
    return labels.wrap(results.arrays["moments"], kind, labels.units, {"order": np.arange(count)})


def _weighted_sums(source: Source, method: Method | str, count: int, ratios: bool) -> Results:
    def explain(cause: Status, record: Floats) -> str | None:
        if cause in (Status.TOO_FEW, Status.NOT_FINITE):
            return explain_sample(cause, record, native_weights(method).fewest_values(count))
        return None  # a constant series still has a mean and a spread

    results = reduce(partial(sample_moments, method, count, ratios), source)
    alone = source.nan_policy.lower() == "propagate" and not source.labels.shape
    if not (alone and not results.is_lazy and np.isnan(source.batch().record()).any()):
        results.report_failures("lack some or all of their moments", explain)
    return results

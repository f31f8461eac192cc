"""Sample moments."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit import _core
from lmomkit._checks import Floats, one_of, whole_number
from lmomkit._data import Data, NanPolicy, is_labelled, refuse_dim
from lmomkit._diagnosis import explain_sample
from lmomkit._methods import L, Method, linear_method
from lmomkit._status import FitError, Status, warn_of_failures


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
) -> Any:
    """The first `count` sample L-, TL-, LH- or LQ-moments, shaped (count, *batch).

    With `ratios`, those from the third on are divided by the second: l1, l2, t3, t4, ...
    `axis` (or `dim`, for xarray) is the sample axis. One series that has no moments raises
    FitError; in a batch it gets NaN and one FitWarning is given. A constant series has NaN ratios.

    >>> lk.moments([1.0, 2.0, 4.0, 9.0])
    array([4.        , 2.16666667, 0.46153846, 0.23076923])
    """
    method = linear_method(method)
    count = whole_number("count", count, 1, method._most_moments)
    if is_labelled(x):
        from lmomkit import _labelled

        return _labelled.moments(x, method, count, ratios, axis, dim, nan_policy, threads)
    refuse_dim(dim)
    return _reported(Data(x, axis, nan_policy), method._native, count, bool(ratios), threads)


def pwm(
    x: Any,
    count: int = 4,
    kind: str = "beta",
    *,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Any:
    """Unbiased probability-weighted moments of orders 0 to count - 1, shaped (count, *batch).

    "beta" estimates E[X F^r], and "alpha" E[X (1 - F)^r] (Greenwood et al., 1979).

    >>> lk.pwm([1.0, 2.0, 4.0, 9.0], count=2)
    array([4.        , 3.08333333])
    """
    kind = one_of("kind", kind, ("beta", "alpha"))
    count = whole_number("count", count, 1, L._most_moments)
    if is_labelled(x):
        from lmomkit import _labelled

        return _labelled.pwm(x, count, kind, axis, dim, nan_policy, threads)
    refuse_dim(dim)
    return _reported(Data(x, axis, nan_policy), _core.Method(kind), count, False, threads)


def weighted_sums(
    data: Data, method: _core.Method, count: int, ratios: bool, threads: int | None
) -> tuple[Floats, NDArray[np.uint8]]:
    """The moments and each series' status, without an error or a warning for those that fail."""
    values, status, present = data.run(
        lambda native, _, workers: _core.moments(native, method, count, ratios, workers),
        threads,
        count,
    )
    data.check_present(present)
    return values, status


def _reported(
    data: Data, method: _core.Method, count: int, ratios: bool, threads: int | None
) -> Floats:
    values, status = weighted_sums(data, method, count, ratios, threads)
    if not data.shape:
        if not status:
            return values
        cause, record = Status(int(status)), data.record()
        if data.policy == "propagate" and np.isnan(record).any():
            return values
        if cause in (Status.TOO_FEW, Status.NOT_FINITE):
            raise FitError(explain_sample(cause, record, method.fewest_values(count)), cause)
    warn_of_failures(status, "lack some or all of their moments")
    return values

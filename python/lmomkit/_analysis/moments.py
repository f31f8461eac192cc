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
    """The sample L-, TL-, LH- or LQ-moments of one series, or of each series of a batch.

    l1 measures location and l2 spread. The ratios t3 = l3 / l2 and t4 = l4 / l2 measure skewness
    and kurtosis (Hosking, 1990). `L`, `TL`, `LH` and `LQ` give the definitions.

    Parameters
    ----------
    x : array_like
        One series or a batch, as in `fit`.
    method : L, TL, LH or LQ
        The kind of moments.
    count : int
        How many: at most 64, or 20 for LQ.
    ratios : bool
        Divide those from the third on by the second, which gives l1, l2, t3, t4, ... A constant
        series has NaN ratios.
    axis, dim, nan_policy, threads
        As in `fit`.

    Returns
    -------
    array
        Shaped `(count, *batch)`, and labelled like the data.

    Raises
    ------
    FitError
        If `x` is one series, and it is too short or not finite. In a batch such a series gets NaN,
        and there is one FitWarning.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.moments([1, 2, 4, 9]).round(4)
    array([4.    , 2.1667, 0.4615, 0.2308])
    >>> lk.moments([1, 2, 4, 9], count=3, ratios=False).round(4)
    array([4.    , 2.1667, 1.    ])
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
    """The unbiased probability-weighted moments of a sample (Greenwood et al., 1979).

    With x(i) the i-th smallest of n values, those of order r are::

        beta_r  = mean of x(i) C(i - 1, r) / C(n - 1, r),    which estimates E[X F^r]
        alpha_r = mean of x(i) C(n - i, r) / C(n - 1, r),    which estimates E[X (1 - F)^r]

    Parameters
    ----------
    x : array_like
        One series or a batch, as in `fit`.
    count : int
        How many, at most 64. The orders are 0 to count - 1.
    kind : {"beta", "alpha"}
        Which of the two.
    axis, dim, nan_policy, threads
        As in `fit`.

    Returns
    -------
    array
        Shaped `(count, *batch)`, and labelled like the data.

    Raises
    ------
    FitError
        As in `moments`.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.pwm([1, 2, 4, 9], count=2).round(4)
    array([4.    , 3.0833])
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

"""Whether a record is stationary and independent."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np

from lmomkit._analysis.covariates import check_shared, column_of, report_faults
from lmomkit._analysis.diagnosis import explain_sample
from lmomkit._analysis.result import BatchResult
from lmomkit._base.checks import Floats
from lmomkit._base.errors import Status, warn_of_failures
from lmomkit._batch.adapter import Source, reduce, split
from lmomkit._batch.labels import Counts, Values
from lmomkit._batch.series import Batch, NanPolicy
from lmomkit._kernels.trends import trend_series
from lmomkit._records.sources import warn_of_label_columns
from lmomkit._records.times import years_of

_FAILED = "could not be tested"


class Trend(BatchResult):
    """The tests of `lk.trend`. Each figure is shaped and labelled like the batch.

    Every p-value is two-sided, and a small one speaks against a stationary, independent record. It
    is indexed like a `Fit`.

    Attributes
    ----------
    slope : float or array
        Sen's slope: the median change for a unit of time.
    tau, p : float or array
        Kendall's tau, and the p-value of the Mann-Kendall test for a trend.
    change_index, change_time, change_p : number or array
        Where the level most likely changed, and the p-value of Pettitt's test for that.
    serial_r, serial_p : float or array
        The lag-one correlation of the ranks, and its p-value.
    n : int or array
        How many values were used.
    status : Status or array
        Where it is not OK, the figures are NaN and `change_index` is -1.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.trend([31, 28, 39, 35, 45, 52, 48, 77, 61, 110], range(2001, 2011))
    Trend tests of 10 values
      Mann-Kendall: tau = 0.822, p = 0.0013; Sen's slope = 5.667
      Pettitt: likeliest change after 5 values and before 2006; p = 0.066
      Lag-one correlation of the ranks: 0.597, p = 0.013
    """

    @property
    def slope(self) -> Values:
        """Sen's slope: the median change for a unit of time, which for dates is a year."""
        return self._results.labelled("slope")

    @property
    def tau(self) -> Values:
        """The share of the pairs of values that rise with time, less the share that fall."""
        return self._results.labelled("tau")

    @property
    def p(self) -> Values:
        """The p-value of the Mann-Kendall test for a trend, with ties allowed for."""
        return self._results.labelled("p")

    @property
    def change_index(self) -> Counts:
        """How many values, not counting missing ones, come before the likeliest change of level."""
        return self._results.labelled("change_index")

    @property
    def change_time(self) -> Values:
        """The time of the first value after the likeliest change of level."""
        return self._results.labelled("change_time")

    @property
    def change_p(self) -> Values:
        """The p-value of Pettitt's test for a change. It errs on the large side if n is small."""
        return self._results.labelled("change_p")

    @property
    def serial_r(self) -> Values:
        """The correlation of each value's rank with that of the next."""
        return self._results.labelled("serial_r")

    @property
    def serial_p(self) -> Values:
        """The p-value of `serial_r`. A trend or a change makes it small too."""
        return self._results.labelled("serial_p")

    @property
    def n(self) -> Counts:
        """How many values were used."""
        return self._results.labelled("n")

    def _warn_of_failures(self) -> None:
        warn_of_failures(self._results.arrays["status"], _FAILED)

    def __repr__(self) -> str:
        return self._summary("Trend tests", "tested") or (
            "Trend tests of {n} values\n"
            "  Mann-Kendall: tau = {tau:.3g}, p = {p:.2g}; Sen's slope = {slope:.4g}\n"
            "  Pettitt: likeliest change after {change_index} values and before {change_time:.6g}; "
            "p = {change_p:.2g}\n"
            "  Lag-one correlation of the ranks: {serial_r:.3g}, p = {serial_p:.2g}"
        ).format_map(self._results.arrays)


def trend(
    x: Any,
    times: Any = None,
    *,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Trend:
    """Test each series for a trend, for a sudden change and for serial dependence.

    The tests are those of Mann and Kendall, with Sen's slope, of Pettitt, and of the lag-one
    correlation. All use ranks, so they assume no family. The first two assume independent values,
    such as annual extremes: on daily ones their p-values are far too small.

    Parameters
    ----------
    x : array_like
        One series or a batch, as in `fit`. A missing value leaves a gap in time.
    times : array_like, optional
        Numbers or dates, in any order: one for each value of a series, or shaped like x. By default
        a record's dates, the index or coordinate of the sample axis, or else 0, 1, 2 and so on.
    axis, dim, nan_policy, threads
        As in `fit`.

    Returns
    -------
    Trend

    Notes
    -----
    For n values x at times t, with the sums and the median taken over all pairs::

        S = sum of sign(x_j - x_i) sign(t_j - t_i),    tau = S / (n (n - 1) / 2)
        slope = median of (x_j - x_i) / (t_j - t_i)

    The p-value of S is from its normal law, with ties allowed for. For Pettitt's test, K is the
    largest magnitude of 2 (the sum of the first k ranks) - k (n + 1), and::

        change_p = min(1, 2 exp(-6 K^2 / (n^3 + n^2)))

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> years = np.arange(1961, 2021)
    >>> found = lk.trend(lk.Gumbel(loc=100 + 0.5 * (years - 1961), scale=10).rvs(60, 1), years)
    >>> print(found.slope.round(2), found.p < 0.001)
    0.57 True
    """
    source = split(x, axis, dim, nan_policy, threads)
    warn_of_label_columns(x, source)
    column = column_of("times", _own_times(x, source) if times is None else times, x, source, axis)
    check_shared(groups := [{"times": column}], source)
    if column.ndim == 1:
        results = reduce(partial(trend_series, times=column), source)
    else:
        results = reduce(trend_series, source, column)
    report_faults(groups, source.values, results)
    results.report_failures(_FAILED, _explain)
    return Trend(None, results)


def _explain(status: Status, record: Floats) -> str:
    if status is Status.NOT_FINITE and (np.abs(record) >= 1e140).any():
        return "some values are infinite, or beyond 1e140; make them NaN to leave them out"
    return explain_sample(status, record, 3)


def _own_times(x: Any, source: Source) -> Any:
    def of_one(series: Any, length: int, index: Any = None) -> Any:
        return np.arange(length) if (years := years_of(series, index)) is None else years

    values = source.values
    if not isinstance(values, Batch):
        return of_one(None, len(values), source.times)
    if isinstance(x, Mapping):
        return {name: of_one(series, len(series)) for name, series in x.items()}
    if values.starts is not None:
        return [of_one(series, len(series)) for series in x]
    return of_one(x, values.length)

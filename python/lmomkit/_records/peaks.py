"""Independent peaks over a threshold."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._base.checks import Floats
from lmomkit._base.errors import InputError, caution, option
from lmomkit._base.text import counted
from lmomkit._records.dates import years_spanned
from lmomkit._records.kinds import DAYS_IN_A_YEAR, SampleKind, peaks_kind
from lmomkit._records.record import Record
from lmomkit._records.time_series import DAY, SECOND, TimeSeries, first_largest, time_series

Duration = float | str | datetime.timedelta | np.timedelta64

_WEEK: int = type("Default", (int,), {})(7)  # `is` tells it from a caller's 7
_YEAR = DAYS_IN_A_YEAR * DAY
_COARSE_UNITS = {"Y": ("year", 365 * DAY), "M": ("month", 28 * DAY)}
_DURATION = re.compile(r"(\d+\.?\d*|\.\d+) *(min|minutes?|h|hours?|d|days?|w|weeks?|)")
_SECONDS_BY_INITIAL = {"m": 60, "h": 3600, "d": DAY, "": DAY, "w": 7 * DAY}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Peaks(Record):
    """A `Record` of the largest value of each event over a threshold.

    `peaks_over_threshold` makes it.

    Attributes
    ----------
    threshold : float
        The level that every peak exceeds; the GPA's `loc`.
    years : float
        The observed time, without gaps, in years of 365.25 days.
    rate : float
        Events for each observed year.
    site, values, dates, unit, codes, left_out, notes, step, missing_dates, quantity, unread_time
        As on a `Record`.

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> days = np.arange("1980", "2020", dtype="datetime64[D]")
    >>> flows = lk.LogNormal(scale=20, s=0.6).rvs(days.size, random_state=1)
    >>> peaks = lk.peaks_over_threshold(flows, 90, dates=days)
    >>> fit = lk.fit(peaks, "gpa", loc=peaks.threshold)
    >>> print(len(peaks), round(peaks.rate, 2), fit.return_level(100, rate=peaks.rate).round())
    77 1.93 217.0
    """

    threshold: float
    years: float

    def _kind(self) -> SampleKind:
        return peaks_kind(self.threshold, len(self) / self.years)


def peaks_over_threshold(
    series: Record | ArrayLike,
    threshold: float,
    *,
    dates: ArrayLike | None = None,
    separation: Duration = _WEEK,
    years: float | None = None,
) -> Peaks:
    """The peak of each event above `threshold`, and the rate at which events occur.

    Values above the threshold belong to one event until `separation` or more passes from one of
    them to the next (runs declustering). Return levels in years come from `lk.analyse(peaks)`,
    which takes the threshold and the rate from the record.

    Parameters
    ----------
    series : Record, pandas Series or array_like
        One time series: a record, a Series with a datetime index, or values with `dates`.
    threshold : float
        Only values strictly above it count. `scan_thresholds` helps to choose it.
    dates : array_like, optional
        The date of each value.
    separation : float, timedelta or str
        Days, a timedelta, or text such as "36h": the time that the catchment or the storm needs to
        recover. It is 7 days by default. 0 keeps every exceedance, and is the default if `series`
        is `Peaks` already.
    years : float, optional
        The observed time, for a list of events whose dates cannot show it.

    Returns
    -------
    Peaks
        A record of the peaks, with their `threshold` and `rate`.

    Raises
    ------
    ValueError
        If no value is above the threshold.

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> days = np.arange("2000-01-01", "2000-01-07", dtype="datetime64[D]")
    >>> lk.peaks_over_threshold([5, 7, 1, 1, 6, 1], 4, dates=days, separation=2).values
    array([7., 6.])
    """
    if isinstance(series, Peaks):  # its events are parted already, and its length is known
        if threshold < series.threshold:
            raise InputError(
                f"only the peaks over {series.threshold:g} are known; raise " + option("threshold")
            )
        separation = 0 if separation is _WEEK else separation
        years = series.years if years is None else years
    source = time_series(series, dates)
    record, threshold, gap = source.record, float(threshold), _seconds(separation)
    if not np.isfinite(threshold):
        raise ValueError(f"the threshold must be finite, not {threshold}")
    if years is None:
        remedy = "give the record's length as " + option("years")
        years = source.observed_seconds(remedy).sum() / _YEAR
        _warn_if_seasonal(source, years)
    elif not 0 < years < np.inf:
        raise ValueError(f"years must be positive, not {years}")
    its_own = isinstance(series, Peaks) and threshold == series.threshold  # a file rounds its peaks
    above = np.flatnonzero((source.values > threshold) | its_own)
    if not above.size:
        raise ValueError(
            f"no value is above the threshold {threshold:g}; the largest is {source.values.max():g}"
        )
    _require_finer_dates(source.dates[above], gap)
    peaks = above[first_largest(source.values[above], _event_starts(source.seconds[above], gap))]
    note = (
        f"{counted(peaks.size, 'event')} over {threshold:g} in {years:.4g} observed years, "
        f"with a separation of {gap / DAY:.4g} days"
    )
    said: Any = {"left_out": dict(record.left_out), "notes": (*record.notes, note)}
    return Peaks(**source.select(peaks), **said, threshold=threshold, years=float(years))


def _warn_if_seasonal(source: TimeSeries, years: float) -> None:
    months = np.unique(source.dates.astype("datetime64[M]").astype(np.int64) % 12).size
    if months < 12 and (spanned := years_spanned(source.dates)) > 2 and years > 0.5:
        caution(
            f"{source.record.site}: only {months} of the 12 months ever have values, and the rate "
            f"counts just their {years:.4g} years; if events keep to that season, give "
            + option("years", spanned)
        )


def _event_starts(seconds: NDArray[np.int64], gap: float) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(seconds, prepend=-np.inf) >= gap)


def count_events(
    record: Record, thresholds: Floats, separation: Duration | None
) -> NDArray[np.intp]:
    """How many peaks `peaks_over_threshold` would give at each of some rising thresholds."""
    default = 0 if isinstance(record, Peaks) else _WEEK
    source, gap = time_series(record, None), _seconds(default if separation is None else separation)
    values, seconds, counts = source.values, source.seconds, []
    for threshold in thresholds:
        above = values > threshold
        values, seconds = values[above], seconds[above]
        counts.append(_event_starts(seconds, gap).size)
    return np.array(counts)


def _require_finer_dates(dates: NDArray[np.datetime64], gap: float) -> None:
    """Values dated only to the same year or month are not known to be close in time."""
    unit = np.datetime_data(dates.dtype)[0]
    name, length = _COARSE_UNITS.get(unit, ("", 0))
    shared = dates[1:][dates[1:] == dates[:-1]]
    if shared.size and 0 < gap < length:
        raise InputError(
            f"the dates give only the {name}, so the values of {shared[0]} cannot be parted into "
            "events; if each is a peak of its own, set " + option("separation", 0)
        )


def _seconds(duration: Duration) -> float:
    seconds = np.nan
    if isinstance(duration, str):
        if match := _DURATION.fullmatch(duration.strip().lower()):
            seconds = float(match[1]) * _SECONDS_BY_INITIAL[match[2][:1]]
    elif isinstance(duration, datetime.timedelta):
        seconds = duration.total_seconds()
    elif isinstance(duration, np.timedelta64):
        if np.datetime_data(duration.dtype)[0] not in ("Y", "M", "generic"):
            seconds = float(duration / SECOND)
    else:
        seconds = float(duration) * DAY
    if not 0 <= seconds < np.inf:
        raise ValueError(
            f"separation must be a number of days or a time such as '36h' or '7d', not {duration!r}"
        )
    return round(seconds, 3)

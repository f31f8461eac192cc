"""A time series in order of time, and the time that each of its values stands for."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._base.errors import InputError, option
from lmomkit._records.dates import as_dates
from lmomkit._records.record import Record
from lmomkit._records.sources import as_record, index_of

DAY = 86_400
_WINDOW = 49  # readings
SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class TimeSeries:
    """The dated values of `record`, sorted by date; `rows` are their places in the record."""

    record: Record
    rows: NDArray[np.intp]
    values: NDArray[np.float64]
    dates: NDArray[np.datetime64]
    seconds: NDArray[np.int64]

    def select(self, chosen: NDArray[np.intp]) -> dict[str, Any]:
        """The fields of a Record that holds only the chosen values."""
        codes = self.record.codes
        return {
            "site": self.record.site,
            "unit": self.record.unit,
            "values": self.values[chosen],
            "dates": self.dates[chosen],
            "codes": None if codes is None else tuple(codes[row] for row in self.rows[chosen]),
        }

    def _is_one_a_year(self) -> bool:
        by_year = np.datetime_data(self.dates.dtype)[0] == "Y"
        return by_year and np.unique(self.dates).size == self.dates.size

    def observed_seconds(self, remedy: str) -> NDArray[np.float64]:
        """The time that each value stands for: up to the next value, or one step before a gap."""
        step = self.record.step
        if step is None and self._is_one_a_year():
            raise InputError(
                "there is one value a year already, so fit them as they are. If the columns are "
                "months, head them Jan to Dec; otherwise " + remedy
            )
        if step is None:
            raise InputError(
                "the dates are not those of an hourly, daily or monthly series, so they do not "
                "show how much time was observed; " + remedy
            )
        observed = np.zeros(self.seconds.size)
        if np.datetime_data(step.dtype)[0] == "M":
            months, first = np.unique(self.dates.astype("datetime64[M]"), return_index=True)
            ends = (months + np.timedelta64(1, "M")).astype("datetime64[s]")
            observed[first] = (ends - months) / SECOND
            return observed
        times, first = np.unique(self.seconds, return_index=True)
        # A reading that is listed without a value ends the time that the one before stands for.
        readings = times
        if (missed := self.record.missing_dates) is not None:
            missed = missed[~np.isnat(missed)].astype("datetime64[s]")
            readings = np.union1d(times, missed.view(np.int64))
        gaps = np.diff(readings, append=np.inf)
        steps = _local_steps(gaps, float(step / SECOND))
        # The margin lets a logger's clock drift, and is less than one missed reading.
        lasts = np.where(gaps <= 1.5 * steps, gaps, steps)
        observed[first] = lasts[np.searchsorted(readings, times)]
        return observed


def _local_steps(gaps: NDArray[np.float64], step: float) -> NDArray[np.float64]:
    """The sampling interval around each value, since gauges went from daily to hourly readings."""
    shortest = step
    if gaps.size > 1:
        shortest = min(step, float(np.quantile(gaps[:-1], 0.05, method="lower")))
    if shortest >= DAY or np.all(gaps[:-1] == step):
        return np.full(gaps.size, step)
    from scipy.ndimage import median_filter, uniform_filter1d

    capped = np.minimum(gaps, DAY)
    typical: NDArray[np.float64] = median_filter(capped, size=_WINDOW, mode="mirror")
    steps = np.maximum(typical, min(step, DAY))
    if np.mean(gaps[:-1] % shortest == 0) < 0.95:  # a logger that writes when the level changes
        return steps if step < DAY else np.full(gaps.size, step)
    # On a regular clock, uneven gaps are readings that were lost, and not a longer interval.
    even = uniform_filter1d((gaps == typical) * 1.0, _WINDOW, mode="mirror") > 0.5
    return np.where(even, typical, shortest)


def time_series(series: Record | ArrayLike, dates: ArrayLike | None) -> TimeSeries:
    if isinstance(series, Mapping):
        raise TypeError("expected one site's record, such as read(path)[site], not a mapping")
    record = as_record(series, None, dates)
    if record.dates is None and hasattr(series, "iloc"):
        as_dates(index_of(series))  # to say what is wrong with the index
    if record.dates is None and record.unread_time is not None:
        problem = f"the column {record.unread_time} looks like time but was not understood"
        remedy = "name it in " + option("date_column") + " with its " + option("date_format")
        raise InputError(f"{record.site!r} has no dates: {problem}; " + remedy)
    if record.dates is None:
        raise InputError(f"{record.site!r} has no dates; give them with " + option("dates"))
    if np.isinf(record.values).any():
        raise ValueError("the series has a value that is not finite; make it NaN to leave it out")
    missing = np.isnan(record.values)
    undated = np.isnat(record.dates) & ~missing
    rows = np.flatnonzero(~missing & ~undated)
    if not rows.size:
        raise ValueError("the series has no value with a date")
    rows = rows[np.argsort(record.dates[rows], kind="stable")]
    ordered = record.dates[rows]
    left_out = Counter(record.left_out)
    left_out += Counter({"no value": int(missing.sum()), "no date": int(undated.sum())})
    if missing.any():
        record = replace(record, missing_dates=record.dates[missing])
    counted, seconds = replace(record, left_out=dict(left_out)), ordered.astype("datetime64[s]")
    return TimeSeries(counted, rows, record.values[rows], ordered, seconds.astype(np.int64))


def first_largest(values: NDArray[np.float64], starts: NDArray[np.intp]) -> NDArray[np.intp]:
    """The index of the first maximum in each of the runs that begin at `starts`."""
    largest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=values.size))
    hits = np.flatnonzero(values == largest)
    return hits[np.searchsorted(hits, starts)]

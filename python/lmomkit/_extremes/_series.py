"""A time series in order of time, and the time that each of its values stands for."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..io._record import Record, sampling_step

DAY = 86_400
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

    def observed_seconds(self, remedy: str) -> NDArray[np.float64]:
        """The time that each value stands for: up to the next value, or one step before a gap."""
        step = self.record.step
        if step is None:
            raise ValueError(
                "the dates are not those of an hourly, daily or monthly series, so they do not "
                f"show how much time was observed; {remedy}"
            )
        observed = np.zeros(self.seconds.size)
        if np.datetime_data(step.dtype)[0] == "M":
            months, first = np.unique(self.dates.astype("datetime64[M]"), return_index=True)
            ends = (months + np.timedelta64(1, "M")).astype("datetime64[s]")
            observed[first] = (ends - months) / SECOND
            return observed
        times, first = np.unique(self.seconds, return_index=True)
        gaps = np.diff(times, append=np.inf)
        steps = _local_steps(gaps, float(step / SECOND))
        # The margin lets a logger's clock drift, and is less than one missed reading.
        observed[first] = np.where(gaps <= 1.5 * steps, gaps, steps)
        return observed


def _local_steps(gaps: NDArray[np.float64], step: float) -> NDArray[np.float64]:
    """The sampling interval around each value, since gauges went from daily to hourly readings."""
    if step >= DAY or np.all(gaps[:-1] == step):
        return np.full(gaps.size, step)
    from scipy.ndimage import median_filter

    typical: NDArray[np.float64] = median_filter(np.minimum(gaps, DAY), size=49, mode="mirror")
    return np.maximum(typical, step)


def time_series(series: Record | ArrayLike, dates: ArrayLike | None) -> TimeSeries:
    if isinstance(series, Mapping):
        raise TypeError("expected one site's record, such as read(path)[site], not a mapping")
    record = series if isinstance(series, Record) and dates is None else _as_record(series, dates)
    if record.dates is None:
        raise ValueError(f"{record.site!r} has no dates; name their column, or give dates=")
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
    return TimeSeries(
        replace(record, left_out=dict(left_out)),
        rows,
        record.values[rows],
        ordered,
        ordered.astype("datetime64[s]").astype(np.int64),
    )


def _as_record(series: Any, dates: ArrayLike | None) -> Record:
    """Wrap values and dates, missing ones included."""
    is_pandas = hasattr(series, "iloc")
    if dates is None and not is_pandas:
        raise ValueError("the values have no dates; give dates=, a Record or a pandas Series")
    values = _as_values(series)
    times = _as_dates(series.index if dates is None else dates)
    if values.ndim != 1 or times.shape != values.shape:
        raise ValueError(
            f"expected one series with a date for each value, not values of shape {values.shape} "
            f"and dates of shape {times.shape}"
        )
    if isinstance(series, Record):
        return replace(series, dates=times, step=sampling_step(times))
    name = getattr(series, "name", None)
    site = "series" if name is None else str(name)
    return Record(site=site, values=values, dates=times, step=sampling_step(times))


def _as_values(series: Any) -> NDArray[np.float64]:
    if hasattr(series, "iloc"):  # pandas.NA has no float value, so it goes by way of a mask.
        series = np.ma.array(series.to_numpy(), mask=series.isna().to_numpy())
    masked = np.ma.asarray(series)
    present = masked.compressed()
    is_text = present.dtype.kind == "O" and any(isinstance(item, str) for item in present)
    if present.dtype.kind not in "fiuO" or is_text:
        raise TypeError(
            f"the values must be real numbers, not {'text' if is_text else masked.dtype}"
        )
    values = np.full(masked.shape, np.nan)
    values[~np.ma.getmaskarray(masked)] = present.astype(np.float64)
    return values


def _as_dates(dates: Any) -> NDArray[np.datetime64]:
    index = getattr(dates, "dt", dates) if hasattr(dates, "iloc") else dates
    if getattr(index, "tz", None) is not None:  # Blocks follow the local clock, not UTC.
        dates = index.tz_localize(None)
    elif str(getattr(dates, "dtype", "")).startswith("period"):
        dates = index.to_timestamp()
    array = np.asarray(dates)
    problem = f"the dates must be datetime64, datetime objects or ISO 8601 text, not {array.dtype}"
    if array.size and array.dtype.kind not in "MOUS":
        raise TypeError(problem)
    try:
        return array.astype("datetime64")
    except ValueError as error:
        raise TypeError(f"{problem} ({error})") from None


def first_largest(values: NDArray[np.float64], starts: NDArray[np.intp]) -> NDArray[np.intp]:
    """The index of the first maximum in each of the runs that begin at `starts`."""
    largest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=values.size))
    hits = np.flatnonzero(values == largest)
    return hits[np.searchsorted(hits, starts)]

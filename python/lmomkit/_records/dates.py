"""Dates as users hold them, as NumPy's, on the local clock."""

import datetime
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._cells.calendar import from_parts, time_of_day
from lmomkit._cells.cells import Cells, Column
from lmomkit._cells.dates import is_date, parse_dates
from lmomkit._cells.errors import ReadError

_PROBLEM = "the dates must be datetime64, datetime or cftime objects, or text such as 1990-01-31"


def as_dates(dates: Any) -> NDArray[np.datetime64]:
    array = np.asarray(_on_the_local_clock(dates))
    if array.dtype.kind == "M" or not array.size:
        return array.astype("datetime64")
    items = (array.astype(str) if array.dtype.kind == "S" else array).ravel().tolist()
    first = next((item for item in items if not _is_absent(item)), None)
    if hasattr(first, "calendar"):
        return _of_cftime(items).reshape(array.shape)
    if isinstance(first, (datetime.date, np.datetime64)):
        local = [None if _is_absent(item) else _without_zone(item) for item in items]
        return np.array(local, "datetime64").reshape(array.shape)
    if not (isinstance(first, str) or (isinstance(first, int) and first > 10**7)):
        raise TypeError(f"{_PROBLEM}, not {array.dtype}")
    cells = Cells.of("" if _is_absent(item) else str(item).strip() for item in items)
    try:
        found = parse_dates(Column("dates", cells, np.arange(len(cells)) + 1))
    except ReadError as error:  # its remedies are options of `read`
        raise TypeError(
            f"{_PROBLEM}: {str(error).partition('; ')[0].replace('line', 'item', 1)}"
        ) from None
    return found.values.reshape(array.shape)


def dates_in(index: Any) -> NDArray[np.datetime64] | None:
    """Those of a pandas index or a column, or None if it holds something else."""
    if index is None or not len(index):
        return None
    if isinstance(dtype := getattr(index, "dtype", None), np.dtype) and dtype.kind == "M":
        return np.asarray(index)
    if getattr(index, "nlevels", 1) > 1:
        return _dates_in_levels([index.get_level_values(at) for at in range(index.nlevels)])
    if isinstance(dtype, np.dtype) and dtype.kind in "iu" and not getattr(index, "is_unique", True):
        return _dates_in_levels([index])  # years, of which there are more values than one each
    first = next(iter(index))
    first = first.as_py() if hasattr(first, "as_py") else first
    is_moment = hasattr(first, "year") or isinstance(first, np.datetime64)
    if not (is_moment or (len(str(first)) > 4 and is_date(str(first)))):
        return None
    try:
        return as_dates(index)
    except TypeError:
        return None


def _dates_in_levels(levels: list[Any]) -> NDArray[np.datetime64] | None:
    """One level of dates; or years, months and perhaps days, as a `groupby` leaves them."""
    for dates in (dates_in(level) for level in levels if level.dtype.kind not in "iu"):
        if dates is not None:
            return dates
    parts = [level.to_numpy() for level in levels if level.dtype.kind in "iu"][:3]
    if parts and parts[0].min() > 10**7:  # as 19900131
        return dates_in(parts[0])
    if not parts or parts[0].min() < 1000 or parts[0].max() > 2500:
        return None
    found, valid = from_parts(*parts)
    return found.values if valid.all() else None


def years_spanned(dates: NDArray[np.datetime64]) -> int:
    """The calendar years from the first date to the last, both counted."""
    known = dates[~np.isnat(dates)]
    first, last = np.array([known.min(), known.max()]).astype("datetime64[Y]").view(np.int64)
    return int(last - first) + 1


def _on_the_local_clock(dates: Any) -> Any:
    """NumPy would shift dates that have a zone to UTC, and so a peak into another year."""
    if hasattr(dates, "to_pylist"):  # Arrow
        return np.array(dates.to_pylist(), object)
    if getattr(getattr(dates, "dtype", None), "time_zone", None):  # polars
        return dates.dt.replace_time_zone(None)
    if hasattr(dates, "to_index") and getattr(dates, "ndim", 0) == 1:  # xarray
        dates = dates.variable.to_index_variable().to_index()
    pandas = sys.modules.get("pandas")
    kinds = (pandas.Series, pandas.Index, pandas.api.extensions.ExtensionArray) if pandas else ()
    if pandas is None or not isinstance(dates, kinds):
        return dates
    index = pandas.Index(dates)
    if isinstance(index, pandas.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pandas.DatetimeIndex):
        return index.tz_localize(None)
    return index.astype(object)


def _is_absent(item: Any) -> bool:
    return item is None or str(item) in ("NaT", "nan", "<NA>")


def _without_zone(item: Any) -> Any:
    return item.replace(tzinfo=None) if isinstance(item, datetime.datetime) else item


def _of_cftime(items: list[Any]) -> NDArray[np.datetime64]:
    """A model's month of another length is stretched over the real one, so it stays whole."""
    parts = [(t.year, t.month, t.day, t.daysinmonth, t.hour, t.minute, t.second) for t in items]
    year, month, day, length, *clock = np.array(parts).T
    start = from_parts(year, month)[0].starts
    end = from_parts(year + month // 12, month % 12 + 1)[0].starts
    seconds = (day - 1) * 86_400 + time_of_day(*clock)[0]
    real_length = (end - start) // np.timedelta64(1, "D")
    return np.asarray(start + (seconds * real_length // length).astype("timedelta64[s]"))

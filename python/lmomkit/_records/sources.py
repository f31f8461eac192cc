"""Records from the objects that users hold, and what those objects say about their kind."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.errors import warn
from lmomkit._base.text import listing
from lmomkit._batch.adapter import Source
from lmomkit._batch.labels import is_frame, is_grid
from lmomkit._batch.series import Batch
from lmomkit._records.column_names import role_of
from lmomkit._records.kinds import Kinds, SampleKind, series_kind, unusual_kinds
from lmomkit._records.record import Record, kind_of, sampling_step

_EDGE_COLUMNS = 50  # A table's labels stand at its edges, and it may have a million sites.


def as_record(series: Any, site: str | None = None, dates: Any = None) -> Record:
    """One series, with `dates` or those that pandas or xarray holds for it."""
    if isinstance(series, Record) and dates is None:
        return series
    name = getattr(series, "name", None)
    site = site if site is not None else "series" if name is None else str(name)
    try:
        values = Batch(series).only("a record must be one series")
    except (TypeError, ValueError) as error:
        raise type(error)(f"site {site!r}: {error}") from None
    dates = _dates_in(_index_of(series)) if dates is None else _as_dates(dates)
    missing = np.isnan(values)
    if dates is not None and dates.shape != values.shape:
        raise ValueError(f"expected a date for each value, not dates of shape {dates.shape}")
    if isinstance(series, Record):
        return replace(series, dates=dates, step=sampling_step(dates))
    return Record(
        site=site,
        values=values[~missing],
        dates=None if dates is None else dates[~missing],
        unit=series.attrs.get("units") if is_grid(series) else None,
        left_out={"no value": int(missing.sum())} if missing.any() else {},
        step=None if dates is None else sampling_step(dates),
    )


def inspect_samples(x: Any, source: Source) -> Kinds:
    """The kinds that a fit must remember, with a warning for any series that is not data."""
    if type(x) is np.ndarray:
        return ()
    if is_frame(x) and source.times is x.index:
        edges = sorted({*range(x.shape[1])[:_EDGE_COLUMNS], *range(x.shape[1])[-_EDGE_COLUMNS:]})
        _warn_of_labels([(x.columns[at], source.values[:, at]) for at in edges])
    elif isinstance(x, Mapping):
        _warn_of_labels(list(x.items())[:_EDGE_COLUMNS])
    return unusual_kinds(kinds_in(x, source.times))


def kinds_in(x: Any, times: Any = None) -> list[SampleKind]:
    """Of each record in `x`, and of any dates, there or in `times`, that make a time series."""
    nested = isinstance(x, (list, tuple)) and x and hasattr(x[0], "__len__")
    items = list(x.values()) if isinstance(x, Mapping) else x if nested else [x]
    indexes = {id(index): index for index in (times, *map(_index_of, items))}
    steps = (sampling_step(each) for each in map(_dates_in, indexes.values()) if each is not None)
    kinds = [kind_of(item) for item in items if isinstance(item, Record)]
    return kinds + [series_kind(step) for step in steps if step is not None]


def is_label(name: object, values: Any) -> bool:
    """Whether a column says when or where, by its name or by counting years."""
    if isinstance(values, Record):  # the reader has settled that
        return False
    if isinstance(name, str) and role_of(name) is not None:
        return True
    first = np.asarray(values)[:10]
    if first.dtype.kind not in "fiu" or first.size < 5 or not 1000 <= first[0] <= 2500:
        return False
    return first[0] % 1 == 0 and set(np.diff(first.astype(float))) in ({1}, {-1})


def _warn_of_labels(columns: list[tuple[Any, Any]]) -> None:
    if names := [str(name) for name, values in columns if is_label(name, values)]:
        warn(
            f"every column is fitted, but {listing(names)} may say when or where, and not be data; "
            "drop such a column or make it the index, or use lk.analyse, which sets it aside"
        )


def _index_of(series: Any) -> Any:
    if is_grid(series) and getattr(series, "ndim", 0) == 1:
        return series.indexes.get(series.dims[0])
    return series.index if hasattr(series, "iloc") and series.ndim == 1 else None


def _dates_in(index: Any) -> NDArray[np.datetime64] | None:
    """Those of a pandas index, which may hold them as ISO text."""
    if index is None or not len(index) or not re.match(r"\d{4}-\d\d", str(index[0])):
        return None
    try:
        return _as_dates(index)
    except TypeError:
        return None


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

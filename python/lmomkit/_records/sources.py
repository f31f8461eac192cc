"""Records from the objects that users hold, and what those objects say about their kind."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lmomkit._base.errors import warn
from lmomkit._base.text import counted, listing
from lmomkit._batch.adapter import Source
from lmomkit._batch.chunks import is_lazy
from lmomkit._batch.labels import is_frame, is_grid, times_along
from lmomkit._batch.series import Batch
from lmomkit._batch.tables import columns_of, is_table
from lmomkit._cells.dates import is_date
from lmomkit._records.column_names import role_of
from lmomkit._records.dates import as_dates, dates_in, years_spanned
from lmomkit._records.kinds import Kinds, SampleKind, block_kind, series_kind, unusual_kinds
from lmomkit._records.record import Record, kind_of, sampling_step

_ANNUAL = SampleKind()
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
    if dates is None and is_stacked(series):
        raise ValueError(f"site {site!r} may hold several sites, by its index; unstack them")
    dates = dates_in(index_of(series)) if dates is None else as_dates(dates)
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
        missing_dates=dates[missing] if dates is not None and missing.any() else None,
        step=None if dates is None else sampling_step(dates),
        unread_time=_unread_time(index_of(series)) if dates is None else None,
    )


def _unread_time(index: Any) -> str | None:
    first = next(iter(index), None) if index is not None else None
    looks_like_time = isinstance(first, str) and len(first) > 4 and is_date(first)
    return f"of the index ({first!r}, ...)" if looks_like_time else None


def inspect_samples(x: Any, source: Source) -> Kinds:
    """The kinds that a fit must remember, with a warning for any series that is not data."""
    if type(x) is np.ndarray:
        return ()
    warn_of_label_columns(x, source)
    if source.times is not None:
        return unusual_kinds([_kind_of_labelled(x, source.times, source.values)])
    return unusual_kinds(kinds_in(x))


def warn_of_label_columns(x: Any, source: Source) -> None:
    if is_frame(x) and source.times is x.index:
        edges = sorted({*range(x.shape[1])[:_EDGE_COLUMNS], *range(x.shape[1])[-_EDGE_COLUMNS:]})
        _warn_of_labels([(x.columns[at], source.values[:, at]) for at in edges])
    elif isinstance(x, Mapping) or is_table(x):
        _warn_of_labels(columns_of(x)[:_EDGE_COLUMNS])


def kind_of_grid(grid: Any, dim: Any) -> SampleKind:
    return _kind_of_labelled(grid, times_along(grid, dim), grid.data)


def kinds_in(x: Any) -> list[SampleKind]:
    """That of each series in `x`, by its record or by its dates."""
    nested = isinstance(x, (list, tuple)) and x and hasattr(x[0], "__len__")
    items = list(x.values()) if isinstance(x, Mapping) else x if nested else [x]
    return list(map(_kind_of_series, items))


def _kind_of_series(series: Any) -> SampleKind:
    if type(series) is np.ndarray:
        return _ANNUAL
    if not isinstance(series, Record):
        return _kind_of_labelled(series, index_of(series), series)
    known = type(series) is not Record or series.is_time_series
    return kind_of(series) if known else _kind_by_dates(series.dates, series.values)


def _kind_of_labelled(x: Any, index: Any, values: Any) -> SampleKind:
    """`block_maxima` marks a DataArray or a DataFrame. Marks outlive a resampling, so the dates
    have the last word on the rate."""
    by_dates = _kind_by_dates(dates_in(index), values)
    attrs = x.attrs if is_grid(x) or hasattr(x, "iloc") else {}
    extreme, block = str(attrs.get("extremes")), str(attrs.get("block"))
    if extreme not in ("maxima", "minima"):
        return by_dates
    if by_dates.rate in (1, 12) and not block.isdecimal():
        return block_kind(
            extreme, "month" if by_dates.rate == 12 else block.replace("month", "year")
        )
    return replace(block_kind(extreme, "block"), rate=by_dates.rate)


def _kind_by_dates(dates: Any, values: Any) -> SampleKind:
    """`values` have the dates along their first axis."""
    if dates is None or np.isnat(dates).all():
        return _ANNUAL
    if (step := sampling_step(dates)) is not None:
        return series_kind(step)
    years, count = years_spanned(dates), len(dates)
    if count > years + 1 and not is_lazy(values):  # each series may have only some of the dates
        count = np.count_nonzero(~np.isnan(Batch(values).values), axis=0).max(initial=0)
    if count <= years + 1:  # water years may fit one more into the calendar's
        return _ANNUAL
    return SampleKind(f"{count:,} events in {counted(years, 'year')}", float(count / years))


def is_label(name: object, values: Any) -> bool:
    """Whether a column says when or where, by its name or by counting years."""
    if isinstance(values, Record):  # the reader has settled that
        return False
    if isinstance(name, str) and role_of(name) is not None:
        return True
    first = np.asarray(values).ravel()[:10]
    if first.dtype.kind not in "fiu" or first.size < 5 or not 1000 <= first[0] <= 2500:
        return False
    return first[0] % 1 == 0 and set(np.diff(first.astype(float))) in ({1}, {-1})


def _warn_of_labels(columns: list[tuple[Any, Any]]) -> None:
    if names := [str(name) for name, values in columns if is_label(name, values)]:
        warn(
            f"every column is fitted, but {listing(names)} may say when or where, and not be data; "
            "drop such a column or make it the index, or use lk.analyse, which sets it aside"
        )


def index_of(series: Any) -> Any:
    if is_grid(series) and getattr(series, "ndim", 0) == 1:
        return times_along(series, series.dims[0])
    return series.index if hasattr(series, "iloc") and series.ndim == 1 else None


def is_stacked(series: Any) -> bool:
    """Whether an index of several levels repeats its dates, as one of sites and dates does."""
    index = index_of(series)
    dates = dates_in(index) if getattr(index, "nlevels", 1) > 1 else None
    return dates is not None and np.unique(dates).size < dates.size

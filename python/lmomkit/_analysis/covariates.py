"""Covariates and times: matching them to the data, and saying what is wrong with one.

Once matched, each is a column: shaped (n,) if all the series share it, and otherwise (n, *batch).
"""

import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from lmomkit._base.checks import Floats, floats
from lmomkit._base.errors import FitError, Status, warn
from lmomkit._batch.adapter import Results, Source, as_batch
from lmomkit._batch.chunks import is_lazy
from lmomkit._batch.labels import Leading, is_frame, is_grid, positions_of
from lmomkit._batch.series import Batch
from lmomkit._records.dates import as_dates, dates_in
from lmomkit._records.record import Record
from lmomkit._records.sources import index_of
from lmomkit._records.times import decimal_years, years_of

_LARGEST = 1e140  # as in cpp/ranks/ordering.hpp


def as_numbers(name: str, value: Any) -> Any:
    """Dates become years. A Dask array stays lazy, and anything else becomes NumPy's."""
    if is_lazy(value) and value.dtype.kind in "fiub":
        return value.astype(float)
    array = np.asarray(value)
    first = next(iter(array.flat), None)
    if array.dtype.kind == "M" or (array.dtype.kind == "O" and hasattr(first, "year")):
        return decimal_years(as_dates(value if array.ndim else array[None])).reshape(array.shape)
    if isinstance(first, str):
        if (years := years_of(None, array.ravel())) is None:
            raise TypeError(f"{name} must be real numbers or dates, but holds {str(first)!r}")
        return years.reshape(array.shape)
    if array.dtype.kind != "O" or not array.ndim:
        return floats(name, value)
    try:
        return Batch(array.ravel()).record().reshape(array.shape)
    except TypeError:
        raise TypeError(f"{name} must be real numbers or dates, but holds {first!r}") from None


def column_of(name: str, value: Any, x: Any, source: Source, axis: int) -> Any:
    """`value` has the length of the sample axis, or is shaped or labelled like the data x."""
    labels, values = source.labels, source.values
    if isinstance(values, Batch) and values.starts is not None:
        return _of_each_series(name, value, x, values.starts)
    index = index_of(x) if source.times is None else source.times
    if is_grid(value) and is_grid(x):
        column = _from_grid(name, value, x, source)
    elif is_frame(value) and is_frame(x):
        value = value if normalize_axis_index(axis, 2) == 0 else value.T
        column = labels.align_rows(name, value.iloc[positions_of(index, value.index, name)])[0]
    else:
        column = as_numbers(name, _matched(name, value, x, index))
        if column.ndim == len(labels.shape) + 1 > 1:
            along = x.dims.index(sample_axis(x, source)[0]) if is_grid(x) else axis
            column = np.moveaxis(column, along, 0)
    length = values.length if isinstance(values, Batch) else len(values)
    if column.shape not in ((length,), (length, *labels.shape)):
        given = (
            f"has {len(column):,} values" if column.ndim == 1 else f"has shape {np.shape(value)}"
        )
        raise ValueError(
            f"{name} {given}, but each series has {length:,}; give one for each value"
            + ", or an array shaped like the data" * bool(labels.shape)
        )
    return np.array(column) if column.ndim == 1 or not is_lazy(column) else column


def sample_axis(x: Any, source: Source) -> tuple[Hashable, Any]:
    """Its name, and its labels or else its length, as `Labels.wrap` takes them."""
    if is_grid(x):
        dim = next(dim for dim in x.dims if dim not in getattr(source.labels, "sizes", ()))
        return dim, x.indexes.get(dim, x.sizes[dim])
    return "index", source.times


def _matched(name: str, value: Any, series: Any, index: Any) -> Any:
    """The items of a labelled covariate that go with one series, which has dates or this `index`.

    A covariate with a value for each year, or for each month, serves all the dates within that.
    """
    if (offered := index_of(value)) is None:
        return value
    items, ours = (
        value if is_grid(value) else value.iloc,
        series.dates if isinstance(series, Record) else dates_in(index),
    )
    if ours is None or (index is not None and index.equals(offered)):
        return value if index is None else items[positions_of(index, offered, name)]
    if list(offered) == list(range(len(ours))):  # pandas's default, which labels nothing
        return value
    if (times := years_of(None, offered)) is None:
        raise ValueError(f"the data have dates, so {name} needs dates or years, or else no labels")
    own: Any = years_of(series, index)
    as_index = sys.modules["pandas"].Index
    for per_year in (1, 12):
        if (periods := as_index(np.floor(times * per_year + 1e-9) / per_year)).is_unique:
            return items[
                positions_of(as_index(np.floor(own * per_year + 1e-9) / per_year), periods, name)
            ]
    return items[positions_of(as_index(decimal_years(ours)), as_index(times), name)]


def _from_grid(name: str, value: Any, x: Any, source: Source) -> Any:
    dim = sample_axis(x, source)[0]
    along = [key for key in value.dims if key in x.coords and x[key].dims == (dim,)]
    if dim not in value.dims and not along:
        raise ValueError(f"{name} must vary along {dim!r}, but its dimensions are {value.dims}")
    for key in along:  # the dimension itself, or such as the "year" of block maxima
        if key in value.indexes:
            value = value.isel({key: positions_of(x[key].to_index(), value.indexes[key], name)})
    if value.ndim == 1:
        return as_numbers(name, value)
    return matched_by_label(name, value, source)[0]


def matched_by_label(name: str, value: Any, source: Source) -> tuple[Any, Leading]:
    if is_grid(value):  # it need not be in the units of the data
        value = value.copy(deep=False)
        value.attrs = {key: each for key, each in value.attrs.items() if key != "units"}
    column, leading = source.labels.align_rows(name, value)
    if len(leading) > 1:
        raise ValueError(
            f"{name} varies along {tuple(leading)}, of which the data have no more than one"
        )
    return as_numbers(name, column), leading


def _of_each_series(name: str, value: Any, x: Any, starts: Any) -> Floats:
    """For series of any lengths: one for all, or one for each as x has them."""
    keys, lengths = list(x) if isinstance(x, Mapping) else range(len(x)), np.diff(starts)
    if isinstance(value, Mapping):
        if lacking := [key for key in keys if key not in value]:
            raise ValueError(f"{name} has no values for the series {lacking[0]!r}")
        parts = [value[key] for key in keys]
    elif isinstance(value, (list, tuple)) and len(value) == len(keys) and np.ndim(value[0]):
        parts = list(value)
    else:
        parts = [value] * len(keys)
    column = np.full((lengths.max(initial=0), len(keys)), np.nan)
    for at, (key, given) in enumerate(zip(keys, parts, strict=True)):
        part = as_numbers(name, _matched(name, given, x[key], index_of(x[key])))
        if part.shape != (lengths[at],):
            raise ValueError(
                f"{name} has {part.size:,} values, but the series {key!r} has {lengths[at]:,}; "
                "give each series its own, as the data are given"
            )
        column[: part.size, at] = part
    return column


def fault_of(groups: Sequence[Mapping[str, Floats]], present: Any) -> str | None:
    """Why these covariates of one series cannot be used. Each group acts on one parameter."""
    for group in groups:
        earlier: dict[str, Floats] = {}
        for name, column in group.items():
            if (bad := np.flatnonzero(present & ~(np.abs(column) < _LARGEST))).size:
                return (
                    f"{name} is missing or not finite for {bad.size:,} of the values, first at "
                    f"position {bad[0]}; fill it in, or make those values NaN to leave them out"
                )
            if (used := column[present]).size < len(group) + 2:
                continue
            if (spread := used.std()) <= 1e-13 * abs(used.mean()):
                return f"{name} is constant, at {used[0]:g}, so it has no slope"
            own = (used - used.mean()) / spread
            if earlier:
                others = np.array(list(earlier.values())).T
                weights = np.linalg.lstsq(others, own)[0]
                if (own - others @ weights).std() <= 1e-6:
                    kin = [each for each, w in zip(earlier, weights, strict=True) if abs(w) > 1e-6]
                    return (
                        f"{name} is collinear with {' and '.join(kin)}, so their slopes cannot be "
                        "told apart; drop one"
                    )
            earlier[name] = own
    return None


def check_shared(groups: Sequence[Mapping[str, Any]], source: Source) -> None:
    """A fault in a column that all the series share is an error, and not each one's status."""
    shared = [{name: each for name, each in group.items() if each.ndim == 1} for group in groups]
    if not (columns := [each for group in shared for each in group.values()]):
        return
    present = np.ones(len(columns[0]), bool)
    if not np.isfinite(columns).all() and not is_lazy(source.values):  # a gap in all may excuse it
        rows = source.batch().run_in_order(lambda rows, *_: ~np.isnan(rows.T), len(present))
        present = rows.reshape(len(present), -1).any(axis=1)
    if fault := fault_of(shared, present):
        raise FitError(fault, Status.BAD_COVARIATE)


def report_faults(groups: Sequence[Mapping[str, Any]], values: Any, results: Results) -> None:
    """Names the covariate that spoils the first such series, which a status cannot do."""
    status = results.arrays["status"]
    if results.is_lazy or not (faulty := np.flatnonzero(status == Status.BAD_COVARIATE)).size:
        return
    cell = np.unravel_index(faulty[0], status.shape)
    own = [
        {name: each if each.ndim == 1 else each[:, *cell] for name, each in group.items()}
        for group in groups
    ]
    length = len(next(each for group in own for each in group.values()))
    record = as_batch(values, "omit", None).records(faulty[:1])[0]
    present = np.pad(~np.isnan(record), (0, length - record.size))
    fault = fault_of(own, present) or "the covariates are too nearly constant or collinear"
    if not status.ndim:
        raise FitError(fault, Status.BAD_COVARIATE)
    warn(f"in the series at {list(map(int, cell))}, " + fault)

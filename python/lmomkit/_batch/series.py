"""From whatever the user passes to a batch of series that the core can read in place."""

import math
import numbers
import sys
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from decimal import Decimal
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import NDArray

from lmomkit import _core
from lmomkit._base.checks import Floats, fits_in_memory, one_of, with_its_mask
from lmomkit._base.config import threads_for
from lmomkit._batch.labels import is_grid
from lmomkit._batch.tables import columns_of, is_table

NanPolicy: TypeAlias = Literal["omit", "propagate", "raise"]
_T = TypeVar("_T")

_PACKING = {"_FillValue": np.nan, "missing_value": np.nan, "scale_factor": 1, "add_offset": 0}
_ALL = slice(None)
_POLICIES = ("omit", "propagate", "raise")
_LONGEST = 2**30 - 1
# The core's sorting network costs O(log^2 n) a value. Past this length NumPy's sort, which is
# vectorised along one series, is the faster; sooner if the series do not fill the lanes.
_LONGEST_IN_LANES = 8192
_LONGEST_IN_ONE_LANE = _LONGEST_IN_LANES // _core.lanes
_VALUES_IN_A_BLOCK = 2**19


def _as_number(item: object) -> float:
    pandas = sys.modules.get("pandas")
    if item is None or item is np.ma.masked or (pandas is not None and item is pandas.NA):
        return math.nan
    if isinstance(item, (numbers.Real, Decimal)) and not isinstance(item, np.timedelta64):
        return float(item)
    shown = repr(item).partition("\n")[0]
    raise TypeError(f"the data must be real numbers, but hold {shown} ({type(item).__name__})")


def _values_and_mask(x: Any) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    mask = None
    if type(x) is not np.ndarray:
        refuse_undecoded(x)
        x = numbers_in_columns(columns_of(x)) if is_table(x) else with_its_mask(x)
        if isinstance(x, (list, tuple)) and x and hasattr(x[0], "__array__") and np.ndim(x[0]):
            x = list(map(with_its_mask, x))
    if type(x) is not np.ndarray and "numpy.ma" in sys.modules:
        if isinstance(x, (list, tuple)) and any(
            issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, x))
        ):
            x = np.ma.stack(x)
        if isinstance(x, np.ma.MaskedArray) and x.mask is not np.ma.nomask:
            mask = np.ma.getmaskarray(x)
    try:
        values = np.asarray(x)
    except ValueError as error:
        raise ValueError(
            f"this {type(x).__name__} is not an array of numbers; "
            "pass series of unequal length as a mapping from name to series"
        ) from error
    kind = values.dtype.kind
    if kind == "O":
        items = values if mask is None else np.where(mask, np.array(None), values)
        values = np.fromiter(map(_as_number, items.flat), np.float64, values.size).reshape(
            values.shape
        )
    elif kind == "b":
        values = values.view(np.uint8)
    elif kind not in "fiu":
        what = dict.fromkeys("UST", "text") | {"c": "complex", "M": "dates", "m": "durations"}
        raise TypeError(f"the data must be real numbers, not {what.get(kind, values.dtype)}")
    elif kind == "f" and values.itemsize not in (4, 8):
        values = values.astype(np.float64)
    if values.ndim == 0:
        raise ValueError("the data must be a series of values, not a single number")
    return values, mask


def refuse_undecoded(x: Any) -> None:
    """xarray moves these attributes to `encoding` once it has applied them."""
    for name in filter(x.attrs.__contains__, _PACKING) if is_grid(x) else ():
        value = np.ravel(x.attrs[name])
        if not np.array_equal(value, [_PACKING[name]], equal_nan=value.dtype.kind == "f"):
            raise ValueError(
                f"the values are not decoded: {name} is still among their attributes. Open the "
                "file with mask_and_scale=True, or use xarray.decode_cf; if the attribute is "
                "stale, delete it"
            )


def numbers_in_columns(columns: list[tuple[Any, Any]]) -> Floats:
    """Column by column, so that an error can name the column."""
    values = np.empty((len(columns[0][1]) if columns else 0, len(columns)), order="F")
    for position, (label, column) in enumerate(columns):
        try:
            values[:, position] = Batch(column).record()
        except TypeError as error:
            raise TypeError(
                f"column {label!r}: {error}; drop the column, or make it the index"
            ) from None
    return values


def _is_plain(x: Any) -> bool:
    return type(x) is np.ndarray and x.dtype.char in "df" and x.ndim > 0


def _filled(values: NDArray[Any], mask: NDArray[np.bool_] | None) -> Floats:
    """A fresh C-ordered copy, with NaN under the mask."""
    copy = np.array(values, dtype=np.float64, order="C")
    if mask is not None:
        copy[mask] = np.nan
    return copy


def _unequal_series(x: Any, axis: int) -> Sequence[Any] | None:
    if isinstance(x, Mapping):
        return list(x.values())
    if (
        not isinstance(x, (list, tuple))
        or not x
        or not hasattr(x[0], "__len__")
        or np.ndim(x[0]) != 1
    ):
        return None
    if len({np.shape(item) for item in x}) == 1:
        return None
    if axis not in (1, -1):
        # Equal lengths would make the same call read the series as rows of one table.
        raise ValueError(
            "the series differ in length: pass axis=-1, or a mapping from name to series"
        )
    return x


class Batch:
    """A batch of series. `values` has the sample axis first, or is all the series end to end."""

    __slots__ = ("length", "mask", "policy", "shape", "size", "starts", "threads", "values")

    def __init__(
        self, x: Any, axis: int = 0, nan_policy: str = "omit", threads: int | None = None
    ) -> None:
        self.policy, self.threads = one_of("nan_policy", nan_policy, _POLICIES), threads
        self.values: NDArray[Any]
        self.mask: NDArray[np.bool_] | None
        self.starts: NDArray[np.int64] | None = None
        plain = _is_plain(x)
        if plain or (series := _unequal_series(x, axis)) is None:
            self.values, self.mask = (x, None) if plain else _values_and_mask(x)
            if axis != 0:
                first = normalize_axis_index(axis, self.values.ndim)
                order = (first, *range(first), *range(first + 1, self.values.ndim))
                self.values = self.values.transpose(order)
                self.mask = None if self.mask is None else self.mask.transpose(order)
            self.length, self.shape = len(self.values), self.values.shape[1:]
            self.size = math.prod(self.shape)
        else:
            parts = [one if _is_plain(one) else _filled(*_values_and_mask(one)) for one in series]
            if any(part.ndim != 1 for part in parts):
                raise ValueError("each series must be one-dimensional")
            lengths = np.fromiter(map(len, parts), np.int64, len(parts))
            self._lay_end_to_end(np.concatenate([np.empty(0), *parts]), lengths)
        if self.length > _LONGEST:
            raise ValueError(f"a series may have {_LONGEST:,} values, and this has {self.length:,}")

    def records(self, indices: NDArray[np.intp]) -> Floats:
        """Copies of the series with these flat indices, as rows, with NaN for what is missing."""
        if self.starts is not None:
            first, last = self.starts[indices, None], self.starts[indices + 1, None]
            at = first + np.arange((last - first).max(initial=0))
            return np.where(at < last, self.values.take(at, mode="clip"), np.nan)
        where = np.unravel_index(indices, self.shape) if self.shape else np.newaxis

        def rows(array: NDArray[Any]) -> NDArray[Any]:
            return np.moveaxis(array, 0, -1)[where]

        return _filled(rows(self.values), None if self.mask is None else rows(self.mask))

    def record(self) -> Floats:
        """The first series."""
        return np.asarray(self.records(np.zeros(1, np.intp))[0])

    def only(self, refusal: str) -> Floats:
        """The one series that a caller can use."""
        if self.shape:
            raise ValueError(f"{refusal}, not a batch of shape {self.shape}")
        return self.record()

    def run(self, call: "Callable[[_core.Series, Any, int], _T]", outputs: int) -> _T:
        """The result of call(native data, its index in the flat batch, threads) for all of it.

        `outputs` is roughly how many numbers it makes for each series.
        """
        if self.threads is None and not self.shape and self.length <= _LONGEST_IN_ONE_LANE:
            return call((self.values, self.mask, None, False, self.policy == "propagate"), _ALL, 1)
        threads = threads_for(self.size, self.threads)
        fits_in_memory("the results", self.size * outputs)
        if len(groups := self._by_length()) > 1:
            found = [self._run_on(group, call, outputs) for group in groups]
            in_order: _T = _join(found, self.shape, np.argsort(np.concatenate(groups)))
            return in_order
        longest = _LONGEST_IN_ONE_LANE * min(self.size, _core.lanes)
        if self.length <= longest or self.size == 0:
            native = (self.values, self.mask, self.starts, False, self.policy == "propagate")
            return call(native, _ALL, threads)

        fits_in_memory("sorting a series", self.length * (2 + 2 * _core.lanes))
        parts = self._blocks()

        def run_part(part: slice) -> _T:
            return call((self._sorted(part).T, None, None, True, False), part, 1)

        if threads == 1 or len(parts) == 1:
            results = [run_part(part) for part in parts]
        else:
            from concurrent.futures import ThreadPoolExecutor

            pool = ThreadPoolExecutor(threads)
            try:
                results = list(pool.map(run_part, parts))
            finally:
                pool.shutdown(cancel_futures=True)
        joined: _T = _join(results, self.shape)
        return joined

    def run_in_order(
        self, call: Callable[[Floats, slice, int], _T], outputs: int, takes_views: bool = False
    ) -> _T:
        """As `run`, for a call that needs each series in its own order. It is given a row for each,
        as long as the longest, with NaN for what is missing. The rows are a C-ordered copy, unless
        the call `takes_views`, and so only reads them."""
        threads = threads_for(self.size, self.threads)
        is_plain = self.starts is None and self.mask is None and self.policy != "propagate"
        is_flat = self.values.ndim == 2 or self.values.flags.c_contiguous
        takes_views &= is_plain and is_flat and self.values.dtype == float
        fits_in_memory("the results", self.size * outputs)

        def run_part(part: slice) -> _T:
            if takes_views:
                return call(self.values.reshape(self.length, self.size)[:, part].T, part, threads)
            rows = self._rows(part)
            if lacking := self.length - rows.shape[1]:
                rows = np.pad(rows, ((0, 0), (0, lacking)), constant_values=np.nan)
            return call(rows, part, threads)

        joined: _T = _join(list(map(run_part, self._blocks())), self.shape)
        return joined

    def _blocks(self) -> list[slice]:
        step = max(1, _VALUES_IN_A_BLOCK // max(1, self.length))
        return [slice(at, min(at + step, self.size)) for at in range(0, self.size or 1, step)]

    def _by_length(self) -> list[NDArray[np.intp]]:
        """The core pads each series to the longest, so a ragged batch goes in groups of series
        whose lengths are within a factor of two."""
        if self.starts is None or self.size * self.length < 2 * self.values.size + 2**14:
            return []
        octaves = np.frexp(np.diff(self.starts))[1]
        return [np.flatnonzero(octaves == octave) for octave in np.unique(octaves)]

    def _run_on(self, group: NDArray[np.intp], call: Any, outputs: int) -> Any:
        assert self.starts is not None
        lengths, chosen = np.diff(self.starts), np.zeros(self.size, bool)
        chosen[group] = True
        some = copy(self)
        some._lay_end_to_end(self.values[np.repeat(chosen, lengths)], lengths[group])
        return some.run(lambda series, part, threads: call(series, group[part], threads), outputs)

    def _lay_end_to_end(self, values: Floats, lengths: NDArray[np.int64]) -> None:
        self.values, self.mask, self.starts = values, None, np.r_[0, lengths.cumsum()]
        self.length, self.size = int(lengths.max(initial=0)), lengths.size
        self.shape = lengths.shape

    def _rows(self, part: slice) -> Floats:
        """Under "propagate", a series with a missing value is infinite throughout."""
        rows = self.records(np.arange(part.start, part.stop))
        if self.policy == "propagate":
            lengths = self.length if self.starts is None else np.diff(self.starts)[part, None]
            within = np.arange(rows.shape[1]) < lengths
            rows[(np.isnan(rows) & within).any(axis=1, keepdims=True) & within] = np.inf
        return rows

    def _sorted(self, part: slice) -> Floats:
        rows = self._rows(part)
        rows.sort()
        return rows

    def check_present(self, present: Any) -> None:
        """Apply nan_policy="raise", given how many values the core found."""
        if self.policy == "raise" and (missing := self.values.size - int(np.sum(present))):
            raise ValueError(
                f"{missing:,} of the values are missing (NaN or masked); "
                "nan_policy='omit' leaves them out"
            )

    def spread(self, name: str, values: Floats) -> Floats:
        """One of `values` for each series, flat."""
        try:
            return np.broadcast_to(values, self.shape).ravel()
        except ValueError:
            raise ValueError(
                f"{name} has shape {values.shape}, but the batch has {self.shape}"
            ) from None


def _join(parts: list[Any], shape: tuple[int, ...], order: Any = _ALL) -> Any:
    if isinstance(parts[0], (tuple, list)):
        return tuple(_join(list(items), shape, order) for items in zip(*parts, strict=True))
    if isinstance(parts[0], dict):
        return {key: _join([part[key] for part in parts], shape, order) for key in parts[0]}
    if isinstance(parts[0], int):
        return sum(parts)
    return np.concatenate(parts, axis=-1)[..., order].reshape(parts[0].shape[:-1] + shape)

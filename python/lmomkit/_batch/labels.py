"""What the labels of a batch can do, whichever library they come from, or if there are none."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats, floats
from lmomkit._pickles import Versioned

if TYPE_CHECKING:
    from pandas import DataFrame, Series
    from xarray import DataArray

    Labelled: TypeAlias = Series | DataFrame | DataArray
else:
    Labelled = type("Labelled", (), {"__doc__": "A pandas or xarray object."})

Values: TypeAlias = Floats | Labelled
Counts: TypeAlias = int | NDArray[np.int32] | Labelled
# The axes that a result has before those of the batch: each one's labels, or else its length.
Leading: TypeAlias = Mapping[Hashable, Any]
NO_AXES: Leading = {}
# The labels of some series of a batch, and what takes those series from an array over the batch.
Subset: TypeAlias = tuple["Labels", Callable[[Any], Any]]


def is_frame(x: object) -> bool:
    """Without importing pandas."""
    return isinstance(x, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def is_grid(x: object) -> bool:
    """Without importing xarray."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(x, (xarray.DataArray, xarray.Dataset))


def times_along(grid: Any, dim: Hashable) -> Any:
    """The pandas index of a DataArray's dates along `dim`, or else of any other labels there."""
    for coordinate in grid.coords.values():
        if coordinate.dims == (dim,) and coordinate.dtype.kind == "M":
            return coordinate.to_index()
    return grid.indexes.get(dim)


def dated_dims(grid: Any) -> list[Hashable]:
    """Those along which an xarray object has dates, in any calendar."""

    def is_dated(index: Any) -> bool:
        return index is not None and len(index) > 0 and hasattr(index[0], "year")

    return [dim for dim in grid.dims if is_dated(times_along(grid, dim))]


class Labels(ABC, Versioned):
    """The labels of a batch: all that the data had, but for those of the sample axis."""

    units: Any = None
    shape: tuple[int, ...]

    @abstractmethod
    def wrap(self, values: Any, name: str, units: Any = None, leading: Leading = NO_AXES) -> Any:
        """Label an array shaped (*leading, *batch). `units` is one unit, or one for each row."""

    @abstractmethod
    def take(self, key: Any) -> Subset:
        """For `result[key]`."""

    def align_rows(self, name: str, value: Any) -> tuple[Any, Leading]:
        """An argument as one number or an array (*leading, *batch), and its leading axes."""
        return value, NO_AXES

    def align(self, name: str, value: Any) -> Any:
        """An argument as None, one number, or an array with a number for each series."""
        array, leading = (None, NO_AXES) if value is None else self.align_rows(name, value)
        if leading:
            raise ValueError(
                f"{name} must be one number or one for each series, "
                f"but it also varies along {', '.join(map(repr, leading))}"
            )
        return array

    def period_axis(self, periods: Any) -> tuple[Any, Leading]:
        """Return periods, and the axis that they add to a result."""
        return periods, NO_AXES


@dataclass
class Unlabelled(Labels):
    """Results are plain arrays, and arguments broadcast as in NumPy."""

    shape: tuple[int, ...]
    names: tuple[str, ...] = field(default=(), compare=False)  # the keys of a mapping

    def wrap(self, values: Any, name: str, units: Any = None, leading: Leading = NO_AXES) -> Any:
        return values[()] if values.ndim or values.dtype.kind == "f" else values.item()

    def take(self, key: Any) -> Subset:
        if isinstance(key, str):
            if key not in self.names:
                raise KeyError(f"no series is named {key!r}; give its position")
            key = self.names.index(key)
        cells = [axis[key] for axis in np.broadcast_arrays(*np.indices(self.shape, sparse=True))]
        return Unlabelled(np.shape(cells[0])), lambda array: np.array(array[..., *cells])


class AxisLabels(Labels):
    """Those of pandas or xarray, by which arguments are matched to the series."""

    @abstractmethod
    def _by_label(self, name: str, value: Any) -> tuple[Any, Leading]:
        """As `align_rows`, for a labelled value."""

    def align_rows(self, name: str, value: Any) -> tuple[Any, Leading]:
        labelled = isinstance(value, (Mapping, sys.modules["pandas"].Series))
        if labelled or is_frame(value) or is_grid(value):
            return self._by_label(name, value)
        array = floats(name, value)
        if array.shape in ((), self.shape):
            return array if array.ndim else float(array), {}
        if array.shape[1:] in (self.shape, (1,) * len(self.shape)):
            return np.broadcast_to(array, (len(array), *self.shape)), {"row": len(array)}
        # Broadcasting would have to guess which of the labelled axes was meant.
        raise ValueError(
            f"{name} has shape {array.shape} and no labels, but the batch has {self.shape}; "
            "label it like the data"
        )

    def period_axis(self, periods: Any) -> tuple[Any, Leading]:
        times = floats("the return periods", periods).copy()  # a lazy result reads them later
        if times.ndim > 1:
            raise ValueError("for labelled data, return periods are one number or a flat list")
        return times, {"period": np.array(periods)} if times.ndim else {}


def positions_of(wanted: Any, offered: Any, name: str) -> Any:
    """Where each label of the pandas index `wanted` is in the index of the argument `name`."""
    if offered.equals(wanted):
        return slice(None)
    if not offered.is_unique:
        repeated = offered[offered.duplicated()].tolist()[0]
        raise ValueError(f"{name} has the label {repeated!r} more than once; keep one")
    positions = offered.get_indexer(wanted)
    if missing := wanted[positions < 0].tolist():
        raise ValueError(
            f"{name} lacks {len(missing):,} of the data's labels, such as {missing[0]!r}; "
            "give it a value, or NaN, for each"
        )
    return positions

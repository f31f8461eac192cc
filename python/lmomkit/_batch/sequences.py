"""Series whose result is a series too: they come apart, and go together again in the same form."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lmomkit._batch.adapter import split
from lmomkit._batch.chunks import is_lazy
from lmomkit._batch.labels import dated_dims, is_frame, is_grid, times_along
from lmomkit._batch.series import Batch


@dataclass(frozen=True)
class Sequences:
    """The data `x`, and the axis of time: `dim` for a DataArray, and otherwise `axis`."""

    x: Any
    axis: int
    dim: Hashable | None

    @classmethod
    def of(cls, x: Any, axis: int, dim: Hashable | None) -> Self:
        """Unless told otherwise, a DataArray's time is its one dimension with dates."""
        if not is_grid(x):
            return cls(x, axis, dim)
        from lmomkit._batch.grids import sample_dim

        if dim is None and axis == 0 and len(dated := dated_dims(x)) == 1:
            (dim,) = dated
        return cls(x, 0, sample_dim(x, axis, dim))

    @property
    def index(self) -> Any:
        """The pandas index along time, if there is one."""
        if is_grid(self.x):
            return times_along(self.x, self.dim)
        if is_frame(self.x):
            return self.x.axes[self.axis]
        return self.x.index if hasattr(self.x, "iloc") else None

    def values(self) -> Any:
        """With time first and NaN for what is missing. A Dask array keeps its chunks."""
        if is_grid(self.x):
            data = self.x.variable.transpose(self.dim, ...).data
            if is_lazy(data):
                return data.map_blocks(_with_nan, dtype=_float_type(data))
            return _with_nan(data)
        batch = split(self.x, self.axis, self.dim, "omit", None).batch()
        if batch.starts is not None:
            raise TypeError("the series must be of one length, in an array or a table")
        return _with_nan(
            batch.values if batch.mask is None else np.ma.array(batch.values, mask=batch.mask)
        )

    def like(
        self, values: Any, attrs: Mapping[str, Any], name: str | None = None, index: Any = None
    ) -> Any:
        """`values`, with time first, in the form of the data, and with any new `index`."""
        x = self.x
        if is_grid(x):
            order = x.variable.transpose(self.dim, ...).dims
            along = [key for key, each in x.coords.items() if self.dim in each.dims]
            coords = x.coords.to_dataset().drop_vars(along * (index is not None)).coords
            found = type(x)(values, coords, order, name or x.name, dict(attrs)).transpose(*x.dims)
            if "grid_mapping" in x.encoding:
                found.encoding["grid_mapping"] = x.encoding["grid_mapping"]
            return found if index is None else found.assign_coords({self.dim: index})
        if not hasattr(x, "iloc"):
            return np.moveaxis(values, 0, self.axis)
        index = self.index if index is None else index
        if not is_frame(x):
            found = type(x)(values, index, name=name or x.name)
        elif self.axis in (0, -2):
            found = type(x)(values, index, x.columns)
        else:
            found = type(x)(values.T, x.index, index)
        found.attrs = dict(attrs)
        return found


def _float_type(values: Any) -> Any:
    return np.dtype(np.float32 if values.dtype == np.float32 else np.float64)


def _with_nan(values: Any) -> Any:
    batch = Batch(values)
    numbers = batch.values.astype(_float_type(batch.values), copy=False)
    return numbers if batch.mask is None else np.where(batch.mask, np.nan, numbers)

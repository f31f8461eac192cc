"""The labels of an xarray DataArray."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.lib.array_utils import normalize_axis_index

from lmomkit._base.units import usual_unit
from lmomkit._batch.chunks import whole_series
from lmomkit._batch.labels import (
    NO_AXES,
    AxisLabels,
    Leading,
    Subset,
    dated_dims,
    positions_of,
    times_along,
)
from lmomkit._batch.series import refuse_undecoded

_WITHOUT_THE_UNITS = ("rate", "q")  # the other arguments are in those of the data


@dataclass(frozen=True, eq=False)
class GridLabels(AxisLabels):
    """A result is a DataArray with these dimensions last, and these coordinates."""

    sizes: dict[Hashable, int]
    coords: xr.Coordinates
    units: Any = None

    @property
    def shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return tuple(self.sizes.values())

    def wrap(self, values: Any, name: str, units: Any = None, leading: Leading = NO_AXES) -> Any:
        for axis in leading:
            if axis in self.sizes or axis in self.coords:
                raise ValueError(
                    f"the result adds the dimension {axis!r}, and the data already use that name; "
                    "rename theirs"
                )
        named = {axis: labels for axis, labels in leading.items() if not isinstance(labels, int)}
        variable = xr.Variable((*leading, *self.sizes), values.copy())
        result = xr.DataArray(variable, self.coords, name=name).assign_coords(named)
        if isinstance(units, list):
            return result.assign_coords(units=(tuple(leading), units))
        return result if units is None else result.assign_attrs(units=units)

    def take(self, key: Any) -> Subset:
        if not isinstance(key, Mapping):
            keys = list(key) if isinstance(key, tuple) else [key]
            if gaps := [at for at, each in enumerate(keys) if each is ...]:
                keys[gaps[0] : gaps[0] + 1] = [slice(None)] * (len(self.sizes) + 1 - len(keys))
            if len(keys) > len(self.sizes):
                raise IndexError(f"too many indices for a batch over ({self})")
            if any(np.ndim(each) > 1 for each in keys):
                raise IndexError("a grid is indexed by dimension; for a mask, use .to_numpy()")
            key = dict(zip(self.sizes, keys, strict=False))

        def taken(array: Any) -> xr.DataArray:
            rows = [f"row {axis}" for axis in range(array.ndim - len(self.sizes))]
            whole = xr.DataArray(xr.Variable((*rows, *self.sizes), array), self.coords)
            return whole.isel(key).transpose(*rows, ...)

        cells = taken(np.broadcast_to(0, self.shape))
        labels = GridLabels(dict(cells.sizes), cells.coords.to_dataset().coords, self.units)
        return labels, lambda array: taken(array).data

    def _by_label(self, name: str, value: Any) -> tuple[Any, Leading]:
        if isinstance(value, pd.Series) and value.index.name in self.sizes:
            value = value.to_xarray()
        if not isinstance(value, xr.DataArray):
            raise TypeError(
                f"the data are a DataArray, so {name} must be one too, not a {type(value).__name__}"
            )
        refuse_undecoded(value)
        theirs = None if name in _WITHOUT_THE_UNITS else value.attrs.get("units")
        if theirs and self.units and usual_unit(theirs) != usual_unit(self.units):
            raise ValueError(
                f"{name} is in {theirs!r}, and the data are in {self.units!r}; convert it, and "
                "correct its attribute 'units'"
            )
        shared = [dim for dim in value.dims if dim in self.sizes]
        value = value.isel({dim: self._positions(name, value, dim) for dim in shared})
        self._check_other_coordinates(name, value)
        further = {dim: size for dim, size in value.sizes.items() if dim not in self.sizes}
        array = value.variable.set_dims(further | self.sizes).data
        return array, {
            dim: value[dim].variable if dim in value.coords else size
            for dim, size in further.items()
        }

    def _positions(self, name: str, value: xr.DataArray, dim: Hashable) -> Any:
        ours, theirs = self.coords.indexes.get(dim), value.indexes.get(dim)
        if ours is not None and theirs is not None:
            return positions_of(ours, theirs, f"{name}, along {dim!r},")
        if ours is not None or theirs is not None:
            raise ValueError(
                f"only one of {name} and the data has a coordinate for {dim!r}, so they cannot be "
                "matched; give it to both with assign_coords"
            )
        if value.sizes[dim] != self.sizes[dim]:
            raise ValueError(
                f"{name} has {value.sizes[dim]} values along {dim!r}, "
                f"and the data have {self.sizes[dim]}"
            )
        return slice(None)

    def _check_other_coordinates(self, name: str, value: xr.DataArray) -> None:
        """Station names, or the latitudes of a curvilinear grid, may be the only labels."""
        for key, theirs in value.coords.items():
            comparable = key in self.coords and key not in value.indexes and theirs.ndim
            if comparable and not theirs.variable.broadcast_equals(self.coords[key].variable):
                raise ValueError(
                    f"{name} and the data differ in the coordinate {key!r}; put both on one grid"
                )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, GridLabels)
            and list(self.sizes.items()) == list(other.sizes.items())
            and self.units == other.units
            and self.coords.identical(other.coords)
        )

    def __str__(self) -> str:
        return ", ".join(f"{dim}: {size}" for dim, size in self.sizes.items())


def sample_dim(x: Any, axis: int, dim: Hashable | None) -> Hashable:
    """It also checks that x is one variable, and is decoded."""
    if isinstance(x, xr.Dataset):
        names = list(x.data_vars) or ["name"]
        raise TypeError(
            f"a Dataset holds several variables: pass one of them, such as dataset[{names[0]!r}]"
        )
    refuse_undecoded(x)
    if x.ndim == 0:
        raise ValueError("the data must be a series of values, not a single number")
    if dim is None and axis == 0 and "extremes" in x.attrs and len(dated := dated_dims(x)) == 1:
        (dim,) = dated  # block extremes keep the order of the dimensions, wherever time was
    elif dim is None:
        dim = x.dims[normalize_axis_index(axis, x.ndim)]
    elif axis != 0:
        raise TypeError("give the sample dimension as either dim= or axis=, not both")
    elif dim in x.coords and x[dim].ndim == 1:  # such as the "year" of block maxima
        (dim,) = x[dim].dims
    elif dim not in x.dims:
        raise ValueError(f"dim must be one of {', '.join(map(repr, x.dims))}, not {dim!r}")
    return dim


def split_grid(x: Any, axis: int, dim: Hashable | None) -> tuple[Any, GridLabels, Any]:
    """The values, with the sample axis first, the labels of the batch, and those of that axis."""
    dim = sample_dim(x, axis, dim)
    along = [name for name, coordinate in x.coords.items() if dim in coordinate.dims]
    labels = GridLabels(
        {name: size for name, size in x.sizes.items() if name != dim},
        x.coords.to_dataset().drop_vars(along).coords,
        x.attrs.get("units"),
    )
    return whole_series(x.variable.transpose(dim, ...).data), labels, times_along(x, dim)

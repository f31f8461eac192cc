"""One variable of a NetCDF file, in chunks that are read only when they are needed."""

import math
import os
import stat
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lmomkit._base.errors import InputError, option
from lmomkit._base.extras import require
from lmomkit._base.text import listing
from lmomkit._batch.labels import dated_dims
from lmomkit._records.column_names import CALENDAR, role_of
from lmomkit._records.missing_codes import are_plain_codes

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_VALUES_IN_A_CHUNK = 2**22


@dataclass(frozen=True)
class Cube:
    variable: Any  # a DataArray of Dask's
    dim: Hashable  # of time
    bounds: dict[Hashable, Any]  # of its other coordinates, and any grid mapping
    history: str
    codes: Any  # lazily, how many values were taken as missing though the file does not say so

    @property
    def is_dated(self) -> bool:
        return self.dim in dated_dims(self.variable)


def is_netcdf(path: str) -> bool:
    if path == "-" or not stat.S_ISREG(os.stat(path).st_mode):  # a pipe can be read only once
        return False
    with open(path, "rb") as file:
        return file.read(4) in _SIGNATURES


@contextmanager
def open_cube(
    path: str,
    variable: str | None,
    dim: str | None,
    whole_series: bool,
    missing: Sequence[float],
    keep_sentinels: bool,
) -> Iterator[Cube]:
    """With `whole_series`, no chunk ends within a series."""
    xarray = require("xarray", "netcdf")
    for module in ("dask.array", "netCDF4"):
        require(module, "netcdf")
    opened = partial(
        xarray.open_dataset, path, engine="netcdf4", decode_coords="all", decode_timedelta=False
    )
    try:
        dataset = opened()
    except ValueError as error:
        dataset = opened(decode_times=False)
        # Years are no unit of CF's, but then the values are annual, and need no dates.
        if not any(
            str(each.attrs.get("units")).startswith("years since")
            for each in dataset.coords.values()
        ):
            dataset.close()
            raise ValueError(f"cannot read {path}: {str(error).partition('. Try')[0]}") from error
    with dataset:
        chosen = _choose_variable(dataset, variable)
        time = _choose_dim(chosen, dim)
        coords = {name: each.variable.load() for name, each in chosen.coords.items()}
        lazy = chosen.chunk(_chunks(chosen, time, whole_series)).assign_coords(coords)
        values, codes = _without_codes(lazy, missing, keep_sentinels)
        named = (each.encoding.get("bounds") for each in coords.values() if time not in each.dims)
        bounds = {
            name: dataset.variables[name].load() for name in named if name in dataset.variables
        }
        yield Cube(
            lazy.copy(data=values), time, bounds, str(dataset.attrs.get("history", "")), codes
        )


def _choose_variable(dataset: Any, name: str | None) -> Any:
    offered = [
        str(key)
        for key, each in dataset.data_vars.items()
        if each.dtype.kind in "fiu" and each.ndim
    ]
    if not offered:
        raise ValueError("the file has no variable of numbers; one inside a group is not read")
    if name is None:
        timed = [key for key in offered if _time_dims(dataset[key])] or offered
        if len(timed) > 1:
            raise InputError(
                f"the file has the variables {listing(timed, 20)}; choose one with "
                + option("variable")
            )
        (name,) = timed
    if name not in offered:
        raise ValueError(
            f"there is no variable {name!r} to fit; the file has {listing(offered, 20)}"
        )
    return dataset[name]


def _time_dims(variable: Any) -> list[Hashable]:
    return dated_dims(variable) or [dim for dim in variable.dims if role_of(str(dim)) in CALENDAR]


def _choose_dim(variable: Any, name: str | None) -> Hashable:
    offered = listing(list(map(str, variable.dims)), 20)
    if name is None and len(timed := _time_dims(variable)) == 1:
        return timed[0]
    if name is None:
        raise InputError(
            f"it is not clear which dimension of {variable.name!r} is time; "
            f"choose one of {offered} with " + option("dim")
        )
    if name not in variable.dims:
        raise ValueError(f"{variable.name!r} has no dimension {name!r}; it has {offered}")
    return name


def _chunks(variable: Any, time: Hashable, whole_series: bool) -> dict[Hashable, int]:
    """Whole chunks of the file where it has them, so that each is unpacked once, and from the last
    dimension on, so that a read is of neighbouring bytes."""
    stored = variable.encoding.get("preferred_chunks", {})
    chunks = {dim: int(stored.get(dim, 1)) for dim in variable.dims}
    if whole_series:
        chunks[time] = variable.sizes[time]
    for dim in (each for each in variable.dims if each != time or not whole_series):
        if (excess := math.prod(chunks.values()) / (4 * _VALUES_IN_A_CHUNK)) > 1:
            chunks[dim] = max(1, int(chunks[dim] / excess))
    for dim in reversed(variable.dims):
        room = max(1, _VALUES_IN_A_CHUNK // math.prod(chunks.values()))
        chunks[dim] = max(1, min(variable.sizes[dim], chunks[dim] * room))
    return chunks


def _without_codes(
    variable: Any, missing: Sequence[float], keep_sentinels: bool
) -> tuple[Any, Any]:
    """xarray masks only what an attribute calls a fill value."""
    values, attrs, packing = variable.data, variable.attrs, variable.encoding
    low, high = attrs.get(
        "valid_range", (attrs.get("valid_min", -np.inf), attrs.get("valid_max", np.inf))
    )
    ends = np.array([low, high], float)
    if "scale_factor" in packing or "add_offset" in packing:
        scale, offset = packing.get("scale_factor", 1), packing.get("add_offset", 0)
        # The range of packed data is meant to be packed too, and whole numbers show that it is.
        if any(np.asarray(end).dtype.kind in "iu" for end in (low, high)):
            ends = ends * scale + offset
        ends = np.sort(ends) + abs(scale) * np.array([-0.5, 0.5])
    test = partial(_is_code, tuple(missing), None if keep_sentinels else tuple(ends))
    found = values.map_blocks(test, dtype=bool)
    return values.map_blocks(
        _masked, found, dtype=np.result_type(values.dtype, np.float32)
    ), found.sum()


def _is_code(missing: tuple[float, ...], valid: tuple[float, ...] | None, values: Any) -> Any:
    found = np.isin(values, np.array(missing).astype(np.result_type(values.dtype, np.float32)))
    if valid is not None and values.size:
        least, most = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
        if least < max(valid[0], -998) or most > min(valid[1], 1e19):
            found |= (values < valid[0]) | (values > valid[1]) | are_plain_codes(values)
    return found


def _masked(values: Any, codes: Any) -> Any:
    numbers = values.astype(np.result_type(values.dtype, np.float32), copy=False)
    return np.where(codes, np.nan, numbers) if codes.any() else numbers

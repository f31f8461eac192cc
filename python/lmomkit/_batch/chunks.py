"""One function of NumPy arrays, applied to a whole batch now or to each Dask chunk later."""

import math
import sys
from collections.abc import Callable
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

Arrays: TypeAlias = dict[str, Any]


def is_lazy(*arrays: object) -> bool:
    """Whether any is a Dask array, without importing Dask."""
    dask_array = sys.modules.get("dask.array")
    return dask_array is not None and any(isinstance(array, dask_array.Array) for array in arrays)


def whole_series(values: Any) -> Any:
    """`values` with its first axis in one chunk."""
    if not is_lazy(values) or values.numblocks[0] == 1:
        return values
    import dask.config
    from dask.utils import parse_bytes

    # Joining one map for each year would make the whole cube one chunk.
    joined = values.dtype.itemsize * len(values) * math.prod(values.chunksize[1:])
    if joined > parse_bytes(dask.config.get("array.chunk-size")):
        return values.rechunk((-1, *["auto"] * (values.ndim - 1)))
    return values.rechunk({0: -1})


def per_chunk(function: Callable[..., Arrays], batch_axes: int, *arguments: Any) -> Arrays:
    """function(*arguments), whose named arrays are lazy if an argument is.

    Every array, given or returned, ends in the axes of the batch. Other arguments pass as they are.
    """
    if not is_lazy(*arguments):
        return function(*arguments)
    if not batch_axes:  # one series goes as a batch of one
        found = per_chunk(function, 1, *(a[..., None] if _is_array(a) else a for a in arguments))
        return {name: array[..., 0] for name, array in found.items()}
    da = sys.modules["dask.array"]
    # A call on no series raises for a bad argument now, and gives each result's rows and type.
    no_series = (
        np.empty((*a.shape[:-batch_axes], 0), a.dtype) if _is_array(a) else a for a in arguments
    )
    empty = function(*no_series)
    guide = next(filter(is_lazy, arguments))
    chunks = (whole_series(guide) if guide.ndim > batch_axes else guide).chunks[-batch_axes:]
    cells, indexed = tuple(f"batch {axis}" for axis in range(batch_axes)), []
    for place, argument in enumerate(arguments):
        index = None
        if _is_array(argument):
            rows = argument.shape[:-batch_axes]
            argument = da.asarray(argument, chunks=(*rows, *chunks)).rechunk((*rows, *chunks))
            index = (*(f"{place}.{axis}" for axis in range(len(rows))), *cells)
        indexed += [argument, index]
    # Each block of `whole` is the dictionary of one call, which all the results then share.
    blank = np.empty((0,) * batch_axes, object)
    whole = da.blockwise(function, cells, *indexed, concatenate=True, meta=blank)

    def part(name: str, like: Any) -> Any:
        rows = {f"row {axis}": length for axis, length in enumerate(like.shape[:-1])}
        meta = np.empty((0,) * (len(rows) + batch_axes), like.dtype)
        index = (*rows, *cells)
        return da.blockwise(itemgetter(name), index, whole, cells, new_axes=rows, meta=meta)

    return {name: part(name, like) for name, like in empty.items()}


def _is_array(argument: Any) -> bool:
    return isinstance(argument, np.ndarray) or is_lazy(argument)

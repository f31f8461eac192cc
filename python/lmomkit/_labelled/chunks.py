"""One function of NumPy arrays, applied to a whole batch now or to each Dask chunk later."""

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np


def is_lazy(*arrays: object) -> bool:
    """Whether any is a Dask array, without importing Dask."""
    dask_array = sys.modules.get("dask.array")
    return dask_array is not None and any(isinstance(array, dask_array.Array) for array in arrays)


def chunk_threads(threads: int | None, *arrays: object) -> int | None:
    """Dask already runs a chunk on each core, so more threads would only compete."""
    return 1 if threads is None and is_lazy(*arrays) else threads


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


def per_chunk(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """function(first, *others), which is lazy if an argument is.

    `first` and the result are shaped (rows, *batch). Each of the others is None, one number, or an
    array shaped like the batch, with or without an axis of rows.
    """
    arguments = (first, *others)
    if not is_lazy(*arguments):
        return function(*arguments)
    if first.ndim == 1:
        return per_chunk(function, *_each_array(arguments, lambda array: array[..., None]))[:, 0]
    import dask.array

    batch = first.ndim - 1
    # A call on no series raises for a bad argument now, and gives the result's rows and type.
    empty = function(*(no_series(argument, batch) for argument in arguments))
    guide = next(array for array in arguments if is_lazy(array))
    chunks = (whole_series(guide) if guide.ndim > batch else guide).chunks[-batch:]

    def chunked(array: Any) -> Any:
        wanted = (*array.shape[:-batch], *chunks)
        return dask.array.asarray(array, chunks=wanted).rechunk(wanted)  # type: ignore[no-untyped-call]

    return dask.array.map_blocks(  # type: ignore[no-untyped-call]
        function,
        *_each_array(arguments, chunked),
        chunks=((len(empty),), *chunks),
        dtype=empty.dtype,
        meta=np.empty((0,) * first.ndim, empty.dtype),
    )


def no_series(argument: Any, batch_axes: int) -> Any:
    """An argument of `per_chunk` as it would be for an empty batch."""
    if not _is_array(argument):
        return argument
    return np.empty((*argument.shape[: argument.ndim - batch_axes], 0), argument.dtype)


def _is_array(argument: Any) -> bool:
    return is_lazy(argument) or np.ndim(argument) > 0


def _each_array(arguments: tuple[Any, ...], change: Callable[[Any], Any]) -> list[Any]:
    return [change(argument) if _is_array(argument) else argument for argument in arguments]

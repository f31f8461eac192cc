"""Sums over a moving window and extremes over runs, along the first axis of any array."""

import sys
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats
from lmomkit._batch.chunks import is_lazy

_VALUES_IN_A_SLAB = 2**15
_LARGE_RUN = 4096  # values, from which a call for each run costs nothing
_MERGED_AT_ONCE = 8  # partial results of chunks, each as large as one map


def moving_sums(values: Any, window: int, divisor: int = 1) -> Any:
    """Of the `window` values that end at each; NaN if any is missing. The type is kept."""
    if window == 1:
        return values
    if is_lazy(values) and window <= len(values):
        task = partial(moving_sums, window=window, divisor=divisor)
        depth = dict.fromkeys(range(values.ndim), 0) | {0: (window - 1, 0)}
        return values.map_overlap(task, depth, boundary="none", meta=values[:0])
    found = np.empty(values.shape, values.dtype)
    found[: window - 1] = np.nan
    step = max(4 * window, _VALUES_IN_A_SLAB * len(values) // max(1, values.size))
    for first in range(window - 1, len(values), step):
        slab = np.asarray(values[first - window + 1 : first + step], np.float64)
        with np.errstate(invalid="ignore", over="ignore"):
            total = _whole_windows(slab, window)
            found[first : first + step] = total if divisor == 1 else total / divisor
    return found


def _whole_windows(values: Floats, window: int) -> Floats:
    """From sums of 1, 2, 4, ... values. Nothing is subtracted, so a dry spell sums to exactly 0,
    and a sum does not depend on where a chunk begins."""
    total: Any = None
    count, used = len(values) - window + 1, 0
    for length in (2**bit for bit in range(window.bit_length())):
        if length > 1:
            values = values[: -length // 2] + values[length // 2 :]
        if window & length:
            part, used = values[used : used + count], used + length
            total = part if total is None else total + part
    return np.asarray(total)


def run_extremes(values: Any, runs: NDArray[np.intp], weights: Floats, largest: bool) -> Any:
    """For each run of equal numbers in `runs`, which do not fall: the extreme of its values, and
    the sum of the `weights` of those that are present. They are shaped (2, run, *batch)."""
    extreme = np.fmax if largest else np.fmin
    if not is_lazy(values):
        return _of_values(extreme, runs, weights, values)
    # Each chunk is reduced as it is, and then a few at a time, so no run is ever held whole.
    da, edges = sys.modules["dask.array"], np.cumsum([0, *values.chunks[0]])
    pieces = [slice(*pair) for pair in pairwise(edges)]
    parts = [np.unique(runs[piece]) for piece in pieces]
    rows = (da.from_array(each, values.chunks[:1]) for each in (runs, weights))
    cells, like = tuple(range(2, values.ndim + 1)), np.empty((0,) * (values.ndim + 1), values.dtype)
    found = da.blockwise(
        partial(_of_values, extreme), (0, 1, *cells), next(rows), (1,), next(rows), (1,),
        values, (1, *cells), new_axes={0: 2}, adjust_chunks={1: tuple(map(len, parts))}, meta=like,
    )  # fmt: skip
    while np.unique(runs := np.concatenate(parts)).size < runs.size:
        groups = np.split(runs, _cuts(runs, max(_MERGED_AT_ONCE, *map(len, parts))))
        sizes, parts = tuple(map(len, groups)), list(map(np.unique, groups))
        found = da.blockwise(
            partial(_of_partial_results, extreme), (0, 1, *cells), da.from_array(runs, (sizes,)),
            (1,), found.rechunk({1: sizes}), (0, 1, *cells),
            adjust_chunks={1: tuple(map(len, parts))}, meta=like,
        )  # fmt: skip
    return found


def _cuts(runs: NDArray[np.intp], most: int) -> list[int]:
    """Into groups of at most so many rows, between runs wherever those are short enough."""
    cuts, starts = [0], _starts(runs)
    while (end := cuts[-1] + most) < runs.size:
        start = starts[np.searchsorted(starts, end, "right") - 1]
        cuts.append(int(start) if start > cuts[-1] else end)
    return cuts[1:]


def _starts(runs: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(runs, prepend=runs[:1] - 1))


def _of_partial_results(extreme: np.ufunc, runs: NDArray[np.intp], parts: Any) -> Any:
    pieces = np.split(parts, _starts(runs)[1:], axis=1)
    return np.stack([[extreme.reduce(each[0]), each[1].sum(axis=0)] for each in pieces], axis=1)


def _of_values(extreme: np.ufunc, runs: NDArray[np.intp], weights: Floats, values: Any) -> Any:
    starts = _starts(runs)
    found = np.empty((2, starts.size, *values.shape[1:]), values.dtype)
    if values.size < _LARGE_RUN * starts.size:
        found[0] = extreme.reduceat(values, starts)
        found[1] = np.add.reduceat((~np.isnan(values).T * weights).T, starts)
        return found
    unless_missing, has_gaps = np.maximum if extreme is np.fmax else np.minimum, False
    for at, (first, end) in enumerate(pairwise([*starts, len(values)])):
        run, own = values[first:end], weights[first:end]
        if not has_gaps:  # After a run with gaps, the next is likely to have them too.
            found[0, at], found[1, at] = unless_missing.reduce(run), own.sum()
            if not np.isnan(found[0, at]).any():
                continue
        found[0, at], absent = extreme.reduce(run), np.isnan(run)
        has_gaps = bool(absent.any())
        found[1, at] = _weight_present(absent, own) if has_gaps else own.sum()
    return found


def _weight_present(absent: Any, weights: Floats) -> Any:
    if weights.min() < weights.max():
        return np.tensordot(weights, ~absent, 1)
    # Counting in a narrow type is several times as fast.
    count = np.add.reduce(absent.view(np.uint8), dtype=np.min_scalar_type(len(absent)))
    return (len(absent) - count) * weights[0]

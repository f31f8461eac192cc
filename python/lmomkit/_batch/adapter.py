"""The one adapter between a function of NumPy arrays and pandas, xarray and Dask.

`split` takes the labels off the data. `reduce` runs a kernel over its series, and `transform` runs
one over an earlier result. `Results.labelled` puts the labels back. A kernel returns named arrays
that end in the axes of the batch. It must pickle, as a module's function or its `partial` does.
"""

import sys
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from lmomkit._base.checks import Floats
from lmomkit._base.config import default_threads
from lmomkit._base.errors import FitError, Status, warn_of_failures
from lmomkit._batch.chunks import Arrays, is_lazy, per_chunk
from lmomkit._batch.labels import NO_AXES, Labels, Leading, Unlabelled, is_frame, is_grid
from lmomkit._batch.series import Batch
from lmomkit._batch.tables import columns_of, is_table
from lmomkit._pickles import Versioned

DATA_UNITS = "the units of the data"
_FITTED = int(Status.FALLBACK)  # the last status that is no failure


@dataclass(eq=False)
class Source(Versioned):
    """Data and their labels, apart. The data themselves are never pickled."""

    labels: Labels
    nan_policy: str = "omit"
    threads: int | None = None
    values: Any = None  # a Batch, or a NumPy or Dask array with the sample axis first
    times: Any = None  # the pandas index of the sample axis, if it has one

    def batch(self) -> Batch:
        return as_batch(self.values, self.nan_policy, self.threads)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"values": None, "times": None}


def as_batch(values: Any, nan_policy: str, threads: int | None) -> Batch:
    return values if isinstance(values, Batch) else Batch(values, 0, nan_policy, threads)


def split(x: Any, axis: int, dim: Hashable | None, nan_policy: str, threads: int | None) -> Source:
    """From the arguments that every function of samples has."""
    labels: Labels
    plain = type(x) is np.ndarray
    if not plain and is_grid(x):
        from lmomkit._batch.grids import split_grid

        values, labels, times = split_grid(x, axis, dim)
    elif dim is not None:
        raise TypeError("dim= names a dimension of an xarray object; for other data use axis=")
    elif not plain and is_frame(x):
        from lmomkit._batch.frames import split_frame

        values, labels, times = split_frame(x, axis)
    else:
        names = tuple(map(str, x)) if not plain and isinstance(x, Mapping) else ()
        if not plain and is_table(x) and axis == 0:
            names = tuple(name for name, _ in columns_of(x))
        values, times = Batch(x, axis, nan_policy, threads), None
        labels = Unlabelled(values.shape, names)
    return Source(labels, nan_policy, threads, values, times)


@dataclass(eq=False)
class Results(Versioned):
    """The named arrays of a kernel, NumPy's or Dask's, and the source that they came from."""

    arrays: Arrays
    source: Source

    @property
    def is_lazy(self) -> bool:
        return is_lazy(*self.arrays.values())

    def labelled(self, name: str, units: Any = None, leading: Leading = NO_AXES) -> Any:
        """The array of this name, labelled like the data. `units` may be DATA_UNITS."""
        labels = self.source.labels
        units = labels.units if units is DATA_UNITS else units
        return labels.wrap(self.arrays[name], name, units, leading)

    def report_failures(
        self,
        what: str,
        explain: Callable[[Status, Floats], str | None] | None = None,
        remedy: str = "",
    ) -> None:
        """Act on the array "status": a FitError for one series, and one warning for a batch.

        `explain` words the error from the status and the values, or gives None for a warning.
        That ends with any `remedy`. Chunks are computed later and elsewhere, so they stay silent.
        """
        status = self.arrays["status"]
        if type(status) is not np.ndarray or not (status.ndim or status.item() > _FITTED):
            return
        if not status.ndim:
            cause = Status(int(status))
            text = explain(cause, self.source.batch().record()) if explain else cause.description
            if text is not None:
                raise FitError(text, cause)
        warn_of_failures(status, what, remedy)

    def compute(self, **options: Any) -> Self:
        if not self.is_lazy:
            return self
        (arrays,) = sys.modules["dask"].compute(self.arrays, **options)
        return replace(self, arrays={name: np.asarray(array) for name, array in arrays.items()})

    def without_labels(self) -> "Results":
        source, values = self.source, self.source.values
        held = None if values is None or is_lazy(values) else source.batch()
        plain = Source(Unlabelled(source.labels.shape), source.nan_policy, None, held)
        return Results(self.compute().arrays, plain)

    def __getitem__(self, key: Any) -> "Results":
        """Some of the series, with their data."""
        labels, pick = self.source.labels.take(key)
        values = self.source.values
        if isinstance(values, Batch):
            axes = np.broadcast_arrays(*np.indices(values.shape, sparse=True))
            rows = values.records(np.ravel(np.ravel_multi_index([*map(pick, axes)], values.shape)))
            values = rows.T.reshape(rows.shape[1], *labels.shape)
        elif values is not None:
            values = pick(values)
        arrays = {name: pick(array) for name, array in self.arrays.items()}
        return Results(arrays, replace(self.source, labels=labels, values=values))


def reduce(kernel: Callable[..., Arrays], source: Source, *aligned: Any) -> Results:
    """kernel(batch, *aligned), where `Labels.align` has matched each of those to the series."""
    if isinstance(source.values, Batch):
        return Results(kernel(source.values, *aligned), source)
    task = partial(_reduce_chunk, kernel, source.nan_policy)
    return _by_chunk(task, source, source.values, *aligned)


def transform(kernel: Callable[..., Arrays], results: Results, *aligned: Any) -> Results:
    """kernel(the arrays of `results`, *aligned)."""
    source, arrays = results.source, results.arrays
    if type(source.labels) is Unlabelled:
        return Results(kernel(arrays, *aligned), source)
    task = partial(_transform_chunk, kernel, tuple(arrays))
    return _by_chunk(task, source, *arrays.values(), *aligned)


def _by_chunk(task: Callable[..., Arrays], source: Source, *arguments: Any) -> Results:
    # Dask already runs a chunk on each core, so more threads would only compete.
    threads = 1 if source.threads is None and is_lazy(*arguments) else source.threads
    return Results(per_chunk(partial(task, threads), len(source.labels.shape), *arguments), source)


def _reduce_chunk(kernel: Any, policy: str, threads: int | None, values: Any, *others: Any) -> Any:
    with default_threads(threads):
        return kernel(Batch(values, 0, policy, threads), *others)


def _transform_chunk(kernel: Any, names: tuple[str, ...], threads: int | None, *arrays: Any) -> Any:
    with default_threads(threads):
        return kernel(dict(zip(names, arrays, strict=False)), *arrays[len(names) :])

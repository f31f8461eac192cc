"""A fit whose results carry the labels of its data."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._checks import Floats, floats, seed_value
from lmomkit._data import Data
from lmomkit._distribution import Distribution, Tail
from lmomkit._families import LP3, Wakeby
from lmomkit._fit import Fit
from lmomkit._intervals import Interval, choose_method, warn_of_failed_replicates
from lmomkit._labelled import tasks
from lmomkit._labelled.chunks import chunk_threads, is_lazy, per_chunk
from lmomkit._labelled.labels import Labels, period_axis
from lmomkit._labelled.packing import EXCLUDED, PARAMS, STATUS, FitLayout, N
from lmomkit._status import Status, warn_of_failures

# The parameters that are in the units of the data, where they are not loc and scale.
_IN_DATA_UNITS = {LP3: (), Wakeby: ("loc", "alpha", "gamma")}


def flat_periods(periods: ArrayLike) -> Floats:
    """A copy, since a lazy result reads it later."""
    return floats("the return periods", periods).flatten()


class LabelledFit(Fit):
    """A `Fit` of a DataFrame or a DataArray. Its results are labelled, and lazy if the data are.

    `dist` alone has no labels: its axes are those of the batch, and reading it computes the fit.
    """

    def __init__(
        self,
        layout: FitLayout,
        packed: Any,
        labels: Labels,
        values: Any = None,
        policy: str = "omit",
        threads: int | None = None,
    ) -> None:
        vars(self).update(
            method=layout.method, _fixed_loc=layout.fixed_loc, _fallback=layout.fallback
        )
        self._layout, self._packed, self._labels = layout, packed, labels
        self._values, self._policy, self._threads = values, policy, threads

    def compute(self, **options: Any) -> "LabelledFit":
        """The same fit in memory, with one FitWarning for its failures. `options` go to Dask."""
        if not is_lazy(self._packed):
            return self
        packed = self._packed.compute(**options)
        warn_of_failures(packed[STATUS, ...].astype(np.uint8))
        return LabelledFit(
            self._layout, packed, self._labels, self._values, self._policy, self._threads
        )

    def to_numpy(self) -> Fit:
        """The same fit without its labels."""
        return self._plain

    @cached_property
    def _plain(self) -> Fit:
        held = self._values is not None and not is_lazy(self._values)
        data = Data(self._values, 0, self._policy) if held else None
        return self._layout.unpack(np.asarray(self._packed), data)

    @property
    def dist(self) -> Distribution:
        """The fitted distributions, without labels."""
        return self._plain.dist

    @property
    def _status(self) -> NDArray[np.uint8]:
        return self._plain._status

    @property
    def _n(self) -> NDArray[np.int32]:
        return self._plain._n

    @property
    def _excluded(self) -> NDArray[np.int32]:
        return self._plain._excluded

    @property
    def _substitute(self) -> Fit | None:
        return self._plain._substitute

    @property
    def _data(self) -> Data | None:
        return self._plain._data

    @property
    def family(self) -> str:
        return self._layout.family.name

    @property
    def params(self) -> dict[str, Any]:
        family, labels = self._layout.family, self._labels
        with_units = _IN_DATA_UNITS.get(family, ("loc", "scale"))
        return {
            name: labels.wrap(
                self._packed[row, ...].copy(), name, labels.units if name in with_units else None
            )
            for row, name in enumerate(family._names, PARAMS)
        }

    @property
    def n(self) -> Any:
        return self._labels.wrap(self._packed[N].astype(np.int32), "n")

    @property
    def status(self) -> Any:
        return self._labels.wrap(self._packed[STATUS].astype(np.uint8), "status")

    @property
    def ok(self) -> Any:
        return self._labels.wrap(self._packed[STATUS] <= int(Status.FALLBACK), "ok")

    @property
    def excluded(self) -> Any:
        return self._labels.wrap(self._packed[EXCLUDED].astype(np.int32), "excluded")

    def return_level(
        self, periods: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Any:
        labels, leading = self._labels, period_axis(periods)
        arrays = self._packed, labels.align("rate", rate)
        threads = chunk_threads(self._threads, *arrays)
        task = partial(tasks.return_level, self._layout, flat_periods(periods), tail, threads)
        return labels.wrap(per_chunk(task, *arrays), "return_level", labels.units, leading)

    def return_period(
        self, level: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Any:
        levels, leading = self._labels.align_rows("level", level)
        arrays = self._packed, levels, self._labels.align("rate", rate)
        threads = chunk_threads(self._threads, *arrays)
        task = partial(tasks.return_period, self._layout, tail, threads)
        return self._labels.wrap(per_chunk(task, *arrays), "return_period", "year", leading)

    def interval(
        self,
        periods: ArrayLike,
        level: float = 0.9,
        *,
        method: str | None = None,
        replicates: int = 2000,
        seed: int | None = 0,
        rate: ArrayLike = 1.0,
        tail: Tail = "upper",
        data: Any = None,
        threads: int | None = None,
    ) -> Interval:
        labels, leading, times = self._labels, period_axis(periods), flat_periods(periods)
        # The method and the seed are settled here, once, so that every chunk uses the same.
        empty = self._layout.unpack(np.empty((self._layout.rows, 0)))
        method = choose_method(empty if is_lazy(self._packed) else self._plain, method)
        values = self._records(data) if method == "resampling" else None
        arrays = self._packed, labels.align("rate", rate), values
        options: dict[str, Any] = {
            "level": level,
            "method": method,
            "replicates": replicates,
            "seed": seed_value(seed),
            "tail": tail,
            "threads": chunk_threads(self._threads if threads is None else threads, *arrays),
        }
        rows = per_chunk(
            partial(tasks.interval, self._layout, times, options, self._policy), *arrays
        )
        lower, upper, estimate = (
            labels.wrap(rows[at * times.size : (at + 1) * times.size], name, labels.units, leading)
            for at, name in enumerate(("lower", "upper", "estimate"))
        )
        failures = labels.wrap(rows[-1].astype(np.int32), "failures")
        found = Interval(
            lower, upper, estimate, float(level), method, int(replicates), failures, options["seed"]
        )
        return found if is_lazy(rows) else warn_of_failed_replicates(found)

    def _records(self, data: Any) -> Any:
        if data is None:
            return self._values
        values, leading = self._labels.align_rows("data", data)
        if len(leading) != 1:
            raise ValueError("data must have the axes of the batch, and one sample axis")
        return values

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_plain"} | {
            "_values": None
        }

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fit):
            return NotImplemented
        return (
            isinstance(other, LabelledFit)
            and self._layout == other._layout
            and self._labels == other._labels
            and self._plain == other._plain
        )

    def __repr__(self) -> str:
        if is_lazy(self._packed):
            title = f"{self.family} fitted by {self.method}, not yet computed"
        else:
            title = repr(self._plain)
        return f"{title}\n  over ({self._labels})" if self._labels.shape else title

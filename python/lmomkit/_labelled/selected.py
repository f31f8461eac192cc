"""A selection whose results carry the labels of its data."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._distribution import Tail
from lmomkit._labelled import tasks
from lmomkit._labelled.chunks import chunk_threads, is_lazy, per_chunk
from lmomkit._labelled.fitted import LabelledFit, flat_periods
from lmomkit._labelled.labels import Labels, period_axis
from lmomkit._labelled.packing import CHOICE, CHOICE_STATUS, SelectionLayout
from lmomkit._selection import Selection
from lmomkit._status import warn


def warn_of_dropouts(selection: Selection) -> None:
    if dropouts := selection._dropouts():
        warn(f"candidates dropped out: {'; '.join(dropouts)}")


class LabelledSelection(Selection):
    """A `Selection` for a DataFrame or a DataArray: labelled, and lazy if the data are."""

    def __init__(
        self,
        layout: SelectionLayout,
        packed: Any,
        labels: Labels,
        values: Any,
        policy: str,
        threads: int | None,
    ) -> None:
        self._layout, self._packed, self._labels = layout, packed, labels
        self._values, self._policy, self._threads = values, policy, threads

    def compute(self, **options: Any) -> "LabelledSelection":
        """The same selection, held in memory. `options` go to Dask."""
        if not is_lazy(self._packed):
            return self
        packed = self._packed.compute(**options)
        warn_of_dropouts(self._layout.unpack(packed))
        return LabelledSelection(
            self._layout, packed, self._labels, self._values, self._policy, self._threads
        )

    def to_numpy(self) -> Selection:
        """The same selection without its labels."""
        return self._layout.unpack(np.asarray(self._packed))

    @property
    def criterion(self) -> str:
        return self._layout.criterion

    @property
    def fits(self) -> dict[str, LabelledFit]:
        shared = self._labels, self._values, self._policy, self._threads
        return {
            name: LabelledFit(layout, self._packed[self._layout.rows_of(name)], *shared)
            for name, layout in self._layout.fits.items()
        }

    @property
    def scores(self) -> dict[str, Any]:
        return {
            name: self._labels.wrap(self._packed[self._layout.rows_of(name).stop].copy(), name)
            for name in self._layout.fits
        }

    @property
    def _choice(self) -> NDArray[np.int32]:
        return np.asarray(self._packed[CHOICE], np.int32)

    @property
    def _status(self) -> NDArray[np.uint8]:
        return np.asarray(self._packed[CHOICE_STATUS], np.uint8)

    @property
    def best(self) -> Any:
        task = partial(tasks.chosen_name, tuple(self._layout.fits))
        return self._labels.wrap(per_chunk(task, self._packed[CHOICE][np.newaxis])[0, ...], "best")

    @property
    def status(self) -> Any:
        return self._labels.wrap(self._packed[CHOICE_STATUS].astype(np.uint8), "status")

    def return_level(
        self, periods: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Any:
        labels, leading = self._labels, period_axis(periods)
        arrays = self._packed, labels.align("rate", rate)
        threads = chunk_threads(self._threads, *arrays)
        task = partial(tasks.chosen_level, self._layout, flat_periods(periods), tail, threads)
        return labels.wrap(per_chunk(task, *arrays), "return_level", labels.units, leading)

    def _dropouts(self) -> list[str]:
        return self.to_numpy()._dropouts()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_values": None}

    def __repr__(self) -> str:
        if is_lazy(self._packed):
            return f"selection by {self.criterion}, not yet computed"
        return repr(self.to_numpy())

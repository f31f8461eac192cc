"""What the labels of a batch can do, whichever library they come from."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np

from lmomkit._checks import floats
from lmomkit._data import is_labelled

# The axes that a result has before those of the batch: each one's labels, or else its length.
Leading: TypeAlias = Mapping[Hashable, Any]
NO_AXES: Leading = {}


class Labels(ABC):
    """The labels of a batch: all that the data had, but for those of the sample axis."""

    units: Any = None

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch."""

    @abstractmethod
    def wrap(self, values: Any, name: str, units: Any = None, leading: Leading = NO_AXES) -> Any:
        """Label an array that has the batch's axes last, and any leading axes flattened.

        `units` is one unit, or a list with one for each row.
        """

    @abstractmethod
    def _by_label(self, name: str, value: Any) -> tuple[Any, Leading]:
        """A labelled value as an array shaped (*leading, *batch), and its leading axes."""

    def align(self, name: str, value: Any) -> Any:
        """An argument as None, one number, or an array with a number for each series."""
        if value is None:
            return None
        array, leading = self._aligned(name, value)
        if leading:
            raise ValueError(
                f"{name} must be one number or one for each series, "
                f"but it also varies along {', '.join(map(repr, leading))}"
            )
        return array

    def align_rows(self, name: str, value: Any) -> tuple[Any, Leading]:
        """As `align`, but the value may have further axes, which become one axis of rows."""
        array, leading = self._aligned(name, value)
        return (array.reshape(-1, *self.shape) if len(leading) > 1 else array), leading

    def _aligned(self, name: str, value: Any) -> tuple[Any, Leading]:
        if is_labelled(value) or isinstance(value, (Mapping, sys.modules["pandas"].Series)):
            return self._by_label(name, value)
        array = floats(name, value)
        if array.shape in ((), self.shape):
            return array, {}
        if array.shape[1:] in (self.shape, (1,) * len(self.shape)):
            return np.broadcast_to(array, (len(array), *self.shape)), {"row": len(array)}
        # Broadcasting would have to guess which of the labelled axes was meant.
        raise ValueError(
            f"{name} has shape {array.shape} and no labels, but the batch has {self.shape}; "
            "label it like the data"
        )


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


def period_axis(periods: Any) -> Leading:
    """The axis that return periods add to a result."""
    if floats("the return periods", periods).ndim > 1:
        raise ValueError("for labelled data, the return periods must be one number or a flat list")
    return {"period": np.array(periods)} if np.ndim(periods) else {}

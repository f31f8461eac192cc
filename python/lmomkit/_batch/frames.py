"""The labels of a pandas DataFrame."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.array_utils import normalize_axis_index

from lmomkit._batch.labels import NO_AXES, AxisLabels, Leading, Subset, Unlabelled, positions_of
from lmomkit._batch.series import numbers_in_columns


@dataclass(frozen=True, eq=False)
class FrameLabels(AxisLabels):
    """A result is a Series over `index`, or a DataFrame that has it as columns."""

    index: Any

    @property
    def shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return (len(self.index),)

    def wrap(self, values: Any, name: str, units: Any = None, leading: Leading = NO_AXES) -> Any:
        if not leading:
            return pd.Series(values, self.index, name=name, copy=True)
        levels = [_as_index(axis, labels) for axis, labels in leading.items()]
        rows = levels[0] if len(levels) == 1 else pd.MultiIndex.from_product(levels)
        return pd.DataFrame(values.reshape(len(rows), *self.shape), rows, self.index, copy=True)

    def take(self, key: Any) -> Subset:
        if isinstance(key, str):  # as text, it also finds a label that is a number
            key = (self.index if key in self.index else self.index.astype(str)).get_loc(key)
        elif isinstance(key, (int, np.integer)) and self.index.dtype.kind in "iu":
            if key in self.index and self.index.get_indexer_for([key]).tolist() != [key]:
                raise KeyError(
                    f"{key} is a label, and not at that position: write [{str(key)!r}] for "
                    f"the label, or .to_numpy()[{key}] for the position"
                )
        elif isinstance(key, pd.Series):
            key = key.iloc[positions_of(self.index, key.index, "the mask")].to_numpy(bool)
        elif isinstance(key, list) and all(isinstance(label, str) for label in key):
            key = positions_of(pd.Index(key), self.index.astype(str), "the result")
        labels, pick = Unlabelled(self.shape).take(key)
        return FrameLabels(self.index[key]) if labels.shape else labels, pick

    def _by_label(self, name: str, value: Any) -> tuple[Any, Leading]:
        if isinstance(value, pd.DataFrame):
            chosen = value.iloc[:, positions_of(self.index, value.columns, name)]
            return _numbers(chosen), {value.index.name or "index": value.index}
        if not isinstance(value, (Mapping, pd.Series)):
            raise TypeError(
                f"the data are a DataFrame, so {name} must be labelled by pandas too, "
                f"not be a {type(value).__name__}"
            )
        series = pd.Series(value)
        chosen = series.iloc[positions_of(self.index, series.index, name)]
        return _numbers(chosen.to_frame(name))[:, 0], {}

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FrameLabels)
            and self.index.equals(other.index)
            and self.index.names == other.index.names
        )

    def __str__(self) -> str:
        return f"{self.index.name or 'series'}: {len(self.index)}"


def split_frame(frame: Any, axis: int) -> tuple[Any, FrameLabels, Any]:
    """The values, with the sample axis first, the labels of the batch, and those of that axis."""
    if normalize_axis_index(axis, 2) == 0:
        return _numbers(frame), FrameLabels(frame.columns), frame.index
    return _numbers(frame).T, FrameLabels(frame.index), frame.columns


def _as_index(axis: Any, labels: Any) -> Any:
    if isinstance(labels, int):
        return pd.RangeIndex(labels)
    return labels if isinstance(labels, pd.Index) else pd.Index(labels, name=axis)


def _numbers(frame: Any) -> Any:
    if all(isinstance(kind, np.dtype) and kind.kind in "fiu" for kind in set(frame.dtypes)):
        return frame.to_numpy()
    return numbers_in_columns(list(frame.items()))

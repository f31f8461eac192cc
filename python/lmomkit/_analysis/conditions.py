"""The values of the covariates at which a level is wanted: the argument `at`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lmomkit._analysis.covariates import as_numbers, matched_by_label
from lmomkit._base.errors import caution, option
from lmomkit._base.text import counted
from lmomkit._batch.adapter import Source
from lmomkit._batch.chunks import is_lazy
from lmomkit._batch.labels import Leading, Unlabelled, is_frame, is_grid
from lmomkit._records.sources import index_of

_FARTHEST = 10  # times a covariate's observed range


def conditions_of(
    at: Any, names: Sequence[str], source: Source, are_steps: bool = False
) -> tuple[dict[str, Any], Leading]:
    """The columns of `at=`, and the axis that their steps add to a result, if any.

    A flat list is a list of steps, unless it could as well have a value for each series.
    """
    example = option("at", text="at={" + ", ".join(f"{name!r}: ..." for name in names) + "}")
    if at is not None and not hasattr(at, "keys"):
        raise TypeError(f"give the covariates by name, as in {example}, not {at!r}")
    given = [] if at is None else list(at.keys())
    if unknown := [name for name in given if name not in names]:
        raise ValueError(f"there is no covariate {unknown[0]!r}; give " + example)
    if lacking := [name for name in names if name not in given]:
        raise ValueError(
            f"the distribution depends on the covariate {lacking[0]!r}, so say at which value of "
            "it: give " + example
        )
    found = {name: _condition(name, at[name], source, are_steps) for name in names}
    stepping = {name: pair for name, pair in found.items() if pair[1]}
    if len(lengths := {name: len(column) for name, (column, _) in stepping.items()}) and (
        len(set(lengths.values())) > 1 or not all(lengths.values())
    ):
        raise ValueError(f"each covariate needs one value, or one for each step, not {lengths}")
    labelled = [index for name in stepping if (index := index_of(at[name])) is not None]
    if not all(index.equals(labelled[0]) for index in labelled):
        raise ValueError(
            "the covariates' values are labelled differently; give them the same steps"
        )
    if (
        are_steps
        and (not stepping or all(type(at[name]) is tuple for name in stepping))
        and max(lengths.values(), default=1) <= 2
    ):
        caution(
            f"the life has only {counted(max(lengths.values(), default=1), 'step')}; give a value "
            "for each of its years, as in range(2030, 2080)"
        )
    steps = max(lengths.values(), default=1)
    columns = {
        name: np.broadcast_to(column, (steps, *column.shape[1:]))
        for name, (column, _) in found.items()
    }
    return columns, next((axis for _, axis in stepping.values()), {})


def _condition(name: str, value: Any, source: Source, are_steps: bool) -> tuple[Any, Leading]:
    title, labels = f"the value of the covariate {name!r}", source.labels
    by_label = not isinstance(labels, Unlabelled) and (
        any(dim in getattr(labels, "sizes", ()) for dim in value.dims)
        if is_grid(value)
        else is_frame(value) or isinstance(value, Mapping) or _is_by_site(value, labels)
    )
    if by_label:
        column, axis = matched_by_label(title, value, source)
        return column if axis else column[None], axis
    column, shape = as_numbers(title, value), labels.shape
    if column.ndim > 1:
        column, axis = (
            (column[None], {}) if column.shape == shape else (column, {"step": len(column)})
        )
        if column.shape[1:] not in (shape, (1,) * len(shape)):
            raise ValueError(f"{title} has shape {np.shape(value)}, but the batch has {shape}")
        return column.ravel() if column.shape[1:] != shape else column, axis
    if not np.isfinite(column).all():
        raise ValueError(f"{title} is missing or infinite")
    if (
        column.shape == shape
        and column.size > 1
        and not are_steps
        and isinstance(labels, Unlabelled)
    ):
        raise ValueError(
            f"{title} has as many items as the batch has series; shape it ({column.size}, 1) if "
            f"they are steps, or (1, {column.size}) for one in each series"
        )
    if is_grid(value) and value.ndim:
        (dim,) = value.dims
        return column, {dim: value.indexes.get(dim, column.size)}
    return column.ravel(), {name: np.array(value)} if column.ndim else {}


def _is_by_site(value: Any, labels: Any) -> bool:
    """Whether it is a pandas Series over the columns of the DataFrame that was fitted."""
    index = index_of(value)
    return index is not None and hasattr(labels, "index") and labels.index.isin(index).all()


def warn_if_far_out(at: Mapping[str, Any], observed: Mapping[str, Any]) -> None:
    """Such a value is likelier a slip, as of 2050 for a covariate that counts years from 0."""
    for name, column in at.items():
        if is_lazy(column, observed[name]) or not np.isfinite(observed[name]).any():
            continue
        low, high = np.nanmin(observed[name]), np.nanmax(observed[name])
        if (far := np.maximum(low - column, column - high) > _FARTHEST * (high - low)).any():
            caution(
                f"{name} = {column[far][0]:g} is very far from the values that were fitted, "
                f"{low:g} to {high:g}; check that it has the same origin and unit"
            )

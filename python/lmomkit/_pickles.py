"""The one loader that pickles name, so that the classes behind it are free to move.

Stored pickles depend on this module's name and on the signature of `load`.
"""

import importlib
from typing import Any

VERSION = 1

# Where each name lives today, unless it is in `lmomkit` itself. A name here is never dropped.
_HOMES = {
    "._base.errors": "InputError Message",
    "._batch.adapter": "Results Source",
    "._batch.frames": "FrameLabels",
    "._batch.grids": "GridLabels",
    "._batch.labels": "Unlabelled",
    "._kernels.fitting": "fit_spec",
    "._kernels.index": "IndexSpec",
    "._kernels.regression": "RegressionSpec",
    "._kernels.significance": "SignificanceSpec",
    "._kernels.selection": "SelectionSpec",
    "._models.defined": "own_traits",
    "._models.families": "find_family",
    "._models.traits": "OwnName",
    "._records.kinds": "SampleKind",
    "._simulation.plan": "Plan",
    "._simulation.totals": "Totals",
    ".regional": "Accuracy Discordancy Errors RegionalFit RegionTest",
    ".regional._sites": "Sites",
    ".studies": "Cell Reproduction Table",
    ".studies._table": "Chart",
}


def find(name: str) -> Any:
    home = next((home for home, names in _HOMES.items() if name in names.split()), ".")
    return getattr(importlib.import_module(home, "lmomkit"), name)


def load(version: int, kind: Any, arguments: tuple[Any, ...] | None, state: Any = None) -> Any:
    """Call `kind` with `arguments`, or else give a blank instance of it this `state`."""
    if version > VERSION:
        raise ValueError("this pickle is from a later release of lmomkit; upgrade lmomkit")
    kind = find(kind) if isinstance(kind, str) else kind
    item = object.__new__(kind) if arguments is None else kind(*arguments)
    if state:
        item.__setstate__(state)
    return item


def recipe(kind: Any, arguments: tuple[Any, ...] | None, state: Any = None) -> tuple[Any, ...]:
    """What `__reduce__` returns. A user's subclass stands for itself."""
    name = kind.__name__ if kind.__module__.startswith("lmomkit.") else kind
    return load, (VERSION, name, arguments, state)


class Versioned:
    """Pickles through `load`. A class whose state changes upgrades the old in `__setstate__`."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return recipe(type(self), None, self.__getstate__())

    def __setstate__(self, state: Any) -> None:
        # With __slots__, Python's own state is a pair of dictionaries.
        for part in state if isinstance(state, tuple) else [state]:
            for name, value in (part or {}).items():
                object.__setattr__(self, name, value)

"""Answers for the private modules that pickles of release 0.1.0 name, and upgrades their states.

A labelled result of that release held one array, (rows, *batch). A fit's rows were its status, n,
the count excluded, the parameters and those of any fallback. A selection's were each candidate's
fit and score, then the choice and its status. A lazy one also names the task of each chunk.
"""

import importlib
import sys
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from lmomkit._analysis.fit import Fit
from lmomkit._analysis.result import parts_of
from lmomkit._analysis.saving import add_fallback_params
from lmomkit._analysis.selection import Selection
from lmomkit._batch.adapter import Results, Source
from lmomkit._batch.labels import Unlabelled
from lmomkit._batch.series import Batch
from lmomkit._kernels import fitting, intervals, moments, scores, selection
from lmomkit._kernels.requests import Request
from lmomkit._models import levels
from lmomkit._models.families import find_family
from lmomkit._models.parameters import table_of, traits
from lmomkit._pickles import find

_MODULES = (
    "_config _distribution _families _fit _fitting _goodness _intervals _methods _moments "
    "_positions _procedures _scipy _selection _status _tuning _extremes _extremes._blocks "
    "_extremes._peaks _labelled _labelled.fitted _labelled.frames _labelled.grids "
    "_labelled.packing _labelled.selected _labelled.tasks io._record io._errors"
)
_COUNTS = {"status": np.uint8, "n": np.int32, "excluded": np.int32}


class Layout:
    """Holds the attributes that say what the rows of a labelled result are."""


def register() -> None:
    """Pickle looks in sys.modules first, so the old names need no files."""
    for name in _MODULES.split():
        module = sys.modules[f"lmomkit.{name}"] = ModuleType(f"lmomkit.{name}")
        vars(module)["__getattr__"] = partial(_find, name)


def _find(module: str, name: str) -> Any:
    if module == "_labelled.tasks" and name in _TASKS.split():
        return partial(run_task, name)
    if module == "_scipy" and name in ("_Gno", "_Lp3", "_Wakeby"):
        base = importlib.import_module("lmomkit._models.scipy_stats").CoreDistribution
        return _stand_in(base, lambda state: state | {"family": find_family(name[1:])})
    if name.startswith("_"):
        raise AttributeError(name)
    return _STAND_INS.get(name) or find(name)


def _stand_in(today: type, upgrade: Any) -> type:
    """A class for pickle to fill, whose instance then becomes one of today's."""

    def set_state(item: Any, state: dict[str, Any]) -> None:
        object.__setattr__(item, "__class__", today)
        item.__setstate__(upgrade(state))

    return type("Old", (today,), {"__setstate__": set_state})


def _spec(layout: Any) -> Any:
    if hasattr(layout, "fits"):
        specs = {name: _spec(each) for name, each in layout.fits.items()}
        return selection.SelectionSpec(layout.criterion, specs)
    return fitting.fit_spec(layout.family, layout.method, layout.fixed_loc, layout.fallback)


def _rows(spec: Any) -> list[tuple[str, int | None, Any]]:
    """In order: each array's name, its count of rows (None for just one), and its type."""
    if isinstance(spec, fitting.FitSpec):
        tables = [(k, len(traits(part.family).parameters), float) for k, part in spec.parts.items()]
        return [*((name, None, dtype) for name, dtype in _COUNTS.items()), *tables]
    rows = [
        (key if key == "n" else f"{name} {key}", count, dtype)
        for name, each in spec.candidates.items()
        for key, count, dtype in (*_rows(each), ("score", None, float))
    ]
    return [*rows, ("choice", None, np.int32), ("status", None, np.uint8)]


def _unpack(spec: Any, packed: Any) -> dict[str, Any]:
    arrays, start = {}, 0
    for name, count, dtype in _rows(spec):
        rows = packed[start : start + count] if count else packed[start, ...]
        arrays[name], start = rows.astype(dtype), start + (count or 1)
    return arrays


def _labelled_state(state: dict[str, Any]) -> dict[str, Any]:
    spec = _spec(state["_layout"])
    source = Source(state["_labels"], state["_policy"], state["_threads"])
    results = Results(_unpack(spec, state["_packed"]), source)
    return {"_spec": spec, "_results": results, "_kinds": ()}


def _fit_state(state: dict[str, Any]) -> dict[str, Any]:
    dist, second = state["dist"], state["_substitute"]
    spec = fitting.fit_spec(type(dist), state["method"], state["_fixed_loc"], state["_fallback"])
    arrays = {"params": table_of(dist), **{name: state[f"_{name}"] for name in _COUNTS}}
    add_fallback_params(spec, arrays, second and table_of(second.dist))
    return vars(Fit(spec, Results(arrays, Source(Unlabelled(dist.shape)))))


def _selection_state(state: dict[str, Any]) -> dict[str, Any]:
    specs, arrays = {}, {"choice": state["_choice"], "status": state["_status"]}
    for name, fit in state["fits"].items():
        specs[name], results, _ = parts_of(fit)
        own = results.arrays | {"score": np.asarray(state["scores"][name])}
        arrays |= {key if key == "n" else f"{name} {key}": array for key, array in own.items()}
    spec = selection.SelectionSpec(state["criterion"], specs)
    return vars(Selection(spec, Results(arrays, results.source)))


_STAND_INS = {
    "Fit": _stand_in(Fit, _fit_state),
    "Selection": _stand_in(Selection, _selection_state),
    "LabelledFit": _stand_in(Fit, _labelled_state),
    "LabelledSelection": _stand_in(Selection, _labelled_state),
    "FitLayout": Layout,
    "SelectionLayout": Layout,
}
_TASKS = "moments fit select goodness return_level return_period chosen_level chosen_name interval"


def run_task(name: str, *arguments: Any) -> Any:
    """One chunk of a lazy result, as rows."""
    match name, arguments:
        case "chosen_name", (names, choice):
            return np.array([*names, ""])[choice.astype(np.intp)]
        case "moments", (method, count, ratios, policy, threads, values):
            batch = Batch(values, 0, policy, threads)
            return moments.sample_moments(method, count, ratios, batch)["moments"]
        case "goodness", (family, statistic, options, policy, threads, values, *params):
            batch = Batch(values, 0, policy, threads)
            return scores.score_series([family], statistic, options, batch, *params)["score"][None]
        case "fit", (layout, policy, threads, values, loc):
            found = fitting.fit_series(_spec(layout), Batch(values, 0, policy, threads), loc)
        case "select", (layout, selector, known, policy, threads, values):
            found = selection.select_series(selector, known, Batch(values, 0, policy, threads))
        case "interval", (layout, periods, options, policy, packed, rate, values):
            spec, request = _spec(layout), Request(periods, nan_policy=policy, **options)
            found = intervals.confidence_limits(spec, request, _unpack(spec, packed), rate, values)
            return np.concatenate([*list(found.values())[:3], [found["failures"]]])
        case "return_period", (layout, tail, _, packed, level, rate):
            model = _spec(layout).model(_unpack(_spec(layout), packed))
            return levels.return_period(model, level, rate, tail).reshape(-1, *packed.shape[1:])
        case _, (layout, periods, tail, _, packed, rate):
            model = _spec(layout).model(_unpack(_spec(layout), packed))
            return levels.return_level(model, periods, rate, tail)
    return np.concatenate([found[key] if n else [found[key]] for key, n, _ in _rows(_spec(layout))])

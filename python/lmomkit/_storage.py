"""Distributions, fits and simulations as versioned JSON. docs/saving.md describes the format."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._distribution import Distribution
from lmomkit._families import find_family
from lmomkit._files import write_text
from lmomkit._fit import Fit
from lmomkit._methods import METHODS, Method
from lmomkit._procedures import Estimator, Selector
from lmomkit._simulation.parents import Inhomogeneous, describe
from lmomkit._simulation.plan import Plan
from lmomkit._simulation.result import Simulation
from lmomkit._status import Status

FORMAT_VERSION = 1


def save(item: Distribution | Fit | Simulation, path: str | os.PathLike[str]) -> None:
    """Write a distribution, fit or simulation as JSON, which `load` reads back equal.

    The file is replaced whole or not at all. A fit is saved with any pandas or xarray labels,
    but without its data.
    """
    document = {"format": "lmomkit", "version": FORMAT_VERSION, **encode(item)}
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in document.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote, in this release or an earlier one."""
    try:
        document = json.loads(Path(path).read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is not a saved lmomkit file: it is not JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != "lmomkit":
        raise ValueError(f"{path} is not a saved lmomkit file")
    if document.get("version") != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {document.get('version')!r}, and this release reads "
            f"version {FORMAT_VERSION}; upgrade lmomkit"
        )
    try:
        return _DECODERS[document["type"]](document)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ValueError(f"{path} is damaged: {type(error).__name__}: {error}") from error


def encode(item: object) -> dict[str, Any]:
    if isinstance(item, Distribution):
        params = {name: _numbers(values) for name, values in item.params.items()}
        return {
            "type": "distribution",
            "family": item.name,
            "shape": list(item.shape),
            "params": params,
        }
    if isinstance(item, Fit):
        return _encode_fit(item) | _encode_labels(item)
    if isinstance(item, Simulation):
        return _encode_simulation(item)
    raise TypeError(
        f"a distribution, fit or simulation can be saved, but not a {type(item).__name__}"
    )


def _numbers(values: Any) -> Any:
    """Nested lists. JSON has no NaN or infinity, so those are "nan", "inf" and "-inf"."""
    array = np.asarray(values)
    items, special = array.astype(object), ~np.isfinite(array)
    items[special] = array[special].astype(str).astype(object)
    return items.tolist()


def _array(items: Any, shape: Any, dtype: Any = np.float64) -> NDArray[Any]:
    return np.array(items, dtype=dtype).reshape(shape)


def _distribution(document: dict[str, Any]) -> Distribution:
    family: Any = find_family(document["family"])
    table = np.array(
        [_array(document["params"][name], document["shape"]) for name in family._names]
    )
    family(**dict(zip(family._names, table[..., np.newaxis], strict=True)))  # checks the parameters
    distribution: Distribution = family._from_table(table)
    return distribution


def encode_method(method: Method) -> dict[str, Any]:
    return {"name": type(method).__name__, **method._settings()}


def _method(document: dict[str, Any]) -> Method:
    settings = dict(document)
    return METHODS[settings.pop("name")](**settings)


def _encode_fit(fit: Fit) -> dict[str, Any]:
    return encode(fit.dist) | {
        "type": "fit",
        "method": encode_method(fit.method),
        "status": fit._status.tolist(),
        "n": fit._n.tolist(),
        "excluded": fit._excluded.tolist(),
        "fixed_loc": fit._fixed_loc,
        "fallback": fit._fallback,
        "fallback_fit": fit._substitute and _encode_fit(fit._substitute),
    }


def _fit(document: dict[str, Any]) -> Fit:
    shape = document["shape"]
    status = _array(document["status"], shape, np.uint8)
    Status(status.max(initial=0))
    return Fit(
        _distribution(document),
        _method(document["method"]),
        status,
        _array(document["n"], shape, np.int32),
        _array(document["excluded"], shape, np.int32),
        document["fixed_loc"],
        document["fallback"],
        document["fallback_fit"] and _fit(document["fallback_fit"]),
    )


def _encode_labels(fit: Fit) -> dict[str, Any]:
    if type(fit) is Fit:
        return {}
    from lmomkit._labelled import encode_labels

    return encode_labels(fit)


def _fit_with_labels(document: dict[str, Any]) -> Fit:
    if "labels" not in document:
        return _fit(document)
    from lmomkit._labelled import restore_labels

    return restore_labels(_fit(document), document["labels"])


def _encode_parent(parent: Any) -> dict[str, Any]:
    if isinstance(parent, Inhomogeneous):
        return {"type": "inhomogeneous", "base": encode(parent.base), "cv": parent.cv}
    if isinstance(parent, Distribution):
        return encode(parent)
    return {
        "type": "external",
        "description": parent if isinstance(parent, str) else describe(parent),
    }


def _parent(document: dict[str, Any]) -> Any:
    if document["type"] == "inhomogeneous":
        return Inhomogeneous(_distribution(document["base"]), document["cv"])
    return document["description"] if document["type"] == "external" else _distribution(document)


def _encode_estimator(estimator: Estimator | Selector) -> dict[str, Any]:
    settings = {field.name: getattr(estimator, field.name) for field in fields(estimator)}
    return {
        "type": type(estimator).__name__.lower(),
        **settings,
        "method": encode_method(estimator.method),
    }


def _estimator(document: dict[str, Any]) -> Estimator | Selector:
    settings: dict[str, Any] = document | {"method": _method(document["method"])}
    return Selector(**settings) if settings.pop("type") == "selector" else Estimator(**settings)


def _encode_settings(plan: Plan) -> dict[str, Any]:
    return {
        "parent": _encode_parent(plan.parent),
        "n": plan.n,
        "estimators": [
            {"name": name, **_encode_estimator(estimator)}
            for name, estimator in plan.estimators.items()
        ],
        "probs": plan.probs.tolist(),
        "replicates": plan.replicates,
        "seed": plan.seed,
    }


def differing_settings(plan: Plan, saved: Plan) -> list[str]:
    ours, theirs = _encode_settings(plan), _encode_settings(saved)
    differing = [name for name in ours if ours[name] != theirs[name]]
    # A user's own parent is known by its description and its quantiles.
    if not differing and not (
        plan.shape == saved.shape
        and all(
            np.allclose(a, b, rtol=1e-12, atol=1e-12 * plan.frames[:, 1:])
            for a, b in ((plan.truth, saved.truth), (plan.frames, saved.frames))
        )
    ):
        return ["parent"]
    return differing


_SECTIONS = ("statuses", "choices", "params", "ratios", "errors", "pairs")


def _encode_simulation(result: Simulation) -> dict[str, Any]:
    plan = result._plan
    sections = np.split(
        result._sums, [getattr(plan.tally, name) for name in _SECTIONS[1:]], axis=-1
    )
    return {
        "type": "simulation",
        **_encode_settings(plan),
        "completed": result.replicates,
        "shape": list(plan.shape),
        "statistics": {name: _numbers(getattr(result, name)) for name in result._statistics},
        "standard_errors": {
            name: _numbers(result.standard_error(name)) for name in result._statistics
        },
        "failures": result.failures.tolist(),
        "truth": _numbers(plan.truth),
        "frames": _numbers(plan.frames),
        "sums": dict(zip(_SECTIONS, map(_numbers, sections), strict=True)),
        "estimates": None if result._kept is None else _numbers(result._kept),
    }


def _simulation(document: dict[str, Any]) -> Simulation:
    estimators = {item.pop("name"): _estimator(item) for item in document["estimators"]}
    probs, shape = _array(document["probs"], -1), tuple(document["shape"])
    parents = int(np.prod(shape))
    plan = Plan(
        _parent(document["parent"]),
        document["n"],
        estimators,
        probs,
        document["replicates"],
        document["seed"],
        shape,
        _array(document["truth"], (parents, probs.size)),
        _array(document["frames"], (parents, 2)),
    )
    sections = [
        _array(document["sums"][name], (parents, len(estimators), -1)) for name in _SECTIONS
    ]
    kept = document["estimates"] and _array(
        document["estimates"], (parents, len(estimators), probs.size, -1)
    )
    return Simulation(
        plan,
        document["completed"],
        np.concatenate(sections, axis=-1).reshape(plan.sums_shape),
        kept,
    )


_DECODERS = {"distribution": _distribution, "fit": _fit_with_labels, "simulation": _simulation}

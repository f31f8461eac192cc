"""Distributions, methods and estimators in a saved file."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np

from lmomkit._base.documents import Unmatched, array_of
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.methods import METHODS, Method, settings_of
from lmomkit._models.parameters import from_table, traits
from lmomkit._models.procedures import Estimator, Procedure, Selector
from lmomkit._models.traits import OwnName
from lmomkit._models.zeros import ZeroInflated

_LEAD_TO_FAMILIES = {
    "family", "fallback", "candidates", "fallback_fit", "parent", "base", "estimators",
}  # fmt: skip


def encode_family(name: Any) -> Any:
    """A name, or None. Of a defined family, what tells it from another."""
    if not isinstance(name, OwnName):
        return name
    from lmomkit._models import surveys

    law = name.traits.law
    marks = surveys.quantiles_on(law, [0.001, 0.1, 0.4, 0.9, 0.999], surveys.shape_grid(law, 6))
    return {"name": name, "shapes": law.ranges, "scipy": law.scipy is not None, "quantiles": marks}


def with_families(item: Any, families: Sequence[Any]) -> Any:
    """A document in which each defined family is found again: among `families`, or in SciPy."""
    if isinstance(item, list):
        return [with_families(each, families) for each in item]
    if not isinstance(item, dict):
        return item
    if "quantiles" in item:
        return _find_defined(item, families)
    return item | {key: with_families(item[key], families) for key in _LEAD_TO_FAMILIES & set(item)}


def _find_defined(saved: dict[str, Any], families: Sequence[Any]) -> str:
    ranges = {name: tuple(array_of(ends, 2).tolist()) for name, ends in saved["shapes"].items()}
    named: list[str] = [
        each for each in families if isinstance(each, OwnName) and each == saved["name"]
    ]
    given = bool(named)
    if saved["scipy"] and not given:
        from scipy import stats

        from lmomkit._models.defined import define_family

        if isinstance(dist := getattr(stats, saved["name"], None), stats.rv_continuous):
            with suppress(ValueError):  # the name may be that of a user's own distribution
                named = [define_family(dist, shapes=ranges).name]
    for name in named:
        ours = encode_family(name)
        if ours["shapes"] == ranges:
            marks = array_of(saved["quantiles"], ours["quantiles"].shape)
            if np.allclose(ours["quantiles"], marks, rtol=1e-9, atol=1e-12, equal_nan=True):
                return name
    if given:
        raise Unmatched(f"has a family {saved['name']!r} with other quantiles or ranges than yours")
    raise Unmatched(
        f"has the defined family {saved['name']!r}, which a file cannot hold; define it again, "
        "and give it to lk.load in families="
    )


def encode_distribution(dist: Distribution) -> dict[str, Any]:
    family = encode_family(dist.name)
    return {"type": "distribution", "family": family, "shape": dist.shape, "params": dist.params}


def decode_distribution(document: dict[str, Any]) -> Distribution:
    family = find_family(document["family"])
    names = traits(family).parameters
    table = np.array([array_of(document["params"][name], document["shape"]) for name in names])
    family(**dict(zip(names, table[..., np.newaxis], strict=True)))  # checks the parameters
    return from_table(family, table)


def encode_zero_inflated(dist: ZeroInflated) -> dict[str, Any]:
    return encode_distribution(dist.positive) | {"type": "distribution-with-zeros", "p0": dist.p0}


def decode_zero_inflated(document: dict[str, Any]) -> ZeroInflated:
    dist = ZeroInflated(decode_distribution(document), np.array(document["p0"], float))
    np.broadcast_to(dist.p0, dist.shape)  # checks that the shapes agree
    return dist


def encode_method(method: Method) -> dict[str, Any]:
    return {"name": type(method).__name__, **settings_of(method)}


def decode_method(document: dict[str, Any]) -> Method:
    settings = dict(document)
    return METHODS[settings.pop("name")](**settings)


def encode_procedure(procedure: Procedure) -> dict[str, Any]:
    settings = {field.name: getattr(procedure, field.name) for field in fields(procedure)}
    for key in settings.keys() & {"family", "fallback"}:
        settings[key] = encode_family(settings[key])
    if isinstance(procedure, Selector):
        settings["candidates"] = list(map(encode_family, procedure.candidates))
    kind = type(procedure).__name__.lower()
    return {"type": kind, **settings, "method": encode_method(procedure.method)}


def decode_procedure(document: dict[str, Any]) -> Procedure:
    settings: dict[str, Any] = document | {"method": decode_method(document["method"])}
    return Selector(**settings) if settings.pop("type") == "selector" else Estimator(**settings)

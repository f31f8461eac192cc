"""Distributions, methods and estimators in a saved file."""

from dataclasses import fields
from typing import Any

import numpy as np

from lmomkit._base.documents import array_of
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.methods import METHODS, Method, settings_of
from lmomkit._models.parameters import from_table, traits
from lmomkit._models.procedures import Estimator, Procedure, Selector


def encode_distribution(dist: Distribution) -> dict[str, Any]:
    return {"type": "distribution", "family": dist.name, "shape": dist.shape, "params": dist.params}


def decode_distribution(document: dict[str, Any]) -> Distribution:
    family = find_family(document["family"])
    names = traits(family).parameters
    table = np.array([array_of(document["params"][name], document["shape"]) for name in names])
    family(**dict(zip(names, table[..., np.newaxis], strict=True)))  # checks the parameters
    return from_table(family, table)


def encode_method(method: Method) -> dict[str, Any]:
    return {"name": type(method).__name__, **settings_of(method)}


def decode_method(document: dict[str, Any]) -> Method:
    settings = dict(document)
    return METHODS[settings.pop("name")](**settings)


def encode_procedure(procedure: Procedure) -> dict[str, Any]:
    settings = {field.name: getattr(procedure, field.name) for field in fields(procedure)}
    kind = type(procedure).__name__.lower()
    return {"type": kind, **settings, "method": encode_method(procedure.method)}


def decode_procedure(document: dict[str, Any]) -> Procedure:
    settings: dict[str, Any] = document | {"method": decode_method(document["method"])}
    return Selector(**settings) if settings.pop("type") == "selector" else Estimator(**settings)

"""The notation for the parents of a simulation."""

import inspect
import math
from decimal import Decimal

import numpy as np

from lmomkit import Distribution, Inhomogeneous
from lmomkit._models.families import find_family
from lmomkit.cli._specs import parse_numbers, split_list

_MOST_PARENTS = 10_000


def parse_parent(text: str, cv: str | None) -> Distribution | Inhomogeneous:
    """FAMILY:NAME=VALUES,..., such as kappa:k=-0.2,0,0.2,h=0:1:0.5: every combination, flat."""
    name, _, listed = text.partition(":")
    family = find_family(name.strip())
    signature = inspect.signature(family)
    values: dict[str, list[float]] = {}
    current = ""
    for item in split_list(listed):
        key, _, value = item.lower().rpartition("=")
        current = key or current
        if current not in signature.parameters or key in values:
            raise ValueError(
                f"cannot use {item!r} in --parent: {family.name} takes "
                f"{', '.join(signature.parameters)}, each once, as in gev:k=-0.2,0,0.2,loc=10"
            )
        values.setdefault(current, []).extend(_values(current, value))
    if cv is not None:
        values["cv"] = [number for item in cv.split(",") for number in _values("--cv", item)]
    if (count := math.prod(map(len, values.values()))) > _MOST_PARENTS:
        raise ValueError(f"a sweep may have {_MOST_PARENTS:,} parents, and this has {count:,}")
    grids = np.meshgrid(*values.values(), indexing="ij")
    sweep = {key: grid.ravel().squeeze() for key, grid in zip(values, grids, strict=True)}
    variation = sweep.pop("cv", None)
    try:
        signature.bind(**sweep)
    except TypeError as error:
        raise ValueError(f"--parent {family.name} is {error}; write {name}:NAME=VALUE") from None
    base = family(**sweep)
    return base if variation is None else Inhomogeneous(base, variation)


def _values(name: str, text: str) -> list[float]:
    """A number, or FIRST:LAST:STEP. Decimal steps land on 0 and on the last value exactly."""
    if ":" not in text:
        return parse_numbers(name, text)
    try:
        first, last, step = map(Decimal, text.split(":"))
        count = math.floor((last - first) / step) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= _MOST_PARENTS:
        raise ValueError(
            f"a range of {name} is FIRST:LAST:STEP with 1 to {_MOST_PARENTS:,} values, not {text!r}"
        )
    return [float(first + index * step) for index in range(count)]

"""What a quantile function shows on a grid of its shapes: whether it is one, and of what kind."""

import inspect
import itertools
import keyword
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from lmomkit._base.checks import Floats, floats
from lmomkit._models.distribution import Distribution
from lmomkit._models.laws import Law

_FARTHEST_SHAPE, _LEAST_POSITIVE_SHAPE = 1000.0, 0.05  # where a range has no end
_PROBABILITIES = np.union1d(np.arange(1, 512) / 512, special.expit(np.linspace(-14, 14, 281)))


def search_ranges(law: Law) -> list[tuple[float, float]]:
    """The finite ranges in which a fit looks for the shapes."""
    ranges = []
    for low, high in law.ranges.values():
        if (low, high) == (0, np.inf):
            low = _LEAST_POSITIVE_SHAPE
        least = low if np.isfinite(low) else -_FARTHEST_SHAPE * max(1, -high)
        ranges.append((least, high if np.isfinite(high) else _FARTHEST_SHAPE * max(1, low)))
    return ranges


def shape_grid(law: Law, count: int = 17) -> Floats:
    """(shape, member), spaced as the core spaces them."""
    axes = [
        np.geomspace(low, high, count)
        if low > 0
        else np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), count))
        for low, high in search_ranges(law)
    ]
    return np.array(list(itertools.product(*axes))).T


def quantiles_on(law: Law, probabilities: Any, shapes: Floats) -> Floats:
    """(probability, member)."""
    with np.errstate(all="ignore"):
        return law(np.add.outer(probabilities, np.zeros(shapes.shape[1])), *shapes)


def law_of_function(function: Any, shapes: Any) -> Law:
    if not callable(function):
        raise TypeError(f"quantile must be a function of F and the shapes, not {function!r}")
    ranges = _checked_ranges({} if shapes is None else shapes)
    law = Law(function, ranges, _takes_keywords(function, list(ranges)))
    grid = shape_grid(law)
    try:
        quantiles_on(law, _PROBABILITIES, grid)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"the quantile function failed on arrays ({error}). It gets F and each shape as NumPy "
            "arrays of one size, so use np.log for math.log and np.where for if"
        ) from error
    singular = [j for j in range(len(grid)) if _has_only_a_limit_at_zero(law, grid, j)]
    law = replace(law, singular=tuple(singular))
    _check_rising(law, grid)
    return law


def law_of_scipy(dist: Any, shapes: Any) -> Law:
    names = dist.shapes.replace(",", " ").split() if dist.shapes else []
    given = _checked_ranges({} if shapes is None else shapes)
    if unknown := [name for name in given if name not in names]:
        listed = ", ".join(names) or "none"
        raise ValueError(f"{dist.name} has no shape {unknown[0]!r}; its shapes are: {listed}")

    def may_be_negative(j: int) -> bool:
        trials = np.array(list(itertools.product([-0.5, 0.25, 2.0], repeat=len(names)))).T
        return bool(is_member(dist, trials[:, trials[j] < 0]).any())

    _check_count(names)
    found = {name: (-np.inf if may_be_negative(j) else 0, np.inf) for j, name in enumerate(names)}
    return Law(dist.ppf, _checked_ranges(found | given), scipy=dist)


def is_member(dist: Any, shapes: Floats) -> Any:
    """Whether SciPy allows these shapes."""
    with np.errstate(all="ignore"):
        return ~np.isnan(dist.support(*shapes)[0])


def is_symmetric(law: Law) -> bool:
    tails = np.array([2.0**-8, 1 / 16, 1 / 4])
    found = quantiles_on(law, np.r_[tails, 1 - tails, 0.5], shape_grid(law))
    lower, upper, median = found[:3], found[3:6], found[6]
    with np.errstate(all="ignore"):
        lopsided = (np.abs(lower + upper - 2 * median) / (upper - lower)).max(axis=0)
    # An extreme member may be computed badly.
    return bool(np.sum(lopsided < 1e-7) > 3 * np.sum(lopsided >= 1e-7))


def begins_at_zero(law: Law) -> bool:
    (ends,) = quantiles_on(law, [0.0], shape_grid(law))
    return bool((ends == 0).any() and ((ends == 0) | np.isnan(ends)).all())


def _check_count(names: Any) -> None:
    if len(names) > 2:
        raise ValueError(
            f"a family may have up to two shapes, and this has {len(names)}: {', '.join(names)}. "
            "Fix the others inside a quantile function"
        )


def _checked_ranges(shapes: Any) -> dict[str, tuple[float, float]]:
    if not isinstance(shapes, Mapping):
        raise TypeError(
            f"shapes must map names to ranges, as in {{'b': (0.1, 20)}}, not {shapes!r}"
        )
    ranges = {}
    for name, given in shapes.items():
        if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name):
            raise ValueError(f"a shape's name must be a Python identifier, not {name!r}")
        if name in ("loc", "scale", "name") or name[0] == "_" or hasattr(Distribution, name):
            raise ValueError(
                f"a shape cannot be called {name!r}, which every distribution has already. "
                "Write the quantile function for loc 0 and scale 1"
            )
        ends = floats(f"the range of {name}", given)
        if ends.shape != (2,) or not ends[0] < ends[1]:
            raise ValueError(f"the range of {name} must be (least, greatest), not {given!r}")
        ranges[name] = float(ends[0]), float(ends[1])
    _check_count(ranges)
    return ranges


def _takes_keywords(function: Any, names: list[str]) -> bool:
    """Names are safer than places, if the function has them."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a ufunc has none
        return False
    by_name = set(names) <= set(signature.parameters)
    try:
        signature.bind(0, **dict.fromkeys(names)) if by_name else signature.bind(0, *names)
    except TypeError as error:
        raise TypeError(
            f"the quantile function must take ({', '.join(['F', *names])}), but {error}; "
            "list each shape in shapes="
        ) from None
    return by_name


def _has_only_a_limit_at_zero(law: Law, grid: Floats, j: int) -> bool:
    if not grid[j].min() < 0 < grid[j].max():
        return False
    at_zero, below, above = (
        quantiles_on(law, [0.25, 0.75], np.insert(np.delete(grid, j, 0), j, shape, 0))
        for shape in (0, -1e-5, 1e-5)
    )
    with np.errstate(all="ignore"):
        meet = np.abs(above - below) < 1e-3 * np.abs(above[1] - above[0])
    return bool((meet & ~np.isfinite(at_zero)).any())


def _check_rising(law: Law, grid: Floats) -> None:
    values = quantiles_on(law, _PROBABILITIES, grid)
    lower, upper = quantiles_on(law, [0.25, 0.75], grid)
    with np.errstate(all="ignore"):
        rounding = 1e-9 * (np.abs(values[1:]) + np.abs(upper - lower))
        falls = np.argwhere(np.diff(values, axis=0) < -rounding)
    if falls.size:
        at, member = falls[len(falls) // 2]
        shapes = zip(law.ranges, grid[:, member], strict=True)
        raise ValueError(
            "the quantile function must rise with F, but it decreases at "
            + ", ".join([f"F = {_PROBABILITIES[at]:.4g}", *(f"{k} = {v:.4g}" for k, v in shapes)])
            + ". F is the probability of not exceeding"
            + "; check the formula and the range of each shape" * bool(law.ranges)
        )
    if not (np.isfinite(values).all(axis=0) & (upper > lower)).any():
        raise ValueError(
            "the quantile function must be finite and rising for F inside (0, 1), and is not"
            + " at any shape that was tried" * bool(law.ranges)
        )

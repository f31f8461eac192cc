"""Limits by inversion, which docs/intervals.md explains.

In units of a record's own origin and spread, they depend only on its length and on one target for
each shape. So they are found on a lattice of those, which all the records of a batch share.
"""

import sys
from functools import lru_cache, partial
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats
from lmomkit._base.config import thread_count
from lmomkit._kernels.fitting import FitSpec
from lmomkit._kernels.lattice import Memory, interpolate
from lmomkit._kernels.requests import Limits, Request
from lmomkit._models.distribution import Distribution
from lmomkit._models.matching import population_moments
from lmomkit._models.methods import LQ, LS, ML, LinearMethod
from lmomkit._models.parameters import table_of, traits


def depends_on_datum(spec: FitSpec) -> bool:
    return isinstance(spec.method, LQ) and spec.method.quantile == "kernel-raw"


def can_invert(spec: FitSpec) -> bool:
    family = traits(spec.family)
    return not depends_on_datum(spec) and family.shape_count <= (1 if family.defined else 2)


def standardise(spec: FitSpec, dist: Distribution, threads: int | None) -> tuple[Any, Any, Floats]:
    """Each fit's origin, unit and targets, as cpp/fit/matcher.hpp defines them."""
    family, table = traits(dist), table_of(dist)
    if isinstance(spec.method, (ML, LS)):
        return table[0], table[1], table[2:]
    fixed_loc = family.has_fixed_loc(spec.fixed_loc)
    count, threads = family.moments_needed(fixed_loc), thread_count(threads)
    moments = population_moments(dist, spec.method, count, True, threads)
    if not fixed_loc:
        return moments[0], moments[1], moments[2 + family.symmetric :]
    height = moments[0] - table[0]
    return table[0], height, (moments[1:] / height)[: family.shape_count]


def standard_limits(
    spec: FitSpec,
    request: Request,
    n: Any,
    targets: Floats,
    probabilities: Floats,
    refined: int = sys.maxsize,
) -> Limits:
    """The limits of (level - origin) / unit. Cells are halved only for the first `refined`
    probabilities."""
    _, upper, draws, outside, threads = request.for_the_core(probabilities)
    spacing, shares, tolerance = _lattice(spec, targets)
    has_poles = isinstance(spec.method, ML)

    def at_knots(knots: Floats) -> Limits:
        aims = np.zeros((2, knots.shape[1]))
        aims[: len(targets)] = _towards_pole(knots[1:]) if has_poles else knots[1:]
        return _core.invert(
            spec.estimator, aims, knots[0], probabilities, upper, draws, outside, threads
        )

    def is_close(found: Floats, true: Floats) -> Any:
        close = (np.abs(found - true) <= tolerance * (true[1] - true[0])).all(axis=0)
        close[refined:] = True
        return close

    fitted: Any = spec.family, spec.method, spec.fixed_loc
    function = partial(
        _memory(fitted, probabilities.tobytes(), upper, draws, outside).recall, at_knots
    )
    points = np.vstack([n, _away_from_pole(targets) if has_poles else targets])
    steps = np.array([0, *[spacing] * len(targets)])
    with np.errstate(invalid="ignore", over="ignore"):  # a cell with such a knot is not close
        return interpolate(function, points, steps, shares, is_close)


def _away_from_pole(shapes: Floats) -> Floats:
    """At k = 1 or h = 1 there is no likelihood, so the lattice puts 1 at infinity."""
    return np.where(shapes > 0.5, 0.5 - 0.5 * np.log(2 - 2 * np.minimum(shapes, 0.9999)), shapes)


def _towards_pole(stretched: Floats) -> Floats:
    return np.where(stretched > 0.5, 1 - 0.5 * np.exp(1 - 2 * stretched), stretched)


@lru_cache(maxsize=16)
def _memory(*_settings: object) -> Memory:
    return Memory()


def _lattice(spec: FitSpec, targets: Floats) -> tuple[float, Any, float]:
    """The knots' spacing, each series' share of it or 0 to be exact, and the error allowed at the
    centre of a cell. That is a share of the interval's width, below the Monte Carlo error."""
    family, anywhere = traits(spec.family), np.isfinite(targets).all(axis=0)
    if family.shape_count == 2:
        return 1 / 8 if isinstance(spec.method, ML) else 1 / 32, anywhere, 0.05
    if not isinstance(spec.method, LinearMethod):
        return 1 / 32, anywhere, 0.01
    # Towards the ends of a ratio's range the limits bend sharply. Those of LQ-moments, which weigh
    # few values, do so anywhere, and between the points that are checked.
    least = 0 if family.has_fixed_loc(spec.fixed_loc) else -0.5
    inside = ((targets > least) & (targets < 0.75)).all(axis=0)
    if least == 0 and family.shape_count:
        # The width shrinks with the L-CV, so below 0.05 each octave of that has 16 cells.
        inside = inside * np.where(targets[0] > 0.05, 1, np.ldexp(4.0, np.frexp(targets[0])[1]))
    return 1 / 128, inside, 0.0005 if isinstance(spec.method, LQ) else 0.01

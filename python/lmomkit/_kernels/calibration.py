"""A correction of the limits, for the fits at which inversion alone misses its level.

Those are kappa, whose two shapes a short record hardly tells apart, and the GPA by ML, where the
records that have a fit are not a random share. Each limit moves outwards by a share of the
interval's width: a quadratic in the fit's shape, whose coefficients depend on the length and the
probability. benchmarks/interval_calibration.py finds them by simulation, and writes the table.
"""

import csv
from collections import defaultdict
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from lmomkit._base.checks import Floats
from lmomkit._kernels.fitting import FitSpec
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import GLO, Kappa
from lmomkit._models.matching import population_moments
from lmomkit._models.methods import LQ, LinearMethod, is_untrimmed
from lmomkit._models.parameters import table_of, traits

LEAST_SHIFT, MOST_SHIFT = -0.3, 1.5


def fit_name(spec: FitSpec) -> str:
    """As the tables of calibration and coverage know a fit."""
    method = "L" if is_untrimmed(spec.method) else type(spec.method).__name__
    known_loc = spec.fixed_loc and traits(spec.family).default_loc is None
    family = "a defined family" if traits(spec.family).defined else spec.family.name
    name = f"{family} by {method}" + " with a known loc" * known_loc
    return name + " with the fallback glo" * ends_at_fallback(spec)


def ends_at_fallback(spec: FitSpec) -> bool:
    """A series with too high a kurtosis for kappa falls back to the GLO, which is the edge of
    kappa's range, and so is still a kappa. A likelihood also fails at other edges."""
    families = spec.family, spec.fallback and spec.fallback.family
    return families == (Kappa, GLO) and isinstance(spec.method, LinearMethod)


def shape_terms(dist: Distribution) -> Floats:
    """The terms of the quadratic, (term, series). Beyond the shapes that the simulation met often,
    they stay as at the edge."""
    if traits(dist).shape_count == 1:
        first, second = np.clip(table_of(dist)[2], -0.8, 0.8), np.zeros(dist.shape)
    else:
        # LQ-moments describe any kappa, however it was fitted. The kurtosis is measured from about
        # that of the GLO.
        skewness, kurtosis = np.nan_to_num(population_moments(dist, LQ(), 4)[2:])
        first = np.clip(2 * skewness - 0.4, -1, 1)
        second = np.clip(4 * (kurtosis - (1 + 5 * skewness**2) / 6) + 0.4, -1, 1)
    return np.array([np.ones_like(first), first, second, first**2, first * second, second**2])


def to_even_scale(spec: FitSpec, limits: Floats) -> Floats:
    """On this scale a heavy tail's limits are not lopsided, and a known bound is never reached."""
    return np.log(limits) if spec.fixed_loc else np.arcsinh(limits)


def calibrate(spec: FitSpec, dist: Distribution, n: Any, cdf: Floats, limits: Floats) -> Floats:
    """From the standardised limits (lower or upper, probability, series) of inversion alone."""
    if (table := _tables().get(fit_name(spec))) is None:
        return limits
    lengths, probabilities = np.unique(table[:, 0]), np.unique(table[:, 1])
    coefficients = table[:, 2:].reshape(lengths.size, probabilities.size, 2, -1)
    with np.errstate(divide="ignore"):
        by_probability = _weights(
            np.log(cdf / (1 - cdf)), np.log(probabilities / (1 - probabilities))
        )
    shifts, terms = np.empty_like(limits), shape_terms(dist)
    for length in np.unique(n):
        # Past the table's end, the correction fades as a sampling error does.
        by_length = _weights(np.log(length), np.log(lengths)) * min(1, lengths[-1] / length) ** 0.5
        own = np.einsum("n,pq,npst->sqt", by_length, by_probability, coefficients)
        shifts[..., n == length] = own @ terms[:, n == length]
    lower, upper = to_even_scale(spec, limits)
    down, up = np.clip(shifts, LEAST_SHIFT, MOST_SHIFT) * (upper - lower)
    return np.asarray((np.exp if spec.fixed_loc else np.sinh)([lower - down, upper + up]))


def _weights(x: Any, knots: Floats) -> Floats:
    """Of each knot, in linear interpolation."""
    return np.array([np.interp(x, knots, row) for row in np.eye(knots.size)])


@cache
def _tables() -> dict[str, Floats]:
    """For each fit, rows of a length, a probability, and the coefficients of each limit."""
    _, *rows = csv.reader(files(__package__).joinpath("calibration.csv").read_text().splitlines())
    tables = defaultdict(list)
    for name, *numbers in rows:
        tables[name].append(numbers)
    return {name: np.array(numbers, float) for name, numbers in tables.items()}

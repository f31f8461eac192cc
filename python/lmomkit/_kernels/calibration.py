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
from lmomkit._models.methods import LQ, LinearMethod, has_prior, is_untrimmed
from lmomkit._models.parameters import table_of, traits

LEAST_SHIFT, MOST_SHIFT = -0.3, 1.5


def fit_name(spec: FitSpec) -> str:
    """As the tables of calibration and coverage know a fit."""
    method = "L" if is_untrimmed(spec.method) else type(spec.method).__name__
    known_loc = spec.fixed_loc and traits(spec.family).default_loc is None
    family = "a defined family" if traits(spec.family).defined else spec.family.name
    name = f"{family} by {method}" + " with a known loc" * known_loc
    name += " with a prior" * has_prior(spec.method)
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


def anchors_of(spec: FitSpec) -> Floats:
    """The probabilities F at which this fit's limits are corrected. Most fits have none."""
    table = _tables().get(fit_name(spec))
    return np.empty(0) if table is None else np.unique(table[:, 1])


def calibrate(spec: FitSpec, dist: Distribution, n: Any, limits: Floats, anchors: Floats) -> Floats:
    """From the standardised limits (lower or upper, probability, series) of inversion alone, and
    the same at `anchors_of` the fit.

    Between the anchors a limit goes through a rising map, so that it still rises with F.
    """
    if not anchors.size:
        return limits
    limits, anchors = to_even_scale(spec, limits), to_even_scale(spec, anchors)
    down, up = _shares(spec, dist, n) * (anchors[1] - anchors[0])
    moved = _rising(np.array([anchors[0] - down, anchors[1] + up]))
    first, last = anchors[:, :1], anchors[:, -1:]
    found = moved[:, :1] + np.minimum(limits - first, 0) + np.maximum(limits - last, 0)
    for at in range(anchors.shape[1] - 1):
        start, span = anchors[:, at, None], np.diff(anchors[:, at : at + 2], axis=1)
        passed = np.where(span > 0, np.clip((limits - start) / span, 0, 1), limits > start)
        found += passed * np.diff(moved[:, at : at + 2], axis=1)
    return np.asarray((np.exp if spec.fixed_loc else np.sinh)(found))


def _shares(spec: FitSpec, dist: Distribution, n: Any) -> Floats:
    """Of the width, by which each limit moves outwards: (lower or upper, anchor, series)."""
    table, terms = _tables()[fit_name(spec)], shape_terms(dist)
    lengths = np.unique(table[:, 0])
    coefficients = table[:, 2:].reshape(lengths.size, -1, 2, len(terms))
    shares = np.empty((2, coefficients.shape[1], terms.shape[1]))
    for length in np.unique(n):
        # Past the table's end, the correction fades as a sampling error does.
        by_length = _weights(np.log(length), np.log(lengths)) * min(1, lengths[-1] / length) ** 0.5
        own = np.einsum("n,npst->spt", by_length, coefficients)
        shares[..., n == length] = own @ terms[:, n == length]
    return np.clip(shares, LEAST_SHIFT, MOST_SHIFT)


def _rising(limits: Floats) -> Floats:
    """At the seven anchors. The median counts first, and then the 100-year levels, for which the
    coverage is stated."""
    rarest_low, low, near_low, median, near_high, high, rarest_high = limits.swapaxes(0, 1)
    low, high = np.minimum(low, median), np.maximum(high, median)
    below = np.minimum(rarest_low, low), low, np.clip(near_low, low, median)
    above = np.clip(near_high, median, high), high, np.maximum(rarest_high, high)
    return np.stack([*below, median, *above], axis=1)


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

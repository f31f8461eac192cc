"""A study, checked and ready to be cut into shards."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._base.checks import (
    Floats,
    fits_in_memory,
    one_of,
    probabilities,
    real_number,
    seed_value,
    whole_number,
)
from lmomkit._base.errors import InputError, option
from lmomkit._models.distribution import Distribution
from lmomkit._models.procedures import Procedure, families_of, fewest_values
from lmomkit._pickles import Versioned
from lmomkit._simulation.estimators import AnyEstimator, by_name
from lmomkit._simulation.parents import Inhomogeneous, quantiles_of, true_distribution
from lmomkit._simulation.sobol import SCRAMBLES

LONGEST = 10**7
MOST_REPLICATES = 10**15
# The default of `replicates`. It equals 10,000; `is` tells it from a caller's.
USUAL_REPLICATES: int = type("Default", (int,), {})(10_000)
_USUAL_CAP = 2**24
_MOST_SUMS = 2**24
_MOST_KEPT = 2**28


@dataclass(frozen=True, eq=False)
class Plan(Versioned):
    parent: Any
    n: int
    estimators: Mapping[str, AnyEstimator]
    probs: Floats
    replicates: int  # at most, if there is a tolerance
    seed: int
    shape: tuple[int, ...]
    truth: Floats  # (parent, prob), with the sweep flattened
    frames: Floats  # (parent, 2): the median, and the interquartile range as the unit of errors
    fingerprint: Floats | None = None  # of a user's own parent, for a checkpoint
    sampling: str = "plain"
    tolerance: float | None = None
    marks: Mapping[str, Floats] | None = None  # the same for each of a user's own estimators

    @property
    def is_weighted(self) -> bool:
        return self.sampling == "sobol"

    @property
    def procedures(self) -> dict[str, Procedure]:
        """The estimators that are not the user's own."""
        return {name: each for name, each in self.estimators.items() if isinstance(each, Procedure)}

    @property
    def tally(self) -> _core.Tally:
        candidates = max(map(len, map(families_of, self.procedures.values())), default=1)
        return _core.Tally(candidates, self.probs.size, len(self.estimators), self.is_weighted)

    @property
    def sums_shape(self) -> tuple[int, int, int, int]:
        """(scramble, parent, estimator, tally). Plain sampling counts as one scramble."""
        scrambles = SCRAMBLES if self.is_weighted else 1
        return scrambles, len(self.truth), len(self.estimators), self.tally.size

    @property
    def chunk(self) -> int:
        """Replicates are summed in chunks of this many, and the chunks in order. It depends on n
        alone, which is why no way of dividing the work changes a bit of the result."""
        size = 16 * min(max(2**13 // self.n, 1), 256 if self.is_weighted else 64)
        return 1 << (size.bit_length() - 1) if self.is_weighted else size

    @property
    def tilts_smallest(self) -> bool:
        """Whether the lower tail matters: it is asked for, or falls faster than F^-0.2."""
        if self.probs.min() < 0.5:
            return True
        far_out = np.array([1e-7, 1e-5, 1e-3])
        outer, inner = np.diff(quantiles_of(true_distribution(self.parent), far_out, self.shape)).T
        return bool((outer > 100**0.2 * inner).any())

    @property
    def is_native(self) -> bool:
        return isinstance(self.parent, (Distribution, Inhomogeneous))


def checked_sampling(sampling: str | None, tolerance: float | None) -> tuple[str, float | None]:
    if sampling is not None:
        sampling = one_of("sampling", sampling, ("plain", "sobol"))
    if tolerance is None:
        return sampling or "plain", None
    if not 0 < (tolerance := real_number("tolerance", tolerance)) < 1:
        raise ValueError(
            f"tolerance is a relative error, such as 0.001, and must lie between 0 and 1, "
            f"not {tolerance:g}"
        )
    if sampling == "plain":
        raise InputError(
            "a run to a tolerance needs " + option("sampling", "sobol") + ", since plain sampling "
            "understates the error of a heavy tail's RMSE"
        )
    return "sobol", tolerance


def make_plan(
    parent: Any,
    n: int,
    estimators: Any,
    probs: ArrayLike,
    replicates: int,
    seed: int | None = 0,
    *,
    keep: bool = False,
    sampling: str | None = None,
    tolerance: float | None = None,
) -> Plan:
    n, seed = whole_number("n", n, 1, LONGEST), seed_value(seed)
    sampling, tolerance = checked_sampling(sampling, tolerance)
    count, named = whole_number("replicates", replicates, 1, MOST_REPLICATES), by_name(estimators)
    for name, estimator in named.items():
        if isinstance(estimator, Procedure) and n < (needed := fewest_values(estimator)):
            raise ValueError(
                f"estimator {name!r} needs samples of at least {needed} values, but n is {n}"
            )
    levels = np.array(probabilities("probs", probs), ndmin=1)
    if levels.ndim != 1 or not levels.size:
        raise ValueError(f"probs must be a list of one or more probabilities, not {probs!r}")

    true = true_distribution(parent)
    shape = np.shape(getattr(true, "ppf", true)(np.array(0.5)))
    if math.prod(shape) == 0:
        raise ValueError("the sweep of parents is empty")
    lower, median, upper = quantiles_of(true, np.array([0.25, 0.5, 0.75]), shape).T
    if not ((lower <= median) & (median <= upper)).all():
        raise ValueError("the parent's quantile function must rise with the probability")
    frames = np.stack([median, np.where(upper > lower, upper - lower, 1)], axis=1)
    truth = quantiles_of(true, levels, shape)
    estimates = truth.size * len(named) * keep  # that are kept of each replicate
    if tolerance is not None and replicates is USUAL_REPLICATES:
        count = max(1, min(_USUAL_CAP, _MOST_KEPT // max(estimates, 1)))
    plan = Plan(
        parent, n, named, levels, count, seed, shape, truth, frames, None, sampling, tolerance
    )

    if (sums := math.prod(plan.sums_shape)) > _MOST_SUMS:
        raise ValueError(
            f"a study may keep {_MOST_SUMS:,} sums, and this needs {sums:,}; split the sweep"
        )
    if (kept := estimates * count) > _MOST_KEPT:
        raise ValueError(
            f"keep=True may hold {_MOST_KEPT:,} estimates, and this study makes {kept:,}"
        )
    fits_in_memory(
        "one chunk of samples",
        8
        * n
        * (
            _core.lanes
            if plan.is_native and plan.procedures == named
            else plan.chunk * len(plan.truth)
        ),
    )
    return plan

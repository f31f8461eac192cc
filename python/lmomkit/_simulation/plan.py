"""A study, checked and ready to be cut into shards."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._base.checks import Floats, fits_in_memory, probabilities, whole_number
from lmomkit._models import procedures
from lmomkit._models.distribution import Distribution
from lmomkit._models.parameters import table_of
from lmomkit._models.procedures import Procedure, Selector
from lmomkit._models.statistics import NEED_A_REFERENCE, reference_values
from lmomkit._pickles import Versioned
from lmomkit._simulation.parents import Inhomogeneous, quantiles_of, true_distribution

LONGEST = 10**7
MOST_REPLICATES = 10**15
_MOST_SUMS = 2**24
_MOST_KEPT = 2**28


@dataclass(frozen=True, eq=False)
class Plan(Versioned):
    parent: Any
    n: int
    estimators: Mapping[str, Procedure]
    probs: Floats
    replicates: int
    seed: int
    shape: tuple[int, ...]
    truth: Floats  # (parent, prob), with the sweep flattened
    frames: Floats  # (parent, 2): the median, and the interquartile range as the unit of errors
    fingerprint: Floats | None = None  # of a user's own parent, for a checkpoint

    @property
    def tally(self) -> _core.Tally:
        candidates = max(map(len, map(procedures.families_of, self.estimators.values())))
        return _core.Tally(candidates, self.probs.size, len(self.estimators))

    @property
    def sums_shape(self) -> tuple[int, int, int]:
        return len(self.truth), len(self.estimators), self.tally.size

    @property
    def chunk(self) -> int:
        """Replicates are summed in chunks of this many, and the chunks in order. It depends on n
        alone, which is why no way of dividing the work changes a bit of the result."""
        return 16 * min(max(2**13 // self.n, 1), 64)

    @property
    def is_native(self) -> bool:
        return isinstance(self.parent, (Distribution, Inhomogeneous))


def make_plan(
    parent: Any, n: int, estimators: Any, probs: ArrayLike, replicates: int, seed: int, keep: bool
) -> Plan:
    n = whole_number("n", n, 1, LONGEST)
    replicates = whole_number("replicates", replicates, 1, MOST_REPLICATES)
    named = _named(estimators)
    for name, estimator in named.items():
        if n < (needed := procedures.fewest_values(estimator)):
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
    plan = Plan(
        parent, n, named, levels, replicates, seed, shape, quantiles_of(true, levels, shape), frames
    )

    if (sums := math.prod(plan.sums_shape)) > _MOST_SUMS:
        raise ValueError(
            f"a study may keep {_MOST_SUMS:,} sums, and this needs {sums:,}; split the sweep"
        )
    if keep and (kept := plan.truth.size * len(named) * replicates) > _MOST_KEPT:
        raise ValueError(
            f"keep=True may hold {_MOST_KEPT:,} estimates, and this study makes {kept:,}"
        )
    fits_in_memory(
        "one chunk of samples",
        8 * n * (_core.lanes if plan.is_native else plan.chunk * len(plan.truth)),
    )
    return plan


def _named(estimators: Any) -> dict[str, Procedure]:
    if isinstance(estimators, Procedure):
        estimators = {"estimator": estimators}
    if not isinstance(estimators, Mapping) or not estimators:
        raise TypeError(
            "estimators must map names to estimators, as in {'L': lk.Estimator('gev', lk.L())}"
        )
    for name, estimator in estimators.items():
        if not isinstance(name, str) or not isinstance(estimator, Procedure):
            raise TypeError(
                "estimators must map strings to lk.Estimator or lk.Selector, "
                f"not {name!r} to {estimator!r}"
            )
    return dict(estimators)


def run_shard(
    plan: Plan, first: int, count: int, keep: bool, threads: int
) -> tuple[Floats, Floats]:
    """The sums of each chunk of these replicates, and their estimates if they are kept."""
    draws, true = (plan.seed, first, count), true_distribution(plan.parent)
    family, params, variation, samples = "", None, None, None
    if plan.is_native:
        family, params = true.name, table_of(true)
        if isinstance(plan.parent, Inhomogeneous):
            variation = np.broadcast_to(plan.parent.cv, plan.shape)
    else:
        samples = np.sort(
            quantiles_of(true, _core.sorted_uniforms(draws, plan.n, threads), plan.shape)
        )

    def reference(estimator: Procedure) -> Floats | None:
        if not (isinstance(estimator, Selector) and estimator.criterion in NEED_A_REFERENCE):
            return None
        values = reference_values(true, estimator.criterion, estimator.points)
        return np.moveaxis(values.reshape(*values.shape[:2], -1), -1, 0)

    parents, each = (family, params, variation, samples, plan.n), plan.estimators.values()
    rivals = list(map(procedures.native_procedure, each)), list(map(reference, each))
    targets = plan.probs, plan.truth, plan.frames
    return _core.simulate(*parents, *rivals, *targets, draws, plan.chunk, keep, threads)

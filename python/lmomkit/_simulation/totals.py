"""The running sums of a study, and the statistics that follow from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats
from lmomkit._base.errors import Status
from lmomkit._pickles import Versioned, recipe
from lmomkit._simulation.plan import Plan
from lmomkit._simulation.shards import Outcome

# The parts of a row of sums, in order. `Tally` in cpp/api.hpp says what each holds.
SECTIONS = ("statuses", "choices", "params", "ratios", "errors", "pairs", "lost")
# Without a tolerance, an RMSE has settled if its standard error is within this share of it.
USUAL_TOLERANCE = 0.05


class Measured(NamedTuple):
    """A value and its Monte Carlo standard error, as `Simulation.efficiency` gives them.

    Attributes
    ----------
    value : float or ndarray
        The figure that the simulation found.
    se : float or ndarray
        Its standard error, which falls as the replicates grow.

    Examples
    --------
    >>> import lmomkit as lk
    >>> both = {"L": lk.Estimator("gev"), "LQ": lk.Estimator("gev", lk.LQ())}
    >>> value, se = lk.simulate(lk.Gumbel(), 30, both, 0.99, seed=1).efficiency("LQ", "L")
    >>> value.round(1), se.round(1)
    (array([0.9]), array([0.]))
    """

    value: Floats
    se: Floats

    def __reduce__(self) -> tuple[Any, ...]:
        return recipe(Measured, tuple(self))


@dataclass(frozen=True, eq=False)
class Totals(Versioned):
    plan: Plan
    replicates: int  # done so far
    by_scramble: Floats  # (scramble, parent, estimator, tally)
    kept: Floats | None = None  # (parent, estimator, prob, replicate)
    weights: Floats | None = None  # of the kept replicates, if they are weighted

    @classmethod
    def at_start(cls, plan: Plan) -> Self:
        return cls(plan, 0, np.zeros(plan.sums_shape))

    @classmethod
    def of_sections(
        cls, plan: Plan, replicates: int, sections: list[Floats], kept: Any, weights: Any = None
    ) -> Self:
        """A release that knew fewer statuses stored fewer counts; the newer ones never occurred."""
        statuses, *others = sections
        if (newer := plan.tally.choices - statuses.shape[-1]) < 0:
            raise ValueError("it counts statuses that this release does not know; upgrade lmomkit")
        sums = np.concatenate([statuses, np.zeros((*statuses.shape[:-1], newer)), *others], axis=-1)
        return cls(plan, replicates, sums.reshape(plan.sums_shape), kept, weights)

    def with_room_for(self, replicates: int) -> Self:
        """To keep so many in all."""

        def grown(held: Floats | None, *rows: int) -> Floats:
            array = np.empty((*rows, replicates))
            array[..., : self.replicates] = 0 if held is None else held
            return array

        kept = grown(self.kept, *self.by_scramble.shape[1:3], self.plan.probs.size)
        weights = grown(self.weights) if self.plan.is_weighted else None
        return replace(self, kept=kept, weights=weights)

    def after(self, outcome: Outcome) -> Self:
        """With the next shard added, strictly chunk by chunk."""
        shard, sums, done = outcome.shard, self.by_scramble.copy(), self.replicates
        for held, new in ((self.kept, outcome.estimates), (self.weights, outcome.weights)):
            if held is not None:
                held[..., done : done + shard.size] = new
        with np.errstate(over="ignore", invalid="ignore"):
            if shard.stretches is None:
                sums[0] = np.concatenate([sums, outcome.sums]).cumsum(axis=0)[-1]
            for (scramble, _, _), row in zip(shard.stretches or (), outcome.sums, strict=False):
                sums[scramble] += row
        return replace(self, replicates=done + shard.size, by_scramble=sums)

    def split(self, sums: Floats) -> dict[str, Floats]:
        tally = self.plan.tally
        edges = [0, *(getattr(tally, name) for name in SECTIONS[1:]), tally.size]
        return {name: sums[..., edges[at] : edges[at + 1]] for at, name in enumerate(SECTIONS)}

    @cached_property
    def sums(self) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.by_scramble.sum(axis=0))

    @cached_property
    def sections(self) -> dict[str, Floats]:
        return self.split(self.sums)

    @property
    def stored_sections(self) -> dict[str, Floats]:
        if self.plan.is_weighted:
            return self.split(self.by_scramble)
        return {name: part for name, part in self.sections.items() if name != "lost"}

    @property
    def successes(self) -> Floats:
        statuses = self.sections["statuses"]
        return statuses[..., Status.OK] + statuses[..., Status.FALLBACK]

    @property
    def failures(self) -> NDArray[np.int64]:
        return self.shaped(self.replicates - self.successes).astype(np.int64)

    @cached_property
    def statistics(self) -> dict[str, Measured]:
        """Each is (parent, estimator, prob)."""
        truth, unit = self.plan.truth[:, None], self.plan.frames[:, 1, None, None]
        with np.errstate(all="ignore"):
            bias, std, rmse = (Measured(unit * value, unit * se) for value, se in self._errors())
            return {
                "mean": Measured(truth + bias.value, bias.se),
                "std": std,
                "bias": bias,
                "rmse": rmse,
                "relative_bias": Measured(bias.value / truth, bias.se / np.abs(truth)),
                "relative_rmse": Measured(rmse.value / np.abs(truth), rmse.se / np.abs(truth)),
            }

    @property
    def relative_errors(self) -> Floats:
        """Of each RMSE."""
        value, error = self.statistics["rmse"]
        with np.errstate(all="ignore"):
            return np.where((value == 0) & (self.replicates > 1), 0, error / value)

    @property
    def settled(self) -> NDArray[np.bool_]:
        return self.relative_errors <= (self.plan.tolerance or USUAL_TOLERANCE)

    @property
    def choice_shares(self) -> Measured:
        """(parent, estimator, candidate)."""
        if not self.plan.is_weighted:
            return self._plain_share(self.sections["choices"])
        return self._jackknife(lambda sums: sums["choices"] / _all_weight(sums))

    @property
    def failure_share(self) -> Measured:
        """(parent, estimator)."""
        if not self.plan.is_weighted:
            return self._plain_share(self.replicates - self.successes)
        return self._jackknife(lambda sums: (sums["lost"] / _all_weight(sums))[..., 0])

    def efficiency(self, a: int, b: int) -> Measured:
        """The RMSE of estimator a over that of b, (parent, prob)."""

        def ratio(sums: dict[str, Floats]) -> Floats:
            squares = _mean_powers(sums)[1]
            return np.asarray(np.sqrt(squares[..., a, :] / squares[..., b, :]))

        if self.plan.is_weighted:
            return self._jackknife(ratio)
        powers = self.sections["errors"].reshape(*self.sums.shape[:2], -1, 4)
        pairs = self.sections["pairs"].reshape(*powers.shape[:3], -1, 3)
        (total_a, fourth_a), (total_b, fourth_b) = (
            (powers[:, e, :, 1], powers[:, e, :, 3]) for e in (a, b)
        )
        count_a, count_b = self.successes[:, [a]], self.successes[:, [b]]
        with np.errstate(all="ignore"):
            # The delta method for the logarithm of each mean squared error.
            both = count_a + count_b - self.replicates + pairs[:, a, :, b, 2]
            covariance = (
                pairs[:, max(a, b), :, min(a, b), 0] / (total_a * total_b)
                - (1 - pairs[:, a, :, b, 1] / total_a) / count_b
                - (1 - pairs[:, b, :, a, 1] / total_b) / count_a
                + both / (count_a * count_b)
            )
            variance = (
                fourth_a / total_a**2
                - 1 / count_a
                + fourth_b / total_b**2
                - 1 / count_b
                - 2 * covariance
            )
            value = ratio(self.sections)
            return Measured(value, value * np.sqrt(np.maximum(variance, 0)) / 2 * (a != b))

    def _errors(self) -> list[Measured]:
        """The bias, the standard deviation and the RMSE, in the units of the sums."""
        count = self.successes[..., np.newaxis]

        def all_three(sums: dict[str, Floats]) -> Floats:
            m1, m2, _, _ = _mean_powers(sums)
            variance = np.maximum(m2 - m1**2, 0) * count / (count - 1)
            return np.stack([m1, np.sqrt(variance), np.sqrt(m2)], axis=-1)

        if self.plan.is_weighted:
            values, errors = self._jackknife(all_three)
            return [Measured(values[..., at], errors[..., at]) for at in range(3)]
        m1, m2, m3, m4 = _mean_powers(self.sections)
        variance = np.maximum(m2 - m1**2, 0)
        central4 = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4

        def root_error(square: Floats, fourth: Floats) -> Floats:
            return np.sqrt(np.maximum(fourth - square**2, 0) / (4 * square * (count - 1)))

        bias = Measured(m1, np.sqrt(variance / (count - 1)))
        std = Measured(bias.se * np.sqrt(count), root_error(variance, central4))
        return [bias, std, Measured(np.sqrt(m2), root_error(m2, m4))]

    def _plain_share(self, counts: Floats) -> Measured:
        shares = counts / max(self.replicates, 1)
        return Measured(shares, np.sqrt(shares * (1 - shares) / max(self.replicates, 1)))

    def _jackknife(self, statistic: Callable[[dict[str, Floats]], Floats]) -> Measured:
        """With the error that shows in leaving out each scramble in turn. They are independent."""
        begun = self.split(self.by_scramble)["statuses"][:, 0, 0].any(axis=-1)
        used = self.by_scramble[begun] if begun.any() else self.by_scramble
        with np.errstate(all="ignore"):
            variance = statistic(self.split(self.sums - used)).var(axis=0) * (len(used) - 1)
            return Measured(statistic(self.sections), np.sqrt(variance))

    def shaped(self, values: NDArray[Any]) -> NDArray[Any]:
        """A copy with the first axis, the flattened sweep, unfolded at the end."""
        return np.moveaxis(values, 0, -1).reshape(values.shape[1:] + self.plan.shape).copy()

    def __getstate__(self) -> dict[str, Any]:
        sections = list(self.stored_sections.values())
        return {"parts": (self.plan, self.replicates, sections, self.kept, self.weights)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(self.of_sections(*state["parts"])))


def _mean_powers(sums: dict[str, Floats]) -> Floats:
    """(power, ..., prob): the mean error to the powers 1 to 4, over the replicates with a fit."""
    powers = sums["errors"].reshape(*sums["errors"].shape[:-1], -1, 4)
    return np.asarray(np.moveaxis(powers, -1, 0) / sums["choices"].sum(axis=-1, keepdims=True))


def _all_weight(sums: dict[str, Floats]) -> Floats:
    return np.asarray(sums["choices"].sum(axis=-1, keepdims=True) + sums["lost"])

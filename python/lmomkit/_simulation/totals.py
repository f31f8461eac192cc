"""The running sums of a study, and the statistics that follow from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats
from lmomkit._base.errors import Status
from lmomkit._pickles import Versioned, recipe
from lmomkit._simulation.plan import Plan

# The parts of a row of sums, in order. `Tally` in cpp/api.hpp says what each holds.
SECTIONS = ("statuses", "choices", "params", "ratios", "errors", "pairs")


class Measured(NamedTuple):
    """A value and its Monte Carlo standard error, as `Simulation.efficiency` gives them.

    Examples
    --------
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
    sums: Floats  # (parent, estimator, tally)
    kept: Floats | None = None  # (parent, estimator, prob, replicate)

    @classmethod
    def of_sections(cls, plan: Plan, replicates: int, sections: list[Floats], kept: Any) -> Self:
        """A release that knew fewer statuses stored fewer counts; the newer ones never occurred."""
        statuses, *others = sections
        if (newer := plan.tally.choices - statuses.shape[-1]) < 0:
            raise ValueError("it counts statuses that this release does not know; upgrade lmomkit")
        sums = np.concatenate([statuses, np.zeros((*statuses.shape[:2], newer)), *others], axis=-1)
        return cls(plan, replicates, sums.reshape(plan.sums_shape), kept)

    @cached_property
    def sections(self) -> dict[str, Floats]:
        tally = self.plan.tally
        parts = np.split(self.sums, [getattr(tally, name) for name in SECTIONS[1:]], axis=-1)
        return dict(zip(SECTIONS, parts, strict=True))

    @property
    def successes(self) -> Floats:
        statuses = self.sections["statuses"]
        return statuses[..., Status.OK] + statuses[..., Status.FALLBACK]

    @property
    def failures(self) -> NDArray[np.int64]:
        return self.shaped(self.replicates - self.successes).astype(np.int64)

    @property
    def powers(self) -> Floats:
        """(parent, estimator, prob, 4): the sums of the errors to the powers 1 to 4."""
        return self.sections["errors"].reshape(*self.sums.shape[:2], -1, 4)

    @cached_property
    def statistics(self) -> dict[str, Measured]:
        count = self.successes[..., np.newaxis]
        truth, unit = self.plan.truth[:, None], self.plan.frames[:, 1, None, None]
        with np.errstate(all="ignore"):
            m1, m2, m3, m4 = np.moveaxis(self.powers, -1, 0) / count
            variance = np.maximum(m2 - m1**2, 0)
            central4 = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4

            def root_error(square: Floats, fourth: Floats) -> Floats:
                return unit * np.sqrt(
                    np.maximum(fourth - square**2, 0) / (4 * square * (count - 1))
                )

            bias = Measured(unit * m1, unit * np.sqrt(variance / (count - 1)))
            rmse = Measured(unit * np.sqrt(m2), root_error(m2, m4))
            return {
                "mean": Measured(truth + bias.value, bias.se),
                "std": Measured(bias.se * np.sqrt(count), root_error(variance, central4)),
                "bias": bias,
                "rmse": rmse,
                "relative_bias": Measured(bias.value / truth, bias.se / np.abs(truth)),
                "relative_rmse": Measured(rmse.value / np.abs(truth), rmse.se / np.abs(truth)),
            }

    def shaped(self, values: Floats) -> Floats:
        """A copy with the first axis, the flattened sweep, unfolded at the end."""
        return np.moveaxis(values, 0, -1).reshape(values.shape[1:] + self.plan.shape).copy()

    def __getstate__(self) -> dict[str, Any]:
        return {"parts": (self.plan, self.replicates, list(self.sections.values()), self.kept)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(self.of_sections(*state["parts"])))

"""The statistics of a study, derived from its sums."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lmomkit._checks import Floats
from lmomkit._families import find_family
from lmomkit._methods import LinearMethod
from lmomkit._procedures import Estimator, Selector
from lmomkit._simulation import tables
from lmomkit._simulation.plan import Plan
from lmomkit._status import Status


class Measured(NamedTuple):
    """A value and its Monte Carlo standard error."""

    value: Any
    se: Any


class Spread(NamedTuple):
    """The mean and the standard deviation over the replicates."""

    mean: Any
    std: Any


def _spread(count: Floats, total: Floats, squares: Floats) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):
        mean = total / count
        return mean, np.sqrt(np.maximum(squares - total * mean, 0) / (count - 1))


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The result of `simulate`.

    `mean`, `std`, `bias`, `rmse`, `relative_bias` and `relative_rmse` describe the estimated
    quantiles over the replicates that had a fit. Each is shaped (estimator, prob, *parent.shape),
    and `standard_error` gives its Monte Carlo error.
    """

    _plan: Plan
    replicates: int
    _sums: Floats  # (parent, estimator, tally)
    _kept: Floats | None = None  # (parent, estimator, prob, replicate)

    @property
    def parent(self) -> Any:
        """The parent; in a loaded result, a user's own is only its description."""
        return self._plan.parent

    @property
    def n(self) -> int:
        """The sample size."""
        return self._plan.n

    @property
    def estimators(self) -> Mapping[str, Estimator | Selector]:
        """By name, in the order of the first axis."""
        return dict(self._plan.estimators)

    @property
    def probs(self) -> Floats:
        """The non-exceedance probabilities, in the order of the second axis."""
        return self._plan.probs.copy()

    @property
    def seed(self) -> int:
        """The seed, given or drawn."""
        return self._plan.seed

    @property
    def truth(self) -> Floats:
        """The parents' quantiles, shaped (prob, *parent.shape)."""
        return self._shaped(self._plan.truth)

    @property
    def mean(self) -> Floats:
        """The mean estimate."""
        return self._value("mean")

    @property
    def std(self) -> Floats:
        """The standard deviation of the estimates."""
        return self._value("std")

    @property
    def bias(self) -> Floats:
        """The mean estimate less the truth."""
        return self._value("bias")

    @property
    def rmse(self) -> Floats:
        """The root of the mean squared error."""
        return self._value("rmse")

    @property
    def relative_bias(self) -> Floats:
        """The bias over the truth."""
        return self._value("relative_bias")

    @property
    def relative_rmse(self) -> Floats:
        """The RMSE over the magnitude of the truth."""
        return self._value("relative_rmse")

    def standard_error(self, statistic: str) -> Floats:
        """The Monte Carlo standard error of the named statistic, such as "rmse"."""
        if statistic not in self._statistics:
            raise ValueError(
                f"statistic must be one of {', '.join(self._statistics)}, not {statistic!r}"
            )
        return self._shaped(self._statistics[statistic].se)

    def efficiency(self, estimator: str, versus: str) -> Measured:
        """The RMSE of `estimator` over that of `versus`, shaped (prob, *parent.shape).

        Below 1, `estimator` is the better. The error allows for their sharing the same samples.
        """
        a, b = self._index(estimator), self._index(versus)
        count, powers = self._successes[..., np.newaxis], self._powers
        pairs = self._sums[..., self._plan.tally.pairs :].reshape(*powers.shape[:3], -1, 3)
        with np.errstate(all="ignore"):
            (total_a, fourth_a), (total_b, fourth_b) = (
                (powers[:, e, :, 1], powers[:, e, :, 3]) for e in (a, b)
            )
            count_a, count_b = count[:, a], count[:, b]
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
            ratio = np.sqrt((total_a / count_a) / (total_b / count_b))
            error = ratio * np.sqrt(np.maximum(variance, 0)) / 2 * (a != b)
        return Measured(self._shaped(ratio), self._shaped(error))

    @property
    def failures(self) -> NDArray[np.int64]:
        """How many replicates had no fit, shaped (estimator, *parent.shape)."""
        return self._shaped(self.replicates - self._successes).astype(np.int64)

    @property
    def failures_by_cause(self) -> dict[Status, NDArray[np.int64]]:
        """The failures of each cause that occurred, each shaped like `failures`."""
        return {
            status: self._shaped(self._statuses[..., status]).astype(np.int64)
            for status in Status
            if status > Status.FALLBACK and self._statuses[..., status].any()
        }

    @property
    def selection(self) -> dict[str, dict[str, Measured]]:
        """selection[estimator][family]: the share of the replicates that used that family.

        It covers the selectors, and the estimators with a fallback.
        """
        shares = self._sums[..., self._plan.tally.choices : self._plan.tally.params] / max(
            self.replicates, 1
        )
        errors = np.sqrt(shares * (1 - shares) / max(self.replicates, 1))
        return {
            name: {
                family: Measured(
                    self._shaped(shares[:, e, c])[()], self._shaped(errors[:, e, c])[()]
                )
                for c, family in enumerate(estimator._families)
            }
            for e, (name, estimator) in enumerate(self.estimators.items())
            if isinstance(estimator, Selector) or estimator.fallback
        }

    @property
    def params(self) -> dict[str, dict[str, Spread]]:
        """params[estimator][parameter]: its mean and spread. Selectors and fallbacks have none."""
        tally, result = self._plan.tally, {}
        for e, (name, estimator) in enumerate(self.estimators.items()):
            if isinstance(estimator, Estimator):
                sums = self._sums[:, e]
                means, deviations = _spread(
                    sums[:, [tally.choices]],
                    *(sums[:, tally.params + power : tally.ratios : 2] for power in (0, 1)),
                )
                if estimator.family != "lp3":  # the core sums loc about the parent's median
                    means[:, 0] += self._plan.frames[:, 0]
                result[name] = self._by_name(
                    find_family(estimator.family)._names, means, deviations
                )
        return result

    @property
    def ratios(self) -> dict[str, dict[str, Spread]]:
        """ratios[estimator]["t", "t3" or "t4"]: the mean and spread of each sample ratio."""
        tally = self._plan.tally
        means, deviations = _spread(
            *(self._sums[..., tally.ratios + part : tally.errors : 3] for part in range(3))
        )
        return {
            name: self._by_name(("t", "t3", "t4"), means[:, e], deviations[:, e])
            for e, (name, estimator) in enumerate(self.estimators.items())
            if isinstance(estimator.method, LinearMethod)
        }

    @property
    def estimates(self) -> Floats:
        """Each replicate's quantiles, or NaN: (estimator, prob, *parent.shape, replicate)."""
        if self._kept is None:
            raise AttributeError("the replicates were not kept; run simulate with keep=True")
        return np.moveaxis(self._kept, 0, 2).reshape(*self._kept.shape[1:3], *self._plan.shape, -1)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each estimator, probability and parent."""
        return tables.to_pandas(self)

    def to_xarray(self) -> Any:
        """A Dataset over the estimators, probabilities and parents."""
        return tables.to_xarray(self)

    def __repr__(self) -> str:
        return tables.to_text(self)

    def __eq__(self, other: object) -> bool:
        from lmomkit._storage import encode

        return isinstance(other, Simulation) and encode(self) == encode(other)

    @property
    def _statuses(self) -> Floats:
        return self._sums[..., : len(Status)]

    @property
    def _successes(self) -> Floats:
        return self._statuses[..., Status.OK] + self._statuses[..., Status.FALLBACK]

    @property
    def _powers(self) -> Floats:
        """(parent, estimator, prob, 4): the sums of the errors to the powers 1 to 4."""
        tally = self._plan.tally
        return self._sums[..., tally.errors : tally.pairs].reshape(*self._sums.shape[:2], -1, 4)

    @cached_property
    def _statistics(self) -> dict[str, Measured]:
        count = self._successes[..., np.newaxis]
        truth, unit = (
            self._plan.truth[:, np.newaxis],
            self._plan.frames[:, 1, np.newaxis, np.newaxis],
        )
        with np.errstate(all="ignore"):
            m1, m2, m3, m4 = np.moveaxis(self._powers, -1, 0) / count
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

    def _value(self, statistic: str) -> Floats:
        return self._shaped(self._statistics[statistic].value)

    def _shaped(self, values: Floats) -> Floats:
        """A copy with the first axis, the flattened sweep, unfolded at the end."""
        return np.moveaxis(values, 0, -1).reshape(values.shape[1:] + self._plan.shape).copy()

    def _by_name(
        self, names: tuple[str, ...], means: Floats, deviations: Floats
    ) -> dict[str, Spread]:
        return dict(
            zip(names, map(Spread, self._shaped(means), self._shaped(deviations)), strict=False)
        )

    def _index(self, name: str) -> int:
        if name not in self._plan.estimators:
            raise ValueError(
                f"there is no estimator {name!r}; they are {', '.join(self._plan.estimators)}"
            )
        return list(self._plan.estimators).index(name)

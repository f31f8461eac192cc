"""The statistics of a study, derived from its sums."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats
from lmomkit._base.documents import jsonable
from lmomkit._base.errors import Status
from lmomkit._models.families import find_family
from lmomkit._models.methods import LinearMethod
from lmomkit._models.parameters import traits
from lmomkit._models.procedures import Estimator, Procedure, Selector, families_of
from lmomkit._pickles import Versioned, recipe
from lmomkit._simulation import tables
from lmomkit._simulation.estimators import AnyEstimator
from lmomkit._simulation.parents import Parent
from lmomkit._simulation.saving import encode_totals
from lmomkit._simulation.totals import Measured, Totals

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

_STATUSES_IN_FIRST_RELEASE = 11


class Spread(NamedTuple):
    """The mean and the standard deviation over the replicates, as in `Simulation.params`.

    Attributes
    ----------
    mean, std : float or ndarray
        Each is shaped like the simulation's parent.

    Examples
    --------
    >>> import lmomkit as lk
    >>> k = lk.simulate(lk.Gumbel(), 30, {"L": lk.Estimator("gev")}, seed=1).params["L"]["k"]
    >>> print(k.mean.round(1), k.std.round(2))
    0.0 0.14
    """

    mean: Floats
    std: Floats

    def __reduce__(self) -> tuple[Any, ...]:
        return recipe(Spread, tuple(self))


def _spread(count: Floats, total: Floats, squares: Floats) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):
        mean = total / count
        return mean, np.sqrt(np.maximum(squares - total * mean, 0) / (count - 1))


def _statistic(name: str, description: str) -> Floats:
    """A property, typed as what it gives."""
    getter = property(
        lambda self: self._shaped(self._totals.statistics[name].value), doc=description
    )
    return cast(Floats, getter)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Versioned):
    """The result of `simulate`: how far each estimator's quantiles fell from the truth.

    The statistics are over the replicates that had a fit. Each is shaped
    `(estimator, prob, *parent.shape)`, and `standard_error` gives its Monte Carlo error. For an
    estimate q of the true quantile Q::

        bias = mean of (q - Q)
        rmse = sqrt(mean of (q - Q)^2)

    Attributes
    ----------
    mean, std, bias, rmse : ndarray
        The statistics of the estimated quantiles.
    relative_bias, relative_rmse : ndarray
        The same as fractions of the truth.
    truth : ndarray
        The parents' quantiles.
    settled : ndarray of bool
        Whether each RMSE is known well enough.
    failures, failures_by_cause, failure_share
        The replicates that had no fit: their count, that of each `Status`, and their probability.
    params, ratios : dict
        By estimator, the `Spread` of each fitted parameter, and of each sample ratio.
    selection : dict
        By estimator, how often each family was used.
    estimates, weights : ndarray
        With `keep=True`, every replicate's quantiles, and its weight.
    parent, n, estimators, probs, replicates, seed, sampling, tolerance
        The settings of the study.

    Examples
    --------
    >>> import lmomkit as lk
    >>> both = {"L": lk.Estimator("gev", lk.L()), "LQ": lk.Estimator("gev", lk.LQ())}
    >>> sim = lk.simulate(lk.GEV(k=-0.1), 30, both, probs=[0.9, 0.99], seed=1)
    >>> sim.truth.round(2)
    array([2.52, 5.84])
    >>> sim.rmse.round(2)
    array([[0.56, 2.12],
           [0.6 , 1.96]])
    """

    _totals: Totals

    @property
    def replicates(self) -> int:
        """How many samples were drawn."""
        return self._totals.replicates

    @property
    def parent(self) -> Parent:
        """The parent; in a loaded result, a user's own is only its description."""
        return cast(Parent, self._totals.plan.parent)

    @property
    def n(self) -> int:
        """The sample size."""
        return self._totals.plan.n

    @property
    def estimators(self) -> Mapping[str, AnyEstimator]:
        """By name, in the order of the first axis. Loaded, a user's own is only its description."""
        return dict(self._totals.plan.estimators)

    @property
    def probs(self) -> Floats:
        """The non-exceedance probabilities, in the order of the second axis."""
        return self._totals.plan.probs.copy()

    @property
    def seed(self) -> int:
        """The seed, given or drawn."""
        return self._totals.plan.seed

    @property
    def sampling(self) -> str:
        """Either "plain" or "sobol".

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.simulate(lk.Gumbel(), 30, lk.Estimator("gev"), tolerance=0.01).sampling
        'sobol'
        """
        return self._totals.plan.sampling

    @property
    def tolerance(self) -> float | None:
        """The relative standard error that each RMSE was run to, if any.

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.simulate(lk.Gumbel(), 30, lk.Estimator("gev"), tolerance=0.01).tolerance
        0.01
        """
        return self._totals.plan.tolerance

    @property
    def truth(self) -> Floats:
        """The parents' quantiles, shaped `(prob, *parent.shape)`."""
        return self._shaped(self._totals.plan.truth)

    mean = _statistic("mean", "The mean estimate.")
    std = _statistic("std", "The standard deviation of the estimates.")
    bias = _statistic("bias", "The mean estimate less the truth.")
    rmse = _statistic("rmse", "The root of the mean squared error.")
    relative_bias = _statistic("relative_bias", "The bias over the truth.")
    relative_rmse = _statistic("relative_rmse", "The RMSE over the magnitude of the truth.")

    def standard_error(self, statistic: str) -> Floats:
        """The Monte Carlo standard error of a statistic.

        Parameters
        ----------
        statistic : {"mean", "std", "bias", "rmse", "relative_bias", "relative_rmse"}
            Which one.

        Returns
        -------
        ndarray
            Shaped like that statistic.

        Examples
        --------
        >>> import lmomkit as lk
        >>> sim = lk.simulate(lk.Gumbel(), 30, lk.Estimator("gev"), probs=[0.99], seed=1)
        >>> sim.rmse.round(2), sim.standard_error("rmse").round(2)
        (array([[1.4]]), array([[0.01]]))
        """
        if statistic not in self._totals.statistics:
            known = ", ".join(self._totals.statistics)
            raise ValueError(f"statistic must be one of {known}, not {statistic!r}")
        return self._shaped(self._totals.statistics[statistic].se)

    def efficiency(self, estimator: str, versus: str) -> Measured:
        """The RMSE of one estimator over that of another. Below 1, the first is the better.

        Parameters
        ----------
        estimator, versus : str
            Their names.

        Returns
        -------
        Measured
            The ratio and its standard error, each shaped `(prob, *parent.shape)`. The error allows
            for their sharing the same samples.

        Examples
        --------
        >>> import lmomkit as lk
        >>> both = {"L": lk.Estimator("gev", lk.L()), "LQ": lk.Estimator("gev", lk.LQ())}
        >>> sim = lk.simulate(lk.GEV(k=-0.1), 30, both, probs=[0.9, 0.99], seed=1)
        >>> sim.efficiency("LQ", "L").value.round(2)
        array([1.06, 0.92])
        """
        found = self._totals.efficiency(self._index(estimator), self._index(versus))
        return Measured(*map(self._shaped, found))

    @property
    def settled(self) -> NDArray[np.bool_]:
        """Whether each RMSE's relative standard error is within the `tolerance`, or else 5%.

        One that stays unsettled as the replicates grow is set by rare wild fits, and may be
        infinite. Plain sampling seldom meets those, so it can look settled when it is not.

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.simulate(lk.Gumbel(), 30, lk.Estimator("gev"), [0.99], tolerance=0.01).settled
        array([[ True]])
        """
        return self._totals.shaped(self._totals.settled)

    @property
    def failure_share(self) -> Measured:
        """The probability that a sample has no fit, shaped like `failures`.

        Unlike that count, it allows for the weights of Sobol sampling.

        Examples
        --------
        >>> import lmomkit as lk
        >>> sim = lk.simulate(lk.Gumbel(), 30, lk.Estimator("gev"), sampling="sobol")
        >>> sim.failure_share.value
        array([0.])
        """
        return Measured(*map(self._shaped, self._totals.failure_share))

    @property
    def failures(self) -> NDArray[np.int64]:
        """How many replicates had no fit, shaped `(estimator, *parent.shape)`."""
        return self._totals.failures

    @property
    def failures_by_cause(self) -> dict[Status, NDArray[np.int64]]:
        """The failures of each cause that occurred, each shaped like `failures`."""
        counts = self._totals.sections["statuses"]
        return {
            status: self._shaped(counts[..., status]).astype(np.int64)
            for status in Status
            if status > Status.FALLBACK and counts[..., status].any()
        }

    @property
    def selection(self) -> dict[str, dict[str, Measured]]:
        """selection[estimator][family]: the share of the replicates that used that family.

        It covers the selectors, and the estimators with a fallback.
        """
        pairs = np.stack(self._totals.choice_shares, axis=-1)
        return {
            name: {
                family: Measured(*self._shaped(pairs[:, e, c]))
                for c, family in enumerate(families_of(each))
            }
            for e, (name, each) in enumerate(self.estimators.items())
            if isinstance(each, Selector) or (isinstance(each, Estimator) and each.fallback)
        }

    @property
    def params(self) -> dict[str, dict[str, Spread]]:
        """params[estimator][parameter]: its mean and spread. Selectors and fallbacks have none."""
        sections, result = self._totals.sections, {}
        for e, (name, estimator) in enumerate(self.estimators.items()):
            if isinstance(estimator, Estimator):
                family, sums = traits(find_family(estimator.family)), sections["params"][:, e]
                count = sections["choices"][:, e, :1]
                means, deviations = _spread(count, sums[:, 0::2], sums[:, 1::2])
                if not family.logarithmic:  # the core sums loc about the parent's median
                    means[:, 0] += self._totals.plan.frames[:, 0]
                result[name] = self._by_name(family.parameters, means, deviations)
        return result

    @property
    def ratios(self) -> dict[str, dict[str, Spread]]:
        """ratios[estimator]["t", "t3" or "t4"]: the mean and spread of each sample ratio."""
        sums = self._totals.sections["ratios"]
        means, deviations = _spread(*(sums[..., part::3] for part in range(3)))
        return {
            name: self._by_name(("t", "t3", "t4"), means[:, e], deviations[:, e])
            for e, (name, estimator) in enumerate(self.estimators.items())
            if isinstance(estimator, Procedure) and isinstance(estimator.method, LinearMethod)
        }

    @property
    def estimates(self) -> Floats:
        """Each replicate's quantiles, or NaN: `(estimator, prob, *parent.shape, replicate)`."""
        if (kept := self._totals.kept) is None:
            raise AttributeError("the replicates were not kept; run simulate with keep=True")
        return np.moveaxis(kept, 0, 2).reshape(*kept.shape[1:3], *self._totals.plan.shape, -1)

    @property
    def weights(self) -> Floats:
        """Each kept replicate's weight: 1 by plain sampling, and 1 on average by Sobol sampling.

        Examples
        --------
        >>> import numpy as np
        >>> import lmomkit as lk
        >>> sim = lk.simulate(lk.Gumbel(), 30, lk.Estimator("gev"), sampling="sobol", keep=True)
        >>> np.allclose(np.average(sim.estimates, axis=-1, weights=sim.weights), sim.mean)
        True
        """
        count = self.estimates.shape[-1]
        return np.ones(count) if self._totals.weights is None else self._totals.weights

    def to_pandas(self) -> "DataFrame":
        """The statistics as a table, with a row for each estimator, probability and parent.

        Returns
        -------
        pandas.DataFrame
            Its `attrs` hold the settings.

        Examples
        --------
        >>> import lmomkit as lk
        >>> both = {"L": lk.Estimator("gev", lk.L()), "LQ": lk.Estimator("gev", lk.LQ())}
        >>> sim = lk.simulate(lk.GEV(k=-0.1), 30, both, probs=[0.9, 0.99], seed=1)
        >>> sim.to_pandas()[["estimator", "prob", "rmse"]].round(2)
          estimator  prob  rmse
        0         L  0.90  0.56
        1         L  0.99  2.12
        2        LQ  0.90  0.60
        3        LQ  0.99  1.96
        """
        return tables.to_pandas(self._totals)

    def to_xarray(self) -> "Dataset":
        """The statistics as labelled arrays over the estimators, probabilities and parents.

        Returns
        -------
        xarray.Dataset
            Its `attrs` hold the settings.

        Examples
        --------
        >>> import lmomkit as lk
        >>> sim = lk.simulate(lk.GEV(k=[-0.1, 0.1]), 30, {"L": lk.Estimator("gev")}, seed=1)
        >>> round(sim.to_xarray().rmse.sel(estimator="L", prob=0.99, k=0.1).item(), 2)
        0.95
        """
        return cast("Dataset", tables.to_xarray(self._totals, getattr(self, "estimates", None)))

    def __repr__(self) -> str:
        lines = [tables.to_text(self._totals)]
        for name, shares in self.selection.items():
            listed = (f"{k} {np.round(share.value, 3)}" for k, share in shares.items())
            lines.append(f"{name} used: {', '.join(listed)}")
        for cause, count in self.failures_by_cause.items():
            lines.append(f"failures, {cause.description}: {count.sum():,}")
        return "\n".join(filter(None, [*lines, tables.unsettled(self._totals)]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Simulation):
            return False
        ignored = {"fingerprint": None, "marks": None}
        documents = (encode_totals(each._totals) | ignored for each in (self, other))
        ours, theirs = (jsonable(document, exact=True) for document in documents)
        return bool(ours == theirs)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_sums" in state:  # release 0.1.0
            sections = np.split(state["_sums"], [_STATUSES_IN_FIRST_RELEASE], axis=-1)
            parts = state["_plan"], state["replicates"], sections, state["_kept"]
            state = {"_totals": Totals.of_sections(*parts)}
        super().__setstate__(state)

    def _shaped(self, values: Floats) -> Floats:
        return self._totals.shaped(values)

    def _by_name(
        self, names: tuple[str, ...], means: Floats, deviations: Floats
    ) -> dict[str, Spread]:
        return dict(
            zip(names, map(Spread, self._shaped(means), self._shaped(deviations)), strict=False)
        )

    def _index(self, name: str) -> int:
        if name not in self._totals.plan.estimators:
            raise ValueError(f"there is no estimator {name!r} among {', '.join(self.estimators)}")
        return list(self._totals.plan.estimators).index(name)


def totals_of(simulation: Simulation) -> Totals:
    return simulation._totals

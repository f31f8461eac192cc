"""A fitted distribution that moves with covariates, such as the year."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._analysis.conditions import conditions_of, warn_if_far_out
from lmomkit._analysis.coverage import doubts_with_covariates
from lmomkit._analysis.fit import labelled_params
from lmomkit._analysis.interval import (
    METHODS,
    MOST_REPLICATES,
    Interval,
    as_interval,
    warn_of_doubts,
)
from lmomkit._analysis.remarks import remarks_on_one, warn_if_no_mean, without_mean
from lmomkit._analysis.result import BatchResult, parts_of
from lmomkit._base.checks import Floats, confidence, one_of, probabilities, seed_value
from lmomkit._base.errors import InputError, Status, option, warn, warn_of_failures
from lmomkit._batch.adapter import DATA_UNITS, Results, transform
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.labels import Counts, Labelled, Leading, Values
from lmomkit._kernels import regression
from lmomkit._kernels.moving_levels import design_life_levels, moving_limits
from lmomkit._kernels.parents import matches_estimates
from lmomkit._kernels.regression import MODEL_ARRAYS, Columns, RegressionSpec
from lmomkit._kernels.requests import Request
from lmomkit._models import levels
from lmomkit._models.distribution import Distribution
from lmomkit._models.levels import ANNUAL, UPPER, Tail
from lmomkit._models.methods import ML, Method, has_prior
from lmomkit._models.parameters import from_table, table_of, traits
from lmomkit._records.kinds import warn_if_misread

At = Mapping[str, Any] | None
_WITHOUT_STEPS = ("failures", "design_life_level")


class NonstationaryFit(BatchResult):
    """A distribution that moves with covariates, or a batch of them.

    `lk.fit_nonstationary` makes it. It is indexed like a `Fit`, but keeps a copy of its data.

    Its methods take `at`, a value for every covariate: a number, or a flat list of steps such as
    years, which adds an axis before those of the batch. Values that differ between the series are
    labelled like the data, or shaped `(step, *batch)`.

    Attributes
    ----------
    slopes : dict
        `slopes[form][name]` is the change for one unit of a covariate.
    params, centres : dict
        The parameters at the covariates' means, and those means.
    p : float or array
        The p-value of the test against a stationary fit.
    log_likelihood : float or array
        That of the data under the fit.
    residuals : array
        (x - loc) / scale of each value.
    family, method, n, ok, status, excluded
        As on a `Fit`.

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> years = np.arange(1961, 2021)
    >>> x = lk.Gumbel(loc=100 + 0.5 * (years - 1961), scale=10).rvs(60, 1)
    >>> model = lk.fit_nonstationary(x, "gumbel", loc={"year": years})
    >>> model.return_level(100, at={"year": [2020, 2050]}).round()
    array([176., 192.])
    """

    _spec: RegressionSpec

    @property
    def family(self) -> str:
        """The family's name."""
        return self._spec.fit.family.name

    @property
    def method(self) -> Method:
        """How it was fitted."""
        return self._spec.fit.method

    @property
    def params(self) -> dict[str, Values]:
        """The parameters where each covariate is at its one of the `centres`."""
        return labelled_params(self._spec.fit, self._results)

    @property
    def centres(self) -> dict[str, Values]:
        """Each covariate's mean, over the values that were fitted."""
        rows = zip(self._spec.terms, self._results.arrays["centres"], strict=True)
        return {name: self._results.source.labels.wrap(row[...], name) for (_, name), row in rows}

    @property
    def slopes(self) -> dict[str, dict[str, Values]]:
        """The change for one unit of each covariate, as `slopes[form][name]`.

        Under "loc" it is a change of loc. Under "scale" and "proportional" it is one of the natural
        logarithm, so 0.07 is about 7%.
        """
        found: dict[str, dict[str, Values]] = {}
        in_log10 = traits(self._spec.fit.family).logarithmic
        for (form, name), row in zip(self._spec.terms, self._results.arrays["slopes"], strict=True):
            slope = row / math.log(10) if in_log10 and form == "loc" else row
            found.setdefault(form, {})[name] = self._results.source.labels.wrap(slope[...], "slope")
        return found

    @property
    def p(self) -> Values:
        """The p-value of the test that all slopes are 0.

        It is from the likelihood ratio for ML, and from permutations for the other methods.
        """
        return self._results.labelled("p")

    @property
    def log_likelihood(self) -> Values:
        """The log-likelihood, without any prior; -inf if the fit has `excluded` an observation."""
        return self._results.labelled("log_likelihood")

    @property
    def n(self) -> Counts:
        """How many values were used."""
        return self._results.labelled("n")

    @property
    def excluded(self) -> Counts:
        """How many observations lie outside their own distribution's support."""
        return self._results.labelled("excluded")

    @property
    def ok(self) -> bool | NDArray[np.bool_] | Labelled:
        """Whether there is a fit."""
        return self._results.source.labels.wrap(self._results.arrays["status"] == 0, "ok")

    @property
    def residuals(self) -> Values:
        """(x - loc) / scale, each with its own parameters, and with the sample axis first.

        If the model is right they are stationary, which `lk.trend` can check. LP3 has log10 x.
        """
        name, index = self._spec.sample_axis
        axis = {name: len(self._results.arrays["values"]) if index is None else index}
        found = transform(partial(regression.residuals, self._spec), self._results)
        values: Values = found.labelled("residuals", None, axis)
        return values

    def at(self, at: At = None, /, **covariates: Any) -> Distribution:
        """The distribution at these values of the covariates, without labels.

        Parameters
        ----------
        at, **covariates
            A value, or a list of steps, for each: in a mapping, or as keywords.

        Returns
        -------
        Distribution
            Shaped like the batch, after any axis of steps.

        Examples
        --------
        >>> import lmomkit as lk
        >>> x = [31, 28, 39, 35, 45, 52, 48, 77, 61, 110]
        >>> model = lk.fit_nonstationary(x, "gumbel", lk.L(), loc={"year": range(2001, 2011)})
        >>> model.at(year=2020)
        Gumbel(loc=133.697, scale=10.2271)
        """
        found, _ = self._evaluate(_parameters, {**(at or {}), **covariates})
        return from_table(self._spec.fit.family, np.asarray(found.arrays["params"]))

    def return_level(
        self, periods: ArrayLike, *, at: At = None, rate: ArrayLike = ANNUAL, tail: Tail = UPPER
    ) -> Values:
        """The level that has a chance of 1 / period to be passed in a year like that of `at`.

        Parameters
        ----------
        periods, rate, tail
            As in `Fit.return_level`.
        at : mapping
            A value for each covariate.

        Returns
        -------
        float or array
            Shaped `(*periods, *steps, *batch)`, and labelled like the data.

        Examples
        --------
        >>> import lmomkit as lk
        >>> x = [31, 28, 39, 35, 45, 52, 48, 77, 61, 110]
        >>> model = lk.fit_nonstationary(x, "gumbel", lk.L(), loc={"year": range(2001, 2011)})
        >>> print(model.return_level(10, at={"year": 2010}).round())
        97.0
        """
        warn_if_misread(self._kinds, rate, tail)
        labels = self._results.source.labels
        times, axis = labels.period_axis(periods)
        found, steps = self._evaluate(partial(_levels, times, tail), at, labels.align("rate", rate))
        values: Values = found.labelled("return_level", DATA_UNITS, {**axis, **steps})
        return values

    def design_life_level(
        self, risk: ArrayLike = 0.05, *, at: At = None, rate: ArrayLike = ANNUAL, tail: Tail = UPPER
    ) -> Values:
        """The level that is passed at least once in a structure's life with the probability `risk`.

        It is the x at which the product over the years of F_t(x) is 1 - risk (Rootzén and Katz,
        2013). The years are taken as independent.

        Parameters
        ----------
        risk : float or list of float
            The probability that the level is passed in some year of the life.
        at : mapping
            Each covariate's value in each year of that life. One that stays may have one value.
        rate, tail
            As in `Fit.return_level`.

        Returns
        -------
        float or array
            Shaped `(*risk, *batch)`, and labelled like the data.

        Examples
        --------
        >>> import lmomkit as lk
        >>> x = [31, 28, 39, 35, 45, 52, 48, 77, 61, 110]
        >>> model = lk.fit_nonstationary(x, "gumbel", lk.L(), loc={"year": range(2001, 2011)})
        >>> print(model.design_life_level(risk=0.05, at={"year": range(2011, 2021)}).round())
        172.0
        """
        warn_if_misread(self._kinds, rate, tail)
        labels, risks = self._results.source.labels, probabilities("risk", risk).copy()
        if risks.ndim > 1:
            raise ValueError("risk is one number or a flat list")
        function = partial(_design_life, risks, tail)
        found, _ = self._evaluate(function, at, labels.align("rate", rate), are_steps=True)
        axis: Leading = {"risk": risks} if risks.ndim else {}
        values: Values = found.labelled("design_life_level", DATA_UNITS, axis)
        return values

    def interval(
        self,
        periods: ArrayLike,
        level: float = 0.9,
        *,
        at: At = None,
        method: str | None = None,
        replicates: int = 2000,
        seed: int | None = 0,
        rate: ArrayLike = ANNUAL,
        tail: Tail = UPPER,
        threads: int | None = None,
    ) -> Interval:
        """Confidence limits for `return_level`, which allow for the error of the slopes too.

        They take the form of the model as right, however far `at` is from the record.

        Parameters
        ----------
        periods, at, rate, tail
            As in `return_level`.
        level, replicates, seed, threads
            As in `Fit.interval`.
        method : {"inversion", "studentized", "profile"}, optional
            By default inversion. ML and the families without a shape have the studentized
            bootstrap instead, and ML with a prior the profile likelihood.

        Returns
        -------
        Interval
            Its limits are shaped `(*periods, *steps, *batch)`.

        Examples
        --------
        >>> import numpy as np
        >>> import lmomkit as lk
        >>> years = np.arange(1961, 2021)
        >>> x = lk.Gumbel(loc=100 + 0.5 * (years - 1961), scale=10).rvs(60, 1)
        >>> found = lk.fit_nonstationary(x, loc={"year": years}).interval(100, at={"year": 2050})
        >>> print(found.lower < found.estimate < found.upper)
        True
        """
        warn_if_misread(self._kinds, rate, tail)
        spec, labels = self._spec, self._results.source.labels
        level, replicates = confidence(level, replicates, 1, MOST_REPLICATES)
        (times, axis), method = labels.period_axis(periods), _choose_method(spec, method)
        request = Request(times, level, method, replicates, seed_value(seed), tail, threads)
        found, steps = self._evaluate(
            partial(moving_limits, request),
            at,
            labels.align("rate", rate),
            needs_data=True,
        )
        doubts = partial(doubts_with_covariates, spec, method, tail)
        warn_of_doubts(doubts, self._results, request, found)
        return as_interval(found, request, {**axis, **steps})

    def _evaluate(
        self,
        function: Any,
        at: At,
        *aligned: Any,
        are_steps: bool = False,
        needs_data: bool = False,
    ) -> tuple[Results, Leading]:
        """The results of function(spec, columns, arrays, *aligned); the steps' axis."""
        spec, arrays, source = self._spec, self._results.arrays, self._results.source
        columns, steps = conditions_of(at, spec.names, source, are_steps)
        warn_if_far_out(columns, spec.covariates(arrays))
        shared = {name: each for name, each in columns.items() if each.ndim == 1}
        own = {f"at {name}": each for name, each in columns.items() if name not in shared}
        needed = arrays if needs_data else {key: arrays[key] for key in (*MODEL_ARRAYS, "status")}
        kernel = partial(_with_conditions, function, spec, shared, bool(steps))
        return transform(kernel, Results(needed | own, source), *aligned), steps

    def _warn_of_failures(self) -> None:
        warn_of_failures(self._results.arrays["status"])
        warn_of_doubtful_fits(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, NonstationaryFit):
            return NotImplemented
        ours, theirs = self._spec, other._spec
        if (ours.fit, ours.terms, list(ours.shared)) != (
            theirs.fit,
            theirs.terms,
            list(theirs.shared),
        ):
            return False
        pairs = zip(ours.shared.values(), theirs.shared.values(), strict=True)
        same = all(np.array_equal(*pair, equal_nan=True) for pair in pairs)
        return same and self._has_the_arrays_of(other)

    def __repr__(self) -> str:
        title = f"{self.family} with covariates fitted by {self.method}"
        if summary := self._summary(title, "fitted"):
            return summary
        spec, arrays = self._spec, self._results.arrays
        centred = from_table(spec.fit.family, arrays["params"])
        remarks = (f"at the centres, {each}" for each in remarks_on_one(spec.fit, arrays, centred))
        return "\n  ".join([f"{title} to {arrays['n']} values", *equations_of(self), *remarks])


def equations_of(model: NonstationaryFit) -> list[str]:
    """Of the fit to one series: each parameter as a function of the covariates, and the test."""
    spec, slopes, centres = parts_of(model)[0], model.slopes, model.centres

    def terms(form: str, factor: float = 1.0) -> str:
        return "".join(
            f" {_signed(factor * float(slope), 5)} ({name} {_signed(-float(centres[name]), 6)})"
            for name, slope in slopes.get(form, {}).items()
        )

    family, lines = traits(spec.fit.family), []
    growth = (terms("scale") + terms("proportional")).removeprefix(" +").strip()
    for name, value in model.params.items():
        line = f"{name} = {float(value):.6g}"
        if growth and name in family.in_data_units[spec.about_loc :]:
            line += f" exp({growth})"
        if name == "loc":
            line += terms("loc") + terms("proportional", 1 / math.log(10)) * family.logarithmic
        lines.append(line)
    test = "the likelihood ratio" if isinstance(model.method, ML) else "permutations"
    return [*lines, f"p = {float(model.p):.2g} against a stationary fit, by {test}"]


def _signed(value: float, digits: int) -> str:
    return f"{'-' if value < 0 else '+'} {abs(value):.{digits}g}"


def standardised(model: NonstationaryFit) -> tuple[Distribution, Floats]:
    """Of the fit to one series: the law of its residuals, and those that are present."""
    spec, results, _ = parts_of(model.to_numpy())
    centred = from_table(spec.fit.family, results.arrays["params"])
    residuals = regression.residuals(spec, results.arrays)["residuals"]
    return regression.standard_member(centred), residuals[~np.isnan(results.arrays["values"])]


def warn_of_doubtful_fits(model: NonstationaryFit) -> None:
    spec, results, _ = parts_of(model)
    if results.is_lazy:
        return
    warn_if_no_mean(without_mean(spec.fit, results.arrays))
    untested = np.isnan(results.arrays["p"]) & (results.arrays["status"] == Status.OK)
    if isinstance(model.method, ML) and (count := np.count_nonzero(untested)):
        warn(
            f"for {count:,} of {untested.size:,} series, " * bool(untested.ndim)
            + "there is no stationary fit by ML to compare with, so p is NaN; lk.trend gives one"
        )


def interval_methods(spec: RegressionSpec) -> list[str]:
    """Those that this fit is offered, with its default first."""
    if not isinstance(spec.fit.method, ML) or spec.estimates_bound:
        return ["inversion"] * matches_estimates(spec.fit) + ["studentized"]
    return ["profile", "studentized"] if has_prior(spec.fit.method) else ["studentized", "profile"]


def _choose_method(spec: RegressionSpec, method: str | None) -> str:
    offered = interval_methods(spec)
    if method is not None and one_of("method", method, METHODS) not in offered:
        raise InputError(
            f"with covariates, {spec.fit.family.name} by {spec.fit.method} has no {method} "
            "interval; use " + option("method", offered[0])
        )
    return offered[0] if method is None else method.lower()


def _with_conditions(
    function: Callable[..., Arrays],
    spec: RegressionSpec,
    shared: Columns,
    has_steps: bool,
    arrays: Arrays,
    *others: Any,
) -> Arrays:
    """Each of the function's arrays that has an axis of steps loses it, if `at` had none."""
    found = function(spec, regression.with_own(shared, arrays, "at"), arrays, *others)
    axis = -1 - arrays["status"].ndim
    return {
        key: each if has_steps or key in _WITHOUT_STEPS else each.squeeze(axis)
        for key, each in found.items()
    }


def _parameters(spec: RegressionSpec, at: Columns, arrays: Arrays) -> Arrays:
    return {"params": table_of(spec.model(arrays, at))}


def _levels(
    periods: Any, tail: Tail, spec: RegressionSpec, at: Columns, arrays: Arrays, rate: Any
) -> Arrays:
    levels.checked_rate(rate, arrays["status"].shape)
    return {"return_level": levels.return_level(spec.model(arrays, at), periods, rate, tail)}


def _design_life(
    risk: Any, tail: Tail, spec: RegressionSpec, at: Columns, arrays: Arrays, rate: Any
) -> Arrays:
    rates = levels.checked_rate(rate, arrays["status"].shape)
    return {"design_life_level": design_life_levels(spec, risk, tail, at, arrays, rates)}

"""Fitting one family to one series or a batch, and the result."""

from collections.abc import Hashable
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._analysis.censored import (
    censored_input,
    censored_results,
    exact_values,
    explain_censored,
    require_censored_method,
)
from lmomkit._analysis.diagnosis import explain_fit, remedy_for_batch
from lmomkit._analysis.fitted import Fitted
from lmomkit._analysis.interval import MOST_REPLICATES, Interval, choose_method, find_interval
from lmomkit._analysis.remarks import remarks_on_one, warn_if_no_mean, without_mean
from lmomkit._analysis.result import parts_of
from lmomkit._analysis.short_path import as_results, prepared_fit
from lmomkit._base.checks import confidence, seed_value
from lmomkit._base.errors import Status, warn_of_failures
from lmomkit._batch.adapter import DATA_UNITS, Results, reduce, split
from lmomkit._batch.labels import Counts, Labelled, Values
from lmomkit._batch.series import NanPolicy
from lmomkit._kernels.censored import detail_names, without_padding
from lmomkit._kernels.fitting import FitSpec, fit_series, fit_spec
from lmomkit._kernels.requests import Request
from lmomkit._models.distribution import Distribution
from lmomkit._models.levels import ANNUAL, UPPER, Model, Tail
from lmomkit._models.methods import L, Method, any_method
from lmomkit._models.parameters import from_table, traits
from lmomkit._models.zeros import ZeroInflated, positive_part
from lmomkit._records.kinds import Kinds, unusual_kinds, warn_if_misread
from lmomkit._records.sources import inspect_samples, kinds_in


class Fit(Fitted):
    """A fitted distribution, or a batch of them. `lk.fit` makes it.

    `params`, `n`, `ok`, `status` and `excluded` are shaped like the batch. Like every other result
    of a fit but `dist`, they have the labels of the data, and are lazy if the data are.
    """

    _spec: FitSpec
    _x: Any

    def __init__(self, _spec: FitSpec, _results: Results, _kinds: Kinds = ()) -> None:
        second = _results.arrays.get("fallback_params")
        if isinstance(second, np.ndarray) and second.ndim == 1 and not np.isnan(second[0]):
            # One series that fell back simply has the fallback's family.
            family = _spec.parts["fallback_params"].family
            _spec = fit_spec(family, _spec.method, _spec.fixed_loc, family, _spec.zeros)
            arrays = dict(_results.arrays)
            arrays["params"] = arrays.pop("fallback_params")
            _results = Results(arrays, _results.source)
        if (years := _results.arrays.get("years")) is not None:  # it may be part of a batch
            _results = Results(_results.arrays | {"years": without_padding(years)}, _results.source)
        super().__init__(_spec, _results, _kinds)

    @cached_property
    def _results(self) -> Results:  # type: ignore[override]
        """The short path leaves them until they are wanted."""
        return as_results(self._spec, self._x, *self._found)

    @property
    def family(self) -> str:
        """The family's name."""
        return self._spec.family.name

    @property
    def method(self) -> Method:
        """How it was fitted."""
        return self._spec.method

    @cached_property
    def dist(self) -> Distribution | ZeroInflated:
        """The family's fitted distributions, without labels. Reading it computes a lazy fit."""
        table = self._found[0] if self._found else self._results.arrays["params"]
        dist = from_table(self._spec.family, np.asarray(table))
        return (
            ZeroInflated(dist, np.asarray(self._results.arrays["p0"])) if self._spec.zeros else dist
        )

    @property
    def params(self) -> dict[str, Values]:
        """The parameters by name; NaN where there is no fit."""
        if self._found:
            return dict(zip(traits(self._spec.family).parameters, self._found[0], strict=True))
        return labelled_params(self._spec, self._results)

    @property
    def n(self) -> Counts:
        """How many values were used."""
        return self._results.labelled("n")

    @property
    def ok(self) -> bool | NDArray[np.bool_] | Labelled:
        """Whether there is a fit, by the family or by its fallback."""
        fitted = self._results.arrays["status"] <= int(Status.FALLBACK)
        return self._results.source.labels.wrap(fitted, "ok")

    @property
    def excluded(self) -> Counts:
        """How many observations lie outside the fitted support, which calls them impossible."""
        return self._results.labelled("excluded")

    @property
    def details(self) -> dict[str, Values]:
        """What a fit by `EMA`, or by `ML` to a `Censored` record, found besides; or else empty.

        ML gives its "log_likelihood". EMA gives the count of years that are "low_outliers", the
        "low_threshold" that they lie below (0 for none), the "station_skew" with its "skew_mse",
        and that skew's "station_weight" against the regional one.

        Examples
        --------
        >>> fit = lk.fit([310, 450, 0, 770, 520, 390, 12, 610, 350, 480], "lp3", lk.EMA())
        >>> print(fit.details["low_outliers"], fit.details["low_threshold"])
        2 310.0
        """
        labels, found = self._results.source.labels, {}
        rows = self._results.arrays.get("details", ())
        for name, row in zip(detail_names(self.method), rows, strict=False):
            values = np.nan_to_num(row).astype(np.int32) if name == "low_outliers" else row
            units = labels.units if name == "low_threshold" else None
            found[name] = labels.wrap(values[...], name, units)
        return found

    def cdf(self, x: ArrayLike) -> Values:
        """The probability of at most x, under each series' fit or its fallback.

        Parameters
        ----------
        x : array_like
            It broadcasts against the batch. For labelled data it is matched by label.

        Returns
        -------
        array, labelled like the data

        Examples
        --------
        >>> fit = lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110], "gev")
        >>> print(fit.cdf(100).round(3))
        0.943
        """
        return self._at("cdf", "1", "x", x)

    def sf(self, x: ArrayLike) -> Values:
        """The probability of more than x. The argument and the result are as for `cdf`.

        Examples
        --------
        >>> print(lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110]).sf(100).round(3))
        0.057
        """
        return self._at("sf", "1", "x", x)

    def ppf(self, q: ArrayLike) -> Values:
        """The quantile function, the inverse of `cdf`. `q` is matched to the batch as x is there.

        Examples
        --------
        >>> lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110]).ppf([0.9, 0.99]).round()
        array([ 83., 173.])
        """
        return self._at("ppf", DATA_UNITS, "q", q)

    def isf(self, q: ArrayLike) -> Values:
        """The inverse of `sf`. `q` is matched to the batch as x is in `cdf`.

        Examples
        --------
        >>> lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110]).isf([0.1, 0.01]).round()
        array([ 83., 173.])
        """
        return self._at("isf", DATA_UNITS, "q", q)

    def interval(
        self,
        periods: ArrayLike,
        level: float = 0.9,
        *,
        method: str | None = None,
        replicates: int = 2000,
        seed: int | None = 0,
        rate: ArrayLike = ANNUAL,
        tail: Tail = UPPER,
        data: Any = None,
        threads: int | None = None,
    ) -> Interval:
        """Equal-tailed confidence intervals for the return levels.

        docs/intervals.md explains the methods, and gives their coverage. Where that is not what
        `level` says, or an interval excludes its own estimate, there is a FitWarning.

        Parameters
        ----------
        periods, rate, tail
            As in `return_level`.
        level : float
            The confidence level.
        method : {"inversion", "profile", "studentized", "parametric", "resampling", "cohn"}
            By default inversion, or the studentized bootstrap for Wakeby and "kernel-raw". The
            profile likelihood is for fits by ML, and is the only one for a censored record. A fit
            by EMA has only the limits of Cohn, Lane and Stedinger (2001).
        replicates, seed : int
            The simulated samples, which are the same for every series.
        data : array_like, optional
            For "profile" and "resampling" of a fit that was saved or pickled: its data again, with
            the sample axis first.
        threads : int, optional

        Returns
        -------
        Interval

        Examples
        --------
        >>> fit = lk.fit(lk.GEV(loc=100, scale=30, k=-0.1).rvs(50, random_state=1), "gev", lk.ML())
        >>> found = fit.interval(100, method="profile")
        >>> print(found.lower < found.estimate < found.upper)
        True
        """
        warn_if_misread(self._kinds, rate, tail)
        spec, results, source = self._spec, self._results, self._results.source
        level, replicates = confidence(level, replicates, 1, MOST_REPLICATES)
        method = choose_method(spec, results, method)
        times, axis = source.labels.period_axis(periods)
        seed, policy = seed_value(seed), source.nan_policy
        request = Request(times, level, method, replicates, seed, tail, threads, policy)
        return find_interval(spec, results, request, axis, rate, data)

    def _at(self, function: str, units: str, name: str, argument: ArrayLike) -> Values:
        if self._found:
            found: Values = getattr(self.dist, function)(argument)
            return found
        values, axes = self._results.source.labels.align_rows(name, argument)
        return self._evaluate(function, units, axes, partial(_apply, function), values)

    def _warn_of_failures(self) -> None:
        warn_of_failures(self._results.arrays["status"])
        warn_if_no_mean(without_mean(self._spec, self._results.arrays))

    def __getstate__(self) -> dict[str, Any]:
        return {"_spec": self._spec, "_results": self._results, "_kinds": self._kinds}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fit):
            return NotImplemented
        return self._spec == other._spec and self._has_the_arrays_of(other)

    def __repr__(self) -> str:
        title = f"{self.family} fitted by {self.method}"
        if summary := self._summary(title, "fitted"):
            return summary
        lines = [f"{name} = {value:.6g}" for name, value in self.dist.params.items()]
        noun = "years" if "years" in self._results.arrays else "values"
        title += f" to {self._results.arrays['n']} {noun}"
        return "\n  ".join([title, *lines, *remarks_on(self)])


def labelled_params(spec: FitSpec, results: Results) -> dict[str, Values]:
    family, labels = traits(spec.family), results.source.labels
    units = dict.fromkeys(family.in_data_units, labels.units)
    rows = zip(family.parameters, results.arrays["params"], strict=True)
    found = {name: labels.wrap(row[...], name, units.get(name)) for name, row in rows}
    return found | {"p0": results.labelled("p0", "1")} if spec.zeros else found


def family_of(fit: Fit) -> Distribution:
    """Its `dist`, without any mass at zero."""
    return cast(Distribution, positive_part(fit.dist))


def _apply(function: str, model: Model, values: Any) -> Any:
    return getattr(model, function)(values)


def remarks_on(fit: Fit) -> list[str]:
    """What a reader of the fit to one series should be told."""
    spec, results, _ = parts_of(fit)
    return remarks_on_one(spec, results.arrays, family_of(fit))


def fit(
    x: Any,
    family: str | type[Distribution] = "gev",
    method: Method = L(),
    *,
    loc: ArrayLike | None = None,
    fallback: str | type[Distribution] | None = None,
    zeros: bool = False,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Fit:
    """Fit a family to one series, or to each series of a batch.

    `axis` (or `dim`, for xarray) is the sample axis; a mapping is a batch of series of any lengths.
    `loc` fixes a known lower bound, such as a threshold: one number, or one for each series.
    `fallback` names a family to use where `family` has no fit; the status then says so.
    `zeros=True` gives the zeros a probability of their own, `params["p0"]`, and fits the family to
    the other values, none of which may be negative. A `Censored` record, or a mapping with some,
    is fitted by `ML` or `EMA`.

    One series that cannot be fitted raises FitError. In a batch it gets NaN and a status, and one
    FitWarning counts the causes. Another says if a fitted tail is so heavy that it has no mean.

    >>> fit = lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110], "gev")
    >>> fit.return_level([10, 100]).round()
    array([ 83., 173.])
    """
    if (
        type(x) is np.ndarray
        and axis == 0
        and nan_policy == "omit"
        and dim is threads is None
        and zeros is False
    ):
        try:
            spec, fit_one = prepared_fit(family, method, loc is not None, fallback)  # type: ignore[arg-type]
        except TypeError:  # an argument cannot be hashed, and the general path says which
            pass
        else:
            if found := fit_one(x, loc):
                result = object.__new__(Fit)
                state = result.__dict__
                state["_spec"], state["_x"], state["_found"] = spec, x, found
                return result
    if (censored := censored_input(x, method)) is not None:
        require_censored_method(any_method(method), zeros)
        spec = fit_spec(family, method, loc is not None, fallback)
        results = censored_results(spec, censored, loc, nan_policy, threads)
        kinds, explain = (
            unusual_kinds(kinds_in(exact_values(censored))),
            partial(explain_censored, spec),
        )
    else:
        source = split(x, axis, dim, nan_policy, threads)
        spec = fit_spec(family, method, loc is not None, fallback, zeros)
        loc = source.labels.align("loc", loc)
        results, kinds = reduce(partial(fit_series, spec), source, loc), inspect_samples(x, source)
        explain = partial(explain_fit, spec, loc)
    results.report_failures("could not be fitted", explain, remedy_for_batch(spec, results))
    warn_if_no_mean(without_mean(spec, results.arrays))
    return Fit(spec, results, kinds)

"""Fitting one family to one series or a batch, and the result."""

from __future__ import annotations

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
from lmomkit._base.checks import confidence, real_number, seed_value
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

    `fit[i]` is the fit of one series or of several: by a NumPy index or a site's name, or for
    xarray by positions as `isel` takes them, in order or in a dictionary.

    Attributes
    ----------
    family : str
        The family's name.
    method : Method
        How it was fitted.
    params : dict
        The parameters by name; NaN where there is no fit.
    dist : Distribution or ZeroInflated
        The fitted distribution, or an array of them.
    n, excluded : int or array
        How many values were used, and how many of them lie outside the fitted support.
    ok : bool or array
        Whether there is a fit.
    status : Status or array
        Why not.
    details : dict
        What else a fit by `EMA`, or of a censored record, found.

    Notes
    -----
    A fallback that is a special case of the family, such as the GLO of kappa, appears in the
    family's own parameters. With any other, one series gets the fallback's distribution. In a batch
    those series have NaN in `params` and `dist`, while their levels, probabilities, intervals,
    scores and `fit[i]` are the fallback's.

    Examples
    --------
    >>> import lmomkit as lk
    >>> fits = lk.fit({"Avon": [31, 45, 28, 77, 52, 39, 61, 110], "Wye": [9, 14, 11, 23, 16, 12]})
    >>> fits.params["k"].round(2), fits.return_level(100).round()
    (array([-0.23, -0.24]), array([183.,  38.]))
    >>> fits["Avon"]
    gev fitted by L() to 8 values
      loc = 40.2625
      scale = 17.2716
      k = -0.234131
      k = -0.2341 is xi = 0.2341: the upper tail is heavy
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
        "low_threshold" that they lie below (0 for none), and the "station_skew" with its mean
        square error, "skew_mse".

        Examples
        --------
        >>> import lmomkit as lk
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
        >>> import lmomkit as lk
        >>> fit = lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110], "gev")
        >>> print(fit.cdf(100).round(3))
        0.943
        """
        return self._at("cdf", "1", "x", x)

    def sf(self, x: ArrayLike) -> Values:
        """The probability of more than x, under each series' fit or its fallback.

        Parameters
        ----------
        x : array_like
            As in `cdf`.

        Returns
        -------
        array, labelled like the data

        Examples
        --------
        >>> import lmomkit as lk
        >>> print(lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110]).sf(100).round(3))
        0.057
        """
        return self._at("sf", "1", "x", x)

    def ppf(self, q: ArrayLike) -> Values:
        """The quantile function, the inverse of `cdf`.

        Parameters
        ----------
        q : array_like
            Non-exceedance probabilities, matched to the batch as x is in `cdf`.

        Returns
        -------
        array, labelled like the data

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110]).ppf([0.9, 0.99]).round()
        array([ 83., 173.])
        """
        return self._at("ppf", DATA_UNITS, "q", q)

    def isf(self, q: ArrayLike) -> Values:
        """The value that is exceeded with probability q: the inverse of `sf`.

        Parameters
        ----------
        q : array_like
            Exceedance probabilities, matched to the batch as x is in `cdf`.

        Returns
        -------
        array, labelled like the data

        Examples
        --------
        >>> import lmomkit as lk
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

        They describe the sampling error if the family is right. They do not cover a wrong family, a
        trend, errors of measurement, or the error of `rate`.

        Parameters
        ----------
        periods, rate, tail
            As in `return_level`.
        level : float
            The confidence level.
        method : {"inversion", "profile", "studentized", "parametric", "resampling", "cohn"}
            By default "inversion", which finds by simulation the distributions that could have
            given this record's estimates; or the "studentized" bootstrap for Wakeby and
            "kernel-raw". "parametric" and "resampling" are the percentile bootstraps, from the fit
            and from the record. The "profile" likelihood is for fits by ML, and is the only one for
            a censored record. A fit by EMA has only the limits of Cohn, Lane and Stedinger (2001).
            docs/intervals.md explains them, and gives their coverage.
        replicates, seed : int
            The simulated samples, which are the same for every series.
        data : array_like, optional
            For "profile" and "resampling" of a fit that was saved or pickled: its data again, with
            the sample axis first.
        threads : int, optional
            As in `fit`.

        Returns
        -------
        Interval
            The `lower` and `upper` limits, and the `estimate`.

        Warns
        -----
        FitWarning
            Where the coverage is known not to be what `level` says, an interval excludes its own
            estimate, or many replicates had no fit.

        Examples
        --------
        >>> import lmomkit as lk
        >>> peaks = lk.GEV(loc=100, scale=30, k=-0.1).rvs(50, random_state=1)
        >>> found = lk.fit(peaks, "gev").interval(100, level=0.9)
        >>> print(found.lower.round(), found.estimate.round(), found.upper.round())
        225.0 276.0 479.0
        """
        warn_if_misread(self._kinds, rate, tail)
        spec, results, source = self._spec, self._results, self._results.source
        if "details" in results.arrays:  # its limits draw nothing
            level, replicates = real_number("level", level, 1e-6, 1 - 1e-6), 1
        else:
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
    """Fit a distribution to one series of extremes, or to each series of a batch.

    The families, by the names that `family` takes in upper or lower case:

    ===========  ==========================================  ===========  =========
    Family       What it is, and its usual use               Also by      `loc=`
    ===========  ==========================================  ===========  =========
    gev          Generalised extreme value: annual maxima    ML, MOM, LS
    glo          Generalised logistic: annual maxima         ML, MOM, LS
    gno          Generalised normal: annual maxima           MOM, LS
    gpa          Generalised Pareto: peaks over a threshold  ML, MOM, LS  yes
    pe3          Pearson type III: annual maxima, totals     MOM
    lp3          Log-Pearson type III: floods                MOM, EMA
    kappa        Four parameters: spans glo, gev and gpa     ML
    k3d          Three-parameter kappa: rain                 MOM          yes
    gumbel       The gev with k = 0: short records           ML, MOM, LS
    exponential  The gpa with k = 0: peaks over a threshold  ML, MOM, LS  yes
    normal       Symmetric data                              ML, MOM, LS
    uniform      A reference case                            MOM, LS      yes
    gamma        Totals of rain                              MOM          0, or any
    weibull      Low flows, wind and waves                   MOM          yes
    lognormal    Flows with a positive skew                  MOM          yes
    wakeby       Five parameters: pooled or long records     (only L)     yes
    ===========  ==========================================  ===========  =========

    Each has a class, such as `GEV`, that gives its formula. The shape k has Hosking's sign: k < 0
    is a heavy upper tail. The first four methods serve every family but wakeby:

    ====================  ===================================================================
    `L()`                 L-moments: the default, and sound for short records
    `TL(lower, upper)`    Trimmed L-moments, which resist outliers
    `LH(eta)`             LH-moments, which stress the large values
    `LQ()`                LQ-moments, which exist however heavy the tail is
    `ML()`                Maximum likelihood, also of censored records
    `MOM()`               Ordinary moments: the mean, the standard deviation and the skewness
    `LS()`                Least squares on probability paper
    `EMA()`               The expected moments of Bulletin 17C, also of censored records
    ====================  ===================================================================

    Parameters
    ----------
    x : array_like
        One series, such as a gauge's annual maxima, or a batch of them: a list, an array of any
        real dtype, a `Record`, a pandas or xarray object, a table of polars or Arrow, a netCDF4
        variable, or a mapping of series of any lengths. For `ML` and `EMA`, also a `Censored`
        record, or a mapping with some. It is never changed, and is taken as given: `read` and
        `analyse` set aside year columns and codes such as -999, but this does not.
    family : str or Distribution subclass
        A name from the table, or a class such as `GEV` or one from `define_family`.
    method : Method
        How to estimate the parameters, such as `lk.LH(2)`.
    loc : array_like, optional
        A known lower bound, such as a threshold, for the families marked above: one number, or one
        for each series. `loc=0` gives the two-parameter Weibull and lognormal.
    fallback : str or Distribution subclass, optional
        The family to use where `family` has no fit. The status then says so.
    zeros : bool
        Give the zeros a probability of their own, `params["p0"]`, and fit the family to the other
        values, none of which may be negative. `dist` is then a `ZeroInflated`.
    axis : int
        The axis along which each series runs. The other axes are the batch. A list of series of
        unequal length needs `axis=-1`.
    dim : str, optional
        For an xarray object, the dimension along which each series runs.
    nan_policy : {"omit", "propagate", "raise"}
        What to do with NaN, masked values, None and `pandas.NA`: leave them out, give their series
        no result, or raise a ValueError.
    threads : int, optional
        The most threads to use, which changes no result. The default is the environment's
        `LMOMKIT_NUM_THREADS`, or else the CPUs that the process may use, within a container's
        quota.

    Returns
    -------
    Fit
        The parameters, with return levels and their intervals. It is labelled like the data, and
        lazy if they are a Dask array.

    Raises
    ------
    FitError
        If `x` is one series, and it has no fit.

    Warns
    -----
    FitWarning
        Once, with a count of the causes, if some series of a batch have no fit. They get NaN and a
        `Status`, and the others are unharmed. Also if a fitted tail is so heavy that it has no
        mean, or a column looks like years, dates or sites.

    See Also
    --------
    analyse : From a file or a daily series to design values.
    compare : Rank several families and methods.
    fit_nonstationary : A fit that moves with time or other covariates.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
    >>> fit = lk.fit(peaks, "gev")
    >>> fit.return_level([10, 100]).round()
    array([ 83., 173.])

    A grid of 60 years by 20 by 30 cells is fitted in one call:

    >>> grid = lk.Gumbel(loc=100, scale=30).rvs((60, 20, 30), random_state=1)
    >>> lk.fit(grid, "gev", lk.LH(1)).return_level([10, 100]).shape
    (2, 20, 30)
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

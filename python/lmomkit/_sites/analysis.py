"""One family fitted to each site, with return levels in years and in the right tail."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._analysis.censored import censored_results, explain_censored, require_censored_method
from lmomkit._analysis.diagnosis import explain_fit
from lmomkit._analysis.fit import Fit, remarks_on
from lmomkit._analysis.interval import Interval
from lmomkit._analysis.remarks import warn_if_no_mean, without_mean
from lmomkit._analysis.result import parts_of
from lmomkit._base.checks import Floats, floats, real_number, seed_value
from lmomkit._base.errors import FitError, Status, option, warn
from lmomkit._base.text import listing, printable
from lmomkit._batch.adapter import reduce, split
from lmomkit._kernels.fitting import FamilyLike, fit_series, fit_spec
from lmomkit._models.families import find_family
from lmomkit._models.levels import Tail
from lmomkit._models.methods import EMA, L, Method
from lmomkit._models.parameters import traits
from lmomkit._pickles import Versioned
from lmomkit._records.block_rules import Block
from lmomkit._records.censored import Censored, summary_of
from lmomkit._records.kinds import unusual_kinds
from lmomkit._records.peak_codes import notes_on_ordinary
from lmomkit._records.record import Record, notes_on
from lmomkit._sites.historic import take_censored_samples
from lmomkit._sites.samples import Sample


@dataclass(frozen=True, eq=False, repr=False)
class Site(Versioned):
    """One site's extremes and their fit. Its periods are in years, and its levels in its own tail.

    Attributes
    ----------
    name : str
    record : Record
        The values that were fitted. Of a censored record, its exact peaks.
    kind : str
        What they are, such as "annual minima".
    rate : float
        Events a year; NaN if no extremes could be taken.
    tail : {"upper", "lower"}
    threshold, loc : float or None
        The level that peaks exceed, and the lower bound if it was fixed.
    fit : Fit
        Its own return levels need `rate` and `tail`; those of the site do not.
    error : str or None
        Why there is no fit. Asking such a site for a level raises it as a FitError.
    scores : dict
        From `compare`, each statistic of the fit; NaN where it does not apply.
    p : float or None
        From `compare` with `replicates`, that of `goodness_test` by the criterion; or NaN likewise.
    censored : Censored or None
        The whole record, if it was fitted as one.

    Examples
    --------
    >>> import lmomkit as lk
    >>> site = lk.analyse({"Avon": [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]})["Avon"]
    >>> print(site.return_level(100).round(), site.return_period(100).round())
    173.0 17.0
    """

    name: str
    record: Record
    kind: str
    rate: float
    tail: Tail
    threshold: float | None
    loc: float | None
    fit: Fit
    error: str | None
    scores: Mapping[str, float] = field(default_factory=dict)
    p: float | None = None
    censored: Censored | None = None

    @property
    def notes(self) -> list[str]:
        """What to know before trusting the levels: what was left out, and what the fit implies."""
        return notes_on_sample(self) + ([] if self.error else remarks_on(self.fit))

    def return_level(self, periods: ArrayLike) -> Floats:
        """The level that is passed once in each of `periods` years, on average.

        Parameters
        ----------
        periods : array_like
            Return periods in years. The site supplies its own rate and tail.

        Returns
        -------
        float or ndarray
            Shaped like `periods`.

        Raises
        ------
        FitError
            If the site has no fit.

        Examples
        --------
        >>> import lmomkit as lk
        >>> site = lk.analyse({"Avon": [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]})["Avon"]
        >>> site.return_level([10, 100]).round()
        array([ 83., 173.])
        """
        levels: Floats = self._call("return_level", periods)
        for remark in remarks_on_levels(self, levels) + remarks_on_bound(self):
            warn(remark)
        return levels

    def return_period(self, level: ArrayLike) -> Floats:
        """The mean years between events that pass a level: the inverse of `return_level`.

        Parameters
        ----------
        level : array_like
            In the units of the record.

        Returns
        -------
        float or ndarray
            Shaped like `level`.

        Examples
        --------
        >>> import lmomkit as lk
        >>> site = lk.analyse({"Avon": [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]})["Avon"]
        >>> site.return_period([110, 150]).round()
        array([23., 63.])
        """
        return cast(Floats, self._call("return_period", level))

    def interval(self, periods: ArrayLike, level: float = 0.9, **options: Any) -> Interval:
        """Confidence limits for the return levels.

        Parameters
        ----------
        periods : array_like
            Return periods in years.
        level : float
            The confidence level.
        **options
            Those of `Fit.interval`, such as `method` and `seed`, but not `rate` or `tail`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import lmomkit as lk
        >>> peaks = lk.GEV(loc=100, scale=30, k=-0.1).rvs(50, random_state=1)
        >>> found = lk.analyse({"Avon": peaks})["Avon"].interval(100)
        >>> print(found.lower.round(), found.estimate.round(), found.upper.round())
        225.0 276.0 479.0
        """
        _refuse_kind_in(options)
        return cast(Interval, self._call("interval", periods, level, **options))

    def _call(self, name: str, /, *arguments: Any, **options: Any) -> Any:
        if self.error is not None:
            raise FitError(f"{printable(self.name)}: " + self.error, Status(int(self.fit.status)))
        return getattr(self.fit, name)(*arguments, rate=self.rate, tail=self.tail, **options)

    def __repr__(self) -> str:
        notes = (f"\n  {note}" for note in notes_on_sample(self))
        return f"{heading(self)}{''.join(notes)}\n{self.error or self.fit}"


class Analysis(Mapping[str, Site], Versioned):
    """Each `Site` by its name, as `analyse` gives them.

    It is a read-only mapping: index it by a name, or loop over its `items()`. `interval` serves all
    the sites at once.

    Examples
    --------
    >>> import lmomkit as lk
    >>> sites = lk.analyse({name: lk.Gumbel(loc=9).rvs(40, 1) for name in ("Avon", "Wye")})
    >>> list(sites), sites.interval([10, 100]).upper.shape
    (['Avon', 'Wye'], (2, 2))
    """

    def __init__(self, _sites: Sequence[Site], _batch: Fit) -> None:
        self._sites, self._batch = {site.name: site for site in _sites}, _batch

    def _warn_if_no_mean(self) -> None:
        spec, results, _ = parts_of(self._batch)
        warn_if_no_mean(without_mean(spec, results.arrays))

    def interval(self, periods: ArrayLike, level: float = 0.9, **options: Any) -> Interval:
        """The return levels and confidence limits of all the sites, which share the work.

        Parameters
        ----------
        periods, level
            As in `Site.interval`.
        **options
            Those of `Fit.interval`, such as `method` and `seed`, but not `rate` or `tail`.

        Returns
        -------
        Interval
            Its arrays are shaped `(*periods, site)`. They are NaN at a site that has no fit, and at
            a period no longer than the mean time between its events.

        Examples
        --------
        >>> import lmomkit as lk
        >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> sites = lk.analyse({"Avon": parent.rvs(50, 1), "Wye": 2 * parent.rvs(40, 2)})
        >>> found = sites.interval(100)
        >>> found.lower.round(), found.upper.round()
        (array([225., 386.]), array([479., 738.]))
        """
        _refuse_kind_in(options)
        times, sites = floats("the return periods", periods), list(self.values())
        rates = np.array([math.nan if site.error else site.rate for site in sites])
        usable = np.multiply.outer(times.ravel(), rates) > 1
        if (short := ~usable.all(axis=0) & ~np.isnan(rates)).any():
            names = listing([site.name for site, lacks in zip(sites, short, strict=True) if lacks])
            warn(f"at {names} events are too rare for some of the periods, which get NaN")
        options |= {"seed": seed_value(options.get("seed", 0)), "tail": sites[0].tail}
        limits, failures = np.full((3, *usable.shape), np.nan), np.zeros(len(sites), np.int32)
        # Sites that lack the same periods go together; a rate of NaN leaves the others out.
        groups = np.unique(usable.T[usable.any(axis=0)], axis=0)
        for rows in groups if len(groups) else [np.ones(times.size, bool)]:
            group = np.equal(usable.T, rows).all(axis=1)
            rate = np.where(group, rates, np.nan) if group.any() else rates
            found = self._batch.interval(times.ravel()[rows], level, rate=rate, **options)
            own = np.array([found.lower, found.upper, found.estimate])
            limits[:, np.outer(rows, group)] = own[..., group].reshape(3, -1)
            failures[group] = np.asarray(found.failures)[group]
        lower, upper, estimate = limits.reshape(3, *times.shape, len(sites))
        return replace(found, lower=lower, upper=upper, estimate=estimate, failures=failures)

    def __getitem__(self, name: str) -> Site:
        if name not in self._sites:
            raise KeyError(f"there is no site {name!r}; the sites are {listing(list(self))}")
        return self._sites[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sites)

    def __len__(self) -> int:
        return len(self._sites)

    def __repr__(self) -> str:
        more = [f"and {len(self) - 10:,} more sites"] * (len(self) > 10)
        return "\n\n".join([*map(repr, list(self.values())[:10]), *more])


def _refuse_kind_in(options: Mapping[str, Any]) -> None:
    if given := options.keys() & {"rate", "tail"}:
        raise TypeError(f"a site has its own {min(given)}; give {min(given)}= to lk.analyse")


def analyse(
    source: Any,
    family: FamilyLike | None = None,
    method: Method = L(),
    *,
    maxima: Block | None = None,
    minima: Block | None = None,
    threshold: float | None = None,
    rate: float | None = None,
    tail: Tail | None = None,
    loc: float | None = None,
    fallback: FamilyLike | None = None,
    zeros: bool = False,
    sites: str | Iterable[str] | None = None,
    **options: Any,
) -> Analysis:
    """Fit each site of a file or a record, as `lmomkit fit` does.

    The rate of events, the tail and any threshold follow from the kind of each record, and return
    periods are in years. A table's columns are told apart as those of a file are, and codes such as
    -999 are left out. A time series, or any record that cannot be annual, is refused until
    `maxima`, `minima`, `threshold` or `rate` says how to take its extremes.

    Parameters
    ----------
    source
        A path or an open file for `read`; a `Record`, a pandas Series or any one series; or a
        mapping or DataFrame of those, whose columns of years, dates or sites are not fitted. For
        `ML` and `EMA`, also a `Censored` record, or a mapping with some.
    family : str or Distribution subclass, optional
        By default "lp3" for `EMA`, "gpa" for peaks over a threshold, and "gev" otherwise.
    method : Method
        As in `fit`.
    maxima, minima : {"year", "water-year", "month"}, optional
        Fit the extreme of each such block.
    threshold : float, optional
        Fit the peaks over this level. A family that begins at its loc begins there.
    rate : float, optional
        Events a year, for values that are not annual.
    tail : {"upper", "lower"}, optional
        By default "lower" for minima, and "upper" otherwise.
    loc, fallback, zeros
        As in `fit`.
    sites : str or list of str, optional
        Analyse only these.
    **options
        `start_month`, `min_coverage`, `window` and `aggregate`, as in `block_maxima`; `separation`
        and `years`, as in `peaks_over_threshold`; `dates`, for one series; `missing` and
        `keep_sentinels`; and for a file or a table, the other keywords of `read`.

    Returns
    -------
    Analysis
        A mapping from name to `Site`. Sites without a fit have an `error`, and one FitWarning
        names them.

    Raises
    ------
    FitError
        If no site has a fit.

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> days = np.arange("1980", "2020", dtype="datetime64[D]")
    >>> flows = np.random.default_rng(1).lognormal(3, 0.6, days.size)
    >>> (site,) = lk.analyse(lk.block_minima(flows, dates=days)).values()
    >>> print(site.kind, site.return_level(100).round(2))
    annual minima 1.96
    """
    options |= {"maxima": maxima, "minima": minima, "threshold": threshold}
    options |= {"sites": sites, "rate": rate, "tail": tail}
    return analyse_with_history(source, family, method, None, loc, fallback, zeros, **options)


def analyse_with_history(
    source: Any,
    family: FamilyLike | None,
    method: Method,
    history: Mapping[str, Any] | None,
    loc: float | None = None,
    fallback: FamilyLike | None = None,
    zeros: bool = False,
    **options: Any,
) -> Analysis:
    """As `analyse`. Any `history` has the keywords that make each site's record `Censored`."""
    if history is not None:
        require_censored_method(method, zeros)
    samples = take_censored_samples(source, method, history, **options)
    default = "lp3" if isinstance(method, EMA) else "gev" if samples[0].threshold is None else "gpa"
    analysis = fit_samples(
        samples, default if family is None else family, method, loc, fallback, zeros
    )
    require_a_fit(list(analysis.values()))
    if failed := [name for name, site in analysis.items() if site.error]:
        warn(f"{len(failed):,} of {len(analysis):,} sites could not be fitted: {listing(failed)}")
    analysis._warn_if_no_mean()
    return analysis


def fit_samples(
    samples: list[Sample],
    family: FamilyLike,
    method: Method,
    loc: Any,
    fallback: Any = None,
    zeros: bool = False,
) -> Analysis:
    """As one batch. A site that cannot be fitted gets its cause, and the others are unharmed."""
    locs: list[Any] = [None if loc is None else real_number(option("loc"), loc)] * len(samples)
    if loc is None and traits(find_family(family)).bounded_at_loc:
        locs = [sample.threshold for sample in samples]
    spec = fit_spec(family, method, locs[0] is not None, fallback, zeros)
    values = {each.name: each.censored or each.record.values for each in samples}
    values |= {each.name: np.empty(0) for each in samples if each.error}
    if is_censored := any(each.censored for each in samples):
        require_censored_method(method, zeros)
        results = censored_results(spec, values, locs if spec.fixed_loc else None)
    else:
        source = split(values, 0, None, "omit", None)
        results = reduce(partial(fit_series, spec), source, locs if spec.fixed_loc else None)
    sites = []
    for at, (sample, bound) in enumerate(zip(samples, locs, strict=True)):
        kind, error = sample.kind, sample.error
        fit = Fit(spec, results[at], unusual_kinds([kind]))
        if error is None and not fit.ok:
            explain = (
                partial(explain_censored, spec)
                if is_censored
                else partial(explain_fit, spec, bound)
            )
            error = explain(Status(int(fit.status)), sample.record.values)
        described = kind.description, kind.rate, kind.tail, sample.threshold
        sites.append(
            Site(
                sample.name, sample.record, *described, bound, fit, error, censored=sample.censored
            )
        )
    return Analysis(sites, Fit(spec, results))


def require_a_fit(sites: Sequence[Site]) -> None:
    if all(site.error for site in sites):
        first = sites[0]
        lead = f"none of the {len(sites):,} fits succeeded; at " * (len(sites) > 1)
        # An error comes without the notes, and these may be why there are too few values.
        left_out = "; ".join(notes_on(first.record)[: len(first.record.left_out)])
        error = first.error or ""
        if not error.startswith(repr(first.record.site)):
            lead += f"{printable(first.name)}: "
        raise FitError(
            lead + error + f" ({left_out})" * bool(left_out), Status(int(first.fit.status))
        )


def notes_on_sample(site: Site) -> list[str]:
    is_ordinary = not (site.error or (site.censored and site.censored.historic))
    return notes_on(site.record) + notes_on_ordinary(site.record) * is_ordinary


def heading(site: Site) -> str:
    """What was fitted, on one line."""
    record, name = site.record, printable(site.name)
    if math.isnan(site.rate):
        return f"{name}: no {'annual extremes' if site.kind == 'values' else site.kind}"
    if site.censored is not None:
        return f"{name}: {summary_of(site.censored)}" + (
            f", in {record.unit}" if record.unit else ""
        )
    parts = [f"{name}: {len(record):,} {site.kind}" + (f" in {record.unit}" if record.unit else "")]
    if record.dates is not None and not np.isnat(record.dates).all():
        parts.append(f"{np.nanmin(record.dates)} to {np.nanmax(record.dates)}")
    return ", ".join(parts + [f"{site.rate:.4g} a year"] * (site.rate != 1))


def remarks_on_bound(site: Site) -> list[str]:
    """If the most extreme value lies past the end of the fit, in the tail that matters."""
    if type(site) is not Site or site.error or not site.fit.excluded:
        return []
    values, is_upper = site.record.values, site.tail == "upper"
    worst = values.max() if is_upper else values.min()
    return [
        f"the record has a value of {worst:g}, which the fit calls impossible, so its rare levels "
        "are unsafe; try another family"
    ] * bool((site.fit.sf if is_upper else site.fit.cdf)(worst) == 0)


def remarks_on_levels(site: Site, levels: Floats) -> list[str]:
    if (low := site.fit.details.get("low_threshold")) and np.any(levels < low):
        return [
            f"some return levels are below {low:g}, among the low outliers; do not rely on those"
        ]
    if not (site.record.values.min(initial=0) >= 0 and (levels < 0).any()):
        return []
    bounded = option("family", "weibull") + " " + option("loc", 0)
    if type(site) is not Site:  # it has covariates, with which a bound stays only so
        bounded += " " + option("proportional", True)
    return [
        "some return levels are negative, though no observation is; a family with a lower bound, "
        "such as " + bounded + ", avoids that"
    ]

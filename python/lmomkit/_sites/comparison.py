"""Several families and methods fitted to each site, and ranked."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from lmomkit._analysis.fit import family_of
from lmomkit._analysis.interval import MOST_REPLICATES
from lmomkit._analysis.result import parts_of
from lmomkit._base.checks import Floats, seed_value, whole_number
from lmomkit._base.errors import message_of, option, warn
from lmomkit._base.text import TextTable, listing, show
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import FamilyLike, without_zeros
from lmomkit._kernels.scores import score_series
from lmomkit._kernels.selection import select_series
from lmomkit._kernels.significance import SignificanceSpec, significance
from lmomkit._models.families import find_family
from lmomkit._models.methods import (
    EMA,
    EMA_IS_FOR_FITS,
    LQ,
    ML,
    L,
    LinearMethod,
    Method,
    any_method,
)
from lmomkit._models.procedures import Selector
from lmomkit._models.statistics import OF_A_SAMPLE, STATISTICS, statistic_name
from lmomkit._pickles import Versioned
from lmomkit._sites.analysis import Site, fit_samples, heading, require_a_fit
from lmomkit._sites.samples import take_samples

DEFAULT_FAMILIES = ("gev", "glo", "gno", "gpa", "pe3", "lp3", "gumbel", "kappa")
REJECTED = 0.05  # a p-value
DEFAULT_METHODS = (L(), LQ(), ML())
DEFAULT_BOUNDED_FAMILIES = ("gpa", "exponential", "weibull", "gamma", "lognormal")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Versioned):
    """The fits of `compare`, each a `Site` with its `scores`.

    It iterates over them site by site: the best first, then those without a finite score, then
    those without a fit. A number indexes them, and a site's name gives that site's own comparison.

    Attributes
    ----------
    criterion : str
        The score that ranks them.
    ranked : dict
        Each site's fits, in that order.

    Examples
    --------
    >>> import lmomkit as lk
    >>> ranking = lk.compare({"Avon": lk.GLO(k=-0.2).rvs(500, 1)}, ["gumbel", "glo"], lk.L())
    >>> [each.fit.family for each in ranking["Avon"]]
    ['glo', 'gumbel']
    """

    criterion: str
    ranked: dict[str, list[Site]]

    @property
    def best(self) -> Site:
        """The fit with the best score. Of several sites, first choose one by its name."""
        if len(self.ranked) > 1:
            raise ValueError(f"choose a site, as in [name].best: {listing(list(self.ranked))}")
        if not math.isfinite((first := next(iter(self))).scores[self.criterion]):
            raise ValueError(f"no fit has a finite {self.criterion}; try another criterion")
        return first

    def __getitem__(self, key: int | str) -> "Site | Comparison":
        if isinstance(key, str):
            return Comparison(self.criterion, {key: self.ranked[key]})
        return list(self)[key]

    def __iter__(self) -> Iterator[Site]:
        return (each for fits in self.ranked.values() for each in fits)

    def __len__(self) -> int:
        return sum(map(len, self.ranked.values()))

    def __repr__(self) -> str:
        lines = []
        for fits in self.ranked.values():
            rows = [
                {"Family": each.fit.family, "Method": str(each.fit.method), **shown_scores(each)}
                for each in fits
                if not each.error
            ]
            lines += [f"{heading(fits[0])}, the best by {self.criterion} first", TextTable.of(rows)]
            lines += dict.fromkeys(f"No fit: {each.error}" for each in fits if each.error)
        return "\n".join(map(str, lines))


def shown_scores(site: Site) -> dict[str, str]:
    scores = {STATISTICS[name].heading: show(score, 4) for name, score in site.scores.items()}
    return scores if site.p is None else scores | {"p": show(site.p, 2)}


def compare(
    x: Any,
    families: FamilyLike | Iterable[FamilyLike] | None = None,
    methods: Method | Iterable[Method] | None = None,
    criterion: str = "anderson-darling",
    *,
    loc: float | None = None,
    zeros: bool = False,
    replicates: int = 0,
    seed: int | None = 0,
    **options: Any,
) -> Comparison:
    """Fit several families by several methods and rank them, as `lmomkit compare` does.

    Only "aic", "aicc" and "bic" have a penalty for more parameters. Each is among the scores if it
    is the criterion.

    Parameters
    ----------
    x
        A series, a record, a file or a mapping of sites: any source of `analyse`.
    families : list of str, optional
        By default gev, glo, gno, gpa, pe3, lp3, gumbel and kappa. With `loc`, or for peaks over a
        threshold: gpa, exponential, weibull, gamma and lognormal.
    methods : list of Method, optional
        By default L, LQ and ML. Pairs that are not offered are left out, with a FitWarning if you
        named the families or the methods.
    criterion : str
        "l-kurtosis", or any statistic of `goodness`.
    loc, zeros
        As in `fit`. With `zeros`, the scores are those of the other values.
    replicates, seed : int
        With some, each fit also gets the `p` of `goodness_test` by the criterion.
    **options
        As in `analyse`: `maxima`, `threshold`, `sites` and the rest.

    Returns
    -------
    Comparison
        The fits, each a `Site` with its `scores`, and the `best` first.

    Examples
    --------
    >>> import lmomkit as lk
    >>> best = lk.compare([31, 45, 28, 77, 52, 39, 61, 35, 48, 110], ["gev", "normal"], lk.L()).best
    >>> print(best.fit.family, best.return_level(100).round())
    gev 173.0
    """
    criterion = statistic_name(option("criterion", text="criterion"), criterion, OF_A_SAMPLE)
    replicates = whole_number(
        option("replicates", text="replicates"), replicates, 0, MOST_REPLICATES
    )
    samples = take_samples(x, **options)
    bounded = loc is not None or samples[0].threshold is not None
    default = DEFAULT_BOUNDED_FAMILIES if bounded else DEFAULT_FAMILIES
    chosen = dict.fromkeys(map(any_method, _listed(methods, DEFAULT_METHODS)))
    if any(isinstance(method, EMA) for method in chosen):  # the scores need every value
        raise ValueError(EMA_IS_FOR_FITS)
    analyses, refusals = [], []
    for family in dict.fromkeys(map(find_family, _listed(families, default))):
        for method in chosen:
            try:
                analyses.append(fit_samples(samples, family, method, loc, zeros=zeros))
            except ValueError as refusal:
                refusals.append(refusal)
    if not analyses:
        raise refusals[0] if refusals else ValueError("name at least one family and one method")
    require_a_fit([site for analysis in analyses for site in analysis.values()])
    if families is not None or methods is not None:  # nobody asked for what the defaults lack
        for message in dict.fromkeys(map(message_of, refusals)):
            warn(message)

    def rank(site: Site) -> tuple[bool, float]:
        score = site.scores[criterion] * (-1 if STATISTICS[criterion].larger_is_better else 1)
        return site.error is not None, score if math.isfinite(score) else math.inf

    by_site = {
        name: [_scored(analysis[name], criterion) for analysis in analyses] for name in analyses[0]
    }
    ranking = Comparison(
        criterion, {name: sorted(fits, key=rank) for name, fits in by_site.items()}
    )
    return with_p_values(ranking, replicates, seed_value(seed)) if replicates else ranking


def with_p_values(comparison: Comparison, replicates: int, seed: int) -> Comparison:
    """The sites that have the same family and method are tested as one batch."""
    groups, found = defaultdict(list), dict[Site, float]()
    for site in comparison:
        if not site.error and not math.isnan(site.scores[comparison.criterion]):
            groups[parts_of(site.fit)[0].of_positive].append(site)
    for fit, sites in groups.items():
        spec = SignificanceSpec(fit, comparison.criterion, {}, replicates, seed)
        if not spec.flaw:
            batch = Batch({site.name: _scored_values(site) for site in sites})
            locs = [site.loc for site in sites] if fit.fixed_loc else None
            found |= dict(zip(sites, significance(spec, batch, locs)["p"].tolist(), strict=True))
    tested = {
        name: [replace(site, p=found.get(site, math.nan)) for site in fits]
        for name, fits in comparison.ranked.items()
    }
    return Comparison(comparison.criterion, tested)


def p_value_of(site: Site, criterion: str, replicates: int, seed: int) -> float:
    """Of one site's own fit; NaN where there is no such test."""
    if isinstance(site.fit.method, EMA) or site.censored:
        return math.nan
    alone = Comparison(criterion, {site.name: [_scored(site, criterion)]})
    (tested,) = with_p_values(alone, replicates, seed)
    return math.nan if tested.p is None else tested.p


def _listed(given: Any, default: Iterable[Any]) -> Iterable[Any]:
    if given is None:
        return default
    return [given] if isinstance(given, (str, type, Method)) else list(given)


def _scored(site: Site, criterion: str) -> Site:
    names = (n for n in OF_A_SAMPLE if n == criterion or not STATISTICS[n].counts_parameters)
    return replace(site, scores={name: _score(site, name) for name in names})


def _scored_values(site: Site) -> Floats:
    return without_zeros(site.record.values) if parts_of(site.fit)[0].zeros else site.record.values


def _score(site: Site, statistic: str) -> float:
    fit, values, params = site.fit, Batch(_scored_values(site)), family_of(site.fit).params
    if site.error:
        return math.nan
    if statistic != "l-kurtosis":
        options = {"fixed_loc": site.loc is not None}
        found = score_series([fit.family], statistic, options, values, *params.values())
        return float(found["score"])
    # As in `lk.select`, which has no fixed bound, and no family that matches the kurtosis anyway.
    if site.loc is not None or len(params) > 3 or not isinstance(fit.method, LinearMethod):
        return math.nan
    found = select_series(Selector(statistic, [fit.family], fit.method), None, values)
    return float(found[f"{fit.family} score"])

"""One site's fit and return levels, in the pieces that every report of them shares."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from lmomkit._analysis.fit import family_of, remarks_on
from lmomkit._analysis.interval import (
    BOOTSTRAPS,
    METHODS,
    Interval,
    choose_method,
    doubts_of,
    remarks_on_grids,
    remarks_on_limits,
)
from lmomkit._analysis.result import parts_of
from lmomkit._base.checks import Floats
from lmomkit._base.errors import Status
from lmomkit._base.text import TextTable, printable, show
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import fitted_count
from lmomkit._kernels.trends import trend_series
from lmomkit._models.methods import settings_of
from lmomkit._models.parameters import traits
from lmomkit._models.words import method_name
from lmomkit._records.censored import gauged_part
from lmomkit._records.times import years_of
from lmomkit._report.formats import quietly
from lmomkit._report.notation import for_command, method_spec, number_key
from lmomkit._sites.analysis import (
    Analysis,
    Site,
    heading,
    notes_on_sample,
    remarks_on_bound,
    remarks_on_levels,
)

_CLEAR_TREND = 0.01  # a p-value


@dataclass(frozen=True)
class SiteLevels:
    site: Site
    periods: Sequence[float]
    interval: Interval | None = None

    @cached_property
    def levels(self) -> Floats:
        """NaN without a fit, and at a period no longer than the time between events."""
        times, levels = np.array(self.periods), np.full(len(self.periods), np.nan)
        if not self.site.error:
            usable = times * self.site.rate > 1
            with quietly():
                levels[usable] = self.site.return_level(times[usable])
        return levels

    @property
    def error(self) -> str | None:
        return self.site.error and for_command(self.site.error)

    @property
    def title(self) -> str:
        spec = method_spec(self.site.fit.method)
        method = method_name(self.site.fit.method) + f" ({spec})" * (":" in spec)
        return f"{type(family_of(self.site.fit)).__name__} by {method}"

    @property
    def record_notes(self) -> list[str]:
        notes, rate = notes_on_sample(self.site), self.site.rate
        if short := [number_key(period) for period in self.periods if period * rate <= 1]:
            notes.append(
                f"events are {1 / rate:.4g} years apart on average, so there is no level "
                f"for {', '.join(short)} years"
            )
        return list(map(for_command, notes + self._remarks_on_trend))

    @cached_property
    def _remarks_on_trend(self) -> list[str]:
        record = gauged_part(self.site.censored) if self.site.censored else self.site.record
        if (years := years_of(record)) is None or record.is_time_series:
            return []
        found = trend_series(Batch(np.where(np.isnan(years), np.nan, record.values)), years)
        if not found["p"] < _CLEAR_TREND:
            return []
        remedy = "; 'lmomkit fit --covariate year' allows for one"
        return [
            f"the values {'rise' if found['tau'] > 0 else 'fall'} over time, by "
            f"{abs(found['slope']):.3g} a year (Mann-Kendall p = {found['p']:.1g}), but the levels "
            "assume no trend" + remedy * (not self.site.fit.details)
        ]

    def _coverage_doubts(self, method: str, n: Any) -> Iterable[str]:
        return doubts_of(*parts_of(self.site.fit)[:2], method, self.site.tail)(n)

    @property
    def fit_notes(self) -> list[str]:
        if self.site.error:
            return []
        notes = remarks_on(self.site.fit) + remarks_on_levels(self.site, self.levels)
        spec, found = parts_of(self.site.fit)[0], self.interval
        if found is not None:
            limits = map(np.asarray, (found.lower, found.upper, found.estimate))
            notes += remarks_on_limits(
                partial(self._coverage_doubts, found.method),
                fitted_count(parts_of(self.site.fit)[1].arrays),
                *limits,
            )
        if found is not None and found.method == "cohn":
            notes += remarks_on_grids(found.failures)
        elif found is not None and found.failures:
            avoidable = (
                spec.fallback is None and found.method in BOOTSTRAPS and type(self.site) is Site
            )
            notes.append(
                f"{found.failures:,} of the interval's {found.replicates:,} replicates had no fit "
                "and are left out" + "; a --fallback can keep them" * avoidable
            )
        return list(map(for_command, notes))

    @property
    def notes_for_readers(self) -> list[str]:
        """Those on the fit, and in plain words what a program gets from `excluded`."""
        return self.fit_notes + remarks_on_bound(self.site)

    def opening_lines(self) -> Iterator[str]:
        yield heading(self.site)
        yield from (f"Note: {note}" for note in self.record_notes)

    def parameter_lines(self) -> list[str]:
        listed = (
            f"{name} = {show(value, 6)}"
            + " (fixed)" * (name == "loc" and self.site.loc is not None)
            for name, value in self.site.fit.params.items()
        )
        return [f"{self.title}: {', '.join(listed)}"]

    def _subject(self) -> str:
        return "Return levels" + " of the lower tail" * (self.site.tail == "lower")

    def caption(self) -> str:
        caption = self._subject()
        if (found := self.interval) is None:
            return caption
        draws = f" ({found.replicates:,} replicates, seed {found.seed})" * bool(found.replicates)
        return f"{caption}, with {interval_name(found)}{draws}"

    def table(self) -> TextTable:
        columns: dict[str, Any] = {"Years": map(number_key, self.periods), "Level": self.levels}
        if self.interval is not None:
            columns |= {"Lower": self.interval.lower, "Upper": self.interval.upper}
        return TextTable.of_columns(columns)

    def identity(self) -> dict[str, Any]:
        return {"site": printable(self.site.name), "n": len(self.site.censored or self.site.record)}

    def fit_document(self) -> dict[str, Any]:
        fit = self.site.fit
        params = {name: float(value) for name, value in fit.params.items()}
        return {
            "family": fit.family,
            "method": type(fit.method).__name__.lower(),
            "params": params,
            "return_levels": by_period(self.periods, self.levels),
            **(
                {"xi": 0.0 - params["k"]}
                if "k" in params and not traits(family_of(fit)).defined
                else {}
            ),
            "method_settings": settings_of(fit.method),
            "fixed_loc": self.site.loc,
            "status": Status(int(fit.status)).name.lower(),
            "error": self.error,
            "excluded": None if self.error else fit.excluded,
        }

    def further_columns(self) -> dict[str, Any]:
        """Of a CSV row, after the parameters."""
        return {}

    def sample_document(self) -> dict[str, Any]:
        site = self.site
        said = {"unit": site.record.unit, "sample": site.kind, "threshold": site.threshold}
        return said | {"rate": site.rate, "tail": site.tail, "left_out": site.record.left_out}


def levels_of(
    analysis: Analysis, periods: Sequence[float], found: Interval | None
) -> Iterator[SiteLevels]:
    """`found` is the interval of all the sites."""
    for at, site in enumerate(analysis.values()):
        own = None
        if found is not None and not site.error and max(periods) * site.rate > 1:
            parts = {key: getattr(found, key)[..., at] for key in ("lower", "upper", "estimate")}
            own = replace(found, **parts, failures=int(np.asarray(found.failures)[at]))
            if own.method not in METHODS:  # the sites have different defaults
                own = replace(own, method=choose_method(*parts_of(site.fit)[:2], None))
        yield SiteLevels(site, periods, own)


def by_period(periods: Sequence[float], values: Any) -> dict[str, float]:
    return dict(zip(map(number_key, periods), values.tolist(), strict=True))


def interval_name(interval: Interval) -> str:
    name = interval.method + " bootstrap" * (interval.method in BOOTSTRAPS)
    name = {"profile": "profile likelihood", "cohn": "Cohn's method"}.get(name, name)
    return f"{100 * interval.level:g}% interval by {name}"

"""What a fit with covariates adds to the reports of one site."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmomkit._analysis.coverage import doubts_with_covariates
from lmomkit._analysis.nonstationary import equations_of
from lmomkit._analysis.result import parts_of
from lmomkit._report.levels import SiteLevels
from lmomkit._sites.changing import ChangingSite


@dataclass(frozen=True)
class ChangingLevels(SiteLevels):
    site: ChangingSite

    @property
    def _remarks_on_trend(self) -> list[str]:
        return []

    def _coverage_doubts(self, method: str, n: Any) -> Iterable[str]:
        return doubts_with_covariates(parts_of(self.site.model)[0], method, self.site.tail, n)

    @property
    def conditions(self) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in self.site.at.items())

    def parameter_lines(self) -> list[str]:
        (line,) = super().parameter_lines()
        equations = (f"  {each}" for each in equations_of(self.site.model))
        return [
            f"{self.title}, with covariates",
            *equations,
            f"At {self.conditions}" + line.removeprefix(self.title),
        ]

    def _subject(self) -> str:
        return f"{super()._subject()} at {self.conditions}"

    def fit_document(self) -> dict[str, Any]:
        model = self.site.model
        found = {"at": self.site.at, "slopes": model.slopes, "p": model.p}
        return super().fit_document() | {
            "covariates": found | {"log_likelihood": model.log_likelihood}
        }

    def further_columns(self) -> dict[str, Any]:
        model = self.site.model
        slopes = {
            f"{form}_slope_{name}": slope
            for form, each in model.slopes.items()
            for name, slope in each.items()
        }
        return (
            {f"at_{name}": value for name, value in self.site.at.items()} | slopes | {"p": model.p}
        )


def changing_levels(site: ChangingSite, periods: Sequence[float], asked: Any) -> ChangingLevels:
    """`asked` has the keywords of `Site.interval`, or is None for no interval."""
    usable = np.array(periods) * site.rate > 1
    if asked is None or site.error or not usable.any():
        return ChangingLevels(site, periods)
    found = site.interval(np.array(periods)[usable], **asked)
    limits = np.full((3, len(periods)), np.nan)
    limits[:, usable] = found.lower, found.upper, found.estimate
    whole: dict[str, Any] = dict(zip(("lower", "upper", "estimate"), limits, strict=True))
    return ChangingLevels(site, periods, replace(found, **whole))

"""The flags that say which sample is fitted, and which of its levels are wanted."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

import lmomkit as lk
from lmomkit.cli._options import DEFAULT_PERIODS, Periods, Rate, Sites, option
from lmomkit.cli._specs import parse_numbers


class BlockName(StrEnum):
    YEAR = "year"
    WATER_YEAR = "water-year"
    MONTH = "month"


class AggregateName(StrEnum):
    MEAN = "mean"
    SUM = "sum"


def _series(help: str, metavar: str | None = None) -> Any:
    return option(help, metavar, "Extremes of a time series")


Separation = Annotated[str | None, _series("Time that parts two events, such as 36h (7d).", "TIME")]
Years = Annotated[
    float | None, _series("Observed years, where the file lists only events.", "YEARS")
]


@dataclass(frozen=True)
class Blocks:
    """Keywords of `lk.analyse`, under the same names."""

    maxima: Annotated[
        BlockName | None, _series("Fit the maximum of each year, water-year or month.", "BLOCK")
    ] = None
    minima: Annotated[
        BlockName | None, _series("Fit the minimum of each, in the lower tail.", "BLOCK")
    ] = None
    start_month: Annotated[int | None, _series("First month of a water year (10).", "N")] = None
    min_coverage: Annotated[
        float | None, _series("Share of a block that must have values (0.9).", "SHARE")
    ] = None
    window: Annotated[int | None, _series("Take the extremes of means of so many steps.", "N")] = (
        None
    )
    aggregate: Annotated[AggregateName | None, _series("Or of their sums.", "mean|sum")] = None


@dataclass(frozen=True)
class Extremes(Blocks):
    """With those for peaks over a threshold."""

    threshold: Annotated[float | None, _series("Fit the peaks over this level.", "LEVEL")] = None
    separation: Separation = None
    years: Years = None


class TailName(StrEnum):
    UPPER = "upper"
    LOWER = "lower"


@dataclass(frozen=True)
class Levels:
    """Which return levels are wanted, and of which sites."""

    periods: Periods = None
    tail: Annotated[TailName | None, option("Lower for minima, upper otherwise.")] = None
    loc: Annotated[float | None, option("Fix a known lower bound.", "LEVEL")] = None
    zeros: Annotated[
        bool, option("Give zeros a probability of their own.", None, None, "--zeros")
    ] = False
    rate: Rate = None
    site: Sites = None

    def keywords(self) -> dict[str, Any]:
        """Those of `lk.analyse` and `lk.compare`."""
        chosen = {"tail": self.tail, "loc": self.loc, "rate": self.rate, "sites": self.site or None}
        return chosen | ({"zeros": True} if self.zeros else {})

    def periods_for(self, sites: Iterable[lk.Site]) -> list[float]:
        return self.periods_at(max(site.rate for site in sites if not site.error))

    def periods_at(self, rate: float) -> list[float]:
        """A period too short for this rate is a mistake, unless it is just one of the defaults."""
        given = self.periods is not None
        periods = parse_numbers("--periods", str(self.periods) if given else DEFAULT_PERIODS)
        period = min(periods) if given else max(periods)
        if not rate > 0:
            raise ValueError(f"--rate must be positive, not {rate:g}")
        if period * rate <= 1:
            raise ValueError(
                f"--periods must exceed the mean time between events, {1 / rate:.4g} "
                f"(in years), and {period:g} does not"
            )
        return periods

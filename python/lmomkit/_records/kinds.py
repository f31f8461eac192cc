"""What kind of sample some values are, and so what their return periods must count."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lmomkit._base.errors import option, warn
from lmomkit._models.levels import ANNUAL, UPPER, Tail
from lmomkit._pickles import Versioned

TIME_SERIES = "a time series"
DAYS_IN_A_YEAR = 365.25


@dataclass(frozen=True)
class SampleKind(Versioned):
    description: str = "values"
    rate: float = 1.0  # values a year
    tail: Tail = "upper"


Kinds: TypeAlias = tuple[SampleKind, ...]


def series_kind(step: np.timedelta64) -> SampleKind:
    monthly = np.datetime_data(step.dtype)[0] == "M"
    year = np.timedelta64(12, "M") if monthly else np.timedelta64(int(DAYS_IN_A_YEAR * 24), "h")
    return SampleKind(TIME_SERIES, float(year / step))


def block_kind(extreme: str, block: str) -> SampleKind:
    each = {"year": "annual", "month": "monthly"}.get(block, block)
    tail: Tail = "lower" if extreme == "minima" else "upper"
    return SampleKind(f"{each} {extreme}", 12.0 if block == "month" else 1.0, tail)


def peaks_kind(threshold: float, rate: float) -> SampleKind:
    return SampleKind(f"peaks over {threshold:.12g}", rate)


def unusual_kinds(kinds: Iterable[SampleKind]) -> Kinds:
    """As a fit keeps them: none for annual maxima, one if all agree, or else each series' own."""
    kinds = tuple(kinds)
    if all(kind.rate == 1 and kind.tail == "upper" for kind in kinds):
        return ()
    return kinds[:1] if len(set(kinds)) == 1 else kinds


def warn_if_misread(kinds: Iterable[SampleKind], rate: object, tail: object) -> None:
    """The defaults of `rate` and `tail` suit annual maxima. A caller's own are never questioned."""
    kinds = tuple(kinds)
    for kind in kinds:
        no_rate, no_tail = rate is ANNUAL and kind.rate != 1, tail is UPPER and kind.tail == "lower"
        if no_rate and kind.description == TIME_SERIES:
            return warn(
                f"the data are a time series of {kind.rate:,.6g} values a year, not annual maxima, "
                "so the return periods are not years; take lk.block_maxima first, or use "
                "lk.analyse with " + option("maxima", "year") + ". To count every value as an "
                "event, pass " + option("rate")
            )
        if no_rate or no_tail:
            remedy = option("rate", kind.rate, f"rate={kind.rate:.6g} (the record's .rate)")
            if any(other.rate != kind.rate for other in kinds):
                remedy = option("rate") + " with the .rate of each record"
            if no_tail:
                remedy = (remedy + " and " if no_rate else "") + option("tail", "lower")
            return warn(
                f"the data are {kind.description}, but the return periods are those of annual "
                "maxima; pass "
                + remedy
                + ", or for sites use lk.analyse, which takes both from the record"
            )
    return None

"""Signs that a censored record does not say what its maker meant."""

from collections.abc import Iterator, Sequence
from math import exp, inf, lgamma

import numpy as np

from lmomkit._base.errors import option
from lmomkit._base.text import counted
from lmomkit._records.censored_years import Span, Years

_IMPLAUSIBLE = 1e-4  # a p-value
_LONE_GAP, _LONGEST_SEQUEL = 5, 200  # years


def doubts_on(
    years: Sequence[Years], spans: Sequence[Span], lacking: Sequence[int]
) -> Iterator[str]:
    """`lacking` are the years that the source lists without a peak."""
    listed, unlisted = ([y for y in years if y.is_listed is each] for each in (True, False))
    if found := {year for year in lacking for y in unlisted if y.first <= year <= y.last}:
        yield (
            f"the record has no usable peak for {', '.join(map(str, sorted(found)))}, which is "
            "taken to be below the perception threshold; if it was not, give an interval"
        )
    yield from _of_lone_floods(listed)
    for span in spans:
        yield from _of_span(span, listed, unlisted)


def _of_lone_floods(listed: Sequence[Years]) -> Iterator[str]:
    """Large, far from any other year, and yet said to be gauged."""
    flows = [y.middle for y in listed if y.middle > -inf]
    if len(flows) < 10:
        return
    gaps, large = np.diff([-inf, *(y.first for y in listed), inf]), np.quantile(flows, 0.9)
    lone = (y for y, *sides in zip(listed, gaps, gaps[1:], strict=False) if min(sides) > _LONE_GAP)
    if years := [str(y.first) for y in lone if y.threshold == -inf and y.middle > large]:
        yield (
            f"the large flood of {', '.join(years)} stands alone, and counts as a gauged year; if "
            "it is known because it was large, give "
            + option("perception", "FIRST:LAST:FLOW", "thresholds=")
        )


def _of_span(span: Span, listed: Sequence[Years], unlisted: Sequence[Years]) -> Iterator[str]:
    first, last, flow = span
    if not (below := sum(y.size for y in unlisted if first <= y.first <= last)):
        return
    if last > listed[-1].first + _LONGEST_SEQUEL:
        yield f"a threshold lasts until {last}, long after the last peak; check its years"
    inside = [y.middle >= flow for y in listed if first <= y.first <= last]
    gauged = [
        y.middle >= flow
        for y in listed
        if y.is_systematic and y.threshold <= flow and not first <= y.first <= last
    ]
    if _chance_of_so_few(sum(inside), len(inside) + below, sum(gauged), len(gauged)) < _IMPLAUSIBLE:
        yield (
            f"{counted(below, 'year')} from {first} to {last} are said to be below {flow:g}, but "
            f"{sum(gauged)} of the {len(gauged)} gauged peaks reach it; check it and its unit"
        )


def _chance_of_so_few(floods: int, years: int, other_floods: int, other_years: int) -> float:
    """Fisher's exact test, on one side."""

    def log_ways(n: int, k: int) -> float:
        return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)

    total = floods + other_floods
    in_all = log_ways(years + other_years, total)
    return sum(
        exp(log_ways(years, k) + log_ways(other_years, total - k) - in_all)
        for k in range(max(0, total - other_years), floods + 1)
    )

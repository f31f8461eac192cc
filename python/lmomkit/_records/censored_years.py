"""The years of a censored record, in groups that are alike, and their plotting positions."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np

from lmomkit._base.checks import Floats
from lmomkit._base.errors import InputError, option

Bounds: TypeAlias = tuple[float, float]  # equal for an exact peak
Span: TypeAlias = tuple[int, int, float]  # the first and last year, and a perception threshold


class Years(NamedTuple):
    """From `first` to `last`. Each peak lies within the bounds, and would have been recorded had it
    reached the threshold. A lower bound or a threshold of -inf is none."""

    first: int
    last: int
    lower: float
    upper: float
    threshold: float
    is_systematic: bool
    is_listed: bool = True  # False where all that is known is that no peak was recorded

    @property
    def size(self) -> int:
        return self.last - self.first + 1

    @property
    def middle(self) -> float:
        """Where it ranks among the peaks; -inf if it has no lower bound."""
        middle = self.lower if self.upper in (inf, self.lower) else (self.lower + self.upper) / 2
        return middle if middle == -inf else max(middle, self.threshold)


def group_years(
    bounds: Mapping[int, Bounds], spans: Sequence[Span], historic: Collection[int]
) -> tuple[Years, ...]:
    """In order of time. A threshold of infinity says nothing of its years."""
    if unknown := set(historic) - bounds.keys():
        raise InputError(f"{min(unknown)} is called historic, but has no peak or interval")
    spans = [span for span in spans if span[2] < inf]
    listed = (_listed(year, *bounds[year], spans, year in historic) for year in sorted(bounds))
    return tuple(sorted([*listed, *_unlisted(sorted(bounds), spans)]))


def _listed(
    year: int, lower: float, upper: float, spans: Sequence[Span], is_historic: bool
) -> Years:
    threshold = next((flow for first, last, flow in spans if first <= year <= last), -inf)
    if is_historic and threshold == -inf:
        raise InputError(
            f"the peak of {year} is historic, so it needs a perception threshold: a span of years, "
            "and the least flow that would have been noted in them. Give "
            + option("perception", "FIRST:LAST:FLOW", "thresholds=[(first, last, flow)]")
        )
    if is_historic and upper < threshold:
        raise InputError(
            f"the historic peak of {year}, {upper:g}, is below its perception threshold, "
            f"{threshold:g}; lower that, or leave the peak out"
        )
    if lower == -inf:
        threshold = upper
    elif upper < threshold:  # a gauge recorded it, and so was not subject to the threshold
        threshold = -inf
    return Years(year, year, lower, upper, threshold, not is_historic)


def _unlisted(listed: Sequence[int], spans: Sequence[Span]) -> Iterator[Years]:
    for first, last, flow in spans:
        edges = [first - 1, *(year for year in listed if first <= year <= last), last + 1]
        for before, after in pairwise(edges):
            if after - before > 1:
                yield Years(before + 1, after - 1, -inf, flow, flow, False, False)


def as_table(years: Sequence[Years]) -> Floats:
    """A row for each, with the fields of `Years` in cpp/fit/spec.hpp."""
    rows = [(y.lower, y.upper, y.threshold, y.size, y.is_systematic) for y in years]
    return np.array(rows, float).reshape(-1, 5)


def hirsch_stedinger(years: Sequence[Years]) -> tuple[Floats, dict[float, float]]:
    """The probability of exceeding each peak, or NaN if it has no rank, and each threshold.

    From the highest threshold down, the chance of a peak between it and the one above is estimated
    from the years in which such a peak would have been seen. Its peaks share that chance evenly.
    """
    values, own, sizes = np.array([(y.middle, y.threshold, y.size) for y in years]).T
    positions, found, ceiling, above = np.full(len(years), np.nan), {}, inf, 0.0
    for threshold in np.unique(own)[::-1].tolist():
        seen = (own <= threshold) & (values < ceiling)
        band = np.flatnonzero(seen & (values >= threshold) & (values > -inf))
        share = (1 - above) * band.size / max(1, sizes[seen].sum())
        ranks = np.arange(1, band.size + 1) / (band.size + 1)
        positions[band[np.argsort(-values[band], kind="stable")]] = above + share * ranks
        ceiling, above = threshold, above + share
        found[threshold] = float(above)
    return positions, found

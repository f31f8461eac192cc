"""A record in which some years are known only to lie within bounds."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress, pairwise
from math import inf, isnan
from typing import Any, NoReturn

import numpy as np

from lmomkit._base.checks import Floats, real_number
from lmomkit._base.errors import InputError, caution
from lmomkit._base.text import counted
from lmomkit._pickles import Versioned
from lmomkit._records.blocks import BlockExtremes
from lmomkit._records.censored_doubts import doubts_on
from lmomkit._records.censored_years import Bounds, Span, Years, group_years, hirsch_stedinger
from lmomkit._records.dates import dates_in
from lmomkit._records.peak_codes import (
    GREATER_THAN,
    HISTORIC,
    LESS_THAN,
    has_code,
    is_of_usgs,
    years_of_peaks,
)
from lmomkit._records.record import Record
from lmomkit._records.sources import as_record, index_of

_FARTHEST_YEAR = 10**7


class Censored(Versioned):
    """Annual peaks, of which some are known only within bounds, or from before the gauge.

    `fit` and `analyse` take it with `ML` or `EMA`, and a mapping of them as a batch. A year about
    which nothing is said is left out, and `len` counts the others.

    Parameters
    ----------
    peaks : mapping, pandas Series or Record
        Each year's exact peak. A `Record` converts by the codes of the USGS: 4 is "less than",
        8 "greater than" and 7 "historic". Its years are then water years, which end in September.
        Dates without codes count by the calendar, unless only water years keep the peaks apart.
    intervals : mapping, optional
        For a year, the (lower, upper) limits of its peak. None is no limit, and so is a lower
        limit of 0 where no value is negative. An interval replaces the value of a `Record`.
    thresholds : list of (first, last, flow), optional
        Perception thresholds: from the first year to the last, any peak that reached the flow
        would have been recorded. So each year there that has no peak had a smaller one.
    historic : list of int, optional
        The years whose peaks are known only because they were large. Each needs a threshold.

    Examples
    --------
    >>> import lmomkit as lk
    >>> gauged = dict(zip(range(1990, 2000), [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]))
    >>> record = lk.Censored(gauged, intervals={1913: (140, 170)}, thresholds=[(1900, 1989, 120)])
    >>> record
    <Censored: 100 years, 1900 to 1999: 10 exact peaks, 1 interval, 89 below a threshold>
    >>> print(lk.fit(record, "gev", lk.ML()).return_level(100).round())
    131.0
    """

    def __init__(
        self,
        peaks: Any = None,
        intervals: Mapping[int, tuple[float | None, float | None]] | None = None,
        thresholds: Iterable[tuple[int, int, float]] | None = None,
        historic: Iterable[int] | None = None,
    ) -> None:
        for doubt in self._gather(peaks, intervals, thresholds, historic):
            caution(doubt)

    def _gather(self, peaks: Any, intervals: Any, thresholds: Any, historic: Any) -> list[str]:
        """Gives its doubts, which are also among its notes."""
        record, years, lacking = _with_years({} if peaks is None else peaks)
        given = _intervals({} if intervals is None else intervals)
        if (replaced := sorted(given.keys() & set(years))) and not isinstance(peaks, Record):
            raise InputError(f"{replaced[0]} has both a peak and an interval; keep one")
        lower = np.where(has_code(record, LESS_THAN), -inf, record.values)
        upper = np.where(has_code(record, GREATER_THAN), inf, record.values)
        bounds = dict(zip(years, zip(lower.tolist(), upper.tolist(), strict=True), strict=True))
        coded = compress(years, has_code(record, HISTORIC))
        listed: Any = () if historic is None else [historic] if np.isscalar(historic) else historic
        self._historic = tuple(sorted({*coded, *map(_year, listed)}))
        self._coded = frozenset(compress(years, lower < upper)) - given.keys()
        self._thresholds = _spans(() if thresholds is None else thresholds)
        calendar = _by_calendar(record, years)
        if misnamed := sorted(set(self._historic) & calendar.keys() - {*years, *given}):
            raise InputError(f"{calendar[misnamed[0]]}; call that year historic")
        bounds, spans = _as_flows(bounds | given, self._thresholds)
        self._years = group_years(bounds, spans, self._historic)
        if not any(some.is_listed for some in self._years):
            raise InputError("a censored record needs at least one peak or interval")
        doubts = list(doubts_on(self._years, spans, lacking))
        doubts += [
            f"{calendar[year]}, so the interval of {year} counts beside it, and does not replace it"
            for year in given.keys() & calendar.keys() - set(years)
        ]
        notes = ["its years are water years, from October, named for their end"] * bool(calendar)
        notes += [f"an interval replaces the peak of {year}" for year in replaced] + doubts
        is_exact = (lower == upper) & ~np.isin(years, replaced)
        self._record = replace(_some_of(record, is_exact), notes=(*record.notes, *notes))
        self._record_years = tuple(compress(years, is_exact))
        return doubts

    @property
    def peaks(self) -> dict[int, float]:
        """The exact peaks, by year."""
        return {some.first: some.lower for some in self._years if some.lower == some.upper}

    @property
    def intervals(self) -> dict[int, tuple[float, float]]:
        """The limits of inexact peaks by year, those from codes too. An open end is infinite."""
        listed = (some for some in self._years if some.is_listed and some.lower < some.upper)
        return {some.first: (some.lower, some.upper) for some in listed}

    @property
    def thresholds(self) -> list[tuple[int, int, float]]:
        """The perception thresholds, each (first year, last year, flow), in order of time."""
        return list(self._thresholds)

    @property
    def historic(self) -> list[int]:
        """The years of the historic peaks, with those that codes gave."""
        return list(self._historic)

    def plotting_positions(self) -> dict[int, float]:
        """By year, the probability that its peak is exceeded (Hirsch and Stedinger, 1987).

        An interval ranks by its middle, or by its lower limit if it has no upper one. A year that
        is only known to be below some flow has no position.

        Returns
        -------
        dict
            From the year to its probability of exceedance.

        Examples
        --------
        >>> import lmomkit as lk
        >>> record = lk.Censored({1900: 90, 1998: 30, 1999: 50}, thresholds=[(1900, 1997, 80)])
        >>> {year: round(p, 3) for year, p in record.plotting_positions().items()}
        {1900: 0.005, 1998: 0.67, 1999: 0.34}
        """
        found = zip(self._years, hirsch_stedinger(self._years)[0].tolist(), strict=True)
        return {some.first: p for some, p in found if not isnan(p)}

    def __len__(self) -> int:
        return sum(some.size for some in self._years)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            "a censored record is only for lk.fit and lk.analyse, with lk.ML() or lk.EMA(); for "
            "anything else, choose the gauged years of its .peaks"
        )

    def __eq__(self, other: object) -> bool:
        return self._years == other._years if isinstance(other, Censored) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._years)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_years": list(map(tuple, self._years))}

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state | {"_years": tuple(map(Years._make, state["_years"]))})

    def __repr__(self) -> str:
        return f"<Censored: {summary_of(self)}>"


def summary_of(record: Censored) -> str:
    years, exact, intervals = record._years, len(record.peaks), len(record.intervals)
    parts = [counted(exact, "exact peak")] + [counted(intervals, "interval")] * bool(intervals)
    if below := len(record) - exact - intervals:
        parts.append(f"{below} below a threshold")
    span = f"{years[0].first} to {years[-1].last}"
    return f"{counted(len(record), 'year')}, {span}: {', '.join(parts)}"


def years_in(record: Censored) -> tuple[Years, ...]:
    return record._years


def coded_years(record: Censored) -> frozenset[int]:
    """Those whose intervals come from codes."""
    return record._coded


def exact_part(record: Censored) -> Record:
    """The peaks that were given as such, with the site's name, unit and notes."""
    return record._record


def gauged_part(record: Censored) -> Record:
    """Those of them that are not historic."""
    return _some_of(record._record, ~np.isin(record._record_years, record._historic))


def exact_positions(record: Censored) -> Floats:
    """The plotting positions of its exact part."""
    return np.array(list(map(record.plotting_positions().get, record._record_years)), float)


def as_gauged(record: Record) -> Censored:
    """Every peak is taken as gauged, whatever its code, and nothing is doubted."""
    codes = record.codes and tuple(text.replace(HISTORIC, "") for text in record.codes)
    found = object.__new__(Censored)
    found._gather(replace(record, codes=codes), None, None, None)
    return found


def with_bounds(record: Any) -> Any:
    """A record of the USGS that has bounds becomes censored. Its historic peaks stay ordinary, for
    want of a threshold. Anything else is left as it is."""
    if not (isinstance(record, Record) and is_of_usgs(record)):
        return record
    if not has_code(record, LESS_THAN, GREATER_THAN).any():
        return record
    found = as_gauged(record)
    found._record = _some_of(record, ~has_code(record, LESS_THAN, GREATER_THAN))
    return found


def _year(given: Any) -> int:
    year = int(given) if isinstance(given, str) and given.strip("- ").isdecimal() else given
    is_number = isinstance(year, numbers.Real) and not isinstance(year, bool)
    if not (is_number and abs(year) <= _FARTHEST_YEAR and year % 1 == 0):
        raise InputError(f"a year must be a whole number, not {given!r}")
    return int(year)


def _with_years(peaks: Any) -> tuple[Record, list[int], list[int]]:
    """The peaks, the year of each, and the years that are listed without one."""
    if isinstance(peaks, Record) or dates_in(index_of(peaks)) is not None:
        record = as_record(peaks)
        if record.is_time_series:
            raise InputError("this is a time series; take its annual peaks with lk.block_maxima")
        years, lacking = years_of_peaks(record)
    elif type(index := index_of(peaks)).__name__ == "RangeIndex" and index.start == 0:
        raise InputError("the index of these peaks only counts them from 0; make it their years")
    elif hasattr(peaks, "items") and getattr(peaks, "ndim", 1) == 1:
        pairs = list(peaks.items())
        dates = (np.array([_year(year) for year, _ in pairs], int) - 1970).astype("datetime64[Y]")
        values = [value for _, value in pairs]
        record = as_record(values, getattr(peaks, "name", None), dates)
        years, lacking = years_of_peaks(record)
    else:
        raise TypeError(
            "peaks must give each its year: a mapping, a pandas Series or a dated Record, not a "
            + type(peaks).__name__
        )
    if twice := [year for year, after in pairwise(sorted(years)) if year == after]:
        raise InputError(f"{twice[0]} has more than one peak; keep the largest")
    if infinite := list(compress(years, np.isinf(record.values))):
        raise InputError(f"the peak of {infinite[0]} is infinite; give an interval instead")
    return record, years, lacking


def _intervals(given: Any) -> dict[int, Bounds]:
    if not hasattr(given, "items"):
        raise TypeError("intervals must be a mapping from a year to its (lower, upper) limits")
    found = {}
    for key, limits in given.items():
        name = f"the interval of {(year := _year(key))}"
        if np.shape(limits) != (2,):
            raise InputError(f"{name} must be a pair (lower, upper), not {limits!r}")
        lower, upper = (
            end if each is None or each == end else real_number(f"a limit in {name}", each)
            for each, end in zip(limits, (-inf, inf), strict=True)
        )
        if lower > upper:
            raise InputError(f"{name} is reversed: {lower:g} is above {upper:g}")
        found[year] = lower, upper
    return found


def _spans(given: Any) -> tuple[Span, ...]:
    spans = []
    for each in given:
        if np.shape(each) != (3,):
            raise InputError(
                f"thresholds is a list of (first year, last year, flow), not {given!r}"
            )
        first, last = _year(each[0]), _year(each[1])
        if first > last:
            raise InputError(f"the span of a threshold, {first} to {last}, is reversed")
        name = f"the threshold of {first} to {last}"
        spans.append((first, last, inf if each[2] == inf else real_number(name, each[2])))
    for (first, last, _), (start, end, _) in pairwise(spans := sorted(spans)):
        if start <= last:
            raise InputError(
                f"the thresholds of {first} to {last} and of {start} to {end} overlap in {start}; "
                "give each year one"
            )
    return tuple(spans)


def _as_flows(bounds: dict[int, Bounds], spans: tuple[Span, ...]) -> tuple[Any, Any]:
    """Where nothing is negative, a lower limit or a threshold of 0 is none."""
    if not any(-inf < end < 0 for ends in bounds.values() for end in ends):
        bounds = {
            year: (-inf if lower == 0 < upper else max(lower, 0) if upper == 0 else lower, upper)
            for year, (lower, upper) in bounds.items()
        }
        spans = tuple(span for span in spans if span[2] > 0)
    if unknown := [year for year, ends in bounds.items() if ends == (-inf, inf)]:
        raise InputError(f"the interval of {unknown[0]} has no limit at all; leave the year out")
    return bounds, spans


def _by_calendar(record: Record, years: list[int]) -> dict[int, str]:
    """For each peak that counts in another year than that of its date: that year, and a remark."""
    assert record.dates is not None
    own = (record.dates.astype("datetime64[Y]").astype(np.int64) + 1970).tolist()
    return {
        dated: f"the peak of {date} is in the water year {year}"
        for date, dated, year in zip(record.dates, own, years, strict=True)
        if dated != year and not isinstance(record, BlockExtremes)
    }


def _some_of(record: Record, kept: Any) -> Record:
    assert record.dates is not None
    parts: dict[str, Any] = {"values": record.values[kept], "dates": record.dates[kept]}
    if record.codes is not None:
        parts["codes"] = tuple(compress(record.codes, kept))
    if isinstance(record, BlockExtremes):
        parts["blocks"] = tuple(compress(record.blocks, kept))
    return replace(record, **parts)

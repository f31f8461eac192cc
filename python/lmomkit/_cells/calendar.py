"""Dates from their parts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lmomkit._cells.cells import Mask

# How much of a date is known. The first four are indices into _UNITS.
YEAR, MONTH, DAY, SECOND, NOTHING = 0, 1, 2, 3, -1
_UNITS = ("Y", "M", "D", "s")


@dataclass(frozen=True)
class Dates:
    """The moment at which each date starts, and how much of it is known."""

    starts: NDArray[np.datetime64]  # in seconds; NaT where there is no date
    known: NDArray[np.int8]

    @classmethod
    def absent(cls, count: int) -> Self:
        return cls(np.full(count, "NaT", "datetime64[s]"), np.full(count, NOTHING, np.int8))

    def take(self, rows: Any) -> "Dates":
        return Dates(self.starts[rows], self.known[rows])

    def put(self, rows: Any, dates: "Dates") -> None:
        self.starts[rows], self.known[rows] = dates.starts, dates.known

    @cached_property
    def values(self) -> NDArray[np.datetime64]:
        """At the finest precision that any of them has."""
        unit = _UNITS[self.known.max(initial=YEAR)]
        return self.starts.astype(f"datetime64[{unit}]", copy=False)

    @cached_property
    def partial(self) -> Mask:
        """Which lack a day or a month that others have."""
        return (self.known > NOTHING) & (self.known < min(self.known.max(initial=YEAR), DAY))

    def keys(self) -> NDArray[np.int64]:
        """Numbers that are equal where the dates are, and distinct where there is none."""
        keys = self.starts.view(np.int64)
        absent = self.known == NOTHING  # NaT is the least integer
        return keys + absent * np.arange(len(keys)) if absent.any() else keys

    def at_times(self, seconds: NDArray[Any]) -> "Dates":
        """With a time of day, where there is one (it is not negative) and the day is known."""
        timed = (seconds >= 0) & (self.known == DAY)
        starts = self.starts + np.where(timed, seconds, 0).astype("timedelta64[s]")
        return Dates(starts, np.where(timed, np.int8(SECOND), self.known))


def from_parts(year: Any, month: Any = 0, day: Any = 0) -> tuple[Dates, Mask]:
    """The dates, and which of them are on the calendar. A month or a day of 0 is unknown."""
    year, month, day = (
        np.asarray(part, np.int64) for part in np.broadcast_arrays(year, month, day)
    )
    day = day * (month > 0)
    valid = (year > 0) & (month >= 0) & (month <= 12) & (day >= 0)
    first, length = _months((year - 1970) * 12 + np.maximum(month, 1) - 1)
    valid &= day <= length
    starts = ((first + np.maximum(day, 1) - 1) * 86_400).view("datetime64[s]")
    known = (month > 0).astype(np.int8) + (day > 0)
    return Dates(starts, known), valid


def _months(numbers: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first day of each month since 1970, and its count of days."""

    def first_days(months: NDArray[np.int64]) -> NDArray[np.int64]:
        return months.astype("datetime64[M]").astype("datetime64[D]").view(np.int64)

    if not numbers.size or np.ptp(numbers) > numbers.size:
        return (first := first_days(numbers)), first_days(numbers + 1) - first
    least = numbers.min()  # NumPy's calendar is slow, and a time series has few months
    table = first_days(np.arange(least, numbers.max() + 2))
    return table[numbers - least], np.diff(table)[numbers - least]


def in_order(keys: NDArray[Any]) -> NDArray[Any]:
    """Sorted, and at no cost if they are already, as the dates of most files are."""
    return keys if np.all(keys[1:] >= keys[:-1]) else np.sort(keys)


def time_of_day(hour: Any, minute: Any = 0, second: Any = 0) -> tuple[NDArray[Any], Mask]:
    """Seconds since midnight, and which are on the clock. 24:00 is the end of the day."""
    seconds = np.asarray(3600 * hour + 60 * minute + second)
    return seconds, (seconds <= 86_400) & (minute < 60) & (second < 60)


def from_decimal_years(years: NDArray[np.float64]) -> Dates:
    """1991.25 is 1 April. Steps of a twelfth are months, however they were rounded."""
    dates, given = Dates.absent(len(years)), ~np.isnan(years)
    whole, share = np.divmod(years[given], 1)
    steps = np.abs(np.diff(years[given]))
    if steps.size and 0.07 < np.median(steps) < 0.1:
        dates.put(given, from_parts(whole, np.minimum(12 * share + 0.25, 11) + 1)[0])
    else:
        first, last = (from_parts(whole + later)[0].starts for later in (0, 1))
        known = np.full(whole.size, SECOND, np.int8)
        dates.put(given, Dates(first + (last - first) * share, known))
    return dates

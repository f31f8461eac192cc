"""The time axis that all the series of an array share, in any calendar."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats
from lmomkit._base.errors import InputError, option
from lmomkit._batch.sequences import Sequences
from lmomkit._records.dates import as_dates, dates_in
from lmomkit._records.record import Record
from lmomkit._records.time_series import DAY, SECOND, time_series

Whole = NDArray[np.int64]
_MOST_GAPS_IN_A_ROW = 30  # More are no gaps, but a longer step.


@dataclass(frozen=True)
class Clock:
    """Dates as numbers. A model's calendar keeps its own lengths of months."""

    months: Whole  # from January 1970
    seconds: Whole  # from any origin
    example: Any = None  # one of the dates, if they are cftime's

    @classmethod
    def of(cls, dates: Any) -> Self:
        items = np.asarray(dates)
        if items.size and hasattr(example := items.flat[0], "calendar"):
            parts = [
                (12 * (t.year - 1970) + t.month - 1, (t - example).total_seconds()) for t in items
            ]
            months, seconds = np.round(parts).astype(np.int64).T
            return cls(months, seconds, example)
        if np.isnat(found := as_dates(dates)).any():
            raise ValueError(
                f"{np.isnat(found).sum():,} of the dates are missing; leave those rows out"
            )
        return cls(*(found.astype(f"datetime64[{unit}]").astype(np.int64) for unit in "Ms"))

    def __getitem__(self, key: Any) -> Self:
        return type(self)(self.months[key], self.seconds[key], self.example)

    def starts_of(self, months: Whole) -> Any:
        """The first moment of each, as a date of this calendar."""
        if self.example is None:
            return months.astype("datetime64[M]").astype("datetime64[s]")
        midnight = self.example.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        return np.array(
            [midnight.replace(year=1970 + m // 12, month=m % 12 + 1) for m in months.tolist()]
        )

    def seconds_at(self, months: Whole) -> Whole:
        """At the first moment of each."""
        if self.example is None:
            return np.asarray(self.starts_of(months).astype(np.int64))
        distinct, back = np.unique(months, return_inverse=True)
        seconds = [(start - self.example).total_seconds() for start in self.starts_of(distinct)]
        return np.asarray(np.round(seconds).astype(np.int64)[back])

    @property
    def days_of_month(self) -> Whole:
        """From 0."""
        return (self.seconds - self.seconds_at(self.months)) // DAY

    @property
    def is_by_months(self) -> bool:
        """Whether no month has two dates. They must be in order, here and below."""
        return bool(np.all(np.diff(self.months) > 0))

    def steps(self) -> tuple[Whole, Any]:
        """Each date's place on an even axis, with room for any that are absent; and its step."""
        ticks = self.months if self.is_by_months else self.seconds
        gaps = np.diff(ticks)
        step = int(gaps.min()) if gaps.size else 1
        if step == 0:
            raise ValueError(
                "a date occurs twice; keep one value for each, or if the clocks went back, convert "
                "the dates to a time zone without daylight saving"
            )
        longest_coarse_run = np.diff(np.flatnonzero(np.r_[True, gaps == step, True])).max() - 1
        if (gaps % step).any() or longest_coarse_run > _MOST_GAPS_IN_A_ROW:
            raise ValueError("the dates are not evenly spaced; resample the series first")
        return (ticks - ticks[0]) // step, np.timedelta64(step, "M" if self.is_by_months else "s")

    def observed_seconds(self) -> Floats:
        """The time that each date stands for."""
        remedy = "set " + option("min_coverage", 0) + " to take every block as complete"
        if not self.is_by_months:
            dates = np.datetime64(0, "s") + self.seconds * SECOND
            return time_series(np.zeros(dates.size), dates).observed_seconds(remedy)
        if self.months.size > 1 and (step := np.diff(self.months).min()) > 1:
            raise InputError(
                f"the dates are {step} months apart, so they may be extremes already; or " + remedy
            )
        return (self.seconds_at(self.months + 1) - self.seconds_at(self.months)).astype(float)


def dates_of(data: Sequences, given: Any, length: int) -> Any:
    """Those that are `given`, or else any that the data have, in their own calendar."""
    if given is not None and np.shape(given) != (length,):
        raise ValueError(
            f"expected one series of {length:,} dates, not dates of shape {np.shape(given)}; "
            "is time along the axis that axis= names?"
        )
    if given is not None or isinstance(data.x, Record):
        return data.x.dates if given is None else given
    index = data.index
    return (
        index if length and index is not None and hasattr(index[0], "calendar") else dates_in(index)
    )

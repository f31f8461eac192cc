"""The season of each value of a series, and whether it is in a period of calibration."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.errors import caution
from lmomkit._records.clocks import Clock, Whole
from lmomkit._records.time_series import DAY

_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


@dataclass(frozen=True)
class Seasons:
    """For each value of a series."""

    steps: Whole  # its place in time, from 0. Steps that have no value are gaps
    seasons: Whole  # from 0
    calibrates: NDArray[np.bool_]
    is_dated: bool = True


def seasons_of(dates: Any, length: int, period: int, calibration: Any) -> Seasons:
    """Without dates, the first value is in the first season."""
    if dates is None or not length:
        steps = np.arange(length)
        return Seasons(steps, steps % period, _calibrates(calibration, None, length), False)
    clock = Clock.of(dates)
    calibrates = _calibrates(calibration, clock, length)
    if period in (24, 36):  # half months, or dekads
        parts = period // 12
        steps = parts * clock.months + np.minimum(clock.days_of_month // (30 // parts), parts - 1)
        if np.unique(steps).size == length and not clock.is_by_months:
            return Seasons(steps - steps.min(), steps % period, calibrates)
    order = np.argsort(clock.seconds, kind="stable")
    in_order, step = clock[order].steps()
    steps = in_order[np.argsort(order)]
    return Seasons(steps, _by_calendar(clock, step, period), calibrates)


def _by_calendar(clock: Clock, step: np.timedelta64, period: int) -> Whole:
    """29 February shares the season of the day before, and a year's last days the 52nd week."""
    month, size = clock.months % 12, int(step.astype(np.int64))
    if period == 1:
        return month * 0
    if np.datetime_data(step.dtype)[0] == "M":
        if size * period == 12 or month.size == 1:
            return month * period // 12
        every, suits = f"{size} months" if size > 1 else "month", 12 / size
    else:
        is_360 = getattr(clock.example, "calendar", "") == "360_day"
        day = clock.days_of_month
        day = (
            30 * month + day
            if is_360
            else _DAYS_BEFORE_MONTH[month] + day - ((month == 1) & (day == 28))
        )
        suits = {DAY: 360 if is_360 else 365, 7 * DAY: 52}.get(size, 0)
        if period == suits:
            return np.minimum(day // (size // DAY), period - 1)
        every = f"{size / DAY:g} days" if size != DAY else "day"
    remedy = f"give period={suits:g}" if suits >= 1 and suits % 1 == 0 else "leave out the dates"
    is_finer = np.datetime_data(step.dtype)[0] != "M"
    other = "take monthly totals first" if is_finer else "give the length of the sums as window="
    raise ValueError(
        f"there is a value every {every}, which makes no {period} seasons a year; {other}, or "
        + remedy
    )


def _calibrates(calibration: Any, clock: Clock | None, length: int) -> NDArray[np.bool_]:
    if calibration is None:
        return np.ones(length, bool)
    if isinstance(calibration, (slice, range)) and calibration.step in (None, 1):
        # A slice of labels includes its end, as in pandas; a range does not.
        stop = (
            calibration.stop - 1 if clock and isinstance(calibration, range) else calibration.stop
        )
        calibration = calibration.start, stop
    given = np.asarray(calibration)
    if given.dtype == bool and given.shape == (length,):
        chosen = given
    elif given.shape != (2,) or given.dtype == bool:
        raise TypeError(
            "calibration must be a pair (first, last), or True or False for each of the "
            f"{length:,} values, not {calibration!r}"
        )
    elif clock is None:
        chosen = _by_position(calibration[0], calibration[1], length)
    else:
        first, last = _month_of(calibration[0], 0), _month_of(calibration[1], 11)
        chosen = (clock.months >= first) & (clock.months <= last)
        lacking = np.array([clock.months.min() - first, last - clock.months.max()])
        if chosen.any() and (np.isfinite(lacking) & (lacking >= 12)).any():
            years = 1970 + clock.months[chosen] // 12
            caution(
                f"the data cover only {years.min()} to {years.max()} of the calibration period "
                f"{calibration!r}"
            )
    if not chosen.any():
        raise ValueError(f"no value lies in the calibration period {calibration!r}")
    return chosen


def _by_position(start: Any, stop: Any, length: int) -> NDArray[np.bool_]:
    for end in (start, stop):
        if end is not None and not (isinstance(end, numbers.Integral) and abs(int(end)) <= length):
            raise ValueError(
                f"the {length:,} values have no dates, so calibration takes their positions, as a "
                f"slice does, and not {end!r}; or give dates="
            )
    chosen = np.zeros(length, bool)
    chosen[start:stop] = True
    return chosen


def _month_of(end: Any, within_year: int) -> float:
    """Of a year or a date, from January 1970. A bare year counts as its month `within_year`."""
    if end is None:
        return np.inf if within_year else -np.inf
    parts = [end.year, end.month] if hasattr(end, "month") else str(end).split("-")[:2]
    if not all(str(part).isdecimal() for part in parts):
        raise ValueError(f"calibration takes years, or dates such as '1981-01', not {end!r}")
    return 12 * (int(parts[0]) - 1970) + (int(parts[1]) - 1 if len(parts) > 1 else within_year)

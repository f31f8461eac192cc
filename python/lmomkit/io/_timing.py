"""The dates of a table's rows, from one column or from several, and of its columns."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._cells import calendar
from lmomkit._cells.calendar import Dates
from lmomkit._cells.cells import Column
from lmomkit._cells.dates import CLOCK, MONTHS, is_date, parse_dates, parse_times
from lmomkit._cells.errors import ReadError
from lmomkit._cells.numbers import is_missing, is_number, plain_numbers
from lmomkit._records.column_names import Role, words

from ._roles import Roles

_SPLIT_YEAR = re.compile(r"(\d{4})[-/\u2013](\d\d|\d{4})", re.ASCII)
_ABSENT, _UNREADABLE = -1, -2
# The initials of the months in English, French and German, in Spanish, and in Italian.
_INITIALS = ("jfmamjjasond", "efmamjjasond", "gfmamglasond")
# Bare numbers are not here, since they may be those of twelve sites.
_BY_NUMBER = (
    ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"],
    *(
        [form.format(month + 1) for month in range(12)]
        for form in ("m{}", "m{:02}", "month{}", "month {}")
    ),
)
_NUMBERED = re.compile(r"\D*?(\d\d?)(:00)?\D*")


def row_dates(roles: Roles) -> Dates | None:
    options = roles.options
    if column := roles.column(Role.DATE):
        dates = parse_dates(column, options.date_format, options.markers)
    elif column := roles.column(Role.YEAR):
        if (joined := _joined_dates(column, roles)) is None:
            return None
        dates = joined
    elif column := roles.column(Role.DECIMAL_YEAR):
        years = plain_numbers(column)
        return calendar.from_decimal_years(np.where((years > 0) & (years < 1e4), years, np.nan))
    else:
        return None
    return dates if (seconds := _times(roles)) is None else dates.at_times(seconds)


def _whole_numbers(
    column: Column | None, read: Callable[[str], str] = str
) -> NDArray[np.int64] | int:
    """Undo the "1950.0" that data frames write, and spell a month as a number."""

    def number(cell: str) -> int:
        text = str(MONTHS.get(cell.lower()) or re.sub(r"[.,]0*$", "", read(cell)))
        readable = text.isascii() and text.isdigit() and len(text) < 8
        return int(text) if readable else _ABSENT if is_missing(cell) else _UNREADABLE

    if column is None:
        return 0
    codes, firsts = column.cells.groups()
    return np.fromiter(map(number, column.cells.take(firsts)), np.int64)[codes]


def _first_year(cell: str) -> str:
    """The year in which a season such as 1971/72 starts; a year that a spreadsheet formatted."""
    if (span := _SPLIT_YEAR.fullmatch(cell)) and str(int(span[1]) + 1).endswith(span[2]):
        return span[1]
    return re.sub(r"[,. \u00a0\u202f]", "", cell) if len(cell) == 5 and is_number(cell) else cell


def _joined_dates(column: Column, roles: Roles) -> Dates | None:
    years = np.asarray(_whole_numbers(column, _first_year))
    if (years == _UNREADABLE).any():  # whole dates under the name of years, or a mistake
        readable = (years > 0).any() or any(map(is_date, column.cells.shapes()))
        return parse_dates(column, None, roles.options.markers) if readable else None
    months, days = roles.column(Role.MONTH), roles.column(Role.DAY)
    given = years != _ABSENT
    if given[0] and 3 * given.sum() <= given.size:  # as merged cells are exported
        years, given = years[given][given.cumsum() - 1], np.ones_like(given)
        roles.note("rows without a year took that of the row above")
    ordinals = roles.column(Role.DAY_OF_YEAR) or days if months is None else None
    from_one = given.any() and years[given].min() < 1000 and np.median(years[given]) < 1500
    if from_one or years.max() > 9999:
        # Years counted from 0 or 1, as simulations do, are a row number unless they repeat.
        if np.unique(years[given]).size == given.sum() and not months:
            return None
        years = years + (years[given].min() == 0)
    parts = map(_whole_numbers, (months, months and days))
    month, day = (np.where(part == _ABSENT, 0, part) for part in parts)
    found, valid = calendar.from_parts(years, month, day)
    if ordinals is not None and (ordinal := np.asarray(_whole_numbers(ordinals))).max() > 31:
        later = np.clip(ordinal - 1, 0, 365).astype("timedelta64[D]")
        known = np.where(ordinal > 0, calendar.DAY, calendar.YEAR).astype(np.int8)
        found = Dates(found.starts + later, known)
    if (wrong := given & ~valid).any():
        row = int(wrong.argmax())
        date = "-".join(part.cells[row] for part in (column, months, months and days) if part)
        raise ReadError(
            f"line {column.lines[row]}: {date[:40]!r} is not on the calendar; correct it"
        )
    dates = Dates.absent(len(years))
    dates.put(given, found.take(given))
    return dates


def _times(roles: Roles) -> NDArray[Any] | None:
    """Seconds since midnight, negative where they are not known."""
    clock, hours = roles.column(Role.TIME), roles.column(Role.HOUR)
    if clock and any(map(CLOCK.fullmatch, clock.cells.shapes())):
        return parse_times(clock.cells)
    if (column := hours or clock) is None:
        return None
    hour, minute = np.asarray(_whole_numbers(column)), _whole_numbers(roles.column(Role.MINUTE))
    if hour.max() > 24:  # as in 0930
        hour, minute = np.divmod(hour, 100)
    seconds, valid = calendar.time_of_day(hour, minute)
    return np.where(valid & (hour >= 0) & (np.asarray(minute) >= 0), seconds, -1)


def spread_over_time(names: Sequence[str], dates: Dates) -> tuple[str, dict[int, int]] | None:
    """Whether the columns are months of a year, days of a month or hours of a day.

    If so, that unit; and by the index of each such column, how many units into its row it lies.
    """
    known = dates.known.max(initial=calendar.NOTHING)
    if known == calendar.YEAR and (months := _months_among(list(map(words, names)))):
        return "M", months
    matches = enumerate(map(_NUMBERED.fullmatch, names))
    numbers = {at: int(match[1]) for at, match in matches if match}
    counted = list(numbers.values())
    if known == calendar.MONTH and counted == list(range(1, 32)):
        return "D", {at: day - 1 for at, day in numbers.items()}
    hourly = all(re.search(r"^h|h$|hour|hr|:00", names[at].lower()) for at in numbers)
    if known == calendar.DAY and hourly and counted in (list(range(24)), list(range(1, 25))):
        return "h", {at: hour for hour, at in enumerate(numbers)}
    return None


def _months_among(names: list[str]) -> dict[int, int]:
    """For each column that is a month, the months since January. Empty unless six or more are."""
    months = {at: MONTHS[name] - 1 for at, name in enumerate(names) if name in MONTHS}
    for heads in _BY_NUMBER:
        if set(heads) <= set(names):
            months = {at: heads.index(name) for at, name in enumerate(names) if name in heads}
    initials = "".join(name[:1] or " " for name in names)
    for spelling in _INITIALS:
        if (start := initials.find(spelling)) >= 0:
            months = {start + month: month for month in range(12)}
    if len(months) < 6 or len(set(months.values())) < len(months):
        return {}
    offsets = np.array(list(months.values()))
    turns = np.cumsum(np.diff(offsets, prepend=0) < 0)
    if turns[-1] == 1:  # a water year runs into the next one
        offsets += 12 * turns
    return dict(zip(months, offsets.tolist(), strict=True))


def spread_dates(
    dates: Dates, unit: str, offsets: Sequence[int]
) -> tuple[Dates, NDArray[np.bool_]]:
    """The dates of all the cells, row by row, and which are on the calendar: no 30 February is."""
    first = dates.starts.astype(f"datetime64[{unit}]")[:, np.newaxis]
    starts = first + np.array(offsets, f"timedelta64[{unit}]")
    in_its_month = starts.astype("datetime64[M]") == first.astype("datetime64[M]")
    real = in_its_month | np.isnat(starts) | (unit != "D")
    known = {"M": calendar.MONTH, "D": calendar.DAY, "h": calendar.SECOND}[unit]
    precisions = np.where(np.isnat(starts), calendar.NOTHING, known).astype(np.int8)
    return Dates(starts.astype("datetime64[s]").ravel(), precisions.ravel()), real.ravel()

"""Cells to dates, in the spellings that people and spreadsheets use."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._cells.calendar import DAY, SECOND, Dates, from_parts, time_of_day
from lmomkit._cells.cells import Cells, Column, Mask
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import is_missing

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}

# A zone is accepted and not applied: blocks follow the clock that the file is written in.
_ZONE = r"( ?(z|utc|gmt|[-+]\d\d(:?\d\d)?))?"
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d)([.,]\d+)?)?( ?(?P<half>[ap])m)?" + _ZONE
)
# As in 2001-01-01-00, 20010101T1200 and 200101011200.
_DIGITAL_CLOCK = r"(?P<hour>\d\d)(-?(?P<minute>\d\d)(-?(?P<second>\d\d))?)?h?z?"
_FLAGS = re.ASCII | re.IGNORECASE
CLOCK = re.compile(_CLOCK, _FLAGS)
_NAME = rf"(?P<month>{'|'.join(MONTHS)})\.?"
_DAY = r"(?P<day>\d\d?)(st|nd|rd|th|\.)?"
_COMPACT = r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)"
_DOTTED = r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)"
_DATES = (
    r"(?P<year>\d{4})([-/](?P<month>\d\d?)([-/](?P<day>\d\d?))?)?",
    r"(?P<year>\d{4})\.(?P<month>\d\d?)\.(?P<day>\d\d?)",
    _COMPACT + r"(\.0)?",  # a data frame may have made it a float
    _DOTTED,
    r"(?P<first>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4}|\d\d)",
    r"(?P<month>\d\d?)/(?P<year>\d{4})",
    rf"{_DAY}[- /]?{_NAME}[- /,]*(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME}[- ]({_DAY},? )?(?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[- ]{_NAME}([- ]{_DAY})?",
    "(?P<year>\\d{4})\u5e74(?P<month>\\d\\d?)\u6708((?P<day>\\d\\d?)\u65e5)?",
)
_SPELLINGS = [
    *(re.compile(rf"{date}(([t_:]|,? +){_CLOCK})?", _FLAGS) for date in _DATES),
    re.compile(rf"{_COMPACT}[-t_: ]?{_DIGITAL_CLOCK}", _FLAGS),
    re.compile(rf"{_DOTTED} {_DIGITAL_CLOCK}", _FLAGS),
    re.compile(
        rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d)[-/.](?P<day>\d\d)[-t_: ]{_DIGITAL_CLOCK}", _FLAGS
    ),
]
_SERIAL = re.compile(r"-?\d{1,6}(\.\d+)?(e\+0[0-4])?", re.ASCII)
_YEAR_AND_MONTH = re.compile(r"[12]\d{3}(0[1-9]|1[0-2])", re.ASCII)
_SHORT_STAMP = re.compile(r"\d{6}", re.ASCII)
_UNIX_SECONDS = re.compile(r"-?\d{9,10}", re.ASCII)
_YEAR_AND_DAY = re.compile(r"[12]\d{3}(-?)[0-3]\d\d", re.ASCII)
_SERIAL_EPOCH = np.datetime64("1899-12-30", "s")
_DIRECTIVES = {
    "day": "%d",
    "month": "%m",
    "year": "%y",
    "hour": "%H",
    "minute": "%M",
    "second": "%S",
}


def is_date(cell: str) -> bool:
    return _match(cell) is not None


def _match(cell: str) -> re.Match[str] | None:
    return next((match for form in _SPELLINGS if (match := form.fullmatch(cell))), None)


def parse_dates(
    column: Column, date_format: str | None = None, markers: Sequence[str] = ()
) -> Dates:
    """NaT for the cells that are missing. Any other text that is no date is an error."""
    cells, dates = column.cells, Dates.absent(len(column.cells))
    present = ~cells.where(is_missing)
    for marker in markers:
        present &= ~cells.equals(marker) & ~cells.equals(marker.upper())
    order = date_format or _day_month_order(column)
    valid = ~present
    for rows in cells.by_shape():
        if (rows := rows[present[rows]]).size:
            found, valid[rows] = _parse(cells.take(rows), order)
            dates.put(rows, found)
            if not valid[rows].any():  # the rest may be as bad, and millions of them
                break
    if not valid.all():
        raise ReadError(_complaint(column, int(valid.argmin()), order))
    return _in_one_run(dates) if "%y" in order else dates


def _in_one_run(dates: Dates) -> Dates:
    """`strptime` ends its century with 68, which would part the years 60 to 75."""
    months = dates.starts.astype("datetime64[M]")
    years = np.unique(months[~np.isnat(months)].astype("datetime64[Y]"))
    gaps = np.diff(years).astype(np.int64)
    if not gaps.size or gaps.max() <= 100 - gaps.sum():
        return dates
    earlier = (months - np.timedelta64(1200, "M")).astype("datetime64[s]") + (dates.starts - months)
    return Dates(np.where(months >= years[gaps.argmax() + 1], earlier, dates.starts), dates.known)


def parse_times(cells: Cells) -> NDArray[np.int64]:
    """Seconds since midnight; -1 for a cell that is no time of day."""
    seconds = np.full(len(cells), -1)
    for rows in cells.by_shape():
        if match := CLOCK.fullmatch(cells[rows[0]]):
            found, valid = _times(_parts(cells.take(rows), match), match)
            seconds[rows] = np.where(valid, found, -1)
    return seconds


def _parts(cells: Cells, match: re.Match[str]) -> dict[str, Any]:
    """Cells of one shape have each part in the same place."""
    parts: dict[str, Any] = {}
    block = cells.block()
    for name, text in match.groupdict().items():
        if text and text.isdigit():
            start = len(match.string[: match.start(name)].encode())
            number = np.zeros(len(cells), np.uint16)  # no part has over four digits
            for digits in block[start : start + len(text)]:
                number = 10 * number + (digits - ord("0"))
            parts[name] = number.astype(np.int32)
        elif text and name == "month":
            parts[name] = MONTHS[text.lower()]
    return parts


def _times(parts: dict[str, Any], match: re.Match[str]) -> tuple[NDArray[Any], Mask]:
    hour = parts["hour"]
    if half := match.groupdict().get("half"):
        hour = hour % 12 + 12 * (half.lower() == "p")
    return time_of_day(hour, parts.get("minute", 0), parts.get("second", 0))


def _parse(cells: Cells, order: str) -> tuple[Dates, Mask]:
    """Cells of one shape, and which of them are valid."""
    if order == "%s" and re.fullmatch(r"-?\d{1,11}", cells[0], re.ASCII):
        starts = cells.numbers().astype(np.int64).astype("datetime64[s]")
        return Dates(starts, np.full(len(cells), SECOND, np.int8)), np.ones(len(cells), bool)
    if "%" in order:
        return _by_pattern(cells, order)
    if order == "excel" and _SERIAL.fullmatch(cells[0]):
        seconds = np.round(cells.numbers() * 86_400).astype(np.int64)
        known = np.where(seconds % 86_400, SECOND, DAY).astype(np.int8)
        starts = _SERIAL_EPOCH + seconds.astype("timedelta64[s]")
        return Dates(starts, known), np.abs(seconds) < 2e11
    if (match := _match(cells[0])) is None or len(match["year"]) != 4:
        return Dates.absent(len(cells)), np.zeros(len(cells), bool)
    parts = _parts(cells, match)
    if "first" in parts:
        pair = parts["first"], parts["other"]
        parts["day"], parts["month"] = pair[::-1] if order == "mdy" else pair
    dates, valid = from_parts(parts["year"], parts.get("month", 0), parts.get("day", 0))
    if _COMPACT in match.re.pattern:
        valid &= parts["year"] < 3000
    if "hour" in parts:
        seconds, on_the_clock = _times(parts, match)
        dates, valid = dates.at_times(seconds), valid & on_the_clock
    return dates, valid


def _by_pattern(cells: Cells, pattern: str) -> tuple[Dates, Mask]:
    def start(cell: str) -> datetime.datetime | None:
        try:
            return datetime.datetime.strptime(cell, pattern).replace(tzinfo=None)
        except (ValueError, OverflowError, re.error):
            return None

    starts = cells.coded().mapped(start, "datetime64[s]")
    known = np.full(len(cells), SECOND if re.search("%[HI]", pattern) else DAY, np.int8)
    return Dates(starts, known), ~np.isnat(starts)


def _day_month_order(column: Column) -> str:
    unsettled: list[int] = []
    matches = filter(None, map(_match, column.cells.shapes()))
    if any("first" in match.re.groupindex for match in matches):
        for rows in column.cells.by_shape():
            match = _match(column.cells[rows[0]])
            if match and "first" in (parts := _parts(column.cells.take(rows), match)):
                first, other = parts["first"], parts["other"]
                if (telling := np.maximum(first, other) > 12).any():
                    return "dmy" if first[telling][0] > 12 else "mdy"
                if len(match["year"]) == 4:
                    unsettled += rows[first != other][:1].tolist()
    if unsettled:
        raise ReadError(
            f"{column.locate(min(unsettled))} may have the day or the month first; "
            "set " + option("date_format") + " to 'dmy' or 'mdy'"
        )
    return "dmy"


def _complaint(column: Column, row: int, order: str) -> str:
    cell, flag = column.cells[row], "set " + option("date_format") + " to "
    match = _match(cell)
    if "%" in order:
        cause: str = f"does not match the pattern {order!r}; change " + option("date_format")
    elif _YEAR_AND_MONTH.fullmatch(cell):
        cause = "may be a year and a month; if so " + flag + "'%Y%m'"
    elif pattern := _short_stamp_pattern(column.cells, cell):
        cause = "may be a date without its century; if so " + flag + repr(pattern)
    elif _UNIX_SECONDS.fullmatch(cell):
        cause = "may be the seconds since 1970; if so " + flag + "'%s'"
    elif ordinal := _YEAR_AND_DAY.fullmatch(cell):
        cause = "may be a year and its day; if so " + flag + f"'%Y{ordinal[1]}%j'"
    elif match is None and _SERIAL.fullmatch(cell):
        cause = "may be a spreadsheet's day number; if so " + flag + "'excel'"
    elif match is None:
        cause = "is not a date; " + flag + "its pattern, such as '%d%m%Y'"
    elif len(match["year"]) != 4:
        cause = "has no century; write years in full, or " + flag + repr(_pattern(match, order))
    else:
        cause = "is not on the calendar; correct it"
    # Without their dates, the values of a time series would pass for annual ones.
    sample = column.cells.sample()
    years = {found[0] for text in sample if (found := re.search(r"[12]\d{3}", text))}
    is_foreign = match is None and 2 * sample.where(is_date).sum() > len(sample) > 4
    if is_foreign:  # and without dates, this row would pass for data
        return f"{column.locate(row)} is not a date like the others; correct it, or delete its row"
    if len(column.cells) < 5 or len(years) > len(column.cells) / 2:
        cause += ", or set " + option("date_column") + " to 'none' to do without dates"
    return f"{column.locate(row)} " + cause


def _short_stamp_pattern(cells: Cells, cell: str) -> str | None:
    """Of the orders in which six digits may be a date, that which leaves the fewest gaps."""
    if not _SHORT_STAMP.fullmatch(cell):
        return None
    first, spans = cells.take(slice(400)), {}
    first = first.take(first.where(_SHORT_STAMP.fullmatch))
    for pattern in ("%y%m%d", "%d%m%y", "%m%d%y"):
        dates, valid = _by_pattern(first, pattern)
        if valid.size and valid.all():
            spans[pattern] = np.abs(np.diff(dates.starts).astype(np.int64)).sum()
    return min(spans, key=spans.__getitem__, default=None)


def _pattern(match: re.Match[str], order: str) -> str:
    """The `strptime` pattern of a date with a short year."""
    first, other = ("%m", "%d") if order == "mdy" else ("%d", "%m")
    directives, pattern = _DIRECTIVES | {"first": first, "other": other, "half": "%p"}, match.string
    if match.groupdict().get("half"):
        directives["hour"] = "%I"
    for name in sorted(filter(match.group, match.groupdict()), key=match.start, reverse=True):
        named = name == "month" and not match[name].isdigit()
        directive = ("%b" if len(match[name]) == 3 else "%B") if named else directives[name]
        end = match.end(name) + (name == "half")  # the "m" of "pm" is outside its group
        pattern = pattern[: match.start(name)] + directive + pattern[end:]
    return pattern

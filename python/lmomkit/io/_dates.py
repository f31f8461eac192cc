"""Cells to dates, in the spellings that people and spreadsheets use."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import ReadError, option
from ._numbers import Column, is_missing

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}

# A zone is accepted and not applied: blocks follow the clock that the file is written in.
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d)(\.\d+)?)?( ?(?P<half>[ap])m)?"
    r"( ?(z|utc|gmt|[-+]\d\d(:?\d\d)?))?"
)
_FLAGS = re.ASCII | re.IGNORECASE
CLOCK = re.compile(_CLOCK, _FLAGS)
_NAME = rf"(?P<month>{'|'.join(MONTHS)})\.?"
_DAY = r"(?P<day>\d\d?)(st|nd|rd|th|\.)?"
SPELLINGS = [
    re.compile(rf"{date}((t|,? +){_CLOCK})?", _FLAGS)
    for date in (
        r"(?P<year>\d{4})([-/](?P<month>\d\d?)([-/](?P<day>\d\d?))?)?",
        r"(?P<year>\d{4})\.(?P<month>\d\d?)\.(?P<day>\d\d?)",
        r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<first>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?P<month>\d\d?)/(?P<year>\d{4})",
        rf"{_DAY}[- /]?{_NAME}[- /,]*(?P<year>\d{{4}}|\d\d)",
        rf"{_NAME}[- ]({_DAY},? )?(?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})[- ]{_NAME}([- ]{_DAY})?",
    )
]
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_ISO_SECOND = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?", re.ASCII)
_SERIAL = re.compile(r"-?\d{1,6}(\.\d+)?(e\+0[0-4])?", re.ASCII)
_YEAR_AND_MONTH = re.compile(r"[12]\d{3}(0[1-9]|1[0-2])", re.ASCII)
_SERIAL_EPOCH = datetime.datetime(1899, 12, 30)
_UNITS = ("Y", "M", "D", "s")


class _Moment(NamedTuple):
    start: datetime.datetime
    precision: int  # An index into _UNITS.


@dataclass(frozen=True)
class Dates:
    """Parsed dates, and which of them lack a day or month that others have."""

    values: NDArray[np.datetime64]
    partial: NDArray[np.bool_]


def is_date(cell: str) -> bool:
    return _fields(cell) is not None


def _fields(cell: str) -> dict[str, str] | None:
    for spelling in SPELLINGS:
        if match := spelling.fullmatch(cell):
            return {name: text for name, text in match.groupdict().items() if text}
    return None


def parse_dates(column: Column, date_format: str | None = None) -> Dates:
    """A column's dates at the finest precision that any of them has; NaT for missing cells."""
    if "%" not in (date_format or "") and (whole := _parse_iso(column.cells)) is not None:
        return Dates(whole, np.zeros(len(whole), dtype=bool))
    cells = [cell for cell in dict.fromkeys(column.cells) if not is_missing(cell)]
    order = date_format or _day_month_order(column, cells)
    moments: dict[str, _Moment] = {}
    for cell in cells:
        try:
            moments[cell] = _parse(cell, order)
        except (ValueError, OverflowError, re.error):
            raise ReadError(
                f"{column.locate(cell)} "
                + _complaint(cell, order)
                + ", or set "
                + option("date_column")
                + " to 'none' to do without dates"
            ) from None
    finest = max((moment.precision for moment in moments.values()), default=0)
    starts = [moments[cell].start if cell in moments else None for cell in column.cells]
    rough = {cell for cell, moment in moments.items() if moment.precision < min(finest, 2)}
    return Dates(
        np.array(starts, dtype="datetime64[s]").astype(f"datetime64[{_UNITS[finest]}]"),
        np.array([cell in rough for cell in column.cells], dtype=bool),
    )


def _parse_iso(cells: Sequence[str]) -> NDArray[np.datetime64] | None:
    """The fast path for long series, which are nearly always written in ISO 8601."""
    for form, unit in ((_ISO_DAY, "D"), (_ISO_SECOND, "s")):
        if all(map(form.fullmatch, cells)):
            try:
                return np.array(cells, dtype=f"datetime64[{unit}]")
            except ValueError:  # 1858-00-00, 24:00 or a mistake: the general path tells which.
                return None
    return None


def _day_month_order(column: Column, cells: list[str]) -> str:
    unsettled = None
    for cell in cells:
        fields = _fields(cell) or {}
        if "first" in fields:
            first, other = int(fields["first"]), int(fields["other"])
            if max(first, other) > 12:
                return "dmy" if first > 12 else "mdy"
            if first != other and len(fields["year"]) == 4:
                unsettled = unsettled or cell
    if unsettled:
        raise ReadError(
            f"{column.locate(unsettled)} may have the day or the month first; "
            "set " + option("date_format") + " to 'dmy' or 'mdy'"
        )
    return "dmy"


def _parse(cell: str, order: str) -> _Moment:
    if "%" in order:
        timed = re.search("%[HI]", order)
        return _Moment(
            datetime.datetime.strptime(cell, order).replace(tzinfo=None), 3 if timed else 2
        )
    if order == "excel" and _SERIAL.fullmatch(cell):
        seconds = round(float(cell) * 86_400)
        start = _SERIAL_EPOCH + datetime.timedelta(seconds=seconds)
        return _Moment(start, 3 if seconds % 86_400 else 2)
    fields = _fields(cell)
    if fields is None or len(fields["year"]) != 4:
        raise ValueError(cell)
    if "first" in fields:
        pair = fields["first"], fields["other"]
        fields["day"], fields["month"] = pair[::-1] if order == "mdy" else pair
    month_text = fields.get("month", "0")
    month = MONTHS.get(month_text.lower()) or int(month_text)
    day = int(fields.get("day", 0)) if month else 0
    start = datetime.datetime(int(fields["year"]), month or 1, day or 1)
    if day and "hour" in fields:
        return _Moment(start + _time_of_day(fields), 3)
    return _Moment(start, bool(month) + bool(day))


def _time_of_day(fields: dict[str, str]) -> datetime.timedelta:
    hour, minute, second = (int(fields.get(name, 0)) for name in ("hour", "minute", "second"))
    if "half" in fields:
        hour = hour % 12 + (12 if fields["half"].lower() == "p" else 0)
    if (hour, minute, second) != (24, 0, 0):
        datetime.time(hour, minute, second)  # Raises where a field is out of range.
    return datetime.timedelta(hours=hour, minutes=minute, seconds=second)


def _complaint(cell: str, order: str) -> str:
    flag = option("date_format")
    fields = _fields(cell)
    if "%" in order:
        return f"does not match the pattern {order!r}; change " + flag
    if _YEAR_AND_MONTH.fullmatch(cell):
        return "may be a year and a month; if so set " + flag + " to '%Y%m'"
    if fields is None and _SERIAL.fullmatch(cell):
        return "may be a spreadsheet's day number; if so set " + flag + " to 'excel'"
    if fields is None:
        return "is not a date; set " + flag + " to a pattern like '%d%m%Y'"
    if len(fields["year"]) != 4:
        return "has no century; write years in full, set " + flag + " to a pattern like '%d/%m/%y'"
    return "is not on the calendar; correct it"

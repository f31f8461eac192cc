"""Station files (.dly) of the Global Historical Climatology Network, Daily."""

import re

import numpy as np

from lmomkit._base.text import listing
from lmomkit._cells.calendar import from_parts
from lmomkit._cells.cells import Cells, Column
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import parse_numbers
from lmomkit._records.record import Record

from ._assemble import Series, records_by_site
from ._options import Options
from ._timing import spread_dates

# A site, a year, a month and an element; then for each of 31 days a value and three flags. An
# editor may have stripped the last flags.
_LINE = re.compile(
    r"\w[\w-]{10}\d{6}\w{4}([ \d-]{4}\d[ -~]{3}){30}[ \d-]{4}\d[ -~]{0,3} *", re.ASCII
)
_FIRST_DAY, _DAY_WIDTH, _DAYS = 21, 8, 31
_MISSING = "-9999"
# The elements that are stored in tenths of their unit, and those that are not.
_TENTHS = dict.fromkeys(("PRCP", "MDPR", "EVAP", "WESD", "WESF"), "mm")
_TENTHS |= dict.fromkeys(("TMAX", "TMIN", "TAVG", "TOBS"), "degC")
_TENTHS |= dict.fromkeys(("AWND", "WSF1", "WSF2", "WSF5", "WSFG", "WSFI", "WSFM"), "m/s")
_WHOLE = {"SNOW": "mm", "SNWD": "mm"}


def is_ghcn(head: list[str]) -> bool:
    return bool(head) and _LINE.fullmatch(head[0]) is not None


def read_ghcn(lines: Column, options: Options) -> dict[str, Record]:
    element = _element(lines, options)
    lines = lines.take(lines.cells.field(17, 21).equals(element))
    year, month = lines.cells.field(11, 15).date_parts(), lines.cells.field(15, 17).date_parts()
    months, valid = from_parts(year, month, 1)
    if not (valid := valid & (month > 0) & lines.cells.where(_LINE.fullmatch)).all():
        raise ReadError(
            f"line {lines.lines[valid.argmin()]}: not a GHCN-Daily line of 269 characters"
        )
    dates, real = spread_dates(months, "D", range(_DAYS))
    rows = np.flatnonzero(real) // _DAYS

    def each_day(start: int, stop: int) -> Cells:
        places = range(_FIRST_DAY, _FIRST_DAY + _DAY_WIDTH * _DAYS, _DAY_WIDTH)
        days = [lines.cells.field(at + start, at + stop).spans for at in places]
        return Cells(lines.cells.text, np.stack(days, axis=1).reshape(-1, 2)[real])

    column = Column(element, each_day(0, 5), lines.lines[rows])
    values, notes = parse_numbers(column, ".", [_MISSING, *options.markers]), []
    if element in _TENTHS:
        values, notes = values / 10, [f"{element} was converted from tenths to {_TENTHS[element]}"]
    series = Series(
        values=values,
        dates=dates.take(real),
        codes=each_day(5, 6).coded(),
        unit=(_TENTHS | _WHOLE).get(element),
        notes=notes,
        rejected={"failed a quality check": each_day(6, 7).filled},
        warning_codes={"P": "missing, but presumed zero"},
    )
    sites = Column("site", lines.cells.field(0, 11), lines.lines)
    return records_by_site(sites.take(rows), series, options)


def _element(lines: Column, options: Options) -> str:
    elements = lines.cells.field(17, 21).coded().texts
    chosen = [name.upper() for name in options.columns] or elements
    if len(chosen) != 1 or chosen[0] not in elements:
        raise ReadError(
            f"line {lines.lines[0]}: the elements are {listing(elements, 20)}; set "
            + option("column")
            + " to one"
        )
    return chosen[0]

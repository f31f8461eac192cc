"""Tables in wide or long form to records."""

import re

from lmomkit._base.text import quote
from lmomkit._records.column_names import Role, names_quantity, unit_of
from lmomkit._records.record import Record

from ._assemble import Series, record, records_by_site
from ._dates import CLOCK, MONTHS, Dates, is_date, parse_dates
from ._errors import ReadError, option
from ._layout import RawTable
from ._numbers import Column, decimal_mark, is_missing, is_number, parse_numbers
from ._options import Options
from ._roles import Roles

_SPLIT_YEAR = re.compile(r"(\d{4})[-/\u2013](\d\d|\d{4})", re.ASCII)


def read_table(table: RawTable, file_stem: str | None, options: Options) -> dict[str, Record]:
    roles = Roles(table, options)
    dates = _dates(roles, options)
    sites = roles.site_column(None if dates is None else dates.values.tolist())
    positions = roles.value_positions(sites)
    columns = [table.columns[position] for position in positions]
    decimal = decimal_mark(columns, table.delimiter, options)
    # With several value columns, nothing says which of them a code qualifies.
    codes = roles.column(Role.CODE) if len(columns) == 1 else None
    notes = table.notes + roles.notes
    if dates is not None and "%y" in (options.date_format or ""):
        notes.append("two-digit years were read as 1969 to 2068")

    records: dict[str, Record] = {}
    for position, column in zip(positions, columns, strict=True):
        series = Series(
            values=parse_numbers(column, decimal, options.markers),
            dates=dates,
            codes=codes.cells if codes else None,
            unit=table.units[position].strip("-") or unit_of(column.name),
            notes=notes,
        )
        if sites is not None:
            return records_by_site(sites, series, options)
        # "peak_cfs" says what was measured; where, only the file's name can say.
        anonymous = not table.named[position] or names_quantity(column.name)
        site = file_stem if file_stem and anonymous and len(columns) == 1 else column.name
        if site in records:
            raise ReadError(
                f"line {table.first_line}: two columns are named {quote(site)}; "
                "rename one, or give its number in " + option("column")
            )
        records[site] = record(site, series, options)
    return records


def _dates(roles: Roles, options: Options) -> Dates | None:
    """The rows' dates, from one column or from year, month, day and time columns."""
    if column := roles.column(Role.DATE):
        cells, date_format = list(column.cells), options.date_format
    elif column := roles.column(Role.YEAR):
        cells, date_format = _joined_dates(column, roles), None
        # Years counted from 1, as simulations do, are only a row number.
        if not any(map(is_date, cells)):
            return None
    else:
        return None
    if (times := _times(roles)) and "%" not in (date_format or ""):
        cells = [
            f"{date} {time}" if CLOCK.fullmatch(time) and is_date(f"{date} {time}") else date
            for date, time in zip(cells, times, strict=True)
        ]
    return parse_dates(Column(column.name, cells, column.lines), date_format)


def _whole(cell: str) -> str:
    """Undo the "1950.0" that data frames write, and spell a month as a number."""
    if is_missing(cell):
        return ""
    return str(MONTHS.get(cell.lower()) or re.sub(r"[.,]0*$", "", cell))


def _joined_dates(years: Column, roles: Roles) -> list[str]:
    cells = [_first_year(_whole(cell)) for cell in years.cells]
    for role in (Role.MONTH, Role.DAY):
        if (part := roles.column(role)) is None:
            break
        cells = [
            f"{date}-{_whole(cell) or 0}" if date else ""
            for date, cell in zip(cells, part.cells, strict=True)
        ]
    return cells


def _first_year(cell: str) -> str:
    """The year in which a season such as 1971/72 starts; a year that a spreadsheet formatted."""
    if (span := _SPLIT_YEAR.fullmatch(cell)) and str(int(span[1]) + 1).endswith(span[2]):
        return span[1]
    return re.sub(r"[,. \u00a0\u202f]", "", cell) if len(cell) == 5 and is_number(cell) else cell


def _times(roles: Roles) -> list[str] | None:
    if clock := roles.column(Role.TIME):
        return list(clock.cells)
    if (hours := roles.column(Role.HOUR)) is None:
        return None
    minutes = roles.column(Role.MINUTE)
    pairs = zip(hours.cells, minutes.cells if minutes else ["0"] * len(hours.cells), strict=True)
    return [f"{_whole(hour)}:{_whole(minute):0>2}" for hour, minute in pairs]

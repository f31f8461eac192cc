"""Tables in wide or long form to records."""

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import counted, listing, quote
from lmomkit._cells.calendar import Dates
from lmomkit._cells.cells import Cells
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import decimal_mark, marks_on, parse_numbers
from lmomkit._records.column_names import Role, names_quantity, unit_of
from lmomkit._records.record import Record

from ._assemble import Series, record, records_by_site
from ._dividing import quantity_columns, site_column
from ._layout import RawTable
from ._options import NONE, Options
from ._patterns import are_years
from ._roles import Roles
from ._timing import row_dates, spread_dates, spread_over_time

_TIME_UNITS = {"M": "month", "D": "day", "h": "hour"}


def read_table(table: RawTable, file_stem: str | None, options: Options) -> dict[str, Record]:
    roles = Roles(table, options)
    dates = row_dates(roles)
    moments = None if dates is None else dates.keys()
    sites = site_column(roles, moments)
    quantities = quantity_columns(roles, sites, moments)
    positions = roles.value_positions(sites)
    columns = [table.columns[position] for position in positions]
    decimal = options.decimal or decimal_mark(columns, table.delimiter)
    markers = options.markers + table.stated_codes * (not options.keep_sentinels)
    notes = table.notes + roles.notes
    if dates is not None and "%y" in (options.date_format or ""):
        years = dates.starts.astype("datetime64[Y]")
        notes.append(
            f"two-digit years were read as {np.fmin.reduce(years)} to {np.fmax.reduce(years)}"
        )
    unread = roles.unread_time() if dates is None and options.date_column != NONE else None

    def series_of(position: int) -> Series:
        column, marks = table.columns[position], marks_on(table.columns[position])
        # With several value columns, nothing says which of them a code or a unit qualifies.
        is_alone = len(columns) == 1
        flags = roles.column(Role.CODE) if is_alone else None
        units = roles.column(Role.UNIT) if is_alone else None
        stated = table.stated_unit if is_alone else None
        return Series(
            values=parse_numbers(column, decimal, markers),
            dates=dates,
            codes=flags.cells.coded() if flags else marks,
            marks=marks,
            unit=table.units[position].strip("-") or unit_of(column.name) or stated,
            units=units.cells.coded() if units else None,
            notes=notes,
            unread_time=unread,
        )

    names = [column.name for column in columns]
    if dates is not None and not roles.chosen and (spread := spread_over_time(names, dates)):
        parts = [series_of(positions[at]) for at in spread[1]]
        series, rows = _in_one_series(spread, parts, names, dates)
        if sites is None and not quantities:
            return {(site := file_stem or "series"): record(site, series, options)}
        quantities = [column.take(rows) for column in quantities]
        return records_by_site(sites and sites.take(rows), series, options, quantities)
    if sites is not None or quantities:
        if len(columns) > 2 and are_years(Cells.of(names)):
            raise ReadError(
                f"line {table.first_line}: there is a column for each year; transpose the table, "
                "so that there is one for each site"
            )
        if len(columns) > 1:
            divider = quote((sites or quantities[0]).name)
            raise ReadError(
                f"line {table.first_line}: the values for each {divider} could be in "
                f"{listing(names)}; set " + option("column") + " to one"
            )
        return records_by_site(sites, series_of(positions[0]), options, quantities)

    records: dict[str, Record] = {}
    for position, column in zip(positions, columns, strict=True):
        # "peak_cfs" says what was measured; where, only the file's name can say.
        anonymous = not table.named[position] or names_quantity(column.name)
        site = file_stem if file_stem and anonymous and len(columns) == 1 else column.name
        if site in records:
            raise ReadError(
                f"line {table.first_line}: two columns are named {quote(site)}; "
                "if they are parts of one record, put one below the other. Otherwise rename "
                "one, or give its number in " + option("column")
            )
        records[site] = record(site, series_of(position), options)
    return records


def _in_one_series(
    spread: tuple[str, dict[int, int]], parts: list[Series], names: list[str], dates: Dates
) -> tuple[Series, NDArray[np.intp]]:
    """A column for each month, day or hour as one series, and the row that each value came from."""
    (unit, offsets), values = spread, np.column_stack([part.values for part in parts]).ravel()
    moments, real = spread_dates(dates, unit, list(offsets.values()))
    first, last = (quote(names[at]) for at in (min(offsets), max(offsets)))
    notes = [
        *parts[0].notes,
        f"took the columns {first} to {last} as each {_TIME_UNITS[unit]} of one series",
    ]
    if others := [name for at, name in enumerate(names) if at not in offsets]:
        notes.append(f"ignored {listing(others)}; to fit one instead, set " + option("column"))
    if marked := sum(int(part.marks.mapped(bool).sum()) for part in parts if part.marks):
        notes.append(f"kept {counted(marked, 'value')} with a mark")
    keep = real | ~np.isnan(values)  # a value on 30 February is counted as left out
    series = Series(
        values=values[keep],
        dates=moments.take(keep),
        unit=parts[0].unit,
        notes=notes,
        rejected={"no such day": ~real[keep]},
    )
    return series, np.flatnonzero(keep) // len(parts)

"""Station files of the Global Runoff Data Centre, in the old layout and the new."""

import re

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import counted
from lmomkit._cells.cells import Coded, Column
from lmomkit._cells.dates import parse_dates
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import parse_numbers
from lmomkit._records.record import MONTH, Record, sampling_step

from ._assemble import Series, record
from ._grid import Grid
from ._options import Options
from ._roles import find_column
from ._rows import lines_where

_STATION = re.compile(r"#\s*GRDC-No\.?:\s*(\w+)", re.IGNORECASE)
_UNIT = re.compile(r"#\s*Unit[\w ]*:\s*([^;\s]+)", re.IGNORECASE)
_MONTHLY = re.compile(r"#\s*Data Set Content:.*MONTHLY", re.IGNORECASE)
_MISSING = "-999"
_MOST_COLUMNS = 100


def _header_field(form: re.Pattern[str], lines: list[str]) -> str | None:
    return next((match[1] for line in lines[:100] if (match := form.match(line.strip()))), None)


def is_grdc(lines: list[str]) -> bool:
    return _header_field(_STATION, lines) is not None


def read_grdc(lines: Column, options: Options) -> dict[str, Record]:
    head = list(lines.cells.take(slice(100)))
    grid = Grid.split(lines.take(~lines_where(lines, b"#", bool)), ";")
    if len(grid) < 2:
        raise ReadError(f"line {lines.lines[-1]}: the GRDC file ends without data")
    header, rows = grid[0], grid.take(slice(1, None))
    faulty = (rows.widths != len(header.cells)) | rows.column(0).cells.equals(header.cells[0])
    if faulty.any() or len(header.cells) > _MOST_COLUMNS:
        raise ReadError(
            f"line {rows.lines[faulty.argmax()]}: not a row of {len(header.cells)} values between "
            "semicolons; give one whole station per file"
        )
    columns = {name.lower(): rows.column(at, name) for at, name in enumerate(header.cells)}
    dates = parse_dates(rows.column(0, header.cells[0]), options.date_format)
    monthly = any(map(_MONTHLY.match, head)) or str(sampling_step(dates.values)) == str(MONTH)
    values, notes = _flows(columns, header.line, monthly, options)
    flags = columns["flag"].cells.coded() if "flag" in columns else None
    unit = _header_field(_UNIT, head)
    series = Series(
        values=values,
        dates=dates,
        codes=flags
        and Coded(["" if text == _MISSING else text for text in flags.texts], flags.codes),
        # The superscript is in whichever code page the file last passed through.
        unit=unit and re.sub(r"^m\W*\u00b3?/s$", "m3/s", unit),
        notes=notes,
        # In a monthly file the flag is the per cent of days that have a value.
        warning_codes={} if monthly else {"99": "use not recommended by the provider"},
    )
    site = _header_field(_STATION, head) or ""
    return {site: record(site, series, options)}


def _flows(
    columns: dict[str, Column], line: int, monthly: bool, options: Options
) -> tuple[NDArray[np.float64], list[str]]:
    def parse(name: str) -> NDArray[np.float64]:
        return parse_numbers(columns[name], options.decimal or ".", [_MISSING, *options.markers])

    names = list(columns)
    chosen = [names[find_column(names, wanted, "column")] for wanted in options.columns]
    candidates = chosen or [name for name in names if name in ("value", "original")]
    if len(candidates) != 1:
        problem = f"line {line}: expected 'Value' or 'Original'"
        raise ReadError(problem + "; set " + option("column") + " to one column")
    values = parse(candidates[0])
    if chosen or "calculated" not in columns:
        return values, []
    # In a daily file "Calculated" corrects what the provider sent. In a monthly one it is the mean
    # of the daily values, and only fills gaps.
    calculated = parse("calculated")
    taken = ~np.isnan(calculated) & (np.isnan(values) if monthly else calculated != values)
    source = "to fill gaps from the daily values" if monthly else "the GRDC's corrections"
    note = (
        f"took {counted(int(taken.sum()), 'value')} from 'Calculated', {source}; "
        "set " + option("column") + " to 'Original' to do without them"
    )
    return np.where(taken, calculated, values), [note] if taken.any() else []

"""Station files of the Global Runoff Data Centre, in the old layout and the new."""

import re

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import counted
from lmomkit._records.record import Record

from ._assemble import Series, record
from ._dates import parse_dates
from ._errors import ReadError, option
from ._numbers import Column, parse_numbers
from ._options import Options
from ._roles import find_column
from ._rows import split

_STATION = re.compile(r"#\s*GRDC-No\.?:\s*(\w+)", re.IGNORECASE)
_UNIT = re.compile(r"#\s*Unit[\w ]*:\s*([^;\s]+)", re.IGNORECASE)
_MISSING = "-999"


def _header_field(form: re.Pattern[str], lines: list[str]) -> str | None:
    return next((match[1] for line in lines[:100] if (match := form.match(line.strip()))), None)


def is_grdc(lines: list[str]) -> bool:
    return _header_field(_STATION, lines) is not None


def read_grdc(lines: list[str], options: Options) -> dict[str, Record]:
    content = [(n, line) for n, line in enumerate(lines, 1) if line.strip("; \t")[:1] not in "#"]
    if len(content) < 2:
        raise ReadError(f"line {len(lines)}: the GRDC file ends without data")
    header, *rows = split(content, ";")
    for row in rows:
        if len(row.cells) != len(header.cells) or row.cells == header.cells:
            raise ReadError(
                f"line {row.line}: not a row of {len(header.cells)} values between semicolons; "
                "give one whole station per file"
            )
    numbers = [row.line for row in rows]
    columns = {
        name.lower(): Column(name, [row.cells[i] for row in rows], numbers)
        for i, name in enumerate(header.cells)
    }
    values, notes = _flows(columns, header.line, options)
    flags = columns.get("flag")
    unit = _header_field(_UNIT, lines)
    series = Series(
        values=values,
        dates=parse_dates(next(iter(columns.values())), options.date_format),
        codes=["" if cell == _MISSING else cell for cell in flags.cells] if flags else None,
        # The superscript is in whichever code page the file last passed through.
        unit=unit and re.sub(r"^m\W*\u00b3?/s$", "m3/s", unit),
        notes=notes,
        warning_codes={"99": "use not recommended by the provider"},
    )
    site = _header_field(_STATION, lines) or ""
    return {site: record(site, series, options)}


def _flows(
    columns: dict[str, Column], line: int, options: Options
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
    # "Calculated" is the GRDC's correction or filling of what the provider sent.
    calculated = parse("calculated")
    corrected = ~np.isnan(calculated) & (calculated != values)
    note = (
        f"took {counted(int(corrected.sum()), 'value')} from 'Calculated', the GRDC's corrections; "
        "set " + option("column") + " to 'Original' to do without them"
    )
    return np.where(corrected, calculated, values), [note] if corrected.any() else []

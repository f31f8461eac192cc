"""Annual-maximum (.am) files of the UK National River Flow Archive."""

import re

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import quote
from lmomkit._records.record import Record

from ._assemble import Series, record
from ._dates import MONTHS, parse_dates
from ._errors import ReadError
from ._numbers import Column, parse_numbers
from ._options import Options
from ._rows import Row, is_comment

_HEADING = re.compile(r"\[([^\]]*)\],*")


def is_nrfa(lines: list[str]) -> bool:
    return any(
        line.strip().lower().startswith(("[station number]", "[am values]")) for line in lines[:50]
    )


def read_nrfa(lines: list[str], options: Options) -> dict[str, Record]:
    sections = _sections(lines)
    for name in ("STATION NUMBER", "AM Values"):
        if not sections.get(name.lower()):
            raise ReadError(f"nothing under [{name}]; give the station's annual-maximum (.am) file")
    rows = sections["am values"]
    for row in rows:
        if len(row.cells) < 2 or any(row.cells[3:]):
            raise ReadError(f"line {row.line}: expected 'date, flow' or 'date, flow, stage'")
    numbers = [row.line for row in rows]
    dates = parse_dates(
        Column("date", [row.cells[0] for row in rows], numbers), options.date_format
    )
    flows = Column("flow", [row.cells[1] for row in rows], numbers)
    values = parse_numbers(flows, ".", options.markers)
    series = Series(
        values=values,
        dates=dates,
        unit="m3/s",
        rejected={
            "water year rejected by the NRFA": _rejected(dates.values, sections),
            "negative flow": values < 0,
        },
        are_maxima=True,
    )
    site = sections["station number"][0].cells[0]
    return {site: record(site, series, options)}


def _sections(lines: list[str]) -> dict[str, list[Row]]:
    sections: dict[str, list[Row]] = {}
    current: list[Row] | None = None
    opened = 0
    for number, line in enumerate(map(str.strip, lines), 1):
        heading = _HEADING.fullmatch(line)
        name = heading[1].strip().lower() if heading else None
        if name == "end":
            current = None
        elif name in sections:
            raise ReadError(f"line {number}: a second {quote(line)}; give one station per file")
        elif name is not None:
            current, opened = sections.setdefault(name, []), number
        elif line.strip(",") and not is_comment(line):
            if current is None:
                raise ReadError(f"line {number}: {quote(line)} is outside any section; remove it")
            current.append(Row(number, [cell.strip() for cell in line.split(",")]))
    if current is not None:
        raise ReadError(f"line {opened}: the section has no [END]; the file may be cut short")
    return sections


def _rejected(dates: NDArray[np.datetime64], sections: dict[str, list[Row]]) -> NDArray[np.bool_]:
    details = [cell.lower() for row in sections.get("am details", []) for cell in row.cells]
    usual_start = 1 if "calendar year" in details else 10
    start_month = next((MONTHS[cell] for cell in details if cell in MONTHS), usual_start)
    # A water year is named for the calendar year in which it starts.
    years = (dates.astype("datetime64[M]") - np.timedelta64(start_month - 1, "M")).astype(
        "datetime64[Y]"
    )
    rejected = np.zeros(len(dates), dtype=bool)
    for row in sections.get("am rejected", []):
        span = [cell for cell in row.cells if cell]
        valid = all(re.fullmatch("[0-9]{4}", year) for year in span)
        if not valid or len(span) not in (1, 2) or span[0] > span[-1]:
            raise ReadError(f"line {row.line}: expected rejected water years as 'first,last'")
        rejected |= (years >= np.datetime64(span[0])) & (years <= np.datetime64(span[-1]))
    return rejected

"""ZRXP, the exchange format of the WISKI hydrological database."""

import re
from dataclasses import replace

import numpy as np

from lmomkit._base.text import quote
from lmomkit._cells.cells import Cells, Column
from lmomkit._cells.dates import parse_dates
from lmomkit._cells.errors import ReadError
from lmomkit._cells.numbers import decimal_mark, parse_numbers
from lmomkit._records.record import Record

from ._assemble import MAX_SITES, Series, record
from ._grid import Grid
from ._options import SPACE, Options
from ._rows import lines_where

# A field is its keyword with its value straight after, as in RINVAL-777.0.
_FIELD = re.compile(r"(SANR|SNAME|REXCHANGE|CNAME|CUNIT|RINVAL|LAYOUT)(.*)")
_SEPARATOR = re.compile(r"\|\*\||;\*;")
_USUAL_CODE = "-777"


def is_zrxp(head: list[str]) -> bool:
    return any(line.startswith("#") and _SEPARATOR.search(line) for line in head[:5])


def read_zrxp(lines: Column, options: Options) -> dict[str, Record]:
    """Each run of header lines opens a series."""
    in_header = lines_where(lines, b"#", bool)
    edges = np.flatnonzero(np.diff(in_header, prepend=False, append=True))
    if len(edges) > 2 * MAX_SITES or not in_header[0]:
        raise ReadError(
            f"line {lines.lines[0]}: expected up to {MAX_SITES:,} series, each under a header"
        )
    found: list[Record] = []
    for start, middle, stop in zip(edges[::2], edges[1::2], edges[2::2], strict=False):
        fields = _fields(lines.cells.take(slice(start, middle)))
        if found and not fields:
            raise ReadError(f"line {lines.lines[start]}: a comment among the rows; remove it")
        found.append(_series(Grid.split(lines.take(slice(middle, stop)), SPACE), fields, options))
    several = len({each.site for each in found}) < len(found)
    records = {f"{each.site} {each.quantity}" if several else each.site: each for each in found}
    if len(records) < len(found):
        raise ReadError("two series have the same station and parameter; split the file")
    return {name: replace(each, site=name) for name, each in records.items()}


def _fields(header: Cells) -> dict[str, str]:
    parts = (part.strip() for line in header for part in _SEPARATOR.split(line.strip("# ")))
    return {match[1]: match[2].strip() for match in map(_FIELD.fullmatch, parts) if match}


def _series(rows: Grid, fields: dict[str, str], options: Options) -> Record:
    layout = re.findall(r"\w+", fields.get("LAYOUT", "").lower()) or ["timestamp", "value"]
    if "timestamp" not in layout or "value" not in layout or not len(rows):
        raise ReadError(
            f"the ZRXP layout {quote(', '.join(layout))} needs rows with a timestamp and a value"
        )
    stamps, column = (rows.column(layout.index(name), name) for name in ("timestamp", "value"))
    decimal = options.decimal or decimal_mark([column], ",")
    values = parse_numbers(column, decimal, options.markers)
    stated = Column("RINVAL", Cells.of([fields.get("RINVAL", _USUAL_CODE)]), rows.lines[:1])
    (code,) = parse_numbers(stated, ".", ())
    series = Series(
        values=values,
        dates=parse_dates(stamps),
        codes=rows.column(layout.index("status")).cells.coded() if "status" in layout else None,
        unit=fields.get("CUNIT") or None,
        rejected={f"missing-value code {code:g}": values == code},
        quantity=fields.get("CNAME"),
    )
    site = fields.get("SANR") or fields.get("SNAME") or fields.get("REXCHANGE") or "series"
    return record(site, series, options)

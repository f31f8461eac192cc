"""The tab-separated RDB files of the US Geological Survey, as text or pasted into a workbook."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from lmomkit._base.text import counted, listing, quote
from lmomkit._cells.cells import Column, Mask
from lmomkit._cells.dates import parse_dates
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import parse_numbers
from lmomkit._records.record import Record

from ._assemble import MAX_SITES, Series, record, records_by_site
from ._grid import Grid
from ._header import FIELD_FORMAT, is_format_row
from ._options import Options
from ._roles import find_column
from ._rows import is_comment, lines_where

# The codes under which a peak is not an ordinary draw from the site's floods.
PEAK_CODES = {
    "1": "a daily mean, not the instantaneous peak",
    "3": "dam failure",
    "4": "the true flow was less",
    "5": "regulation or diversion, to an unknown degree",
    "6": "regulation or diversion",
    "7": "historic peak, outside the systematic record",
    "8": "the true flow was greater",
    "C": "urbanisation, mining or another change of the basin",
    "O": "opportunistic, outside the systematic record",
}
ALL_PEAK_CODES = (*"123456789ACDEFOR", "Bd", "Bm")
_STAGE_CODES = {
    "2": "not the highest stage of its year",
    "3": "at another site or datum",
    "4": "below the lowest stage that could be recorded",
    "6": "the datum changed during the year",
}
_SERIES_CODES = {"P": "provisional"}
# What the daily and instantaneous services write in place of a value, or after it.
_REMARKS = ("Ice", "Eqp", "Ssn", "Dis", "Bkw", "Rat", "Mnt", "Fld", "Dry", "Pr", "ZFl")
_ALL_SERIES_CODES = (*"APReE<>&", *_REMARKS)
_REMARK = re.compile(rf"((?P<value>-?[\d.]+)_)?(?P<remark>{'|'.join(_REMARKS)})", re.IGNORECASE)
_NO_FLOW = ("Dry", "ZFl")
_SERIES_NAME = re.compile(r"\d+_(\d{5})(_\d{5})?")
_DISCHARGES = ("00060", "00061")
_PARAMETER_UNITS = {"00060": "cfs", "00061": "cfs", "00065": "ft"}
_PEAK_UNITS = {"peak_va": "cfs", "gage_ht": "ft", "ag_gage_ht": "ft"}


def _rdb_delimiter(head: list[str]) -> str | None:
    """Tab, or what a spreadsheet put in its place; None if these are not lines of RDB."""
    header = next((line for line in head if line.lstrip(' "')[:1] != "#"), "")
    match = re.match(r'\s*"?agency_cd"? *([\t,;]) *"?site_no', header, re.IGNORECASE)
    return match[1] if match and re.search("peak_va|datetime", header, re.IGNORECASE) else None


def is_rdb(head: list[str]) -> bool:
    return _rdb_delimiter(head) is not None


def is_rdb_grid(grid: Grid) -> bool:
    """Whether rows have its names over its formats, though some columns may have been deleted."""
    if len(grid) < 2 or not {"peak_va", "datetime"} & {name.lower() for name in grid[0].cells}:
        return False
    return is_format_row(grid[1])


def read_rdb(lines: Column, options: Options) -> dict[str, Record]:
    content = lines.take(~lines_where(lines, b'#%/`"', lambda line: is_comment(line.lstrip(' "'))))
    grid = Grid.split(content, _rdb_delimiter([content.cells[0]]) or "\t")
    return read_rdb_grid(grid, "site", options)


def read_rdb_grid(grid: Grid, default_site: str, options: Options) -> dict[str, Record]:
    # Files of several sites may repeat the header, with other columns each time.
    first, opening = grid.column(0).cells, grid[0].cells[0]
    headers = np.flatnonzero(first.equals(opening) | first.equals(opening.swapcase()))
    if len(headers) > MAX_SITES:
        raise ReadError(f"the file is over the limit of {MAX_SITES:,} sites; split it")
    is_data = ~first.where(FIELD_FORMAT.fullmatch)
    blocks = defaultdict(list)
    for start, stop in zip(headers, [*headers[1:], len(grid)], strict=True):
        names = tuple(name.lower() for name in grid[start].cells)
        blocks[names].append(start + 1 + np.flatnonzero(is_data[start + 1 : stop]))
    records: dict[str, Record] = {}
    # A parameter that is asked for by its code need not have been measured at every site.
    lacking = [names for names in blocks if not _series_named(names, options)]
    if len(lacking) == len(blocks):
        lacking = []
    for names, parts in blocks.items():
        if names in lacking or not len(rows := grid.take(np.concatenate(parts))):
            continue
        found = _read_block(names, rows, default_site, options)
        if twice := sorted(found.keys() & records.keys()):
            problem = f"site {quote(twice[0])} is in two different tables"
            raise ReadError(f"line {rows.lines[0]}: {problem}; split the file")
        records |= found
    if lacking:
        note = f"left out {counted(len(lacking), 'table')} without {options.columns[0]}"
        return {site: replace(each, notes=(*each.notes, note)) for site, each in records.items()}
    return records


def _read_block(
    names: tuple[str, ...], rows: Grid, default_site: str, options: Options
) -> dict[str, Record]:
    faulty = rows.widths < min(3, len(names))
    if (rows.widths > len(names)).any():
        faulty |= rows.filled_widths() > len(names)
    if faulty.any():
        row = rows[faulty.argmax()]
        problem = f"{counted(len(row.cells), 'field')} under {len(names)} names"
        raise ReadError(f"line {row.line}: {problem}; download the file again")

    def column(name: str) -> Column:
        return rows.column(names.index(name) if name in names else len(names), name)

    name, are_peaks = _value_name(names, rows.lines[0], options), "peak_va" in names
    parameter = found[1] if (found := _SERIES_NAME.fullmatch(name)) else None
    date_name = "ag_dt" if name == "ag_gage_ht" else "peak_dt" if are_peaks else "datetime"
    meanings = PEAK_CODES if name == "peak_va" else _STAGE_CODES if are_peaks else _SERIES_CODES
    series = replace(
        _with_remarks(column(name), parameter in _DISCHARGES, options),
        dates=parse_dates(column(date_name), options.date_format),
        codes=column("peak_cd" if name == "peak_va" else f"{name}_cd").cells.coded(),
        unit=_PARAMETER_UNITS.get(parameter) if parameter else _PEAK_UNITS.get(name),
        quantity=parameter,
        warning_codes=meanings,
        known_codes=ALL_PEAK_CODES if are_peaks else _ALL_SERIES_CODES,
        are_maxima=are_peaks,
    )
    if "site_no" not in names:
        return {default_site: record(default_site, series, options)}
    return records_by_site(column("site_no"), series, options)


def _with_remarks(column: Column, is_flow: bool, options: Options) -> Series:
    """A dry river has a flow of zero. Any other remark in place of a value is a gap."""
    remarked = column.cells.where(_REMARK.fullmatch)
    values = np.full(len(remarked), np.nan)
    values[~remarked] = parse_numbers(
        column.take(~remarked), options.decimal or ".", options.markers
    )
    gaps: dict[str, Mask] = {}
    kept: dict[str, Mask] = {}
    for remark in _REMARKS if remarked.any() else ():
        bare = column.cells.where(re.compile(remark, re.IGNORECASE).fullmatch)
        rows = bare | column.cells.where(re.compile(rf"-?[\d.]+_{remark}", re.IGNORECASE).fullmatch)
        values[rows & ~bare] = column.cells.take(rows & ~bare).numbers()
        if remark.lower() in options.markers:
            values[rows], gaps[f"remark {remark}"] = np.nan, rows
        elif remark in _NO_FLOW and is_flow:
            values[bare], kept[f"of {remark}, as no flow"] = 0, rows
        else:
            gaps[f"remark {remark}"], kept[f"with the remark {remark}"] = bare, rows & ~bare
    return Series(values=values, rejected=gaps, remarked=kept)


def _series_named(names: tuple[str, ...], options: Options) -> list[str]:
    """Those that `column` gives by parameter, as "00060", or with a statistic, as "00060_00003"."""
    if len(options.columns) != 1:
        return []
    matches = filter(None, map(_SERIES_NAME.fullmatch, names))
    return [match[0] for match in matches if options.columns[0] in (match[1], _code_of(match))]


def _code_of(series: re.Match[str]) -> str:
    return series[1] + (series[2] or "")


def _value_name(names: tuple[str, ...], line: int, options: Options) -> str:
    candidates = (
        _series_named(names, options)
        or [names[find_column(names, wanted, "column")] for wanted in options.columns]
        or [name for name in names if name == "peak_va" or _SERIES_NAME.fullmatch(name)]
    )
    if len(candidates) != 1:
        # A series' own name differs from site to site, but its parameter's code does not.
        codes = list(map(_code_of, filter(None, map(_SERIES_NAME.fullmatch, candidates))))
        choices = codes if len(set(codes)) == len(candidates) > 0 else candidates or names
        advice = "set " + option("column") + " to one"
        raise ReadError(f"line {line}: the values could be in {listing(choices)}; " + advice)
    return candidates[0]

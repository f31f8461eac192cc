"""Files of the US Geological Survey: tab-separated RDB, and WATSTORE cards."""

import re

from lmomkit._base.text import counted, listing, quote
from lmomkit._records.record import Record

from ._assemble import Series, records_by_site
from ._dates import parse_dates
from ._errors import ReadError, option
from ._numbers import Column, parse_numbers
from ._options import Options
from ._roles import find_column
from ._rows import Row, is_comment, split

# The codes under which a peak is not an ordinary draw from the site's floods.
PEAK_CODES = {
    "3": "dam failure",
    "4": "the true flow was less",
    "5": "regulation or diversion, to an unknown degree",
    "6": "regulation or diversion",
    "7": "historic peak, outside the systematic record",
    "8": "the true flow was greater",
    "O": "opportunistic, outside the systematic record",
}
_SERIES_CODES = {"P": "provisional"}
# What the daily and instantaneous services write in place of a value.
_REMARKS = ("ice", "eqp", "ssn", "dis", "bkw", "rat", "mnt", "fld", "dry", "pr", "zfl")
_FIELD_FORMAT = re.compile(r"\d*[sdn]", re.IGNORECASE)
_SERIES_NAME = re.compile(r"\d+_(\d{5})(_\d{5})?")
_PARAMETER_UNITS = {"00060": "cfs", "00065": "ft"}
_PEAK_UNITS = {"peak_va": "cfs", "gage_ht": "ft", "ag_gage_ht": "ft"}

_PEAK_CARD = re.compile(r"3\w{5}[\w ]{10}\d{4}[\d ]{4}|3\w{5}[\w ]{9} \d{4}$", re.ASCII)
_OTHER_CARDS = ("Z", "H", "N", "Y", "I", "2", "4", "*", "#")


def _content(lines: list[str]) -> list[tuple[int, str]]:
    return [
        (number, line)
        for number, line in enumerate(lines, 1)
        if line.strip() and not is_comment(line.lstrip(' "'))
    ]


def _rdb_delimiter(lines: list[str]) -> str | None:
    """Tab, or what a spreadsheet put in its place; None if these are not lines of RDB."""
    header = next((line for line in lines if line.strip() and line.lstrip(' "')[:1] != "#"), "")
    match = re.match(r'\s*"?agency_cd"? *([\t,;]) *"?site_no', header, re.IGNORECASE)
    return match[1] if match and re.search("peak_va|datetime", header, re.IGNORECASE) else None


def is_rdb(lines: list[str]) -> bool:
    return _rdb_delimiter(lines) is not None


def read_rdb(lines: list[str], options: Options) -> dict[str, Record]:
    # Files of several sites may repeat the header, with other columns each time.
    blocks: dict[tuple[str, ...], list[Row]] = {}
    block: list[Row] = []
    for row in split(_content(lines), _rdb_delimiter(lines) or "\t"):
        if row.cells[0].lower() == "agency_cd":
            block = blocks.setdefault(tuple(cell.lower() for cell in row.cells), [])
        elif not all(_FIELD_FORMAT.fullmatch(cell) for cell in row.cells if cell):
            block.append(row)
    records: dict[str, Record] = {}
    for names, rows in blocks.items():
        found = _read_rdb_block(names, rows, options) if rows else {}
        if twice := sorted(found.keys() & records.keys()):
            raise ReadError(
                f"line {rows[0].line}: site {quote(twice[0])} is in two different tables; "
                "split the file"
            )
        records |= found
    return records


def _read_rdb_block(names: tuple[str, ...], rows: list[Row], options: Options) -> dict[str, Record]:
    for row in rows:
        if any(row.cells[len(names) :]) or len(row.cells) < 3:
            raise ReadError(
                f"line {row.line}: {counted(len(row.cells), 'field')} under {len(names)} names; "
                "download the file again"
            )
    numbers = [row.line for row in rows]

    def column(name: str) -> Column:
        i = names.index(name) if name in names else len(names)
        return Column(name, [row.cells[i] if i < len(row.cells) else "" for row in rows], numbers)

    name = _rdb_value_name(names, numbers[0], options)
    are_peaks = "peak_va" in names
    parameter = _SERIES_NAME.fullmatch(name)
    date_name = "ag_dt" if name == "ag_gage_ht" else "peak_dt" if are_peaks else "datetime"
    series = Series(
        values=parse_numbers(column(name), options.decimal or ".", [*options.markers, *_REMARKS]),
        dates=parse_dates(column(date_name), options.date_format),
        codes=column("peak_cd" if name == "peak_va" else f"{name}_cd").cells,
        unit=_PARAMETER_UNITS.get(parameter[1]) if parameter else _PEAK_UNITS.get(name),
        warning_codes=PEAK_CODES if name == "peak_va" else _SERIES_CODES,
        are_maxima=are_peaks,
    )
    return records_by_site(column("site_no"), series, options)


def _rdb_value_name(names: tuple[str, ...], line: int, options: Options) -> str:
    chosen = [names[find_column(names, wanted, "column")] for wanted in options.columns]
    usual = [name for name in names if name == "peak_va" or _SERIES_NAME.fullmatch(name)]
    candidates = chosen or usual
    if len(candidates) != 1:
        raise ReadError(
            f"line {line}: the values could be in {listing(candidates or names)}; "
            "set " + option("column") + " to one"
        )
    return candidates[0]


def is_watstore(lines: list[str]) -> bool:
    cards = [line for line in lines[:200] if line.strip() and not line.startswith(_OTHER_CARDS)]
    return 2 * sum(_PEAK_CARD.match(card) is not None for card in cards) > len(cards)


def read_watstore(lines: list[str], options: Options) -> dict[str, Record]:
    numbered = [(n, line) for n, line in _content(lines) if not line.startswith(_OTHER_CARDS)]
    for number, card in numbered:
        if not _PEAK_CARD.match(card) or "\t" in card:
            raise ReadError(
                f"line {number}: {quote(card)} is not a WATSTORE card; a peak has 3 in column 1, "
                "the site in 2-16, the date in 17-24 and the flow in 25-31"
            )
    numbers = [number for number, _ in numbered]
    cards = [card.ljust(43) for _, card in numbered]
    dates = [f"{c[16:20]}-{c[20:22]}-{c[22:24]}".replace(" ", "0") for c in cards]
    # Sliced, never split: a code follows the flow with no space between.
    flows = Column("flow", [card[24:31].strip() for card in cards], numbers)
    values = parse_numbers(flows, ".", options.markers)
    series = Series(
        values=values,
        dates=parse_dates(Column("date", dates, numbers)),
        codes=[",".join(re.findall(r"B[dm]|\w", card[31:43])) for card in cards],
        unit="cfs",
        rejected={"negative flow": values < 0},
        warning_codes=PEAK_CODES,
        are_maxima=True,
    )
    return records_by_site(
        Column("site", [c[1:16].strip() for c in cards], numbers), series, options
    )

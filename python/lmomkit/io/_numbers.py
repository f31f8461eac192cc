"""Cells to numbers: decimal marks, thousands separators, markers of missing values."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import quote

from ._errors import ReadError, option
from ._options import Options

_MISSING = re.compile(
    r"|n[./]?[ad]\.?|<na>|[-+]?nan|nat|null|none|nil|missing|no ?data|m|\.+|\?|[-\u2013\u2014]+|\*+"
    r"|#(n/a|na|nv|(value|div/0|ref|num|null)!|name\?)",
    re.IGNORECASE,
)
_INFINITE = re.compile(r"[-+]?(inf|infinity|\u221e)", re.IGNORECASE)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '])\d{{3}}((?P=mark)\d{{3}})*"
    lakhs = rf"[1-9]\d?([{thousands}]\d\d)+[{thousands}]\d{{3}}" if thousands == "," else "(?!)"
    return re.compile(
        rf"[-+]?(\d+([{decimal}]\d*)?([eEdD][-+]?\d+)?|[{decimal}]\d+([eEdD][-+]?\d+)?"
        rf"|({grouped}|{lakhs})([{decimal}]\d*)?)",
        re.ASCII,
    )


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans(",dD", ".ee", ". '"),
}
_TYPOGRAPHIC = str.maketrans("\u2212\u2013\u2019", "--'")

# Codes for "no value" that are most unlikely to be measurements.
_NINES = (-999, -9999, -99999, -999999, -999.9, -999.99, -9999.9, -9999.99, -9.99e8)
_SENTINELS = (*_NINES, -32768, -32767, -2147483648, -2147483647)
# Fill values of gridded data, with either sign: NetCDF's, the largest float32, powers of ten.
_FILL_VALUES = (9.969209968386869e36, 3.4028234663852886e38, 1e20, 1e30, 1e34, 1e35, 1e36)
# These are codes only where nothing else is negative.
_SMALL_SENTINELS = (-99, -99.9, -99.99, -8888, -7777, -888)
# These may be either, so they are kept and pointed out.
SUSPECTS = (*_SENTINELS, *_SMALL_SENTINELS, 999.9, 9999, 9999.9, 99999, 999999)


@dataclass(frozen=True)
class Column:
    """A column's cells, with the line that each came from."""

    name: str
    cells: Sequence[str]
    lines: Sequence[int]

    def locate(self, cell: str) -> str:
        """The start of a message about the first `cell` in this column."""
        return f"line {self.lines[self.cells.index(cell)]}: {quote(cell)} in {quote(self.name)}"


def is_missing(cell: str, markers: Sequence[str] = ()) -> bool:
    return _MISSING.fullmatch(cell) is not None or cell.casefold() in markers


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    plain = _plain(cell)
    return any(form.fullmatch(plain) for form in (*_NUMBER.values(), _INFINITE))


def _plain(cell: str) -> str:
    """Full-width digits, typographic minus signs and no-break spaces as ASCII."""
    if cell.isascii():
        return cell
    # Superscripts are footnote marks; normalising would make them digits of the number.
    if any(unicodedata.category(character) == "No" for character in cell):
        return cell
    return unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHIC)


def decimal_mark(columns: Iterable[Column], delimiter: str, options: Options) -> str:
    """The decimal mark of a table, from the cells that can be read in one way only."""
    if options.decimal:
        return options.decimal
    proof: dict[str, tuple[Column, str]] = {}
    doubt: dict[str, tuple[Column, str]] = {}
    hundreds = False
    for column in columns:
        for cell in dict.fromkeys(column.cells):
            if "." not in cell and "," not in cell:
                hundreds = hundreds or (len(cell) == 3 and cell.isdigit())
                continue
            marks = [mark for mark, form in _NUMBER.items() if form.fullmatch(_plain(cell))]
            if len(marks) == 1:
                proof.setdefault(marks[0], (column, cell))
            elif marks:
                doubt.setdefault("," if "," in cell else ".", (column, cell))
    if len(proof) == 2:
        point, comma = (column.locate(cell) for column, cell in (proof["."], proof[","]))
        raise ReadError(
            f"{comma} has a decimal comma, but {point} has a decimal point; make them agree"
        )
    if proof:
        return next(iter(proof))
    # Every mark is followed by three digits. A file split at commas has decimal points; so has
    # one with only points, unless semicolons or a run like 950, 1.030 suggest otherwise.
    if not doubt or delimiter == "," or ("," not in doubt and delimiter != ";" and not hundreds):
        return "."
    column, cell = doubt.get(",") or doubt["."]
    raise ReadError(
        f"{column.locate(cell)} may have a decimal mark or a thousands separator; "
        "set " + option("decimal") + " to '.' or ','"
    )


def parse_numbers(column: Column, decimal: str, markers: Sequence[str]) -> NDArray[np.float64]:
    """A column's values, with NaN for missing cells. Any other text is an error."""
    known = {cell: _parse(cell, decimal) for cell in dict.fromkeys(column.cells)}
    marked_numbers = {_parse(marker, decimal) for marker in markers}
    values: dict[str, float] = {}
    for cell, value in known.items():
        if is_missing(cell, markers) or (value is not None and value in marked_numbers):
            values[cell] = np.nan
        elif value is not None and np.isfinite(value):
            values[cell] = value
        else:
            raise ReadError(
                f"{column.locate(cell)} is not {_expectation(cell, value, decimal)}; "
                "correct it, or name it in " + option("missing") + " to leave it out"
            )
    return np.array([values[cell] for cell in column.cells], dtype=np.float64)


def _parse(cell: str, decimal: str) -> float | None:
    plain = _plain(cell)
    if _NUMBER[decimal].fullmatch(plain):
        return float(plain.translate(_TO_PYTHON[decimal]))
    return np.inf if _INFINITE.fullmatch(plain) else None


def _expectation(cell: str, value: float | None, decimal: str) -> str:
    if value is not None:
        return "finite"
    return f"a number with the decimal mark {decimal!r}" if is_number(cell) else "a number"


def find_sentinels(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which values are codes for "no value"."""
    found = np.isin(values, _SENTINELS)
    for fill in _FILL_VALUES:  # Printed to however many digits the exporting program chose.
        found |= np.isclose(np.abs(values), fill, rtol=1e-5, atol=0)
    small = np.isin(values, _SMALL_SENTINELS)
    return found if np.any(values[~found & ~small] < 0) else found | small

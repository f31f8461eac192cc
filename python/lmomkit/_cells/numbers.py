"""Cells to numbers: decimal marks, thousands separators, markers of missing values."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from lmomkit._cells.cells import Coded, Column
from lmomkit._cells.errors import ReadError, option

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

# What observers put after a value that is estimated, doubtful or read by a machine.
_MARK = re.compile(r"(?<=\d) ?([*#?!\u2020\u2021]{1,3}|[Ee])$")
_NO_FLOW = ("dry", "zfl", "trace", "tr", "t")


def is_missing(cell: str, markers: Sequence[str] = ()) -> bool:
    return _MISSING.fullmatch(cell) is not None or cell.casefold() in markers


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    plain = _plain(cell)
    return any(form.fullmatch(plain) for form in (*_NUMBER.values(), _INFINITE))


def _plain(cell: str) -> str:
    """Without a mark, and with full-width digits, minus signs and no-break spaces as ASCII."""
    cell = _MARK.sub("", cell)
    if cell.isascii():
        return cell
    # Superscripts are footnote marks; normalising would make them digits of the number.
    if any(unicodedata.category(character) == "No" for character in cell):
        return cell
    return unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHIC)


def decimal_mark(columns: Iterable[Column], delimiter: str) -> str:
    """The decimal mark of a table, from the cells that can be read in one way only."""
    proof: dict[str, str] = {}
    doubt: dict[str, str] = {}
    hundreds = False
    for column in columns:
        for row in column.cells.shape_groups[1]:
            if "." not in (cell := column.cells[row]) and "," not in cell:
                hundreds = hundreds or (len(cell) == 3 and cell.isdigit())
                continue
            marks = [mark for mark, form in _NUMBER.items() if form.fullmatch(_plain(cell))]
            if len(marks) == 1:
                proof.setdefault(marks[0], column.locate(row))
            elif marks:
                doubt.setdefault("," if "," in cell else ".", column.locate(row))
    if len(proof) == 2:
        raise ReadError(
            f"{proof[',']} has a decimal comma, but {proof['.']} has a decimal point; "
            "make them agree"
        )
    if proof:
        return next(iter(proof))
    # Every mark is followed by three digits. A file split at commas has decimal points; so has
    # one with only points, unless semicolons or a run like 950, 1.030 suggest otherwise.
    if not doubt or delimiter == "," or ("," not in doubt and delimiter != ";" and not hundreds):
        return "."
    raise ReadError(
        f"{doubt.get(',') or doubt['.']} may have a decimal mark or a thousands separator; "
        "set " + option("decimal") + " to '.' or ','"
    )


def parse_numbers(column: Column, decimal: str, markers: Sequence[str]) -> NDArray[np.float64]:
    """A column's values, with NaN for missing cells. Any other text is an error."""
    cells = column.cells
    values = cells.numbers(decimal)
    usual = cells.where(lambda cell: cell.isascii() and _parse(cell, decimal) is not None)
    odd = ~usual | np.isnan(values)
    rest = column.take(odd)
    codes, firsts = rest.cells.groups()
    read = (_odd_value(rest, row, decimal, markers) for row in firsts)
    values[odd] = np.fromiter(read, np.float64, len(firsts))[codes]
    for marked in {_parse(marker, decimal) for marker in markers} - {None}:
        values[values == marked] = np.nan
    return values


def _odd_value(column: Column, row: int, decimal: str, markers: Sequence[str]) -> float:
    if is_missing(cell := column.cells[row], markers):
        return np.nan
    if (value := _parse(cell, decimal)) is not None and np.isfinite(value):
        return value
    problem = f"{column.locate(row)} is not {_expectation(cell, value, decimal)}; "
    if cell.casefold() in _NO_FLOW:  # left out, the driest years would vanish from the minima
        raise ReadError(problem + "write 0 in its place if it means none, and otherwise NA")
    raise ReadError(problem + "correct it, or name it in " + option("missing") + " to leave it out")


def marks_on(column: Column) -> Coded | None:
    """What follows each value, such as the "*" of an estimate; None if nothing ever does."""
    codes, firsts = column.cells.shape_groups
    found = (is_number(cell) and _MARK.search(cell) for cell in column.cells.take(firsts))
    marks = [match[1] if match else "" for match in found]
    return Coded(marks, codes) if any(marks) else None


def plain_numbers(column: Column) -> NDArray[np.float64]:
    """For a look at a column that may not be data: NaN for any cell that is not a number."""
    marks = {mark for cell in column.cells.shapes() for mark in ".," if mark in cell}
    decimal = "," if marks == {","} else "."
    usable = column.cells.where(lambda cell: cell.isascii() and _parse(cell, decimal) is not None)
    return np.where(usable, column.cells.numbers(decimal), np.nan)


def _parse(cell: str, decimal: str) -> float | None:
    plain = _plain(cell)
    if _NUMBER[decimal].fullmatch(plain):
        return float(plain.translate(_TO_PYTHON[decimal]))
    return np.inf if _INFINITE.fullmatch(plain) else None


def _expectation(cell: str, value: float | None, decimal: str) -> str:
    if value is not None:
        return "finite"
    return f"a number with the decimal mark {decimal!r}" if is_number(cell) else "a number"

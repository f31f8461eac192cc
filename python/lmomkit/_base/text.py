"""Names, numbers and tables for people to read."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def quote(text: str) -> str:
    """Show a cell on one short line."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listing(names: Sequence[str], limit: int = 6) -> str:
    shown = ", ".join(map(quote, names[:limit]))
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit} more"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def printable(text: str) -> str:
    """Control characters in a name must not reach a terminal, nor stray bytes an encoder."""
    try:  # under an ASCII locale, a UTF-8 file name arrives as surrogates
        text = text.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
    except UnicodeEncodeError:
        text = text.encode("utf-8", "backslashreplace").decode("utf-8")
    return text.translate(_CONTROLS)


def show(value: Any, digits: int = 5) -> str:
    """A cell for people to read. Large numbers keep their whole part and get no exponent."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, float):
        return printable(str(value))
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value + 0.0:#.{digits}g}".removesuffix(".")


def aligned(rows: Iterable[Sequence[str]], left: Sequence[bool], gap: str = "  ") -> list[str]:
    """A line for each row, with each column padded on the side that `left` does not keep."""
    columns = []
    for column, at_left in zip(zip(*rows, strict=True), left, strict=True):
        widths = list(map(_width, column))
        widest = max(widths)
        pads = ((text, " " * (widest - width)) for text, width in zip(column, widths, strict=True))
        columns.append([text + pad if at_left else pad + text for text, pad in pads])
    return [gap.join(line) for line in zip(*columns, strict=True)]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len  # an accent takes no cell of a terminal, and a kanji two

    return cell_len(text)


@dataclass(frozen=True)
class TextTable:
    """Cells are text or numbers; None and NaN mean no value. Words align left, the rest right."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]]) -> Self:
        """A column for every key that any row has."""
        header = list(dict.fromkeys(key for row in rows for key in row))
        return cls(header, [[row.get(key) for key in header] for row in rows])

    @classmethod
    def of_columns(cls, columns: Mapping[str, Iterable[Any]]) -> Self:
        return cls(list(columns), list(zip(*columns.values(), strict=True)))

    def __str__(self) -> str:
        words = [
            all(isinstance(row[at], str) and row[at][:1].isalpha() for row in self.rows)
            for at in range(len(self.header))
        ]
        cells = ([show(cell) for cell in row] for row in (self.header, *self.rows))
        return "\n".join(line.rstrip() for line in aligned(cells, words))

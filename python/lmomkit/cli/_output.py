"""Results as text, JSON or CSV, on standard output or in a file, and figures in files."""

import csv
import io
import json
import math
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import rich.table
from rich.console import Console
from rich.text import Text

from lmomkit._extras import require
from lmomkit._files import replacing, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_NOT_TEXT = {
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "a spreadsheet opens a .csv"),
    **dict.fromkeys((".html", ".htm"), "'lmomkit fit --report' writes a page"),
    **dict.fromkeys(_PLOT_SUFFIXES, "--plot draws a figure"),
}
_NEVER_WRAP = 10**6  # a table wider than the terminal must not lose digits
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    CSV = "csv"


def choose_format(given: Format | None, output: Path | None) -> Format:
    """The format asked for, or else the one that the output's suffix names, or else text."""
    suffix = "" if output is None else output.suffix.lower()
    return given or {".json": Format.JSON, ".csv": Format.CSV}.get(suffix, Format.TEXT)


@dataclass(frozen=True)
class Table:
    """Cells are text or numbers; None and NaN mean no value."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]]) -> "Table":
        """A column for every key that any row has."""
        header = list(dict.fromkeys(key for row in rows for key in row))
        return cls(header, [[row.get(key) for key in header] for row in rows])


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


def as_text(blocks: Iterable[str | Table]) -> str:
    """Lines and tables, one after another. Nothing in them is taken as markup."""
    return "".join(
        (printable(block) if isinstance(block, str) else _aligned(block)) + "\n" for block in blocks
    )


def _aligned(table: Table) -> str:
    grid = rich.table.Table(box=None, pad_edge=False)
    for index, name in enumerate(table.header):
        words = all(isinstance(row[index], str) and row[index][:1].isalpha() for row in table.rows)
        grid.add_column(Text(printable(name)), justify="left" if words else "right")
    for row in table.rows:
        grid.add_row(*(Text(show(cell)) for cell in row))
    page = io.StringIO()
    Console(file=page, width=_NEVER_WRAP, height=1, color_system=None).print(grid)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())


def as_json(document: Any) -> str:
    """Strict JSON, in which NaN and the infinities are null. NumPy values are accepted."""
    return json.dumps(_plain(document), indent=2, allow_nan=False) + "\n"


def _plain(item: Any) -> Any:
    if isinstance(item, (np.ndarray, np.generic)):
        item = item.tolist()
    if isinstance(item, Mapping):
        return {key: _plain(value) for key, value in item.items()}
    if isinstance(item, (list, tuple)):
        return [_plain(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item


def as_csv(table: Table) -> str:
    """Numbers in full. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return "'" * value.lstrip(" ").startswith(_FORMULA_STARTS) + printable(value)
        return None if isinstance(value, float) and math.isnan(value) else value

    page = io.StringIO()
    rows = (table.header, *table.rows)
    csv.writer(page, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return page.getvalue()


def emit(text: str, output: Path | None) -> None:
    """Write to standard output, or atomically to a file."""
    if output is None:
        sys.stdout.write(text)
    else:
        write_text(output, text)


def check_outputs(output: Path | None, *others: Path | None, source: str | None = None) -> None:
    """Refuse, before any work is done, outputs that cannot be written or would destroy another file
    of the same run."""
    taken = set() if source is None else {Path(source).resolve()}
    for path in filter(None, (output, *others)):
        if path.resolve() in taken:
            raise ValueError(f"{path} is named twice, and would be overwritten; choose another")
        taken.add(path.resolve())
        if path.exists() and not path.is_file():
            raise OSError(f"cannot write {path}: it is a folder or a device; name a file")
        if not path.parent.is_dir():
            raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
        if not os.access(path.parent, os.W_OK):
            raise PermissionError(f"cannot write {path}: the folder is read-only")
    if output is not None and (remedy := _NOT_TEXT.get(output.suffix.lower())):
        raise ValueError(f"cannot write {output}: --output is text, JSON or CSV; {remedy}")


def check_plot(path: Path | None) -> None:
    """Refuse, before any work is done, a plot that cannot be drawn."""
    if path is not None:
        require("matplotlib", "plot")
        if path.suffix.lower() not in _PLOT_SUFFIXES:
            raise ValueError(f"cannot draw {path}: end its name in .png, .svg, .pdf or .jpg")


def new_figure(panels: int = 1, columns: int = 3) -> "tuple[Figure, list[Any]]":
    """A figure and its axes, made without pyplot, so that no display is needed."""
    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    width, height = (7.0, 4.4) if panels == 1 else (5.4 * columns, 3.8 * rows)
    require("matplotlib", "plot")
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=120, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]


@contextmanager
def figure_file(path: Path, panels: int = 1, columns: int = 3) -> Iterator[list[Any]]:
    """Yield a list of axes, and then save their figure atomically."""
    figure, axes = new_figure(panels, columns)
    yield axes
    with replacing(path) as scratch:
        figure.savefig(scratch)

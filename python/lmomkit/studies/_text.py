"""Tables as plain text."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from lmomkit._base.text import aligned
from lmomkit.studies._table import Cell, Table, grouped

_WIDTH = 100
_KEY = "A cell reads: value, +- its Monte Carlo standard error, (the published value)."


def report(heading: Iterable[str], notes: Iterable[str], tables: Mapping[str, Table]) -> str:
    blocks = [_wrapped([*heading, _KEY]), _wrapped(f"Note: {note}" for note in notes)]
    blocks += [_table(name, table) for name, table in tables.items()]
    return "\n\n".join(filter(None, blocks))


def label_text(label: Any) -> str:
    return f"{label:g}" if isinstance(label, float) else str(label)


def _wrapped(paragraphs: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for text in paragraphs
        if text
    )


def _table(name: str, table: Table) -> str:
    heading = _wrapped([f"[{name}] {table.title}", table.note])
    if table.chart is not None and table.chart.kind == "curves":
        return f"{heading}\nIts {len(table.cells):,} points are in the plot and the JSON."
    *down, across = table.cells[0].labels
    rows = grouped(table.cells, down)
    columns = [[label, *(label_text(key[i]) for key in rows)] for i, label in enumerate(down)]
    for (label,), cells in grouped(table.cells, [across]).items():
        by_row = {key: cell for key, (cell,) in grouped(cells, down).items()}
        parts = list(filter(any, zip(*(_parts(by_row.get(key)) for key in rows), strict=True)))
        texts = aligned(zip(*parts, strict=True), [True] * len(parts), " ")
        columns.append([label_text(label), *texts])
    lines = map(str.rstrip, aligned(zip(*columns, strict=True), [True] * len(columns)))
    counts = Counter(cell.verdict for cell in table.cells if cell.verdict)
    tally = ", ".join(f"{verdict}: {count}" for verdict, count in sorted(counts.items()))
    return "\n".join(filter(None, [heading, *lines, tally]))


def _parts(cell: Cell | None) -> tuple[str, str, str, str]:
    if cell is None:
        return "", "", "", ""
    value, error = _numbers(cell)
    return (
        value,
        error,
        f"({cell.printed})" if cell.printed else "",
        cell.verdict if cell.verdict in ("differs", "unstable") else "",
    )


def _numbers(cell: Cell) -> tuple[str, str]:
    """A simulated value is shown to the second digit of its error, and at most four decimals."""
    if math.isnan(cell.value):
        return "none", ""
    if cell.se is None or not 0 < cell.se < math.inf:
        return f"{cell.value:.6g}", ""
    if max(abs(cell.value), cell.se) >= 1e6:
        return f"{cell.value:.1e}", f"+-{cell.se:.0e}"
    decimals = min(max(1 - math.floor(math.log10(cell.se)), 0), 4)
    return f"{cell.value:.{decimals}f}", f"+-{cell.se:.{decimals}f}"

"""A table that is already in memory, whose columns are told apart as those of a file are."""

from typing import Any

from lmomkit._records.record import Record

from ._layout import RawTable
from ._numbers import Column
from ._options import Options
from ._table import read_table


def read_columns(table: Any, **options: Any) -> dict[str, Record]:
    """`table` is a DataFrame or a mapping of columns. In a message, line 1 is its first row."""
    pairs = list(table.items())
    if (index := getattr(table, "index", None)) is not None and (
        index.name or index.dtype.kind in "OM"
    ):
        pairs.insert(0, (index.name or ("date" if index.dtype.kind == "M" else "index"), index))
    if len({len(cells) for _, cells in pairs}) != 1 or not len(pairs[0][1]):
        raise ValueError("a table needs rows, and columns of one length")
    rows = range(1, len(pairs[0][1]) + 1)
    columns = [Column(str(name), [str(c).strip() for c in cells], rows) for name, cells in pairs]
    raw = RawTable(columns, [True] * len(columns), [""] * len(columns), ",", [])
    return read_table(raw, None, Options(**options))

"""A table that is already in memory, whose columns are told apart as those of a file are."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lmomkit._batch.labels import is_frame
from lmomkit._batch.tables import columns_of
from lmomkit._cells.cells import Cells, Column
from lmomkit._records.column_names import CALENDAR, role_of
from lmomkit._records.dates import dates_in
from lmomkit._records.record import Record

from ._layout import RawTable
from ._options import Options
from ._table import read_table


def read_columns(table: Any, **options: Any) -> dict[str, Record]:
    """Of pandas, polars or Arrow, or a mapping. In a message, line 1 is the first row."""
    pairs = _index_columns(table.index) if is_frame(table) else []
    pairs += columns_of(table)
    if len({len(cells) for _, cells in pairs}) != 1 or not len(pairs[0][1]):
        raise ValueError("a table needs rows, and columns of one length")
    rows = np.arange(len(pairs[0][1])) + 1
    columns = [Column(str(name), Cells.of(_texts(cells)), rows) for name, cells in pairs]
    raw = RawTable(columns, [True] * len(columns), [""] * len(columns), ",", [])
    return read_table(raw, None, Options(**options))


def _index_columns(index: Any) -> list[tuple[Any, Any]]:
    """The levels of an index that say when or where."""
    levels = [index.get_level_values(at) for at in range(index.nlevels)]
    if index.nlevels > 1 and (dates := dates_in(index)) is not None:
        sites = [level for level in levels if level.dtype.kind not in "iu" or level.name]
        sites = [level for level in sites if role_of(str(level.name)) not in CALENDAR]
        named = [(level.name or "site", level) for level in sites if dates_in(level) is None]
        return [*named, ("date", dates)]
    return [
        (level.name or ("date" if level.dtype.kind == "M" else "index"), level)
        for level in levels
        if level.name or level.dtype.kind in "OM"
    ]


def _texts(cells: Any) -> Iterator[str]:
    """Dates keep the clock of their own zone, which the reader does not apply."""
    cells = cells.to_pylist() if hasattr(cells, "to_pylist") else cells
    return ("" if cell is np.ma.masked else str(cell).strip() for cell in cells)

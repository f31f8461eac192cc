"""The lines of a file, and its rows of cells, as offsets into its text."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lmomkit import _core
from lmomkit._cells.cells import Cells, Column
from lmomkit._cells.errors import ReadError, option

from ._options import NONE
from ._source import MAX_LINE_LENGTH

MAX_CELLS = 50_000_000
MAX_CELL_LENGTH = 2**17


class Row(NamedTuple):
    line: int
    cells: list[str]


def too_many_cells(limit: int) -> ReadError:
    return ReadError(f"the table is over the limit of {limit:,} cells; split it")


def find_lines(text: bytes) -> Column:
    """Those that are not blank, with the numbers that an editor gives them."""
    if (found := _core.find_lines(text, MAX_CELLS)) is None:
        raise too_many_cells(MAX_CELLS)
    lines = Column("", Cells(text, found[0]), found[1])
    for at in np.flatnonzero(lines.cells.lengths > MAX_LINE_LENGTH):
        if len(lines.cells[at]) > MAX_LINE_LENGTH:
            raise ReadError(
                f"line {lines.lines[at]}: over the limit of {MAX_LINE_LENGTH} characters; "
                "put one row on each line"
            )
    return lines


def numbered(lines: Column) -> Iterator[tuple[int, str]]:
    return zip(map(int, lines.lines), lines.cells, strict=True)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows that need not be equally long. `grid[i]` makes Python strings of one."""

    cells: Cells
    layout: NDArray[np.uint32]  # for each row: its first cell, its count of cells, and its line

    @classmethod
    def split(cls, lines: Column, delimiter: str, trailing_comments: bool = False) -> Self:
        """The rows that hold something."""
        text = lines.cells.text
        mark = b"" if delimiter == NONE else delimiter.encode("utf-8", "replace")
        found = _core.split_rows(
            text, lines.cells.spans, lines.lines, mark, trailing_comments, MAX_CELLS
        )
        if found is None:
            raise too_many_cells(MAX_CELLS)
        grid, faulty = cls(Cells(text, found[0]), found[1]), lines.lines[found[2] :][:1]
        if not faulty.size and (long := np.flatnonzero(grid.cells.lengths > MAX_CELL_LENGTH)).size:
            faulty = grid.lines[np.searchsorted(grid.layout[:, 0], long[:1], "right") - 1]
        if faulty.size:
            raise ReadError(
                f"line {faulty[0]}: a quote is not closed, or a cell is over the limit of "
                f"{MAX_CELL_LENGTH} characters; correct it, or set " + option("delimiter")
            )
        return grid

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Self:
        layout = array("I", [0])

        def texts() -> Iterator[str]:
            for row in rows:
                layout.extend((len(row.cells), row.line, layout[-1] + len(row.cells)))
                yield from row.cells

        cells = Cells.of(texts())
        return cls(cells, np.array(layout[:-1], np.uint32).reshape(-1, 3))

    def __len__(self) -> int:
        return len(self.layout)

    def __getitem__(self, index: Any) -> Row:
        first, count, line = self.layout[index].tolist()
        return Row(line, list(self.cells.take(slice(first, first + count))))

    def __iter__(self) -> Iterator[Row]:
        return map(self.__getitem__, range(len(self)))

    def take(self, rows: Any) -> "Grid":
        return Grid(self.cells, self.layout[rows])

    def without(self, unwanted: NDArray[np.bool_]) -> "Grid":
        return self.take(~unwanted) if unwanted.any() else self

    def sample(self, size: int = 200) -> "Grid":
        """About `size` rows from all along the grid; fewer if they are very long."""
        size = min(size, max(12, 50_000 // int(self.widths.max(initial=1))))
        return self.take(slice(None, None, max(1, len(self) // size)))

    @property
    def widths(self) -> NDArray[np.uint32]:
        return self.layout[:, 1]

    @property
    def lines(self) -> NDArray[np.uint32]:
        return self.layout[:, 2]

    def filled_widths(self) -> NDArray[np.uint32]:
        """Not counting the empty cells at the end of each row."""
        filled = np.flatnonzero(self.cells.filled)
        last = filled[np.searchsorted(filled, self.layout[:, 0] + self.widths) - 1]
        return np.asarray(last + 1 - self.layout[:, 0], np.uint32)

    def column(self, position: int, name: str = "") -> Column:
        """Empty where a row is too short."""
        short = self.widths <= position
        spans = self.cells.spans.take(self.layout[:, 0] + np.uint32(position), axis=0, mode="clip")
        spans[short] = 0
        return Column(name, Cells(self.cells.text, spans), self.lines)


def split_line(text: str, delimiter: str) -> list[str]:
    """The cells of one line; none if it has an unclosed quote."""
    try:
        grid = Grid.split(find_lines(text.encode("utf-8", "backslashreplace")), delimiter)
    except ReadError:
        return []
    return grid[0].cells if len(grid) else []

"""A column of text that stays in the bytes of its file.

A million Python strings would take seconds to make, and twenty times the file's size to hold. So a
cell is a pair of offsets, and Python looks at one cell of each *shape*: "12.5" and "34.7" have the
same, and whatever is true of how one is written is true of the other.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from lmomkit import _core
from lmomkit._base.text import quote

Mask = NDArray[np.bool_]
Groups = tuple[NDArray[np.int32], NDArray[np.int32]]
_BLOCK = 2**17  # rows at a time, which bounds the temporary arrays


class Coded(NamedTuple):
    """The distinct texts of a column, in order of appearance, and which one each row has."""

    texts: list[str]
    codes: NDArray[np.int32]

    def mapped(self, function: Callable[[str], Any], dtype: Any = bool) -> NDArray[Any]:
        """function(text) for every row."""
        return np.array([function(text) for text in self.texts], dtype)[self.codes]


@dataclass(frozen=True, eq=False)
class Cells:
    text: bytes  # UTF-8
    spans: NDArray[np.uint32]  # (cell, start or end)

    @classmethod
    def of(cls, texts: Iterable[str]) -> Self:
        joined = bytearray()

        def end_of(text: str) -> int:
            joined.extend(text.replace('"', '""').encode("utf-8", "backslashreplace"))
            return len(joined)

        ends = np.fromiter(map(end_of, texts), np.uint32)
        return cls(bytes(joined), np.column_stack([np.r_[np.uint32(0), ends][:-1], ends]))

    def __len__(self) -> int:
        return len(self.spans)

    def __getitem__(self, index: Any) -> str:
        start, end = self.spans[index].tolist()
        return self.text[start:end].decode("utf-8", "replace").replace('""', '"')

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    def take(self, rows: Any) -> "Cells":
        by_number = isinstance(rows, np.ndarray) and rows.dtype.kind == "i"  # `take` is the faster
        return Cells(self.text, self.spans.take(rows, axis=0) if by_number else self.spans[rows])

    def sample(self, size: int = 200) -> "Cells":
        """About `size` cells from all along the column."""
        return self.take(slice(None, None, max(1, len(self) // size)))

    def field(self, start: int, stop: int) -> "Cells":
        """These bytes of each cell, without spaces around them."""
        spans = self.spans[:, :1] + np.array([start, stop], np.uint32)
        return Cells(self.text, np.minimum(spans, self.spans[:, 1:])).stripped()

    def stripped(self) -> "Cells":
        return Cells(self.text, _core.strip_cells(self.text, self.spans))

    @property
    def lengths(self) -> NDArray[np.uint32]:
        return self.spans[:, 1] - self.spans[:, 0]

    @property
    def filled(self) -> Mask:
        return self.spans[:, 1] > self.spans[:, 0]

    def byte(self, offset: int) -> NDArray[np.uint8]:
        """The byte at this place in each cell, which must be long enough."""
        return np.frombuffer(self.text, np.uint8).take(self.spans[:, 0] + np.uint32(offset))

    def equals(self, text: str) -> Mask:
        wanted = Cells.of([text]).text
        found: Mask = self.lengths == len(wanted)
        for offset, byte in enumerate(wanted[:64]):  # so long a likeness is no accident
            found[found] = self.take(found).byte(offset) == byte
        return found

    def groups(self) -> Groups:
        """The number of each cell's group of equal cells, and the first cell of each group."""
        return _core.group_cells(self.text, self.spans, False)

    @cached_property
    def shape_groups(self) -> Groups:
        """As `groups`, for cells of one shape."""
        return _core.group_cells(self.text, self.spans, True)

    def distinct_count(self) -> int:
        return len(self.groups()[1])

    def coded(self) -> Coded:
        codes, firsts = self.groups()
        return Coded(list(self.take(firsts)), codes)

    def shapes(self) -> "Cells":
        """The first cell of each shape."""
        return self.take(self.shape_groups[1])

    def where(self, test: Callable[[str], object]) -> Mask:
        """Which cells pass a test that does not depend on their digits."""
        codes, firsts = self.shape_groups
        passed = np.fromiter((bool(test(cell)) for cell in self.take(firsts)), bool, len(firsts))
        return passed[codes]

    def by_shape(self) -> Iterator[NDArray[np.intp]]:
        """Blocks of rows, in each of which the cells have one shape."""
        for start in range(0, len(self), _BLOCK):
            codes = self.shape_groups[0][start : start + _BLOCK]
            yield from (rows + start for rows in rows_of_groups(codes))

    def block(self) -> NDArray[np.uint8]:
        """The bytes of cells that are equally long, shaped (place, cell)."""
        text = np.frombuffer(self.text, np.uint8)
        start, end = self.spans[0].tolist()
        return sliding_window_view(text, end - start)[self.spans[:, 0]].T

    def numbers(self, decimal: str = ".") -> NDArray[np.float64]:
        """Right only for the cells that are known to be numbers in ASCII."""
        return _core.read_numbers(self.text, self.spans, decimal)

    def date_parts(self) -> NDArray[np.float64]:
        """As `numbers`, for a year, a month or a day of fixed width: 0 where it is blank."""
        return np.nan_to_num(self.numbers()).clip(-1, 9999)


def rows_of_groups(codes: NDArray[Any]) -> list[NDArray[np.intp]]:
    """For each distinct number, from the least, the rows that have it."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


@dataclass(frozen=True, eq=False)
class Column:
    """A column's cells, with the line that each came from."""

    name: str
    cells: Cells
    lines: NDArray[Any]

    def take(self, rows: Any) -> "Column":
        return Column(self.name, self.cells.take(rows), self.lines[rows])

    def locate(self, row: Any) -> str:
        """The start of a message about one cell."""
        return f"line {self.lines[row]}: {quote(self.cells[row])} in {quote(self.name)}"

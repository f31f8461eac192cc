"""Where a table's rows begin, and which line names its columns."""

import re
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from lmomkit._base.text import quote
from lmomkit._cells.dates import is_date
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import is_missing, is_number
from lmomkit._records.column_names import CALENDAR, Role, is_unit, names_quantity, role_of

from ._grid import Grid, Row, split_line
from ._options import SPACE, Options
from ._rows import is_comment

MAX_TITLE_ROWS = 200
FIELD_FORMAT = re.compile(r"\d*[sdn]", re.IGNORECASE)  # the "8s" under a name in RDB
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d", re.ASCII)
_PROSE = re.compile(r" (the|for|from|are|is) ")
_DURATION = re.compile(r"\d+ ?(min|h|hr|hours?|d|days?)\b|\S+", re.IGNORECASE)


class Body(NamedTuple):
    """What the rows of data look like, judged away from the titles."""

    numeric: list[int]  # the columns of numbers or dates
    dated: int | None  # the first column of dates or years
    width: int  # the usual count of cells


def body_of(grid: Grid, options: Options) -> Body:
    filled = [row for row in grid.sample(75) if any(map(is_datum, row.cells))]
    later, markers = filled[len(filled) // 3 :], options.markers
    numeric, dated = [], []
    for position, cells in enumerate(zip_longest(*(row.cells for row in later), fillvalue="")):
        present = [cell for cell in cells if not is_missing(cell, markers)]
        if 2 * sum(map(is_datum, present)) >= len(present) > 0:
            numeric.append(position)
            if sum(map(is_when, present)) >= 0.8 * len(cells) and len(later[0].cells) > 1:
                dated.append(position)
    widths = sorted(len(row.cells) for row in later) or [0]
    return Body(numeric, dated[0] if dated else None, widths[len(widths) // 2])


def is_datum(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def is_when(cell: str) -> bool:
    """A date, or a number that is likely a year."""
    if cell.isdigit() and len(cell) < 8:
        return _YEAR.fullmatch(cell) is not None
    return is_date(cell)


def names_the_dates(header: Row | None, body: Body) -> bool:
    if header is None or body.dated is None:
        return False
    return role_of(cell_of(header, body.dated)) in CALENDAR


def is_format_row(row: Row) -> bool:
    return all(FIELD_FORMAT.fullmatch(cell) for cell in row.cells if cell)


def cell_of(row: Row, position: int) -> str:
    return row.cells[position] if position < len(row.cells) else ""


def width_of(row: Row) -> int:
    """The number of cells, not counting empty ones at the end."""
    return next((i for i in range(len(row.cells), 0, -1) if row.cells[i - 1]), 0)


def locate_header(rows: Grid, numeric: list[int], options: Options) -> tuple[Row | None, int]:
    """The header, if any, and the index of the first row after it and the titles."""
    if options.header_line == 0:
        return None, 0
    if options.header_line is not None:
        if (found := np.flatnonzero(rows.lines == options.header_line)).size:
            return rows[found[0]], int(found[0]) + 1
        raise ReadError(
            f"line {options.header_line}: blank, or past the end; "
            "set " + option("header_line") + " to the line of column names"
        )
    if not numeric:
        raise ReadError(
            f"line {rows[-1].line}: the file ends without a row of numbers; "
            "if it has some, set " + option("delimiter")
        )
    best: tuple[int, int] | None = None  # (recognised names, index)
    clean_rows = run = 0
    for index, row in enumerate(rows.take(slice(MAX_TITLE_ROWS))):
        cells = [cell_of(row, position) for position in numeric]
        known = sum(role_of(cell) is not None or names_quantity(cell) for cell in row.cells)
        if _is_clean(cells, options) and (clean_rows or not _names_years(row)):
            clean_rows, run = clean_rows + 1, run + 1
            if run == (3 if best else 5):
                break
            continue
        run = 0
        if not _could_be_header(row, cells, known, options) or (best and is_unit_row(row)):
            continue
        # Below rows that look like data, only recognised names make a header: else a bad cell
        # would turn the rows above it into titles.
        # Names of dates and sites weigh most: "Values" may head a group of columns.
        dated = sum(role_of(cell) is not None for cell in row.cells)
        score = known + 2 * dated + (known > 0 and not any(map(is_datum, cells)))
        if score > (best[0] if best else 0) or not (clean_rows or (best and score < best[0])):
            best = score, index
    if best:
        return rows[best[1]], best[1] + 1
    untitled = (at for at, row in enumerate(rows) if not _is_title(row, numeric, options))
    start = next(untitled, len(rows))
    below = list(rows.take(slice(start + 1, start + 50)))
    if below and _holds_site_numbers(rows[start], below):
        return rows[start], start + 1
    return None, start


def _is_clean(cells: list[str], options: Options) -> bool:
    markers = options.markers
    return any(cells) and all(is_datum(cell) or is_missing(cell, markers) for cell in cells)


def _names_years(row: Row) -> bool:
    """Whether a row is like "site, 1990, 1991": a header, though numbers stand over numbers."""
    return role_of(row.cells[0]) is Role.SITE


def _could_be_header(row: Row, cells: list[str], known: int, options: Options) -> bool:
    # A lone cell above several columns is a title.
    if width_of(row) == 1 and (len(cells) > 1 or not cells[0]):
        return False
    first = next((cell for cell in cells if cell), "")
    is_word = any(map(str.isalpha, first[:2])) and not _is_clean([first], options)
    return is_word or known > 0 or (bool(first) and not any(map(str.isdigit, first)))


def _is_title(row: Row, numeric: list[int], options: Options) -> bool:
    text = row.cells[0]
    if width_of(row) == 1 and any(map(str.isalpha, text[:2])) and not _is_clean([text], options):
        return True
    return not any(cell_of(row, position) for position in numeric)


def _holds_site_numbers(row: Row, below: list[Row]) -> bool:
    """Whether a first row of digits names the columns. Raises where it may or may not."""
    labels = [cell for cell in row.cells if cell]
    if not all(label.isdigit() for label in labels):
        return False
    rest = [cell for other in below for cell in other.cells[len(row.cells) - len(labels) :]]
    size = len(labels[0])
    alike = [cell for cell in rest if cell.isdigit() and len(cell) >= size - 1]
    padded = re.compile(r"0\d{3}")
    if any(map(padded.match, labels)) and not any(map(padded.match, rest)):
        return True
    counts_up = len(labels) > 1 and labels == [str(i) for i in range(len(labels))] and not alike
    if counts_up or (size >= 5 and all(len(label) == size for label in labels) and not alike):
        raise ReadError(
            f"line {row.line}: {quote(labels[0])} may be a site's number or a value; "
            "set " + option("header_line") + f" to {row.line}, or to 0 if there is no header"
        )
    return False


def without_preamble(
    rows: Grid, header: Row | None, start: int, body: Body
) -> tuple[Row | None, int]:
    """Above dated rows, lines of a key and a value are neither data nor, as a rule, the header."""
    if body.dated is None or names_the_dates(header, body):
        return header, start
    first = start
    while first < min(len(rows) - 1, MAX_TITLE_ROWS) and _is_key(rows[first], body):
        first += 1
    if header and first == start + 1 and is_unit_row(rows[start]):
        return header, start
    last = rows[max(first - 1, 0)]
    keyed = last.cells[0].endswith((":", "=")) or (first > 1 and width_of(last) > body.width)
    if first == start:
        return None if keyed and header == last else header, start
    numbers = any(is_datum(cell_of(last, position)) for position in body.numeric)
    return None if keyed or numbers or len(last.cells) != body.width else last, first


def _is_key(row: Row, body: Body) -> bool:
    """Whether a row is no row of data: a word stands in place of its date, or it has no value."""
    when = cell_of(row, body.dated or 0)
    if row.cells[0].endswith((":", "=")):
        return True
    if any(map(str.isalpha, when[:2])) and not is_missing(when) and not is_date(when):
        return True
    valued = any(is_datum(cell_of(row, position)) for position in body.numeric)
    return not valued and any(map(str.isalpha, row.cells[0][:2])) and len(row.cells) != body.width


def commented_header(
    above: list[tuple[int, str]], delimiter: str, body: Body
) -> tuple[Row | None, Row | None]:
    """Names behind a comment mark, as numpy.savetxt writes them, and any row of units below them.

    `above` has the lines over the first row of data, the nearest first.
    """
    rows = []
    for number, line in above:
        if not is_comment(line := line.strip()):
            break
        cells = split_line(line.lstrip("#%/ "), delimiter)
        rows.append(Row(number, cells[: body.width] if not any(cells[body.width :]) else cells))
    wordy = (row for row in rows if not any(map(is_datum, row.cells)))
    fitting = [row for row in wordy if len(row.cells) == body.width > 1]
    units = fitting.pop(0) if len(fitting) > 1 and is_unit_row(fitting[0]) else None
    if named := [row for row in fitting if any(map(role_of, row.cells))]:
        return named[0], units
    # Between spaces, any sentence with the right count of words would pass for names.
    return rows[0] if fitting and fitting[0] is rows[0] and delimiter != SPACE else None, None


def align_spaced_header(header: Row, line: str, rows: Grid, body: Body) -> Row | None:
    """Match names that contain spaces to their columns; None if the line is only a title."""
    if _PROSE.search(line) and body.dated is not None and not names_the_dates(header, body):
        return None
    if len(header.cells) == body.width or has_row_names(header, rows):
        return header
    widest = int(rows.sample().widths.max())
    by_gaps, by_durations = re.split(r"\s{2,}|\t", line.strip()), _DURATION.finditer(line)
    for names in (by_gaps, [match[0] for match in by_durations], header.cells):
        if len(names) in (body.width, widest):
            return Row(header.line, names)
    if body.width == 2 and role_of(header.cells[0]):
        return Row(header.line, [header.cells[0], " ".join(header.cells[1:])])
    if body.dated == 0:
        return header if names_the_dates(header, body) else None
    return header if role_of(header.cells[0]) else None


def has_row_names(header: Row, rows: Grid) -> bool:
    """Whether rows are numbered in a column that the header omits, as R writes them."""
    if len(rows) < 2 or np.any(rows.widths != len(header.cells) + 1):
        return False
    first = rows.column(0).cells
    counter = np.arange(len(rows)) + 1
    return bool(first.where(str.isdigit).all()) and np.array_equal(first.numbers(), counter)


def is_unit_row(row: Row) -> bool:
    stated = [cell for cell in row.cells if cell == "m" or not is_missing(cell)]
    if not stated:
        return len(row.cells) > 1 and set(row.cells) <= {"-", ""}
    return all(map(is_unit, stated))

"""Rows to named columns: titles, the header, a row of units, totals and footnotes."""

import re
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from lmomkit._base.text import counted, quote
from lmomkit._records.column_names import Role, is_unit, names_quantity, role_of, words

from ._dates import is_date
from ._errors import ReadError, option
from ._numbers import Column, is_missing, is_number
from ._options import SPACE, Options
from ._rows import Row, is_comment, sample, split

MAX_TITLE_ROWS = 200
MAX_CELLS = 50_000_000

_SUMMARY_LABEL = re.compile(
    r"(grand |sub ?)?totals?|sum|summe|mean|average|avg|median|max|maximum|min|minimum|count"
    r"|std|stdev|std dev"
)


@dataclass(frozen=True)
class RawTable:
    columns: list[Column]
    named: list[bool]  # False where a column's name is only its position.
    units: list[str]  # From a row of units; empty where there is none.
    delimiter: str
    notes: list[str]

    @property
    def first_line(self) -> int:
        return self.columns[0].lines[0]


def build_table(rows: list[Row], delimiter: str, lines: list[str], options: Options) -> RawTable:
    """Lay out `rows`. `lines` is the file's text, where a header may hide in a comment."""
    if not rows:
        raise ReadError("the file is empty")
    numeric = _numeric_positions(rows, options)
    header, start = _locate_header(rows, numeric, options)
    titles = start - (header is not None)
    body = rows[start:]
    if body and options.header_line is None:
        if header is None:
            header = _commented_header(body[0], lines, delimiter)
        elif delimiter == SPACE:
            header = _align_spaced_header(header, body, lines)
            titles += header is None
    notes = [f"skipped {counted(titles, 'line')} above the table"] if titles else []
    if header and len(header.cells) == 1 and any(map(is_number, header.cells[0].split())):
        notes.append(f"took line {header.line}, {quote(header.cells[0])}, as a name, not a value")
    units: list[str] = []
    if header and body and _is_unit_row(body[0]):
        units = [cell.strip("()[]") for cell in body.pop(0).cells]
    body = _without_extras(body, header, numeric, notes)
    if not body:
        raise ReadError(f"line {rows[-1].line}: the file ends without a row of numbers")
    gaps = (lines[a.line : b.line - 1] for a, b in pairwise(body) if b.line > a.line + 1)
    if hidden := sum(is_comment(line.strip()) for gap in gaps for line in gap):
        notes.append(f"skipped {counted(hidden, 'comment line')} among the rows")

    names = _checked_names(header, body, delimiter)
    numbers = [row.line for row in body]
    cells = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    cells += [("",) * len(body)] * (len(names) - len(cells))
    return RawTable(
        [Column(name or f"column {i + 1}", cells[i], numbers) for i, name in enumerate(names)],
        [bool(name) for name in names],
        (units + [""] * len(names))[: len(names)],
        delimiter,
        notes,
    )


def _is_datum(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _cell(row: Row, position: int) -> str:
    return row.cells[position] if position < len(row.cells) else ""


def _width(row: Row) -> int:
    """The number of cells, not counting empty ones at the end."""
    return next((i for i in range(len(row.cells), 0, -1) if row.cells[i - 1]), 0)


def _numeric_positions(rows: list[Row], options: Options) -> list[int]:
    """The columns that hold numbers or dates, judged away from the titles."""
    filled = [row for row in sample(rows) if any(map(_is_datum, row.cells))]
    later = sample(filled[len(filled) // 3 :], 50)
    markers = options.markers
    positions = []
    for position, cells in enumerate(zip_longest(*(row.cells for row in later), fillvalue="")):
        present = [cell for cell in cells if not is_missing(cell, markers)]
        if 2 * sum(map(_is_datum, present)) >= len(present) > 0:
            positions.append(position)
    return positions


def _locate_header(rows: list[Row], numeric: list[int], options: Options) -> tuple[Row | None, int]:
    """The header, if any, and the index of the first row after it and the titles."""
    if options.header_line == 0:
        return None, 0
    if options.header_line is not None:
        for index, row in enumerate(rows):
            if row.line == options.header_line:
                return row, index + 1
        raise ReadError(
            f"line {options.header_line}: blank, a comment or past the end; "
            "set " + option("header_line") + " to the line of column names"
        )
    if not numeric:
        raise ReadError(
            f"line {rows[-1].line}: the file ends without a row of numbers; "
            "if it has some, set " + option("delimiter")
        )
    best: tuple[int, int] | None = None  # (recognised names, index)
    clean_rows = run = 0
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        cells = [_cell(row, position) for position in numeric]
        known = sum(role_of(cell) is not None or names_quantity(cell) for cell in row.cells)
        if _is_clean(cells, options) and (clean_rows or not _names_years(row)):
            clean_rows, run = clean_rows + 1, run + 1
            if run == (3 if best else 5):
                break
            continue
        run = 0
        if not _could_be_header(row, cells, known, options) or (best and _is_unit_row(row)):
            continue
        # Below rows that look like data, only recognised names make a header: else a bad cell
        # would turn the rows above it into titles.
        # Names of dates and sites weigh most: "Values" may head a group of columns.
        dated = sum(role_of(cell) is not None for cell in row.cells)
        score = known + 2 * dated + (known > 0 and not any(map(_is_datum, cells)))
        if score > (best[0] if best else 0) or not (clean_rows or (best and score < best[0])):
            best = score, index
    if best:
        return rows[best[1]], best[1] + 1
    start = next(
        (i for i, row in enumerate(rows) if not _is_title(row, numeric, options)), len(rows)
    )
    if start < len(rows) and _holds_site_numbers(rows[start], rows[start + 1 : start + 50]):
        return rows[start], start + 1
    return None, start


def _is_clean(cells: list[str], options: Options) -> bool:
    markers = options.markers
    return any(cells) and all(_is_datum(cell) or is_missing(cell, markers) for cell in cells)


def _names_years(row: Row) -> bool:
    """Whether a row is like "site, 1990, 1991": a header, though numbers stand over numbers."""
    return role_of(row.cells[0]) is Role.SITE


def _could_be_header(row: Row, cells: list[str], known: int, options: Options) -> bool:
    # A lone cell above several columns is a title.
    if _width(row) == 1 and (len(cells) > 1 or not cells[0]):
        return False
    first = next((cell for cell in cells if cell), "")
    is_word = any(map(str.isalpha, first[:2])) and not _is_clean([first], options)
    return is_word or known > 0 or (bool(first) and not any(map(str.isdigit, first)))


def _is_title(row: Row, numeric: list[int], options: Options) -> bool:
    text = row.cells[0]
    if _width(row) == 1 and any(map(str.isalpha, text[:2])) and not _is_clean([text], options):
        return True
    return not any(_cell(row, position) for position in numeric)


def _holds_site_numbers(row: Row, below: list[Row]) -> bool:
    """Whether a first row of digits names the columns. Raises where it may or may not."""
    labels = [cell for cell in row.cells if cell]
    if not below or not all(label.isdigit() for label in labels):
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


def _commented_header(first: Row, lines: list[str], delimiter: str) -> Row | None:
    """The header as numpy.savetxt writes it: a comment just above the data."""
    above = lines[first.line - 2].strip() if 1 < first.line <= len(lines) else ""
    if not is_comment(above) or '"' in above or not (text := above.lstrip("#%/ ")):
        return None
    (row,) = split([(first.line - 1, text)], delimiter)
    is_prose = delimiter == SPACE and not any(map(role_of, row.cells))
    return row if len(row.cells) == len(first.cells) > 1 and not is_prose else None


def _align_spaced_header(header: Row, body: list[Row], lines: list[str]) -> Row | None:
    """Match names that contain spaces to their columns; None if the line is only a title."""
    width = max(len(row.cells) for row in sample(body))
    if len(header.cells) == width or _has_row_names(header, body):
        return header
    names = re.split(r"\s{2,}|\t", lines[header.line - 1].strip())
    if len(names) == width:
        return Row(header.line, names)
    if width == 2 and role_of(header.cells[0]):
        return Row(header.line, [header.cells[0], " ".join(header.cells[1:])])
    return header if any(map(role_of, header.cells[:1])) else None


def _has_row_names(header: Row, body: list[Row]) -> bool:
    """Whether rows are numbered in a column that the header omits, as R writes them."""
    return len(body) > 1 and all(
        len(row.cells) == len(header.cells) + 1 and row.cells[0] == str(number)
        for number, row in enumerate(body, 1)
    )


def _is_unit_row(row: Row) -> bool:
    stated = [cell for cell in row.cells if cell == "m" or not is_missing(cell)]
    if not stated:
        return len(row.cells) > 1 and set(row.cells) <= {"-", ""}
    return all(map(is_unit, stated))


def _without_extras(
    body: list[Row], header: Row | None, numeric: list[int], notes: list[str]
) -> list[Row]:
    """Drop repeats of the header, and totals and footnotes under the data."""
    if header and not all(map(_is_datum, header.cells)):
        body = [row for row in body if row.cells != header.cells]
    while body:
        last = body[-1]
        label = next((c for c in last.cells if _SUMMARY_LABEL.fullmatch(words(c))), None)
        # "Max" that also labels the rows above is a site or a category, not a summary.
        is_total = label is not None and not any(label in row.cells for row in body[-6:-1])
        text = last.cells[0]
        is_prose = numeric != [0] and _width(last) == 1 and " " in text
        is_footnote = (is_prose or text.endswith(":")) and not text[0].isdigit()
        if not (is_total or is_footnote):
            break
        notes.append(f"skipped line {last.line}, {quote(label or text)}, below the table")
        body.pop()
    return body


def _checked_names(header: Row | None, body: list[Row], delimiter: str) -> list[str]:
    """A name for each column, perhaps empty, once every row is known to fit under them."""
    names = list(header.cells) if header else [""] * len(body[0].cells)
    if header and _has_row_names(header, body):
        names.insert(0, "")
    if len(names) * len(body) > MAX_CELLS:
        raise ReadError(f"the table is over the limit of {MAX_CELLS:,} cells; split it")
    for row in body:
        if len(row.cells) == len(names):
            continue
        if _width(row) > len(names):
            remedy = "quote cells that contain the delimiter"
        elif delimiter == SPACE:  # Nothing shows which of the cells is absent.
            remedy = "write NA for an empty cell"
        else:
            del row.cells[len(names) :]
            continue
        settings = option("delimiter") + " or " + option("header_line")
        raise ReadError(
            f"line {row.line}: {counted(_width(row), 'cell')} where line {(header or body[0]).line}"
            f" has {len(names)}; {remedy}, or set " + settings
        )
    return names

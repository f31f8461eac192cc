"""Lines to rows of cells: comments, and the delimiter."""

import re
from collections.abc import Callable

import numpy as np

from lmomkit._base.text import quote
from lmomkit._cells.cells import Column, Mask
from lmomkit._cells.dates import is_date
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import is_missing, is_number

from ._grid import Grid, numbered, split_line
from ._options import NONE, SPACE, Options

_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_LEADING_YEAR = re.compile(r"(1[6-9]|2[01])\d\d,")
_TABLE_TITLE = re.compile(r"\s*(table|tableau|tabelle|tabla) ?\d", re.IGNORECASE)
_DATED_LINE = re.compile(r"\s*(\d\d?[-./ ]\w+[-./ ])?(1[5-9]|2[01])\d\d")
_LAST_LINES = 2000  # that are searched for further tables


def is_comment(line: str) -> bool:
    if not line.startswith(("#", "%", "//", "```")):
        return False
    # "#N/A" is a missing value, "#12,..." a site, and "#,..." the header of a row counter.
    return not re.match(r"#\d*[,;]", line) and not is_missing(re.split(r"[,;\s]", line)[0])


def _is_rule(line: str) -> bool:
    return len(line) > 3 and not line.strip("-=_+|: \t") and ("---" in line or "===" in line)


def lines_where(lines: Column, initials: bytes, test: Callable[[str], object]) -> Mask:
    """The lines that begin, after any spaces, with one of `initials`, and that pass the test."""
    is_initial = np.isin(np.arange(256), list(initials))
    first = lines.cells.byte(0)
    indented = first.view(np.int8) <= ord(" ")  # or by a space beyond ASCII
    first[indented] = lines.cells.take(indented).stripped().byte(0)
    found: Mask = is_initial[first]
    found[found] = lines.cells.take(found).stripped().where(test)
    return found


def comments_in(lines: Column) -> Mask:
    return lines_where(lines, b"#%/`", is_comment)


def split_rows(lines: Column, options: Options) -> tuple[Grid, str, list[str]]:
    """The rows of the table, the delimiter between their cells, and notes on what was skipped."""
    delimiter, notes = options.separator, []
    skipped = comments_in(lines) | lines_where(lines, b"-=_+|:", _is_rule)
    skipped &= lines.lines != (options.header_line or 0)
    if len(skipped) and (stated := _EXCEL_SEPARATOR.fullmatch(lines.cells[0].strip(" "))):
        delimiter, skipped[0] = delimiter or stated[1], True
    if (end := _next_table(lines)) is not None:
        notes.append(f"skipped the tables from line {lines.lines[end]} on")
        skipped[end:] = True
    rows = lines.take(~skipped) if skipped.any() else lines
    delimiter = delimiter or _find_delimiter(rows, options)
    return Grid.split(rows, delimiter, trailing_comments=True), delimiter, notes


def _next_table(lines: Column) -> int | None:
    """A report may follow its table of years with others, such as "Table 2: return periods"."""
    title = None
    for index in range(len(lines.cells))[: -_LAST_LINES - 1 : -1]:
        if _DATED_LINE.match(line := lines.cells[index]):
            return title
        title = index if _TABLE_TITLE.match(line) else title
    return None


def _find_delimiter(lines: Column, options: Options) -> str:
    # Titles are told from data by their position: the later lines decide.
    filled = [line[:2000] for line in lines.cells.sample(300) if any(map(str.isdigit, line))]
    body = [re.sub(r'"[^"]*"', "0", _uncommented(line)) for line in filled[len(filled) // 3 :]]

    def is_usual(mark: str) -> bool:
        return 2 * sum(mark in line for line in body) >= len(body) > 0

    for mark in ";|\t":
        # A tab that only pads a comma-separated line, or ends it, separates nothing.
        if is_usual(mark) and not (mark == "\t" and all(map(_only_pads, body))):
            return mark
    if is_usual(", ") or (body and all(line.rstrip().endswith(",") for line in body)):
        return ","
    spaced = [split_line(line, SPACE) for line in body]
    if all(is_number(line.strip()) or is_date(line.strip()) for line in body):
        return _delimiter_among_digits(lines, body, options)
    if all(len(cells) > 1 and all(map(_is_datum, cells)) for cells in spaced):
        return SPACE  # Any commas are inside numbers.
    if is_usual(",") or any(line.count(",") for line in body if not is_number(line.strip())):
        return ","
    return SPACE if 2 * sum(len(cells) > 1 for cells in spaced) > len(body) else NONE


def _uncommented(line: str) -> str:
    return re.sub(r'(?<=\d)[ \t]+#( [^"]*)?$', "", line) if "#" in line else line


def _only_pads(line: str) -> bool:
    return (
        "," in line
        and "\t" not in re.sub(r",\s+", ",", line.strip())
        and not is_number(line.strip())
    )


def _is_datum(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or is_missing(cell)


def _delimiter_among_digits(lines: Column, body: list[str], options: Options) -> str:
    """Settle lines that are each one number, but could be several: "12,5" or "1 234"."""
    for mark in (SPACE, ","):
        split_lines = [line.strip() for line in body if mark in line.strip()]
        if not split_lines or not is_number(split_lines[0]):
            continue
        titles = [line for line in lines.cells.take(slice(100)) if re.search(r"[^\W\d_eE]", line)]
        header = next((line for line in reversed(titles) if not is_missing(line.strip())), None)
        if mark == options.decimal:
            return NONE
        if mark == "," and all(map(_LEADING_YEAR.match, body)):
            return mark
        if header is not None and mark not in header.strip():
            return NONE
        if header is not None and len(split_lines) == len(body):
            return mark
        doubtful = (
            (n, x) for n, x in numbered(lines) if mark in x.strip() and is_number(x.strip())
        )
        number, text = next(doubtful, (lines.lines[0], lines.cells[0]))
        raise ReadError(
            f"line {number}: {quote(text)} may be one number or several; set "
            + option("delimiter")
            + f" to 'none' or {'space' if mark == SPACE else mark!r}"
        )
    return NONE

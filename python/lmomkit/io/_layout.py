"""Rows to named columns: titles, the header, a row of units, totals and footnotes."""

import re
from dataclasses import dataclass, field

import numpy as np

from lmomkit._base.text import counted, quote
from lmomkit._cells.cells import Column, Mask
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import is_missing, is_number
from lmomkit._records.column_names import role_of, words

from . import _header as heads
from ._grid import MAX_CELLS, Grid, Row, numbered, too_many_cells
from ._header import Body, cell_of, is_datum, width_of
from ._options import SPACE, Options
from ._rows import comments_in, is_comment

MAX_COLUMNS = 100_000
_MOST_FOOTER_ROWS = 200
_SUMMARY_LABEL = re.compile(
    r"(grand |sub ?)?totals?|sum|summe|mean|average|avg|median|max|maximum|min|minimum|count"
    r"|std|stdev|std dev"
)
_SPAN_OF_YEARS = re.compile(r"(\d{4}) ?[-\u2013] ?(\d{4})", re.ASCII)
_STATED_UNIT = re.compile(r"\b(units?|einheit)\W*[:=,;\t]\s*([^\s,;]+)[\s,;]*$", re.IGNORECASE)
# A count of missing values is no code for them, so only what looks like a code is taken.
_GAP = r"(missing([ _]?(value|data|code))*s?|no[ _]?data([ _]?value)?|_?fill[ _]?value)"
_CODE = r"-\d+(\.\d+)?|99+(\.[09]+)?|(?P<digit>[1-8])(?P=digit){3,}(\.\d+)?|3276[67]|65535"
_STATED_CODES = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"\b{_GAP}( (is|are|as|by|indicated|marked|coded))*[\s:=,;]+(?P<code>{_CODE})(?![\d%])",
        rf"(?<![\w.])(?P<code>{_CODE}) ?(=|indicates|means|marks|denotes) ?{_GAP}",
        # These words cannot go before a count.
        rf"\b{_GAP}[ a-z]*\b(code|(coded|marked) as|indicated by)[\s:=,;]+(?P<code>\d+(\.\d+)?)",
    )
]


@dataclass(frozen=True)
class RawTable:
    columns: list[Column]
    named: list[bool]  # False where a column's name is only its position.
    units: list[str]  # From a row of units; empty where there is none.
    delimiter: str
    notes: list[str]
    stated_unit: str | None = None  # These two come from the lines above the table.
    stated_codes: list[str] = field(default_factory=list)

    @property
    def first_line(self) -> int:
        return int(self.columns[0].lines[0])


def build_table(rows: Grid, delimiter: str, lines: Column | None, options: Options) -> RawTable:
    """Lay out `rows`. `lines` is the file's text, where a header may hide in a comment."""
    if not len(rows):
        raise ReadError("the file is empty")
    if rows.widths.max() > MAX_COLUMNS:
        line = rows.lines[rows.widths.argmax()]
        raise ReadError(f"line {line}: over the limit of {MAX_COLUMNS:,} columns; split the table")
    body = heads.body_of(rows, options)
    header, units, data, above = _head(rows, delimiter, lines, body, options)
    headings = [row for row in (header, units) if row and row.line in rows.lines]
    titles = len(rows) - len(data) - len(headings)
    notes = [f"skipped {counted(titles, 'line')} above the table"] if titles else []
    if header and len(header.cells) == 1 and any(map(is_number, header.cells[0].split())):
        notes.append(f"took line {header.line}, {quote(header.cells[0])}, as a name, not a value")
    if header and not all(map(is_datum, header.cells)):
        data = data.without(_repeats_of(header, data))
    data = _without_footer(data, body, notes)
    if not len(data):
        raise ReadError(f"line {rows.lines[-1]}: the file ends without a row of numbers")
    if lines is not None:
        among = lines.take(slice(*np.searchsorted(lines.lines, data.lines[[0, -1]])))
        if len(among.cells) >= len(data) and (hidden := int(comments_in(among).sum())):
            notes.append(f"skipped {counted(hidden, 'comment line')} among the rows")

    names = _checked_names(header, data, body, delimiter, notes)
    stated = [match[2] for _, line in above if (match := _STATED_UNIT.search(line[:200]))]
    return RawTable(
        [data.column(at, name or f"column {at + 1}") for at, name in enumerate(names)],
        [bool(name) for name in names],
        _units_under(names, units, delimiter),
        delimiter,
        notes,
        stated[0] if len(stated) == 1 else None,
        [
            m["code"]
            for _, line in above
            for form in _STATED_CODES
            if (m := form.search(line[:200]))
        ],
    )


def _head(
    rows: Grid, delimiter: str, lines: Column | None, body: Body, options: Options
) -> tuple[Row | None, Row | None, Grid, list[tuple[int, str]]]:
    """The header, the units, the rows below them, and the lines above those, the nearest first."""
    (header, start), units = heads.locate_header(rows, body.numeric, options), None
    if options.header_line is None:
        header, start = heads.without_preamble(rows, header, start, body)
    elif header and is_comment(header.cells[0]):
        first = header.cells[0].lstrip("#%/ ")
        header = Row(header.line, [first] * bool(first or delimiter != SPACE) + header.cells[1:])
    last = min(len(rows), heads.MAX_TITLE_ROWS)
    while header and start < last and _is_subheading(rows[start], header, body):
        units, start = rows[start] if heads.is_unit_row(rows[start]) else units, start + 1
    data = rows.take(slice(start, None))
    if lines is None or not len(data):
        return header, units, data, []
    top = int(np.searchsorted(lines.lines, data.lines[0]))
    above = list(numbered(lines.take(slice(max(0, top - 2 * heads.MAX_TITLE_ROWS), top))))[::-1]
    if options.header_line is None:
        hidden, hidden_units = heads.commented_header(above, delimiter, body)
        # A comment outranks only a line that cannot be the header, such as a sentence.
        is_sentence = body.dated is not None and not heads.names_the_dates(header, body)
        if hidden and (header is None or (is_sentence and any(map(role_of, hidden.cells)))):
            return hidden, hidden_units, data, above
    if header and delimiter == SPACE:
        line = dict(above).get(header.line, "").lstrip("#%/ ")
        aligned = heads.align_spaced_header(header, line, data, body)
        header = aligned if options.header_line is None else aligned or header
    return header, units, data, above


def _is_subheading(row: Row, header: Row, body: Body) -> bool:
    """Units, the formats of RDB, or the names in a second language."""
    if heads.is_unit_row(row) or heads.is_format_row(row):
        return True
    wordy = any(any(map(str.isalpha, cell)) and not is_missing(cell) for cell in row.cells)
    return heads.names_the_dates(header, body) and wordy and not any(map(is_datum, row.cells))


def _units_under(names: list[str], row: Row | None, delimiter: str) -> list[str]:
    units = [] if row is None else [cell.strip("()[]") for cell in row.cells]
    if delimiter == SPACE and (absent := len(names) - len(units)) > 0:  # dates often have no unit
        dates_first = all(role_of(name) or name.lower() == "mm" for name in names[:absent])
        units = [""] * absent + units if dates_first else []
    return (units + [""] * len(names))[: len(names)]


def _repeats_of(header: Row, rows: Grid) -> Mask:
    found: Mask = rows.widths == len(header.cells)
    for position, name in enumerate(header.cells):
        if not found.any():
            break
        alike = rows if found.all() else rows.take(found)
        found[found] = alike.column(position).cells.equals(name)
    return found


def _without_footer(rows: Grid, body: Body, notes: list[str]) -> Grid:
    """Drop the totals and footnotes under the data."""
    last = list(rows.take(slice(-_MOST_FOOTER_ROWS, None)))
    end = len(last)
    if body.dated is not None:  # After the last date, a total or a sentence ends the table.
        dated = [at for at, row in enumerate(last) if heads.is_when(cell_of(row, body.dated))]
        if dated and (first := dated[-1] + 1) < end:
            ends = _summary_label(last[first], last[:first]) or _is_footnote(
                last[first], body, True
            )
            end = first if ends or _ends_the_dates(last[: first + 1], body) else end
    while end and (
        _summary_label(last[end - 1], last[: end - 1]) or _is_footnote(last[end - 1], body, False)
    ):
        end -= 1
    for row in last[end:][::-1][:10]:
        label = quote(_summary_label(row, []) or row.cells[0])
        notes.append(f"skipped line {row.line}, {label}, below the table")
    if len(last) - end > 10:
        notes.append(f"skipped {len(last) - end - 10} more lines below the table")
    return rows.take(slice(len(rows) - len(last) + end))


def _ends_the_dates(rows: list[Row], body: Body) -> bool:
    """Whether the last row has a label in place of its date, or begins a table of something else.

    What has a year in it may be a mistyped date, and is left for the reader of dates to refuse.
    """
    if len(rows) < 6 or is_missing(when := cell_of(rows[-1], body.dated or 0)):
        return False
    if span := _SPAN_OF_YEARS.fullmatch(when):
        return int(span[2]) > int(span[1]) + 1
    if when.isdigit():
        return len(when) < 4 and rows[-1].line > rows[-2].line + 1
    return when[0].isalpha() and not re.search(r"\d{4}|\d\W\d", when)


def _summary_label(row: Row, above: list[Row]) -> str | None:
    label = next(
        (cell for cell in row.cells[:50] if _SUMMARY_LABEL.fullmatch(words(cell[:30]))), None
    )
    # "Max" that also labels the rows above is a site or a category, not a summary.
    return None if any(label in other.cells for other in above[-5:]) else label


def _is_footnote(row: Row, body: Body, after_dates: bool) -> bool:
    text = row.cells[0]
    if not text or text[0].isdigit():
        return False
    if after_dates and not any(is_datum(cell_of(row, position)) for position in body.numeric):
        return not is_missing(text)
    if body.width > 1 and len(row.cells) > body.width and all(map(str.isalpha, row.cells[:3])):
        return not any(map(is_datum, row.cells)) and not is_missing(text)  # a sentence, split up
    return text.endswith(":") or (body.numeric != [0] and width_of(row) == 1 and " " in text)


def _checked_names(
    header: Row | None, rows: Grid, body: Body, delimiter: str, notes: list[str]
) -> list[str]:
    """A name for each column, perhaps empty, once every row is known to fit under them."""
    names = list(header.cells) if header else [""] * int(rows.widths[0])
    if not header and delimiter != SPACE:  # a flag, such as "E", may follow only some values
        beyond = rows.column(len(names)).cells
        flags = beyond.where(lambda cell: not cell or (cell.isalpha() and len(cell) < 4))
        names += ["flag"] * bool(beyond.filled.any() and flags.all())
    if header and heads.has_row_names(header, rows):
        names.insert(0, "")
    if len(names) * len(rows) > MAX_CELLS:
        raise too_many_cells(MAX_CELLS)
    faulty, remedy = rows.take(rows.widths > len(names)), "quote cells that contain the delimiter"
    if len(faulty):
        faulty = faulty.take(faulty.filled_widths() > len(names))
    if delimiter == SPACE and len(faulty):
        words_only = _end_in_remarks(faulty, len(names))
        if count := int(words_only.sum()):
            word = quote(faulty.take(words_only)[0].cells[len(names)])
            notes.append(f"kept {counted(count, 'row')} that end in a remark, such as {word}")
        faulty = faulty.take(~words_only)
    if delimiter == SPACE and not len(faulty):  # Nothing shows which of the cells is absent.
        faulty, remedy = rows.take(rows.widths < len(names)), "write NA for an empty cell"
    if len(faulty):
        settings = option("delimiter") + " or " + option("header_line")
        raise ReadError(
            f"line {faulty.lines[0]}: {counted(width_of(faulty[0]), 'cell')} where line "
            f"{header.line if header else rows.lines[0]} has {len(names)}; {remedy}, or set "
            + settings
        )
    return names


def _end_in_remarks(rows: Grid, width: int) -> Mask:
    """Which rows have up to three words after their last value, such as "Provisional"."""

    def is_word(cell: str) -> bool:
        return not cell or (cell.isalpha() and len(cell) > 2 and not is_missing(cell))

    found = rows.column(width - 1).cells.where(lambda cell: is_number(cell) or is_missing(cell))
    for position in range(width, width + 3):
        found &= rows.column(position).cells.where(is_word)
    return found & (rows.widths <= width + 3)

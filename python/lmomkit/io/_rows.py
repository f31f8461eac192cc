"""Lines to rows of cells: comments, the delimiter, quotes."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from lmomkit._base.text import quote

from ._dates import MONTHS, is_date
from ._errors import ReadError, option
from ._numbers import is_missing, is_number
from ._options import NONE, SPACE, Options

_T = TypeVar("_T")


class Row(NamedTuple):
    line: int
    cells: list[str]


_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r'(?<=\d)[ \t]+#( [^"]*)?$')
# Between spaces, these stay one cell: quoted text, "12 Jan 1969", and a name with its "(unit)".
_SPACED_CELL = re.compile(
    rf'"([^"]*)"|(\d\d? (?:{"|".join(MONTHS)}) \d{{4}}\b|[^ \t]+(?: [(\[][^()\[\]]*[)\]])?)',
    re.IGNORECASE,
)
_LEADING_YEAR = re.compile(r"(1[6-9]|2[01])\d\d,")


def is_comment(line: str) -> bool:
    if not line.startswith(("#", "%", "//", "```")):
        return False
    # "#N/A" is a missing value, "#12,..." a site, and "#,..." the header of a row counter.
    return not re.match(r"#\d*[,;]", line) and not is_missing(re.split(r"[,;\s]", line)[0])


def sample(items: Sequence[_T], size: int = 200) -> Sequence[_T]:
    """About `size` items from all along a sequence."""
    return items[:: max(1, len(items) // size)]


def split_rows(lines: list[str], options: Options) -> tuple[list[Row], str]:
    """The rows that hold something, and the delimiter between their cells."""
    delimiter = options.separator
    numbered = []
    for number, line in enumerate(lines, 1):
        bare = line.strip()
        if number == 1 and (stated := _EXCEL_SEPARATOR.fullmatch(line.strip(" "))):
            delimiter = delimiter or stated[1]
        elif bare and not is_comment(bare) and not (len(bare) > 3 and _is_rule(bare)):
            numbered.append((number, _TRAILING_COMMENT.sub("", line) if "#" in line else line))
    delimiter = delimiter or _find_delimiter(numbered, options)
    return [row for row in split(numbered, delimiter) if any(row.cells)], delimiter


def _is_rule(line: str) -> bool:
    return not line.strip("-=_+|: \t") and ("---" in line or "===" in line)


def split(numbered: Sequence[tuple[int, str]], delimiter: str) -> list[Row]:
    if delimiter == NONE:
        return [Row(number, [line.strip().strip('"').strip()]) for number, line in numbered]
    if delimiter == SPACE:
        return [Row(number, _split_at_spaces(line)) for number, line in numbered]
    reader = csv.reader(
        (line.rstrip(" ") + "\n" for _, line in numbered),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,  # Or an unclosed quote would swallow the rest of the file.
    )
    rows, start = [], 0
    try:
        for cells in reader:
            rows.append(Row(numbered[start][0], [cell.strip() for cell in cells]))
            start = reader.line_num
    except csv.Error:
        raise ReadError(
            f"line {numbered[start][0]}: a quote is not closed, or a cell is over the limit of "
            f"{csv.field_size_limit()} characters; correct it, or set " + option("delimiter")
        ) from None
    return rows


def _split_at_spaces(line: str) -> list[str]:
    return [(quoted or bare).strip() for quoted, bare in _SPACED_CELL.findall(line)]


def _find_delimiter(numbered: list[tuple[int, str]], options: Options) -> str:
    # Titles are told from data by their position: the later lines decide.
    filled = [line for _, line in numbered if any(map(str.isdigit, line))]
    body = [re.sub(r'"[^"]*"', "0", line) for line in sample(filled[len(filled) // 3 :])]

    def is_usual(mark: str) -> bool:
        return 2 * sum(mark in line for line in body) >= len(body) > 0

    for mark in ";|\t":
        # A tab that only pads a comma-separated line, or ends it, separates nothing.
        if is_usual(mark) and not (mark == "\t" and all(map(_only_pads, body))):
            return mark
    if body and all(line.rstrip().endswith(",") for line in body):
        return ","
    spaced = [_split_at_spaces(line) for line in body]
    if all(is_number(line.strip()) or is_date(line.strip()) for line in body):
        return _delimiter_among_digits(numbered, body, options)
    if all(len(cells) > 1 and all(map(_is_datum, cells)) for cells in spaced):
        return SPACE  # Any commas are inside numbers.
    if is_usual(",") or any(line.count(",") for line in body if not is_number(line.strip())):
        return ","
    return SPACE if 2 * sum(len(cells) > 1 for cells in spaced) > len(body) else NONE


def _only_pads(line: str) -> bool:
    return (
        "," in line
        and "\t" not in re.sub(r",\s+", ",", line.strip())
        and not is_number(line.strip())
    )


def _is_datum(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or is_missing(cell)


def _delimiter_among_digits(
    numbered: list[tuple[int, str]], body: list[str], options: Options
) -> str:
    """Settle lines that are each one number, but could be several: "12,5" or "1 234"."""
    for mark in (SPACE, ","):
        split_lines = [line.strip() for line in body if mark in line.strip()]
        if not split_lines or not is_number(split_lines[0]):
            continue
        titles = [line for _, line in numbered[:100] if re.search(r"[^\W\d_eE]", line)]
        header = next((line for line in reversed(titles) if not is_missing(line.strip())), None)
        if mark == options.decimal:
            return NONE
        if mark == "," and all(map(_LEADING_YEAR.match, body)):
            return mark
        if header is not None and mark not in header.strip():
            return NONE
        if header is not None and len(split_lines) == len(body):
            return mark
        number, text = next(
            ((n, line) for n, line in numbered if mark in line.strip() and is_number(line.strip())),
            numbered[0],
        )
        raise ReadError(
            f"line {number}: {quote(text)} may be one number or several; set "
            + option("delimiter")
            + f" to 'none' or {'space' if mark == SPACE else mark!r}"
        )
    return NONE

"""Spreadsheet workbooks, turned into the rows of text that a CSV file would give."""

import datetime
import io
import re
import zipfile
from typing import IO, Any

import numpy as np

from lmomkit._base.extras import require
from lmomkit._base.text import listing, quote
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import is_number

from ._grid import Grid, Row
from ._header import MAX_TITLE_ROWS
from ._rows import is_comment

MAX_UNPACKED_BYTES = 512 * 2**20
MAX_WORKBOOK_CELLS = 20_000_000

_REFERENCE = re.compile(rb"""\br=["']([A-Z]{1,7})(\d{1,10})["']""")
_SHEET_FILE = re.compile(r"worksheets/.*\.xml$")
_ZIP = b"PK\x03\x04"
_LEGACY_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _LEGACY_EXCEL))


def workbook_rows(content: bytes, sheet: str | int | None, decimal: str) -> Grid:
    calamine = require("python_calamine", "excel")
    try:
        if content.startswith(_ZIP):
            _check_size(content)
        with calamine.CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            chosen = _choose_sheet(book, sheet, calamine.SheetVisibleEnum.Visible)
            lines = enumerate(_with_midnights(chosen.to_python(skip_empty_area=False)), 1)
            rows = (Row(line, [_text(cell, decimal) for cell in cells]) for line, cells in lines)
            return Grid.of(row for row in rows if any(row.cells) and not is_comment(row.cells[0]))
    except (ReadError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not even an Exception
        raise ReadError(
            "the file is an archive, or a damaged or locked workbook; unpack it or save it as CSV"
        ) from error


def _check_size(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ReadError(
                f"the workbook unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MiB; "
                "save the sheet as CSV"
            )
        # A sheet is loaded as a full rectangle, so one stray cell far away could exhaust memory.
        for name in filter(_SHEET_FILE.search, archive.namelist()):
            with archive.open(name) as stream:
                if _cells_spanned(stream) > MAX_WORKBOOK_CELLS:
                    raise ReadError(
                        f"a sheet reaches over the limit of {MAX_WORKBOOK_CELLS:,} cells; "
                        "save its table as CSV"
                    )


def _cells_spanned(sheet: IO[bytes]) -> int:
    """The area from A1 to the last row and the last column that the sheet's XML refers to."""
    rows = columns = 0
    while chunk := sheet.read(2**22):
        references = _REFERENCE.findall(chunk)
        rows = max([rows, *(int(row) for _, row in references)])
        columns = max([columns, *map(_column_number, {letters for letters, _ in references})])
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(letters[::-1]))


def _choose_sheet(book: Any, wanted: str | int | None, visible: Any) -> Any:
    names: list[str] = book.sheet_names
    if wanted is None:
        shown = [sheet.name for sheet in book.sheets_metadata if sheet.visible == visible]
        filled = [name for name in shown if _holds_numbers(book.get_sheet_by_name(name))]
        filled = filled or shown * (len(shown) == 1)
        if not filled:
            raise ReadError(
                "no visible sheet of the workbook holds numbers; name a hidden one in "
                + option("sheet")
            )
        if len(filled) > 1:
            raise ReadError(f"the sheets {listing(filled)} hold data; set " + option("sheet"))
        return book.get_sheet_by_name(filled[0])
    choices = {str(number): name for number, name in enumerate(names, 1)}
    choices |= {name.casefold(): name for name in names}
    if str(wanted).casefold() not in choices:
        raise ReadError(
            f"there is no sheet {quote(str(wanted))}; set " + option("sheet") + f" to one of "
            f"{listing(names)}"
        )
    return book.get_sheet_by_name(choices[str(wanted).casefold()])


def _holds_numbers(sheet: Any) -> bool:
    """Whether a sheet has data, unlike a "Read me" with at most a year or a version in it."""
    rows = sheet.to_python(nrows=MAX_TITLE_ROWS + 3)
    numeric = sum(any(is_number(_text(cell, ".")) for cell in row) for row in rows)
    return numeric > 2 or 2 * numeric >= len(rows) > 0


def _with_midnights(rows: list[list[Any]]) -> list[list[Any]]:
    """A time of 24:00 is stored as the number 1, which comes back as the first day of 1900."""
    clocks = {at for row in rows for at, cell in enumerate(row) if isinstance(cell, datetime.time)}
    for row in rows:
        for at in clocks:
            if str(row[at]).removesuffix(" 00:00:00") in ("1900-01-01", "1899-12-31"):
                row[at] = datetime.timedelta(days=1)
    return rows


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        # The exponent keeps 1.234 from ever being taken for 1234 with a thousands point.
        text = str(int(cell)) if cell.is_integer() else np.format_float_scientific(cell)
        return text.replace(".", decimal)
    if isinstance(cell, datetime.datetime):  # a sum of hours may fall just short of midnight
        cell = (cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    elif isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()

"""Spreadsheet workbooks, turned into the rows of text that a CSV file would give."""

import io
import zipfile
from typing import Any

import numpy as np

from lmomkit._base.extras import require
from lmomkit._base.text import listing, quote

from ._errors import ReadError, option
from ._layout import MAX_TITLE_ROWS
from ._numbers import is_number
from ._rows import Row, is_comment

MAX_UNPACKED_BYTES = 512 * 2**20

_ZIP = b"PK\x03\x04"
_LEGACY_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _LEGACY_EXCEL))


def workbook_rows(content: bytes, sheet: str | int | None) -> list[Row]:
    calamine = require("python_calamine", "excel")
    try:
        if content.startswith(_ZIP):
            _check_unpacked_size(content)
        with calamine.CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            grid = _choose_sheet(book, sheet).to_python(skip_empty_area=False)
    except ReadError:
        raise
    except (calamine.CalamineError, zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise ReadError(
            "the file is an archive, or a damaged or locked workbook; unpack it or save it as CSV"
        ) from error
    rows = (Row(line, [_text(cell) for cell in cells]) for line, cells in enumerate(grid, 1))
    return [row for row in rows if any(row.cells) and not is_comment(row.cells[0])]


def _check_unpacked_size(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ReadError(
                f"the workbook unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MiB; "
                "save the sheet as CSV"
            )


def _choose_sheet(book: Any, wanted: str | int | None) -> Any:
    names: list[str] = book.sheet_names
    if wanted is None:
        filled = [name for name in names if _holds_numbers(book.get_sheet_by_name(name))]
        if not filled:
            raise ReadError("no sheet of the workbook holds numbers")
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
    numeric = sum(any(is_number(_text(cell)) for cell in row) for row in rows)
    return numeric > 2 or 2 * numeric >= len(rows) > 0


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # The exponent keeps 1.234 from ever being taken for 1234 with a thousands point.
        return str(int(cell)) if cell.is_integer() else np.format_float_scientific(cell)
    return str(cell).strip()

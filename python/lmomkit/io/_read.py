"""From a source to records: find out what kind of file it is, and hand it to that reader."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from lmomkit._base.errors import caution
from lmomkit._cells.cells import Column
from lmomkit._cells.errors import ReadError, option
from lmomkit._records.record import Record

from ._assemble import MAX_SITES
from ._ghcn import is_ghcn, read_ghcn
from ._grdc import is_grdc, read_grdc
from ._grid import Grid, find_lines
from ._header import MAX_TITLE_ROWS
from ._layout import RawTable, build_table
from ._nrfa import is_nrfa, read_nrfa
from ._options import Options
from ._rows import split_rows
from ._source import Source, as_utf8, file_name, load, other_readings, refuse_markup
from ._summary import SiteMoments, is_summary, read_summary
from ._table import read_table
from ._usgs import is_rdb, is_rdb_grid, read_rdb, read_rdb_grid
from ._watstore import is_watstore, read_watstore
from ._workbook import is_workbook, workbook_rows
from ._zrxp import is_zrxp, read_zrxp

_MOST_HEAD_LINES = 2 * MAX_SITES
# Each format's name, its test, its reader, and the options that it has a use for.
_SHARED_OPTIONS = ("missing", "keep_sentinels", "exclude_codes", "encoding")
_AGENCY_FORMATS = (
    ("GRDC", is_grdc, read_grdc, ("column", "decimal", "date_format")),
    ("NRFA", is_nrfa, read_nrfa, ("date_format",)),
    ("USGS RDB", is_rdb, read_rdb, ("column", "decimal", "date_format")),
    ("WATSTORE", is_watstore, read_watstore, ()),
    ("GHCN-Daily", is_ghcn, read_ghcn, ("column",)),
    ("ZRXP", is_zrxp, read_zrxp, ("decimal",)),
)


def read(
    source: Source,
    *,
    column: str | int | Sequence[str | int] | None = None,
    site_column: str | int | None = None,
    date_column: str | int | None = None,
    date_format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    keep_sentinels: bool = False,
    exclude_codes: str | int | Sequence[str | int] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> dict[str, Record]:
    r"""Read a table, a workbook or an agency's file into one `Record` per site.

    The format is detected from the content: delimited text, Excel, USGS RDB, WATSTORE, NRFA, GRDC,
    GHCN-Daily or ZRXP. The options are for files that are ambiguous, and the error then says which
    one is needed. Columns, lines and sheets are numbered from 1.

    Parameters
    ----------
    source : path or file
        A path, an open text or binary file, or "-" for standard input.
    column : str, int or list, optional
        The column, or columns, of values, by name or number.
    site_column : str or int, optional
        The column that names each row's site, or "none".
    date_column : str or int, optional
        The column of dates, or "none".
    date_format : str, optional
        "dmy", "mdy", "excel" (day numbers) or a `strptime` pattern.
    delimiter : str, optional
        One character, "tab", "space", or "none" for a single column.
    decimal : {".", ","}, optional
        The decimal mark.
    header_line : int, optional
        The line of column names, or 0 if there is none.
    missing : str, float or list, optional
        Further texts or numbers that stand for a missing value.
    keep_sentinels : bool
        Take -999, -9999 and the like as data.
    exclude_codes : str, int or list, optional
        Leave out values that carry any of these qualification codes.
    encoding : str, optional
        The text's encoding, where it is neither Unicode nor Windows-1252.
    sheet : str or int, optional
        The sheet of a workbook, by name or number.

    Returns
    -------
    dict
        From each site's name to its `Record`.

    Raises
    ------
    ReadError
        If the file is malformed, ambiguous, past a limit or without a usable value.
    OSError
        If the path cannot be opened.

    Examples
    --------
    >>> import io
    >>> import lmomkit as lk
    >>> lk.read(io.StringIO("year,Avon\n2001,31.5\n2002,-999\n2003,47"))["Avon"]
    <Record 'Avon': 2 values, 2001 to 2003, 1 left out (missing-value code -999)>
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    content = read_records_or_moments(source, **options)
    if isinstance(content, SiteMoments):
        raise ReadError(
            "this is a table of site L-moments, not of observations; "
            "use it with 'lmomkit region' or Region.from_moments"
        )
    return content


def read_records_or_moments(source: Source, **keywords: Any) -> dict[str, Record] | SiteMoments:
    """Like `read`, but a table of site L-moments is returned as such instead of refused."""
    options = Options(**keywords)
    stem = PurePath(name).stem if (name := file_name(source)) else None
    found, code_page_assumed = _parse(load(source), stem, options)
    if isinstance(found, RawTable):
        if is_summary(column.name for column in found.columns) and not options.columns:
            return read_summary(found, options)
        found = read_table(found, stem, options)
    _require_values(found)
    return _with_encoding_notes(found) if code_page_assumed else found


def _parse(
    content: bytes | str, stem: str | None, options: Options
) -> tuple[RawTable | dict[str, Record], bool]:
    """A table or an agency's records, and whether the code page had to be assumed."""
    if isinstance(content, bytes) and is_workbook(content):
        # A workbook's numbers are typed; only those entered as text have a decimal mark.
        grid = workbook_rows(content, options.sheet, options.decimal or ".")
        return _from_grid(grid, "\t", None, stem, options), False
    if options.sheet is not None:
        raise ReadError("the file is text, not a workbook; drop " + option("sheet"))
    content, assumed = as_utf8(content, options.encoding)
    lines = find_lines(content)
    head = _head_of(lines)
    for name, matches, reader, own_options in _AGENCY_FORMATS:
        if matches(head):
            for keyword, value in vars(options).items():
                if value not in (None, [], ()) and keyword not in own_options + _SHARED_OPTIONS:
                    raise ReadError(
                        f"the {name} format has a fixed layout; drop " + option(keyword)
                    )
            return reader(lines, options), assumed
    refuse_markup(head)
    grid, delimiter, notes = split_rows(lines, options)
    found = _from_grid(grid, delimiter, lines, stem, options)
    if isinstance(found, RawTable):
        found = replace(found, notes=found.notes + notes)
    return found, assumed


def _head_of(lines: Column) -> list[str]:
    """The lines that show the format. An RDB file opens with a comment for each of its sites."""
    head, uncommented = [], 0
    for line in lines.cells.take(slice(_MOST_HEAD_LINES)):
        head.append(line[:1000])
        if (uncommented := uncommented + (line.lstrip(' "')[:1] != "#")) == MAX_TITLE_ROWS:
            break
    return head


def _from_grid(
    grid: Grid, delimiter: str, lines: Column | None, stem: str | None, options: Options
) -> RawTable | dict[str, Record]:
    laid_out = (options.header_line, options.site_column, options.date_column)
    if is_rdb_grid(grid) and laid_out == (None, None, None):
        return read_rdb_grid(grid, stem or "site", options)
    return build_table(grid, delimiter, lines, options)


def _require_values(records: dict[str, Record]) -> None:
    if not any(map(len, records.values())):
        reasons = dict.fromkeys(why for record in records.values() for why in record.left_out)
        detail = f"every row is left out ({', '.join(reasons)})" if reasons else "it has no rows"
        raise ReadError(f"the file has no usable value: {detail}")


def _with_encoding_notes(records: dict[str, Record]) -> dict[str, Record]:
    note = "the name was read as Windows-1252; if it looks wrong, set " + option("encoding")
    if garbled := next(filter(other_readings, records), None):
        readings = " or ".join(other_readings(garbled))
        caution(f"the name {garbled!r} may be {readings}; set " + option("encoding"))
    return {
        site: record if site.isascii() else replace(record, notes=(*record.notes, note))
        for site, record in records.items()
    }

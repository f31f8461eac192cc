"""From a source to records: find out what kind of file it is, and hand it to that reader."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from lmomkit._records.record import Record

from ._errors import ReadError, option
from ._grdc import is_grdc, read_grdc
from ._layout import RawTable, build_table
from ._nrfa import is_nrfa, read_nrfa
from ._options import Options
from ._rows import split_rows
from ._source import Source, decode, file_name, load, refuse_markup, split_lines
from ._summary import SiteMoments, is_summary, read_summary
from ._table import read_table
from ._usgs import is_rdb, is_watstore, read_rdb, read_watstore
from ._workbook import is_workbook, workbook_rows

# Each format's name, its test, its reader, and the options that it has a use for.
_SHARED_OPTIONS = ("missing", "keep_sentinels", "exclude_codes", "encoding")
_AGENCY_FORMATS = (
    ("GRDC", is_grdc, read_grdc, ("column", "decimal", "date_format")),
    ("NRFA", is_nrfa, read_nrfa, ("date_format",)),
    ("USGS RDB", is_rdb, read_rdb, ("column", "decimal", "date_format")),
    ("WATSTORE", is_watstore, read_watstore, ()),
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
    r"""Read a table, a workbook or a USGS, NRFA or GRDC file into one `Record` per site.

    The format is detected from the content. The options are for files that are ambiguous, and
    the error then says which one is needed. Columns, lines and sheets are numbered from 1.

    Args:
        source: A path, an open text or binary file, or "-" for standard input.
        column: The column, or columns, of values, by name or number.
        site_column: The column that names each row's site, or "none".
        date_column: The column of dates, or "none".
        date_format: "dmy", "mdy", "excel" (day numbers) or a `strptime` pattern.
        delimiter: One character, "tab", "space", or "none" for a single column.
        decimal: The decimal mark, "." or ",".
        header_line: The line of column names, or 0 if there is none.
        missing: Further texts or numbers that stand for a missing value.
        keep_sentinels: Take -999, -9999 and the like as data.
        exclude_codes: Leave out values that carry any of these qualification codes.
        encoding: The text's encoding, where it is neither Unicode nor Windows-1252.
        sheet: The sheet of a workbook, by name or number.

    Raises:
        ReadError: The file is malformed, ambiguous, past a limit or without a usable value.
        OSError: The path cannot be opened.

    Example:
        >>> import io
        >>> read(io.StringIO("year,Avon\n2001,31.5\n2002,-999\n2003,47"))["Avon"]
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
    content = load(source)
    name = file_name(source)
    code_page_assumed = False
    if isinstance(content, bytes) and is_workbook(content):
        # A workbook's numbers are typed; only those entered as text have a decimal mark.
        found: RawTable | dict[str, Record] = build_table(
            workbook_rows(content, options.sheet), "\t", [], options
        )
    else:
        if isinstance(content, bytes):
            content, code_page_assumed = decode(content, options.encoding)
        found = _parse_text(split_lines(content), options)
    if isinstance(found, RawTable):
        if is_summary(column.name for column in found.columns) and not options.columns:
            return read_summary(found, options)
        found = read_table(found, PurePath(name).stem if name else None, options)
    _require_values(found)
    return _with_encoding_notes(found) if code_page_assumed else found


def _parse_text(lines: list[str], options: Options) -> RawTable | dict[str, Record]:
    if options.sheet is not None:
        raise ReadError("the file is text, not a workbook; drop " + option("sheet"))
    for name, matches, reader, own_options in _AGENCY_FORMATS:
        if matches(lines):
            for keyword, value in vars(options).items():
                if value not in (None, [], ()) and keyword not in own_options + _SHARED_OPTIONS:
                    raise ReadError(
                        f"the {name} format has a fixed layout; drop " + option(keyword)
                    )
            return reader(lines, options)
    refuse_markup(lines)
    rows, delimiter = split_rows(lines, options)
    return build_table(rows, delimiter, lines, options)


def _require_values(records: dict[str, Record]) -> None:
    if not any(map(len, records.values())):
        reasons = dict.fromkeys(why for record in records.values() for why in record.left_out)
        detail = f"every row is left out ({', '.join(reasons)})" if reasons else "it has no rows"
        raise ReadError(f"the file has no usable value: {detail}")


def _with_encoding_notes(records: dict[str, Record]) -> dict[str, Record]:
    note = "the name was read as Windows-1252; if it looks wrong, set " + option("encoding")
    return {
        site: record if site.isascii() else replace(record, notes=(*record.notes, note))
        for site, record in records.items()
    }

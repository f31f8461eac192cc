"""The keywords of `read`, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass

from lmomkit._base.text import quote
from lmomkit._cells.errors import ReadError, option

NONE = "none"  # The option value that says "this file has no such thing".
SPACE = " "  # As a delimiter: any run of spaces and tabs.
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACE, NONE: NONE}


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `read` for the meaning of each field."""

    column: str | int | Sequence[str | int] | None = None
    site_column: str | int | None = None
    date_column: str | int | None = None
    date_format: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_line: int | None = None
    missing: str | float | Sequence[str | float] | None = None
    keep_sentinels: bool = False
    exclude_codes: str | int | Sequence[str | int] | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ReadError(option("decimal") + " must be '.' or ','")
        if self.header_line is not None and self.header_line < 0:
            raise ReadError(option("header_line") + " must be a line number, or 0 for no header")
        if self.date_format not in (None, "dmy", "mdy", "excel") and "%" not in str(
            self.date_format
        ):
            raise ReadError(
                option("date_format") + " must be 'dmy', 'mdy', 'excel' or a pattern like '%d%m%Y'"
            )
        mark = self.separator
        if mark is not None and mark != NONE and (len(mark) != 1 or mark in '"\r\n'):
            raise ReadError(
                option("delimiter") + f" must be one character, 'tab', 'space' or 'none', "
                f"not {quote(mark)}"
            )

    @property
    def separator(self) -> str | None:
        """The delimiter with its spelled-out names resolved."""
        if self.delimiter is None:
            return None
        return _NAMED_DELIMITERS.get(self.delimiter, self.delimiter)

    @property
    def columns(self) -> list[str]:
        return _as_texts(self.column)

    @property
    def markers(self) -> list[str]:
        return [marker.casefold() for marker in _as_texts(self.missing)]

    @property
    def excluded_codes(self) -> list[str]:
        return [code.strip() for text in _as_texts(self.exclude_codes) for code in text.split(",")]


def _as_texts(value: str | float | Sequence[str | float] | None) -> list[str]:
    if value is None:
        return []
    items = value if isinstance(value, Sequence) and not isinstance(value, str) else [value]
    return [str(item).strip() for item in items]

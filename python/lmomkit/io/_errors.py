"""The readers' one exception, and the wording that their messages share."""

from collections.abc import Sequence


class ReadError(ValueError):
    """A file that is malformed or ambiguous. The message gives line, cause and remedy."""


def option(keyword: str) -> str:
    """Name an option for users of both the library and the command."""
    return f"{keyword}= (--{keyword.replace('_', '-')})"


def quote(text: str) -> str:
    """Show a cell on one short line."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listing(names: Sequence[str], limit: int = 6) -> str:
    shown = ", ".join(map(quote, names[:limit]))
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit} more"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"

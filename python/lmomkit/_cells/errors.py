"""The readers' one exception, and how their messages name an option."""

from lmomkit._base import errors


class ReadError(errors.InputError):
    """A file that is malformed or ambiguous. The message gives line, cause and remedy."""


def option(keyword: str) -> errors.Message:
    """Those who read files use both the library and the command, so the text gives both."""
    return errors.option(keyword, text=f"{keyword}= (--{keyword.replace('_', '-')})")

"""The readers' one exception, and how their messages name an option."""

from lmomkit._base import errors


class ReadError(errors.InputError):
    r"""The `ValueError` for a file that is malformed or ambiguous.

    The message gives the line, the cause and the keyword of `read` that settles it.

    Attributes
    ----------
    remedies : list of (str, object)
        The keywords that the message suggests, each with its value, or None for any value.

    Examples
    --------
    >>> import io
    >>> import lmomkit as lk
    >>> try:
    ...     lk.read(io.StringIO("year;flow\n1990;1.234\n1991;5.678\n"))
    ... except lk.ReadError as error:
    ...     print(error.remedies)
    [('decimal', None)]
    """


def option(keyword: str) -> errors.Message:
    """Those who read files use both the library and the command, so the text gives both."""
    return errors.option(keyword, text=f"{keyword}= (--{keyword.replace('_', '-')})")

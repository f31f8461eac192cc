"""Bytes from a path, a stream or standard input, and the lines that they encode."""

import codecs
import errno
import io
import os
import re
import sys
from pathlib import Path
from typing import IO

from lmomkit._base.text import quote
from lmomkit._cells.errors import ReadError, option

Source = str | os.PathLike[str] | IO[str] | IO[bytes]

MAX_BYTES = 128 * 2**20
MAX_LINE_LENGTH = 2**20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_FOR_NETCDF = "open it with xarray, or give its path to 'lmomkit fit'"
_OTHER_FORMATS = {
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"%PDF": "is a PDF; copy its table into a CSV file",
    **dict.fromkeys((b"CDF\x01", b"CDF\x02", b"CDF\x05"), "is NetCDF; " + _FOR_NETCDF),
    b"\x89HDF": "is NetCDF or HDF5; " + _FOR_NETCDF,
}
_MARKUP = {
    "JSON": re.compile(r'\{\s*"|\[\s*[\[{]|\[\s*-?[\d.]+\s*,'),
    "HTML or XML": re.compile(r"<(\?xml|!doctype|html)\b", re.IGNORECASE),
}
# Byte-order marks inside joined files, zero-width spaces, and DOS's end of file.
_INVISIBLE = "\ufeff\u200b\x1a"
_COLOUR = re.compile(rb"\x1b\[[0-9;]*m")  # as a terminal's output has them
_CODE_PAGES = ("cp1251", "gbk", "shift_jis", "euc_kr")


def file_name(source: Source) -> str | None:
    """The name of the file behind `source`, if it has one."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if not isinstance(name, str | os.PathLike) or name in ("-", "<stdin>"):
        return None
    return Path(name).name


def load(source: Source) -> bytes | str:
    """Read `source` once, never past the size limit."""
    if isinstance(source, str) and source == "-":
        return load(getattr(sys.stdin, "buffer", sys.stdin))
    if isinstance(source, str) and "\n" in source:
        raise ReadError("a string is taken as a path; wrap a file's content in io.StringIO")
    if isinstance(source, str | os.PathLike):
        if os.path.isdir(source):  # Windows would say that permission is denied
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(source))
        _check_size(os.stat(source).st_size)
        with open(source, "rb") as stream:
            return load(stream)
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path, an open file or '-', not {type(source).__name__}")
    try:
        return _drain(source)
    except UnicodeError as error:
        raise ReadError("the file is open in the wrong encoding; open it in binary mode") from error


def _drain(stream: IO[str] | IO[bytes]) -> bytes | str:
    # An unbuffered pipe may return less than was asked for, so one read is not enough.
    content, is_text = io.BytesIO(), False
    while chunk := stream.read(2**20):
        is_text = isinstance(chunk, str)
        content.write(
            chunk.encode("utf-8", "backslashreplace") if isinstance(chunk, str) else chunk
        )
        _check_size(content.tell())
    return content.getvalue().decode() if is_text else content.getvalue()


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ReadError(
            f"the file is over the limit of {MAX_BYTES // 2**20} MiB; "
            "split it, or load it with pandas and pass arrays"
        )


def as_utf8(content: bytes | str, encoding: str | None) -> tuple[bytes, bool]:
    """The text with plain line ends and nothing invisible, and whether its code page is assumed."""
    text, assumed = _decode(content, encoding) if isinstance(content, bytes) else (content, False)
    plain = text if isinstance(text, bytes) else text.encode("utf-8", "backslashreplace")
    if b"\r" in plain:
        plain = plain.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := plain.find(b"\0")) >= 0:
        line = plain.count(b"\n", 0, zero) + 1
        raise ReadError(
            f"line {line}: a zero byte, so the file is damaged or not text; "
            "if it is sound, set " + option("encoding")
        )
    for hidden in map(str.encode, _INVISIBLE):
        if hidden[:1] in plain:  # a search for one byte is many times faster
            plain = plain.replace(hidden, b"")
    if b"\x1b" in plain:
        plain = _COLOUR.sub(b"", plain)
    return plain, assumed


def _decode(content: bytes, encoding: str | None) -> tuple[bytes | str, bool]:
    for signature, advice in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise ReadError(f"the file {advice}")
    stated = encoding or _marked_encoding(content)
    if stated is None and content.isascii():
        return content, False
    try:
        return content.decode(stated or "utf-8"), False
    except LookupError:
        raise ReadError(option("encoding") + f": {quote(str(stated))} is unknown") from None
    except UnicodeError as error:
        if stated is None and not _is_mostly_utf8(content):
            # Digits and separators are the same in every such code page; only names can suffer.
            return content.decode("cp1252", errors="backslashreplace"), True
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        expected = stated or "UTF-8, as the rest is"
        raise ReadError(
            f"line {line}: the text is not {expected}; set " + option("encoding")
        ) from None


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", errors="replace")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    return foreign > 5 * text.count("\ufffd")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows: every other byte of a digit is zero.
    head = content[:4096]
    for half, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if half.count(0) > 0.6 * len(half):
            return encoding
    return None


def other_readings(name: str) -> list[str]:
    """For a name read as Windows-1252 that is not likely Latin: what it is in other code pages."""
    foreign = [character for character in name if not character.isascii()]
    if 2 * len(foreign) <= len(name) and not re.search(r"[^\0-\x7f]{3}|\\x[89]", name):
        return []
    escaped = re.sub(r"\\x([0-9a-f]{2})", lambda byte: chr(int(byte[1], 16)), name)
    raw = b"".join(c.encode("cp1252", "ignore") or c.encode("latin-1", "ignore") for c in escaped)
    readings = {page: raw.decode(page, "replace") for page in _CODE_PAGES}
    return [f"{text!r} in {page}" for page, text in readings.items() if "\ufffd" not in text]


def refuse_markup(lines: list[str]) -> None:
    """Split at its commas, a JSON list would pass for a table that lacks its first value."""
    start = "".join(line[:200] for line in lines[:20]).lstrip()
    for name, opening in _MARKUP.items():
        if opening.match(start):
            raise ReadError(f"the file is {name}, not a table; save or download the data as CSV")

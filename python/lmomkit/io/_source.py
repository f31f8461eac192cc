"""Bytes from a path, a stream or standard input, and the lines that they encode."""

import codecs
import os
import re
import sys
from pathlib import Path
from typing import IO

from lmomkit._base.text import quote

from ._errors import ReadError, option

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
_OTHER_FORMATS = {
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"%PDF": "is a PDF; copy its table into a CSV file",
    b"CDF\x01": "is NetCDF; open it with xarray",
    b"CDF\x02": "is NetCDF; open it with xarray",
    b"\x89HDF": "is NetCDF or HDF5; open it with xarray",
}
_MARKUP = {
    "JSON": re.compile(r'\{\s*"|\[\s*[\[{]|\[\s*-?[\d.]+\s*,'),
    "HTML or XML": re.compile(r"<(\?xml|!doctype|html)\b", re.IGNORECASE),
}
# Byte-order marks inside joined files, zero-width spaces, DOS's end of file, terminal colours.
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]|\x1b\\[[0-9;]*m")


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
    chunks, size = [], 0
    while chunk := stream.read(2**20):
        size += len(chunk)
        _check_size(size)
        chunks.append(chunk)
    text = [chunk for chunk in chunks if isinstance(chunk, str)]
    return "".join(text) or b"".join(chunk for chunk in chunks if isinstance(chunk, bytes))


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ReadError(
            f"the file is over the limit of {MAX_BYTES // 2**20} MiB; "
            "split it, or load it with pandas and pass arrays"
        )


def decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text of a file, and whether its code page had to be assumed."""
    for signature, advice in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise ReadError(f"the file {advice}")
    stated = encoding or _marked_encoding(content)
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


def split_lines(text: str) -> list[str]:
    """Split at the line ends of any system, and only there, so that numbers match an editor's."""
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ReadError(
            f"line {line}: a zero byte, so the file is damaged or not text; "
            "if it is sound, set " + option("encoding")
        )
    lines = _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n").split("\n")
    longest = max(lines, key=len)
    if len(longest) > MAX_LINE_LENGTH:
        raise ReadError(
            f"line {lines.index(longest) + 1}: over the limit of {MAX_LINE_LENGTH} characters; "
            "put one row on each line"
        )
    return lines


def refuse_markup(lines: list[str]) -> None:
    """Split at its commas, a JSON list would pass for a table that lacks its first value."""
    start = "".join(line[:200] for line in lines[:20]).lstrip()
    for name, opening in _MARKUP.items():
        if opening.match(start):
            raise ReadError(f"the file is {name}, not a table; save or download the data as CSV")

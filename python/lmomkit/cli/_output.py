"""Where results go: standard output, or files that are checked before any work is done."""

import sys
from pathlib import Path
from typing import Any

from lmomkit._base.extras import require
from lmomkit._base.files import identity, is_writable, replacing, write_text
from lmomkit._base.text import counted
from lmomkit._report.formats import Format

MOST_PANELS = 12
_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_NOT_TEXT = {
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "a spreadsheet opens a .csv"),
    **dict.fromkeys((".html", ".htm"), "'lmomkit fit --report' writes a page"),
    **dict.fromkeys(_PLOT_SUFFIXES, "--plot draws a figure"),
}


def choose_format(given: Format | None, output: Path | None) -> Format:
    """The format asked for, or else the one that the output's suffix names, or else text."""
    suffix = "" if output is None else output.suffix.lower()
    return given or {".json": Format.JSON, ".csv": Format.CSV}.get(suffix, Format.TEXT)


def emit(text: str, output: Path | None) -> None:
    """Write to standard output, or atomically to a file."""
    if output is None:
        sys.stdout.write(text)
    else:
        write_text(output, text)


def check_outputs(output: Path | None, *others: Path | None, source: str | None = None) -> None:
    """Refuse, before any work is done, outputs that cannot be written or would destroy another file
    of the same run."""
    taken = set() if source is None else {identity(Path(source))}
    for path in filter(None, (output, *others)):
        if identity(path) in taken:
            raise ValueError(f"{path} is named twice, and would be overwritten; choose another")
        taken.add(identity(path))
        if path.exists() and not path.is_file():
            raise OSError(f"cannot write {path}: it is a folder or a device; name a file")
        if not path.parent.is_dir():
            raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
        if not is_writable(path.parent):
            raise PermissionError(f"cannot write {path}: the folder is read-only")
    if output is not None and (remedy := _NOT_TEXT.get(output.suffix.lower())):
        raise ValueError(f"cannot write {output}: --output is text, JSON or CSV; {remedy}")


def check_plot(path: Path | None) -> None:
    """Refuse, before any work is done, a plot that cannot be drawn."""
    if path is not None:
        require("matplotlib", "plot")
        if path.suffix.lower() not in _PLOT_SUFFIXES:
            raise ValueError(f"cannot draw {path}: end its name in .png, .svg, .pdf or .jpg")


def check_site_count(flag: str, count: int, most: int) -> None:
    if count > most:
        raise ValueError(
            f"{flag} takes up to {counted(most, 'site')}, not {count:,}; choose some with --site"
        )


def save_figure(figure: Any, path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch)

"""Output files that are written whole or not at all."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0)  # seconds


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    target = Path(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: there is no folder {target.parent}")
    scratch = _scratch_for(target)
    try:
        yield scratch
        _replace(scratch, target)
    finally:
        # Windows cannot delete what a failed writer left open, and that failure is the one to tell.
        with suppress(FileNotFoundError, PermissionError):
            scratch.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """The same bytes on every system."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def is_writable(folder: Path) -> bool:
    if sys.platform != "win32":
        return os.access(folder, os.W_OK)
    trial = _scratch_for(folder / "trial")  # there os.access passes every folder
    try:
        trial.touch()
    except PermissionError:
        return False
    with suppress(PermissionError):
        trial.unlink()
    return True


def identity(path: Path) -> str:
    """The same for two spellings of one path. The disks of macOS and Windows ignore case."""
    name = str(path.resolve())
    return name.lower() if sys.platform in ("darwin", "win32") else name


def _scratch_for(target: Path) -> Path:
    return target.with_name(f".{target.stem}-{os.urandom(4).hex()}{target.suffix}")


def _replace(scratch: Path, target: Path) -> None:
    """Windows refuses while either file is open. A virus scanner or a reader soon lets go."""
    if sys.platform != "win32":
        scratch.replace(target)
        return
    for pause in _PAUSES:
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(pause)
    try:
        scratch.replace(target)
    except PermissionError as error:
        raise PermissionError(
            f"cannot write {target}: it is read-only, or open in another program"
        ) from error

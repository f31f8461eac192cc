"""Whatever goes wrong becomes one line on standard error and an exit status."""

import errno
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import typer

from lmomkit._base.errors import FitWarning, message_of
from lmomkit._report.notation import for_command

FAILED, INTERRUPTED, BROKEN_PIPE = 1, 130, 141  # the last two as a shell reports the signals


def tell(kind: str, message: object) -> None:
    """One line on standard error, such as "note: ..."."""
    print(f"{kind}: {for_command(message)}", file=sys.stderr)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Yield a list that holds, once the block ends, the text of each distinct warning in it."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FitWarning)
        yield notes
    notes.extend(dict.fromkeys(for_command(warning.message) for warning in caught))


def run_guarded(app: typer.Typer, arguments: Sequence[str] | None) -> int:
    """Run the app and return its exit status. Warnings that no command collected become notes."""
    _prepare_streams()
    given = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with collected_notes() as notes:
            status = app(given or ["--help"], prog_name="lmomkit", standalone_mode=False)
        for note in notes:
            tell("note", note)
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception as error:
        if _is_closed_pipe(error):
            _discard_output()
            return BROKEN_PIPE
        if os.environ.get("LMOMKIT_TRACEBACK"):
            raise
        tell("error", _describe(error))
        _discard_output()
        return int(getattr(error, "exit_code", FAILED))
    if status == INTERRUPTED:
        tell("error", "interrupted")
    return int(status or 0)


def _prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        # Redirected, Windows would use a code page that lacks most names, unlike --output.
        if sys.platform == "win32" and not stream.isatty() and not os.getenv("PYTHONIOENCODING"):
            stream.reconfigure(encoding="utf-8", newline="\n")
        stream.reconfigure(errors="backslashreplace")  # a name that the locale lacks is no error


def _is_closed_pipe(error: Exception) -> bool:
    """Windows calls it an invalid argument, as it does a bad path, which comes with its name."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def _discard_output() -> None:
    """Python flushes again as it exits, and would report a closed pipe or a full disk twice."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _describe(error: Exception) -> str:
    if hasattr(error, "format_message"):  # typer's usage errors; their class varies by version
        context = getattr(error, "ctx", None)
        path = "lmomkit" if context is None else context.command_path
        return f"{error.format_message()} (see '{path} --help')"
    if isinstance(error, OSError) and error.strerror:
        name = error.filename2 or error.filename
        return f"{name}: {error.strerror}" if name else error.strerror
    if isinstance(error, MemoryError):
        return f"not enough memory: {error}".removesuffix(": ")
    if isinstance(error, (OSError, ImportError, ValueError, TypeError)):
        return message_of(error)
    return f"unexpected {type(error).__name__}: {error} (set LMOMKIT_TRACEBACK=1 to see where)"

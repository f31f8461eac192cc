"""The thread count, and what this installation runs on."""

import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import whole_number
from lmomkit._base.quota import cpu_quota

__version__ = "0.1.0"

_MOST_THREADS = 4096
_default_threads: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def default_threads(threads: int | None) -> Iterator[None]:
    """Sets the default for the calls that this thread makes, some of which take no `threads`."""
    token = _default_threads.set(threads)
    try:
        yield
    finally:
        _default_threads.reset(token)


def thread_count(threads: int | None) -> int:
    if threads is None:
        threads = _default_threads.get()
    if threads is not None:
        return whole_number("threads", threads, 1, _MOST_THREADS)
    if setting := os.environ.get("LMOMKIT_NUM_THREADS", "").strip():
        if not setting.isdecimal():
            raise ValueError(f"LMOMKIT_NUM_THREADS must be a whole number, not {setting!r}")
        return whole_number("LMOMKIT_NUM_THREADS", int(setting), 1, _MOST_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, cpu_quota() or _MOST_THREADS)


def threads_for(size: int, threads: int | None = None) -> int:
    """Spares a small call the look-up of the default: it would use one thread anyway."""
    return 1 if threads is None and size <= _core.lanes else thread_count(threads)


def show_config() -> None:
    """Print the version, the SIMD path in use and the default thread count.

    The environment variable LMOMKIT_SIMD forces a path, and LMOMKIT_NUM_THREADS sets the default.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.show_config()  # doctest: +ELLIPSIS
    lmomkit ... on ..., Python ..., NumPy ...
    SIMD path: ... lanes)
    available paths: ...
    threads: ...
    compiler: ...
    """
    print(
        f"lmomkit {__version__} on {platform.machine()}, "
        f"Python {platform.python_version()}, NumPy {np.__version__}\n"
        f"SIMD path: {_core.path} ({_core.lanes} lanes)\n"
        f"available paths: {', '.join(_core.paths)}\n"
        f"threads: {thread_count(None)}\n"
        f"compiler: {_core.compiler}"
    )

"""What the machine allows: its memory, and a container's CPU time from Linux's control groups."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


def physical_memory() -> float:
    """In bytes; infinite if the system does not say."""
    if sys.platform == "win32":
        # MEMORYSTATUSEX is eight words. It begins with its own size, and the total is the second.
        status = (ctypes.c_uint64 * 8)(64)
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else math.inf
    with suppress(AttributeError, OSError, ValueError):
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return pages * os.sysconf("SC_PAGE_SIZE")
    return math.inf


@cache
def cpu_quota(root: str = "/") -> int | None:
    """In cores, rounded up; None if there is no limit. The tightest of all the groups counts."""
    limits = []
    for folder in _groups(Path(root)):
        # Version 2 has both numbers in one file. "max" or -1 is no limit.
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                text = " ".join((folder / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    limits.append(math.ceil(quota / period))
    return min(limits, default=None)


def _groups(root: Path) -> Iterator[Path]:
    """This process's groups and those above them. A container may see its own as the topmost."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own = Path(path.lstrip("/"))
            mounts = {controllers, "cpu"} if "cpu" in controllers.split(",") else set()
            for mount in mounts if controllers else {""}:
                yield from (root / "sys/fs/cgroup" / mount / each for each in (own, *own.parents))

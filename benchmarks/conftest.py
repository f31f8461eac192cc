"""Races against peers on pytest-benchmark, and the table of ratios at the end of the run."""

import ctypes
import importlib.util
import os
import platform
import re
import statistics
import time
from collections import defaultdict
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["LMOMKIT_NUM_THREADS"] = "1"

import pytest

from lmomkit import _core

ROWS = defaultdict(list)  # (workload, peer, target) -> (label, our ns, their ns)
STRICT = set()  # the rows in which each case, and not only their mean, must meet the target
NOTES = []
BASELINES = [Path(__file__).with_name("numpy_baseline.py")]
BASELINES += filter(None, [os.environ.get("LMOMKIT_BASELINE")])


# glibc otherwise hands NumPy's temporaries back to the kernel, which slows the baseline.
if platform.libc_ver()[0] == "glibc":
    TRIM_THRESHOLD, MMAP_THRESHOLD = -1, -3
    ctypes.CDLL(None).mallopt(TRIM_THRESHOLD, 2**30)
    ctypes.CDLL(None).mallopt(MMAP_THRESHOLD, 2**25)


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@pytest.fixture
def race(benchmark):
    """Time `ours` and `peer` in turn, and record the ratio of the best times.

    `items` and `peer_items` are how many series or replicates one call handles. A target is a
    least speed-up: 1 / 1.5 allows 1.5 times as long. It is for the mean of a row, or `each` case.
    """

    def run(row, label, ours, peer, items=1, peer_items=None, rounds=25, each=False):
        theirs = []
        STRICT.update([row] * each)

        ours()  # builds the tables
        benchmark.pedantic(ours, setup=lambda: theirs.append(timed(peer)), rounds=rounds)
        best = benchmark.stats.stats.min / items, min(theirs) / (peer_items or items)
        benchmark.extra_info["ratio"] = best[1] / best[0]
        ROWS[row].append((label, best[0] * 1e9, best[1] * 1e9))

    return run


@pytest.fixture
def note():
    return NOTES.append


@pytest.fixture(scope="session", params=BASELINES)
def baseline(request):
    """The NumPy baseline, then any module of the same form that LMOMKIT_BASELINE names."""
    spec = importlib.util.spec_from_file_location(Path(request.param).name, request.param)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def pytest_terminal_summary(terminalreporter):
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    write = terminalreporter.write_line
    write(f"\n{model[1] if model else platform.machine()}, SIMD path {_core.path}\n")
    if ROWS:
        write("| Workload | Against | Speed-up | Target | Each case (our ns for one item) |")
        write("| --- | --- | --- | --- | --- |")
    for (workload, peer, target), cases in ROWS.items():
        mean = statistics.geometric_mean(theirs / ours for _, ours, theirs in cases)
        each = ", ".join(
            f"{label} {theirs / ours:.3g}x ({ours:,.0f})".strip() for label, ours, theirs in cases
        )
        least = min(theirs / ours for _, ours, theirs in cases)
        judged = least if (workload, peer, target) in STRICT else mean
        verdict = (
            "" if target is None else f"{target:.4g}x, {'met' if judged >= target else 'MISSED'}"
        )
        write(f"| {workload} | {peer} | {mean:,.{2 if mean < 100 else 0}f}x | {verdict} | {each} |")
    for line in NOTES:
        write(line)

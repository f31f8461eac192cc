"""The time and the memory of `lk.read`, on a century of hours and on the worst files allowed."""

import numpy as np
import pandas as pd
import pytest

import lmomkit as lk
from test_memory import peak_megabytes, pytestmark  # noqa: F401

MEGABYTE = 2**20


def write_hours(path, rows):
    hours = pd.date_range("1900", periods=rows, freq="h", unit="s")
    levels = np.random.default_rng(0).normal(2, 1, rows).round(3)
    pd.DataFrame({"time": hours, "level": levels}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def million(tmp_path_factory):
    return write_hours(tmp_path_factory.mktemp("reading") / "levels.csv", 10**6)


def extra_megabytes(path):
    """Above a process that has read a small file, and whether the file was read or refused."""
    start = "import io; lk.read(io.StringIO('date,q\\n2001-01-01,1'))\n"
    reading = f"try: lk.read({str(path)!r})\nexcept lk.ReadError: pass"
    return peak_megabytes(start + reading) - peak_megabytes(start)


def test_time(race, million):
    def peer():
        return pd.read_csv(million, parse_dates=["time"])

    (record,), frame = lk.read(million).values(), peer()
    assert np.array_equal(record.values, frame.level) and np.array_equal(record.dates, frame.time)
    row = "`read` of a million times and values", "`pandas.read_csv`, dates parsed", 1 / 5
    race(row, "", lambda: lk.read(million), peer, items=10**6, rounds=5)


@pytest.mark.parametrize("rows", [10**6, 3_900_000])
def test_memory(note, tmp_path, rows):
    path = write_hours(tmp_path / "levels.csv", rows)
    size, extra = path.stat().st_size / MEGABYTE, extra_megabytes(path)
    note(
        f"\n`read` of {rows:,} hours, {size:.0f} MB, takes {extra:.0f} MB: {extra / size:.1f} times"
    )
    assert extra < 6 * size


# Each line is repeated up to the limit of size or of cells.
WORST = {
    "short lines": (b"1\n", 49_000_000),
    "short cells": (b"1,2,3,4,5,6,7,8,9,1\n", 4_900_000),
    "empty cells": (b"1" + b"," * 999 + b"\n", 49_000),
    "years": (b"2001,1\n", 19_000_000),
    "a code page": (b"\x80\x81\x80\x81;1\n", 19_000_000),
    "blank lines": (b"\n", 127 * MEGABYTE),
}


@pytest.mark.parametrize("name", WORST)
def test_memory_is_bounded(note, tmp_path, name):
    line, count = WORST[name]
    (path := tmp_path / "worst.csv").write_bytes(line * count)
    size, extra = path.stat().st_size / MEGABYTE, extra_megabytes(path)
    note(f"\n`read` of {size:.0f} MB of {name} takes {extra:,.0f} MB")
    assert extra < 3000

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from lmomkit.cli import main


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def site(self):
        (site,) = self.json["sites"]
        return site

    @property
    def error(self):
        """The message of a refusal, which must be one line and nothing else."""
        assert (self.status != 0, self.out, self.err.count("\n")) == (True, "", 1), self
        assert self.err.startswith("error: ") and "unexpected" not in self.err
        assert not re.search(r"\b(?!lq:)[a-z_]{3,}=( |$|')", self.err), "a keyword is not a flag"
        return self.err


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run the command in this process, in an empty folder. Text is split at spaces."""
    monkeypatch.chdir(tmp_path)

    def run(*parts):
        words = [word for part in parts for word in _words(part)]
        return Result(main(words), *capsys.readouterr())

    return run


def _words(part):
    return part.split() if isinstance(part, str) else map(str, np.atleast_1d(part))


@pytest.fixture
def spawn(tmp_path):
    """Start `python -m lmomkit`, for what only a process of its own can show."""
    started = []

    def spawn(*parts, env=None, **options):
        words = [word for part in parts for word in _words(part)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        command = [sys.executable, "-m", "lmomkit", *words]
        started.append(
            subprocess.Popen(command, cwd=tmp_path, env=os.environ | (env or {}), **options)
        )
        return started[-1]

    yield spawn
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def example():
    return Path(__file__).parents[2] / "examples" / "synthetic_peaks.csv"


@pytest.fixture(scope="session")
def peaks(example):
    return np.loadtxt(example, delimiter=",", skiprows=3)[:, 1]


@pytest.fixture
def write_sites(tmp_path):
    def write(sites):
        rows = (f'"{name}",{value}\n' for name, values in sites.items() for value in values)
        (tmp_path / "sites.csv").write_text("site,flow\n" + "".join(rows), encoding="utf-8")
        return tmp_path / "sites.csv"

    return write


@pytest.fixture
def daily(tmp_path):
    """Twenty years of days at two sites. Each has one spike a year; b's are half as high."""
    days = np.arange("2000-01-01", "2020-01-01", dtype="datetime64[D]")
    spikes = np.round(100 + 50 * np.random.default_rng(3).exponential(size=20), 1)
    flows = np.full(days.size, 10.0)
    flows[np.char.endswith(days.astype(str), "-06-15")] = spikes
    rows = (f"{day},{flow},{flow / 2}\n" for day, flow in zip(days, flows, strict=True))
    (tmp_path / "daily.csv").write_text("date,a,b\n" + "".join(rows))
    return tmp_path / "daily.csv", spikes

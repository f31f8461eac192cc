"""What macOS and Windows do differently, imitated so that any system can test it."""

import ctypes
import errno
import io
import math
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

import lmomkit as lk
from lmomkit._base import config, files, quota
from lmomkit.cli import _errors, _output


@pytest.fixture
def pretend(monkeypatch):
    """Only the package is told of the other system: the standard library would stumble."""

    def pretend(platform, **streams):
        seen = SimpleNamespace(**vars(sys) | streams | {"platform": platform})
        for module in (files, quota, _errors):
            monkeypatch.setattr(module, "sys", seen)

    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))
    return pretend


def refuse(monkeypatch, method, times=math.inf):
    """Path's `method` fails so many times, as it does on Windows for a file that is open."""
    true, calls = getattr(Path, method), []

    def refusing(*arguments, **options):
        calls.append(arguments)
        if len(calls) <= times:
            raise PermissionError(errno.EACCES, "Access is denied")
        return true(*arguments, **options)

    monkeypatch.setattr(Path, method, refusing)


def run_command(work):
    app = typer.Typer()
    app.command("work")(work)
    app.callback()(lambda: None)
    return _errors.run_guarded(app, ["work"])


def test_the_command_runs_without_what_only_posix_has():
    example = Path(__file__).parents[1] / "examples" / "synthetic_peaks.csv"
    script = f"""
import os, sys
for name in ("sysconf", "sched_getaffinity", "fork", "getuid", "getloadavg"):
    vars(os).pop(name, None)
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "pty"]))
from lmomkit.cli import main
sys.exit(main(["fit", {str(example)!r}]))
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_threads_are_counted_without_affinity(monkeypatch):
    monkeypatch.delenv("LMOMKIT_NUM_THREADS", raising=False)
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 7)
    monkeypatch.setattr(config, "cpu_quota", lambda: quota.cpu_quota("no such root"))
    assert config.thread_count(None) == 7


def test_the_memory_of_this_machine_is_known():
    assert 2**28 < quota.physical_memory() < 2**50


def test_memory_is_unbounded_where_the_system_does_not_say(pretend, monkeypatch):
    pretend("linux")
    monkeypatch.delattr(os, "sysconf", raising=False)
    assert quota.physical_memory() == math.inf


def test_windows_is_asked_for_its_memory(pretend, monkeypatch):
    def answer(status):
        status[1] = 2**34
        return status[0] == ctypes.sizeof(status) == 64

    pretend("win32")
    libraries = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=answer))
    monkeypatch.setattr(ctypes, "windll", libraries, raising=False)
    assert quota.physical_memory() == 2**34


def test_a_file_has_the_same_bytes_on_every_system(tmp_path, monkeypatch):
    true = io.open

    def as_windows(file, mode="r", buffering=-1, encoding=None, errors=None, newline=None):
        encoding = "cp1252" if encoding in (None, "locale") else encoding
        return true(file, mode, buffering, encoding, errors, "\r\n" if newline is None else newline)

    with monkeypatch.context() as patch:
        patch.setattr(io, "open", as_windows)
        files.write_text(tmp_path / "a.csv", "Wisła\n")
    assert (tmp_path / "a.csv").read_bytes() == "Wisła\n".encode()


def test_the_tables_of_the_package_read_alike_in_every_code_page():
    tables = list(Path(lk.__file__).parent.rglob("*.csv"))
    assert tables and all(path.read_bytes().isascii() for path in tables)


def test_windows_waits_for_a_file_that_is_briefly_open(pretend, monkeypatch, tmp_path):
    pretend("win32")
    refuse(monkeypatch, "replace", times=3)
    files.write_text(tmp_path / "a.csv", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "new"}


def test_windows_names_a_file_that_stays_open(pretend, monkeypatch, tmp_path):
    pretend("win32")
    (tmp_path / "a.csv").write_text("old")
    refuse(monkeypatch, "replace")
    with pytest.raises(PermissionError, match=r"a\.csv: .* open in another program"):
        files.write_text(tmp_path / "a.csv", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "old"}


def test_a_scratch_file_left_open_does_not_hide_the_failure(monkeypatch, tmp_path):
    refuse(monkeypatch, "unlink")
    with pytest.raises(ValueError, match="the cause"), files.replacing(tmp_path / "a.nc"):
        raise ValueError("the cause")


def test_windows_tries_a_folder_before_any_work(pretend, monkeypatch, tmp_path):
    pretend("win32")
    _output.check_outputs(tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())
    refuse(monkeypatch, "touch")
    with pytest.raises(PermissionError, match="the folder is read-only"):
        _output.check_outputs(tmp_path / "a.csv")


@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_the_source_is_not_overwritten_under_another_case(pretend, tmp_path, platform):
    pretend(platform)
    with pytest.raises(ValueError, match="named twice"):
        _output.check_outputs(tmp_path / "Peaks.csv", source=str(tmp_path / "peaks.csv"))


def test_a_folder_is_called_a_folder(tmp_path):
    with pytest.raises(IsADirectoryError):
        lk.read(tmp_path)


@pytest.mark.parametrize(("chosen", "written"), [("", "Wisła\n"), ("cp1252", "Wis\\u0142a\r\n")])
def test_windows_redirects_in_utf8_unless_told(pretend, monkeypatch, chosen, written):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n")
    pretend("win32", stdout=stream, stderr=io.StringIO())
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    assert run_command(lambda: print("Wisła", file=stream)) == 0
    assert stream.buffer.getvalue() == written.encode()


@pytest.mark.parametrize(
    ("platform", "path", "is_pipe"),
    [("win32", None, True), ("win32", "a?.csv", False), ("linux", None, False)],
)
def test_windows_calls_a_closed_pipe_an_invalid_argument(pretend, platform, path, is_pipe):
    def fail():
        raise OSError(errno.EINVAL, "Invalid argument", path)

    told = io.StringIO()
    pretend(platform, stdout=io.StringIO(), stderr=told)
    assert run_command(fail) == (_errors.BROKEN_PIPE if is_pipe else _errors.FAILED)
    assert bool(told.getvalue()) != is_pipe


def test_the_work_fits_half_the_stack_of_a_thread_on_macos():
    """A helper has 512 KiB there. With threads=1, the same work runs on the caller's stack."""
    script = """
import threading, numpy as np, lmomkit as lk
from concurrent.futures import ThreadPoolExecutor
def work():
    x = lk.GEV(loc=9, k=-0.1).rvs((40, 20), 0)
    for family, method in [("kappa", lk.LQ()), ("pe3", lk.TL()), ("gev", lk.ML())]:
        lk.fit(x, family, method, fallback="glo").interval(100, replicates=100)
    lk.fit(x[:, 0], "gev").interval(100)
    lk.moments(lk.Gumbel().rvs((8000, 20), 0), lk.L(), 20)
    lk.simulate(lk.PE3(skew=1), 30, lk.Estimator("kappa"), replicates=256, sampling="sobol")
threading.stack_size(256 * 1024)
with ThreadPoolExecutor(1) as pool:
    pool.submit(work).result()
"""
    environment = os.environ | {"LMOMKIT_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], env=environment, check=True)

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lmomkit as lk
from lmomkit._report.notation import method_spec
from lmomkit.cli._specs import parse_method


def test_version_and_help(run):
    assert run("--version").out == f"lmomkit {lk.__version__}\n"
    assert all(name in run().out for name in ("fit", "compare", "simulate"))
    for name in ("fit", "compare", "simulate"):
        assert "Usage" in run(name, "--help").out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--family gve", "the families are gev"),
        ("--method lm", "the methods are l, tl"),
        ("--method lq:mean", "median, trimean"),
        ("--method lh:1,2", "its settings are eta"),
        ("--method lh:x", "eta must be a whole number"),
        ("--method ml --family pe3", "offered by L"),
        ("--method lq:quantile=kernel-raw --interval inversion", "use --interval studentized"),
        ("--interval profile", "fit with --method ml"),
        ("--loc 0", "--loc fixes a known lower bound"),
        ("--family gpa --loc 500", "pass a lower --loc"),
        ("--family gpa --loc nan", "--loc must be finite"),
        ("--periods 1,100", "--periods must exceed"),
        ("--periods ten", "numbers separated by commas"),
        ("--level 90", "such as 0.9"),
        ("--site Avon", "the file has 'synthetic_peaks'"),
        ("--maxima year --threshold 3", "choose one"),
        ("--separation 3d", "need --threshold"),
        ("--threshold 3 --tail lower", "--minima"),
        ("--threshold 3 --rate 2", "drop --rate"),
        ("--format xml", "lmomkit fit --help"),
        ("--colour", "No such option"),
        ("--plot curve.doc", ".png"),
        ("--output missing/out.txt", "there is no folder"),
        ("--output levels.xlsx", "opens a .csv"),
        ("--output study.html", "--report"),
        ("--output curve.PNG", "--plot draws"),
        ("--output .", "it is a folder"),
        ("--output a.png --plot a.png", "named twice"),
    ],
)
def test_bad_options_get_one_line(run, example, flags, words):
    assert words in run("fit", example, flags).error
    assert not os.listdir()


def test_bad_files_get_one_line(run, write_sites):
    assert run("fit absent.csv").error == "error: absent.csv: No such file or directory\n"
    assert "directory" in run("compare .").error
    assert "none of the 2 fits" in run("fit", write_sites({"a": [1], "b": [2, 2, 2]})).error
    assert "overwritten" in run("fit sites.csv -o sites.csv").error
    many = write_sites({f"s{index}": [1, 2, 4, 9] for index in range(13)})
    assert "--site" in run("fit", many, "--plot p.png").error


def test_a_list_of_events_is_told_its_flags(run):
    Path("events.csv").write_text("year,flow\n1990,5\n1990,7\n1991,6\n")
    command = "fit events.csv --threshold 4 --years 2"
    assert "set --separation 0" in run(command).error
    assert run(command, "--date-column none").error.endswith("with --date-column\n")


def test_a_failed_fit_says_what_was_left_out(run, write_sites):
    error = run("fit", write_sites({"a": [4, -999, 7, -999]})).error
    assert "there are 2 values" in error and "2 left out: missing-value code -999" in error


def test_a_missing_extra_gives_the_install_command(run, example, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in run("fit", example, "--report r.html").error


def test_a_failed_write_leaves_the_old_file(run, example, monkeypatch):
    def fill_the_disk(figure, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    Path("p.png").write_text("old")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fill_the_disk)
    assert "No space left" in run("fit", example, "--interval none --plot p.png").error
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"p.png": "old"}


def test_a_closed_pipe_is_silent(spawn, example):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("fit", example, "--interval none", stdout=writer)
    os.close(writer)
    assert process.communicate()[1] == b""
    assert process.returncode != 0


def test_any_name_survives_an_ascii_locale(spawn, write_sites, peaks):
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    path = write_sites({"Rhône": peaks, "Aare": peaks})
    process = spawn("fit", path, "--interval none --site Rhône", env=ascii_only)
    out, err = process.communicate()
    assert (process.returncode, err) == (0, b"")
    assert out.startswith(rb"Rh\xf4ne: 60 values")


def test_the_example_runs_without_extras(example):
    blocked = ["matplotlib", "pandas", "xarray", "dask", "python_calamine"]
    script = (
        f"import runpy, sys; sys.modules.update(dict.fromkeys({blocked}));"
        f"runpy.run_path({str(example.with_name('main_job.py'))!r})"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert b"1,000,000 samples of 60" in out


_QUANTILES = st.sampled_from(["kernel", "kernel-raw", "linear"])


@given(
    st.builds(lk.TL, st.integers(0, 9), st.integers(0, 9))
    | st.builds(lk.LH, st.integers(0, 9))
    | st.builds(
        lk.LQ, st.sampled_from([3, 5]), st.floats(0, 0.25), st.floats(1e-6, 0.1), _QUANTILES
    )
    | st.builds(lk.LQ.median, _QUANTILES)
    | st.builds(lk.LS, st.just("hazen") | st.floats(0, 0.9), st.just("data"))
)
def test_a_printed_method_reads_back(method):
    assert parse_method(method_spec(method)) == parse_method(repr(method)) == method

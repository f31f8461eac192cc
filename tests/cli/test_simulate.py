import csv
import os
import select
import signal
import time
from pathlib import Path

import numpy as np
import pytest

import lmomkit as lk
from lmomkit.cli._progress import progress_bar


def test_the_sample_mean_has_its_known_error(run):
    command = "simulate --parent normal:loc=5,scale=1,2 -n 16,64 --probs 0.5 --replicates 2e4"
    rows = run(command, "--seed 1 --format json").json["results"]
    assert [(row["n"], row["scale"]) for row in rows] == [(16, 1), (16, 2), (64, 1), (64, 2)]
    for row in rows:
        assert row["truth"] == pytest.approx(5)
        assert abs(row["rmse"] - row["scale"] / row["n"] ** 0.5) < 4 * row["rmse_se"]


def test_a_sweep_equals_the_library_and_is_saved(run):
    result = run(
        "simulate --parent gev:xi=-0.1:0.1:0.1,loc=9 --cv 0,0.1 --family gev --selector ppc",
        "--candidates gev,glo --method l --method lq:trimean --replicates 500 --seed 2",
        "--probs 0.99 --format json --save s.json --plot s.png",
    ).json
    parent = lk.Inhomogeneous(lk.GEV(loc=9, xi=np.repeat([-0.1, 0, 0.1], 2)), [0, 0.1] * 3)
    estimators = {}
    for spec, method in (("l", lk.L()), ("lq:trimean", lk.LQ.trimean())):
        estimators[f"gev/{spec}"] = lk.Estimator("gev", method)
        estimators[f"ppc/{spec}"] = lk.Selector("ppc", ["gev", "glo"], method)
    expected = lk.simulate(parent, 30, estimators, [0.99], 500, 2)
    assert lk.load("s.json") == expected
    assert [row["bias"] for row in result["results"]] == expected.bias.ravel().tolist()
    shares = [row["shares"]["glo"] for row in result["selection"][:6]]
    assert shares == expected.selection["ppc/l"]["glo"].value.tolist()
    assert Path("s.png").read_bytes().startswith(b"\x89PNG")


def test_failures_are_shown_in_every_format(run):
    command = "simulate --family kappa -n 10 --replicates 200 --probs 0.9 --seed 1"
    document = run(command, "--format json").json
    count = document["results"][0]["failures"]
    assert count == sum(row["count"] for row in document["failures"]) > 0
    text = run(command, "--relative")
    assert "outside the family's range" in text.out and "relative_rmse" in text.out
    assert text.err.startswith("note: some replicates had no fit")
    (row,) = csv.DictReader(run(command, "--format csv").out.splitlines())
    assert int(row["failures"]) == count


def test_a_drawn_seed_repeats_every_sample_size(run):
    command = "simulate -n 10,20 --replicates 100 --format json"
    first = run(command, "--checkpoint c.json").json
    assert sorted(os.listdir()) == ["c-n10.json", "c-n20.json"]
    assert first == run(command, f"--seed {first['seed']}").json
    assert first == run(command, "--checkpoint c.json").json
    assert "another study" in run(command, "--checkpoint c.json --family glo").error


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--parent gev", "either k"),
        ("--parent kappa:k=0", "'h'"),
        ("--parent gev:c=1", "gev takes loc, scale, k, xi"),
        ("--parent gev:k=1:0:0.1", "FIRST:LAST:STEP"),
        ("--parent gev:k=0:1:0", "FIRST:LAST:STEP"),
        ("--parent gev:k=0:1:0.001,loc=0:1:0.001", "10,000 parents"),
        ("--cv -1", "not negative"),
        ("-n 30,2 --checkpoint c.json", "at least"),
        ("--replicates 1.5", "whole number"),
        ("--probs 100", "between 0 and 1"),
        ("--candidates gev", "needs a --selector"),
    ],
)
def test_bad_studies_are_refused_before_any_work(run, flags, words):
    assert words in run("simulate", flags).error
    assert not os.listdir()


def test_ctrl_c_keeps_the_checkpoint(spawn, tmp_path):
    """Standard error is a terminal here, so the progress bar shows too."""
    pty = pytest.importorskip("pty", reason="needs a POSIX terminal", exc_type=ImportError)
    screen, terminal = pty.openpty()
    process = spawn(
        "simulate --replicates 1e10 --threads 1 --checkpoint c.json",
        stderr=terminal,
        env={"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown, checkpoint, deadline = b"", tmp_path / "c.json", time.monotonic() + 60

    def more_output():
        assert time.monotonic() < deadline, shown
        return os.read(screen, 4096) if select.select([screen], [], [], 0.1)[0] else b""

    while not (checkpoint.exists() and lk.load(checkpoint).replicates):
        assert process.poll() is None
        shown += more_output()
    process.send_signal(signal.SIGINT)
    while b"error: interrupted" not in shown:
        shown += more_output()
    assert (process.communicate(timeout=60)[0], process.returncode) == (b"", 130)
    os.close(screen)
    assert b"n = 30" in shown and b"to resume" in shown and b"Traceback" not in shown
    assert lk.load(checkpoint).replicates > 0


def test_the_progress_bar_is_for_terminals_only(capsys, monkeypatch):
    with progress_bar("n = 30") as progress:
        assert progress is None
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar("n = 30") as progress:
        progress(1, 2)
    out, err = capsys.readouterr()
    assert (out, "n = 30" in err, "50%" in err) == ("", True, True)


def test_sobol_sampling_and_a_tolerance(run):
    command = "simulate --parent gev:k=-0.3 --method lq --probs 0.999 --seed 1 --format json"
    found = run(command, "-n 30,100 --tolerance 0.0005").json
    assert [row["rmse"] for row in found["results"]] == pytest.approx([27.313, 27.21], rel=0.002)
    assert all(row["settled"] and row["replicates"] > 10_000 for row in found["results"])
    assert run(command, "--sampling sobol").json["replicates"] == 10_000
    (row,) = run(command, "--tolerance 1e-6 --replicates 10000").json["results"]
    assert (row["settled"], row["replicates"]) == (False, 10_000)

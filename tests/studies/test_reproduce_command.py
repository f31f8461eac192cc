"""`lmomkit reproduce`."""

import csv
import io
import json
import sys

import numpy as np
import pytest

import lmomkit as lk
from lmomkit.cli import main
from lmomkit.studies import NAMES, reproduce


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(["reproduce", *arguments]), *capsys.readouterr())


def test_without_a_name_it_lists_the_studies(run):
    status, text, _ = run()
    assert status == 0
    assert tuple(line.split()[0] for line in text.splitlines()[1:]) == NAMES
    listed = json.loads(run("--format", "json")[1])["studies"]
    assert tuple(study["name"] for study in listed) == NAMES


def test_text_is_the_librarys_report(run):
    assert run("inhomogeneous") == (0, f"{reproduce('inhomogeneous')}\n", "")


def test_json_and_csv_hold_the_librarys_numbers(run, tmp_path):
    options = ("inhomogeneous", "--replicates", "300", "--seed", "7")
    assert run(*options, "--threads", "1", "-o", "out.json") == (0, "", "")
    expected = reproduce("inhomogeneous", replicates=300, seed=7).to_dict()
    assert json.loads((tmp_path / "out.json").read_text()) == expected
    _, text, notes = run(*options, "--format", "csv")
    cells = [cell for table in expected["tables"].values() for cell in table["cells"]]
    values = [float(row["value"]) for row in csv.DictReader(io.StringIO(text))]
    assert values == [cell["value"] for cell in cells]
    assert "synthetic" in notes


def test_a_users_file_with_its_options_and_a_plot(run, tmp_path):
    days = np.arange("2000-01-01", "2010-01-01", dtype="datetime64[D]")
    levels = lk.Gumbel().rvs(days.size, 1)
    lines = (f"{day},{level},{level + 1}" for day, level in zip(days, levels, strict=True))
    (tmp_path / "tides.csv").write_text("\n".join(["date,North,South", *lines]))
    options = "--data tides.csv --site South --threshold 4.5 --format json --plot figures.png"
    status, text, _ = run("inhomogeneous", *options.split())
    assert status == 0
    cells = json.loads(text)["tables"]["records"]["cells"]
    assert [(c["site"], c["value"]) for c in cells if c["quantity"] == "loc"] == [("South", 4.5)]
    assert "synthetic" not in text
    assert (tmp_path / "figures.png").read_bytes().startswith(b"\x89PNG")


def test_a_terminal_is_shown_progress(run, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "100%" in run("inhomogeneous")[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("spey", "the studies are gev-lq"),
        ("selection --replicates 5", "from 100"),
        ("selection --data absent.csv", "absent.csv"),
        ("selection --data a.csv --minima year", "upper tail"),
        ("selection --threshold 3", "--data FILE"),
        ("selection --plot figure.txt", ".png"),
        ("--plot figure.png", "name the study"),
    ],
)
def test_a_mistake_is_one_line(run, arguments, message):
    status, text, errors = run(*arguments.split())
    assert status != 0 and text == ""
    assert message in errors and errors.count("\n") == 1

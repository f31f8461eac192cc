import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmomkit as lk
from lmomkit.cli import main


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main(["region", "--replicates", "200", *map(str, arguments)])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def peaks(records, tmp_path):
    rows = [(name, x) for name, values in records.items() for x in values]
    pd.DataFrame(rows, columns=["site", "peak"]).to_csv(tmp_path / "peaks.csv", index=False)
    return tmp_path / "peaks.csv"


@pytest.fixture
def summary(records, columns, tmp_path):
    pd.DataFrame({"site": list(records)} | columns).to_csv(tmp_path / "sites.csv", index=False)
    return tmp_path / "sites.csv"


def test_json_holds_the_librarys_results(run, records, peaks):
    flags = "--family glo --method lh:1 --periods 100 --index 50 --correlation 0.3 --seed 7"
    document = json.loads(run(peaks, *flags.split(), "--format", "json")[1])
    region = lk.Region(records, lk.LH(1))
    test, fit = region.test(replicates=200, seed=7), region.fit("glo")
    accuracy = fit.accuracy(0.99, correlation=0.3, replicates=200, seed=7)
    sites = document["sites"]
    assert_allclose(document["H"], test.H)
    assert document["Z"] == pytest.approx(test.Z)
    assert_allclose([site["D"] for site in sites], region.discordancy())
    assert_allclose([site["return_levels"]["100"] for site in sites], fit.quantiles(0.99))
    assert_allclose([site["upper"]["100"] for site in sites], accuracy.sites.upper)
    assert_allclose(document["growth_curve"]["lower"]["100"], accuracy.growth.lower)
    assert_allclose(document["ungauged"][0]["return_levels"]["100"], 50 * fit.growth_curve(0.99))


def test_a_table_of_moments_gives_what_its_records_give(run, peaks, summary):
    of_records, of_moments = (run(file, "--exclude", "S3")[1] for file in (peaks, summary))
    assert of_records == of_moments
    assert of_records.startswith("11 sites")
    assert "acceptably homogeneous" in of_records


def test_csv_has_a_row_for_each_site_and_period(run, peaks):
    _, out, err = run(peaks, "--format", "csv", "--periods", "10,100", "--family", "lp3")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert len(rows) == 2 * 13
    assert (rows[1]["site"], rows[1]["period"], rows[1]["lower"]) == ("growth curve", "100", "")
    assert "homogeneous" in err
    assert "not simulated for lp3" in err


def test_a_few_sites_are_pooled_without_discordancy(run, peaks):
    status, out, err = run(peaks, "--site", "S1", "--site", "S2")
    assert (status, out[:7]) == (0, "2 sites")
    assert "discordancy needs at least 5" in err


def test_bounds_that_miss_the_estimate_are_explained(run, tmp_path):
    sites = pd.DataFrame({"n": [15] * 100, "mean": 1, "t": 0.4, "t3": 0.45, "t4": 0.32})
    sites.to_csv(tmp_path / "short.csv", index=False)
    assert "outside its bounds at 100 years" in run(tmp_path / "short.csv", "--periods", 100)[2]


def test_minima_of_time_series_are_fitted_in_the_lower_tail(run, tmp_path):
    days = pd.date_range("2001-01-01", "2012-12-31", name="date")
    frame = pd.DataFrame(np.random.default_rng(1).gamma(9, size=(len(days), 3)), days, list("ABC"))
    frame.to_csv(file := tmp_path / "daily.csv")
    assert "is a time series" in run(file)[2]
    out = run(file, "--minima", "year", "--family", "gno", "--format", "json")[1]
    expected = lk.Region(frame.groupby(days.year).min()).fit("gno").growth_curve(0.1)
    growth = json.loads(out)["growth_curve"]
    assert growth["return_levels"]["10"] == pytest.approx(expected)
    assert growth["lower"]["10"] < expected < growth["upper"]["10"]


@pytest.mark.parametrize("source", ["peaks", "summary"])
def test_the_plot_has_both_panels(run, source, request, tmp_path):
    assert run(request.getfixturevalue(source), "--plot", tmp_path / "region.svg")[0] == 0
    drawing = (tmp_path / "region.svg").read_text()
    assert all(label in drawing for label in ("L-kurtosis", "Growth factor", "90% bounds"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method lq", "need records"),
        ("--method ml", "not by ml"),
        ("--threshold 3", "use --maxima"),
        ("--exclude S99", "no site 'S99'"),
        ("--site S1", "too few sites"),
        ("--index 0", "index value must be positive"),
        ("--correlation 1", "below 1"),
        ("--periods 1", "return period"),
        ("--family cauchy", "unknown family"),
    ],
)
def test_bad_requests_get_one_line(run, summary, flags, message):
    status, out, err = run(summary, *flags.split())
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_help_lists_only_the_extremes_that_a_region_takes(run):
    _, out, _ = run("--help")
    assert "maxima" in out
    assert not any(flag in out for flag in ("threshold", "separation"))

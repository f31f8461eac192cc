"""Every public record, through the command."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

QUICK = "--format json --replicates 99 --periods 100"


def values_by_site(path):
    sites = {}
    for *labels, value in list(csv.reader(path.read_text().splitlines()))[1:]:
        name = labels[0] if path.stem in ("maxwind", "usgs_annual_peaks") else path.stem
        if value:
            sites.setdefault(name, []).append(float(value))
    return sites


@pytest.mark.parametrize("name", ["feather", "blackstone", "maxwind", "usgs_annual_peaks"])
def test_tables_give_a_gev_with_each_sites_mean(run, shared, name):
    path = shared / "data" / f"{name}.csv"
    expected, sites = values_by_site(path), run("fit", path, QUICK).json["sites"]
    assert [site["site"] for site in sites] == list(expected)
    for site in sites:
        loc, scale, k = site["params"].values()
        mean = loc + scale * (1 - math.gamma(1 + k)) / k
        assert mean == pytest.approx(np.mean(expected[site["site"]]), rel=1e-9)
        assert site["interval"]["lower"]["100"] < site["interval"]["upper"]["100"]


@pytest.mark.parametrize(
    ("name", "site", "n"),
    [
        ("usgs_peaks.rdb", "01594440", 20),
        ("pk04040500.txt", "04040500", 74),
        ("17002.AM", "17002", 3),
    ],
)
def test_agency_files(run, shared, name, site, n):
    found = run("fit", shared / "data" / "agency" / name, QUICK, "--family gumbel").site
    assert (found["site"], found["n"], found["status"]) == (site, n, "ok")


def test_every_other_file_is_fitted_or_says_what_to_do(run, shared):
    remedies = {"_summary.csv": "lmomkit region", "daily": "--maxima", ".day": "--maxima"}
    for path in sorted((shared / "data").rglob("*.*")):
        if path.suffix != ".md":
            result = run("fit", path, "--format json --family gumbel --interval none")
            if remedy := [words for part, words in remedies.items() if part in path.name]:
                assert remedy[0] in result.error
            else:
                assert {site["status"] for site in result.json["sites"]} == {"ok"}


def test_grdc_drops_its_partial_year(run, shared):
    path = shared / "data" / "agency" / "9104020.day"
    site = run("fit", path, QUICK, "--maxima year --family gumbel").site
    assert any("incomplete year" in note and "1887 (" in note for note in site["notes"])


@pytest.mark.parametrize(
    ("flags", "family", "n"),
    [("--maxima water-year", "gev", 52), ("--threshold 6000", "gpa", 19)],
)
def test_daily_flows_to_a_plotted_flood(run, shared, flags, family, n):
    path = shared / "data" / "usgs_06766000_daily.csv"
    site = run("fit", path, QUICK, flags, "--plot flood.png").site
    assert (site["family"], site["n"]) == (family, n)
    largest = max(values_by_site(path)[path.stem])
    assert largest < site["return_levels"]["100"] < 2 * largest
    assert Path("flood.png").read_bytes().startswith(b"\x89PNG")

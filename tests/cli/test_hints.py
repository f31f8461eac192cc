"""Files that once gave a wrong level in silence, and the remedies that a refusal names."""

import re
import shlex

import numpy as np
import pytest

# After each file's name, its flags; then the count of values, k and the 100-year level.
ANNUAL, DAILY, MONTHLY = (20, 0.09608, 628.14), (8, -0.11158, 93.437), (8, 0.51988, 126.93)
LOWS, TENTHS = (8, 0.77913, 2.5131), (8, -0.11162, 935.35)
CASES = {
    "01 --column MAX": ANNUAL,
    "02": ANNUAL,
    "03 --column Value --minima year": LOWS,
    "04 --maxima year": DAILY,
    "05 --maxima year": DAILY,
    "06 --maxima year": DAILY,
    "07 --minima year --missing -1": LOWS,
    "08 --column WVHT --maxima year": (8, -0.11191, 11.681),
    "09 --rate 3.875": (31, None, 101.19),
    "10 --column RH --maxima year": TENTHS,
    "10 --column RH --maxima year --header-line 6": TENTHS,
    "11 --maxima year": DAILY,
    "12 --column rain --maxima year": MONTHLY,
    "13 --threshold 30": (30, 0.15063, 70.052),
    "13": (30, 0.15063, 70.052),
    "14": ANNUAL,
    "15": ANNUAL,
    "16 --maxima year": (8, -0.10959, None),
    "17": ANNUAL,
    "18 --maxima year": MONTHLY,
    "19 --maxima year": DAILY,
    "20 --column '24 h'": (19, 0.09736, 120.78),
    "21 --maxima year": TENTHS,
}


@pytest.fixture
def fit_case(run, shared):
    def fit_case(line):
        number, *flags = shlex.split(line)
        (path,) = (shared / "cases").glob(f"{number}_*")
        return run("fit", path, [*flags, "--periods", "100", "--format", "json"])

    return fit_case


@pytest.mark.parametrize("line", CASES)
def test_each_case_gives_its_value(fit_case, line):
    sites, (n, k, level) = fit_case(line).json["sites"], CASES[line]
    assert len(sites) == (2 if line[:2] in ("01", "02", "03") else 1)
    assert sites[0]["n"] == n
    assert k is None or sites[0]["params"]["k"] == pytest.approx(k, abs=6e-6)
    assert level is None or float(f"{sites[0]['return_levels']['100']:.5g}") == level


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        *((line, "--maxima year") for line in ("04", "05", "06", "11", "18", "19", "21")),
        ("09", "--rate 3.875"),
    ],
)
def test_each_case_that_is_not_annual_is_refused(fit_case, line, hint):
    assert hint in fit_case(line).error


def test_a_doubtful_code_is_named(fit_case):
    assert re.search(r"values of -1; .* --missing", fit_case("07 --minima year").err)


DAYS = np.arange("2001", "2013", dtype="datetime64[D]")
NOISE = np.random.default_rng(0).normal(size=DAYS.size + 9)
FLOWS = np.exp(3 + np.convolve(NOISE, np.ones(10) / 5, "valid")).round(2)
EVENTS = np.sort(np.random.default_rng(1).choice(DAYS.size, 50, replace=False))
NOT_ANNUAL = {
    "daily": ["date,flow", *map("{},{}".format, DAYS, FLOWS)],
    "events": ["date,flow", *map("{},{}".format, DAYS[EVENTS], FLOWS[EVENTS])],
    "events by year": ["year,flow", *map("{!s:.4},{}".format, DAYS[EVENTS], FLOWS[EVENTS])],
    "undated": ["flow", *map(str, FLOWS)],
}


@pytest.mark.parametrize("name", NOT_ANNUAL)
def test_every_remedy_of_a_refusal_works_as_given(run, tmp_path, name):
    (tmp_path / "flows.csv").write_text("\n".join(NOT_ANNUAL[name]))
    message = run("fit flows.csv").error
    message = message.replace("--threshold with", "--threshold 20").replace("a --thr", "--thr")
    message = re.sub(r"--threshold(?! 20)", "--threshold 20", message)
    message = re.sub(r"--rate of", "--rate 365", message)
    remedies = re.findall(r"(?:--[a-z-]+ (?:year|\d[\d.]*\d|\d) ?)+", message)
    remedies = [each for each in remedies if name != "undated" or "--rate" in each]
    assert len(remedies) == {"daily": 4, "undated": 1}.get(name, 3)
    for flags in remedies:
        assert run("fit flows.csv --replicates 50", flags).status == 0, flags

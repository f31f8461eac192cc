import json

import numpy as np
import pytest

import lmomkit as lk

FLOWS = [9000, 0, 12, 400, 2500, *lk.LP3(loc=3, scale=0.2, skew=0).rvs(35, 1).round()]
YEARS, CODES = [1897, *range(1961, 2000)], ["7", "", "", "4", "8", *[""] * 35]
KNOWN = "--perception 1880:1960:6000 --flow-interval 1913:7000:8000"


@pytest.fixture(autouse=True)
def peaks(tmp_path):
    rows = zip(YEARS, FLOWS, CODES, strict=True)
    lines = ["agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd", "5s\t15s\t10d\t8s\t33s"]
    lines += [f"USGS\t01\t{year}-04-01\t{flow:g}\t{code}" for year, flow, code in rows]
    (tmp_path / "peaks.rdb").write_text("\n".join(lines) + "\n")


def record():
    return lk.Censored(lk.read("peaks.rdb")["01"], {1913: (7e3, 8e3)}, [(1880, 1960, 6e3)])


def test_the_command_gives_the_librarys_fit_and_lists_what_was_censored(run):
    flags = "--regional-skew -0.1 --regional-mse 0.2 --periods 100 --format json"
    (site,) = json.loads(run("fit peaks.rdb --family lp3 --method ema", KNOWN, flags).out)["sites"]
    fit = lk.fit(record(), "lp3", lk.EMA("mgbt", -0.1, 0.2))
    assert (site["n"], site["params"], site["details"]) == (120, fit.params, fit.details)
    assert site["interval"]["upper"]["100"] == fit.interval(100).upper
    listed = {each["reason"]: each for each in site["censored"]}
    below = listed["no peak reached the perception threshold"]
    assert below["years"] == [[1880, 1896], [1898, 1912], [1914, 1960]] and below["count"] == 79
    assert listed["historic peak"]["years"] == [[1897, 1897]]
    assert listed["low outlier: no flow"]["years"] == [[1961, 1961]]
    assert listed["low outlier: multiple Grubbs-Beck test"]["years"][0][0] == 1962
    assert (listed["code 8: greater than"]["lower"], listed["interval given"]["upper"]) == (
        2500,
        8e3,
    )
    assert not any("ordinary" in note for note in site["notes"])


@pytest.mark.parametrize("model", ["--method ema --low-outliers 100", "--method ml"])
def test_the_text_the_page_and_the_figure(run, figures, tmp_path, model):
    done = run("fit peaks.rdb --plot curve.png --report page.html", model, KNOWN)
    for text in (done.out, (tmp_path / "page.html").read_text()):
        assert "from 7000 to 8000" in text and "code 4: less than" in text
        assert ("below the given flow" in text) == ("ema" in model)
    lines = {line.get_label(): line for line in figures[0].axes[0].lines}
    position = record().plotting_positions()[1897]
    np.testing.assert_allclose(lines["Historic peak"].get_xydata(), [[1 / position, 9000]])
    assert lines["Perception threshold"].get_ydata()[0] == 6000
    assert ("Low outlier" in lines) == ("ema" in model)


def test_it_says_what_was_fitted_as_ordinary(run):
    said = "1 historic peak (code 7) and 2 bounds (code 4 or 8) were fitted as ordinary peaks"
    assert said in (out := run("fit peaks.rdb").out) and "--perception" in out
    out = run("fit peaks.rdb --method ema").out
    assert "1 historic peak (code 7) was fitted as an ordinary" in out and "above 2500" in out


def test_the_library_analyses_censored_records(run):
    sites = lk.analyse({"a": record(), "b": np.array(FLOWS)}, method=lk.EMA())
    assert sites["a"].censored == record() and sites["b"].censored is None
    assert sites.interval(100).upper[0] == lk.fit(record(), "lp3", lk.EMA()).interval(100).upper
    assert "120 years, 1880 to 1999" in repr(sites["a"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (KNOWN, "--method ml, or as lp3 by --method ema"),
        ("--method ema --censored", "1897 is historic"),
        ("--method ema --perception 1880-1960:6000", "three numbers"),
        ("--method ema --regional-skew 0.1", "--regional-mse"),
        ("--method ema --family gev", "--family lp3"),
        ("--low-outliers 5", "is for --method ema"),
        (KNOWN + " --method ml --covariate year", "covariates"),
    ],
)
def test_refusals(run, flags, message):
    done = run("fit peaks.rdb", flags)
    assert done.status and message in done.err

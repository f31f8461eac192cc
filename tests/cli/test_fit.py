import csv
import io
import json
import math
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import lmomkit as lk

QUICK = "--format json --interval none"
FLAT_TOPPED = [1, 9, 10, 10.1, 10.2, 10.3, 10.4, 11, 20]  # above the GLO line, so kappa has no fit


def test_default_is_gev_by_l_moments_with_intervals(run, example, peaks):
    result = run("fit", example, "--format json")
    site = result.site
    assert result.err == ""
    assert list(site)[:6] == ["site", "n", "family", "method", "params", "return_levels"]
    assert (site["n"], site["family"], site["method"], site["unit"]) == (60, "gev", "l", "m3/s")
    params = site["params"]
    fitted = stats.genextreme(params["k"], params["loc"], params["scale"])
    assert fitted.mean() == pytest.approx(peaks.mean(), rel=1e-10)
    assert site["xi"] == -params["k"]
    periods = [2, 5, 10, 20, 50, 100, 200, 500, 1000]
    assert site["return_levels"] == pytest.approx({str(t): fitted.isf(1 / t) for t in periods})
    expected = lk.fit(peaks).interval(periods)
    assert site["interval"]["method"] == "inversion"
    assert list(site["interval"]["lower"].values()) == pytest.approx(expected.lower)
    assert list(site["interval"]["upper"].values()) == pytest.approx(expected.upper)


def test_three_formats_agree(run, example):
    command = ("fit", example, "--periods 2.33,100 --replicates 199")
    site, text = run(*command, "--format json").site, run(*command).out
    level, lower = site["return_levels"]["100"], site["interval"]["lower"]["100"]
    assert re.search(rf"\n +100 +{level:.1f} +{lower:.2f} ", text)
    assert "90% interval by inversion" in text
    assert re.search(r"k = -(\S+) is xi = \1: the upper tail is heavy", text)
    assert run(*command, "-o out.csv").out == ""
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [row["period"] for row in rows] == ["2.33", "100"]
    assert [float(rows[1][key]) for key in ("return_level", "lower")] == [level, lower]
    assert float(rows[1]["k"]) == site["params"]["k"]


@pytest.mark.parametrize(
    ("spec", "method"),
    [
        ("tl:0,1", lk.TL(0, 1)),
        ("LH:2", lk.LH(2)),
        ("lq", lk.LQ()),
        ("lq:gastwirth,quantile=linear", lk.LQ.gastwirth("linear")),
        ("lq:points=3,p=0.3,alpha=0.25", lk.LQ(3, 0.3, 0.25)),
        ("ml", lk.ML()),
        ("mom", lk.MOM()),
        ("ls:positions=hazen", lk.LS("hazen")),
    ],
)
def test_methods_and_their_settings(run, example, peaks, spec, method):
    site = run("fit", example, QUICK, "--family GLO --method", spec).site
    assert site["params"] == pytest.approx(lk.fit(peaks, "glo", method).params)
    assert type(method)(**site["method_settings"]) == method


def test_interval_options_reach_the_library(run, example, peaks):
    flags = "--interval resampling --level 0.8 --seed 5 --replicates 99 --periods 50 --tail lower"
    found = run("fit", example, "--format json", flags).site["interval"]
    expected = lk.fit(peaks).interval(
        50, 0.8, method="resampling", seed=5, replicates=99, tail="lower"
    )
    assert [found["lower"]["50"], found["upper"]["50"]] == pytest.approx(
        [expected.lower, expected.upper]
    )


def test_fixed_bound_and_rate_give_the_closed_form(run, example, peaks):
    site = run("fit", example, QUICK, "--family exponential --loc 100 --rate 3").site
    expected = 100 + (peaks.mean() - 100) * math.log(300)
    assert site["return_levels"]["100"] == pytest.approx(expected)


@pytest.mark.parametrize("flags", ["", "--family kappa", "--family lognormal --fallback gno"])
def test_a_site_gets_the_same_result_in_a_batch_as_alone(run, write_sites, peaks, flags):
    path = write_sites({"flat": [5] * 9, "007": peaks, "short": [1, 2], "left": 2000 - peaks[:40]})
    command = ("fit", path, "--format json --periods 10,100 --replicates 99", flags)
    result = run(*command)
    flat, first, short, last = result.json["sites"]
    assert result.err == "note: 2 of 4 sites could not be fitted\n"
    assert "all 9 values are 5" in flat["error"]
    assert "there are 2 values" in short["error"]
    assert (flat["status"], flat["return_levels"]) == ("constant", {"10": None, "100": None})
    for site in (first, last):
        alone = run(*command, "--site", site["site"]).site
        assert (site["family"], site["notes"]) == (alone["family"], alone["notes"])
        for key in ("params", "return_levels"):
            assert site[key] == pytest.approx(alone[key])
        assert site["interval"]["upper"] == pytest.approx(alone["interval"]["upper"], rel=1e-6)


def test_the_remedy_in_an_error_works(run, write_sites):
    path = write_sites({"a": FLAT_TOPPED})
    assert "--fallback glo" in run("fit", path, "--family kappa").error
    site = run("fit", path, QUICK, "--family kappa --fallback glo").site
    assert (site["status"], site["params"]["h"]) == ("fallback", -1)
    assert any("fallback, glo" in note for note in site["notes"])


def test_left_out_rows_and_excluded_observations_are_told(run, write_sites):
    path = write_sites({"a": [*FLAT_TOPPED, -999, "NA"]})
    text = run("fit", path, "--family uniform --interval none").out
    assert "a: 9 values" in text
    assert "1 left out: missing-value code -999" in text
    assert "excludes 2 of the observations" in text


def test_standard_input_and_reading_flags(run, monkeypatch):
    def feed():
        table = b"year;flow\n1990;1.234\n1991;5.678\n1992;2.000\n1993;3.088\n"
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(table)))

    feed()
    message = run("fit -").error
    assert "--decimal" in message and "decimal=" not in message
    feed()
    assert run("fit - --decimal , --family normal", QUICK).site["params"]["loc"] == 3000


def test_every_keyword_of_read_is_a_flag():
    from lmomkit.cli._options import Reading

    assert vars(Reading()) == lk.read.__kwdefaults__


def test_a_time_series_needs_a_choice(run, daily):
    path, spikes = daily
    assert "--maxima year" in run("fit", path).error
    for choice in ("maxima", "minima"):
        assert "time series" not in run("fit", path, f"--{choice} year", QUICK).err
    site = run("fit", path, "--maxima year --site a --family normal", QUICK).site
    assert (site["n"], site["params"]["loc"]) == (20, pytest.approx(spikes.mean()))
    assert run("fit", path, "--maxima month --site a --family gumbel", QUICK).site["rate"] == 12


def test_threshold_levels_are_in_years_at_each_sites_own_rate(run, daily):
    path, spikes = daily
    flags = "--threshold 70 --family exponential --periods 2,100 --format json --replicates 99"
    a, b = run("fit", path, flags).json["sites"]
    for site, events in ((a, spikes), (b, spikes[spikes > 140] / 2)):
        rate = events.size / 20
        assert (site["rate"], site["params"]["loc"]) == (pytest.approx(rate), 70)
        expected = 70 + (events.mean() - 70) * math.log(100 * rate)
        assert site["return_levels"]["100"] == pytest.approx(expected)
        assert site["interval"]["lower"]["100"] < expected < site["interval"]["upper"]["100"]
    assert a["return_levels"]["2"] > 70
    assert b["rate"] < 0.5 and b["return_levels"]["2"] is None
    assert "no level for 2 years" in " ".join(b["notes"])


def test_a_site_without_events_does_not_spoil_the_others(run, daily):
    path, spikes = daily
    a, b = run("fit", path, QUICK, f"--family exp --threshold {spikes.max() / 2}").json["sites"]
    assert a["status"] == "ok"
    assert "no value is above the threshold" in b["error"]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_names_stay_text_everywhere(run, write_sites, peaks):
    fitted, failed = r"=1+1 <b>[red]$\x$", "<script>\x1b[2J"
    path = write_sites({fitted: peaks, failed: [1, 2]})
    command = ("fit", path, "--periods 100 --replicates 99")
    text = run(*command, "--plot p.svg --report r.html").out
    assert f"{fitted}: 60 values" in text and "\x1b" not in text
    assert Path("p.svg").stat().st_size > 0  # as mathematics, the name would not parse
    rows = list(csv.DictReader(run(*command, "--format csv").out.splitlines()))
    assert rows[0]["site"] == f"'{fitted}"
    assert run(*command, "--format json").json["sites"][0]["site"] == fitted

    page = Page(Path("r.html").read_text(encoding="utf-8"))
    assert fitted in page.texts and not page.tags & {"b", "script", "link"}
    assert [link[:11] for link in page.links] == ["data:image/"] * 2
    assert f"{lk.fit(peaks).return_level(100):.1f}" in page.texts
    assert any("there are 2 values" in text for text in page.texts)


def test_compare_ranks_by_scores_that_scipy_confirms(run, example, peaks):
    flags = "--family gev,normal --family pe3 --method l --method ml --criterion loglik"
    result = run("compare", example, flags, "--format json --plot c.png")
    site = result.site
    assert "pe3 cannot be fitted by ML" in result.err
    assert len(site["fits"]) == 5
    *likelihoods, impossible = (fit["scores"]["log-likelihood"] for fit in site["fits"])
    assert impossible is None and site["fits"][-1]["excluded"] > 0
    assert likelihoods == sorted(likelihoods, reverse=True)
    best = site["fits"][0]
    assert site["best"] == {"family": best["family"], "method": best["method"]}
    normal = next(f for f in site["fits"] if (f["family"], f["method"]) == ("normal", "ml"))
    frozen = stats.norm(peaks.mean(), peaks.std())
    assert normal["scores"]["log-likelihood"] == pytest.approx(frozen.logpdf(peaks).sum())
    assert normal["scores"]["kolmogorov-smirnov"] == pytest.approx(
        stats.kstest(peaks, frozen.cdf)[0]
    )
    assert normal["return_levels"]["100"] == pytest.approx(frozen.isf(0.01))
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_compare_chooses_as_select_does_and_reports_failures(run, write_sites, peaks):
    path = write_sites({"a": peaks, "b": FLAT_TOPPED, "c": [1]})
    command = (
        "compare",
        path,
        "--method l --criterion l-kurtosis --family glo,gev,gno,gpa,pe3,kap",
    )
    run(*command, "-o c.json")
    a, b, c = json.loads(Path("c.json").read_text())["sites"]
    assert a["best"]["family"] == lk.select(peaks).best
    assert "above the GLO line" in b["fits"][-1]["error"]
    assert c["best"] is None
    assert "No fit: cannot fit kappa" in run(*command).out
    assert len(run(*command, "--format csv").out.splitlines()) == 1 + 3 * 6


def test_compare_fixes_the_bound_at_a_threshold(run, daily):
    fits = run("compare", daily[0], "--threshold 70 --site a --format json").site["fits"]
    assert np.unique([fit["params"]["loc"] for fit in fits if not fit["error"]]) == [70]


def test_the_profile_interval(run, example, peaks):
    found = run("fit", example, "--method ml --interval profile --periods 100 --plot a.png").out
    expected = lk.fit(peaks, "gev", lk.ML()).interval(100, method="profile")
    assert "90% interval by profile likelihood\n" in found and f"{expected.upper:.1f}" in found


def test_doubts_about_an_interval_are_notes_of_their_site(run, write_sites):
    x = lk.GPA(loc=9, k=0.2).rvs((25, 8), random_state=2)
    file = write_sites({f"s{at}": column for at, column in enumerate(x.T)})
    flags = "--family wakeby --fallback gev --replicates 99 --format json --plot a.png"
    sites = run("fit", file, flags).json["sites"]
    seen = {
        (site["status"], site["interval"]["method"], "held the truth" in " ".join(site["notes"]))
        for site in sites
    }
    assert seen >= {("fallback", "inversion", False)} and len(seen) == 2
    assert ("ok", "studentized") in {each[:2] for each in seen}

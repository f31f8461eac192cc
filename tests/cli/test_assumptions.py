import numpy as np
import pytest

import lmomkit as lk

YEARS = np.arange(1961, 2021)
INDEX = np.round(np.sin(YEARS * 0.9), 2)
LEVELS = np.round(lk.GEV(loc=100 + 0.5 * (YEARS - 1961) + 5 * INDEX, scale=8, k=-0.1).rvs(60, 1), 2)


@pytest.fixture
def table(tmp_path):
    def write(header="year,level,enso", row="{0},{1},{2}", index=INDEX):
        rows = (row.format(*each) for each in zip(YEARS, LEVELS, index, strict=True))
        (tmp_path / "levels.csv").write_text("\n".join([header, *rows]).replace("nan", ""))
        return "levels.csv"

    return write


def test_a_clear_trend_in_a_dated_record_is_noted(run, table, example):
    for command in ("fit", "compare --family gev"):
        notes = run(command, table(), "--column level --format json").site["notes"]
        assert f"rise over time, by {lk.trend(LEVELS, YEARS).slope:.3g} a year" in notes[0]
    assert "trend" not in run("fit", example).out
    assert "trend" not in run("fit", table("level", "{1}")).out


@pytest.mark.parametrize(
    ("flags", "method", "forms"),
    [
        ("--covariate year", lk.L(), {"loc": {"year": YEARS}}),
        ("--covariate year --proportional", lk.L(), {"proportional": {"year": YEARS}}),
        (
            "--covariate enso --scale-covariate year --method ml:prior",
            lk.ML(True),
            {"loc": {"enso": INDEX}, "scale": {"year": YEARS}},
        ),
    ],
)
def test_fit_with_covariates_is_the_librarys(run, table, flags, method, forms):
    site = run(
        "fit", table(), flags, "--column level --at year=2050 --periods 100 --format json"
    ).site
    model = lk.fit_nonstationary(LEVELS, "gev", method, **forms)
    at = {"year": 2050} | ({"enso": INDEX[-1]} if "enso" in flags else {})
    assert site["covariates"]["at"] == at and site["covariates"]["p"] == pytest.approx(model.p)
    assert site["return_levels"]["100"] == pytest.approx(model.return_level(100, at=at))
    assert site["interval"]["upper"]["100"] == pytest.approx(model.interval(100, at=at).upper)
    assert not any("assume no trend" in note for note in site["notes"])


def test_every_output_says_at_which_covariates(run, table, tmp_path, figures):
    done = run("fit", table(), "--covariate enso --covariate year --plot a.png --report a.html")
    assert f"Return levels at enso = {INDEX[-1]}, year = 2020" in done.out
    assert done.out.count("values") == 1, "the covariate's column is no site"
    assert "moved to what it would have been at enso" in (tmp_path / "a.html").read_text()
    assert figures[0].axes[0].lines[-1].get_ydata().tolist() == LEVELS.tolist()
    header = run("fit", table(), "--covariate enso --format csv").out.splitlines()[0]
    assert header.endswith("at_enso,loc_slope_enso,p")


def test_covariates_in_a_long_table_and_from_standard_input(run, table, tmp_path, spawn):
    table("site,year,level,enso", "a,{0},{1},{2}\nb,{0},{1},{2}5")
    sites = run("fit levels.csv --covariate enso --column level --format json").json["sites"]
    slopes = [site["covariates"]["slopes"]["loc"]["enso"] for site in sites]
    expected = lk.fit_nonstationary(LEVELS, "gev", lk.L(), loc={"enso": INDEX}).slopes["loc"][
        "enso"
    ]
    assert slopes[0] == pytest.approx(expected) != slopes[1]
    with (tmp_path / table()).open() as file:
        assert (
            f"{expected:.5g}".encode()
            in spawn("fit - --covariate enso", stdin=file).communicate()[0]
        )


def test_peaks_may_grow(run, daily):
    flags = "--threshold 100 --site a --covariate year --format json"
    assert "--proportional" in run("fit", daily[0], flags).error
    assert run("fit", daily[0], flags, "--proportional").site["params"]["loc"] == 100


def test_mistakes_with_covariates_are_named(run, table):
    gap = np.where(YEARS == 1970, np.nan, INDEX)
    assert "'enso' is missing" in run("fit", table(index=gap), "--covariate enso").error
    assert "'enso' is constant" in run("fit", table(index=0 * INDEX + 1), "--covariate enso").error
    assert "rows apart" in run("fit", table("level,enso", "{1},{2}", gap), "--covariate enso").error
    assert "no dates" in run("fit", table("level", "{1}"), "--covariate year").error
    for flags, message in (
        ("--covariate soi", "soi"),
        ("--at year=2050", "need a --covariate"),
        ("--covariate year --at 2050", "as in year=2050"),
        ("--covariate year --at enso=1", "not a covariate"),
        ("--scale-covariate year", "--method ml"),
        ("--covariate level --column level", "what is being fitted"),
    ):
        assert message in run("fit", table(), flags).error


def test_compare_shows_p_values(run, example, peaks):
    flags = "--family gev,normal --method l"
    for fit in run("compare", example, flags, "--format json").site["fits"]:
        assert fit["p"] == lk.goodness_test(peaks, fit["family"], replicates=999).p
    assert " p " in run("compare", example, flags).out
    assert " p " not in run("compare", example, flags, "--replicates 0").out


def test_thresholds(run, tmp_path, figures):
    days = np.arange("1990", "2020", dtype="datetime64[D]")
    rain = np.round(lk.Gamma(scale=8, a=0.5).rvs(days.size, 1), 1)
    (tmp_path / "rain.csv").write_text("date,rain\n" + "\n".join(map("{},{}".format, days, rain)))
    scan = lk.scan_thresholds(rain, separation="3d", dates=days)
    site = run("thresholds rain.csv --separation 3d --format json --plot a.png").site
    assert site["suggested"] == scan.suggested and len(figures[0].axes) == 4
    assert [row["return_levels"]["100"] for row in site["thresholds"]] == pytest.approx(
        scan.return_level(100)
    )
    assert f"Suggested: {scan.suggested:g}," in run("thresholds rain.csv --separation 3d").out
    assert run("thresholds rain.csv --thresholds 20,30 --format csv").out.count("\n") == 3
    assert "--separation" in run("thresholds rain.csv --separation 100w").error

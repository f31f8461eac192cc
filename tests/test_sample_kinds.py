"""A sample's kind decides its rate and tail: `lk.fit` warns of it, and `lk.analyse` uses it."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("error::lmomkit.FitWarning")

DAYS = np.arange("1980", "2020", dtype="datetime64[D]")
FLOWS = np.random.default_rng(1).lognormal(3, 0.6, DAYS.size)
SERIES = pd.Series(FLOWS, pd.DatetimeIndex(DAYS), name="Avon")
DAILY = lk.read(io.StringIO(SERIES.to_csv(index_label="date")))["Avon"]
PEAKS = lk.peaks_over_threshold(FLOWS, 60, dates=DAYS, separation=1)
ANNUAL, MONTHLY = (lk.block_maxima(SERIES, block) for block in ("year", "month"))
LOWS, MONTHLY_LOWS = (lk.block_minima(SERIES, block) for block in ("year", "month"))


def only(analysis):
    (site,) = analysis.values()
    return site


@pytest.mark.parametrize(
    ("x", "family", "remedy", "unaware", "options", "meant"),
    [
        (PEAKS, "gpa", f"rate={PEAKS.rate:.6g}", 168, {}, 268),
        (DAILY, "gev", "maxima='year'", 83, {"maxima": "year"}, 239),
        (SERIES, "gev", "maxima='year'", 83, {"maxima": "year"}, 239),
        (MONTHLY, "gev", "rate=12", 165, {}, 255),
        (LOWS, "gev", "tail='lower'", 4.94, {}, 1.96),
    ],
    ids=["peaks", "daily", "series", "monthly", "minima"],
)
def test_fit_keeps_its_number_and_analyse_gives_the_one_meant(
    x, family, remedy, unaware, options, meant
):
    fit = lk.fit(x, family)
    with pytest.warns(lk.FitWarning, match=remedy) as caught:
        level = fit.return_level(100)
    assert [warning.filename for warning in caught] == [__file__]
    assert level == fit.return_level(100, rate=1, tail="upper") == pytest.approx(unaware, rel=0.01)
    assert only(lk.analyse(x, **options)).return_level(100) == pytest.approx(meant, rel=0.01)


@pytest.mark.parametrize(
    "x",
    [
        SERIES.to_frame(),
        SERIES.set_axis(DAYS.astype(str)),
        SERIES.to_period(),
        SERIES.tz_localize("UTC"),
        xr.DataArray(FLOWS, {"time": SERIES.index.values}),
        xr.DataArray(FLOWS, {"time": SERIES.index.values}).chunk(),
        {"a": ANNUAL, "b": MONTHLY},
        {"a": SERIES},
    ],
    ids=lambda x: type(x).__name__,
)
def test_every_container_shows_its_kind(x):
    with pytest.warns(lk.FitWarning, match="rate="):
        lk.fit(x).return_level(100)


@pytest.mark.parametrize(
    "use",
    [
        lambda: lk.fit(LOWS).return_period(2),
        lambda: lk.fit(LOWS).interval(10, replicates=19),
        lambda: lk.fit([LOWS, LOWS], axis=1)[0].return_level(10),
        lambda: lk.select(LOWS).return_level(10),
        lambda: lk.select(LOWS).fits["gev"].return_level(10),
        lambda: lk.tune_lq(LOWS, "gev", step=0.1).fit.return_level(10),
        lambda: lk.Region({"a": LOWS, "b": LOWS}).fit().return_level(10),
        lambda: lk.plot.frequency_curve(lk.fit(LOWS), ax=Figure().add_subplot()),
        lambda: pickle.loads(pickle.dumps(lk.fit(LOWS))).return_level(10),
        lambda: only(lk.analyse(LOWS)).fit.return_level(10),
        lambda: lk.fit(MONTHLY_LOWS).return_level(10, rate=12),
    ],
)
def test_every_way_to_a_level_warns_once(use):
    with pytest.warns(lk.FitWarning, match="tail='lower'") as caught:
        use()
    assert len(caught) == 1


def test_a_saved_fit_remembers_its_kind(tmp_path):
    lk.save(lk.fit(MONTHLY_LOWS), tmp_path / "fit.json")
    with pytest.warns(lk.FitWarning, match=r"rate=12 .* and tail='lower'"):
        lk.load(tmp_path / "fit.json").return_level(10)


def test_annual_maxima_pass_in_silence():
    by_year = SERIES.groupby(SERIES.index.year).max()
    dated = pd.Series(ANNUAL.values, ANNUAL.dates)
    for x in (ANNUAL, by_year, SERIES.resample("YS").max(), dated, list(by_year)):
        assert lk.fit(x).return_level(100) == pytest.approx(239, rel=0.01)
        assert only(lk.analyse(x)).return_level(100) == pytest.approx(239, rel=0.01)


@pytest.mark.parametrize("name", ["year", "Water Year", "temporada"])
@pytest.mark.parametrize("container", [pd.DataFrame, dict])
def test_a_column_of_years(name, container):
    table = container({name: np.arange(1980, 2020), "flow": ANNUAL.values})
    with pytest.warns(lk.FitWarning, match=f"'{name}' may say when"):
        lk.fit(table)
    assert only(lk.analyse(table)).return_level(100) == lk.fit(ANNUAL).return_level(100)


def test_tables_in_memory_are_read_as_files_are():
    parts = pd.DataFrame({key: getattr(SERIES.index, key) for key in ("year", "month", "day")})
    for table in (
        SERIES.to_frame(),
        SERIES.rename_axis("date").reset_index(),
        parts.assign(Avon=FLOWS),
    ):
        with pytest.raises(ValueError, match=r"time series.*maxima='year'"):
            lk.analyse(table)
        assert_allclose(lk.analyse(table, maxima="year")["Avon"].record, ANNUAL, rtol=0)
    long = pd.DataFrame({"site": ["a", "b"] * 20, "flow": ANNUAL.values})
    assert_allclose(lk.analyse(long)["b"].record, ANNUAL.values[1::2], rtol=0)


def test_records_know_their_kind():
    assert [(each.kind, each.rate, each.tail) for each in (DAILY, ANNUAL, MONTHLY_LOWS, PEAKS)] == [
        ("a time series", 365.25, "upper"),
        ("annual maxima", 1, "upper"),
        ("monthly minima", 12, "lower"),
        ("peaks over 60", pytest.approx(np.sum(FLOWS > 60) / 40), "upper"),
    ]


def test_a_site_against_the_closed_form():
    site = lk.analyse(SERIES, "exponential", threshold=60, separation=0)["Avon"]
    excesses = FLOWS[FLOWS > 60] - 60
    level = 60 + stats.expon(scale=excesses.mean()).isf(40 / (100 * excesses.size))
    assert site.return_level(100) == pytest.approx(level)
    assert site.return_period(level) == pytest.approx(100)
    assert (site.loc, site.threshold, site.fit.family) == (60, 60, "exponential")
    found, alone = (
        site.interval(100, 0.8, seed=3),
        site.fit.interval(100, 0.8, seed=3, rate=site.rate),
    )
    assert (found.lower, found.upper) == (alone.lower, alone.upper)
    assert "events over 60" in site.notes[0] and "peaks over 60" in repr(site)


def test_each_site_has_its_own_threshold_and_rate():
    rare = lk.peaks_over_threshold(SERIES, 170)
    sites = pickle.loads(pickle.dumps(lk.analyse({"often": PEAKS, "rare": rare}, "exponential")))
    with pytest.warns(lk.FitWarning, match="'rare' events are too rare"):
        together = sites.interval([2, 100])
    assert np.isnan(together.upper[0, 1])
    assert_allclose(together.upper[1], [site.interval(100).upper for site in sites.values()])
    assert [site.fit.params["loc"] for site in sites.values()] == [60, 170]


def test_a_site_without_a_fit_spoils_no_other():
    with pytest.warns(lk.FitWarning, match="1 of 2 sites could not be fitted: 'dry'"):
        sites = lk.analyse({"dry": [0] * 9, "wet": ANNUAL})
    assert sites["wet"].return_level(100) == pytest.approx(lk.fit(ANNUAL).return_level(100))
    with pytest.raises(lk.FitError, match=r"dry: .* constant"):
        sites["dry"].return_level(100)
    with pytest.raises(lk.FitError, match="constant"):
        lk.analyse([0] * 9)


def test_a_negative_low_flow_warns():
    with pytest.warns(lk.FitWarning, match="negative, though no observation is"):
        assert only(lk.analyse([1, 9, 4, 2], "normal", tail="lower")).return_level(100) < 0


@pytest.mark.parametrize(
    ("x", "options", "remedy"),
    [
        (SERIES, {}, ("maxima", "year")),
        (SERIES, {"maxima": "year", "threshold": 3}, ("threshold", None)),
        (SERIES, {"maxima": "year", "rate": 3}, ("rate", None)),
        (PEAKS, {"tail": "lower"}, ("minima", None)),
        (ANNUAL, {"loc": 0}, ("loc", None)),
        (FLOWS, {"maxima": "year"}, ("dates", None)),
        ([1, 9, 10, 10.1, 10.2, 10.3, 10.4, 11, 20], {"family": "kappa"}, ("fallback", "glo")),
        (io.StringIO("a;b\n1.234;2"), {}, ("decimal", None)),
    ],
)
def test_a_refusal_carries_its_remedy_as_data(x, options, remedy):
    with pytest.raises(ValueError) as refusal:
        lk.analyse(x, **options)
    assert remedy in refusal.value.remedies
    assert pickle.loads(pickle.dumps(refusal.value)).remedies == refusal.value.remedies


def test_what_cannot_be_analysed_together_is_refused():
    with pytest.raises(ValueError, match="different kinds"):
        lk.analyse({"a": LOWS, "b": ANNUAL})
    with pytest.raises(TypeError, match="maximum="):
        lk.analyse(SERIES, maximum="year")


def test_compare_ranks_by_scores_that_scipy_confirms():
    ranking = lk.compare(LOWS, ["gev", "normal", "gumbel"], [lk.L(), lk.ML()], "ks")
    distances = [stats.kstest(LOWS.values, each.fit.dist.to_scipy().cdf)[0] for each in ranking]
    assert [each.scores["kolmogorov-smirnov"] for each in ranking] == pytest.approx(
        sorted(distances)
    )
    assert len(ranking) == 6 and ranking.best is ranking[0] is ranking["Avon"].best
    assert ranking.best.return_level(100) == ranking.best.fit.dist.ppf(0.01)
    assert repr(pickle.loads(pickle.dumps(ranking))) == repr(ranking)


def test_compare_says_what_it_leaves_out():
    with pytest.warns(lk.FitWarning, match="pe3 cannot be fitted by ML"):
        ranking = lk.compare({"a": ANNUAL, "b": [1, 2]}, ["pe3", "gev"], lk.ML())
    assert [each.error is None for each in ranking] == [True, False]
    with pytest.raises(ValueError, match="choose a site"):
        assert ranking.best
    with pytest.raises(ValueError, match="no fit has a finite"):
        assert ranking["b"].best
    assert {each.loc for each in lk.compare(PEAKS, methods=lk.L())} == {60}


def test_figures_take_the_kind_from_a_site_and_from_a_region():
    site, (left, right) = only(lk.analyse(MONTHLY_LOWS)), Figure().subplots(2)
    periods, levels = lk.plot.frequency_curve(site, ax=left).lines[0].get_xydata().T
    assert_allclose(levels, site.fit.ppf(1 / (12 * periods)))
    region = lk.Region({"a": MONTHLY_LOWS, "b": lk.block_minima(SERIES[:4000], "month")})
    lk.plot.region(region, level=None, axes=(left, right))
    periods, growth = right.lines[0].get_xydata().T
    assert_allclose(growth, region.fit().growth_curve(1 / (12 * periods)))


STACKED = pd.concat({"A": SERIES, "B": 3 * SERIES}, names=["site", "date"])


@pytest.mark.parametrize(
    "x",
    [
        STACKED,
        SERIES.set_axis(SERIES.index.strftime("%d/%m/%Y")),
        xr.DataArray(FLOWS, {"time": ("step", SERIES.index.values)}, dims="step"),
        SERIES.groupby([SERIES.index.year, SERIES.index.month]).max(),
        SERIES.resample("QE").max(),
        SERIES[SERIES > 90],
        SERIES[SERIES > 90].to_frame(),
    ],
    ids=["stacked", "text", "coordinate", "year and month", "quarters", "events", "frame"],
)
def test_dates_that_are_not_annual_are_seen_however_they_are_held(x):
    with pytest.warns(lk.FitWarning, match="rate="):
        lk.fit(x).return_level(100)
    with pytest.raises(ValueError, match="rate="):
        lk.analyse(x)


def test_sites_whose_annual_peaks_fall_on_different_days_pass_in_silence():
    rolled = {str(days): lk.block_maxima(SERIES.shift(days)) for days in (0, 9, 20)}
    frame = pd.DataFrame({name: pd.Series(x.values, x.dates) for name, x in rolled.items()})
    assert lk.fit(frame).return_level(100)["0"] == pytest.approx(lk.fit(ANNUAL).return_level(100))


@pytest.mark.parametrize("x", [STACKED, STACKED.to_frame("flow"), STACKED.rename_axis([None] * 2)])
def test_sites_in_an_index_are_not_pooled(x):
    found = lk.analyse(x, maxima="year")
    expected = lk.fit(ANNUAL).return_level(100)
    assert_allclose([found[name].return_level(100) for name in "AB"], [expected, 3 * expected])
    with pytest.raises(ValueError, match="unstack"):
        lk.block_maxima(STACKED)


def test_each_series_of_a_batch_keeps_its_own_kind():
    fit = lk.fit({"annual": ANNUAL, "monthly": MONTHLY, "peaks": PEAKS})
    assert fit["annual"].return_level(100) == pytest.approx(lk.fit(ANNUAL).return_level(100))
    with pytest.warns(lk.FitWarning, match=f"rate={PEAKS.rate:.6g}"):
        fit["peaks"].return_level(100)
    with pytest.warns(lk.FitWarning, match="the .rate of each record"):
        fit[1:].return_level(100)


@pytest.mark.parametrize("other", [LOWS, MONTHLY, PEAKS])
def test_a_region_is_of_one_kind(other):
    with pytest.raises(ValueError, match="different kinds"):
        lk.Region({"a": ANNUAL, "b": other})


def test_a_region_says_that_it_averages_rates():
    rarer = lk.peaks_over_threshold(PEAKS, 90)
    with pytest.warns(lk.FitWarning, match="their mean"):
        assert lk.Region({"a": PEAKS, "b": rarer}).rate == (PEAKS.rate + rarer.rate) / 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lk.analyse(PEAKS, threshold=50, years=40), "only the peaks over 60"),
        (lambda: lk.analyse(LOWS, maxima="year", min_coverage=0), "only annual minima"),
        (lambda: lk.block_minima(MONTHLY, min_coverage=0), "only monthly maxima"),
        (lambda: lk.analyse(ANNUAL).interval(100, tail="lower"), "give tail= to lk.analyse"),
        (lambda: only(lk.analyse(ANNUAL)).interval(100, rate=2), "give rate= to lk.analyse"),
        (lambda: lk.analyse(ANNUAL, sites=[]), "names no site"),
        (lambda: lk.analyse(ANNUAL, sites=1), "no site '1'"),
        (lambda: lk.analyse(SERIES, threshold="90"), "must be a number"),
        (lambda: lk.analyse(SERIES.to_dict()), "pandas Series"),
        (lambda: lk.analyse(SERIES.to_frame(), periods=100), "periods= is unknown"),
        (lambda: "a" in lk.fit({"a": ANNUAL}), "not a container"),
    ],
)
def test_a_request_that_contradicts_the_record_is_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_analyse_takes_dates_and_leaves_out_codes():
    with pytest.warns(lk.FitWarning, match="-999"):
        site = only(lk.analyse(np.where(FLOWS < 3, -999, FLOWS), dates=DAYS, maxima="year"))
    assert site.record.values.tolist() == ANNUAL.values.tolist()

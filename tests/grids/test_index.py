import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import xclim
from lmoments3 import distr
from scipy import stats

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("ignore:.*clipped")


def monthly(start="1981-01-01", steps=480, calendar="standard", freq="MS", dry=0.3):
    time = xr.date_range(start, periods=steps, freq=freq, calendar=calendar)
    scale = 30 + 20 * np.sin(np.asarray(time.month))[:, None]
    values = lk.ZeroInflated(lk.Gamma(scale=scale, a=2), np.linspace(0, dry, 4)).rvs(None, 1)
    return xr.DataArray(values, {"time": time, "site": list("abcd")}, attrs={"units": "mm/d"})


@pytest.mark.skipif(
    tuple(map(int, xclim.__version__.split(".")[:2])) < (0, 57), reason="this xclim is too old"
)
@pytest.mark.parametrize("window", [1, 3, 12])
@pytest.mark.parametrize("calibration", [None, ("1985-01-01", "2010-12-31")])
@pytest.mark.parametrize("family", ["gamma", "glo"])
def test_against_xclim(window, calibration, family):
    x, (start, end) = monthly(), calibration or (None, None)
    options = {"freq": "MS", "window": window, "method": "PWM", "cal_start": start, "cal_end": end}
    if family == "gamma":
        theirs = xclim.indices.standardized_precipitation_index(
            x, dist=distr.gam, fitkwargs={"floc": 0}, **options
        )
    else:
        x = (x - 60 - np.arange(480)[:, None] % 7.3).assign_attrs(units="mm/d")
        theirs = xclim.indices.standardized_precipitation_evapotranspiration_index(
            x, dist=distr.glo, **options
        )
    ours = lk.standardized_index(x, window, family, calibration=calibration)
    # Outside the GLO's support the peer has NaN.
    theirs = theirs.transpose(*ours.dims).fillna(ours.where(abs(ours) == 8.21))
    np.testing.assert_allclose(ours, theirs, atol=1e-4)


def by_definition(x, window, first_season=0, years=slice(None), centre=False):
    sums, index = pd.Series(x).rolling(window).apply(np.sum, raw=True).to_numpy(), np.empty(len(x))
    for season in range(12):
        own = sums[(season - first_season) % 12 :: 12]
        known = own[years][~np.isnan(own[years])]
        p0, fit = np.mean(known == 0), lk.fit(known[known > 0], "gamma").dist
        cdf = np.where(
            own == 0, p0 / (1 + centre), p0 + (1 - p0) * stats.gamma.cdf(own, fit.a, 0, fit.scale)
        )
        index[(season - first_season) % 12 :: 12] = stats.norm.ppf(cdf)
    return np.clip(index, -8.21, 8.21)


@pytest.mark.parametrize("centre", [False, True])
def test_the_definition_with_gaps_and_part_of_a_year(centre):
    x = monthly("1981-05-01", 475)
    x[100, 3] = np.nan
    expected = by_definition(x.values[:, 3], 2, 4, centre=centre)
    options = {"window": 2, "centre_zeros": centre}
    for data in (x, x.T, x.chunk(time=50, site=3), x[::-1]):
        found = lk.standardized_index(data, **options)
        assert found.dims == data.dims and bool(found.chunks) == bool(data.chunks)
        np.testing.assert_allclose(found.sel(site="d").sortby("time"), expected, atol=1e-10)
    frame = x.to_pandas()
    np.testing.assert_allclose(lk.standardized_index(frame, **options).d, expected, atol=1e-10)
    np.testing.assert_allclose(
        lk.standardized_index(x.values.T, axis=1, **options)[3], expected, atol=1e-10
    )
    np.testing.assert_allclose(
        lk.standardized_index({"d": x.values[:, 3]}, **options)["d"], expected, atol=1e-10
    )
    absent = lk.standardized_index(frame.d.dropna(), **options)
    np.testing.assert_allclose(absent, np.delete(expected, 100), atol=1e-10)


def test_each_way_to_give_the_calibration():
    x = monthly(calendar="360_day")[:, 2]
    expected = by_definition(x.values, 3, years=slice(10, 30))
    inside = (x.time.dt.year > 1990) & (x.time.dt.year <= 2010)
    for data, calibration in (
        (x, (1991, 2010)),
        (x, slice("1991", "2010-12")),
        (x, range(1991, 2011)),
        (x, inside),
        (x.values, slice(120, 360)),
    ):
        found = lk.standardized_index(data, calibration=calibration)
        np.testing.assert_allclose(found, expected, atol=1e-10)


def test_fits_are_kept_and_applied_to_other_years_and_sites(tmp_path):
    x = monthly()
    fits = lk.fit_index(x[:360].chunk(site=2), 6)
    assert fits.status.dims == ("season", "site") and fits.params["scale"].chunks
    lk.save(fits, tmp_path / "fits.json")
    assert lk.load(tmp_path / "fits.json") == fits == pickle.loads(pickle.dumps(fits))
    expected = lk.standardized_index(x, 6, calibration=(1981, 2010))
    later = x[367:, [3, 1]]
    for kept, data in ((fits, later), (lk.load(tmp_path / "fits.json"), later.chunk(site=1))):
        xr.testing.assert_allclose(
            lk.standardized_index(data, fits=kept)[5:], expected[372:, [3, 1]]
        )
    frame = lk.standardized_index(later.to_pandas(), fits=lk.fit_index(x[:360].to_pandas(), 6))
    np.testing.assert_allclose(frame[5:], expected[372:, [3, 1]])
    for options, message in (
        ({"x": later, "window": 12}, "another window"),
        ({"x": later.values}, "shape"),
        ({"x": later.assign_attrs(units="m")}, "is in 'mm/d'"),
        ({"x": later[:, 0]}, "choose the cells"),
    ):
        with pytest.raises(ValueError, match=message):
            lk.standardized_index(**options, fits=fits)


def test_a_dry_season_spoils_nothing_else():
    x = monthly()
    dry = x.copy()
    dry[6 + 36 :: 12, 1] = 0
    with pytest.warns(lk.FitWarning, match=r"1 of 48 seasons have no fit.*1 too few"):
        found, fits = lk.standardized_index(dry, 1), lk.fit_index(dry, 1)
    assert fits.status.sel(season=7, site="b") == lk.Status.TOO_FEW == fits.status.sum()
    spoilt = (x.time.dt.month == 7) & (x.site == "b")
    np.testing.assert_allclose(found, lk.standardized_index(x, 1).where(~spoilt), atol=1e-13)
    with pytest.warns(lk.FitWarning, match="family='glo'"):
        lk.standardized_index(x - 50)


def test_far_values_are_exact_and_then_clipped_and_counted():
    fits = lk.fit_index(monthly().values[:, 0], 1, period=1)
    gamma = stats.gamma(fits.params["a"], 0, fits.params["scale"])
    x = np.r_[gamma.isf(stats.norm.sf(7.5)), gamma.ppf(stats.norm.cdf(-7.5)), 1e9, 0]
    with pytest.warns(lk.FitWarning, match="2 of the sums"):
        assert lk.standardized_index(x, fits=fits) == pytest.approx([7.5, -7.5, 8.21, -8.21])


@pytest.mark.parametrize(
    ("freq", "calendar", "period"),
    [("D", "standard", 365), ("D", "360_day", 360), ("7D", "noleap", 52), ("QS", "standard", 4)],
)
def test_other_seasons_follow_the_calendar(freq, calendar, period):
    x = monthly(steps=30 * period, calendar=calendar, freq=freq, dry=0)
    assert 28 <= lk.fit_index(x, 1, period=period).n.min() <= 30
    by_month = lk.standardized_index(x, 1, period=period).groupby("time.month").mean(...)
    assert np.abs(by_month).max() < 0.1
    with pytest.raises(ValueError, match=f"give period={period}"):
        lk.standardized_index(x)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"calibration": (1881, 1910)}, "no value lies"),
        ({"calibration": 1990}, "must be a pair"),
        ({"calibration": ("x", "y")}, "takes years"),
        ({"window": 500}, "longer than"),
        ({"x": monthly().values, "calibration": (1981, 2010)}, "have no dates"),
        ({"x": monthly()[[0, 0, 1, 2]]}, "occurs twice"),
        ({"x": monthly().where(monthly() > 0), "nan_policy": "raise"}, "are missing"),
    ],
)
def test_refusals(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lk.standardized_index(**{"x": monthly()} | options)


def test_an_argument_at_its_default_must_still_agree_with_the_fits():
    x = monthly()
    fits = lk.fit_index(x, 6, "pe3", lk.MOM())
    for name, value in {"window": 3, "family": "gamma", "method": lk.L()}.items():
        with pytest.raises(ValueError, match=f"another {name}"):
            lk.standardized_index(x, fits=fits, **{name: value})
    assert lk.standardized_index(x, 6, "pe3", fits=fits).window == 6


def test_doubts_about_dates_are_told():
    x = monthly()[:, 0]
    with pytest.warns(lk.FitWarning, match="these data have no dates"):
        lk.standardized_index(x.values, fits=lk.fit_index(x))
    with pytest.warns(lk.FitWarning, match="the data of the fits have no dates"):
        lk.standardized_index(x, fits=lk.fit_index(x.values))
    with pytest.warns(lk.FitWarning, match="only 1981 to 1990 of the calibration"):
        lk.standardized_index(x, calibration=(1961, 1990))
    with pytest.raises(ValueError, match="as window="):
        lk.standardized_index(x, period=6)


def test_dekads_are_seasons():
    x = monthly(steps=36 * 30, freq="D")[:, 0].values
    months = pd.date_range("1981-01-01", periods=360, freq="MS")
    dates = months.repeat(3) + pd.to_timedelta(np.tile([0, 10, 20], 360), "D")
    found = lk.standardized_index(pd.Series(x, dates), period=36)
    np.testing.assert_array_equal(found, lk.standardized_index(x, period=36))


def test_a_models_rounding_does_not_make_rain_a_balance():
    x = monthly()[:, 3].values
    x[5] = -1e-9
    with pytest.warns(lk.FitWarning, match="1 of 12 seasons.*set negative values to 0"):
        assert lk.fit_index(x, 1, "pe3").params["p0"][0] > 0.1

import pickle

import numpy as np
import pandas as pd
import pymannkendall
import pytest
import xarray as xr
from scipy import stats

import lmomkit as lk

FIGURES = ("slope", "tau", "p", "change_index", "change_time", "change_p", "serial_r", "serial_p")


def figures(found):
    return np.array([getattr(found, name) for name in FIGURES], float)


def by_definition(x, times):
    x, times = x[~np.isnan(x)], times[~np.isnan(x)]
    n, (i, j) = x.size, np.triu_indices(x.size, 1)
    ranks = stats.rankdata(x)
    u = np.abs(2 * ranks.cumsum() - np.arange(1, n + 1) * (n + 1))[:-1]
    centred = ranks - ranks.mean()
    return {
        "slope": np.median((x[j] - x[i]) / (times[j] - times[i])),
        "tau": np.sign(x[j] - x[i]).mean(),
        "change_index": u.argmax() + 1,
        "change_time": times[u.argmax() + 1],
        "change_p": min(1, 2 * np.exp(-6 * u.max() ** 2 / (n**3 + n**2))),
        "serial_r": centred[1:] @ centred[:-1] / (centred @ centred),
    }


def test_the_nile(shared):
    (record,) = lk.read(shared / "data/nile.csv").values()
    found = lk.trend(record)
    assert (found.tau * 4950, found.slope) == pytest.approx((-1387, -2.6), rel=1e-13)
    assert (found.p, found.change_p) == pytest.approx((3.6583e-5, 3.591e-7), rel=2e-4)
    assert (found.change_index, found.change_time) == (28, 1899)


KINDS = {
    "plain": lambda x, t: x + 0.01 * t,
    "rounded": lambda x, t: np.round(x + 0.01 * t),
    "mostly zero": lambda x, t: np.where(x > 1.5, x, 0) + (t == t[1]),
    "a line with outliers": lambda x, t: 0.1 * t + (x > 2),
    "an exact line": lambda x, t: 3 - 7 * t,
    "a fill value": lambda x, t: np.where(t == t[1], 1e36, x),
    "far from zero": lambda x, t: 1e9 + x,
    "tiny": lambda x, t: 1e-100 * x,
    "steep": lambda x, t: x + 1e6 * t,
    "gaps": lambda x, t: np.where((x > 2) & (t > t[2]), np.nan, x),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [3, 4, 7, 31, 60, 257, 1100])
def test_each_figure_is_its_definition(kind, n):
    random = np.random.default_rng(n)
    for trial in range(40 if n < 100 else 2):
        times = np.arange(n) + 1900.0 if trial % 2 else np.sort(random.uniform(0, n, n))
        x = KINDS[kind](random.gumbel(size=n), times)
        if np.nanmin(x) < np.nanmax(x):
            found = lk.trend(x, times)
            for name, value in by_definition(x, times).items():
                assert getattr(found, name) == pytest.approx(value, rel=1e-11, abs=1e-200), name


@pytest.mark.parametrize("digits", [0, 8])
def test_against_pymannkendall(digits):
    x = np.round(lk.Gumbel(loc=0.02 * np.arange(45)[:, None]).rvs((45, 30), 1), digits)
    found, theirs = lk.trend(x), [pymannkendall.original_test(column) for column in x.T]
    for ours, name in ((found.p, "p"), (found.tau, "Tau"), (found.slope, "slope")):
        assert ours == pytest.approx([getattr(each, name) for each in theirs], rel=1e-9)


def test_times_may_repeat_and_come_in_any_order():
    random = np.random.default_rng(1)
    times, x = random.integers(0, 15, 40), random.integers(0, 8, 40)
    found, (i, j) = lk.trend(x, times), np.triu_indices(40, 1)
    score = (np.sign(x[j] - x[i]) * np.sign(times[j] - times[i])).sum()
    assert found.tau == pytest.approx(score / 780)
    assert found.slope == pytest.approx(stats.theilslopes(x, times).slope)
    z = stats.norm.isf(stats.kendalltau(times, x, method="asymptotic").pvalue / 2)
    assert found.p == pytest.approx(2 * stats.norm.sf(z * (abs(score) - 1) / abs(score)))


def test_p_values_are_uniform_under_the_null_and_small_otherwise():
    x = lk.GEV(k=-0.2).rvs((60, 20_000), 1)
    found, shares = lk.trend(x), np.array([0.01, 0.05, 0.2, 0.5])
    for p in (found.p, found.serial_p):
        assert (p[:, None] < shares).mean(axis=0) == pytest.approx(shares, rel=0.04, abs=0.004)
    assert 0.02 < np.mean(found.change_p < 0.05) <= 0.05
    time = np.arange(60)[:, None]
    assert np.median(lk.trend(x + 0.05 * time).slope) == pytest.approx(0.05, abs=1e-3)
    assert np.median(lk.trend(x + 0.05 * time).p) < 1e-3
    assert np.median(lk.trend(x + 3 * (time >= 20)).change_index) == 20
    assert np.median(lk.trend(x[1:] + x[:-1]).serial_p) < 1e-2


def test_a_long_series_forms_no_table_of_pairs():
    times = np.arange(200_000.0)
    x = np.random.default_rng(1).normal(size=times.size) + 1e-5 * times
    slope = lk.trend(x).slope
    assert abs(stats.kendalltau(times, x - slope * times).statistic) < 2e-10


def test_times_come_from_the_data():
    years = np.r_[1950:1970, 1990:2010]
    x = lk.Gumbel(loc=0.1 * years).rvs(40, 1)
    dates, expected = years.astype(str).astype("datetime64[D]"), lk.trend(x, years).slope
    assert expected != lk.trend(x).slope
    record = lk.Record(site="a", values=x, dates=dates)
    for series in (pd.Series(x, years), pd.Series(x, dates), xr.DataArray(x, {"t": dates}), record):
        assert float(lk.trend(series).slope) == pytest.approx(expected)
    assert lk.trend(x, dates).slope == pytest.approx(expected)
    both = lk.trend({"a": record, "b": x[:30]})
    assert both.slope == pytest.approx([expected, lk.trend(x[:30]).slope])
    assert both["b"].n == 30


def test_a_grid_is_labelled_lazy_and_equal_to_its_cells():
    x = lk.Gumbel().rvs((3, 30, 4), 1)
    grid = xr.DataArray(x, {"year": np.arange(30) * 2}, ("y", "year", "x"))
    lazy = lk.trend(grid.chunk(x=2), dim="year")
    assert lazy.slope.chunks and lazy.p.dims == ("y", "x") and "not yet" in repr(lazy)
    plain = lk.trend(x, np.arange(30) * 2, axis=1)
    assert np.array_equal(figures(pickle.loads(pickle.dumps(lazy.compute()))), figures(plain))
    assert np.array_equal(figures(plain[2, 1]), figures(lk.trend(x[2, :, 1], np.arange(30) * 2)))


def test_a_bad_series_gets_a_status():
    x = lk.Gumbel().rvs((20, 5), 1)
    x[:, 1], x[2:, 2], x[3, 3], x[4, 4] = 1, np.nan, np.inf, np.nan
    with pytest.warns(lk.FitWarning, match="3 of 5 series could not be tested"):
        found = lk.trend(x)
    assert found.status.tolist() == [0, 3, 2, 4, 0] and found.change_index[1] == -1
    assert np.isnan(found.p).tolist() == [False, True, True, True, False]
    with pytest.raises(lk.FitError, match="not finite"):
        lk.trend(x[:, 4], nan_policy="propagate")
    with pytest.raises(ValueError, match="1 of the values are missing"):
        lk.trend(x[:, 4], nan_policy="raise")
    for times, message in ((range(19), "19 values"), ([1] * 20, "constant"), (x[:, 4], "missing")):
        with pytest.raises(ValueError, match=f"times.* {message}"):
            lk.trend(x[:, 0], times)


@pytest.mark.parametrize("form", [str, "{0}/{0}".format, object, "category"])
def test_years_in_any_kind_of_index(form):
    years = np.r_[2010:1990:-1, 1970:1950:-1]
    x, index = lk.Gumbel(loc=0.1 * years).rvs(40, 1), pd.Index(years)
    index = index.astype(form) if form in (object, "category") else index.map(form)
    assert lk.trend(pd.Series(x, index)).slope == pytest.approx(lk.trend(x, years).slope)

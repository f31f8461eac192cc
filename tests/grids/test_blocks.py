import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmomkit as lk

CALENDARS = ["standard", "noleap", "all_leap", "360_day", "julian", "proleptic_gregorian", None]
RULES = {"year": "YS", "water-year": "YS-OCT", "month": "MS"}


def cube(calendar=None, start="1999-10-01", steps=1500, freq="D", cells=(3, 20), dtype=float):
    options = {"calendar": calendar, "use_cftime": True} if calendar else {}
    time = xr.date_range(start, periods=steps, freq=freq, **options)
    values = np.random.default_rng(1).gamma(0.5, 8, (steps, *cells)).astype(dtype)
    coords = {"time": time, "lat": np.arange(cells[0]), "lon": np.arange(cells[1])}
    return xr.DataArray(values, coords, name="pr", attrs={"units": "mm"})


def assert_same(ours, theirs):
    assert ours.dims == theirs.dims and list(ours.time.values) == list(theirs.time.values)
    np.testing.assert_allclose(ours.values, theirs.values, rtol=1e-12)


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("block", RULES)
def test_extremes_are_xarrays_in_every_calendar(calendar, block):
    daily = cube(calendar).transpose("lat", "time", "lon")
    blocks = daily.resample(time=RULES[block])
    assert_same(lk.block_maxima(daily, block, min_coverage=0), blocks.max())
    assert_same(lk.block_minima(daily.chunk(time=97, lon=7), block, min_coverage=0), blocks.min())
    whole = lk.block_maxima(daily, block, min_coverage=1).notnull().all(["lat", "lon"]).values
    assert whole[1:-1].all() and whole[0] == (block != "year")


@pytest.mark.parametrize("chunks", [None, 1, 30, 365, 1000])
@pytest.mark.parametrize("cells", [(1, 2), (4, 30)])
@pytest.mark.parametrize("dtype", [np.float32, float])
def test_each_cell_is_covered_as_a_record_is(chunks, cells, dtype):
    daily = cube(start="2000-01-01", steps=1096, cells=cells, dtype=dtype)
    daily[:36, 0, 0], daily[400:437, 0, 0], daily[:, 0, 1] = np.nan, np.nan, np.nan
    daily[731:, 0, 1] = 1
    found = lk.block_maxima(daily if chunks is None else daily.chunk(time=chunks))
    assert bool(found.chunks) == bool(chunks) and found.dtype == dtype
    assert found.year.values.tolist() == [2000, 2001, 2002] and found.units == "mm"
    for cell, dropped in ((0, [2001]), (1, [2000, 2001])):
        ours, record = found[:, 0, cell].compute(), lk.block_maxima(daily[:, 0, cell].to_series())
        assert ours.year[ours.isnull()].values.tolist() == dropped
        assert ours.dropna("time").values.tolist() == record.values.tolist()


@pytest.mark.parametrize("calendar", [None, "360_day"])
def test_absent_and_shuffled_dates_hours_and_months(calendar):
    daily = cube(calendar, "2000-01-01", 2000)
    years = daily.time.dt.year.values
    kept = (years != 2001) & ((years != 2003) | (daily.time.dt.month.values > 3))
    shuffled = daily[np.random.default_rng(1).permutation(np.flatnonzero(kept))]
    expected = lk.block_maxima(daily.where(xr.DataArray(kept, dims="time")))
    assert_same(lk.block_maxima(shuffled), expected)
    assert expected[:, 0, 0].isnull().values.tolist() == [False, True, False, True, False, True]
    for freq, steps in (("6h", 3000), ("MS", 24)):
        series = cube(calendar, "2000-01-01", steps, freq)
        assert_same(
            lk.block_maxima(series, min_coverage=1)[:2], series.resample(time="YS").max()[:2]
        )


@pytest.mark.parametrize("aggregate", ["mean", "sum"])
@pytest.mark.parametrize("window", [2, 3, 7, 30])
def test_moving_windows(window, aggregate):
    daily = cube(start="2000-01-01", steps=1096, cells=(2, 3))
    daily[500, 0, 0] = np.nan
    rolled = getattr(daily.rolling(time=window).construct("w"), aggregate)("w", skipna=False)
    expected, options = rolled.resample(time="YS").min(), {"window": window, "aggregate": aggregate}
    assert_same(lk.block_minima(daily, **options), expected)
    assert_same(lk.block_minima(daily.chunk(time=20), **options), expected)
    series = daily[:, 0, 0].to_series()
    for one in (series, series.dropna()):
        assert lk.block_minima(one, **options).values == pytest.approx(expected.values[:, 0, 0])
    assert lk.block_minima(daily.dropna("time"), **options)[:, 0, 0].values == pytest.approx(
        expected.values[:, 0, 0]
    )


def test_no_window_spans_absent_days():
    days = np.r_[np.datetime64("2001-01-01") : np.datetime64("2002-01-01")]
    values = np.where(np.isin(np.arange(365), [99, 101]), 10.0, 0)
    kept = np.arange(365) != 100
    for x in (values[kept], values[kept, None]):
        assert np.ravel(lk.block_maxima(x, dates=days[kept], window=2, aggregate="sum")) == [10]


def test_tables_of_sites_and_plain_arrays():
    frame = cube(start="2000-01-01", steps=1096)[:, 0, :3].to_pandas()
    frame.iloc[:100, 1] = np.nan
    expected = frame.resample("YS").max()
    expected.iloc[0, 1] = np.nan
    pd.testing.assert_frame_equal(
        lk.block_maxima(frame), expected, check_freq=False, check_names=False
    )
    np.testing.assert_array_equal(lk.block_maxima(frame.T, axis=1), expected.T)
    masked = np.ma.masked_invalid(frame.to_numpy().T)
    np.testing.assert_array_equal(lk.block_maxima(masked, dates=frame.index, axis=1), expected.T)


def test_a_count_of_undated_values():
    x = np.random.default_rng(1).integers(0, 100, (103, 4))
    with pytest.warns(lk.FitWarning, match="last 3 values do not fill"):
        assert lk.block_maxima(x, 10).tolist() == x[:100].reshape(10, 10, 4).max(axis=1).tolist()
    assert lk.block_minima(x[:, 0], 10, min_coverage=0)[-1] == x[100:, 0].min()
    grid = xr.DataArray(x[:100], dims=("step", "site")).chunk(step=7)
    assert lk.block_maxima(grid, 50).values.tolist() == lk.block_maxima(x[:100], 50).tolist()


def test_a_fit_knows_the_kind_of_the_blocks():
    daily = cube(steps=4000, cells=(1, 2))
    for data in (daily, daily[:, 0].to_pandas()):
        with pytest.warns(lk.FitWarning, match="annual minima.*tail='lower'"):
            lk.fit(lk.block_minima(data), "gumbel").return_level(10)
        with pytest.warns(lk.FitWarning, match="monthly maxima.*rate=12"):
            lk.fit(lk.block_maxima(data, "month")).return_level(10)
    maxima = lk.block_maxima(daily)
    assert lk.fit(maxima, dim="year") == lk.fit(maxima, dim="time")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: lk.block_maxima(x.drop_vars("time")), "no dates along 'time'"),
        (lambda x: lk.block_maxima(x, dim="lat"), "no dates along 'lat'"),
        (lambda x: lk.block_maxima(x.to_dataset()), "pass one of them"),
        (lambda x: lk.block_maxima(x[:100]), "no year has values"),
        (lambda x: lk.block_maxima(x, 2000), "do not fill a block"),
        (lambda x: lk.block_maxima(x, 2.5), "whole number"),
        (lambda x: lk.block_maxima(x, window=0), "window must be"),
        (lambda x: lk.block_maxima(x, window=3, aggregate="max"), "aggregate must be"),
        (lambda x: lk.block_maxima(lk.block_minima(x, "month")), "only minima"),
        (lambda x: lk.block_maxima(lk.block_maxima(x)), "extremes already"),
        (lambda x: lk.block_maxima(x.assign_attrs(_FillValue=-9999)), "not decoded"),
        (lambda x: lk.block_maxima(x[np.r_[0:900, 5]], window=2), "occurs twice"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(cube())


def test_a_fit_finds_time_wherever_it_lies():
    x = cube(steps=3660)
    first, last = (
        lk.fit(lk.block_maxima(each), "gumbel") for each in (x, x.transpose(..., "time"))
    )
    xr.testing.assert_allclose(first.params["loc"], last.params["loc"])


def test_dates_overrule_the_marks_of_resampled_maxima(recwarn):
    months = lk.block_maxima(cube(steps=3660), "month")
    recwarn.clear()
    lk.fit(months.resample(time="YS").max(keep_attrs=True), "gumbel").return_level(100)
    assert not recwarn


def test_codes_among_the_extremes_are_told():
    x = cube()
    x[500, 0, 0] = -9999
    with pytest.warns(lk.FitWarning, match="1 of the extremes are numbers such as -9999"):
        lk.block_minima(x)


def test_a_change_of_step_is_no_run_of_gaps():
    x = cube(steps=3000)
    with pytest.raises(ValueError, match="not evenly spaced"):
        lk.block_maxima(x[np.r_[0:600:2, 600:3000]], window=3)

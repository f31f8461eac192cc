"""Masks, packing, units and dates, as other libraries hold them."""

import datetime
from zoneinfo import ZoneInfo

import cftime
import dask.array
import netCDF4
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lmomkit as lk

PEAKS = np.random.default_rng(0).gumbel(100, 40, (40, 3))
GAPS = np.arange(PEAKS.size).reshape(PEAKS.shape) % 7 == 0
MASKED = np.ma.array(np.where(GAPS, -9999, PEAKS), mask=GAPS)
LEVELS = lk.fit(np.where(GAPS, np.nan, PEAKS)).return_level(100)
DAYS = np.arange("1990", "1995", dtype="datetime64[D]")
FLOWS = np.random.default_rng(1).lognormal(3, 0.6, DAYS.size)
each_table = pytest.mark.parametrize("table", [pl.DataFrame, pa.table], ids=["polars", "arrow"])


@pytest.fixture
def netcdf(tmp_path):
    with netCDF4.Dataset(tmp_path / "peaks.nc", "w") as file:
        file.createDimension("year", 40)
        file.createDimension("site", 3)
        file.createVariable("peak", "f8", ("year", "site"), fill_value=-9999)[:] = MASKED
    return tmp_path / "peaks.nc"


def test_a_mask_holds_whoever_returns_it(netcdf):
    chunks = dask.array.from_array(MASKED, 10, asarray=False)
    with netCDF4.Dataset(netcdf) as file:
        for x in (file["peak"], chunks):
            assert_allclose(lk.fit(x).return_level(100), LEVELS)
            assert lk.Region(x).n.tolist() == (~GAPS).sum(axis=0).tolist()
    assert_allclose(lk.fit({"a": chunks[:, 0]}).return_level(100), LEVELS[0])
    assert_allclose(lk.fit([chunks[:, 0], chunks[:, 1]], axis=1).return_level(100), LEVELS[:2])


def test_values_that_are_not_decoded_are_refused(netcdf):
    with xr.open_dataset(netcdf, mask_and_scale=False) as raw:
        packed = xr.DataArray(PEAKS, attrs={"scale_factor": 0.1})
        for call in (lk.fit, lk.moments, lk.Region, lambda x: lk.analyse(x[:, 0])):
            for x in (raw["peak"], packed):
                with pytest.raises(ValueError, match=r"not decoded.*decode_cf"):
                    call(x)
        assert_allclose(lk.fit(xr.decode_cf(raw)["peak"]).return_level(100), LEVELS)


@each_table
def test_a_long_table_is_read_as_one_of_pandas_is(table):
    columns = {"site": np.repeat(list("abc"), 40), "year": np.tile(np.arange(1981, 2021), 3)}
    long = table(columns | {"flow": PEAKS.T.ravel()})
    assert lk.Region(long).names == ("a", "b", "c")
    assert_allclose(lk.Region(long).index, PEAKS.mean(axis=0))
    assert_allclose(lk.analyse(long)["b"].return_level(100), lk.fit(PEAKS[:, 1]).return_level(100))


@each_table
def test_dates_are_never_fitted(table):
    dated = table({"date": DAYS, "flow": FLOWS})
    with pytest.raises(TypeError, match="column 'date'"):
        lk.fit(dated)
    (site,) = lk.analyse(dated, maxima="year").values()
    assert site.record.values.tolist() == lk.block_maxima(FLOWS, dates=DAYS).values.tolist()
    assert lk.fit(table({"a": [*PEAKS[:, 0], None]})).n.tolist() == [40]


def calendar(kind):
    return [kind(day.year, day.month, day.day) for day in DAYS.tolist()]


@pytest.mark.parametrize(
    "dates",
    [
        [str(day).replace("-", "") for day in DAYS],
        [int(str(day).replace("-", "")) for day in DAYS],
        [day.strftime("%d %b %Y") for day in DAYS.tolist()],
        pd.Series(DAYS.tolist(), dtype="date32[pyarrow]"),
        pa.array(DAYS),
        pl.Series(DAYS),
        calendar(cftime.DatetimeGregorian),
    ],
    ids=["digits", "integers", "words", "date32", "arrow", "polars", "cftime"],
)
def test_dates_as_they_are_held(dates):
    found, expected = lk.block_maxima(FLOWS, dates=dates), lk.block_maxima(FLOWS, dates=DAYS)
    assert (found.blocks, found.values.tolist()) == (expected.blocks, expected.values.tolist())


@pytest.mark.parametrize(("name", "days"), [("noleap", 365), ("360_day", 360), ("all_leap", 366)])
def test_the_years_of_a_climate_model_are_whole(name, days):
    times = cftime.num2date(np.arange(4 * days), "days since 2001-01-01", name)
    grid = xr.DataArray(FLOWS[: times.size], {"time": times})
    assert lk.block_maxima(grid).values.tolist() == grid.values.reshape(4, -1).max(axis=1).tolist()
    assert len(lk.block_maxima(grid.values, "month", dates=times)) == 48
    with pytest.warns(lk.FitWarning, match="time series"):
        lk.fit(grid).return_level(100)


@pytest.mark.parametrize(
    "held",
    [list, pa.array, pl.Series, pd.Series, lambda times: xr.DataArray(pd.DatetimeIndex(times))],
    ids=["datetime", "arrow", "polars", "pandas", "xarray"],
)
def test_dates_with_a_zone_keep_the_local_clock(held):
    zone = ZoneInfo("Pacific/Auckland")
    times = [datetime.datetime.combine(day, datetime.time(3), zone) for day in DAYS.tolist()]
    flows = np.where(DAYS.astype(str) == "1992-01-01", 900, FLOWS)
    maxima = lk.block_maxima(flows, dates=held(times))
    assert maxima.blocks[maxima.values.argmax()] == "1992"


def test_an_argument_in_other_units_is_refused():
    grid = xr.DataArray(PEAKS, dims=["year", "site"], attrs={"units": "mm"})
    fit, level = lk.fit(grid), xr.DataArray([200.0] * 3, dims="site")
    for call in (fit.return_period, fit.cdf, lambda loc: lk.fit(grid, "gpa", loc=loc)):
        with pytest.raises(ValueError, match="is in 'm', and the data are in 'mm'"):
            call((level / 1000).assign_attrs(units="m"))
    assert fit.return_period(level.assign_attrs(units="millimetres")).equals(
        fit.return_period(level)
    )


HOURS = np.arange("2001", "2003", dtype="datetime64[h]")
SPARSE = {
    "at random": np.random.default_rng(2).random(HOURS.size) < 0.1,
    "one hour a day": np.arange(HOURS.size) % 24 == 0,
}


@pytest.mark.parametrize("name", SPARSE)
def test_missing_hours_are_not_observed_time(name):
    present = SPARSE[name] | (HOURS.astype("datetime64[Y]") == np.datetime64("2002"))
    levels = np.where(present, np.random.default_rng(3).random(HOURS.size), np.nan)
    series = pd.Series(levels, HOURS.astype("datetime64[s]"))
    for x in (series, lk.analyse(series.to_frame("level"), rate=1)["level"].record):
        assert lk.block_maxima(x).dropped == {"2001": pytest.approx(present[:8760].mean())}
        assert lk.peaks_over_threshold(x, 0.9).years == pytest.approx(present.sum() / 8766)

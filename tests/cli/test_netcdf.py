import sys

import numpy as np
import pytest
import xarray as xr

import lmomkit as lk
from lmomkit.io import _netcdf

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
FIT = "fit rain.nc --replicates 199 -o levels.nc"


@pytest.fixture
def rain(tmp_path, monkeypatch):
    """Twenty years of a model's days, which the command reads in many chunks."""
    monkeypatch.setattr(_netcdf, "_VALUES_IN_A_CHUNK", 5000)
    time = xr.date_range("1990-01-01", periods=7300, calendar="noleap", use_cftime=True)
    values = np.random.default_rng(1).gamma(0.5, 8, (7300, 3, 4)).astype("f4").round(1)
    values[:, 0, 0] = np.nan
    lat = ("lat", [50.0, 51, 52], {"units": "degrees_north", "bounds": "lat_bounds"})
    data = xr.Dataset(
        {
            "pr": (("time", "lat", "lon"), values, {"units": "mm", "grid_mapping": "crs"}),
            "lat_bounds": (("lat", "side"), np.add.outer(lat[1], [-0.5, 0.5])),
            "crs": ((), 0, {"grid_mapping_name": "latitude_longitude"}),
            "land": (("lat", "lon"), np.ones((3, 4))),
        },
        {"time": time, "lat": lat, "lon": [1.0, 2, 3, 4]},
    )
    data.to_netcdf(tmp_path / "rain.nc")
    return data


def results(done):
    assert done.status == 0, done.err
    return xr.load_dataset("levels.nc", decode_timedelta=False)


def test_a_daily_cube_gives_the_librarys_levels(run, rain, figures):
    done = run(FIT, "--variable pr --maxima year --periods 10,100 --plot map.png")
    found, fit = results(done), lk.fit(lk.block_maxima(rain.pr))
    interval = fit.interval([10, 100], replicates=199)
    expected = {"return_level": interval.estimate, "lower": interval.lower, "upper": interval.upper}
    for name, values in (expected | fit.params | {"status": fit.status, "n": fit.n}).items():
        xr.testing.assert_allclose(found[name], values)
    assert "11 of 12 cells fitted (1 too few values)" in done.out and "1 of 12" in done.err
    assert (found.return_level.units, found.period.units, found.lat.units) == (
        "mm",
        "year",
        "degrees_north",
    )
    assert found.status.flag_meanings.split()[found.status.values[0, 0]] == "too_few"
    assert found.k.grid_mapping == "crs" and "crs" in found and found.lat.bounds in found
    assert found.Conventions.startswith("CF") and found.sample == "annual maxima"
    shown = figures[0].axes[1].collections[0].get_array()
    assert shown[1, 2] == pytest.approx(found.return_level.values[1, 1, 2]) and shown.mask[0, 0]


def test_low_flows_with_zeros_and_a_window(run, rain):
    flags = "--minima month --window 2 --family lp3 --periods 1.5 --interval none"
    assert "--zeros" in run(FIT, flags).err
    lows = lk.block_minima(rain.pr, "month", window=2)
    expected = lk.fit(lows, "lp3", zeros=True)
    found = results(run(FIT, flags, "--zeros"))
    xr.testing.assert_allclose(found.p0, expected.params["p0"])
    xr.testing.assert_allclose(
        found.return_level, expected.return_level([1.5], rate=12, tail="lower")
    )


@pytest.mark.parametrize("format", ["NETCDF3_64BIT", "NETCDF4"])
def test_a_file_of_minima_keeps_its_tail_and_may_be_packed(run, rain, format):
    lows = lk.block_minima(rain.pr + 20, window=30).transpose("lon", "time", "lat")
    packing = {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}
    lows.drop_attrs(deep=True).assign_attrs(lows.attrs).rename("q").to_netcdf(
        "rain.nc", format=format, encoding={"q": packing}
    )
    expected = lk.fit(xr.load_dataarray("rain.nc"), dim="time").return_level([50], tail="lower")
    xr.testing.assert_allclose(results(run(FIT, "--periods 50")).return_level, expected)


def test_undeclared_codes_are_left_out_and_counted(run, rain):
    expected = rain.pr.copy(deep=True)
    expected[5:9, 1, 1] = np.nan
    rain.pr[5:9, 1, 1] = [-9999, 9.96921e36, 777, 5000]
    rain.pr.attrs["valid_range"] = [0.0, 2000]
    rain.to_netcdf("rain.nc")
    done = run(FIT, "--maxima year --missing 777")
    assert "4 values were left out" in done.err
    xr.testing.assert_allclose(results(done).k, lk.fit(lk.block_maxima(expected)).params["k"])


def test_stations_are_mapped_as_points(run, rain, figures):
    stations = rain.pr.stack(station=["lat", "lon"]).reset_index("station").drop_attrs()
    stations.to_netcdf("rain.nc")
    assert run("fit rain.nc --maxima year --interval none --plot map.png").status == 0
    assert len(figures[0].axes[0].collections[0].get_offsets()) == 12


def test_choices_are_listed(run, rain):
    assert "'pr', 'land'" in run(FIT, "--variable tas").error
    assert "'time', 'lat', 'lon'" in run(FIT, "--dim year").error
    assert "'lat', 'lon' with --dim" in run(FIT, "--variable land").error
    assert "--maxima year" in run(FIT).error
    assert "-o levels.nc" in run("fit rain.nc --maxima year").error
    for flags in ("--threshold 3", "--column 2", "--format json", "--covariate year"):
        assert "does not apply to a NetCDF file" in run(FIT, flags).error
    assert "lmomkit fit" in run("compare rain.nc").error
    rain.assign(snow=rain.pr.expand_dims(member=2)).to_netcdf("rain.nc")
    assert "'pr', 'snow'; choose one with --variable" in run(FIT).error
    assert "member, lat, lon" in run(FIT, "--variable snow --maxima year --plot a.png").error


@pytest.mark.parametrize("module", ["xarray", "netCDF4", "dask.array"])
def test_a_missing_extra_gives_the_install_command(run, rain, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install {module.split('.')[0]}" in (error := run(FIT, "--maxima year").error)
    assert "[netcdf]" in error


@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError])
def test_the_output_is_replaced_whole_or_not_at_all(run, rain, tmp_path, monkeypatch, fault):
    def fail(*_):
        raise fault

    (tmp_path / "levels.nc").write_text("earlier")
    assert "none of the 12 cells" in run(FIT, "--maxima year --family gpa --loc 1000").error
    monkeypatch.setattr(_netcdf, "_masked", fail)
    assert run(FIT, "--maxima year").status in (1, 130)
    assert (tmp_path / "levels.nc").read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["levels.nc", "rain.nc"]


def test_progress_is_shown_on_a_terminal(run, rain, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert "100%" in run(FIT, "--maxima year").err


def test_zeros_and_windows_in_a_table(run, write_sites, daily, tmp_path):
    x = lk.ZeroInflated(lk.Gamma(scale=10, a=2), 0.3).rvs(60, 1)
    path = write_sites({"a": x})
    assert "--zeros" in run("fit", path, "--family lp3").error
    site = run("fit", path, "--family lp3 --zeros --format json --report a.html").site
    assert site["params"] == pytest.approx(lk.fit(x, "lp3", zeros=True).params)
    assert "p0 = " in (tmp_path / "a.html").read_text()
    site = run(
        "fit", daily[0], "--site a --maxima year --window 3 --aggregate sum --format json"
    ).site
    assert site["params"] == pytest.approx(lk.fit(daily[1] + 20).params)


def test_annual_values_whose_years_are_no_dates(run, rain):
    maxima = lk.block_maxima(rain.pr).drop_vars("year").drop_attrs()
    maxima["time"] = ("time", np.arange(20), {"units": "years since 1990-01-01"})
    maxima.to_netcdf("rain.nc")
    np.testing.assert_allclose(results(run(FIT)).k, lk.fit(maxima).params["k"])
    assert "drop --maxima" in run(FIT, "--maxima year").err


def test_a_map_across_greenwich_and_of_one_value(run, rain, figures):
    same = rain.pr.copy(data=np.broadcast_to(rain.pr.values[:, 1:2, 1:2], rain.pr.shape))
    same.assign_coords(lon=[358.0, 359, 0, 1]).drop_attrs().to_netcdf("rain.nc")
    results(run(FIT, "--maxima year --plot map.png"))
    assert figures[0].axes[0].get_xlim() == (-2.5, 1.5)

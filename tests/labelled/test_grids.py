"""DataArrays, in memory and chunked, against the same numbers as plain arrays."""

import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")


@pytest.fixture(params=[None, {"time": 20, "lat": 3, "lon": 2}], ids=["in memory", "chunked"])
def grid(request, cube):
    """The cube with its sample dimension in the middle."""
    turned = cube.transpose("lat", "time", "lon")
    return turned if request.param is None else turned.chunk(request.param)


def check(found, expected, grid):
    assert (found.chunks is None) == (grid.chunks is None)
    assert found.dims[-2:] == ("lat", "lon")
    assert ("time" in found.coords) == ("time" in found.dims)
    for name in ("lat", "lon", "area", "height"):
        xr.testing.assert_identical(found[name].variable, grid[name].variable)
    assert found.dtype == found.values.dtype == expected.dtype
    assert found.shape == expected.shape
    if expected.dtype.kind == "f":
        assert_allclose(found, expected, rtol=1e-11, atol=1e-13)
    else:
        assert_array_equal(found, expected)


def test_moments(grid, cube):
    found = lk.moments(grid, lk.LH(1), dim="time")
    check(found, lk.moments(cube.values, lk.LH(1)), grid)
    assert found.moment.values.tolist() == ["l1", "l2", "t3", "t4"]
    assert found.coords["units"].values.tolist() == ["mm", "mm", "1", "1"]
    found = lk.pwm(grid, 3, "alpha", axis=1)
    check(found, lk.pwm(cube.values, 3, "alpha"), grid)
    assert found.units == "mm"


@pytest.mark.parametrize(
    ("family", "fallback"), [("gev", None), ("kappa", "glo"), ("kappa", "pe3")]
)
def test_fit(grid, cube, family, fallback):
    fit = lk.fit(grid, family, dim="time", fallback=fallback)
    plain = lk.fit(cube.values, family, fallback=fallback)
    assert (plain.status == lk.Status.FALLBACK).any() == (fallback is not None)
    for name in ("n", "ok", "status", "excluded"):
        check(getattr(fit, name), getattr(plain, name), grid)
    for name, values in plain.params.items():
        check(fit.params[name], values, grid)
    check(fit.return_level([10, 100]), plain.return_level([10, 100]), grid)
    check(
        fit.return_level(5, rate=2, tail="lower"), plain.return_level(5, rate=2, tail="lower"), grid
    )
    check(fit.return_period(70), plain.return_period(70), grid)
    check(fit.return_period(grid), plain.return_period(cube.values), grid)
    for dist, same in ((fit, plain), (fit.dist, plain.dist)):  # only a fit knows its fallback
        check(lk.goodness(grid, dist, "ks", axis=1), lk.goodness(cube.values, same, "ks"), grid)


def test_units_go_only_where_they_hold(cube):
    def with_units(family):
        return [name for name, p in lk.fit(cube, family).params.items() if "units" in p.attrs]

    assert with_units("k3d") == ["loc", "scale"]
    assert with_units("wakeby") == ["loc", "alpha", "gamma"]
    assert with_units("lp3") == []
    assert lk.fit(cube, "lp3").return_level([100]).sel(period=100).units == "mm"


@pytest.mark.parametrize("method", [None, "studentized", "parametric", "resampling"])
def test_intervals_share_one_seed(grid, cube, method):
    options = {"method": method, "replicates": 39}
    found = lk.fit(grid, dim="time").interval([10, 100], seed=None, **options)
    expected = lk.fit(cube.values).interval([10, 100], seed=found.seed, **options)
    assert found.method == expected.method
    for name in ("lower", "upper", "estimate", "failures"):
        check(getattr(found, name), getattr(expected, name), grid)


def test_intervals_with_a_fallback(grid, cube):
    found = lk.fit(grid, "kappa", dim="time", fallback="pe3").interval(50, replicates=39)
    expected = lk.fit(cube.values, "kappa", fallback="pe3").interval(50, replicates=39)
    check(found.upper, expected.upper, grid)


def test_resampling_an_unpickled_fit_needs_its_data(grid):
    fit, options = lk.fit(grid, dim="time"), {"method": "resampling", "replicates": 39}
    copy = pickle.loads(pickle.dumps(fit))
    with pytest.raises(ValueError, match="pass data="):
        copy.interval(10, **options)
    found = copy.interval(10, data=grid.sortby("lat", ascending=False), **options)
    check(found.lower, fit.interval(10, **options).lower.values, grid)


def test_selection(grid, cube):
    choice, plain = lk.select(grid, "ppc", dim="time"), lk.select(cube.values, "ppc")
    choice = pickle.loads(pickle.dumps(choice))
    check(choice.best, plain.best, grid)
    check(choice.status, plain.status, grid)
    check(choice.return_level([10, 100]), plain.return_level([10, 100]), grid)
    for name, fit in plain.fits.items():
        check(choice.scores[name], plain.scores[name], grid)
        check(choice.fits[name].params["scale"], fit.params["scale"], grid)
    assert repr(choice.compute()) == repr(plain)


def test_arguments_are_matched_by_label(grid, cube):
    loc = cube.area.transpose().sortby("lon", ascending=False)
    rate = cube.lat.sortby("lat", ascending=False) - 39
    fit = lk.fit(grid, "exponential", dim="time", loc=loc)
    plain = lk.fit(cube.values, "exponential", loc=cube.area.values)
    rates = [[1], [2], [3], [4]]
    check(fit.return_level([10], rate=rate), plain.return_level([10], rate=rates), grid)
    check(
        fit.return_period(fit.return_level([10], rate=rate)),
        plain.return_period(plain.return_level([10], rate=rates)),
        grid,
    )
    found = fit.interval(10, rate=rate, replicates=39).lower
    check(found, plain.interval(10, rate=rates, replicates=39).lower, grid)


def test_a_lazy_argument_makes_a_lazy_result(cube):
    lazy = cube.chunk(lat=2)
    found = lk.fit(cube, "gpa", loc=lazy.min() - 1).params["k"]
    check(found, lk.fit(cube.values, "gpa", loc=4).params["k"], lazy)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: x.area.assign_coords(lat=x.lat + 0.5), "along 'lat', lacks 4"),
        (lambda x: x.area.drop_vars("lon"), "only one of loc and the data"),
        (lambda x: x.area.assign_coords(area=x.area + 1), "differ in the coordinate 'area'"),
        (lambda x: x, "also varies along 'time'"),
        (lambda x: np.ones(4), "no labels"),
    ],
)
def test_what_cannot_be_matched_is_refused(grid, spoil, message):
    with pytest.raises(ValueError, match=message):
        lk.fit(grid, "gpa", dim="time", loc=spoil(grid))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda x: lk.fit(x.to_dataset(name="rain")), TypeError, r"dataset\['rain'\]"),
        (lambda x: lk.fit(x, dim="year"), ValueError, "one of 'lat', 'time', 'lon'"),
        (lambda x: lk.fit(x, dim="time", axis=1), TypeError, "not both"),
        (lambda x: lk.fit(x, "gev", axis=1, loc=0), ValueError, "lower bound"),
        (lambda x: lk.moments(x, nan_policy="skip"), ValueError, "nan_policy"),
        (lambda x: lk.moments(x, threads=0), ValueError, "threads"),
        (lambda x: lk.moments(x.astype(complex)), TypeError, "complex"),
        (lambda x: lk.moments(x.rename(lon="moment")), ValueError, "rename"),
        (lambda x: lk.fit(x, axis=1).return_level(0.5), ValueError, "return period"),
        (lambda x: lk.fit(x, axis=1).return_level([[10]]), ValueError, "flat list"),
        (lambda x: lk.fit(x, axis=1).interval(10, level=2), ValueError, "level"),
    ],
)
def test_bad_arguments_fail_at_the_call(grid, call, error, message):
    with pytest.raises(error, match=message):
        call(grid)


def test_one_series(grid):
    series = grid.isel(lat=1, lon=1)
    fit, plain = lk.fit(series), lk.fit(series.values)
    assert fit.params["k"].lat == 41
    assert fit.n == 30
    assert_allclose(fit.return_level([10, 100]), plain.return_level([10, 100]), rtol=1e-12)
    assert_allclose(fit.return_period([60, 70]), plain.return_period([60, 70]), rtol=1e-12)
    assert_allclose(fit.interval(10, replicates=39).upper, plain.interval(10, replicates=39).upper)
    assert_allclose(lk.moments(series), lk.moments(series.values), rtol=1e-12)
    assert_allclose(lk.goodness(series, fit), lk.goodness(series.values, plain.dist))
    assert lk.select(series).best == lk.select(series.values).best
    assert repr(fit.compute()) == repr(plain)


@pytest.mark.parametrize("function", [lk.fit, lk.select, lk.moments])
def test_one_series_in_memory_raises(cube, function):
    with pytest.raises(lk.FitError, match="too few"):
        function(cube.isel(lat=0, lon=0))

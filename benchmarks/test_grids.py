"""Block maxima of a daily cube, drought indices, and a NetCDF file that exceeds the memory."""

import os
import resource
import subprocess
import sys
import time

import netCDF4
import numpy as np
import pytest
import xarray as xr
import xclim
from lmoments3 import distr
from scipy import special

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
DAYS = xr.date_range("1981-01-01", "2010-12-31")


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("gaps", [False, True], ids=["complete", "with an ocean"])
def test_block_maxima(race, dtype, gaps):
    values = np.random.default_rng(0).standard_exponential((DAYS.size, 50, 60), dtype)
    values[:, : 10 * gaps] = np.nan
    cube = xr.DataArray(values, {"time": DAYS}, ("time", "lat", "lon"))

    def peer():
        return cube.resample(time="YS").max()

    np.testing.assert_array_equal(lk.block_maxima(cube), peer())
    row = "`block_maxima` of a daily cube", "xarray's `resample().max()`", 1 / 2
    label = dtype + " with NaN" * gaps
    race(row, label, lambda: lk.block_maxima(cube), peer, values.size / 1000, rounds=7, each=True)


def numpy_spi(x, window=3):
    """With Hosking's rational approximation of the gamma's shape."""
    total = np.cumsum(x, axis=0)
    sums = np.full_like(x, np.nan)
    sums[window - 1 :] = total[window - 1 :]
    sums[window:] -= total[:-window]
    sums = sums.reshape(-1, 12, x.shape[1])
    wet = np.sort(np.where(sums > 0, sums, np.nan), axis=0)
    n = np.isfinite(wet).sum(axis=0)
    p0, wet = 1 - n / np.isfinite(sums).sum(axis=0), np.nan_to_num(wet)
    mean = wet.sum(axis=0) / n
    cv = (2 * np.tensordot(np.arange(len(wet)), wet, 1) / (n * (n - 1)) - mean) / mean
    low, high = np.pi * cv**2, 1 - cv
    shape = np.where(
        cv < 0.5,
        (1 - 0.3080 * low) / (low * (1 - low * (0.05812 - 0.01765 * low))),
        high * (0.7213 - 0.5947 * high) / (1 - high * (2.1817 - 1.2113 * high)),
    )
    cdf = p0 + (1 - p0) * special.gammainc(shape, sums * (shape / mean))
    return special.ndtri(cdf).reshape(x.shape)


def monthly(cells):
    return lk.ZeroInflated(lk.Gamma(scale=30, a=2), 0.2).rvs((480, cells), random_state=0)


def test_the_index_against_numpy(race):
    x = monthly(2000)
    np.testing.assert_allclose(lk.standardized_index(x), numpy_spi(x), atol=1e-3)
    row = "`standardized_index`, 480 months", "NumPy, `gammainc` and `ndtri`", 4
    race(row, "", lambda: lk.standardized_index(x), lambda: numpy_spi(x), x.shape[1], rounds=9)


def test_the_index_against_xclim(race):
    months = {"time": xr.date_range("1981-01-01", periods=480, freq="MS")}
    x = xr.DataArray(monthly(2000), months, ("time", "cell"), attrs={"units": "mm/d"})

    def peer():
        return xclim.indices.standardized_precipitation_index(
            x[:, :200], "MS", 3, distr.gam, "PWM", {"floc": 0}
        )

    row = "`standardized_index`, 480 months", "xclim", None
    race(row, "", lambda: lk.standardized_index(x), peer, 2000, 200, rounds=3)


def write_cube(path, rows, columns):
    """A map for each day, which is the usual layout, and the worst for reading a series."""
    random = np.random.default_rng(0)
    with netCDF4.Dataset(path, "w") as file:
        for name, size in (("time", None), ("lat", rows), ("lon", columns)):
            file.createDimension(name, size)
        days = file.createVariable("time", "i4", ("time",))
        days.units, days[:] = "days since 1981-01-01", np.arange(DAYS.size)
        rain = file.createVariable(
            "pr", "f4", tuple(file.dimensions), chunksizes=(1, rows, columns)
        )
        for first in range(0, DAYS.size, 200):
            count = min(200, DAYS.size - first)
            rain[first : first + count] = random.standard_exponential((count, rows, columns), "f4")


def run_capped(path, cap):
    """The seconds and the peak memory of the command, which cannot allocate more than `cap`."""
    command = [sys.executable, "-m", "lmomkit", "fit", path, "--maxima", "year", "-o"]
    start = time.perf_counter()
    process = subprocess.Popen(
        [*command, path.with_name("levels.nc")],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (cap, cap)),
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss * 1024


def test_a_file_larger_than_memory(note, tmp_path):
    path, cap, found = tmp_path / "rain.nc", 10**9, []
    for rows in (1, 25, 250):
        write_cube(path, rows, 200)
        found.append((path.stat().st_size, *run_capped(path, cap)))
        path.unlink()
    (_, start_up, _), (_, tenth, _), (size, whole, peak) = found
    note(
        f"\nA NetCDF file of {size / 1e9:.2f} GB, 50,000 cells, under a cap of {cap / 1e9:.0f} GB: "
        f"{whole:.1f} s and a peak of {peak / 1e6:.0f} MB. A tenth of the cells: {tenth:.1f} s. "
        f"200 cells: {start_up:.1f} s"
    )
    assert size > 2 * cap > 2 * peak and whole < 12 * tenth

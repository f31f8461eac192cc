"""What Dask is asked to do: how little, on how many threads, and in how much memory."""

import tracemalloc
import warnings

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk
from lmomkit import _core


def test_nothing_is_computed_until_asked(cube):
    def refuse(*args, **options):
        raise AssertionError("something was computed")

    lazy = cube.drop_vars("area").chunk(time=10, lat=2)
    with dask.config.set(scheduler=refuse):
        fit, choice = lk.fit(lazy, "gpa", loc=lazy.min("time") - 1), lk.select(lazy)
        results = [
            *fit.params.values(),
            fit.ok,
            fit.return_level(10, rate=fit.n / 30),
            fit.return_period(lazy),
            fit.interval(10, method="resampling").lower,
            lk.goodness(lazy, fit),
            lk.moments(lazy),
            choice.best,
            choice.return_level(10),
        ]
        assert "not yet computed" in repr(fit)
        assert "not yet computed" in repr(choice)
    assert {result.chunks[-2:] for result in results} == {((2, 2), (4,))}


@pytest.mark.parametrize(("threads", "expected"), [(None, 1), (3, 3)])
def test_one_native_call_for_each_chunk(monkeypatch, threads, expected):
    monkeypatch.setenv("LMOMKIT_NUM_THREADS", "8")
    x = xr.DataArray(np.random.default_rng(0).gumbel(size=(10, 6000))).chunk(dim_1=2000)
    fit = lk.fit(x, threads=threads)
    results, calls = [fit.return_level([10, 100]), fit.params["k"], fit.status], []

    def watch(name):
        native = getattr(_core, name)

        def watched(*args):
            calls.append((name, args[-1]))
            return native(*args)

        monkeypatch.setattr(_core, name, watched)

    watch("fit")
    watch("evaluate")
    dask.compute(*(result.data for result in results))
    assert sorted(calls) == [("evaluate", expected)] * 3 + [("fit", expected)] * 3


@pytest.mark.parametrize("function", [lk.fit, lk.select])
def test_failures_give_one_warning_not_one_for_each_chunk(cube, function):
    with pytest.warns(lk.FitWarning) as eager:
        function(cube)
    with warnings.catch_warnings(action="error", category=lk.FitWarning):
        lazy = function(cube.chunk(lat=1))
        assert lazy.status.values[0, 0] == lk.Status.TOO_FEW
        assert np.isnan(lk.moments(cube.chunk(lat=1)).values[0, 0, 0])
    with pytest.warns(lk.FitWarning) as computed:
        lazy.compute()
    assert len(eager) == 1
    assert [str(w.message) for w in computed] == [str(eager[0].message)]


def test_joining_the_sample_dimension_keeps_chunks_small():
    maps = xr.DataArray(dask.array.ones((100, 200, 200), chunks=(1, 200, 200)))
    assert lk.moments(maps).chunks[1:] == ((200,), (200,))
    with dask.config.set({"array.chunk-size": "1MiB"}):
        _, rows, columns = lk.moments(maps).data.chunksize
    assert 8 * 100 * rows * columns <= 2**20


def synthetic_tile(block_id=None):
    """60 years of 100 x 100 cells. The cells within 200 of the cube's corner are ocean."""
    _, row, column = block_id
    uniform = np.random.default_rng([row, column]).random((60, 100, 100), np.float32)
    tile = 50 - 10 * np.log(-np.log(uniform.clip(1e-7)))
    y, x = np.ogrid[100 * row : 100 * row + 100, 100 * column : 100 * column + 100]
    tile[:, np.hypot(y, x) < 200] = np.nan
    return tile


def test_a_large_masked_cube_in_the_memory_of_its_chunks():
    chunks = ((60,), (100,) * 5, (100,) * 5)
    lazy = dask.array.map_blocks(synthetic_tile, chunks=chunks, meta=np.empty((0, 0, 0), "f4"))
    fit = lk.fit(xr.DataArray(lazy, dims=("time", "y", "x")), "gev", dim="time")
    wanted = xr.Dataset({"level": fit.return_level(100), "status": fit.status})
    tracemalloc.start()
    try:
        found = wanted.compute(scheduler="synchronous")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    # The cube is 25 chunks; making one tile takes about four, and the results two.
    assert peak < 8 * lazy.blocks[0, 0, 0].nbytes

    values = lazy.compute()
    assert (values.shape, values.dtype) == ((60, 500, 500), np.float32)
    with pytest.warns(lk.FitWarning):
        plain = lk.fit(values, "gev")
    assert_array_equal(found.status, np.where(np.isnan(values[0]), lk.Status.TOO_FEW, 0))
    assert_allclose(found.level, plain.return_level(100), rtol=1e-12)

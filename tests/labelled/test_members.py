"""One series of a batch, and the distribution functions of a fit, with and without labels."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
KEYS = [1, -1, (2, 0), (slice(1, 3), 2), (..., 1), [3, 1], (slice(None, None, -1), [0, 2])]


def kappa(x, **options):
    """Three of the cube's cells fall back, to a family that kappa cannot express."""
    return lk.fit(x, "kappa", fallback="pe3", **options)


def test_a_member_is_the_fit_that_it_would_have_had_alone(cube):
    batch = kappa(cube.values)
    for cell in zip(*np.nonzero(batch.ok), strict=True):
        alone, member = kappa(cube.values[:, *cell]), batch[cell]
        assert repr(member) == repr(alone)
        limits = [
            each.interval(50, method="resampling", replicates=19).upper for each in (member, alone)
        ]
        assert_allclose(*limits, rtol=1e-6)
    assert (batch[2, 0].family, batch[0, 0].status) == ("pe3", lk.Status.TOO_FEW)


@pytest.mark.parametrize("key", KEYS, ids=str)
@pytest.mark.parametrize("function", [kappa, lk.select])
def test_any_index_of_a_grid(cube, key, function):
    expected = function(cube).return_level(100)[key]
    assert_allclose(function(cube.values)[key].return_level(100), expected, rtol=1e-12)
    for grid in (cube, cube.chunk(lat=2)):
        found = function(grid)[key].return_level(100)
        assert (found.chunks is None) == (grid.chunks is None)
        xr.testing.assert_allclose(found, expected)


def test_masks_and_dimensions_by_name(cube):
    fit, plain = lk.fit(cube), lk.fit(cube.values)
    assert fit[{"lon": 1}] == fit[:, 1]
    assert plain[plain.ok].n.tolist() == plain.n[plain.ok].tolist()
    assert [len(each.n) for each in plain] == [4] * 4
    for batch in (fit, plain):
        with pytest.raises(IndexError):
            batch[0, 0, 0]
        with pytest.raises(TypeError, match="one series"):
            batch[1, 1][0]


def test_sites_by_name(frame):
    fit = lk.fit(frame)
    assert fit["Wye"] == fit[2] == fit.to_numpy()[2]
    assert lk.fit(dict(frame))["Wye"].dist.k == pytest.approx(fit.params["k"]["Wye"])
    assert fit[["Wye", "Avon"]].n.to_dict() == fit[::-2].n.to_dict() == {"Wye": 25, "Avon": 25}
    assert list(fit[(fit.n < 25)[::-1]].n.index) == ["Exe"]
    for batch in (fit, lk.fit(dict(frame))):
        with pytest.raises(KeyError):
            batch["Tay"]


def test_a_number_that_is_both_a_label_and_another_position_is_refused(frame):
    fit = lk.fit(frame.set_axis([1, 2, 3], axis=1))
    with pytest.raises(KeyError, match=r"write \['2'\]"):
        fit[2]
    assert fit["2"].n == fit.to_numpy()[1].n == 21


@pytest.mark.parametrize(("name", "at"), [("cdf", 60), ("sf", 60), ("ppf", 0.9), ("isf", 0.01)])
def test_distribution_functions_follow_the_fallback(cube, name, at):
    batch, expected = kappa(cube.values), np.full((4, 4), np.nan)
    for cell in zip(*np.nonzero(batch.ok), strict=True):
        expected[cell] = getattr(kappa(cube.values[:, *cell]).dist.to_scipy(), name)(at)
    assert_allclose(getattr(batch, name)(at), expected, rtol=1e-8)
    for grid in (cube, cube.chunk(lat=2)):
        found = getattr(kappa(grid), name)(xr.DataArray([at, at], dims="draw"))
        assert (found.dims, found.units) == (("draw", "lat", "lon"), "1" if at > 1 else "mm")
        assert_allclose(found[1], expected, rtol=1e-8)


def test_scores_follow_the_fallback(cube):
    batch, x = kappa(cube.values), cube.values[:, 2, 0]
    assert lk.goodness(cube.values, batch, "ks")[2, 0] == pytest.approx(
        lk.goodness(x, kappa(x), "ks")
    )
    assert lk.ise(batch, lk.Normal())[2, 0] == pytest.approx(lk.ise(kappa(x).dist, lk.Normal()))


def test_the_ranks_of_a_table(frame):
    fit = lk.fit(frame)
    shares = fit.cdf(frame.iloc[:, ::-1])
    pd.testing.assert_frame_equal(fit.ppf(shares), frame, check_names=False, check_index_type=False)
    assert_array_equal(shares, fit.dist.cdf(frame.to_numpy()))


def test_there_is_one_class_with_labels_or_without(cube, frame):
    for function, kind in ((lk.fit, lk.Fit), (lk.select, lk.Selection)):
        assert {type(function(x)) for x in (cube, cube.chunk(), frame, cube.values)} == {kind}

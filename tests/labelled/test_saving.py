"""A labelled fit comes back equal from JSON and from pickle, or is refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")


def reloaded(fit, folder):
    lk.save(fit, folder / "fit.json")
    return lk.load(folder / "fit.json")


@pytest.mark.parametrize(
    "columns",
    [
        pd.Index(["Avon", "Exe", "Wye"], name="river"),
        pd.RangeIndex(3),
        pd.Index([1, "1", 2.5]),
        pd.Index([0.1, np.nan, np.inf]),
        pd.to_datetime(["2000-01-01", "2000-03-05", "2001-01-01"]),
        pd.to_timedelta([1, 6, 24], unit="h"),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)], names=["basin", "gauge"]),
    ],
)
def test_frames(frame, columns, tmp_path):
    fit = lk.fit(frame.set_axis(columns, axis=1))
    for copy in (reloaded(fit, tmp_path), pickle.loads(pickle.dumps(fit))):
        assert copy == fit
        pd.testing.assert_frame_equal(copy.return_level([10]), fit.return_level([10]))


@pytest.mark.parametrize("prepare", [lambda x: x, lambda x: x.chunk(lat=2), lambda x: x[:, 1, 1]])
def test_grids(cube, prepare, tmp_path):
    cube.lat.attrs |= {"valid_range": np.float32([-90, 90]), "missing": np.nan}
    cube = cube.assign_coords(name=("lon", list("abcd")), issued=np.datetime64("2020-01-01", "ns"))
    fit = lk.fit(prepare(cube), "kappa", fallback="pe3")
    for copy in (reloaded(fit, tmp_path), pickle.loads(pickle.dumps(fit))):
        assert copy == fit
        xr.testing.assert_identical(copy.return_level([10]), fit.return_level([10]))


def test_labels_count_in_equality(frame):
    fit = lk.fit(frame)
    assert fit != lk.fit(frame.rename(columns=str.upper))
    assert fit != fit.to_numpy()
    assert fit.to_numpy() != fit


def test_labels_that_json_cannot_hold_are_refused(frame, cube, tmp_path):
    periods = frame.set_axis(pd.period_range("2000", periods=3), axis=1)
    for fit in (lk.fit(periods), lk.fit(cube.stack(cell=("lat", "lon")))):
        with pytest.raises(TypeError, match=r"save fit\.to_numpy\(\)"):
            lk.save(fit, tmp_path / "refused.json")
        assert not (tmp_path / "refused.json").exists()
        assert reloaded(fit.to_numpy(), tmp_path) == fit.to_numpy()

import numpy as np
import pandas as pd
import pytest
import xarray as xr


@pytest.fixture
def cube():
    """Synthetic rainfall on a square grid, so that swapped axes would still fit together."""
    values = np.random.default_rng(1).gumbel(50, 10, (30, 4, 4))
    values[:, 0, 0] = np.nan
    values[:7, 2, 1] = np.nan
    values[:, 3, 2] = 5.0
    coords = {
        "time": pd.date_range("1991", periods=30, freq="YS"),
        "lat": ("lat", [40.0, 41.0, 42.0, 43.0], {"units": "degrees_north"}),
        "lon": [0, 10, 20, 30],
        "area": (("lat", "lon"), np.arange(16.0).reshape(4, 4)),
        "height": 2.0,
    }
    return xr.DataArray(values, coords, ("time", "lat", "lon"), attrs={"units": "mm"})


@pytest.fixture
def frame():
    values = np.random.default_rng(2).gumbel(50, 10, (25, 3))
    values[:4, 1] = np.nan
    return pd.DataFrame(values, columns=pd.Index(["Avon", "Exe", "Wye"], name="river"))

"""The real xclim, given lmomkit's distributions."""

import numpy as np
import pytest
import xarray as xr
import xclim
from numpy.testing import assert_allclose
from xclim.indices import stats

import lmomkit as lk
from lmomkit.compat import distr

# The lowest versions of NumPy and SciPy that lmomkit supports hold xclim back.
needs_a_recent_xclim = pytest.mark.skipif(
    tuple(map(int, xclim.__version__.split(".")[:2])) < (0, 57), reason="this xclim is too old"
)


@pytest.fixture
def rain():
    """Three synthetic sites, and one that is masked."""
    values = lk.Kappa(loc=50, scale=10, k=0.05, h=0.4).rvs((200, 4), random_state=3)
    values[:, 3] = np.nan
    values[:5, 1] = np.nan
    return xr.DataArray(values, dims=("time", "site"), attrs={"units": "mm"})


@pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
@pytest.mark.parametrize("name", distr.__all__)
def test_fit_and_fa(rain, name):
    family = getattr(distr, name)
    params = stats.fit(rain, family, method="PWM")
    assert params.isel(site=0).to_series().to_dict() == family.lmom_fit(rain[:, 0])
    fit = lk.fit(rain.values, name, fallback="gpa" if name == "wak" else None)
    assert fit.ok.tolist() == [True, True, True, False]
    highs = stats.fa(rain.chunk(site=2), [10, 100], family, method="PWM")
    assert_allclose(highs, fit.return_level([10, 100]), rtol=1e-9)
    lows = stats.fa(rain, 10, family, mode="min", method="PWM")
    assert_allclose(lows, fit.return_level([10], tail="lower"), rtol=1e-9)


@needs_a_recent_xclim
def test_gamma_takes_a_fixed_loc(rain):
    params = stats.fit(rain[:, 0], distr.gam, method="PWM", floc=20)
    expected = lk.fit(rain.values[:, 0], "gamma", loc=20).params
    assert params.to_series().to_dict() == pytest.approx(expected)


@needs_a_recent_xclim
def test_a_constant_cell_gets_nan(rain):
    rain[:, 2] = 0
    with pytest.warns(UserWarning, match="unique values"):
        params = stats.fit(rain, distr.gev, method="PWM")
    assert params.isnull().all("dparams").values.tolist() == [False, False, True, True]


def test_parameters_work_without_the_distribution_object(rain):
    params = stats.fit(rain, distr.gpa, method="PWM")
    expected = stats.parametric_quantile(params, 0.99, distr.gpa)
    assert_allclose(stats.parametric_quantile(params, 0.99), expected)

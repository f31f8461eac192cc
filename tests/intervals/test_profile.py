"""Profile likelihood against a published example, closed forms and SciPy's optimiser."""

import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lmomkit as lk

FALL = stats.chi2.ppf(0.9, 1) / 2
X = lk.GEV(loc=100, scale=30, k=-0.1).rvs((40, 5), random_state=3)


def test_the_rainfall_example_of_coles(shared):
    rain = np.loadtxt(shared / "data/england_daily_rain.csv", delimiter=",", skiprows=1, usecols=-1)
    fit = lk.fit(rain[rain > 30], "gpa", lk.ML(), loc=30)
    found = fit.interval(100, 0.95, method="profile", rate=fit.n / (rain.size / 365))
    assert np.round([found.lower, found.estimate, found.upper], 1).tolist() == [80.9, 106.3, 185.0]
    assert (found.method, found.replicates) == ("profile", 0)


def test_closed_forms():
    x = X[:, 0]
    median = lk.fit(x, "normal", lk.ML()).interval(2, method="profile")
    reach = x.std() * np.sqrt(np.expm1(2 * FALL / x.size))
    assert_allclose([median.lower, median.upper], [x.mean() - reach, x.mean() + reach], rtol=1e-9)
    found = lk.fit(x, "exponential", lk.ML(), loc=0).interval(50, method="profile")
    ratio = found.estimate / np.array([found.lower, found.upper])
    assert_allclose(x.size * (ratio - 1 - np.log(ratio)), FALL, rtol=1e-7)


@pytest.mark.parametrize(("period", "tail"), [(100, "upper"), (1.6, "upper"), (50, "lower")])
@pytest.mark.parametrize(
    "parent",
    [lk.GEV(k=-0.2), lk.GEV(k=0.3), lk.GLO(k=-0.2), lk.Gumbel(), lk.Kappa(k=-0.1, h=0.1)],
    ids=repr,
)
def test_the_likelihood_has_fallen_by_as_much_at_each_limit(parent, period, tail):
    x = parent.ppf((np.arange(80) + 0.4) / 80)
    fit = lk.fit(x, parent.name, lk.ML())
    _, scale, *shapes = fit.params.values()

    def deviance(free, level):
        named = dict(zip(list(fit.params)[1:], [np.exp(free[0]), *free[1:]], strict=True))
        if "h" in named:
            named["h"] = max(named["h"], -1)  # as in the fit itself
        rise = type(parent)(**named).return_level(period, tail=tail)
        return min(-type(parent)(loc=level - rise, **named).logpdf(x).sum(), 1e9)

    found = fit.interval(period, method="profile", tail=tail)
    for level in (found.lower, found.upper):
        start, search = [np.log(scale) + 0.1, *shapes], {"xatol": 1e-7, "fatol": 1e-9}
        for at in np.linspace(found.estimate, level, 12):
            best = optimize.minimize(deviance, start, (at,), "Nelder-Mead", options=search)
            start = best.x + np.eye(len(start))[0] * 0.1
        assert fit.dist.logpdf(x).sum() + best.fun == pytest.approx(FALL, abs=1e-5)


def test_the_bound_of_a_pareto_moves_below_the_smallest_value():
    x = X[:, 0]
    found = lk.fit(x, "exponential", lk.ML()).interval(1000, method="profile", tail="lower")
    rise = -np.log1p(-0.001)
    best = optimize.minimize_scalar(
        lambda s: -stats.expon.logpdf(x, found.lower - s * rise, s).sum(), bounds=(1, 500)
    )
    greatest = stats.expon.logpdf(x, x.min(), x.mean() - x.min()).sum()
    assert found.lower < x.min() and greatest + best.fun == pytest.approx(FALL, abs=1e-6)


def test_batches_grids_and_pickles_agree_with_one_series():
    x = X.copy()
    x[:9, 1] = np.nan
    batch = lk.fit(x, "gev", lk.ML())
    found = batch.interval([10, 100], method="profile")
    alone = lk.fit(x[9:, 1], "gev", lk.ML()).interval(100, method="profile")
    assert_allclose([alone.lower, alone.upper], [found.lower[1, 1], found.upper[1, 1]], rtol=1e-9)
    lazy = lk.fit(xr.DataArray(x).chunk(dim_1=2), "gev", lk.ML())
    assert_allclose(lazy.interval([10, 100], method="profile").upper, found.upper, rtol=1e-9)
    copy = pickle.loads(pickle.dumps(batch))
    with pytest.raises(ValueError, match="for profile, pass data="):
        copy.interval(100, method="profile")
    assert_allclose(copy.interval(100, method="profile", data=x).upper, found.upper[1], rtol=1e-9)


def test_it_needs_a_fit_by_likelihood():
    with pytest.raises(ValueError, match=r"fit with lk.ML\(\)"):
        lk.fit(X).interval(100, method="profile")


def test_a_limit_that_is_not_found_is_nan_with_a_warning():
    with pytest.warns(lk.FitWarning):
        fit = lk.fit(lk.GPA(k=-0.1).rvs((12, 300), random_state=1), "gpa", lk.ML())
    with pytest.warns(lk.FitWarning) as caught:
        found = fit.interval(100, method="profile")
    lost = np.count_nonzero(fit.ok & np.isnan(found.lower + found.upper))
    assert any(f"for {lost} of 300 series, a limit could not" in str(w.message) for w in caught)

import pickle

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import stats

import lmomkit as lk
from lmomkit._models.families import FAMILIES

PARENT = lk.ZeroInflated(lk.Gamma(scale=10, a=2), 0.3)
X = PARENT.rvs(60, 1)
WET, P0 = X[X > 0], np.mean(X == 0)


def test_the_mixture_against_scipy():
    gamma, x, q = stats.gamma(2, 0, 10), np.array([-1, 0, 5, 900]), np.array([0, 0.1, 0.3, 0.5, 1])
    assert PARENT.cdf(x) == pytest.approx([0, *(0.3 + 0.7 * gamma.cdf(x[1:]))])
    assert PARENT.sf(x) == pytest.approx([1, *(0.7 * gamma.sf(x[1:]))], rel=1e-12, abs=0)
    assert PARENT.ppf(q) == pytest.approx([0, 0, 0, gamma.ppf(2 / 7), np.inf])
    assert PARENT.isf([1e-30, 0.8, 1]) == pytest.approx([gamma.isf(1e-30 / 0.7), 0, 0])
    assert np.isnan(PARENT.ppf([-0.1, 1.1, np.nan])).all() and np.isnan(PARENT.sf(np.nan))
    assert lk.ZeroInflated(lk.Normal(), 0.1).ppf(0.3) == 0


@pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_is_fitted_to_the_positive_values(family):
    fit = lk.fit(X, family, zeros=True, fallback="gpa")
    plain = lk.fit(WET, family, fallback="gpa")
    assert fit.params == pytest.approx(plain.params | {"p0": P0}) and fit.n == 60
    assert fit.return_level(100) == pytest.approx(plain.isf(0.01 / (1 - P0)))
    lows = fit.return_level([100, 2], tail="lower")
    assert lows == pytest.approx([0, plain.ppf((0.5 - P0) / (1 - P0))])
    assert fit.return_period(fit.return_level(50)) == pytest.approx(50)
    assert fit.dist.ppf(0.9) == fit.ppf(0.9) and "p0 = " in repr(fit)
    assert lk.goodness(X, fit, "ks") == pytest.approx(lk.goodness(WET, plain, "ks"))
    found = fit.interval([2, 100], replicates=99)
    assert ((found.lower < found.estimate) & (found.estimate < found.upper)).all()


def test_a_batch_with_bad_series_labels_and_files(tmp_path):
    x = PARENT.rvs((40, 2, 3), 2)
    x[:, 0, 0], x[3, 0, 1], x[:5, 1, 1], x[:, 1, 2] = 0, -1, np.nan, x[:, 1, 2] + 1
    with pytest.warns(lk.FitWarning, match="2 of 6"):
        fit = lk.fit(x, "lp3", zeros=True)
    assert fit.status.tolist() == [[2, 7, 0], [0, 0, 0]] and fit.params["p0"][1, 2] == 0
    assert fit.params["p0"][1, 1] == np.mean(x[5:, 1, 1] == 0)
    assert np.isnan(fit.return_level(100, tail="lower")[0]).tolist() == [True, True, False]
    lazy = lk.fit(xr.DataArray(x).chunk(dim_2=2), "lp3", zeros=True)
    for method in (None, "resampling"):
        options = {"method": method, "replicates": 99}
        upper = fit.interval(100, **options).upper
        np.testing.assert_allclose(lazy.interval(100, **options).upper, upper)
        assert fit[1, 1].interval(100, **options).upper == pytest.approx(upper[1, 1])
    for item in (fit, fit[1, 1], fit.dist, PARENT):
        lk.save(item, tmp_path / "item.json")
        assert lk.load(tmp_path / "item.json") == item == pickle.loads(pickle.dumps(item))


@pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
@pytest.mark.parametrize(
    ("p0", "period", "tail"), [(0.3, 100, "upper"), (0.3, 2, "upper"), (0.05, 5, "lower")]
)
def test_intervals_allow_for_the_share_of_zeros(p0, period, tail):
    parent = lk.ZeroInflated(lk.Gamma(scale=10, a=2), p0)
    found = lk.fit(parent.rvs((50, 3000), 1), "gamma", zeros=True).interval(period, tail=tail)
    truth = parent.return_level(period, tail=tail)
    assert 0.87 <= np.mean((found.lower <= truth) & (truth <= found.upper)) <= 0.93


def test_a_profile_interval_takes_the_positive_data():
    fit = lk.fit(X, "gev", lk.ML(), zeros=True)
    found = fit.interval(100, method="profile")
    known_share = lk.fit(WET, "gev", lk.ML()).interval(100 * (1 - P0), method="profile")
    assert 0.999999 * known_share.upper < found.upper < 1.05 * known_share.upper


def test_a_fit_that_fails_for_its_zeros_names_the_remedy():
    for x, family, method in ((X, "lp3", lk.L()), (np.r_[np.zeros(70), WET], "gev", lk.ML())):
        with pytest.raises(lk.FitError, match="zeros=True") as caught:
            lk.fit(x, family, method)
        assert ("zeros", True) in caught.value.remedies
        with pytest.warns(lk.FitWarning, match="zeros=True"):
            lk.fit(np.c_[x, x], family, method)
    with pytest.raises(lk.FitError, match=r"^(?!.*zeros=)"):
        lk.fit(np.r_[X, -1], "lp3")
    with pytest.raises(lk.FitError, match="1 of these are"):
        lk.fit(np.r_[X, -1], "gev", zeros=True)
    with pytest.raises(lk.FitError, match=r"apart from 9 zeros.*too few"):
        lk.fit([0] * 9 + [3], "gamma", zeros=True)


def test_sites_comparisons_and_figures():
    (site,) = lk.analyse(X, "lp3", zeros=True).values()
    assert site.return_level(100) == pytest.approx(lk.fit(X, "lp3", zeros=True).return_level(100))
    ours, plain = (lk.compare(x, ["gev", "lp3"], zeros=x is X, replicates=99) for x in (X, WET))
    assert [each.p for each in ours] == [each.p for each in plain]
    curve = lk.plot.frequency_curve(site, level=0.9, ax=Figure().subplots()).lines[0]
    assert curve.get_ydata()[0] == 0 < curve.get_ydata()[-1]

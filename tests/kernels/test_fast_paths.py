"""Each shortcut of the core, against a slower way that shares nothing with it."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lmomkit as lk
from lmomkit import _core
from lmomkit._analysis.result import parts_of
from lmomkit._kernels import inversion

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
GEV = lk.GEV(loc=100, scale=30, k=-0.1)


@pytest.mark.parametrize("series", [16, 17, 43, 150])
@pytest.mark.parametrize("order", "CF")
def test_float32_sorts_to_the_same_bits(order, series):
    generator = np.random.default_rng(series)
    for n in [*range(4, 72), 100, 129, 300, 1025]:
        x = generator.gumbel(size=(n, series)).astype(np.float32, order)
        if n % 3 == 0:
            x[generator.random(x.shape) < 0.02] = np.nan
            x[0, 1], x[:, 2] = np.inf, np.nan
        for method in (lk.L(), lk.TL(0, 1)):
            assert_array_equal(lk.moments(x, method), lk.moments(x.astype(float), method))


def test_normal_tails():
    z = np.r_[np.linspace(-37, 9, 461), 1e-9, -1e3]
    with mpmath.workdps(40):
        true = [mpmath.ncdf(each) for each in z]
        logs = np.array([mpmath.log(each) for each in true], float)
    error = np.abs(lk.Normal().cdf(z) - np.array(true, float))
    assert (error <= 2e-16 * (4 + z * z) * np.array(true, float)).all()
    assert_allclose(lk.Normal().logcdf(z), logs, rtol=2e-14)
    assert lk.Normal().cdf(0.0) == lk.Normal().sf(0.0) == 0.5


def test_gamma_tails_with_a_shape_in_each_lane():
    generator = np.random.default_rng(0)
    a = np.r_[10 ** generator.uniform(-3, 3, 600), 1, 2, 12, 0.1]
    x = np.maximum(stats.gamma.ppf(stats.norm.cdf(generator.normal(0, 2.5, a.size)), a), 1e-200)
    x[::5] = a[::5] + 1  # where the two continued fractions meet
    with mpmath.workdps(40):
        true = [
            [mpmath.gammainc(shape, *ends, regularized=True) for ends in ((0, at), (at, "inf"))]
            for shape, at in zip(a, x, strict=True)
        ]
    dist = lk.Gamma(a=a)
    assert_allclose([dist.cdf(x), dist.sf(x)], np.array(true, float).T, rtol=2e-13)
    # A lane's result does not depend on its neighbours.
    assert_array_equal(dist.sf(x)[:40], [lk.Gamma(a=a[i]).sf(x[i]) for i in range(40)])


@pytest.mark.parametrize("family", ["gev", "gpa", "lp3", "gamma", "uniform", "normal", "kappa"])
@pytest.mark.parametrize("classes", [None, 4, 90])
def test_chi_square_counts_by_the_cdf(family, classes):
    x = GEV.rvs((60, 50), random_state=1).round(-1)
    x[45:, ::3] = np.nan
    fit = lk.fit(x, family)
    x, dist = x[:, fit.ok], fit[fit.ok].dist
    found = lk.goodness(x, dist, "chi-square", classes=classes)
    for value, cdf in zip(found, dist.cdf(x).T, strict=True):
        own = cdf[~np.isnan(cdf)]
        count = classes or int(min(own.size // 5, np.ceil(2 * own.size**0.4)))
        places = np.round(own * count, 12)  # a value on an edge goes to the upper class
        tally = np.bincount(np.minimum(places, count - 1).astype(int), minlength=count)
        assert value == pytest.approx(stats.chisquare(tally).statistic)


def test_a_value_on_the_edge_of_a_class_goes_to_the_upper():
    x = np.array([0, 1, 2, 2, 2, 4, 4, 6, 7, 8.0])
    found = lk.goodness(x, lk.Uniform(scale=8), "chi-square", classes=4)
    assert found == pytest.approx(stats.chisquare([2, 3, 2, 3]).statistic)
    tens = np.tile(np.arange(0, 100, 10.0), 50)
    assert lk.goodness(tens, lk.GPA(k=1, scale=100), "chi-square", classes=10) == 0


@pytest.mark.parametrize("policy", ["omit", "propagate"])
def test_a_ragged_batch_gives_each_series_its_own(policy):
    lengths = [*range(3, 60), 0, 9000, 700, 40, 20_000, 41]
    sites = {at: GEV.rvs(n, random_state=at) + 100 for at, n in enumerate(lengths)}
    sites[30][5] = np.nan
    locs = np.linspace(0, 50, len(sites))
    fits = lk.fit(sites, "gpa", loc=locs, nan_policy=policy)
    scores = lk.goodness(sites, fits.dist, "ppc", nan_policy=policy)
    choices = lk.select(sites, nan_policy=policy)
    assert_array_equal(~fits.ok, [n == 0 or (n == 33 and policy != "omit") for n in lengths])
    for at in np.flatnonzero(fits.ok)[1:]:
        alone = lk.fit(sites[at], "gpa", loc=locs[at])
        assert_allclose(fits.dist.k[at], alone.dist.k, rtol=1e-10)
        assert_allclose(scores[at], lk.goodness(sites[at], alone.dist, "ppc"), rtol=1e-10)
        assert choices.best[at] == lk.select(sites[at]).best


@pytest.mark.parametrize("method", [lk.L(), lk.LH(2), lk.TL(), lk.LQ()], ids=str)
def test_extreme_shapes_come_back(method):
    narrow = lk.Gamma(a=np.geomspace(1e3, 1e16, 60))
    assert_allclose(lk.Gamma.from_moments(narrow.moments(method), method).a, narrow.a, rtol=1e-11)
    skewed = lk.PE3(skew=np.geomspace(3, 60 if method == lk.L() else 7, 60))
    found = lk.PE3.from_moments(skewed.moments(method), method)
    assert_allclose(found.skew, skewed.skew, rtol=1e-9)


def test_narrow_gammas_share_their_intervals_closely():
    fit = lk.fit(lk.Gamma(a=np.geomspace(200, 1e8, 12)).rvs((30, 12), random_state=0), "gamma")
    found, spec = fit.interval(100, replicates=400), parts_of(fit)[0]
    _, unit, targets = inversion.standardise(spec, fit.dist, 1)
    exact, _ = _core.invert(
        spec.estimator, np.r_[targets, targets], fit.n, np.array([0.01]), True, (0, 0, 400), 0.05, 1
    )
    error = np.abs([found.lower, found.upper] - unit * exact[:, 0])
    assert (error < 1e-3 * (found.upper - found.lower)).all()

import pickle

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import lmomkit as lk
from lmomkit._models.parameters import traits
from lmomkit._models.statistics import OF_A_SAMPLE

pytestmark = pytest.mark.filterwarnings("ignore:.*(could not be tested|over a quarter)")
GEV = lk.GEV(loc=100, scale=15, k=-0.1)
PARENTS = [
    GEV, lk.GEV(k=0.3), lk.GLO(k=-0.2), lk.GNO(k=-0.4), lk.GPA(k=-0.1), lk.PE3(skew=1.5),
    lk.LP3(loc=2, scale=0.2, skew=-0.3), lk.K3D(alpha=4), lk.Gumbel(), lk.Exponential(),
    lk.Normal(), lk.Uniform(), lk.Gamma(a=2), lk.Weibull(c=1.5), lk.LogNormal(s=0.5),
]  # fmt: skip


# As docs/methods.md says, these inefficient estimators err towards a large p.
CAUTION = {lk.MOM: 0.1, lk.LQ: 0.03, lk.LS: 0.03}


def assert_uniform(p, slack=0.0):
    """By `slack`, small values may be too rare. They may never be too common."""
    p, shares = p[~np.isnan(p)], np.array([0.05, 0.1, 0.25, 0.5, 0.75])
    # Four standard errors, of the records and of the replicates that they share.
    errors = 4 * np.sqrt(shares * (1 - shares) * (1 / p.size + 1 / 1999))
    excess = (p[:, None] <= shares).mean(axis=0) - shares
    assert (excess < errors).all() and (-excess < errors + slack).all()


@pytest.mark.parametrize("parent", PARENTS, ids=repr)
def test_p_is_uniform_for_every_family_and_method(parent):
    x = parent.rvs((50, 1500), 1)
    for method in traits(parent).methods:
        assert_uniform(lk.goodness_test(x, parent.name, method()).p, CAUTION.get(method, 0))


@pytest.mark.parametrize("statistic", OF_A_SAMPLE)
@pytest.mark.parametrize("parent", [GEV, PARENTS[6]], ids=repr)
def test_p_is_uniform_for_every_statistic(statistic, parent):
    found = lk.goodness_test(parent.rvs((50, 600), 2), parent.name, lk.L(), statistic)
    assert_uniform(found.p, slack=0.03 * (statistic == "chi-square"))  # which takes few values


@pytest.mark.parametrize(
    ("parent", "options"),
    [
        (lk.GPA(loc=5, k=-0.1), {"loc": 5, "method": lk.ML()}),
        (lk.Kappa(k=-0.1, h=0.3), {}),
        (lk.Wakeby(alpha=3, beta=5, gamma=1, delta=0.1), {}),
    ],
    ids=str,
)
def test_p_is_uniform_in_the_special_cases(parent, options):
    assert_uniform(
        lk.goodness_test(parent.rvs((60, 200), 3), parent.name, replicates=399, **options).p
    )


def test_a_defined_family_is_tested_as_the_built_in_one():
    mine = lk.define_family("mine", lambda F, k: (1 - (-np.log(F)) ** k) / k, {"k": (0.01, 2)})
    x = lk.GEV(k=0.4).rvs((80, 3), 1)
    ours, built_in = (lk.goodness_test(x, each, statistic="ppc") for each in (mine, "gev"))
    assert ours.statistic == pytest.approx(built_in.statistic)
    assert ours.p == pytest.approx(built_in.p, abs=0.05)


@pytest.mark.parametrize("statistic", ["ad", "ks", "ppc", "chi2", "rr", "madi", "aic"])
def test_p_is_small_under_a_wrong_model(statistic):
    x = lk.GEV(loc=100, scale=15, k=-0.35).rvs((150, 50), 1)
    family = "gumbel" if statistic == "aic" else "normal"
    assert np.median(lk.goodness_test(x, family, statistic=statistic, replicates=299).p) < 0.05


def test_against_scipy():
    x = lk.GEV(k=-0.1).rvs(40, 5)
    theirs = stats.goodness_of_fit(stats.norm, x, statistic="ad", random_state=1)
    ours = lk.goodness_test(x, "normal", lk.MOM(), replicates=9999)
    assert ours.statistic == pytest.approx(theirs.statistic, rel=1e-12)
    assert ours.p == pytest.approx(theirs.pvalue, abs=4 * np.sqrt(2e-4 * theirs.pvalue) + 1e-4)
    assert ours.p * 10_000 == pytest.approx(round(ours.p * 10_000))


def test_an_excluded_observation_leaves_the_test_its_power():
    right, wrong = lk.GPA(k=0.1).rvs((60, 1000), 1), lk.GLO(k=-0.2).rvs((60, 200), 1)
    found = lk.goodness_test(right, "gpa")
    assert np.array_equal(found.statistic, lk.goodness(right, lk.fit(right, "gpa"), "ad"))
    assert np.isinf(found.statistic).mean() > 0.3
    assert np.median(lk.goodness_test(wrong, "gpa").p) < 0.05


def test_a_series_has_one_p_in_any_company():
    x = GEV.rvs((30, 4, 3), 1)
    x[:5, 0, 0], x[:, 1, 1] = np.nan, 7
    found = lk.goodness_test(x, replicates=199, seed=4, threads=2)
    assert found.status[1, 1] == lk.Status.CONSTANT and np.isnan(found.p[1, 1])
    assert found.p[0, 0] == lk.goodness_test(x[5:, 0, 0], replicates=199, seed=4).p
    grid = xr.DataArray(x, dims=("year", "y", "x")).chunk(y=1)
    lazy = pickle.loads(pickle.dumps(lk.goodness_test(grid, replicates=199, seed=4)))
    assert lazy.p.chunks and np.array_equal(lazy.p, found.p, equal_nan=True)


def test_what_cannot_be_tested_is_said():
    x = GEV.rvs(30, 1)
    with pytest.warns(lk.FitWarning, match="fixes its own likelihood"):
        lk.goodness_test(x, "normal", lk.ML(), "log-likelihood")
    with pytest.warns(lk.FitWarning, match="p is too small"):
        lk.goodness_test(x, "gev", lk.LQ(quantile="kernel-raw"))
    with pytest.raises(ValueError, match="by construction"):
        lk.goodness_test(x, "kappa", statistic="l-kurtosis")
    with pytest.raises(ValueError, match="classes= applies to chi-square"):
        lk.goodness_test(x, classes=5)
    with pytest.raises(lk.FitError, match="some are 0"):
        lk.goodness_test(x - x[0], statistic="rr")


def test_compare_gives_the_same_p():
    x = GEV.rvs(40, 1)
    assert lk.compare(x, "gev", lk.L()).best.p is None
    for site in lk.compare(x, ["gev", "gumbel"], criterion="ppc", replicates=99, seed=3):
        alone = lk.goodness_test(x, site.fit.family, site.fit.method, "ppc", replicates=99, seed=3)
        assert site.p == alone.p


@pytest.mark.parametrize("step", [0.5, 1, 2])
def test_rounding_does_not_fail_the_right_family(step):
    x = lk.GEV(loc=30, scale=3, k=0.1).rvs((60, 600), 1)
    assert np.mean(lk.goodness_test(np.round(x / step) * step).p <= 0.05) < 0.08
    peaks = np.ceil(lk.GPA(loc=16, scale=5, k=-0.1).rvs((300, 200), 1) / step) * step
    assert np.mean(lk.goodness_test(peaks, "gpa", loc=16).p <= 0.05) < 0.1
    skewed = np.round(lk.GEV(scale=3, k=-0.3).rvs((100, 50), 1) / step) * step
    assert np.median(lk.goodness_test(skewed, "normal").p) < 0.01


def test_a_fit_that_excludes_much_of_the_record_warns():
    with pytest.warns(lk.FitWarning, match="over a quarter"):
        lk.goodness_test(np.r_[lk.GEV(loc=30, scale=3, k=0.1).rvs((60, 300), 1)[:, 0], -999])

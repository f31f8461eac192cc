"""Results that must come with a warning, or that other software gets wrong."""

import warnings

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("error::lmomkit.FitWarning")
X = lk.GEV(loc=100, scale=30, k=-0.1).rvs((30, 12), random_state=0)


@pytest.mark.parametrize("method", [lk.ML(), lk.LS(), lk.LQ.median("linear"), lk.TL()], ids=repr)
def test_a_tail_without_a_mean_is_pointed_out(method):
    heavy = lk.GEV(loc=10, k=-2).ppf((np.arange(30) + 0.5) / 30)
    with pytest.warns(lk.FitWarning, match="^the fitted tail is so heavy that it has no mean"):
        fit = lk.fit(heavy, "gev", method)
    assert fit.status == lk.Status.OK and fit.dist.k < -1 and "no mean" in repr(fit)
    for call in (
        lambda x: lk.fit(x, "gev", method),
        lambda x: lk.select(x, "ppc", candidates=["gev"], method=method),
        lambda x: lk.analyse({"a": x[:, 0], "b": x[:, 1]}, "gev", method, keep_sentinels=True),
    ):
        with pytest.warns(lk.FitWarning, match="for 1 of 2 series, the fitted tail"):
            call(np.c_[heavy, X[:, 0]])


@pytest.mark.parametrize(
    "dist",
    [
        *(family(k=[-1.2, -0.9, 0.9, 1.2]) for family in (lk.GEV, lk.GLO, lk.GPA)),
        lk.Kappa(k=[-1.2, -0.9, 1.5, 2.5], h=-0.5),
        lk.K3D(alpha=[0.9, 1.1]),
        lk.LP3(scale=0.5, skew=[-3, 1.7, 1.8]),
    ],
    ids=lambda dist: dist.name,
)
def test_the_rule_for_that_agrees_with_the_mean(dist):
    assert_array_equal(dist._traits.lacks_mean(*dist.params.values()), np.isinf(dist.mean()))


def test_a_lognormal_is_not_called_heavy():
    text = repr(lk.fit(X[:, 0], "gno"))
    assert "xi" not in text and "heavy" not in text and "lognormal" in text


@pytest.mark.parametrize("statistic", ["anderson-darling", "aic"])
def test_a_series_that_fell_back_is_scored_as_alone(statistic):
    fit = lk.fit(X, "kappa", fallback="pe3")
    alone = [lk.goodness(x, lk.fit(x, "kappa", fallback="pe3"), statistic) for x in X.T]
    assert (fit.status == lk.Status.FALLBACK).any()
    assert_allclose(lk.goodness(X, fit, statistic), alone, rtol=1e-12)


def test_information_criteria():
    x = X[:, 0]
    for family, loc, p in [
        ("gev", None, 3),
        ("gpa", 0, 2),
        ("gamma", None, 2),
        ("gumbel", None, 2),
    ]:
        fit = lk.fit(x, family, loc=loc)
        penalties = {
            "aic": 2 * p,
            "aicc": 2 * p + 2 * p * (p + 1) / (29 - p),
            "bic": p * np.log(30),
        }
        for name, penalty in penalties.items():
            expected = penalty - 2 * fit.dist.to_scipy().logpdf(x).sum()
            assert lk.goodness(x, fit, name) == pytest.approx(expected, rel=1e-12)
            assert lk.compare(x, family, lk.L(), name, loc=loc)[0].scores[name] == pytest.approx(
                expected
            )
    assert lk.goodness(x[:4], lk.GEV(loc=99, scale=30, k=0), "aicc") == np.inf
    gumbel = lk.Gumbel().ppf((np.arange(50) + 0.5) / 50)
    options = {"candidates": ["gev", "gumbel"], "method": lk.ML()}
    assert [lk.select(gumbel, by, **options).best for by in ("loglik", "bic")] == ["gev", "gumbel"]


@pytest.mark.parametrize(("n", "classes"), [(7, 2), (40, 8), (57, 11), (1000, 32)])
def test_the_classes_of_chi_square_are_as_documented(n, classes):
    x = lk.Uniform().rvs(n, random_state=n)
    expected = stats.chisquare(np.histogram(x, classes, (0, 1))[0]).statistic
    assert lk.goodness(x, lk.Uniform(), "chi-square") == pytest.approx(expected)


@pytest.mark.parametrize("beta", [200, 1100, 1e5])
def test_moments_of_a_steep_bounded_term(beta):
    def pareto(scale, k):  # l1 to l3
        l2 = scale / ((1 + k) * (2 + k))
        return np.array([scale / (1 + k), l2, l2 * (1 - k) / (3 + k)])

    found = lk.Wakeby(alpha=beta, beta=beta, gamma=1, delta=0.1).moments(count=3, ratios=False)
    assert_allclose(found, pareto(beta, beta) + pareto(1, -0.1), rtol=1e-10)
    assert_allclose(lk.GPA(k=beta).moments(count=3, ratios=False), pareto(1, beta), rtol=1e-9)


def test_scipy_objects_give_our_values():
    assert lk.GLO(k=0).to_scipy().ppf(0.99) == pytest.approx(np.log(99))
    assert lk.GLO(k=0.1).to_scipy().mean() == pytest.approx(10 - np.pi / np.sin(0.1 * np.pi))
    assert lk.GEV(k=1e-14).to_scipy().mean() == pytest.approx(np.euler_gamma, rel=1e-12)
    assert_allclose(lk.GLO(k=0).to_scipy().stats("sk"), [0, 1.2], atol=1e-6)
    assert np.isnan(lk.GLO(k=0.4).to_scipy().stats("s"))
    frozen = lk.Kappa(loc=3, scale=2, k=0, h=-0.5).to_scipy()
    assert (frozen.dist.name, frozen.args, frozen.kwds) == (
        "kappa4",
        (-0.5, 0),
        {"loc": 3, "scale": 2},
    )
    mean = mpmath.quad(lambda f: 3 - 2 * mpmath.log((1 - f**-0.5) / -0.5), [0, 1])
    assert frozen.mean() == pytest.approx(float(mean))


@pytest.mark.parametrize(
    "dist",
    [
        *(family(k=k) for family in (lk.GEV, lk.GLO, lk.GNO, lk.GPA) for k in (-0.2, 0, 1e-9, 0.3)),
        *(lk.Kappa(k=k, h=h) for k in (-0.2, 0, 0.3) for h in (-0.7, 0, 0.5)),
        *(lk.K3D(alpha=3), lk.PE3(skew=1e-9), lk.Weibull(c=50), lk.LogNormal(s=0.01)),
    ],
    ids=repr,
)
def test_scipy_objects_have_our_mean_and_spread(dist):
    frozen = dist.to_scipy()
    assert_allclose([frozen.mean(), frozen.std()], [dist.mean(), dist.std()], rtol=1e-7, atol=1e-12)


def test_a_legacy_random_state():
    found = lk.Uniform().rvs(5, random_state=np.random.RandomState(1))
    assert_allclose(found, np.random.RandomState(1).random_sample(5), rtol=1e-13)


@pytest.mark.parametrize("changed", [(0.995, 1), (0, 1e-4), (0.6, 0.601)])
def test_a_checkpoint_refuses_a_parent_that_differs_anywhere(tmp_path, changed):
    def study(factor):
        def parent(f):
            return -np.log1p(-f) + factor * ((f > changed[0]) & (f < changed[1]))

        return lk.simulate(parent, 20, lk.Estimator(), 0.9, 500, 1, checkpoint=tmp_path / "a.json")

    assert study(0) == study(0)
    with pytest.raises(ValueError, match="another study, which differs in parent"):
        study(1)


def test_a_checkpoint_that_cannot_vouch_for_its_parent_warns(tmp_path):
    study = (np.sqrt, 15, lk.Estimator(), 0.9, 200, 5)
    lk.save(first := lk.simulate(*study), tmp_path / "a.json")
    with pytest.warns(lk.FitWarning, match="only by the name and a few quantiles"):
        assert lk.simulate(*study, checkpoint=tmp_path / "a.json") == first


def test_permuted_parents_make_the_order_of_sites_irrelevant():
    region = lk.Region.from_moments(
        n=[15, 200], mean=[1, 1], t=[0.2] * 2, t3=[0.2] * 2, t4=[0.17] * 2
    )

    def bias(spreads, permute):
        parents = lk.GLO.from_moments(np.broadcast_arrays(1.0, spreads, 0.2))
        found = region.fit("glo").accuracy(0.99, parent=parents, replicates=4000, permute=permute)
        return found.growth.relative_bias

    fixed = bias([0.1, 0.3], False), bias([0.3, 0.1], False)
    assert fixed[0] - fixed[1] > 0.3
    for spreads in ([0.1, 0.3], [0.3, 0.1]):
        assert bias(spreads, True) == pytest.approx(np.mean(fixed), abs=0.015)


def test_z_rejects_true_glo_regions_at_its_nominal_rate():
    records = lk.GLO(loc=5, k=-0.2).rvs((400, 30, 15), random_state=0)
    with warnings.catch_warnings(action="ignore"):
        z = [lk.Region(x).test(replicates=200).Z["glo"] for x in records]
    assert 0.05 < np.mean(np.abs(z) > 1.64) < 0.13

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk
from oracle import Exact

EPSILON = np.finfo(float).eps
DISTRIBUTIONS = [
    *(
        family(k=k)
        for family in (lk.GEV, lk.GLO, lk.GNO, lk.GPA)
        for k in (-0.6, -1e-8, 0, 1e-13, 0.3, 1.5)
    ),
    *(lk.PE3(skew=skew) for skew in (-3, -0.5, -1e-8, 0, 0.1, 0.57, 2, 9, 30)),
    *(lk.LP3(loc=2, scale=0.25, skew=skew) for skew in (-0.7, 0, 0.4)),
    *(lk.Kappa(k=k, h=h) for k in (-0.3, 0, 0.4) for h in (-2, -1, -1e-9, 0, 1e-9, 0.5, 1, 3)),
    *(lk.K3D(alpha=alpha) for alpha in (0.5, 2, 40)),
    *(lk.Gamma(a=a) for a in (0.02, 0.5, 1, 11, 13, 2000)),
    *(lk.Weibull(c=c) for c in (0.4, 1, 12)),
    *(lk.LogNormal(s=s) for s in (0.05, 2)),
    lk.Gumbel(loc=3, scale=2),
    lk.Exponential(),
    lk.Normal(loc=-1, scale=1e-3),
    lk.Uniform(),
    lk.Wakeby(alpha=5, beta=3, gamma=0.7, delta=0.2),
    lk.Wakeby(alpha=-1, beta=2, gamma=3, delta=0.1),
    lk.Wakeby(alpha=2, beta=4, gamma=1, delta=-0.3),
    lk.Wakeby(alpha=0, beta=0, gamma=1, delta=0),
]
TAILS = [1e-150, 1e-30, 1e-9, 0.003, 0.45, 0.97]


def assert_close(found, expected, slack=0):
    """To 1e-12, plus what rounding an intermediate must cost where the problem is ill-posed."""
    assert abs(found - expected) <= 1e-12 * abs(expected) + 4 * EPSILON * slack + 1e-307, (
        found,
        expected,
    )


@pytest.mark.parametrize("dist", DISTRIBUTIONS, ids=repr)
@pytest.mark.parametrize("upper", [False, True])
def test_functions_match_mpmath_in_both_tails(dist, upper):
    exact, (lowest, highest) = Exact(dist), dist.support()
    checked = 0
    for probability in TAILS:
        x = float(dist.isf(probability) if upper else dist.ppf(probability))
        margin = 1e-9 * abs(x) + 1e-290
        if not lowest + margin < x < highest - margin:
            continue  # doubles cannot tell this quantile from the bound
        tails, density = exact.tails(mp.mpf(x)), exact.density(mp.mpf(x))
        size = x * (1 + abs(np.log(x))) if dist.name == "lp3" else abs(x) + abs(float(dist.loc))
        assert_close(x, x - (tails[upper] - probability) / density * (-1 if upper else 1), size)
        for function, tail in zip(("cdf", "sf"), tails, strict=True):
            assert_close(getattr(dist, function)(x), tail, size * density)
            logarithm = mp.log(tail) if tail < 0.5 else mp.log1p(-min(tails))
            assert_close(getattr(dist, f"log{function}")(x), logarithm, size * density / tail)
        steepness = size / min(x - lowest, highest - x) + size * density / min(tails)
        assert_close(dist.pdf(x), density, density * steepness)
        assert_close(dist.logpdf(x), mp.log(density), 100 + steepness)
        checked += 1
    assert checked >= 1


def test_log_tails_do_not_underflow():
    assert_allclose(lk.GPA(xi=0.01).logsf(1e10), -100 * np.log1p(1e8), rtol=1e-14)
    for dist, x in [
        (lk.Gumbel(), 5000),
        (lk.Normal(), 300),
        (lk.PE3(skew=1), 4000),
        (lk.PE3(skew=0.01), 60),
        (lk.Kappa(k=0, h=0.4), 2000),
        (lk.Weibull(c=2), 100),
        (lk.GLO(k=0), 1e4),
    ]:
        assert_close(dist.logsf(x), mp.log(Exact(dist).tails(mp.mpf(x))[1]))
    assert_close(lk.Gamma(a=50).logcdf(1e-20), mp.log(mp.gammainc(50, 0, 1e-20, regularized=True)))


@pytest.mark.parametrize("dist", DISTRIBUTIONS, ids=repr)
def test_ends_of_the_support(dist):
    lowest, highest = dist.support()
    assert_allclose([dist.ppf([0, 1]), dist.isf([1, 0])], [[lowest, highest]] * 2, rtol=1e-14)
    outside = [-np.inf, lowest - 1, highest + 1, np.inf]
    assert_array_equal(
        [dist.cdf(outside), dist.sf(outside), dist.pdf(outside)],
        [[0, 0, 1, 1], [1, 1, 0, 0], [0] * 4],
    )
    assert np.isnan([*dist.ppf([-0.1, 1.1, np.nan]), dist.cdf(np.nan), dist.pdf(np.nan)]).all()
    assert (np.diff(dist.ppf(np.linspace(0, 1, 501))) >= 0).all()
    assert not np.isnan(dist.pdf([lowest, highest])).any()


def test_the_density_at_a_bound_is_its_limit():
    for dist in (
        lk.Exponential(),
        lk.Uniform(),
        lk.Gamma(a=1),
        lk.Weibull(c=1),
        lk.Kappa(k=0.2, h=1),
    ):
        assert dist.pdf(0) == pytest.approx(1, rel=1e-14)
    assert lk.K3D(alpha=2).pdf(0) == pytest.approx(2**-0.5, rel=1e-14)
    assert_array_equal(lk.Gamma(a=[0.5, 2]).pdf(0), [np.inf, 0])
    assert_array_equal(lk.GPA(k=[0.5, 1, 2]).pdf([2, 1, 0.5]), [0, 1, np.inf])


WITH_MOMENTS = [
    lk.GEV(k=-0.7),
    lk.GEV(k=0),
    lk.GEV(loc=5, scale=2, k=3),
    lk.GLO(k=-0.3),
    lk.GLO(k=1e-9),
    lk.GNO(k=-1.5),
    lk.GPA(k=4),
    lk.PE3(skew=1.2),
    lk.PE3(skew=-5),
    lk.Kappa(k=0.2, h=-1.4),
    lk.Kappa(k=-0.2, h=4),
    lk.K3D(alpha=2),
    lk.Gumbel(),
    lk.Exponential(),
    lk.Normal(),
    lk.Uniform(),
    lk.Gamma(a=30),
    lk.Weibull(c=0.7),
    lk.LogNormal(s=0.4),
    lk.Wakeby(loc=1, alpha=5, beta=3, gamma=0.7, delta=0.2),
]


@pytest.mark.parametrize("dist", WITH_MOMENTS, ids=repr)
def test_population_moments_match_mpmath(dist):
    exact = Exact(dist)
    for method in (lk.L(), lk.TL(1, 2), lk.LH(4), lk.LQ()):
        expected = np.array(exact.moments(method), dtype=float)
        assert_allclose(
            dist.moments(method, ratios=False), expected, rtol=1e-12, atol=1e-12 * expected[1]
        )


@pytest.mark.parametrize("k", [-0.9999, -0.99, 0.5, 12])
def test_gev_l_moments_to_the_edge_of_existence(k):
    exact = mp.mpf(k)
    l2 = (1 - 2**-exact) * mp.gamma(1 + exact) / exact
    expected = [(1 - mp.gamma(1 + exact)) / exact, l2, 2 * (1 - 3**-exact) / (1 - 2**-exact) - 3]
    assert_allclose(lk.GEV(k=k).moments(count=3), np.array(expected, float), rtol=1e-12)


def test_high_order_l_moments_of_the_exponential():
    r = np.arange(2, 65)
    assert_allclose(
        lk.Exponential().moments(count=64, ratios=False)[1:], 1 / (r * (r - 1)), atol=1e-13
    )


def test_heavy_tails_have_trimmed_moments_only():
    dist = lk.GPA(k=-1.5)
    with pytest.warns(lk.FitWarning, match="too heavy"):
        assert np.isnan(dist.moments()).all()
    assert_allclose(
        dist.moments(lk.TL(0, 2), ratios=False),
        np.array(Exact(dist).moments(lk.TL(0, 2)), float),
        rtol=1e-12,
    )
    assert dist.mean() == dist.std() == lk.GEV(k=-0.5).std() == np.inf
    assert lk.GLO(k=1).mean() == -np.inf


def test_mean_and_std_match_closed_forms():
    g1, g2 = float(mp.gamma(0.55)), float(mp.gamma(0.1))
    for dist, mean, std in [
        (lk.GEV(k=-0.45), (g1 - 1) / 0.45, np.sqrt(g2 - g1**2) / 0.45),
        (lk.Gumbel(loc=1, scale=2), 1 + 2 * np.euler_gamma, 2 * np.pi / np.sqrt(6)),
        (lk.GPA(k=0.5), 2 / 3, 2 / 3 / np.sqrt(2)),
        (lk.GLO(k=0), 0, np.pi / np.sqrt(3)),
        (lk.LogNormal(s=1), np.exp(0.5), np.sqrt(np.e**2 - np.e)),
        (lk.LP3(scale=1 / np.log(10), skew=0), np.exp(0.5), np.sqrt(np.e**2 - np.e)),
        (lk.LP3(loc=-1 / np.log(10), scale=1 / np.log(10), skew=-2), 1 / 2, 12**-0.5),
        (lk.Gamma(a=4, scale=3), 12, 6),
        (lk.Wakeby(alpha=1, beta=1, gamma=1, delta=0), 1.5, np.sqrt(1 / 12 + 1 + 1 / 2)),
    ]:
        assert_allclose([dist.mean(), dist.std()], [mean, std], rtol=1e-12, atol=1e-15)

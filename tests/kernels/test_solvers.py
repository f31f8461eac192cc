import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lmomkit as lk
from lmomkit._models.parameters import traits
from oracle import Exact

METHODS = [
    lk.L(),
    lk.TL(1, 1),
    lk.TL(0, 2),
    lk.LH(2),
    lk.LH(4),
    lk.LQ(),
    lk.LQ.trimean(),
    lk.LQ.median(),
]
NEAR_ZERO = [-1e-5, -1e-8, -1e-14, 0, 1e-14, 1e-8, 1e-5]


def through_zero(low, high):
    return np.concatenate([np.linspace(low, high, 101), NEAR_ZERO])


SWEEPS = [
    lk.GEV(loc=2, scale=3, k=through_zero(-0.99, 6)),
    lk.GLO(k=through_zero(-0.99, 0.99)),
    lk.GNO(k=through_zero(-4, 4)),
    lk.GPA(loc=-1, k=through_zero(-0.99, 10)),
    lk.PE3(skew=through_zero(-6, 6)),
    lk.LP3(loc=3, scale=0.2, skew=through_zero(-2, 2)),
    lk.K3D(alpha=np.geomspace(1.02, 30, 40)),
    lk.Gamma(scale=2, a=np.geomspace(0.1, 1e4, 60)),
    lk.Weibull(loc=1, c=np.geomspace(0.2, 50, 60)),
    lk.LogNormal(s=np.geomspace(0.01, 3, 60)),
    *(
        family(loc=[-5, 7], scale=[0.1, 9])
        for family in (lk.Gumbel, lk.Exponential, lk.Normal, lk.Uniform)
    ),
]


def assert_same_moments(found, given, tolerance):
    spread = np.abs(given[1])
    assert (np.abs(found[0] - given[0]) <= tolerance * (spread + np.abs(given[0]))).all()
    assert_allclose(found[1:2], given[1:2], rtol=tolerance)
    assert_allclose(found[2:], given[2:], rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize("dist", SWEEPS, ids=lambda dist: dist.name)
@pytest.mark.parametrize("method", METHODS, ids=repr)
def test_round_trip(dist, method):
    count = len(dist.params) - (dist.name == "gamma")
    given = dist.moments(method, count)
    back = type(dist).from_moments(given, method)
    assert_same_moments(back.moments(method, count), given, 1e-12)
    for name, values in dist.params.items():
        assert_allclose(back.params[name], values, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize(
    "dist", [dist for dist in SWEEPS if traits(dist).bounded_at_loc], ids=lambda dist: dist.name
)
@pytest.mark.parametrize("method", [lk.L(), lk.TL(1, 1), lk.LH(2), lk.LQ()], ids=repr)
def test_round_trip_with_a_known_bound(dist, method):
    back = type(dist).from_moments(dist.moments(method, 2), method, loc=dist.loc)
    assert_same_moments(back.moments(method, 2), dist.moments(method, 2), 1e-12)
    assert (back.loc == dist.loc).all()


@pytest.mark.parametrize("method", [lk.TL(2, 2), lk.LQ()], ids=repr)
@pytest.mark.parametrize("family", [lk.GEV, lk.GLO, lk.GPA])
def test_robust_methods_reach_tails_without_a_mean(family, method):
    k = np.linspace(-2.9, -1, 20)
    assert_allclose(family.from_moments(family(k=k).moments(method), method).k, k, rtol=1e-11)


@pytest.mark.parametrize(
    "method",
    [
        lk.L(),
        lk.LH(1),
        lk.LH(4),
        lk.TL(1, 1),
        lk.LQ(),
        lk.LQ.trimean(),
        lk.LQ.median(),
        lk.LQ(3, 0.35, 0.2),
        lk.LQ(3, 0.5, 0.01),
    ],
    ids=repr,
)
def test_kappa_finds_a_root_wherever_one_exists(method):
    k, h = np.meshgrid(
        through_zero(-0.98, 3), np.concatenate([through_zero(-1, 2), np.linspace(2, 8, 13)])
    )
    exists = (k * h > -0.98) | isinstance(method, lk.LQ)
    dist = lk.Kappa(loc=1, scale=2, k=k[exists], h=h[exists])
    given = dist.moments(method)
    back = lk.Kappa.from_moments(given, method)
    assert_same_moments(back.moments(method), given, 1e-10)
    if not isinstance(method, lk.LQ):
        assert (back.h >= dist.h - 1e-4).all()  # of two roots, the one with the larger h


def test_kappa_refuses_only_what_no_kappa_has():
    """Against Hosking's closed-form L-moments, searched over h by SciPy."""

    def ratios(k, h):
        r = np.arange(1, 5)
        g = r * np.exp(special.gammaln(-k - r / h) - special.gammaln(1 - r / h))
        return (-g[0] + 3 * g[1] - 2 * g[2]) / (g[0] - g[1]), (
            g[0] - 6 * g[1] + 10 * g[2] - 5 * g[3]
        ) / (g[0] - g[1])

    for t3 in (-0.4, 0.1, 0.35, 0.5, 0.7):

        def t4_at(h, t3=t3):
            return ratios(optimize.brentq(lambda k: ratios(k, h)[0] - t3, -0.999, 0.999), h)[1]

        top = max(
            t4_at(-1),
            -optimize.minimize_scalar(
                lambda h: -t4_at(h), bounds=(-1, -0.01 if t3 > 0 else -0.9)
            ).fun,
        )
        assert lk.Kappa.from_moments([0, 1, t3, top - 1e-7]).h >= -1
        for t4 in (top + 1e-7, (5 * t3**2 - 1) / 4 - 1e-9):
            with pytest.raises(lk.FitError) as error:
                lk.Kappa.from_moments([0, 1, t3, t4])
            assert error.value.status is lk.Status.OUT_OF_RANGE


def test_kappa_parameters_that_would_cancel_are_refused():
    with pytest.raises(lk.FitError, match="too extreme") as error:
        lk.Kappa.from_moments([0, 1, 0, -0.24])
    assert error.value.status is lk.Status.IMPRECISE


@pytest.mark.parametrize("loc", [None, 1.0])
def test_wakeby_round_trip(loc):
    dist = lk.Wakeby(
        loc=1,
        alpha=[5, -1, 2, 1, 0],
        beta=[3, 2, 4, 0.3, 0],
        gamma=[0.7, 3, 1, 0, 2],
        delta=[0.2, 0.1, -0.3, 0, 0.4],
    )
    back = lk.Wakeby.from_moments(dist.moments(count=5), loc=loc)
    assert_allclose(list(back.params.values()), list(dist.params.values()), rtol=1e-10, atol=1e-10)


def draws(dist, n=60, size=12):
    return dist.rvs((n, size), random_state=n)


@pytest.mark.parametrize(
    "dist",
    [
        lk.GEV(loc=9, k=-0.2),
        lk.GEV(k=0),
        lk.GEV(scale=30, k=0.25),
        lk.Gumbel(),
        lk.Normal(),
        lk.Exponential(),
        lk.GPA(k=-0.2),
        lk.GPA(k=0.2),
    ],
    ids=repr,
)
def test_likelihood_is_never_below_scipys(dist):
    x, peer = draws(dist), dist.to_scipy().dist
    for loc in (None, 0.0) if traits(dist).bounded_at_loc else (None,):
        ours = lk.fit(x, dist.name, lk.ML(), loc=loc).dist.logpdf(x).sum(axis=0)
        theirs = [
            peer.logpdf(one, *peer.fit(one, **({} if loc is None else {"floc": loc}))).sum()
            for one in x.T
        ]
        assert (ours >= np.array(theirs) - 1e-9).all()


@pytest.mark.parametrize(
    "dist",
    [lk.GEV(k=-0.1), lk.GLO(k=-0.2), lk.Kappa(k=-0.1, h=0.2), lk.Kappa(k=0.1, h=-0.3)],
    ids=repr,
)
def test_the_likelihood_is_at_a_maximum(dist):
    x = draws(dist, 1500, 3)
    fit = lk.fit(x, dist.name, lk.ML())
    for name, value in fit.params.items():
        below, at, above = (
            type(dist)(**fit.params | {name: value + step}).logpdf(x).sum(axis=0)
            for step in (-1e-5, 0, 1e-5)
        )
        assert (np.maximum(below, above) < at).all()
        assert (
            np.abs(above - below) < 0.02 * (2 * at - above - below)
        ).all()  # within 1e-7 of the top


def test_a_long_run_of_zeros_makes_the_likelihood_unbounded():
    with pytest.raises(lk.FitError, match="unbounded"):
        lk.fit([0] * 20 + [0.1, 0.1, 0.3, 0.4, 0.9, 1.7, 4], "gev", lk.ML())


def test_a_boundary_or_an_unbounded_likelihood_is_reported():
    u = lk.plotting_positions(60)
    for dist, family, status in [
        (lk.GEV(k=1.5), "gev", lk.Status.UNBOUNDED),
        (lk.GPA(k=1.5), "gpa", lk.Status.UNBOUNDED),
        (lk.Kappa(k=0, h=2), "kappa", lk.Status.UNBOUNDED),
        (stats.t(3), "kappa", lk.Status.BOUNDARY),
    ]:
        with pytest.raises(lk.FitError) as error:
            lk.fit(dist.ppf(u), family, lk.ML())
        assert error.value.status is status


@pytest.mark.parametrize(
    "family",
    ["gev", "gpa", "pe3", "weibull", "lognormal", "gumbel", "exponential", "normal", "gamma"],
)
def test_product_moments_are_matched(family):
    x = draws(lk.Gamma(a=2), 80, 5)
    mean, variance, skew = lk.fit(x, family, lk.MOM()).dist.to_scipy().stats("mvs")
    assert_allclose([mean, variance], [x.mean(axis=0), x.var(axis=0, ddof=1)], rtol=1e-9)
    if family in ("gev", "gpa", "pe3", "weibull", "lognormal"):
        assert_allclose(skew, stats.skew(x, bias=False), rtol=1e-7)


def test_lp3_by_product_moments_uses_the_logarithms():
    x = draws(lk.LogNormal(s=0.5))
    logs = np.log10(x)
    expected = [logs.mean(axis=0), logs.std(axis=0, ddof=1), stats.skew(logs, bias=False)]
    assert_allclose(
        list(lk.fit(x, "lp3", lk.MOM()).params.values()), expected, rtol=1e-12, atol=1e-14
    )


@pytest.mark.parametrize("family", ["k3d", "glo", "gno"])
def test_product_moments_against_direct_integration(family):
    x = draws(lk.Gamma(a=9), 200, 1)[:, 0]
    exact = Exact(lk.fit(x, family, lk.MOM()).dist)

    def central(power, about):
        def term(logit):
            f, q = 1 / (1 + mp.exp(-logit)), 1 / (1 + mp.exp(logit))
            return (exact.quantile(f, q) - about) ** power * f * q

        return float(
            mp.quad(term, [-90, -20, -5, 0, 2, 5, 20, 90], method="gauss-legendre", maxdegree=4)
        )

    found = [central(1, 0), central(2, x.mean()), central(3, x.mean()) / x.std(ddof=1) ** 3]
    assert_allclose(found, [x.mean(), x.var(ddof=1), stats.skew(x, bias=False)], rtol=1e-10)


@pytest.mark.parametrize("family", [lk.Gumbel, lk.Exponential, lk.Normal, lk.GEV, lk.GPA])
def test_least_squares_is_the_straightest_line(family):
    x, u = np.sort(draws(lk.GEV(loc=5, k=-0.1), 30, 1)[:, 0]), np.arange(1, 31) / 31
    fit, shapes = lk.fit(x, family, lk.LS()), {}
    if "k" in fit.params:
        best = optimize.minimize_scalar(
            lambda k: -np.corrcoef(x, family(k=k).ppf(u))[0, 1], (-0.5, 0.5)
        )
        assert fit.params["k"] == pytest.approx(best.x, abs=1e-6)
        shapes = {"k": fit.params["k"]}
    variate = family(**shapes).ppf(u)
    slope, intercept = np.polyfit(x, variate, 1)
    assert_allclose([fit.dist.loc, fit.dist.scale], [-intercept / slope, 1 / slope], rtol=1e-11)
    other = lk.fit(x, family, lk.LS(response="data")).dist
    assert_allclose([other.scale, other.loc], np.polyfit(variate, x, 1), rtol=1e-11)


def test_least_squares_through_a_known_bound():
    x = np.sort(draws(lk.Exponential(loc=2), 20, 1)[:, 0])
    variate = -np.log1p(-np.arange(1, 21) / 21)
    assert_allclose(
        lk.fit(x, "exponential", lk.LS(), loc=2).dist.scale, (x - 2) @ (x - 2) / ((x - 2) @ variate)
    )
    assert_allclose(
        lk.fit(2 + lk.GPA(k=0.3).ppf(np.arange(1, 21) / 21), "gpa", lk.LS(), loc=2).dist.k, 0.3
    )


@pytest.mark.parametrize("method", [lk.L(), lk.LQ(), lk.ML(), lk.MOM(), lk.LS()], ids=repr)
def test_a_fit_does_not_depend_on_the_rest_of_its_batch(method):
    x = draws(lk.GEV(k=-0.1), 50, 19)
    x[np.random.default_rng(0).random(x.shape) < 0.1] = np.nan
    alone = [lk.fit(column[~np.isnan(column)], "gev", method).return_level(100) for column in x.T]
    assert_allclose(lk.fit(x, "gev", method).return_level(100), alone, rtol=1e-10)

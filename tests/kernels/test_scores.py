import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lmomkit as lk

DIST = lk.GEV(loc=10, scale=2, k=-0.1)
X = DIST.rvs((40, 9), random_state=2)
GAPPY = np.where(np.random.default_rng(0).random(X.shape) < 0.15, np.nan, X)


def by_definition(x, peer, statistic):
    x = np.sort(x[~np.isnan(x)])
    n, i = len(x), np.arange(1, len(x) + 1)
    f = (i - 0.44) / (n + 0.12)
    relative = (x - peer.ppf(f)) / x
    return {
        "rr": np.mean(relative**2),
        "madi": np.mean(np.abs(relative[f >= 0.8])),
        "ppc": np.corrcoef(x, peer.ppf(i / (n + 1)))[0, 1],
        "chi-square": stats.chisquare(np.histogram(peer.cdf(x), n // 5, (0, 1))[0]).statistic,
        "ks": stats.kstest(x, peer.cdf).statistic,
        "anderson-darling": -n - np.mean((2 * i - 1) * (peer.logcdf(x) + peer.logsf(x[::-1]))),
        "log-likelihood": peer.logpdf(x).sum(),
    }[statistic]


@pytest.mark.parametrize(
    "statistic", ["rr", "madi", "ppc", "chi-square", "ks", "anderson-darling", "log-likelihood"]
)
def test_goodness_matches_its_definition(statistic):
    options = {"between": (0.8, 1)} if statistic == "madi" else {}
    locs = np.linspace(9, 11, 9)
    found = lk.goodness(GAPPY, lk.GEV(loc=locs, scale=2, k=-0.1), statistic, **options)
    expected = [
        by_definition(x, stats.genextreme(-0.1, loc, 2), statistic)
        for x, loc in zip(GAPPY.T, locs, strict=True)
    ]
    assert_allclose(found, expected, rtol=1e-11, atol=1e-13)
    assert lk.goodness(GAPPY[:, 0], lk.GEV(loc=locs, scale=2, k=-0.1), statistic, **options)[
        0
    ] == pytest.approx(found[0])


def test_distances_match_their_definitions():
    u = (np.arange(300) + 0.5) / 300
    x, others = DIST.to_scipy().ppf(u), lk.GPA(loc=[[7], [9]], scale=4, k=[0.1, 0.4])
    ratio = others.to_scipy().pdf(x[:, None, None]) / DIST.to_scipy().pdf(x)[:, None, None]
    terms = (ratio - 1) * np.log(np.where(ratio > 0, ratio, 1))
    assert_allclose(lk.divergence(others, DIST, points=300), terms.mean(axis=0), rtol=1e-11)
    errors = others.to_scipy().ppf(u[:, None, None]) - x[:, None, None]
    assert_allclose(
        lk.ise(others, DIST.to_scipy(), points=300), (errors**2).mean(axis=0), rtol=1e-11
    )
    assert_allclose(lk.ise(lk.Normal(), lk.Normal(loc=np.arange(7))), np.arange(7) ** 2, atol=1e-12)
    assert lk.divergence(lk.Uniform(loc=5), lk.Uniform()) == np.inf


@pytest.mark.parametrize("method", [lk.L(), lk.LH(1), lk.LQ()], ids=repr)
@pytest.mark.parametrize("criterion", ["l-kurtosis", "ppc", "chi-square", "divergence", "ise"])
def test_select_picks_the_best_of_separate_fits(criterion, method):
    reference = DIST if criterion in ("divergence", "ise") else None
    choice = lk.select(GAPPY, criterion, method=method, reference=reference)
    fits = {family: lk.fit(GAPPY, family, method) for family in ("glo", "gev", "gno", "gpa", "pe3")}

    def score(dist):
        if criterion == "l-kurtosis":
            return abs(dist.moments(method)[3] - lk.moments(GAPPY, method)[3])
        return (
            getattr(lk, criterion)(dist, DIST) if reference else lk.goodness(GAPPY, dist, criterion)
        )

    scores = np.array([score(fit.dist) for fit in fits.values()])
    assert_allclose(list(choice.scores.values()), scores, rtol=1e-9, atol=1e-12)
    best = scores.argmax(axis=0) if criterion == "ppc" else scores.argmin(axis=0)
    assert_array_equal(choice.best, np.array(list(fits))[best])
    assert_allclose(
        choice.return_level(100),
        best.choose([fit.return_level(100) for fit in fits.values()]),
        rtol=1e-12,
    )


def test_a_candidate_that_fails_drops_out_and_is_reported():
    with pytest.warns(lk.FitWarning, match=r"lognormal \(outside the family's range\)"):
        choice = lk.select(-X[:, 0], candidates=["lognormal", "gev"])
    assert choice.best == "gev"
    assert np.isnan(choice.scores["lognormal"])
    with pytest.raises(lk.FitError, match="4 are needed"):
        lk.select([1, 2, 4])
    with pytest.raises(ValueError, match="reference="):
        lk.select(X, "ise")


def test_the_tuning_surface_is_the_score_of_each_fit():
    x = X[:, 1]
    tuned = lk.tune_lq(x, "gev", "madi", points=5, step=0.05, between=(0.5, 1))
    expected = [
        [
            lk.goodness(x, lk.fit(x, "gev", lk.LQ(5, p, alpha)).dist, "madi", between=(0.5, 1))
            for p in tuned.p
        ]
        for alpha in tuned.alpha
    ]
    assert_allclose(tuned.scores, expected, rtol=1e-10)

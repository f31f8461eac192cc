"""Trend tests, tests of fit, and fits with covariates."""

import numpy as np
import pymannkendall
import pytest
from scipy import optimize, stats

import lmomkit as lk

N = 60
TIME = np.arange(N, dtype=float)
X = lk.GEV(loc=100 + 0.3 * TIME, scale=10, k=-0.1).rvs((20_000, N), random_state=0)


def numpy_trend(x, block=100):
    """Kendall's S and Sen's slope alone, in blocks that stay in the cache."""
    i, j = np.triu_indices(N, 1)
    inverse_spans, found = 1 / (TIME[j] - TIME[i]), []
    for first in range(0, len(x), block):
        rows = x[first : first + block]
        differences = rows.take(j, axis=1) - rows.take(i, axis=1)
        scores = np.sign(differences).sum(axis=1)
        differences *= inverse_spans
        found.append([scores, np.median(differences, axis=1, overwrite_input=True)])
    return np.hstack(found)


def test_trend_against_numpy(race):
    x = X[:2000]
    found = lk.trend(x, axis=1)
    assert np.array([found.tau * N * (N - 1) / 2, found.slope]) == pytest.approx(numpy_trend(x))
    row = "`trend`, n = 60", "blocked NumPy", 5
    race(row, "", lambda: lk.trend(x, axis=1), lambda: numpy_trend(x), len(x), rounds=9)


def test_trend_against_pymannkendall(race):
    def peer():
        return [pymannkendall.original_test(row) for row in X[:20]]

    row = "`trend`, n = 60", "pymannkendall", None
    race(row, "", lambda: lk.trend(X[:2000], axis=1), peer, 2000, 20, rounds=5)


def scipy_likelihood(x, search):
    time = (TIME - TIME.mean()) / TIME.std()

    def minus(point):
        loc, slope, log_scale, k = point
        return -stats.genextreme.logpdf(x, k, loc + slope * time, np.exp(log_scale)).sum()

    with np.errstate(invalid="ignore"):
        return -optimize.minimize(minus, [x.mean(), 0, np.log(x.std()), 0], method=search).fun


@pytest.mark.parametrize(("search", "target"), [("Nelder-Mead", 5000), ("BFGS", None)])
def test_a_trend_in_loc_by_likelihood(race, note, search, target):
    def ours():
        return lk.fit_nonstationary(X[:4000], "gev", lk.ML(), loc={"time": TIME}, axis=1)

    def peer(count=5):
        return [scipy_likelihood(x, search) for x in X[:count]]

    gains = ours().log_likelihood[:40] - peer(40)
    assert not (gains < -1e-9).any()
    note(f"\n{search} stopped short of the maximum in {np.sum(~(gains < 1e-3))} of 40 records")
    race(
        ("GEV with a trend in loc by ML, n = 60", f"SciPy, {search}", target),
        "",
        ours,
        peer,
        4000,
        5,
        rounds=5,
    )


@pytest.mark.parametrize("method", [lk.L(), lk.ML()], ids=str)
def test_a_grid_shares_its_replicates(race, method):
    x = lk.GEV(k=-0.1).rvs((N, 20_000), random_state=0)

    def work(values):
        return lambda: lk.goodness_test(values, "gev", method)

    row = "`goodness_test` of 20,000 cells", "of one", 1 / 300
    race(row, str(method), work(x), work(x[:, 0]), rounds=5, each=True)

"""The native loop against the same draws taken through NumPy and the batch functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import lmomkit as lk
from lmomkit import _core
from oracle import l_moments

PROBS = [0.5, 0.99]


def uniforms(seed, replicates, n):
    """(n, replicate), by NumPy's own Philox and SFC64."""
    columns = []
    for replicate in range(replicates):
        # NumPy advances the counter before it makes a block.
        start = np.random.Philox(key=seed, counter=(replicate - 1) % 2**256).random_raw(3)
        generator = np.random.SFC64()
        generator.state = generator.state | {"state": {"state": np.append(start, np.uint64(1))}}
        u = ((generator.random_raw(n) >> 12) + 0.5) / 2**52
        columns.append(np.exp(np.cumsum(np.log(u) / np.arange(n, 0, -1)))[::-1])
    return np.array(columns).T


@pytest.mark.parametrize("seed", [0, 2**64 - 1])
def test_the_generator_gives_known_answers(seed):
    assert_allclose(
        _core.sorted_uniforms((seed, 2, 19), 33, 1).T, uniforms(seed, 21, 33)[:, 2:], rtol=1e-14
    )


def test_the_draws_are_uniform_and_independent():
    u = _core.sorted_uniforms((1, 0, 20_000), 7, 1)
    for rank in range(7):
        assert stats.kstest(u[:, rank], stats.beta(rank + 1, 7 - rank).cdf).pvalue > 1e-3
    assert abs(np.corrcoef(u[:-1, 3], u[1:, 3])[0, 1]) < 0.03


@pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
@pytest.mark.parametrize(
    "parent",
    [
        lk.GEV(loc=5, k=[-0.2, 0.1]),
        lk.PE3(loc=5, skew=[1]),
        lk.Kappa(loc=9, k=0.1, h=[-0.5]),
        lk.LP3(scale=0.2, skew=[0.3]),
        lk.Wakeby(alpha=[3], beta=2, gamma=1, delta=0.1),
        stats.gumbel_r(loc=[4, 6]),
    ],
    ids=lambda parent: type(parent).__name__,
)
def test_every_statistic_matches_the_batch_functions(parent):
    estimators = {
        "L": lk.Estimator("gev"),
        "LQ": lk.Estimator("glo", lk.LQ()),
        "ML": lk.Estimator("gumbel", lk.ML()),
        "kappa": lk.Estimator("kappa"),
        "safe": lk.Estimator("kappa", fallback="glo"),
        "lp3": lk.Estimator("lp3", lk.MOM()),
        "LK": lk.Selector(),
    }
    sim = lk.simulate(parent, 25, estimators, PROBS, 203, seed=7, keep=True)
    x, truth = parent.ppf(uniforms(7, 203, 25)[..., None]), parent.ppf(np.array(PROBS)[:, None])
    for index, (name, e) in enumerate(estimators.items()):
        fit = lk.select(x) if name == "LK" else lk.fit(x, e.family, e.method, fallback=e.fallback)
        levels = np.moveaxis(fit.return_level([2, 100]), 1, -1)
        errors, count = levels - truth[..., None], np.isfinite(levels).sum(axis=-1)
        assert_allclose(sim.estimates[index], levels, rtol=1e-8)
        assert_array_equal(sim.failures[index], 203 - count[0])
        assert_allclose(
            sim.relative_bias[index], np.nanmean(errors, axis=-1) / truth, rtol=1e-6, atol=1e-10
        )
        assert_allclose(sim.rmse[index], np.sqrt(np.nanmean(errors**2, axis=-1)), rtol=1e-8)
        assert_allclose(sim.std[index], np.nanstd(levels, axis=-1, ddof=1), rtol=1e-8)
        assert_allclose(sim.standard_error("mean")[index], sim.std[index] / np.sqrt(count))
    for name, values in lk.fit(x, "glo", lk.LQ()).params.items():
        assert_allclose(
            sim.params["LQ"][name], [values.mean(axis=0), values.std(axis=0, ddof=1)], rtol=1e-9
        )
    t4 = lk.moments(x)[3]
    assert_allclose(sim.ratios["L"]["t4"], [t4.mean(axis=0), t4.std(axis=0, ddof=1)], rtol=1e-9)
    assert_allclose(sim.selection["LK"]["gpa"].value, (lk.select(x).best == "gpa").mean(axis=0))
    assert_array_equal(sum(sim.failures_by_cause.values()), sim.failures)


def test_inversion_matches_a_direct_calculation():
    x, u = lk.GEV(k=-0.15).rvs(30, random_state=4), uniforms(5, 39, 30)
    l1, l2, t3 = lk.moments(x, count=3)
    levels = []
    for draw in u.T:
        k = optimize.brentq(
            lambda k, draw=draw: l_moments(stats.genextreme.ppf(draw, k))[2] - t3, -3, 3
        )
        m1, m2 = l_moments(stats.genextreme.ppf(draw, k))[:2]
        levels.append(l1 + l2 / m2 * (stats.genextreme.ppf(0.99, k) - m1))
    found = lk.fit(x).interval(100, replicates=39, seed=5)
    # The bounds are interpolated between knots of t3, to a thousandth.
    assert_allclose([found.lower, found.upper], np.sort(levels)[[1, 37]], rtol=1e-3)


def test_bootstraps_match_a_direct_calculation():
    x, u = lk.GEV(k=-0.15).rvs(30, random_state=4), uniforms(5, 39, 30)
    fit = lk.fit(x)
    for method, samples in [
        ("parametric", fit.dist.ppf(u)),
        ("resampling", np.sort(x)[(30 * u).astype(int)]),
    ]:
        found = fit.interval(100, method=method, replicates=39, seed=5)
        assert_allclose(
            [found.lower, found.upper],
            np.sort(lk.fit(samples).return_level(100))[[1, 37]],
            rtol=1e-11,
        )

"""A simulation's real speed: its time to a given standard error."""

import itertools
import statistics
import timeit
from functools import partial

import numpy as np
import pytest
from scipy.stats import qmc

import lmomkit as lk
import numpy_baseline

PROBS, REPLICATES = np.array([0.9, 0.99, 0.999]), 2**17
METHODS = {"L": lk.L(), "LQ": lk.LQ()}
CASES = list(itertools.product((-0.3, -0.1, 0.2), (30, 100), METHODS))
PRECISION = 0.001


def study(k, n, method, sampling, seed=1, replicates=REPLICATES):
    estimator = lk.Estimator("gev", METHODS[method])
    return lk.simulate(lk.GEV(k=k), n, estimator, PROBS, replicates, seed, sampling=sampling).rmse


def test_the_variance_over_seeds(note):
    def variance(case, sampling):
        return np.var([study(*case, sampling, seed) for seed in range(30)], axis=0)

    ratios = np.ravel([variance(case, "plain") / variance(case, "sobol") for case in CASES])
    mean = statistics.geometric_mean(ratios)
    note(
        f"\nSobol sampling divides an RMSE's variance over 30 seeds by {mean:,.0f} "
        f"({ratios.min():,.0f} to {ratios.max():,.0f}). Target: 200"
    )
    assert mean >= 200


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_time(race, case):
    ours, peer = (partial(study, *case, sampling) for sampling in ("sobol", "plain"))
    label = "k={}, n={}, {}".format(*case)
    race(
        ("`simulate` by Sobol", "plain sampling", 1 / 1.3), label, ours, peer, REPLICATES, rounds=9
    )


def in_numpy(k, n, uniforms):
    """The mean squared errors by L-moments, from blocks of uniforms (n, replicate)."""
    matrix = numpy_baseline.weights(lk.L(), n, 3)[:, ::-1] / -k
    truth, total = numpy_baseline.standard_quantiles(PROBS, np.array([k])), []
    for block in uniforms:
        logs = np.log(block) / -np.arange(n, 0, -1)[:, None]
        x = np.expm1(k * np.log(logs.cumsum(axis=0)))
        total.append(
            np.mean((numpy_baseline.by_l_moments(*matrix @ x, PROBS) - truth) ** 2, axis=1)
        )
    return np.mean(total, axis=0)


def seconds_to_precision(squared_errors, scrambles):
    """Doubles the points until so many independent runs pin down every RMSE."""
    for points in 2 ** np.arange(8, 30):
        start = timeit.default_timer()
        runs = np.array([squared_errors(points, seed) for seed in range(scrambles)])
        seconds = timeit.default_timer() - start
        if (runs.std(axis=0, ddof=1) / runs.mean(axis=0)).max() < 2 * PRECISION * scrambles**0.5:
            return seconds
    return np.inf


@pytest.mark.parametrize("k", [-0.1, -0.3])
def test_the_time_to_a_tenth_of_a_per_cent(note, k, n=30):
    def blocks(draw, points):
        return (draw(min(points, 2048)) for _ in range(max(points // 2048, 1)))

    def plain(points, seed):
        generator = np.random.default_rng(seed)
        return in_numpy(k, n, blocks(lambda m: generator.random((n, m)), points))

    def sobol(points, seed):
        engine = qmc.Sobol(n, seed=seed)
        return in_numpy(k, n, blocks(lambda m: engine.random(m).T + 2.0**-31, points))

    ours = partial(lk.simulate, lk.GEV(k=k), n, lk.Estimator("gev"), PROBS, tolerance=PRECISION)
    ours()
    best = statistics.median(timeit.timeit(partial(ours, seed=s), number=1) for s in range(9))
    times = (seconds_to_precision(each, 32) for each in (plain, sobol))
    note(
        f"To a 0.1% error, k = {k}, n = {n}, by L: {1e3 * best:.1f} ms. NumPy with plain and with "
        "Sobol points, last run only: "
        + ", ".join(f"{1e3 * t:,.0f} ms ({t / best:,.0f}x)" for t in times)
    )

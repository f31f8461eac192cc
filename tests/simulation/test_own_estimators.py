"""A user's function among the estimators."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lmomkit as lk

each_sampling = pytest.mark.parametrize("sampling", ["plain", "sobol"])


def gev_by_l(samples, probs):
    return lk.fit(samples, "gev").ppf(probs[:, None])


def largest(samples, probs):
    return samples[[-1] * len(probs)]


@each_sampling
@pytest.mark.parametrize(
    "parent",
    [lk.GEV(k=[[-0.1], [0.1]], loc=[0, 5]), lk.Inhomogeneous(lk.Gumbel(), 0.1), stats.gamma(3)],
    ids=["sweep", "inhomogeneous", "scipy"],
)
def test_it_sees_the_same_samples_as_a_built_in_one(parent, sampling):
    def spoiler(samples, probs):
        assert (np.diff(samples, axis=0) >= 0).all() and len(samples) == 25
        found, samples[:], probs[:] = largest(samples, probs), 0, 0
        return found

    rivals = {"spoiler": spoiler, "ours": lk.Estimator("gev"), "theirs": gev_by_l}
    study = parent, 25, rivals, [0.9, 0.99], 3001, 1
    sim = lk.simulate(*study, sampling=sampling, keep=True, threads=1)
    assert_allclose(sim.estimates[2], sim.estimates[1], rtol=1e-10)
    assert_allclose(sim.standard_error("rmse")[2], sim.standard_error("rmse")[1], rtol=1e-8)
    ratio, error = sim.efficiency("theirs", "ours")
    assert_allclose([ratio - 1, error], 0, atol=1e-7)
    assert list(sim.params) == list(sim.ratios) == ["ours"]
    assert sim == lk.simulate(*study, sampling=sampling, keep=True, threads=3)


@each_sampling
def test_nan_is_a_failure(sampling):
    def timid(samples, probs):
        return np.where(samples[-1:] > 0.9, np.nan, samples[-1:])

    with pytest.warns(lk.FitWarning, match="estimator: .* not finite"):
        sim = lk.simulate(lk.Uniform(), 5, timid, [0.5], 2**14, 1, sampling=sampling)
    share, error = sim.failure_share
    assert abs(share - (1 - 0.9**5)) < 4 * error < 0.02
    assert abs(sim.mean - 0.9 * 5 / 6) < 4 * sim.standard_error("mean")


@pytest.mark.parametrize(
    ("function", "kind", "message"),
    [
        (lambda x, p: x[-1], ValueError, r"shape \(2, 100\), but it returned shape \(100,\)"),
        (lambda x, p: x[:2].T, ValueError, r"returned shape \(100, 2\)"),
        (lambda x, p: None, TypeError, "not None"),
        (lambda x, p: 1 / 0, RuntimeError, "raised ZeroDivisionError"),
        (lambda x: x, RuntimeError, "raised TypeError"),
    ],
)
def test_a_fault_names_the_estimator(function, kind, message):
    with pytest.raises(kind, match=f"estimator 'mine' .*{message}"):
        lk.simulate(lk.Gumbel(), 10, {"fine": largest, "mine": function}, [0.9, 0.99], 100)


def test_a_checkpoint_notices_that_the_function_has_changed(tmp_path):
    def run(function):
        path = tmp_path / "run.json"
        return lk.simulate(lk.Gumbel(), 10, {"mine": function}, [0.9], 2000, 1, checkpoint=path)

    first = run(lambda x, p: x[-1:])
    assert run(lambda x, p: x[-1:]) == first == lk.load(tmp_path / "run.json")
    assert "lambda" in lk.load(tmp_path / "run.json").estimators["mine"]
    with pytest.raises(ValueError, match="differs in what estimator 'mine' computes"):
        run(lambda x, p: x[-2:-1])
    generator = np.random.default_rng(0)
    with pytest.warns(lk.FitWarning, match="knows estimator 'mine' only by its name"):
        run(lambda x, p: generator.permuted(x, axis=0)[:1])

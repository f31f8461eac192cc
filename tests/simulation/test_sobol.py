"""Sobol sampling and tolerances, against closed forms, plain runs and SciPy's points."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.stats import qmc

import lmomkit as lk
from lmomkit import _core
from lmomkit._simulation import sobol

L, LQ = lk.Estimator("gev"), lk.Estimator("gev", lk.LQ())
BOTH = {"L": L, "LQ": LQ}
quietly = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")


def by_sobol(parent, n, estimators, probs, replicates=2**14, seed=1, **options):
    return lk.simulate(parent, n, estimators, probs, replicates, seed, sampling="sobol", **options)


def coordinates(n, first, count, bits, scramble=0):
    """The uniforms that the sorted probabilities came from, but for the tilted first."""
    stretches = np.array([[scramble, first, count]], np.uint64)
    points = stretches, sobol.directions(n, bits), False
    u = _core.sorted_uniforms((3, 0, count), n, 1, points)
    return ((u[:, :-1] / u[:, 1:]) ** np.arange(1, n))[:, ::-1]


def test_the_points_are_as_even_as_scipys_in_every_pair_of_coordinates():
    ours, theirs = coordinates(9, 0, 1024, 10), qmc.Sobol(9, scramble=False).random(1024)[:, 1:]
    assert (np.arange(1024) == np.sort((1024 * ours).astype(int), axis=0).T).all()
    for a in range(8):
        for b in range(a):
            counts = (np.histogram2d(*x[:, [a, b]].T, 32, [(0, 1)] * 2)[0] for x in (ours, theirs))
            assert_array_equal(*map(np.unique, counts))


def test_a_point_does_not_depend_on_where_its_stretch_began():
    assert_array_equal(coordinates(9, 48, 37, 7), coordinates(9, 0, 128, 10)[48:85])
    others = coordinates(9, 0, 16, 4, scramble=1), coordinates(9, _core.sobol_period, 16, 4)
    assert not np.isin(others, coordinates(9, 0, 16, 4)).any()


@pytest.mark.parametrize(("n", "expected"), [(30, 27.313), (100, 27.21)])
def test_the_rmse_of_a_heavy_tail_has_four_digits(n, expected):
    sim = by_sobol(lk.GEV(k=-0.3), n, LQ, [0.999], 2**17)
    assert sim.rmse.item() == pytest.approx(expected, rel=0.002)
    assert sim.standard_error("rmse").item() < 0.001 * expected


@pytest.mark.parametrize("n", [2, 30, 600])
@pytest.mark.parametrize("prob", [0.3, 0.9])
def test_the_known_errors_of_an_exponential_fit(n, prob):
    sim = by_sobol(lk.Exponential(), n, lk.Estimator("exponential", loc=0), [prob], 20_001)
    rmse = -np.log1p(-prob) / np.sqrt(n)
    for name, exact in (("bias", 0), ("rmse", rmse), ("std", rmse)):
        assert abs(getattr(sim, name) - exact) < 4 * sim.standard_error(name) < 0.03 * rmse
    assert sim.params["estimator"]["scale"].std == pytest.approx(n**-0.5, rel=0.02)


@quietly
@pytest.mark.parametrize(
    "parent",
    [
        lk.GLO(k=[-0.1, 0.1]),
        lk.PE3(skew=1),
        lk.Wakeby(alpha=3, beta=5, gamma=1, delta=0.1),
        lk.Inhomogeneous(lk.Gumbel(loc=3), 0.2),
        stats.lognorm(0.4),
        lambda f: (f**-0.5 - 1) ** -0.1,
    ],
    ids=["sweep", "pe3", "wakeby", "inhomogeneous", "scipy", "function"],
)
def test_everything_agrees_with_a_long_plain_run(parent):
    rivals = {"L": L, "kappa": lk.Estimator("kappa"), "choice": lk.Selector()}
    ours = by_sobol(parent, 20, rivals, [0.05, 0.99])
    plain = lk.simulate(parent, 20, rivals, [0.05, 0.99], 100_000, seed=2)

    def measures(sim):
        yield from ((getattr(sim, k), sim.standard_error(k)) for k in ("mean", "std", "rmse"))
        yield from (sim.failure_share, sim.efficiency("choice", "L"))
        yield from sim.selection["choice"].values()

    for (a, a_error), (b, b_error) in zip(measures(ours), measures(plain), strict=True):
        assert (np.abs(a - b) <= 4.5 * np.hypot(a_error, b_error) + 1e-4).all()
    assert_allclose(ours.params["L"]["k"], plain.params["L"]["k"], atol=0.003)
    assert_allclose(ours.ratios["L"]["t3"], plain.ratios["L"]["t3"], atol=0.003)


def test_over_many_seeds_the_spread_is_the_reported_error():
    found = []
    for seed in range(100):
        sim = by_sobol(lk.GEV(k=-0.2), 30, BOTH, [0.99], 4096, seed)
        own = [(getattr(sim, k)[0], sim.standard_error(k)[0]) for k in ("bias", "rmse")]
        found.append([*own, sim.efficiency("LQ", "L")])
    values, errors = np.moveaxis(found, 2, 0)
    assert_allclose(values.std(axis=0, ddof=1), np.sqrt(np.mean(errors**2, axis=0)), rtol=0.25)


@quietly
@pytest.mark.parametrize("replicates", [1, 5, 33, 1000, 140_001])
def test_kept_weights_give_the_statistics(replicates):
    sim = by_sobol(lk.GEV(k=-0.1), 12, lk.Estimator("kappa"), [0.9], replicates, 3, keep=True)
    (estimates,), weights = sim.estimates[0], sim.weights
    fitted = ~np.isnan(estimates)
    assert weights.shape == (replicates,) and 0 < weights.min() <= weights.max() < 2
    assert np.unique(weights).size == replicates and sim.failures == np.sum(~fitted)
    assert sim.failure_share.value == pytest.approx(np.average(~fitted, weights=weights))
    if fitted.any():
        squares = (estimates[fitted] - sim.truth) ** 2
        assert sim.rmse**2 == pytest.approx(np.average(squares, weights=weights[fitted]))
    assert np.isnan(sim.standard_error("rmse")) == (fitted.sum() < 2)


def interrupt_after(count):
    def progress(done, total):
        if count <= done < total:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("how", [{"replicates": 300_007}, {"tolerance": 0.0003}], ids=str)
def test_the_same_bits_however_the_work_is_divided(how, tmp_path):
    study = {"parent": lk.GEV(k=[-0.1, 0.1]), "n": 40, "estimators": BOTH, "probs": [0.99]}
    study |= {"seed": 5, "sampling": "sobol", **how}
    alone, path = lk.simulate(**study, threads=1), tmp_path / "run.json"
    with ThreadPoolExecutor(2) as pool:
        assert alone == lk.simulate(**study, threads=3) == lk.simulate(**study, executor=pool)
        with pytest.raises(KeyboardInterrupt):
            lk.simulate(**study, executor=pool, checkpoint=path, progress=interrupt_after(20_000))
    assert 0 < lk.load(path).replicates < alone.replicates
    assert lk.simulate(**study, checkpoint=path) == alone == lk.load(path)
    assert pickle.loads(pickle.dumps(alone)) == alone
    with pytest.raises(ValueError, match=r"differs in .*sampling"):
        lk.simulate(**study | {"sampling": None, "tolerance": None}, checkpoint=path)


def test_a_tolerance_stops_when_it_is_met_and_not_before():
    seen = []
    study = lk.GEV(k=[-0.3, 0.2]), 30, BOTH, [0.9, 0.999]
    sim = lk.simulate(*study, tolerance=0.0005, seed=1, progress=lambda *now: seen.append(now))
    assert sim.settled.all() and (sim.standard_error("rmse") <= 0.0005 * sim.rmse).all()
    half = by_sobol(*study, sim.replicates // 2)
    assert (half.standard_error("rmse") > 0.0005 * half.rmse).any()
    assert_allclose(by_sobol(*study, sim.replicates).rmse, sim.rmse, rtol=1e-12)
    assert all(done < total for done, total in seen[:-1]) and seen[-1] == (sim.replicates,) * 2


def test_an_infinite_rmse_is_reported_as_unsettled(tmp_path):
    # The parent's variance is infinite, and this estimate is linear in its values.
    study = lk.GEV(k=[-0.7, 0]), 20, {"line": lk.Estimator("gumbel")}, [0.99], 50_000
    with pytest.warns(lk.FitWarning, match=r"1 of 2 .* line at prob = 0.99, k = -0.7 .*infinite"):
        sim = lk.simulate(*study, seed=1, tolerance=0.01, keep=True)
    assert sim.replicates == 50_000 == sim.weights.size and "did not settle" in repr(sim)
    assert sim.to_pandas().settled.tolist() == sim.settled.ravel().tolist() == [False, True]
    assert sim.to_xarray().weights.dims == ("replicate",)
    lk.save(sim, tmp_path / "kept.json")
    assert lk.load(tmp_path / "kept.json") == sim


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampling": "halton"}, "sampling must be one of"),
        ({"tolerance": 0}, "between 0 and 1"),
        ({"tolerance": 5}, "between 0 and 1"),
        ({"tolerance": 0.01, "sampling": "plain"}, "needs sampling='sobol'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        lk.simulate(lk.Gumbel(), 30, L, **options)


def test_a_heavy_lower_tail_is_reached_whatever_the_probabilities():
    parent, mean = lk.GLO(k=0.4), {"mean": lambda samples, probs: samples.mean(axis=0)[None]}
    found = lk.simulate(parent, 20, mean, [0.5], 2**15, seed=2, sampling="sobol")
    assert found.std.item() == pytest.approx(parent.std() / 20**0.5, rel=0.02)

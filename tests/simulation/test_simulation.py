"""Dividing, stopping and resuming a study; and whether its standard errors are honest."""

import multiprocessing
import os
import signal
import subprocess
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lmomkit as lk
from lmomkit._simulation import run

needs_sigkill = pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
STUDY = {
    "parent": lk.GEV(k=[-0.2, 0.1]),
    "n": 20,
    "estimators": {
        "L": lk.Estimator("gev"),
        "LQ": lk.Estimator("gev", lk.LQ()),
        "LK": lk.Selector(),
    },
    "probs": [0.9, 0.99],
    "replicates": 40_001,
    "seed": 11,
}


@pytest.fixture(scope="module")
def serial():
    return lk.simulate(**STUDY, threads=1)


def test_threads_and_pools_give_the_same_bits(serial):
    assert lk.simulate(**STUDY, threads=2) == lk.simulate(**STUDY, threads=5) == serial
    assert lk.simulate(**STUDY | {"seed": 12}) != serial
    with ThreadPoolExecutor(3) as pool:
        assert lk.simulate(**STUDY, executor=pool) == serial
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert lk.simulate(**STUDY, executor=pool) == serial


@needs_sigkill
def test_dask_gives_the_same_bits_though_a_worker_dies():
    from distributed import Client, LocalCluster

    study = STUDY | {"replicates": 600_000}
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def lose_a_worker(done, total):
            if victims:
                os.kill(victims.pop(), signal.SIGKILL)

        found = lk.simulate(**study, executor=client, progress=lose_a_worker)
    assert not victims
    assert found == lk.simulate(**study)


@needs_sigkill
def test_a_killed_run_resumes_to_the_same_bits(serial, tmp_path):
    path = tmp_path / "study.json"
    script = f"""
import os, signal
from lmomkit import *
from lmomkit._simulation import run
run._VALUES_FOR_A_THREAD = 2**20
study = dict({STUDY!r})
die = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
simulate(**study, checkpoint={str(path)!r}, progress=die)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    assert 0 < lk.load(path).replicates < STUDY["replicates"]
    assert lk.simulate(**STUDY | {"seed": None}, checkpoint=path) == serial == lk.load(path)
    with pytest.raises(ValueError, match="another study, which differs in n"):
        lk.simulate(**STUDY | {"n": 21}, checkpoint=path)
    assert lk.load(path) == serial


def test_progress_and_an_interrupted_run(serial, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_VALUES_FOR_A_THREAD", 2**20)
    seen = []

    def stop_at_the_third(done, total):
        seen.append(done)
        if len(seen) == 3:
            raise KeyboardInterrupt

    options = {"checkpoint": tmp_path / "study.json", "progress": stop_at_the_third, "threads": 1}
    with pytest.raises(KeyboardInterrupt):
        lk.simulate(**STUDY, **options)
    assert lk.simulate(**STUDY, **options) == serial
    assert seen == sorted(set(seen))
    assert seen[-1] == STUDY["replicates"]


def test_python_holds_nothing_that_grows_with_the_replicates(monkeypatch):
    monkeypatch.setattr(run, "_VALUES_FOR_A_THREAD", 2**20)

    def peak(replicates):
        tracemalloc.start()
        lk.simulate(lk.Gumbel(), 5, lk.Estimator("gumbel"), [0.9], replicates, 1, threads=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(3_000_000) < peak(200_000) + 20_000


def test_the_mean_of_normal_samples_has_its_known_error():
    sim = lk.simulate(
        lk.Normal(loc=1e9, scale=2), 16, lk.Estimator("normal"), [0.5], 200_000, seed=1
    )
    assert abs(sim.rmse.item() - 0.5) < 3 * sim.standard_error("rmse").item()
    assert sim.standard_error("rmse").item() == pytest.approx(0.5 / np.sqrt(2 * 200_000), rel=0.02)
    assert_allclose(sim.params["estimator"]["loc"].std, sim.std.item(), rtol=1e-6)


@pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
def test_standard_errors_match_the_spread_between_seeds():
    estimators = {
        "gev": lk.Estimator("gev"),
        "ln3": lk.Estimator("lognormal", lk.LH(1)),
        "k3d": lk.Estimator("k3d"),
    }
    runs = [
        lk.simulate(lk.GEV(loc=5, k=0.2), 30, estimators, [0.9], 600, seed) for seed in range(300)
    ]
    assert (runs[0].failures[1:] > 60).all()
    for name in ("mean", "std", "rmse", "relative_rmse"):
        spread = np.std([getattr(sim, name) for sim in runs], axis=0)
        assert_allclose(
            np.mean([sim.standard_error(name) for sim in runs], axis=0), spread, rtol=0.13
        )
    for pair in (("gev", "ln3"), ("k3d", "ln3")):
        values, errors = np.array([sim.efficiency(*pair) for sim in runs]).T[0]
        assert errors.mean() == pytest.approx(
            values.std(), rel=0.13
        )  # three errors of a spread of 300


def test_a_users_own_parent_draws_the_same_samples():
    estimators = {"L": lk.Estimator("gno"), "ISE": lk.Selector("ise", points=100)}
    native = lk.simulate(lk.Normal(), 20, estimators, [0.99], 3000, seed=2)
    for parent in (stats.norm(), special.ndtri):
        assert_allclose(
            lk.simulate(parent, 20, estimators, [0.99], 3000, seed=2).rmse, native.rmse, rtol=1e-9
        )


def test_failures_are_counted_and_announced():
    with pytest.warns(lk.FitWarning, match="outside the family's range"):
        sim = lk.simulate(lk.Normal(), 20, lk.Estimator("lognormal"), [0.9], 10_000, seed=1)
    assert abs(sim.failures.item() - 5000) < 150  # half of the samples are skewed to the left
    assert str(sim.failures.item()) in repr(sim)


def test_conversions(serial):
    frame, dataset = serial.to_pandas(), serial.to_xarray()
    row = frame.query("estimator == 'LQ' and prob == 0.99 and k == -0.2")
    assert (
        row.rmse.item()
        == dataset.rmse.sel(estimator="LQ", prob=0.99, k=-0.2)
        == serial.rmse[1, 1, 0]
    )
    assert frame.attrs["seed"] == dataset.attrs["seed"] == 11


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 2}, "at least 3"),
        ({"probs": [10, 100]}, "between 0 and 1"),
        ({"replicates": 10**10, "keep": True}, "keep=True may hold"),
        ({"parent": lk.GEV}, "must be a distribution"),
        ({"parent": lambda u: -u}, "must rise"),
        ({"parent": lk.GEV(k=[np.nan, 0])}, "finite"),
        ({"estimators": {"L": lk.L()}}, "lk.Estimator"),
        ({"executor": 4}, "executor must be"),
    ],
)
def test_a_bad_study_is_refused_at_once(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lk.simulate(**STUDY | change)

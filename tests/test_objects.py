"""Methods, distributions and saved files as values."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmomkit as lk
from lmomkit import _core
from lmomkit._models.families import FAMILIES
from lmomkit._models.parameters import traits
from lmomkit._simulation.result import totals_of

SAVED = Path(__file__).parent / "saved"
SHAPES = {
    "k": -0.2,
    "h": 0.3,
    "skew": 0.6,
    "alpha": 3,
    "a": 2,
    "c": 1.5,
    "s": 0.4,
    "beta": 2,
    "gamma": 1,
    "delta": 0.1,
    "loc": 1,
    "scale": 0.5,
}
ONE_OF_EACH = [
    family(**{name: SHAPES[name] for name in traits(family).parameters})
    for family in FAMILIES.values()
]
X = lk.GEV(loc=10, k=-0.1).rvs((30, 3), random_state=1)


@pytest.mark.parametrize(
    "method",
    [lk.L(), lk.TL(1, 2), lk.LH(3), lk.LQ.gastwirth("linear"), lk.ML(), lk.MOM(), lk.LS("hazen")],
)
def test_methods_are_frozen_hashable_and_picklable(method):
    lk.fit(X, "gev", method)
    assert {method: 1}[pickle.loads(pickle.dumps(method))] == 1
    for name in ("_native", "lower", "eta", "p", "positions"):
        with pytest.raises(AttributeError):
            setattr(method, name, 1)


@pytest.mark.parametrize("dist", ONE_OF_EACH, ids=repr)
def test_distributions_are_values(dist, tmp_path):
    lk.save(dist, tmp_path / "dist.json")
    assert {dist: 1}[pickle.loads(pickle.dumps(dist))] == 1
    assert lk.load(tmp_path / "dist.json") == dist
    with pytest.raises(AttributeError):
        dist.loc = 3


@pytest.mark.parametrize("dist", ONE_OF_EACH, ids=repr)
def test_to_scipy(dist):
    frozen, p = pickle.loads(pickle.dumps(dist.to_scipy())), [0.01, 0.4, 0.999]
    x = dist.ppf(p)
    assert_allclose([frozen.ppf(p), frozen.cdf(x), frozen.pdf(x)], [x, p, dist.pdf(x)], rtol=1e-9)


def test_parameters_are_copied_and_broadcast():
    k = np.array([-0.1, 0.0, 0.2])
    dist = lk.GEV(loc=[[0], [5]], xi=-k)
    k[:] = 9
    assert dist.shape == dist.rvs().shape == (2, 3)
    assert dist.return_level([[10, 20]] * 4).shape == (4, 2, 2, 3)
    for x in (
        1.0,
        np.arange(3.0),
        np.arange(2.0)[:, None],
        np.arange(12.0).reshape(4, 1, 3),
        np.ones((5, 1, 1)),
    ):
        assert_allclose(dist.cdf(x), dist.to_scipy().cdf(x), rtol=1e-12)
    assert_allclose(dist.xi[0], [0.1, 0, -0.2])
    with pytest.raises(ValueError, match="read-only"):
        dist.params["k"][0] = 1


def test_return_levels_with_a_rate_and_for_minima():
    dist = lk.Exponential(loc=[1, 2], scale=3)
    levels = dist.return_level([0.5, 100], rate=[4, 8])
    assert_allclose(levels, [1, 2] + 3 * np.log([[2, 4], [400, 800]]))
    assert_allclose(dist.return_period(levels, rate=[4, 8]), [[0.5, 0.5], [100, 100]])
    assert_allclose(lk.Uniform().return_level(50, tail="lower"), 0.02)
    assert_allclose(lk.Uniform().return_period(0.02, tail="lower"), 50)


def test_family_names():
    for name, family in [
        ("GEV", "gev"),
        ("gpd", "gpa"),
        ("Kap", "kappa"),
        ("gum", "gumbel"),
        ("ln3", "lognormal"),
        (lk.PE3, "pe3"),
    ]:
        assert lk.Estimator(name).family == family


def results():
    gappy = np.column_stack([X, -X[:, 0], np.full(30, np.nan)])
    with pytest.warns(lk.FitWarning):
        batch = lk.fit(gappy, "lognormal", lk.LH(1), fallback="gev")
    estimators = {
        "L": lk.Estimator("kappa", fallback="glo"),
        "best": lk.Selector("ppc", ["gev", "gpa"], lk.LQ()),
    }
    parent = lk.Inhomogeneous(lk.Gumbel(loc=5), cv=[0, 0.1])
    return {
        "distribution": lk.Kappa(k=[-0.1, 0.2], h=0.5),
        "fit": lk.fit(X[:, 0], "gpa", lk.LQ.trimean(), loc=5),
        "batch": batch,
        "simulation": lk.simulate(parent, 40, estimators, [0.9, 0.99], 12, seed=3, keep=True),
    }


def numbers_in(item):
    if isinstance(item, lk.Simulation):
        return np.concatenate(
            [
                item.rmse,
                item.standard_error("bias"),
                item.estimates[..., 5],
                [item.efficiency("L", "best").se],
            ]
        )
    return item.return_level([10, 100])


@pytest.mark.parametrize("name", ["distribution", "fit", "batch", "simulation"])
def test_results_save_and_version_1_still_opens(name, tmp_path):
    item, path = results()[name], tmp_path / "item.json"
    lk.save(item, path)
    json.loads(path.read_text(), parse_constant=pytest.fail)
    assert lk.load(path) == item == pickle.loads(pickle.dumps(item))
    assert_allclose(numbers_in(lk.load(SAVED / f"{name}-v1.json")), numbers_in(item), rtol=1e-8)


def test_a_loaded_fit_gives_the_same_interval(tmp_path):
    fit = lk.fit(X)
    lk.save(fit, tmp_path / "fit.json")
    loaded = lk.load(tmp_path / "fit.json")
    assert (loaded.interval(100).upper == fit.interval(100).upper).all()
    with pytest.raises(ValueError, match="data="):
        loaded.interval(100, method="resampling")
    assert (
        loaded.interval(100, method="resampling", data=X).upper
        == fit.interval(100, method="resampling").upper
    ).all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 99', "upgrade"),
        ('"lmomkit"', '"other"', "not a saved"),
        ('"h"', '"j"', "damaged"),
        ("{", "", "not JSON"),
        pytest.param("{", "[" * 100_000, "nested too deeply", id="nested"),
    ],
)
def test_a_file_that_cannot_be_loaded_says_why(old, new, message, tmp_path):
    (tmp_path / "bad.json").write_text(
        (SAVED / "distribution-v1.json").read_text().replace(old, new)
    )
    with pytest.raises(ValueError, match=message):
        lk.load(tmp_path / "bad.json")


def test_a_pickle_from_a_later_release_is_refused():
    load, (version, *rest) = lk.L().__reduce__()
    with pytest.raises(ValueError, match="upgrade lmomkit"):
        load(version + 1, *rest)


class Flood(lk.GEV):
    pass


def test_a_users_subclass_pickles_as_itself():
    assert type(pickle.loads(pickle.dumps(Flood(k=0.1)))) is Flood


def test_a_simulation_stored_before_a_status_existed_still_opens(tmp_path):
    """To a later release, today's file looks as this one does, with its last status unknown."""
    simulation, path = results()["simulation"], tmp_path / "study.json"

    def stored_with(change):
        lk.save(simulation, path)
        document = json.loads(path.read_text())
        counts = document["sums"]["statuses"]
        document["sums"]["statuses"] = [[change(row) for row in rows] for rows in counts]
        path.write_text(json.dumps(document))
        return lk.load(path)

    assert stored_with(lambda row: row[:-1]) == simulation
    with pytest.raises(ValueError, match="upgrade lmomkit"):
        stored_with(lambda row: [*row, 0])

    load, (*head, state) = totals_of(simulation).__reduce__()
    plan, done, (statuses, *others), kept, _ = state["parts"]
    older = load(*head, {"parts": (plan, done, [statuses[..., :-1], *others], kept)})
    assert lk.Simulation(older) == simulation


def test_python_and_the_core_know_the_same_statuses():
    header = (Path(__file__).parents[1] / "cpp" / "fit" / "spec.hpp").read_text()
    names = re.findall(r"\w+", re.search(r"enum class Status [^{]*\{(.*?)\}", header, re.DOTALL)[1])
    assert list(enumerate(names)) == [(status, status.name.lower()) for status in lk.Status]
    assert _core.Tally(1, 1, 1).choices == len(lk.Status)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *(("simulation", {key: value}) for key in ("n", "completed", "seed") for value in ([], -1)),
        ("simulation", {"completed": 1}),
        ("fit", {"status": 1, "fallback": None}),
    ],
)
def test_a_file_that_contradicts_itself_is_damaged(name, changes, tmp_path):
    document = json.loads((SAVED / f"{name}-v1.json").read_text())
    (tmp_path / "bad.json").write_text(json.dumps(document | changes))
    with pytest.raises(ValueError, match="damaged"):
        lk.load(tmp_path / "bad.json")

"""One plain series or number takes a short path, which must give what the general one gives."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk
from lmomkit._models.families import FAMILIES
from lmomkit._models.parameters import traits

X = lk.GEV(loc=100, scale=30, k=-0.15).rvs(45, random_state=4)
GAPPY = np.where(np.arange(45) % 7 == 0, np.nan, X)
SERIES = [X, X[::-2], GAPPY, X.astype(np.float32), X.astype(np.int16), X.astype(">f8"), X[:9]]
FITS = [(name, kind()) for name, family in FAMILIES.items() for kind in traits(family).methods]
FUNCTIONS = ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"]


def outcome(call, *arguments, **options):
    try:
        return call(*arguments, **options)
    except (ValueError, TypeError) as error:
        return type(error), str(error)


@pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
@pytest.mark.parametrize(("family", "method"), FITS, ids=str)
def test_a_fit_is_that_of_the_general_path(family, method):
    for x in SERIES:
        short, general = (outcome(lk.fit, x, family, method, threads=t) for t in (None, 1))
        assert short == general
        if isinstance(short, lk.Fit):
            short = lk.fit(x, family, method)  # one that has not yet made its arrays
            for ask in (
                lambda fit: fit.return_level(100),
                lambda fit: fit.return_level(2.5, rate=3),
                lambda fit: fit.return_level(10, tail="lower"),
                lambda fit: fit.cdf(120),
                lambda fit: fit.params["loc"],
                lambda fit: fit.n,
                lambda fit: fit.excluded,
                repr,
            ):
                assert (ask(short), type(ask(short))) == (ask(general), type(ask(general)))


@pytest.mark.parametrize(
    "options",
    [
        {"family": "gpa", "loc": 20},
        {"family": "gpa", "loc": 200.0},
        {"family": "gpa", "loc": np.inf},
        {"family": "gev", "loc": 0},
        {"family": "kappa", "fallback": "glo"},
        {"family": "gev", "fallback": "pe3"},
        {"family": "nope"},
        {"family": ["gev"]},
        {"method": "L"},
        {"method": []},
    ],
    ids=str,
)
def test_options_and_errors_are_the_same(options):
    for x in (X, X[:2], np.ones(9), np.r_[X, np.inf], np.empty(0)):
        assert outcome(lk.fit, x, **options) == outcome(lk.fit, x, threads=1, **options)


@pytest.mark.parametrize(
    "arguments", [(), (lk.LQ(), 3), (lk.TL(), 6.0, 0), (lk.L(), True), (lk.ML(),)]
)
def test_moments_are_the_same(arguments):
    for x in (*SERIES, X[:2]):
        assert_array_equal(*(outcome(lk.moments, x, *arguments, threads=t) for t in (None, 1)))
    assert lk.moments(X).flags.writeable


@pytest.mark.parametrize("periods", [1, 0.5, -3, np.nan, True, "100"])
def test_a_bad_period_is_refused(periods):
    with pytest.raises((ValueError, TypeError)):
        lk.fit(X).return_level(periods)


def test_an_endless_period_gives_the_end_of_the_support():
    assert lk.fit(X, "gumbel").return_level(10**400) == lk.Gumbel().return_level(np.inf) == np.inf


def test_such_a_fit_is_stored_and_resampled_like_any_other(tmp_path):
    general = lk.fit(X, threads=1)
    lk.save(lk.fit(X), tmp_path / "fit.json")
    assert lk.load(tmp_path / "fit.json") == general == copy.deepcopy(lk.fit(X))
    assert pickle.dumps(lk.fit(X)) == pickle.dumps(lk.fit(X.tolist()))
    ours, theirs = (fit.interval(50, method="resampling") for fit in (lk.fit(X), general))
    assert ours.upper == theirs.upper


def test_a_defined_family_is_not_taken_for_its_namesake():
    mine = lk.define_family("gumbel", lambda f: f)
    assert lk.fit(X, "gumbel").dist != lk.fit(X, mine.name).dist
    assert_allclose(lk.fit(X, mine.name).ppf(0.9), lk.fit(X, "uniform").ppf(0.9))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_number_gives_what_an_array_does(family):
    wakeby = lk.Wakeby(loc=50, alpha=300, beta=5, gamma=30, delta=0.2)
    parent = wakeby if family == "wakeby" else lk.GEV(loc=100, scale=30, k=-0.15)
    dist = lk.fit(parent.ppf((np.arange(99) + 0.5) / 99), family).dist
    for function in FUNCTIONS:
        for value in (0, 0.3, 1, 1e-300, 120, np.float64(0.99), -np.inf, np.nan):
            found = getattr(dist, function)(value)
            assert type(found) is np.float64
            assert_array_equal(found, getattr(dist, function)([value])[0])


def test_parameters_are_checked_and_frozen():
    assert lk.GEV(loc=1, scale=2, k=-0.1) == lk.GEV(loc=np.array(1), scale=2, k=-0.1)
    for bad in ({"scale": 0}, {"scale": -1.0}, {"loc": np.nan}, {"loc": np.inf}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            lk.GEV(k=0.1, **bad)
    assert not lk.GEV(k=0.1).__getstate__()["table"].flags.writeable


def test_threads_share_what_is_prepared():
    def level(n):
        return lk.fit(X[: 10 + n % 35]).return_level(100)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(level, range(2000))) == list(map(level, range(2000)))

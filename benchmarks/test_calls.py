"""One call at a time, as a model that embeds the library makes them."""

import timeit

import numpy as np
import pytest

import lmomkit as lk

CALLS = 2000
NAMES = {
    "np": np,
    "lk": lk,
    "x": np.random.default_rng(0).gumbel(size=50),
    "dist": lk.GEV(loc=1, scale=2, k=-0.1),
}


def repeated(statement):
    timer = timeit.Timer(statement, globals=NAMES)
    return lambda: timer.timeit(CALLS)


@pytest.mark.parametrize(
    ("statement", "most_sorts"),
    [
        ("lk.fit(x)", 2),
        ("lk.fit(x).return_level(100)", 3),
        ("lk.moments(x)", 1.5),
        ("dist.ppf(0.99)", 0.7),
        ("lk.GEV(loc=1, scale=2, k=-0.1)", 1.5),
    ],
)
def test_one_call(race, statement, most_sorts):
    row = f"`{statement}`", "`numpy.sort` of the 50 values", 1 / most_sorts
    race(row, "", repeated(statement), repeated("np.sort(x)"), items=CALLS, rounds=100)

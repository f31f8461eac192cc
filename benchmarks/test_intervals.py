"""The time of one record's default interval, and what a grid saves by sharing the work."""

import itertools
import time

import numpy as np
import pytest

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
PARENT = lk.Kappa(loc=100, scale=30, k=-0.1, h=0.1)
SEEDS = itertools.count(1)  # a new one for each call, since the limits at knots are remembered


def seconds(fit):
    start = time.perf_counter()
    fit.interval(100, seed=next(SEEDS))
    return time.perf_counter() - start


@pytest.mark.parametrize("method", [lk.L(), lk.LQ(), lk.ML()], ids=lambda m: type(m).__name__)
def test_one_kappa_record(note, method):
    fits = lk.fit(PARENT.rvs((50, 9), random_state=0), "kappa", method, fallback="glo")
    times = [seconds(fit) for fit in fits if fit.ok]
    note(
        f"\nThe interval of one kappa record by {type(method).__name__}, n = 50: median "
        f"{np.median(times):.3f} s, most {max(times):.3f} s. Target: under 1 s"
    )
    assert np.median(times) < 1


@pytest.mark.parametrize(
    ("family", "method"), [("kappa", lk.L()), ("gev", lk.ML()), ("lp3", lk.MOM())], ids=str
)
def test_a_grid_shares_the_work(note, family, method):
    x = PARENT.rvs((50, 100_000), random_state=0)
    fits = lk.fit(x, family, method, fallback="glo" if family == "kappa" else None)
    one, grid = np.median([seconds(fits[at]) for at in range(5)]), seconds(fits)
    note(f"\n100,000 intervals, {family} by {method}: {grid:.1f} s, as {grid / one:,.0f} alone")
    assert grid < 2000 * one

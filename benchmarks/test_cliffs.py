"""Work that lies beside the usual paths, and should cost about what they cost."""

import itertools
from functools import partial

import pytest

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
GEV = lk.GEV(loc=100, scale=30, k=-0.1)
SEEDS = itertools.count(1)  # a new one for each interval, since the limits at knots are remembered


def interval(fit):
    return lambda: fit.interval(100, seed=next(SEEDS))


@pytest.mark.parametrize(
    ("name", "parent", "family"),
    [
        ("PE3", lk.PE3(loc=100, scale=30, skew=1), "pe3"),
        ("LP3", lk.LP3(loc=2, scale=0.2, skew=0.3), "lp3"),
        ("`Inhomogeneous`", lk.Inhomogeneous(GEV, 0.1), "gev"),
    ],
)
def test_other_parents(race, name, parent, family, replicates=100_000):
    ours, peer = (
        partial(lk.simulate, source, 30, lk.Estimator(fitted), replicates=replicates, seed=1)
        for source, fitted in [(parent, family), (GEV, "gev")]
    )
    race((f"`simulate` from {name}", "from the GEV", 1 / 3), "n=30", ours, peer, replicates)


@pytest.mark.parametrize(("criterion", "most"), [("chi-square", 4), ("divergence", 20)])
def test_selection(race, criterion, most, series=20_000):
    x = GEV.rvs((50, series), random_state=0)
    ours = partial(lk.select, x, criterion, reference=GEV if criterion == "divergence" else None)
    row = f"`select` by {criterion}", "by L-kurtosis", 1 / most
    race(row, "n=50", ours, partial(lk.select, x), series, rounds=9)


@pytest.mark.parametrize("family", ["pe3", "kappa"])
def test_extreme_ratios(race, family, series=2000):
    wild, usual = (each.rvs((40, series), random_state=0) for each in (lk.GPA(k=-1.5), GEV))
    ours, peer = (partial(lk.fit, x, family) for x in (wild, usual))
    row = f"`fit` of {family} to data with no mean", "to GEV data", None
    race(row, "n=40", ours, peer, series, rounds=5)


def test_the_interval_of_a_pearson_record(race):
    x = GEV.rvs(50, random_state=0)
    ours, peer = (interval(lk.fit(x, family)) for family in ("pe3", "gev"))
    race(("The interval of one PE3 record", "of a GEV record", 1 / 5), "n=50", ours, peer)


def test_intervals_of_narrow_gammas(race, cells=400):
    def fit(l_cv):
        parent = lk.Gamma.from_moments([1, l_cv])
        return lk.fit(parent.rvs((50, cells), random_state=0), "gamma")

    row = "Intervals of 400 gamma cells with an L-CV of 0.03", "with an L-CV of 0.25", 1 / 2
    race(row, "n=50", interval(fit(0.03)), interval(fit(0.25)), cells, rounds=5)


@pytest.mark.parametrize("longest", [8192, 50_000])
def test_a_ragged_batch(race, longest, series=30_000):
    short = dict(enumerate(GEV.rvs((series, 40), random_state=0)))
    ragged = short | {"long": GEV.rvs(longest, random_state=1)}
    row = "30,000 series of 40 values, and a long one", "the same without it", 1 / 1.5
    ours, peer = partial(lk.fit, ragged), partial(lk.fit, short)
    race(row, f"n={longest:,}", ours, peer, series, rounds=9, each=True)

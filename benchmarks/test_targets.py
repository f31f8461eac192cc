"""One benchmark for each speed target, and the peers beside them."""

import contextlib
from functools import partial

import lmo
import numpy as np
import pytest
from lmoments3 import distr
from numpy.testing import assert_allclose
from scipy import stats

import lmomkit as lk
import numba_baseline
import numpy_baseline
from lmomkit import studies

pytestmark = pytest.mark.filterwarnings("ignore")
each_length = pytest.mark.parametrize("n", [15, 30, 50, 100])

SERIES = 100_000
SHAPES = [-0.3, -0.1, 0, 0.1, 0.3]
STUDY = {str(method): lk.Estimator("gev", method) for method in (lk.L(), *numpy_baseline.QUICK)}


def records(n, count=SERIES):
    return np.random.default_rng(n).gumbel(size=(count, n))


def level(x, family="gev", method=lk.L(), **options):
    return lk.fit(x, family, method, axis=1, **options).return_level(100)


def study(n, shapes, replicates, with_lq, **options):
    estimators = STUDY if with_lq else lk.Estimator("gev")
    return lk.simulate(
        lk.GEV(k=shapes), n, estimators, numpy_baseline.PROBS, replicates, 1, **options
    ).rmse


def loop(function, x):
    for series in x:
        with contextlib.suppress(ValueError):  # a peer's refusal counts as a fit
            function(series)


def test_the_baseline_does_the_same_work():
    x = records(30, 5000)
    assert_allclose(numpy_baseline.moments(x), lk.moments(x, axis=1, ratios=False), atol=1e-12)
    assert_allclose(numpy_baseline.fit(x)[0], level(x), rtol=1e-2)
    arguments = 100, [0.1], 100_000, True
    assert_allclose(numpy_baseline.simulate(*arguments)[:, :2], study(*arguments)[:, :2], rtol=0.03)


@each_length
@pytest.mark.parametrize("layout", ["rows", "columns"])
def test_moments(race, baseline, layout, n):
    x = records(n)
    ours = partial(lk.moments, x, axis=1) if layout == "rows" else partial(lk.moments, x.T.copy())
    peer = partial(baseline.moments, x)
    race(
        (f"`moments`, series in {layout}", baseline.__name__, 3.5),
        f"n={n}",
        ours,
        peer,
        items=SERIES,
    )


@each_length
def test_moments_against_numba(race, n):
    x = records(n)
    ours, peer = partial(lk.moments, x, ratios=False, axis=1), partial(numba_baseline.moments, x)
    assert_allclose(peer(), ours(), atol=1e-12)
    race(("`moments`", "a Numba loop", None), f"n={n}", ours, peer, items=SERIES, rounds=7)


@each_length
def test_fit(race, baseline, n):
    x = records(n)
    peer = partial(baseline.fit, x)
    race(
        ("`fit`: GEV and its 0.99 quantile", baseline.__name__, 4),
        f"n={n}",
        partial(level, x),
        peer,
        items=SERIES,
    )


@pytest.mark.parametrize("n", [50, 100])
def test_float32(race, n):
    x = records(n).astype(np.float32)
    ours, peer = (partial(lk.fit, each, axis=1) for each in (x, x.astype(np.float64)))
    race(("`fit` of float32", "our float64", 1.5), f"n={n}", ours, peer, SERIES, each=True)


@each_length
@pytest.mark.parametrize(
    ("name", "target", "shapes", "replicates"),
    [
        ("`simulate`: one parent, L", 5.5, [-0.1], 96_000),
        ("Study: five parents, L and two LQ", 6, SHAPES, 32_000),
    ],
)
def test_simulate(race, baseline, name, target, shapes, replicates, n):
    # The baseline gets fewer replicates, so that both are as likely to fit in a quiet moment.
    with_lq, fewer = len(shapes) > 1, replicates // 4
    ours, peer = (
        partial(study, n, shapes, replicates, with_lq),
        partial(baseline.simulate, n, shapes, fewer, with_lq),
    )
    race(
        (name, baseline.__name__, target), f"n={n}", ours, peer, items=replicates, peer_items=fewer
    )


@pytest.mark.parametrize(
    ("family", "method"),
    [
        ("gev", lk.LH(2)),
        ("gev", lk.LQ()),
        *((family, lk.L()) for family in ("glo", "gno", "gpa", "pe3")),
    ],
)
def test_other_families_and_methods(race, family, method):
    x = records(50)
    row = (
        f"{family.upper()} by {type(method).__name__}",
        "our GEV by L",
        1 / (5 if family == "pe3" else 1.5),
    )
    race(row, "n=50", partial(level, x, family, method), partial(level, x), items=SERIES)


@pytest.mark.parametrize("method", [lk.L(), lk.LQ()])
def test_kappa(race, method):
    x = records(50, 30_000)
    row = f"Kappa by {type(method).__name__}", "lmoments3's kappa by L", 400
    race(
        row,
        "n=50",
        partial(level, x, "kappa", method),
        partial(loop, distr.kap.lmom_fit, x[:100]),
        items=len(x),
        peer_items=100,
    )


def test_maximum_likelihood(race):
    x = records(50, 10_000)
    ours = lk.fit(x[:5].T, "gev", lk.ML()).dist.logpdf(x[:5].T).sum(axis=0)
    assert all(
        value >= stats.genextreme.logpdf(one, *stats.genextreme.fit(one)).sum() - 1e-9
        for value, one in zip(ours, x, strict=False)
    )
    peer = partial(loop, stats.genextreme.fit, x[:5])
    race(
        ("GEV by ML", "`scipy.stats.genextreme.fit`", 2000),
        "n=50",
        partial(level, x, "gev", lk.ML()),
        peer,
        items=len(x),
        peer_items=5,
        rounds=7,
    )


def test_one_series(race):
    x = list(records(50, 100))
    race(
        ("One GEV fit", "lmoments3", 8),
        "n=50",
        partial(loop, lk.fit, x),
        partial(loop, distr.gev.lmom_fit, x),
        items=100,
        rounds=100,
    )


def test_one_long_series(race):
    x = records(10**7, 1)[0]
    race(
        ("One series of 10^7 values", "`numpy.sort`", 1 / 1.3),
        "",
        partial(lk.fit, x),
        partial(np.sort, x),
        items=len(x),
        rounds=7,
    )


def test_missing_values(race):
    whole = records(50)
    gappy = np.where(np.random.default_rng(0).random(whole.shape) < 0.05, np.nan, whole)
    race(
        ("A grid with 5% NaN", "the same grid whole", 1 / 1.5),
        "n=50",
        partial(level, gappy),
        partial(level, whole),
        items=SERIES,
    )


@pytest.mark.parametrize("name", ["simulate", "fit"])
def test_two_threads(race, name):
    size = 4 * SERIES
    work = (
        partial(study, 50, [-0.1], size, False)
        if name == "simulate"
        else partial(lk.fit, records(50, size), axis=1)
    )
    race(
        (f"Two threads, `{name}`", "one thread", 1.8),
        "n=50",
        partial(work, threads=2),
        partial(work, threads=1),
        items=size,
    )


@pytest.mark.parametrize("peer", ["Lmo", "SciPy", "lmoments3"])
def test_peers(race, peer):
    x = records(50)
    ours, theirs, count = {
        "Lmo": (partial(lk.moments, axis=1), lambda x: lmo.l_stats(x, axis=1), 10_000),
        "SciPy": (partial(lk.moments, axis=1), lambda x: stats.lmoment(x, axis=1), 10_000),
        "lmoments3": (partial(lk.fit, axis=1), partial(loop, distr.gev.lmom_fit), 200),
    }[peer]
    row = "`fit`: GEV" if peer == "lmoments3" else "`moments`", peer, None
    race(
        row,
        "n=50",
        partial(ours, x),
        partial(theirs, x[:count]),
        items=SERIES,
        peer_items=count,
        rounds=10,
    )


@pytest.mark.parametrize("sites", [20, 200, 2000])
def test_heterogeneity(race, sites):
    region = lk.Region(lk.Kappa(loc=5, k=-0.1, h=0.2).rvs((50, sites), 0))
    replicates, parent = 200_000 // sites, region.test(replicates=100).parent
    peer = partial(lk.simulate, parent, 50, lk.Estimator("gev"), replicates=200_000, seed=1)
    row = "Heterogeneity test, for each value", "`simulate` with a kappa parent", 1 / 2
    race(
        row,
        f"{sites} sites",
        partial(region.test, replicates=replicates),
        peer,
        items=10**7,
        rounds=5,
    )


def test_tuning(benchmark, note):
    x = lk.Kappa(loc=5, k=0.1, h=0.5).rvs(59, 0)
    benchmark.pedantic(partial(lk.tune_lq, x, "kappa"), rounds=5)
    note(f"\n`tune_lq`, kappa on the 0.01 grid, one thread: {benchmark.stats.stats.min:.2f} s")


def test_the_five_reproductions(benchmark, note):
    benchmark.pedantic(
        lambda: [studies.reproduce(name, threads=2) for name in studies.NAMES], rounds=1
    )
    note(f"\nThe five reproductions, two threads: {benchmark.stats.stats.min:.0f} s")

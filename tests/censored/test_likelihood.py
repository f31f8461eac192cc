import numpy as np
import pytest
from scipy import optimize, stats

import lmomkit as lk

# Each parent, SciPy's family, and the shapes that SciPy needs before ours.
PARENTS = {
    "gev": (lk.GEV(loc=100, scale=30, k=-0.1), stats.genextreme, 1),
    "glo": (lk.GLO(loc=100, scale=10, k=-0.15), stats.kappa4, 1),
    "gpa": (lk.GPA(loc=50, scale=40, k=-0.1), stats.genpareto, -1),
    "kappa": (lk.Kappa(loc=100, scale=30, k=-0.1, h=-0.3), stats.kappa4, 1),
    "gumbel": (lk.Gumbel(loc=100, scale=30), stats.gumbel_r, 1),
    "exponential": (lk.Exponential(loc=50, scale=40), stats.expon, 1),
    "normal": (lk.Normal(loc=100, scale=15), stats.norm, 1),
}


def with_history(parent, seed, gauged=60, past=100):
    """A record with every kind of year, and SciPy's form of it."""
    x, threshold = parent.rvs(past + gauged, seed), parent.isf(0.04)
    floods = [year for year in range(past) if x[year] > threshold]
    intervals = {year: (0.9 * x[year], 1.2 * x[year]) for year in floods[::2]}
    intervals |= {past: (0.9 * x[past], None), past + 1: (None, 1.3 * x[past + 1])}
    peaks = {year: x[year] for year in [*floods[1::2], *range(past + 2, x.size)]}
    theirs = stats.CensoredData(
        list(peaks.values()),
        left=[threshold] * (past - len(floods)) + [1.3 * x[past + 1]],
        right=[0.9 * x[past]],
        interval=np.reshape([intervals[year] for year in floods[::2]], (-1, 2)),
    )
    return lk.Censored(peaks, intervals, [(0, past - 1, threshold)], floods), theirs


def log_likelihood(frozen, record):
    with np.errstate(all="ignore"):
        below = len(record) - len(record.peaks) - len(record.intervals)
        lower, upper = np.array(list(record.intervals.values())).T
        total = frozen.logpdf(list(record.peaks.values())).sum()
        total += np.log(frozen.cdf(upper) - frozen.cdf(lower)).sum()
        return np.nan_to_num(total + below * frozen.logcdf(record.thresholds[0][2]), nan=-1e300)


def in_scipy(family, loc, scale, *shapes):
    _, peer, sign = PARENTS[family]
    shapes = [-1] * (family == "glo") + [sign * each for each in shapes[::-1]]
    return peer(*shapes, loc=loc, scale=scale)


@pytest.mark.parametrize("family", PARENTS)
def test_the_fit_is_a_maximum_of_scipys_likelihood(family):
    records = [with_history(PARENTS[family][0], seed, 150)[0] for seed in (1, 2)]
    for record, fit in zip(records, lk.fit(records, family, lk.ML()), strict=True):
        best, found = np.array(list(fit.params.values())), fit.details["log_likelihood"]
        assert found == pytest.approx(log_likelihood(in_scipy(family, *best), record), abs=1e-8)
        steps = np.random.default_rng(0).normal(0, 1e-4, (40, best.size)) * (0.1 + abs(best))
        assert all(log_likelihood(in_scipy(family, *best + s), record) < found for s in steps)


@pytest.mark.parametrize("family", ["gev", "gumbel", "normal"])
def test_against_scipys_fit(family):
    (parent, peer, _), search = PARENTS[family], {"xtol": 1e-9, "ftol": 1e-12, "maxfun": 5000}
    record, theirs = with_history(parent, 3)
    loc, scale, *shapes = parent.params.values()
    *shapes, loc, scale = peer.fit(
        theirs, *shapes, loc=loc, scale=scale,
        optimizer=lambda f, x, args, disp: optimize.fmin(f, x, args, disp=False, **search),
    )  # fmt: skip
    ours = list(lk.fit(record, family, lk.ML()).params.values())
    assert ours == pytest.approx([loc, scale, *shapes], rel=1e-5)


def test_profile_limits_lie_where_the_likelihood_has_fallen():
    record = with_history(PARENTS["gev"][0], 4)[0]
    fit = lk.fit(record, "gev", lk.ML())
    found = fit.interval(100)
    assert (found.method, found.replicates) == ("profile", 0)
    for level in (found.lower, found.upper):

        def minus(point, level=level):
            loc = level - stats.genextreme(point[1], scale=point[0]).isf(0.01)
            return -log_likelihood(in_scipy("gev", loc, *point), record)

        start = [fit.dist.scale * level / found.estimate, fit.dist.k]
        best = optimize.minimize(minus, start, method="Nelder-Mead", tol=1e-6).fun
        assert 2 * (fit.details["log_likelihood"] + best) == pytest.approx(2.705543, abs=1e-4)


@pytest.mark.filterwarnings("ignore:the interval may")
@pytest.mark.parametrize(
    ("family", "method", "loc"),
    [
        *((name, lk.ML(), None) for name in PARENTS),
        ("gpa", lk.ML(), 50),
        ("gev", lk.ML(True), None),
    ],
)
def test_with_nothing_censored_it_is_the_ordinary_fit(family, method, loc):
    x = PARENTS[family][0].rvs(150, 1)
    ours, usual = (
        lk.fit(each, family, method, loc=loc) for each in (lk.Censored(dict(enumerate(x))), x)
    )
    assert ours.params == pytest.approx(usual.params, rel=1e-7)
    found, expected = (each.interval([10, 100], method="profile") for each in (ours, usual))
    np.testing.assert_allclose([found.lower, found.upper], [expected.lower, expected.upper], 1e-6)


@pytest.mark.parametrize(
    ("parent", "method"),
    [(PARENTS["gev"][0], lk.ML()), (lk.LP3(loc=3, scale=0.3, skew=0.2), lk.EMA(None))],
    ids=["ml", "ema"],
)
def test_a_century_of_history_lowers_the_error(parent, method):
    x, threshold = parent.rvs((300, 140), 1), parent.isf(0.02)
    records = []
    for row in x:
        peaks = {year: flow for year, flow in enumerate(row) if year >= 100 or flow > threshold}
        historic = [year for year in peaks if year < 100]
        records.append(lk.Censored(peaks, None, [(0, 99, threshold)], historic))
    with_it, without = (
        np.sqrt(
            np.mean((lk.fit(data, parent.name, method).return_level(100) - parent.isf(0.01)) ** 2)
        )
        for data in (records, x[:, 100:].T)
    )
    assert with_it < 0.7 * without


def test_a_batch_may_mix_kinds_and_fall_back():
    record = with_history(PARENTS["gev"][0], 1)[0]
    peaked = [1, 9, 10, 10.1, 10.2, 10.3, 10.4, 11, 20, np.nan]
    with pytest.warns(lk.FitWarning, match="1 of 3 series.*1 too few"):
        fits = lk.fit({"a": record, "b": peaked, "c": [1]}, "kappa", lk.ML(), fallback="glo")
    assert fits.status.tolist()[1:] == [lk.Status.FALLBACK, lk.Status.TOO_FEW]
    glo = lk.fit(peaked, "glo", lk.ML())
    assert fits["b"].return_level(50) == pytest.approx(glo.return_level(50))
    assert fits.details["log_likelihood"][1] == pytest.approx(glo.dist.logpdf(peaked[:-1]).sum())
    assert fits["a"].params == pytest.approx(lk.fit(record, "kappa", lk.ML()).params, rel=1e-10)


def test_intervals_alone_are_enough():
    x = lk.Gumbel(loc=100, scale=30).rvs(200, 1)
    classes = 10 * np.c_[x // 10, x // 10 + 1]
    fit = lk.fit(lk.Censored(intervals=dict(enumerate(classes))), "gumbel", lk.ML())
    theirs = stats.gumbel_r.fit(stats.CensoredData(interval=classes))
    assert list(fit.params.values()) == pytest.approx(theirs, rel=1e-4)

"""Hostile arrays at every native entry: no crash, no hang and no unflagged wrong number."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_array_equal

import lmomkit as lk
from lmomkit._models.families import FAMILIES
from lmomkit._models.parameters import traits
from oracle import sample_weights

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")

NASTY = [0.0, -0.0, 1.0, np.nan, np.inf, -np.inf, 5e-324, 1e-310, 1.7e308, -1.7e308, 1e-300, 1e150]
numbers = st.sampled_from(NASTY) | st.floats() | st.floats(-5, 5) | st.floats(0, 5)
families = st.sampled_from(list(FAMILIES.values()))
linear = st.sampled_from(
    [lk.L(), lk.TL(1, 2), lk.LH(2), lk.LQ(), lk.LQ.trimean("linear"), lk.LQ(quantile="kernel-raw")]
)
methods = linear | st.sampled_from([lk.ML(), lk.MOM(), lk.LS()])


@st.composite
def batches(draw):
    """Ordinary series with a few nasty values, in any layout."""
    shape = (draw(st.integers(0, 24)), draw(st.integers(0, 11)))
    x = np.random.default_rng(draw(st.integers(0, 99))).gumbel(3, size=shape)
    with np.errstate(all="ignore"):
        x = x * draw(st.sampled_from([1, 1, 1, -1, 1e-315, 1e306]))
    if draw(st.booleans()):
        x = np.where(
            draw(arrays.arrays(bool, shape)), draw(arrays.arrays(float, shape, elements=numbers)), x
        )
    views = [
        x,
        np.asfortranarray(x),
        x[::-1, ::-1],
        x[::2],
        np.broadcast_to(x[:, :1], shape),
        x.astype(">f8"),
    ]
    return draw(st.sampled_from(views))


@st.composite
def distributions(draw, parameters=numbers):
    family = draw(families)
    finite = parameters.filter(np.isfinite)
    params = {
        name: draw(
            finite.map(lambda v: abs(v) or 1.0)
            if name in traits(family).positive or family is lk.Wakeby
            else finite
        )
        for name in traits(family).parameters
    }
    return family(**params)


@given(batches(), linear)
def test_moments(x, method):
    found = lk.moments(x, method, 3, ratios=False)
    for series, moments in zip(x.T, found.T, strict=True):
        values = np.sort(series[~np.isnan(series)]).astype(np.longdouble)
        if not np.isnan(moments).any():
            weights = sample_weights(method, len(values), 3)
            values[~weights.any(axis=0)] = 0
            assert (
                np.abs(moments - weights @ values) <= 1e-12 * np.abs(values).max() + 1e-320
            ).all()
        else:
            assert len(values) < 6 or np.abs(values).max() > 1e307


@settings(max_examples=400)
@given(batches(), families, methods, st.none() | numbers)
def test_fit(x, family, method, loc):
    if not isinstance(method, traits(family).methods):
        method = lk.L()
    fit = lk.fit(x, family, method, loc=loc if traits(family).bounded_at_loc else None)
    assert_array_equal(np.isfinite(list(fit.params.values())).all(axis=0), fit.ok)
    assert_array_equal(fit.n, (~np.isnan(x)).sum(axis=0))
    if isinstance(method, (lk.ML, lk.MOM, lk.LS)) or family is lk.LP3 or not fit.ok.any():
        return
    fixed = (loc is not None and traits(family).bounded_at_loc) or family is lk.Gamma
    count = len(fit.params) - fixed
    ours, theirs = (
        m[:, fit.ok]
        for m in (fit.dist.moments(method, count, False), lk.moments(x, method, count, False))
    )
    with np.errstate(over="ignore"):
        allowed = 1e-5 * np.abs(theirs[min(1, count - 1)]) + 1e-12 * (
            np.abs(theirs[0]) + np.abs(fit.params["loc"][fit.ok]) * fixed
        )
    assert ((np.abs(ours - theirs) <= allowed) | (np.abs(theirs).max(axis=0) > 1e290)).all()


@settings(max_examples=300)
@given(distributions(), arrays.arrays(float, 7, elements=numbers))
def test_distribution_functions(dist, x):
    lower, upper = dist.cdf(x), dist.sf(x)
    assert (np.isnan(lower) | (np.abs(lower + upper - 1) < 1e-12)).all()
    assert not (dist.pdf(x) < 0).any()
    assert np.isnan(dist.ppf(x)[(x < 0) | (x > 1)]).all()
    assert not dist.std() < 0
    assert not dist.moments(lk.L(), 2)[1] < 0


@settings(max_examples=300)
@given(
    distributions(st.floats(0.05, 5) | st.floats(-5, -0.05)),
    arrays.arrays(float, 7, elements=numbers),
)
def test_ordinary_parameters_give_nan_only_for_an_impossible_argument(dist, x):
    for function in (dist.cdf, dist.sf, dist.logcdf, dist.logsf, dist.pdf, dist.logpdf):
        assert_array_equal(np.isnan(function(x)), np.isnan(x))
    for function in (dist.ppf, dist.isf):
        assert_array_equal(np.isnan(function(x)), ~((x >= 0) & (x <= 1)))
    assert dist.std() > 0
    assert dist.moments(lk.LQ(), 2)[1] > 0


@given(families, linear, arrays.arrays(float, (5, 3), elements=numbers))
def test_from_moments(family, method, moments):
    dist = family.from_moments(moments, lk.L() if family is lk.Wakeby else method)
    table = np.array(list(dist.params.values()))
    assert (np.isfinite(table).all(axis=0) | np.isnan(table).all(axis=0)).all()


@given(
    batches(),
    distributions(),
    st.sampled_from(["rr", "madi", "ppc", "chi-square", "ks", "ad", "loglik"]),
)
def test_scores(x, dist, statistic):
    scores = lk.goodness(x, dist, statistic)
    assert np.isnan(scores[np.isinf(x).any(axis=0) | np.isnan(x).all(axis=0)]).all()
    choice = lk.select(x, statistic)
    for index, name in enumerate(choice.best):
        assert (
            np.isfinite(choice.scores[name][index])
            if name
            else choice.status[index] != lk.Status.OK
        )
    assert not lk.divergence(dist, lk.Normal(), points=9) < 0
    assert not lk.ise(dist, lk.Normal(), points=9) < 0


@settings(max_examples=60)
@given(batches(), st.sampled_from(["inversion", "studentized", "parametric", "resampling"]))
def test_intervals_and_tuning(x, method):
    fit = lk.fit(x, "gev")
    found = fit.interval(100, method=method, replicates=19)
    assert not (found.lower > found.upper).any()
    assert np.isnan(found.lower[~fit.ok]).all()
    for series in x.T[:1]:
        try:
            assert np.isfinite(lk.tune_lq(series, step=0.1).score)
        except lk.FitError as error:
            assert str(error)


@settings(max_examples=60)
@given(distributions(), st.integers(4, 12), st.integers(1, 40), st.sampled_from([0, 0.5, 1e300]))
def test_simulate(parent, n, replicates, cv):
    if not np.isfinite(parent.ppf([0.25, 0.5, 0.75, 0.9])).all():
        return
    parent = lk.Inhomogeneous(parent, cv) if cv and parent.name != "wakeby" else parent
    sim = lk.simulate(
        parent, n, {"L": lk.Estimator(), "LK": lk.Selector()}, [0.9], replicates, 1, keep=True
    )
    assert_array_equal(np.isnan(sim.estimates).sum(axis=-1)[:, 0], sim.failures)


def test_sizes_beyond_memory_are_refused_at_once():
    for call in (
        lambda: lk.fit(np.broadcast_to(1.0, (5, 10**13))),
        lambda: lk.moments(np.broadcast_to(1.0, 10**12)),
        lambda: lk.GEV(k=np.zeros(10**6)).return_level(np.broadcast_to(10.0, 10**7)),
        lambda: lk.simulate(lk.Gumbel(), 10**12, lk.Estimator()),
        lambda: lk.fit([1, 2, 4, 9]).interval(100, replicates=10**12),
    ):
        with pytest.raises((MemoryError, ValueError), match=r"GiB|may have|must be from"):
            call()

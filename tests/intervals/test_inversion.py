"""Inversion against a search with the estimators themselves, and its lattice against the core."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import lmomkit as lk
from lmomkit import _core
from lmomkit._analysis.result import parts_of
from lmomkit._kernels import inversion, lattice
from lmomkit._kernels.requests import Request

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
DRAWS = (5, 0, 19)  # at 90%, the limits are then the least and the greatest level


def exact_limits(fit, probabilities, draws=DRAWS):
    """With no lattice and no calibration; then the origins, the units and the targets."""
    spec = parts_of(fit)[0]
    origin, unit, targets = inversion.standardise(spec, fit.dist, 1)
    aims = np.r_[targets, np.zeros((2, targets.shape[1]))][:2]
    limits, _ = _core.invert(spec.estimator, aims, fit.n, probabilities, True, draws, 0.05, 2)
    return limits, origin, unit, targets


@pytest.mark.parametrize(
    ("parent", "method", "loc", "bracket"),
    [
        (lk.PE3(skew=-1), lk.MOM(), None, (-6, 3)),
        (lk.Gamma(a=3), lk.MOM(), 0, (0.3, 30)),
        (lk.Weibull(c=2), lk.MOM(), 0, (0.5, 9)),
        (lk.GEV(k=-0.1), lk.MOM(), None, (-1, 0.8)),
        (lk.GNO(k=-0.3), lk.LS(), None, (-2, 1)),
        (lk.GPA(k=0), lk.LS("gringorton", "data"), 0, (-1.5, 1.5)),
        (lk.GEV(k=-0.1), lk.ML(), None, (-0.6, 0.3)),
        (lk.GLO(k=-0.1), lk.ML(), None, (-0.5, 0.3)),
        (lk.GPA(k=-0.3), lk.ML(), None, (-1, 0.15)),
        (lk.GPA(k=-0.3), lk.ML(), 0, (-1, 0.15)),
    ],
    ids=repr,
)
def test_one_shape_matches_a_search_by_refitting(parent, method, loc, bracket):
    n, family, name = 60, type(parent), list(parent.params)[2]
    fit = lk.fit(parent.ppf((np.arange(n)[:, None] + 0.5) / n), family, method, loc=loc)
    levels = []
    for draw in _core.sorted_uniforms(DRAWS, n, 1):

        def refit(shape, draw=draw):
            return lk.fit(family(**{name: shape}).ppf(draw), family, method, loc=loc).dist

        root = optimize.brentq(lambda s: refit(s).params[name] - fit.params[name][0], *bracket)
        standard = (family(**{name: root}).isf(0.01) - refit(root).loc) / refit(root).scale
        levels.append(fit.dist.loc[0] + fit.dist.scale[0] * standard)
    limits, origin, unit, _ = exact_limits(fit, [0.01])
    assert_allclose((origin + unit * limits).ravel(), [min(levels), max(levels)], rtol=1e-6)


@pytest.mark.parametrize("method", [lk.L(), lk.LQ(), lk.ML()], ids=repr)
def test_kappa_matches_a_search_by_refitting(method):
    n = 1000  # so that no draw reaches an edge
    fit = lk.fit(lk.Kappa(k=0.05, h=0.2).ppf((np.arange(n)[:, None] + 0.5) / n), "kappa", method)
    loc, scale, *shapes = (values[0] for values in fit.params.values())
    levels = []
    for draw in _core.sorted_uniforms(DRAWS, n, 1):

        def refit(at, draw=draw):
            dist = lk.fit(lk.Kappa(k=at[0], h=at[1]).ppf(draw), "kappa", method).dist
            return np.array(list(dist.params.values()))

        k, h = optimize.fsolve(lambda at: refit(at)[2:] - shapes, shapes, epsfcn=1e-8, factor=0.3)
        found = refit([k, h])
        levels.append(loc + scale * (lk.Kappa(k=k, h=h).isf(0.01) - found[0]) / found[1])
    limits, origin, unit, _ = exact_limits(fit, [0.01])
    assert_allclose((origin + unit * limits).ravel(), [min(levels), max(levels)], rtol=5e-3)


@pytest.mark.parametrize(
    ("family", "method", "n", "allowed"),
    [
        ("gev", lk.LQ(), 10, 0.005),
        ("gev", lk.LQ(), 20, 0.005),
        ("gev", lk.L(), 20, 0.02),
        ("gev", lk.MOM(), 20, 0.02),
        ("gev", lk.ML(), 20, 0.02),
        ("kappa", lk.L(), 30, 0.1),
    ],
    ids=repr,
)
def test_interpolation_errs_by_no_more_than_the_manual_says(family, method, n, allowed):
    batch = lk.fit(lk.GEV(k=-0.2).rvs((n, 40), random_state=n), family, method)
    fit, probabilities = batch[batch.ok], np.array([0.1, 0.01])
    exact, _, _, targets = exact_limits(fit, probabilities, (0, 0, 2000))
    request = Request((), 0.9, "inversion", 2000, 0, "upper")
    found, _ = inversion.standard_limits(parts_of(fit)[0], request, fit.n, targets, probabilities)
    assert (np.abs(found - exact) <= allowed * (exact[1] - exact[0])).all()


def test_the_lattice_halves_only_where_it_must_and_computes_each_knot_once():
    asked = []

    def kinked(points):
        asked.extend(points[1])
        return (points[0] * np.abs(points[1] - 0.3))[np.newaxis], np.zeros(points.shape[1], int)

    memory, x = lattice.Memory(), np.random.default_rng(0).uniform(-2, 2, 5000)
    points, steps, smooth = np.array([np.full(x.size, 3), x]), np.array([0, 0.25]), x < 9
    for _ in range(2):
        found, _ = lattice.interpolate(
            lambda at: memory.recall(kinked, at), points, steps, smooth, np.isclose
        )
    assert_allclose(found[0], 3 * np.abs(x - 0.3), atol=1e-12)
    assert len(set(asked)) == len(asked) < 100


@pytest.mark.parametrize(
    ("family", "method", "fallback"),
    [
        ("wakeby", lk.L(), "gev"),
        ("wakeby", lk.L(), "gpa"),
        ("lognormal", lk.L(), "kappa"),
        ("kappa", lk.L(), "glo"),
        ("kappa", lk.L(), "gev"),
        ("kappa", lk.L(), "wakeby"),
        ("kappa", lk.ML(), "gev"),
        ("gpa", lk.ML(), "exponential"),
    ],
    ids=str,
)
def test_a_series_has_the_same_interval_alone_with_any_fallback(family, method, fallback):
    x = lk.GEV(loc=9, k=0.2).rvs((25, 40), random_state=2)
    x[:4, ::3] = np.nan
    batch = lk.fit(x, family, method, fallback=fallback)
    some = np.concatenate([np.flatnonzero(batch.status == status)[:2] for status in (0, 1)])
    assert set(batch.status[some]) == {0, 1}
    together = batch[some].interval([10, 100], replicates=99)
    for at, column in enumerate(some):
        inversion._memory.cache_clear()
        alone = lk.fit(x[:, column], family, method, fallback=fallback).interval(100, replicates=99)
        assert alone.method in together.method
        expected = [together.lower[1, at], together.upper[1, at]]
        assert_allclose([alone.lower, alone.upper], expected, rtol=1e-8)


@pytest.mark.parametrize("interval", [None, "studentized"])
@pytest.mark.parametrize(
    ("parent", "loc"),
    [(lk.LP3(scale=0.4, skew=-1), None), (lk.Gamma(a=1.5), None), (lk.Weibull(loc=3, c=1.2), 3)],
    ids=repr,
)
def test_limits_are_possible_values(parent, loc, interval):
    fit = lk.fit(parent.rvs((20, 30), random_state=0), parent.name, lk.MOM(), loc=loc)
    found = fit.interval(100, method=interval, tail="lower", replicates=199)
    assert (found.lower >= (loc or 0)).all() and (found.lower < found.upper).all()


@pytest.mark.parametrize(("family", "method"), [("kappa", lk.LQ()), ("gpa", lk.ML())], ids=str)
def test_limits_follow_a_shift_and_a_change_of_scale(family, method):
    x = lk.GEV(k=-0.1).rvs(40, random_state=1)
    plain, moved = (lk.fit(v, family, method).interval(100, replicates=199) for v in (x, 7 + 3 * x))
    assert_allclose([moved.lower, moved.upper], 7 + 3 * np.r_[plain.lower, plain.upper], rtol=1e-7)


def test_threads_change_no_bit():
    fit, found = lk.fit(lk.Gumbel().rvs((30, 9), random_state=0), "kappa", lk.LQ()), []
    for threads in (1, 3):
        inversion._memory.cache_clear()
        found.append(fit.interval(100, replicates=99, threads=threads).upper)
    assert_array_equal(*found)


def test_a_series_too_short_for_kappa_has_the_interval_of_its_fallback():
    found, own = (lk.fit([3, 4, 6], name, fallback="glo").interval(5) for name in ("kappa", "glo"))
    assert_allclose([found.lower, found.upper], [own.lower, own.upper], rtol=1e-12)

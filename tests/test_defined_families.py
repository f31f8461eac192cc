"""Families from a quantile function or from SciPy, against the built-in ones and mpmath."""

import gc
import pickle
import subprocess
import sys
import weakref

import cloudpickle
import mpmath
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import lmomkit as lk


def gev_quantile(f, k):
    return (1 - (-np.log(f)) ** k) / k


def define_gev(name="mine"):
    return lk.define_family(name, quantile=gev_quantile, shapes={"k": (-0.99, 3)})


Mine = define_gev()
Burr, Fisk, T = map(lk.define_family, (stats.burr12, stats.fisk, stats.t))
X = lk.GEV(loc=100, scale=30, k=-0.1).rvs((30, 500), 1)
each_method = pytest.mark.parametrize("method", [lk.L(), lk.TL(), lk.LH(2), lk.LQ()], ids=repr)
quietly = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")


def table(item):
    return np.array(list(item.params.values()))


@quietly
@each_method
def test_a_defined_gev_gives_the_built_in_fits(method):
    x = np.where(np.arange(30)[:, None] < np.arange(500) % 9, np.nan, X)
    ours, theirs = lk.fit(x, Mine, method), lk.fit(x, "gev", method)
    inside = theirs.params["k"] > -0.99
    assert_array_equal(ours.ok, inside)
    assert_allclose(table(ours)[:, inside], table(theirs)[:, inside], rtol=1e-8, atol=1e-8)
    assert_allclose(ours.return_level(1e4)[inside], theirs.return_level(1e4)[inside], rtol=1e-7)
    assert_array_equal(ours.excluded[inside], theirs.excluded[inside])


@pytest.mark.parametrize("k", [-0.9, -0.3, 0, 1e-8, 0.3, 1.5])
def test_its_functions_in_both_tails_and_through_zero(k):
    ours, theirs = Mine(loc=3, scale=2, k=k), lk.GEV(loc=3, scale=2, k=k)
    q = np.array([1e-50, 1e-13, 1e-7, 0.01, 0.5, 0.99, 1 - 1e-5])
    x = np.r_[theirs.ppf(q), theirs.isf([1e-9, 1e-20] if k <= 0 else []), np.inf, -np.inf, np.nan]
    for name in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(ours, name)(x), getattr(theirs, name)(x), rtol=2e-6, err_msg=name)
    for name in ("ppf", "isf"):
        at = np.r_[q[1:], 2, np.nan]
        assert_allclose(getattr(ours, name)(at), getattr(theirs, name)(at), rtol=1e-7)
    assert_allclose(ours.moments(count=6), theirs.moments(count=6), rtol=1e-7)
    assert_allclose([ours.mean(), ours.std()], [theirs.mean(), theirs.std()], rtol=1e-7)
    if abs(k) > 1e-5:
        assert_allclose(ours.support(), theirs.support())


def test_moments_that_do_not_exist():
    cauchy = T(df=1)
    with pytest.warns(lk.FitWarning, match="too heavy"):
        assert np.isnan(cauchy.moments()).all()
    assert cauchy.moments(lk.TL())[1] == pytest.approx(18 * special.zeta(3) / np.pi**3, rel=1e-9)
    assert np.isnan(cauchy.mean()) and T(df=2).std() == Fisk(c=0.8).mean() == np.inf
    # Most of this mean lies beyond the last quantile that can be asked for.
    assert np.isnan(lk.define_family(stats.lognorm)(s=6).mean())


def test_population_moments_against_mpmath_and_closed_forms():
    def l_moment(r):
        def term(f):
            return ((1 - f) ** (-mpmath.mpf(1) / 3) - 1) ** 0.5 * mpmath.legendre(r, 2 * f - 1)

        return float(mpmath.quad(term, [0, 0.5, 1]))

    assert_allclose(Burr(c=2, d=3).moments(ratios=False), list(map(l_moment, range(4))), rtol=1e-9)
    assert_allclose(Fisk(c=4).moments()[2:], [1 / 4, (1 + 5 / 16) / 6], rtol=1e-10)
    assert_allclose(T(df=2).moments(), [0, np.pi / 8**0.5, 0, 3 / 8], atol=1e-9)
    laplace = lk.define_family(stats.laplace)()  # its quantile function has a kink
    assert_allclose(laplace.moments(), [0, 3 / 4, 0, 17 / 72], atol=1e-8)


@each_method
@pytest.mark.parametrize(
    "member",
    [Burr(loc=1, scale=2, c=[2, 4], d=[3, 1.5]), Fisk(loc=-4, c=[1.5, 4, 30]), T(df=[1.5, 5, 40])],
    ids=lambda member: member.name,
)
def test_scipys_families_round_trip(member, method):
    found = type(member).from_moments(member.moments(method), method)
    assert_allclose(table(found), table(member), rtol=1e-6, atol=1e-6)
    assert_array_equal(member.to_scipy().sf(3.5), member.sf(3.5))


def test_a_symmetric_family_matches_the_kurtosis():
    x = stats.t(5).rvs(200, random_state=1)
    assert_allclose(lk.fit(x, T).dist.moments()[[0, 1, 3]], lk.moments(x)[[0, 1, 3]], rtol=1e-8)
    with pytest.raises(lk.FitError, match=r"t4 = .* outside the family's range"):
        lk.fit(np.arange(20), T)
    with pytest.raises(ValueError, match="matches the sample's kurtosis by construction"):
        lk.select(x, candidates=["gev", T])


def test_two_shapes_a_known_bound_and_a_fold():
    x = Burr(scale=5, c=2, d=3).ppf((np.arange(400) + 0.5) / 400)
    free, bounded = lk.fit(x, Burr), lk.fit(x, Burr, loc=0)
    assert_allclose(free.dist.moments(), lk.moments(x), rtol=1e-8)
    assert_allclose(bounded.dist.moments(count=3), lk.moments(x, count=3), rtol=1e-8)
    assert bounded.dist.loc == 0 and "two members" in repr(free)
    other = lk.define_family(stats.burr12, shapes={"c": (2, 200), "d": (0.05, 0.5)})(c=20, d=0.3)
    assert_allclose(table(type(other).from_moments(other.moments())), table(other), atol=1e-5)


@quietly
@pytest.mark.parametrize("criterion", ["l-kurtosis", "ppc", "anderson-darling", "aic", "ise"])
def test_select(criterion):
    options = {"reference": lk.Gumbel(loc=100, scale=30)} if criterion == "ise" else {}
    ours, theirs = (
        lk.select(X[:, :24], criterion, candidates=["glo", each], **options)
        for each in (Mine, "gev")
    )
    assert_allclose(ours.scores["mine"], theirs.scores["gev"], rtol=1e-6)
    assert_allclose(ours.return_level(100), theirs.return_level(100), rtol=1e-7)


@pytest.mark.parametrize("method", [None, "studentized"])
def test_intervals(method):
    ours, theirs = (
        lk.fit(X[:, 0], f).interval(100, method=method, replicates=199) for f in (Mine, "gev")
    )
    assert_allclose([ours.lower, ours.upper], [theirs.lower, theirs.upper], rtol=1e-6)
    with pytest.warns(lk.FitWarning, match="has not been measured"):
        lk.fit(X[:12, 0], Mine).interval(100, method=method, replicates=39)


@quietly
def test_a_symmetric_familys_interval_covers():
    family = lk.define_family(
        "tukey", quantile=lambda f, a: (f**a - (1 - f) ** a) / a, shapes={"a": (-0.95, 0.9)}
    )
    parent = family(a=-0.1)
    fit = lk.fit(parent.rvs((40, 1000), 1), family)
    found = fit[fit.ok].interval(100, replicates=199)
    held = (found.lower < parent.return_level(100)) & (parent.return_level(100) < found.upper)
    assert found.method == "inversion" and 0.86 < held.mean() < 0.94


@pytest.mark.parametrize("sampling", ["plain", "sobol"])
def test_simulate(sampling, tmp_path):
    def study(family, **options):
        parent, estimator = lk.Inhomogeneous(family(k=[0, 0.1]), 0.05), lk.Estimator(family)
        return lk.simulate(parent, 40, estimator, [0.99], 1000, 1, sampling=sampling, **options)

    ours = study(Mine, checkpoint=tmp_path / "run.json")
    assert_allclose(ours.rmse, study(lk.GEV).rmse, rtol=1e-6)
    assert ours == study(Mine, threads=1) == study(define_gev(), checkpoint=tmp_path / "run.json")


def test_regions_analyses_and_fallbacks():
    region = lk.Region({f"site {i}": X[:, i] for i in range(6)})
    ours, theirs = (region.fit(f).accuracy(0.99, replicates=100).sites for f in (Mine, "gev"))
    assert_allclose(list(vars(ours).values()), list(vars(theirs).values()), rtol=1e-6)
    level = lk.fit(X[:, 0]).return_level(100)
    (site,) = lk.analyse(X[:, 0], Mine).values()
    assert site.return_level(100) == pytest.approx(level)
    assert lk.compare(X[:, 0], families=[Mine]).best.return_level(100) == pytest.approx(level)
    mixed = lk.fit(np.c_[X[:, 0], -X[:, 0]], Fisk, fallback=Mine)
    assert mixed.status.tolist() == [lk.Status.OK, lk.Status.FALLBACK] and mixed[1].family == "mine"


def test_there_is_no_registry():
    impostor = lk.define_family("gev", quantile=lambda f, k: f**k, shapes={"k": (0.1, 9)})
    assert type(lk.fit(X[:, 0], "gev").dist) is lk.GEV and impostor(k=1) != lk.GEV(k=1)
    assert lk.fit(X[:, 0], impostor).dist.moments()[2] == pytest.approx(lk.moments(X[:, 0])[2])
    with pytest.raises(ValueError, match="unknown family 'mine'"):
        lk.fit(X, "mine")
    forgotten = weakref.ref(define_gev())
    forgotten()(k=0.1).moments()
    for _ in range(8):
        define_gev()
    gc.collect()
    assert forgotten() is None


def test_saving_and_pickling(tmp_path):
    path, fit = tmp_path / "fit.json", lk.fit(X[:, :3], Mine)
    lk.save(fit, path)
    assert lk.load(path, families=[Mine]) == fit == pickle.loads(pickle.dumps(fit))
    assert pickle.loads(pickle.dumps(Mine)) is Mine
    with pytest.raises(ValueError, match="define it again"):
        lk.load(path)
    changed = lk.define_family("mine", lambda f, k: 2 * gev_quantile(f, k), {"k": (-0.99, 3)})
    with pytest.raises(ValueError, match="other quantiles"):
        lk.load(path, families=[changed])
    lk.save(T(df=4), path)
    assert lk.load(path) == T(df=4)


def test_another_process_and_lazy_grids():
    family = lk.define_family("power", lambda f, a: f**a, {"a": (0.1, 9)})
    script = "import pickle, sys; d, f = pickle.load(sys.stdin.buffer); print(d.ppf(0.5), f.dist.a)"
    items = cloudpickle.dumps((family(a=2), fit := lk.fit(X[:, 0], family)))
    printed = subprocess.check_output([sys.executable, "-c", script], input=items, text=False)
    assert list(map(float, printed.split())) == [0.25, fit.dist.a]
    lazy = lk.fit(xr.DataArray(X[:, :20]).chunk(dim_1=8), Mine, lk.LH(1), dim="dim_0")
    assert_array_equal(lazy.return_level(50), lk.fit(X[:, :20], Mine, lk.LH(1)).return_level(50))


@pytest.mark.parametrize(
    ("quantile", "shapes", "message"),
    [
        (lambda f, b: (1 - f) ** b, {"b": (1, 2)}, "decreases at F = .*, b = "),
        (lambda f, b: f**b, {"b": (-1, 2)}, "decreases"),
        (lambda f: f + 0.2 * np.sin(9 * f), None, "decreases"),
        (lambda f: 0 * f, None, "finite and rising"),
        (lambda f: np.log(f - 0.5), None, "finite and rising"),
        (lambda f, b: f**b if b else f, {"b": (1, 2)}, "np.where for if"),
        (lambda f, b: f**b, None, r"must take \(F\)"),
        (lambda f, a, b, c: f, dict.fromkeys("abc", (1, 2)), "up to two shapes"),
        (lambda f, b: f**b, {"b": (2, 1)}, "least, greatest"),
        (lambda f, scale: f, {"scale": (1, 2)}, "cannot be called 'scale'"),
    ],
)
def test_what_is_no_family(quantile, shapes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lk.define_family("bad", quantile=quantile, shapes=shapes)


@pytest.mark.parametrize(
    ("quantile", "shapes", "message"),
    [
        (lambda f, b: b * f**2, {"b": (1, 9)}, "skewness does not change with b"),
        (lambda f, b: b + f, {"b": (1, 9)}, "kurtosis does not change with b"),
        (lambda f, b: f ** (1 + b * b), {"b": (-1, 2)}, "turns back near b = -?0.0"),
        (lambda f, b: (1 - f) ** -b, {"b": (1.5, 3)}, "do not exist"),
        (lambda f, a, b: f ** (a * b), {"a": (0.5, 2), "b": (1, 5)}, "two directions"),
        (lambda f, a, b: a * f**b, {"a": (0.5, 2), "b": (1, 5)}, "two directions"),
    ],
)
def test_moments_that_do_not_identify_the_shapes(quantile, shapes, message):
    family = lk.define_family("vague", quantile=quantile, shapes=shapes)
    with pytest.raises(ValueError, match=f"do not identify the shapes of vague: .*{message}"):
        lk.fit(X, family)


def test_bad_members_methods_and_functions():
    with pytest.raises(ValueError, match=r"k must be from -0\.99 to 3"):
        Mine(k=5)
    with pytest.raises(ValueError, match="offered by L, TL, LH, LQ"):
        lk.fit(X, Mine, lk.ML())
    with pytest.raises(TypeError, match="not frozen"):
        lk.define_family(stats.t(5))
    armed = []
    family = lk.define_family("brittle", lambda f, a: f**a / (not armed or 1 // 0), {"a": (1, 9)})
    lk.Estimator(family)
    armed.append(True)
    with pytest.raises(ZeroDivisionError):  # from a thread of the core
        lk.fit(np.tile(X, 40), family, threads=2)


def test_a_users_distribution_is_not_loaded_as_scipys_of_that_name(tmp_path):
    class Mine(stats.rv_continuous):
        def _ppf(self, q, a):
            return (-np.log1p(-q)) ** a

        def _cdf(self, x, a):
            return -np.expm1(-(x ** (1 / a)))

    family, path = lk.define_family(Mine(a=0, name="gamma")), tmp_path / "mine.json"
    lk.save(family(a=0.5), path)
    with pytest.raises(ValueError, match="families="):
        lk.load(path)
    assert lk.load(path, families=[family]) == family(a=0.5)


@pytest.mark.parametrize("quantile", [stats.cauchy.ppf, lambda f: np.maximum(f, 20 * f - 17.1)])
def test_a_family_without_moments_is_told_what_serves(quantile):
    family, x = lk.define_family("mine", quantile), np.arange(30.0) ** 1.5
    with pytest.raises(ValueError, match=r"too heavy.* kink.* lk.LQ"):
        lk.fit(x, family)
    assert lk.fit(x, family, lk.LQ()).ok

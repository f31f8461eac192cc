"""lmomkit.compat against outputs of lmoments3 and R's lmom, SciPy, and quadrature."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lmomkit as lk
from lmomkit import compat
from lmomkit.compat import distr, lmom_ratios

SERIES = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110, 66, 41, 20, 58, 49, 72, 33, 44]
# Printed by lmoments3 1.0.8 for SERIES, which is synthetic. It has no kappa fit.
RECORDED = {
    "exp": {"loc": 26.964052287581698, "scale": 23.535947712418302},
    "gam": {"a": 5.606488589857524, "loc": 0.0, "scale": 9.007420454106969},
    "gev": {"c": -0.07821798442167589, "loc": 40.12152810997196, "scale": 15.709739284369919},
    "glo": {"k": -0.22118855873368504, "loc": 46.320526052090244, "scale": 10.843522037406007},
    "gno": {"k": -0.45799057707463275, "loc": 45.88611569619622, "scale": 19.11028799624236},
    "gpa": {"c": -0.2754974417282548, "loc": 23.72200559587109, "scale": 34.155263357079946},
    "gum": {"loc": 40.70026475694772, "scale": 16.977597523663913},
    "nor": {"loc": 50.5, "scale": 20.858190578793344},
    "pe3": {"skew": 1.3352505203252398, "loc": 50.5, "scale": 22.04366175411508},
    "wak": {
        "beta": 6.018208858740647,
        "gamma": 16.182602959802978,
        "delta": 0.11521827296238349,
        "loc": 15.660757228652574,
        "scale": 116.1464771242042,
    },
    "wei": {"c": 1.3733890450607837, "loc": 20.80631540065567, "scale": 32.47806615930733},
}
MEMBERS = RECORDED | {"kap": {"k": -0.1, "h": 0.3, "loc": 40.0, "scale": 15.0}}
# Hosking's rational approximations, which both peers use, have errors of up to 5e-5 in a shape.
APPROXIMATE = 5e-5


def test_sample_moments():
    recorded = [50.5, 11.767973856209151, 0.22118855873368504, 0.21271868925298526]
    assert lmom_ratios(SERIES) == pytest.approx([*recorded, 0.09997222993612885], rel=1e-12)
    assert lmom_ratios(SERIES, nmom=1) == pytest.approx(50.5)
    assert np.isnan(lmom_ratios([1, 2, np.nan, 4], 2)).all()


@pytest.mark.parametrize("name", RECORDED)
def test_fits_match_lmoments3(name):
    family = getattr(distr, name)
    for params in (family.lmom_fit(SERIES), family.lmom_fit(lmom_ratios=lmom_ratios(SERIES))):
        assert list(params) == list(RECORDED[name])
        assert dict(params) == pytest.approx(RECORDED[name], rel=APPROXIMATE)


@pytest.mark.parametrize(
    ("name", "recorded"),
    [("gev", 78.13289456459998), ("glo", 78.25176826168243), ("gno", 78.11417369535272)],
)
def test_nnlf_matches_lmoments3(name, recorded):
    family, params = getattr(distr, name), RECORDED[name]
    assert family.nnlf(SERIES, **params) == pytest.approx(recorded, rel=1e-12)
    assert family.nnlf(SERIES, *params.values()) == pytest.approx(recorded, rel=1e-12)
    assert family.nnlf([-1e5], **params) == np.inf


def test_quantiles_match_r(shared):
    reference = json.loads((shared / "reference" / "lmom.json").read_text())
    names = {"exp": "exponential", "gam": "gamma", "gum": "gumbel", "kap": "kappa"}
    names |= {"nor": "normal", "wak": "wakeby", "wei": "weibull"}
    compared = set()
    for series in reference["series"].values():
        for name in distr.__all__:
            if expected := series["fits"][names.get(name, name)]:
                family = getattr(distr, name)
                found = family.ppf(reference["probs"], **family.lmom_fit(series["values"]))
                scale = np.abs(expected["quantiles"]).max()
                assert_allclose(found, expected["quantiles"], atol=APPROXIMATE * scale)
                compared.add(name)
    assert compared == set(distr.__all__)


@pytest.mark.parametrize("name", MEMBERS)
def test_frozen_distribution(name):
    family = pickle.loads(pickle.dumps(getattr(distr, name)))
    assert isinstance(family, stats.rv_continuous)
    frozen = pickle.loads(pickle.dumps(family(**MEMBERS[name])))
    nodes, weights = special.roots_legendre(60)
    # F = sin^2(pi sin^2(.) / 2) crowds the nodes into both tails.
    angle = np.pi / 2 * np.sin(np.pi / 4 * (nodes + 1)) ** 2
    weights = weights * np.sin(2 * angle) * np.pi**2 / 8 * np.sin(np.pi / 2 * (nodes + 1))
    lower, upper = np.sin(angle) ** 2, np.cos(angle) ** 2
    quantiles = np.where(lower < 0.5, frozen.ppf(lower), frozen.isf(upper))
    moments = [weights @ (quantiles * special.eval_sh_legendre(r, lower)) for r in range(5)]
    assert_allclose(frozen.lmom(), moments, atol=1e-8)
    assert_allclose(frozen.lmom_ratios(4)[2:], np.divide(moments[2:4], moments[1]), atol=1e-8)
    assert family.lmom_fit(lmom_ratios=frozen.lmom_ratios()) == pytest.approx(MEMBERS[name])
    assert frozen.mean() == pytest.approx(moments[0])
    assert frozen.var() == pytest.approx(weights @ (quantiles - moments[0]) ** 2)
    start, stop = frozen.interval(0.8)
    assert integrate.quad(frozen.pdf, start, stop)[0] == pytest.approx(0.8)
    assert frozen.cdf(frozen.median()) == pytest.approx(0.5)
    assert frozen.support() == pytest.approx(tuple(frozen.ppf([0, 1])))
    assert stats.kstest(frozen.rvs(size=500, random_state=1), frozen.cdf).pvalue > 0.01


@pytest.mark.parametrize("name", MEMBERS)
def test_a_scipy_name_means_what_it_does_in_scipy(name):
    family, params = getattr(distr, name), MEMBERS[name]
    assert hasattr(stats, family.name) == (name not in ("glo", "gno", "kap", "wak"))
    if twin := getattr(stats, family.name, None):
        assert_allclose(family.logpdf(SERIES, **params), twin.logpdf(SERIES, **params))
        assert_allclose(family.stats(**params, moments="sk"), twin.stats(**params, moments="sk"))


def test_wakeby_falls_back_to_pareto_and_says_so():
    with pytest.warns(lk.FitWarning, match="generalised Pareto"):
        params = distr.wak.lmom_fit(lmom_ratios=[1, 0.2, 0.5, 0.1, 0.0])
    expected = {"beta": 0, "gamma": 2 / 9, "delta": 1 / 3, "loc": 2 / 3, "scale": 0}
    assert params == pytest.approx(expected)
    pareto = stats.genpareto(1 / 3, loc=2 / 3, scale=2 / 9)
    assert distr.wak(**params).ppf(0.99) == pytest.approx(pareto.ppf(0.99))
    assert distr.wak(**params).entropy() == pytest.approx(pareto.entropy())
    assert distr.wak(**params).expect(np.log) == pytest.approx(pareto.expect(np.log))


@pytest.mark.parametrize("name", ["gev", "glo"])
def test_scipy_fit_finds_the_greatest_likelihood(name):
    family = getattr(distr, name)
    greatest = lk.fit(SERIES, name, lk.ML()).dist.logpdf(SERIES).sum()
    assert family.nnlf(SERIES, *family.fit(SERIES)) == pytest.approx(-greatest)


def test_invalid_parameters_give_nan_as_in_scipy():
    assert np.isnan(distr.gam.ppf(0.5, [-1, np.nan])).all()
    assert np.isnan(distr.gev.cdf(1, 0.1, scale=-1))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: distr.gev.lmom_fit(), TypeError, "either data or lmom_ratios"),
        (lambda: distr.gev.lmom_fit([1, 2]), ValueError, "at least 3"),
        (lambda: distr.gev.lmom_fit([1, 2, 4, np.nan]), ValueError, "missing"),
        (lambda: distr.gev.lmom_fit([7] * 9), ValueError, "constant"),
        (lambda: distr.gev.lmom_fit(np.eye(5)), ValueError, "one series"),
        (lambda: distr.kap.lmom_fit(SERIES), ValueError, "above the GLO line"),
        (lambda: distr.gev.lmom(-1.5), ValueError, "too heavy"),
        (lambda: distr.gev.lmom(0.1, scale=-1), ValueError, "positive"),
        (lambda: lmom_ratios(SERIES, 0), ValueError, "nmom"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


FLOODS = [1190, 812, 655, 1530, 940, 731, 2210, 868, 1015, 690]
FLOODS += [1322, 777, 905, 1760, 620, 1104, 843, 985, 712, 1248]


def test_fit_does_not_wander_as_scipys_search_does():
    for options in ({}, {"method": "MLE", "loc": 1, "scale": 1}):
        assert distr.gev.fit(FLOODS, **options)[0] == pytest.approx(-0.38222, abs=1e-5)
    assert distr.gpa.fit(FLOODS, floc=600) == pytest.approx(
        stats.genpareto.fit(FLOODS, 0.1, floc=600, scale=400), rel=1e-3
    )
    c, _, scale = distr.gev.fit(FLOODS, floc=822)  # which the core does not offer
    assert c == pytest.approx(-0.38, abs=0.03) and 150 < scale < 250
    with pytest.warns(lk.FitWarning, match="where SciPy's search stopped"):
        distr.gev.fit([1, 7, 9, 9.7, 9.9, 10, 10])


def test_the_mean_near_a_shape_of_zero():
    assert distr.gev(1e-14).mean() == pytest.approx(np.euler_gamma, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "params", "recorded"),  # printed by lmoments3 1.0.8
    [
        (
            "gev",
            {"c": -0.25280412795230095, "loc": 835.2238715204106, "scale": 232.3519380181121},
            [291.66660308151154, 293.16660308151154, 294.6537999021735],
        ),
        (
            "gam",
            {"a": 7.183080788619792, "loc": 0, "scale": 145.5990863498219},
            [296.72365768155913, 298.22365768155913, 299.7108545022211],
        ),
    ],
)
def test_information_criteria(name, params, recorded):
    criteria = (compat.stats.AIC, compat.stats.AICc, compat.stats.BIC)
    assert [each(FLOODS, name, params) for each in criteria] == pytest.approx(recorded, rel=1e-12)

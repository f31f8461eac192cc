import numpy as np
import pytest
from scipy import optimize, stats

import lmomkit as lk
from lmomkit._models.families import FAMILIES
from lmomkit._models.parameters import traits

N = 60
TIME = np.linspace(-1, 1, N)
WAVE = np.sin(np.arange(N) * 0.9) + 0.3 * TIME
PERMUTED = np.random.default_rng(1).permutation(lk.plotting_positions(N))
COVARIATES = {"t": TIME, "w": WAVE}
FORMS = {
    "loc": {"loc": ["t"]},
    "scale": {"scale": ["t"]},
    "both": {"loc": ["t", "w"], "scale": ["t"]},
    "proportional": {"proportional": ["t", "w"]},
}


def keywords(form):
    return {key: {name: COVARIATES[name] for name in names} for key, names in FORMS[form].items()}


def log_density(family, x, loc, scale, k):
    if family == "glo":
        y = -np.log1p(-k * (x - loc) / scale) / k
        return stats.logistic.logpdf(y) + k * y - np.log(scale)
    if family == "gpa":
        return stats.genpareto.logpdf(x, -k, loc, scale)
    return stats.genextreme.logpdf(x, k * (family == "gev"), loc, scale)


def log_likelihood(family, form, x, point):
    loc, scale, k, slopes = point[0], np.exp(point[1]), point[2], iter(point[3:])
    for key, names in FORMS[form].items():
        total = sum(next(slopes) * (COVARIATES[name] - COVARIATES[name].mean()) for name in names)
        loc = loc + total if key == "loc" else loc * np.exp(total * (key == "proportional"))
        scale = scale * np.exp(total * (key != "loc"))
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(log_density(family, x, loc, scale, k).sum(), nan=-1e300, neginf=-1e300)


def point_of(model):
    slopes = [slope for each in model.slopes.values() for slope in each.values()]
    return [model.params["loc"], np.log(model.params["scale"]), model.params.get("k", 0), *slopes]


def record(family, seed, columns=()):
    shapes = {} if family == "gumbel" else {"k": -0.1}
    x = FAMILIES[family](loc=10, scale=2, **shapes).rvs((*columns, N), seed)
    return (x * np.exp(0.1 * TIME)).T


def test_coles_fremantle(shared):
    year, level, soi = np.loadtxt(shared / "data/fremantle.csv", delimiter=",", skiprows=1).T
    model = lk.fit_nonstationary(level, "gev", lk.ML(), loc={"year": year})
    dist = model.at(year=1896)
    found = dist.loc, model.slopes["loc"]["year"], dist.scale, dist.xi, model.log_likelihood
    assert found == pytest.approx((1.38019, 0.002032, 0.124326, -0.125308, 49.91281), abs=6e-6)
    assert model.p == pytest.approx(stats.chi2.sf(2 * (49.91281 - 43.56663), 1), rel=1e-4)
    more = lk.fit_nonstationary(level, loc={"year": year, "soi": soi})
    assert more.log_likelihood > model.log_likelihood


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", ["gev", "gumbel", "glo", "gpa"])
def test_scipy_finds_no_greater_likelihood(family, form):
    for seed in range(2):
        x = record(family, seed)
        model = lk.fit_nonstationary(x, family, lk.ML(), **keywords(form))
        ours = np.array(point_of(model))
        ours[0] -= 1e-12  # a GPA's loc is on an observation
        assert model.log_likelihood == pytest.approx(
            log_likelihood(family, form, x, ours), abs=1e-8
        )
        plain = [x.min() - 0.1 if family == "gpa" else x.mean(), 1, -0.05, *0 * ours[3:] + 1e-3]
        for start in (ours, plain):
            theirs = optimize.minimize(
                lambda point, x=x: -log_likelihood(family, form, x, point),
                start,
                method="Nelder-Mead",
            )
            assert model.log_likelihood >= -theirs.fun - 1e-7


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", ["gev", "gumbel", "glo", "gpa"])
@pytest.mark.filterwarnings("ignore:1 of 1,000")
def test_a_batch_has_maxima_above_the_stationary_ones(family, form):
    x = record(family, 1, (1000,))
    model, plain = lk.fit_nonstationary(x, family, **keywords(form)), lk.fit(x, family, lk.ML())
    # One of the GPA's has no maximum short of k = 1, where SciPy's search ends too.
    assert model.status[~model.ok].tolist() == [lk.Status.UNBOUNDED] * (
        (family, form) == ("gpa", "scale")
    )
    assert not (model.log_likelihood < lk.goodness(x, plain, "log-likelihood") - 1e-7).any()
    alone = lk.fit_nonstationary(x[:, 7], family, **keywords(form))
    assert point_of(model[7]) == pytest.approx(point_of(alone), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("family", "method", "form"),
    [
        *(("gev", lk.ML(), form) for form in FORMS),
        ("gpa", lk.ML(), "loc"),
        ("gev", lk.L(), "loc"),
        ("gev", lk.LQ(), "proportional"),
    ],
    ids=str,
)
def test_p_is_uniform_without_a_trend_and_small_with_one(family, method, form):
    x = FAMILIES[family](loc=10, k=-0.1).rvs((N, 3000), 2)
    p = lk.fit_nonstationary(x, family, method, **keywords(form)).p
    assert [np.mean(p <= 0.05), np.mean(p <= 0.5)] == pytest.approx([0.05, 0.5], abs=0.025, rel=0.1)
    moving = (
        10 + (x[:, :100] - 10) * np.exp(TIME[:, None])
        if form == "scale"
        else x[:, :100] + TIME[:, None]
    )
    assert np.median(lk.fit_nonstationary(moving, family, method, **keywords(form)).p) < 0.005


def weighted_median_slope(c, x):
    i, j = np.nonzero(c[:, None] < c)
    slopes, weights = (x[j] - x[i]) / (c[j] - c[i]), c[j] - c[i]
    ordered, shares = np.sort(slopes), weights[slopes.argsort()].cumsum() / weights.sum()
    return ordered[np.searchsorted(shares, [0.5 - 1e-13, 0.5 + 1e-13])].mean()


@pytest.mark.parametrize("covariate", [np.arange(N) + 1950.0, WAVE, WAVE > 0, np.round(3 * WAVE)])
@pytest.mark.parametrize("digits", [0, 9])
def test_one_slope_is_the_median_of_the_pairs_by_their_spans(covariate, digits):
    x = np.round(record("gev", 1, (200,)), digits)
    for form, scale in (("loc", lambda x: x), ("proportional", np.log)):
        found = lk.fit_nonstationary(x, "gumbel", lk.L(), **{form: {"c": covariate}}).slopes[form][
            "c"
        ]
        expected = [weighted_median_slope(covariate * 1.0, scale(column)) for column in x.T]
        assert found == pytest.approx(expected, rel=1e-10, abs=1e-15)


@pytest.mark.parametrize("digits", [0, 9])
@pytest.mark.parametrize("count", [2, 3, 12])
def test_several_slopes_minimise_l2_as_a_linear_programme_does(count, digits):
    random, (i, j) = np.random.default_rng(count), np.triu_indices(30, 1)
    c = np.round(2 * random.normal(size=(30, count)), digits) * np.geomspace(1, 1e3, count)
    x = np.round(2 * random.gumbel(size=30) + c[:, 0], digits)
    model = lk.fit_nonstationary(
        x, "gumbel", lk.L(), loc={str(at): c[:, at] for at in range(count)}
    )
    # The dual of least absolute deviations, on the differences of the pairs.
    least = -optimize.linprog(
        x[i] - x[j], A_eq=(c[j] - c[i]).T, b_eq=[0] * count, bounds=(-1, 1)
    ).fun
    residuals = x - c @ list(model.slopes["loc"].values())
    assert np.abs(residuals[j] - residuals[i]).sum() == pytest.approx(least, rel=1e-10)


@pytest.mark.parametrize("form", ["loc", "proportional"])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_is_fitted_to_the_residuals(family, form):
    x = lk.Kappa(loc=30, scale=5, k=-0.1, h=0.2).ppf(PERMUTED) * np.exp(0.1 * TIME)
    for method in (kind() for kind in traits(FAMILIES[family]).methods if kind is not lk.ML):
        model = lk.fit_nonstationary(x, family, method, **{form: {"t": TIME}})
        slope = model.slopes[form]["t"] * (np.log(10) if (family, form) == ("lp3", "loc") else 1)
        if form == "proportional" or family == "lp3":
            at_two = x * np.exp(slope * (2 - TIME))
        else:
            at_two = x + slope * ((0 if family == "gamma" else 2) - TIME)
        expected = lk.fit(at_two, family, method).return_level([2, 100])
        expected += 2 * slope * ((family, form) == ("gamma", "loc"))  # whose bound moves too
        assert model.return_level([2, 100], at={"t": 2}) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("method", [lk.ML(), lk.L(), lk.TL(), lk.LH(2), lk.LQ()], ids=str)
def test_slopes_are_recovered_in_the_users_units(method):
    years = np.arange(1961, 2021)
    x = lk.GEV(loc=100, scale=10, k=-0.1).rvs((N, 2000), 1)
    for form, data, slope in (
        ("loc", x + 0.3 * years[:, None], 0.3),
        ("proportional", x * np.exp(0.007 * (years[:, None] - 1990)), 0.007),
    ):
        found = lk.fit_nonstationary(data, "gev", method, **{form: {"year": years}}).slopes
        assert found[form]["year"].mean() == pytest.approx(slope, rel=0.02)


@pytest.mark.parametrize(
    ("method", "form"), [(lk.ML(), "scale"), (lk.L(), "proportional")], ids=str
)
def test_a_known_bound_stays_while_the_excesses_grow(method, form):
    x = lk.GPA(loc=30, scale=5 * np.exp(0.4 * TIME[:, None]), k=-0.1).rvs((N, 1000), 1)
    model = lk.fit_nonstationary(x, "gpa", method, loc=30, **{form: {"t": TIME}})
    assert (model.at(t=3).loc == 30).all()
    assert model.slopes[form]["t"].mean() == pytest.approx(0.4, abs=0.03)


@pytest.mark.parametrize("trend", [False, True])
def test_the_prior_is_a_beta_on_the_shape(trend):
    x = lk.GEV(loc=10 + TIME, scale=2, k=-0.45).rvs(N, 3)

    def minus_posterior(point):
        prior = stats.beta.logpdf(point[2] + 0.5, 6, 9)
        return -log_likelihood("gev", "loc", x, [*point, 0][:4]) - max(prior, -1e300)

    start = [10, 1, -0.1, 1][: 3 + trend]
    tight = {"xatol": 1e-8, "fatol": 1e-12, "maxfev": 5000, "maxiter": 5000}
    expected = optimize.minimize(minus_posterior, start, method="Nelder-Mead", options=tight).x
    if trend:
        found = point_of(lk.fit_nonstationary(x, "gev", lk.ML(prior=True), loc={"t": TIME}))
    else:
        dist = lk.fit(x, "gev", lk.ML(prior=(6, 9))).dist
        found = [dist.loc, np.log(dist.scale), dist.k]
    assert found == pytest.approx(expected, abs=1e-5)


def test_a_prior_tames_short_records_and_keeps_honest_intervals(tmp_path):
    parent = lk.GEV(k=-0.1)
    fit = lk.fit(parent.rvs((15, 3000), 1), "gev", lk.ML(prior=True))
    assert np.abs(fit.dist.k).max() < 0.5 and fit.ok.all()
    found = fit.interval(100)
    held = (found.lower < parent.return_level(100)) & (parent.return_level(100) < found.upper)
    assert held.mean() == pytest.approx(0.9, abs=0.03)
    lk.save(fit, tmp_path / "fit.json")
    assert lk.load(tmp_path / "fit.json").method == lk.ML((6, 9)) != lk.ML()
    with pytest.raises(ValueError, match="gumbel does not have"):
        lk.fit(parent.rvs(20, 1), "gumbel", lk.ML(prior=True))

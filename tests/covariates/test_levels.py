import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import covariate_coverage
import lmomkit as lk

YEARS = np.arange(1961, 2021)
X = lk.GEV(loc=100 + 0.4 * (YEARS - 1961), scale=10, k=-0.1).rvs(60, 2)
YEAR = {"year": YEARS}
MODELS = {
    "loc": ("gev", lk.ML(), {"loc": YEAR}),
    "both": ("glo", lk.ML(), {"loc": YEAR, "scale": YEAR}),
    "proportional": ("gev", lk.ML(), {"proportional": YEAR}),
    "lp3": ("lp3", lk.L(), {"loc": YEAR}),
    "bounded": ("weibull", lk.L(), {"loc": 50, "proportional": YEAR}),
    "gpa": ("gpa", lk.LH(1), {"loc": YEAR}),
}


def model_of(name, x=X):
    family, method, forms = MODELS[name]
    return lk.fit_nonstationary(x, family, method, **forms)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("name", MODELS)
def test_the_design_life_level_solves_its_equation(name, tail):
    model, life = model_of(name), range(2030, 2110)
    dist = model.at(year=life)
    for risk, rate in ((0.05, 1), (1e-4, 1), (0.9, 12)):
        level = model.design_life_level(risk, at={"year": life}, rate=rate, tail=tail)
        safe = (dist.logcdf if tail == "upper" else dist.logsf)(level).sum() * rate
        assert safe == pytest.approx(np.log1p(-risk), rel=1e-7)
    same = model.design_life_level([0.1, 0.01], at={"year": [2050] * 30}, tail=tail)
    periods = 1 / (1 - np.array([0.9, 0.99]) ** (1 / 30))
    assert same == pytest.approx(model.return_level(periods, at={"year": 2050}, tail=tail))


@pytest.mark.parametrize("name", MODELS)
def test_residuals_and_the_likelihood_are_those_of_each_years_distribution(name):
    model = model_of(name)
    dist = model.at(year=YEARS)
    assert model.log_likelihood == pytest.approx(dist.logpdf(X).sum())
    assert model.excluded == np.isinf(dist.logpdf(X)).sum()
    values = np.log10(X) if name == "lp3" else X
    assert model.residuals == pytest.approx((values - dist.loc) / dist.scale)


@pytest.mark.parametrize("form", ["loc", "proportional"])
def test_profile_limits_are_where_scipys_profile_has_fallen_enough(form):
    model, time = model_of(form), (YEARS - 2050) / 30
    found = model.interval(100, at={"year": 2050}, method="profile")

    def minus_likelihood(point, level):
        scale, k, slope = np.exp(point[0]), point[1], point[2]
        loc = level - stats.genextreme.isf(0.01, k, 0, scale)
        factor, shift = (1, 10 * slope * time) if form == "loc" else (np.exp(slope * time), 0)
        return min(
            1e300, -stats.genextreme.logpdf(X, k, loc * factor + shift, scale * factor).sum()
        )

    for level in (found.lower, found.upper):
        start, tight = [2.6, -0.1, 1 if form == "loc" else 0.1], {"fatol": 1e-10, "xatol": 1e-6}
        best = optimize.minimize(minus_likelihood, start, (level,), "Nelder-Mead", options=tight)
        assert model.log_likelihood + best.fun == pytest.approx(1.35277, abs=1e-4)


@pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
@pytest.mark.parametrize(
    ("method", "form"), [(lk.L(), "loc"), (lk.L(), "proportional"), (lk.ML(), "loc")], ids=str
)
def test_coverage(method, form):
    for cells in covariate_coverage.misses(lk.GEV(k=[-0.1]), method, form, None, 60).values():
        least, most, _ = covariate_coverage.summary(cells[0])
        assert least >= 86 and most <= 94


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.filterwarnings("ignore:the interval may")
def test_an_interval_widens_away_from_the_record_and_ignores_its_company(name):
    x = np.array([X, X[::-1], X, X + 3]).T
    x[:7, 2] = np.nan
    options = {"at": {"year": [1990, 2090]}, "replicates": 199}
    found = model_of(name, x).interval([2, 100], **options)
    assert found.lower.shape == (2, 2, 4)
    assert ((found.lower < found.estimate) & (found.estimate < found.upper)).all()
    width = (found.upper - found.lower)[0, :, 0]
    assert width[1] > 2 * width[0]
    for at in range(4):
        alone = model_of(name, x[:, at]).interval([2, 100], **options)
        assert found.upper[..., at] == pytest.approx(alone.upper, rel=1e-6)


def test_a_short_record_warns_of_its_coverage():
    model = lk.fit_nonstationary(X[:20], "gev", lk.L(), loc={"year": YEARS[:20]})
    with pytest.warns(lk.FitWarning, match="may not have its stated coverage"):
        model.interval(100, at={"year": 1990})


def test_the_figures():
    model = model_of("both")
    ax = lk.plot.moving_levels(
        model, [10, 100], at={"year": 2060}, level=0.9, ax=Figure().subplots()
    )
    rare, _, observed = ax.lines
    assert rare.get_xdata()[[0, -1]].tolist() == [1961, 2060]
    assert ax.collections[0].get_label().startswith("90% interval")
    assert rare.get_ydata() == pytest.approx(model.return_level(100, at={"year": rare.get_xdata()}))
    assert observed.get_ydata().tolist() == X.tolist()
    points = lk.plot.residual_qq(model, ax=Figure().subplots()).lines[0]
    assert points.get_ydata() == pytest.approx(np.sort(model.residuals))
    assert points.get_xdata() == pytest.approx(
        lk.GLO(k=model.params["k"]).ppf(lk.plotting_positions(60))
    )
    with pytest.raises(ValueError, match="choose one"):
        lk.plot.moving_levels(model_of("loc", np.c_[X, X]))

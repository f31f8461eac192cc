"""The index-flood fit and its accuracy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lmomkit as lk
from lmomkit._models.families import FAMILIES

PROBS = np.array([0.5, 0.99])


@pytest.mark.parametrize(
    ("family", "method"),
    [(family, lk.L()) for family in FAMILIES]
    + [(f, m) for f in ("gev", "lp3", "gamma") for m in (lk.TL(), lk.LH(2), lk.LQ())],
    ids=str,
)
def test_multiples_of_one_record_give_its_own_fit(family, method):
    record = lk.GEV(loc=100, scale=30, k=-0.1).ppf((np.arange(60) + 0.5) / 60)
    sizes = np.array([1, 0.01, 300])
    fit = lk.Region(np.outer(record, sizes), method).fit(family)
    own = lk.fit(record, family, method).dist.ppf(PROBS)
    assert_allclose(fit.quantiles(PROBS), np.outer(own, sizes), rtol=1e-9)
    assert_allclose(fit.divergence(), 0, atol=1e-12)


def test_site_and_ungauged_quantiles_scale_the_closed_form_curve(records, columns):
    t = np.average(columns["t"], weights=columns["n"])
    fit = lk.Region(records).fit("gumbel")
    growth = 1 - t / np.log(2) * (np.euler_gamma + np.log(-np.log(PROBS)))
    assert_allclose(fit.growth_curve(PROBS), growth)
    assert_allclose(fit.return_level([2, 100]), np.outer(growth, columns["mean"]))
    assert_allclose(fit.return_level([2, 100], index=40), 40 * growth)
    assert_allclose(fit.return_level(100 / 99, index=[4, 5], tail="lower"), growth[1] * np.r_[4, 5])
    with pytest.raises(ValueError, match="index value must be positive"):
        fit.quantiles(0.9, index=[3, 0])
    with pytest.raises(ValueError, match="between 0 and 1"):
        fit.growth_curve(100)


def test_a_known_bound_fixes_the_curve(records):
    region = lk.Region(records)
    k = 1 / region.regional_moments[1] - 2
    fit = region.fit("gpa", loc=0)
    assert fit.params == pytest.approx({"loc": 0, "scale": 1 + k, "k": k})
    assert "excludes" in repr(fit)


def test_wakeby_takes_t5_from_the_records_or_the_table(records, columns):
    expected = [1, *(np.average(columns[key], weights=columns["n"]) for key in list(columns)[2:])]
    for region in (lk.Region(records), lk.Region.from_moments(columns)):
        assert_allclose(region.fit("wakeby").dist.moments(count=5), expected, atol=1e-10)


def test_divergence_of_normal_sites_is_the_closed_form(records):
    region = lk.Region(records)
    ratio = region.ratios[0] / region.regional_moments[1]
    found = region.fit("normal").divergence(points=200_000)
    assert_allclose(found, (ratio - 1 / ratio) ** 2 / 2, rtol=0.01)


def test_a_site_without_its_own_fit_has_no_divergence(records):
    fit = lk.Region(records | {"left": [1.0, 8, 9, 9.5, 10]}).fit("lognormal")
    with pytest.warns(lk.FitWarning, match="'left'"):
        assert np.isnan(fit.divergence()[-1])


def test_fits_that_cannot_be_made_name_the_cause(records, columns):
    summary = lk.Region.from_moments(**columns | {"t5": None, "t3": -columns["t3"]})
    odd = lk.Region(records | {"odd": [-1.0, 5, 9, 20]})
    for region, family, message in [
        (summary, "wakeby", "needs t5"),
        (summary, "lp3", "use the records"),
        (summary, "lognormal", "no lognormal growth curve .* t3 = -0"),
        (odd, "wakeby", r"too few values at site 'odd' \(4\)"),
        (odd, "lp3", "not every value is positive at site 'odd'"),
        (odd, "gamma", "below the lower bound.* site 'odd'"),
    ]:
        with pytest.raises(ValueError, match=message):
            region.fit(family)


@pytest.mark.parametrize(("family", "method"), [("gev", lk.LH(1)), ("gamma", lk.L())], ids=str)
def test_accuracy_of_a_heterogeneous_correlated_region_matches_numpy(records, family, method):
    region, replicates = lk.Region(dict(list(records.items())[:4]), method), 6000
    matrix = 0.8 ** np.abs(np.subtract.outer(range(4), range(4)))
    parent = lk.GEV(loc=[10, 20, 30, 40], scale=[2, 5, 8, 13], k=-0.05)
    fit = region.fit(family)
    found = fit.accuracy(PROBS, 0.8, correlation=matrix, parent=parent, replicates=replicates)

    rng = np.random.default_rng(1)
    scores = rng.multivariate_normal(np.zeros(4), matrix, (region.n.max(), replicates))
    values = parent.ppf(stats.norm.cdf(scores))
    years = np.arange(len(values))[:, None, None]
    l1, l2, t3 = lk.moments(np.where(years < region.n, values, np.nan), method, 3)
    regional = np.average([l1 / l1, l2 / l1, t3], axis=-1, weights=region.n)
    growth = fit.dist.from_moments(regional, method).ppf(PROBS[:, None])[..., None]
    truth = parent.ppf(PROBS[:, None, None])
    of_sites, of_curve = growth * l1 / truth, growth * parent.moments(method)[0] / truth

    def compare(errors, ratios, axis, rmse):
        allowed = 4 * np.sqrt(2 / replicates) * rmse
        least, most = np.quantile(ratios, [0.1, 0.9], axis=axis)
        assert (np.abs(errors.relative_bias - (ratios - 1).mean(axis)) < allowed).all()
        assert (np.abs(errors.rmse / errors.estimate - rmse) < allowed).all()
        # A 10% point has 1.7 times the standard error of a mean.
        assert (np.abs(errors.estimate / errors.upper - least) < 1.7 * allowed).all()
        assert (np.abs(errors.estimate / errors.lower - most) < 1.7 * allowed).all()

    compare(found.sites, of_sites, 1, np.sqrt(((of_sites - 1) ** 2).mean(1)))
    compare(found.growth, of_curve, (1, 2), np.sqrt(((of_curve - 1) ** 2).mean(1)).mean(1))
    assert_allclose(found.sites.estimate, fit.quantiles(PROBS))


def test_the_error_of_a_normal_median_is_that_of_the_mean(records):
    region = lk.Region(records)
    fit = region.fit("normal")
    found = fit.accuracy(0.5, replicates=8000, correlation=0.5)
    assert_allclose(found.sites.relative_rmse, fit.dist.scale / np.sqrt(region.n), rtol=0.035)
    assert found.growth.rmse == pytest.approx(0, abs=1e-12)
    assert "90% bounds" in repr(found)


def test_accuracy_does_not_depend_on_the_threads(records):
    fit = lk.Region(records).fit("gev")
    one, three = (fit.accuracy(PROBS, replicates=501, seed=4, threads=t) for t in (1, 3))
    assert_array_equal(one.sites.upper, three.sites.upper)


def test_failed_replicates_are_counted(columns):
    fit = lk.Region.from_moments(columns | {"t3": np.full(12, 0.02)}).fit("lognormal")
    with pytest.warns(lk.FitWarning, match="of 400 simulated regions had no fit"):
        found = fit.accuracy(PROBS, replicates=400)
    assert 0 < found.failures < 200
    assert np.isfinite(found.sites.upper).all()
    with pytest.raises(lk.FitError, match="leaves too few"):
        fit.accuracy(PROBS, parent=lk.PE3(loc=10, skew=-2), replicates=100)


def test_relative_errors_need_a_positive_curve(records):
    fit = lk.Region(records).fit("normal")
    with pytest.warns(lk.FitWarning, match="NaN at probabilities up to 1e-09"):
        growth = fit.accuracy([1e-9, stats.norm.cdf(-0.99 / fit.dist.scale), 0.9]).growth
    assert np.isnan(growth.lower[0])
    assert growth.upper[1] == np.inf
    assert growth.lower[2] < growth.estimate[2] < growth.upper[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"correlation": 1}, "below 1"),
        ({"correlation": -0.1}, "at least 0"),
        ({"correlation": np.eye(3)}, "12 by 12"),
        ({"correlation": np.tri(12)}, "symmetric"),
        ({"correlation": 2 * np.eye(12)}, "ones on its diagonal"),
        ({"correlation": np.full((12, 12), np.nan)}, "missing"),
        ({"correlation": 1.5 * np.eye(12) - 0.5}, "not positive definite"),
        ({"correlation": pd.DataFrame(np.eye(12))}, "the region's sites"),
        ({"parent": "gev"}, "must be a distribution"),
        ({"parent": lk.GEV(k=[0.1, 0.2])}, "one for each of the 12 sites"),
        ({"parent": lk.GEV(k=-1.5)}, "must exist and be positive"),
        ({"parent": lk.LP3(skew=0.1)}, "logarithms"),
        ({"level": 90}, "level must be"),
        ({"replicates": 10}, "from 19"),
        ({"probs": []}, "at least one"),
        ({"probs": np.full(1000, 0.5), "replicates": 1e9}, "GiB"),
    ],
)
def test_accuracy_refuses_bad_settings(records, options, message):
    with pytest.raises((ValueError, TypeError, MemoryError), match=message):
        lk.Region(records).fit("gev").accuracy(**{"probs": PROBS} | options)


def test_accuracy_refuses_lp3(records):
    with pytest.raises(ValueError, match="not simulated for lp3"):
        lk.Region(records).fit("lp3").accuracy(PROBS)

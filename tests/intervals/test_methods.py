import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lmomkit as lk

X = lk.GEV(loc=10, k=-0.1).rvs((30, 6), random_state=0)


def misses(parent, n, records, family=None, method=lk.L(), loc=None, **options):
    """The shares of records whose interval lies above and below the true 100-year level."""
    fit = lk.fit(parent.rvs((n, records), random_state=n), family or parent.name, method, loc=loc)
    found, truth = fit.interval(100, **options), parent.return_level(100)
    return np.mean(found.lower > truth), np.mean(found.upper < truth)


@pytest.mark.parametrize("family", [lk.GEV, lk.GLO, lk.GPA])
@pytest.mark.parametrize(("k", "n"), [(-0.3, 30), (-0.1, 100), (0, 20), (0.2, 50)])
def test_default_intervals_cover_87_to_93_percent(family, k, n):
    above, below = misses(family(k=k), n, 3000)
    assert 0.87 <= 1 - above - below <= 0.93
    assert min(above, below) > 0.025


@pytest.mark.parametrize(
    ("parent", "options"),
    [
        (lk.GPA(k=-0.1), {"loc": 0}),
        (lk.GEV(k=-0.1), {"method": lk.LH(2)}),
        (lk.GEV(k=0), {"method": lk.LQ()}),
        (lk.LP3(scale=0.2, skew=0.3), {}),
        (lk.Gamma(a=3), {}),
        (lk.Gumbel(), {"method": lk.ML()}),
    ],
    ids=repr,
)
def test_other_fits_cover_too(parent, options):
    assert 0.87 <= 1 - sum(misses(parent, 30, 1500, replicates=999, **options)) <= 0.93


def test_the_exponential_with_a_known_bound_gets_the_exact_interval():
    x = lk.Exponential(loc=2).rvs(25, random_state=0)
    found = lk.fit(x, "exponential", loc=2).interval(50, rate=3, replicates=100_000)
    exact = 2 + np.log(150) * (x - 2).sum() / stats.gamma.ppf([0.95, 0.05], 25)
    assert_allclose([found.lower, found.upper], exact, rtol=4e-3)


def test_minima_mirror_maxima():
    upper = lk.fit(X, "gno").interval(100, replicates=20_000)
    lower = lk.fit(-X, "gno").interval(100, replicates=20_000, tail="lower")
    assert_allclose([-lower.upper, -lower.lower], [upper.lower, upper.upper], rtol=0.02)


@pytest.mark.parametrize("method", ["inversion", "studentized", "parametric", "resampling"])
def test_a_batch_gives_each_record_its_own_interval(method):
    x, rates = X.copy(), [1, 2, 1, 3, 1, 1]
    x[:7, 1], x[:, 2] = np.nan, np.nan
    with pytest.warns(lk.FitWarning):
        fit = lk.fit(x)
    batch = fit.interval([10, 100], method=method, rate=rates, replicates=200)
    assert batch.method == method
    assert np.isnan(batch.lower[:, 2]).all()
    for column in (0, 1, 3):
        alone = lk.fit(x[:, column]).interval(
            [10, 100], method=method, rate=rates[column], replicates=200
        )
        assert_allclose(
            [alone.lower, alone.upper], [batch.lower[:, column], batch.upper[:, column]], rtol=1e-10
        )


def test_failed_replicates_are_counted_and_the_interval_survives():
    fit = lk.fit([0] * 8 + [1, 3], "gev")
    with pytest.warns(lk.FitWarning, match="replicates had no fit"):
        found = fit.interval(20, method="resampling")
    assert found.lower < found.upper
    # Resamples with under two non-zero values fail; so do few others.
    assert found.failures / 2000 == pytest.approx(stats.binom.cdf(1, 10, 0.2), abs=0.035)


def test_the_default_names_its_method():
    assert lk.fit(X).interval(100).method == "inversion"
    fit = lk.fit(X, "gev", lk.LQ(quantile="kernel-raw"))
    with pytest.warns(lk.FitWarning, match="coverage"):
        assert fit.interval(100).method == "studentized"
    with pytest.raises(ValueError, match="inversion needs"):
        fit.interval(100, method="inversion")


def test_data_changed_since_the_fit_are_not_resampled():
    x = X.copy()
    fit = lk.fit(x)
    x[0, 0] += 1
    with pytest.raises(ValueError, match="not those that were fitted"):
        fit.interval(100, method="resampling")

"""A few cells of `make coverage` with other records, and the warnings that come of it."""

import warnings

import numpy as np
import pytest
import xarray as xr

import lmomkit as lk
from lmomkit._analysis import coverage

KAPPA = lk.Kappa(k=-0.1, h=0.1)


@pytest.mark.parametrize(
    ("parent", "method", "n", "options"),
    [
        (KAPPA, lk.LQ(), 20, {}),
        (KAPPA, lk.L(), 20, {"fallback": "glo"}),
        (KAPPA, lk.L(), 30, {}),
        (lk.LP3(scale=0.2, skew=-1.5), lk.MOM(), 30, {}),
        (lk.GEV(k=-0.1), lk.ML(), 20, {}),
        (lk.GEV(k=-0.1), lk.LS(), 20, {}),
        (lk.GPA(k=0.1), lk.ML(), 20, {"loc": 0}),
    ],
    ids=repr,
)
def test_both_tails_are_covered_with_no_doubt(parent, method, n, options):
    periods = [100, 100 / 99]  # the second is the 100-year level of the lower tail
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = lk.fit(parent.rvs((n, 4000), random_state=7), parent.name, method, **options)
        found = fit[fit.ok].interval(periods)
    assert not any("held the truth" in str(each.message) for each in caught)
    truth = parent.return_level(periods)[:, None]
    misses = np.mean([found.lower > truth, found.upper < truth], axis=-1)
    assert found.method == "inversion" and misses.max() <= 0.08
    assert (np.abs(misses.sum(axis=0) - 0.1) <= 0.03).all()


def test_the_usual_fits_have_no_warning_from_20_values_on():
    usual = {"kappa by L", "kappa by L with the fallback glo", "kappa by LQ", "pe3 or lp3 by MOM"}
    usual |= {"gev by L", "gev by ML", "gpa by ML", "gpa by ML with a known loc"}
    doubted = {name for (name, _), by_n in coverage._shortfalls().items() if max(by_n) >= 20}
    assert not usual & doubted


@pytest.mark.parametrize(
    ("n", "family", "options"),
    [
        (20, "wakeby", {"fallback": "gpa"}),
        (30, "gev", {"method": lk.LQ(quantile="kernel-raw")}),
        (11, "gpa", {"method": lk.ML()}),
    ],
    ids=str,
)
def test_a_fit_that_misses_its_level_gives_the_measured_coverage(n, family, options):
    x = lk.GEV(loc=9, k=-0.3).ppf((np.arange(n) + 0.5) / n)
    measured = rf"held the truth [\d.]+ to [\d.]+% of the time at n = {10 if n < 20 else 20}"
    for data in (x, xr.DataArray(x[:, None]).chunk()):
        with pytest.warns(lk.FitWarning, match=measured):
            lk.fit(data, family, **options).interval(100, replicates=99)


def test_an_interval_that_excludes_its_estimate_warns():
    # No fit by ML goes below the smallest value, but the 100-year low nearly always does.
    x = lk.GPA(k=-0.2).ppf((np.arange(25) + 0.5) / 25)
    with pytest.warns(lk.FitWarning, match="^the interval excludes its own estimate"):
        found = lk.fit(x, "gpa", lk.ML()).interval(100, tail="lower")
    assert found.upper < found.estimate
    with pytest.warns(lk.FitWarning, match="for 2 of 2 series, the interval excludes"):
        lk.fit(np.c_[x, x], "gpa", lk.ML()).interval([100, 200], tail="lower")


@pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
@pytest.mark.parametrize(
    ("family", "method", "n"),
    [("kappa", lk.L(), 20), ("kappa", lk.LH(2), 10), ("gpa", lk.ML(), 20)],
)
def test_calibrated_limits_rise_with_the_period(family, method, n):
    x = lk.Kappa(loc=100, scale=30, k=-0.1, h=0.2).rvs((n, 20), random_state=51)
    fit = lk.fit(x, family, method)
    found = fit[fit.ok].interval([1.001, 1.01, 1.1, 2, 10, 50, 100, 200, 1000, 1e4], replicates=199)
    interpolation = 0.01 * (found.upper - found.lower)[1:]
    assert (np.diff([found.lower, found.upper], axis=1) >= -interpolation).all()


def test_only_the_default_interval_is_called_too_wide():
    fit = lk.fit(lk.GEV(k=-0.2).rvs(100, random_state=1), "gev", lk.MOM())
    with pytest.warns(lk.FitWarning, match="wider than it need be"):
        fit.interval(100)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit.interval(100, method="parametric")

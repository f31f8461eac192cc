"""Against the output of R's lmomRFA 3.8 on three published regions."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmomkit as lk

PRINTED = 1e-8  # R's results have eight decimals


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads((shared / "reference" / "lmomrfa.json").read_text())


@pytest.fixture(params=["cascades", "appalachia", "maxwind"])
def case(request, shared, reference):
    if request.param == "maxwind":
        region = lk.Region(lk.read(shared / "data" / "maxwind.csv"))
    else:
        region = lk.Region.from_moments(shared / "data" / f"{request.param}_summary.csv")
    return region, reference["regions"][request.param]


def test_discordancy_and_regional_moments(case):
    region, expected = case
    assert_allclose(region.discordancy(), expected["D"], rtol=0, atol=PRINTED)
    assert region.discordancy().critical == pytest.approx(expected["D_critical"], abs=5e-5)
    assert_allclose(region.regional_moments, expected["regional_moments"][:4], rtol=0, atol=PRINTED)


def test_growth_curves(case, reference):
    region, expected = case
    for family, curve in expected["growth_curve"].items():
        # R finds the other three shapes by rational approximations.
        tolerance = {"glo": PRINTED, "gpa": PRINTED, "gev": 1e-5}.get(family, 1e-4)
        found = region.fit(family).growth_curve(reference["probs"])
        assert_allclose(found, curve, rtol=0, atol=tolerance, err_msg=family)


def test_heterogeneity_and_goodness_of_fit(case):
    region, expected = case
    result = region.test(replicates=20_000, seed=1)
    assert_allclose(result.V, expected["V"], rtol=0, atol=PRINTED)
    assert_allclose(
        list(result.parent.params.values()), list(expected["kappa"].values()), atol=1e-5
    )
    assert list(result.Z) == list(expected["Z"])
    found = np.array([*result.H, *result.Z.values()])
    theirs = np.array([*expected["H"], *expected["Z"].values()])
    # The variance of (x - mean) / sd over m normal replicates is (1 + z^2 / 2) / m.
    error = np.sqrt((1 + theirs**2 / 2) * (1 / 20_000 + 1 / 50_000))
    assert np.abs((found - theirs) / error).max() < 4


def test_accuracy_with_correlation(shared, reference):
    region = lk.Region.from_moments(shared / "data" / "cascades_summary.csv")
    rows = reference["regions"]["cascades"]["accuracy_gno_correlation_0.64"]
    probs, rmse, least, most = np.array([list(row.values()) for row in rows]).T
    growth = region.fit("gno").accuracy(probs, correlation=0.64, replicates=20_000, seed=1).growth
    # Four standard errors of a difference between two runs: each has sd / sqrt(2 m) in the RMSE,
    # and 2.11 sd / sqrt(m) in a 5% point.
    assert_allclose(growth.relative_rmse, rmse, rtol=4 / np.sqrt(20_000))
    allowed = 4 * 2.11 * rmse * np.sqrt(2 / 20_000)
    assert (np.abs(growth.estimate / growth.upper - least) < allowed).all()
    assert (np.abs(growth.estimate / growth.lower - most) < allowed).all()

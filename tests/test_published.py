"""Worked examples on real floods, and the output of R's lmom."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmomkit as lk

TRIMEAN, PUBLISHED = lk.LQ.trimean("linear"), lk.LQ(quantile="kernel-raw")

# The examples of Shabri and Jemain, solved to convergence by a separate calculation.
EXAMPLES = [
    ("blackstone", "gev", lk.L(), "4256.76 1441.32 -0.47936"),
    ("blackstone", "gev", TRIMEAN, "4494.95 1213.37 -0.4681"),
    ("blackstone", "gev", PUBLISHED, "4064.07 1954.98 -0.3590"),
    ("blackstone", "gev", lk.LQ(), "4284.55 1891.82 -0.3537"),
    ("feather", "gev", lk.L(), "44901.4 37354.9 -0.09390"),
    ("feather", "gev", TRIMEAN, "43537.8 40147.5 -0.1193"),
    ("feather", "gev", PUBLISHED, "46387.4 34808.0 -0.0931"),
    ("feather", "gev", lk.LQ(), "47404.3 35058.3 -0.0833"),
    ("feather", "kappa", lk.L(), "15641.2 68755.4 0.17838 0.84149"),
    ("feather", "kappa", lk.LQ(3, 0.35, 0.2, "kernel-raw"), "8701.9 73989.2 0.2462 0.9769"),
]


def peaks(shared, river):
    return np.loadtxt(shared / "data" / f"{river}.csv", delimiter=",", skiprows=1, usecols=1)


@pytest.mark.parametrize(("river", "family", "method", "expected"), EXAMPLES)
def test_worked_examples_to_every_digit_given(shared, river, family, method, expected):
    found = lk.fit(peaks(shared, river), family, method).params.values()
    for value, digits in zip(found, expected.split(), strict=True):
        assert f"{value:.{len(digits.partition('.')[2])}f}" == digits


def test_only_the_published_kernel_depends_on_the_datum(shared):
    x = peaks(shared, "blackstone")
    assert_allclose(
        lk.fit(x[:, None] + [1e4, 1e5], "gev", PUBLISHED).params["k"], [-0.202, 0.53], rtol=0.01
    )
    assert_allclose(
        lk.fit(x + 1e5, "gev", lk.LQ()).params["k"],
        lk.fit(x, "gev", lk.LQ()).params["k"],
        rtol=1e-13,
    )


def test_kappa_above_the_glo_line_names_its_remedies(shared):
    x = peaks(shared, "blackstone")
    with pytest.raises(lk.FitError, match=r"t3 = 0\.5178.*above the GLO line.*LQ.*fallback='glo'"):
        lk.fit(x, "kappa")
    fit = lk.fit(x, "kappa", fallback="glo")
    assert (fit.status, fit.params["h"]) == (lk.Status.FALLBACK, -1)
    assert fit.return_level(100) == pytest.approx(lk.fit(x, "glo").return_level(100), rel=1e-13)


def test_tuning_on_feather_does_as_well_as_the_paper(shared):
    x = peaks(shared, "feather")
    tuned = lk.tune_lq(x, "kappa", quantile="kernel-raw")
    assert tuned.score == np.nanmin(tuned.scores) <= 0.00473
    assert tuned.scores.shape == (50, 51)
    assert lk.goodness(x, tuned.fit.dist, "rr") == pytest.approx(tuned.score, rel=1e-9)
    assert tuned.scores[19, 35].round(4) == 0.0047  # the published alpha = 0.2, p = 0.35


def test_r_lmom(shared):
    reference = json.loads((shared / "reference" / "lmom.json").read_text())
    methods = {"L": lk.L(), "TL_1_1": lk.TL(1, 1), "TL_0_1": lk.TL(0, 1), "LH_2": lk.LH(2)}
    for series in reference["series"].values():
        x = series["values"]
        for key, method in methods.items():
            assert_allclose(
                lk.moments(x, method, len(series[key])), series[key], rtol=1e-11, atol=1e-13
            )
        for family, theirs in series["fits"].items():
            if theirs is None:
                with pytest.raises(lk.FitError, match="outside the family's range"):
                    lk.fit(x, family)
                continue
            # lmom's rational approximations are good to 1e-4, which for a quantile near 0 is of l2.
            ours = lk.fit(x, family).dist.ppf(reference["probs"])
            assert ours == pytest.approx(theirs["quantiles"], rel=1e-4, abs=1e-4 * series["L"][1])

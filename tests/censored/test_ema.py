import pickle

import numpy as np
import pytest
import xarray as xr

import lmomkit as lk

PARENT = lk.LP3(loc=3, scale=0.3, skew=-0.3)


def weighted(case, **settings):
    method = lk.EMA(case["low"], case["regional_skew"], case["regional_mse"], **settings)
    return lk.fit(case["record"], "lp3", method)


def test_the_moments_of_every_example(cases):
    for name, case in cases.items():
        found = list(lk.fit(case["record"], "lp3", lk.EMA(case["low"])).params.values())
        tolerances = [2e-6, 2e-6, 1.5e-4 if name == "big_sandy" else 2e-6]
        assert (np.abs(np.subtract(found, case["expected"])) < tolerances).all(), name


def test_the_published_counts_of_low_outliers(cases):
    fits = lk.fit({name: case["record"] for name, case in cases.items()}, "lp3", lk.EMA())
    for name, expected in {
        "moose": (0, 0),
        "orestimba": (30, 782),
        "cains_coulee": (11, 332),
    }.items():
        assert tuple(fits[name].details.values())[:2] == expected


@pytest.mark.parametrize(("name", "tolerance"), [("cains_coulee", 2e-6), ("big_sandy", 1.1e-3)])
def test_peakfqs_weighted_fit_and_limits(cases, name, tolerance):
    fit, theirs = weighted(cases[name]), cases[name]["peakfq81"]
    ours = [fit.dist.loc, fit.dist.scale**2, fit.dist.skew, fit.details["skew_mse"]]
    assert ours == pytest.approx(
        [*theirs["weighted_mean_var_skew"], theirs["skew_mse"]], abs=tolerance
    )
    found = fit.interval(1 / np.array(theirs["aep"]))
    expected = [theirs[key] for key in ("low90", "log_q", "high90")]
    ours = np.log10([found.lower, found.estimate, found.upper])
    np.testing.assert_allclose(ours, expected, rtol=0, atol=tolerance)


def test_the_bulletins_weighting(cases):
    assert weighted(cases["moose"]).dist.skew == pytest.approx(0.421, abs=5e-4)
    found = weighted(cases["cains_coulee"], weighting="bulletin")
    assert found.dist.skew == pytest.approx(-0.480, abs=5e-4)


def test_with_nothing_censored_it_is_product_moments():
    x = PARENT.rvs((60, 50), 1)
    x[:7, 3] = np.nan
    ours, usual = (lk.fit(x, "lp3", each) for each in (lk.EMA(None), lk.MOM()))
    np.testing.assert_allclose(list(ours.params.values()), list(usual.params.values()), atol=1e-11)


def test_every_form_of_the_data_gives_the_same():
    x = PARENT.rvs((40, 3), 2)
    x[:2, 1] = 0, 5
    method = lk.EMA("mgbt", -0.1, 0.2)
    alone = lk.fit(lk.Censored(dict(enumerate(x[:, 1]))), "lp3", method)
    assert alone.details["low_outliers"] >= 2
    grid = xr.DataArray(x, dims=("year", "site"), attrs={"units": "cfs"})
    for data in (x, grid, grid.chunk(site=2), dict(zip("abc", x.T, strict=True))):
        fit = lk.fit(data, "lp3", method)
        assert np.asarray(fit.interval(100).upper)[1] == pytest.approx(alone.interval(100).upper)
        assert np.asarray(fit.details["low_threshold"])[1] == alone.details["low_threshold"]
    assert lk.fit(x[:, 1].copy(), "lp3", method).params == alone.params


def test_the_size_of_a_low_outlier_does_not_matter_nor_does_the_unit():
    x = PARENT.rvs(40, 3)
    fits = [
        lk.fit(unit * np.r_[low, x], "lp3", lk.EMA()) for low, unit in ((0, 1), (2, 1), (2, 35.3))
    ]
    limits = [each.interval(100).upper for each in fits]
    assert limits == pytest.approx(limits[0] * np.array([1, 1, 35.3]), rel=1e-6)
    assert lk.fit(np.r_[0, x], "lp3", lk.EMA(None)).details["low_threshold"] == x.min()


def test_the_tails_are_of_one_curve():
    fit = lk.fit(PARENT.rvs(40, 3), "lp3", lk.EMA())
    lower, upper = fit.interval(10, tail="lower"), fit.interval(10 / 9)
    assert (lower.lower, lower.upper) == pytest.approx((upper.lower, upper.upper))


@pytest.mark.parametrize("method", [lk.EMA(), lk.EMA(None, 0.1, 0.3, "bulletin"), lk.ML()], ids=str)
def test_fits_save_and_pickle_with_their_intervals(method, tmp_path):
    x = PARENT.rvs(40, 3)
    record = lk.Censored(dict(enumerate(x)), {-9: (6e3, None)}, [(-50, -1, 5e3)], [-9])
    family = "gev" if method == lk.ML() else "lp3"
    for data in (record, {"a": record, "b": x}, *[np.c_[x, 2 * x]] * (family == "lp3")):
        fit = lk.fit(data, family, method)
        lk.save(fit, tmp_path / "fit.json")
        for kept in (lk.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
            assert kept == fit and kept.method == method
            np.testing.assert_array_equal(kept.interval(100).upper, fit.interval(100).upper)


def test_a_damaged_record_is_refused(tmp_path):
    path = tmp_path / "fit.json"
    lk.save(lk.fit(lk.Censored(dict(enumerate(PARENT.rvs(9, 3)))), "lp3", lk.EMA()), path)
    path.write_text(path.read_text().replace("1.0, 1.0]", "1e18, 1.0]"))
    with pytest.raises(ValueError, match="damaged"):
        lk.load(path)


X = PARENT.rvs(30, 1)
RECORD = lk.Censored(dict(enumerate(X)), thresholds=[(-50, -1, 9e3)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lk.fit(RECORD), r"lk\.ML\(\).*lk\.EMA\(\)"),
        (lambda: lk.fit({"a": X, "b": RECORD}, "lp3", lk.MOM()), r"lk\.EMA"),
        (lambda: lk.analyse(RECORD), r"lk\.EMA"),
        (lambda: lk.moments(RECORD), r"lk\.EMA"),
        (lambda: lk.compare({"a": RECORD}), r"lk\.EMA"),
        (lambda: lk.trend(RECORD), r"lk\.EMA"),
        (lambda: lk.fit(X, "gev", lk.EMA()), "family='lp3'"),
        (lambda: lk.fit(X, "lp3", lk.EMA(), zeros=True), "zeros as low outliers"),
        (lambda: lk.fit(np.r_[0, X], "lp3"), r"low outliers, lk\.EMA"),
        (lambda: lk.fit(np.r_[np.zeros(31), X], "lp3", lk.EMA()), "over half"),
        (lambda: lk.fit(np.r_[-1, X], "lp3", lk.EMA()), "negative"),
        (lambda: lk.fit(X, "lp3", lk.EMA(1e9)), "at least 3"),
        (lambda: lk.fit(X, "lp3", lk.EMA()).interval(9, method="parametric"), "'cohn'"),
        (lambda: lk.fit(RECORD, "gev", lk.ML()).interval(9, method="inversion"), "'profile'"),
        (lambda: lk.fit(X).interval(9, method="cohn"), r"lk\.EMA"),
        (lambda: lk.goodness_test(X, "lp3", lk.EMA()), "only a plain fit"),
        (lambda: lk.Estimator("lp3", lk.EMA()), "only a plain fit"),
        (lambda: lk.EMA(regional_skew=0.1), "regional_mse"),
        (lambda: lk.EMA("grubbs"), "mgbt, a flow or none"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_the_limits_do_not_jump_at_a_skew_of_zero():
    logs = np.r_[(half := lk.Normal().rvs(20, 1)), -half]
    below, above = (
        lk.fit(10 ** (logs + bend * logs**2), "lp3", lk.EMA(None)) for bend in (-1e-7, 1e-7)
    )
    assert below.dist.skew < 0 < above.dist.skew
    assert below.interval(100).upper == pytest.approx(above.interval(100).upper, rel=1e-4)


def test_limits_near_the_upper_bound_are_approximate_and_say_so(cases):
    record = lk.Censored(cases["cains_coulee"]["record"].peaks, thresholds=[(1891, 1990, 2200)])
    with pytest.warns(lk.FitWarning, match="the limits are approximate"):
        found = lk.fit(record, "lp3", lk.EMA()).interval(100)
    assert 1000 < found.lower < found.estimate < found.upper < 5000 and found.failures

"""Awkward arrays, and how a failure is reported."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk
from lmomkit import Status
from lmomkit._models.families import FAMILIES
from lmomkit._models.parameters import traits

X = lk.GEV(loc=10, scale=2, k=-0.1).rvs(40, random_state=5)
METHODS = [lk.L(), lk.TL(), lk.LH(2), lk.LQ(), lk.ML(), lk.MOM(), lk.LS()]
PAIRS = [
    (name, method)
    for name, family in FAMILIES.items()
    for method in METHODS
    if isinstance(method, traits(family).methods)
]


def test_bad_cells_get_their_own_status_and_one_warning():
    grid = np.tile(X[:, None], 7)
    grid[:, 1], grid[:, 2], grid[2:, 3], grid[1:, 4], grid[0, 5] = np.nan, 3, np.nan, 0, np.inf
    with pytest.warns(
        lk.FitWarning, match="5 of 7 .*2 too few values, 1 constant, 1 not finite, 1 outside"
    ) as caught:
        fit = lk.fit(grid)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    expected = [
        Status.OK,
        Status.TOO_FEW,
        Status.CONSTANT,
        Status.TOO_FEW,
        Status.OUT_OF_RANGE,
        Status.NOT_FINITE,
        Status.OK,
    ]
    assert_array_equal(fit.status, expected)
    assert_array_equal(fit.n, [40, 0, 40, 2, 40, 40, 40])
    assert_allclose(
        fit.return_level(100), np.where(fit.ok, lk.fit(X).return_level(100), np.nan), rtol=1e-13
    )


@pytest.mark.parametrize(
    ("x", "message"),
    [([3, np.nan, 1, np.nan], "2 values.*2 missing.*3 are needed"), ([], "0 values.*3 are needed")],
)
def test_too_few_values(x, message):
    with pytest.raises(lk.FitError, match=message) as error:
        lk.fit(x)
    assert pickle.loads(pickle.dumps(error.value)).status is Status.TOO_FEW


def test_every_spelling_of_missing():
    masked = np.ma.array([*X, -1e30], mask=[0] * 40 + [1])
    for data in (
        masked,
        [*X, None],
        [*X, pd.NA],
        list(masked),
        pd.Series([*X, None], dtype="Float64"),
        masked.astype(object),
    ):
        assert lk.fit(data).dist == lk.fit([*X, np.nan]).dist
    assert_array_equal(lk.fit([masked, masked], axis=1).n, [40, 40])


@pytest.mark.parametrize("n", [40, 9000])
def test_nan_policies(n):
    x = np.stack([np.resize(X, n)] * 2, axis=1)
    x[3, 1] = np.nan
    for function in (lk.fit, lk.moments, lk.pwm, lk.select):
        with pytest.raises(ValueError, match="1 of the values are missing"):
            function(x, nan_policy="raise")
    with pytest.warns(lk.FitWarning):
        assert_array_equal(
            lk.fit(x, "gev", lk.TL(), nan_policy="propagate").status, [Status.OK, Status.NOT_FINITE]
        )
    assert np.isnan(lk.moments(x[:, 1], nan_policy="propagate")).all()
    assert lk.fit({"a": x[:, 0], "b": X[:9]}, nan_policy="propagate").ok.all()


@pytest.mark.parametrize(("family", "method"), PAIRS, ids=repr)
def test_ties_never_give_infinite_parameters(family, method):
    x = np.array([[5] * 19 + [9], [5] * 19 + [1], [0] * 17 + [1, 2, 30], [5] * 20]).T
    with pytest.warns(lk.FitWarning):
        fit = lk.fit(x, family, method)
    assert_array_equal(np.isfinite(list(fit.params.values())).all(axis=0), fit.ok)
    assert fit.status[3] == Status.CONSTANT
    if method == lk.L() and len(fit.params) > 2 and family != "gamma":
        assert_array_equal(fit.status[:2], Status.OUT_OF_RANGE)


def test_the_error_points_at_the_ties():
    with pytest.raises(lk.FitError, match=r"19 of the 20 values equal 0.*t3 = 1"):
        lk.fit([0] * 19 + [7])


def test_an_infinity_is_refused_unless_it_is_trimmed():
    with pytest.raises(lk.FitError, match="not finite"):
        lk.fit([*X, np.inf])
    with pytest.raises(lk.FitError, match="not finite"):
        lk.moments([*X, np.inf], lk.LH(1))
    assert_array_equal(
        lk.moments([-np.inf, *X, np.inf], lk.TL()), lk.moments([-99, *X, 99], lk.TL())
    )
    assert lk.fit([*X, np.inf], "gev", lk.TL(0, 1)).ok


def test_values_below_a_bound():
    with pytest.raises(lk.FitError, match=r"lower bound 0 .*-0\.01.*loc="):
        lk.fit([*X, -0.01], "gamma")
    with pytest.raises(lk.FitError, match=r"bound 0.*-0\.01"):
        lk.fit([*X, -0.01], "lp3")
    assert lk.fit([*X, -0.01], "gamma", loc=-1).params["loc"] == -1
    with pytest.raises(ValueError, match="loc of gev is not one"):
        lk.fit(X, "gev", loc=0)


def test_each_series_may_have_its_own_bound():
    excess, bounds = lk.GPA(k=0.1).rvs(50, random_state=0), np.arange(11.0)
    l1, l2 = lk.moments(excess, count=2)
    fit = lk.fit(excess[:, None] + bounds, "gpa", loc=bounds)
    assert_array_equal(fit.params["loc"], bounds)
    assert_allclose(fit.params["k"], l1 / l2 - 2, rtol=1e-12)


@pytest.mark.parametrize(
    ("family", "method"), [pair for pair in PAIRS if pair[0] not in ("lp3", "gamma")], ids=repr
)
@pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
def test_offset_and_magnitude_do_not_change_the_shape(family, method):
    x = (lk.Kappa(k=-0.1, h=0.2).ppf(lk.plotting_positions(60)) + 1e9) - 1e9
    fit = lk.fit(np.array([x, x + 1e9, x * 1e-150, x * 1e150]).T, family, method)
    assert (fit.status == fit.status[0]).all()
    levels = (fit.return_level(100) - [0, 1e9, 0, 0]) / [1, 1, 1e-150, 1e150]
    assert_allclose(levels, levels[0], rtol=1e-7)  # a double near 1e9 resolves 1.2e-7
    for name in set(fit.params) & {"k", "h", "skew", "c", "s", "beta", "delta"}:
        assert_allclose(fit.params[name], fit.params[name][0], rtol=1e-10)


@pytest.mark.parametrize(
    "x",
    [
        ["1", "2", "3"],
        X + 1j,
        np.arange(9).astype("M8[D]"),
        np.arange(9).astype("m8[D]"),
        [1, None, "3"],
        "123",
    ],
)
def test_text_complex_and_dates_are_a_type_error(x):
    with pytest.raises(TypeError, match="real numbers"):
        lk.fit(x)


def test_input_is_neither_changed_nor_copied(tmp_path):
    cube = np.memmap(tmp_path / "cube", np.float32, "w+", shape=(400, 100, 100))
    cube[:] = np.random.default_rng(0).random(cube.shape, np.float32)
    before = np.array(cube)
    cube.setflags(write=False)
    tracemalloc.start()
    lk.fit(cube[::2, :, ::2])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < cube.nbytes / 40
    assert_array_equal(cube, before)


def test_observations_outside_the_support_are_counted():
    x = lk.GEV(k=0.3).rvs((30, 200), random_state=0)
    fit = lk.fit(x, "gpa")
    lower, upper = fit.dist.support()
    assert_array_equal(fit.excluded, ((x < lower) | (x > upper)).sum(axis=0))
    assert "excludes" in repr(lk.fit(x[:, fit.excluded.argmax()], "gpa"))


def test_a_printed_fit_gives_both_signs():
    assert "k = -0.2 is xi = 0.2: the upper tail is heavy" in repr(
        lk.fit(lk.GEV(k=-0.2).ppf(np.arange(1, 21) / 21), "gev", lk.LS())
    )


def test_a_fallback_of_another_form():
    x = np.stack([X, -X], axis=1)
    fit = lk.fit(x, "lognormal", fallback="gev")
    assert_array_equal(fit.status, [Status.OK, Status.FALLBACK])
    assert_allclose(
        fit.return_level(50), [lk.fit(X, "ln3").return_level(50), lk.fit(-X).return_level(50)]
    )
    assert_allclose(fit.interval(50).upper[1], lk.fit(-X).interval(50).upper)
    alone = lk.fit(-X, "lognormal", fallback="gev")
    assert (alone.family, alone.status) == ("gev", Status.FALLBACK)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lk.fit(X, "pe3", lk.ML()), "offered by L, TL, LH, LQ, MOM"),
        (lambda: lk.fit(X, "gevv"), "the families are gev"),
        (lambda: lk.fit(X, "gev", "lq"), r"such as lk\.L"),
        (lambda: lk.fit([X, X[:9]]), "axis=-1"),
        (lambda: lk.fit(X, axis=1), "axis 1"),
        (lambda: lk.fit([-0.01, 2, 3, 7], "lp3"), "bound 0, and 1 is not"),
        (lambda: lk.fit(X, threads=0), "threads"),
        (lambda: lk.fit(X, dim="time"), "xarray"),
        (lambda: lk.fit(X).return_level(0.99), "must exceed"),
        (lambda: lk.fit(X).return_level(10, rate=-1), "rate"),
        (lambda: lk.moments(X, lk.ML()), "method must be"),
        (lambda: lk.moments(X, count=65), "count must be from 1 to 64"),
        (lambda: lk.LQ(alpha=0.2), "alpha of 5 points"),
        (lambda: lk.TL(-1, 0), "lower"),
        (lambda: lk.GEV(k=0.1, xi=0.1), "either k"),
        (lambda: lk.GEV(scale=0, k=0), "scale must be positive"),
        (lambda: lk.Wakeby(alpha=-2, beta=1, gamma=1, delta=0), "must increase"),
    ],
)
def test_bad_arguments_name_the_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()

"""DataFrames, against the same numbers as plain arrays."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk


def test_moments_by_hand():
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [0, 0, 6]})
    expected = {"a": {"l1": 2, "l2": 2 / 3, "t3": 0}, "b": {"l1": 2, "l2": 2, "t3": 1}}
    found = lk.moments(frame, count=3)
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected, dtype=float), check_names=False)
    assert lk.pwm(frame, 2).loc[1, "b"] == pytest.approx(2)


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_results_keep_the_labels(frame, axis):
    table = frame.T if axis else frame
    fit, plain = lk.fit(table, axis=axis), lk.fit(frame.to_numpy())
    choice, plain_choice = lk.select(table, axis=axis), lk.select(frame.to_numpy())
    assert isinstance(fit, lk.Fit)
    assert isinstance(choice, lk.Selection)
    assert fit.to_numpy() == plain
    for found, expected in [
        *((getattr(fit, a), getattr(plain, a)) for a in ("n", "ok", "status", "excluded")),
        (fit.params["k"], plain.params["k"]),
        (fit.return_level(100), plain.return_level(100)),
        (fit.return_level([10, 100]).loc[100], plain.return_level(100)),
        (fit.return_period(80), plain.return_period(80)),
        (fit.interval([50], replicates=99).upper.loc[50], plain.interval(50, replicates=99).upper),
        (choice.best, plain_choice.best),
        (choice.scores["glo"], plain_choice.scores["glo"]),
        (choice.fits["pe3"].params["skew"], plain_choice.fits["pe3"].params["skew"]),
        (choice.return_level(100), plain_choice.return_level(100)),
        (lk.goodness(table, fit.dist, axis=axis), lk.goodness(frame.to_numpy(), plain.dist)),
    ]:
        pd.testing.assert_index_equal(found.index, frame.columns)
        assert_array_equal(found, expected)


def test_arguments_are_matched_by_label(frame):
    loc = pd.Series({"Wye": 3.0, "Tay": 9.0, "Avon": 1.0, "Exe": 2.0})
    fit = lk.fit(frame, "exponential", loc=loc)
    assert fit.params["loc"].to_dict() == {"Avon": 1, "Exe": 2, "Wye": 3}
    levels = fit.return_level([10, 100], rate=loc.to_dict())
    assert_array_equal(levels, fit.to_numpy().return_level([10, 100], rate=[1, 2, 3]))
    periods = fit.return_period(levels.iloc[:, ::-1], rate=loc)
    assert_allclose(periods, [[10] * 3, [100] * 3], rtol=1e-9)
    assert lk.goodness(frame.iloc[:, ::-1], fit)["Wye"] == lk.goodness(frame, fit.dist)["Wye"]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"loc": pd.Series([1, 2, 3])}, ValueError, "lacks 3 of the data's labels, such as 'Avon'"),
        ({"loc": pd.Series([1, 2], ["Exe", "Exe"])}, ValueError, "'Exe' more than once"),
        ({"loc": [1, 2]}, ValueError, r"shape \(2,\) and no labels"),
        ({"dim": "year"}, TypeError, "use axis="),
        ({"nan_policy": "raise"}, ValueError, "4 of the values are missing"),
    ],
)
def test_refusals(frame, options, error, message):
    with pytest.raises(error, match=message):
        lk.fit(frame, "gpa", **options)


def test_a_text_column_is_named(frame):
    with pytest.raises(TypeError, match=r"column 'note'.*make it the index"):
        lk.fit(frame.assign(note="dry"))


def test_nullable_columns_have_missing_values(frame):
    assert lk.fit(frame.astype("Float64")) == lk.fit(frame)


def test_one_warning_points_at_the_caller(frame):
    with pytest.warns(lk.FitWarning, match="1 of 4 series") as caught:
        fit = lk.fit(frame.assign(Dry=0.0))
    assert [warning.filename for warning in caught] == [__file__]
    assert fit.status["Dry"] == lk.Status.CONSTANT
    assert np.isnan(fit.return_level(10)["Dry"])

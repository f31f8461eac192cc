import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmomkit as lk

YEARS = np.arange(1981, 2021)
X = lk.GEV(loc=100 + 0.4 * (YEARS[:, None, None] - 1961), scale=10, k=-0.1).rvs((40, 2, 3), 2)
LOCAL = np.random.default_rng(1).normal(size=X.shape)
ONE, YEAR = X[:, 0, 0], {"year": YEARS}


def on_grid(values, units):
    coords = {"year": YEARS, "y": [5, 6], "x": [1, 2, 3]}
    return xr.DataArray(values, coords, attrs={"units": units})


@pytest.mark.parametrize("x", [ONE, X], ids=["one", "batch"])
@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"year": YEARS, "dam": np.ones(40)}, "'dam' is constant"),
        ({"year": YEARS, "age": 2 * YEARS - 7}, "'age' is collinear with the covariate 'year'"),
        ({"year": YEARS[1:]}, "'year' has 39 values, but each series has 40"),
        ({"year": 2000}, "'year' has shape"),
        ({"soi": np.r_[np.nan, LOCAL[1:, 0, 0]]}, "'soi' is missing .* position 0"),
        ({"soi": [None, *LOCAL[1:, 0, 0]]}, "'soi' is missing"),
        ({"soi": np.ma.masked_greater(LOCAL[:, 0, 0], 1)}, "'soi' is missing"),
        ({"name": ["a"] * 40}, "'name' must be real numbers"),
        (YEARS, "by name"),
        ({}, "name a covariate"),
    ],
)
def test_a_bad_covariate_is_named(x, covariates, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lk.fit_nonstationary(x, loc=covariates)


def test_a_covariate_may_be_missing_where_the_value_is():
    gap = np.where(YEARS == 1990, np.nan, 1)
    found = lk.fit_nonstationary(ONE * gap, loc={"year": YEARS * gap})
    expected = lk.fit_nonstationary(ONE[gap == 1], loc={"year": YEARS[gap == 1]})
    assert (found.n, found.slopes) == (39, expected.slopes)


def test_one_cells_bad_covariate_spoils_no_other():
    local = LOCAL.copy()
    local[3, 1, 2], local[:, 0, 1] = np.nan, 5
    with pytest.warns(lk.FitWarning) as caught:
        model = lk.fit_nonstationary(X, loc={"local": local})
    assert "[0, 1], the covariate 'local' is constant" in str(caught[0].message)
    assert model.status.tolist() == [[0, 11, 0], [0, 0, 11]]
    assert model[1, 1].slopes["loc"]["local"] == pytest.approx(
        lk.fit_nonstationary(X[:, 1, 1], loc={"local": LOCAL[:, 1, 1]}).slopes["loc"]["local"]
    )
    assert np.isnan(model.interval(100, at={"local": 1}, replicates=99).upper).sum() == 2
    assert np.isnan(model.design_life_level(at={"local": [0, 1]})).sum() == 2


@pytest.mark.parametrize(
    ("x", "arguments", "forms", "message"),
    [
        (ONE, ("gev", lk.L()), {"scale": YEAR}, "cannot move the scale alone"),
        (ONE, (), {"loc": YEAR, "proportional": YEAR}, "give it without those"),
        (ONE, ("kappa",), {"loc": YEAR}, "not offered by ML"),
        (ONE, (), {"loc": YEAR, "scale": {"year": -YEARS}}, "given twice"),
        (ONE - 120, ("gev", lk.L()), {"proportional": YEAR}, "needs values above 0"),
        (0.3 * YEARS, ("gev", lk.L()), {"loc": YEAR}, "values are constant"),
        (0.3 * YEARS, (), {"loc": YEAR}, "values are constant"),
        (np.where(YEARS < 1984, ONE, np.nan), (), {"loc": YEAR}, "at least 4"),
        (np.where(YEARS < 1984, np.inf, ONE), (), {"loc": YEAR}, "not finite"),
    ],
)
def test_what_cannot_be_fitted_is_explained(x, arguments, forms, message):
    with pytest.raises(ValueError, match=message):
        lk.fit_nonstationary(x, *arguments, **forms)


def test_a_level_needs_every_covariate():
    model = lk.fit_nonstationary(X[:, 0], loc=YEAR | {"local": LOCAL[:, 0]})
    calls = (model.return_level, model.interval, lambda _, **at: model.design_life_level(**at))
    for call in calls:
        for options, message in (
            ({}, "covariate 'year'"),
            ({"at": {"year": 2050}}, "covariate 'local'"),
            ({"at": {"year": 2050, "local": 0, "yaer": 1}}, "no covariate 'yaer'"),
            ({"at": {"year": np.nan, "local": 0}}, "'year' is missing"),
            ({"at": {"year": [1990, 2000], "local": [0] * 4}}, "one for each step"),
        ):
            with pytest.raises(ValueError, match=message):
                call(100, **options)
    with pytest.raises(ValueError, match="as many items as the batch"):
        model.at(year=2000, local=[1, 2, 3])
    assert model.at(year=2000, local=[[1, 2, 3]]).loc[0, 2] == model.at(year=2000, local=3).loc[2]
    assert model.at(year=2000, local=[[1], [2], [3]]).shape == (3, 3)
    with pytest.warns(lk.FitWarning, match="year = 50 is very far"):
        model.at(year=50, local=0)


@pytest.mark.parametrize("lazy", [False, True])
def test_a_grid_is_matched_by_label(lazy):
    grid, local = on_grid(X, "mm").transpose("x", "year", "y"), on_grid(LOCAL, "K")[::-1, ::-1]
    grid, local = (grid.chunk(x=2), local.chunk(y=1)) if lazy else (grid, local)
    model = lk.fit_nonstationary(grid, loc={"year": grid.year, "local": local}, dim="year")
    plain = lk.fit_nonstationary(X, loc=YEAR | {"local": LOCAL})
    at, plain_at = (
        {"year": [2030, 2050], "local": local[0]},
        {"year": [2030, 2050], "local": LOCAL[-1]},
    )
    levels = model.return_level([10, 100], at=at)
    assert levels.dims == ("period", "year", "x", "y") and levels.units == "mm"
    assert bool(levels.chunks) == lazy and levels.year.values.tolist() == [2030, 2050]
    for ours, expected in (
        (levels, plain.return_level([10, 100], at=plain_at)),
        (
            model.interval(100, at=at, replicates=39).upper,
            plain.interval(100, at=plain_at, replicates=39).upper,
        ),
        (
            model.interval(9, at=at, method="profile").lower,
            plain.interval(9, at=plain_at, method="profile").lower,
        ),
        (model.design_life_level(at=at), plain.design_life_level(at=plain_at)),
        (model.slopes["loc"]["local"], plain.slopes["loc"]["local"]),
        (model.residuals, plain.residuals),
    ):
        assert ours.transpose(..., "y", "x").values == pytest.approx(expected, rel=1e-6)
    assert pickle.loads(pickle.dumps(model)).compute() == model.compute()


def test_tables_series_and_mappings():
    frame, expected = (
        pd.DataFrame(X[:, 0], YEARS, list("abc")),
        lk.fit_nonstationary(X[:, 0], loc=YEAR),
    )
    longer = pd.Series(np.arange(2100, 1900, -1), np.arange(2100, 1900, -1))
    model = lk.fit_nonstationary(frame, loc={"year": longer})
    levels = model.return_level([10, 100], at={"year": [2030, 2050]})
    assert levels.loc[(100, 2030), "b"] == expected.return_level(100, at={"year": 2030})[1]
    slope = expected.slopes["loc"]["year"]
    assert model["c"].slopes["loc"]["year"] == slope[2]
    dates = pd.to_datetime(YEARS.astype(str))
    for x, covariates in (
        (frame.a, {"year": longer}),
        (frame.a, pd.DataFrame({"year": longer})),
        (frame.a.to_numpy(), {"year": dates}),
    ):
        assert lk.fit_nonstationary(x, loc=covariates).slopes["loc"]["year"] == pytest.approx(
            slope[0]
        )
    ragged = lk.fit_nonstationary(
        {"a": ONE, "b": ONE[9:]}, loc={"year": {"b": YEARS[9:], "a": YEARS}}
    )
    alone = lk.fit_nonstationary(ONE[9:], loc={"year": YEARS[9:]})
    assert ragged["b"].log_likelihood == pytest.approx(alone.log_likelihood)
    with pytest.raises(ValueError, match="the series 'b' has 31"):
        lk.fit_nonstationary({"a": ONE, "b": ONE[9:]}, loc=YEAR)


def test_minima_and_peaks_keep_their_warning():
    days = np.arange("1981", "2021", dtype="datetime64[D]")
    lows = lk.block_minima(lk.Gumbel().rvs(days.size, 1), dates=days)
    with pytest.warns(lk.FitWarning, match="tail='lower'"):
        lk.fit_nonstationary(lows, "gev", lk.L(), loc=YEAR).return_level(100, at={"year": 2000})


@pytest.mark.parametrize("x", [ONE, X, on_grid(X, "mm")], ids=["one", "batch", "grid"])
def test_it_saves_and_loads_whole(x, tmp_path):
    local = LOCAL if x.ndim > 1 else LOCAL[:, 0, 0]
    model = lk.fit_nonstationary(x, "gev", lk.ML(True), loc=YEAR, scale=YEAR | {"local": local})
    lk.save(model, path := tmp_path / "model.json")
    loaded, at = lk.load(path), {"year": 2050, "local": 0}
    assert loaded == model and repr(loaded) == repr(model)
    assert np.array_equal(loaded.interval(100, at=at).upper, model.interval(100, at=at).upper)
    document = json.loads(path.read_text())
    for damage in ({"terms": document["terms"][::-1]}, {"slopes": [1]}, {"covariates": {}}):
        path.write_text(json.dumps(document | damage))
        with pytest.raises(ValueError, match="is damaged"):
            lk.load(path)


@pytest.mark.parametrize("suffix", ["json", "pickle"])
def test_a_kept_example_still_opens(suffix):
    path = Path(__file__).parents[1] / "saved" / f"nonstationary.{suffix}"
    model = lk.load(path) if suffix == "json" else pickle.loads(path.read_bytes())
    again = lk.fit_nonstationary(ONE, loc=YEAR)
    assert model.interval(100, at={"year": 2050}).upper == pytest.approx(
        again.interval(100, at={"year": 2050}).upper, rel=1e-4
    )


def test_a_labelled_covariate_is_matched_to_records_and_dates():
    index = np.random.default_rng(1).normal(size=200)
    by_year = pd.Series(index, np.arange(1900, 2100))[::-1]
    expected = lk.fit_nonstationary(ONE, loc={"c": index[YEARS - 1900]}).slopes["loc"]["c"]
    dates = YEARS.astype(str).astype("datetime64[D]") + np.arange(40) * 9
    record, series = lk.Record(site="a", values=ONE, dates=dates), pd.Series(ONE, YEARS)
    grid = xr.DataArray(ONE, {"time": dates}).assign_coords(year=("time", YEARS))
    by_year_end = by_year.set_axis(pd.to_datetime(by_year.index.astype(str) + "-12-31"))
    for x, covariate in (
        (record, by_year),
        (record, by_year_end),
        (record, by_year.rename_axis("year").to_xarray()),
        (pd.Series(ONE, dates), by_year),
        (grid, by_year.rename_axis("year").to_xarray()),
        ({"a": record, "b": series[::-1]}, by_year),
    ):
        assert np.allclose(
            lk.fit_nonstationary(x, loc={"c": covariate}).slopes["loc"]["c"], expected
        )
    with pytest.raises(ValueError, match="'c' lacks 19 of the data's labels"):
        lk.fit_nonstationary(record, loc={"c": by_year[by_year.index >= 2000]})


def test_powers_of_the_calendar_year():
    found, expected = (
        lk.fit_nonstationary(X, loc={str(power): t**power for power in (1, 2, 3)}).log_likelihood
        for t in (YEARS * 1.0, YEARS - 2000)
    )
    assert found == pytest.approx(expected, abs=1e-6)


def test_doubtful_steps():
    model = lk.fit_nonstationary(ONE, loc=YEAR | {"c": LOCAL[:, 0, 0]})
    for life in (2030, (2030, 2080)):
        with pytest.warns(lk.FitWarning, match="the life has only"):
            model.design_life_level(at={"year": life, "c": 0})
    with pytest.raises(ValueError, match="labelled differently"):
        model.at({"year": pd.Series([2020, 2030]), "c": pd.Series([1, 0])[::-1]})

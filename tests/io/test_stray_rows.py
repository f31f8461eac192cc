"""Rows, codes and dates that a spreadsheet leaves around a record. All synthetic."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("error::lmomkit.FitWarning")

RANDOM = np.random.default_rng(3)
PEAKS = RANDOM.gumbel(300, 90, 30).round(1)
ANNUAL = "year,flow\n" + "".join(f"{1981 + at},{x}\n" for at, x in enumerate(PEAKS))
DAYS = pd.date_range("1961", "1976-12-31")
RAIN = pd.Series(RANDOM.gamma(0.6, 9, DAYS.size).round(1) * (RANDOM.random(DAYS.size) < 0.4), DAYS)
MONTHLY = RAIN.resample("MS").max()
MAXIMA = RAIN.groupby(DAYS.year).max().to_numpy()


def fitted(source, **options):
    source = io.StringIO(source) if isinstance(source, str) else source
    (site,) = lk.analyse(source, **options).values()
    return site.record.values


def dated(series, pattern, name="date"):
    cells = series.index.strftime(pattern)
    if pattern == "%s":
        cells = series.index.to_numpy().astype("datetime64[s]").astype(np.int64)
    return pd.DataFrame({name: cells, "rain": series.to_numpy()}).to_csv(index=False)


@pytest.mark.parametrize(
    "footer", ["Q100,886", "Mittelwert,350.2", "n,30", "1981-2010,350.2", "\n2,330\n10,500"]
)
def test_a_summary_under_the_years_is_skipped(footer):
    assert_array_equal(fitted(ANNUAL + footer), PEAKS)


@pytest.mark.parametrize("rows", ["Station B,\n1981,5\n1982,7", "Jan_2011,5"])
def test_a_foreign_row_is_refused_with_no_hint_that_would_fit_it(rows):
    with pytest.raises(lk.ReadError, match="not a date like the others") as caught:
        fitted(ANNUAL + rows)
    assert not caught.value.remedies


def test_an_undated_last_value_warns():
    with pytest.warns(lk.FitWarning, match="last value, 350.2, has no date"):
        fitted(ANNUAL + ",350.2")


@pytest.mark.parametrize("stray", [[9998], [PEAKS.sum().round()], [-1, -2]])
def test_stray_values_are_named(stray):
    with pytest.warns(lk.FitWarning) as caught:
        fitted(np.r_[PEAKS, stray])
    assert all(any(f"of {x:g};" in str(each.message) for each in caught) for x in stray)


def test_whole_degrees_of_frost_are_no_codes():
    assert fitted(np.r_[-2:12, 3, 4, 5][RANDOM.permutation(17)]).size == 17


@pytest.mark.parametrize("code", [-999.9, -99.9, -9999.9, 9999.9])
def test_codes_are_known_in_single_precision(code):
    with pytest.warns(lk.FitWarning, match=f"missing-value code {code}"):
        assert fitted(np.r_[PEAKS, code].astype("f4")).size == PEAKS.size
    assert fitted(np.r_[PEAKS, 0.1].astype("f4"), missing=0.1).size == PEAKS.size


@pytest.mark.parametrize(
    ("line", "code"),
    [("Missing value: 8888", 8888), ("8888 = missing", 8888), ("Missing values are coded as 0", 0)],
)
def test_a_stated_code_is_missing(line, code):
    assert_array_equal(fitted(f"# {line}\n{ANNUAL}2011,{code}"), PEAKS)


def test_a_count_of_missing_values_is_no_code():
    assert fitted(f"# Missing values: 0\n{ANNUAL}2011,0").size == 31


def test_a_year_in_merged_cells_serves_the_rows_below():
    rows = (f"{at.year if at.month == 1 else ''},{at:%b},{x}\n" for at, x in MONTHLY.items())
    assert_array_equal(fitted("Year,Month,Rain\n" + "".join(rows), maxima="year"), MAXIMA)


@pytest.mark.parametrize("names", ["I II III IV V VI VII VIII IX X XI XII", "M{}", "{}"])
def test_numbered_months(names):
    heads = names.split() if " " in names else [names.format(at + 1) for at in range(12)]
    table = pd.DataFrame(MONTHLY.to_numpy().reshape(-1, 12), range(1961, 1977), heads)
    text = table.to_csv(index_label="Year")
    if names == "{}":  # these may be sites
        with pytest.raises(ValueError, match="head them Jan to Dec"):
            fitted(text, maxima="year")
    else:
        assert_array_equal(fitted(text, maxima="year"), MAXIMA)


@pytest.mark.parametrize("pattern", ["%y%m%d", "%d%m%y", "%m%d%y", "%d-%b-%y", "%s"])
def test_the_hinted_pattern_gives_the_whole_years(pattern):
    text = dated(RAIN["1974":] if pattern == "%s" else RAIN, pattern)
    with pytest.raises(lk.ReadError, match=pattern):
        fitted(text, maxima="year")
    found = fitted(text, maxima="year", date_format=pattern)
    assert_array_equal(found, MAXIMA[-3:] if pattern == "%s" else MAXIMA)


@pytest.mark.parametrize(
    ("source", "sign"),
    [
        (RAIN.set_axis(DAYS.year), "5,844 values in 16 years"),
        (RAIN.set_axis(DAYS.strftime("%d/%m/%y")), "looks like time"),
        (RAIN.to_numpy(), "as on dry days"),
        (dated(MONTHLY, "%b-%y", "Month"), "looks like time"),
    ],
    ids=["years", "short dates", "bare", "months"],
)
def test_a_time_series_in_disguise_is_refused(source, sign):
    with pytest.raises(ValueError, match=sign):
        fitted(source)


def test_a_region_names_a_function_as_the_remedy():
    with pytest.raises(ValueError, match=r"lk\.block_maxima"):
        lk.Region({"a": RAIN, "b": 2 * RAIN})

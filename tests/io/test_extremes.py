"""Block extremes and peaks over a threshold, on synthetic series."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lmomkit import block_maxima, block_minima, peaks_over_threshold
from lmomkit.io import Record

DAYS = np.arange("1967-01-01", "1973-01-01", dtype="datetime64[D]")
FLOWS = pd.Series(np.random.default_rng(1).integers(0, 500, DAYS.size), DAYS, name="Avon")


@pytest.mark.parametrize(
    ("block", "start_month", "rule", "whole", "first"),
    [
        ("year", None, "YS", slice(None), "1967"),
        ("month", None, "MS", slice(None), "1967-01"),
        ("water-year", None, "YS-OCT", slice(1, -1), "1967/68"),
        ("water-year", 4, "YS-APR", slice(1, -1), "1967/68"),
    ],
)
@pytest.mark.parametrize(("extreme", "pick"), [(block_maxima, "idxmax"), (block_minima, "idxmin")])
def test_blocks_agree_with_pandas(extreme, pick, block, start_month, rule, whole, first):
    when = FLOWS.groupby(pd.Grouper(freq=rule)).agg(pick)[whole]
    result = extreme(FLOWS.sample(frac=1, random_state=2), block, start_month=start_month)
    assert result.values.tolist() == FLOWS[when].tolist()
    np.testing.assert_array_equal(result.dates, when)
    assert (result.site, result.blocks[0], result.is_time_series) == ("Avon", first, False)


def test_incomplete_and_empty_blocks_are_dropped_and_reported():
    flows = FLOWS.astype(float).drop(FLOWS["1970":"1970"].index)
    flows["1968-01-01":"1968-02-29"] = np.nan
    maxima = block_maxima(flows)
    assert maxima.blocks == ("1967", "1969", "1971", "1972")
    assert maxima.dropped == {"1968": 306 / 366, "1970": 0}
    assert maxima.left_out == {"no value": 60, "in an incomplete year": 306}
    assert maxima.notes == ("dropped 2 incomplete years: 1968 (83%), 1970 (0%)",)
    for share in (0.8, 0):
        assert block_maxima(flows, min_coverage=share).dropped == {"1970": 0}


@pytest.mark.parametrize("frequency", ["h", "D", "MS", "ME"])
def test_a_full_series_is_wholly_covered(frequency):
    series = pd.Series(1.0, pd.date_range("1999", "2000-12-31 23:00", freq=frequency))
    assert block_maxima(series, min_coverage=1).blocks == ("1999", "2000")
    assert peaks_over_threshold(series, 0).years == 731 / 365.25


def test_a_gauge_that_changes_its_interval_has_no_gaps():
    index = pd.date_range("1999", "2000-12-31 21:00", freq="3h").append(
        pd.date_range("2001", "2001-12-31 23:00", freq="h")
    )
    series = pd.Series(1.0, index)
    assert block_maxima(series, min_coverage=1).blocks == ("1999", "2000", "2001")
    assert peaks_over_threshold(series, 0).years == 1096 / 365.25


def test_rate_counts_neither_gaps_nor_repeats():
    values = np.zeros(DAYS.size)
    values[[10, 12, 500, 2000]] = 5, 8, 6, 7
    values[600:1331] = np.nan  # 1461 days remain: four years.
    peaks = peaks_over_threshold(np.tile(values, 2), 4, dates=np.tile(DAYS, 2))
    assert (peaks.values.tolist(), peaks.threshold, peaks.rate) == ([8, 6, 7], 4, 0.75)
    np.testing.assert_array_equal(peaks.dates, DAYS[[12, 500, 2000]])


@given(st.lists(st.integers(0, 6), min_size=3, max_size=40), st.integers(0, 5))
def test_declustering_agrees_with_a_plain_loop(values, separation):
    values = [*values, 4]
    expected, previous = [], -99
    for day, value in enumerate(values):
        if value > 3:
            if day - previous >= separation:
                expected.append(value)
            expected[-1], previous = max(expected[-1], value), day
    peaks = peaks_over_threshold(values, 3, dates=DAYS[: len(values)], separation=separation)
    assert peaks.values.tolist() == expected


@pytest.mark.parametrize(
    "separation", [2, "2", "48h", "2 days", datetime.timedelta(2), np.timedelta64(48, "h")]
)
def test_spellings_of_separation(separation):
    peaks = peaks_over_threshold([5, 6, 0, 7], 1, dates=DAYS[:4], separation=separation)
    assert peaks.values.tolist() == [6, 7]


@pytest.mark.parametrize(
    "values",
    [
        np.ma.array([5, 99, 0, 7], mask=[0, 1, 0, 0]),
        [5, None, 0, 7],
        pd.Series([5, pd.NA, 0, 7], dtype="Int64"),
        pd.Series([5, pd.NA, 0, 7], dtype=object),
    ],
)
def test_missing_values(values):
    peaks = peaks_over_threshold(values, 1, dates=DAYS[:4].astype(str), separation=1)
    assert (peaks.values.tolist(), peaks.left_out) == ([5, 7], {"no value": 1})
    assert peaks.years == 3 / 365.25


def test_zoned_and_period_indexes_follow_the_local_calendar():
    expected = block_maxima(FLOWS).dates
    for series in (FLOWS.tz_localize("Asia/Tokyo"), FLOWS.to_period("D")):
        np.testing.assert_array_equal(block_maxima(series).dates, expected)


def test_a_record_passes_on_its_labels():
    record = Record(
        site="007",
        values=[7, 1, 5],
        dates=DAYS[[2, 1, 0]],
        unit="cfs",
        codes=("c", "b", "a"),
        step=np.timedelta64(1, "D"),
    )
    peaks = peaks_over_threshold(record, 2, separation=0)
    assert (peaks.site, peaks.unit, peaks.codes) == ("007", "cfs", ("a", "c"))


def test_a_list_of_events_needs_its_length_stated():
    events = pd.Series([5.0, 6, 7, 8], DAYS[[3, 200, 290, 1500]])
    with pytest.raises(ValueError, match="years="):
        peaks_over_threshold(events, 4)
    with pytest.raises(ValueError, match="min_coverage=0"):
        block_maxima(events)
    assert peaks_over_threshold(events, 4, years=8).rate == 0.5
    assert block_maxima(events, min_coverage=0).values.tolist() == [7, 8]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: block_maxima([1, 2, 3]), ValueError, "dates="),
        (lambda: block_maxima({"Avon": FLOWS}), TypeError, "one site"),
        (lambda: block_maxima(pd.Series([1, 2, 3])), TypeError, "dates must be"),
        (lambda: block_maxima(["1", "2"], dates=DAYS[:2]), TypeError, "real numbers"),
        (lambda: block_maxima([1, 2], dates=DAYS), ValueError, "shape"),
        (lambda: block_maxima([1, np.inf], dates=DAYS[:2]), ValueError, "not finite"),
        (lambda: block_maxima([], dates=DAYS[:0]), ValueError, "no value"),
        (lambda: block_maxima(FLOWS[:100]), ValueError, "best has 27%"),
        (lambda: block_maxima(FLOWS, "week"), ValueError, "block must be"),
        (lambda: block_maxima(FLOWS, start_month=10), ValueError, "water-year"),
        (lambda: block_maxima(FLOWS, "water-year", start_month=13), ValueError, "1 to 12"),
        (lambda: block_maxima(FLOWS, min_coverage=90), ValueError, "between 0 and 1"),
        (lambda: peaks_over_threshold(FLOWS, 499), ValueError, "the largest is 499"),
        (lambda: peaks_over_threshold(FLOWS, np.nan), ValueError, "finite"),
        (lambda: peaks_over_threshold(FLOWS, 1, separation="3m"), ValueError, "separation"),
        (lambda: peaks_over_threshold(FLOWS, 1, years=0), ValueError, "positive"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("dates", [("1990", "1990", "1992"), ("1990-03", "1990-03", "1992-07")])
def test_events_that_share_a_rough_date_are_not_merged(only, dates):
    events = only("date,flow\n{},5\n{},7\n{},6".format(*dates))
    with pytest.raises(ValueError, match=f"values of {dates[0]} .*separation=0"):
        peaks_over_threshold(events, 4, years=3)
    assert peaks_over_threshold(events, 4, years=3, separation=0).values.tolist() == [5, 7, 6]
    assert peaks_over_threshold(events, 5, years=3).values.tolist() == [7, 6]


def test_years_have_no_monthly_maxima(only):
    with pytest.raises(ValueError, match="only the year"):
        block_maxima(only("year,flow\n1990,5\n1991,7"), "month", min_coverage=0)

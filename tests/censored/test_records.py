import pickle
from math import inf

import numpy as np
import pandas as pd
import pytest

import lmomkit as lk

PEAKS = {2000: 50, 2001: 70, 2002: 20}


def usgs(**changes):
    dates = np.array(["1897-03", "2000-10-05", "2002-04-01", "2003-09-30", "2004-02-01"], "M8[D]")
    parts = {"values": [900, 50, 30, 200, 70], "codes": ("7", "", "4", "2,8", "Bd"), "dates": dates}
    return lk.Record(site="x", unit="cfs", **parts | changes)


def test_a_usgs_record_converts_by_its_codes_and_water_years():
    record = lk.Censored(usgs(), thresholds=[(1890, 1999, 500)])
    assert record.peaks == {1897: 900, 2001: 50, 2004: 70} and record.historic == [1897]
    assert record.intervals == {2002: (-inf, 30), 2003: (200, inf)} and len(record) == 114
    assert pickle.loads(pickle.dumps(record)) == record
    again = lk.Censored(record.peaks, record.intervals, record.thresholds, record.historic)
    assert again == record


def test_ema_takes_bounds_unasked_and_tells_of_historic_peaks():
    with pytest.warns(lk.FitWarning, match="^1 historic peak .* fitted as an ordinary peak"):
        fit = lk.fit(usgs(), "lp3", lk.EMA(None))
    record = lk.Censored({1897: 900, 2001: 50, 2004: 70}, {2002: (0, 30), 2003: (200, None)})
    assert fit == lk.fit(record, "lp3", lk.EMA(None))


def test_a_listed_year_without_a_flow_is_told():
    lacking = np.array(["1913-03-25"], "M8[D]")
    with pytest.warns(lk.FitWarning, match="no usable peak for 1913"):
        lk.Censored(usgs(missing_dates=lacking), thresholds=[(1890, 1999, 500)])


def test_the_forms_of_peaks():
    dated = pd.Series([50, 70, 20], pd.to_datetime(["2000-11-01", "2001-05-01", "2002-05-01"]))
    for peaks in (pd.Series(PEAKS), dated, {str(year): x for year, x in PEAKS.items()}):
        assert lk.Censored(peaks).peaks == PEAKS
    assert lk.Censored(PEAKS | {2003: np.nan}, {2004: (9, 9)}).peaks == PEAKS | {2004: 9}
    days = np.arange("2000-10", "2003-10", dtype="M8[D]")
    maxima = lk.block_maxima(np.arange(days.size), "water-year", dates=days)
    assert list(lk.Censored(maxima).peaks) == [2001, 2002, 2003]


def test_limits_of_zero_and_infinity():
    assert len(lk.Censored(PEAKS, thresholds=[(1900, 1990, inf), (1991, 2005, 0)])) == 3
    assert lk.Censored(PEAKS, {1999: (0, 5)}).intervals == {1999: (-inf, 5)}
    assert lk.Censored({2000: -3}, {1999: (0, 5)}).intervals == {1999: (0, 5)}


def test_plotting_positions_by_hand():
    """Above 100: 2 of 50 years. From 60 to 100: 2 of the 18 others in which that would be seen."""
    peaks = {1960: 150, 1985: 80, 1996: 120, 1997: 70, 1998: 30, 1999: 40}
    record = lk.Censored(peaks, thresholds=[(1950, 1980, 100), (1981, 1995, 60)])
    first = 2 / 50
    second = first + (1 - first) * 2 / 18
    bands = [(0, first), (first, second), (second, 1)]
    expected = [low + (high - low) * rank / 3 for low, high in bands for rank in (1, 2)]
    found = record.plotting_positions()
    assert [found[year] for year in sorted(peaks, key=peaks.get)[::-1]] == pytest.approx(expected)
    assert lk.Censored(PEAKS).plotting_positions() == {2001: 0.25, 2000: 0.5, 2002: 0.75}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thresholds": [(1900, 1950, 90), (1950, 1960, 80)]}, "overlap in 1950"),
        ({"thresholds": [(1950, 1900, 90)]}, "1950 to 1900, is reversed"),
        ({"thresholds": (1900, 1950, 90)}, "a list of"),
        ({"intervals": {1913: (90, 80)}}, "1913 is reversed"),
        ({"intervals": {1913: (90, np.nan)}}, "1913 must be finite"),
        ({"intervals": {1913: (0, None)}}, "1913 has no limit"),
        ({"intervals": {2000: (40, 60)}}, "2000 has both"),
        ({"historic": [2001]}, "2001 is historic, so it needs a perception threshold"),
        ({"historic": [1913]}, "1913 is called historic"),
        ({"historic": [2001], "thresholds": [(1990, 2001, 99)]}, "2001, 70, is below"),
        ({"peaks": usgs()}, "1897 is historic"),
        ({"peaks": {1999.5: 3}}, "whole number"),
        ({"peaks": {1999: inf}}, "1999 is infinite"),
        ({"peaks": pd.Series([1, 2, 3], [1999, 1999, 2000])}, "1999 has more than one"),
        ({"peaks": [1, 2, 3]}, "give each its year"),
        ({"peaks": {}}, "at least one"),
    ],
)
def test_refusals_name_the_year(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lk.Censored(**{"peaks": PEAKS} | options)


GAUGED = dict(zip(range(1950, 2010), lk.Gumbel(loc=2000, scale=500).rvs(60, 1), strict=True))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thresholds": [(1890, 1949, 141.6)]}, "60 of the 60 gauged peaks reach it"),
        ({"thresholds": [(1890, 19490, 6000)]}, "until 19490"),
        ({"intervals": {1850: (9000, 12000)}}, "1850 stands alone"),
    ],
)
def test_doubts(options, message):
    with pytest.warns(lk.FitWarning, match=message):
        lk.Censored(GAUGED, **options)


def test_a_sound_history_raises_no_doubt(recwarn, cases):
    assert len(cases) == 7 and not recwarn


def test_a_flood_of_november_is_not_counted_twice_unawares():
    record = usgs(codes=("", "", "", "", ""))
    with pytest.warns(lk.FitWarning, match="2000-10-05 is in the water year 2001"):
        lk.Censored(record, {2000: (40, 60)})
    with pytest.raises(ValueError, match="water year 2001; call that year historic"):
        lk.Censored(record, historic=[2000])


def test_other_methods_say_that_they_ignore_the_codes():
    with pytest.warns(lk.FitWarning, match="2 bounds .* fitted as ordinary"):
        lk.fit(usgs(), "gumbel")

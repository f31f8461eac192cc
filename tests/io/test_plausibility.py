"""What may not be fitted as annual extremes, by any door, and what must pass. All synthetic."""

import io

import numpy as np
import pandas as pd
import pytest

import lmomkit as lk
from lmomkit._records import missing_codes
from lmomkit._records.plausibility import require_annual

pytestmark = pytest.mark.filterwarnings("error::lmomkit.FitWarning")

RANDOM = np.random.default_rng(7)
YEARS = np.arange(1981, 2021)
PEAKS = RANDOM.gumbel(300, 80, YEARS.size).round(1)
DAYS = np.arange("2001", "2011", dtype="datetime64[D]")
SMOOTH = np.exp(np.convolve(RANDOM.normal(size=DAYS.size + 9), np.ones(10) / 5, "valid")).round(3)
SCATTERED = RANDOM.gumbel(30, 8, DAYS.size).round(2)
EVENTS = np.sort(RANDOM.choice(DAYS, 40, replace=False))
ANNUAL_DATES = np.array([f"{year}-05-01" for year in YEARS])


def text(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def level(content, **options):
    (site,) = lk.analyse(io.StringIO(content), **options).values()
    return site.return_level(100)


IMPLAUSIBLE = {
    "40 values in 10 years": {"date": EVENTS, "flow": PEAKS},
    "40 values in 21 years": {"year": YEARS // 2 + 1000, "flow": PEAKS},
    "three values within a year": {
        "date": ["1970-02-03", "1970-06-01", "1970-11-30", *ANNUAL_DATES[3:]],
        "flow": PEAKS,
    },
    "follow their neighbours": {"flow": SMOOTH},
    "'when' .* looks like time": {"when": [f"{d}".replace("-", "~") for d in DAYS], "q": SCATTERED},
    "'t' .* looks like time": {"t": DAYS.astype("datetime64[s]").astype(int), "q": SCATTERED},
    "is a time series": {"date": DAYS, "flow": SCATTERED},
}


@pytest.mark.parametrize("sign", IMPLAUSIBLE)
def test_every_door_refuses_and_a_rate_overrules(sign):
    content = text(**IMPLAUSIBLE[sign])
    (record,) = lk.read(io.StringIO(content)).values()
    doors = (
        lambda **options: lk.analyse(io.StringIO(content), **options),
        lambda **options: lk.analyse(pd.read_csv(io.StringIO(content)), **options),
        lambda **options: lk.analyse(record, **options),
        lambda **options: lk.compare(record, **options),
        lambda **options: lk.Region({"a": record, "b": record}, **options),
    )
    for door in doors:
        with pytest.raises(ValueError, match=sign + ".*rate="):
            door()
        assert door(rate=4)
    assert level(content, rate=4) == pytest.approx(lk.fit(record).return_level(100, rate=4))


WATER_YEARS = [f"{year - at % 2}-{'11' if at % 2 else '02'}-11" for at, year in enumerate(YEARS)]
ORDINARY = {
    "by year": {"year": YEARS, "flow": PEAKS},
    "bare": {"flow": PEAKS},
    "water years": {"date": WATER_YEARS, "flow": PEAKS},
    "ranked": {"rank": np.arange(40) + 1, "flow": np.sort(PEAKS)[::-1]},
    "ranked with years": {"year": YEARS[np.argsort(PEAKS)], "flow": np.sort(PEAKS)},
    "with a trend": {"flow": PEAKS + 20 * np.arange(40)},
    "simulated": {"year": np.arange(10_000) + 1, "flow": RANDOM.gumbel(300, 80, 10_000).round(1)},
    "simulated from 2000": {"year": np.arange(10_000) + 2000, "flow": RANDOM.gumbel(9, 1, 10_000)},
    "a constant": {"year": YEARS, "kind": 7, "flow": PEAKS},
    "a counter": {"year": YEARS, "k": 500 + np.arange(40), "flow": PEAKS},
    "a decimal year": {"when": YEARS + RANDOM.random(40).round(2), "flow": PEAKS},
    "coordinates": {"year": YEARS, "x": 5.25, "y": 52.5, "flow": PEAKS},
    "below zero": {"year": YEARS, "flow": PEAKS - 300},
}


@pytest.mark.parametrize("name", ORDINARY)
def test_annual_values_pass_untouched(name):
    expected = lk.fit(ORDINARY[name]["flow"]).return_level(100)
    assert level(text(**ORDINARY[name])) == pytest.approx(expected, rel=1e-12)


def test_a_column_that_is_not_data_is_named_and_can_be_chosen(only):
    content = text(**ORDINARY["a counter"])
    assert "ignored 'k', which is a counter" in only(content).notes[0]
    assert only(content, column="k").values[0] == 500


@pytest.mark.parametrize("name", ["usgs_annual_peaks", "nile", "maxwind", "portpirie", "fremantle"])
def test_public_annual_records_are_not_refused(shared, name):
    for record in lk.read(shared / "data" / f"{name}.csv").values():
        require_annual(record)
        assert not any("code" in reason for reason in record.left_out)


@pytest.mark.parametrize(
    ("name", "labels"),
    [("PARAM", [1, 2]), ("variable", ["Q", "H"]), ("unit", ["m3/s", "m"]), ("zzz", ["Q", "H"])],
)
@pytest.mark.parametrize("when", [{"year": YEARS}, {"date": ANNUAL_DATES}], ids=["years", "dates"])
def test_quantities_in_one_column_are_parted(parse, name, labels, when):
    both = np.column_stack([PEAKS, (PEAKS**0.3).round(2)]).ravel()
    when = {key: np.repeat(dates, 2) for key, dates in when.items()}
    content = text(station="Avon", **{name: labels * 40}, **when, value=both)
    flow, stage = parse(content).values()
    assert (flow.values.tolist(), stage.values.tolist()) == (list(both[::2]), list(both[1::2]))
    with pytest.raises(ValueError, match="several quantities"):
        lk.Region(parse(content))


@pytest.mark.parametrize("code", [999999999, -999999999, 99999, 9999.9, -9999.99, 9999])
def test_nines_far_from_the_rest_are_left_out(only, code):
    content = text(year=YEARS, flow=np.where(np.isin(YEARS, (1990, 2000)), code, PEAKS))
    assert only(content).left_out == {f"missing-value code {code}": 2}
    assert len(only(content, keep_sentinels=True)) == 40


def test_nines_among_the_rest_are_data(only):
    assert only(text(year=YEARS, flow=np.where(YEARS % 9, PEAKS // 3, 99))).left_out == {}


@pytest.mark.parametrize(
    ("code", "years"), [(-1, [1990]), (-7.5, [1990, 1999]), (8888, [1990, 1999])]
)
def test_a_doubtful_value_is_kept_with_a_warning_and_missing_settles_it(code, years):
    flows = np.where(np.isin(YEARS, years), code, PEAKS)
    content = text(year=YEARS, flow=flows)
    for door in (
        lambda: level(content),
        lambda: lk.analyse(flows),
        lambda: lk.Region({1: flows, 2: PEAKS}),
    ):
        with pytest.warns(lk.FitWarning, match=f"of {code}; .* missing="):
            door()
    assert level(content, missing=code) == pytest.approx(
        lk.fit(flows[flows != code]).return_level(100)
    )
    assert level(content, keep_sentinels=True) == pytest.approx(lk.fit(flows).return_level(100))


def test_a_region_leaves_out_known_codes():
    with pytest.warns(lk.FitWarning, match="-999"):
        region = lk.Region({"a": np.append(PEAKS, -999), "b": PEAKS})
    assert region.n.tolist() == [40, 40]


def test_the_quick_look_misses_no_code(monkeypatch):
    odd = [0, -1, -7.5, -99.9, -999, 99, 99.9, 999.99, 8888, 9999, 999999999, 1e20, -32768]
    rows = RANDOM.gumbel(30, 3, (1500, 14)).round(2)
    for row in rows:
        row[: RANDOM.integers(4)] = RANDOM.choice(odd)
    passed = rows[~missing_codes.may_hold_codes(rows)]
    assert 300 < len(passed) < 800
    monkeypatch.setattr(missing_codes, "_LONG", 0)
    assert not any(map(missing_codes.known_codes, passed))
    assert not any(map(missing_codes.suspect_notes, passed))


def test_a_series_with_gaps_in_an_array_of_sites_is_seen():
    gappy = np.where(np.arange(SMOOTH.size) % 11, SMOOTH, np.nan)
    with pytest.raises(ValueError, match=r"'2' has no dates.*follow their neighbours"):
        lk.Region(np.column_stack([SCATTERED, gappy]))

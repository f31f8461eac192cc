"""A known series, written in many layouts, comes back whole or is refused. All synthetic."""

import datetime
import io
import random
import warnings

import numpy as np
import pytest

import lmomkit as lk

DATE_COLUMNS = [
    (["date"], ["%Y-%m-%d"]),
    (["Datum"], ["%d.%m.%Y"]),
    (["Date"], ["%d/%m/%Y"]),
    (["Date"], ["%m/%d/%Y"]),
    (["date"], ["%d-%b-%Y"]),
    (["day"], ["%Y/%m/%d"]),
    (["YYYYMMDD"], ["%Y%m%d"]),
    (["stamp"], ["%Y%m%d%H%M"]),
    (["t"], ["%Y%m%d%H%M%S"]),
    (["time"], ["%Y-%m-%d-%H"]),
    (["timestamp"], ["%Y-%m-%dT%H:%M:%SZ"]),
    (["date", "time"], ["%Y-%m-%d", "%H:%M"]),
    (["YYYY", "MM", "DD"], ["%Y", "%m", "%d"]),
    (["year", "month", "day", "hour"], ["%Y", "%m", "%d", "%H"]),
    (["day", "month", "year"], ["%d", "%m", "%Y"]),
    (["DD", "MM", "YYYY"], ["%d", "%m", "%Y"]),
    (["date"], ["%Y%m%d.0"]),
    (["year", "doy"], ["%Y", "%j"]),
    (["when"], ["%Y~%m~%d"]),
    (["date"], ["%y%m%d"]),
]
PREAMBLES = [
    [],
    ["River flows"],
    ["# Made for a test", "#"],
    ["Station:  Upper Mill", "Number:  990001", "Values:"],
    ["Flows at the mill, from 1991", "", "See the notes for units"],
]
FOOTERS = [[], ["", "These figures come with no promise"], ["# end"]]


def known_series(chance):
    """Annual peaks, or three years of days."""
    start = datetime.datetime(1991, 1, 1, 12)
    if daily := chance.random() < 0.5:
        dates = [start + datetime.timedelta(day) for day in range(1096)]
    else:
        dates = [
            start.replace(1991 + at, chance.randint(1, 12), chance.randint(1, 28))
            for at in range(30)
        ]
    scale = chance.choice([2, 40, 3000])
    return dates, [round(scale * chance.lognormvariate(0, 0.5), 2) for _ in dates], daily


def random_file(chance, dates, values):
    """Its text, and which rows have a value."""
    delimiter = chance.choice([",", ", ", ";", "\t", " ", "   ", "|"])
    decimal = chance.choice(".,") if delimiter in ";\t" else "."
    names, patterns = chance.choice(DATE_COLUMNS)
    columns = {
        name: [date.strftime(form) for date in dates]
        for name, form in zip(names, patterns, strict=True)
    }
    gap = chance.choice(["NA", "-999", "-9999.0", "NaN"] + [""] * bool(delimiter.strip()))
    present = [chance.random() > 0.03 or at < 3 for at in range(len(values))]
    cells = [f"{value:.2f}" if kept else gap for value, kept in zip(values, present, strict=True)]
    columns[chance.choice(["flow", "Q", "value", "Avon"])] = [
        c.replace(".", decimal) for c in cells
    ]
    extras = {
        "station": ["A17"] * len(dates),
        "id": ["9901"] * len(dates),
        "no": [str(at + 1) for at in range(len(dates))],
        "lat": [f"52{decimal}25"] * len(dates),
    }
    if has_header := chance.random() < 0.85:
        columns = {
            name: extras[name] for name in chance.sample(list(extras), chance.randint(0, 2))
        } | columns
        if chance.random() < 0.3:
            columns["flag"] = chance.choices("AAAE", k=len(dates))
    header = [chance.choice(["", "", "# ", "#"]) + delimiter.join(columns)] * has_header
    rows = [delimiter.join(row) for row in zip(*columns.values(), strict=True)]
    lines = chance.choice(PREAMBLES) + header + rows + chance.choice(FOOTERS)
    return chance.choice(["\n", "\r\n"]).join(lines), present


def comes_back(seed):
    """True, or False for a refusal. Any other outcome fails."""
    chance = random.Random(seed)
    dates, values, daily = known_series(chance)
    text, present = random_file(chance, dates, values)
    content = text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))
    try:
        with warnings.catch_warnings(action="error", category=lk.FitWarning):
            sites = lk.analyse(io.BytesIO(content), "gumbel", maxima="year" if daily else None)
    except ValueError:
        return False
    expected = np.where(present, values, np.nan)
    if daily:
        expected = lk.block_maxima(expected, dates=dates).values
    found = [site.record.values.tolist() for site in sites.values()]
    assert found == [expected[~np.isnan(expected)].tolist()], f"seed {seed}:\n{text[:400]}"
    if daily:
        with pytest.raises(ValueError, match="time series"):
            lk.analyse(io.BytesIO(content))
    return True


def test_a_series_in_a_random_layout_comes_back_or_is_refused():
    assert np.mean([comes_back(seed) for seed in range(300)]) > 0.8


@pytest.mark.parametrize(
    "stamp",
    [
        "200102031200",
        "2001020312",
        "20010203120000",
        "2001-02-03-12",
        "20010203T1200",
        "03.02.2001 12:00:00",
        "3 Feb 2001 12:00 PM",
    ],
)
def test_spellings_of_a_time(only, stamp):
    record = only(f"{stamp};5.5\n{stamp.replace('2001', '2002', 1)};6.5")
    assert record.dates.astype(str).tolist() == ["2001-02-03T12:00:00", "2002-02-03T12:00:00"]


@pytest.mark.parametrize("options", [{}, {"header_line": 1}])
def test_names_and_units_behind_a_comment_mark(only, options):
    rows = "".join(f"2001 01 0{day} 00 40  5.5  1.{day}\n" for day in range(1, 8))
    content = "#YY  MM DD hh mm WSPD WVHT\n#yr  mo dy hr mn  m/s    m\n" + rows
    record = only(content, column="WVHT", **options)
    assert (record.values[0], str(record.dates[0])) == (1.1, "2001-01-01T00:40:00")


def test_a_preamble_of_keys_gives_the_unit_and_the_code(only):
    rows = "".join(
        f"2001-01-0{day},{flow}\n" for day, flow in enumerate(["4", "-5", "6,E", "7"], 1)
    )
    record = only("station,name,Mill\ndata,units,m3/s\ndata,missing value,-5\n" + rows)
    assert (record.values.tolist(), record.unit, record.codes) == ([4, 6, 7], "m3/s", ("", "E", ""))


def test_marks_on_values_and_a_remark_after_them(only):
    content = "yyyy mm rain\n2001 1 38.9\n2001 2 66.7*\n2001 3 ---\n2001 4 10.5# Provisional"
    record = only(content)
    assert (record.values.tolist(), record.codes) == ([38.9, 66.7, 10.5], ("", "*", "#"))
    assert "kept 1 value marked '*'" in record.notes
    assert only(content, exclude_codes="*").values.tolist() == [38.9, 10.5]


MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


@pytest.mark.parametrize(
    ("names", "first"),
    [
        (MONTHS, "2001-01"),
        ([name[0] for name in MONTHS], "2001-01"),
        (MONTHS[9:] + MONTHS[:9], "2001-10"),
    ],
)
def test_a_column_for_each_month(only, names, first):
    values = np.random.default_rng(0).gamma(4, 15, (6, 12)).round(1)
    rows = [",".join(map(str, [2001 + at, *row, row.sum()])) for at, row in enumerate(values)]
    content = "\n".join([",".join(["Year", *names, "Annual"]), *rows])
    record = only(content)
    assert record.values.tolist() == values.ravel().tolist()
    assert np.array_equal(record.dates, np.datetime64(first) + np.arange(72))
    assert only(content, column=2).values.tolist() == values[:, 0].tolist()


def test_a_column_for_each_day(only):
    def row(month, days):
        return ",".join(map(str, [2001, month, *(month + day / 100 for day in range(days))]))

    header = "year,month," + ",".join(f"d{day}" for day in range(1, 32))
    record = only("\n".join([header, row(1, 31), row(2, 28), row(3, 31)]))
    assert np.array_equal(record.dates, np.arange("2001-01-01", "2001-04-01", dtype="M8[D]"))
    assert (record.values[31], record.left_out) == (2, {})

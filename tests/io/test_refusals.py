"""A refusal names the line and the option, and that option settles it. Files are synthetic."""

import gzip

import pytest

from lmomkit.io import ReadError

# The file, the line blamed, the option that settles it, and the first site's values then.
AMBIGUOUS = [
    ("year;flow\n1990;1.234\n1991;5.678", 2, {"decimal": ","}, [1234, 5678]),
    ("year;flow\n1990;1,234\n1991;5,678", 2, {"decimal": ","}, [1.234, 5.678]),
    ("year\tflow\n1990\t950\n1991\t1.030", 3, {"decimal": ","}, [950, 1030]),
    ("12,5\n13,75\n9,1", 1, {"delimiter": ","}, [12, 13, 9]),
    ("1 234\n2 345", 1, {"delimiter": "none"}, [1234, 2345]),
    ("date,flow\n01/02/1990,4\n03/04/1991,5", 2, {"date_format": "mdy"}, [4, 5]),
    ("date,flow\n36892,4\n37300,5", 2, {"date_format": "excel"}, [4, 5]),
    ("date,flow\n31/01/90,4\n28/02/91,5", 2, {"date_format": "%d/%m/%y"}, [4, 5]),
    ("date,flow\n1990-01-31,4\n1991-02-30,5", 3, {"date_column": "none"}, [4, 5]),
    ("site,flow,stage\nA,4,1.5\nA,5,1.6", 2, {"column": "FLOW"}, [4, 5]),
    ("A,A\n1,4\n2,5", 2, {"column": 2}, [4, 5]),
    ("year\n1990\n1991", 2, {"column": "year"}, [1990, 1991]),
    ("1990\n1991\n1992", 1, {"column": 1}, [1990, 1991, 1992]),
    ("River,Lake\n1.5,4\n2.5,5\n3.5,6\n4.5,7", 2, {"column": "River"}, [1.5, 2.5, 3.5, 4.5]),
    ("kind,flow\nA,4\nB,5\nA,6\nB,7", 2, {"site_column": "none"}, [4, 5, 6, 7]),
    ("k,year,q\n7,1990,4\n7,1991,5\n9,1990,6\n9,1991,7", 2, {"site_column": "k"}, [4, 5]),
    ("site,flow\nA,4\n,5", 3, {"site_column": "none"}, [4, 5]),
    ("350304,351433\n4.5,7\n5.5,8", 1, {"header_line": 1}, [4.5, 5.5]),
    ("year,flow\n1990,4\n1991,<0.5\n1992,6", 3, {"missing": "<0.5"}, [4, 6]),
    ("year,flow\n1990,ice\n1991,5\n1992,6", 2, {"missing": ["ICE"]}, [5, 6]),
    ("1990,about 4\n1991,5\n1992,6", 1, {"missing": "about 4"}, [5, 6]),
    ("4\nice\n5\n6\n7", 2, {"missing": "ice"}, [4, 5, 6, 7]),
    ("site,flow\nA,ice\nA,5\nA,6", 2, {"missing": "ice"}, [5, 6]),
    ("flow\n4\ninf\n6", 3, {"missing": "inf"}, [4, 6]),
    ("flow\n4\n5\u00b2\n6", 3, {"missing": "5\u00b2"}, [4, 6]),
    ("site,q\néééééé,4\n".encode() + b"\xe9,5", 3, {"encoding": "latin-1"}, [4]),
]


@pytest.mark.parametrize(("content", "line", "options", "values"), AMBIGUOUS)
def test_named_option_settles_it(parse, content, line, options, values):
    (keyword,) = options
    with pytest.raises(ReadError, match=rf"^line {line}: .*{keyword}= \(--") as refusal:
        parse(content)
    assert f"--{keyword.replace('_', '-')}" in str(refusal.value)
    assert next(iter(parse(content, **options).values())).values.tolist() == values


@pytest.mark.parametrize(
    ("cell", "date_format", "date"),
    [
        ("01/02/1990", "dmy", "1990-02-01"),
        ("01/02/1990", "mdy", "1990-01-02"),
        ("36892", "excel", "2001-01-01"),
        ("36892.75", "excel", "2001-01-01T18:00:00"),
        ("1990-032", "%Y-%j", "1990-02-01"),
    ],
)
def test_date_format(only, cell, date_format, date):
    assert str(only(f"date,flow\n{cell},4", date_format=date_format).dates[0]) == date


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("A,B\n1,2\n3,4\n5,6\nsite,q\n7,8", "line 5: 'site'"),
        ("year,flow\n1990,3\n1991,4\n1992 5", "line 4: '1992 5'"),
        ("Title\nsite,1990,1991\nA,1,2\nB,4,5", "line 3: .*'1990', '1991'"),
        ("year,flow\n", "line 1: .*without a row of numbers"),
        ("flow\n-999\n-999", "no usable value.*-999"),
        ("year,flow\n1990,1,250\n1991,2,980\n1992,12,400", "line 2: 3 cells where line 1 has 2"),
        ("year A B\n1990 1 2\n1991 3\n1992 4 5", "line 3: 2 cells .* write NA"),
        ('site,flow\nA,1\n"B,2\nB,3', "line 3: a quote is not closed"),
        ("year;flow\n1990;1.5\n1991;2,5", "line 3: .*decimal comma.*line 2"),
        pytest.param(gzip.compress(b"1\n2", mtime=0), "gzip", id="gzip"),
        ('{"flow": [1.5, 2.5, 3.5]}', "is JSON"),
        ("[\n  1.5,\n  2.5,\n  3.5\n]", "is JSON"),
        ('[{"year": 1990, "flow": 4}]', "is JSON"),
        ("\n<!DOCTYPE html>\n<title>Error</title>\n404", "is HTML"),
        (b"\x01\x02\x03\x00\x05\x06\x07", "not text"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_malformed_file(parse, content, message):
    with pytest.raises(ReadError, match=message):
        parse(content)


@pytest.mark.parametrize(
    "options",
    [
        {"column": "stage"},
        {"site_column": 9},
        {"decimal": ";"},
        {"delimiter": "::"},
        {"date_format": "iso"},
        {"header_line": 7},
        {"encoding": "klingon"},
        {"exclude_codes": "7"},
        {"sheet": 1},
    ],
)
def test_unusable_option_is_named(parse, options):
    with pytest.raises(ReadError, match=f"{next(iter(options))}="):
        parse("year,flow\n1990,4\n1991,5", **options)


def test_a_year_and_month_is_not_called_a_day_number(only):
    text = "date,flow\n" + "".join(f"1990{month:02},{month % 5}\n" for month in range(1, 13))
    with pytest.raises(ReadError, match="'%Y%m'"):
        only(text)
    record = only(text, date_format="%Y%m")
    assert (str(record.dates[1]), record.is_time_series) == ("1990-02-01", True)

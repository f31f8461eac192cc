"""Agency formats, on synthetic files; then these files damaged at random."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lmomkit.io import ReadError

RDB = """\
# Synthetic
agency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\tgage_ht
5s\t15s\t10d\t6s\t8s\t33s\t8s
USGS\t00000001\t1858-00-00\t\t9100\t7,Bm\t20.5
USGS\t00000001\t1901-03-00\t\t\t\t18.25
USGS\t00000001\t1950-04-05\t06:30\t1200
USGS\t00000002\t1950-04-06\t\t340\t2,6\t3.5
"""
DAILY_RDB = """\
agency_cd\tsite_no\tdatetime\t11_00060_00003\t11_00060_00003_cd
5s\t15s\t20d\t14n\t10s
USGS\t00000001\t2001-01-01\t12\tA
USGS\t00000001\t2001-01-02\tIce\tP
USGS\t00000001\t2001-01-03\t14\tP
"""
WATSTORE = """\
Z00000001                       USGS
N00000001       SYNTHETIC CREEK
300000001       1858       91007
300000001       19130424   21501
300000001       19140429  1300026             10.15
300000001       19150301                       9.00
300000002       19500406    340
"""
NRFA = """\
[STATION NUMBER]
099001
[END]
[AM Details]
Year Type,Water Year,Oct
[End]
[AM Rejected]
1971,1972
[END]
[AM Values]
30 Sep 1971,   11.250,    1.040
01 Oct 1971,   12.000,     .970
1973-09-30 09:00:00Z,   13.000
1973-10-01,   14.125
[END]
"""
GRDC_HEAD = "# Title: GRDC STATION DATA FILE\n# GRDC-No.:  0000001\n# Unit:  m³/s\n# DATA\n"
GRDC_OLD = f"""{GRDC_HEAD}YYYY-MM-DD;hh:mm; Original; Calculated; Flag
1900-01-01;--:--;     10.000;   -999.000; -999
1900-01-02;--:--;   -999.000;   -999.000; -999
1900-01-03;--:--;   -999.000;     12.500;    1
1900-01-04;--:--;     13.000;   -999.000;   99
"""
GRDC_NEW = f"""{GRDC_HEAD}YYYY-MM-DD;hh:mm; Value
1900-01-01;--:--;     10.125
1900-01-02;--:--;   -999.000
1900-01-03;--:--;     12.500
"""


@pytest.mark.parametrize("delimiter", ["\t", ";"])
def test_usgs_peaks(parse, delimiter):
    first, second = parse(RDB.replace("\t", delimiter)).values()
    assert (first.site, first.unit, first.values.tolist()) == ("00000001", "cfs", [9100, 1200])
    assert first.dates.astype(str).tolist() == ["1858-01-01", "1950-04-05"]
    assert (first.codes, first.left_out) == (("7,Bm", ""), {"no value": 1})
    assert "1 value with code 7 (historic" in first.notes[0]
    assert second.notes == ("kept 1 value with code 6 (regulation or diversion)",)


@pytest.mark.parametrize("code", "123456789")
def test_usgs_codes_1_and_3_to_8_are_reported(parse, code):
    assert bool(parse(RDB.replace("2,6", code))["00000002"].notes) == (code in "1345678")


def test_usgs_options(parse):
    record = parse(RDB, exclude_codes="7,8")["00000001"]
    assert (record.values.tolist(), record.left_out["code 7 excluded"]) == ([1200], 1)
    stage = parse(RDB, column="gage_ht")["00000001"]
    assert (stage.values.tolist(), stage.unit) == ([20.5, 18.25], "ft")
    with pytest.raises(ReadError, match="fixed layout; drop delimiter="):
        parse(RDB, delimiter=",")


def test_usgs_daily_values_of_two_sites(parse):
    records = parse(DAILY_RDB + DAILY_RDB.replace("11_", "12_").replace("00000001", "00000002"))
    assert [r.values.tolist() for r in records.values()] == [[12, 14], [12, 14]]
    assert records["00000002"].is_time_series


def test_watstore_is_read_by_column(parse):
    first, second = parse(WATSTORE).values()
    assert (first.values.tolist(), first.codes) == ([9100, 2150, 13000], ("7", "1", "2,6"))
    assert first.dates.astype(str).tolist() == ["1858-01-01", "1913-04-24", "1914-04-29"]
    assert first.left_out == {"no value": 1}
    assert (second.site, second.values.tolist()) == ("00000002", [340])


def test_nrfa_rejects_water_years_named_for_their_start(only):
    record = only(NRFA)
    assert (record.site, record.values.tolist()) == ("099001", [11.25, 14.125])
    assert record.left_out == {"water year rejected by the NRFA": 2}
    calendar = only(NRFA.replace("Water Year,Oct", "Calendar Year,Jan"))
    assert calendar.values.tolist() == [13, 14.125]


def test_grdc_old_layout(only):
    record = only(GRDC_OLD.encode("latin-1"))
    assert (record.site, record.unit, record.values.tolist()) == ("0000001", "m3/s", [10, 12.5, 13])
    assert record.is_time_series
    assert "1 value from 'Calculated'" in record.notes[0]
    assert "code 99" in record.notes[1]
    assert only(GRDC_OLD, column="Original").values.tolist() == [10, 13]


def test_grdc_new_layout(only):
    record = only(GRDC_NEW.encode("latin-1"))
    assert (record.values.tolist(), record.left_out) == ([10.125, 12.5], {"no value": 1})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (RDB.replace("1200", "12oo"), "line 6: '12oo'"),
        (RDB[: RDB.index("USGS")], "no rows"),
        (WATSTORE + "300000002 19510406 350", "line 8: .* not a WATSTORE card"),
        (NRFA.removesuffix("[END]\n"), "line 10: .*cut short"),
        (NRFA.replace("1971,1972", "1972,1971"), "line 8: .*first,last"),
        (NRFA + NRFA, "line 16: .*one station per file"),
        (GRDC_NEW + GRDC_NEW, "line 13: .*one whole station"),
    ],
)
def test_damaged_files(parse, content, message):
    with pytest.raises(ReadError, match=message):
        parse(content)


TABLES = [
    "site,date,flow\nA,1990-01-02,4.5\nA,13/02/1991,6\nB,1990,-999\n",
    "Title\nyear month day hour A B\n1990 1 2 3 4.5 6\n1991 2 3 4 5,5 7\n",
    "name;n;mean;t;t3;t4\nA;30;5;0,2;0,1;0,1\n",
    "12.5\n13\n14\n",
]
FRAGMENTS = st.sampled_from(
    [*',;\t\n "#.-:/[]0', "", "NA", "1e999", "0000", "9999", "year", "site", "date", "²", "٣", "\r"]
) | st.text(max_size=3)
OPTIONS = st.sampled_from(
    [{}] * 8
    + [{"header_line": line} for line in (0, 1, 2)]
    + [{"delimiter": mark} for mark in (",", "space", "none")]
    + [{"date_format": form} for form in ("excel", "%Y", "%")]
    + [{"column": 2}, {"site_column": 1}, {"date_column": 2}, {"decimal": ","}]
)


@st.composite
def damaged_files(draw):
    text = draw(st.sampled_from([RDB, DAILY_RDB, WATSTORE, NRFA, GRDC_OLD, GRDC_NEW, *TABLES]))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(FRAGMENTS) + text[start + draw(st.integers(0, 8)) :]
    return text


@settings(max_examples=1000)
@given(damaged_files() | st.lists(FRAGMENTS).map("".join) | st.binary(), OPTIONS)
def test_any_file_is_parsed_or_refused_in_one_line(parse, content, options):
    try:
        records = parse(content, **options)
    except ReadError as refusal:
        assert len(str(refusal).splitlines()) == 1
    else:
        assert any(map(len, records.values()))
        assert all(np.isfinite(record.values).all() for record in records.values())


@given(
    st.lists(st.floats(0, 1e12).map(lambda x: round(x, 2)), min_size=1, max_size=12),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "Annual floods, as made up\n", "# comment\n\n"]),
)
def test_written_values_come_back_exactly(only, values, marks, encoding, title):
    delimiter, decimal = marks
    rows = [f"{1990 + i}{delimiter}{str(x).replace('.', decimal)}" for i, x in enumerate(values)]
    text = "\n".join([f"{title}year{delimiter}Rhône", *rows])
    record = only(text.encode(encoding))
    assert (record.site, record.values.tolist()) == ("Rhône", values)

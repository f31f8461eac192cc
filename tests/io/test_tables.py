"""Every spelling of a table gives the clean file's result. All files here are synthetic."""

import numpy as np
import pytest

from lmomkit import FitWarning

FLOWS = [1250.5, 980.0, 12400.25]
ROWS = "1990,1250.5\n1991,980\n1992,12400.25\n"
CLEAN = "year,flow\n" + ROWS

SAME_AS_CLEAN = {
    "csv": CLEAN,
    "tsv": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "spaces in a name": "Water year  Peak flow (m3/s)\n" + ROWS.replace(",", " "),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "no header": ROWS,
    "no header, spaces": ROWS.replace(",", " "),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": ("Année,Débit\n" + ROWS).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'year,flow\n1990,"1250,5"\n1991,980\n1992,"12400,25"',
    "thousands commas": 'year,flow\n1990,"1,250.5"\n1991,980\n1992,"12,400.25"',
    "thousands points": "year;flow\n1990;1.250,5\n1991;980\n1992;12.400,25",
    "thousands spaces": "year;flow\n1990;1\u00a0250,5\n1991;980\n1992;12 400,25",
    "thousands apostrophes": "year;flow\n1990;1'250.5\n1991;980\n1992;12\u2019400.25",
    "exponents": "year,flow\n1990,1.2505E3\n1991,9.8D+02\n1992,+12400.25",
    "titles": "Floods of the Avon, 1990 to 1992\n\n" + CLEAN,
    "title, no header": "Floods of the Avon\n" + ROWS,
    "metadata": "Station,12345\nExported,2024-01-31\nArea,17.5\n\n" + CLEAN,
    "group names": "When,Values\n" + CLEAN,
    "units row": "year,flow\n-,m3/s\n" + ROWS,
    "comments": "# made up\n" + CLEAN.replace("980\n", "980  # estimate\n# moved\n"),
    "commented header": "# year flow\n" + ROWS.replace(",", " "),
    "blank rows": CLEAN.replace("\n", "\n \n,\n"),
    "capitals": CLEAN.upper(),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "totals and footnote": CLEAN + "Total,14630.75\nSource: made up\n",
    "repeated header": CLEAN.replace("1992", "year,flow\n1992"),
    "pandas index": ",year,flow\n0,1990.0,1250.5\n1,1991.0,980\n2,1992.0,12400.25",
    "R row names": '"year" "flow"\n"1" 1990 1250.5\n"2" 1991 980\n"3" 1992 12400.25',
    "year last": "flow,year\n1250.5,1990\n980,1991\n12400.25,1992",
    "year by content": "vuosi,flow\n" + ROWS,
    "seasons": "year,flow\n1990/91,1250.5\n1991-92,980\n1992/1993,12400.25",
    "remarks": 'year,flow,remarks\n1990,1250.5,"ice,\nthen rain"\n1991,980\n1992,12400.25,',
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_form_gives_the_clean_result(only, form):
    record = only(SAME_AS_CLEAN[form])
    assert record.values.tolist() == FLOWS
    assert record.dates.astype(str).tolist() == ["1990", "1991", "1992"]
    assert not record.left_out
    assert not record.is_time_series


@pytest.mark.parametrize(
    "text",
    [
        "1250.5\n980\n12400.25",
        "1250.5,\n980,\n12400.25,",
        "Annual peak flow\n1250.5\n980\n12400.25",
        "flow\n1250,5\n980\n12400,25",
        "flow\n1,250.5\n980\n12,400.25",
        "flow\n1 250.5\n980\n12 400.25",
    ],
)
def test_bare_column(only, text):
    record = only(text)
    assert record.values.tolist() == FLOWS
    assert record.dates is None


def test_wide_form_has_a_site_per_column(parse):
    records = parse("year,00123,Avon (mm),lat\n1990,1.5,7,51.2\n1991,,8,51.2\n1992,2.5,9,51.2")
    assert {site: r.values.tolist() for site, r in records.items()} == {
        "00123": [1.5, 2.5],
        "Avon (mm)": [7, 8, 9],
    }
    assert records["00123"].dates.astype(str).tolist() == ["1990", "1992"]
    assert records["00123"].left_out == {"no value": 1}
    assert records["Avon (mm)"].unit == "mm"
    assert "'lat'" in records["00123"].notes[0]


@pytest.mark.parametrize("header", ["0123400,0567800", "gauge_day,123400,567800"])
def test_site_numbers_in_the_header_are_not_values(parse, header):
    dates = ["", ""] if header[0] == "0" else ["2001-03-04,", "2002-05-06,"]
    records = parse(f"{header}\n{dates[0]}3,4.5\n{dates[1]}5,6.5")
    assert list(records) == header.split(",")[-2:]
    assert [r.values.tolist() for r in records.values()] == [[3, 5], [4.5, 6.5]]


@pytest.mark.parametrize(
    "header", ["site,year,flow\n", "Station ID,Year,Q\n", "where,year,flow\n", ""]
)
def test_long_form_keeps_leading_zeros(parse, header):
    records = parse(header + "00123,1990,1\n04567,1990,5\n00123,1991,2\n04567,1991,6")
    assert {site: r.values.tolist() for site, r in records.items()} == {
        "00123": [1, 2],
        "04567": [5, 6],
    }


def test_site_names_stay_text(parse):
    names = ["=1+1", "<b>", "$x$", "NA", "#7"]
    assert list(parse("site,flow\n" + "".join(f"{name},3\n" for name in names))) == names


def test_spellings_of_one_site_are_joined(only):
    record = only("site,flow\nLe Rhône,1\nLe\u00a0Rho\u0302ne,2\nLE RHÔNE,3\nLe Rhône,4")
    assert (record.site, record.values.tolist()) == ("Le Rhône", [1, 2, 3, 4])
    assert record.notes == ("took 'LE RHÔNE' as 'Le Rhône'",)


def test_unfamiliar_site_column_is_found_and_said(parse):
    records = parse("town,flow\nA,1\nA,2\nB,3\nB,4")
    assert list(records) == ["A", "B"]
    assert records["A"].notes == ("took 'town' as the site column",)


def test_years_out_of_order_are_not_data(only):
    assert only("1992,90\n1990,70\n1995,50\n1991,30").values.tolist() == [90, 70, 50, 30]


def test_flows_that_look_like_years_are_data(only):
    assert only("flow\n1990\n1991\n1992").values.tolist() == [1990, 1991, 1992]
    assert only("1990\n1710\n2050").values.tolist() == [1990, 1710, 2050]


def test_assumed_code_page_is_said_and_can_be_set(only):
    content = "site,flow\nВолга,1\nВолга,2".encode("cp1251")  # noqa: RUF001
    with pytest.warns(FitWarning, match="may be 'Волга' in cp1251"):
        assert "--encoding" in only(content).notes[0]
    assert only(content, encoding="cp1251").site == "Волга"


@pytest.mark.parametrize("marker", ["", "NA", "n/a", "NaN", "null", "-", ".", "#N/A", "#DIV/0!"])
def test_missing_markers_are_counted(only, marker):
    record = only(f"flow,year\n{marker},1989\n4,1990\n{marker},1991\n6,1992")
    assert (record.values.tolist(), record.left_out) == ([4, 6], {"no value": 2})


@pytest.mark.parametrize(
    "code",
    [
        "-999",
        "-9999.0",
        "-99.9",
        "-99",
        "9.96921e36",
        "1e20",
        "-9.96921e36",
        "-1e30",
        "1e36",
        "3.40282e38",
        "-2147483648",
        "-9.99e8",
    ],
)
def test_sentinels_are_left_out_and_counted(only, code):
    record = only(f"flow\n4\n{code}\n6")
    assert record.values.tolist() == [4, 6]
    assert record.left_out == {f"missing-value code {float(code):g}": 1}


@pytest.mark.parametrize(
    ("code", "options"), [("9999", {}), ("-99", {}), ("-999", {"keep_sentinels": True})]
)
def test_possible_sentinels_are_never_kept_silently(only, code, options):
    text = f"anomaly\n-4\n{code}\n6"
    record = only(text, **options)
    assert record.values.tolist() == [-4, float(code), 6]
    assert f"kept 1 value of {code}" in record.notes[0]
    assert only(text, missing=float(code)).values.tolist() == [-4, 6]


def test_skipped_lines_are_said(only):
    assert only("Title\n" + CLEAN + "Mean,4876.9").notes == (
        "skipped 1 line above the table",
        "skipped line 6, 'Mean', below the table",
    )
    assert "'about 12'" in only("about 12\n13\n14").notes[0]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("1969-01-12", "1970-02-23"),
        ("1969/1/12", "1970/2/23"),
        ("19690112", "19700223"),
        ("12/01/1969", "23/02/1970"),
        ("1/12/1969", "2/23/1970"),
        ("12.01.1969", "23.2.1970"),
        ("12 Jan 1969", "23 FEBRUARY 1970"),
        ("12-Jan-1969", "23feb1970"),
        ('"Jan 12, 1969"', "February 23rd 1970"),
        ("1969-01-12T00:00:00Z", "1970-02-23 00:00+01:00"),
        ("1/12/1969 12:00 AM", "2/22/1970 24:00"),
    ],
)
@pytest.mark.parametrize("header", ["date,flow\n", ""])
def test_date_spellings(only, header, first, second):
    record = only(f"{header}{first},4.5\n{second},6")
    assert record.values.tolist() == [4.5, 6]
    assert (record.dates == np.array(["1969-01-12", "1970-02-23"], "datetime64[D]")).all()


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("year,month,day,flow\n1969,1,12,4\n1970,Feb,23,6", "1969-01-12"),
        ("1969 1 12 4\n1970 2 23 6", "1969-01-12"),
        ("12 Jan 1969 4\n23 Feb 1970 6", "1969-01-12"),
        ("date,time,flow\n1969-01-12,09:30,4\n1970-02-23,,6", "1969-01-12T09:30:00"),
        ("1969-01-12 09:30 4\n1970-02-23 10:00 6", "1969-01-12T09:30:00"),
        ("yr,mo,dy,hr,flow\n1969,1,12,9,4\n1970,2,23,10,6", "1969-01-12T09:00:00"),
    ],
)
def test_dates_in_several_columns(only, text, first):
    record = only(text)
    assert (record.values.tolist(), str(record.dates[0])) == ([4, 6], first)


def test_partial_and_absent_dates_keep_their_values(only):
    record = only("date,flow\n1858-00-00,1\n1869-07,2\n1939,3\n,4\n1950-06-07,5")
    expected = ["1858-01-01", "1869-07-01", "1939-01-01", "NaT", "1950-06-07"]
    assert record.dates.astype(str).tolist() == expected
    assert [note[:27] for note in record.notes] == [
        "kept 1 value without a date",
        "kept 3 values without a day",
    ]


@pytest.mark.parametrize(
    ("unit", "step"),
    [("h", np.timedelta64(1, "h")), ("D", np.timedelta64(1, "D")), ("M", np.timedelta64(1, "M"))],
)
def test_time_series_is_told_from_maxima(only, unit, step):
    dates = np.datetime64("2000", unit) + np.delete(np.arange(30), [7, 8, 20])
    text = "".join(f"{date},3.5\n" for date in dates.astype("datetime64[m]"))
    assert only("date,flow\n" + text).step == step


def test_events_are_not_a_time_series(only):
    dates = np.datetime64("2000-01-01") + np.cumsum([9, 30, 14, 200, 21, 8, 45, 17, 12, 90])
    assert not only("".join(f"{date},3.5\n" for date in dates)).is_time_series


def test_flags_become_codes(only):
    text = "year,flow,flag\n1990,4,E\n1991,5,\n1992,6,A"
    assert only(text).codes == ("E", "", "A")
    assert only(text, exclude_codes="E").left_out == {"code E excluded": 1}

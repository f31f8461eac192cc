"""Each agency's format against what its own documents say. All files are synthetic."""

import datetime
import io

import numpy as np
import openpyxl
import pytest

import lmomkit as lk
from lmomkit.io import ReadError


def rdb(names, *rows):
    lines = [f"agency_cd site_no {names}", " ".join(["5s"] * (2 + len(names.split())))]
    return "\n".join([*lines, *(f"USGS {row}" for row in rows), ""]).replace(" ", "\t")


def test_a_dry_river_has_no_flow_and_other_remarks_are_counted_by_name(only):
    cells = ["4.5", "Dry", "ZFl", "0.00_ZFl", "Ice", "Eqp", "Ice"]
    rows = [f"01 2001-01-0{day} {cell} A" for day, cell in enumerate(cells, 1)]
    record = only(rdb("datetime 7_00060_00003 7_00060_00003_cd", *rows))
    assert record.values.tolist() == [4.5, 0, 0, 0]
    assert record.left_out == {"remark Ice": 2, "remark Eqp": 1}
    assert record.notes == ("kept 1 value of Dry, as no flow", "kept 2 values of ZFl, as no flow")
    stage = only(rdb("datetime 7_00065_00003 7_00065_00003_cd", *rows[:2]))
    assert stage.left_out == {"remark Dry": 1}


@pytest.mark.parametrize(("column", "codes"), [("peak_va", "C1"), ("gage_ht", "2346")])
def test_usgs_codes_that_get_a_note(only, column, codes):
    for code in codes:
        content = rdb(
            "peak_dt peak_va peak_cd gage_ht gage_ht_cd", f"01 1990-04-01 50 {code} 3 {code}"
        )
        assert f"with code {code} (" in only(content, column=column).notes[0]


@pytest.mark.parametrize("code", ["Z", "c", "7;8", "historic"])
def test_an_unknown_code_cannot_be_excluded(only, code):
    content = rdb("peak_dt peak_va peak_cd", "01 1990-04-01 50 C")
    with pytest.raises(ReadError, match="but the codes are"):
        only(content, exclude_codes=code)
    assert len(only(content, exclude_codes="7")) == 1


def test_a_parameter_chooses_the_series_at_every_site(parse):
    content = rdb("datetime 11_00065_00003 12_00060_00003", "01 2001-01-01 3.5 120")
    content += rdb("datetime 57_00060_00003 58_00010_00001", "02 2001-01-01 40 11.5")
    with pytest.raises(ReadError, match="'00060_00003'"):
        parse(content)
    for column in ("00060", "00060_00003"):
        found = {
            site: (*each.values, each.unit) for site, each in parse(content, column=column).items()
        }
        assert found == {"01": (120, "cfs"), "02": (40, "cfs")}


@pytest.mark.parametrize("site", ["04040500".rjust(15), "405".ljust(15), " 04040500".ljust(15)])
@pytest.mark.parametrize("day", ["0424", "04  ", "    "])
def test_watstore_cards_however_they_are_filled(only, site, day):
    record = only("".join(f"3{site}{1990 + at}{day}   {3180 + at}1\n" for at in range(3)))
    assert (record.site, record.values.tolist()) == (site.strip(), [3180, 3181, 3182])


def nrfa(**sections):
    named = {"STATION NUMBER": ["99001"]} | {k.replace("_", " "): v for k, v in sections.items()}
    return "".join(f"[{name}]\n" + "\n".join(rows) + "\n[END]\n" for name, rows in named.items())


def test_an_nrfa_water_year_begins_at_nine(only):
    rows = ["1971-10-01 03:15:00Z, 11", "1971-10-01 09:00:00Z, 12", "1972-10-01 03:15:00Z, 13"]
    assert only(nrfa(AM_Rejected=["1971,1971"], AM_Values=rows)).values.tolist() == [11]
    doubtful = only(nrfa(AM_Rejected=["1971,1971"], AM_Values=["01 Oct 1972, 13"]))
    assert "before 09:00" in doubtful.notes[0]


POT = nrfa(
    POT_Details=["Record Period,01 Jan 2001,31 Dec 2004", "Threshold, 30.000"],
    POT_Gaps=["01 Jun 2003,01 Jul 2003"],
    POT_Rejected=["01 Jan 2004,11 Jan 2004"],
    POT_Values=["05 May 2001, 36.0, 1.8", "07 May 2001, 43.0", "05 Jan 2004, 99.0"],
)


def test_nrfa_peaks_are_independent_and_know_their_years(only):
    peaks = only(POT)
    assert (peaks.values.tolist(), peaks.threshold) == ([36, 43], 30)
    assert peaks.years == (1461 - 30 - 10) / 365.25
    higher = lk.peaks_over_threshold(peaks, 35)
    assert (len(higher), higher.years) == (2, peaks.years)


def test_in_a_monthly_grdc_file_calculated_values_only_fill_gaps(only):
    rows = ["10.0; 11.0; 100", "-999; 12.0; 99", "13.0; -999; 0", "14.0; 15.0; 99"]
    lines = [f"1900-0{month}-01;--:--; {row}" for month, row in enumerate(rows, 1)]
    record = only(
        "\n".join(["# GRDC-No.: 1", "YYYY-MM-DD;hh:mm; Original; Calculated; Flag", *lines])
    )
    assert record.values.tolist() == [10, 12, 13, 14]
    assert not any("recommended" in note for note in record.notes)


def saved(rows, hidden_rows=()):
    book = openpyxl.Workbook()
    hidden = book.create_sheet("working")
    hidden.sheet_state = "hidden"
    for sheet, its_rows in ((book.active, rows), (hidden, hidden_rows)):
        for row in its_rows:
            sheet.append(row)
    return book


def content_of(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("style", ["h:mm", "[h]:mm"])
def test_in_a_workbook_24_00_ends_its_day(only, style):
    day = datetime.date(2001, 12, 31)
    book = saved(
        [["date", "time", "level"], [day, 22 / 24, 4.5], [day, 23 / 24, 5.5], [day, 1, 6.5]]
    )
    for cell in book.active["B"][1:]:
        cell.number_format = style
    assert str(only(content_of(book)).dates[-1]) == "2002-01-01T00:00:00"


def test_a_workbook_with_typed_numbers_a_decimal_comma_and_a_hidden_sheet(only):
    content = content_of(saved([["flow"], [1.234], ["2,5"]], [["x"], [7], [8], [9]]))
    assert only(content, decimal=",").values.tolist() == [1.234, 2.5]
    assert only(content, sheet="working").values.tolist() == [7, 8, 9]


PASTED = content_of(
    saved(
        [
            ["# USGS"],
            ["peak_dt", "peak_va", "peak_cd"],
            ["10d", "8s", "33s"],
            [datetime.date(1991, 3, 1), 407.4],
            ["1992-00-00", 393, 7],
        ]
    )
)


def test_rdb_pasted_into_a_workbook(only):
    record = only(PASTED)
    assert (record.values.tolist(), record.codes) == ([407.4, 393], ("", "7"))
    assert record.dates.astype(str).tolist() == ["1991-03-01", "1992-01-01"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Волга", "cp1251"), ("长江", "gbk"), ("利根川", "shift_jis"), ("한강", "euc_kr")],
)
def test_a_garbled_name_warns_with_its_other_readings(only, name, encoding):
    content = f"site,flow\n{name},1\n{name},2".encode(encoding)
    with pytest.warns(lk.FitWarning, match=f"'{name}' in {encoding}"):
        only(content)
    assert only(content, encoding=encoding).site == name


def ghcn_line(month, element, days):
    return f"XX0000990012001{month:02}{element}" + "".join(days) + "-9999   " * (31 - len(days))


GHCN = "\n".join(
    [
        ghcn_line(1, "TMAX", ["  -55  6"]),
        ghcn_line(1, "PRCP", ["  123  6", "    0T 6", " 9000 X6"]),
        ghcn_line(2, "PRCP", ["  123  6"]),
    ]
)


def test_ghcn_daily(only):
    assert set(map(len, GHCN.splitlines())) == {269}
    with pytest.raises(ReadError, match="'TMAX', 'PRCP'; set column="):
        only(GHCN)
    record = only(GHCN, column="prcp")
    assert (record.site, record.unit, record.values.tolist()) == (
        "XX000099001",
        "mm",
        [12.3, 0, 12.3],
    )
    assert record.dates.astype(str).tolist() == ["2001-01-01", "2001-01-02", "2001-02-01"]
    assert record.left_out == {"no value": 28 + 27, "failed a quality check": 1}
    assert only(GHCN, column="TMAX").values.tolist() == [-5.5]


ZRXP = "".join(
    f"#ZRXPVERSION2|*|SANR4711|*|SNAMEMill|*|\n#CNAME{name}|*|CUNIT{unit}|*|RINVAL-777.0|*|\n"
    "20010101120000 1.5\n20010102120000 -777.0\n20010103120000 2.5\n"
    for name, unit in (("Q", "m3/s"), ("W", "cm"))
)


def test_zrxp(parse):
    records = parse(ZRXP)
    assert {site: each.unit for site, each in records.items()} == {"4711 Q": "m3/s", "4711 W": "cm"}
    flow = records["4711 Q"]
    assert (flow.values.tolist(), flow.left_out) == ([1.5, 2.5], {"missing-value code -777": 1})
    assert flow.dates[0] == np.datetime64("2001-01-01T12")

"""Paths, streams, workbooks, limits, and the Record itself. All files here are synthetic."""

import dataclasses
import datetime
import io
import pickle

import numpy as np
import openpyxl
import pytest

from lmomkit.io import ReadError, Record, _layout, _source, _workbook, read
from lmomkit.io._read import read_records_or_moments

TEXT = "year,peak_cfs\n1990,4.5\n1991,6\n"
SUMMARY = "Site;N;Mean;L-CV;L-skew;L-kurt\n007;30;12,5;0,2;0,1;0,15\n008;41;9;0,25;-0,05;0,12\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_path_and_open_files_are_named_for_the_file(tmp_path):
    path = tmp_path / "avon.xlsx"  # The suffix is not consulted.
    path.write_text(TEXT)
    with path.open() as text, path.open("rb") as binary:
        for source in (path, str(path), text, binary):
            record = read(source)["avon"]
            assert (record.values.tolist(), record.unit) == ([4.5, 6], "cfs")


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read("-")["peak_cfs"].values.tolist() == [4.5, 6]


def test_what_is_not_a_source(tmp_path):
    with pytest.raises(ReadError, match="StringIO"):
        read(TEXT)
    with pytest.raises(TypeError, match="not list"):
        read([1, 2])
    with pytest.raises(FileNotFoundError):
        read(tmp_path / "absent.csv")


def test_workbook(parse):
    rows = [
        ["Floods"],
        [],
        ["date", "00123", 4567],
        [datetime.datetime(1990, 3, 4), 1.234, 950],
        [datetime.date(1991, 5, 6), "#N/A", 0.1 + 0.7],
    ]
    records = parse(workbook(about=[["Made up"]], data=rows))
    assert records["00123"].values.tolist() == [1.234]
    assert records["4567"].values.tolist() == [950, 0.1 + 0.7]
    assert records["4567"].dates.astype(str).tolist() == ["1990-03-04", "1991-05-06"]


def test_workbook_with_two_tables_needs_a_sheet(only):
    content = workbook(Avon=[["flow"], [1], [2]], Wye=[["flow"], [3], [4]])
    with pytest.raises(ReadError, match=r"'Avon', 'Wye'.*--sheet"):
        only(content)
    assert only(content, sheet="wye").values.tolist() == [3, 4]
    assert only(content, sheet=1).values.tolist() == [1, 2]


def test_file_size_limit(tmp_path, monkeypatch, parse):
    with (path := tmp_path / "large.csv").open("wb") as stream:
        stream.truncate(_source.MAX_BYTES + 1)
    with pytest.raises(ReadError, match="limit of 128 MiB"):
        read(path)
    monkeypatch.setattr(_source, "MAX_BYTES", 10)
    with pytest.raises(ReadError, match="limit"):
        parse(TEXT)


def test_other_limits(monkeypatch, parse):
    with pytest.raises(ReadError, match="line 2: over the limit"):
        parse("flow\n" + "1" * (_source.MAX_LINE_LENGTH + 1))
    monkeypatch.setattr(_layout, "MAX_CELLS", 3)
    with pytest.raises(ReadError, match="limit of 3 cells"):
        parse(TEXT)
    monkeypatch.setattr(_workbook, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(ReadError, match="unpacks"):
        parse(workbook(data=[[1]]))


def test_record_is_a_frozen_array(only):
    record = only(TEXT)
    assert np.asarray(record).tolist() == [4.5, 6]
    assert np.asarray(record, dtype=np.float32).dtype == np.float32
    assert np.array(record).flags.writeable
    assert repr(pickle.loads(pickle.dumps(record))) == repr(record)
    with pytest.raises(dataclasses.FrozenInstanceError):
        record.site = "other"
    with pytest.raises(ValueError, match="read-only"):
        record.values[0] = 0
    with pytest.raises(ValueError, match="2 values but 1 dates"):
        Record(site="a", values=record.values, dates=record.dates[:1])


def test_site_moments_are_told_from_records(parse):
    with pytest.raises(ReadError, match=r"site L-moments.*lmomkit region"):
        parse(SUMMARY)
    table = read_records_or_moments(io.StringIO(SUMMARY))
    assert (table.names, table.n.tolist(), table.t5) == (("007", "008"), [30, 41], None)
    assert np.array([table.mean, table.t, table.t3, table.t4]).T.tolist() == [
        [12.5, 0.2, 0.1, 0.15],
        [9, 0.25, -0.05, 0.12],
    ]
    assert list(read_records_or_moments(io.StringIO("T2,T3,T4\n5,6,7\n8,9,4"))) == [
        "T2",
        "T3",
        "T4",
    ]


def test_l_scale_is_turned_into_l_cv():
    table = read_records_or_moments(io.StringIO("n,l_1,l_2,t_3,t_4\n30,8,2,0.1,0.2"))
    assert (table.names, table.t.tolist()) == (("1",), [0.25])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("41", "NA", "line 3: 'NA' in 'N' is not a record length"),
        ("0,12", "12", "line 3: .* not an L-moment ratio"),
        ("008", "007", "line 3: .*repeated"),
        ("L-kurt", "other", "add 't4'"),
    ],
)
def test_faulty_site_moments(old, new, message):
    with pytest.raises(ReadError, match=message):
        read_records_or_moments(io.StringIO(SUMMARY.replace(old, new)))

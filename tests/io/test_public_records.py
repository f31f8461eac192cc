"""The public records, against pandas and the figures that the files themselves show."""

import numpy as np
import pandas as pd
import pytest

from lmomkit import block_maxima, peaks_over_threshold
from lmomkit.io import ReadError, read
from lmomkit.io._read import read_records_or_moments


@pytest.mark.parametrize(
    "name", ["feather", "blackstone", "maxwind", "usgs_annual_peaks", "usgs_06766000_daily"]
)
def test_tables_agree_with_pandas(shared, name):
    path = shared / "data" / f"{name}.csv"
    frame = pd.read_csv(path, dtype={"site": str})
    groups = frame.groupby("site", sort=False) if "site" in frame else [(name, frame)]
    records = read(path)
    assert list(records) == [site for site, _ in groups]
    for site, rows in groups:
        values = rows.iloc[:, -1]
        assert records[site].values.tolist() == values.dropna().tolist()
        assert sum(records[site].left_out.values()) == values.isna().sum()
        assert records[site].is_time_series == name.endswith("daily")


@pytest.mark.parametrize("name", ["cascades_summary.csv", "appalachia_summary.csv"])
def test_site_moments_agree_with_pandas(shared, name):
    path = shared / "data" / name
    with pytest.raises(ReadError, match="site L-moments"):
        read(path)
    table, frame = read_records_or_moments(path), pd.read_csv(path, converters={0: str})
    assert list(table.names) == frame.iloc[:, 0].tolist()
    ours = np.transpose([table.n, table.mean, table.t, table.t3, table.t4, table.t5])
    np.testing.assert_array_equal(ours, frame[["n", "mean", "t", "t_3", "t_4", "t_5"]])


@pytest.mark.parametrize(
    ("name", "site", "count", "first", "date", "largest"),
    [
        ("usgs_peaks.rdb", "01594440", 20, 3640, "2000-03-22", 16800),
        ("pk04040500.txt", "04040500", 74, 3180, "1913-04-24", 4990),
        ("17002.AM", "17002", 3, 34.995, "1969-01-12", 40.641),
        ("17002-nostage.AM", "17002", 3, 34.995, "1969-01-12", 40.641),
        ("201002.AM", "201002", 41, 71.852, "1971-11-20", 120.826),
    ],
)
def test_agency_peaks(shared, name, site, count, first, date, largest):
    record = read(shared / "data" / "agency" / name)[site]
    assert (len(record), record.values[0], record.values.max()) == (count, first, largest)
    assert str(record.dates[0]) == date
    assert not record.is_time_series


def test_watstore_code_is_not_part_of_the_flow(shared):
    assert read(shared / "data/agency/pk04040500.txt")["04040500"].codes[0] == "1"


def test_grdc_first_year_is_partial(shared):
    record = read(shared / "data/agency/9104020.day")["9104020"]
    assert (record.values[0], str(record.dates[0])) == (78, "1887-11-01")
    maxima = block_maxima(record)
    assert (maxima.blocks, maxima.dropped) == (("1888", "1889"), {"1887": 61 / 365})


def test_daily_flows_to_extremes(shared):
    path = shared / "data/usgs_06766000_daily.csv"
    (record,) = read(path).values()
    flows = pd.read_csv(path, index_col="date", parse_dates=True)["flow_cfs"]
    expected = flows.resample("YE-SEP").max()[1:]
    assert block_maxima(record, "water-year").values.tolist() == expected.tolist()

    high = flows[flows > 4000]
    events = high.groupby((high.index.to_series().diff() >= pd.Timedelta(days=7)).cumsum()).max()
    peaks = peaks_over_threshold(record, 4000)
    assert peaks.values.tolist() == events.tolist()
    assert peaks.rate == pytest.approx(len(events) * 365.25 / 19207, rel=1e-14)

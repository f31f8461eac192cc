import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmomkit as lk
from oracle import l_moments


def wide(records):
    return pd.DataFrame({name: pd.Series(values) for name, values in records.items()})


def long(records):
    rows = [(name, 1950 + i, x) for name, xs in records.items() for i, x in enumerate(xs)]
    return pd.DataFrame(rows, columns=["station", "year", "flow"])


def assert_same_sites(region, records):
    l1, l2, t3, t4 = np.transpose([l_moments(values) for values in records.values()])
    assert_array_equal(region.n, [len(values) for values in records.values()])
    assert_allclose(region.index, l1, rtol=1e-12)
    assert_allclose(region.ratios, [l2 / l1, t3, t4], atol=1e-10)


@pytest.mark.parametrize(
    "make",
    [
        lk.Region,
        lambda r: lk.Region(wide(r)),
        lambda r: lk.Region(wide(r).astype("Float64")),
        lambda r: lk.Region(long(r)),
        lambda r: lk.Region(long(r).sort_values("year", kind="stable")),
        lambda r: lk.Region(long(r).set_axis(list("abc"), axis=1), site="a", value="c"),
        lambda r: lk.Region(lk.read(io.StringIO(long(r).to_csv(index=False)))),
        lambda r: pickle.loads(pickle.dumps(lk.Region(r))),
    ],
)
def test_every_layout_of_records_gives_the_same_region(make, records):
    region = make(records)
    assert region.names == tuple(records)
    assert_same_sites(region, records)


def test_arrays_are_copied_and_their_sites_numbered(records):
    table = wide(records).to_numpy(copy=True)
    regions = lk.Region(table), lk.Region(list(records.values()), axis=-1)
    table[:] = 1
    for region in regions:
        assert region.names[:2] == ("1", "2")
        assert_same_sites(region, records)
        assert region.fit("lp3").dist == lk.Region(records).fit("lp3").dist


def test_every_layout_of_moments_gives_the_same_region(records, columns):
    frame = pd.DataFrame(columns, index=list(records))
    respelt = frame.assign(t=frame["t"] * frame["mean"]).rename(columns={"t": "l_2", "t3": "t_3"})
    for region in (
        lk.Region.from_moments(**columns, names=records),
        lk.Region.from_moments(columns | {"name": list(records)}),
        lk.Region.from_moments(frame),
        lk.Region.from_moments(respelt),
        lk.Region.from_moments(io.StringIO(frame.to_csv(index_label="site"))),
    ):
        assert region.names == tuple(records)
        assert_same_sites(region, records)


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ([3.0, 4.0, 9.0], "site 'odd' cannot be used: too few values: there are 3"),
        ([], "site 'odd' cannot be used: too few values"),
        ([2.0] * 9, "site 'odd' cannot be used: the series is constant"),
        ([1, 2, 3, 4, np.inf], "site 'odd' cannot be used: the data are not finite"),
        ([-5, -1, 0, 1], r"index value .* not positive at site 'odd' \(-1.25\)"),
        (["1", "2"], "site 'odd': the data must be real numbers"),
        (np.ones((5, 2)), "site 'odd': each series must be one-dimensional"),
        (lk.Record(site="x", values=np.arange(9), step=np.timedelta64(1, "D")), "'odd' is a time"),
    ],
)
def test_a_bad_record_is_named(records, record, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lk.Region(records | {"odd": record})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda r: lk.Region({}), "too few sites"),
        (lambda r: lk.Region({"a": r["S1"]}), "too few sites"),
        (lambda r: lk.Region(r["S1"]), "one record for each site"),
        (lambda r: lk.Region({1: r["S1"], "1": r["S2"]}), "2 sites are named '1'"),
        (lambda r: lk.Region(r, lk.ML()), "method must be"),
        (lambda r: lk.Region(r, lk.TL(10, 10)), "site 'S1' .* at least 24"),
        (lambda r: lk.Region(r, site="a"), "long DataFrame"),
        (lambda r: lk.Region(wide(r), nan_policy="raise"), "missing"),
        (lambda r: lk.Region(wide(r), nan_policy="propagate"), "site 'S1' .* missing"),
        (lambda r: lk.Region(wide(r).assign(year=2000)), r"\['year'\] do not look like sites"),
        (lambda r: lk.Region(wide(r).rename(columns={"S2": "S1"})), "several columns"),
        (lambda r: lk.Region(long(r).assign(stage=1.0)), "value="),
        (lambda r: lk.Region(long(r), value="q"), "none of the columns"),
        (lambda r: lk.Region(long(r).replace("S1", None)), "23 of the rows have no 'station'"),
        (lambda r: lk.Region.from_moments(io.StringIO(long(r).to_csv())), "holds records"),
    ],
)
def test_unusable_records_are_refused(records, make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make(records)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("n", 3, "too few values"),
        ("n", 20.5, "n must be a record length"),
        ("mean", 0, "index value"),
        ("t", -0.1, "t must be positive"),
        ("t3", 12, "t3 must be an L-moment ratio"),
        ("t4", np.nan, "t4 must be finite"),
    ],
)
def test_a_bad_moment_is_named(records, columns, key, value, message):
    columns[key] = [*columns[key][:-1], value]
    with pytest.raises(ValueError, match=f"{message}.* site 'S12'"):
        lk.Region.from_moments(**columns, names=records)


def test_unusable_tables_of_moments_are_refused(columns):
    with pytest.raises(ValueError, match="add t4"):
        lk.Region.from_moments(**columns | {"t4": None})
    with pytest.raises(ValueError, match="one number for each site"):
        lk.Region.from_moments(**columns | {"n": [30, 40]})
    with pytest.raises(ValueError, match="12 sites but 2 names"):
        lk.Region.from_moments(columns, names="ab")
    with pytest.raises(TypeError, match="not both"):
        lk.Region.from_moments(columns, n=columns["n"])
    with pytest.raises(ValueError, match="from_moments"):
        lk.Region(pd.DataFrame(columns))

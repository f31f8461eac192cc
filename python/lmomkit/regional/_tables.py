"""Regions that arrive as tables: wide, long, or of site moments."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._base.checks import floats
from lmomkit._batch.labels import is_frame
from lmomkit._records.column_names import Role, role_of
from lmomkit.io._read import read_records_or_moments
from lmomkit.io._summary import SiteMoments, is_summary, moment_columns

_NEEDED = ("n", "mean", "t", "t3", "t4")


def frame_records(frame: Any, site: Hashable | None, value: Hashable | None) -> dict[Any, Any]:
    """The records of a long DataFrame, or of one with a column for each site."""
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"several columns are named {repeated!r}; give each its own name")
    if value is None and is_summary(frame):
        raise ValueError("this is a table of site L-moments; pass it to Region.from_moments")
    for keyword, column in (("site", site), ("value", value)):
        if column is not None and column not in frame.columns:
            raise ValueError(f"{keyword}={column!r} is none of the columns {list(frame.columns)}")

    roles = {column: role_of(str(column)) for column in frame.columns}
    if site is None:
        site = _site_column(frame)
    if site is not None:
        return _long_records(frame, site, _value_column(roles, site) if value is None else value)
    if value is not None:
        raise ValueError("value= is for a long table; name its column of sites with site=")
    # Years would pass for the record of a remarkably steady site.
    if labels := [column for column, role in roles.items() if role is not None]:
        raise ValueError(
            f"the columns {labels} do not look like sites; drop them or make them the index, "
            "name a long table's column of sites with site=, or pass dict(frame) if they are sites"
        )
    return dict(frame.items())


def _site_column(table: Any) -> Any:
    return next((column for column in table if role_of(str(column)) is Role.SITE), None)


def _value_column(roles: Mapping[Any, Role | None], site: Hashable) -> Any:
    candidates = [column for column, role in roles.items() if role is None and column != site]
    if len(candidates) != 1:
        raise ValueError(
            f"name the long table's column of values with value=, one of {list(roles)}"
        )
    return candidates[0]


def _long_records(frame: Any, site: Hashable, value: Hashable) -> dict[Any, Any]:
    if unnamed := int(frame[site].isna().sum()):
        raise ValueError(f"{unnamed:,} of the rows have no {site!r}; fill them in or drop them")
    return dict(iter(frame.groupby(site, sort=False, observed=True)[value]))


def summary_columns(table: Any) -> tuple[dict[str, ArrayLike], Any]:
    """The moments and any site names of a DataFrame, a mapping of columns or a file."""
    if not (is_frame(table) or isinstance(table, Mapping)):
        content = table if isinstance(table, SiteMoments) else read_records_or_moments(table)
        if not isinstance(content, SiteMoments):
            raise ValueError("the file holds records, not site L-moments; use Region(lk.read(...))")
        table = {key: column for key, column in vars(content).items() if column is not None}
        table["site"] = table.pop("names")

    found = moment_columns(table)
    columns = {key: table[column] for key, column in found.items()}
    if "t" not in columns and columns.keys() >= {"l2", "mean"}:
        with np.errstate(divide="ignore", invalid="ignore"):  # the mean is checked later
            columns["t"] = floats("l2", columns["l2"]) / floats("mean", columns["mean"])
    if absent := [key for key in _NEEDED if key not in columns]:
        raise ValueError(f"site L-moments need n, mean, t, t3 and t4; add {', '.join(absent)}")
    site = _site_column(table)
    names = table[site] if site is not None else table.index if is_frame(table) else None
    return {key: columns[key] for key in (*_NEEDED, "t5") if key in columns}, names

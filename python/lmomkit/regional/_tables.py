"""Regions that arrive as tables: wide, long, or of site moments."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._base.checks import floats
from lmomkit._batch.labels import is_frame
from lmomkit._batch.series import Batch
from lmomkit._batch.tables import columns_of, is_table
from lmomkit._records.column_names import Role, role_of
from lmomkit._records.dates import dates_in
from lmomkit._records.sources import is_label
from lmomkit.io._read import read_records_or_moments
from lmomkit.io._summary import SiteMoments, is_summary, moment_columns

_NEEDED = ("n", "mean", "t", "t3", "t4")


def frame_records(
    frame: Any, site: Hashable | None, value: Hashable | None
) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """The values of each site of a table, and any dates that a long one gives."""
    pairs = columns_of(frame)
    if len(columns := dict(pairs)) < len(pairs):
        repeated = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"several columns are named {repeated!r}; give each its own name")
    if value is None and is_summary(columns):
        raise ValueError("this is a table of site L-moments; pass it to Region.from_moments")
    for keyword, column in (("site", site), ("value", value)):
        if column is not None and column not in columns:
            raise ValueError(f"{keyword}={column!r} is none of the columns {list(columns)}")

    roles = {column: role_of(str(column)) for column in columns}
    if site is None:
        site = _site_column(columns)
    if site is not None:
        values = columns[_value_column(roles, site) if value is None else value]
        return _long_records(columns[site], site, values, _dates(frame, columns, roles))
    if value is not None:
        raise ValueError("value= is for a long table; name its column of sites with site=")
    # Years would pass for the record of a remarkably steady site.
    if labels := [name for name, column in pairs if is_label(name, column)]:
        raise ValueError(
            f"the columns {labels} do not look like sites; drop them or make them the index, "
            "name a long table's column of sites with site=, or pass dict(frame) if they are sites"
        )
    return columns, {}


def _dates(frame: Any, columns: dict[Any, Any], roles: Mapping[Any, Role | None]) -> Any:
    named = (columns[name] for name, role in roles.items() if role in (Role.DATE, Role.TIME))
    for dates in map(dates_in, (*named, getattr(frame, "index", None))):
        if dates is not None:
            return dates
    years = next(
        (np.asarray(columns[name]) for name, role in roles.items() if role is Role.YEAR), None
    )
    if years is None or years.dtype.kind not in "iuf" or not np.isfinite(years).all():
        return None
    return (years.astype(np.int64) - 1970).astype("datetime64[Y]")


def _site_column(table: Any) -> Any:
    return next((column for column in table if role_of(str(column)) is Role.SITE), None)


def _value_column(roles: Mapping[Any, Role | None], site: Hashable) -> Any:
    candidates = [column for column, role in roles.items() if role is None and column != site]
    if len(candidates) != 1:
        raise ValueError(
            f"name the long table's column of values with value=, one of {list(roles)}"
        )
    return candidates[0]


def _long_records(
    sites: Any, site: Hashable, values: Any, dates: Any
) -> tuple[dict[Any, Any], dict[Any, Any]]:
    rows: dict[Any, list[int]] = {}
    for row, name in enumerate(sites.to_pylist() if hasattr(sites, "to_pylist") else sites):
        rows.setdefault(None if str(name) in ("nan", "<NA>", "NaT") else name, []).append(row)
    if unnamed := len(rows.get(None, ())):
        raise ValueError(f"{unnamed:,} of the rows have no {site!r}; fill them in or drop them")
    numbers = Batch(values).record()
    dated = {} if dates is None else {name: dates[own] for name, own in rows.items()}
    return {name: numbers[own] for name, own in rows.items()}, dated


def summary_columns(table: Any) -> tuple[dict[str, ArrayLike], Any]:
    """The moments and any site names of a DataFrame, a mapping of columns or a file."""
    table = dict(columns_of(table)) if is_table(table) else table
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

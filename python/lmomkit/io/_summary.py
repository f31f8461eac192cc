"""Tables of site L-moments, the input of a regional analysis without the records."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import listing, quote
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import decimal_mark, parse_numbers
from lmomkit._records.column_names import Role, role_of, words

from ._layout import RawTable
from ._options import Options
from ._roles import find_column

_SPELLINGS = {
    "n": ("n", "years", "nyears", "length", "recordlength"),
    "mean": ("mean", "l1"),
    "t": ("t", "lcv", "t2"),
    "l2": ("l2",),
    "t3": ("t3", "lskew", "lskewness", "tau3"),
    "t4": ("t4", "lkurt", "lkurtosis", "tau4"),
    "t5": ("t5", "tau5"),
}


@dataclass(frozen=True, eq=False)
class SiteMoments:
    """Record length, mean, L-CV and L-moment ratios, one element per site."""

    names: tuple[str, ...]
    n: NDArray[np.int64]
    mean: NDArray[np.float64]
    t: NDArray[np.float64]
    t3: NDArray[np.float64]
    t4: NDArray[np.float64]
    t5: NDArray[np.float64] | None


def moment_columns(names: Iterable[Any]) -> dict[str, Any]:
    """Which of the names holds each moment."""
    plain = {words(str(name)).replace(" ", ""): name for name in names}
    return {key: plain[t] for key, spellings in _SPELLINGS.items() for t in spellings if t in plain}


def is_summary(names: Iterable[Any]) -> bool:
    # Sites may well be called T2, T3 and T4, so the ratios alone prove nothing.
    found = moment_columns(names).keys()
    return "t3" in found and bool(found & {"n", "mean"})


def read_summary(table: RawTable, options: Options) -> SiteMoments:
    by_name = {column.name: column for column in table.columns}
    columns = {key: by_name[name] for key, name in moment_columns(by_name).items()}
    if "t" in columns:
        columns.pop("l2", None)
    needed = ("n", "mean", "l2" if "l2" in columns else "t", "t3", "t4")
    if absent := [key for key in needed if key not in columns]:
        raise ReadError(
            f"line {table.first_line}: a table of site L-moments needs the columns n, mean, t, t3 "
            f"and t4; add {listing(absent)}"
        )
    decimal = options.decimal or decimal_mark(columns.values(), table.delimiter)
    values = {key: parse_numbers(c, decimal, options.markers) for key, c in columns.items()}
    if "t5" in values and np.isnan(values["t5"]).all():
        del values["t5"]
    for key, numbers in values.items():
        valid, expected = _validity(key, numbers)
        if not valid.all():
            raise ReadError(f"{columns[key].locate(valid.argmin())} is not {expected}; correct it")
    t = values["t"] if "t" in values else values["l2"] / values["mean"]
    ratios = t, values["t3"], values["t4"], values.get("t5")
    names, n = _site_names(table, options), values["n"].astype(np.int64)
    return SiteMoments(names, n, values["mean"], *ratios)


def _validity(key: str, numbers: NDArray[np.float64]) -> tuple[NDArray[np.bool_], str]:
    if key == "n":
        return (numbers >= 1) & (numbers < 2**31) & (numbers == numbers.round()), "a record length"
    if key in ("mean", "t", "l2"):
        return numbers > 0, "a positive number"
    if key == "t5":  # Unlike the population's, a short record's t5 can pass 1.
        return np.abs(numbers) < 10, "an L-moment ratio"
    return np.abs(numbers) <= 1.5, "an L-moment ratio"


def _site_names(table: RawTable, options: Options) -> tuple[str, ...]:
    names = [column.name for column in table.columns]
    if options.site_column is not None:
        sites = table.columns[find_column(names, options.site_column, "site_column")]
    else:
        named = (column for column in table.columns if role_of(column.name) is Role.SITE)
        sites = next(named, table.columns[0])
        if sites.name in moment_columns(names).values():
            return tuple(str(number) for number in range(1, len(sites.cells) + 1))
    seen = {""}
    for line, site in zip(sites.lines, sites.cells, strict=True):
        if site in seen:
            raise ReadError(
                f"line {line}: the site name {quote(site)} is empty or repeated; "
                "correct it, or set " + option("site_column")
            )
        seen.add(site)
    return tuple(sites.cells)

"""Parsed columns to a Record: what is left out, and what the user is told."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import counted, quote
from lmomkit._records.record import Record, sampling_step

from ._dates import Dates
from ._errors import ReadError, option
from ._numbers import SUSPECTS, Column, find_sentinels
from ._options import Options


@dataclass(frozen=True, kw_only=True)
class Series:
    """The rows of one value column, for one site or several. Missing values are NaN."""

    values: NDArray[np.float64]
    dates: Dates | None = None
    codes: Sequence[str] | None = None
    unit: str | None = None
    notes: Sequence[str] = ()
    rejected: Mapping[str, NDArray[np.bool_]] = field(default_factory=dict)
    warning_codes: Mapping[str, str] = field(default_factory=dict)  # Code: its meaning.
    are_maxima: bool = False  # True where the format says so, however close the dates.


def records_by_site(sites: Column, series: Series, options: Options) -> dict[str, Record]:
    """One record for each name in `sites`, in order of first appearance."""
    groups: dict[str, list[int]] = {}
    names = {cell: _tidy(cell) for cell in set(sites.cells)}
    for index, cell in enumerate(sites.cells):
        groups.setdefault(names[cell], []).append(index)
    spellings: dict[str, str] = {}
    for site in list(groups):  # "AVON" is "Avon", under the spelling that came first.
        if (first := spellings.setdefault(site.casefold(), site)) != site:
            series = replace(series, notes=[*series.notes, f"took {quote(site)} as {quote(first)}"])
            groups[first] = sorted(groups[first] + groups.pop(site))
    for index in groups.pop("", []):
        if not np.isnan(series.values[index]):
            raise ReadError(
                f"line {sites.lines[index]}: a value has no site; fill it in, "
                "or set " + option("site_column") + " to another column or 'none'"
            )
    return {site: record(site, series, options, np.array(rows)) for site, rows in groups.items()}


def _tidy(name: str) -> str:
    """One spelling for names that look the same: composed accents, single plain spaces."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def record(
    site: str, series: Series, options: Options, rows: NDArray[np.intp] | None = None
) -> Record:
    """The record made of the given rows of `series`; of all, by default."""
    rows = np.arange(len(series.values)) if rows is None else rows
    keep = np.ones(len(rows), dtype=bool)
    left_out = {}
    for reason, applies in _reasons_to_leave_out(series, rows, options).items():
        if count := int(np.count_nonzero(applies & keep)):
            left_out[reason] = count
            keep &= ~applies
    kept = rows[keep]
    values = series.values[kept]
    codes = None if series.codes is None else tuple(series.codes[row] for row in kept)
    notes = [*series.notes, *_code_notes(codes or (), series.warning_codes)]
    for suspect in np.intersect1d(values, SUSPECTS):
        notes.append(
            f"kept {counted(int(np.sum(values == suspect)), 'value')} of {suspect:g}; "
            "if that means no value, name it in " + option("missing")
        )
    dates = step = None
    if series.dates is not None:
        dates = series.dates.values[kept]
        notes += _date_notes(dates, series.dates.partial[kept])
        # Rows without a value still show how often the site was read.
        step = None if series.are_maxima else sampling_step(series.dates.values[rows])
    said: Any = {"unit": series.unit, "codes": codes, "left_out": left_out, "notes": tuple(notes)}
    return Record(site=site, values=values, dates=dates, step=step, **said)


def _reasons_to_leave_out(
    series: Series, rows: NDArray[np.intp], options: Options
) -> dict[str, NDArray[np.bool_]]:
    values = series.values[rows]
    reasons = {"no value": np.isnan(values)}
    if not options.keep_sentinels:
        for sentinel in np.unique(values[find_sentinels(values)]):
            reasons[f"missing-value code {sentinel:g}"] = values == sentinel
    reasons |= {reason: applies[rows] for reason, applies in series.rejected.items()}
    for code in options.excluded_codes:
        if series.codes is None:
            raise ReadError("the file has no qualification codes; drop " + option("exclude_codes"))
        carried = [code in _split_codes(series.codes[row]) for row in rows]
        reasons[f"code {code} excluded"] = np.array(carried, dtype=bool)
    return reasons


def _split_codes(text: str) -> list[str]:
    return text.replace(",", " ").replace(":", " ").split()


def _code_notes(codes: Sequence[str], meanings: Mapping[str, str]) -> list[str]:
    carried = [code for text in codes for code in set(_split_codes(text))] if meanings else []
    return [
        f"kept {counted(carried.count(code), 'value')} with code {code} ({meaning})"
        for code, meaning in meanings.items()
        if code in carried
    ]


def _date_notes(dates: NDArray[np.datetime64], partial: NDArray[np.bool_]) -> list[str]:
    exact = dates[~np.isnat(dates) & ~partial]
    findings = {
        "without a date": np.count_nonzero(np.isnat(dates)),
        "without a day or month, dated to the first of the month or year": partial.sum(),
        "with the date of an earlier row": exact.size - np.unique(exact).size,
    }
    return [f"kept {counted(int(n), 'value')} {what}" for what, n in findings.items() if n]

"""Parsed columns to a Record: what is left out, and what the user is told."""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import counted, listing, quote
from lmomkit._base.units import usual_unit
from lmomkit._cells.calendar import Dates, in_order
from lmomkit._cells.cells import Coded, Column, Mask, rows_of_groups
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import is_number
from lmomkit._records.missing_codes import known_codes, suspect_notes
from lmomkit._records.record import Record, sampling_step

from ._options import Options

MAX_SITES = 100_000
MOST_QUANTITIES = 50
_MOST_RESPELLINGS = 10  # that are noted


@dataclass(frozen=True, kw_only=True)
class Series:
    """The rows of one value column, for one site or several. Missing values are NaN."""

    values: NDArray[np.float64]
    dates: Dates | None = None
    codes: Coded | None = None
    marks: Coded | None = None  # What follows a value, as in 66.1*.
    unit: str | None = None
    units: Coded | None = None  # Where each row states its own.
    notes: Sequence[str] = ()
    rejected: Mapping[str, Mask] = field(default_factory=dict)  # Reason: the rows left out.
    remarked: Mapping[str, Mask] = field(default_factory=dict)  # What to say of these kept rows.
    warning_codes: Mapping[str, str] = field(default_factory=dict)  # Code: its meaning.
    known_codes: Collection[str] = ()  # All that the format has, if it lists them.
    are_maxima: bool = False  # True where the format says so, however close the dates.
    quantity: str | None = None
    unread_time: str | None = None


def records_by_site(
    sites: Column | None, series: Series, options: Options, quantities: Sequence[Column] = ()
) -> dict[str, Record]:
    """One record for each site and quantity, in order of first appearance."""
    keys, names, notes = np.zeros(len(series.values), np.int64), [""], list(series.notes)
    if sites is not None:
        names, keys = _site_names(sites, series, notes)
    places = keys
    for column in quantities:
        keys = np.unique(keys * len(keys) + quantity_codes(column), return_inverse=True)[1]
        notes.append(f"the rows were divided by {quote(column.name)}")
    _check_site_count(int(keys.max(initial=0)) + 1)
    series, records = _with_checked_codes(replace(series, notes=notes), options), {}
    for rows in sorted(filter(len, rows_of_groups(keys)), key=lambda rows: rows[0]):
        site, labels = names[places[rows[0]]], [_label(column, rows[0]) for column in quantities]
        if site or sites is None:
            own = replace(series, quantity=" ".join(labels)) if site and labels else series
            name = " ".join(filter(None, [site, *labels]))
            records[name] = _record(name, own, options, rows)
    return records


def quantity_codes(column: Column) -> NDArray[np.int32]:
    """A number for each row's quantity, however it is spelled: "cms" and "M3/S" are one."""
    codes, firsts = column.cells.groups()
    if len(firsts) > MOST_QUANTITIES:
        return codes
    spellings = list(map(usual_unit, column.cells.take(firsts)))
    return np.array(list(map(spellings.index, spellings)), np.int32)[codes]


def _label(column: Column, row: int) -> str:
    cell = column.cells[row]
    return f"{column.name} {cell}".strip() if is_number(cell) or not cell else cell


def _check_site_count(count: int) -> None:
    if count > MAX_SITES:
        raise ReadError(
            f"the file is over the limit of {MAX_SITES:,} sites; split it, or set "
            + option("site_column")
        )


def _site_names(sites: Column, series: Series, notes: list[str]) -> tuple[list[str], NDArray[Any]]:
    """The names, and the index of each row's. "AVON" is "Avon", if that spelling came first."""
    _check_site_count(sites.cells.distinct_count())
    texts, codes = sites.cells.coded()
    # One spelling for names that look the same: composed accents, single plain spaces.
    names = [" ".join(unicodedata.normalize("NFC", text).split()) for text in texts]
    first: dict[str, int] = {}
    same = [first.setdefault(name.casefold(), at) for at, name in enumerate(names)]
    respelt = {name: names[at] for name, at in zip(names, same, strict=True) if name != names[at]}
    notes += [f"took {quote(a)} as {quote(b)}" for a, b in respelt.items()][:_MOST_RESPELLINGS]
    places = np.array(same, np.int64)[codes]
    if "" in first and (orphans := (places == first[""]) & ~np.isnan(series.values)).any():
        raise ReadError(
            f"line {sites.lines[orphans.argmax()]}: a value has no site; fill it in, "
            "or set " + option("site_column") + " to another column or 'none'"
        )
    return names, places


def record(site: str, series: Series, options: Options) -> Record:
    """The record made of all the rows."""
    return _record(site, _with_checked_codes(series, options), options, slice(None))


def _with_checked_codes(series: Series, options: Options) -> Series:
    """Reject the rows whose codes are excluded. A mistyped code must not pass for a rare one."""
    rejected, notes, codes = dict(series.rejected), list(series.notes), series.codes
    for code in options.excluded_codes:
        if codes is None:
            raise ReadError("the file has no qualification codes; drop " + option("exclude_codes"))
        used = {each for text in codes.texts for each in _split_codes(text)}
        known = sorted({*used, *series.known_codes})
        choices = f"the codes are {listing(known, 30)}"
        if code not in known and (series.known_codes or code.lower() in map(str.lower, known)):
            raise ReadError(option("exclude_codes") + f" has {quote(code)}, but {choices}")
        if code not in known:
            notes.append(f"no value has the code {quote(code)}; {choices}")
        rejected[f"code {code} excluded"] = _carrying(codes, code)
    remarked = {
        f"with code {k} ({v})": _carrying(codes, k)
        for k, v in series.warning_codes.items()
        if codes and any(k in _split_codes(text) for text in codes.texts)
    }
    if (marks := series.marks) is not None:
        for mark in filter(None, dict.fromkeys(marks.texts)):
            remarked[f"marked {mark!r}"] = marks.mapped(mark.__eq__)
    return replace(series, rejected=rejected, notes=notes, remarked={**series.remarked, **remarked})


def _carrying(codes: Coded, code: str) -> Mask:
    return codes.mapped(lambda text: code in _split_codes(text))


def _split_codes(text: str) -> list[str]:
    return text.replace(",", " ").replace(":", " ").split()


def _record(site: str, series: Series, options: Options, rows: Any) -> Record:
    values = series.values[rows]
    named = {reason: applies[rows] for reason, applies in series.rejected.items()}
    # A format's own name for a gap says more than "no value" does.
    reasons = {reason: applies for reason, applies in named.items() if reason.startswith("remark")}
    reasons["no value"] = np.isnan(values)
    reasons |= ({} if options.keep_sentinels else known_codes(values)) | named
    keep, left_out = np.ones(len(values), bool), {}
    for reason, applies in reasons.items():
        if count := int(np.count_nonzero(applies & keep)):
            left_out[reason] = count
            keep &= ~applies
    kept: Any = keep if left_out else slice(None)
    counts = {what: int(applies[rows][kept].sum()) for what, applies in series.remarked.items()}
    notes = [*series.notes, *_kept_notes(counts), *suspect_notes(values[kept])]
    said: dict[str, Any] = {
        "quantity": series.quantity,
        "unread_time": series.unread_time,
        "unit": series.unit,
    }
    if series.codes is not None:
        said["codes"] = tuple(map(series.codes.texts.__getitem__, series.codes.codes[rows][kept]))
    if series.units is not None and not series.unit:
        said["unit"] = series.units.texts[series.units.codes[rows][0]] or None
    if series.dates is not None:
        dates = series.dates.values[rows]
        notes += _date_notes(dates[kept], series.dates.partial[rows][kept])
        # Rows without a value still show how often the site was read.
        said |= {"dates": dates[kept], "step": None if series.are_maxima else sampling_step(dates)}
        said["missing_dates"] = dates[~keep] if left_out else None
    return Record(site=site, values=values[kept], left_out=left_out, notes=tuple(notes), **said)


def _kept_notes(counts: Mapping[str, Any]) -> list[str]:
    return [
        f"kept {counted(int(count), 'value')} {what}" for what, count in counts.items() if count
    ]


def _date_notes(dates: NDArray[np.datetime64], partial: Mask) -> list[str]:
    exact = in_order(dates[~np.isnat(dates) & ~partial].view(np.int64))
    counts = {
        "without a date": np.count_nonzero(np.isnat(dates)),
        "without a day or month, dated to the first of the month or year": partial.sum(),
        "with the date of an earlier row": np.count_nonzero(exact[1:] == exact[:-1]),
    }
    return _kept_notes(counts)

"""Whether a record can be what it is fitted as. Whatever its format, it passes here first."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats
from lmomkit._base.errors import InputError, caution, option
from lmomkit._base.text import counted, listing
from lmomkit._records.dates import years_spanned
from lmomkit._records.kinds import series_kind
from lmomkit._records.missing_codes import (
    is_suspect_note,
    known_codes,
    may_hold_codes,
    suspect_notes,
)
from lmomkit._records.record import Record, sampling_step

_BY_YEAR = option("maxima", "year")
_BY_FUNCTION = option("maxima", "year", "lk.block_maxima")  # for `Region`, which takes no extremes
_MOST_CAUTIONS = 5
_DAYS_IN_A_YEAR = 365
_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS = 30, 100_000  # values, that show how a series moves


def require_annual(record: Record, by_threshold: bool = True) -> None:
    """Refuse what cannot be one extreme a year, with remedies that work as they are given.

    `by_threshold` says whether the caller can take peaks over a threshold.
    """
    if type(record) is not Record:  # block extremes and peaks know their rate
        return
    if record.step is not None:
        cause: str | None = _time_series(record.step, by_threshold)
    elif record.dates is None or np.isnat(record.dates).all():
        cause = _undated_series(record)
    elif (step := sampling_step(record.dates)) is not None:
        cause = _time_series(step, by_threshold)
    else:
        cause = _too_frequent(np.sort(record.dates[~np.isnat(record.dates)]), by_threshold)
    if cause is not None:
        raise InputError(f"{record.site!r} " + cause)


def _time_series(step: np.timedelta64, by_threshold: bool) -> str:
    choices = _BY_YEAR + " (or water-year, or month) or " + option("minima", "year")
    if by_threshold:
        choices += ", or give a " + option("threshold")
    else:
        choices = _BY_FUNCTION + " or " + option("minima", "year", "lk.block_minima")
    last_resort = "; to count every value as an event, give " + _rate(series_kind(step).rate)
    return "is a time series, not a series of extremes; choose " + choices + last_resort


def _too_frequent(dates: NDArray[np.datetime64], by_threshold: bool) -> str | None:
    span = years_spanned(dates)
    if (sign := _sign_of_events(dates, span)) is None:
        return None
    choices = f"If they are all the events of {span} years, give " + _rate(dates.size / span)
    if by_threshold:
        choices += ", or " + option("threshold") + " with " + option("years", span)
        if np.datetime_data(dates.dtype)[0] in "YM":  # too rough to part one event from the next
            choices += " " + option("separation", 0)
    by_year = _BY_YEAR if by_threshold else _BY_FUNCTION
    choices += ", or take each year's largest with " + by_year + " " + option("min_coverage", 0)
    otherwise = "; if a column tells sites or quantities apart, name it in " + option("site_column")
    return f"has {sign}, so they are not annual extremes. " + choices + otherwise


def _sign_of_events(dates: NDArray[np.datetime64], span: int) -> str | None:
    if dates.size > span + 1:  # water years may fit one more into the calendar's
        return f"{dates.size:,} values in {counted(span, 'year')}"
    # Among full dates, 1 January may stand for a day that is unknown.
    is_full = dates != dates.astype("datetime64[Y]")
    days = (dates[is_full] if is_full.any() else dates).astype("datetime64[D]")
    if (close := np.flatnonzero(days[2:] - days[:-2] < np.timedelta64(365, "D"))).size:
        return f"three values within a year of {str(days[close[0]]).removesuffix('-01-01')}"
    repeats = np.count_nonzero(days[1:] == days[:-1])
    if is_full.any() and repeats > max(2, dates.size / 10):
        return f"{repeats:,} repeated dates"
    return None


def _rate(rate: float) -> str:
    return option("rate", float(f"{rate:.6g}"))


def _undated_series(record: Record) -> str | None:
    if record.unread_time is not None:
        sign = f"the column {record.unread_time} looks like time but was not understood"
    elif likeness := _likeness_of_neighbours(record.values[np.newaxis])[0]:
        sign = f"its values follow their neighbours (rank correlation {likeness:.2f})"
    elif len(record) > _DAYS_IN_A_YEAR and (dry := np.mean(record.values == 0)) > 0.25:
        sign = f"{dry:.0%} of its {len(record):,} values are 0, as on dry days"
    else:
        return None
    by_options = option("date_column") + " and " + option("date_format")
    with_dates = "Give its dates (in a file, by " + by_options + ") and choose " + _BY_YEAR
    without = ", or give the " + option("rate") + " of values a year, which is 1 if they are annual"
    return f"has no dates, and {sign}, so it may be a time series. " + with_dates + without


def _likeness_of_neighbours(rows: Floats) -> Floats:
    """The rank correlation of each value with the next, if too high for annual values; or else 0.

    A century of them may have a trend, and wet and dry decades: the Nile's flows reach 0.5.
    """
    if (rows := rows[:, :_MOST_NEIGHBOURS]).shape[1] < _FEWEST_NEIGHBOURS:
        return np.zeros(len(rows))
    if (absent := np.isnan(rows)).any():  # these go to the end
        rows = np.take_along_axis(rows, absent.argsort(kind="stable"), 1)
    present, count = ~np.isnan(rows), rows.shape[1] - absent.sum(1)
    # Ranked from both ends, equal values get equal sums.
    ranks = _ranks(rows) + _ranks(rows[:, ::-1])[:, ::-1] - (count[:, np.newaxis] - 1.0)
    time = (np.arange(rows.shape[1]) - (count[:, np.newaxis] - 1) / 2) * present
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        trend = np.vecdot(ranks, time) / np.vecdot(time, time)
        ranks = ranks * present - time * trend[:, np.newaxis]
        likeness = np.vecdot(ranks[:, 1:], ranks[:, :-1]) / np.vecdot(ranks, ranks)
        limit, steps = np.clip(10 / np.sqrt(count), 0.2, 0.75), np.diff(rows)
    rises, falls = (steps > 0).sum(1), (steps < 0).sum(1)
    is_ranked = np.minimum(rises, falls) <= 0.05 * (rises + falls)
    return np.where((likeness > limit) & (count >= _FEWEST_NEIGHBOURS) & ~is_ranked, likeness, 0)


def _ranks(rows: Floats) -> NDArray[np.intp]:
    ranks = np.empty(rows.shape, np.intp)
    np.put_along_axis(ranks, rows.argsort(kind="stable"), np.arange(rows.shape[1]), 1)
    return ranks


def may_be_implausible(rows: Floats) -> NDArray[np.bool_]:
    """For many series of bare values at once: where this is False, every check here passes."""
    return may_hold_codes(rows) | (_likeness_of_neighbours(rows) > 0)


def without_codes(record: Record, missing: Any = None, keep_sentinels: bool = False) -> Record:
    """For values that no reader has seen: leave out what stands for "no value", and say so."""
    given = np.array([] if missing is None else missing, float).ravel()
    with np.errstate(over="ignore"):  # the values may have been float32
        named = np.isin(record.values, [given, given.astype(np.float32)])
    codes = {} if keep_sentinels else known_codes(np.where(named, np.nan, record.values))
    reasons = {"no value": named} | codes
    if not (gone := np.any(list(reasons.values()), axis=0)).any():
        return record
    for reason, rows in codes.items():
        advice = "to keep them, set " + option("keep_sentinels", True)
        caution(f"{record.site}: {rows.sum():,} left out: {reason}; " + advice)
    counts = Counter({reason: int(rows.sum()) for reason, rows in reasons.items()})
    changes: dict[str, Any] = {
        "values": record.values[~gone],
        "codes": record.codes and tuple(compress(record.codes, ~gone)),
        "left_out": dict(Counter(record.left_out) + counts),
    }
    if record.dates is not None:
        earlier = [] if record.missing_dates is None else [record.missing_dates]
        changes["dates"] = record.dates[~gone]
        changes["missing_dates"] = np.concatenate([record.dates[gone], *earlier])
    return replace(record, **changes)


def with_cautions(records: Mapping[str, Record], keep_sentinels: bool = False) -> dict[str, Record]:
    """The records with a note on each doubt about their values. The first few also warn."""
    checked, warnings = {}, []
    for name, record in records.items():
        noted = [note for note in record.notes if is_suspect_note(note)]
        suspects = [] if noted or type(record) is not Record else suspect_notes(record.values)
        clashes = _clashes(record) + _undated_end(record)
        if suspects or clashes:
            record = replace(record, notes=(*record.notes, *suspects, *clashes))
        checked[name] = record
        doubts = clashes if keep_sentinels else noted + suspects + clashes
        warnings += [f"{name}: " + doubt for doubt in doubts]
    for warning in warnings[:_MOST_CAUTIONS]:
        caution(warning)
    if (more := len(warnings) - _MOST_CAUTIONS) > 0:
        caution(f"{more:,} more such doubts are in the notes of the sites")
    return checked


def _clashes(record: Record) -> list[str]:
    """A time series with two values for one moment may be two series."""
    if record.step is None or record.dates is None:
        return []
    order = np.argsort(record.dates, kind="stable")
    same_date = np.diff(record.dates[order]) == np.timedelta64(0)
    count = np.count_nonzero(same_date & (np.diff(record.values[order]) != 0))
    if count <= len(record) / 10:
        return []
    advice = "check that they are of one site and one quantity"
    return [f"{count:,} values share their date with another: {advice}"]


def _undated_end(record: Record) -> list[str]:
    """Below dated rows, a number with no date may be a summary of them."""
    if record.dates is None or len(record) < 5 or np.isnat(record.dates[:-1]).any():
        return []
    doubt = f"the last value, {record.values[-1]:g}, has no date: if it is a summary, remove it"
    return [doubt] * bool(np.isnat(record.dates[-1]))


def require_one_quantity(records: Sequence[Record]) -> None:
    """A file's flows and stages are records of their own, but no sites of one region."""
    quantities = list(dict.fromkeys(each.quantity for each in records if each.quantity))
    if len(quantities) > 1:
        raise InputError(
            f"the records are of several quantities, {listing(quantities)}; choose those of one in "
            + option("sites")
        )

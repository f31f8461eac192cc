"""The maximum or minimum of each block of time."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._base.errors import InputError, option
from lmomkit._base.text import counted
from lmomkit._batch.labels import Values, is_grid
from lmomkit._batch.sequences import Sequences
from lmomkit._batch.tables import is_table
from lmomkit._records.block_arrays import block_arrays
from lmomkit._records.block_rules import Block, BlockRule
from lmomkit._records.clocks import Clock
from lmomkit._records.kinds import SampleKind, block_kind
from lmomkit._records.record import Record
from lmomkit._records.time_series import SECOND, TimeSeries, first_largest, time_series


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BlockExtremes(Record):
    """A `Record` of one extreme for each block, dated when it first occurred.

    `block_maxima` and `block_minima` make it.

    Attributes
    ----------
    blocks : tuple of str
        The block of each value: "1972", "1971/72" or "1972-02".
    dropped : dict
        The blocks that were too incomplete, each with the share of its time that has values.
    block : {"year", "water-year", "month"}
        The kind of block.
    extreme : {"maxima", "minima"}
        Which were taken; "extremes" in a pickle of release 0.1.0, which did not say.
    site, values, dates, unit, codes, left_out, notes, step, missing_dates, quantity, unread_time
        As on a `Record`.

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> days = np.arange("2000", "2003", dtype="datetime64[D]")
    >>> maxima = lk.block_maxima(np.arange(days.size), "water-year", dates=days)
    >>> maxima.blocks, list(maxima.dropped)
    (('2000/01', '2001/02'), ['1999/00', '2002/03'])
    """

    blocks: tuple[str, ...]
    dropped: dict[str, float]
    block: str = "year"
    extreme: str = "extremes"

    def __setstate__(self, state: dict[str, Any]) -> None:
        label = state["blocks"][0]  # release 0.1.0 had no `block`, but its labels show it
        block = "water-year" if "/" in label else "month" if "-" in label[1:] else "year"
        super().__setstate__({"block": block} | state)

    def _kind(self) -> SampleKind:
        return block_kind(self.extreme, self.block)


def block_maxima(
    series: Any,
    block: Block | int = "year",
    *,
    dates: ArrayLike | None = None,
    start_month: int | None = None,
    min_coverage: float = 0.9,
    window: int = 1,
    aggregate: Literal["mean", "sum"] = "mean",
    axis: int = 0,
    dim: Hashable | None = None,
) -> BlockExtremes | Values:
    """The largest value of each year, water year or month that is complete enough.

    Parameters
    ----------
    series
        One series: a `Record`, a pandas Series with a datetime index, or values with `dates`. Or
        many: a DataArray, a DataFrame of sites, or an array with `dates`.
    block : {"year", "water-year", "month"} or int
        A number is a count of consecutive values, which need no dates.
    dates : array_like, optional
        The date of each value, in any calendar.
    start_month : int, optional
        The month, 1 to 12, in which a water year starts; October by default.
    min_coverage : float
        The share of a block's time that must have values, in each series; 0 keeps every block that
        has a value.
    window, aggregate : int, {"mean", "sum"}
        Take the extremes of this function of so many consecutive steps, as for the 7-day low flow
        or the 3-day rain. A window belongs to the block of its last step, and is missing if any
        step is.
    axis, dim
        That of time. In a DataArray it is by default the dimension that has dates.

    Returns
    -------
    BlockExtremes, for one dated series
        Incomplete blocks are dropped, and listed.
    DataArray, DataFrame or array, for the rest
        As lazy as the data. Each block is labelled by its start, and is NaN where it is incomplete.

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> days = np.arange("2000-07-01", "2003-01-01", dtype="datetime64[D]")
    >>> maxima = lk.block_maxima(np.arange(days.size), dates=days)
    >>> maxima.values, list(maxima.dropped)
    (array([548., 913.]), ['2000'])
    >>> lk.block_maxima([1, 5, 2, 0, 3, 4], 3, window=2, aggregate="sum", min_coverage=0)
    array([7., 7.])
    """
    _refuse_opposite(series, "minima")
    rule = BlockRule("maxima", block, start_month, min_coverage, window, aggregate)
    return _take(series, dates, rule, axis, dim)


def block_minima(
    series: Any,
    block: Block | int = "year",
    *,
    dates: ArrayLike | None = None,
    start_month: int | None = None,
    min_coverage: float = 0.9,
    window: int = 1,
    aggregate: Literal["mean", "sum"] = "mean",
    axis: int = 0,
    dim: Hashable | None = None,
) -> BlockExtremes | Values:
    """The smallest value of each year, water year or month that is complete enough.

    Return levels of minima need `tail="lower"`, which `analyse` applies by itself.

    Parameters
    ----------
    series, block, dates, start_month, min_coverage, window, aggregate, axis, dim
        As in `block_maxima`. `window=7` of daily flows gives the 7-day low flow.

    Returns
    -------
    BlockExtremes, DataArray, DataFrame or array
        As from `block_maxima`.

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> days = np.arange("2000", "2002", dtype="datetime64[D]")
    >>> lk.block_minima(np.arange(days.size), dates=days, window=7).values
    array([  3., 363.])
    """
    _refuse_opposite(series, "maxima", "peaks")
    rule = BlockRule("minima", block, start_month, min_coverage, window, aggregate)
    return _take(series, dates, rule, axis, dim)


def _refuse_opposite(series: Any, *words: str) -> None:
    if isinstance(series, Record):
        kind, remedy = series.kind, "pass its .values and .dates"
    else:
        kind, remedy = (
            str(getattr(series, "attrs", {}).get("extremes")),
            "delete its attribute 'extremes'",
        )
    if set(words) & set(kind.split()):
        raise ValueError(
            f"the record holds only {kind}, which say nothing of the other tail; "
            f"start from the whole series, or {remedy} if this is meant"
        )


def _take(series: Any, dates: Any, rule: BlockRule, axis: int, dim: Hashable | None) -> Any:
    if isinstance(series, Mapping) and not is_grid(series):
        raise TypeError("expected one site's record, such as read(path)[site], not a mapping")
    if rule.is_by_count and isinstance(series, Record) and series.left_out:
        raise ValueError("values were left out of this record, so a count of them is no fixed time")
    if rule.is_by_count and dates is not None:
        raise TypeError("a block that is a count of values takes no dates")
    keeps_its_form = (is_grid(series) and dates is None) or is_table(series) or np.ndim(series) > 1
    if keeps_its_form or rule.is_by_count or dim is not None:
        return block_arrays(Sequences.of(series, axis, dim), dates, rule)
    source = time_series(series, dates)
    return _block_extremes(source if rule.window == 1 else _windows(source, rule), rule)


def _windows(source: TimeSeries, rule: BlockRule) -> TimeSeries:
    """Each window is dated by its last step."""
    record = source.record
    missed: Any = (
        []
        if record.missing_dates is None
        else record.missing_dates[~np.isnat(record.missing_dates)]
    )
    dates = np.r_[source.dates, np.setdiff1d(np.array(missed, source.dates.dtype), source.dates)]
    order = np.argsort(dates, kind="stable")
    steps = Clock.of(dates[order]).steps()[0][order < source.dates.size]
    values = rule.windows(source.values, steps)
    if not (whole := ~np.isnan(values)).any():
        raise InputError(
            f"no {rule.window} consecutive steps have values; shorten " + option("window")
        )
    fields = source.select(np.flatnonzero(whole))
    fields |= {"values": values[whole], "codes": None}
    notes = (*record.notes, f"the {rule.extreme} are of {rule.subject}")
    absent = np.r_[dates[source.dates.size :], source.dates[~whole]]
    return time_series(replace(record, **fields, notes=notes, missing_dates=absent), None)


def _block_extremes(source: TimeSeries, rule: BlockRule) -> BlockExtremes:
    (length, offset), block, min_coverage = rule.months, str(rule.block), rule.min_coverage
    sign = 1 if rule.extreme == "maxima" else -1
    if block == "month" and np.datetime_data(source.dates.dtype)[0] == "Y":
        raise ValueError("the dates give only the year, so there are no months to take")
    numbers = (source.dates.astype("datetime64[M]").astype(np.int64) - offset) // length
    first_months = (np.arange(numbers[0], numbers[-1] + 2) * length + offset).astype(
        "datetime64[M]"
    )
    position = numbers - numbers[0]
    filled = np.bincount(position) > 0
    if min_coverage == 0:
        coverage = filled.astype(np.float64)
    else:
        remedy = "set " + option("min_coverage", 0) + " to take every block as complete"
        observed = source.observed_seconds(remedy)
        block_seconds = np.diff(first_months.astype("datetime64[s]")) / SECOND
        coverage = np.bincount(position, weights=observed) / block_seconds
    complete = filled & (coverage >= min_coverage)
    if not complete.any():
        raise rule.none_complete(coverage.max())
    starts = np.flatnonzero(np.diff(position, prepend=-1))
    extremes = first_largest(sign * source.values, starts)[complete[filled]]

    labels = _labels(first_months[:-1], length, offset)
    dropped = {labels[i]: float(coverage[i]) for i in np.flatnonzero(~complete)}
    left_out, notes = dict(source.record.left_out), source.record.notes
    if dropped:
        if count := int(np.count_nonzero(~complete[position])):
            left_out[f"in an incomplete {block.replace('-', ' ')}"] = count
        notes += (_dropped_note(dropped, block),)
    return BlockExtremes(
        **source.select(extremes),
        left_out=left_out,
        notes=notes,
        blocks=tuple(labels[i] for i in np.flatnonzero(complete)),
        dropped=dropped,
        block=block,
        extreme=rule.extreme,
    )


def _labels(first_months: NDArray[np.datetime64], length: int, offset: int) -> list[str]:
    if length == 1:
        return [str(month) for month in first_months]
    # Both years are named: the USGS calls a water year by its end, the NRFA by its start.
    years = first_months.astype("datetime64[Y]").astype(np.int64) + 1970
    return [f"{year}/{(year + 1) % 100:02}" if offset else str(year) for year in years]


def _dropped_note(dropped: dict[str, float], block: str, limit: int = 8) -> str:
    # Rounded down, so that a dropped block never appears to meet the rule.
    shares = [f"{label} ({int(100 * share)}%)" for label, share in dropped.items()]
    more = f" and {len(shares) - limit} more" if len(shares) > limit else ""
    blocks = counted(len(dropped), f"incomplete {block.replace('-', ' ')}")
    return f"dropped {blocks}: {', '.join(shares[:limit])}{more}"

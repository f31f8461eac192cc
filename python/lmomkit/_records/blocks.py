"""The maximum or minimum of each year, water year or month."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._base.errors import InputError, option
from lmomkit._base.text import counted
from lmomkit._records.kinds import SampleKind, block_kind
from lmomkit._records.record import Record
from lmomkit._records.time_series import SECOND, TimeSeries, first_largest, time_series

Block = Literal["year", "water-year", "month"]
_COVERAGE, _START = (option(name, text=name) for name in ("min_coverage", "start_month"))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BlockExtremes(Record):
    """A `Record` of one extreme per block, dated when it first occurred.

    Attributes:
        blocks: The block of each value: "1972", "1971/72" or "1972-02".
        dropped: The blocks that failed the completeness rule, with the share that each has.
        block: "year", "water-year" or "month".
        extreme: "maxima" or "minima"; "extremes" in a pickle of release 0.1.0, which did not say.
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
    series: Record | ArrayLike,
    block: Block = "year",
    *,
    dates: ArrayLike | None = None,
    start_month: int | None = None,
    min_coverage: float = 0.9,
) -> BlockExtremes:
    """The largest value of each year, water year or month that is complete enough.

    Args:
        series: A `Record`, a pandas Series with a datetime index, or values with `dates`.
        block: "year", "water-year" or "month".
        dates: The date of each value.
        start_month: The month, 1 to 12, in which a water year starts; October by default.
        min_coverage: The share of a block's time that must have values. Other blocks are
            dropped and reported; 0 keeps every block that has a value.

    Example:
        >>> days = np.arange("2000-07-01", "2003-01-01", dtype="datetime64[D]")
        >>> maxima = block_maxima(np.arange(days.size), dates=days)
        >>> maxima.values, list(maxima.dropped)
        (array([548., 913.]), ['2000'])
    """
    _refuse_opposite(series, "minima")
    return _block_extremes(time_series(series, dates), 1, block, start_month, min_coverage)


def block_minima(
    series: Record | ArrayLike,
    block: Block = "year",
    *,
    dates: ArrayLike | None = None,
    start_month: int | None = None,
    min_coverage: float = 0.9,
) -> BlockExtremes:
    """The smallest value of each block; see `block_maxima`. Return levels need `tail="lower"`."""
    _refuse_opposite(series, "maxima", "peaks")
    return _block_extremes(time_series(series, dates), -1, block, start_month, min_coverage)


def _refuse_opposite(series: object, *words: str) -> None:
    if isinstance(series, Record) and set(words) & set(series.kind.split()):
        raise ValueError(
            f"the record holds only {series.kind}, which say nothing of the other tail; "
            "start from the whole series, or pass its .values and .dates if this is meant"
        )


def _block_extremes(
    source: TimeSeries, sign: int, block: Block, start_month: int | None, min_coverage: float
) -> BlockExtremes:
    if not 0 <= min_coverage <= 1:
        raise InputError(_COVERAGE + f" is a share between 0 and 1, not {min_coverage}")
    length, offset = _block_months(block, start_month)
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
        raise InputError(
            f"no {block} has values for {min_coverage:.0%} of its time (the best has "
            f"{coverage.max():.0%}); lower " + _COVERAGE
        )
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
        block=str(block),
        extreme="maxima" if sign > 0 else "minima",
    )


def _block_months(block: str, start_month: int | None) -> tuple[int, int]:
    """A block's length in months, and how many months after January one starts."""
    if block not in ("year", "water-year", "month"):
        raise ValueError(f"block must be 'year', 'water-year' or 'month', not {block!r}")
    if start_month is None:
        return (1 if block == "month" else 12), (9 if block == "water-year" else 0)
    if block != "water-year":
        raise InputError(_START + " is for water years; use 'water-year' as the block")
    if start_month not in range(1, 13):
        raise InputError(_START + f" must be 1 to 12, not {start_month!r}")
    return 12, int(start_month) - 1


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

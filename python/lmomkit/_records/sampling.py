"""How a record becomes a sample of extremes."""

import math
import numbers
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, fields
from typing import Any, Self, cast

from lmomkit._base.errors import InputError, option
from lmomkit._base.text import listing, printable
from lmomkit._records.block_rules import Block
from lmomkit._records.blocks import block_maxima, block_minima
from lmomkit._records.kinds import SampleKind, block_kind, peaks_kind
from lmomkit._records.peaks import Duration, peaks_over_threshold
from lmomkit._records.record import Record

MAXIMA, MINIMA, THRESHOLD = map(option, ("maxima", "minima", "threshold"))


@dataclass(frozen=True)
class Sampling:
    """By blocks, over a threshold, or as it is. `lk.analyse` describes the fields."""

    maxima: Block | None = None
    minima: Block | None = None
    start_month: int | None = None
    min_coverage: float | None = None
    window: int | None = None
    aggregate: str | None = None
    threshold: float | None = None
    separation: Duration | None = None
    years: float | None = None

    def __post_init__(self) -> None:
        if self.threshold is not None and not isinstance(self.threshold, numbers.Real):
            raise TypeError(f"the threshold must be a number, not {self.threshold!r}")
        if len(self._given("maxima", "minima", "threshold")) > 1:
            raise InputError("choose one of " + MAXIMA + ", " + MINIMA + " and " + THRESHOLD)
        if not self._given("maxima", "minima") and self._given("start_month", "min_coverage"):
            both = option("start_month") + " and " + option("min_coverage")
            raise InputError(both + " need " + MAXIMA + " or " + MINIMA)
        if not self._given("maxima", "minima") and self._given("window", "aggregate"):
            raise InputError(option("window") + " needs " + MAXIMA + " or " + MINIMA)
        if self.window is None and self.aggregate is not None:
            raise InputError(option("aggregate") + " needs " + option("window"))
        if isinstance(self.maxima or self.minima, numbers.Real):
            raise TypeError(
                "a block is 'year', 'water-year' or 'month' here; for a count, use lk.block_maxima"
            )
        if self.threshold is None and self._given("separation", "years"):
            both = option("separation") + " and " + option("years")
            raise InputError(both + " need " + THRESHOLD)

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> Self:
        """Removes its own keywords from `options`."""
        return cls(**{each.name: options.pop(each.name, None) for each in fields(cls)})

    @property
    def kind(self) -> SampleKind | None:
        """What `take` gives, unless it gives the record as it is. The rate of peaks is unknown."""
        if block := self.maxima or self.minima:
            return block_kind("maxima" if self.maxima else "minima", str(block))
        return None if self.threshold is None else peaks_kind(self.threshold, math.nan)

    def take(self, record: Record) -> Record:
        if self.maxima or self.minima:
            return cast(Record, self.take_blocks(record))
        if self.threshold is not None:
            settings = self._given("separation", "years")
            return peaks_over_threshold(record, self.threshold, **settings)
        return record

    def take_blocks(self, series: Any, dim: Hashable | None = None) -> Any:
        extremes, block = (
            (block_maxima, self.maxima) if self.maxima else (block_minima, self.minima)
        )
        settings = self._given("start_month", "min_coverage", "window", "aggregate")
        return extremes(series, cast(Block, block), dim=dim, **settings)

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}


def known_sites(names: Collection[str], wanted: str | Iterable[object] | None) -> list[str]:
    """The `names` that are wanted, in that order. A name may be given as it is printed."""
    if wanted is None:
        return list(names)
    by_text = {printable(name): name for name in names}
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    texts = [printable(str(name)) for name in (wanted if several else [wanted])]
    for text in texts:
        if text not in by_text:
            raise ValueError(f"there is no site {text!r}; the file has {listing(list(by_text))}")
    return [by_text[text] for text in dict.fromkeys(texts)]

"""How time is cut into blocks, and what is taken from each."""

import numbers
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lmomkit._base.checks import one_of, whole_number
from lmomkit._base.errors import InputError, option
from lmomkit._batch.runs import moving_sums

Block = Literal["year", "water-year", "month"]
COVERAGE, _START = (option(name, text=name) for name in ("min_coverage", "start_month"))


@dataclass(frozen=True)
class BlockRule:
    """The arguments of `block_maxima`, checked."""

    extreme: str  # "maxima" or "minima"
    block: Block | int
    start_month: int | None
    min_coverage: float
    window: int
    aggregate: str

    def __post_init__(self) -> None:
        if not 0 <= self.min_coverage <= 1:
            raise InputError(COVERAGE + f" is a share between 0 and 1, not {self.min_coverage}")
        if self.is_by_count:
            vars(self)["block"] = whole_number("block", self.block, 1, 2**62)
        elif self.block not in ("year", "water-year", "month"):
            raise ValueError(
                f"block must be 'year', 'water-year', 'month' or a count of values, "
                f"not {self.block!r}"
            )
        if self.start_month is not None and self.block != "water-year":
            raise InputError(_START + " is for water years; use 'water-year' as the block")
        if self.start_month not in (None, *range(1, 13)):
            raise InputError(_START + f" must be 1 to 12, not {self.start_month!r}")
        vars(self).update(
            window=whole_number(option("window", text="window"), self.window, 1, 2**30),
            aggregate=one_of("aggregate", self.aggregate, ("mean", "sum")),
        )

    @property
    def is_by_count(self) -> bool:
        return isinstance(self.block, numbers.Real)

    @property
    def months(self) -> tuple[int, int]:
        """A block's length in months, and how many months after January one starts."""
        if self.block == "water-year":
            return 12, int(self.start_month or 10) - 1
        return (1 if self.block == "month" else 12), 0

    @property
    def subject(self) -> str:
        """What the extremes are of, if not of the values themselves."""
        return f"{self.aggregate}s of {self.window} steps" * (self.window > 1)

    def none_complete(self, best: float) -> InputError:
        return InputError(
            f"no {self.block} has values for {self.min_coverage:.0%} of its time (the best has "
            f"{best:.0%}); lower " + COVERAGE
        )

    def windows(self, values: Any, steps: Any = None) -> Any:
        """One for each value, which ends it. `steps` are their places in time, where some lack."""
        found = moving_sums(values, self.window, self.window if self.aggregate == "mean" else 1)
        if steps is None or not (broken := _spans_a_gap(steps, self.window)).any():
            return found
        return found * np.where(broken, np.nan, 1).astype(found.dtype).reshape(
            -1, *[1] * (found.ndim - 1)
        )


def _spans_a_gap(steps: Any, window: int) -> Any:
    first = np.maximum(np.arange(steps.size) - window + 1, 0)
    return steps - steps[first] >= window

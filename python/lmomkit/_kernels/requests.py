"""What an interval is asked for."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._base.checks import Floats
from lmomkit._base.config import thread_count
from lmomkit._models.levels import Tail, is_upper

Limits: TypeAlias = tuple[Floats, NDArray[np.int32]]  # (lower or upper, period, series); failures


@dataclass(frozen=True)
class Request:
    """The arguments of `Fit.interval`, checked, and settled once for every chunk."""

    periods: ArrayLike
    level: float
    method: str
    replicates: int
    seed: int
    tail: Tail
    threads: int | None = None
    nan_policy: str = "omit"

    def for_the_core(self, probabilities: Floats) -> tuple[Floats, bool, Any, float, int]:
        draws, outside = (self.seed, 0, self.replicates), (1 - self.level) / 2
        return probabilities, is_upper(self.tail), draws, outside, thread_count(self.threads)

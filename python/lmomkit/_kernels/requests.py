"""What an interval is asked for."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._base.checks import Floats, fits_in_memory
from lmomkit._base.config import thread_count
from lmomkit._models.levels import Tail, is_upper, tail_probabilities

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

    @property
    def z(self) -> float:
        """The normal quantile that leaves `level` between itself and its negative."""
        return -NormalDist().inv_cdf((1 - self.level) / 2)

    def probabilities(self, rate: Any, shape: tuple[int, ...], steps: int = 1) -> Floats:
        """In the tail, with the axes of the periods before those of a batch of this shape."""
        found, count = tail_probabilities(self.periods, rate, shape), np.size(self.periods)
        if count == 0 or not np.all(found != 0):
            raise ValueError("an interval needs at least one return period, and finite ones")
        fits_in_memory(
            "the replicates", thread_count(self.threads) * count * steps * self.replicates
        )
        return found

    def for_the_core(self, probabilities: Floats) -> tuple[Floats, bool, Any, float, int]:
        draws, outside = (self.seed, 0, self.replicates), (1 - self.level) / 2
        return probabilities, is_upper(self.tail), draws, outside, thread_count(self.threads)

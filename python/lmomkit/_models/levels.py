"""Return levels and return periods, of any model."""

from typing import Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._base.checks import Floats, floats, one_of

Tail: TypeAlias = Literal["upper", "lower"]

# The defaults of `rate` and `tail`. They equal 1.0 and "upper"; `is` tells them from a caller's.
ANNUAL: float = type("Default", (float,), {"__reduce__": lambda _: (float, (1,))})(1)
UPPER: Tail = type("Default", (str,), {"__reduce__": lambda _: (str, ("upper",))})("upper")
_NUMBERS = (int, float)


class Model(Protocol):
    """A distribution, or anything else that gives probabilities for each series of a batch."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def cdf(self, x: ArrayLike, /) -> Floats: ...
    def sf(self, x: ArrayLike, /) -> Floats: ...
    def ppf(self, q: ArrayLike, /) -> Floats: ...
    def isf(self, q: ArrayLike, /) -> Floats: ...


def is_upper(tail: str) -> bool:
    return tail is UPPER or one_of("tail", tail, ("upper", "lower")) == "upper"


def return_level(model: Model, periods: ArrayLike, rate: ArrayLike, tail: Tail) -> Floats:
    quantile = model.isf if is_upper(tail) else model.ppf
    simple = plain_probability(periods, rate)
    return quantile(simple or tail_probabilities(periods, rate, model.shape))


def plain_probability(period: object, rate: object) -> float | None:
    """That of one valid period at one valid rate, without NumPy's overhead."""
    if isinstance(period, _NUMBERS) and isinstance(rate, _NUMBERS) and 0 < rate < 1e100:
        return 1 / (period * rate) if 0 < period < 1e100 and period * rate > 1 else None
    return None


def return_period(model: Model, level: ArrayLike, rate: ArrayLike, tail: Tail) -> Floats:
    beyond = model.sf if is_upper(tail) else model.cdf
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / (beyond(level) * checked_rate(rate, model.shape))


def tail_probabilities(periods: ArrayLike, rate: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """1 / (rate * period), with the axes of the periods before those of a batch."""
    annual = isinstance(rate, float) and rate == 1
    if annual and isinstance(periods, _NUMBERS) and periods > 1:
        return np.array(1 / periods, ndmin=len(shape))
    times = floats("the return periods", periods)
    events = times.reshape(times.shape + (1,) * len(shape))
    if not annual:
        events = events * checked_rate(rate, shape)
    if np.count_nonzero(times > 0) < times.size or np.count_nonzero(events <= 1):
        raise ValueError(
            "a return period must exceed the mean time between events (1 / "
            f"rate), and {periods!r} does not"
        )
    return 1 / events


def checked_rate(rate: ArrayLike, shape: tuple[int, ...]) -> Floats:
    rates = floats("rate", rate)
    if (rates <= 0).any() or np.isinf(rates).any() or (rates.ndim == 0 and np.isnan(rates)):
        raise ValueError(f"rate must be a positive number of events a year, not {rate!r}")
    if rates.ndim > len(shape) or np.broadcast_shapes(rates.shape, shape) != shape:
        raise ValueError(f"rate has shape {rates.shape}, but the batch has {shape}")
    return rates

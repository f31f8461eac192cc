"""A point mass at zero, beside a distribution of the positive values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._base.checks import Floats, floats
from lmomkit._models import levels
from lmomkit._models.distribution import uniforms
from lmomkit._models.levels import Tail
from lmomkit._pickles import Versioned


@dataclass(frozen=True, eq=False)
class ZeroInflated(Versioned):
    """F(x) = p0 + (1 - p0) G(x) from 0 on, and 0 below. It is the `dist` of a fit with zeros.

    Whatever G gives to negative values counts as zero too, so no quantile is negative. The
    functions are those of `Distribution`.

    Attributes
    ----------
    positive : Distribution
        G.
    p0 : float or array
        The probability of a zero.

    Examples
    --------
    >>> lk.ZeroInflated(lk.Exponential(), p0=0.5).ppf([0.3, 0.5, 0.75]).round(3)
    array([0.   , 0.   , 0.693])
    """

    positive: Any
    p0: Floats

    def __post_init__(self) -> None:
        if ((p0 := floats("p0", self.p0)) < 0).any() or (p0 >= 1).any():
            raise ValueError(f"p0 must be at least 0 and below 1, not {self.p0}")
        vars(self)["p0"] = p0[()]

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the parameters broadcast."""
        return np.broadcast_shapes(self.positive.shape, np.shape(self.p0))

    @property
    def params(self) -> dict[str, Floats]:
        """Those of `positive`, and "p0"."""
        return {**self.positive.params, "p0": self.p0}

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of at most x."""
        below: Floats = self.positive.cdf(x)
        return (self.p0 + (1 - self.p0) * below) * (floats("x", x) >= 0)

    def sf(self, x: ArrayLike) -> Floats:
        """The probability of more than x."""
        above: Floats = self.positive.sf(x)
        return np.maximum((1 - self.p0) * above, floats("x", x) < 0)

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile function, which is 0 up to p0. NaN outside [0, 1]."""
        return self._quantiles(floats("q", q), False)

    def isf(self, q: ArrayLike) -> Floats:
        """The inverse of `sf`. NaN outside [0, 1]."""
        return self._quantiles(floats("q", q), True)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Floats:
        """Random values. `random_state` is a seed or a NumPy generator."""
        return self.ppf(uniforms(self.shape, size, random_state))

    def return_level(
        self, periods: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Floats:
        """As `Distribution.return_level`."""
        return levels.return_level(self, periods, rate, tail)

    def return_period(
        self, level: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Floats:
        """As `Distribution.return_period`."""
        return levels.return_period(self, level, rate, tail)

    def _quantiles(self, q: Floats, upper: bool) -> Floats:
        among, is_zero = among_positive(q, self.p0, upper)
        found = np.maximum((self.positive.isf if upper else self.positive.ppf)(among), 0)
        return np.where((q >= 0) & (q <= 1), found * ~is_zero, np.nan)[()]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ZeroInflated):
            return NotImplemented
        return self.positive == other.positive and np.array_equal(self.p0, other.p0, equal_nan=True)


def among_positive(q: Floats, p0: Floats, upper: bool) -> tuple[Floats, Any]:
    """A tail's probability as one of the positive values, and where its quantile is 0 instead.

    There, the probability is a stand-in of one half.
    """
    among = np.minimum((q if upper else q - p0) / (1 - p0), 1)
    is_zero = among >= 1 if upper else among <= 0
    return np.where(is_zero, 0.5, among), is_zero


def positive_part(dist: Any) -> Any:
    return dist.positive if isinstance(dist, ZeroInflated) else dist

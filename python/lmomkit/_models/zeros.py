"""A point mass at zero, beside a distribution of the positive values."""

from __future__ import annotations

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
    """A distribution with a probability of exactly zero, as for dry months or dry rivers.

    It is the `dist` of a fit with `zeros=True`. With G the distribution function of `positive`::

        F(x) = p0 + (1 - p0) G(x)    from 0 on, and 0 below

    Whatever G gives to negative values counts as zero too, so no quantile is negative.

    Parameters
    ----------
    positive : Distribution
        That of the values that are not zero. It is kept as an attribute, and so is `p0`.
    p0 : array_like
        The probability of a zero: at least 0, and below 1.

    Examples
    --------
    >>> import lmomkit as lk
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
        """The parameters of `positive` by name, and "p0"."""
        return {**self.positive.params, "p0": self.p0}

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of at most x.

        Parameters
        ----------
        x : array_like
            Values, which broadcast against `shape`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import lmomkit as lk
        >>> rain = lk.ZeroInflated(lk.Exponential(scale=10), p0=0.6)
        >>> rain.cdf([0, 10]).round(3)
        array([0.6  , 0.853])
        """
        below: Floats = self.positive.cdf(x)
        return (self.p0 + (1 - self.p0) * below) * (floats("x", x) >= 0)

    def sf(self, x: ArrayLike) -> Floats:
        """The probability of more than x.

        Parameters
        ----------
        x : array_like
            Values, which broadcast against `shape`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import lmomkit as lk
        >>> rain = lk.ZeroInflated(lk.Exponential(scale=10), p0=0.6)
        >>> rain.sf([0, 10]).round(3)
        array([0.4  , 0.147])
        """
        above: Floats = self.positive.sf(x)
        return np.maximum((1 - self.p0) * above, floats("x", x) < 0)

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile function, which is 0 up to p0.

        Parameters
        ----------
        q : array_like
            Non-exceedance probabilities, which broadcast against `shape`.

        Returns
        -------
        float or ndarray
            It is NaN where q is outside [0, 1].

        Examples
        --------
        >>> import lmomkit as lk
        >>> rain = lk.ZeroInflated(lk.Exponential(scale=10), p0=0.6)
        >>> rain.ppf([0.5, 0.9]).round(2)
        array([ 0.  , 13.86])
        """
        return self._quantiles(floats("q", q), False)

    def isf(self, q: ArrayLike) -> Floats:
        """The value that is exceeded with probability q: the inverse of `sf`.

        Parameters
        ----------
        q : array_like
            Exceedance probabilities, which broadcast against `shape`.

        Returns
        -------
        float or ndarray
            It is NaN where q is outside [0, 1].

        Examples
        --------
        >>> import lmomkit as lk
        >>> rain = lk.ZeroInflated(lk.Exponential(scale=10), p0=0.6)
        >>> rain.isf([0.5, 0.1]).round(2)
        array([ 0.  , 13.86])
        """
        return self._quantiles(floats("q", q), True)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Floats:
        """Draw random values, zeros among them.

        Parameters
        ----------
        size, random_state
            As in `Distribution.rvs`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import lmomkit as lk
        >>> rain = lk.ZeroInflated(lk.Exponential(scale=10), p0=0.6)
        >>> rain.rvs(5, random_state=1).round(1)
        array([ 0. , 20.9,  0. , 20.5,  0. ])
        """
        return self.ppf(uniforms(self.shape, size, random_state))

    def return_level(
        self, periods: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Floats:
        """The level that is passed once in each of `periods` years, on average.

        Parameters
        ----------
        periods, rate, tail
            As in `Distribution.return_level`. The zeros count among the events of `rate`.

        Returns
        -------
        float or ndarray
            Shaped `(*periods, *shape)`.

        Examples
        --------
        >>> import lmomkit as lk
        >>> rain = lk.ZeroInflated(lk.Exponential(scale=10), p0=0.6)
        >>> rain.return_level([2, 100]).round(1)
        array([ 0. , 36.9])
        """
        return levels.return_level(self, periods, rate, tail)

    def return_period(
        self, level: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Floats:
        """The mean years between events that pass a level: the inverse of `return_level`.

        Parameters
        ----------
        level, rate, tail
            As in `Distribution.return_period`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import lmomkit as lk
        >>> rain = lk.ZeroInflated(lk.Exponential(scale=10), p0=0.6)
        >>> rain.return_period([0, 30]).round(1)
        array([ 2.5, 50.2])
        """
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

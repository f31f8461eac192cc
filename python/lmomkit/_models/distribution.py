"""What every family has in common."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._base.checks import Floats, fits_in_memory, floats
from lmomkit._base.config import threads_for
from lmomkit._base.errors import FitError, Status, warn, warn_of_failures
from lmomkit._models import levels
from lmomkit._models.levels import Tail
from lmomkit._models.matching import explain_moments, match_moments, population_moments
from lmomkit._models.methods import L, Method, linear_method, moment_count
from lmomkit._models.parameters import Parameters

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen


class Distribution(Parameters):
    """The base of every family: an immutable distribution, or an array of them.

    Make one from a family such as `GEV`, whose parameters are keywords, or take the `dist` of a
    fit. `fit` lists the families, and `define_family` adds others.

    Parameters may be arrays, which broadcast together. The functions that SciPy also has broadcast
    their argument against `shape`, as SciPy's do. Each parameter is also an attribute, as in
    `dist.loc`.

    Attributes
    ----------
    name : str
        The family's name, as `fit` takes it.
    params : dict
        The parameters by name.
    shape : tuple of int
        The array shape to which they broadcast; () for one distribution.

    Examples
    --------
    >>> import lmomkit as lk
    >>> dist = lk.GEV(loc=100, scale=30, k=[-0.1, 0.0, 0.1])
    >>> dist.name, dist.shape, dist.k
    ('gev', (3,), array([-0.1,  0. ,  0.1]))
    >>> dist.return_level(100).round(1)
    array([275.2, 238. , 210.6])
    """

    __slots__ = ()

    def pdf(self, x: ArrayLike) -> Floats:
        """The probability density.

        Parameters
        ----------
        x : array_like
            Values, which broadcast against `shape`.

        Returns
        -------
        float or ndarray
            It is 0 outside the support.

        Examples
        --------
        >>> import lmomkit as lk
        >>> dist = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> dist.pdf([100, 200]).round(5)
        array([0.01226, 0.00133])
        """
        return self._evaluate("pdf", x)

    def logpdf(self, x: ArrayLike) -> Floats:
        """The natural logarithm of the density, whose sum over a sample is its log-likelihood.

        Parameters
        ----------
        x : array_like
            Values, which broadcast against `shape`.

        Returns
        -------
        float or ndarray
            It is -inf outside the support.

        Examples
        --------
        >>> import lmomkit as lk
        >>> dist = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> dist.logpdf([100, 200]).round(3)
        array([-4.401, -6.622])
        """
        return self._evaluate("logpdf", x)

    def cdf(self, x: ArrayLike) -> Floats:
        """The non-exceedance probability: that of a value of at most x.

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
        >>> dist = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> dist.cdf([100, 200]).round(3)
        array([0.368, 0.945])
        """
        return self._evaluate("cdf", x)

    def logcdf(self, x: ArrayLike) -> Floats:
        """The natural logarithm of `cdf`, which does not underflow.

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
        >>> print(lk.Gumbel().cdf(-10), lk.Gumbel().logcdf(-10).round(1))
        0.0 -22026.5
        """
        return self._evaluate("logcdf", x)

    def sf(self, x: ArrayLike) -> Floats:
        """The exceedance probability, 1 - `cdf`, which keeps its digits far into the upper tail.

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
        >>> dist = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> dist.sf([100, 200]).round(3)
        array([0.632, 0.055])
        """
        return self._evaluate("sf", x)

    def logsf(self, x: ArrayLike) -> Floats:
        """The natural logarithm of `sf`, which does not underflow.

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
        >>> print(lk.Gumbel().sf(800), lk.Gumbel().logsf(800).round(1))
        0.0 -800.0
        """
        return self._evaluate("logsf", x)

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile function, the inverse of `cdf`.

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
        >>> dist = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> dist.ppf([0.5, 0.99]).round(1)
        array([111.2, 275.2])
        """
        return self._evaluate("ppf", q)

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
        >>> dist = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> dist.isf([0.5, 0.01]).round(1)
        array([111.2, 275.2])
        """
        return self._evaluate("isf", q)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Floats:
        """Draw random values.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result, which must end in `shape`. By default there is one value for
            each distribution.
        random_state : int or numpy.random.Generator, optional
            A seed or a generator. Without one, each call gives other values.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import lmomkit as lk
        >>> dist = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> dist.rvs(4, random_state=1).round(1)
        array([112.3, 204.1,  80.8, 202.6])
        """
        return self.ppf(uniforms(self.shape, size, random_state))

    def support(self) -> tuple[Floats, Floats]:
        """The least and the greatest possible value.

        Returns
        -------
        lower, upper : float or ndarray
            An end that has no bound is infinite.

        Examples
        --------
        >>> import lmomkit as lk
        >>> lower, upper = lk.GEV(loc=100, scale=30, k=0.2).support()
        >>> print(lower, upper.round(1))
        -inf 250.0
        """
        return self._two_numbers(_core.support)

    def mean(self) -> Floats:
        """The mean.

        Returns
        -------
        float or ndarray
            It is infinite where the tail is too heavy.

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.GEV(loc=100, scale=30, k=[-0.1, -1]).mean().round(1)
        array([120.6,   inf])
        """
        return self._two_numbers(_core.mean_and_std)[0]

    def std(self) -> Floats:
        """The standard deviation.

        Returns
        -------
        float or ndarray
            It is infinite where the tail is too heavy.

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.GEV(loc=100, scale=30, k=[-0.1, -0.5]).std().round(1)
        array([44.8,  inf])
        """
        return self._two_numbers(_core.mean_and_std)[1]

    def moments(self, method: Method = L(), count: int = 4, ratios: bool = True) -> Floats:
        """The population L-, TL-, LH- or LQ-moments.

        Parameters
        ----------
        method : L, TL, LH or LQ
            The kind of moments.
        count : int
            How many: at most 64, or 20 for LQ.
        ratios : bool
            Divide those from the third on by the second, which gives l1, l2, t3, t4, ...

        Returns
        -------
        ndarray
            Shaped `(count, *shape)`.

        Warns
        -----
        FitWarning
            If a tail is too heavy for such moments, which are then NaN.

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.Exponential().moments().round(4)
        array([1.    , 0.5   , 0.3333, 0.1667])
        """
        count = moment_count(linear_method(method), count)
        values = population_moments(self, method, count, ratios)
        if absent := np.count_nonzero(np.isnan(values[0]) & ~np.isnan(self._table[0])):
            rough = ". Or the quantile function has a kink or a jump, and has only LQ-moments here"
            warn(
                f"the tail of {absent:,} of the distributions is too heavy for {method}; "
                "TL-moments that trim it, and LQ-moments, exist" + rough * self._traits.defined
            )
        return values

    @classmethod
    def from_moments(
        cls, moments: ArrayLike, method: Method = L(), *, loc: ArrayLike | None = None
    ) -> Self:
        """The distribution of this family that has the given moments.

        Parameters
        ----------
        moments : array_like
            l1, l2, t3, ... along the first axis; any other axes are a batch. Those beyond what the
            family needs are not used.
        method : L, TL, LH or LQ
            The kind of moments that they are.
        loc : array_like, optional
            A known lower bound, as in `fit`.

        Returns
        -------
        Distribution

        Raises
        ------
        FitError
            If no member of the family has these moments. In a batch, such a one gets NaN, and there
            is a FitWarning.

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.GLO.from_moments([1.0, 0.2107, 0.3497])
        GLO(loc=0.885906, scale=0.170801, k=-0.3497)
        """
        given = floats("moments", moments)
        distribution, status = match_moments(cls, given, method, loc)
        if status.ndim == 0 and status:
            cause, fixed = Status(int(status)), cls._traits.has_fixed_loc(loc is not None)
            used = given[: cls._traits.moments_needed(fixed)]
            reason = explain_moments(cause, cls._traits, method, used, fixed)
            raise FitError(f"no {cls.name} distribution by {method}: " + reason, cause)
        warn_of_failures(status)
        return distribution

    def return_level(
        self, periods: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Floats:
        """The level that is passed once in each of `periods` years, on average.

        For the period T it is the quantile at::

            F = 1 - 1 / (rate T)    in the upper tail
            F = 1 / (rate T)        in the lower tail

        Parameters
        ----------
        periods : array_like
            Return periods in years, each longer than 1 / rate.
        rate : array_like
            Events a year: 1 for annual extremes, 12 for monthly ones, or the rate of peaks over a
            threshold.
        tail : {"upper", "lower"}
            "upper" is for maxima, such as floods, and "lower" for minima, such as low flows.

        Returns
        -------
        float or ndarray
            Shaped `(*periods, *shape)`.

        Examples
        --------
        >>> import lmomkit as lk
        >>> dist = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> dist.return_level([10, 100]).round(1)
        array([175.7, 275.2])
        """
        return levels.return_level(self, periods, rate, tail)

    def return_period(
        self, level: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Floats:
        """The mean years between events that pass a level: the inverse of `return_level`.

        Parameters
        ----------
        level : array_like
            Values, which broadcast against `shape`.
        rate, tail
            As in `return_level`.

        Returns
        -------
        float or ndarray
            It is infinite for a level that cannot be passed.

        Examples
        --------
        >>> import lmomkit as lk
        >>> dist = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> dist.return_period([200, 300]).round(1)
        array([ 18.3, 165.9])
        """
        return levels.return_period(self, level, rate, tail)

    def to_scipy(self) -> rv_frozen:
        """The same distribution as a frozen `scipy.stats` one, with SciPy's parameters and signs.

        Returns
        -------
        scipy.stats frozen distribution

        Examples
        --------
        >>> import lmomkit as lk
        >>> frozen = lk.GPA(loc=10, scale=2, k=-0.1).to_scipy()
        >>> print(frozen.dist.name, *frozen.args)
        genpareto 0.1
        """
        from lmomkit._models.scipy_stats import to_scipy

        return to_scipy(self)

    def _two_numbers(self, function: Any) -> tuple[Floats, Floats]:
        values = function(self._traits.native, self._table, threads_for(self._table[0].size))
        first, second = values.reshape(2, *self.shape)
        return first, second

    def _evaluate(self, function: str, x: ArrayLike) -> Floats:
        number = _core.evaluate_number(self._traits.name, self._table, function, x)
        return self._evaluate_arrays(function, x) if number is None else number

    def _evaluate_arrays(self, function: str, x: ArrayLike) -> Floats:
        # The core takes a matrix whose columns each have one distribution.
        values, table, own = floats("the argument", x), self._table, self.shape
        if not own:
            shape, matrix = values.shape, values.reshape(1, values.size)
        elif all(extent == 1 for extent in values.shape[-len(own) :]):
            shape, matrix = values.shape[: -len(own)] + own, values.reshape(values.size, 1)
        else:
            shape = np.broadcast_shapes(values.shape, own)
            fits_in_memory("the result", 2 * math.prod(shape))
            outer, inner = shape[: -len(own)], shape[-len(own) :]
            table = np.broadcast_to(table, (len(table), *inner))
            matrix = np.broadcast_to(values, shape).reshape(math.prod(outer), math.prod(inner))
        size = math.prod(shape)
        fits_in_memory("the result", size)
        found = _core.evaluate(
            self._traits.native, table, function, matrix, threads_for(size // 64)
        )
        return found.reshape(shape)[()]


def uniforms(shape: tuple[int, ...], size: Any, random_state: Any) -> Floats:
    """For `rvs` of distributions of this shape."""
    is_legacy = isinstance(random_state, np.random.RandomState)  # which NumPy 2.0 cannot wrap
    generator = random_state if is_legacy else np.random.default_rng(random_state)
    uniform = generator.random(shape if size is None else size)
    if np.broadcast_shapes(np.shape(uniform), shape) != np.shape(uniform):
        raise ValueError(f"size {size} does not end in the shape of the parameters, {shape}")
    return np.asarray(np.maximum(uniform, 2.0**-54))

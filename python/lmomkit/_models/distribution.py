"""What every family has in common."""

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
    """An immutable distribution, or an array of them: its parameters broadcast.

    The functions that SciPy also has broadcast their argument against `shape`, as SciPy's do.
    """

    __slots__ = ()

    def pdf(self, x: ArrayLike) -> Floats:
        """The density."""
        return self._evaluate("pdf", x)

    def logpdf(self, x: ArrayLike) -> Floats:
        """The logarithm of the density."""
        return self._evaluate("logpdf", x)

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of at most x."""
        return self._evaluate("cdf", x)

    def logcdf(self, x: ArrayLike) -> Floats:
        """The logarithm of `cdf`, which does not underflow."""
        return self._evaluate("logcdf", x)

    def sf(self, x: ArrayLike) -> Floats:
        """The probability of more than x."""
        return self._evaluate("sf", x)

    def logsf(self, x: ArrayLike) -> Floats:
        """The logarithm of `sf`, which does not underflow."""
        return self._evaluate("logsf", x)

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile function, the inverse of `cdf`. NaN outside [0, 1]."""
        return self._evaluate("ppf", q)

    def isf(self, q: ArrayLike) -> Floats:
        """The inverse of `sf`. NaN outside [0, 1]."""
        return self._evaluate("isf", q)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Floats:
        """Random values. `random_state` is a seed or a NumPy generator."""
        return self.ppf(uniforms(self.shape, size, random_state))

    def support(self) -> tuple[Floats, Floats]:
        """The least and the greatest possible value."""
        return self._two_numbers(_core.support)

    def mean(self) -> Floats:
        """Infinite where the tail is too heavy."""
        return self._two_numbers(_core.mean_and_std)[0]

    def std(self) -> Floats:
        """The standard deviation; infinite where the tail is too heavy."""
        return self._two_numbers(_core.mean_and_std)[1]

    def moments(self, method: Method = L(), count: int = 4, ratios: bool = True) -> Floats:
        """The population moments, shaped (count, *shape). NaN and a warning if they diverge.

        >>> lk.Exponential().moments()
        array([1.        , 0.5       , 0.33333333, 0.16666667])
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
        """The distribution with these moments: l1, l2, t3, ... along the first axis.

        Moments beyond those that the family needs are not used. `loc` fixes a known lower bound.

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
        """The level passed once in each of `periods` years on average, shaped (*periods, *shape).

        `rate` is the number of events a year: 1 for annual maxima. `tail="lower"` is for minima.

        >>> lk.Gumbel().return_level([10, 100])
        array([2.25036733, 4.60014923])
        """
        return levels.return_level(self, periods, rate, tail)

    def return_period(
        self, level: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Floats:
        """The inverse of `return_level`. `level` broadcasts against `shape`."""
        return levels.return_period(self, level, rate, tail)

    def to_scipy(self) -> "rv_frozen":
        """The same distribution as a frozen `scipy.stats` one."""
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

"""What every family has in common."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NoReturn, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit import _core
from lmomkit._checks import Floats, fits_in_memory, floats, one_of, whole_number
from lmomkit._config import threads_for
from lmomkit._diagnosis import explain_moments
from lmomkit._methods import LH, LQ, MOM, TL, L, LinearMethod, Method, any_method, linear_method
from lmomkit._status import FitError, Status, warn, warn_of_failures

Tail: TypeAlias = Literal["upper", "lower"]

_PDF, _LOGPDF, _CDF, _LOGCDF, _SF, _LOGSF, _PPF, _ISF = "pdf logpdf cdf logcdf sf logsf ppf isf".split()


def tail_probabilities(
    periods: ArrayLike, rate: ArrayLike, tail: str, shape: tuple[int, ...]
) -> Floats:
    """1 / (rate * period), with the axes of the periods before those of a batch."""
    one_of("tail", tail, ("upper", "lower"))
    annual = isinstance(rate, float) and rate == 1
    if annual and isinstance(periods, (int, float)) and periods > 1:
        return np.array(1 / periods, ndmin=len(shape))
    times = floats("the return periods", periods)
    events = times.reshape(times.shape + (1,) * len(shape))
    if not annual:
        events = events * _checked_rate(rate, shape)
    if np.count_nonzero(times > 0) < times.size or np.count_nonzero(events <= 1):
        raise ValueError(
            "a return period must exceed the mean time between events (1 / "
            f"rate), and {periods!r} does not"
        )
    return 1 / events


def _checked_rate(rate: ArrayLike, shape: tuple[int, ...]) -> Floats:
    rates = floats("rate", rate)
    if (rates <= 0).any() or np.isinf(rates).any() or (rates.ndim == 0 and np.isnan(rates)):
        raise ValueError(f"rate must be a positive number of events a year, not {rate!r}")
    if rates.ndim > len(shape) or np.broadcast_shapes(rates.shape, shape) != shape:
        raise ValueError(f"rate has shape {rates.shape}, but the batch has {shape}")
    return rates


class Distribution:
    """An immutable distribution, or an array of them: its parameters broadcast.

    The functions that SciPy also has broadcast their argument against `shape`, as SciPy's do.
    """

    __slots__ = ("_table",)
    _table: Floats  # (parameter, *shape), read-only

    name: ClassVar[str]
    _names: ClassVar[tuple[str, ...]] = ("loc", "scale")
    _aliases: ClassVar[tuple[str, ...]] = ()
    _positive: ClassVar[tuple[str, ...]] = ("scale",)
    _methods: ClassVar[tuple[type[Method], ...]] = (L, TL, LH, LQ, MOM)
    _bounded_at_loc: ClassVar[bool] = False
    _default_loc: ClassVar[float | None] = None
    # The values of this family's further parameters at which it is another family.
    _special_cases: ClassVar[Mapping[str, tuple[float, ...]]] = {}
    _remedy: ClassVar[str] = "try another family or method"

    def __init__(self, *values: ArrayLike) -> None:
        arrays = [floats(name, value) for name, value in zip(self._names, values, strict=True)]
        for name, array in zip(self._names, arrays, strict=True):
            # In an array, NaN stands for a series that has no fit.
            if np.isinf(array).any() or (array.ndim == 0 and np.isnan(array)):
                raise ValueError(f"{name} must be finite, not {array}")
            if name in self._positive and (array <= 0).any():
                raise ValueError(f"{name} must be positive, not {array}")
        table = np.array(np.broadcast_arrays(*arrays))
        table[:, np.isnan(table).any(axis=0)] = np.nan
        table.setflags(write=False)
        object.__setattr__(self, "_table", table)

    @classmethod
    def _from_table(cls, table: Floats) -> Self:
        distribution = object.__new__(cls)
        table.setflags(write=False)
        object.__setattr__(distribution, "_table", table)
        return distribution

    @classmethod
    def _embed(cls, other: "Distribution") -> Floats | None:
        """The table of `other` as a member of this family, if it is a special case."""
        if other.name not in cls._special_cases:
            return None
        return np.array(
            [*other._table, *(other._table[0] * 0 + v for v in cls._special_cases[other.name])]
        )

    @classmethod
    def _estimator(cls, method: Method, fixed_loc: bool, loc: float = math.nan) -> _core.Estimator:
        """Checks that the pair is offered. NaN for `loc` leaves a fixed loc to each series."""
        if not math.isnan(loc):
            return cls._make_estimator(method, fixed_loc, loc)
        try:
            return method._estimators[cls, fixed_loc]
        except (AttributeError, KeyError):
            pass
        made = method._estimators[cls, fixed_loc] = cls._make_estimator(method, fixed_loc, loc)
        return made

    @classmethod
    def _make_estimator(cls, method: Method, fixed_loc: bool, loc: float) -> _core.Estimator:
        untrimmed = isinstance(any_method(method), (TL, LH)) and method._trimming == (0, 0)  # type: ignore[attr-defined]
        if not (isinstance(method, cls._methods) or untrimmed):
            offered = ", ".join(kind.__name__ for kind in cls._methods)
            raise ValueError(f"{cls.name} cannot be fitted by {method}; it is offered by {offered}")
        if fixed_loc and not cls._bounded_at_loc:
            raise ValueError(
                f"loc= fixes a known lower bound, and the loc of {cls.name} is not one; "
                "use a family that begins at loc, such as gpa, exponential, gamma or weibull"
            )
        if not fixed_loc and cls._default_loc is not None:
            fixed_loc, loc = True, cls._default_loc
        return _core.Estimator(cls.name, method._native, fixed_loc, loc)

    @property
    def params(self) -> dict[str, Any]:
        """The parameters by name, each of this distribution's shape."""
        return dict(zip(self._names, self._table, strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the parameters broadcast."""
        return self._table.shape[1:]

    def pdf(self, x: ArrayLike) -> Any:
        """The density."""
        return self._evaluate(_PDF, x)

    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of the density."""
        return self._evaluate(_LOGPDF, x)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of at most x."""
        return self._evaluate(_CDF, x)

    def logcdf(self, x: ArrayLike) -> Any:
        """The logarithm of `cdf`, which does not underflow."""
        return self._evaluate(_LOGCDF, x)

    def sf(self, x: ArrayLike) -> Any:
        """The probability of more than x."""
        return self._evaluate(_SF, x)

    def logsf(self, x: ArrayLike) -> Any:
        """The logarithm of `sf`, which does not underflow."""
        return self._evaluate(_LOGSF, x)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile function, the inverse of `cdf`. NaN outside [0, 1]."""
        return self._evaluate(_PPF, q)

    def isf(self, q: ArrayLike) -> Any:
        """The inverse of `sf`. NaN outside [0, 1]."""
        return self._evaluate(_ISF, q)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random values. `random_state` is a seed or a NumPy generator."""
        uniform = np.random.default_rng(random_state).random(self.shape if size is None else size)
        if np.broadcast_shapes(np.shape(uniform), self.shape) != np.shape(uniform):
            raise ValueError(
                f"size {size} does not end in the shape of the parameters, {self.shape}"
            )
        return self.ppf(np.maximum(uniform, 2.0**-54))

    def support(self) -> tuple[Any, Any]:
        """The least and the greatest possible value."""
        lower, upper = _core.support(self.name, self._table, self._threads()).reshape(
            2, *self.shape
        )
        return lower, upper

    def mean(self) -> Any:
        """Infinite where the tail is too heavy."""
        return self._mean_and_std()[0]

    def std(self) -> Any:
        """The standard deviation; infinite where the tail is too heavy."""
        return self._mean_and_std()[1]

    def moments(self, method: Method = L(), count: int = 4, ratios: bool = True) -> Floats:
        """The population moments, shaped (count, *shape). NaN and a warning if they diverge.

        >>> lk.Exponential().moments()
        array([1.        , 0.5       , 0.33333333, 0.16666667])
        """
        method = linear_method(method)
        values = self._moments(
            method, whole_number("count", count, 1, method._most_moments), ratios
        )
        if absent := np.count_nonzero(np.isnan(values[0]) & ~np.isnan(self._table[0])):
            warn(
                f"the tail of {absent:,} of the distributions is too heavy for {method}; "
                "TL-moments that trim it, and LQ-moments, exist"
            )
        return values

    def _moments(
        self, method: LinearMethod, count: int, ratios: bool, threads: int | None = None
    ) -> Floats:
        values = _core.population_moments(
            self.name, self._table, method._native, count, self._threads(threads)
        )
        if ratios and count > 2:
            values[2:] /= values[1]
        return values.reshape(count, *self.shape)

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
        distribution, status = cls._from_moments(given, method, loc)
        if status.ndim == 0 and status:
            cause, fixed = Status(int(status)), loc is not None or cls._default_loc is not None
            used = given[: cls._moments_needed(loc is not None)]
            reason = explain_moments(cause, cls, method, used, fixed)
            raise FitError(f"no {cls.name} distribution by {method}: {reason}", cause)
        warn_of_failures(status)
        return distribution

    @classmethod
    def _moments_needed(cls, fixed_loc: bool) -> int:
        return max(2, len(cls._names) - (fixed_loc or cls._default_loc is not None))

    @classmethod
    def _from_moments(
        cls, moments: Floats, method: Method, loc: ArrayLike | None
    ) -> tuple[Self, NDArray[np.uint8]]:
        estimator = cls._estimator(linear_method(method), loc is not None)
        needed = cls._moments_needed(loc is not None)
        if moments.ndim == 0 or len(moments) < needed:
            raise ValueError(
                f"{cls.name} needs {needed} moments along the first axis, not shape {moments.shape}"
            )
        shape = moments.shape[1:]
        plain = moments[:needed].reshape(needed, -1).copy()
        with np.errstate(over="ignore", invalid="ignore"):  # the status says so
            plain[2:] *= plain[1]
        locs = None if loc is None else np.broadcast_to(floats("loc", loc), shape).ravel()
        table, status = _core.from_moments(estimator, plain, locs, threads_for(plain.shape[1]))
        return cls._from_table(table.reshape(len(table), *shape)), status.reshape(shape)

    def return_level(
        self, periods: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Any:
        """The level passed once in each of `periods` years on average, shaped (*periods, *shape).

        `rate` is the number of events a year: 1 for annual maxima. `tail="lower"` is for minima.

        >>> lk.Gumbel().return_level([10, 100])
        array([2.25036733, 4.60014923])
        """
        probabilities = tail_probabilities(periods, rate, tail, self.shape)
        return self._evaluate(_ISF if tail.lower() == "upper" else _PPF, probabilities)

    def return_period(
        self, level: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Any:
        """The inverse of `return_level`. `level` broadcasts against `shape`."""
        upper = one_of("tail", tail, ("upper", "lower")) == "upper"
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (
                self._evaluate(_SF if upper else _CDF, level) * _checked_rate(rate, self.shape)
            )

    def to_scipy(self) -> Any:
        """The same distribution as a frozen `scipy.stats` one."""
        from lmomkit._scipy import to_scipy

        return to_scipy(self)

    def _threads(self, threads: int | None = None) -> int:
        return threads_for(self._table[0].size, threads)

    def _mean_and_std(self) -> Floats:
        return _core.mean_and_std(self.name, self._table, self._threads()).reshape(2, *self.shape)

    def _evaluate(self, function: int, x: ArrayLike, threads: int | None = None) -> Any:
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
        return _core.evaluate(
            self.name, table, function, matrix, threads_for(size // 64, threads)
        ).reshape(shape)[()]

    def __getattr__(self, name: str) -> Any:
        if name not in self._names:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return self._table[self._names.index(name)]

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a distribution is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_table, (self._table,)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Distribution):
            return NotImplemented
        return self.name == other.name and np.array_equal(self._table, other._table, equal_nan=True)

    def __hash__(self) -> int:
        return hash((self.name, self.shape, (np.nan_to_num(self._table) + 0.0).tobytes()))

    def __repr__(self) -> str:
        def show(values: Floats) -> str:
            text = np.array2string(
                np.asarray(values), separator=", ", threshold=8, formatter={"all": "{:.6g}".format}
            )
            return " ".join(text.split())

        listed = ", ".join(f"{name}={show(value)}" for name, value in self.params.items())
        return f"{type(self).__name__}({listed})"

"""A family of the user's own: its class, its traits, and how it travels without a registry."""

from __future__ import annotations

import copyreg
import inspect
import uuid
import weakref
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._base.checks import Floats, floats
from lmomkit._models import surveys
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.laws import Law
from lmomkit._models.methods import LH, LQ, TL, L, Method, native
from lmomkit._models.parameters import table_of
from lmomkit._models.traits import OwnName, Traits
from lmomkit._pickles import recipe

_NO_MOMENTS = (
    "a tail is too heavy, which lk.TL can trim, or the quantile function has a kink or a jump and "
    "cannot be integrated exactly; lk.LQ() serves in either case"
)


def define_family(
    name: Any,
    /,
    quantile: Callable[..., ArrayLike] | None = None,
    shapes: Mapping[str, tuple[float, float]] | None = None,
) -> type[Distribution]:
    """A family of your own, with a loc, a scale and up to two shapes.

    Pass the result wherever a family's name goes. It is fitted by L-, TL-, LH- or LQ-moments:
    one shape by the skewness, or by the kurtosis if the family is symmetric, and two by both.
    docs/guide-own.md gives the accuracy and the limits.

    Parameters
    ----------
    name : str or scipy.stats distribution
        What to call the family; or a continuous SciPy distribution, which needs no `quantile`.
    quantile : callable, optional
        ``quantile(F, *shapes)`` for a loc of 0 and a scale of 1. Its arguments are arrays.
    shapes : mapping, optional
        Each shape's name, and its least and greatest value. For a SciPy distribution it narrows the
        ranges.

    Returns
    -------
    type
        A subclass of `Distribution`, whose arguments are `loc`, `scale` and the shapes.

    Raises
    ------
    ValueError
        If the quantile function decreases. A fit raises it if the method's moments do not
        identify the shapes.

    Examples
    --------
    >>> import lmomkit as lk
    >>> LogLogistic = lk.define_family(
    ...     "loglogistic", quantile=lambda F, b: (F / (1 - F)) ** (1 / b), shapes={"b": (0.5, 100)}
    ... )
    >>> LogLogistic(b=4).moments()[2:].round(5)
    array([0.25   , 0.21875])
    >>> fit = lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110], LogLogistic)
    >>> print(fit.return_level(100).round())
    175.0
    """
    if isinstance(name, str):
        if quantile is None or not name.strip():
            raise ValueError("give a name and quantile=, or a SciPy distribution such as stats.t")
        return own_traits(uuid.uuid4().hex, name, quantile, shapes).family
    from scipy import stats

    if not isinstance(name, stats.rv_continuous) or quantile is not None:
        raise TypeError(
            "give either a name and quantile=, or a continuous SciPy distribution that is not "
            f"frozen, such as stats.t, and no quantile; not {name!r}"
        )
    # One of SciPy's own is the same family each time, so a saved fit comes back equal.
    is_stock = getattr(stats, name.name, None) is name
    token = repr((name.name, surveys.law_of_scipy(name, shapes).ranges))
    return own_traits(token if is_stock else uuid.uuid4().hex, name.name, name, shapes).family


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnTraits(Traits):
    law: Law
    token: str  # the same in every process that gets a copy

    @cached_property
    def native(self) -> _core.Family:
        ranges = [*surveys.search_ranges(self.law), (0, 1), (0, 1)][:2]
        return _core.Family(self.shape_count, self.symmetric, ranges, self.law.answer)

    @cached_property
    def family(self) -> type[Distribution]:
        defaults = {"loc": 0.0, "scale": 1.0} | dict.fromkeys(
            self.law.ranges, inspect.Signature.empty
        )
        arguments = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in defaults.items()
        ]
        body = {"_traits": self, "name": OwnName(self.name, self), "__module__": "lmomkit"}
        body |= {"__signature__": inspect.Signature(arguments), "__slots__": ()}
        body |= {"__doc__": f"The family {self.name}, from `lk.define_family`."}
        family: Any = _OwnClass(self.name, (_OwnDistribution,), body)
        return family  # type: ignore[no-any-return]

    def estimator(
        self, method: Method, loc_given: bool, loc: float | None = None
    ) -> _core.Estimator:
        found = super().estimator(method, loc_given, loc)
        verdict, shape = _core.identify(found)
        if not self.shape_count:
            standard = _core.population_moments(
                self.native, np.array([0.0, 1]), native(method), 2, 1
            )
            if np.isnan(standard).any():
                raise ValueError(f"{self.name} has no moments by {method}: {_NO_MOMENTS}")
        names = " and ".join(self.law.ranges)
        ratio = "L-CV" if loc_given else "kurtosis" if self.symmetric else "skewness"
        causes = {
            "no moments": "they do not exist in the range, because " + _NO_MOMENTS,
            "flat": f"the {ratio} does not change with {names}, which may be only a loc or a scale"
            if self.shape_count == 1
            else f"{names} do not move the moment ratios in two directions; fix or drop one",
            "turns": f"the {ratio} turns back near {names} = {shape:.3g}, so that two members "
            "have the same moments; narrow the range in shapes= to one side of that",
        }
        if verdict in causes:
            raise ValueError(
                f"the moments by {method} do not identify the shapes of {self.name}: "
                + causes[verdict]
            )
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        source = self.law.function if self.law.scipy is None else self.law.scipy
        return recipe(own_traits, (self.token, self.name, source, self.law.ranges))


# A pickle that comes back finds its family again, and a worker keeps its tables between tasks.
_ALIVE: weakref.WeakValueDictionary[str, OwnTraits] = weakref.WeakValueDictionary()
_RECENT: deque[OwnTraits] = deque(maxlen=8)


def own_traits(token: str, name: str, source: Any, shapes: Any) -> OwnTraits:
    if (known := _ALIVE.get(token)) is not None:
        return known
    of_scipy = hasattr(source, "numargs")
    law = (surveys.law_of_scipy if of_scipy else surveys.law_of_function)(source, shapes)
    made = OwnTraits(
        name,
        methods=(L, TL, LH, LQ),
        bounded_at_loc=surveys.begins_at_zero(law),
        lacks_mean=partial(_lacks_mean, law),
        remedy="widen the range in shapes=, or try another family or method",
        parameters=("loc", "scale", *law.ranges),
        defined=True,
        symmetric=len(law.ranges) == 1 and surveys.is_symmetric(law),
        law=law,
        token=token,
    )
    _RECENT.append(made)
    return _ALIVE.setdefault(token, made)


def _lacks_mean(law: Law, loc: Any, _scale: Any, *shapes: Any) -> Any:
    def too_heavy(table: Floats) -> Any:
        with np.errstate(all="ignore"):
            lower, upper = law.members(table).tails
        return np.maximum(lower.power, upper.power) > 1 - 1e-6

    if not isinstance(loc, (np.ndarray, np.generic)) or np.isnan(loc).all():  # lazy, or no fit
        return False
    table = np.reshape(shapes, (len(shapes), *loc.shape))
    if len(shapes) == 1 and not too_heavy(np.array([[np.nanmin(table), np.nanmax(table)]])).any():
        return False
    return too_heavy(table) & ~np.isnan(loc)


class _OwnClass(type):
    """Pickle cannot import such a class, and asks `copyreg` how to make it again."""


def _reduce_class(family: Any) -> Any:
    return recipe(find_family, (family.name,))


copyreg.pickle(_OwnClass, _reduce_class)


class _OwnDistribution(Distribution):
    __slots__ = ()
    _traits: ClassVar[OwnTraits]

    def __init__(self, **params: ArrayLike) -> None:
        given = inspect.signature(type(self)).bind(**params)
        given.apply_defaults()
        super().__init__(*given.arguments.values())
        law, shapes = self._traits.law, table_of(self)[2:]
        for (name, (low, high)), values in zip(law.ranges.items(), shapes, strict=True):
            if np.any((values < low) | (values > high)):
                raise ValueError(f"{name} must be from {low:g} to {high:g}, not {values}")
        with np.errstate(all="ignore"):
            median = law(np.full(self.shape, 0.5), *shapes)
        if np.any(np.isnan(median) & ~np.isnan(self.loc)):
            raise ValueError(f"{self!r} is not a member of the family: its quantiles are NaN")

    def support(self) -> tuple[Floats, Floats]:
        """The least and the greatest possible value."""
        return self.ppf(0.0), self.ppf(1.0)

    def to_scipy(self) -> Any:
        """The same distribution as a frozen `scipy.stats` one."""
        if (dist := self._traits.law.scipy) is None:
            return super().to_scipy()
        return dist(*table_of(self)[2:], loc=self.loc, scale=self.scale)

    def _evaluate(self, function: str, x: ArrayLike) -> Floats:
        values, table = floats("the argument", x), table_of(self)
        loc, scale, members = table[0], table[1], self._traits.law.members(table[2:])
        with np.errstate(all="ignore"):
            if function in ("ppf", "isf"):
                return np.asarray(loc + scale * members.evaluate(function, values))[()]
            found = members.evaluate(function, np.asarray((values - loc) / scale))
        if function == "logpdf":
            found = found - np.log(scale)
        return np.asarray(found / scale if function == "pdf" else found)[()]

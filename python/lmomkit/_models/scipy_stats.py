"""Distributions as SciPy's."""

from typing import Any

import numpy as np
from scipy import integrate, stats

from lmomkit._models.parameters import Parameters, from_table, table_of, traits


class _OfFamily(stats.rv_continuous):  # type: ignore[misc]
    family: Any

    def __init__(self, family: type[Parameters], **options: Any) -> None:
        self.family = family
        super().__init__(**options)

    def _updated_ctor_param(self) -> Any:
        return super()._updated_ctor_param() | {"family": self.family}  # freezing makes a copy


class CoreDistribution(_OfFamily):
    """A SciPy distribution that the core computes. Its shapes are all the family's parameters."""

    def _distribution(self, params: tuple[Any, ...]) -> Any:
        return from_table(self.family, np.array(np.broadcast_arrays(*params), dtype=np.float64))

    def _argcheck(self, *params: Any) -> Any:
        return np.isfinite(table_of(self._distribution(params))).all(axis=0)

    def _get_support(self, *params: Any) -> Any:
        return self._distribution(params).support()

    def _stats(self, *params: Any) -> Any:
        distribution = self._distribution(params)
        return distribution.mean(), distribution.std() ** 2, None, None


def _forward(function: str) -> Any:
    return lambda self, x, *params: getattr(self._distribution(params), function)(x)


FUNCTIONS = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf")
for _function in FUNCTIONS:
    setattr(CoreDistribution, f"_{_function}", _forward(_function))


def with_exact_spread(member: Any, theirs: tuple[Any, ...]) -> tuple[Any, ...]:
    """SciPy's four statistics, with our mean and variance: its own cancel near a shape of 0."""
    pairs = zip((member.mean(), member.std() ** 2), theirs, strict=False)
    return *(np.where(np.isfinite(ours), ours, other) for ours, other in pairs), *theirs[2:]


class Genextreme(_OfFamily, type(stats.genextreme)):  # type: ignore[misc]
    def _stats(self, c: Any) -> Any:
        member = from_table(self.family, np.array(np.broadcast_arrays(0.0, 1.0, c)))
        return with_exact_spread(member, stats.genextreme.stats(c, moments="mvsk"))


class Kappa4(CoreDistribution, type(stats.kappa4)):  # type: ignore[misc]
    """SciPy's gives NaN for k = 0 with h < 0, and for moments that exist."""

    def _distribution(self, params: tuple[Any, ...]) -> Any:
        h, k = params
        return super()._distribution((0.0, 1.0, k, h)[: len(traits(self.family).parameters)])

    def _munp(self, order: int, *params: Any) -> Any:
        def moment(h: float, k: float) -> Any:
            exists = order * k > -1 and order * k * min(h, 0) > -1
            quantile = self._distribution((h, k)).ppf
            return integrate.quad(lambda f: quantile(f) ** order, 0, 1)[0] if exists else np.nan

        return np.vectorize(moment, [float])(*params)


def to_scipy(member: Parameters) -> Any:
    facts, table = traits(member), table_of(member)
    if not facts.scipy:
        names = ", ".join(f"{name}_" for name in facts.parameters)
        return CoreDistribution(type(member), name=f"lmomkit_{facts.name}", shapes=names)(*table)
    (name, sign, *further), (loc, scale, *own) = facts.scipy, table
    shapes = (sign * shape for shape in reversed(own))  # kappa4 takes h before k
    theirs = getattr(stats, name)
    if mended := {"genextreme": Genextreme, "kappa4": Kappa4}.get(name):
        theirs = mended(type(member), name=name, shapes=theirs.shapes)
    return theirs(*further, *shapes, loc=loc, scale=scale)

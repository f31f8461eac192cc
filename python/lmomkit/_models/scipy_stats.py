"""Distributions as SciPy's."""

from typing import Any

import numpy as np
from scipy import stats

from lmomkit._models.parameters import Parameters, from_table, table_of, traits


class CoreDistribution(stats.rv_continuous):  # type: ignore[misc]
    """A SciPy distribution that the core computes. Its shapes are all the family's parameters."""

    family: Any

    def __init__(self, family: type[Parameters], **options: Any) -> None:
        self.family = family
        super().__init__(**options)

    def _updated_ctor_param(self) -> Any:
        return super()._updated_ctor_param() | {"family": self.family}  # freezing makes a copy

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


def to_scipy(member: Parameters) -> Any:
    facts, table = traits(member), table_of(member)
    if not facts.scipy:
        names = ", ".join(f"{name}_" for name in facts.parameters)
        return CoreDistribution(type(member), name=f"lmomkit_{facts.name}", shapes=names)(*table)
    (name, sign, *further), (loc, scale, *own) = facts.scipy, table
    shapes = (sign * shape for shape in reversed(own))  # kappa4 takes h before k
    return getattr(stats, name)(*further, *shapes, loc=loc, scale=scale)

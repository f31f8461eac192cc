"""Distributions as SciPy's."""

from typing import Any, ClassVar

import numpy as np
from scipy import stats

from lmomkit._distribution import Distribution
from lmomkit._families import GNO, LP3, Wakeby


class _Native(stats.rv_continuous):  # type: ignore[misc]
    """A family that SciPy lacks. All its parameters are SciPy shapes, and the core computes it."""

    family: ClassVar[type[Distribution]]

    def _distribution(self, params: tuple[Any, ...]) -> Distribution:
        return self.family._from_table(np.array(np.broadcast_arrays(*params), dtype=np.float64))

    def _argcheck(self, *params: Any) -> Any:
        return np.isfinite(self._distribution(params)._table).all(axis=0)

    def _get_support(self, *params: Any) -> Any:
        return self._distribution(params).support()

    def _stats(self, *params: Any) -> Any:
        distribution = self._distribution(params)
        return distribution.mean(), distribution.std() ** 2, None, None


def _forward(function: str) -> Any:
    return lambda self, x, *params: getattr(self._distribution(params), function)(x)


for _function in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"):
    setattr(_Native, f"_{_function}", _forward(_function))


class _Gno(_Native):
    family = GNO


class _Lp3(_Native):
    family = LP3


class _Wakeby(_Native):
    family = Wakeby


_NATIVE = {kind.family.name: kind for kind in (_Gno, _Lp3, _Wakeby)}
# SciPy's name, and the sign or the further shapes that it needs.
_SCIPY: dict[str, tuple[str, int, tuple[float, ...]]] = {
    "gev": ("genextreme", 1, ()),
    "glo": ("kappa4", 1, (-1.0,)),
    "gpa": ("genpareto", -1, ()),
    "pe3": ("pearson3", 1, ()),
    "kappa": ("kappa4", 1, ()),
    "k3d": ("kappa3", 1, ()),
    "gumbel": ("gumbel_r", 1, ()),
    "exponential": ("expon", 1, ()),
    "normal": ("norm", 1, ()),
    "uniform": ("uniform", 1, ()),
    "gamma": ("gamma", 1, ()),
    "weibull": ("weibull_min", 1, ()),
    "lognormal": ("lognorm", 1, ()),
}


def to_scipy(distribution: Distribution) -> Any:
    if distribution.name in _NATIVE:
        shapes = ", ".join(f"{name}_" for name in distribution._names)
        return _NATIVE[distribution.name](name=f"lmomkit_{distribution.name}", shapes=shapes)(
            *distribution._table
        )
    name, sign, further = _SCIPY[distribution.name]
    loc, scale, *own = distribution._table
    # kappa4 takes h before k.
    return getattr(stats, name)(
        *further, *(sign * shape for shape in reversed(own)), loc=loc, scale=scale
    )

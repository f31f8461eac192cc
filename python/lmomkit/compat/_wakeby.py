"""The Wakeby distribution, whose `scale` is not a scale in SciPy's sense."""

from typing import Any, NoReturn

import numpy as np

from lmomkit._base.checks import Floats
from lmomkit._base.errors import FitError, warn
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import GPA, Wakeby, as_special_case
from lmomkit._models.parameters import from_table, table_of, traits
from lmomkit._models.scipy_stats import FUNCTIONS
from lmomkit.compat._base import LmomDistribution


class WakebyGen(LmomDistribution):
    """The Wakeby distribution, as lmoments3 names it: Hosking's parameters, with alpha as `scale`.

    SciPy would multiply the whole quantile function by `scale`, and so gamma too, and would refuse
    alpha <= 0. The public methods therefore bypass its handling of loc and scale. It is fitted only
    by `lmom_fit`.

    Examples
    --------
    >>> from lmomkit.compat import distr
    >>> round(float(distr.wak.ppf(0.99, beta=4, gamma=25, delta=0.15, loc=20, scale=150)))
    223
    """

    family, title, shape_names = Wakeby, "wakeby", ("beta", "gamma", "delta")

    def _solve(self, moments: Floats) -> Distribution:
        try:
            return Wakeby.from_moments(moments)
        except FitError:
            table = as_special_case(Wakeby, GPA.from_moments(moments))
        assert table is not None
        warn(
            "no Wakeby distribution has these five L-moments, so this is the generalised Pareto "
            "that has the first three"
        )
        return from_table(Wakeby, table)

    def _parameters(self, fitted: Distribution) -> tuple[Any, ...]:
        loc, alpha, *shapes = table_of(fitted)
        return (*shapes, loc, alpha)

    def _array_member(self, args: tuple[Any, ...], kwds: dict[str, Any]) -> Distribution:
        """As `_member`, but NaN gives NaN: xclim passes the parameters of a masked cell."""
        shapes, loc, scale = self._parse_args(*args, **kwds)
        table = np.array(np.broadcast_arrays(loc, scale, *shapes), dtype=np.float64)
        member = Wakeby(**dict(zip(traits(Wakeby).parameters, table[..., np.newaxis], strict=True)))
        return from_table(Wakeby, table_of(member)[..., 0])

    def rvs(self, *args: Any, size: Any = None, random_state: Any = None, **kwds: Any) -> Any:
        return self._array_member(args, kwds).rvs(size, random_state)

    def support(self, *args: Any, **kwds: Any) -> Any:
        return self._array_member(args, kwds).support()

    def stats(self, *args: Any, moments: str = "mv", **kwds: Any) -> Any:
        return self._array_member(args, kwds).to_scipy().stats(moments)

    def moment(self, order: int, *args: Any, **kwds: Any) -> Any:
        return self._array_member(args, kwds).to_scipy().moment(order)

    def entropy(self, *args: Any, **kwds: Any) -> Any:
        return self._array_member(args, kwds).to_scipy().entropy()

    def expect(
        self,
        func: Any = None,
        args: tuple[Any, ...] = (),
        loc: float = 0,
        scale: float = 1,
        *limits: Any,
        **options: Any,
    ) -> Any:
        member = self._array_member((*args, loc, scale), {})
        return member.to_scipy().expect(func, *limits, **options)

    def fit(self, data: Any, *args: Any, **kwds: Any) -> NoReturn:
        raise NotImplementedError("the Wakeby distribution is fitted by L-moments: use lmom_fit")


def _direct(function: str) -> Any:
    def method(self: WakebyGen, x: Any, *args: Any, **kwds: Any) -> Any:
        return getattr(self._array_member(args, kwds), function)(x)

    method.__name__ = function
    method.__doc__ = f"As `lmomkit.Wakeby.{function}`, with the parameters after the argument."
    return method


for _function in FUNCTIONS:
    setattr(WakebyGen, _function, _direct(_function))

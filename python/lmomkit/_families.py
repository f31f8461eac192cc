"""The families. docs/families.md relates their parameters to those of other software."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._checks import Floats, floats
from lmomkit._distribution import Distribution
from lmomkit._methods import LH, LQ, LS, ML, MOM, TL, L

_EVERY_METHOD = (L, TL, LH, LQ, MOM, LS, ML)
_ALL_BUT_ML = _EVERY_METHOD[:-1]
_NEEDS_POSITIVE_SKEW = "the family needs enough positive skew, so try 'gev', 'gno' or 'pe3'"


class _NoShape(Distribution):
    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0) -> None:
        super().__init__(loc, scale)


class _ShapeK(Distribution):
    _names = ("loc", "scale", "k")

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, k: ArrayLike) -> None:
        super().__init__(loc, scale, k)


class _ShapeKOrXi(Distribution):
    _names = ("loc", "scale", "k")
    _methods = _EVERY_METHOD

    def __init__(
        self,
        *,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        k: ArrayLike | None = None,
        xi: ArrayLike | None = None,
    ) -> None:
        if k is None and xi is not None:
            k = 0.0 - floats("xi", xi)
        elif k is None or xi is not None:
            raise TypeError("give the shape as either k (Hosking's sign) or xi = -k")
        super().__init__(loc, scale, k)

    @property
    def xi(self) -> Any:
        """The shape with the sign of extreme value theory: xi = -k, and xi > 0 is a heavy tail."""
        return 0.0 - self._table[2]


class _ShapeSkew(Distribution):
    _names = ("loc", "scale", "skew")

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, skew: ArrayLike) -> None:
        super().__init__(loc, scale, skew)


class GEV(_ShapeKOrXi):
    """Generalised extreme value: Q(F) = loc + scale (1 - (-log F)^k) / k.

    k < 0 (xi > 0) is a heavy upper tail, and k > 0 a bounded one.

    >>> print(round(lk.GEV(loc=100, scale=30, xi=0.1).return_level(100), 1))
    275.2
    """

    name = "gev"
    _aliases = ("genextreme",)
    _special_cases = {"gumbel": (0,)}


class GLO(_ShapeK):
    """Generalised logistic: Q(F) = loc + scale (1 - ((1 - F) / F)^k) / k."""

    name = "glo"
    _methods = _EVERY_METHOD


class GNO(_ShapeK):
    """Generalised normal: Q(F) = loc + scale (1 - exp(-k z)) / k, for the normal quantile z."""

    name = "gno"
    _methods = _ALL_BUT_ML
    _special_cases = {"normal": (0,)}


class GPA(_ShapeKOrXi):
    """Generalised Pareto: Q(F) = loc + scale (1 - (1 - F)^k) / k. Also takes xi = -k."""

    name = "gpa"
    _aliases = ("gpd", "genpareto")
    _bounded_at_loc = True
    _special_cases = {"exponential": (0,), "uniform": (1,)}


class PE3(_ShapeSkew):
    """Pearson type III, by its mean (loc), standard deviation (scale) and skewness."""

    name = "pe3"
    _aliases = ("p3", "pearson3")
    _special_cases = {"normal": (0,)}


class LP3(_ShapeSkew):
    """Log-Pearson type III: log10 x is PE3(loc, scale, skew).

    It is fitted to log10 x, and `moments` and `from_moments` are those of log10 x too. Everything
    else, `mean` and `std` included, is in the units of x.
    """

    name = "lp3"
    _aliases = ("logpearson3",)


class Kappa(Distribution):
    """Four-parameter kappa (Hosking, 1994): Q(F) = loc + scale (1 - ((1 - F^h) / h)^k) / k.

    h = -1, 0 and 1 are the GLO, GEV and GPA. Fits have h >= -1.
    """

    name = "kappa"
    _aliases = ("kap", "kappa4")
    _names = ("loc", "scale", "k", "h")
    _methods = (L, TL, LH, LQ, ML)
    _special_cases = {
        "glo": (-1,),
        "gev": (0,),
        "gpa": (1,),
        "gumbel": (0, 0),
        "exponential": (0, 1),
        "uniform": (1, 1),
    }
    _remedy = "try another method, or fit with a fallback such as fallback='glo' or 'gpa'"

    def __init__(
        self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, k: ArrayLike, h: ArrayLike
    ) -> None:
        super().__init__(loc, scale, k, h)


class K3D(Distribution):
    """Type II three-parameter kappa.

    Q(F) = loc + scale (alpha F^alpha / (1 - F^alpha))^(1/alpha).
    """

    name = "k3d"
    _aliases = ("k3d-ii", "k3d2", "kappa3")
    _names = ("loc", "scale", "alpha")
    _positive = ("scale", "alpha")
    _bounded_at_loc = True
    _remedy = _NEEDS_POSITIVE_SKEW

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, alpha: ArrayLike) -> None:
        super().__init__(loc, scale, alpha)


class Gumbel(_NoShape):
    """Gumbel: Q(F) = loc - scale log(-log F)."""

    name = "gumbel"
    _aliases = ("gum", "ev1")
    _methods = _EVERY_METHOD


class Exponential(_NoShape):
    """Exponential: Q(F) = loc - scale log(1 - F)."""

    name = "exponential"
    _aliases = ("exp", "expon")
    _methods = _EVERY_METHOD
    _bounded_at_loc = True


class Normal(_NoShape):
    """Normal, with mean loc and standard deviation scale."""

    name = "normal"
    _aliases = ("nor", "norm")
    _methods = _EVERY_METHOD


class Uniform(_NoShape):
    """Uniform from loc to loc + scale."""

    name = "uniform"
    _aliases = ("uni",)
    _methods = _ALL_BUT_ML
    _bounded_at_loc = True


class Gamma(Distribution):
    """Gamma with shape a, as in SciPy. It is fitted with loc = 0 unless another loc is given."""

    name = "gamma"
    _aliases = ("gam",)
    _names = ("loc", "scale", "a")
    _positive = ("scale", "a")
    _bounded_at_loc = True
    _default_loc = 0.0

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, a: ArrayLike) -> None:
        super().__init__(loc, scale, a)


class Weibull(Distribution):
    """Weibull: Q(F) = loc + scale (-log(1 - F))^(1/c)."""

    name = "weibull"
    _aliases = ("wei",)
    _names = ("loc", "scale", "c")
    _positive = ("scale", "c")
    _bounded_at_loc = True
    _remedy = "the family cannot be so skewed to the left, so try 'gev', 'gno' or 'pe3'"

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, c: ArrayLike) -> None:
        super().__init__(loc, scale, c)


class LogNormal(Distribution):
    """Lognormal: Q(F) = loc + scale exp(s z), for the normal quantile z."""

    name = "lognormal"
    _aliases = ("ln3", "lognorm")
    _names = ("loc", "scale", "s")
    _positive = ("scale", "s")
    _bounded_at_loc = True
    _remedy = _NEEDS_POSITIVE_SKEW

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, s: ArrayLike) -> None:
        super().__init__(loc, scale, s)


class Wakeby(Distribution):
    """Wakeby: Q(F) = loc + alpha (1 - (1 - F)^beta) / beta - gamma (1 - (1 - F)^-delta) / delta."""

    name = "wakeby"
    _aliases = ("wak",)
    _names = ("loc", "alpha", "beta", "gamma", "delta")
    _positive = ()
    _methods = (L,)
    _bounded_at_loc = True
    _remedy = "try 'kappa', or fit with fallback='gpa'"

    def __init__(
        self,
        *,
        loc: ArrayLike = 0.0,
        alpha: ArrayLike,
        beta: ArrayLike,
        gamma: ArrayLike,
        delta: ArrayLike,
    ) -> None:
        super().__init__(loc, alpha, beta, gamma, delta)
        _, a, b, g, d = self._table
        both_terms = (a != 0) & (g != 0)
        vanishes = (a + g == 0) & ((g == 0) | (b + d == 0))
        if ((g < 0) | (a + g < 0) | (both_terms & (b + d < 0)) | vanishes).any():
            raise ValueError(
                "the Wakeby quantile function must increase: it needs gamma >= 0, "
                "alpha + gamma >= 0 and beta + delta >= 0, and a term that does not vanish"
            )

    @classmethod
    def _embed(cls, other: Distribution) -> Floats | None:
        pareto = other._table if isinstance(other, GPA) else GPA._embed(other)
        if pareto is None:
            return None
        loc, scale, k = pareto
        return np.array(
            [loc, scale * (k >= 0), np.maximum(k, 0), scale * (k < 0), np.maximum(-k, 0)]
        )


FAMILIES: dict[str, type[Distribution]] = {
    family.name: family
    for family in (
        GEV,
        GLO,
        GNO,
        GPA,
        PE3,
        LP3,
        Kappa,
        K3D,
        Gumbel,
        Exponential,
        Normal,
        Uniform,
        Gamma,
        Weibull,
        LogNormal,
        Wakeby,
    )
}
_BY_ANY_NAME = FAMILIES | {
    alias: family for family in FAMILIES.values() for alias in family._aliases
}


def find_family(family: str | type[Distribution]) -> type[Distribution]:
    if type(family) is str and family in _BY_ANY_NAME:
        return _BY_ANY_NAME[family]
    name = getattr(family, "name", None) if isinstance(family, type) else family
    if not isinstance(name, str):
        raise TypeError(f"family must be a name such as 'gev', not {family!r}")
    if (found := _BY_ANY_NAME.get(name.lower())) is None:
        raise ValueError(f"unknown family {name!r}; the families are {', '.join(FAMILIES)}")
    return found

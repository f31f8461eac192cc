"""The families. docs/families.md relates their parameters to those of other software."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._base.checks import Floats, floats
from lmomkit._base.errors import option
from lmomkit._models.distribution import Distribution
from lmomkit._models.methods import LH, LQ, LS, ML, MOM, TL, L
from lmomkit._models.parameters import table_of, traits
from lmomkit._models.traits import OwnName, Traits

_ALL = (L, TL, LH, LQ, MOM, LS, ML)
_ALL_BUT_ML = _ALL[:-1]
_BY_H = {"glo": (-1,), "gev": (0,), "gpa": (1,)}  # the special cases of kappa
_BY_K_AND_H = {"gumbel": (0, 0), "exponential": (0, 1), "uniform": (1, 1)}
_NEEDS_POSITIVE_SKEW = "the family needs enough positive skew, so try 'gev', 'gno' or 'pe3'"


class _NoShape(Distribution):
    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0) -> None:
        super().__init__(loc, scale)


class _ShapeK(Distribution):
    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, k: ArrayLike) -> None:
        super().__init__(loc, scale, k)


class _ShapeKOrXi(Distribution):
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
    def xi(self) -> Floats:
        """The shape with the sign of extreme value theory: xi = -k, and xi > 0 is a heavy tail."""
        return 0.0 - self.k


class _ShapeSkew(Distribution):
    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, skew: ArrayLike) -> None:
        super().__init__(loc, scale, skew)


class GEV(_ShapeKOrXi):
    """Generalised extreme value: Q(F) = loc + scale (1 - (-log F)^k) / k.

    k < 0 (xi > 0) is a heavy upper tail, and k > 0 a bounded one.

    >>> print(round(lk.GEV(loc=100, scale=30, xi=0.1).return_level(100), 1))
    275.2
    """

    _traits = Traits(
        "gev",
        aliases=("genextreme",),
        methods=_ALL,
        special_cases={"gumbel": (0,)},
        scipy=("genextreme", 1),
        lacks_mean=lambda loc, scale, k: k <= -1,
    )


class GLO(_ShapeK):
    """Generalised logistic: Q(F) = loc + scale (1 - ((1 - F) / F)^k) / k."""

    _traits = Traits(
        "glo", methods=_ALL, scipy=("kappa4", 1, -1.0), lacks_mean=lambda loc, scale, k: abs(k) >= 1
    )


class GNO(_ShapeK):
    """Generalised normal: Q(F) = loc + scale (1 - exp(-k z)) / k, for the normal quantile z."""

    _traits = Traits("gno", methods=_ALL_BUT_ML, special_cases={"normal": (0,)}, light_tailed=True)


class GPA(_ShapeKOrXi):
    """Generalised Pareto: Q(F) = loc + scale (1 - (1 - F)^k) / k. Also takes xi = -k."""

    _traits = Traits(
        "gpa",
        aliases=("gpd", "genpareto"),
        methods=_ALL,
        bounded_at_loc=True,
        special_cases={"exponential": (0,), "uniform": (1,)},
        scipy=("genpareto", -1),
        lacks_mean=lambda loc, scale, k: k <= -1,
    )


class PE3(_ShapeSkew):
    """Pearson type III, by its mean (loc), standard deviation (scale) and skewness."""

    _traits = Traits(
        "pe3", aliases=("p3", "pearson3"), special_cases={"normal": (0,)}, scipy=("pearson3", 1)
    )


class LP3(_ShapeSkew):
    """Log-Pearson type III: log10 x is PE3(loc, scale, skew).

    It is fitted to log10 x, and `moments` and `from_moments` are those of log10 x too. Everything
    else, `mean` and `std` included, is in the units of x.
    """

    _traits = Traits(
        "lp3",
        aliases=("logpearson3",),
        in_data_units=(),
        logarithmic=True,
        lacks_mean=lambda loc, scale, skew: scale * skew >= 2 / np.log(10),
    )


class Kappa(Distribution):
    """Four-parameter kappa (Hosking, 1994): Q(F) = loc + scale (1 - ((1 - F^h) / h)^k) / k.

    h = -1, 0 and 1 are the GLO, GEV and GPA. Fits have h >= -1.
    """

    _traits = Traits(
        "kappa",
        aliases=("kap", "kappa4"),
        methods=(L, TL, LH, LQ, ML),
        special_cases=_BY_H | _BY_K_AND_H,
        scipy=("kappa4", 1),
        lacks_mean=lambda loc, scale, k, h: (k <= -1) | ((h < 0) & (k * h <= -1)),
        remedy="try another method, or fit with a fallback such as "
        + option("fallback", "glo")
        + " or 'gpa'",
    )

    def __init__(
        self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, k: ArrayLike, h: ArrayLike
    ) -> None:
        super().__init__(loc, scale, k, h)


class K3D(Distribution):
    """Type II three-parameter kappa.

    Q(F) = loc + scale (alpha F^alpha / (1 - F^alpha))^(1/alpha).
    """

    _traits = Traits(
        "k3d",
        aliases=("k3d-ii", "k3d2", "kappa3"),
        positive=("scale", "alpha"),
        bounded_at_loc=True,
        scipy=("kappa3", 1),
        lacks_mean=lambda loc, scale, alpha: alpha <= 1,
        remedy=_NEEDS_POSITIVE_SKEW,
    )

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, alpha: ArrayLike) -> None:
        super().__init__(loc, scale, alpha)


class Gumbel(_NoShape):
    """Gumbel: Q(F) = loc - scale log(-log F)."""

    _traits = Traits("gumbel", aliases=("gum", "ev1"), methods=_ALL, scipy=("gumbel_r", 1))


class Exponential(_NoShape):
    """Exponential: Q(F) = loc - scale log(1 - F)."""

    _traits = Traits(
        "exponential",
        aliases=("exp", "expon"),
        methods=_ALL,
        bounded_at_loc=True,
        scipy=("expon", 1),
    )


class Normal(_NoShape):
    """Normal, with mean loc and standard deviation scale."""

    _traits = Traits("normal", aliases=("nor", "norm"), methods=_ALL, scipy=("norm", 1))


class Uniform(_NoShape):
    """Uniform from loc to loc + scale."""

    _traits = Traits(
        "uniform", aliases=("uni",), methods=_ALL_BUT_ML, bounded_at_loc=True, scipy=("uniform", 1)
    )


class Gamma(Distribution):
    """Gamma with shape a, as in SciPy. It is fitted with loc = 0 unless another loc is given."""

    _traits = Traits(
        "gamma",
        aliases=("gam",),
        positive=("scale", "a"),
        bounded_at_loc=True,
        default_loc=0.0,
        scipy=("gamma", 1),
    )

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, a: ArrayLike) -> None:
        super().__init__(loc, scale, a)


class Weibull(Distribution):
    """Weibull: Q(F) = loc + scale (-log(1 - F))^(1/c)."""

    _traits = Traits(
        "weibull",
        aliases=("wei",),
        positive=("scale", "c"),
        bounded_at_loc=True,
        scipy=("weibull_min", 1),
        remedy="the family cannot be so skewed to the left, so try 'gev', 'gno' or 'pe3'",
    )

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, c: ArrayLike) -> None:
        super().__init__(loc, scale, c)


class LogNormal(Distribution):
    """Lognormal: Q(F) = loc + scale exp(s z), for the normal quantile z."""

    _traits = Traits(
        "lognormal",
        aliases=("ln3", "lognorm"),
        positive=("scale", "s"),
        bounded_at_loc=True,
        scipy=("lognorm", 1),
        remedy=_NEEDS_POSITIVE_SKEW,
    )

    def __init__(self, *, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, s: ArrayLike) -> None:
        super().__init__(loc, scale, s)


class Wakeby(Distribution):
    """Wakeby: Q(F) = loc + alpha (1 - (1 - F)^beta) / beta - gamma (1 - (1 - F)^-delta) / delta."""

    _traits = Traits(
        "wakeby",
        aliases=("wak",),
        positive=(),
        in_data_units=("loc", "alpha", "gamma"),
        methods=(L,),
        bounded_at_loc=True,
        remedy="try 'kappa', or fit with " + option("fallback", "gpa"),
    )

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
        _, a, b, g, d = table_of(self)
        both_terms = (a != 0) & (g != 0)
        vanishes = (a + g == 0) & ((g == 0) | (b + d == 0))
        if ((g < 0) | (a + g < 0) | (both_terms & (b + d < 0)) | vanishes).any():
            raise ValueError(
                "the Wakeby quantile function must increase: it needs gamma >= 0, "
                "alpha + gamma >= 0 and beta + delta >= 0, and a term that does not vanish"
            )


FAMILIES: dict[str, type[Distribution]] = {
    family.name: family
    for family in list(globals().values())
    if isinstance(family, type) and issubclass(family, Distribution) and hasattr(family, "name")
}
_BY_ANY_NAME = FAMILIES | {a: each for each in FAMILIES.values() for a in traits(each).aliases}


def find_family(family: str | type[Distribution]) -> type[Distribution]:
    if type(family) is str and family in _BY_ANY_NAME:
        return _BY_ANY_NAME[family]
    name = getattr(family, "name", None) if isinstance(family, type) else family
    if isinstance(name, OwnName):
        return cast("type[Distribution]", name.traits.family)
    if not isinstance(name, str):
        remedy = "; make a family of it with lk.define_family" * hasattr(family, "numargs")
        raise TypeError(f"family must be a name such as 'gev', not {family!r}" + remedy)
    if (found := _BY_ANY_NAME.get(name.lower())) is None:
        raise ValueError(f"unknown family {name!r}; the families are {', '.join(FAMILIES)}")
    return found


def as_special_case(family: type[Distribution], other: Distribution) -> Floats | None:
    """The table of `other` as a member of `family`, if it is one."""
    if traits(other).defined:
        return None
    if family is Wakeby:  # a GPA is its first term or its second, by the sign of k
        pareto = table_of(other) if isinstance(other, GPA) else as_special_case(GPA, other)
        if pareto is None:
            return None
        loc, scale, k = pareto
        return np.array(
            [loc, scale * (k >= 0), np.maximum(k, 0), scale * (k < 0), np.maximum(-k, 0)]
        )
    if (further := traits(family).special_cases.get(other.name)) is None:
        return None
    return np.array([*table_of(other), *(other.loc * 0 + value for value in further)])

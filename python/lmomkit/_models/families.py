"""The families. docs/families.md relates their parameters to those of other software."""

from __future__ import annotations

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
    """The generalised extreme value distribution, "gev": the usual one for annual maxima.

    Its quantile at the non-exceedance probability F is (Hosking and Wallis, 1997)::

        Q(F) = loc + scale (1 - (-log F)^k) / k

    k = 0 is the `Gumbel`. Floods and rain mostly have k a little below 0. At k <= -1 there is no
    mean.

    Parameters
    ----------
    loc, scale : array_like
        The location and the scale (positive), in the units of the data.
    k : array_like
        The shape. k < 0 is a heavy upper tail, and k > 0 puts an upper bound at loc + scale / k.
    xi : array_like
        The shape with the sign of extreme value theory, xi = -k. Give either `k` or `xi`. SciPy's
        `genextreme` has c = k.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.GEV(loc=100, scale=30, k=-0.1).return_level([10, 100]).round(1)
    array([175.7, 275.2])
    >>> lk.GEV(loc=100, scale=30, xi=0.1)
    GEV(loc=100, scale=30, k=-0.1)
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
    """The generalised logistic distribution, "glo": for annual maxima, and for the SPEI.

    Its quantile at the non-exceedance probability F is (Hosking and Wallis, 1997)::

        Q(F) = loc + scale (1 - ((1 - F) / F)^k) / k

    k = 0 is the logistic. For the same L-skewness, which is -k, its upper tail is heavier than the
    GEV's. It has a mean only for -1 < k < 1. It is not SciPy's `genlogistic`.

    Parameters
    ----------
    loc, scale : array_like
        The median and the scale (positive), in the units of the data.
    k : array_like
        The shape. k < 0 is a heavy upper tail, and k > 0 puts an upper bound at loc + scale / k.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.GLO(loc=100, scale=20, k=-0.2).return_level([2, 100]).round(1)
    array([100. , 250.7])
    """

    _traits = Traits(
        "glo", methods=_ALL, scipy=("kappa4", 1, -1.0), lacks_mean=lambda loc, scale, k: abs(k) >= 1
    )


class GNO(_ShapeK):
    """The generalised normal distribution, "gno": a lognormal that may be skewed either way.

    With z the standard normal quantile of F, its quantile is (Hosking and Wallis, 1997)::

        Q(F) = loc + scale (1 - exp(-k z)) / k

    k = 0 is the `Normal`, and k < 0 a `LogNormal` with s = -k. It is used for annual maxima. It is
    not SciPy's `gennorm`.

    Parameters
    ----------
    loc, scale : array_like
        The median and the scale (positive), in the units of the data.
    k : array_like
        The shape. k < 0 is a long upper tail, and k > 0 puts an upper bound at loc + scale / k.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.GNO(loc=100, scale=35, k=-0.4).return_level([2, 100]).round(1)
    array([100. , 234.4])
    """

    _traits = Traits("gno", methods=_ALL_BUT_ML, special_cases={"normal": (0,)}, light_tailed=True)


class GPA(_ShapeKOrXi):
    """The generalised Pareto distribution, "gpa": the usual one for peaks over a threshold.

    Its quantile at the non-exceedance probability F is (Hosking and Wallis, 1997)::

        Q(F) = loc + scale (1 - (1 - F)^k) / k

    k = 0 is the `Exponential`, and k = 1 the `Uniform`. At k <= -1 there is no mean.

    Parameters
    ----------
    loc, scale : array_like
        The lower bound, such as the threshold, and the scale (positive), in the units of the data.
    k : array_like
        The shape. k < 0 is a heavy upper tail, and k > 0 puts an upper bound at loc + scale / k.
    xi : array_like
        The shape with the sign of extreme value theory, xi = -k. Give either `k` or `xi`. SciPy's
        `genpareto` has c = xi.

    Examples
    --------
    The 100-year level, where three peaks a year pass a threshold of 50:

    >>> import lmomkit as lk
    >>> print(lk.GPA(loc=50, scale=20, k=-0.1).return_level(100, rate=3).round(1))
    203.8
    """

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
    """The Pearson type III distribution, "pe3": a shifted gamma, for annual maxima and totals.

    For a positive skew, with G the quantile function of a gamma variate of shape a and scale 1
    (Hosking and Wallis, 1997)::

        Q(F) = loc + scale (G(F) - a) / sqrt(a),    a = 4 / skew^2

    A negative skew gives the mirror image, and 0 the `Normal`.

    Parameters
    ----------
    loc, scale : array_like
        The mean and the standard deviation.
    skew : array_like
        The skewness. The bound, loc - 2 scale / skew, is a lower one if the skew is positive, and
        an upper one if it is negative.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.PE3(loc=100, scale=30, skew=1).return_level([10, 100]).round(1)
    array([140.2, 190.7])
    """

    _traits = Traits(
        "pe3", aliases=("p3", "pearson3"), special_cases={"normal": (0,)}, scipy=("pearson3", 1)
    )


class LP3(_ShapeSkew):
    """The log-Pearson type III distribution, "lp3": that of Bulletin 17C for annual floods.

    log10 x follows a `PE3` (England et al., 2019). With P the quantile function of that::

        Q(F) = 10^P(F)

    It is fitted to log10 x, so the data must be positive, and `moments` and `from_moments` are
    those of log10 x too. Everything else, `mean` and `std` included, is in the units of x.

    Parameters
    ----------
    loc, scale : array_like
        The mean and the standard deviation of log10 x.
    skew : array_like
        The skewness of log10 x. A positive one is a heavy upper tail, a negative one a bounded
        upper tail, and 0 the two-parameter lognormal.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.LP3(loc=3, scale=0.25, skew=0.2).return_level([10, 100]).round()
    array([2115., 4150.])
    """

    _traits = Traits(
        "lp3",
        aliases=("logpearson3",),
        in_data_units=(),
        logarithmic=True,
        lacks_mean=lambda loc, scale, skew: scale * skew >= 2 / np.log(10),
    )


class Kappa(Distribution):
    """The four-parameter kappa distribution, "kappa", which spans the GLO, GEV and GPA.

    Its quantile at the non-exceedance probability F is (Hosking, 1994)::

        Q(F) = loc + scale (1 - ((1 - F^h) / h)^k) / k

    It suits long or pooled records, and the simulation of regions. Fits have h >= -1, so L-moments
    above the GLO's line seldom have one: use `LQ`, or `fallback="glo"` in `fit`.

    Parameters
    ----------
    loc, scale : array_like
        The location and the scale (positive), in the units of the data.
    k : array_like
        The shape. k < 0 is a heavy upper tail, and k > 0 puts an upper bound at loc + scale / k.
    h : array_like
        The second shape, which mostly sets the lower tail. -1, 0 and 1 are the `GLO`, `GEV` and
        `GPA`.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.Kappa(loc=100, scale=30, k=-0.1, h=[-1, 0, 1]).return_level(10).round(1)
    array([173.7, 175.7, 177.7])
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
    """The type II three-parameter kappa distribution, "k3d", which is used for rainfall.

    Its quantile at the non-exceedance probability F is::

        Q(F) = loc + scale (alpha F^alpha / (1 - F^alpha))^(1/alpha)

    It is SciPy's `kappa3`. It has no fit to data with a negative skew.

    Parameters
    ----------
    loc, scale : array_like
        The lower bound and the scale (positive), in the units of the data.
    alpha : array_like
        The shape, which is positive. The smaller it is, the heavier the upper tail; at 1 or less
        there is no mean.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.K3D(loc=10, scale=30, alpha=4).return_level([10, 100]).round(1)
    array([ 59.9, 104.3])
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
    """The Gumbel distribution, "gumbel": for annual maxima, when a record is too short for a shape.

    It is the extreme value distribution of type I, and the `GEV` with k = 0. Its quantile at the
    non-exceedance probability F is::

        Q(F) = loc - scale log(-log F)

    Parameters
    ----------
    loc, scale : array_like
        The mode and the scale (positive), in the units of the data.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.Gumbel(loc=100, scale=30).return_level([10, 100]).round(1)
    array([167.5, 238. ])
    """

    _traits = Traits("gumbel", aliases=("gum", "ev1"), methods=_ALL, scipy=("gumbel_r", 1))


class Exponential(_NoShape):
    """The exponential distribution, "exponential": the simplest for peaks over a threshold.

    It is the `GPA` with k = 0. Its quantile at the non-exceedance probability F is::

        Q(F) = loc - scale log(1 - F)

    Parameters
    ----------
    loc, scale : array_like
        The lower bound, such as the threshold, and the mean excess over it.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.Exponential(loc=50, scale=20).return_level([10, 100], rate=3).round(1)
    array([118. , 164.1])
    """

    _traits = Traits(
        "exponential",
        aliases=("exp", "expon"),
        methods=_ALL,
        bounded_at_loc=True,
        scipy=("expon", 1),
    )


class Normal(_NoShape):
    """The normal distribution, "normal": for symmetric data, such as annual means.

    With z the standard normal quantile of the non-exceedance probability F::

        Q(F) = loc + scale z

    Parameters
    ----------
    loc, scale : array_like
        The mean and the standard deviation.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.Normal(loc=800, scale=100).ppf([0.5, 0.975]).round()
    array([800., 996.])
    """

    _traits = Traits("normal", aliases=("nor", "norm"), methods=_ALL, scipy=("norm", 1))


class Uniform(_NoShape):
    """The uniform distribution, "uniform": mostly a reference case for tests and simulations.

    It is the `GPA` with k = 1. Its quantile at the non-exceedance probability F is::

        Q(F) = loc + scale F

    Parameters
    ----------
    loc, scale : array_like
        The lower bound and the width, so that the upper bound is loc + scale.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.Uniform(loc=10, scale=4).ppf([0, 0.25, 1]).round(3)
    array([10., 11., 14.])
    """

    _traits = Traits(
        "uniform", aliases=("uni",), methods=_ALL_BUT_ML, bounded_at_loc=True, scipy=("uniform", 1)
    )


class Gamma(Distribution):
    """The gamma distribution, "gamma": for totals of rain, as in the SPI.

    With y = (x - loc) / scale, its density is::

        f(x) = y^(a - 1) exp(-y) / (scale Gamma(a))

    It is fitted with loc = 0 unless another loc is given. To estimate the bound too, use `PE3`.

    Parameters
    ----------
    loc, scale : array_like
        The lower bound and the scale (positive), in the units of the data.
    a : array_like
        The shape, which is positive, as in SciPy. The skewness is 2 / sqrt(a), and a = 1 is the
        `Exponential`.

    Examples
    --------
    >>> import lmomkit as lk
    >>> rain = lk.Gamma(scale=30, a=2)
    >>> print(rain.mean().round(1), rain.ppf(0.9).round(1))
    60.0 116.7
    """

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
    """The Weibull distribution, "weibull": for low flows, wind speeds and wave heights.

    Its quantile at the non-exceedance probability F is::

        Q(F) = loc + scale (-log(1 - F))^(1/c)

    It is SciPy's `weibull_min`. `fit` estimates all three parameters; give it `loc=0` for the
    two-parameter form. There is no fit to an L-skewness below -0.17.

    Parameters
    ----------
    loc, scale : array_like
        The lower bound and the scale (positive), in the units of the data.
    c : array_like
        The shape, which is positive. The smaller it is, the longer the upper tail; c = 1 is the
        `Exponential`.

    Examples
    --------
    The 10-year and 100-year low flows:

    >>> import lmomkit as lk
    >>> lk.Weibull(loc=2, scale=5, c=2.5).return_level([10, 100], tail="lower").round(2)
    array([4.03, 2.79])
    """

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
    """The lognormal distribution, "lognormal": for flows and other data with a positive skew.

    With z the standard normal quantile of the non-exceedance probability F::

        Q(F) = loc + scale exp(s z)

    `fit` estimates all three parameters; give it `loc=0` for the two-parameter form. There is no
    fit to a negative skew, which `GNO` allows.

    Parameters
    ----------
    loc, scale : array_like
        The lower bound, and the height of the median above it. So log(scale) is the mean of
        log(x - loc).
    s : array_like
        The standard deviation of log(x - loc). The larger it is, the longer the upper tail.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.LogNormal(scale=100, s=0.5).return_level([2, 100]).round(1)
    array([100., 320.])
    """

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
    """The five-parameter Wakeby distribution, "wakeby": for pooled regions and very long records.

    Its quantile at the non-exceedance probability F is (Hosking and Wallis, 1997)::

        Q(F) = loc + alpha (1 - (1 - F)^beta) / beta - gamma (1 - (1 - F)^-delta) / delta

    Either term alone is a `GPA`. It is fitted only by L-moments, of which it needs five.

    Parameters
    ----------
    loc : array_like
        The lower bound.
    alpha, beta : array_like
        The scale and the shape of the first term, which mostly sets the lower part of the curve.
    gamma, delta : array_like
        The scale and the shape of the second, which sets the upper tail. delta > 0 is a heavy tail,
        so its sign is opposite to that of k in other families.

    Raises
    ------
    ValueError
        Unless Q increases, which needs gamma >= 0, alpha + gamma >= 0 and beta + delta >= 0.

    Examples
    --------
    >>> import lmomkit as lk
    >>> dist = lk.Wakeby(loc=20, alpha=150, beta=4, gamma=25, delta=0.15)
    >>> dist.return_level([10, 100]).round(1)
    array([126.3, 223.4])
    """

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

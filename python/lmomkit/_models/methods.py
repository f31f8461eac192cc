"""The estimation methods: small frozen values."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

from lmomkit import _core
from lmomkit._base.checks import one_of, real_number, whole_number
from lmomkit._base.errors import InputError, option
from lmomkit._models.positions import position_offset
from lmomkit._pickles import Versioned

_MOST_TRIMMED = 100
_FLOOD_PRIOR = (6, 9)
_QUANTILES = ("kernel", "kernel-raw", "kernel-integral", "linear", "harrell-davis")


@dataclass(frozen=True)
class Method(Versioned):
    """The base of the methods of estimation: L, TL, LH, LQ, ML, MOM, LS and EMA.

    A method is a frozen, hashable value, whose settings are its attributes. Pass one, such as
    `lk.LH(2)`, wherever a function takes `method`. `fit` compares them.

    Examples
    --------
    >>> import lmomkit as lk
    >>> method = lk.LH(2)
    >>> isinstance(method, lk.Method), method.eta, method == lk.LH(eta=2)
    (True, 2, True)
    """

    @cached_property
    def _native(self) -> _core.Method:
        return self._make_native()

    def _make_native(self) -> _core.Method:
        raise TypeError("choose a method, such as lk.L()")

    def _set(self, **checked: Any) -> None:
        vars(self).update(checked)

    def __getstate__(self) -> dict[str, Any]:
        return settings_of(self)


@dataclass(frozen=True)
class LinearMethod(Method):
    """A method whose sample moments are weights times the sorted sample."""

    @property
    def _trimming(self) -> tuple[int, int]:
        return 0, 0

    def _make_native(self) -> _core.Method:
        return _core.Method("trimmed", *self._trimming)


@dataclass(frozen=True)
class L(LinearMethod):
    """L-moments (Hosking, 1990): the default method, and a sound one for short records.

    With X(i:m) the i-th smallest of m values, moment r is::

        l_r = (1 / r) sum over j from 0 to r - 1 of (-1)^j C(r - 1, j) E[X(r - j : r)]

    l1 is the mean and l2 a measure of spread. t3 = l3 / l2 is the L-skewness, and t4 = l4 / l2 the
    L-kurtosis. The sample moments are the unbiased ones. A fit gives the family the same first
    moments as the sample, one for each parameter.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
    >>> lk.moments(peaks, lk.L()).round(3)
    array([52.6  , 13.689,  0.369,  0.252])
    >>> print(lk.fit(peaks, "gev", lk.L()).return_level(100).round())
    173.0
    """


@dataclass(frozen=True)
class TL(LinearMethod):
    """Trimmed L-moments (Elamir and Seheult, 2003), which give the extreme values no weight.

    They resist outliers, and exist for tails too heavy to have a mean. With X(i:m) the i-th
    smallest of m values, s = `lower` and t = `upper`, moment r is::

        l_r = (1 / r) sum over j from 0 to r - 1 of
              (-1)^j C(r - 1, j) E[X(r + s - j : r + s + t)]

    Parameters
    ----------
    lower, upper : int
        How many of the smallest and of the largest values to trim, from 0 to 100.

    Examples
    --------
    A wild largest value changes nothing:

    >>> import lmomkit as lk
    >>> lk.moments([28, 31, 35, 39, 45, 48, 52, 61, 77, 110], lk.TL(0, 1)).round(3)
    array([38.911,  6.479,  0.164,  0.107])
    >>> lk.moments([28, 31, 35, 39, 45, 48, 52, 61, 77, 1100], lk.TL(0, 1)).round(3)
    array([38.911,  6.479,  0.164,  0.107])
    """

    lower: int = 1
    upper: int = 1

    def __post_init__(self) -> None:
        self._set(
            lower=whole_number("lower", self.lower, 0, _MOST_TRIMMED),
            upper=whole_number("upper", self.upper, 0, _MOST_TRIMMED),
        )

    @property
    def _trimming(self) -> tuple[int, int]:
        return self.lower, self.upper


@dataclass(frozen=True)
class LH(LinearMethod):
    """LH-moments (Wang, 1997), which stress the large values.

    They keep the small floods of a record from steering the upper tail, and equal `TL(eta, 0)`.
    With X(i:m) the i-th smallest of m values, moment r is::

        l_r = (1 / r) sum over j from 0 to r - 1 of
              (-1)^j C(r - 1, j) E[X(r + eta - j : r + eta)]

    Parameters
    ----------
    eta : int
        From 0, which gives L-moments, to 100; in practice up to 4. The `eta` smallest values have
        no weight.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
    >>> print(lk.fit(peaks, "gev", lk.LH(2)).return_level(100).round())
    172.0
    """

    eta: int = 1

    def __post_init__(self) -> None:
        self._set(eta=whole_number("eta", self.eta, 0, _MOST_TRIMMED))

    @property
    def _trimming(self) -> tuple[int, int]:
        return self.eta, 0


@dataclass(frozen=True)
class LQ(LinearMethod):
    """LQ-moments (Mudholkar and Hutson, 1998), which exist however heavy the tail is.

    They are L-moments in which the expectation of each order statistic is replaced by a weighted
    mean of its quantiles q::

        3 points:  p q(alpha) + (1 - 2 p) q(1/2) + p q(1 - alpha)
        5 points:  p q(alpha) + p q(5 alpha) + (1 - 4 p) q(1/2) + p q(1 - 5 alpha) + p q(1 - alpha)

    The five points are those of Shabri and Jemain (2007). `tune_lq` searches for p and alpha.

    Parameters
    ----------
    points : {3, 5}
        How many quantiles.
    p : float
        The weight of each but the median: from 0 to 1/2 for three points, and to 1/4 for five.
    alpha : float
        The outermost level: from 1e-6 to 1/2 for three points, and to 0.1 for five.
    quantile : {"kernel", "kernel-raw", "kernel-integral", "linear", "harrell-davis"}
        How a sample of n estimates its quantile at u. "kernel" weights the ordered values by a
        Gaussian kernel of bandwidth sqrt(u (1 - u) / n), and "kernel-integral" by its integral over
        each n-th of (0, 1). "linear" interpolates at rank (n + 1) u, and "harrell-davis" weights by
        a beta distribution. "kernel-raw" is the published kernel, whose weights do not sum to one.
        Its fit depends on the datum, so use it only to reproduce the papers.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = lk.GEV(loc=100, scale=30, k=-0.1).rvs(50, random_state=1)
    >>> for method in (lk.L(), lk.LQ(), lk.LQ(points=3, p=0.3, alpha=0.1)):
    ...     print(lk.fit(peaks, "gev", method).return_level(100).round())
    276.0
    257.0
    275.0
    """

    points: int = 5
    p: float = 0.2
    alpha: float = 0.05
    quantile: str = "kernel"

    def __post_init__(self) -> None:
        if self.points not in (3, 5):
            raise ValueError(f"points must be 3 or 5, not {self.points!r}")
        most_alpha, most_p = lq_limits(self.points)
        self._set(
            points=int(self.points),
            p=real_number(f"p of {self.points} points", self.p, 0, most_p),
            alpha=real_number(f"alpha of {self.points} points", self.alpha, 1e-6, most_alpha),
            quantile=one_of("quantile", self.quantile, _QUANTILES),
        )

    @classmethod
    def median(cls, quantile: str = "kernel") -> Self:
        """The LQ-moments that take the median of each order statistic.

        Parameters
        ----------
        quantile : str
            As in `LQ`.

        Returns
        -------
        LQ

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.LQ.median()
        LQ(points=3, p=0.0, alpha=0.5, quantile='kernel')
        """
        return cls(3, 0.0, 0.5, quantile)

    @classmethod
    def trimean(cls, quantile: str = "kernel") -> Self:
        """The LQ-moments that take Tukey's trimean: three points, with p = alpha = 1/4.

        Parameters
        ----------
        quantile : str
            As in `LQ`.

        Returns
        -------
        LQ

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.LQ.trimean("linear")
        LQ(points=3, p=0.25, alpha=0.25, quantile='linear')
        """
        return cls(3, 0.25, 0.25, quantile)

    @classmethod
    def gastwirth(cls, quantile: str = "kernel") -> Self:
        """The LQ-moments that take Gastwirth's estimator: three points, p = 0.3 and alpha = 1/3.

        Parameters
        ----------
        quantile : str
            As in `LQ`.

        Returns
        -------
        LQ

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.moments([31, 45, 28, 77, 52, 39, 61, 35, 48, 110], lk.LQ.gastwirth()).round(2)
        array([44.99, 10.39,  0.28,  0.14])
        """
        return cls(3, 0.3, 1 / 3, quantile)

    def _make_native(self) -> _core.Method:
        return _core.Method("quick", **settings_of(self))


@dataclass(frozen=True, repr=False)
class ML(Method):
    """Maximum likelihood, started from the fit by L-moments.

    Newton's method climbs to the local maximum of::

        log L = sum over the values x of log f(x)

    It serves the GEV, GLO, GPA, kappa, Gumbel, exponential and normal, and `Censored` records. On a
    short record it can give far too heavy a tail, or find no maximum.

    Parameters
    ----------
    prior : bool or (float, float), optional
        Multiply the likelihood by a Beta(a, b) density of k + 1/2, which keeps k between -1/2 and
        1/2 and tames short records. True is (6, 9), which has a mean k of -0.1 and was proposed
        for the GEV of floods (Martins and Stedinger, 2000).

    Examples
    --------
    >>> import lmomkit as lk
    >>> x = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
    >>> print(*(lk.fit(x, "gev", lk.ML(prior)).dist.k.round(2) for prior in (None, True)))
    -0.4 -0.15
    """

    prior: tuple[float, float] | bool | None = None

    def __post_init__(self) -> None:
        given: Any = _FLOOD_PRIOR if self.prior is True else self.prior
        if given is None or given is False:
            return self._set(prior=None)
        if not isinstance(given, (tuple, list)) or len(given) != 2:
            raise TypeError(f"prior must be True, or the pair (a, b) of a beta, not {given!r}")
        return self._set(prior=tuple(real_number("prior", each, 1.01, 1e4) for each in given))

    def _make_native(self) -> _core.Method:
        return _core.Method("likelihood", **settings_of(self))

    def __repr__(self) -> str:
        return f"ML(prior={self.prior})" if self.prior else "ML()"


@dataclass(frozen=True)
class MOM(Method):
    """The method of ordinary (product) moments, for every family but kappa and Wakeby.

    A fit matches as many of these as the family has parameters to estimate::

        mean  m = sum(x) / n
        std   s = sqrt(sum((x - m)^2) / (n - 1))
        skew  g = n sum((x - m)^3) / ((n - 1) (n - 2) s^3)

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
    >>> lk.fit(peaks, "pe3", lk.MOM()).dist
    PE3(loc=52.6, scale=24.9586, skew=1.52552)
    """

    def _make_native(self) -> _core.Method:
        return _core.Method("product")


@dataclass(frozen=True)
class LS(Method):
    """Least squares on probability paper, with any shape chosen to make the plot straightest.

    It fits a line to the ordered values x and their reduced variates y, which are the family's
    quantiles at the plotting positions for a loc of 0 and a scale of 1::

        x = loc + scale y

    It serves the GEV, GLO, GNO, GPA, Gumbel, exponential, normal and uniform.

    Parameters
    ----------
    positions : str or float
        As in `plotting_positions`; by default i / (n + 1).
    response : {"variate", "data"}
        Whose squared errors are least: "variate" regresses y on x, and "data" x on y.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
    >>> print(lk.fit(peaks, "gumbel", lk.LS("gringorton")).return_level(100).round())
    140.0
    """

    positions: str | float = "weibull"
    response: str = "variate"

    def __post_init__(self) -> None:
        position_offset(self.positions)
        self._set(response=one_of("response", self.response, ("variate", "data")))

    def _make_native(self) -> _core.Method:
        offset = position_offset(self.positions)
        return _core.Method("least-squares", position=offset, regress_data=self.response == "data")


@dataclass(frozen=True, repr=False)
class EMA(Method):
    """The expected moments algorithm of Bulletin 17C (England et al., 2019), for "lp3".

    It matches the product moments of the logarithms, in which each censored year stands in by its
    expectation under the fit. It takes a `Censored` record, or ordinary values.

    Parameters
    ----------
    low_outliers : "mgbt", float or None
        Peaks below a threshold count only as being below it. "mgbt" finds that by the multiple
        Grubbs-Beck test (Cohn et al., 2013), and a flow sets it. With None, only zeros are such.
    regional_skew, regional_mse : float, optional
        The skew of the logarithms in the region, and its mean square error. The fit weighs it
        against the station's own.
    weighting : {"peakfq-8", "bulletin"}
        PeakFQ 8 gives the station's skew less weight where years are censored. The Bulletin and
        PeakFQ 7 do not.

    Examples
    --------
    >>> import lmomkit as lk
    >>> x = [310, 450, 0, 770, 520, 390, 12, 610, 350, 480, 1100, 420]
    >>> fit = lk.fit(x, "lp3", lk.EMA(regional_skew=0.1, regional_mse=0.3))
    >>> print(fit.details["low_outliers"], fit.return_level(100).round())
    2 1414.0
    """

    low_outliers: str | float | None = "mgbt"
    regional_skew: float | None = None
    regional_mse: float | None = None
    weighting: str = "peakfq-8"

    def __post_init__(self) -> None:
        low, skew, mse = self.low_outliers, option("regional_skew"), option("regional_mse")
        if isinstance(low, str):
            if low.lower() not in ("mgbt", "none"):
                raise InputError(option("low_outliers") + f" is mgbt, a flow or none, not {low!r}")
            low = "mgbt" if low.lower() == "mgbt" else None
        elif low is not None:
            low = real_number(option("low_outliers"), low, 0) or None
        weighting = one_of("weighting", self.weighting, ("peakfq-8", "bulletin"))
        self._set(low_outliers=low, weighting=weighting)
        if (self.regional_skew is None) != (self.regional_mse is None):
            raise InputError("give both " + skew + " and its mean square error, " + mse)
        if self.regional_skew is not None:
            self._set(
                regional_skew=real_number(skew, self.regional_skew, -5, 5),
                regional_mse=real_number(mse, self.regional_mse, 1e-9, 1e9),
            )

    def _make_native(self) -> _core.Method:
        raise ValueError(EMA_IS_FOR_FITS)

    def __repr__(self) -> str:
        changed = (each.name for each in fields(self) if getattr(self, each.name) != each.default)
        return f"EMA({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"


EMA_IS_FOR_FITS = "EMA serves only a plain fit of lp3, with its intervals; here use L, ML or MOM"
METHODS: dict[str, type[Method]] = {
    kind.__name__: kind for kind in (L, TL, LH, LQ, ML, MOM, LS, EMA)
}


def settings_of(method: Method) -> dict[str, Any]:
    """Without those left at None, so that one added later changes nothing that was stored."""
    return {
        field.name: value
        for field in fields(method)
        if (value := getattr(method, field.name)) is not None or field.default is not None
    }


def has_prior(method: Method) -> bool:
    return isinstance(method, ML) and method.prior is not None


def native(method: Method) -> _core.Method:
    """The method as the core takes it."""
    return method._native


def is_untrimmed(method: Method) -> bool:
    """TL(0, 0) and LH(0) are L-moments by another name."""
    return isinstance(method, (TL, LH)) and method._trimming == (0, 0)


def moment_count(method: Method, count: int, name: str = "count") -> int:
    return whole_number(name, count, 1, 20 if isinstance(method, LQ) else 64)


def lq_limits(points: int) -> tuple[float, float]:
    """The largest alpha and p."""
    return (0.5, 0.5) if points == 3 else (0.1, 0.25)


def any_method(method: object) -> Method:
    if not isinstance(method, Method):
        raise TypeError(
            f"method must be a value such as lk.L(), lk.LH(2) or lk.ML(), not {method!r}"
        )
    return method


def linear_method(method: object) -> LinearMethod:
    if not isinstance(method, LinearMethod):
        raise TypeError(
            f"method must be lk.L(), lk.TL(...), lk.LH(...) or lk.LQ(...), not {method!r}"
        )
    return method

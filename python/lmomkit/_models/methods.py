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
    """The base of L, TL, LH, LQ, ML, MOM, LS and EMA."""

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
    """L-moments (Hosking, 1990): l_r = sum_j (-1)^j C(r-1, j) E[X_(r-j:r)] / r."""


@dataclass(frozen=True)
class TL(LinearMethod):
    """Trimmed L-moments (Elamir and Seheult, 2003), which give no weight to the `lower` smallest
    and the `upper` largest values."""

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
    """LH-moments (Wang, 1997), which stress the large values. They equal TL(eta, 0)."""

    eta: int = 1

    def __post_init__(self) -> None:
        self._set(eta=whole_number("eta", self.eta, 0, _MOST_TRIMMED))

    @property
    def _trimming(self) -> tuple[int, int]:
        return self.eta, 0


@dataclass(frozen=True)
class LQ(LinearMethod):
    """LQ-moments (Mudholkar and Hutson, 1998): L-moments with each expectation replaced by a
    weighted mean of quantiles.

    Three points give weight p to the levels alpha and 1 - alpha, and the rest to the median. Five
    points also give p to 5 alpha and 1 - 5 alpha (Shabri and Jemain, 2007). `quantile` is how the
    sample estimates a quantile: "kernel", "kernel-raw", "kernel-integral", "linear" or
    "harrell-davis". "kernel-raw" is the published form, whose fit depends on the datum.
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
        """The median of each order statistic."""
        return cls(3, 0.0, 0.5, quantile)

    @classmethod
    def trimean(cls, quantile: str = "kernel") -> Self:
        """Tukey's trimean: p = alpha = 1/4."""
        return cls(3, 0.25, 0.25, quantile)

    @classmethod
    def gastwirth(cls, quantile: str = "kernel") -> Self:
        """Gastwirth's estimator: p = 0.3 and alpha = 1/3."""
        return cls(3, 0.3, 1 / 3, quantile)

    def _make_native(self) -> _core.Method:
        return _core.Method("quick", **settings_of(self))


@dataclass(frozen=True, repr=False)
class ML(Method):
    """Maximum likelihood, started from the fit by L-moments.

    Parameters
    ----------
    prior : bool or (float, float), optional
        Multiply the likelihood by a Beta(a, b) density of k + 1/2, which keeps k between -1/2 and
        1/2 and tames short records. True is (6, 9), which has a mean k of -0.1 and was proposed
        for the GEV of floods (Martins and Stedinger, 2000).

    Examples
    --------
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
    """Product moments: the mean, the standard deviation with n - 1, and the skewness with the
    factor n / ((n - 1) (n - 2))."""

    def _make_native(self) -> _core.Method:
        return _core.Method("product")


@dataclass(frozen=True)
class LS(Method):
    """Least squares on probability paper, with any shape chosen to make the plot straightest.

    By default the reduced variate is regressed on the data; `response="data"` does the reverse.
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

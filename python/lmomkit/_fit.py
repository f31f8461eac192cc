"""The result of fitting."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._data import Data
from lmomkit._distribution import Distribution, Tail
from lmomkit._families import GEV, GLO, GNO, GPA, Kappa
from lmomkit._methods import Method
from lmomkit._status import Status, describe_counts

if TYPE_CHECKING:
    from lmomkit._intervals import Interval


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted distribution, or a batch of them. `lk.fit` makes it.

    `dist`, `params`, `n`, `ok`, `status` and `excluded` are shaped like the batch.
    """

    dist: Distribution
    method: Method
    _status: NDArray[np.uint8]
    _n: NDArray[np.int32]
    _excluded: NDArray[np.int32]
    _fixed_loc: bool = False
    _fallback: str | None = None
    # The fallback's own fit, where it is not a special case of the family.
    _substitute: "Fit | None" = None
    _data: Data | None = field(default=None, compare=False)

    @property
    def family(self) -> str:
        """The family's name."""
        return self.dist.name

    @property
    def params(self) -> dict[str, Any]:
        """The parameters by name; NaN where there is no fit."""
        return self.dist.params

    @property
    def n(self) -> Any:
        """How many values were used."""
        return self._n if self._n.ndim else int(self._n)

    @property
    def status(self) -> Any:
        """A `Status`, or an array of their numbers."""
        return self._status if self._status.ndim else Status(int(self._status))

    @property
    def ok(self) -> Any:
        """Whether there is a fit, by the family or by its fallback."""
        return self.status <= Status.FALLBACK

    @property
    def excluded(self) -> Any:
        """How many observations lie outside the fitted support, which calls them impossible."""
        return self._excluded if self._excluded.ndim else int(self._excluded)

    def return_level(
        self, periods: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Any:
        """The level passed once in each of `periods` years on average, shaped (*periods, *batch).

        `rate` is the number of events a year: 1 for annual maxima. `tail="lower"` is for minima.
        """
        return self._each("return_level", periods, rate=rate, tail=tail)

    def return_period(
        self, level: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Any:
        """The inverse of `return_level`. `level` broadcasts against the batch."""
        return self._each("return_period", level, rate=rate, tail=tail)

    def interval(
        self,
        periods: ArrayLike,
        level: float = 0.9,
        *,
        method: str | None = None,
        replicates: int = 2000,
        seed: int | None = 0,
        rate: ArrayLike = 1.0,
        tail: Tail = "upper",
        data: Any = None,
        threads: int | None = None,
    ) -> "Interval":
        """Equal-tailed confidence intervals for the return levels.

        `method` is "inversion", "studentized", "parametric" or "resampling". The default is
        inversion where it applies (at most one shape, fitted by L, TL, LH or LQ but not
        "kernel-raw"), and otherwise the studentized parametric bootstrap. Resampling a fit that was
        saved or pickled needs its `data` again, with the sample axis first.
        """
        from lmomkit._intervals import interval, warn_of_failed_replicates

        fit = self if data is None else replace(self, _data=Data(data))
        found = interval(fit, periods, level, method, replicates, seed, rate, tail, threads)
        return warn_of_failed_replicates(found)

    def _each(self, function: str, *args: Any, **options: Any) -> Any:
        values = getattr(self.dist, function)(*args, **options)
        if self._substitute is None:
            return values
        others = self._substitute._each(function, *args, **options)
        return np.where(self._status == Status.FALLBACK, others, values)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_data": None}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fit):
            return NotImplemented
        theirs = other.__getstate__()
        return all(
            np.array_equal(value, theirs[name])
            if isinstance(value, np.ndarray)
            else value == theirs[name]
            for name, value in self.__getstate__().items()
        )

    def __repr__(self) -> str:
        title = f"{self.family} fitted by {self.method}"
        if self._status.ndim:
            others = describe_counts(np.bincount(self._status.ravel()))
            counts = f"{np.count_nonzero(self.ok):,} of {self._status.size:,} series fitted"
            return f"{title}, batch {self.dist.shape}: {counts}" + (
                f" ({others})" if others else ""
            )
        if not self.ok:
            return f"{title}: {self.status.description}"
        lines = [
            f"{title} to {self.n} values",
            *(f"  {name} = {value:.6g}" for name, value in self.params.items()),
        ]
        return "\n".join(lines + [f"  {remark}" for remark in self._remarks()])

    def _remarks(self) -> list[str]:
        """What a reader of one fit should be told."""
        remarks = []
        if isinstance(self.dist, (GEV, GPA, GLO, GNO, Kappa)):
            k = float(self.dist.k)
            tail = (
                "heavy"
                if k < 0
                else f"bounded at {self.dist.support()[1]:.6g}"
                if k > 0
                else "unbounded but light"
            )
            remarks.append(f"k = {k:.4g} is xi = {0 - k:.4g}: the upper tail is {tail}")
        if self.status is Status.FALLBACK:
            remarks.append(
                f"the family asked for had no fit, so this is the fallback, {self._fallback}"
            )
        if self.excluded:
            lower, upper = self.dist.support()
            remarks.append(
                f"the fitted support, {lower:.6g} to {upper:.6g}, excludes "
                f"{self.excluded} of the observations"
            )
        return remarks

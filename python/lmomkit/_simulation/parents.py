"""What a simulation draws from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._base.checks import Floats, floats
from lmomkit._models.distribution import Distribution
from lmomkit._models.parameters import broadcast_table, from_table
from lmomkit._pickles import Versioned


@dataclass(frozen=True, eq=False)
class Inhomogeneous(Versioned):
    """A parent for `simulate` in which each observation has its own loc and scale.

    It is van Gelder's model of a record that mixes several populations. With z1 and z2 standard
    normal, each observation is drawn from `base` with::

        loc (1 + cv z1)    and    scale (1 + cv z2)

    These are not truncated, so a large `cv` gives some negative scales. Errors are measured against
    the quantiles of `base`.

    Parameters
    ----------
    base : Distribution
        Any that has a loc and a scale.
    cv : array_like
        The coefficient of variation of both. It broadcasts against the parameters of `base`.

    Examples
    --------
    >>> import lmomkit as lk
    >>> parent = lk.Inhomogeneous(lk.Exponential(loc=1, scale=0.5), cv=[0, 0.2])
    >>> lk.simulate(parent, 30, lk.Estimator("exponential"), [0.99], seed=1).rmse.round(2)
    array([[[0.46, 0.56]]])
    """

    base: Distribution
    cv: ArrayLike

    def __post_init__(self) -> None:
        if not isinstance(self.base, Distribution) or "scale" not in self.base.params:
            raise TypeError(
                f"the base must be a distribution with a loc and a scale, not {self.base!r}"
            )
        cv = floats("cv", self.cv)
        if not (np.isfinite(cv) & (cv >= 0)).all():
            raise ValueError(f"cv must be finite and not negative, not {self.cv!r}")
        np.broadcast_shapes(cv.shape, self.base.shape)
        vars(self).update(cv=cv.tolist())

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the sweep."""
        return np.broadcast_shapes(np.shape(self.cv), self.base.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Inhomogeneous) and (self.base, self.cv) == (other.base, other.cv)


# A frozen SciPy distribution serves too. A loaded study has only the description of a user's own.
Parent: TypeAlias = Distribution | Inhomogeneous | Callable[[Floats], ArrayLike] | str


def true_distribution(parent: Any) -> Any:
    """What errors are measured against, with the shape of the sweep."""
    if isinstance(parent, Inhomogeneous):
        return from_table(type(parent.base), broadcast_table(parent.base, parent.shape))
    if isinstance(parent, type) or not callable(getattr(parent, "ppf", parent)):
        raise TypeError(
            "the parent must be a distribution such as lk.GEV(k=-0.1), a frozen SciPy distribution "
            f"or a vectorised quantile function, not {parent!r}"
        )
    return parent


def quantiles_of(parent: Any, probabilities: Floats, shape: tuple[int, ...]) -> Floats:
    """Shaped (parent, *probabilities), with the sweep flattened."""
    asked = probabilities.reshape(probabilities.shape + (1,) * len(shape))
    values = floats("the parent's quantiles", getattr(parent, "ppf", parent)(asked))
    if values.shape != probabilities.shape + shape:
        raise ValueError(
            "the parent's quantile function must be vectorised: for probabilities of shape "
            f"{asked.shape} it gave {values.shape}"
        )
    if not np.isfinite(values).all():
        raise ValueError(
            "the parent's quantiles must be finite inside (0, 1); check its parameters"
        )
    return np.moveaxis(values.reshape(*probabilities.shape, -1), -1, 0)


def fingerprint(parent: Any, shape: tuple[int, ...], values: int) -> Floats:
    """What tells a user's own parent from another: (parent, 128) numbers.

    Half are its means over equal spans of probability. The rest are its quantiles, as far into each
    tail as a study of so many `values` goes.
    """
    tail = np.geomspace(max(0.1 / values, 1e-15), 0.01, 32)
    asked = np.r_[(np.arange(4096) + 0.5) / 4096, tail, 1 - tail]
    with np.errstate(all="ignore"):
        found = floats(
            "the parent's quantiles",
            getattr(parent, "ppf", parent)(asked.reshape(-1, *(1,) * len(shape))),
        )
        body, tails = np.split(found.reshape(asked.size, -1), [4096])
        return np.vstack([body.reshape(64, 64, -1).mean(axis=1), tails]).T


def describe(parent: Any) -> str:
    """A parent in words, which is all that is saved of a user's own."""
    if isinstance(parent, (str, Distribution, Inhomogeneous)):
        return str(parent)
    if hasattr(parent, "dist") and hasattr(parent, "kwds"):
        listed = [
            *map(str, parent.args),
            *(f"{name}={value}" for name, value in parent.kwds.items()),
        ]
        return f"scipy.stats.{parent.dist.name}({', '.join(listed)})"
    return str(getattr(parent, "__qualname__", type(parent).__name__))


def sweep(parent: Any) -> dict[str, Floats]:
    """The parameters that differ between the parents, each with the shape of the sweep."""
    if not isinstance(parent, (Distribution, Inhomogeneous)):
        return {}
    values = true_distribution(parent).params
    if isinstance(parent, Inhomogeneous):
        values["cv"] = np.broadcast_to(parent.cv, parent.shape)
    return {name: array for name, array in values.items() if np.ptp(array) > 0}

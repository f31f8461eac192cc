"""The estimators of a study, among them the user's own."""

import reprlib
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from lmomkit._base.checks import Floats, floats
from lmomkit._models.procedures import Estimator, Procedure, Selector

OwnEstimator: TypeAlias = Callable[[Floats, Floats], ArrayLike]
# A loaded study has only the description of a user's own.
AnyEstimator: TypeAlias = Estimator | Selector | OwnEstimator | str


def by_name(estimators: Any) -> dict[str, AnyEstimator]:
    def serves(estimator: Any) -> bool:
        is_function = callable(estimator) and not isinstance(estimator, type)
        return is_function or isinstance(estimator, Procedure)

    if serves(estimators):
        estimators = {"estimator": estimators}
    if not isinstance(estimators, Mapping) or not estimators:
        raise TypeError(
            "estimators must map names to estimators, as in {'L': lk.Estimator('gev', lk.L())}"
        )
    for name, estimator in estimators.items():
        if not isinstance(name, str) or not serves(estimator):
            raise TypeError(
                "estimators must map strings to lk.Estimator or lk.Selector, or to a function of "
                f"(samples, probs), not {name!r} to {estimator!r}"
            )
    return dict(estimators)


def estimate(name: str, function: Any, samples: Floats, probs: Floats) -> Floats:
    """A user's estimates, (prob, sample), from a block (n, sample). It may change its arguments."""
    try:
        found = function(samples.copy(order="C"), probs.copy())
    except Exception as error:
        raise RuntimeError(f"estimator {name!r} raised {type(error).__name__}: {error}") from error
    wanted = probs.size, samples.shape[1]
    try:
        values = floats("its result", found)
    except (TypeError, ValueError):
        raise TypeError(
            f"estimator {name!r} must return an array of numbers with shape {wanted}, "
            f"not {reprlib.repr(found)}"
        ) from None
    if values.shape != wanted:
        raise ValueError(
            f"estimator {name!r} must return a row for each probability and a column for each "
            f"sample, which is shape {wanted}, but it returned shape {values.shape}"
        )
    return values

"""From parameters to population moments and back, without warnings."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit import _core
from lmomkit._base.checks import Floats, floats
from lmomkit._base.config import threads_for
from lmomkit._base.errors import Status, option
from lmomkit._models.methods import LQ, L, Method, linear_method, native
from lmomkit._models.parameters import Parameters, from_table, table_of, traits
from lmomkit._models.traits import Traits

_Member = TypeVar("_Member", bound=Parameters)


def population_moments(
    member: Parameters, method: Method, count: int, ratios: bool = True, threads: int | None = None
) -> Floats:
    """Shaped (count, *shape), and NaN where they diverge."""
    table = table_of(member)
    workers = threads_for(table[0].size, threads)
    values = _core.population_moments(traits(member).native, table, native(method), count, workers)
    if ratios and count > 2:
        values[2:] /= values[1]
    return values.reshape(count, *member.shape)


def match_moments(
    family: type[_Member], moments: Floats, method: Method, loc: ArrayLike | None = None
) -> tuple[_Member, NDArray[np.uint8]]:
    """The members that have these moments, l1, l2, t3, ..., and the status of each."""
    estimator = traits(family).estimator(linear_method(method), loc is not None)
    needed = traits(family).moments_needed(loc is not None)
    if moments.ndim == 0 or len(moments) < needed:
        raise ValueError(
            f"{family.name} needs {needed} moments along the first axis, not shape {moments.shape}"
        )
    shape = moments.shape[1:]
    plain = moments[:needed].reshape(needed, -1).copy()
    with np.errstate(over="ignore", invalid="ignore"):  # the status says so
        plain[2:] *= plain[1]
    locs = None if loc is None else np.broadcast_to(floats("loc", loc), shape).ravel()
    table, status = _core.from_moments(estimator, plain, locs, threads_for(plain.shape[1]))
    return from_table(family, table.reshape(len(table), *shape)), status.reshape(shape)


def explain_moments(
    status: Status, family: Traits, method: Method, moments: Floats, fixed_loc: bool
) -> str:
    """Why the solver refused these moments, which are l1, l2, t3, ..."""
    if not np.isfinite(moments).all():
        return "the moments are not finite"
    if moments[1] <= 0:
        return f"the second moment is {moments[1]:g}, and must be positive"
    ratios = [f"t{order} = {value:.4g}" for order, value in enumerate(moments[2:], 3)]
    first = [f"l1 = {moments[0]:.6g}, l2 = {moments[1]:.6g}"] if fixed_loc or not ratios else []
    given = ", ".join(first + ratios)
    if status is Status.NO_CONVERGENCE:
        return f"the solver did not converge at {given}; try another method or family"
    if status is Status.IMPRECISE:
        return (
            f"a {family.name} distribution with {given} would need parameters too extreme for "
            "double precision; " + family.remedy
        )
    if family.native == "kappa" and isinstance(method, L) and abs(moments[2]) < 1:
        line = (1 + 5 * moments[2] ** 2) / 6
        if moments[3] > line:
            remedy = option("method", LQ(), "lk.LQ()") + "), or fit with "
            return (
                f"{given} lie above the GLO line (t4 = {line:.4g}), outside the family's range: no "
                "kappa with h >= -1 has them. Use LQ-moments (" + remedy + option("fallback", "glo")
            )
    return f"the moments {given} are outside the family's range; " + family.remedy

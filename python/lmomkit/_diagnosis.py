"""Why one series has no result: the cause, the offending values and the remedy."""

from typing import TYPE_CHECKING

import numpy as np

from lmomkit import _core
from lmomkit._checks import Floats
from lmomkit._methods import LQ, L, LinearMethod, Method
from lmomkit._status import FitError, Status

if TYPE_CHECKING:
    from lmomkit._distribution import Distribution


def explain_sample(status: Status, record: Floats, needed: int) -> str:
    """For the causes that do not depend on a family."""
    values = record[~np.isnan(record)]
    missing = record.size - values.size
    if status is Status.TOO_FEW:
        have = "there is 1 value" if values.size == 1 else f"there are {values.size} values"
        besides = f" (and {missing} missing)" if missing else ""
        return f"too few values: {have}{besides}, and at least {needed} are needed"
    if status is Status.CONSTANT:
        if values.min() == values.max():
            return f"the series is constant: all {values.size} values are {values[0]:g}"
        return (
            f"the values that this method weighs are constant at {np.median(values):g}; "
            "use a method that trims less"
        )
    if status is Status.NOT_FINITE:
        if infinite := np.count_nonzero(np.isinf(values)):
            return (
                f"the data are not finite: {infinite} of {values.size} values are infinite; "
                "remove them, or trim them with lk.TL"
            )
        if missing:
            return f"the data are not finite: {missing} values are missing; use nan_policy='omit'"
        return "the moments are not finite, because the values overflow; rescale the data"
    return "the spread of the values is too small for double precision; rescale the data"


def explain_moments(
    status: Status, family: "type[Distribution]", method: Method, moments: Floats, fixed_loc: bool
) -> str:
    """Why the solver refused these moments, which are l1, l2, t3, ..."""
    if not np.isfinite(moments).all():
        return "the moments are not finite"
    if moments[1] <= 0:
        return f"the second moment is {moments[1]:g}, and must be positive"
    ratios = [f"t{order} = {value:.4g}" for order, value in enumerate(moments[2:], 3)]
    given = ", ".join(
        [f"l1 = {moments[0]:.6g}, l2 = {moments[1]:.6g}", *ratios]
        if fixed_loc or not ratios
        else ratios
    )
    if status is Status.NO_CONVERGENCE:
        return f"the solver did not converge at {given}; try another method or family"
    if status is Status.IMPRECISE:
        return (
            f"a {family.name} distribution with {given} would need parameters too extreme for "
            f"double precision; {family._remedy}"
        )
    if family.name == "kappa" and isinstance(method, L) and abs(moments[2]) < 1:
        line = (1 + 5 * moments[2] ** 2) / 6
        if moments[3] > line:
            return (
                f"{given} lie above the GLO line (t4 = {line:.4g}), outside the family's range: no "
                "kappa with h >= -1 has them. Use LQ-moments (lk.LQ()), or fit with fallback='glo'"
            )
    return f"the moments {given} are outside the family's range; {family._remedy}"


def fit_error(
    status: Status, record: Floats, family: "type[Distribution]", method: Method, loc: float | None
) -> FitError:
    values = record[~np.isnan(record)]
    count = max(2, len(family._names) - (loc is not None))
    if loc is not None and not np.isfinite(loc):
        cause = f"loc is {loc}, which is not finite"
    elif status in (Status.TOO_FEW, Status.CONSTANT, Status.NOT_FINITE):
        cause = explain_sample(status, record, method._native.fewest_values(count))
    elif status is Status.BELOW_BOUND:
        cause = _below_bound(values, loc)
    elif status is Status.BOUNDARY:
        cause = (
            "the likelihood is greatest on the boundary h = -1; fit 'glo', or use fallback='glo'"
        )
    elif status is Status.UNBOUNDED:
        cause = (
            "the likelihood is unbounded: it grows without limit as an "
            "end of the support closes on "
            "an observation, so it has no maximum; use L-moments"
        )
    else:
        cause = _unsolved(status, values, family, method, count, loc is not None)
    return FitError(f"cannot fit {family.name} by {method}: {cause}", status)


def _below_bound(values: Floats, loc: float | None) -> str:
    if loc is None:
        count = np.count_nonzero(values <= 0)
        return (
            "logarithms need values above the bound 0, and "
            f"{count} {'is' if count == 1 else 'are'} not "
            f"(the smallest is {values.min():g}); fit 'pe3', or treat those values separately"
        )
    return (
        f"{np.count_nonzero(values < loc)} of the values lie below the lower bound {loc:g} "
        f"(the smallest is {values.min():g}); pass a lower loc="
    )


def _unsolved(
    status: Status,
    values: Floats,
    family: "type[Distribution]",
    method: Method,
    count: int,
    fixed_loc: bool,
) -> str:
    if not isinstance(method, LinearMethod):
        cause = (
            f"the result is {status.description}"
            if status is not Status.NO_CONVERGENCE
            else "the search did not converge"
        )
        cause += "; try L-moments, or another family"
    else:
        logs = np.log10(values) if family.name == "lp3" else values
        found, outcome, _ = _core.moments(
            (logs, None, None, False, False), method._native, count, True, 1
        )
        if outcome:
            return explain_sample(Status(int(outcome)), values, count)
        cause = explain_moments(status, family, method, found, fixed_loc)
        if isinstance(method, LQ) and method.quantile == "kernel-raw":
            cause += ". The 'kernel-raw' weights depend on the datum: try quantile='kernel'"
    distinct, counts = np.unique(values, return_counts=True)
    if 2 * counts.max() > values.size:
        tied = distinct[counts.argmax()]
        return f"{counts.max()} of the {values.size} values equal {tied:g}, and {cause}"
    return cause

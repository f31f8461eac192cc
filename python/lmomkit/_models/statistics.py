"""The one list of the statistics that score a fit, and their options."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats, fits_in_memory, floats, one_of, real_number, whole_number
from lmomkit._models.positions import position_offset


class Statistic(NamedTuple):
    heading: str  # in a table; in lower case it is also a short name
    options: tuple[str, ...] = ()
    larger_is_better: bool = False
    title: str | None = None  # of those that a report shows
    points: int = 0  # the default of those that measure the distance from a known distribution
    counts_parameters: bool = False


STATISTICS = {
    "anderson-darling": Statistic("AD", title="Anderson-Darling"),
    "kolmogorov-smirnov": Statistic("KS", title="Kolmogorov-Smirnov"),
    "chi-square": Statistic("Chi2", ("classes",)),
    "ppc": Statistic("PPC", ("positions",), True, "Probability plot correlation"),
    "rr": Statistic("RR", ("positions", "between")),
    "madi": Statistic("MADI", ("positions", "between")),
    "log-likelihood": Statistic("LogLik", (), True, "Log-likelihood"),
    "aic": Statistic("AIC", counts_parameters=True),
    "aicc": Statistic("AICc", counts_parameters=True),
    "bic": Statistic("BIC", counts_parameters=True),
    "l-kurtosis": Statistic("Kurtosis"),
    "divergence": Statistic("Divergence", ("points",), points=500),
    "ise": Statistic("ISE", ("points",), points=2000),
}
NEED_A_REFERENCE = tuple(name for name, each in STATISTICS.items() if each.points)
OF_A_SAMPLE = tuple(name for name in STATISTICS if name not in NEED_A_REFERENCE)
OF_ANY_DISTRIBUTION = tuple(name for name in OF_A_SAMPLE if name != "l-kurtosis")
_SHORT_NAMES = {each.heading.lower(): name for name, each in STATISTICS.items()}


def statistic_name(argument: str, name: str, offered: Collection[str]) -> str:
    return one_of(argument, _SHORT_NAMES.get(str(name).lower(), name), offered)


def score_spec(
    statistic: str,
    positions: str | float | None = None,
    between: tuple[float, float] | None = None,
    classes: int | None = None,
    points: int | None = None,
    fixed_loc: bool = False,
    for_test: bool = False,
) -> _core.Score:
    """Refuses an option that the statistic would ignore."""
    given = {"positions": positions, "between": between, "classes": classes, "points": points}
    for option, value in given.items():
        if value is not None and option not in STATISTICS[statistic].options:
            users = ", ".join(name for name, each in STATISTICS.items() if option in each.options)
            raise ValueError(f"{option}= applies to {users}, not to {statistic}")
    if positions is None:
        positions = "weibull" if statistic == "ppc" else "gringorton"
    start, stop = (
        real_number("between", end, 0, 1) for end in ((0, 1) if between is None else between)
    )
    if start >= stop:
        raise ValueError(f"between must be a rising pair of probabilities, not {between!r}")
    count = 0 if classes is None else whole_number("classes", classes, 2, 10**6)
    offset = position_offset(positions)
    return _core.Score(
        statistic, offset, start, stop, count, _point_count(statistic, points), fixed_loc, for_test
    )


def _point_count(statistic: str, points: int | None) -> int:
    default = STATISTICS[statistic].points
    return default if points is None else whole_number("points", points, 2, 10**6)


def reference_values(reference: Any, statistic: str, points: int | None) -> Floats:
    """A distribution's quantiles and log densities at midpoints of (0, 1): (2, points, *shape)."""
    quantile = getattr(reference, "ppf", reference)
    if not callable(quantile) or (statistic == "divergence" and not hasattr(reference, "logpdf")):
        needs = "ppf and logpdf" if statistic == "divergence" else "ppf"
        raise TypeError(
            f"{statistic} needs a reference distribution with {needs}, not {reference!r}"
        )
    count, shape = _point_count(statistic, points), np.shape(quantile(np.array(0.5)))
    fits_in_memory("the reference's quantiles", 4 * count * math.prod(shape))
    midpoints = (np.arange(count) + 0.5) / count
    x = floats("the reference's quantiles", quantile(midpoints.reshape(count, *(1,) * len(shape))))
    return np.array([x, reference.logpdf(x) if statistic == "divergence" else np.zeros_like(x)])

"""How far a distribution is from a sample, or from another distribution."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._checks import Floats, fits_in_memory, floats, one_of, real_number, whole_number
from lmomkit._config import threads_for
from lmomkit._data import Data, NanPolicy, is_labelled, refuse_dim
from lmomkit._distribution import Distribution
from lmomkit._fit import Fit
from lmomkit._positions import position_offset
from lmomkit._status import warn

_STATISTICS = (
    "rr",
    "madi",
    "ppc",
    "chi-square",
    "kolmogorov-smirnov",
    "anderson-darling",
    "log-likelihood",
)
_SHORT_NAMES = {
    "ks": "kolmogorov-smirnov",
    "ad": "anderson-darling",
    "loglik": "log-likelihood",
    "chi2": "chi-square",
}
DEFAULT_POINTS = {"divergence": 500, "ise": 2000}


def statistic_name(argument: str, name: str, more: tuple[str, ...] = ()) -> str:
    return one_of(argument, _SHORT_NAMES.get(str(name).lower(), name), (*more, *_STATISTICS))


def score_spec(
    statistic: str,
    positions: str | float | None = None,
    between: tuple[float, float] | None = None,
    classes: int | None = None,
    points: int | None = None,
) -> _core.Score:
    """Refuses an option that the statistic would ignore."""
    for option, value, users in (
        ("positions", positions, ("rr", "madi", "ppc")),
        ("between", between, ("rr", "madi")),
        ("classes", classes, ("chi-square",)),
        ("points", points, tuple(DEFAULT_POINTS)),
    ):
        if value is not None and statistic not in users:
            raise ValueError(f"{option}= applies to {', '.join(users)}, not to {statistic}")
    if positions is None:
        positions = "weibull" if statistic == "ppc" else "gringorton"
    start, stop = (
        real_number("between", end, 0, 1) for end in ((0, 1) if between is None else between)
    )
    if start >= stop:
        raise ValueError(f"between must be a rising pair of probabilities, not {between!r}")
    return _core.Score(
        statistic,
        position_offset(positions),
        start,
        stop,
        0 if classes is None else whole_number("classes", classes, 2, 10**6),
        point_count(statistic, points),
    )


def point_count(statistic: str, points: int | None) -> int:
    return (
        DEFAULT_POINTS.get(statistic, 0)
        if points is None
        else whole_number("points", points, 2, 10**6)
    )


def reference_values(reference: Any, statistic: str, points: int | None) -> Floats:
    """A distribution's quantiles and log densities at midpoints of (0, 1): (2, points, *shape)."""
    quantile = getattr(reference, "ppf", reference)
    if not callable(quantile) or (statistic == "divergence" and not hasattr(reference, "logpdf")):
        needs = "ppf and logpdf" if statistic == "divergence" else "ppf"
        raise TypeError(
            f"{statistic} needs a reference distribution with {needs}, not {reference!r}"
        )
    count, shape = point_count(statistic, points), np.shape(quantile(np.array(0.5)))
    fits_in_memory("the reference's quantiles", 4 * count * math.prod(shape))
    midpoints = (np.arange(count) + 0.5) / count
    x = floats("the reference's quantiles", quantile(midpoints.reshape(count, *(1,) * len(shape))))
    return np.array([x, reference.logpdf(x) if statistic == "divergence" else np.zeros_like(x)])


def _table_for(dist: Distribution, shape: tuple[int, ...]) -> Floats:
    padded = dist._table.reshape(
        len(dist._table), *(1,) * (len(shape) - len(dist.shape)), *dist.shape
    )
    return np.broadcast_to(padded, (len(padded), *shape)).reshape(len(padded), math.prod(shape))


def _distribution(dist: object) -> Distribution:
    if isinstance(dist, Fit):
        return dist.dist
    if not isinstance(dist, Distribution):
        raise TypeError(f"dist must be a distribution, such as fit.dist, not {type(dist).__name__}")
    return dist


def goodness(
    x: Any,
    dist: "Distribution | Fit",
    statistic: str = "rr",
    *,
    positions: str | float | None = None,
    between: tuple[float, float] | None = None,
    classes: int | None = None,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Any:
    """A goodness-of-fit statistic for each series; `dist` broadcasts against the batch.

    `dist` may also be a fit; one to labelled data is aligned with `x` by label.

    "rr" and "madi" are the mean of ((x - Q) / x)^2 and of |(x - Q) / x|, with Q the quantile at
    each value's plotting position (Gringorton's by default), over the positions `between` two
    probabilities. "ppc" is the correlation of x and Q (at i / (n + 1) by default). "chi-square"
    uses `classes` of equal probability. The others are "kolmogorov-smirnov", "anderson-darling" and
    "log-likelihood". Larger is better for "ppc" and "log-likelihood", and smaller for the rest.

    >>> print(lk.goodness([0.1, 0.5, 0.7], lk.Uniform(), "kolmogorov-smirnov").round(3))
    0.3
    """
    score = score_spec(
        statistic := statistic_name("statistic", statistic), positions, between, classes
    )
    if is_labelled(x):
        from lmomkit import _labelled

        options = {"positions": positions, "between": between, "classes": classes}
        return _labelled.goodness(x, dist, statistic, options, axis, dim, nan_policy, threads)
    refuse_dim(dim)
    data, dist = Data(x, axis, nan_policy), _distribution(dist)
    if not data.shape and dist.shape:
        record = data.record()
        data = Data(np.broadcast_to(record, (*dist.shape, record.size)), -1, nan_policy)
    data.spread("dist", dist._table[0])
    table = _table_for(dist, data.shape)
    values, present = data.run(
        lambda native, part, workers: _core.goodness(
            native, dist.name, table[:, part], score, workers
        ),
        threads,
        1,
    )
    data.check_present(present)
    undefined = np.count_nonzero(np.isnan(values).ravel() & ~np.isnan(table[0]))
    if undefined and data.policy != "propagate":
        warn(
            f"{statistic} is undefined for {undefined:,} series: they are constant or not "
            "finite, or have no value to score"
        )
    return values[()]


def _distance(statistic: str, dist: Distribution, reference: Any, points: int | None) -> Any:
    dist, known = _distribution(dist), reference_values(reference, statistic, points)
    shape = np.broadcast_shapes(dist.shape, known.shape[2:])
    if known.ndim > 2:
        known = known.reshape(
            *known.shape[:2], *(1,) * (len(shape) + 2 - known.ndim), *known.shape[2:]
        )
        known = np.broadcast_to(known, (*known.shape[:2], *shape))
    score, threads = score_spec(statistic, points=points), threads_for(math.prod(shape))
    return _core.distance(dist.name, _table_for(dist, shape), score, known, threads).reshape(shape)[
        ()
    ]


def divergence(dist: Distribution, reference: Any, *, points: int | None = None) -> Any:
    """Kullback's symmetric divergence of `dist` (density q) from `reference` (density p).

    It is the mean of (q / p - 1) log(q / p) over the reference's quantiles at `points` midpoints of
    (0, 1), 500 by default. Points where q = 0 would make it infinite, and add nothing.

    >>> print(lk.divergence(lk.Normal(loc=0.5), lk.Normal()).round(2))
    0.25
    """
    return _distance("divergence", dist, reference, points)


def ise(dist: Distribution, reference: Any, *, points: int | None = None) -> Any:
    """The integrated squared error between two quantile functions, by the midpoint rule.

    It uses 2,000 `points` by default.

    >>> print(lk.ise(lk.Gumbel(loc=2), lk.Gumbel()).round(9))
    4.0
    """
    return _distance("ise", dist, reference, points)

"""How far a distribution is from a sample, or from another distribution."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from lmomkit._analysis.fit import Fit
from lmomkit._analysis.result import parts_of
from lmomkit._base.checks import Floats
from lmomkit._base.errors import warn
from lmomkit._batch.adapter import reduce, split
from lmomkit._batch.labels import Values
from lmomkit._batch.series import NanPolicy
from lmomkit._kernels.scores import distance, score_positive, score_series
from lmomkit._models.distribution import Distribution
from lmomkit._models.fallback import FirstAvailable
from lmomkit._models.statistics import OF_ANY_DISTRIBUTION, statistic_name
from lmomkit._models.zeros import ZeroInflated, positive_part


def model_of(dist: object) -> FirstAvailable:
    """Of a distribution, or of a fit with its fallback."""
    if isinstance(dist, ZeroInflated) or (isinstance(dist, Fit) and parts_of(dist)[0].zeros):
        raise TypeError("this distribution has a mass at zero; use its .positive part")
    if isinstance(dist, Fit):
        spec, results, _ = parts_of(dist)
        model: FirstAvailable = spec.model(results.compute().arrays)
        return model
    if not isinstance(dist, Distribution):
        raise TypeError(f"dist must be a distribution, such as fit.dist, not {type(dist).__name__}")
    return FirstAvailable([dist])


def _parameters(dist: object) -> tuple[list[str], list[Any]]:
    """The families of a distribution or a fit, and all their parameters, with any labels."""
    if not isinstance(dist, Fit):
        (member,) = model_of(dist).members
        return [member.name], list(member.params.values())
    spec, results, _ = parts_of(dist)
    tables, labels = [results.arrays[key] for key in spec.parts], results.source.labels
    # The units of the fit go with them, so that data in others are refused.
    rows = [labels.wrap(row[...], "dist", labels.units) for table in tables for row in table]
    return [part.family.name for part in spec.parts.values()], rows


def goodness(
    x: Any,
    dist: Distribution | ZeroInflated | Fit,
    statistic: str = "rr",
    *,
    positions: str | float | None = None,
    between: tuple[float, float] | None = None,
    classes: int | None = None,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Values:
    """A goodness-of-fit statistic for each series; `dist` broadcasts against the batch.

    `dist` may also be a fit; one to labelled data is aligned with `x` by label. With `zeros=True`,
    the values that are not zero are scored against their own part of it.

    "rr" and "madi" are the mean of ((x - Q) / x)^2 and of |(x - Q) / x|, with Q the quantile at
    each value's plotting position (Gringorton's by default), over the positions `between` two
    probabilities. "ppc" is the correlation of x and Q (at i / (n + 1) by default). "chi-square"
    uses `classes` of equal probability. "aic", "aicc" and "bic" count the family's parameters, less
    a loc that the fit was given or that is the gamma's. The others are "kolmogorov-smirnov",
    "anderson-darling" and "log-likelihood". Larger is better for "ppc" and "log-likelihood", and
    smaller for the rest.

    >>> print(lk.goodness([0.1, 0.5, 0.7], lk.Uniform(), "kolmogorov-smirnov").round(3))
    0.3
    """
    statistic = statistic_name("statistic", statistic, OF_ANY_DISTRIBUTION)
    options: dict[str, Any] = {"positions": positions, "between": between, "classes": classes}
    options["fixed_loc"] = isinstance(dist, Fit) and parts_of(dist)[0].fixed_loc
    source, (families, params) = (
        split(x, axis, dim, nan_policy, threads),
        _parameters(positive_part(dist)),
    )
    has_zeros = parts_of(dist)[0].zeros if isinstance(dist, Fit) else isinstance(dist, ZeroInflated)
    aligned = (source.labels.align("dist", values) for values in params)
    found = reduce(
        partial(score_positive if has_zeros else score_series, families, statistic, options),
        source,
        *aligned,
    )
    undefined = 0 if found.is_lazy else np.count_nonzero(found.arrays["undefined"])
    if undefined and nan_policy.lower() != "propagate":
        warn(
            f"{statistic} is undefined for {undefined:,} series: they are constant or not "
            "finite, or have no value to score"
        )
    return source.labels.wrap(found.arrays["score"], statistic)


def divergence(dist: Distribution, reference: Any, *, points: int | None = None) -> Floats:
    """Kullback's symmetric divergence of `dist` (density q) from `reference` (density p).

    It is the mean of (q / p - 1) log(q / p) over the reference's quantiles at `points` midpoints of
    (0, 1), 500 by default. Points where q = 0 would make it infinite, and add nothing.

    >>> print(lk.divergence(lk.Normal(loc=0.5), lk.Normal()).round(2))
    0.25
    """
    return model_of(dist).combine(partial(distance, "divergence", reference, points))


def ise(dist: Distribution, reference: Any, *, points: int | None = None) -> Floats:
    """The integrated squared error between two quantile functions, by the midpoint rule.

    It uses 2,000 `points` by default.

    >>> print(lk.ise(lk.Gumbel(loc=2), lk.Gumbel()).round(9))
    4.0
    """
    return model_of(dist).combine(partial(distance, "ise", reference, points))

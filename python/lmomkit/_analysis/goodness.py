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
    """Score how well a distribution fits a series, or each series of a batch.

    Below, x is the i-th smallest of n values, Q the distribution's quantile at its plotting
    position, F(i) its `cdf` at x, and p the number of parameters::

        rr                  mean of ((x - Q) / x)^2
        madi                mean of abs((x - Q) / x)
        ppc                 correlation of x and Q
        chi-square          sum over the classes of (observed - expected)^2 / expected
        kolmogorov-smirnov  largest of i / n - F(i) and F(i) - (i - 1) / n
        anderson-darling    -n - mean of (2 i - 1) (log F(i) + log(1 - F(n + 1 - i)))
        log-likelihood      log L = sum of log pdf(x)
        aic                 -2 log L + 2 p
        aicc                -2 log L + 2 p n / (n - p - 1)
        bic                 -2 log L + p log n

    Larger is better for "ppc" and "log-likelihood", and smaller for the rest. "rr" and "madi" suit
    positive data with a natural zero. The last five are infinite if the support excludes an
    observation. p leaves out a loc that the fit was given, and the gamma's.

    Parameters
    ----------
    x : array_like
        One series or a batch, as in `fit`.
    dist : Distribution, ZeroInflated or Fit
        It broadcasts against the batch, and a fit to labelled data is matched by label. If it has a
        mass at zero, the other values are scored against their own part of it.
    statistic : str
        One of the names above.
    positions : str or float, optional
        For "rr", "madi" and "ppc", as in `plotting_positions`. By default Gringorten's, or
        i / (n + 1) for "ppc".
    between : (float, float), optional
        For "rr" and "madi": score only the values whose positions lie between these probabilities.
    classes : int, optional
        For "chi-square", the number of classes of equal probability. By default n / 5, but at least
        2 and at most about 2 n^0.4.
    axis, dim, nan_policy, threads
        As in `fit`.

    Returns
    -------
    float or array
        A score for each series, labelled like the data.

    Warns
    -----
    FitWarning
        If a score is undefined, and so NaN.

    See Also
    --------
    goodness_test : A p-value for such a score.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
    >>> for family in ("gev", "normal"):
    ...     print(family, lk.goodness(peaks, lk.fit(peaks, family), "anderson-darling").round(3))
    gev 0.121
    normal 0.556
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
    """Kullback's symmetric divergence of a distribution from a reference (Pandey et al., 2001).

    With q the density of `dist` and p that of `reference`, it is::

        mean of (q / p - 1) log(q / p)

    over the reference's quantiles at evenly spaced midpoints of (0, 1). Points where q = 0 would
    make it infinite, and add nothing. So it understates the distance of a distribution that misses
    much of the reference's support.

    Parameters
    ----------
    dist : Distribution
        One distribution, or an array of them.
    reference : Distribution or frozen SciPy distribution
        Anything with `ppf` and `logpdf`.
    points : int, optional
        How many midpoints; 500 by default.

    Returns
    -------
    float or ndarray
        It is 0 where the two are the same.

    Examples
    --------
    >>> import lmomkit as lk
    >>> print(lk.divergence(lk.Normal(loc=0.5), lk.Normal()).round(2))
    0.25
    """
    return model_of(dist).combine(partial(distance, "divergence", reference, points))


def ise(dist: Distribution, reference: Any, *, points: int | None = None) -> Floats:
    """The integrated squared error between the quantile functions of two distributions.

    It is found by the midpoint rule::

        integral from 0 to 1 of (Q(F) - Q_reference(F))^2 dF

    Parameters
    ----------
    dist : Distribution
        One distribution, or an array of them.
    reference : Distribution, frozen SciPy distribution or quantile function
        What to measure it against.
    points : int, optional
        How many midpoints; 2,000 by default.

    Returns
    -------
    float or ndarray
        In the square of the data's units.

    Examples
    --------
    >>> import lmomkit as lk
    >>> print(lk.ise(lk.Gumbel(loc=2), lk.Gumbel()).round(9))
    4.0
    """
    return model_of(dist).combine(partial(distance, "ise", reference, points))

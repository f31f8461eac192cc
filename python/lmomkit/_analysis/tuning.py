"""The search for the LQ-moments that fit one record best."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._analysis.fit import Fit, fit
from lmomkit._analysis.result import parts_of
from lmomkit._base.checks import Floats, floats, one_of, real_number
from lmomkit._base.config import thread_count
from lmomkit._base.errors import FitError
from lmomkit._batch.adapter import split
from lmomkit._batch.series import NanPolicy
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.methods import LQ, lq_limits
from lmomkit._models.parameters import traits
from lmomkit._models.statistics import score_spec
from lmomkit._pickles import Versioned
from lmomkit._records.sources import inspect_samples

_MOST_CELLS = 10**6


@dataclass(frozen=True, eq=False)
class Tuning(Versioned):
    """The result of `lk.tune_lq`.

    Attributes
    ----------
    method : LQ
        The best on the grid.
    statistic : str
        The name of the score.
    score : float
        That of `method`.
    fit : Fit
        The record's fit by `method`.
    alpha, p : ndarray
        The axes of the grid.
    scores : ndarray
        Shaped (alpha, p), and NaN where the family has no fit.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = lk.GEV(loc=100, scale=30, k=-0.1).rvs(40, random_state=1)
    >>> tuning = lk.tune_lq(peaks, "gev", step=0.05)
    >>> print(tuning.scores.shape, tuning.fit.return_level(100).round())
    (10, 11) 290.0
    """

    method: LQ
    statistic: str
    score: float
    fit: Fit
    alpha: Floats = field(repr=False)
    p: Floats = field(repr=False)
    scores: Floats = field(repr=False)


def tune_lq(
    x: Any,
    family: str | type[Distribution] = "kappa",
    statistic: str = "rr",
    *,
    points: int = 3,
    quantile: str = "kernel",
    step: float = 0.01,
    alpha: ArrayLike | None = None,
    p: ArrayLike | None = None,
    between: tuple[float, float] | None = None,
    positions: str | float | None = None,
    loc: float | None = None,
    axis: int = 0,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Tuning:
    """Search for the alpha and p of `LQ` whose fit to one record scores best.

    Shabri and Jemain (2010) choose their LQ-moments so. The best score is chosen on the same data
    that it describes, so it flatters the fit.

    Parameters
    ----------
    x : array_like
        One series, not a batch.
    family : str or Distribution subclass
        As in `fit`.
    statistic : {"rr", "madi"}
        The score of `goodness` to make least.
    points, quantile
        As in `LQ`.
    step : float
        The spacing of the grid, from 0.0001 to 0.1. The grid covers the whole ranges of alpha and
        p, and may have a million cells.
    alpha, p : array_like, optional
        Values to try instead of that whole range.
    between, positions
        As in `goodness`.
    loc, axis, nan_policy, threads
        As in `fit`.

    Returns
    -------
    Tuning
        The best `method`, its `fit`, and the `scores` of the grid.

    Raises
    ------
    FitError
        If no cell has a fit and a score.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = lk.GEV(loc=100, scale=30, k=-0.1).rvs(40, random_state=1)
    >>> lk.tune_lq(peaks, "gev", step=0.05).method
    LQ(points=3, p=0.2, alpha=0.1, quantile='kernel')
    """
    statistic = one_of("statistic", statistic, ("rr", "madi"))
    score, kind = score_spec(statistic, positions, between), find_family(family)
    bound = None if loc is None else real_number("loc", loc)
    estimator = traits(kind).estimator(LQ(points, quantile=quantile), loc is not None, bound)
    alphas, ps = _grid(points, real_number("step", step, 1e-4, 0.1), alpha, p)

    source = split(x, axis, None, nan_policy, threads)
    data = source.batch()
    record = data.only("tune_lq takes one record")
    ordered = np.sort(record[~np.isnan(record)])
    data.check_present(ordered.size)
    cells = np.stack(np.meshgrid(alphas, ps, indexing="ij"), axis=-1)
    scores = _core.tune(ordered, estimator, cells, score, thread_count(threads)).reshape(
        cells.shape[:2]
    )

    found = np.isfinite(scores)
    row, column = np.unravel_index(np.where(found, scores, np.inf).argmin(), scores.shape)
    method = LQ(points, ps[column], alphas[row], quantile)
    # This raises if no cell has a fit.
    spec, results, _ = parts_of(fit(record, kind, method, loc=loc, nan_policy=nan_policy))
    best = Fit(spec, results, inspect_samples(x, source))
    if not found.any():
        raise FitError(
            f"{statistic} is undefined: it divides by the values, and needs some "
            "to score and none to be zero"
        )
    return Tuning(method, statistic, float(scores[row, column]), best, alphas, ps, scores)


def _grid(
    points: int, step: float, alpha: ArrayLike | None, p: ArrayLike | None
) -> tuple[Floats, Floats]:
    def axis(name: str, given: ArrayLike | None, first: float, last: float) -> Floats:
        if given is None:
            given = np.minimum(np.arange(first, last + 1e-9, step).round(12), last)
        values = floats(name, given).flatten()
        if not values.size:
            raise ValueError(f"{name} lists no value")
        return values

    most_alpha, most_p = lq_limits(points)
    alphas, ps = axis("alpha", alpha, step, most_alpha), axis("p", p, 0, most_p)
    for extreme in (np.min, np.max):
        LQ(points, extreme(ps), extreme(alphas))
    if alphas.size * ps.size > _MOST_CELLS:
        raise ValueError(
            f"the grid may have {_MOST_CELLS:,} cells, and this has {alphas.size * ps.size:,}"
        )
    return alphas, ps

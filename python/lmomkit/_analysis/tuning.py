"""The search for the LQ-moments that fit one record best."""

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
    """The best `method`, its `score` and `fit`, and the `scores` of the whole grid.

    `scores` is shaped (alpha, p), and is NaN where the family has no fit.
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
    """Search (alpha, p) for the LQ fit to one record with the lowest "rr" or "madi".

    The grid covers their whole ranges in steps of `step`, unless `alpha` or `p` lists values.
    `between` and `positions` are as in `goodness`. The best score is chosen on the same data that
    it describes, so it flatters the fit.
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

"""The core's fits of censored years, and their limits.

"years" are shaped (row, field, *batch), with the fields of `as_table`. Rows of zeros are padding.
"""

from collections.abc import Sequence
from math import inf, nan, prod
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats
from lmomkit._base.config import thread_count
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.requests import Limits, Request
from lmomkit._models.levels import is_upper
from lmomkit._models.methods import EMA, Method

_OF_EMA = ("low_outliers", "low_threshold", "station_skew", "skew_mse")
LOWER, UPPER, THRESHOLD, COUNT, IS_SYSTEMATIC = range(5)


def detail_names(method: Method) -> tuple[str, ...]:
    """Of the rows of the array "details"."""
    return _OF_EMA if isinstance(method, EMA) else ("log_likelihood",)


def exact_years(values: Floats) -> Floats:
    """Ordinary values as (..., row, field). NaN becomes padding."""
    present = ~np.isnan(values)
    flows = np.where(present, values, 0)
    return np.stack([flows, flows, np.where(present, -inf, 0), present, present], axis=-1)


def join_years(tables: Sequence[Floats], shape: tuple[int, ...]) -> Floats:
    """From a (row, field) for each record."""
    years = np.zeros((max(map(len, tables), default=0), IS_SYSTEMATIC + 1, len(tables)))
    for at, table in enumerate(tables):
        years[: len(table), :, at] = table
    return years.reshape(*years.shape[:2], *shape)


def without_padding(years: Floats) -> Floats:
    return np.compress(years[:, COUNT].any(axis=tuple(range(1, years.ndim - 1))), years, axis=0)


def check_years(years: Floats, n: Any) -> None:
    """Those from a file."""
    lower, upper, counts = (years[:, field] for field in (LOWER, UPPER, COUNT))
    is_sound = (lower <= upper) & (counts >= 0) & ((counts <= 1) | (lower == -inf) & (upper > -inf))
    if not is_sound.all() or np.isnan(years).any() or (counts.sum(axis=0) != n).any():
        raise ValueError("the years are not those of a censored record")


def fit_years(
    method: Method, estimator: Any, years: Floats, locs: Floats | None, threads: int | None
) -> Arrays:
    """The arrays of a fit, with "details". EMA needs no `estimator`."""
    records, count = _by_record(years), thread_count(threads)
    if isinstance(method, EMA):
        found = _core.expected_moments(records, _native(method), count)
    else:
        found = _core.fit_censored(records, estimator, locs, count)
    names, n = ("params", "status", "excluded", "details"), records[..., COUNT].sum(axis=1)
    arrays: Arrays = dict(zip(names, found, strict=True)) | {"n": n.astype(np.int32)}
    return {key: each.reshape(each.shape[:-1] + years.shape[2:]) for key, each in arrays.items()}


def fit_by_ema(method: EMA, batch: Batch) -> Arrays:
    def fit_rows(rows: Floats, _: slice, threads: int) -> Arrays:
        return fit_years(method, None, np.moveaxis(exact_years(rows), 0, -1), None, threads)

    found = batch.run_in_order(fit_rows, outputs=12)
    batch.check_present(found["n"])
    return found


def censored_limits(
    method: Method, estimator: Any, request: Request, fit: Arrays, group: Any, *asked: Floats
) -> Limits:
    """For the series of `fit` with these flat indices.

    `asked` are their parameters, and the probabilities.
    """
    (params, probabilities), n = asked, fit["n"].ravel()[group]
    if "years" in fit:
        records = _by_record(fit["years"])[group]
    else:  # Cohn's limits need only the count of such years, and their threshold.
        records = np.tile([-inf, inf, -inf, 0, 1], (n.size, 1, 1))
        records[:, 0, COUNT] = n
    upper, threads = is_upper(request.tail), thread_count(request.threads)
    if not isinstance(method, EMA):
        wanted = probabilities, upper, request.z, threads
        return _core.profile_censored(records, estimator, params, *wanted), np.zeros_like(n)
    details = fit["details"].reshape(len(_OF_EMA), -1)[:, group]
    wanted = probabilities, upper, (1 - request.level) / 2, threads
    return _core.cohn_limits(records, _native(method), params, details, *wanted)


def _by_record(years: Floats) -> Floats:
    return np.moveaxis(years.reshape(*years.shape[:2], prod(years.shape[2:])), -1, 0)


def _native(method: EMA) -> _core.Ema:
    low = nan if method.low_outliers == "mgbt" else float(method.low_outliers or 0)
    skew, mse = (nan if x is None else x for x in (method.regional_skew, method.regional_mse))
    return _core.Ema(low, skew, mse, method.weighting == "peakfq-8")

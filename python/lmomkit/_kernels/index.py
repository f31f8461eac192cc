"""Standardised indices: moving sums, a fit for each season, and normal scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lmomkit._base.checks import Floats
from lmomkit._base.config import default_threads
from lmomkit._base.errors import Status
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.runs import moving_sums
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import FitSpec, fit_series
from lmomkit._models.families import Normal
from lmomkit._models.parameters import from_table, traits
from lmomkit._pickles import Versioned
from lmomkit._records.seasons import Seasons

BOUND = 8.21  # about the normal score of the largest double below 1
_LOSES_DIGITS = 1 - 1e-4  # beyond this cdf, the score comes from the survival function
_ROUNDING = 1e-6  # of the largest value, in float32
_STANDARD = Normal()


@dataclass(frozen=True)
class IndexSpec(Versioned):
    """Its arrays are those of a fit with zeros, with the seasons before the axes of the batch."""

    fit: FitSpec
    window: int
    period: int
    zeros: bool | None
    min_values: int
    is_dated: bool = False  # whether the first season is the calendar's, or that of the first value


class _Table:
    """Values as (turn, season, series), where a turn is how often that season has come before."""

    def __init__(self, seasons: Any, period: int) -> None:
        order, counts = np.argsort(seasons, kind="stable"), np.bincount(seasons, minlength=period)
        turns = np.empty_like(order)
        turns[order] = np.arange(order.size) - np.repeat(counts.cumsum() - counts, counts)
        self.shape, self.places = (max(1, counts.max()), period), turns * period + seasons
        self.is_plain = np.array_equal(self.places, np.arange(self.shape[0] * period))

    def fill(self, values: Floats) -> Floats:
        if not self.is_plain:
            values, given = np.full((np.prod(self.shape), values.shape[1]), np.nan), values
            values[self.places] = given
        return values.reshape(*self.shape, values.shape[1])

    def read(self, table: Floats) -> Floats:
        values = table.reshape(np.prod(self.shape), table.shape[2])
        return values if self.is_plain else values[self.places]


def _sums(spec: IndexSpec, seasons: Seasons, rows: Floats) -> Floats:
    """(value, series)."""
    if np.array_equal(seasons.steps, np.arange(rows.shape[1])):
        return np.asarray(moving_sums(rows.T, spec.window))
    even = np.full((seasons.steps.max() + 1, len(rows)), np.nan)
    even[seasons.steps] = rows.T
    return np.asarray(moving_sums(even, spec.window)[seasons.steps])


def _not_positive(table: Floats) -> tuple[Any, ...]:
    """Their indices. Such values are few, so this spares passes over the whole table."""
    return np.unravel_index(np.flatnonzero(table <= 0), table.shape)


def _is_balance(table: Floats) -> Any:
    """For each series, whether it goes below 0 by more than a model's rounding."""
    return np.fmin.reduce(table, (0, 1)) < -_ROUNDING * np.fmax.reduce(table, (0, 1))


def _fit(spec: IndexSpec, seasons: Seasons, sums: Floats, threads: int) -> Arrays:
    chosen = slice(None) if seasons.calibrates.all() else seasons.calibrates
    table = _Table(seasons.seasons[chosen], spec.period).fill(sums[chosen])
    family, low = traits(spec.fit.family), _not_positive(table)
    negative, zeros = np.zeros(table.shape[1:], bool), np.zeros(table.shape[1:], np.int32)
    negative[tuple(index[table[low] < 0] for index in low[1:])] = True
    # Unless the family begins at 0, a series that goes below it is a balance, and is never dry.
    has_zeros = np.full(table.shape[2], spec.zeros is not False)
    if spec.zeros is None and negative.any() and family.default_loc != 0 and not family.logarithmic:
        has_zeros = ~_is_balance(table)
    if (is_dry := (table[low] == 0) & has_zeros[low[2]]).any():
        table, dry = table.copy(), tuple(index[is_dry] for index in low)
        table[dry] = np.nan
        cells = np.ravel_multi_index(dry[1:], zeros.shape)
        zeros += np.bincount(cells, minlength=zeros.size).reshape(zeros.shape)
    found = fit_series(spec.fit, Batch(table, threads=threads))
    status = np.where(found["n"] < spec.min_values, np.uint8(Status.TOO_FEW), found["status"])
    status = np.where(negative & has_zeros, np.uint8(Status.BELOW_BOUND), status)
    n, unless_failed = found["n"] + zeros, np.where(status, np.nan, 1)
    shares = {
        "params": found["params"] * unless_failed,
        "p0": zeros / np.maximum(n, 1) * unless_failed,
    }
    return shares | {"status": status, "n": n, "excluded": found["excluded"] * (status == 0)}


def _scores(
    spec: IndexSpec, centre_zeros: bool, table: Floats, params: Floats, p0: Floats
) -> Floats:
    cdf = from_table(spec.fit.family, params).cdf(table)
    rare = np.unravel_index(np.flatnonzero(cdf > _LOSES_DIGITS), cdf.shape)
    if (p0 > 0).any():
        cdf *= 1 - p0
        cdf += p0
        dry = _not_positive(table)
        share = p0[dry[1:]]
        at_zero = np.where(table[dry] < 0, 0, share / 2 if centre_zeros else share)
        cdf[dry] = np.where(share > 0, at_zero, cdf[dry])
    scores = _STANDARD.ppf(cdf)
    if rare[0].size:
        cells, x = rare[1:], table[rare]
        beyond = from_table(spec.fit.family, params[:, cells[0], cells[1]]).sf(x) * (1 - p0[cells])
        scores[rare] = np.where((x <= 0) & (p0[cells] > 0), scores[rare], _STANDARD.isf(beyond))
    return np.clip(scores, -BOUND, BOUND, out=scores)


def fit_seasons(spec: IndexSpec, seasons: Seasons, batch: Batch) -> Arrays:
    def fit_rows(rows: Floats, _: slice, threads: int) -> tuple[Arrays, int]:
        return _fit(spec, seasons, _sums(spec, seasons, rows), threads), _present(batch, rows)

    found, present = batch.run_in_order(fit_rows, 8 * spec.period, takes_views=True)
    batch.check_present(present)
    return found


def index_series(
    spec: IndexSpec, seasons: Seasons, centre_zeros: bool, batch: Batch, *fits: Floats
) -> Arrays:
    """The arrays "index", shaped (value, *batch), and "status", shaped (season, *batch).

    `fits` are each parameter and p0, as (season, *batch). Without them, the batch is fitted.
    """
    table = _Table(seasons.seasons, spec.period)
    given = np.reshape(fits, (len(fits), spec.period, batch.size))

    def score_rows(rows: Floats, part: slice, threads: int) -> tuple[Arrays, int]:
        sums = _sums(spec, seasons, rows)
        if fits:
            found = {"params": np.array(given[:-1, :, part]), "p0": given[-1, :, part]}
            found["status"] = np.zeros(found["p0"].shape, np.uint8)
        else:
            found = _fit(spec, seasons, sums, threads)
        with default_threads(threads):
            scores = _scores(spec, centre_zeros, table.fill(sums), found["params"], found["p0"])
        if (is_infinite := np.isinf(rows)).any():
            scores[:, :, is_infinite.any(axis=1)] = np.nan
        return {"index": table.read(scores), "status": found["status"]}, _present(batch, rows)

    found, present = batch.run_in_order(score_rows, 2 * batch.length, takes_views=True)
    batch.check_present(present)
    return found


def _present(batch: Batch, rows: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(rows))) if batch.policy == "raise" else 0

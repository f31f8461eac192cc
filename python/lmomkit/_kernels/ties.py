"""Coarsely rounded records, which every test of a continuous family would otherwise reject."""

from typing import Any

import numpy as np

from lmomkit._base.checks import Floats, floats
from lmomkit._batch.series import Batch

# A tie of t values adds (t^3 - t) / (12 n^2) to the Cramer-von Mises statistic. This is about a
# tenth of that statistic's mean under a fitted family.
_HARMLESS = 0.005


def without_ties(batch: Batch, loc: Any, seed: int) -> Batch | None:
    """With each value of such a record moved at random within its rounding step; None if none is.

    `loc` is None, or the known lower bound, at which the lowest step then begins if it is near.
    """
    locs = batch.spread("loc", floats("loc", np.nan if loc is None else loc))
    noise = np.random.default_rng(seed).random(batch.length) - 0.5

    def spread_rows(rows: Floats, part: slice, _: int) -> tuple[Floats, int]:
        rows.sort()
        with np.errstate(invalid="ignore"):
            gaps = np.diff(rows)
        tied = np.flatnonzero((gaps == 0).any(axis=1))
        # The j-th repeat of a value adds 3 j (j + 1) to the sum of t^3 - t.
        places = np.arange(1, rows.shape[1])
        repeats = places - np.maximum.accumulate(places * (gaps[tied] != 0), axis=1)
        n = np.count_nonzero(~np.isnan(rows[tied]), axis=1)
        coarse = tied[(repeats * (repeats + 1.0)).sum(axis=1) / (4.0 * n * n) > _HARMLESS]
        steps = np.min(gaps[coarse], axis=1, keepdims=True, where=gaps[coarse] > 0, initial=np.inf)
        steps[np.isinf(steps)] = 0
        room = rows[coarse, :1] - steps / 2 - locs[part][coarse, np.newaxis]
        rows[coarse] += steps * noise - np.where(room < 0.51 * steps, room, 0)
        return rows.T, coarse.size

    values, count = batch.run_in_order(spread_rows, batch.length)
    return Batch(values, threads=batch.threads) if count else None

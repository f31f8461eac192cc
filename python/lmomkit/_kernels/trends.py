"""Tests of each series of a batch for a trend, a change and serial dependence."""

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.columns import as_rows

# In the order of cpp/ranks/trend.hpp.
FIGURES = ("slope", "tau", "p", "change_index", "change_time", "change_p", "serial_r", "serial_p")


def trend_series(batch: Batch, times: Floats) -> Arrays:
    """An array for each of the FIGURES, with "status" and "n"."""
    figures, status, n = batch.run_in_order(
        lambda rows, part, threads: _core.trend(rows, as_rows(times, part), threads),
        len(FIGURES),
        takes_views=True,
    )
    batch.check_present(n)
    found = {name: figures[at, ...] for at, name in enumerate(FIGURES)}
    before = np.where(status, -1, found["change_index"]).astype(np.int32)
    return found | {"change_index": before, "status": status, "n": n}

"""When each value was observed, as a number of years."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats
from lmomkit._records.blocks import BlockExtremes
from lmomkit._records.dates import dates_in
from lmomkit._records.record import Record
from lmomkit._records.sources import index_of


def decimal_years(dates: NDArray[np.datetime64]) -> Floats:
    """Each month is a twelfth, so that annual and monthly dates are evenly spaced. NaT is NaN."""
    months, seconds = dates.astype("datetime64[M]"), dates.astype("datetime64[s]")
    length = (months + np.timedelta64(1, "M")).astype(seconds.dtype) - months
    return np.asarray(1970 + (months.astype(np.int64) + (seconds - months) / length) / 12)


def years_of(series: Any, index: Any = None) -> Floats | None:
    """By a record's dates, or by the dates or numbers of a pandas index.

    The extreme of a block counts at the block's own time, and a water year as the year of its end.
    """
    if isinstance(series, BlockExtremes):
        if series.block == "month":
            return decimal_years(np.array(series.blocks, "datetime64[M]"))
        return np.array([int(each.split("/")[0]) + ("/" in each) for each in series.blocks], float)
    if isinstance(series, Record):
        return None if series.dates is None else decimal_years(series.dates)
    index = index_of(series) if index is None else index
    if (dates := dates_in(index)) is not None:
        return decimal_years(dates)
    numbered = index is not None and getattr(index.dtype, "kind", "") in "iuf" and index.is_unique
    return index.to_numpy(float, na_value=np.nan) if numbered else None

"""When each value was observed, as a number of years."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats
from lmomkit._records.blocks import BlockExtremes
from lmomkit._records.dates import dates_in
from lmomkit._records.kinds import DAYS_IN_A_YEAR
from lmomkit._records.record import Record
from lmomkit._records.sources import index_of

_YEAR = re.compile(r"(\d{4})([/-]\d\d(?:\d\d)?)?")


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
    if index is None or getattr(index, "nlevels", 1) > 1:
        return None
    labels = np.asarray(index)
    if labels.dtype.kind == "m":
        return np.asarray(labels / np.timedelta64(1, "D") / DAYS_IN_A_YEAR)
    if labels.dtype.kind not in "iuf":  # text or categories, such as "1971" or "1971/72"
        if not all(matches := [_YEAR.fullmatch(str(label).strip()) for label in labels]):
            return None
        return np.array([int(each[1]) + bool(each[2]) for each in matches if each], float)
    return labels.astype(float) if np.unique(labels).size == labels.size else None

"""Sample L-moments as lmoments3 gives them."""

from typing import Any

from numpy.typing import ArrayLike

from lmomkit._checks import whole_number
from lmomkit._data import Data
from lmomkit._methods import L
from lmomkit._moments import moments


def one_series(data: ArrayLike, nan_policy: str) -> Data:
    series = Data(data, 0, nan_policy)
    if series.shape:
        raise ValueError("data must be one series; lmomkit.fit and lmomkit.moments take a batch")
    return series


def moment_count(nmom: int) -> int:
    return whole_number("nmom", nmom, 1, L._most_moments)


def lmom_ratios(data: ArrayLike, nmom: int = 5) -> Any:
    """The list l1, l2, t3, ... of `nmom` sample L-moments, or l1 itself if `nmom` is 1.

    A missing value makes them all NaN.

    >>> from lmomkit.compat import lmom_ratios
    >>> [round(value, 4) for value in lmom_ratios([1, 2, 4, 9], nmom=3)]
    [4.0, 2.1667, 0.4615]
    """
    record = one_series(data, "propagate").record()
    values = moments(record, L(), moment_count(nmom), nan_policy="propagate").tolist()
    return values if len(values) > 1 else values[0]

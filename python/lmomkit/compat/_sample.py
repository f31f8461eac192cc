"""Sample L-moments as lmoments3 gives them."""

from __future__ import annotations

from numpy.typing import ArrayLike

from lmomkit._analysis.moments import moments
from lmomkit._base.checks import Floats
from lmomkit._batch.series import Batch
from lmomkit._models.methods import L, moment_count


def one_series(data: ArrayLike) -> Floats:
    series = Batch(data)
    if series.shape:
        raise ValueError("data must be one series; lmomkit.fit and lmomkit.moments take a batch")
    return series.record()


def lmom_ratios(data: ArrayLike, nmom: int = 5) -> list[float] | float:
    """The sample L-moments l1 and l2, then the ratios t3, t4, ...

    Parameters
    ----------
    data : array_like
        One series. A missing value makes them all NaN.
    nmom : int
        How many, at most 64.

    Returns
    -------
    list of float
        Or l1 itself, if `nmom` is 1.

    Examples
    --------
    >>> from lmomkit.compat import lmom_ratios
    >>> [round(value, 4) for value in lmom_ratios([1, 2, 4, 9], nmom=3)]
    [4.0, 2.1667, 0.4615]
    """
    count = moment_count(L(), nmom, "nmom")
    values: list[float] = moments(one_series(data), L(), count, nan_policy="propagate").tolist()
    return values if len(values) > 1 else values[0]

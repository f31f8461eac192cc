"""Plotting positions."""

import numpy as np

from lmomkit._base.checks import Floats, fits_in_memory, one_of, real_number, whole_number

_OFFSETS = {"weibull": 0.0, "benard": 0.3, "median": 0.3175, "tukey": 1 / 3, "blom": 0.375}
_OFFSETS |= {"cunnane": 0.4, "gringorten": 0.44, "gringorton": 0.44, "hazen": 0.5}


def position_offset(positions: str | float) -> float:
    if isinstance(positions, str):
        return _OFFSETS[one_of("positions", positions, _OFFSETS)]
    return real_number("positions", positions, 0, 0.99)


def plotting_positions(n: int, positions: str | float = "gringorton") -> Floats:
    """The non-exceedance probabilities at which to plot n ordered values.

    That of the i-th smallest is::

        F = (i - a) / (n + 1 - 2 a)

    Parameters
    ----------
    n : int
        How many values.
    positions : str or float
        The offset a, from 0 to 0.99, or its name: "weibull" (0), "benard" (0.3), "median" (0.3175),
        "tukey" (1/3), "blom" (0.375), "cunnane" (0.4), "gringorten" (0.44) or "hazen" (0.5).
        The default is Gringorten's, under a spelling that is also taken.

    Returns
    -------
    ndarray
        The n probabilities, in rising order.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.plotting_positions(3, "weibull")
    array([0.25, 0.5 , 0.75])
    """
    n = whole_number("n", n, 0, 2**30)
    fits_in_memory("the positions", 2 * n)
    offset = position_offset(positions)
    return (np.arange(1.0, n + 1) - offset) / (n + 1 - 2 * offset)

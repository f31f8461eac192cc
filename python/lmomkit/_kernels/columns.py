"""Covariates and times as the core takes them."""

import math
from typing import Any

import numpy as np

from lmomkit._base.checks import Floats


def as_rows(column: Floats, part: Any = slice(None)) -> Floats:
    """From (n,), which every series shares, or (n, *batch), to a row for each series in `part`."""
    if column.ndim == 1:
        return column[np.newaxis]
    return np.ascontiguousarray(column.reshape(len(column), math.prod(column.shape[1:]))[:, part].T)

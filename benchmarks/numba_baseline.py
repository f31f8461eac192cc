"""What a sceptic would compile: a Numba loop of sort and weights. Series are rows."""

import numba
import numpy as np

import lmomkit as lk
from numpy_baseline import weights


@numba.njit(fastmath=True)
def _weighted_sums(x, matrix):
    out, row = np.empty((len(matrix), len(x))), np.empty(x.shape[1])
    for series in range(len(x)):
        # At these lengths an insertion sort is faster than Numba's own.
        for i, value in enumerate(x[series]):
            place = i
            while place > 0 and row[place - 1] > value:
                row[place] = row[place - 1]
                place -= 1
            row[place] = value
        for order in range(len(matrix)):
            total = 0.0
            for i in range(len(row)):
                total += matrix[order, i] * row[i]
            out[order, series] = total
    return out


def moments(x):
    return _weighted_sums(x, weights(lk.L(), x.shape[1], 4))

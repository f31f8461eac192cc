"""The hot loops in tuned NumPy: what lmomkit's speed is quoted against.

Blocks stay in cache, the sort is NumPy's vectorised one, the weights go through BLAS, the parents
share their draws, and shapes come from a polynomial or a table. Nothing is validated, and the
results are good to about 1e-3. Series are rows.
"""

from functools import cache

import numpy as np
from scipy import special

import lmomkit as lk

PROBS = np.array([0.9, 0.98, 0.99, 0.999])
QUICK = (lk.LQ(quantile="kernel-raw"), lk.LQ.trimean("linear"))
ROWS_IN_A_BLOCK = 2000
TABLE_CELLS = 4096


@cache
def weights(method, n, count):
    """Outside the timing. A moment's response to a step at a rank sums the weights above."""
    steps = np.arange(n)[:, None] >= np.arange(n)
    above = lk.moments(steps, method, count, ratios=False)
    return above - np.pad(above[:, 1:], ((0, 0), (0, 1)))


@cache
def quick_table(method):
    """k and the first two standard LQ-moments, and their steps, on an even grid of LQ-skewness."""
    k = np.linspace(8, -8, 40_000)
    first, second, skewness = lk.GEV(k=k).moments(method, 3)
    grid = np.linspace(-1, 1, TABLE_CELLS + 1)
    values = np.array([np.interp(grid, skewness, column) for column in (k, first, second)])
    return values[:, :-1].copy(), np.diff(values)


def standard_quantiles(probs, k):
    return np.expm1(np.log(-np.log(probs))[:, None] * k) / -k


def by_l_moments(l1, l2, l3, probs):
    c = 2 * l2 / (3 * l2 + l3) - 0.6309297535714574
    k = (2.9554 * c + 7.859) * c  # Hosking, Wallis and Wood (1985)
    gamma = special.gamma(k + 1)
    gain = l2 / ((1 - np.exp2(-k)) * gamma)
    return l1 + gain * (gamma - np.exp(np.log(-np.log(probs))[:, None] * k))


def by_lq_moments(l1, l2, l3, probs, method):
    values, steps = quick_table(method)
    at = np.clip((l3 / l2 + 1) * (TABLE_CELLS / 2), 0, TABLE_CELLS - 1e-6)
    cell = at.astype(np.intp)
    k, first, second = values.take(cell, axis=1) + (at - cell) * steps.take(cell, axis=1)
    return l1 + (standard_quantiles(probs, k) - first) * (l2 / second)


def _by_blocks(x, count, rows, finish):
    matrix, out = weights(lk.L(), x.shape[1], count), np.empty((rows, len(x)))
    for start in range(0, len(x), ROWS_IN_A_BLOCK):
        block = slice(start, start + ROWS_IN_A_BLOCK)
        out[:, block] = finish(matrix @ np.sort(x[block]).T)
    return out


def moments(x):
    return _by_blocks(x, 4, 4, lambda sums: sums)


def fit(x):
    return _by_blocks(x, 3, 1, lambda sums: by_l_moments(*sums, PROBS[2:3]))


def simulate(n, shapes, replicates, with_lq):
    """The RMSE of GEV quantiles: (method, prob, parent)."""
    quick = QUICK if with_lq else ()
    matrix = np.concatenate([weights(method, n, 3) for method in (lk.L(), *quick)])
    shapes = np.array([k or 1e-12 for k in shapes])
    truth, rng = standard_quantiles(PROBS, shapes), np.random.default_rng(0)
    total = np.zeros((1 + len(quick), len(PROBS), len(shapes)))
    for start in range(0, replicates, ROWS_IN_A_BLOCK):
        logs = rng.random((min(ROWS_IN_A_BLOCK, replicates - start), n))
        logs.sort()
        for step in (np.log, np.negative, np.log):
            step(logs, out=logs)
        scratch = np.empty_like(logs)
        for parent, k in enumerate(shapes):
            np.expm1(np.multiply(logs, k, out=scratch), out=scratch)
            plain, *others = ((matrix / -k) @ scratch.T).reshape(len(total), 3, -1)
            found = [by_l_moments(*plain, PROBS)]
            found += [by_lq_moments(*sums, PROBS, m) for sums, m in zip(others, quick, strict=True)]
            for index, levels in enumerate(found):
                levels -= truth[:, parent, None]
                total[index, :, parent] += np.vecdot(levels, levels)
    return np.sqrt(total / replicates)

"""The cost of `moments` for each value, over the length of the series and the size of the batch.

A cliff would show as a jump between neighbouring rows, beyond the slow rise of the sort itself.
"""

import time

import numpy as np

import lmomkit as lk
from lmomkit import _core

# Both sides of each length at which one algorithm hands over to the next.
LENGTHS = (5, 10, 16, 32, 33, 64, 65, 128, 129, 512, 513, 2048, 2049)
LENGTHS += (8192, 8193, 131_072, 131_073, 10**6)
BATCHES = [1, 4, 64, 4096]
MOST_VALUES = 2**21


def best_time(work, seconds=0.25):
    times, stop = [], time.perf_counter() + seconds
    while len(times) < 5 or time.perf_counter() < stop:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def cost(function, x):
    return f"{best_time(lambda: function(x)) / x.size * 1e9:,.1f}"


def moments(x):
    return lk.moments(x, axis=1, threads=1)


def main():
    values = np.random.default_rng(0).gumbel(size=MOST_VALUES)
    print(f"Nanoseconds for each value on the {_core.path} path, by the number of series\n")
    print("| n |", *(f"{size} |" for size in BATCHES), "2^21 / n | `numpy.sort` of those |")
    print("| --- " * (len(BATCHES) + 3) + "|")
    for n in LENGTHS:
        full = values[: MOST_VALUES // n * n].reshape(-1, n)
        cells = [cost(moments, full[:size]) if size <= len(full) else "" for size in BATCHES]
        print(
            f"| {n:,} |",
            *(f"{cell} |" for cell in [*cells, cost(moments, full), cost(np.sort, full)]),
        )


if __name__ == "__main__":
    main()

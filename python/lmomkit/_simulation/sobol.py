"""Which Sobol points a study takes, and in what order. The core scrambles them.

The replicates come in rounds. In each, every scramble in turn gives its next stretch of points.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from lmomkit._base.checks import Floats

# Their spread gives the standard errors, which so many leave uncertain by an eighth.
SCRAMBLES = 32
# A run to a tolerance first looks at its errors after this many, and then whenever it has doubled.
FIRST_LOOK = SCRAMBLES * 256
MOST_COORDINATES = 512  # later ones are hardly more even than independent uniforms


def stretches(done: int, stop: int, first: int, chunk: int) -> Iterator[tuple[int, int, int]]:
    """The (scramble, first point, count) of each chunk of the replicates from `done` to `stop`.

    Their lengths double from `first` to `chunk`, and the last round shares out what is left.
    """
    while done < stop:
        points = done // SCRAMBLES
        size = min(chunk, max(first, 2 ** points.bit_length() // 2))
        start = points // size * size
        at = SCRAMBLES * start
        each, extra = divmod(min(SCRAMBLES * size, stop - at), SCRAMBLES)
        for scramble in range(SCRAMBLES):
            if (count := each + (scramble < extra)) and at >= done:
                yield scramble, start, count
            at += count
        done = at


@lru_cache(maxsize=64)
def directions(coordinates: int, bits: int) -> Floats:
    """(bit, coordinate): SciPy's unscrambled points number 1, 2, 4, ... (Joe and Kuo, 2008)."""
    from scipy.stats import qmc

    engine, points = qmc.Sobol(coordinates, scramble=False), []
    for bit in range(bits):
        if skipped := 2**bit - engine.num_generated:
            engine.fast_forward(skipped)
        points.append(engine.random(1)[0])
    return np.array(points)

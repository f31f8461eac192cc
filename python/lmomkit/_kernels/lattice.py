"""A costly smooth function at many points, from its values at the knots of a lattice.

The knots that serve a point depend on that point alone, so it gets the same value in any company.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats

# From points (coordinate, point) to values (..., output, point), and a count at each point.
Function: TypeAlias = Callable[[Floats], tuple[Floats, NDArray[np.int32]]]

_HALVINGS = 4
_MOST_REMEMBERED = 2**18  # numbers


def interpolate(
    function: Function,
    points: Floats,
    spacing: Floats,
    shares: NDArray[Any],
    is_close: Callable[[Floats, Floats], NDArray[np.bool_]],
) -> tuple[Floats, NDArray[np.int32]]:
    """`function` at `points`, multilinear between knots `spacing` apart; the greatest count there.

    A coordinate whose spacing is 0 is a whole number, and is not interpolated. A cell serves an
    output if is_close(the interpolated value, the true one) at its centre. Otherwise it is halved.
    Each point starts at its own one of the `shares` of that spacing. Where that is 0, and for what
    is left after some halvings, the value is computed exactly.
    """
    varying = spacing > 0
    corners = np.array(list(product(*(range(1 + each) for each in varying.tolist())))).T
    offsets = np.c_[corners, varying / 2]  # (coordinate, knot), with the centre last
    values: Any = None
    counts, left = np.zeros(points.shape[1], np.int32), np.arange(points.shape[1])
    for halvings in range(_HALVINGS + 2):
        step = spacing[:, None] / 2**halvings * shares[left] * (halvings <= _HALVINGS)
        divisor = np.where(step > 0, step, 1)
        low = np.where(step > 0, np.floor(points[:, left] / divisor) * step, points[:, left])
        cells, back = distinct_columns(np.r_[low, step])
        starts, sizes = np.split(cells, 2)
        knots = starts[:, None] + offsets[..., None] * sizes[:, None]
        at_knots, tallies = function(knots.reshape(len(points), -1))
        at_knots = at_knots.reshape(*at_knots.shape[:-1], *knots.shape[1:])
        if values is None:
            values = np.full((*at_knots.shape[:-2], left.size), np.nan)
            pending = np.ones(values.shape[-2:], bool)
        exact = ~sizes.any(axis=0)
        good = exact | is_close(at_knots[..., :-1, :].mean(axis=-2), at_knots[..., -1, :])
        share = (points[:, left] - low) / divisor
        found = sum(
            np.where(corner[:, None], share, 1 - share).prod(axis=0) * at_knots[..., at, back]
            for at, corner in enumerate(corners.T)
        )
        values[..., left] = np.where(pending[:, left], found, values[..., left])
        counts[left] = tallies.reshape(knots.shape[1:])[:-1].max(axis=0)[back]
        pending[:, left] &= ~good[:, back]
        if not (left := left[pending[:, left].any(axis=0)]).size:
            break
    return values, counts


def distinct_columns(columns: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """As np.unique along the last axis, with its inverse, which is slow on a large grid."""
    order = np.lexsort(columns)
    ordered = columns[:, order]
    is_new = np.r_[True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)][: order.size]
    back = np.empty_like(order)
    back[order] = is_new.cumsum() - 1
    return ordered[:, is_new], back


class Memory:
    """The values of one function so far. Neighbouring cells share knots, and so do a cell and its
    halves, the chunks of a lazy grid, and the calls of a loop. Threads may share it."""

    def __init__(self) -> None:
        self._known: list[Any] = []  # the points, their values and their counts

    def recall(self, function: Function, points: Floats) -> tuple[Floats, NDArray[np.int32]]:
        known = self._known
        before = known[0] if known else points[:, :0]
        distinct, back = distinct_columns(np.c_[before, points])
        old, asked = np.split(back, [before.shape[1]])
        if (new := np.setdiff1d(asked, old)).size:
            fresh: list[Any] = [distinct[:, new], *function(distinct[:, new])]
            pairs = zip(known, fresh, strict=False)
            known = [np.concatenate(pair, axis=-1) for pair in pairs] or fresh
            self._known = known if known[1].size <= _MOST_REMEMBERED else []
        place = np.argsort(np.r_[old, new])[asked]
        return known[1][..., place], known[2][place]

"""A model in which the series of a batch do not all have the same family."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._base.checks import Floats
from lmomkit._models.distribution import Distribution


class FirstAvailable(NamedTuple):
    """For each series, the first of these distributions whose parameters are not NaN.

    It serves a family with its fallback, and the choices of a selection.
    """

    members: Sequence[Distribution]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.members[0].shape

    def shares(self) -> Iterator[tuple[Distribution, NDArray[np.bool_]]]:
        """Each member, and the series that it serves."""
        unserved = np.ones(self.shape, bool)
        for member in self.members:
            serves = unserved & ~np.isnan(member.loc)
            unserved &= ~serves
            yield member, serves

    def combine(self, function: Callable[[Distribution], Floats]) -> Floats:
        """For each series, what `function` gives for the member that serves it."""
        if len(self.members) == 1:
            return function(self.members[0])
        members, masks = zip(*self.shares(), strict=True)
        return np.select(masks, list(map(function, members)), np.nan)[()]

    def cdf(self, x: ArrayLike) -> Floats:
        return self.combine(lambda member: member.cdf(x))

    def sf(self, x: ArrayLike) -> Floats:
        return self.combine(lambda member: member.sf(x))

    def ppf(self, q: ArrayLike) -> Floats:
        return self.combine(lambda member: member.ppf(q))

    def isf(self, q: ArrayLike) -> Floats:
        return self.combine(lambda member: member.isf(q))

"""Fits and selections as one float array shaped (rows, *batch), which Dask can chunk."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from lmomkit._checks import Floats
from lmomkit._data import Data
from lmomkit._distribution import (
    Distribution,
)
from lmomkit._families import find_family
from lmomkit._fit import Fit
from lmomkit._methods import Method
from lmomkit._selection import Selection
from lmomkit._status import Status

STATUS, N, EXCLUDED, PARAMS = range(4)


@dataclass(frozen=True)
class FitLayout:
    """What the series of a fit share.

    The rows are the status, n, the count excluded, the parameters, and those of any substitute.
    """

    family: type[Distribution]
    method: Method
    fixed_loc: bool = False
    fallback: str | None = None

    @classmethod
    def of(cls, fit: Fit) -> Self:
        return cls(type(fit.dist), fit.method, fit._fixed_loc, fit._fallback)

    @cached_property
    def substitute(self) -> type[Distribution] | None:
        """The fallback, if the family's own parameters cannot express it."""
        if self.fallback in (None, self.family.name):
            return None
        second = find_family(str(self.fallback))
        member = second._from_table(np.ones(len(second._names)))
        return second if self.family._embed(member) is None else None

    @property
    def rows(self) -> int:
        families = filter(None, (self.family, self.substitute))
        return PARAMS + sum(len(family._names) for family in families)

    def pack(self, fit: Fit) -> Floats:
        packed = np.full((self.rows, *fit._status.shape), np.nan)
        packed[STATUS], packed[N], packed[EXCLUDED] = fit._status, fit._n, fit._excluded
        end = PARAMS + len(self.family._names)
        packed[PARAMS:end] = fit.dist._table
        if fit._substitute is not None:
            used = fit._status == Status.FALLBACK
            packed[end:] = np.where(used, fit._substitute.dist._table, np.nan)
        return packed

    def unpack(self, packed: Floats, data: Data | None = None) -> Fit:
        status = packed[STATUS, ...].astype(np.uint8)
        n, excluded = (packed[row, ...].astype(np.int32) for row in (N, EXCLUDED))
        end, used, second = PARAMS + len(self.family._names), status == Status.FALLBACK, None
        # An empty batch stands for chunks not yet computed, any of which may need the substitute.
        if self.substitute is not None and (used.any() or not used.size):
            own = np.where(used, Status.OK, Status.OUT_OF_RANGE).astype(np.uint8)
            dist = self.substitute._from_table(packed[end:])
            second = Fit(dist, self.method, own, n, excluded, self.fixed_loc)
        dist = self.family._from_table(packed[PARAMS:end])
        return Fit(
            dist, self.method, status, n, excluded, self.fixed_loc, self.fallback, second, data
        )


CHOICE, CHOICE_STATUS = -2, -1


@dataclass(frozen=True)
class SelectionLayout:
    """The rows are each candidate's fit followed by its score, then the choice and its status."""

    criterion: str
    fits: dict[str, FitLayout]

    def rows_of(self, name: str) -> slice:
        """The rows of a candidate's fit. Its score is the row at which they stop."""
        earlier = list(self.fits.values())[: list(self.fits).index(name)]
        start = sum(layout.rows + 1 for layout in earlier)
        return slice(start, start + self.fits[name].rows)

    def pack(self, selection: Selection) -> Floats:
        parts: list[Any] = []
        for name, layout in self.fits.items():
            parts += [layout.pack(selection.fits[name]), [selection.scores[name]]]
        return np.concatenate([*parts, [selection._choice, selection._status]])

    def unpack(self, packed: Floats) -> Selection:
        return Selection(
            self.criterion,
            {name: layout.unpack(packed[self.rows_of(name)]) for name, layout in self.fits.items()},
            {name: packed[self.rows_of(name).stop] for name in self.fits},
            packed[CHOICE, ...].astype(np.int32),
            packed[CHOICE_STATUS, ...].astype(np.uint8),
        )

"""Recipes that turn a sample into quantiles, for `simulate` and `select`."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from lmomkit import _core
from lmomkit._checks import real_number
from lmomkit._families import find_family
from lmomkit._goodness import score_spec, statistic_name
from lmomkit._methods import L, LinearMethod, Method

DEFAULT_CANDIDATES = ("glo", "gev", "gno", "gpa", "pe3")
NEED_A_REFERENCE = ("divergence", "ise")


@dataclass(frozen=True)
class Estimator:
    """Fit one family by one method. `loc` and `fallback` are as in `fit`."""

    family: str = "gev"
    method: Method = L()
    _: KW_ONLY
    loc: float | None = None
    fallback: str | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            family=find_family(self.family).name,
            loc=None if self.loc is None else real_number("loc", self.loc),
            fallback=None if self.fallback is None else find_family(self.fallback).name,
        )
        self._native()

    @property
    def _families(self) -> tuple[str, ...]:
        return (self.family,) if self.fallback is None else (self.family, self.fallback)

    def _fewest_values(self) -> int:
        count = min(
            find_family(name)._moments_needed(self.loc is not None) for name in self._families
        )
        return self.method._native.fewest_values(count)

    def _native(self) -> _core.Procedure:
        loc = math.nan if self.loc is None else self.loc
        candidates = [
            find_family(name)._estimator(self.method, self.loc is not None, loc)
            for name in self._families
        ]
        return _core.Procedure(candidates, _core.Score("first"))


@dataclass(frozen=True)
class Selector:
    """Fit every candidate family and use the best. The arguments are as in `select`.

    In a simulation, "divergence" and "ise" measure the distance from the parent.
    """

    criterion: str = "l-kurtosis"
    candidates: Sequence[str] = DEFAULT_CANDIDATES
    method: Method = L()
    _: KW_ONLY
    positions: str | float | None = None
    classes: int | None = None
    points: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.candidates, str):
            raise TypeError(
                f"candidates must be a list of families, not the string {self.candidates!r}"
            )
        families = [find_family(name) for name in self.candidates]
        if not families or len(set(families)) < len(families):
            raise ValueError(
                f"candidates must name one or more distinct families, not {self.candidates!r}"
            )
        criterion = "l-kurtosis" if self.criterion == "kurtosis" else self.criterion
        vars(self).update(
            criterion=statistic_name("criterion", criterion, ("l-kurtosis", *NEED_A_REFERENCE)),
            candidates=tuple(family.name for family in families),
        )
        if self.criterion == "l-kurtosis":
            if not isinstance(self.method, LinearMethod):
                raise ValueError(
                    f"{self.method} has no kurtosis to select by; use a criterion such as 'ppc'"
                )
            if exact := [family.name for family in families if len(family._names) > 3]:
                raise ValueError(
                    f"{exact[0]} matches the sample's kurtosis by construction, "
                    "so it would always win; "
                    "leave it out, or use a criterion such as 'ppc'"
                )
        self._native()

    @property
    def _families(self) -> tuple[str, ...]:
        return tuple(self.candidates)

    def _fewest_values(self) -> int:
        count = min(find_family(name)._moments_needed(False) for name in self.candidates)
        return self.method._native.fewest_values(4 if self.criterion == "l-kurtosis" else count)

    def _native(self) -> _core.Procedure:
        candidates = [find_family(name)._estimator(self.method, False) for name in self.candidates]
        return _core.Procedure(
            candidates, score_spec(self.criterion, self.positions, None, self.classes, self.points)
        )

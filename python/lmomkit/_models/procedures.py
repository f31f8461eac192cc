"""Recipes that turn a sample into quantiles, for `simulate` and `select`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from lmomkit import _core
from lmomkit._base.checks import real_number
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.methods import L, LinearMethod, Method, native
from lmomkit._models.parameters import traits
from lmomkit._models.statistics import STATISTICS, score_spec, statistic_name
from lmomkit._pickles import Versioned

DEFAULT_CANDIDATES = ("glo", "gev", "gno", "gpa", "pe3")


@dataclass(frozen=True)
class Estimator(Versioned):
    """A recipe for `simulate`: fit one family to each sample, by one method.

    Parameters
    ----------
    family, method, fallback
        As in `fit`.
    loc : float, optional
        A known lower bound, as in `fit`.

    Examples
    --------
    >>> import lmomkit as lk
    >>> parent, estimator = lk.GEV(loc=100, scale=30, k=-0.1), lk.Estimator("gev", lk.LH(1))
    >>> lk.simulate(parent, 30, {"LH": estimator}, probs=[0.99], seed=1).relative_rmse.round(2)
    array([[0.24]])
    """

    family: str | type[Distribution] = "gev"
    method: Method = L()
    _: KW_ONLY
    loc: float | None = None
    fallback: str | type[Distribution] | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            family=find_family(self.family).name,
            loc=None if self.loc is None else real_number("loc", self.loc),
            fallback=None if self.fallback is None else find_family(self.fallback).name,
        )
        native_procedure(self)


@dataclass(frozen=True)
class Selector(Versioned):
    """A recipe for `simulate`: fit every candidate family to each sample, and use the best.

    Parameters
    ----------
    criterion, candidates, method, positions, classes, points
        As in `select`. "divergence" and "ise" measure the distance from the simulation's parent.

    Examples
    --------
    How often the L-kurtosis finds the right one of three families, from 50 values:

    >>> import lmomkit as lk
    >>> selector = lk.Selector("l-kurtosis", ["glo", "gev", "gpa"])
    >>> sim = lk.simulate(lk.GEV(k=-0.1), 50, {"choice": selector}, seed=1)
    >>> print(sim.selection["choice"]["gev"].value.round(2))
    0.48
    """

    criterion: str = "l-kurtosis"
    candidates: Sequence[str | type[Distribution]] = DEFAULT_CANDIDATES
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
        if not families or len({family.name for family in families}) < len(families):
            clash = any(traits(family).defined for family in families)
            raise ValueError(
                f"candidates must name one or more distinct families, not {self.candidates!r}"
                + "; a defined family needs a name of its own, as in lk.define_family('mine', "
                "dist.ppf, shapes)" * clash
            )
        vars(self).update(
            criterion=statistic_name("criterion", self.criterion, STATISTICS),
            candidates=tuple(family.name for family in families),
        )
        if self.criterion == "l-kurtosis":
            if not isinstance(self.method, LinearMethod):
                raise ValueError(
                    f"{self.method} has no kurtosis to select by; use a criterion such as 'ppc'"
                )
            if exact := [each.name for each in families if traits(each).moments_needed(False) > 3]:
                raise ValueError(
                    f"{exact[0]} matches the sample's kurtosis by construction, "
                    "so it would always win; "
                    "leave it out, or use a criterion such as 'ppc'"
                )
        native_procedure(self)


Procedure = Estimator | Selector


def families_of(procedure: Procedure) -> tuple[str, ...]:
    """In the order in which the core counts its choices."""
    if isinstance(procedure, Selector):
        return tuple(find_family(each).name for each in procedure.candidates)
    return tuple(find_family(each).name for each in (procedure.family, procedure.fallback) if each)


def fewest_values(procedure: Procedure) -> int:
    loc_given = getattr(procedure, "loc", None) is not None
    count = min(traits(find_family(f)).moments_needed(loc_given) for f in families_of(procedure))
    by_kurtosis = isinstance(procedure, Selector) and procedure.criterion == "l-kurtosis"
    return native(procedure.method).fewest_values(4 if by_kurtosis else count)


def native_procedure(procedure: Procedure) -> _core.Procedure:
    loc, score = getattr(procedure, "loc", None), _core.Score("first")
    families = (traits(find_family(name)) for name in families_of(procedure))
    candidates = [family.estimator(procedure.method, loc is not None, loc) for family in families]
    if isinstance(procedure, Selector):
        options = procedure.positions, None, procedure.classes, procedure.points
        score = score_spec(procedure.criterion, *options)
    return _core.Procedure(candidates, score)

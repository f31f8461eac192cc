"""Choosing among families."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit import _core
from lmomkit._checks import Floats
from lmomkit._data import Data, NanPolicy, is_labelled, refuse_dim
from lmomkit._diagnosis import explain_sample
from lmomkit._distribution import Tail
from lmomkit._families import find_family
from lmomkit._fit import Fit
from lmomkit._fitting import assemble
from lmomkit._goodness import reference_values
from lmomkit._methods import L, Method
from lmomkit._procedures import DEFAULT_CANDIDATES, NEED_A_REFERENCE, Selector
from lmomkit._status import FitError, Status, describe_counts, warn


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The candidates' `fits` and `scores` by family, and the choice among them."""

    criterion: str
    fits: Mapping[str, Fit]
    scores: Mapping[str, Any]
    _choice: NDArray[np.int32]  # -1 where no candidate served
    _status: NDArray[np.uint8]

    @property
    def best(self) -> Any:
        """The chosen family's name, or an array of names with "" where there is none."""
        names = np.array([*self.fits, ""])[self._choice]
        return names if self._choice.ndim else str(names)

    @property
    def status(self) -> Any:
        """OK where a family was chosen, and otherwise why the first candidate failed."""
        return self._status if self._status.ndim else Status(int(self._status))

    def return_level(
        self, periods: ArrayLike, *, rate: ArrayLike = 1.0, tail: Tail = "upper"
    ) -> Any:
        """The return levels of each series' chosen fit, shaped (*periods, *batch)."""
        levels = [fit.return_level(periods, rate=rate, tail=tail) for fit in self.fits.values()]
        return np.select([self._choice == index for index in range(len(levels))], levels, np.nan)[
            ()
        ]

    def _dropouts(self) -> list[str]:
        """What became of each candidate that has no finite score somewhere."""
        notes = []
        for name, fit in self.fits.items():
            causes = describe_counts(np.bincount(fit._status.ravel()))
            if unscored := np.count_nonzero(fit.ok & ~np.isfinite(self.scores[name])):
                causes = ", ".join(
                    filter(None, [causes, f"{unscored:,} with no finite {self.criterion}"])
                )
            if causes:
                notes.append(
                    f"{name} ({causes if self._choice.ndim else causes.removeprefix('1 ')})"
                )
        return notes

    def __repr__(self) -> str:
        if self._choice.ndim:
            lines = [
                f"{name}: chosen for {np.count_nonzero(self._choice == i):,} series"
                for i, name in enumerate(self.fits)
            ]
        else:
            lines = [
                f"{name}: {score:.6g}" + " (best)" * (name == self.best)
                for name, score in self.scores.items()
            ]
        lines += [f"dropped out: {note}" for note in self._dropouts()]
        return "\n  ".join([f"selection by {self.criterion}", *lines])


def select(
    x: Any,
    criterion: str = "l-kurtosis",
    *,
    candidates: Sequence[str] = DEFAULT_CANDIDATES,
    method: Method = L(),
    reference: Any = None,
    positions: str | float | None = None,
    classes: int | None = None,
    points: int | None = None,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Selection:
    """Fit each candidate family, and choose the best for each series (Pandey et al., 2001).

    "l-kurtosis" is the distance between the sample's and the fit's fourth moment ratio, by
    `method`. "divergence" and "ise" are distances from a known `reference` distribution. Any
    statistic of `goodness` serves too. A tie goes to the earlier candidate. A candidate without a
    fit or a finite score drops out, and a FitWarning says so.

    >>> lk.select([31, 45, 28, 77, 52, 39, 61, 35, 48, 110]).best
    'gev'
    """
    selector = Selector(
        criterion, candidates, method, positions=positions, classes=classes, points=points
    )
    known = _known_values(selector, reference)
    if is_labelled(x):
        from lmomkit import _labelled

        return _labelled.select(x, selector, known, axis, dim, nan_policy, threads)
    refuse_dim(dim)
    data = Data(x, axis, nan_policy)
    result = select_quietly(data, selector, known, threads)
    dropouts = "; ".join(result._dropouts())
    if not data.shape and result.status is not Status.OK:
        causes = {fit.status for fit in result.fits.values()}
        if len(causes) == 1 and causes <= {Status.TOO_FEW, Status.CONSTANT, Status.NOT_FINITE}:
            dropouts = explain_sample(result.status, data.record(), selector._fewest_values())
        raise FitError(f"no candidate could be chosen: {dropouts}", result.status)
    if dropouts:
        warn(f"candidates dropped out: {dropouts}")
    return result


def _known_values(selector: Selector, reference: Any) -> Floats | None:
    if selector.criterion not in NEED_A_REFERENCE:
        if reference is not None:
            raise ValueError(
                f"reference= applies to divergence and ise, not to {selector.criterion}"
            )
        return None
    if reference is None:
        raise ValueError(
            f"{selector.criterion} measures the distance from a known distribution: pass reference="
        )
    values = reference_values(reference, selector.criterion, selector.points)
    if values.ndim > 2:
        raise ValueError("reference must be one distribution, not an array of them")
    return values


def select_quietly(
    data: Data, selector: Selector, known: Floats | None, threads: int | None
) -> Selection:
    """As `select`, but a failure shows in the statuses alone."""
    procedure, names = selector._native(), selector.candidates
    arrays, scores, choice, status, n = data.run(
        lambda native, _, workers: _core.select(native, procedure, known, workers),
        threads,
        7 * len(names),
    )
    data.check_present(n)
    fits = {
        name: assemble(data, find_family(name), selector.method, False, n, *own)
        for name, own in zip(names, arrays, strict=True)
    }
    by_name = dict(zip(names, scores, strict=True))
    return Selection(selector.criterion, fits, by_name, choice, status)

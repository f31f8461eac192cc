"""Choosing among families."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._analysis.diagnosis import FAULTS_OF_THE_SAMPLE, explain_sample
from lmomkit._analysis.fit import Fit
from lmomkit._analysis.fitted import Fitted
from lmomkit._analysis.remarks import warn_if_no_mean, without_mean
from lmomkit._base.checks import Floats
from lmomkit._base.errors import FitError, Status, describe_counts, warn
from lmomkit._batch.adapter import Results, reduce, split, transform
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.labels import Labelled, Values
from lmomkit._batch.series import NanPolicy
from lmomkit._kernels.fitting import fit_spec
from lmomkit._kernels.selection import FIT_ARRAYS, SelectionSpec, select_series
from lmomkit._models.distribution import Distribution
from lmomkit._models.methods import L, Method
from lmomkit._models.procedures import DEFAULT_CANDIDATES, Selector, families_of, fewest_values
from lmomkit._models.statistics import NEED_A_REFERENCE, reference_values
from lmomkit._records.sources import inspect_samples


class Selection(Fitted):
    """The choice among families that `lk.select` made for each series.

    Its return levels are those of each series' chosen fit. It is indexed like a `Fit`.

    Attributes
    ----------
    best : str or array
        The chosen family's name; "" where there is none.
    criterion : str
        The name of the score.
    scores, fits : dict
        Each candidate's score and `Fit`, by family.
    status : Status or array
        OK where a family was chosen, and otherwise why the first candidate failed.

    Examples
    --------
    >>> import lmomkit as lk
    >>> choice = lk.select([31, 45, 28, 77, 52, 39, 61, 35, 48, 110], candidates=["gev", "gpa"])
    >>> choice.best, {name: round(float(score), 3) for name, score in choice.scores.items()}
    ('gev', {'gev': 0.008, 'gpa': 0.057})
    """

    _spec: SelectionSpec

    @property
    def criterion(self) -> str:
        """The name of the score."""
        return self._spec.criterion

    @property
    def fits(self) -> dict[str, Fit]:
        """Each candidate's fit."""
        arrays, fits = self._results.arrays, {}
        for name, spec in self._spec.candidates.items():
            own = {key: arrays[f"{name} {key}"] for key in FIT_ARRAYS} | {"n": arrays["n"]}
            fits[name] = Fit(spec, Results(own, self._results.source), self._kinds)
        return fits

    @property
    def scores(self) -> dict[str, Values]:
        """Each candidate's score."""
        arrays, labels = self._results.arrays, self._results.source.labels
        return {name: labels.wrap(arrays[f"{name} score"], name) for name in self._spec.candidates}

    @property
    def best(self) -> str | NDArray[np.str_] | Labelled:
        """The chosen family's name, or an array of names with "" where there is none."""
        names = [*self._spec.candidates, ""]
        return transform(partial(_names, names), self._results).labelled("best")

    def _dropouts(self) -> list[str]:
        """What became of each candidate that has no finite score somewhere."""
        arrays, notes = self._results.arrays, []
        for name in self._spec.candidates:
            status, score = arrays[f"{name} status"], arrays[f"{name} score"]
            unscored = np.count_nonzero((status == Status.OK) & ~np.isfinite(score))
            counts = [describe_counts(np.bincount(status.ravel()))]
            counts += [f"{unscored:,} with no finite {self.criterion}"] * bool(unscored)
            if causes := ", ".join(filter(None, counts)):
                notes.append(f"{name} ({causes if status.ndim else causes.removeprefix('1 ')})")
        return notes

    def _warn_of_failures(self) -> None:
        if dropouts := self._dropouts():
            warn(f"candidates dropped out: {'; '.join(dropouts)}")
        arrays, found = self._results.arrays, np.False_
        for at, (name, spec) in enumerate(self._spec.candidates.items()):
            if np.any(own := without_mean(spec, {"params": arrays[f"{name} params"]})):
                found = found | (own & (arrays["choice"] == at))
        warn_if_no_mean(found)

    def __repr__(self) -> str:
        if self._results.is_lazy:
            return f"selection by {self.criterion}, not yet computed"
        arrays, lines = self._results.arrays, []
        for at, name in enumerate(self._spec.candidates):
            chosen = arrays["choice"] == at
            if chosen.ndim:
                lines.append(f"{name}: chosen for {np.count_nonzero(chosen):,} series")
            else:
                lines.append(f"{name}: {arrays[f'{name} score']:.6g}" + " (best)" * bool(chosen))
        lines += [f"dropped out: {note}" for note in self._dropouts()]
        return "\n  ".join([f"selection by {self.criterion}", *lines])


def _names(names: list[str], arrays: Arrays) -> Arrays:
    return {"best": np.asarray(np.array(names)[arrays["choice"]])}


def select(
    x: Any,
    criterion: str = "l-kurtosis",
    *,
    candidates: Sequence[str | type[Distribution]] = DEFAULT_CANDIDATES,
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

    Parameters
    ----------
    x : array_like
        One series or a batch, as in `fit`.
    criterion : str
        "l-kurtosis" is the distance between the sample's t4 and the fit's, by `method`.
        "divergence" and "ise" are distances from a known `reference`. Any statistic of `goodness`
        serves too. A tie goes to the earlier candidate.
    candidates : list of str
        The families; by default glo, gev, gno, gpa and pe3. Kappa and Wakeby match t4 by
        construction, so they need another criterion than "l-kurtosis".
    method : Method
        How each is fitted.
    reference : Distribution, optional
        The true distribution, for "divergence" and "ise".
    positions, classes
        As in `goodness`.
    points : int, optional
        As in `divergence` and `ise`.
    axis, dim, nan_policy, threads
        As in `fit`.

    Returns
    -------
    Selection
        The `best` family of each series, with its return levels, and all the `scores` and `fits`.

    Raises
    ------
    FitError
        If `x` is one series, and no candidate can be chosen.

    Warns
    -----
    FitWarning
        If a candidate drops out for want of a fit or a finite score, or a column looks like years,
        dates or sites.

    See Also
    --------
    compare : Rank methods as well as families, for a file or a few sites.

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
    >>> choice = lk.select(peaks)
    >>> print(choice.best, choice.return_level(100).round())
    gev 173.0
    """
    selector = Selector(
        criterion, candidates, method, positions=positions, classes=classes, points=points
    )
    known, source = _known_values(selector, reference), split(x, axis, dim, nan_policy, threads)
    results = reduce(partial(select_series, selector, known), source)
    spec = SelectionSpec(
        selector.criterion, {k: fit_spec(k, method) for k in families_of(selector)}
    )
    selection = Selection(spec, results, inspect_samples(x, source))
    if results.is_lazy:
        return selection
    if not source.labels.shape and (status := Status(int(results.arrays["status"]))):
        cause = "; ".join(selection._dropouts())
        same = all(results.arrays[f"{name} status"] == status for name in spec.candidates)
        if same and status in FAULTS_OF_THE_SAMPLE:
            cause = explain_sample(status, source.batch().record(), fewest_values(selector))
        raise FitError("no candidate could be chosen: " + cause, status)
    selection._warn_of_failures()
    return selection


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

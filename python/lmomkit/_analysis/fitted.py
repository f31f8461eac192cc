"""What a fit and a selection share: a model for each series, with or without labels."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit import _core
from lmomkit._base.errors import Status
from lmomkit._batch.adapter import DATA_UNITS, Results, transform
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.labels import Labelled, Leading, Unlabelled, Values
from lmomkit._models import levels
from lmomkit._models.levels import ANNUAL, UPPER, Tail
from lmomkit._pickles import Versioned
from lmomkit._records.kinds import Kinds, unusual_kinds, warn_if_misread


class Fitted(ABC, Versioned):
    """The results of a kernel, and the `spec` whose `model` makes distributions of them."""

    _spec: Any
    _results: Results
    _kinds: Kinds = ()  # of any samples that are not annual maxima
    _found: tuple[Any, ...] = ()  # by the short path: the parameters, n and `excluded`

    def __init__(self, _spec: Any, _results: Results, _kinds: Kinds = ()) -> None:
        state = self.__dict__
        state["_spec"], state["_results"], state["_kinds"] = _spec, _results, _kinds

    @property
    def status(self) -> Status | NDArray[np.uint8] | Labelled:
        """A `Status`, or an array of their numbers."""
        status: Any = self._results.labelled("status")
        return Status(status) if isinstance(status, int) else status

    def return_level(
        self, periods: ArrayLike, *, rate: ArrayLike = ANNUAL, tail: Tail = UPPER
    ) -> Values:
        """The level passed once in each of `periods` years on average, shaped (*periods, *batch).

        `rate` is the number of events a year: 1 for annual maxima. `tail="lower"` is for minima.
        If the data were known to need either, leaving it out gives a FitWarning.
        """
        if self._found and tail is UPPER and (p := levels.plain_probability(periods, rate)):
            level = _core.evaluate_number(self._spec.family.name, self._found[0], "isf", p)
            if level is not None:
                return level
        warn_if_misread(self._kinds, rate, tail)
        if type(labels := self._results.source.labels) is Unlabelled:  # spare a caller's loop
            model = self._spec.model(self._results.arrays)
            model = model if len(model.members) > 1 else model.members[0]
            return levels.return_level(model, periods, rate, tail)
        times, axis = labels.period_axis(periods)
        function, rates = partial(_level, times, tail), labels.align("rate", rate)
        return self._evaluate("return_level", DATA_UNITS, axis, function, rates)

    def return_period(
        self, level: ArrayLike, *, rate: ArrayLike = ANNUAL, tail: Tail = UPPER
    ) -> Values:
        """The inverse of `return_level`. `level` broadcasts against the batch."""
        warn_if_misread(self._kinds, rate, tail)
        labels, function = self._results.source.labels, partial(levels.return_period, tail=tail)
        (values, axes), rates = labels.align_rows("level", level), labels.align("rate", rate)
        return self._evaluate("return_period", "year", axes, function, values, rates)

    def compute(self, **options: Any) -> Self:
        """The same result in memory, with one FitWarning for its failures. `options` go to Dask."""
        if not self._results.is_lazy:
            return self
        computed = type(self)(self._spec, self._results.compute(**options), self._kinds)
        computed._warn_of_failures()
        return computed

    def to_numpy(self) -> Self:
        """The same result in memory, without its labels."""
        return type(self)(self._spec, self._results.without_labels(), self._kinds)

    def __getitem__(self, key: Any) -> Self:
        """The result for some of the series of a batch.

        Parameters
        ----------
        key
            Any NumPy index of the batch's axes. For a mapping or a DataFrame, also a site's name.
            For a DataArray, positions as `isel` takes them, in order or by dimension.

        Examples
        --------
        >>> x = lk.Gumbel().rvs((30, 5), random_state=1)
        >>> print(np.isclose(lk.fit(x)[3].return_level(100), lk.fit(x[:, 3]).return_level(100)))
        True
        """
        labels, kinds = self._results.source.labels, self._kinds
        if not labels.shape:
            raise TypeError("this result is of one series, not of a batch, so it has no index")
        if labels.shape == (len(kinds),):  # each series has its own
            chosen = labels.take(key)[1](np.arange(len(kinds)))
            kinds = unusual_kinds(kinds[at] for at in np.ravel(chosen))
        return type(self)(self._spec, self._results[key], kinds)

    def __iter__(self) -> Iterator[Self]:
        if not (shape := self._results.source.labels.shape):
            raise TypeError("this result is of one series, not of a batch, so it is not iterable")
        return map(self.__getitem__, range(shape[0]))

    __contains__ = None  # or `name in fit` would compare the name with each series' fit

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a result is immutable")

    def _evaluate(
        self, name: str, units: Any, axes: Leading, function: Any, *aligned: Any
    ) -> Values:
        """function(the model, *aligned), labelled like the data."""
        found = transform(partial(_of_model, self._spec, name, function), self._results, *aligned)
        values: Values = found.labelled(name, units, axes)
        return values

    @abstractmethod
    def _warn_of_failures(self) -> None: ...


def parts_of(fitted: Fitted) -> tuple[Any, Results, Kinds]:
    """For the rest of the package: the spec, the results and the kinds of sample."""
    return fitted._spec, fitted._results, fitted._kinds


def _of_model(
    spec: Any, name: str, function: Callable[..., Any], arrays: Arrays, *others: Any
) -> Arrays:
    return {name: np.asarray(function(spec.model(arrays), *others))}


def _level(periods: ArrayLike, tail: Tail, model: levels.Model, rate: ArrayLike) -> Any:
    return levels.return_level(model, periods, rate, tail)

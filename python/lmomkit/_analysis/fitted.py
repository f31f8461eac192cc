"""What a fit and a selection share: a model for each series, with or without labels."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._analysis.result import BatchResult
from lmomkit._batch.adapter import DATA_UNITS, transform
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.labels import Leading, Unlabelled, Values
from lmomkit._models import levels
from lmomkit._models.fallback import FirstAvailable
from lmomkit._models.levels import ANNUAL, UPPER, Tail
from lmomkit._records.kinds import warn_if_misread


class Fitted(BatchResult):
    """Its `spec` has a `model`, which makes distributions of the results."""

    _found: tuple[Any, ...] = ()  # by the short path: the parameters, n and `excluded`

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
            if isinstance(model, FirstAvailable) and len(model.members) == 1:
                (model,) = model.members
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

    def _evaluate(
        self, name: str, units: Any, axes: Leading, function: Any, *aligned: Any
    ) -> Values:
        """function(the model, *aligned), labelled like the data."""
        found = transform(partial(_of_model, self._spec, name, function), self._results, *aligned)
        values: Values = found.labelled(name, units, axes)
        return values


def _of_model(
    spec: Any, name: str, function: Callable[..., Any], arrays: Arrays, *others: Any
) -> Arrays:
    return {name: np.asarray(function(spec.model(arrays), *others))}


def _level(periods: ArrayLike, tail: Tail, model: levels.Model, rate: ArrayLike) -> Any:
    return levels.return_level(model, periods, rate, tail)

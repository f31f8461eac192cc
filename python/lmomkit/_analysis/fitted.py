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
        """The level that is passed once in each of `periods` years, on average.

        For the period T it is the quantile at F = 1 - 1 / (rate T), or in the lower tail at
        F = 1 / (rate T).

        Parameters
        ----------
        periods : array_like
            Return periods in years, each longer than 1 / rate.
        rate : array_like
            Events a year, for all the series or for each: 1 for annual extremes, 12 for monthly
            ones, or the rate of peaks over a threshold.
        tail : {"upper", "lower"}
            "upper" is for maxima, such as floods, and "lower" for minima, such as low flows.

        Returns
        -------
        float or array
            Shaped `(*periods, *batch)`, and labelled like the data.

        Warns
        -----
        FitWarning
            If the data were peaks, monthly extremes, minima or a dated time series, and the `rate`
            or `tail` that they need was left out. Passing it, even as its default, silences the
            warning.

        Examples
        --------
        >>> import lmomkit as lk
        >>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
        >>> lk.fit(peaks, "gev").return_level([10, 100]).round()
        array([ 83., 173.])
        >>> lows = [4.1, 2.9, 5.6, 3.4, 6.8, 4.7, 3.8, 5.1]
        >>> print(lk.fit(lows, "weibull").return_level(10, tail="lower").round(1))
        2.9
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
        """The mean years between events that pass a level: the inverse of `return_level`.

        Parameters
        ----------
        level : array_like
            It broadcasts against the batch. For labelled data it is matched by label.
        rate, tail
            As in `return_level`.

        Returns
        -------
        float or array
            Labelled like the data. It is infinite for a level that cannot be passed.

        Examples
        --------
        >>> import lmomkit as lk
        >>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
        >>> lk.fit(peaks, "gev").return_period([110, 150]).round()
        array([23., 63.])
        """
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

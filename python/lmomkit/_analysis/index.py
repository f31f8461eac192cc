"""Standardised drought indices, such as the SPI and the SPEI."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lmomkit._analysis.result import BatchResult, parts_of
from lmomkit._base.checks import whole_number
from lmomkit._base.errors import Status, caution, warn, warn_of_failures
from lmomkit._batch.adapter import Source, reduce, split
from lmomkit._batch.chunks import is_lazy
from lmomkit._batch.labels import Counts, Leading, Unlabelled, Values, is_grid
from lmomkit._batch.sequences import Sequences
from lmomkit._batch.series import Batch, NanPolicy
from lmomkit._kernels.fitting import FamilyLike, fit_spec
from lmomkit._kernels.index import BOUND, IndexSpec, fit_seasons, index_series
from lmomkit._models.methods import EMA, EMA_IS_FOR_FITS, L, Method
from lmomkit._models.parameters import traits
from lmomkit._records.clocks import dates_of
from lmomkit._records.record import Record
from lmomkit._records.seasons import Seasons, seasons_of
from lmomkit._records.sources import warn_of_label_columns


class _Number(int):
    """A default, which is told by its identity from the same number given by the caller."""


class _Name(str):
    """As `_Number`."""


_WINDOW, _PERIOD, _MIN_VALUES = _Number(3), _Number(12), _Number(5)
_FAMILY, _METHOD = _Name("gamma"), L()


class IndexFit(BatchResult):
    """The fit for each season of each series, from `lk.fit_index`.

    Pass it to `standardized_index` as `fits=`. It saves and loads, and is indexed like a `Fit`. Its
    figures have the seasons, numbered from 1, before the axes of the batch.

    Attributes
    ----------
    params : dict
        The family's parameters, and the share "p0" of zeros.
    status : array
        The number of each season's `Status`.
    n : array
        How many sums each season used.

    Examples
    --------
    >>> import lmomkit as lk
    >>> fits = lk.fit_index(lk.Gamma(scale=30, a=2).rvs((360, 5), random_state=1))
    >>> fits.status.shape, list(fits.params)
    ((12, 5), ['loc', 'scale', 'a', 'p0'])
    """

    _spec: IndexSpec

    @property
    def _seasons(self) -> Leading:
        return {"season": np.arange(1, self._spec.period + 1)}

    @property
    def params(self) -> dict[str, Values]:
        """The family's parameters for the sums, and the share "p0" of zeros; NaN without a fit."""
        family, labels = traits(self._spec.fit.family), self._results.source.labels
        rows = (*self._results.arrays["params"], self._results.arrays["p0"])
        units = dict.fromkeys(family.in_data_units, labels.units)
        return {
            name: labels.wrap(row, name, units.get(name), self._seasons)
            for name, row in zip((*family.parameters, "p0"), rows, strict=True)
        }

    @property
    def status(self) -> Values:
        """The numbers of `Status`. Where it is not OK, the index of that season is NaN."""
        return self._results.labelled("status", None, self._seasons)

    @property
    def n(self) -> Counts:
        """How many sums were used, zeros included."""
        return self._results.labelled("n", None, self._seasons)

    def _warn_of_failures(self) -> None:
        _warn_of_seasons(self._results.arrays["status"])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IndexFit):
            return NotImplemented
        return self._spec == other._spec and self._has_the_arrays_of(other)

    def __repr__(self) -> str:
        fit, window = self._spec.fit, self._spec.window
        title = f"{fit.family.name} fitted by {fit.method} to sums of {window} in each season"
        return self._summary(title, "fitted", "seasons") or title


def fit_index(
    x: Any,
    window: int = _WINDOW,
    family: FamilyLike = _FAMILY,
    method: Method = L(),
    period: int = _PERIOD,
    calibration: Any = None,
    *,
    zeros: bool | None = None,
    min_values: int = _MIN_VALUES,
    dates: Any = None,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> IndexFit:
    """The fits behind `standardized_index`, to look at, or to keep and apply to other years.

    Parameters
    ----------
    x, window, family, method, period, calibration, zeros, min_values, dates
        As in `standardized_index`.
    axis, dim, nan_policy, threads
        As in `fit`.

    Returns
    -------
    IndexFit
        With `params`, `status` and `n` for each season.

    Examples
    --------
    >>> import lmomkit as lk
    >>> rain = lk.Gamma(scale=30, a=2).rvs(384, random_state=1)
    >>> fits = lk.fit_index(rain[:360], window=3)
    >>> lk.standardized_index(rain[360:], fits=fits)[:5].round(2)
    array([ nan,  nan, 0.57, 0.57, 2.25])
    """
    spec = index_spec(window, family, method, period, zeros, min_values)
    _, source, seasons = _prepare(x, spec, calibration, dates, axis, dim, nan_policy, threads)
    results = reduce(partial(fit_seasons, spec, seasons), source)
    if not results.is_lazy:
        _warn_of_seasons(results.arrays["status"])
    return IndexFit(replace(spec, is_dated=seasons.is_dated), results)


def standardized_index(
    x: Any,
    window: int = _WINDOW,
    family: FamilyLike = _FAMILY,
    method: Method = _METHOD,
    period: int = _PERIOD,
    calibration: Any = None,
    *,
    fits: IndexFit | None = None,
    zeros: bool | None = None,
    centre_zeros: bool = False,
    min_values: int = _MIN_VALUES,
    dates: Any = None,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Values:
    """How unusual each moving sum is for its season, as a standard normal score.

    Of rain, with the gamma, it is the SPI (McKee et al., 1993). Of rain less potential evaporation,
    with `family="glo"`, it is the SPEI (Vicente-Serrano et al., 2010).

    Parameters
    ----------
    x : array_like
        Monthly totals, as a rule: one series or a batch, as in `fit`.
    window : int
        Each sum is of so many steps, up to and with its own. It is NaN if any of them is missing.
    family, method
        As in `fit`.
    period : int
        The seasons in a year, each of which has its own fit. Dates give each value its season, and
        must suit it: 12 for months, 36 for dekads, 52 for weeks, 365 for days. Otherwise the first
        value is in the first season.
    calibration : optional
        The sums that are fitted; by default all. With dates, the first and the last year or month,
        as in `(1991, 2020)`. Without, a slice of positions. Or True or False for each value.
    fits : IndexFit, optional
        Apply these, with their own window, family and period, and fit nothing.
    zeros : bool, optional
        Whether zeros have a probability p0 of their own. By default they do, unless the series has
        a negative sum and the family allows that.
    centre_zeros : bool
        Give a zero the probability p0 / 2. The usual p0 calls a dry month in a desert wet.
    min_values : int
        A season with fewer sums that are not zero has no fit.
    dates : array_like, optional
        For data that have none of their own.
    axis, dim, nan_policy, threads
        As in `fit`. In a DataArray, time is by default the dimension that has dates.

    Returns
    -------
    array, shaped and labelled like x, and as lazy
        It is NaN in a season that has no fit, whose cause `fit_index` gives. A sum outside the
        fitted support, or nearly so, is clipped to -8.21 or 8.21. A FitWarning counts each kind.

    Examples
    --------
    >>> import lmomkit as lk
    >>> spi = lk.standardized_index(lk.Gamma(scale=30, a=2).rvs(480, random_state=1), window=3)
    >>> spi[:5].round(2)
    array([ nan,  nan, 0.7 , 1.98, 0.6 ])
    """
    spec = index_spec(window, family, method, period, zeros, min_values)
    if fits is not None:
        is_given = {
            "window": window is not _WINDOW,
            "family": family is not _FAMILY,
            "method": method is not _METHOD,
            "period": period is not _PERIOD,
            "zeros": zeros is not None,
            "min_values": min_values is not _MIN_VALUES,
        }
        spec = _spec_of(fits, spec, [name for name in is_given if is_given[name]], calibration)
    data, source, seasons = _prepare(x, spec, calibration, dates, axis, dim, nan_policy, threads)
    given = [] if fits is None else _aligned(fits, source)
    if given and spec.period > 1 and spec.is_dated != seasons.is_dated:
        undated = "these data" if spec.is_dated else "the data of the fits"
        caution(f"{undated} have no dates, so they are taken to begin with the year; give dates=")
    found = reduce(partial(index_series, spec, seasons, bool(centre_zeros)), source, *given)
    index = found.arrays["index"]
    if not found.is_lazy:
        _warn_of_seasons(found.arrays["status"])
        if (
            max(np.fmax.reduce(index, None, initial=0), -np.fmin.reduce(index, None, initial=0))
            == BOUND
        ):
            warn(
                f"{np.count_nonzero(np.abs(index) == BOUND):,} of the sums lie outside the "
                f"support of their fit, or nearly so, and their index is clipped "
                f"to -{BOUND} or {BOUND}"
            )
    if isinstance(x, Mapping):
        return {name: index[: len(series), at] for at, (name, series) in enumerate(x.items())}
    described = f"Standardized index of sums of {spec.window}, by {spec.fit.family.name}"
    attrs = {"units": "1", "long_name": described, "window": spec.window, "clipped_at": BOUND}
    values: Values = data.like(index, attrs, "standardized_index")
    return values


def index_spec(
    window: int, family: FamilyLike, method: Method, period: int, zeros: Any, min_values: int
) -> IndexSpec:
    if zeros not in (None, True, False):
        raise TypeError(f"zeros must be True, False or None, not {zeros!r}")
    if isinstance(method, EMA):
        raise ValueError(EMA_IS_FOR_FITS)
    return IndexSpec(
        fit_spec(family, method),
        whole_number("window", window, 1, 10**6),
        whole_number("period", period, 1, 10**5),
        None if zeros is None else bool(zeros),
        whole_number("min_values", min_values, 1, 10**9),
    )


def _prepare(
    x: Any, spec: IndexSpec, calibration: Any, dates: Any, axis: int, dim: Any, *options: Any
) -> tuple[Sequences, Source, Seasons]:
    data = Sequences.of(x, axis, dim)
    source = split(x, data.axis, data.dim, *options)
    warn_of_label_columns(x, source)
    if isinstance(x, Mapping) and any(map(_has_labels, x.values())):
        raise TypeError("the series of a mapping would lose their dates; join them in a DataFrame")
    length = source.values.length if isinstance(source.values, Batch) else len(source.values)
    if (dates := dates_of(data, dates, length)) is None and isinstance(x, Record) and x.left_out:
        raise ValueError("values were left out of this record, so without dates it has no seasons")
    if spec.window > length:
        raise ValueError(
            f"the window of {spec.window:,} steps is longer than the {length:,} values"
        )
    return data, source, seasons_of(dates, length, spec.period, calibration)


def _has_labels(series: Any) -> bool:
    return isinstance(series, Record) or is_grid(series) or hasattr(series, "iloc")


def _spec_of(fits: IndexFit, asked: IndexSpec, given: list[str], calibration: Any) -> IndexSpec:
    """The arguments that were `given` must agree with the fits."""
    if not isinstance(fits, IndexFit):
        raise TypeError(f"fits must be the result of lk.fit_index, not a {type(fits).__name__}")
    if calibration is not None:
        raise ValueError("the fits are calibrated already; give fits= or calibration=, not both")
    spec: IndexSpec = parts_of(fits)[0]
    theirs, ours = (vars(each.fit) | vars(each) for each in (spec, asked))
    for name in given:
        if theirs[name] != ours[name]:
            raise ValueError(f"the fits have another {name}; leave it out")
    return spec


def _aligned(fits: IndexFit, source: Source) -> list[Any]:
    """Each parameter as (season, *batch), matched to these data by label."""
    fits = fits if is_lazy(source.values) else fits.compute()
    theirs, ours = parts_of(fits)[1].source.labels, source.labels
    if type(theirs) is type(ours) is not Unlabelled:
        params: Any = fits.params.values()
        # The units of the fits go with them, so that data in others are refused.
        marked = [
            each.assign_attrs(units=theirs.units) if is_grid(each) and theirs.units else each
            for each in params
        ]
        pairs = [ours.align_rows("fits", each) for each in marked]
        if len(further := pairs[0][1]) > 1:
            raise ValueError(
                f"the fits are over {tuple(further)}; choose the cells that these data have"
            )
        return [values for values, _ in pairs]
    if theirs.shape != ours.shape:
        raise ValueError(
            f"the fits are of a batch of shape {theirs.shape}, and the data of {ours.shape}"
        )
    return list(fits.to_numpy().params.values())


def _warn_of_seasons(status: Any) -> None:
    remedy = "; for a water balance use family='glo', and for rain set negative values to 0"
    remedy *= bool((status == Status.BELOW_BOUND).any())
    warn_of_failures(status, "have no fit, and so no index", remedy, "seasons")

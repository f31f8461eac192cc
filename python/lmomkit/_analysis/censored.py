"""Fits of censored records, and fits by EMA: their input, their failures and their remarks."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lmomkit._base.checks import floats
from lmomkit._base.errors import InputError, Status, option, warn
from lmomkit._base.text import counted
from lmomkit._batch.adapter import Results, split
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.censored import COUNT, detail_names, exact_years, join_years
from lmomkit._kernels.fitting import FitSpec, fit_censored
from lmomkit._models.methods import EMA, ML, Method
from lmomkit._records.censored import Censored, exact_part, with_bounds, years_in
from lmomkit._records.censored_years import as_table
from lmomkit._records.peak_codes import notes_on_ordinary
from lmomkit._records.record import Record

_LEAST_SKEW = -1.41  # of Bulletin 17C, and of cpp/censored
_LONG_HISTORY = 100


def _members(x: Any) -> list[Any]:
    if isinstance(x, Mapping):
        return list(x.values())
    is_nested = isinstance(x, (list, tuple)) and x and hasattr(x[0], "__len__")
    return list(x) if is_nested else [x]


def _each(function: Any, x: Any) -> Any:
    """A list of records becomes a mapping."""
    if isinstance(x, (Censored, Record)):
        return function(x)
    return {
        key: function(each) for key, each in (x.items() if isinstance(x, Mapping) else enumerate(x))
    }


def censored_input(x: Any, method: Method) -> Any:
    """The data, if any of their series is censored, as bounds make it for EMA; or else None."""
    if not any(issubclass(kind, (Record, Censored)) for kind in set(map(type, _members(x)))):
        return None
    records = [each for each in _members(x) if isinstance(each, Record)]
    if isinstance(method, EMA):
        records = list(map(with_bounds, records))
        x = _each(with_bounds, x) if any(isinstance(each, Censored) for each in records) else x
    for record in exact_values(records).values():
        for note in notes_on_ordinary(record):
            warn(note)
    return x if any(isinstance(each, Censored) for each in _members(x)) else None


def exact_values(x: Any) -> Any:
    return _each(lambda each: exact_part(each) if isinstance(each, Censored) else each, x)


def require_censored_method(method: Method, zeros: bool = False) -> None:
    if not isinstance(method, (ML, EMA)):
        raise InputError(
            f"{method} needs every value to be exact; a censored record is fitted by "
            + option("method", ML(), "lk.ML()")
            + ", or as lp3 by "
            + option("method", EMA(), "lk.EMA()")
        )
    if zeros:
        raise InputError(
            option("zeros") + " is not offered for a censored record; give a zero as an interval"
        )


def censored_results(
    spec: FitSpec, x: Any, loc: Any = None, nan_policy: str = "omit", threads: int | None = None
) -> Results:
    """`x` is one record, or a mapping or list of which some are censored."""
    source = split(exact_values(x), 0, None, nan_policy, threads)
    batch = source.batch()
    batch.check_present(np.count_nonzero(~np.isnan(batch.values)))
    tables = [
        as_table(years_in(each)) if isinstance(each, Censored) else _table_of(each, nan_policy)
        for each in _members(x)
    ]
    locs = None if loc is None else batch.spread("loc", floats("loc", loc))
    return Results(fit_censored(spec, join_years(tables, batch.shape), locs, threads), source)


def _table_of(series: Any, nan_policy: str) -> Any:
    values = Batch(series).record()
    return exact_years(np.nan_to_num(values, nan=np.inf) if nan_policy == "propagate" else values)


def explain_censored(spec: FitSpec, status: Status, exact: Any) -> str:
    """Why one series has no fit, from its exact values."""
    exact, by_ema = exact[~np.isnan(exact)], isinstance(spec.method, EMA)
    kept = " that are not low outliers" * by_ema
    zeros = np.count_nonzero(exact == 0)
    if status is Status.TOO_FEW:
        cause = f"too few values: of {counted(exact.size, 'exact peak')}, "
        cause += f"at least 3{kept} are needed" if by_ema else "and any intervals, more are needed"
    elif status is Status.CONSTANT:
        cause = f"the exact peaks{kept} are constant"
    elif status is Status.BELOW_BOUND and not by_ema:
        cause = "a value, or the whole of an interval, lies below the lower bound; pass a lower "
        cause += option("loc")
    elif status is Status.BELOW_BOUND and zeros and exact.min() == 0:
        cause = f"{zeros} of the {exact.size} peaks are 0, and over half of the gauged ones are "
        cause += "too many; fit by another method, with " + option("zeros", True)
    elif status is Status.BELOW_BOUND:
        cause = "logarithms need values above the bound 0, and some are negative"
    elif status is Status.BOUNDARY:
        cause = "the likelihood is greatest on the boundary h = -1; fit 'glo', or use "
        cause += option("fallback", "glo")
    elif status is Status.NOT_FINITE:
        cause = "the data are not finite"
    else:
        cause = f"the search ended in {status.description}; try another family or method"
    return f"cannot fit {spec.family.name} by {spec.method}: " + cause


def remarks_on_ema(method: Method, arrays: Arrays) -> Iterator[str]:
    """Of one series that has a fit."""
    if not isinstance(method, EMA):
        return
    details = dict(zip(detail_names(method), arrays["details"].tolist(), strict=True))
    if count := int(details["low_outliers"]):
        yield (
            f"{counted(count, 'low outlier')} below {details['low_threshold']:g} "
            f"{'is' if count == 1 else 'are'} censored, so the fit does not describe smaller flows"
        )
    if method.regional_skew is not None:
        yield (
            f"the station's skew, {details['station_skew']:.3f} with a mean square error of "
            f"{details['skew_mse']:.3g}, is weighted with the regional {method.regional_skew:g}"
        )
        years = arrays.get("years", np.zeros((1, 5)))
        if count and years[:, COUNT].max() >= _LONG_HISTORY:
            yield (
                "with low outliers, PeakFQ's formula for that error counts every year below a "
                "threshold as if it were gauged, which here gives the regional skew little weight"
            )
    if arrays["params"][2] <= _LEAST_SKEW:
        yield f"the skew is held at {_LEAST_SKEW}, the least that Bulletin 17C allows"

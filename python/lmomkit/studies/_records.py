"""The records of the data analyses: loading, recognising, fitting and plotting them."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, cast

import numpy as np

import lmomkit as lk
from lmomkit.studies._digits import half_last_digit
from lmomkit.studies._study import Run
from lmomkit.studies._table import Chart, Floats, Table, grid

SYNTHETIC = "synthetic"

# The papers solve by polynomial shortcuts or stop iterating early; the library solves exactly.
FIT_TOLERANCE = 0.005


def load_records(data: Any, synthetic: Callable[[], lk.Record]) -> dict[str, lk.Record]:
    if data is None:
        return {SYNTHETIC: synthetic()}
    if isinstance(data, (str, os.PathLike)) or hasattr(data, "read"):
        return lk.read(data)
    named = data if isinstance(data, Mapping) else {getattr(data, "site", "record"): data}
    if not named:
        raise ValueError("data holds no record")
    return {str(site): _record(str(site), values) for site, values in named.items()}


def _record(site: str, data: Any) -> lk.Record:
    if isinstance(data, lk.Record):
        return data
    values = np.ma.masked_array(data, dtype=float).filled(np.nan)
    if values.ndim != 1:
        raise ValueError(
            f"{site} must be one series, not an array of shape {values.shape}; "
            "give several as a mapping of names to series"
        )
    missing = np.isnan(values)
    left_out = {"missing": int(missing.sum())} if missing.any() else {}
    return lk.Record(site=site, values=values[~missing], left_out=left_out)


def synthetic_record(parent: lk.Distribution, n: int, seed: int) -> lk.Record:
    note = f"no data were given, so these {n} values are drawn from {parent}"
    return lk.Record(site=SYNTHETIC, values=parent.rvs(n, seed), notes=(note,))


def maxima(run: Run, block: Literal["year", "month"] = "year") -> Iterator[tuple[str, Floats]]:
    """Each record's values, or the maxima of each `block` of a time series."""
    for site, record in run.records():
        if record.is_time_series:
            extremes = cast(lk.BlockExtremes, lk.block_maxima(record, block))
            run.notes.append(f"{site}: a time series, so the maximum of each {block} is fitted")
            run.notes += [f"{site}: " + note for note in extremes.notes if note not in record.notes]
            yield site, extremes.values
        else:
            yield site, record.values


def recognise(run: Run, site: str, x: Floats, summaries: Mapping[str, Iterable[str]]) -> str | None:
    """Which of a paper's records this is, going by its printed length, mean and deviation."""
    own = (x.size, x.mean(), x.std(ddof=1))
    for name, printed in summaries.items():
        pairs = zip(own, printed, strict=True)
        if all(abs(value - float(text)) <= 2 * half_last_digit(text) for value, text in pairs):
            run.notes.append(f"{site}: recognised as the paper's {name} record")
            return name
    return None


def fit_each(
    run: Run,
    site: str,
    x: Floats,
    family: str,
    methods: Mapping[str, lk.Method],
    loc: float | None = None,
) -> dict[str, lk.Fit]:
    """The fits that exist. The others are noted, unless there is none at all."""
    fits, errors = {}, []
    for name, method in methods.items():
        try:
            fits[name] = fit = lk.fit(x, family, method, loc=loc)
        except lk.FitError as error:
            errors.append(error)
            run.notes.append(f"{site}, {name}: {error}")
            continue
        if fit.excluded:
            run.notes.append(
                f"{site}, {name}: the fitted support excludes {fit.excluded} of the observations"
            )
    if not fits:
        raise lk.FitError(f"{site}: {errors[0]}", errors[0].status)
    return fits


def by_method(
    methods: Iterable[str], fits: Mapping[str, lk.Fit], describe: Callable[[lk.Fit], list[Any]]
) -> Floats:
    """(quantity, method), with NaN for a method that has no fit."""
    described = {name: describe(fit) for name, fit in fits.items()}
    absent = [np.nan] * len(next(iter(described.values())))
    return np.array([described.get(name, absent) for name in methods]).T


def quantile_names(probs: Iterable[float]) -> list[str]:
    return [f"Q({prob:g})" for prob in probs]


def frequency_curves(
    title: str, x: Floats, fits: Mapping[str, lk.Fit], positions: str = "gringorton"
) -> Table:
    """The ordered values and each fit's quantiles, on Gumbel paper."""
    probs = lk.plotting_positions(x.size, positions)
    axes = {"Gumbel reduced variate": lk.Gumbel().ppf(probs).tolist(), "curve": ["observed", *fits]}
    values = np.transpose([np.sort(x), *(fit.dist.ppf(probs) for fit in fits.values())])
    chart = Chart("Gumbel reduced variate", "value", "curves")
    return Table(title, grid(axes, values), f"{positions.capitalize()} plotting positions.", chart)

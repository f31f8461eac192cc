"""Four estimators on samples whose parameters vary, and the GPA for peaks over a threshold."""

from typing import Any

import numpy as np

import lmomkit as lk
from lmomkit.studies import _published, _records
from lmomkit.studies._digits import as_printed
from lmomkit.studies._study import Run, Study
from lmomkit.studies._table import Chart, Table, grid

_METHODS = {"ML": lk.ML(), "LM": lk.L(), "CM": lk.MOM(), "LS": lk.LS()}
_SIZES = (10, 25, 50, 100)
_CVS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5)
_TABLED_CVS = (0.0, 0.05, 0.2, 0.5)
_PROBS = (0.99, 0.999, 0.9999)
_EXCEEDANCES = (0.01, 0.001, 0.0001)
# A simulation gives the Monte Carlo error of a quantile's spread, but not of a parameter's. The
# first of these quantiles is in effect 35 scales, and the second is loc, so theirs serve.
_PROXIES = (1 - 1e-15, 1e-15)

_THRESHOLD_PROB = 0.98
_PERIODS = (100, 1000, 10_000)


def _rebuild(run: Run) -> dict[str, Table]:
    parents = lk.Inhomogeneous(lk.Exponential(loc=1, scale=0.5), cv=_CVS)
    estimators = {name: lk.Estimator("exponential", method) for name, method in _METHODS.items()}
    sims = [run.simulate(parents, n, estimators, _PROBS + _PROXIES) for n in _SIZES]
    tables = {"table-1": _means_and_spreads(run, sims[0])}
    for offset, statistic in enumerate(("bias", "RMSE")):
        measured = np.array([run.measure(sim, f"relative_{statistic.lower()}") for sim in sims])
        measured = measured.transpose(1, 0, 3, 4, 2)  # (part, n, prob, cv, method)
        by_prob = measured[:, 0, : len(_PROBS), _CVS.index(0.05)]
        by_cv, by_size = measured[:, 0, 0], measured[:, :, 0, _CVS.index(0.2)]
        for number, where, x, ticks, (value, se, unstable) in (
            (1 + offset, "at n = 10, cv = 0.05", "exceedance", _EXCEEDANCES, by_prob),
            (3 + offset, "of Q(0.99) at n = 10", "cv", _CVS, by_cv),
            (None, "of Q(0.99) at cv = 0.2", "n", _SIZES, by_size),
        ):
            name = f"figure-{number}" if number else f"{statistic.lower()}-by-size"
            heading = f"Figure {number}" if number else "By sample size"
            tables[name] = Table(
                f"{heading}: relative {statistic} {where}",
                grid({x: ticks, "method": _METHODS}, value, se, unstable=unstable),
                chart=Chart(x, f"relative {statistic}", logarithmic=x == "exceedance"),
            )
    order = ["table-1", *(f"figure-{number}" for number in range(1, 5))]
    return {name: tables[name] for name in order} | tables


def _means_and_spreads(run: Run, sim: lk.Simulation) -> Table:
    count, tabled = len(_PROBS), [_CVS.index(cv) for cv in _TABLED_CVS]
    params = [[fitted["scale"], fitted["loc"]] for fitted in sim.params.values()]
    quantiles = np.stack([sim.mean, sim.std], axis=2)[:, :count]
    value = np.concatenate([params, quantiles], axis=1)  # (method, quantity, statistic, cv)
    std = value[:, :, 1]
    relative = np.roll(sim.standard_error("std") / sim.std, len(_PROXIES), axis=1)
    se = np.stack([std / np.sqrt(sim.replicates), std * relative], axis=2)
    value, se = (array[..., tabled].transpose(3, 1, 0, 2) for array in (value, se))
    axes: dict[str, Any] = {
        "cv": _TABLED_CVS,
        "quantity": ["scale", "loc", *_records.quantile_names(_PROBS)],
        "method": _METHODS,
        "statistic": ("mean", "std"),
    }
    printed = as_printed(_published.INHOMOGENEOUS, len(tabled), len(_METHODS), -1, 2).swapaxes(1, 2)
    return Table(
        "Table 1: estimates from 10 exponential values, loc = 1 and scale = 0.5",
        grid(axes, value, se, printed=printed, tolerance=run.tolerance(se)),
        "ML is maximum likelihood, LM L-moments, CM product moments and LS least squares. "
        "Each value draws its own loc and scale, with coefficient of variation cv.",
    )


def _synthetic() -> lk.Record:
    parent = lk.Gumbel(loc=60, scale=25)
    days = np.arange("1950-01-01", "2000-01-01", dtype="datetime64[D]")
    return lk.Record(
        site=_records.SYNTHETIC,
        values=parent.rvs(days.size, 1),
        dates=days,
        step=np.timedelta64(1, "D"),
        notes=(f"no data were given, so 50 years of daily levels are drawn from {parent}",),
    )


def _peaks(run: Run, site: str, record: lk.Record) -> lk.Record:
    if isinstance(record, lk.Peaks):
        return record
    if not record.is_time_series:
        run.notes.append(
            f"{site}: its values are taken as peaks. Their threshold and rate are unknown, "
            "so loc is fitted and there are no return levels"
        )
        return record
    peaks = lk.peaks_over_threshold(record, float(np.quantile(record.values, _THRESHOLD_PROB)))
    run.notes.append(f"{site}: {peaks.notes[-1]}; the threshold is its {_THRESHOLD_PROB} quantile")
    return peaks


def _analyse(run: Run) -> dict[str, Table]:
    cells, curves = [], {}
    for site, record in run.records():
        peaks = _peaks(run, site, record)
        threshold = peaks.threshold if isinstance(peaks, lk.Peaks) else None
        fit = _records.fit_each(run, site, peaks.values, "gpa", {"LM": lk.L()}, threshold)["LM"]
        numbers: dict[str, Any] = {"peaks": fit.n, **fit.params}
        numbers |= zip(_records.quantile_names(_PROBS), fit.dist.ppf(_PROBS), strict=True)
        if threshold is not None:
            rate = peaks.rate
            numbers["peaks a year"] = rate
            numbers |= {f"{t}-year level": fit.return_level(t, rate=rate) for t in _PERIODS}
        axes = {"site": [site], "quantity": numbers, "method": ["LM"]}
        cells += grid(axes, [[number] for number in numbers.values()])
        curves[f"figure-5/{site}"] = _records.frequency_curves(
            f"Figure 5: the GPA for peaks over a threshold, {site}", peaks.values, {"LM": fit}
        )
    note = "Q(F) is the level that a share F of the peaks stay below."
    return {"records": Table("The case study: the GPA by L-moments", cells, note), **curves}


STUDY = Study(
    "inhomogeneous",
    "Four estimators on inhomogeneous samples, and peaks over a threshold",
    "Van Gelder, Performance of parameter estimation techniques with inhomogeneous datasets of "
    "extreme water levels along the Dutch coast.",
    _synthetic,
    _analyse,
    _rebuild,
    replicates=2000,
    simulations=len(_SIZES),
)

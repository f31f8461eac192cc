"""The GEV by five-point LQ-moments, against L-moments and the trimean."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

import lmomkit as lk
from lmomkit.studies import _published, _records, _second_look
from lmomkit.studies._digits import NOT_PRINTED, as_printed, centre_and_reach, rounding_box
from lmomkit.studies._study import Run, Study
from lmomkit.studies._table import Cell, Chart, Floats, Table, grid

_METHODS = {"LMOM": lk.L(), "LIQ": lk.LQ.trimean("linear"), "WK5": lk.LQ(quantile="kernel-raw")}
_RIVALS = ("LMOM", "LIQ")
_PAPERS_COUNT = 10_000
_SIZES = (15, 25, 50, 100)
_PROBS = (0.9, 0.98, 0.99, 0.999)
_PLOTTED_PROB = _PROBS.index(0.99)
_SHAPES = (-0.4, -0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3, 0.4)
_TABLED_SHAPES = (-0.3, -0.1, 0.0, 0.1, 0.3)
# At k = -0.3 the parent has no fourth moment. Most runs of the paper's size miss the wild samples,
# and understate the error of an RMSE several times over, so a longer run measures that error.
_HEAVY_SHAPE, _LONG_RUN = -0.3, 200_000
# The paper gives the exponential as h = 0, k = 1; its numbers are those of h = 1, k = 0.
_KAPPA_NAMES = ("GL", "EXP", "GP", "Uniform")
_KAPPA_PARENTS = lk.Kappa(h=[-1, 1, 1, 1], k=[-0.3, 0, 0.3, 1])

_FLOODS = _records.quantile_names(_PROBS)
_FLOODS_NOTE = "For annual maxima the quantiles are the 10, 50, 100 and 1,000-year floods."
# The length, mean and standard deviation of the series that Table 3 fits.
_SUMMARIES = {"Blackstone": ("37", "6372.9", "5276.7"), "Feather": ("59", "70265.1", "52023.5")}


def _rebuild(run: Run) -> dict[str, Table]:
    return _gev_parents(run) | _kappa_parents(run) | {"table-3-floods": _published_floods()}


def _efficiency(sims: Iterable[lk.Simulation]) -> Floats:
    """(value or error, n, F, k, rival)."""
    measured = np.array([[sim.efficiency("WK5", name) for name in _RIVALS] for sim in sims])
    return measured.transpose(2, 0, 3, 4, 1)


def _gev_parents(run: Run) -> dict[str, Table]:
    estimators = {name: lk.Estimator("gev", method) for name, method in _METHODS.items()}
    sims = {n: run.simulate(lk.GEV(k=_SHAPES), n, estimators, _PROBS) for n in _SIZES}
    value, se = _efficiency(sims.values())[:, :, :, [_SHAPES.index(k) for k in _TABLED_SHAPES]]
    heavy = lk.GEV(k=[_HEAVY_SHAPE])
    _, long_se = _efficiency(run.simulate(heavy, n, estimators, _PROBS, _LONG_RUN) for n in _SIZES)
    understated = se[:, :, _TABLED_SHAPES.index(_HEAVY_SHAPE)]
    rescaled = long_se[:, :, 0] * np.sqrt(_LONG_RUN / sims[_SIZES[0]].replicates)
    np.maximum(understated, rescaled, out=understated)
    efficiency = grid(
        {"n": _SIZES, "F": _PROBS, "k": _TABLED_SHAPES, "versus": _RIVALS},
        value,
        se,
        unstable=run.is_unstable(value, se),
        printed=as_printed(_published.GEV_EFFICIENCY, *value.shape),
        tolerance=run.tolerance(se),
    )
    return {
        "table-1": Table(
            "Table 1: efficiency of WK5, GEV parents",
            efficiency,
            "The RMSE of WK5 over that of the other method. LIQ is the trimean with linear "
            "quantiles, and WK5 is five points with the published kernel. "
            f"The errors at k = {_HEAVY_SHAPE} also draw on a run of {_LONG_RUN:,}.",
        ),
        **_unstable(run, "Table 1", efficiency, _second_efficiency),
        "figure-2": _bias(run, "Figure 2", [sims[25], sims[50]], "k", _SHAPES),
    }


def _kappa_parents(run: Run) -> dict[str, Table]:
    estimators = {name: lk.Estimator("gev", _METHODS[name]) for name in ("LMOM", "WK5")}
    sims = {n: run.simulate(_KAPPA_PARENTS, n, estimators, _PROBS) for n in _SIZES}
    measured = np.array([run.measure(sim, "rmse") for sim in sims.values()])
    value, se, unstable = measured.transpose(1, 0, 3, 4, 2)
    rmse = grid(
        {"n": _SIZES, "F": _PROBS, "parent": _KAPPA_NAMES, "method": estimators},
        value,
        se,
        unstable=unstable,
        printed=as_printed(_published.KAPPA_PARENT_RMSE, *value.shape),
        tolerance=run.tolerance(se),
    )
    return {
        "table-2": Table("Table 2: RMSE of the GEV fitted to samples from kappa parents", rmse),
        **_unstable(run, "Table 2", rmse, _second_rmse),
        "figure-3": _bias(run, "Figure 3", [sims[25], sims[100]], "parent", _KAPPA_NAMES),
    }


def _unstable(
    run: Run, table: str, cells: list[Cell], look: Callable[[Run, int, Sequence[Cell]], list[Cell]]
) -> dict[str, Table]:
    found = []
    for n in _SIZES:
        if own := [cell for cell in cells if cell.verdict == "unstable" and cell.labels["n"] == n]:
            found += look(run, n, own)
        else:
            run.skip(_second_look.replicates_needed(_PAPERS_COUNT))
    title, name = f"{table}: its unstable cells", table.lower().replace(" ", "-") + "-unstable"
    return {name: Table(title, found, _second_look.NOTE)} if found else {}


def _second_efficiency(run: Run, n: int, cells: Sequence[Cell]) -> list[Cell]:
    shapes = sorted({cell.labels["k"] for cell in cells})
    estimators = {name: lk.Estimator("gev", method) for name, method in _METHODS.items()}
    study = lk.GEV(k=shapes), n, estimators, _PROBS
    measured = _second_look.measure(run, study, lambda sim: _efficiency([sim])[:, 0])
    found = []
    for cell in cells:
        prob, k, rival = (cell.labels[name] for name in ("F", "k", "versus"))
        own = measured[:, _PROBS.index(prob), shapes.index(k), _RIVALS.index(rival)]
        order = trimean_finite_order(n, prob, k) if rival == "LIQ" else math.inf
        found += _second_look.judged(cell, own, order)
    return found


def _second_rmse(run: Run, n: int, cells: Sequence[Cell]) -> list[Cell]:
    def rmse(sim: lk.Simulation) -> Any:
        return sim.rmse, sim.standard_error("rmse")

    parents, methods = sorted({cell.labels["parent"] for cell in cells}), ["LMOM", "WK5"]
    rows = list(map(_KAPPA_NAMES.index, parents))
    estimators = {name: lk.Estimator("gev", _METHODS[name]) for name in methods}
    study = lk.Kappa(k=_KAPPA_PARENTS.k[rows], h=_KAPPA_PARENTS.h[rows]), n, estimators, _PROBS
    measured, found = _second_look.measure(run, study, rmse), []
    for cell in cells:
        prob, parent, method = (cell.labels[name] for name in ("F", "parent", "method"))
        own = measured[:, methods.index(method), _PROBS.index(prob), parents.index(parent)]
        found += _second_look.judged(cell, own)
    return found


def trimean_finite_order(n: int, prob: float, k: float) -> float:
    """LIQ's error has moments below this order. docs/reproductions.md gives the argument."""
    second, third = 0.75 ** (1 / 2), 0.75 ** (1 / 3)  # the highest nodes of these two moments
    power = math.log(math.log(second) / math.log(prob)) / math.log(1.5)
    from_top = n + 1 - math.ceil((n + 1) * third)
    gaps = math.ceil((n + 1) * second) - math.floor((n + 1) * (1 - second))
    by_tail = from_top / (-k * max(power, 1)) if k < 0 else math.inf
    return min(by_tail, gaps / (power - 1) if power > 1 else math.inf)


def _bias(
    run: Run, figure: str, sims: list[lk.Simulation], swept: str, parents: tuple[object, ...]
) -> Table:
    measured = np.array([run.measure(sim, "bias") for sim in sims])[:, :, :, _PLOTTED_PROB]
    value, se, unstable = measured.transpose(1, 0, 3, 2)
    axes = {"n": [sim.n for sim in sims], swept: parents, "method": sims[0].estimators}
    chart = Chart(swept, "bias", "lines" if swept == "k" else "bars")
    return Table(f"{figure}: bias of Q(0.99)", grid(axes, value, se, unstable=unstable), "", chart)


def _published_floods() -> Table:
    """Table 3 checked against itself, which needs neither record."""
    cells = []
    for site, text in _published.GEV_FITS.items():
        printed = as_printed(text, -1, len(_METHODS))
        loc, scale, k = np.stack([rounding_box(column) for column in printed[:3].T], axis=1)
        floods = lk.GEV(loc=loc, scale=scale, k=k).ppf(np.reshape(_PROBS, (-1, 1, 1)))
        value, reach = centre_and_reach(floods)
        axes = {"site": [site], "quantity": _FLOODS, "method": _METHODS}
        cells += grid(axes, value, printed=printed[3:], tolerance=reach)
    return Table("Table 3: the floods that follow from its own parameters", cells, _FLOODS_NOTE)


def _analyse(run: Run) -> dict[str, Table]:
    cells, curves = [], {}
    for site, x in _records.maxima(run):
        fits = _records.fit_each(run, site, x, "gev", _METHODS)
        value = _records.by_method(
            _METHODS, fits, lambda fit: [*fit.params.values(), *fit.dist.ppf(_PROBS)]
        )
        known = _records.recognise(run, site, x, _SUMMARIES)
        cells += grid(
            {"site": [site], "quantity": ["loc", "scale", "k", *_FLOODS], "method": _METHODS},
            value,
            printed=as_printed(_published.GEV_FITS[known], *value.shape) if known else NOT_PRINTED,
            tolerance=_records.FIT_TOLERANCE * np.abs(value),
        )
        curves[f"figure-4/{site}"] = _records.frequency_curves(
            f"Figure 4: GEV fits, {site}", x, fits, "cunnane"
        )
    return {"table-3": Table("Table 3: GEV fits", cells, _FLOODS_NOTE), **curves}


STUDY = Study(
    "gev-lq",
    "The GEV by LQ-moments: efficiency, bias and two rivers",
    "Shabri and Jemain (2007), LQ-moments for statistical analysis of extreme events. "
    "Journal of Modern Applied Statistical Methods 6(1).",
    lambda: _records.synthetic_record(lk.GEV(loc=450, scale=180, k=-0.1), 59, seed=1),
    _analyse,
    _rebuild,
    replicates=_PAPERS_COUNT,
    simulations=2 * len(_SIZES),
    fixed_replicates=(_LONG_RUN + 2 * _second_look.replicates_needed(_PAPERS_COUNT)) * len(_SIZES),
)

"""Choosing among five families by L-kurtosis, against four other criteria."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

import lmomkit as lk
from lmomkit.studies import _published, _records
from lmomkit.studies._digits import NOT_PRINTED, as_printed, centre_and_reach, rounding_box
from lmomkit.studies._study import Run, Study
from lmomkit.studies._table import Chart, Table, grid

_N = 30
_PROBS = (0.999, 0.99)
_FAMILIES: dict[str, type[lk.Distribution]] = {
    "glo": lk.GLO,
    "gev": lk.GEV,
    "gno": lk.GNO,
    "gpa": lk.GPA,
    "pe3": lk.PE3,
}
_FITS = {name: lk.Estimator(name) for name in _FAMILIES}
_CRITERIA = {
    "l-kurtosis": lk.Selector("l-kurtosis"),
    # The costly criterion. The default 500 points change the GPA's share by about 0.001.
    "divergence": lk.Selector("divergence", points=250),
    "ise": lk.Selector("ise"),
    "chi-square": lk.Selector("chi-square"),
    "ppc": lk.Selector("ppc"),
}
_SAMPLE_CRITERIA = ("l-kurtosis", "ppc", "chi-square")

_PARETO_SHAPES = (-0.4, -0.3, -0.2, -0.1, 0.0, 0.1, 0.2)
_PARETO_LOC = 4  # not given; this makes the L-CV run from 0.18 to 0.08, about as stated
# The paper gives the kappa parents' ranges and one point, (0.35, 0.2). This line holds all three.
_KAPPA_SKEWNESS = (0.2, 0.275, 0.35, 0.4, 0.45, 0.5)
_KAPPA_KURTOSIS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.35)
_KAPPA_L_CV = 0.2  # not given

_FLOOD_PROBS = (0.99, 0.998, 0.999)
_FLOODS = _records.quantile_names(_FLOOD_PROBS)
_FLOODS_NOTE = "For annual maxima the quantiles are the 100, 500 and 1,000-year floods."


@dataclass(frozen=True)
class _Sweep:
    """One simulation over a line of parents, and the figures that are cut from it."""

    run: Run
    sim: lk.Simulation
    parent: str
    label: str
    ticks: Sequence[float]

    def errors(self, first: int, prob: float, names: Sequence[str], what: str) -> dict[str, Table]:
        """The paper's pair of figures: the bias, then the RMSE."""
        rows = [list(self.sim.estimators).index(name) for name in names]
        tables = {}
        for number, statistic in enumerate(("bias", "RMSE"), start=first):
            measured = np.array(self.run.measure(self.sim, f"relative_{statistic.lower()}"))
            value, se, unstable = measured[:, rows, _PROBS.index(prob)].transpose(0, 2, 1)
            tables[f"figure-{number}"] = Table(
                f"Figure {number}: relative {statistic} of Q({prob}) by {what}, {self.parent}",
                grid({self.label: self.ticks, what: names}, value, se, unstable=unstable),
                chart=Chart(self.label, f"relative {statistic}"),
            )
        return tables

    def shares(self, number: int, at: float, printed: ArrayLike = NOT_PRINTED) -> dict[str, Table]:
        measured = np.array([list(self.sim.selection[name].values()) for name in _CRITERIA])
        value, se = measured[..., self.ticks.index(at)].transpose(2, 0, 1)
        axes: dict[str, Iterable[str]] = {"criterion": _CRITERIA, "family": _FAMILIES}
        table = Table(
            f"Figure {number}: how often each family is chosen, {self.parent}, {self.label} = {at}",
            grid(axes, value, se, printed=printed, tolerance=self.run.tolerance(se)),
            chart=Chart("criterion", "share of samples", "bars"),
        )
        return {f"figure-{number}": table}


def _rebuild(run: Run) -> dict[str, Table]:
    parents = lk.GPA(loc=_PARETO_LOC, k=_PARETO_SHAPES)
    sim = run.simulate(parents, _N, {**_FITS, **_CRITERIA}, _PROBS)
    pareto = _Sweep(run, sim, "GPA parent", "k", _PARETO_SHAPES)
    moments = np.array(np.broadcast_arrays(1.0, _KAPPA_L_CV, _KAPPA_SKEWNESS, _KAPPA_KURTOSIS))
    sim = run.simulate(lk.Kappa.from_moments(moments), _N, _CRITERIA, _PROBS)
    kappa = _Sweep(run, sim, "kappa parent", "tau4", _KAPPA_KURTOSIS)
    run.notes.append(
        "the paper does not give its parents in full. Here the GPA has loc = 4 and scale = 1, and "
        "the kappas have an L-CV of 0.2 and (tau3, tau4) from (0.2, 0.1) by (0.35, 0.2) to "
        "(0.5, 0.35). Nor does it give its chi-square classes or its rule for the divergence"
    )
    families, criteria = list(_FAMILIES), list(_CRITERIA)
    return {
        **pareto.errors(2, 0.999, families, "family"),
        **pareto.errors(4, 0.99, families, "family"),
        "figure-6": _sample_kurtosis(sim),
        **pareto.errors(7, 0.999, criteria, "criterion"),
        **pareto.shares(9, -0.2, as_printed(_published.PARETO_SELECTION, len(criteria), -1)),
        **kappa.errors(10, 0.999, criteria, "criterion"),
        **kappa.shares(12, 0.2),
        **kappa.errors(13, 0.99, criteria, "criterion"),
        **_spey(),
    }


def _sample_kurtosis(sim: lk.Simulation) -> Table:
    mean, std = sim.ratios["l-kurtosis"]["t4"]
    bias = mean - _KAPPA_KURTOSIS
    rmse, bias_se = np.hypot(bias, std), std / np.sqrt(sim.replicates)
    rmse_se = bias_se * np.sqrt(std**2 / 2 + bias**2) / rmse
    axes = {"tau4": _KAPPA_KURTOSIS, "statistic": ("bias", "RMSE")}
    return Table(
        "Figure 6: bias and RMSE of the sample L-kurtosis, kappa parent",
        grid(axes, np.transpose([bias, rmse]), np.transpose([bias_se, rmse_se])),
        "Neither is divided by tau4. The error of the RMSE takes t4 to be normal.",
        Chart("tau4", "error in t4"),
    )


def _spey() -> dict[str, Table]:
    """From the sample's printed moments, since the record is not public."""
    mean, cv, t3, t4 = rounding_box(_published.SPEY_SAMPLE.split())
    fits = {
        name: family.from_moments([np.ones_like(cv), cv, t3]) for name, family in _FAMILIES.items()
    }
    kurtosis = np.array([dist.moments()[3] for dist in fits.values()])
    value, reach = centre_and_reach(np.array([kurtosis, np.abs(kurtosis - t4)]))
    best = list(fits)[value[1].argmin()]
    comparison = grid(
        {"quantity": ("tau4", "|t4 - tau4|"), "family": fits},
        value,
        printed=as_printed(_published.SPEY_KURTOSIS, *value.shape),
        tolerance=reach,
    )
    floods = mean * fits[best].ppf(np.reshape(_FLOOD_PROBS, (-1, 1)))
    value, reach = centre_and_reach(np.array([*fits[best].params.values(), *floods]))
    chosen = grid(
        {"quantity": [*fits[best].params, *_FLOODS], "family": [best]},
        value[:, np.newaxis],
        printed=as_printed(_published.SPEY_GLO, -1, 1),
        tolerance=reach[:, np.newaxis],
    )
    return {
        "table-1": Table("Table 1: the Spey, from its published L-moments", comparison),
        "table-1-choice": Table(f"The Spey: L-kurtosis selects {best}", chosen, _FLOODS_NOTE),
    }


def _analyse(run: Run) -> dict[str, Table]:
    cells, curves = [], {}
    for site, x in _records.maxima(run):
        try:
            choices = {name: lk.select(x, name) for name in _SAMPLE_CRITERIA}
        except lk.FitError as error:
            raise lk.FitError(f"{site}: {error}", error.status) from None
        fits = choices["l-kurtosis"].fits
        picks = ", ".join(f"{name} selects {choice.best}" for name, choice in choices.items())
        run.notes.append(f"{site}: {picks}")
        scores = [list(choice.scores.values()) for choice in choices.values()]
        floods = np.transpose([fit.dist.ppf(_FLOOD_PROBS) for fit in fits.values()])
        axes = {"site": [site], "quantity": [*choices, *_FLOODS], "family": fits}
        cells += grid(axes, np.concatenate([scores, floods]))
        best = str(choices["l-kurtosis"].best)
        curves[f"figure-15/{site}"] = _records.frequency_curves(
            f"Figure 15: the family chosen by L-kurtosis, {site}", x, {best: fits[best]}
        )
    title = "The Spey's analysis on other records: each criterion's score, and the floods"
    return {"records": Table(title, cells, _FLOODS_NOTE), **curves}


STUDY = Study(
    "selection",
    "Choosing a family: bias by family and by five criteria, and the Spey",
    "Pandey, van Gelder and Vrijling (2001), Assessment of an L-kurtosis-based criterion for "
    "quantile estimation. Journal of Hydrologic Engineering 6(4), 284-292.",
    lambda: _records.synthetic_record(lk.GLO(loc=330, scale=65, k=-0.35), 44, seed=1),
    _analyse,
    _rebuild,
    replicates=25_000,
    simulations=2,
)

"""The bias, RMSE and selection frequencies of simulations."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, PercentFormatter
from numpy.typing import NDArray

from lmomkit._models.procedures import Estimator, Procedure
from lmomkit._simulation.result import Simulation, totals_of
from lmomkit._simulation.tables import columns
from lmomkit.plot._axes import axes_or_new, draw_estimates, finish, literal
from lmomkit.plot._style import colour_of, dashes, hatching, marker, other_colour, shade_of
from lmomkit.plot._titles import study_title

Simulations: TypeAlias = Simulation | Sequence[Simulation]
_Columns: TypeAlias = dict[str, NDArray[Any]]

_AXIS_NAMES = {"n": "Sample size", "prob": "Non-exceedance probability"}
_MOST_BAR_LABELS = 24


def bias(
    simulations: Simulations,
    prob: float | None = None,
    *,
    against: str | None = None,
    relative: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Each estimator's bias, with bars of two Monte Carlo standard errors either way.

    Parameters
    ----------
    simulations : Simulation or list of Simulation
        One result, or one study at several sample sizes.
    prob : float, optional
        Of the quantile; by default the highest. Not with `against="prob"`.
    against : str, optional
        A swept parameter, "n" or "prob": by default the first of these that varies. The other
        settings get a line each.
    relative : bool
        As a share of the truth.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lmomkit as lk
    >>> rivals = {"GEV": lk.Estimator("gev"), "chosen": lk.Selector("l-kurtosis")}
    >>> study = lk.simulate(lk.GEV(k=[-0.2, 0, 0.2]), 30, rivals, replicates=1000, seed=1)
    >>> lk.plot.bias(study, 0.99).get_ylabel()
    'Bias of the 0.99 quantile'
    """
    ax = _errors("bias", "Bias", simulations, prob, against, relative, ax)
    ax.axhline(0, color="0.4", linewidth=0.8, zorder=1)
    return ax


def rmse(
    simulations: Simulations,
    prob: float | None = None,
    *,
    against: str | None = None,
    relative: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Each estimator's root mean squared error, with bars of two Monte Carlo standard errors.

    Parameters
    ----------
    simulations, prob, against, relative, ax
        As in `bias`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lmomkit as lk
    >>> rivals = {"GEV": lk.Estimator("gev"), "chosen": lk.Selector("l-kurtosis")}
    >>> study = lk.simulate(lk.GEV(k=[-0.2, 0, 0.2]), 30, rivals, replicates=1000, seed=1)
    >>> lk.plot.rmse(study, 0.99, relative=True).get_ylabel()
    'RMSE of the 0.99 quantile, relative'
    """
    return _errors("rmse", "RMSE", simulations, prob, against, relative, ax)


def selection_frequencies(
    simulations: Simulations, estimator: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """How often `estimator` used each family: a stacked bar for each parent and sample size.

    A bar falls short of 100% by the share of samples that had no fit.

    Parameters
    ----------
    simulations
        As in `bias`.
    estimator : str, optional
        A selector, or an estimator with a fallback. It may be left out if there is only one.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lmomkit as lk
    >>> rivals = {"GEV": lk.Estimator("gev"), "chosen": lk.Selector("l-kurtosis")}
    >>> study = lk.simulate(lk.GEV(k=[-0.2, 0, 0.2]), 30, rivals, replicates=1000, seed=1)
    >>> lk.plot.selection_frequencies(study).get_title()
    'chosen'
    """
    results = _as_list(simulations)
    names = list(results[0].selection)
    if not names:
        raise ValueError("this simulation chose no families: it has no selector and no fallback")
    name = names[0] if estimator is None and len(names) == 1 else estimator
    if name is None or name not in names:
        raise ValueError(f"estimator must be one of {', '.join(map(repr, names))}, not {name!r}")
    table, settings = _table(results)
    rows = np.flatnonzero((table["estimator"] == name) & (table["prob"] == table["prob"][0]))
    places, bottom = np.arange(rows.size), np.zeros(rows.size)

    ax = axes_or_new(ax)
    for index, family in enumerate(results[0].selection[name]):
        shares = np.concatenate([np.ravel(each.selection[name][family].value) for each in results])
        ax.bar(
            places, shares, bottom=bottom, label=family, color=colour_of(family), **hatching(index)
        )
        bottom = bottom + shares
    settings = settings or ["n"]
    step = -(-rows.size // _MOST_BAR_LABELS)
    labels = ["\n".join(f"{table[key][row]:g}" for key in settings) for row in rows[::step]]
    ax.set_xticks(places[::step], labels, fontsize="small")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(ylim=(0, 1), title=literal(name))
    xlabel = " / ".join(_AXIS_NAMES.get(key, key) for key in settings)
    return finish(ax, xlabel, "Share of samples", loc="upper left", bbox_to_anchor=(1, 1))


def _as_list(simulations: Simulations) -> list[Simulation]:
    results = list(simulations) if isinstance(simulations, Sequence) else [simulations]
    if not results or not all(isinstance(result, Simulation) for result in results):
        raise TypeError("simulations must be a result of lk.simulate, or a list of them")
    first = results[0]
    if len({result.n for result in results}) < len(results) or not all(
        _rivals(result) == _rivals(first) and np.array_equal(result.truth, first.truth)
        for result in results
    ):
        raise ValueError("a list of simulations must be one study at different sample sizes")
    return results


def _table(results: Sequence[Simulation]) -> tuple[_Columns, list[str]]:
    """All the rows, and the columns that tell the parents and the sample sizes apart."""
    parts = [columns(totals_of(each)) | {"n": np.full(each.rmse.size, each.n)} for each in results]
    names = list(parts[0])
    swept = names[names.index("prob") + 1 : names.index("truth")]
    table = {name: np.concatenate([part[name] for part in parts]) for name in names}
    return table, swept + ["n"] * (len(results) > 1)


def _errors(
    statistic: str,
    title: str,
    simulations: Simulations,
    prob: float | None,
    against: str | None,
    relative: bool,
    ax: Axes | None,
) -> Axes:
    results = _as_list(simulations)
    table, settings = _table(results)
    choices = list(dict.fromkeys([*settings, "prob", "n"]))
    if against is None:
        against = choices[0] if settings or (prob is None and results[0].probs.size > 1) else "n"
    if against not in choices:
        raise ValueError(f"against must be one of {', '.join(choices)}, not {against!r}")
    if against != "prob":
        prob = table["prob"].max() if prob is None else prob
        if prob not in table["prob"]:
            raise ValueError(f"prob must be one of {results[0].probs.tolist()}, not {prob!r}")
        table = {name: column[table["prob"] == prob] for name, column in table.items()}
        title += f" of the {prob:g} quantile"
    elif prob is not None:
        raise ValueError("prob= chooses one probability, and against='prob' draws them all")

    ax = axes_or_new(ax)
    others = [name for name in settings if name != against]
    _draw_lines(
        ax, table, against, "relative_" * relative + statistic, others, _colours(results[0])
    )
    ax.set_title(literal(study_title(results)), fontsize="medium")
    if against in ("n", "parent"):
        ax.set_xticks(np.unique(table[against]))
    if against == "prob":
        ax.set_xscale("logit" if results[0].probs.size > 1 else "linear")
        ax.set_xticks(results[0].probs, [f"{each:.10g}" for each in results[0].probs])
        ax.xaxis.set_minor_locator(NullLocator())
    if relative:
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    return finish(ax, _AXIS_NAMES.get(against, against), title + ", relative" * relative)


def _colours(result: Simulation) -> dict[str, Any]:
    """Each estimator has a shade of its family's colour, or else of grey. Where all have one
    family, the colours tell the methods apart instead."""
    families = {getattr(each, "family", None) for each in result.estimators.values()}
    if len(families) == 1 < len(result.estimators):
        return {name: other_colour(index) for index, name in enumerate(result.estimators)}
    found, taken = {}, list[str]()
    for name, each in result.estimators.items():
        colour = colour_of(str(each.family)) if isinstance(each, Estimator) else "0.3"
        found[name] = shade_of(colour, taken.count(colour))
        taken.append(colour)
    return found


def _draw_lines(
    ax: Axes, table: _Columns, x: str, y: str, others: Sequence[str], colours: dict[str, Any]
) -> None:
    """A marker for each estimator, and dashes for each combination of the `others`, if any."""
    lines: dict[str, dict[str, list[int]]] = {}
    for row in np.argsort(table[x], kind="stable"):
        setting = "".join(f", {name} = {table[name][row]:g}" for name in others)
        lines.setdefault(table["estimator"][row], {}).setdefault(setting, []).append(row)
    for index, (estimator, by_setting) in enumerate(lines.items()):
        for place, (setting, rows) in enumerate(by_setting.items()):
            style = {"ls": dashes(place if others else index), "marker": marker(index)}
            at, value, error = (table[name][rows] for name in (x, y, f"{y}_se"))
            draw_estimates(ax, at, value, error, estimator + setting, c=colours[estimator], **style)


def _rivals(result: Simulation) -> dict[str, object]:
    """A user's own function may be made anew for each sample size, so only its name counts."""
    return {k: isinstance(v, Procedure) and v for k, v in result.estimators.items()}

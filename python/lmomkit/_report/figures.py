"""The figures of the commands, put together from `lmomkit.plot`. Importing it loads matplotlib."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lmomkit import plot
from lmomkit._analysis.interval import Interval
from lmomkit._base.extras import require
from lmomkit._base.text import printable
from lmomkit._models.methods import EMA, L, LinearMethod
from lmomkit._records.times import years_of
from lmomkit._report.formats import quietly
from lmomkit._report.levels import SiteLevels, interval_name
from lmomkit._report.simulation import estimators_in_words
from lmomkit._simulation.result import Simulation
from lmomkit._sites.changing import ChangingSite, comparable_record
from lmomkit._sites.thresholds import ThresholdScan
from lmomkit.plot._axes import literal, new_figure
from lmomkit.plot._maps import draw_maps, map_axes
from lmomkit.plot._titles import fit_title, sample_title, study_title

_BAND_POINTS, _MOST_CURVES = 40, 5


def curves_figure(sites: Sequence[Sequence[SiteLevels]], paper: Mapping[str, Any]) -> Any:
    """A panel for each site that has a fit: its first fits, and the interval of the first.

    `paper` has any choice of `axis` and `log`, as in `frequency_curve`.
    """
    fitted = [fits for fits in sites if not fits[0].error]
    figure, axes = new_figure(len(fitted))
    for ax, fits in zip(axes, fitted, strict=True):
        if isinstance(site := fits[0].site, ChangingSite):
            _draw_moving_levels(ax, site, fits[0])
        else:
            _draw_curves(ax, [each for each in fits if not each.error], paper)
    return figure


def _settings_of(found: Interval) -> dict[str, Any]:
    keys = ("method", "replicates", "seed") if found.replicates else ("method",)
    return {key: getattr(found, key) for key in keys}


def _draw_curves(ax: Any, fits: Sequence[SiteLevels], paper: Mapping[str, Any]) -> None:
    site, found = fits[0].site, fits[0].interval
    # A period of twice the record's length reaches past the rarest observation.
    longest = max(*fits[0].periods, 2 * len(site.censored or site.record) / site.rate)
    band: dict[str, Any] = {}
    if found is not None:
        periods = (1 + np.geomspace(0.01, longest * site.rate - 1, _BAND_POINTS)) / site.rate
        with quietly():
            dense = site.interval(periods, found.level, **_settings_of(found))
        band = {"band": (periods, dense.lower, dense.upper), "band_label": interval_name(found)}
    curves = {each.title: each.site for each in fits[:_MOST_CURVES]}
    usual: dict[str, Any] = {"axis": "gumbel" if site.rate == 1 else "return-period"}
    if isinstance(site.fit.method, EMA):  # as Bulletin 17C draws it
        usual = {"axis": "normal", "log": True}
        curves = {fit_title(site.fit): site} if len(fits) == 1 else curves
    plot.frequency_curve(curves, longest=longest, ax=ax, **band, **usual | dict(paper))
    if len(fits) > 1:
        ax.set_title(f"{ax.get_title()}\n{_which_are_drawn(fits)}", fontsize="medium")


def _which_are_drawn(fits: Sequence[SiteLevels]) -> str:
    if len(fits) <= _MOST_CURVES:
        return f"All {len(fits)} fits, the best first"
    drawn, others = (
        {each.site.fit.family for each in part} for part in (fits[:_MOST_CURVES], fits)
    )
    absent = f"; none of {', '.join(sorted(others - drawn))}" * bool(others - drawn)
    return f"Shown: the best {_MOST_CURVES} of {len(fits)} fits{absent}"


def _draw_moving_levels(ax: Any, site: ChangingSite, each: SiteLevels) -> None:
    usable = sorted(period for period in each.periods if period * site.rate > 1)
    periods = (
        usable if len(usable) <= 4 else [t for t in usable if t in (2, 10, 100)] or usable[-3:]
    )
    found, times = each.interval, years_of(site.record)
    options: dict[str, Any] = {} if found is None else {"level": found.level, **_settings_of(found)}
    if len(site.at) == 1:  # the curves go on to where the levels were asked for
        options["at"] = site.at
    elif times is not None and not np.isnan(times).any():
        options["times"] = times
    with quietly():
        plot.moving_levels(site.model, periods, rate=site.rate, tail=site.tail, ax=ax, **options)
    moving = ax.get_title().rpartition("\n")[2]
    ax.set_title(
        f"{literal(sample_title(site.record, site.name, site.kind))}\n{moving}", fontsize="medium"
    )
    if site.record.unit:
        ax.set_ylabel(f"{ax.get_ylabel()} ({literal(site.record.unit)})")


def thresholds_figure(scan: ThresholdScan, period: float, level: float) -> Any:
    figure, axes = new_figure(4, columns=2)
    with quietly():
        plot.thresholds(scan, period, level=level, axes=axes)
    figure.suptitle(literal(printable(scan.record.site)))
    return figure


def check_maps(dataset: Any) -> None:
    """Refuse, before any work is done, results that are no map."""
    map_axes(dataset["status"])


def maps_figure(path: Path) -> Any:
    """From a file of results: the 100-year level, or else the longest period's, and its limits."""
    with require("xarray", "netcdf").open_dataset(path, decode_timedelta=False) as dataset:
        period = 100 if 100 in dataset["period"] else float(dataset["period"].max())
        share = f"{100 * dataset.attrs.get('confidence', 0):g}%"
        names = {"lower": f"Lower {share} limit", "return_level": f"{period:g}-year level"}
        names["upper"] = f"Upper {share} limit"
        fields = {
            title: dataset[key].sel(period=period) for key, title in names.items() if key in dataset
        }
        return draw_maps(f"{dataset.title}: {dataset.family} of {dataset.sample}", fields)


def diagnostics_figure(each: SiteLevels) -> Any:
    record, method = comparable_record(each.site), each.site.fit.method
    figure, (left, right) = new_figure(2)
    plot.qq({each.title: each.site}, record, ax=left)
    linear = method if isinstance(method, LinearMethod) else L()
    plot.ratio_diagram(record.values[:, np.newaxis], linear, ax=right)
    return figure


def simulation_figure(results: Sequence[Simulation], relative: bool) -> Any:
    selectors, words = list(results[0].selection), estimators_in_words(results[0])
    figure, (left, right, *others) = new_figure(2 + len(selectors), columns=2)
    plot.bias(results, relative=relative, ax=left)
    plot.rmse(results, relative=relative, ax=right)
    for ax, name in zip(others, selectors, strict=True):
        plot.selection_frequencies(results, name, ax=ax)
        ax.set_title(literal(words[name]), fontsize="medium")
    handles, labels = left.get_legend_handles_labels()
    for ax in (left, right):
        ax.set_title("")
        ax.legend().remove()
    named = (max((name for name in words if label.startswith(name)), key=len) for label in labels)
    labels = [
        label.replace(name, words[name], 1) for label, name in zip(labels, named, strict=True)
    ]
    style: dict[str, Any] = {
        "ncols": min(2, len(labels)),
        "fontsize": "small",
        "handlelength": 3,
        "frameon": False,
    }
    figure.legend(handles, labels, loc="outside lower center", **style)
    figure.suptitle(literal(study_title(results)))
    return figure


def region_figure(region: Any, fit: Any, **options: Any) -> Any:
    figure, axes = new_figure(3)
    with quietly():  # the table's bounds have given the warnings already
        plot.region(region, fit, axes=axes, **options)
    return figure

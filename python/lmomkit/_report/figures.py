"""The figures of the commands, put together from `lmomkit.plot`. Importing it loads matplotlib."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lmomkit import plot
from lmomkit._analysis.interval import Interval
from lmomkit._base.extras import require
from lmomkit._base.text import printable
from lmomkit._models.methods import L, LinearMethod
from lmomkit._records.times import years_of
from lmomkit._report.formats import quietly
from lmomkit._report.levels import SiteLevels, interval_name
from lmomkit._simulation.result import Simulation
from lmomkit._sites.changing import ChangingSite, comparable_record
from lmomkit._sites.thresholds import ThresholdScan
from lmomkit.plot._axes import literal, new_figure
from lmomkit.plot._maps import draw_maps, map_axes

_BAND_POINTS = 40


def curves_figure(sites: Sequence[Sequence[SiteLevels]]) -> Any:
    """A panel for each site that has a fit: its fits, and the interval of the first."""
    fitted = [fits for fits in sites if not fits[0].error]
    figure, axes = new_figure(len(fitted))
    for ax, fits in zip(axes, fitted, strict=True):
        if isinstance(site := fits[0].site, ChangingSite):
            _draw_moving_levels(ax, site, fits[0])
        else:
            _draw_curves(ax, fits)
        ax.set_title(literal(printable(site.name)))
    return figure


def _settings_of(found: Interval) -> dict[str, Any]:
    keys = ("method", "replicates", "seed") if found.replicates else ("method",)
    return {key: getattr(found, key) for key in keys}


def _draw_curves(ax: Any, fits: Sequence[SiteLevels]) -> None:
    site, found = fits[0].site, fits[0].interval
    # A period of twice the record's length reaches past the rarest observation.
    longest = max(*fits[0].periods, 2 * len(site.censored or site.record) / site.rate)
    band: dict[str, Any] = {}
    if found is not None:
        periods = (1 + np.geomspace(0.01, longest * site.rate - 1, _BAND_POINTS)) / site.rate
        with quietly():
            dense = site.interval(periods, found.level, **_settings_of(found))
        band = {"band": (periods, dense.lower, dense.upper), "band_label": interval_name(found)}
    curves = {each.title: each.site for each in fits if not each.error}
    axis: Any = "gumbel" if site.rate == 1 else "return-period"
    plot.frequency_curve(curves, axis=axis, longest=longest, ax=ax, **band)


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
    selectors = list(results[0].selection)
    figure, (left, right, *others) = new_figure(2 + len(selectors), columns=2)
    plot.bias(results, relative=relative, ax=left)
    plot.rmse(results, relative=relative, ax=right)
    for ax, name in zip(others, selectors, strict=True):
        plot.selection_frequencies(results, name, ax=ax)
    return figure


def region_figure(region: Any, fit: Any, **options: Any) -> Any:
    figure, axes = new_figure(2)
    with quietly():  # the table's bounds have given the warnings already
        plot.region(region, fit, axes=axes, **options)
    return figure

"""The figures of the commands, put together from `lmomkit.plot`. Importing it loads matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lmomkit import plot
from lmomkit._base.text import printable
from lmomkit._models.methods import L, LinearMethod
from lmomkit._report.formats import quietly
from lmomkit._report.levels import SiteLevels, interval_name
from lmomkit._simulation.result import Simulation
from lmomkit.plot._axes import literal, new_figure

_BAND_POINTS = 40


def curves_figure(sites: Sequence[Sequence[SiteLevels]]) -> Any:
    """A panel for each site that has a fit: its fits, and the interval of the first."""
    fitted = [fits for fits in sites if not fits[0].error]
    figure, axes = new_figure(len(fitted))
    for ax, fits in zip(axes, fitted, strict=True):
        site, found = fits[0].site, fits[0].interval
        # A period of twice the record's length reaches past the rarest observation.
        longest = max(*fits[0].periods, 2 * len(site.record) / site.rate)
        band: dict[str, Any] = {}
        if found is not None:
            periods = (1 + np.geomspace(0.01, longest * site.rate - 1, _BAND_POINTS)) / site.rate
            keys = ("method", "replicates", "seed") if found.replicates else ("method",)
            settings = {key: getattr(found, key) for key in keys}
            with quietly():
                dense = site.interval(periods, found.level, **settings)
            band = {"band": (periods, dense.lower, dense.upper), "band_label": interval_name(found)}
        curves = {each.title: each.site for each in fits if not each.error}
        axis: Any = "gumbel" if site.rate == 1 else "return-period"
        plot.frequency_curve(curves, axis=axis, longest=longest, ax=ax, **band)
        ax.set_title(literal(printable(site.name)))
    return figure


def diagnostics_figure(each: SiteLevels) -> Any:
    record, method = each.site.record, each.site.fit.method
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

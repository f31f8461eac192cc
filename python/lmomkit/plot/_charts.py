"""Panels of simulated values beside published ones, for the reproductions."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmomkit.plot._axes import ERRORS_IN_A_BAR, draw_estimates, finish, literal, new_figure
from lmomkit.plot._style import MARKERS, colour_of_series, dashes, hatching, separate_thousands

_MOST_PANELS = 48
_VERDICTS = {
    "agrees": ("o", "#1b4f4f"),
    "differs": ("s", "#b22222"),
    "unstable": ("x", "0.4"),
    "other record": ("^", "#7a4fbf"),
}
# By the name of each series, a row for each point: x, value, standard error, the published value
# or NaN, and whether the value is unstable.
Series = Mapping[str, Sequence[tuple[Any, float, float, float, bool]]]


def draw_panels(title: str, panels: Sequence[tuple[str, Any, Series]]) -> Figure:
    """Each panel has a heading, the settings of a `studies.Chart`, and its series."""
    if len(panels) > _MOST_PANELS:
        raise ValueError(
            f"a plot holds {_MOST_PANELS} panels, and this needs {len(panels)}; use fewer records"
        )
    figure, axes = new_figure(len(panels), math.ceil(math.sqrt(len(panels))))
    figure.suptitle(title)
    for ax, (heading, chart, series) in zip(axes, panels, strict=True):
        drawers = {"lines": _lines, "bars": _bars, "curves": _curves, "agreement": _agreement}
        drawers[chart.kind](ax, series)
        if chart.logarithmic:
            ax.set_xscale("log")
        wrapped = textwrap.fill(heading.replace(" = ", "\xa0=\xa0"), 52)
        ax.set_title(literal(wrapped), fontsize="medium")
        finish(ax, chart.x, chart.y, ncols=3 if chart.kind == "bars" else 1)
    return figure


def _lines(ax: Axes, series: Series) -> None:
    markers = cycle(MARKERS.replace("D", ""))  # a diamond is a published value
    for index, (name, points) in enumerate(series.items()):
        x, value, se, _, _ = zip(*points, strict=True)
        draw_estimates(
            ax,
            x,
            value,
            se,
            name,
            marker=next(markers),
            ls=dashes(index),
            c=colour_of_series(name, index),
        )
    _mark(ax, points := [point for each in series.values() for point in each])
    # One wild replicate can put an unstable value orders of magnitude above the rest.
    stable = [value for _, value, _, _, unstable in points if not unstable]
    if len(stable) < len(points) and (span := np.ptp(stable or [0])) > 0:
        bottom, top = ax.get_ylim()
        values = np.array([value for _, value, *_ in points])
        ceiling = max(max(stable) + 2 * span, np.nanmedian(values) + 2 * span)
        if top > ceiling:
            ax.set_ylim(max(bottom, np.nanmin(values) - 0.2 * span), ceiling)
            if above := np.count_nonzero(values > ceiling):
                ax.plot([], [], " ", label=f"{above} unstable, above the axes")


def _bars(ax: Axes, series: Series) -> None:
    width, placed = 0.8 / len(series), []
    for index, (name, points) in enumerate(series.items()):
        groups, value, se, published, unstable = zip(*points, strict=True)
        x = np.arange(len(groups)) + (index + 0.5) * width - 0.4
        ax.bar(
            x,
            value,
            width,
            yerr=ERRORS_IN_A_BAR * np.array(se),
            label=name,
            color=colour_of_series(name, index),
            **hatching(index),
        )
        placed += list(zip(x, value, se, published, unstable, strict=True))
    _mark(ax, placed)
    ax.set_xticks(range(len(groups)), groups)
    ax.margins(y=0.25)  # room for the legend


def _curves(ax: Axes, series: Series) -> None:
    for index, (name, points) in enumerate(series.items(), -1):
        x, value, *_ = zip(*points, strict=True)
        if name == "observed":
            ax.plot(x, value, "k.", label=name, zorder=3)
        else:
            ax.plot(x, value, ls=dashes(index), c=colour_of_series(name, index), label=name)


def _agreement(ax: Axes, series: Series) -> None:
    """Ours against the paper's. The series are the verdicts."""
    for verdict, points in series.items():
        published, value, *_ = zip(*points, strict=True)
        style, colour = _VERDICTS[verdict]
        said = "published for another record" if verdict == "other record" else verdict
        label = f"{said} ({len(points)})"
        ax.plot(published, value, style, c=colour, ms=5, fillstyle="none", label=label)
    both = np.array([point[:2] for points in series.values() for point in points])
    ends = np.nanmin(both), np.nanmax(both)
    ax.plot(ends, ends, color="0.4", linewidth=0.8, zorder=1)
    if np.nanmax(sizes := np.abs(both)) > 30 * np.nanquantile(sizes, 0.2):
        for axis, set_scale in ((ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale)):
            set_scale("log" if ends[0] > 0 else "symlog")
            axis.set_major_formatter("{x:,g}")
    else:
        separate_thousands(ax.xaxis)


def _mark(ax: Axes, points: Sequence[Any]) -> None:
    x, value, _, published, unstable = np.array(points, float).T
    if (shown := ~np.isnan(published)).any():
        ax.plot(x[shown], published[shown], "kD", label="published", zorder=4)
    if (shown := unstable > 0).any():
        ax.plot(x[shown], value[shown], "kx", label="unstable", zorder=4)

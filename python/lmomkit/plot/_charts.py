"""Panels of simulated values beside published ones, for the reproductions."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmomkit.plot._axes import ERRORS_IN_A_BAR, MARKERS, draw_estimates, finish, literal, new_figure

_MOST_PANELS = 48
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
        {"lines": _lines, "bars": _bars, "curves": _curves}[chart.kind](ax, series)
        if chart.logarithmic:
            ax.set_xscale("log")
        wrapped = textwrap.fill(heading.replace(" = ", "\xa0=\xa0"), 52)
        ax.set_title(literal(wrapped), fontsize="medium")
        finish(ax, chart.x, chart.y, ncols=3 if chart.kind == "bars" else 1)
    return figure


def _lines(ax: Axes, series: Series) -> None:
    for (name, points), marker in zip(series.items(), cycle(MARKERS.replace("D", ""))):
        x, value, se, _, _ = zip(*points, strict=True)
        draw_estimates(ax, x, value, se, name, marker=marker)
    _mark(ax, points := [point for each in series.values() for point in each])
    # One wild replicate can put an unstable value orders of magnitude above the rest.
    stable = [value for _, value, _, _, unstable in points if not unstable]
    if len(stable) < len(points) and (span := np.ptp(stable or [0])) > 0:
        bottom, top = ax.get_ylim()
        if top > max(stable) + 2 * span:
            ax.set_ylim(max(bottom, min(stable) - 0.2 * span), max(stable) + 2 * span)


def _bars(ax: Axes, series: Series) -> None:
    width, placed = 0.8 / len(series), []
    for index, (name, points) in enumerate(series.items()):
        groups, value, se, published, unstable = zip(*points, strict=True)
        x = np.arange(len(groups)) + (index + 0.5) * width - 0.4
        ax.bar(x, value, width, yerr=ERRORS_IN_A_BAR * np.array(se), label=name)
        placed += list(zip(x, value, se, published, unstable, strict=True))
    _mark(ax, placed)
    ax.set_xticks(range(len(groups)), groups)
    ax.margins(y=0.25)  # room for the legend


def _curves(ax: Axes, series: Series) -> None:
    for name, points in series.items():
        x, value, *_ = zip(*points, strict=True)
        style, layer = ("k.", 3) if name == "observed" else ("-", 2)
        ax.plot(x, value, style, label=name, zorder=layer)


def _mark(ax: Axes, points: Sequence[Any]) -> None:
    x, value, _, published, unstable = np.array(points, float).T
    if (shown := ~np.isnan(published)).any():
        ax.plot(x[shown], published[shown], "kD", label="published", zorder=4)
    if (shown := unstable > 0).any():
        ax.plot(x[shown], value[shown], "kx", label="unstable", zorder=4)

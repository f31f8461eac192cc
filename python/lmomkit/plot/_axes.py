"""What the plots share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from lmomkit.plot._style import separate_thousands

ERRORS_IN_A_BAR = 2
MOST_NAMED_SITES = 8  # beyond this, names hide the plot


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=(7, 4.8), layout="constrained").add_subplot()


def new_figure(panels: int = 1, columns: int = 3) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, made without pyplot, so that no display is needed."""
    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    size = (7.0, 4.8) if panels == 1 else (5.6 * columns, 4.2 * rows)
    figure = Figure(figsize=size, dpi=150, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]


def draw_estimates(
    ax: Axes, x: ArrayLike, y: ArrayLike, se: ArrayLike, label: str, **style: Any
) -> None:
    """Simulated values on a line, with bars of two standard errors either way."""
    ax.errorbar(x, y, ERRORS_IN_A_BAR * np.asarray(se), markersize=4, label=literal(label), **style)


def literal(name: object) -> str:
    """A name that matplotlib shows as it is: "$" would start mathematics, and a legend leaves out
    a label that begins with "_"."""
    text = str(name).replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("_") else text


def finish(ax: Axes, xlabel: str, ylabel: str, **legend: Any) -> Axes:
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.grid(True, color="0.9")
    separate_thousands(ax.yaxis)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", handlelength=3, **legend)
    return ax


def named_series(data: Any) -> Mapping[Any, Any] | None:
    """A mapping or a DataFrame as its series by name; None for anything else."""
    return dict(data.items()) if isinstance(data, Mapping) or hasattr(data, "columns") else None

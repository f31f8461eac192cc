"""What the plots share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from lmomkit._base.checks import floats

MARKERS = "os^Dv<>PX*"
LINE_STYLES = ("-", "--", "-.", ":")
ERRORS_IN_A_BAR = 2
# As shares of the height of the curves: how far a band widens the view, and where it is cut off.
_BAND_REACH, _FAR_OFF = 0.6, 1000
MOST_NAMED_SITES = 8  # beyond this, names hide the plot


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def new_figure(panels: int = 1, columns: int = 3) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, made without pyplot, so that no display is needed."""
    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    size = (7.0, 4.4) if panels == 1 else (5.4 * columns, 3.8 * rows)
    figure = Figure(figsize=size, dpi=120, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]


def draw_estimates(
    ax: Axes, x: ArrayLike, y: ArrayLike, se: ArrayLike, label: str, **style: Any
) -> None:
    """Simulated values on a line, with bars of two standard errors either way."""
    ax.errorbar(x, y, ERRORS_IN_A_BAR * np.asarray(se), markersize=4, label=literal(label), **style)


def shade(ax: Axes, bands: Sequence[tuple[Sequence[ArrayLike], str, Any]]) -> None:
    """A heavy tail's limits would flatten the curves, so a band may run off the axes."""
    low, high = ax.dataLim.intervaly
    reach = (high - low) * np.array([_BAND_REACH, _FAR_OFF])
    for band, label, colour in bands:
        parts = [floats("band", part) for part in band]
        if len(parts) != 3 or any(part.shape != (parts[0].size,) for part in parts):
            raise ValueError("band must be (periods, lower, upper), three series of one length")
        limits = np.array(parts)[:, parts[0].argsort()]
        periods, lower, upper = limits[:, ~np.isnan(limits).any(axis=0)]
        x, y = np.r_[periods, periods[::-1]], np.r_[lower, upper[::-1]]
        seen, drawn = (np.clip(y, low - far, high + far) if high > low else y for far in reach)
        outline = PolyCollection([np.c_[x, drawn]], color=colour, alpha=0.18, lw=0, label=label)
        ax.add_collection(outline, autolim=False)
        ax.update_datalim(np.c_[x, seen])
    ax.autoscale_view()


def literal(name: object) -> str:
    """A name that matplotlib shows as it is: "$" would start mathematics, and a legend leaves out
    a label that begins with "_"."""
    text = str(name).replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("_") else text


def finish(ax: Axes, xlabel: str, ylabel: str, **legend: Any) -> Axes:
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.grid(True, color="0.9")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", **legend)
    return ax


def named_series(data: Any) -> Mapping[Any, Any] | None:
    """A mapping or a DataFrame as its series by name; None for anything else."""
    return dict(data.items()) if isinstance(data, Mapping) or hasattr(data, "columns") else None

"""What the plots share."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

MARKERS = "os^Dv<>PX*"
MOST_NAMED_SITES = 8  # beyond this, names hide the plot


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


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

"""The papers' figures, drawn from the tables so that the two cannot disagree."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from lmomkit._extras import require
from lmomkit.studies._table import Cell, Chart, Table, grouped
from lmomkit.studies._text import label_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 48
_PANEL_INCHES = (5.0, 3.8)
_ERRORS_IN_A_BAR = 2


def draw(title: str, tables: Iterable[Table]) -> "Figure":
    panels = list(_panels(tables))
    if len(panels) > _MOST_PANELS:
        raise ValueError(
            f"a plot holds {_MOST_PANELS} panels, and this needs {len(panels)}; use fewer records"
        )
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    width, height = _PANEL_INCHES
    figure: Figure = require("matplotlib.figure", "plot").Figure(
        figsize=(max(columns * width, 7), rows * height + 0.6), layout="constrained"
    )
    figure.suptitle(title)
    for position, (heading, chart, cells) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, position)
        {"lines": _lines, "bars": _bars, "curves": _curves}[chart.kind](axes, chart, cells)
        axes.set_title(
            textwrap.fill(heading.replace(" = ", "\xa0=\xa0"), 52),
            fontsize="medium",
            parse_math=False,
        )
        axes.set(xlabel=chart.x, ylabel=chart.y, axisbelow=True)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", ncols=3 if chart.kind == "bars" else 1)
    return figure


def _panels(tables: Iterable[Table]) -> Iterator[tuple[str, Chart, list[Cell]]]:
    for table in tables:
        if table.chart is None:
            continue
        names = [name for name in list(table.cells[0].labels)[:-1] if name != table.chart.x]
        for key, cells in grouped(table.cells, names).items():
            settings = [
                label if isinstance(label, str) else f"{name} = {label_text(label)}"
                for name, label in zip(names, key, strict=True)
            ]
            yield ", ".join([table.title, *settings]), table.chart, cells


def _series(cells: list[Cell]) -> dict[str, list[Cell]]:
    groups = grouped(cells, list(cells[0].labels)[-1:])
    return {label_text(label): members for (label,), members in groups.items()}


def _values(cells: list[Cell]) -> list[float]:
    return [cell.value for cell in cells]


def _error_bars(cells: list[Cell]) -> list[float]:
    return [_ERRORS_IN_A_BAR * (cell.se or 0) for cell in cells]


def _lines(axes: "Axes", chart: Chart, cells: list[Cell]) -> None:
    for (name, series), marker in zip(_series(cells).items(), cycle("osv^P")):
        x = [cell.labels[chart.x] for cell in series]
        axes.errorbar(x, _values(series), _error_bars(series), marker=marker, ms=4, label=name)
    if chart.logarithmic:
        axes.set_xscale("log")
    _mark(axes, [(cell.labels[chart.x], cell) for cell in cells])
    # One wild replicate can put an unstable value orders of magnitude above the rest.
    stable = [cell.value for cell in cells if cell.verdict != "unstable"]
    if len(stable) < len(cells) and (span := np.ptp(stable or [0])) > 0:
        bottom, top = axes.get_ylim()
        if top > max(stable) + 2 * span:
            axes.set_ylim(max(bottom, min(stable) - 0.2 * span), max(stable) + 2 * span)


def _bars(axes: "Axes", chart: Chart, cells: list[Cell]) -> None:
    groups = [label_text(label) for (label,) in grouped(cells, [chart.x])]
    all_series, placed = _series(cells), []
    width = 0.8 / len(all_series)
    for index, (name, series) in enumerate(all_series.items()):
        x = np.arange(len(groups)) + (index + 0.5) * width - 0.4
        axes.bar(x, _values(series), width, yerr=_error_bars(series), label=name)
        placed += list(zip(x, series, strict=True))
    _mark(axes, placed)
    axes.set_xticks(range(len(groups)), groups)
    axes.margins(y=0.25)  # room for the legend


def _curves(axes: "Axes", chart: Chart, cells: list[Cell]) -> None:
    for name, series in _series(cells).items():
        x = [cell.labels[chart.x] for cell in series]
        if name == "observed":
            axes.plot(x, _values(series), "k.", label=name, zorder=3)
        else:
            axes.plot(x, _values(series), label=name)


def _mark(axes: "Axes", placed: list[tuple[float, Cell]]) -> None:
    published = [(x, cell.published) for x, cell in placed if cell.printed]
    unstable = [(x, cell.value) for x, cell in placed if cell.verdict == "unstable"]
    for label, points, marker in (("published", published, "D"), ("unstable", unstable, "x")):
        if points:
            x, y = np.array(points).T
            axes.plot(x, y, f"k{marker}", label=label, zorder=4)

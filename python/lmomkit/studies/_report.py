"""The result of a reproduction."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lmomkit._pickles import Versioned
from lmomkit.studies._table import Chart, Table, grouped
from lmomkit.studies._text import label_text, report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Reproduction(Versioned):
    """A paper's tables and the data of its figures, from `reproduce`. It prints as text.

    Attributes
    ----------
    name, title, citation : str
        The study's name, its subject and its paper.
    replicates, seed : int or None
        Those of its simulations; None if it has none.
    tables : mapping
        Each `Table` by its name.
    notes : tuple of str
        What a reader should be told.

    Examples
    --------
    >>> from lmomkit.studies import reproduce
    >>> list(reproduce("k3d-lh").tables)
    ['table-1', 'parameters', 'figure-1/synthetic']
    """

    name: str
    title: str
    citation: str
    replicates: int | None
    seed: int | None
    tables: Mapping[str, Table]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Everything in it, in the types of JSON.

        Returns
        -------
        dict
            The attributes by name. Each table is its "title", its "note" and its "cells".

        Examples
        --------
        >>> from lmomkit.studies import reproduce
        >>> list(reproduce("k3d-lh").to_dict())
        ['name', 'title', 'citation', 'replicates', 'seed', 'tables', 'notes']
        """
        tables = {
            name: {"title": table.title, "note": table.note, "cells": table.rows()}
            for name, table in self.tables.items()
        }
        return vars(self) | {"tables": tables, "notes": list(self.notes)}

    def plot(self) -> "Figure":
        """Draw the paper's figures on one matplotlib figure. Error bars are two standard errors.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its `savefig`.

        Examples
        --------
        >>> import tempfile
        >>> from lmomkit.studies import reproduce
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     reproduce("k3d-lh").plot().savefig(f"{folder}/figures.svg")
        """
        from lmomkit.plot._charts import draw_panels

        panels = [each for table in self.tables.values() for each in _panels(table)]
        return draw_panels(self.title, panels)

    def __repr__(self) -> str:
        heading = [self.title, self.citation]
        if self.replicates is not None:
            heading.append(f"{self.replicates:,} replicates, seed {self.seed}")
        return report(heading, self.notes, self.tables)


def _panels(table: Table) -> Iterator[tuple[str, Chart, Any]]:
    """Drawn from the table itself, so that the two cannot disagree."""
    if (chart := table.chart) is None:
        yield from _agreement(table)
        return
    *names, last = (name for name in table.cells[0].labels if name != chart.x)
    for key, cells in grouped(table.cells, names).items():
        pairs = zip(names, key, strict=True)
        settings = [v if isinstance(v, str) else f"{name} = {label_text(v)}" for name, v in pairs]
        series: dict[str, list[Any]] = {}
        for cell in cells:
            point = cell.labels[chart.x], cell.value, cell.se or 0, float(cell.printed or math.nan)
            own = series.setdefault(label_text(cell.labels[last]), [])
            own.append((*point, cell.verdict == "unstable"))
        yield ", ".join([table.title, *settings]), chart, series


def _agreement(table: Table) -> Iterator[tuple[str, Chart, Any]]:
    """A table that the paper printed: each of our values against its own."""
    series: dict[str, list[Any]] = {}
    for cell in table.cells:
        if cell.printed is not None and cell.verdict is not None and math.isfinite(cell.value):
            series.setdefault(cell.verdict, []).append((cell.published, cell.value))
    if series:
        yield table.title, Chart("published", "reproduced", "agreement"), series

"""Labelled numbers, each judged against the paper's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._base.checks import Floats as Floats
from lmomkit._base.documents import jsonable
from lmomkit._pickles import Versioned
from lmomkit.studies._digits import NOT_PRINTED, half_last_digit

Verdict: TypeAlias = Literal["agrees", "differs", "unstable", "other record"]


@dataclass(frozen=True)
class Cell(Versioned):
    """One number of a `Table`, beside the paper's.

    Attributes
    ----------
    labels : mapping
        Its place in the table, by label.
    value : float
        The number as rebuilt; NaN where there is no fit.
    se : float or None
        Its Monte Carlo standard error, if it was simulated.
    printed : str or None
        The paper's digits, if it gives the number.
    published : float or None
        The same as a number.
    verdict : {"agrees", "differs", "unstable", "other record"} or None
        Whether the two agree, within the paper's rounding and the Monte Carlo error. "unstable" is
        a cell that a few wild replicates set, and "other record" one that the paper gives for data
        that are not public.

    Examples
    --------
    >>> from lmomkit.studies import reproduce
    >>> table = reproduce("kappa-lq").tables["table-2-shapes"]
    >>> table.cells[0].verdict
    'agrees'
    """

    labels: Mapping[str, Any]
    value: float  # NaN where there is no fit
    se: float | None = None
    printed: str | None = None
    verdict: Verdict | None = None

    @property
    def published(self) -> float | None:
        """The paper's value."""
        return None if self.printed is None else float(self.printed)

    def to_dict(self) -> dict[str, Any]:
        """The labels and the numbers, with None for what is absent or not finite.

        Returns
        -------
        dict
            The labels, then "value", "se", "published" and "verdict".

        Examples
        --------
        >>> from lmomkit.studies import Cell
        >>> Cell({"n": 30}, 3.58, se=0.01, printed="3.578", verdict="agrees").to_dict()
        {'n': 30, 'value': 3.58, 'se': 0.01, 'published': 3.578, 'verdict': 'agrees'}
        """
        numbers = {"value": self.value, "se": self.se, "published": self.published}
        return {**self.labels, **jsonable(numbers), "verdict": self.verdict}


@dataclass(frozen=True)
class Chart(Versioned):
    """How a table is drawn: a series for each value of its last label, against the label `x`.

    Any other label makes separate panels. "curves" marks the series "observed" with points.
    """

    x: str
    y: str
    kind: Literal["lines", "bars", "curves", "agreement"] = "lines"
    logarithmic: bool = False  # the x axis


@dataclass(frozen=True)
class Table(Versioned):
    """A table of the paper, or the data of a figure. Every cell has the same label names.

    Attributes
    ----------
    title, note : str
        Its heading, and how to read it.
    cells : list of Cell
        Its numbers.
    chart : object or None
        How `Reproduction.plot` draws it; None if it is not drawn.

    Examples
    --------
    >>> from lmomkit.studies import reproduce
    >>> table = reproduce("kappa-lq").tables["table-2-shapes"]
    >>> list(table.rows()[0])
    ['site', 'shape', 'value', 'se', 'published', 'verdict']
    """

    title: str
    cells: list[Cell] = field(repr=False)
    note: str = ""
    chart: Chart | None = field(default=None, repr=False)

    def cell(self, **labels: Any) -> Cell:
        """The one cell that has these labels.

        Parameters
        ----------
        **labels
            Enough of them to pick out one cell.

        Returns
        -------
        Cell

        Raises
        ------
        KeyError
            If no cell has them, or several do. The message shows how the cells are labelled.

        Examples
        --------
        >>> from lmomkit.studies import reproduce
        >>> table = reproduce("inhomogeneous").tables["table-1"]
        >>> table.cell(cv=0.2, quantity="Q(0.99)", method="LM", statistic="mean").published
        3.578
        """
        found = [cell for cell in self.cells if labels.items() <= cell.labels.items()]
        if len(found) != 1:
            raise KeyError(
                f"{len(found)} cells have the labels {labels}; "
                f"they are labelled like {self.cells[0].labels}"
            )
        return found[0]

    def rows(self) -> list[dict[str, Any]]:
        """A plain dictionary for each cell, ready for JSON or `pandas.DataFrame`.

        Returns
        -------
        list of dict
            As from `Cell.to_dict`.

        Examples
        --------
        >>> from lmomkit.studies import reproduce
        >>> rows = reproduce("kappa-lq").tables["table-2-shapes"].rows()
        >>> rows[0]["shape"], rows[0]["verdict"]
        ('k', 'agrees')
        """
        return [cell.to_dict() for cell in self.cells]


def grouped(cells: Iterable[Cell], names: Iterable[str]) -> dict[tuple[Any, ...], list[Cell]]:
    """The cells by the values of some of their labels, in order of appearance."""
    groups: dict[tuple[Any, ...], list[Cell]] = {}
    names = tuple(names)
    for cell in cells:
        groups.setdefault(tuple(cell.labels[name] for name in names), []).append(cell)
    return groups


def grid(
    axes: Mapping[str, Iterable[Any]],
    value: ArrayLike,
    se: ArrayLike | None = None,
    *,
    unstable: ArrayLike = False,
    printed: ArrayLike = NOT_PRINTED,
    tolerance: ArrayLike = 0.0,
) -> list[Cell]:
    """The cells of arrays that broadcast over `axes`.

    A cell agrees if it is within `tolerance` of a number that rounds to the printed one.
    """
    ticks = [list(labels) for labels in axes.values()]
    arrays = (value, np.nan if se is None else se, unstable, printed, tolerance)
    flat = [np.broadcast_to(array, [*map(len, ticks)]).ravel().tolist() for array in arrays]
    cells = []
    for labels, number, error, wild, text, allowed in zip(product(*ticks), *flat, strict=True):
        verdict: Verdict | None = None
        if wild:
            verdict = "unstable"
        elif text != NOT_PRINTED:
            close = abs(number - float(text)) <= allowed + half_last_digit(text)
            verdict = "agrees" if close else "differs"
        known = None if se is None else error, None if text == NOT_PRINTED else text
        cells.append(Cell(dict(zip(axes, labels, strict=True)), number, *known, verdict))
    return cells

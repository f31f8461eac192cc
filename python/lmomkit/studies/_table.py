"""Labelled numbers, each judged against the paper's."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Verdict: TypeAlias = Literal["agrees", "differs", "unstable", "other record"]

NOT_PRINTED = "-"


@dataclass(frozen=True)
class Cell:
    """One number, with its Monte Carlo standard error and the paper's digits where they exist."""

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
        """The labels and the numbers, with None for what is absent or not finite."""
        numbers = {"value": self.value, "se": self.se, "published": self.published}
        finite = {k: v if v is not None and math.isfinite(v) else None for k, v in numbers.items()}
        return {**self.labels, **finite, "verdict": self.verdict}


@dataclass(frozen=True)
class Chart:
    """How a table is drawn: a series for each value of its last label, against the label `x`.

    Any other label makes separate panels. "curves" marks the series "observed" with points.
    """

    x: str
    y: str
    kind: Literal["lines", "bars", "curves"] = "lines"
    logarithmic: bool = False  # the x axis


@dataclass(frozen=True)
class Table:
    """A table of the paper, or the data of a figure. Every cell has the same label names."""

    title: str
    cells: list[Cell] = field(repr=False)
    note: str = ""
    chart: Chart | None = field(default=None, repr=False)

    def cell(self, **labels: Any) -> Cell:
        """The one cell with these labels."""
        found = [cell for cell in self.cells if labels.items() <= cell.labels.items()]
        if len(found) != 1:
            raise KeyError(
                f"{len(found)} cells have the labels {labels}; "
                f"they are labelled like {self.cells[0].labels}"
            )
        return found[0]

    def rows(self) -> list[dict[str, Any]]:
        """A plain dictionary for each cell, ready for JSON or `pandas.DataFrame`."""
        return [cell.to_dict() for cell in self.cells]


def grouped(cells: Iterable[Cell], names: Iterable[str]) -> dict[tuple[Any, ...], list[Cell]]:
    """The cells by the values of some of their labels, in order of appearance."""
    groups: dict[tuple[Any, ...], list[Cell]] = {}
    names = tuple(names)
    for cell in cells:
        groups.setdefault(tuple(cell.labels[name] for name in names), []).append(cell)
    return groups


def as_printed(text: str, *shape: int) -> NDArray[np.str_]:
    """A paper's table, kept as text because the last digit says how it was rounded."""
    return np.array(text.split()).reshape(shape)


def half_last_digit(printed: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def rounding_box(printed: Iterable[str]) -> Floats:
    """(number, point): the printed numbers, then each corner of the box that rounds to them."""
    centre, half = np.array([(float(text), half_last_digit(text)) for text in printed]).T
    signs = np.array([(0,) * centre.size, *product((-1, 1), repeat=centre.size)])
    return np.transpose(centre + signs * half)


def centre_and_reach(values: Floats) -> tuple[Floats, Floats]:
    """Of a function of a `rounding_box`: its value, and how far rounding could have moved it."""
    return values[..., 0], np.abs(values - values[..., :1]).max(axis=-1)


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
        cells.append(
            Cell(
                dict(zip(axes, labels, strict=True)),
                number,
                None if se is None else error,
                None if text == NOT_PRINTED else text,
                verdict,
            )
        )
    return cells

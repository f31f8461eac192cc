"""The result of a reproduction."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lmomkit.studies import _text
from lmomkit.studies._table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Reproduction:
    """A paper's tables and figures by name. Without a simulation there is no seed or count."""

    name: str
    title: str
    citation: str
    replicates: int | None
    seed: int | None
    tables: Mapping[str, Table]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Everything, in the types of JSON."""
        tables = {
            name: {"title": table.title, "note": table.note, "cells": table.rows()}
            for name, table in self.tables.items()
        }
        return vars(self) | {"tables": tables, "notes": list(self.notes)}

    def plot(self) -> "Figure":
        """The paper's figures on one matplotlib figure, to be saved with its `savefig`."""
        from lmomkit.studies._drawing import draw

        return draw(self.title, self.tables.values())

    def __repr__(self) -> str:
        heading = [self.title, self.citation]
        if self.replicates is not None:
            heading.append(f"{self.replicates:,} replicates, seed {self.seed}")
        return _text.report(heading, self.notes, self.tables)

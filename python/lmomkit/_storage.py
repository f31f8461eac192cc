"""Distributions, fits and simulations as versioned JSON. docs/saving.md describes the format."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from lmomkit._analysis.fit import Fit
from lmomkit._analysis.nonstationary import NonstationaryFit
from lmomkit._analysis.saving import (
    decode_fit,
    decode_nonstationary,
    encode_fit,
    encode_nonstationary,
)
from lmomkit._base.documents import read_document, write_document
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.saving import decode_distribution, encode_distribution, with_families
from lmomkit._simulation.result import Simulation, totals_of
from lmomkit._simulation.saving import decode_totals, encode_totals

Stored: TypeAlias = Distribution | Fit | NonstationaryFit | Simulation
_DECODERS: dict[str, Callable[[dict[str, Any]], Stored]] = {
    "distribution": decode_distribution,
    "fit": decode_fit,
    "nonstationary-fit": decode_nonstationary,
    "simulation": lambda document: Simulation(decode_totals(document)),
}


def save(item: Stored, path: str | os.PathLike[str]) -> None:
    """Write a distribution, fit or simulation as JSON, which `load` reads back equal.

    The file is replaced whole or not at all. A fit is saved with any pandas or xarray labels,
    but without its data, unless it has covariates.
    """
    if isinstance(item, Distribution):
        write_document(path, encode_distribution(item))
    elif isinstance(item, Fit):
        write_document(path, encode_fit(item))
    elif isinstance(item, NonstationaryFit):
        write_document(path, encode_nonstationary(item))
    elif isinstance(item, Simulation):
        write_document(path, encode_totals(totals_of(item)))
    else:
        kind = type(item).__name__
        raise TypeError(f"a distribution, fit or simulation can be saved, but not a {kind}")


def load(path: str | os.PathLike[str], *, families: Iterable[type[Distribution]] = ()) -> Stored:
    """Read what `save` wrote, in this release or an earlier one.

    `families` are those from `define_family` that the file uses. One of SciPy's is found unasked.
    """
    names = [find_family(each).name for each in families]
    return read_document(path, lambda held: _DECODERS[held["type"]](with_families(held, names)))

"""Distributions, fits and simulations as versioned JSON. docs/saving.md describes the format."""

import os
from collections.abc import Callable, Iterable
from typing import Any

from lmomkit._analysis.fit import Fit
from lmomkit._analysis.saving import decode_fit, encode_fit
from lmomkit._base.documents import read_document, write_document
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.saving import decode_distribution, encode_distribution, with_families
from lmomkit._simulation.result import Simulation, totals_of
from lmomkit._simulation.saving import decode_totals, encode_totals

_DECODERS: dict[str, Callable[[dict[str, Any]], Distribution | Fit | Simulation]] = {
    "distribution": decode_distribution,
    "fit": decode_fit,
    "simulation": lambda document: Simulation(decode_totals(document)),
}


def save(item: Distribution | Fit | Simulation, path: str | os.PathLike[str]) -> None:
    """Write a distribution, fit or simulation as JSON, which `load` reads back equal.

    The file is replaced whole or not at all. A fit is saved with any pandas or xarray labels,
    but without its data.
    """
    if isinstance(item, Distribution):
        write_document(path, encode_distribution(item))
    elif isinstance(item, Fit):
        write_document(path, encode_fit(item))
    elif isinstance(item, Simulation):
        write_document(path, encode_totals(totals_of(item)))
    else:
        kind = type(item).__name__
        raise TypeError(f"a distribution, fit or simulation can be saved, but not a {kind}")


def load(
    path: str | os.PathLike[str], *, families: Iterable[type[Distribution]] = ()
) -> Distribution | Fit | Simulation:
    """Read what `save` wrote, in this release or an earlier one.

    `families` are those from `define_family` that the file uses. One of SciPy's is found unasked.
    """
    names = [find_family(each).name for each in families]
    return read_document(path, lambda held: _DECODERS[held["type"]](with_families(held, names)))

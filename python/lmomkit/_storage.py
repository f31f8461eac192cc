"""Distributions, fits and simulations as versioned JSON. docs/saving.md describes the format."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from lmomkit._analysis import saving as fits
from lmomkit._analysis.fit import Fit
from lmomkit._analysis.index import IndexFit
from lmomkit._analysis.nonstationary import NonstationaryFit
from lmomkit._base.documents import read_document, write_document
from lmomkit._models import saving as models
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.zeros import ZeroInflated
from lmomkit._simulation.result import Simulation, totals_of
from lmomkit._simulation.saving import decode_totals, encode_totals

Stored: TypeAlias = Distribution | ZeroInflated | Fit | NonstationaryFit | IndexFit | Simulation
_ENCODERS: dict[type, Callable[[Any], dict[str, Any]]] = {
    Distribution: models.encode_distribution,
    ZeroInflated: models.encode_zero_inflated,
    Fit: fits.encode_fit,
    NonstationaryFit: fits.encode_nonstationary,
    IndexFit: fits.encode_index_fit,
    Simulation: lambda simulation: encode_totals(totals_of(simulation)),
}
_DECODERS: dict[str, Callable[[dict[str, Any]], Stored]] = {
    "distribution": models.decode_distribution,
    "distribution-with-zeros": models.decode_zero_inflated,
    "fit": fits.decode_fit,
    "fit-with-zeros": fits.decode_fit,
    "censored-fit": fits.decode_censored_fit,
    "nonstationary-fit": fits.decode_nonstationary,
    "index-fit": fits.decode_index_fit,
    "simulation": lambda document: Simulation(decode_totals(document)),
}


def save(item: Stored, path: str | os.PathLike[str]) -> None:
    """Write a distribution, fit or simulation as JSON, which `load` reads back equal.

    The file is replaced whole or not at all. A fit is saved with any pandas or xarray labels,
    but without its data, unless it has covariates or is of censored records.
    """
    for kind, encode in _ENCODERS.items():
        if isinstance(item, kind):
            return write_document(path, encode(item))
    raise TypeError(
        f"a distribution, fit or simulation can be saved, but not a {type(item).__name__}"
    )


def load(path: str | os.PathLike[str], *, families: Iterable[type[Distribution]] = ()) -> Stored:
    """Read what `save` wrote, in this release or an earlier one.

    `families` are those from `define_family` that the file uses. One of SciPy's is found unasked.
    """
    names = [find_family(each).name for each in families]
    return read_document(
        path, lambda held: _DECODERS[held["type"]](models.with_families(held, names))
    )

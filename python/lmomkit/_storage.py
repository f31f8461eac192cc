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

    A fit is saved with any pandas or xarray labels, but without its data, unless it has covariates
    or is of censored records.

    Parameters
    ----------
    item : Distribution, ZeroInflated, Fit, NonstationaryFit, IndexFit or Simulation
        What to save. Other results can be pickled.
    path : str or path
        The file, which is replaced whole or not at all.

    Examples
    --------
    >>> import tempfile
    >>> import lmomkit as lk
    >>> fit = lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110], "gev")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lk.save(fit, f"{folder}/fit.json")
    ...     print(lk.load(f"{folder}/fit.json") == fit)
    True
    """
    for kind, encode in _ENCODERS.items():
        if isinstance(item, kind):
            return write_document(path, encode(item))
    raise TypeError(
        f"a distribution, fit or simulation can be saved, but not a {type(item).__name__}"
    )


def load(path: str | os.PathLike[str], *, families: Iterable[type[Distribution]] = ()) -> Stored:
    """Read what `save` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or path
        The file.
    families : list of Distribution subclasses
        Those from `define_family` that the file uses. One of SciPy's is found unasked.

    Returns
    -------
    Distribution, ZeroInflated, Fit, NonstationaryFit, IndexFit or Simulation

    Examples
    --------
    >>> import tempfile
    >>> import lmomkit as lk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lk.save(lk.GEV(loc=100, scale=30, k=-0.1), f"{folder}/gev.json")
    ...     print(lk.load(f"{folder}/gev.json"))
    GEV(loc=100, scale=30, k=-0.1)
    """
    names = [find_family(each).name for each in families]
    return read_document(
        path, lambda held: _DECODERS[held["type"]](models.with_families(held, names))
    )

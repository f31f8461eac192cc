"""The three-parameter kappa, type II, by LH-moments of orders 0 to 4."""

from dataclasses import replace
from functools import partial

import lmomkit as lk
from lmomkit.studies import _published, _records
from lmomkit.studies._digits import as_printed
from lmomkit.studies._study import Run, Study
from lmomkit.studies._table import Floats, Table, grid

_METHODS = {f"L{eta}": lk.LH(eta) for eta in range(5)}
_RANGES = {"F >= 0": 0.0, "F >= 0.9": 0.9, "F >= 0.95": 0.95}


def _madi(x: Floats, fit: lk.Fit) -> list[object]:
    return [lk.goodness(x, fit.dist, "madi", between=(start, 1)) for start in _RANGES.values()]


def _analyse(run: Run) -> dict[str, Table]:
    indices, params, curves = [], [], {}
    for site, x in _records.maxima(run, "month"):
        fits = _records.fit_each(run, site, x, "k3d", _METHODS)
        madi = _records.by_method(_METHODS, fits, partial(_madi, x)).T
        printed = as_printed(_published.KEMAMAN_MADI, *madi.shape)
        cells = grid({"site": [site], "method": _METHODS, "range": _RANGES}, madi, printed=printed)
        indices += [replace(cell, verdict="other record") for cell in cells]
        params += grid(
            {"site": [site], "method": _METHODS, "parameter": ("loc", "scale", "alpha")},
            _records.by_method(_METHODS, fits, lambda fit: list(fit.params.values())).T,
        )
        curves[f"figure-1/{site}"] = _records.frequency_curves(
            f"Figure 1: K3D-II fits, {site}", x, fits
        )
    note = (
        "The mean absolute relative error at Gringorton positions. The published values are for "
        "Kemaman, whose record is not public, so only the pattern can be compared."
    )
    return {
        "table-1": Table("Table 1: MADI by the order of the LH-moments", indices, note),
        "parameters": Table("The fitted parameters", params),
        **curves,
    }


STUDY = Study(
    "k3d-lh",
    "K3D-II by LH-moments of orders 0 to 4",
    "Zakaria, Suleiman and Mohamad, Rainfall frequency analysis using LH-moments approach: "
    "a case of Kemaman Station, Malaysia.",
    lambda: _records.synthetic_record(lk.Gamma(scale=40, a=2), 72, seed=1),
    _analyse,
)

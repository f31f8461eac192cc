"""The kappa by L-moments, and by three-point LQ-moments tuned to each record."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

import lmomkit as lk
from lmomkit.studies import _published, _records
from lmomkit.studies._digits import NOT_PRINTED, as_printed, centre_and_reach, rounding_box
from lmomkit.studies._study import Run, Study
from lmomkit.studies._table import Cell, Floats, Table, grid

_QUANTILE = "kernel-raw"
_QUANTITIES = ("alpha", "p", "k", "h", "scale", "loc", "RR")
_TUNED, _AT_PUBLISHED = "LQ, tuned", "LQ, paper's alpha and p"
_RECORDS = {name: text.split() for name, text in _published.KAPPA_RECORDS.items()}


def _rebuild(run: Run) -> dict[str, Table]:
    """Table 2 checked against Table 1, which needs none of the eight records."""
    t3, t4 = np.stack([rounding_box(printed[3:]) for printed in _RECORDS.values()], axis=1)
    with warnings.catch_warnings(action="ignore", category=lk.FitWarning):  # the table shows it
        kappa = lk.Kappa.from_moments([np.zeros_like(t3), np.ones_like(t3), t3, t4])
    value, reach = centre_and_reach(np.stack([kappa.k, kappa.h], axis=1))
    printed = [_published.KAPPA_L_FITS[name].split()[2:4] for name in _RECORDS]
    cells = grid({"site": _RECORDS, "shape": ("k", "h")}, value, printed=printed, tolerance=reach)
    note = "Kwangju lies above the GLO line, and has no fit here or in the paper."
    title = "Table 2: the shapes by L-moments that follow from the ratios in Table 1"
    return {"table-2-shapes": Table(title, cells, note)}


def _analyse(run: Run) -> dict[str, Table]:
    summaries, estimates, curves = [], [], {}
    for site, x in _records.maxima(run):
        methods: dict[str, lk.Method] = {"L": lk.L()}
        try:
            methods[_TUNED] = lk.tune_lq(x, "kappa", quantile=_QUANTILE, threads=run.threads).method
        except lk.FitError as error:
            run.notes.append(f"{site}, {_TUNED}: {error}")
        # fit_each refuses a record that is too short or constant before its summary is taken.
        fits = _records.fit_each(run, site, x, "kappa", methods)
        known = _records.recognise(run, site, x, {k: v[:3] for k, v in _RECORDS.items()})
        printed = {"L": _published.KAPPA_L_FITS[known]} if known else {}
        if known:
            printed[_AT_PUBLISHED] = _published.KAPPA_LQ_FITS[known]
            alpha, p = map(float, printed[_AT_PUBLISHED].split()[:2])
            chosen = {_AT_PUBLISHED: lk.LQ(3, p, alpha, _QUANTILE)}
            fits |= _records.fit_each(run, site, x, "kappa", chosen)
        summaries += _summary(site, x, known)
        estimates += _estimates(site, x, fits, printed)
        curves[f"figure-1/{site}"] = _records.frequency_curves(
            f"Figure 1: kappa fits, {site}", x, fits
        )
    note = (
        "RR is the mean squared relative error at Gringorton positions. The tuned fit has the "
        "lowest RR on the 0.01 grid of alpha and p."
    )
    return {
        "table-1": Table("Table 1: the records", summaries),
        "table-2": Table("Table 2: kappa fits", estimates, note),
        **curves,
    }


def _summary(site: str, x: Floats, known: str | None) -> list[Cell]:
    return grid(
        {"site": [site], "statistic": ("n", "mean", "std", "t3", "t4")},
        [x.size, x.mean(), x.std(ddof=1), *lk.moments(x)[2:]],
        printed=_RECORDS[known] if known else NOT_PRINTED,
    )


def _estimates(
    site: str, x: Floats, fits: Mapping[str, lk.Fit], printed: Mapping[str, str]
) -> list[Cell]:
    def describe(fit: lk.Fit) -> list[Any]:
        method = fit.method
        settings = [method.alpha, method.p] if isinstance(method, lk.LQ) else [np.nan, np.nan]
        params = [fit.params[name] for name in _QUANTITIES[2:-1]]
        return [*settings, *params, lk.goodness(x, fit.dist, "rr")]

    methods = list(dict.fromkeys(["L", _TUNED, *printed]))
    value = _records.by_method(methods, fits, describe)
    absent = f"{NOT_PRINTED} " * len(_QUANTITIES)
    texts = " ".join(printed.get(name, absent) for name in methods)
    cells = grid(
        {"site": [site], "quantity": _QUANTITIES, "method": methods},
        value,
        printed=as_printed(texts, len(methods), -1).T,
        tolerance=_records.FIT_TOLERANCE * np.abs(value),
    )
    untuned = [{"site": site, "quantity": name, "method": "L"} for name in _QUANTITIES[:2]]
    return [cell for cell in cells if cell.labels not in untuned]


STUDY = Study(
    "kappa-lq",
    "The kappa by L-moments and by tuned LQ-moments",
    "Shabri and Jemain (2010), LQ-moments: parameter estimation for kappa distribution.",
    lambda: _records.synthetic_record(lk.Kappa(loc=300, scale=250, k=0.05, h=0.5), 59, seed=1),
    _analyse,
    _rebuild,
)

"""Where an interval cannot be trusted, by the measurements of benchmarks/interval_coverage.py."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from lmomkit._base.errors import Status
from lmomkit._batch.adapter import Results
from lmomkit._kernels.calibration import ends_at_fallback, fit_name
from lmomkit._kernels.censored import COUNT, LOWER
from lmomkit._kernels.fitting import FitSpec
from lmomkit._kernels.inversion import can_invert, depends_on_datum
from lmomkit._kernels.regression import RegressionSpec
from lmomkit._models.families import LP3, PE3
from lmomkit._models.levels import Tail, is_upper
from lmomkit._models.methods import EMA, ML, L, LinearMethod, is_untrimmed
from lmomkit._models.parameters import traits

LENGTHS = (6, 10, 20, 50, 100)  # a record counts as the longest of these that it reaches
_FEWEST_MEASURED = 20


def coverage_name(spec: FitSpec) -> str:
    """Fits of one name are measured together. Settings and fallbacks matter from two shapes on."""
    if depends_on_datum(spec):
        return "a fit by 'kernel-raw'"
    name = fit_name(spec)
    if spec.family in (PE3, LP3):  # one is the other of the logarithms, with the same intervals
        return "pe3 or lp3" + name.removeprefix(spec.family.name)
    if traits(spec.family).shape_count < 2:
        return name
    if spec.fallback and spec.fallback.family is not spec.family and not ends_at_fallback(spec):
        glo_differs = spec.family.name == "kappa" and isinstance(spec.method, LinearMethod)
        return name + " with a fallback" + " other than glo" * glo_differs
    usual = spec.method == type(spec.method)() or is_untrimmed(spec.method)
    return name if usual else f"{name}, at other settings than the default"


def doubts(spec: FitSpec, method: str, tail: Tail, n: Any) -> Iterator[str]:
    """What was measured of the default interval for records of these lengths, if it was not 90%."""
    name, side = coverage_name(spec), "upper" if is_upper(tail) else "lower"
    family = traits(spec.family)
    if family.defined and (family.shape_count > 1 or np.any(np.less(n, 20))):
        yield (
            "the interval may not have its stated coverage, which has not been measured for a "
            "defined family with two shapes or fewer than 20 values; check it by simulation"
        )
    if not (measured := _shortfalls().get((name, side))):
        return
    reached = np.take(LENGTHS, np.searchsorted(LENGTHS[1:], np.unique(n), "right"))
    if found := {length: measured[length] for length in measured if length in reached}:
        figures = "; ".join(
            f"{least:.1f} to {most:.1f}% of the time at n = {length}, "
            f"with up to {miss:.1f}% of misses on one side"
            for length, (least, most, miss) in found.items()
        )
        is_safe = all(least >= 87 and miss <= 8 for least, _, miss in found.values())
        if is_safe and method != ("inversion" if can_invert(spec) else "studentized"):
            return  # another method may well be too short
        doubt = "may be wider than it need be" if is_safe else "may not have its stated coverage"
        yield (
            f"the interval {doubt}: for {name}, the default 90% interval "
            f"for the 100-year level of the {side} tail held the truth {figures}"
        )


def doubts_when_censored(spec: FitSpec, fit: Results, n: Any) -> Iterator[str]:
    """As `doubts`, for the limits of EMA and of censored ML (benchmarks/test_censored.py)."""
    if "years" in fit.arrays:  # years below a threshold say little of the shape
        years, has_fit = fit.arrays["years"], fit.arrays["status"] <= Status.FALLBACK
        n = (years[:, COUNT] * np.isfinite(years[:, LOWER])).sum(axis=0)[has_fit]
        is_mixed = (years[:, COUNT] > 1).any(axis=0)[has_fit]
        if isinstance(spec.method, EMA) and np.any(is_mixed & (n >= _FEWEST_MEASURED) & (n < 35)):
            yield (
                "the interval may be a little short: with 20 gauged years and a century of "
                "historic floods, Cohn's 90% interval for the 100-year level held the truth 84 to "
                "91% of the time"
            )
    if np.any(np.less(n, _FEWEST_MEASURED)) or traits(spec.family).shape_count > 1:
        yield (
            "the interval may not have its stated coverage, which for such a fit has not been "
            f"measured with fewer than {_FEWEST_MEASURED} peaks, or with two shapes"
        )


def name_with_covariates(spec: RegressionSpec, method: str) -> str:
    form = "loc" if {form for form, _ in spec.terms} == {"loc"} else "scale"
    return f"{coverage_name(spec.fit)} with covariates in {form}, {method}"


def doubts_with_covariates(spec: RegressionSpec, method: str, tail: Tail, n: Any) -> Iterator[str]:
    """As `doubts`. They were measured with one covariate, and at 60 values or also at 30."""
    name, side = name_with_covariates(spec, method), "upper" if is_upper(tail) else "lower"
    if traits(spec.fit.family).defined or np.any(np.less(n, 10 * len(spec.names) + 20)):
        yield (
            "the interval may not have its stated coverage, which has not been measured for a "
            "defined family, or for fewer values than 20 and 10 more for each covariate"
        )
    # Where only the fit with covariates in loc was measured, that stands for it.
    table, in_loc = _shortfalls(), name.replace(" in scale,", " in loc,")
    measured = table.get((name, side), {})
    if type(spec.fit.method) not in (L, ML):
        measured = table.get((in_loc, side), {})
    short = table.get((in_loc, side), {}).get(30) if np.any(np.less(n, 45)) else None
    length, figures = (30, short) if short else (60, measured.get(60))
    if figures:
        least, most, _ = figures
        doubt = (
            "may be wider than it need be" if least >= 86 else "may not have its stated coverage"
        )
        yield (
            f"the interval {doubt}: for {coverage_name(spec.fit)} with covariates, the 90% "
            f"{method} interval for the 100-year level of the {side} tail held the truth "
            f"{least:.1f} to {most:.1f}% of the time at n = {length}"
        )


@cache
def _shortfalls() -> dict[tuple[str, str], dict[int, list[float]]]:
    _, *rows = csv.reader(files(__package__).joinpath("coverage.csv").read_text().splitlines())
    table: dict[tuple[str, str], dict[int, list[float]]] = defaultdict(dict)
    for name, tail, length, *figures in rows:
        table[name, tail][int(length)] = list(map(float, figures))
    return dict(table)

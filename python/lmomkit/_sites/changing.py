"""The sites of a file, each fitted with the year or other columns as covariates."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmomkit._analysis.covariates import fault_of
from lmomkit._analysis.fit import Fit, family_of
from lmomkit._analysis.nonstationary import NonstationaryFit, standardised
from lmomkit._analysis.regression import explain_regression, fit_forms, groups_of
from lmomkit._analysis.result import parts_of
from lmomkit._analysis.significance import DEFAULT_REPLICATES
from lmomkit._base.checks import Floats
from lmomkit._base.errors import InputError, Status, option
from lmomkit._base.text import listing
from lmomkit._batch.adapter import Results, split
from lmomkit._kernels.fitting import FamilyLike
from lmomkit._kernels.regression import standard_unit
from lmomkit._models.families import find_family
from lmomkit._models.methods import Method
from lmomkit._models.parameters import table_of, traits
from lmomkit._records.record import Record
from lmomkit._records.times import years_of
from lmomkit._sites.analysis import Site, require_a_fit
from lmomkit._sites.samples import READING, Sample, take_samples
from lmomkit.io import read
from lmomkit.io._source import load

_TIME = "year"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChangingSite(Site):
    """Its `fit` is the `model` with the covariates `at` these values."""

    model: NonstationaryFit
    at: dict[str, float]

    def _call(self, name: str, /, *arguments: Any, **options: Any) -> Any:
        if name != "interval" or self.error:
            return super()._call(name, *arguments, **options)
        return self.model.interval(
            *arguments, at=self.at, rate=self.rate, tail=self.tail, **options
        )


def comparable_record(site: Site) -> Record:
    """The values as they would have been under the conditions of the site's own `fit`."""
    if not isinstance(site, ChangingSite):
        return site.record
    values = (
        family_of(site.fit).loc + standard_unit(family_of(site.fit)) * standardised(site.model)[1]
    )
    return replace(
        site.record, values=10**values if traits(family_of(site.fit)).logarithmic else values
    )


def analyse_changing(
    file: str,
    family: FamilyLike | None,
    method: Method,
    forms: Mapping[str, Sequence[str]],
    at: Mapping[str, float],
    seed: int,
    loc: float | None,
    **options: Any,
) -> list[ChangingSite]:
    """As `analyse`. `forms` has the names of the covariates of each form of `fit_nonstationary`.

    A covariate that is not in `at` keeps the value that it has at a site's last observation.
    """
    names = list(dict.fromkeys(name for each in forms.values() for name in each))
    spelt = {name.lower(): name for name in names}  # a column is found in any case
    if unknown := [name for name in at if name.lower() not in spelt]:
        raise InputError(
            option("at") + f" names {unknown[0]!r}, which is not a covariate; give {listing(names)}"
        )
    at = {spelt[name.lower()]: value for name, value in at.items()}
    samples, columns = _read(file, names, options)
    family = find_family(family or ("gev" if samples[0].threshold is None else "gpa"))
    bounds: list[Any] = [loc] * len(samples)
    if loc is None and traits(family).bounded_at_loc:
        bounds = [sample.threshold for sample in samples]
    if bounds[0] is not None and "loc" in forms:
        raise InputError(
            "a threshold or a known bound fixes loc, so it cannot move; let the excesses grow with "
            + option("proportional", True)
        )
    x = {sample.name: sample.record.values for sample in samples}
    given = {form: {name: columns[name] for name in each} for form, each in forms.items()}
    source, known = split(x, 0, None, "omit", None), None if bounds[0] is None else bounds
    spec, results = fit_forms(x, source, 0, family, method, given, known, DEFAULT_REPLICATES, seed)
    sites = []
    for index, (sample, bound) in enumerate(zip(samples, bounds, strict=True)):
        own = {name: columns[name][sample.name] for name in names}
        sites.append(_site(sample, NonstationaryFit(spec, results[index]), own, at, bound))
    require_a_fit(sites)
    return sites


def _site(
    sample: Sample, model: NonstationaryFit, own: Any, at: Mapping[str, float], bound: float | None
) -> ChangingSite:
    (spec, results, _), record, error = parts_of(model), sample.record, sample.error
    status, params = Status(int(results.arrays["status"])), results.arrays["params"]
    if status is Status.OK:
        last = (
            -1
            if (years := years_of(record)) is None
            else np.nan_to_num(years, nan=-np.inf).argmax()
        )
        at = {name: float(column[last]) for name, column in own.items()} | dict(at)
        params = table_of(model.at(**at))
    elif error is None:
        fault = fault_of(groups_of(spec, own), np.ones(len(record), bool))
        error = fault or explain_regression(spec, bound, status, record.values)
    counts = {key: results.arrays[key] for key in ("status", "n", "excluded")}
    fit, kind = Fit(spec.fit, Results(counts | {"params": params}, results.source)), sample.kind
    described = kind.description, kind.rate, kind.tail, sample.threshold
    return ChangingSite(
        sample.name, record, *described, bound, fit, error, model=model, at=dict(at)
    )


def _read(
    file: str, names: Sequence[str], options: dict[str, Any]
) -> tuple[list[Sample], dict[str, dict[str, Floats]]]:
    """The samples, and by covariate and then site, its value at each observation."""
    content = load(file) if file == "-" else None  # standard input can be read only once

    def source() -> Any:
        if content is None:
            return file
        return io.BytesIO(content) if isinstance(content, bytes) else io.StringIO(content)

    reading = {key: options[key] for key in READING if key in options and key != "column"}
    others = {
        name: read(source(), column=name, **reading) for name in names if name.lower() != _TIME
    }
    samples = take_samples(source(), **options)
    if not options.get("column"):  # a covariate's own column is no site
        samples = [each for each in samples if not _is_among(each, others.values())] or samples
    columns = {
        name: {each.name: _covariate(name, each, others.get(name)) for each in samples}
        for name in names
    }
    return samples, columns


def _is_among(sample: Sample, covariates: Iterable[Mapping[str, Record]]) -> bool:
    return any(sample.name in records for records in covariates)


def _covariate(name: str, sample: Sample, records: Mapping[str, Record] | None) -> Floats:
    """The year; or of a column's `records`, the value on the row of each observation, or NaN."""
    record = sample.record
    if not len(record):
        return np.empty(0)
    if records is None:
        if (years := years_of(record)) is None:
            raise InputError(
                f"{sample.name!r} has no dates, so the covariate {name!r} is unknown; name their "
                "column with " + option("date_column")
            )
        return years
    # A table has one column for all its sites, or else rows of each.
    other = next(iter(records.values())) if len(records) == 1 else records.get(record.site)
    if other is None or not len(other):
        return np.full(len(record), np.nan)
    if np.array_equal(other.values, record.values):
        raise InputError(
            f"the covariate {name!r} is what is being fitted; name that with " + option("column")
        )
    if record.dates is not None and other.dates is not None:
        if np.array_equal(record.dates, other.dates):
            return other.values
        if np.unique(other.dates).size == len(other):
            order = np.argsort(other.dates)
            rows = order[np.searchsorted(other.dates, record.dates, sorter=order) % len(other)]
            return np.where(other.dates[rows] == record.dates, other.values[rows], np.nan)
    elif len(other) == len(record) and not (other.left_out or record.left_out):
        return other.values
    raise InputError(
        f"the covariate {name!r} or {sample.name!r} is missing on some rows, and no dates tell the "
        "rows apart; fill those in, or remove them"
    )

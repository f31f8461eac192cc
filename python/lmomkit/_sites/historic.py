"""Samples that are censored: as they were given, by their codes, or by what else is known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lmomkit._base.errors import InputError, message_of, option
from lmomkit._base.text import counted
from lmomkit._models.methods import EMA, Method
from lmomkit._records.censored import Censored, exact_part, with_bounds
from lmomkit._records.record import Record
from lmomkit._sites.samples import Sample, take_samples


def take_censored_samples(
    source: Any, method: Method, history: Mapping[str, Any] | None, **options: Any
) -> list[Sample]:
    """As `take_samples`, for a source that may hold `Censored` records.

    `history` has the keywords with which each sample is made one.
    """
    if isinstance(source, Censored):
        source = {exact_part(source).site: source}
    given = {}
    if isinstance(source, Mapping):
        given = {str(name): each for name, each in source.items() if isinstance(each, Censored)}
    if given:
        if taken := [key for key in ("maxima", "minima", "threshold") if options[key] is not None]:
            raise InputError(
                "a censored record holds annual peaks already; drop " + option(taken[0])
            )
        source = {
            name: exact_part(each) if isinstance(each, Censored) else each
            for name, each in source.items()
        }
    samples = take_samples(source, **options)
    if (given or history is not None) and options["rate"] is not None:
        raise InputError("a censored record has one peak a year; drop " + option("rate"))
    if isinstance(method, EMA) and method.low_outliers and samples[0].kind.tail == "lower":
        raise InputError(
            "EMA censors the lowest values, which the lower tail is about; use another method, or "
            + option("low_outliers", "none")
        )
    if history and any(history.values()) and len(samples) > 1:
        raise InputError(
            "thresholds, intervals and historic years belong to one site, and there are "
            f"{counted(len(samples), 'site')}; choose it with " + option("sites")
        )
    return [
        replace(each, censored=given[each.name])
        if each.name in given
        else _censor(each, method, history)
        for each in samples
    ]


def _censor(sample: Sample, method: Method, history: Mapping[str, Any] | None) -> Sample:
    if sample.error or (history is None and not isinstance(method, EMA)):
        return sample
    try:
        found = (
            with_bounds(sample.record) if history is None else Censored(sample.record, **history)
        )
    except ValueError as refusal:
        return replace(sample, error=message_of(refusal))
    if isinstance(found, Record):
        return sample
    return replace(sample, record=exact_part(found), censored=found)

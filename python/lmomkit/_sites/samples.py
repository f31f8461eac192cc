"""From a file or a user's objects to each site's sample of extremes."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmomkit._base.checks import real_number
from lmomkit._base.errors import InputError, message_of, option
from lmomkit._base.text import listing
from lmomkit._batch.labels import is_frame
from lmomkit._models.levels import Tail, is_upper
from lmomkit._records.kinds import SampleKind
from lmomkit._records.peaks import Peaks
from lmomkit._records.record import Record, kind_of
from lmomkit._records.sampling import MAXIMA, MINIMA, THRESHOLD, Sampling, known_sites
from lmomkit._records.sources import as_record, is_label
from lmomkit.io import read
from lmomkit.io._frames import read_columns


@dataclass(frozen=True)
class Sample:
    """One site's extremes, or the `error` that leaves it with none."""

    name: str
    record: Record
    kind: SampleKind
    threshold: float | None
    error: str | None = None


def take_samples(
    source: Any,
    sites: str | Iterable[str] | None = None,
    rate: float | None = None,
    tail: Tail | None = None,
    **options: Any,
) -> list[Sample]:
    """`options` are those of `Sampling` and of `read`. A site without extremes keeps its place."""
    sampling, given = Sampling.taken_from(options), dict[str, Any]()
    if rate is not None and sampling.kind is not None:
        choices = MAXIMA + ", " + MINIMA + " or " + THRESHOLD
        raise InputError("the rate follows from " + choices + "; drop " + option("rate"))
    if rate is not None:
        given["rate"] = real_number(option("rate"), rate, 1e-6, 1e6)
    if tail is not None:
        given["tail"] = "upper" if is_upper(tail) else "lower"
    records = _records_in(source, options)
    records = {name: records[name] for name in known_sites(records, sites)}
    undated = "; or, in a file, fit every value with " + option("date_column", "none")
    sampling.refuse_time_series(records.values(), ", or give a " + THRESHOLD + undated)
    samples = [_sample(name, record, sampling, given) for name, record in records.items()]
    if any(each.threshold is not None and each.kind.tail == "lower" for each in samples):
        raise InputError("peaks over a threshold have no lower tail; use " + MINIMA)
    if len({(each.kind.tail, each.threshold is None) for each in samples}) > 1:
        kinds = listing(list(dict.fromkeys(each.kind.description for each in samples)))
        raise ValueError(f"the records are of different kinds, {kinds}; analyse each kind apart")
    return samples


def _sample(name: str, record: Record, sampling: Sampling, given: dict[str, Any]) -> Sample:
    try:
        record = sampling.take(record)
    except ValueError as refusal:
        empty = replace(record, values=np.empty(0), dates=None, codes=None, unit=None, step=None)
        kind = replace(sampling.kind or SampleKind(), **given, rate=math.nan)
        return Sample(name, empty, kind, sampling.threshold, message_of(refusal))
    if record.kind.endswith(" extremes") and "tail" not in given:
        raise InputError(f"{name!r} may hold maxima or minima; give " + option("tail"))
    threshold = record.threshold if isinstance(record, Peaks) else None
    return Sample(name, record, replace(kind_of(record), **given), threshold)


def _records_in(source: Any, options: dict[str, Any]) -> dict[str, Record]:
    if isinstance(source, (str, os.PathLike)) or hasattr(source, "read"):
        return read(source, **options)
    named = isinstance(source, Mapping)
    if is_frame(source) or (named and any(is_label(*item) for item in source.items())):
        return read_columns(source, **options)
    if options:
        raise TypeError(f"{next(iter(options))}= is unknown, or is for a file or a table")
    if not named:
        return {(record := as_record(source)).site: record}
    if not source or len(set(map(str, source))) < len(source):
        raise ValueError("a mapping needs one or more sites, each with a name of its own")
    return {str(name): as_record(values, str(name)) for name, values in source.items()}

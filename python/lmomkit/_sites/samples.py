"""From a file or a user's objects to each site's sample of extremes."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from lmomkit._base.checks import real_number
from lmomkit._base.errors import InputError, message_of, option
from lmomkit._base.text import listing
from lmomkit._batch.labels import is_frame
from lmomkit._batch.tables import is_table
from lmomkit._models.levels import Tail, is_upper
from lmomkit._records.censored import Censored
from lmomkit._records.kinds import SampleKind
from lmomkit._records.peaks import Peaks
from lmomkit._records.plausibility import require_annual, with_cautions, without_codes
from lmomkit._records.record import Record, kind_of
from lmomkit._records.sampling import MAXIMA, MINIMA, THRESHOLD, Sampling, known_sites
from lmomkit._records.sources import as_record, is_label, is_stacked
from lmomkit.io import read
from lmomkit.io._frames import read_columns
from lmomkit.io._options import Options

READING = [each.name for each in fields(Options)]


@dataclass(frozen=True)
class Sample:
    """One site's extremes, or the `error` that leaves it with none."""

    name: str
    record: Record
    kind: SampleKind
    threshold: float | None
    error: str | None = None
    censored: Censored | None = None  # of which `record` is the exact part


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
    records = take_records(source, sites, options)
    # Each of these says how to count the values, and so overrules the check that they are annual.
    trusted = sampling.kind is not None or rate is not None or options.get("date_column") == "none"
    for record in (each for each in records.values() if each.is_time_series and not trusted):
        require_annual(record)
    samples = [
        take_sample(name, record, sampling, given, trusted) for name, record in records.items()
    ]
    if any(each.threshold is not None and each.kind.tail == "lower" for each in samples):
        raise InputError("peaks over a threshold have no lower tail; use " + MINIMA)
    if len({(each.kind.tail, each.threshold is None) for each in samples}) > 1:
        kinds = listing(list(dict.fromkeys(each.kind.description for each in samples)))
        raise ValueError(f"the records are of different kinds, {kinds}; analyse each kind apart")
    return samples


def take_records(
    source: Any, sites: str | Iterable[str] | None, options: dict[str, Any]
) -> dict[str, Record]:
    """Those of the `sites`, with a warning for any doubt about their values."""
    records = _records_in(source, options)
    records = {name: records[name] for name in known_sites(records, sites)}
    if not records:
        raise InputError(option("sites") + " names no site")
    return with_cautions(records, bool(options.get("keep_sentinels")))


def take_sample(
    name: str, record: Record, sampling: Sampling, given: dict[str, Any], trusted: bool
) -> Sample:
    try:
        if not trusted:
            require_annual(record)
        record = sampling.take(record)
    except ValueError as refusal:
        empty = replace(record, values=np.empty(0), dates=None, codes=None, unit=None, step=None)
        kind = replace(sampling.kind or SampleKind(), **given, rate=math.nan)
        return Sample(name, empty, kind, sampling.threshold, message_of(refusal))
    if record.kind.endswith(" extremes") and "tail" not in given:
        raise InputError(f"{name!r} may hold maxima or minima; give " + option("tail"))
    threshold = record.threshold if isinstance(record, Peaks) else None
    kind = SampleKind() if record.is_time_series else kind_of(record)
    return Sample(name, record, replace(kind, **given), threshold)


def _records_in(source: Any, options: dict[str, Any]) -> dict[str, Record]:
    if unknown := options.keys() - {*READING, "dates"}:
        raise TypeError(f"{min(unknown)}= is unknown; see the parameters of lk.analyse and lk.read")
    if "dates" in options:
        source = as_record(source, dates=options.pop("dates"))
        source = without_codes(source, keep_sentinels=options.get("keep_sentinels", False))
    if isinstance(source, (str, os.PathLike)) or hasattr(source, "read"):
        return read(source, **options)
    named = isinstance(source, Mapping)
    if named and any(np.isscalar(each) for each in source.values()):
        raise TypeError("a mapping gives each site a series; for dated values, use a pandas Series")
    source = source.to_frame(source.name or "values") if is_stacked(source) else source
    has_labels = named and any(is_label(*item) for item in source.items())
    if is_frame(source) or is_table(source) or has_labels:
        return read_columns(source, **options)
    if unusable := options.keys() - {"missing", "keep_sentinels"}:
        raise TypeError(f"{min(unusable)}= is for a file or a table")
    if not named:
        source = {as_record(source).site: source}
    if not source or len(set(map(str, source))) < len(source):
        raise ValueError("a mapping needs one or more sites, each with a name of its own")
    records = {}
    for name, given in source.items():
        keep = isinstance(given, Record) or options.get("keep_sentinels", False)  # its reader chose
        records[str(name)] = without_codes(
            as_record(given, str(name)), options.get("missing"), keep
        )
    return records

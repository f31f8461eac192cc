"""What a record of annual peaks says of each year, by its dates and the codes of the USGS."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.errors import option
from lmomkit._base.text import counted
from lmomkit._models.methods import EMA, ML
from lmomkit._records.blocks import BlockExtremes
from lmomkit._records.record import Record
from lmomkit._records.times import years_of

LESS_THAN, HISTORIC, GREATER_THAN = "4", "7", "8"


def has_code(record: Record, *codes: str) -> NDArray[np.bool_]:
    """For each value."""
    texts = record.codes or ("",) * len(record)
    coded = {text for text in set(texts) if set(codes) & set(text.replace(",", " ").split())}
    return np.array([text in coded for text in texts], bool)


def is_of_usgs(record: Record) -> bool:
    """Other agencies also number their codes, so only these are acted on unasked."""
    return record.codes is not None and record.unit == "cfs"


def years_of_peaks(record: Record) -> tuple[list[int], list[int]]:
    """The year of each value, and those of the entries that have none.

    A water year begins in October, and is named for its end. A record with codes counts so, and
    any other by the calendar, unless only the other way gives each peak a year of its own.
    """
    if isinstance(record, BlockExtremes) and record.rate == 1:
        dropped = [int(each.split("/")[0]) + ("/" in each) for each in record.dropped]
        return np.asarray(years_of(record), int).tolist(), dropped
    if record.dates is None or np.isnat(record.dates).any():
        raise ValueError(
            "each peak of a censored record needs its year; give dates, or a mapping from years"
        )

    def years(dates: Any, months_early: int) -> list[int]:
        months = dates[~np.isnat(dates)].astype("datetime64[M]").astype(np.int64)
        return [int(year) for year in 1970 + (months + months_early) // 12]

    choices = (0, 3) if record.codes is None else (3, 0)
    lead = max(choices, key=lambda each: len(set(years(record.dates, each))))
    lacking = [] if record.missing_dates is None else years(record.missing_dates, lead)
    return years(record.dates, lead), lacking


def notes_on_ordinary(record: Record) -> list[str]:
    """For a fit that takes every value of this record as the exact peak of a gauged year."""
    if not is_of_usgs(record):
        return []
    historic = int(has_code(record, HISTORIC).sum())
    bounds = int(has_code(record, LESS_THAN, GREATER_THAN).sum())
    kinds = [f"{counted(historic, 'historic peak')} (code 7)"] * bool(historic)
    kinds += [f"{counted(bounds, 'bound')} (code 4 or 8)"] * bool(bounds)
    if not kinds:
        return []
    verb = (
        "was fitted as an ordinary peak"
        if historic + bounds == 1
        else "were fitted as ordinary peaks"
    )
    remedy = option("censored", None, "lk.Censored")
    if historic:
        remedy = option("perception", "FIRST:LAST:FLOW", "lk.Censored and its thresholds")
    methods = option("method", EMA(), "lk.EMA()") + " or " + option("method", ML(), "lk.ML()")
    return [
        f"{' and '.join(kinds)} {verb}, which biases the levels; use "
        + remedy
        + ", with "
        + methods
    ]

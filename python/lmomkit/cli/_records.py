"""From a file to the samples that are fitted: reading, choosing sites and taking extremes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

import numpy as np

from lmomkit._extremes import block_maxima, block_minima, peaks_over_threshold
from lmomkit._extremes._peaks import Peaks
from lmomkit.cli._errors import for_command
from lmomkit.cli._options import Reading, option
from lmomkit.cli._output import printable
from lmomkit.io import Record, read
from lmomkit.io._errors import listing


class BlockName(StrEnum):
    YEAR = "year"
    WATER_YEAR = "water-year"
    MONTH = "month"


def _series(help: str, metavar: str | None = None) -> Any:
    return option(help, metavar, "Extremes of a time series")


@dataclass(frozen=True)
class Blocks:
    """How a time series becomes the extreme of each block."""

    maxima: Annotated[
        BlockName | None, _series("Fit the maximum of each year, water-year or month.", "BLOCK")
    ] = None
    minima: Annotated[
        BlockName | None, _series("Fit the minimum of each, in the lower tail.", "BLOCK")
    ] = None
    start_month: Annotated[int | None, _series("First month of a water year (10).", "N")] = None
    min_coverage: Annotated[
        float | None, _series("Share of a block that must have values (0.9).", "SHARE")
    ] = None

    def __post_init__(self) -> None:
        if self.maxima and self.minima:
            raise ValueError("choose one of --maxima and --minima")
        if self.block is None and self._given("start_month", "min_coverage"):
            raise ValueError("--start-month and --min-coverage need --maxima or --minima")

    @property
    def block(self) -> BlockName | None:
        return self.maxima or self.minima

    def take(self, record: Record) -> Record:
        if self.block is None:
            return record
        extreme = block_maxima if self.maxima else block_minima
        settings = self._given("start_month", "min_coverage")
        return extreme(record, self.block.value, **settings)

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}


@dataclass(frozen=True)
class Extremes(Blocks):
    """How a time series becomes a sample of extremes: by blocks, or over a threshold."""

    threshold: Annotated[float | None, _series("Fit the peaks over this level.", "LEVEL")] = None
    separation: Annotated[
        str | None, _series("Time that parts two events, such as 36h (7d).", "TIME")
    ] = None
    years: Annotated[
        float | None, _series("Observed years, where the file lists only events.", "YEARS")
    ] = None

    def __post_init__(self) -> None:
        if self.block is not None and self.threshold is not None:
            raise ValueError("choose one of --maxima, --minima and --threshold")
        super().__post_init__()
        if self.threshold is None and self._given("separation", "years"):
            raise ValueError("--separation and --years need --threshold")

    @property
    def description(self) -> str:
        """What the fitted values are."""
        if self.block is not None:
            each = {"year": "annual", "month": "monthly"}.get(self.block, self.block)
            return f"{each} {'maxima' if self.maxima else 'minima'}"
        return "values" if self.threshold is None else f"peaks over {self.threshold:.12g}"

    def take(self, record: Record) -> Record:
        if self.threshold is None:
            return super().take(record)
        return peaks_over_threshold(record, self.threshold, **self._given("separation", "years"))


@dataclass(frozen=True)
class Sample:
    """One site's extremes and how many come in a year, or the `error` that leaves it with none."""

    record: Record
    rate: float = 1.0
    error: str | None = None

    @property
    def site(self) -> str:
        return printable(self.record.site)

    @property
    def span(self) -> tuple[str, str] | None:
        """The first and the last date."""
        if self.record.dates is None or np.isnat(self.record.dates).all():
            return None
        return str(np.nanmin(self.record.dates)), str(np.nanmax(self.record.dates))


def left_out_notes(record: Record) -> list[str]:
    return [f"{count:,} left out: {reason}" for reason, count in record.left_out.items()]


def record_notes(record: Record) -> list[str]:
    """What the reader left out, and what it wants checked."""
    return [for_command(note) for note in (*left_out_notes(record), *record.notes)]


def choose_sites(records: Mapping[str, Record], sites: Sequence[str] | None) -> list[Record]:
    by_name = {printable(name): record for name, record in records.items()}
    names = list(dict.fromkeys(map(printable, sites or by_name)))
    for name in names:
        if name not in by_name:
            raise ValueError(f"there is no site {name!r}; the file has {listing(list(by_name))}")
    return [by_name[name] for name in names]


def read_samples(
    file: str, sites: Sequence[str] | None, reading: Reading, extremes: Extremes
) -> list[Sample]:
    """A site whose extremes cannot be taken keeps its place, with the cause."""
    records = choose_sites(read(file, **vars(reading)), sites)
    series = [record.site for record in records if record.is_time_series]
    if series and extremes.block is None and extremes.threshold is None:
        raise ValueError(
            f"{series[0]!r} is a time series, not a series of extremes; choose --maxima year "
            "(or water-year, or month), --minima year or --threshold LEVEL, or fit every "
            "value with --date-column none"
        )
    return [_sample(record, extremes) for record in records]


def _sample(record: Record, extremes: Extremes) -> Sample:
    try:
        taken = extremes.take(record)
    except ValueError as error:
        empty = Record(
            site=record.site, values=record.values[:0], left_out=record.left_out, notes=record.notes
        )
        return Sample(empty, error=for_command(error))
    if isinstance(taken, Peaks):
        return Sample(taken, taken.rate)
    return Sample(taken, 12.0 if extremes.block is BlockName.MONTH else 1.0)

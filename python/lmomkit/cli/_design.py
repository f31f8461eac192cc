"""What `fit` and `compare` are asked for, once the options are checked against each other."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

from lmomkit._checks import real_number
from lmomkit._distribution import Distribution, Tail
from lmomkit._methods import Method
from lmomkit.cli._analysis import Model
from lmomkit.cli._options import DEFAULT_PERIODS, Periods, Reading, Sites, option
from lmomkit.cli._records import Extremes, Sample, read_samples, record_notes
from lmomkit.cli._specs import number_key, parse_numbers


class TailName(StrEnum):
    UPPER = "upper"
    LOWER = "lower"


@dataclass(frozen=True)
class Levels:
    """Which return levels are wanted, and of which sites."""

    periods: Periods = None
    tail: Annotated[TailName | None, option("Lower for minima, upper otherwise.")] = None
    loc: Annotated[float | None, option("Fix a known lower bound.", "LEVEL")] = None
    rate: Annotated[float | None, option("Events a year, if the values are not annual.", "N")] = (
        None
    )
    site: Sites = None


class Design:
    """The samples of a file, and the periods and tail of their return levels."""

    def __init__(self, file: str, levels: Levels, extremes: Extremes, reading: Reading) -> None:
        lower = levels.tail is TailName.LOWER if levels.tail else extremes.minima is not None
        if lower and extremes.threshold is not None:
            raise ValueError("peaks over a threshold have no lower tail; use --minima")
        if levels.rate is not None and (extremes.block or extremes.threshold is not None):
            raise ValueError("the rate follows from --maxima, --minima or --threshold; drop --rate")
        self.file, self.extremes, self.reading = file, extremes, reading
        self.tail: Tail = "lower" if lower else "upper"
        self.loc = None if levels.loc is None else real_number("--loc", levels.loc)
        listed = DEFAULT_PERIODS if levels.periods is None else levels.periods
        self.periods = parse_numbers("--periods", listed)
        self.samples = read_samples(file, levels.site, reading, extremes)
        if levels.rate is not None:
            rate = real_number("--rate", levels.rate, 1e-6, 1e6)
            self.samples = [Sample(sample.record, rate) for sample in self.samples]
        self._check_periods(given=levels.periods is not None)

    def _check_periods(self, given: bool) -> None:
        """A period that no site can have is a mistake, unless it is just one of the defaults."""
        rates = [sample.rate for sample in self.samples if sample.error is None]
        period = min(self.periods) if given else max(self.periods)
        if rates and period * max(rates) <= 1:
            raise ValueError(
                f"--periods must exceed the mean time between events, {1 / max(rates):.4g} "
                f"(in years), and {period:g} does not"
            )

    def model(
        self, family: type[Distribution], method: Method, fallback: str | None = None
    ) -> Model:
        """A family that begins at its loc begins at the threshold, unless --loc says otherwise."""
        at_threshold = self.loc is None and family._bounded_at_loc
        return Model(
            family, method, self.extremes.threshold if at_threshold else self.loc, fallback
        )

    def heading(self, sample: Sample) -> str:
        record = sample.record
        if sample.error is not None:
            return f"{sample.site}: no {self.extremes.description}"
        parts = [f"{sample.site}: {len(record):,} {self.extremes.description}"]
        if record.unit:
            parts[0] += f" in {record.unit}"
        if sample.span is not None:
            parts.append(" to ".join(sample.span))
        if sample.rate != 1:
            parts.append(f"{sample.rate:.4g} a year")
        return ", ".join(parts)

    def notes(self, sample: Sample) -> list[str]:
        notes = record_notes(sample.record)
        if short := [number_key(period) for period in self.periods if period * sample.rate <= 1]:
            notes.append(
                f"events are {1 / sample.rate:.4g} years apart on average, so there is no level "
                f"for {', '.join(short)} years"
            )
        return notes

    def document(self, sample: Sample) -> dict[str, Any]:
        """The sample, for JSON."""
        return {
            "unit": sample.record.unit,
            "sample": self.extremes.description,
            "threshold": self.extremes.threshold,
            "rate": None if sample.error else sample.rate,
            "tail": self.tail,
            "left_out": sample.record.left_out,
        }

"""Files of the UK National River Flow Archive: annual maxima (.am) and peaks (.pt)."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import counted, quote
from lmomkit._cells.calendar import SECOND, Dates
from lmomkit._cells.cells import Column, Mask
from lmomkit._cells.dates import MONTHS, parse_dates
from lmomkit._cells.errors import ReadError
from lmomkit._cells.numbers import parse_numbers
from lmomkit._records.kinds import DAYS_IN_A_YEAR
from lmomkit._records.peaks import Peaks
from lmomkit._records.record import Record

from ._assemble import Series, record
from ._grid import Grid
from ._options import Options
from ._rows import comments_in, lines_where

_HEADING = re.compile(r"\[([^\]]*)\],*")
_DAY = np.timedelta64(1, "D")
_WATER_DAY_STARTS = np.timedelta64(9, "h")
_MOST_DETAILS = 10_000  # rows, in any section but that of the values
_Sections = dict[str, Grid]


def is_nrfa(head: list[str]) -> bool:
    openings = ("[station number]", "[am values]", "[pot values]")
    return any(line.strip().lower().startswith(openings) for line in head[:50])


def read_nrfa(lines: Column, options: Options) -> dict[str, Record]:
    sections = _sections(lines)
    are_peaks = "pot values" in sections and "am values" not in sections
    for name in ("STATION NUMBER", "POT Values" if are_peaks else "AM Values"):
        if not len(sections.get(name.lower(), ())):
            raise ReadError(f"nothing under [{name}]; give the station's .am or .pt file")
    rows, site = sections[name.lower()], sections["station number"][0].cells[0]
    if (faulty := (rows.widths < 2) | (rows.filled_widths() > 3)).any():
        line = rows.lines[faulty.argmax()]
        raise ReadError(f"line {line}: expected 'date, flow' or 'date, flow, stage'")
    dates = parse_dates(rows.column(0, "date"), options.date_format)
    values = parse_numbers(rows.column(1, "flow"), ".", options.markers)
    series = Series(
        values=values,
        dates=dates,
        unit="m3/s",
        are_maxima=True,
        rejected={"negative flow": values < 0},
    )
    if are_peaks:
        return {site: _peaks(site, series, dates, sections, options)}
    rejected, doubtful = _rejected(dates, sections)
    notes = []
    if doubtful.any():
        notes.append(
            f"{counted(int(doubtful.sum()), 'peak')} without a time fell on the first day of a "
            "water year, and before 09:00 would belong to the year before; only one of the two "
            "years is rejected"
        )
    reasons = {"water year rejected by the NRFA": rejected, **series.rejected}
    return {site: record(site, replace(series, rejected=reasons, notes=notes), options)}


def _sections(lines: Column) -> _Sections:
    padding = lines_where(lines, b",", lambda line: not line.strip(","))
    lines = lines.take(~comments_in(lines) & ~padding)
    headings = np.flatnonzero(lines_where(lines, b"[", _HEADING.fullmatch))
    sections: _Sections = {}
    name, start = "end", 0
    for at in (*headings, len(lines.cells)):
        if name != "end":
            sections[name] = Grid.split(lines.take(slice(start, at)), ",")
            if len(sections) > 100 or (at - start > _MOST_DETAILS and not name.endswith("values")):
                raise ReadError(f"line {lines.lines[start - 1]}: too many details for an NRFA file")
        elif start < at:
            line = quote(lines.cells[start].strip())
            raise ReadError(f"line {lines.lines[start]}: {line} is outside any section; remove it")
        if at < len(lines.cells):
            line = lines.cells[at].strip()
            if (name := line[1 : line.index("]")].strip().lower()) in sections:
                raise ReadError(
                    f"line {lines.lines[at]}: a second {quote(line)}; give one station per file"
                )
            start = at + 1
    if name != "end":
        raise ReadError(
            f"line {lines.lines[start - 1]}: the section has no [END]; the file may be cut short"
        )
    return sections


def _rejected(dates: Dates, sections: _Sections) -> tuple[Mask, Mask]:
    """The peaks in rejected water years, and those for which that hangs on an absent time."""
    details = [cell.lower() for row in sections.get("am details", ()) for cell in row.cells]
    by_calendar = "calendar year" in details
    start_month = next(
        (MONTHS[cell] for cell in details if cell in MONTHS), 1 if by_calendar else 10
    )
    spans = []
    for row in sections.get("am rejected", ()):
        span = [cell for cell in row.cells if cell]
        valid = all(re.fullmatch("[0-9]{4}", year) for year in span)
        if not valid or len(span) not in (1, 2) or span[0] > span[-1]:
            raise ReadError(f"line {row.line}: expected rejected water years as 'first,last'")
        spans.append(np.arange(int(span[0]), int(span[-1]) + 1))
    years = np.unique(np.concatenate([[0], *spans])) - 1970

    def is_rejected(moments: NDArray[np.datetime64]) -> Mask:
        # A water year is named for the calendar year in which it starts.
        months = moments.astype("datetime64[M]") - np.timedelta64(start_month - 1, "M")
        return np.isin(months.astype("datetime64[Y]").view(np.int64), years)

    timed, as_dated = dates.known == SECOND, is_rejected(dates.starts)
    by_water_day = is_rejected(dates.starts - _WATER_DAY_STARTS)
    return np.where(timed, by_water_day, as_dated), ~timed & (by_water_day != as_dated)


def _peaks(site: str, series: Series, dates: Dates, sections: _Sections, options: Options) -> Peaks:
    """The archive has parted the events already. The time observed is the record less its gaps."""
    details = sections.get("pot details") or Grid.of([])
    keys = [row.cells[0].lower() for row in details]
    if "record period" not in keys or "threshold" not in keys:
        raise ReadError("[POT Details] must give the 'Record Period' and the 'Threshold'")
    period, stated = (details.take([keys.index(key)]) for key in ("record period", "threshold"))
    (threshold,) = parse_numbers(stated.column(1, "Threshold"), ".", ())
    ((first, last),) = _periods(period, 1, options)
    days = np.arange(first, last + _DAY)
    observed, peak_days = np.ones(days.size, bool), dates.starts.astype("datetime64[D]")
    reasons = {
        "outside the record's period": ~((peak_days >= first) & (peak_days <= last)),
        **series.rejected,
    }
    for name, reason in (("pot gaps", "in a gap"), ("pot rejected", "period rejected by the NRFA")):
        within = np.zeros(peak_days.size, bool)
        for start, end in _periods(sections.get(name) or Grid.of([]), 0, options):
            observed[slice(*np.searchsorted(days, [start, end]))] = False
            # A gap's own first and last days were observed in part, and may have a peak.
            edge = _DAY * (name == "pot gaps")
            within |= (peak_days >= start + edge) & (peak_days <= end - edge)
        reasons[reason] = within
    if np.isnan(threshold) or not observed.any():
        raise ReadError(
            f"line {details.lines[0]}: the record has no threshold, or no time outside its gaps"
        )
    reasons["below the threshold"] = series.values < threshold
    found = record(site, replace(series, rejected=reasons), options)
    return Peaks(
        **vars(found), threshold=float(threshold), years=int(observed.sum()) / DAYS_IN_A_YEAR
    )


def _periods(rows: Grid, position: int, options: Options) -> NDArray[np.datetime64]:
    """The first and the last day that each row gives."""
    if not len(rows):
        return np.empty((0, 2), "datetime64[D]")
    ends = (parse_dates(rows.column(position + at, "period"), options.date_format) for at in (0, 1))
    periods = np.column_stack([end.starts for end in ends]).astype("datetime64[D]")
    if not (ordered := periods[:, 0] <= periods[:, 1]).all():
        raise ReadError(
            f"line {rows.lines[ordered.argmin()]}: expected a period as 'first day, last day'"
        )
    return periods

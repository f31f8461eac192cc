"""The WATSTORE cards of the US Geological Survey, which PeakFQ reads."""

import re

import numpy as np

from lmomkit._base.text import quote
from lmomkit._cells.calendar import from_parts
from lmomkit._cells.cells import Coded, Column
from lmomkit._cells.errors import ReadError
from lmomkit._cells.numbers import parse_numbers
from lmomkit._records.record import Record

from ._assemble import Series, records_by_site
from ._options import Options
from ._rows import comments_in
from ._usgs import ALL_PEAK_CODES, PEAK_CODES

# A site of any length, anywhere in its 15 columns; a year; and perhaps a month and a day.
_PEAK_CARD = re.compile(r"3(?=[\w -]{15}\d{4}[\d ]{4})\ *[\w-]+ *(?<=^.{16})", re.ASCII)
_DATE_FIELDS = ((16, 20), (20, 22), (22, 24))
_OTHER_CARDS = "ZHNYI24*#"


def _is_peak_card(line: str) -> bool:
    return "\t" not in line and _PEAK_CARD.match(line.ljust(24)) is not None


def is_watstore(head: list[str]) -> bool:
    cards = [line for line in head[:200] if line[0] not in _OTHER_CARDS]
    peaks = sum(_is_peak_card(card) and "1000" < card[16:20] < "3000" for card in cards)
    return 2 * peaks > len(cards)


def read_watstore(lines: Column, options: Options) -> dict[str, Record]:
    is_other = np.isin(lines.cells.byte(0), list(_OTHER_CARDS.encode()))
    cards = lines.take(~is_other & ~comments_in(lines))

    def field(name: str, start: int, stop: int) -> Column:
        """Sliced, never split: a code follows the flow with no space between."""
        return Column(name, cards.cells.field(start, stop), cards.lines)

    dates, valid = from_parts(*(cards.cells.field(*part).date_parts() for part in _DATE_FIELDS))
    # A shape does not show which digit opens the card.
    valid &= cards.cells.where(lambda card: _is_peak_card("3" + card[1:]))
    valid &= cards.cells.byte(0) == ord("3")
    if not valid.all():
        row = valid.argmin()
        raise ReadError(
            f"line {cards.lines[row]}: {quote(cards.cells[row])} is not a WATSTORE card; a peak "
            "has 3 in column 1, the site in 2-16, the date in 17-24 and the flow in 25-31"
        )
    values = parse_numbers(field("flow", 24, 31), ".", options.markers)
    texts, codes = field("codes", 31, 43).cells.coded()
    series = Series(
        values=values,
        dates=dates,
        codes=Coded([",".join(re.findall(r"B[dm]|\w", text)) for text in texts], codes),
        unit="cfs",
        rejected={"negative flow": values < 0},
        warning_codes=PEAK_CODES,
        known_codes=ALL_PEAK_CODES,
        are_maxima=True,
    )
    return records_by_site(field("site", 1, 16), series, options)

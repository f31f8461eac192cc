"""What a column's numbers give away: years, stamps, counters and constants."""

import re

import numpy as np

from lmomkit._base.checks import Floats
from lmomkit._cells.calendar import from_parts
from lmomkit._cells.cells import Cells, Column
from lmomkit._cells.numbers import is_number, plain_numbers

_WHOLE = re.compile(r"\d{4}(\.0*)?", re.ASCII)
_DECIMAL = re.compile(r"\d{4}([.,]\d+)?|\d\.\d+e\+03", re.ASCII)
_STAMP = re.compile(r"\d{6}(\d\d){0,4}|\d{8}\.0", re.ASCII)
# Groups of digits between marks, as in "2001|01|01" or "01h00 1Jan01".
_TIME_TEXT = re.compile(
    r"\d\D{1,12}\d+\D{1,12}\d|(1[6-9]|2[01])\d\d\D{1,3}\d|\d\D{1,12}(1[6-9]|2[01])\d\d"
)
_TIME_PART = re.compile(r":|[^\W\d]\W?\d\d$")  # as in "9:00" or "Jan-01"
_FEWEST_ROWS = 5  # to tell a constant or a counter from chance
_ENOUGH_ROWS = 5000  # to see how a column moves


def are_years(cells: Cells) -> bool:
    return bool(cells.where(_WHOLE.fullmatch).all()) and _within(cells.numbers(), 1500, 2400)


def are_decimal_years(cells: Cells) -> bool:
    if not len(cells) or not cells.where(_DECIMAL.fullmatch).all():
        return False
    years = cells.numbers("," if any("," in cell for cell in cells.shapes()) else ".")
    return _within(years, 1500, 2400) and bool((years % 1).any())


def are_stamps(cells: Cells) -> bool:
    """As 19690112, perhaps with the hour, the minute and the second; or as 690112."""
    if not len(cells) or not cells.where(_STAMP.fullmatch).all():
        return False
    digits = 2 if (cells.lengths == 6).all() else 4  # of the year
    year = cells.field(0, digits).numbers() + 2000 * (digits == 2)
    month, day = (cells.field(at, at + 2).numbers() for at in (digits, digits + 2))
    real = from_parts(year, month, np.nan_to_num(day))[1] & (month > 0) & (day > 0)
    if digits == 2:  # one number in 27 passes by chance, and a site's own number repeats
        return bool(real.all()) and cells.distinct_count() >= _FEWEST_ROWS
    return _within(year, 1600, 2200) and bool(real.mean() > 0.9)


def are_parts(cells: Cells, least: int, most: int) -> bool:
    """Whole numbers of one or two digits, in this range."""
    short = cells.where(lambda cell: cell.isascii() and cell.isdigit() and len(cell) < 3)
    return bool(short.all()) and _within(cells.numbers(), least, most + 1)


def are_days_of_the_year(column: Column, cells: Cells) -> bool:
    """`cells` are a sample of the column. They must count through years, or be padded, as 007."""
    if not cells.where(str.isdigit).all() or not _within(days := cells.numbers(), 1, 367):
        return False
    padded = (cells.lengths == 3).all() and days.min() < 100
    return bool(days.max() > 31 and (padded or cycles(column)))


def mostly_rises(column: Column) -> bool:
    if (steps := _steps(column)).size < _FEWEST_ROWS - 1:
        return False
    return bool(np.mean(steps > 0) > 0.9 and np.median(steps) < 3)


def cycles(column: Column) -> bool:
    """Whether it climbs by equal steps and starts again, as months, days and hours do."""
    moves = (steps := _steps(column))[steps != 0]
    if moves.size < 10 or not (moves < 0).any() or not (moves > 0).any():
        return False
    return bool(np.mean(moves == np.median(moves[moves > 0])) >= 0.7)


def counts_rows(column: Column, fewest: int) -> bool:
    cells = column.cells
    if len(cells) < fewest or cells[0] not in ("0", "1") or not cells.where(str.isdigit).all():
        return False
    return bool((np.diff(cells.numbers()) == 1).all())


def label_kind(column: Column, sites: Column | None) -> str | None:
    """Whether it is "constant" or "a counter", at each site if there are several, or neither."""
    if len(column.cells) < _FEWEST_ROWS or not column.cells.sample().where(is_number).all():
        return None
    steps = np.diff(plain_numbers(column))
    if sites is not None:  # in order of site, and without the step from one site to the next
        codes = sites.cells.groups()[0]
        order = np.argsort(codes, kind="stable")
        steps = np.diff(plain_numbers(column)[order])[np.diff(codes[order]) == 0]
    if steps.size < _FEWEST_ROWS - 1 or np.isnan(steps).any():
        return None
    if not steps.any():
        return "constant"
    # Rounding may spoil equal steps, and an absent row makes one a multiple of the others.
    even = np.isclose(steps, np.median(steps), rtol=0.01, atol=0)
    one_way = (steps > 0).all() or (steps < 0).all()
    return "a counter" if steps.size >= 9 and one_way and even.mean() > 0.9 else None


def looks_like_time(column: Column, cells: Cells, is_named_so: bool) -> bool:
    """`cells` are a sample of the column."""
    if not cells.where(is_number).all():
        varied = 2 * cells.distinct_count() > len(cells) or is_named_so
        timed = cells.where(
            lambda c: _TIME_TEXT.search(c[:60]) or (is_named_so and _TIME_PART.search(c[:60]))
        )
        return varied and bool(timed.all())
    start = column.take(slice(_ENOUGH_ROWS))
    values = plain_numbers(start)
    # The day numbers of spreadsheets and the seconds of Unix are large; a row's number is not.
    if label_kind(start, None) == "a counter":
        return is_named_so or bool(abs(values[0]) > 10_000)
    are_months = _within(values, 160_001, 220_012) and np.mean(np.diff(values) == 1) > 0.8
    return bool(are_months) or (is_named_so and cycles(column))


def _steps(column: Column) -> Floats:
    return np.diff(plain_numbers(column.take(slice(_ENOUGH_ROWS))))


def _within(values: Floats, least: float, most: float) -> bool:
    return bool(values.size and least <= values.min() and values.max() < most)

"""Which columns of a table are sites, dates, codes and values."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from lmomkit._base.text import listing, quote
from lmomkit._cells.cells import Cells, Column
from lmomkit._cells.dates import CLOCK, MONTHS, is_date
from lmomkit._cells.errors import ReadError, option
from lmomkit._cells.numbers import is_missing, is_number, plain_numbers
from lmomkit._records.column_names import CALENDAR, Role, names_quantity, role_of, words

from . import _patterns as patterns
from ._layout import RawTable
from ._options import NONE, Options

_PADDED_NUMBER = re.compile(r"0\d{4,}", re.ASCII)
# What may follow each part of a date, its range, and the short names that mean it only there.
_NEXT_PART = {
    Role.YEAR: (Role.MONTH, 1, 12, ("mm", "m", "mn", "mth")),
    Role.MONTH: (Role.DAY, 1, 31, ("d", "da")),
    Role.DAY: (Role.HOUR, 0, 24, ("h",)),
    Role.HOUR: (Role.MINUTE, 0, 59, ("mm", "mi", "min", "mn")),
}
_MOST_NOTES = 12
_SAMPLE = 2000  # cells, that show what a column holds
_YEARS = (Role.YEAR, Role.DECIMAL_YEAR)


def find_column(names: Sequence[str], wanted: str | int, keyword: str) -> int:
    """The position of the column that an option gives by name, or by number from 1."""
    text = str(wanted).strip()
    for spelling in (str, str.casefold):
        matches = [i for i, name in enumerate(names) if spelling(name) == spelling(text)]
        if len(matches) == 1:
            return matches[0]
    if text in (numbers := [str(i + 1) for i in range(len(names))]):
        return numbers.index(text)
    raise ReadError(
        f"no single column is named {quote(text)}; set "
        + option(keyword)
        + f" to a column's number or to one of {listing(names)}"
    )


class Roles:
    """The columns of a table sorted by use: options first, then names, then content."""

    def __init__(self, table: RawTable, options: Options) -> None:
        self.table, self.options = table, options
        self.notes: list[str] = []
        self.names = [column.name for column in table.columns]
        self.chosen = [find_column(self.names, name, "column") for name in options.columns]
        self.roles: list[Role | None] = []
        for position in range(len(table.columns)):
            self.roles.append(None if position in self.chosen else self._infer(position))
        if not any(role in (Role.DATE, Role.YEAR) for role in self.roles):
            self._date_by_content()
        if Role.DAY in self.roles and Role.MONTH not in self.roles:  # as in "DD, MM, YYYY"
            for column in self.columns(None):
                if words(column.name) == "mm" and patterns.are_parts(self.present(column), 1, 12):
                    self.assign(column, Role.MONTH)
                    break
        if not any(table.named):
            self._day_and_month_before_the_year()
        self._impose(options.site_column, "site_column", Role.SITE, (Role.SITE,))
        self._impose(options.date_column, "date_column", Role.DATE, CALENDAR)

    def column(self, role: Role) -> Column | None:
        """The first column with `role` that holds anything."""
        return next(iter(self.columns(role)), None)

    def columns(self, role: Role | None) -> list[Column]:
        """With None, those that may be data, unless an option chose them."""
        return [
            column
            for at, column in enumerate(self.table.columns)
            if self.roles[at] is role and at not in self.chosen and column.cells.filled.any()
        ]

    def assign(self, column: Column, role: Role) -> None:
        self.roles[self.table.columns.index(column)] = role

    def note(self, text: str) -> None:
        """Every site's record repeats the notes, so there is a limit to them."""
        if len(self.notes) <= _MOST_NOTES:
            self.notes.append(text if len(self.notes) < _MOST_NOTES else "and so for more columns")

    def present(self, column: Column) -> Cells:
        """A sample of the cells that hold something."""
        cells, markers = column.cells.sample(_SAMPLE), self.options.markers
        if not cells.filled.any():
            cells = column.cells.take(column.cells.filled).sample(_SAMPLE)
        cells = cells.take(~cells.where(is_missing))
        if markers:
            cells = cells.take(~cells.coded().mapped(lambda cell: cell.casefold() in markers))
        return cells

    def is_numeric(self, column: Column) -> bool:
        return _mostly(self.present(column), is_number)

    def _impose(
        self, wanted: str | int | None, keyword: str, role: Role, rivals: tuple[Role, ...]
    ) -> None:
        if wanted is None:
            return
        position = None if wanted == NONE else find_column(self.names, wanted, keyword)
        if position is not None and role is Role.DATE and self.roles[position] in _YEARS:
            # Its months and days still belong to the column of years that the user names.
            role, rivals = self.roles[position] or role, (Role.DATE, *_YEARS)
        # And a time of day belongs to any column of dates.
        kept = () if wanted == NONE else (Role.TIME, Role.HOUR, Role.MINUTE)
        self.roles = [Role.OTHER if r in rivals and r not in kept else r for r in self.roles]
        if position is not None:
            self.roles[position] = role

    def _date_by_content(self) -> None:
        """A column of dates is the dates, whatever it is called, if no other is."""
        for column in self.columns(Role.OTHER) + self.columns(Role.UNIT) + self.columns(Role.SITE):
            if _mostly(self.present(column), _is_written_date):
                return self.assign(column, Role.DATE)
        return None

    def _day_and_month_before_the_year(self) -> None:
        """Without names, three leading columns may be a date that ends in its year."""
        if len(self.names) < 4 or self.roles[0] or self.roles[1]:
            return
        first, second, third = map(self.present, self.table.columns[:3])
        if not patterns.are_years(third):
            return
        for day, month, at in ((first, second, 0), (second, first, 1)):
            if patterns.are_parts(day, 1, 31) and patterns.are_parts(month, 1, 12):
                self.roles[at], self.roles[1 - at], self.roles[2] = Role.DAY, Role.MONTH, Role.YEAR
                return self.note(f"took column {at + 1} as the day, and {2 - at} as the month")

    def _infer(self, position: int) -> Role | None:
        column, named = self.table.columns[position], self.table.named[position]
        cells, role = self.present(column), role_of(column.name) if named else None
        if _mostly(cells, _is_written_date):
            return role if role in (Role.SITE, Role.YEAR, Role.OTHER) else Role.DATE
        if _mostly(cells, CLOCK.fullmatch):
            return Role.TIME
        if role in (Role.TIME, Role.DATE, Role.YEAR) and patterns.are_decimal_years(cells):
            return role if role is Role.DATE and self.options.date_format else Role.DECIMAL_YEAR
        if role is Role.TIME:  # Years, days, or a count that is no use as a date.
            return self._calendar_role(position, cells) or Role.TIME
        if role is Role.SITE and position == 0 and patterns.are_stamps(cells):
            return Role.DATE if 2 * cells.distinct_count() > len(cells) else role  # under a title
        if role is Role.QUANTITY and 2 * cells.distinct_count() > len(cells) > 4:
            return None
        if role is not None or not len(cells):
            return role
        if "year" in words(column.name).split() and patterns.are_years(cells):
            return Role.YEAR
        if part := self._next_part(position, cells):
            return part
        if named and names_quantity(column.name):
            return None
        if cells.where(_PADDED_NUMBER.fullmatch).any() and cells.distinct_count() < len(cells):
            return Role.SITE
        leads = position == 0 and len(self.names) > 1
        if leads and patterns.counts_rows(column, 10 if named else 2):
            return Role.OTHER
        role = self._calendar_role(position, cells)
        if role is not None and named:
            self.note(f"took {quote(column.name)} as the {role.value}, not as data")
        return role

    def _next_part(self, position: int, cells: Cells) -> Role | None:
        """A month after a year, a day after that, and so on down to the minute."""
        if not 0 < position < len(self.names) - 1 or self.roles[-1] not in (*_NEXT_PART, Role.DATE):
            return None
        if Role.YEAR not in self.roles and Role.DATE not in self.roles:
            return None
        before = Role.DAY if self.roles[-1] is Role.DATE else self.roles[-1]
        role, least, most, names = _NEXT_PART[before or Role.YEAR]
        if role is Role.MONTH and cells.where(lambda cell: cell.lower() in MONTHS).all():
            return role
        column, bare = self.table.columns[position], not self.table.named[position]
        if role is Role.MONTH and bare and patterns.are_days_of_the_year(column, cells):
            return Role.DAY_OF_YEAR
        if not patterns.are_parts(cells, least, most):
            return None
        if (bare and role in (Role.MONTH, Role.DAY)) or words(column.name) in names:
            return role
        return role if not names_quantity(column.name) and patterns.cycles(column) else None

    def _calendar_role(self, position: int, cells: Cells) -> Role | None:
        """Recognise dates and years that are written as bare numbers."""
        column = self.table.columns[position]
        if patterns.are_stamps(cells):
            return Role.DATE
        has_company = len(self.names) > 1
        if has_company and patterns.are_decimal_years(cells) and patterns.mostly_rises(column):
            return Role.DECIMAL_YEAR
        if len(cells) > 1 and patterns.are_years(cells):
            years = plain_numbers(column.take(column.cells.filled))
            steps = np.diff(years)
            moves = steps[steps != 0]
            consecutive = moves.size > 1 and np.mean(np.abs(moves) == 1) >= 0.5
            # A table sorted by size has its years out of order, but still close together.
            plausible = np.all(steps >= 0) or np.ptp(years) < 2 * np.unique(years).size
            leads = self.roles in ([], [Role.SITE]) and position < len(self.names) - 1
            return Role.YEAR if consecutive or (leads and plausible) else None
        return None

    def value_positions(self, sites: Column | None) -> list[int]:
        """The columns to fit: one per site, or just one where a column names the sites."""
        positions = self.chosen or self._without_labels(self._unclaimed_numbers(), sites)
        if not positions:
            raise ReadError(
                f"line {self.table.first_line}: no column of values among {listing(self.names)}, "
                "as years, dates, sites and text are not data; set "
                + option("column")
                + " if one is"
            )
        return positions

    def _unclaimed_numbers(self) -> list[int]:
        positions = []
        for position, column in enumerate(self.table.columns):
            role = self.roles[position]
            if role is Role.OTHER and self.table.named[position] and self.is_numeric(column):
                self.note(f"ignored {quote(column.name)}, which is not taken for data")
            elif role is Role.SITE and not column.cells.filled.any():
                self.note(f"ignored {quote(column.name)}, which is empty")
            if role is not None:
                continue
            # A column named for a quantity is read even if it is mostly text, to say what is wrong.
            cells, expected = self.present(column), names_quantity(column.name)
            if _mostly(cells, is_number) or (expected and cells.where(is_number).any()):
                positions.append(position)
            elif len(cells) or self.table.named[position]:
                content = "text" if len(cells) else "no values"
                self.note(f"ignored {quote(column.name)}, which holds {content}")
        return positions

    def _without_labels(self, positions: list[int], sites: Column | None) -> list[int]:
        """Leave out constants and counters, unless there is nothing else."""
        if len(positions) < 2:
            return positions
        kinds = {at: patterns.label_kind(self.table.columns[at], sites) for at in positions}
        labels = {
            at: kind for at, kind in kinds.items() if kind and not names_quantity(self.names[at])
        }
        if len(labels) == len(positions):
            return positions
        for position, kind in labels.items():
            self.roles[position] = Role.OTHER
            advice = "set " + option("column") + " if it is data"
            self.note(f"ignored {quote(self.names[position])}, which is {kind}; " + advice)
        return [position for position in positions if position not in labels]

    def unread_time(self) -> str | None:
        """In a table without dates, a column that looks like time, quoted."""
        for position, column in enumerate(self.table.columns):
            role, cells = self.roles[position], self.present(column)
            part = role in CALENDAR and role is not Role.YEAR
            telling = position not in self.chosen and len(cells) > 4
            if telling and patterns.looks_like_time(column, cells, part):
                return f"{quote(column.name)} ({quote(cells[0])}, ...)"
        return None


def _is_written_date(cell: str) -> bool:
    return is_date(cell) and not is_number(cell)


def _mostly(cells: Cells, test: Callable[[str], object]) -> bool:
    return bool(2 * cells.where(test).sum() >= len(cells) > 0)

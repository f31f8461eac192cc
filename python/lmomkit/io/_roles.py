"""Which columns of a table are sites, dates, codes and values."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from lmomkit._base.text import listing, quote
from lmomkit._records.column_names import Role, names_quantity, role_of, words

from ._dates import CLOCK, is_date
from ._errors import ReadError, option
from ._layout import RawTable
from ._numbers import Column, is_missing, is_number
from ._options import NONE, Options
from ._rows import sample

_YEAR = re.compile(r"(1[5-9]|2[0-3])\d\d(\.0*)?", re.ASCII)
_COMPACT_DATE = re.compile(r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", re.ASCII)
_PADDED_NUMBER = re.compile(r"0\d{4,}", re.ASCII)
_CALENDAR = (Role.DATE, Role.YEAR, Role.MONTH, Role.DAY, Role.HOUR, Role.MINUTE, Role.TIME)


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
        + f" to a column's number "
        f"or to one of {listing(names)}"
    )


class Roles:
    """The columns of a table sorted by use: options first, then names, then content."""

    def __init__(self, table: RawTable, options: Options) -> None:
        self._table = table
        self._options = options
        self.notes: list[str] = []
        self._names = [column.name for column in table.columns]
        self._chosen = [find_column(self._names, name, "column") for name in options.columns]
        self._roles: list[Role | None] = []
        for position in range(len(table.columns)):
            self._roles.append(None if position in self._chosen else self._infer(position))
        self._impose(options.site_column, "site_column", Role.SITE, (Role.SITE,))
        self._impose(options.date_column, "date_column", Role.DATE, _CALENDAR)

    def column(self, role: Role) -> Column | None:
        """The first column with `role` that holds anything."""
        return next(iter(self._columns(role)), None)

    def _columns(self, role: Role | None) -> list[Column]:
        pairs = zip(self._table.columns, self._roles, strict=True)
        return [column for column, found in pairs if found is role and any(column.cells)]

    def _impose(
        self, wanted: str | int | None, keyword: str, role: Role, rivals: tuple[Role, ...]
    ) -> None:
        if wanted is None:
            return
        # A time of day still belongs to the date column that the user names.
        kept = Role.TIME if wanted != NONE else None
        self._roles = [Role.OTHER if r in rivals and r is not kept else r for r in self._roles]
        if wanted != NONE:
            self._roles[find_column(self._names, wanted, keyword)] = role

    def _present(self, column: Column) -> list[str]:
        markers = self._options.markers
        cells = sample([cell for cell in column.cells if cell])
        return [cell for cell in cells if not is_missing(cell, markers)]

    def _infer(self, position: int) -> Role | None:
        column, named = self._table.columns[position], self._table.named[position]
        cells = self._present(column)
        role = role_of(column.name) if named else None
        if _mostly([is_date(cell) and not is_number(cell) for cell in cells]):
            return role if role in (Role.SITE, Role.YEAR, Role.OTHER) else Role.DATE
        if _mostly([CLOCK.fullmatch(cell) is not None for cell in cells]):
            return Role.TIME
        if role is Role.TIME:  # Years, days, or a count that is no use as a date.
            return self._calendar_role(column, position) or Role.OTHER
        if role is not None or not cells:
            return role
        if "year" in words(column.name).split() and all(map(_YEAR.fullmatch, cells)):
            return Role.YEAR
        if named and names_quantity(column.name):
            return None
        if any(map(_PADDED_NUMBER.fullmatch, cells)) and len(set(cells)) < len(cells):
            return Role.SITE
        if position == 0 and self._counts_rows(column, named):
            return Role.OTHER
        role = self._calendar_role(column, position)
        if role is not None and named:
            self.notes.append(f"took {quote(column.name)} as the {role.value}, not as data")
        return role

    def _counts_rows(self, column: Column, named: bool) -> bool:
        size = len(column.cells)
        if len(self._names) == 1 or size < (10 if named else 2):
            return False
        return any(list(column.cells) == [str(i + s) for i in range(size)] for s in (0, 1))

    def _calendar_role(self, column: Column, position: int) -> Role | None:
        """Recognise years, months and days that are written as bare numbers."""
        cells = [cell for cell in column.cells if cell]
        if not cells:
            return None
        if all(map(_COMPACT_DATE.fullmatch, cells)):
            return Role.DATE
        if len(cells) > 1 and all(map(_YEAR.fullmatch, cells)):
            years = np.array(cells, dtype=np.float64)
            steps = np.diff(years)
            moves = steps[steps != 0]
            consecutive = moves.size > 1 and np.mean(np.abs(moves) == 1) >= 0.5
            # A table sorted by size has its years out of order, but still close together.
            plausible = np.all(steps >= 0) or np.ptp(years) < 2 * np.unique(years).size
            leads = self._roles in ([], [Role.SITE]) and position < len(self._names) - 1
            return Role.YEAR if consecutive or (leads and plausible) else None
        if 0 < position < len(self._names) - 1 and not self._table.named[position]:
            for before, role, top in ((Role.YEAR, Role.MONTH, 12), (Role.MONTH, Role.DAY, 31)):
                allowed = {form.format(i) for i in range(1, top + 1) for form in ("{}", "{:02}")}
                if self._roles[-1] is before and allowed.issuperset(cells):
                    return role
        return None

    def site_column(self, dates: Sequence[object] | None) -> Column | None:
        """The column that splits the rows into sites, if the table is in long form."""
        # "id" and "name" may label rows, not sites; a more telling name goes first.
        named = sorted(self._columns(Role.SITE), key=lambda c: words(c.name) in ("id", "name"))
        if self._options.site_column is not None:
            return named[0] if named else None
        named = [column for column in named if not self._labels_rows(column)]
        if named:  # Of "river" and "station", the finer division.
            return self._unless_values(max(named, key=lambda column: len(set(column.cells))))
        if dates is not None and 4 * len(set(dates)) > 3 * len(dates):
            return None
        return self._unnamed_site_column(dates)

    def _unless_values(self, column: Column) -> Column:
        """Refuse a column called "gauge" or "river" that may hold that site's values."""
        distinct = len(set(column.cells))
        if distinct > 3 and 2 * distinct > len(column.cells) and self._is_numeric(column):
            raise ReadError(
                f"line {column.lines[0]}: {quote(column.name)} may hold values or name sites; "
                "give it as " + option("column") + " or as " + option("site_column")
            )
        return column

    def _labels_rows(self, column: Column) -> bool:
        distinct = len(set(column.cells)) == len(column.cells) > 1
        return distinct and words(column.name) in ("id", "name")

    def _unnamed_site_column(self, dates: Sequence[object] | None) -> Column | None:
        free = self._columns(None)
        for column in free:
            labels = set(column.cells)
            if len(free) == 1 or "" in labels or not 1 < len(labels) <= len(column.cells) / 2:
                continue
            if column.name in [self._names[position] for position in self._chosen]:
                continue
            is_text = not self._is_numeric(column)
            in_runs = len(list(groupby(column.cells))) == len(labels)
            separates = dates is not None and len(
                set(zip(column.cells, dates, strict=True))
            ) == len(dates)
            if is_text and (separates or (dates is None and in_runs)):
                self._roles[self._table.columns.index(column)] = Role.SITE
                self.notes.append(f"took {quote(column.name)} as the site column")
                return column
            if is_text or separates or (in_runs and len(column.cells) >= 5 * len(labels)):
                raise ReadError(
                    f"line {column.lines[0]}: {quote(column.name)} may name sites; "
                    "set " + option("site_column") + " to it or to 'none'"
                )
        return None

    def _is_numeric(self, column: Column) -> bool:
        return _mostly([is_number(cell) for cell in self._present(column)])

    def value_positions(self, sites: Column | None) -> list[int]:
        """The columns to fit: one per site, or just one where a column names the sites."""
        positions = self._chosen or self._unclaimed_numbers()
        line = self._table.first_line
        if not positions:
            raise ReadError(
                f"line {line}: no column of values among {listing(self._names)}, as years, dates, "
                "sites and text are not data; set " + option("column") + " if one is"
            )
        if sites is not None and len(positions) > 1:
            raise ReadError(
                f"line {line}: the values for each {quote(sites.name)} could be in "
                f"{listing([self._names[i] for i in positions])}; set "
                + option("column")
                + " to one"
            )
        return positions

    def _unclaimed_numbers(self) -> list[int]:
        positions = []
        for position, column in enumerate(self._table.columns):
            role = self._roles[position]
            if role is Role.OTHER and self._table.named[position] and self._is_numeric(column):
                self.notes.append(f"ignored {quote(column.name)}, which is not taken for data")
            elif role is Role.SITE and not any(column.cells):
                self.notes.append(f"ignored {quote(column.name)}, which is empty")
            if role is not None:
                continue
            # A column named for a quantity is read even if it is mostly text, to say what is wrong.
            cells = self._present(column)
            if self._is_numeric(column) or (
                names_quantity(column.name) and any(map(is_number, cells))
            ):
                positions.append(position)
            elif cells or self._table.named[position]:
                content = "text" if cells else "no values"
                self.notes.append(f"ignored {quote(column.name)}, which holds {content}")
        return positions


def _mostly(verdicts: list[bool]) -> bool:
    return 2 * sum(verdicts) >= len(verdicts) > 0

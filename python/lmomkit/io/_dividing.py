"""The columns that divide the rows of a long table: by site, and by what was measured."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.text import quote
from lmomkit._cells.calendar import in_order
from lmomkit._cells.cells import Column
from lmomkit._cells.errors import ReadError, option
from lmomkit._records.column_names import Role, words

from ._assemble import MOST_QUANTITIES, quantity_codes
from ._options import NONE
from ._roles import Roles

_Keys = NDArray[Any]
_REPEATED = 0.1  # the share of repeated dates that is no slip of the pen


def site_column(roles: Roles, dates: _Keys | None) -> Column | None:
    """The column that splits the rows into sites, if the table is in long form."""
    # "id" and "name" may label rows, not sites; a more telling name goes first.
    named = sorted(roles.columns(Role.SITE), key=lambda c: words(c.name) in ("id", "name"))
    if roles.options.site_column is not None:
        return named[0] if named else None
    counts = {column: column.cells.distinct_count() for column in named}
    for column in named:
        if counts[column] == len(column.cells) > 1 and words(column.name) in ("id", "name"):
            del counts[column]
    if not counts:
        if roles.column(Role.QUANTITY) or (dates is not None and 4 * _repeats(dates) < len(dates)):
            return None
        return _unnamed_site_column(roles, dates)
    column = max(counts, key=counts.__getitem__)  # Of "river" and "station", the finer division.
    if counts[column] > 3 and 2 * counts[column] > len(column.cells) and roles.is_numeric(column):
        raise ReadError(  # A column called "gauge" or "river" may hold that site's values.
            f"line {column.lines[0]}: {quote(column.name)} may hold values or name sites; "
            "give it as " + option("column") + " or as " + option("site_column")
        )
    return column


def _unnamed_site_column(roles: Roles, dates: _Keys | None) -> Column | None:
    for column in _spare(roles):
        codes, firsts = column.cells.groups()
        if not column.cells.filled.all() or not 1 < len(firsts) <= len(codes) / 2:
            continue
        is_text = not roles.is_numeric(column)
        in_runs = np.count_nonzero(np.diff(codes)) + 1 == len(firsts)
        separates = dates is not None and not _repeats(dates, codes)
        if is_text and (separates or (dates is None and in_runs)):
            roles.assign(column, Role.SITE)
            roles.note(f"took {quote(column.name)} as the site column")
            return column
        if is_text or separates or (in_runs and len(codes) >= 5 * len(firsts)):
            raise ReadError(
                f"line {column.lines[0]}: {quote(column.name)} may name sites; "
                "set " + option("site_column") + " to it or to 'none'"
            )
    return None


def quantity_columns(roles: Roles, sites: Column | None, dates: _Keys | None) -> list[Column]:
    """The columns that tell apart several quantities at one site, such as flow and stage."""
    if roles.options.site_column == NONE:
        return []
    rows = len(roles.table.columns[0].cells)
    keys: _Keys = np.zeros(rows, np.int8) if sites is None else sites.cells.groups()[0]
    found = []
    for column in roles.columns(Role.QUANTITY) + roles.columns(Role.UNIT):
        codes, filled = quantity_codes(column), column.cells.filled
        if _repeats(keys[filled]) > _repeats(keys[filled], codes[filled]):
            keys = _combined(keys, codes)
            found.append(column)
    unnamed = None if dates is None else _separator_of_repeats(roles, dates, keys)
    return found if unnamed is None else [*found, unnamed]


def _separator_of_repeats(roles: Roles, dates: _Keys, keys: _Keys) -> Column | None:
    """Where dates repeat for the same `keys`, a column of few values that tells the rows apart."""
    if (repeats := _repeats(dates, keys)) < max(2, _REPEATED * len(dates)):
        return None
    flags = roles.columns(Role.CODE)
    for column in _spare(roles) + roles.columns(Role.OTHER) + roles.columns(Role.SITE) + flags:
        codes, firsts = column.cells.groups()
        has_few = len(firsts) <= min(MOST_QUANTITIES, len(dates) / 3)
        if not has_few or _repeats(dates, keys, codes) > repeats / 10:
            continue
        if column not in flags:
            roles.assign(column, Role.QUANTITY)
            return column
        if not roles.options.excluded_codes:  # as when a revised value stands beside the first
            advice = option("exclude_codes") + ", or set " + option("site_column") + " to it"
            raise ReadError(
                f"line {column.lines[0]}: dates repeat, once for each {quote(column.name)}; "
                "keep one kind with " + advice
            )
    return None


def _spare(roles: Roles) -> list[Column]:
    """The columns without a role, unless the only one must be the values."""
    free = roles.columns(None)
    return free if len(free) + len(roles.chosen) > 1 else []


def _combined(first: _Keys, *others: _Keys) -> _Keys:
    """A number for each distinct combination."""
    for other in others:
        if other.any():
            first = np.unique(first, return_inverse=True)[1] * (int(other.max()) + 1) + other
    return first


def _repeats(first: _Keys, *others: _Keys) -> int:
    """How many rows repeat an earlier one in all of these."""
    keys = in_order(_combined(first, *others))
    return int(np.count_nonzero(keys[1:] == keys[:-1]))

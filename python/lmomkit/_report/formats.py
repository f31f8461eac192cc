"""Text, JSON and CSV."""

import csv
import io
import json
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Any

from lmomkit._base.documents import jsonable
from lmomkit._base.errors import DataWarning, FitWarning
from lmomkit._base.text import TextTable, printable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    CSV = "csv"


@contextmanager
def quietly() -> Iterator[None]:
    """For a call whose warnings only count what the report itself says in full."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        warnings.simplefilter("always", DataWarning)
        yield


def as_text(blocks: Iterable[str | TextTable]) -> str:
    """Lines and tables, one after another. Nothing in them is taken as markup."""
    return "".join(f"{printable(block) if isinstance(block, str) else block}\n" for block in blocks)


def as_json(document: Any) -> str:
    """Strict JSON, in which NaN and the infinities are null. NumPy values are accepted."""
    return json.dumps(jsonable(document), indent=2, allow_nan=False) + "\n"


def as_csv(table: TextTable) -> str:
    """Numbers in full. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return "'" * value.lstrip(" ").startswith(_FORMULA_STARTS) + printable(value)
        return None if isinstance(value, float) and math.isnan(value) else value

    page = io.StringIO()
    rows = (table.header, *table.rows)
    csv.writer(page, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return page.getvalue()

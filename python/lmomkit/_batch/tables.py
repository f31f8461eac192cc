"""Tables of polars and Arrow, without importing either."""

from typing import Any


def is_table(x: object) -> bool:
    return hasattr(type(x), "get_columns") or hasattr(type(x), "column_names")


def columns_of(table: Any) -> list[tuple[Any, Any]]:
    """The name and the values of each column; also of a DataFrame or a mapping."""
    if hasattr(type(table), "get_columns"):
        return [(column.name, column) for column in table.get_columns()]
    if hasattr(type(table), "column_names"):
        return list(zip(table.column_names, table.columns, strict=True))
    return list(table.items())

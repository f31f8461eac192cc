"""Reading records from tables, workbooks and the files of hydrometric agencies."""

from lmomkit._cells.errors import ReadError
from lmomkit._records.record import Record

from ._read import read

__all__ = ["ReadError", "Record", "read"]

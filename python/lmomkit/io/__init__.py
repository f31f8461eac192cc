"""Reading records from tables, workbooks and the files of hydrometric agencies."""

from lmomkit._records.record import Record

from ._errors import ReadError
from ._read import read

__all__ = ["ReadError", "Record", "read"]

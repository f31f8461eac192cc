"""Reading records from tables, workbooks and the files of hydrometric agencies."""

from ._errors import ReadError
from ._read import read
from ._record import Record

__all__ = ["ReadError", "Record", "read"]

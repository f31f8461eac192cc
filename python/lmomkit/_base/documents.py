"""Strict JSON, and the envelope of a saved file. docs/saving.md describes the format."""

import json
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lmomkit._base.files import write_text

FORMAT_VERSION = 1
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)
_T = TypeVar("_T")


class Unmatched(Exception):
    """A sound document needs something that its reader was not given."""


def jsonable(item: Any, exact: bool = False) -> Any:
    """In the types of JSON, which lacks NaN and infinity: they are null, or as text if `exact`."""
    if isinstance(item, (np.ndarray, np.generic)):
        array, kind = np.asarray(item), item.dtype.kind
        if kind != "f" or np.isfinite(array).all():
            return array.astype({"M": str, "m": np.int64}.get(kind, array.dtype)).tolist()
        item = array.tolist()
    if isinstance(item, float) and not math.isfinite(item):
        return str(item) if exact else None
    if isinstance(item, (list, tuple)):
        return [jsonable(value, exact) for value in item]
    if isinstance(item, Mapping):
        return {key: jsonable(value, exact) for key, value in item.items()}
    return item


def array_of(items: Any, shape: Any, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """The inverse of `jsonable` for an exact array."""
    return np.array(items, dtype=dtype).reshape(shape)


def write_document(path: str | os.PathLike[str], body: Mapping[str, Any]) -> None:
    """A line for each key, so that a person can find the settings among the arrays."""
    document = jsonable({"format": "lmomkit", "version": FORMAT_VERSION, **body}, exact=True)
    lines = (f" {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in document.items())
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_document(path: str | os.PathLike[str], decode: Callable[[dict[str, Any]], _T]) -> _T:
    try:
        document = json.loads(Path(path).read_bytes())
    except RecursionError:
        raise ValueError(f"{path} is not a saved lmomkit file: it is nested too deeply") from None
    except ValueError as error:
        raise ValueError(f"{path} is not a saved lmomkit file: it is not JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != "lmomkit":
        raise ValueError(f"{path} is not a saved lmomkit file")
    if document.get("version") != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {document.get('version')!r}, and this release reads "
            f"version {FORMAT_VERSION}; upgrade lmomkit"
        )
    try:
        return decode(document)
    except Unmatched as error:
        raise ValueError(f"{path} {error}") from None
    except _DAMAGE as error:
        raise ValueError(f"{path} is damaged: {type(error).__name__}: {error}") from error

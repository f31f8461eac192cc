"""Validation of arguments, with messages that name the argument."""

import math
import numbers
import os
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._base.quota import physical_memory

Floats: TypeAlias = NDArray[np.float64]

_LARGEST_RESULT_BYTES = physical_memory()


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """Accepts 1e6 as well as 1_000_000."""
    if type(value) is not int:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a whole number, not {value!r}")
        if not float(value).is_integer():
            raise ValueError(f"{name} must be a whole number, not {value!r}")
        value = int(value)  # type: ignore[call-overload]
    if not least <= value <= most:
        raise ValueError(f"{name} must be from {least:,} to {most:,}, not {value:,}")
    return int(value)


def real_number(name: str, value: Any, least: float = -np.inf, most: float = np.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not np.isfinite(float(value)):
        raise ValueError(name + f" must be finite, not {value!r}")
    if not least <= float(value) <= most:
        raise ValueError(name + f" must be from {least:g} to {most:g}, not {value!r}")
    return float(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """Matched without regard to case, or to '_' for '-'."""
    if type(value) is str and value in choices:
        return value
    key = value.lower().replace("_", "-") if isinstance(value, str) else None
    if key is None or key not in choices:
        raise ValueError(name + f" must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return key


def with_its_mask(x: Any) -> Any:
    """As a masked array, if that is what `x` holds: `np.asarray` would drop the mask."""
    if isinstance(x, np.ndarray) or not hasattr(type(x), "__array__"):
        return x
    if hasattr(type(x), "__dask_graph__"):  # Dask's own __array__ drops it too
        x = x.compute()
    return np.asanyarray(x)


def floats(name: str, value: ArrayLike) -> Floats:
    """As float64, with NaN under any mask."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    value = with_its_mask(value)
    array = np.asarray(value)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must be real numbers, not {array.dtype.name} values")
    if hasattr(value, "filled"):
        return np.asarray(np.ma.filled(np.ma.asarray(value, dtype=np.float64), np.nan))
    return array.astype(np.float64, copy=False)


def probabilities(name: str, value: ArrayLike) -> Floats:
    array = floats(name, value)
    if not ((array > 0) & (array < 1)).all():
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return array


def confidence(level: float, replicates: int, fewest: int, most: int) -> tuple[float, int]:
    """A confidence level, and a count of replicates that leaves at least one beyond each limit."""
    level = real_number("level", level, 1e-6, 1 - 1e-6)
    fewest = max(fewest, math.ceil(2 / (1 - level) - 1 - 1e-9))
    return level, whole_number(f"replicates for level {level:g}", replicates, fewest, most)


def seed_value(seed: int | None) -> int:
    """A fresh seed for None; results record it."""
    if seed is None:
        return int.from_bytes(os.urandom(6))
    return whole_number("seed", seed, 0, 2**64 - 1)


def fits_in_memory(what: str, doubles: float) -> None:
    if 8 * doubles > _LARGEST_RESULT_BYTES:
        raise MemoryError(
            f"{what} would take {8 * doubles / 2**30:,.0f} GiB, "
            f"and this machine has {_LARGEST_RESULT_BYTES / 2**30:,.0f}"
        )

"""How a failure is reported."""

import sys
import warnings
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Status(IntEnum):
    """The outcome for one series. In a batch the statuses are an array of these numbers."""

    OK = 0
    FALLBACK = 1
    TOO_FEW = 2
    CONSTANT = 3
    NOT_FINITE = 4
    OUT_OF_RANGE = 5
    NO_CONVERGENCE = 6
    BELOW_BOUND = 7
    IMPRECISE = 8
    BOUNDARY = 9
    UNBOUNDED = 10

    @property
    def description(self) -> str:
        """The cause in a few words."""
        return _DESCRIPTIONS[self]


_DESCRIPTIONS = (
    "fitted",
    "fallback used",
    "too few values",
    "constant",
    "not finite",
    "outside the family's range",
    "no convergence",
    "values below the lower bound",
    "too extreme for double precision",
    "likelihood greatest on the boundary",
    "unbounded likelihood",
)


class FitError(ValueError):
    """One series could not be fitted. `status` is the cause."""

    def __init__(self, message: str, status: Status = Status.OUT_OF_RANGE) -> None:
        super().__init__(message)
        self.status = status


class FitWarning(UserWarning):
    """Some series of a batch, or some replicates of a simulation, have no result."""


def warn(message: str) -> None:
    """A FitWarning, attributed to the first caller outside the package."""
    package, frame, level = str(Path(__file__).parent), sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)


def describe_counts(counts: NDArray[Any]) -> str:
    """`counts` has one entry for each status."""
    return ", ".join(
        f"{int(count):,} {Status(code).description}"
        for code, count in enumerate(counts)
        if code and count
    )


def warn_of_failures(status: NDArray[np.uint8], what: str = "could not be fitted") -> None:
    if status.size and status.max() > Status.FALLBACK:
        counts = np.bincount(status.ravel())
        failed = counts[Status.FALLBACK + 1 :].sum()
        warn(f"{failed:,} of {status.size:,} series {what} ({describe_counts(counts)})")

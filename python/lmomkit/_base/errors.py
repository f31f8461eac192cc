"""How a failure is reported: its status, and a message that carries its remedy as data."""

import sys
import warnings
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lmomkit._pickles import recipe

_Option: TypeAlias = tuple[str, Any, str]  # keyword, value or None, and the library's spelling


class Status(IntEnum):
    """Whether a series was fitted, and if not, why.

    The `status` of a batch is an array of these numbers, and `Status(number)` names one.

    ==============  ==  ======================================================================
    OK              0   Fitted
    FALLBACK        1   Fitted by the fallback's family
    TOO_FEW         2   Fewer values than parameters, plus any trimmed
    CONSTANT        3   No spread among the values that the method weighs
    NOT_FINITE      4   An infinity that is not trimmed, a NaN under "propagate", or overflow
    OUT_OF_RANGE    5   No member of the family has these moments, or only at its very edge
    NO_CONVERGENCE  6   A fit may exist, but the search did not reach it
    BELOW_BOUND     7   A value is below `loc`, not positive for lp3, or negative with `zeros`
    IMPRECISE       8   The parameters would be so extreme that quantiles lose their digits
    BOUNDARY        9   Kappa's likelihood is greatest at h = -1
    UNBOUNDED       10  The likelihood grows without limit
    BAD_COVARIATE   11  A covariate, or the times of `trend`: missing, constant or collinear
    ==============  ==  ======================================================================

    Attributes
    ----------
    description : str
        The cause in a few words.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110]).status
    <Status.OK: 0>
    >>> lk.Status(2).name, lk.Status(2).description
    ('TOO_FEW', 'too few values')
    """

    # The numbers are those of cpp/fit/spec.hpp.
    OK = 0, "fitted"
    FALLBACK = 1, "fallback used"
    TOO_FEW = 2, "too few values"
    CONSTANT = 3, "constant"
    NOT_FINITE = 4, "not finite"
    OUT_OF_RANGE = 5, "outside the family's range"
    NO_CONVERGENCE = 6, "no convergence"
    BELOW_BOUND = 7, "values below the lower bound"
    IMPRECISE = 8, "too extreme for double precision"
    BOUNDARY = 9, "likelihood greatest on the boundary"
    UNBOUNDED = 10, "unbounded likelihood"
    BAD_COVARIATE = 11, "unusable covariate"

    description: str

    def __new__(cls, number: int, description: str = "") -> Self:
        status = int.__new__(cls, number)
        status._value_, status.description = number, description
        return status

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return recipe(Status, (int(self),))


class Message(str):
    """Text that remembers the options that it names. `+` keeps them, and an f-string does not."""

    parts: tuple[str | _Option, ...]

    def __new__(cls, *parts: str | _Option) -> Self:
        flat = tuple(p for part in parts for p in getattr(part, "parts", [part]))
        message = super().__new__(cls, "".join(p if isinstance(p, str) else p[2] for p in flat))
        message.parts = flat
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return recipe(Message, self.parts)

    def spelled(self, spell: Callable[[str, Any], str]) -> str:
        return "".join(p if isinstance(p, str) else spell(*p[:2]) for p in self.parts)


def option(keyword: str, value: Any = None, text: str | None = None) -> Message:
    """An argument, or one value of it. The library spells it `keyword=value`, or as `text`."""
    return Message((keyword, value, text or keyword + "=" + ("" if value is None else repr(value))))


def message_of(error: object) -> Message:
    """The text of an error or a warning, with any options that it names."""
    arguments = getattr(error, "args", [error])
    whole = len(arguments) == 1 and isinstance(arguments[0], Message)
    return Message(arguments[0] if whole else str(error))


class InputError(ValueError):
    """Data or arguments that cannot be used as they are."""

    @property
    def remedies(self) -> list[tuple[str, Any]]:
        """The (keyword, value) of each argument that the message names; None for any value.

        Examples
        --------
        >>> import lmomkit as lk
        >>> try:
        ...     lk.fit([1, 9, 10, 10.1, 10.2, 10.3, 10.4, 11, 20], "kappa")
        ... except lk.FitError as error:
        ...     print(dict(error.remedies)["fallback"])
        glo
        """
        return [part[:2] for part in message_of(self).parts if not isinstance(part, str)]

    def __reduce__(self) -> tuple[Any, ...]:
        return recipe(type(self), self.args, vars(self))


class FitError(InputError):
    """The `ValueError` that is raised when a single series has no fit.

    A batch does not raise it: there such a series gets NaN and a `Status`, with a `FitWarning`.

    Parameters
    ----------
    message : str
        The cause, and what to try instead. `remedies` has the arguments that it suggests.
    status : Status
        The cause as a code. It is kept as the attribute `status`.

    Examples
    --------
    >>> import lmomkit as lk
    >>> try:
    ...     lk.fit([31, 45], "gev")
    ... except lk.FitError as error:
    ...     print(error.status.name)
    TOO_FEW
    """

    def __init__(self, message: str, status: Status = Status.OUT_OF_RANGE) -> None:
        super().__init__(message)
        self.status = status


class FitWarning(UserWarning):
    """Some series or replicates have no result, or a result may not be the one that was meant.

    It is a `UserWarning`, which the filters of `warnings` can silence or turn into an error.

    Examples
    --------
    >>> import warnings
    >>> import lmomkit as lk
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     fits = lk.fit({"Avon": [31, 45, 28, 77, 52, 39], "Wye": [5, 5, 5, 5]})
    >>> caught[0].message
    FitWarning('1 of 2 series could not be fitted (1 constant)')
    """


class DataWarning(FitWarning):
    """The data may not be what they seem. The command shows it, whatever else it says in full."""


def caution(message: str) -> None:
    warn(message, DataWarning)


def warn(message: str, kind: type[FitWarning] = FitWarning) -> None:
    """A FitWarning, attributed to the first caller outside the package."""
    package, frame, level = str(Path(__file__).parents[1]), sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(kind(message), stacklevel=level)


def describe_counts(counts: NDArray[Any]) -> str:
    """`counts` has one entry for each status."""
    return ", ".join(
        f"{int(count):,} {Status(code).description}"
        for code, count in enumerate(counts)
        if code and count
    )


def warn_of_failures(
    status: NDArray[np.uint8],
    what: str = "could not be fitted",
    remedy: str = "",
    noun: str = "series",
) -> None:
    if status.size and status.max() > Status.FALLBACK:
        counts = np.bincount(status.ravel())
        failed = counts[Status.FALLBACK + 1 :].sum()
        warn(f"{failed:,} of {status.size:,} {noun} {what} ({describe_counts(counts)})" + remedy)

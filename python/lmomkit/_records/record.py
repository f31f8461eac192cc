"""One site's values, with what is known about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lmomkit._cells.calendar import in_order
from lmomkit._models.levels import Tail
from lmomkit._pickles import Versioned
from lmomkit._records.kinds import SampleKind, series_kind

MONTH = np.timedelta64(1, "M")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record(Versioned):
    r"""The usable values of one site, with their dates and what was left out.

    `read` makes records. One goes wherever an array does, so it can be fitted as it is, and
    `np.asarray(record)` gives its values. It is frozen, and each parameter is also an attribute.

    Parameters
    ----------
    site : str
        The site's name, as the file spells it.
    values : ndarray
        Finite float64 values in the file's order; read-only.
    dates : ndarray, optional
        One datetime64 for each value. A date that lacks its day or month is the first day of the
        month or year; one that is absent is NaT.
    unit : str, optional
        The unit, where the file states one.
    codes : tuple of str, optional
        For each value, its qualification codes, separated by commas.
    left_out : mapping
        How many entries are not in `values`, by reason.
    notes : tuple of str
        What to know before trusting a fit.
    step : numpy.timedelta64, optional
        The sampling interval of a time series; None for a series of extremes.
    missing_dates : ndarray, optional
        The dates of the entries left out, which show how often the site was read.
    quantity : str, optional
        What was measured, where the file tells several quantities apart.
    unread_time : str, optional
        Without dates, a column of the file that looks like time, quoted.

    Examples
    --------
    >>> import io
    >>> import lmomkit as lk
    >>> record = lk.read(io.StringIO("year,Avon\n2001,31.5\n2002,-999\n2003,47"))["Avon"]
    >>> record.values, record.left_out
    (array([31.5, 47. ]), {'missing-value code -999': 1})
    """

    site: str
    values: NDArray[np.float64]
    dates: NDArray[np.datetime64] | None = None
    unit: str | None = None
    codes: tuple[str, ...] | None = None
    left_out: Mapping[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    step: np.timedelta64 | None = None
    missing_dates: NDArray[np.datetime64] | None = None
    quantity: str | None = None
    unread_time: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", _read_only_copy(self.values, np.float64))
        if self.dates is not None:
            object.__setattr__(self, "dates", _read_only_copy(self.dates, "datetime64"))
        for name, labels in (("dates", self.dates), ("codes", self.codes)):
            if labels is not None and len(labels) != len(self):
                raise ValueError(f"there are {len(self)} values but {len(labels)} {name}")

    @property
    def is_time_series(self) -> bool:
        """Whether these are hourly, daily or monthly values, whose extremes are yet to be taken."""
        return self.step is not None

    @property
    def kind(self) -> str:
        """What the values are: "annual minima", "peaks over 60", "a time series" or just "values".

        Examples
        --------
        >>> import numpy as np
        >>> import lmomkit as lk
        >>> days = np.arange("2000", "2003", dtype="datetime64[D]")
        >>> lows = lk.block_minima(np.arange(days.size), "month", dates=days)
        >>> lows.kind, lows.rate, lows.tail
        ('monthly minima', 12.0, 'lower')
        """
        return self._kind().description

    @property
    def rate(self) -> float:
        """Values a year, as `return_level` takes it: 1 if the `kind` is not known."""
        return self._kind().rate

    @property
    def tail(self) -> Tail:
        """The tail that the extremes are in, as `return_level` takes it; see `kind`."""
        return self._kind().tail

    def _kind(self) -> SampleKind:
        return SampleKind() if self.step is None else series_kind(self.step)

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        parts = [f"{len(self)} values" + (f" in {self.unit}" if self.unit else "")]
        if self.dates is not None and (known := self.dates[~np.isnat(self.dates)]).size:
            parts.append(f"{known.min()} to {known.max()}")
        if self.is_time_series:
            parts.append("a time series")
        parts += [f"{count} left out ({reason})" for reason, count in self.left_out.items()]
        return f"<{type(self).__name__} {self.site!r}: {', '.join(parts)}>"


def kind_of(record: Record) -> SampleKind:
    return record._kind()


def notes_on(record: Record) -> list[str]:
    """What the reader left out, and what it wants checked."""
    return [*(f"{n:,} left out: {reason}" for reason, n in record.left_out.items()), *record.notes]


def _read_only_copy(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    copy = np.array(array, dtype=dtype)
    copy.flags.writeable = False
    return copy


def sampling_step(dates: NDArray[np.datetime64]) -> np.timedelta64 | None:
    """The interval of a time series, or None where the dates are those of separate events."""
    seconds = dates[~np.isnat(dates)].astype("datetime64[s]", copy=False).view(np.int64)
    gaps = np.diff(in_order(seconds))
    gaps, day = gaps[gaps > 0], 86_400
    if gaps.size < 2 or gaps.min() > 31 * day:
        return None
    typical = int(np.partition(gaps, middle := (gaps.size - 1) // 2)[middle])
    if np.mean((gaps >= 28 * day) & (gaps <= 31 * day)) >= 0.6:
        return MONTH
    # Independent events are never a day apart as a rule; beyond that, regularity must show.
    # The tolerance admits ten-day series, whose third step in a month is 8 to 11 days.
    regular = typical < 28 * day and np.mean(np.abs(gaps - typical) <= 0.1 * typical) >= 0.75
    if typical > day and not regular:
        return None
    if typical % day == 0:
        return np.timedelta64(typical // day, "D")
    return np.timedelta64(typical, "s")

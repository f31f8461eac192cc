"""Numbers that stand for "no value"."""

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats
from lmomkit._base.text import counted
from lmomkit._cells.errors import option


def _in_either_precision(*codes: float) -> tuple[float, ...]:
    return (*codes, *np.array(codes, np.float32).tolist())


# Codes for "no value" that are most unlikely to be measurements.
_NINES = _in_either_precision(
    -999, -9999, -99999, -999999, -999.9, -999.99, -9999.9, -9999.99, -9.99e8
)
_SENTINELS = (*_NINES, -32768, -32767, -2147483648, -2147483647)
# Fill values of gridded data, with either sign: NetCDF's, the largest float32, powers of ten.
_FILL_VALUES = (9.969209968386869e36, 3.4028234663852886e38, 1e20, 1e30, 1e34, 1e35, 1e36)
# These are codes only where nothing else is negative.
_SMALL_SENTINELS = _in_either_precision(-99, -99.9, -99.99, -8888, -7777, -888)
# These may be either, so they are kept and pointed out.
_SUSPECTS = (
    *_SENTINELS,
    *_SMALL_SENTINELS,
    *_in_either_precision(999.9, 9999, 9999.9, 99999, 999999),
)

_ALL_NINES = [
    float(f"{'9' * count}e-{point}") for count in range(2, 16) for point in range(count - 1)
]
_SIZES = np.unique(np.abs([*_SUSPECTS, *_in_either_precision(*_ALL_NINES)]))

_LONG = 10_000  # values, past which a quick look saves nothing
_FEWEST = 10  # other values, to show what is usual
_FAR = 10  # times the range of the other values, beyond which even one value is in doubt
_ADVICE = "; if that is no measurement, remove it or name it in "


def may_hold_codes(rows: Floats) -> NDArray[np.bool_]:
    """A quick look at each row: where it is False, the two functions below find nothing."""
    sizes = np.abs(rows)
    is_listed = _SIZES.take(_SIZES.searchsorted(sizes), mode="clip") == sizes
    least = np.fmin.reduce(rows, -1, keepdims=True, initial=np.inf)
    most = np.fmax.reduce(rows, -1, keepdims=True, initial=-np.inf)
    is_odd = is_listed | (sizes > 1e19) | ((rows < 0) & (rows == np.floor(rows)))
    with np.errstate(over="ignore", invalid="ignore"):
        near = (most - least) / _FAR
        has_stray = ((rows > least + near).sum(-1) == 1) | ((rows < most - near).sum(-1) == 1)
    return np.asarray(is_odd.any(-1) | has_stray | (((rows == least) | (rows == most)).sum(-1) > 2))


def are_plain_codes(values: Floats) -> NDArray[np.bool_]:
    """Where they are codes whatever the other values are, so that a part of them can be judged."""
    return np.asarray(np.isin(values, _SENTINELS) | (np.abs(values) >= 0.99999 * min(_FILL_VALUES)))


def known_codes(values: Floats) -> dict[str, NDArray[np.bool_]]:
    """Where each code stands, by the reason for leaving it out."""
    if values.size < _LONG and not may_hold_codes(values):
        return {}
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    found = np.isin(distinct, _SENTINELS)
    if distinct.size and np.abs(distinct[[0, -1]]).max() > 1e19:
        for fill in _FILL_VALUES:  # Printed to however many digits the exporting program chose.
            found |= np.isclose(np.abs(distinct), fill, rtol=1e-5, atol=0)
    small = np.isin(distinct, _SMALL_SENTINELS)
    # A run of nines is a code if it stands apart, and the shorter it is the more often it must.
    for at in _outermost(np.flatnonzero(~found), distinct):
        if (nines := _count_of_nines(distinct[at])) < 2:
            continue
        others = ~found & ~small & (np.abs(distinct) < abs(distinct[at]))
        spans = _spans_beyond(distinct[at], distinct[others], counts[others].sum())
        often = spans > 1 and counts[at] >= (3 if nines == 2 else 2)
        found[at] = often or (nines > 3 and spans > _FAR) or nines in (8, 9, 10)
    if not np.any(distinct[~found & ~small] < 0):
        found |= small
    return {f"missing-value code {_text(code)}": values == code for code in distinct[found]}


def suspect_notes(values: Floats) -> list[str]:
    """A note on each value that may be a code, but may be a measurement."""
    if values.size < _LONG and not may_hold_codes(values):
        return []
    distinct, counts = np.unique(values, return_counts=True)
    suspect = np.isin(distinct, _SUSPECTS)
    for end, others in ((0, slice(1, None)), (-1, slice(-1))) if distinct.size > 1 else ():
        spans = _spans_beyond(distinct[end], distinct[others], counts[others].sum())
        telling = counts[end] > 1 or _count_of_nines(distinct[end]) > 1
        suspect[end] |= spans > (1 if telling else _FAR)
    suspect |= _stray_negatives(distinct, counts)
    pairs = zip(distinct[suspect], counts[suspect], strict=True)
    return [
        f"kept {counted(n, 'value')} of {_text(x)}{_ADVICE}" + option("missing") for x, n in pairs
    ]


def _stray_negatives(distinct: Floats, counts: NDArray[np.intp]) -> NDArray[np.bool_]:
    """One negative value that is whole or repeated; or a few whole ones, unlike the rest."""
    negative, whole = distinct < 0, distinct == np.floor(distinct)
    if distinct.size < _FEWEST or (count := negative.sum()) > 3:
        return np.zeros_like(negative)
    if count == 1:
        return np.asarray(negative & (whole | (counts > 1)))
    apart = whole[~negative].mean() < 0.5 or distinct[count] > 10  # unlike whole degrees of frost
    return np.asarray(negative & (whole[negative].all() and apart))


def is_suspect_note(note: str) -> bool:
    return _ADVICE in note


def _outermost(places: NDArray[np.intp], distinct: Floats) -> list[int]:
    """The three at each end, the smaller in size first: a file may use both 99 and 999."""
    return sorted({*places[:3], *places[-3:]}, key=lambda at: abs(distinct[at]))


def _count_of_nines(value: float) -> int:
    """5 for -999.99, and 0 for a number with any other digit."""
    digits = _digits(abs(value)).replace(".", "")
    return len(digits) if set(digits) == {"9"} and abs(value) > 10 else 0


def _spans_beyond(value: float, others: Floats, count: int) -> float:
    """How far a value lies outside the range of the sorted others, in units of that range."""
    if count < _FEWEST or others.size < 5:
        return 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        return float(max(value - others[-1], others[0] - value) / (others[-1] - others[0]))


def _text(code: float) -> str:
    """As `missing` takes it back."""
    is_fill_value = abs(code) > 2e9 and not _count_of_nines(code)  # known without its last digits
    return f"{code:g}" if is_fill_value or float(f"{code:g}") == code else _digits(code)


def _digits(value: float) -> str:
    """Without those that a float32 gains as a float64."""
    is_single = abs(value) < 1e7 and float(np.float32(value)) == value
    return f"{value:.7g}" if is_single else f"{value:.15g}"

"""Block extremes of many series at once. A block that a series does not cover is NaN."""

from typing import Any

import numpy as np

from lmomkit._base.errors import InputError, caution, option
from lmomkit._batch.chunks import is_lazy
from lmomkit._batch.labels import is_grid
from lmomkit._batch.runs import run_extremes
from lmomkit._batch.sequences import Sequences
from lmomkit._records.block_rules import COVERAGE, BlockRule
from lmomkit._records.clocks import Clock, dates_of
from lmomkit._records.missing_codes import are_plain_codes

_ROUNDING = 1e-6  # of a share that was summed as float32
_STALE = ("valid_min", "valid_max", "valid_range", "actual_range")


def block_arrays(data: Sequences, dates: Any, rule: BlockRule) -> Any:
    values, index = data.values(), data.index
    if not len(values):
        raise ValueError("the series have no values")
    if rule.is_by_count:
        runs = np.arange(len(values)) // int(rule.block)
        shares = np.full(len(values), 1 / int(rule.block))
        found = _extremes(rule.windows(values), runs, shares, rule)
        if (rest := len(values) % int(rule.block)) and rest < rule.min_coverage * int(rule.block):
            if len(found) == 1:
                raise InputError(
                    f"{rest:,} values do not fill a block of {rule.block:,}; lower " + COVERAGE
                )
            caution(
                f"the last {rest:,} values do not fill a block of {rule.block:,}, and are left out"
            )
            found = found[:-1]
        labels = np.arange(len(found)) if index is None else index[:: rule.block][: len(found)]
        return data.like(found, _attributes(data, rule), index=labels)

    if (dates := dates_of(data, dates, len(values))) is None:
        where = f" along {data.dim!r}" * is_grid(data.x)
        raise InputError(
            f"the series have no dates{where}; give them with " + option("dates") + ", or give a "
            "count of values as the block"
        )
    clock = Clock.of(dates)
    if (np.diff(clock.seconds) < 0).any():
        values, clock = values[order := np.argsort(clock.seconds, kind="stable")], clock[order]
    length, offset = rule.months
    numbers = (clock.months - offset) // length
    runs, firsts = numbers - numbers[0], np.arange(numbers[0], numbers[-1] + 2) * length + offset
    shares = np.ones(len(values))
    if rule.min_coverage:
        shares = clock.observed_seconds() / np.diff(clock.seconds_at(firsts))[runs]
        if (best := np.bincount(runs, shares).max()) < rule.min_coverage - _ROUNDING:
            raise rule.none_complete(best)
    found = _extremes(
        rule.windows(values, clock.steps()[0] if rule.window > 1 else None), runs, shares, rule
    )
    result = data.like(
        found, _attributes(data, rule), index=_index(clock.starts_of(firsts[:-1]), index)
    )
    if not is_grid(result) or length == 1 or "year" in (*result.dims, *result.coords):
        return result
    return result.assign_coords(year=(data.dim, 1970 + (firsts[1:] - 1) // 12))


def _extremes(values: Any, runs: Any, shares: Any, rule: BlockRule) -> Any:
    extremes, covered = run_extremes(values, runs, shares, rule.extreme == "maxima")
    found = np.where(covered >= rule.min_coverage - _ROUNDING, extremes, np.nan)
    if not is_lazy(found) and (count := np.count_nonzero(are_plain_codes(found))):
        caution(
            f"{count:,} of the extremes are numbers such as -9999 or 1e20, which usually stand for "
            "no value; make those NaN in the data"
        )
    if len(found) <= runs[-1]:  # some blocks have no dates at all
        present = np.unique(runs)
        rows = np.searchsorted(present, np.arange(runs[-1] + 1))
        absent = (present[rows] != np.arange(rows.size)).reshape(-1, *[1] * (found.ndim - 1))
        found = np.where(absent, np.nan, found[rows])
    return found


def _index(starts: Any, like: Any) -> Any:
    """In the resolution of the dates that were given, where that can hold them."""
    dtype = getattr(like, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind == "M" and (starts.astype(dtype) == starts).all():
        return starts.astype(dtype)
    return starts


def _attributes(data: Sequences, rule: BlockRule) -> dict[str, Any]:
    """With "extremes" and "block", by which a fit knows its tail and its rate."""
    attrs = {key: each for key, each in getattr(data.x, "attrs", {}).items() if key not in _STALE}
    attrs |= {"extremes": rule.extreme, "block": str(rule.block)}
    if rule.window > 1:
        attrs["window"] = rule.subject
    if is_grid(data.x):
        method = f"{data.dim}: {rule.extreme.replace('ima', 'imum')}"
        earlier = [attrs.get("cell_methods"), f"{data.dim}: {rule.aggregate}" * (rule.window > 1)]
        attrs["cell_methods"] = " ".join(filter(None, [*earlier, method]))
    return attrs

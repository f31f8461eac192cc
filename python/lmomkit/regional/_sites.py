"""The sites of a region and their moments, checked once."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit import _core
from lmomkit._analysis.diagnosis import explain_sample
from lmomkit._base.checks import Floats, fits_in_memory, floats
from lmomkit._base.errors import FitError, Status, caution
from lmomkit._base.text import listing
from lmomkit._batch.labels import is_grid, times_along
from lmomkit._batch.series import Batch
from lmomkit._kernels.moments import sample_moments
from lmomkit._models.methods import L, LinearMethod, native
from lmomkit._pickles import Versioned
from lmomkit._records.dates import dates_in
from lmomkit._records.kinds import SampleKind
from lmomkit._records.plausibility import (
    may_be_implausible,
    require_annual,
    require_one_quantity,
    with_cautions,
    without_codes,
)
from lmomkit._records.record import Record, kind_of, notes_on
from lmomkit._records.sources import as_record, index_of

_LONGEST = 2**30 - 1
_MOST_NAMED = 5
# What a sample's ratios can be. That of four values reaches t4 = -1.5, and t5 can pass 1.
_RATIO_RANGES = {"t3": (-1.0, 1.0), "t4": (-1.5, 1.0), "t5": (-10.0, 10.0)}
_ROUNDING = 1e-9
_UNEVEN_RATES = 1.5  # the ratio of the highest to the lowest


@dataclass(frozen=True, eq=False)
class Sites(Versioned):
    """Every array has the sites along its last axis."""

    names: tuple[str, ...]
    n: NDArray[np.int32]
    index: Floats
    ratios: Floats  # t, t3, t4, and t5 if a table gave it
    method: LinearMethod
    records: Floats | None  # (year, site), padded with NaN
    kind: SampleKind = SampleKind()  # noqa: RUF009
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for array in (self.n, self.index, self.ratios):
            array.setflags(write=False)

    def average(self, values: Floats) -> Floats:
        """The mean over the sites, weighted by record length."""
        return np.asarray(np.average(values, axis=-1, weights=self.n))

    def scaled_moments(self, count: int) -> Floats:
        """1, t, t3, ...: the moments of each site's values divided by its index value."""
        ratios = self.ratios
        if count - 1 > len(ratios):
            self.require_length(count)
            if self.records is None:
                raise ValueError("this family needs t5, and the table of site moments has none")
            fifth = checked_moments(Batch(self.records), self.names, self.method, count)[-1]
            ratios = np.vstack([ratios, fifth])
        return np.vstack([np.ones(len(self.names)), ratios[: count - 1]])

    def require_length(self, count: int) -> None:
        """Refuse records too short for `count` moments."""
        needed = native(self.method).fewest_values(count)
        if (short := self.n < needed).any():
            raise FitError(
                f"too few values at {self.listing(short, self.n)}: {count} moments by "
                f"{self.method} need at least {needed}; leave out such sites",
                Status.TOO_FEW,
            )

    def require_memory(self, results: float, threads: int) -> None:
        """For a simulation that keeps `results` numbers; each thread also holds whole records."""
        scratch = _core.lanes * (8 * int(self.n.max()) + 3 * len(self.n))
        fits_in_memory("the simulated regions", results + threads * scratch)

    def listing(self, chosen: NDArray[np.bool_], values: NDArray[Any] | None = None) -> str:
        return site_listing(self.names, chosen, values)


def site_listing(
    names: Sequence[str], chosen: NDArray[np.bool_], values: NDArray[Any] | None = None
) -> str:
    """The first few chosen sites, as in "sites 'Avon' (3), 'Wye' (2) and 7 more"."""
    where = np.flatnonzero(chosen)
    shown = [
        repr(names[i]) + ("" if values is None else f" ({values[i]:.6g})")
        for i in where[:_MOST_NAMED]
    ]
    more = f" and {len(where) - len(shown):,} more" if len(where) > len(shown) else ""
    return f"site{'s' * (len(where) > 1)} {', '.join(shown)}{more}"


def from_records(
    given: Any,
    dates: Mapping[Any, Any],
    method: LinearMethod,
    rate: float | None,
    keep_sentinels: bool,
    *batching: Any,
) -> Sites:
    """`given` is a mapping from name to series, or an array with one axis of sites.

    `dates` has those of any sites that do not hold their own. `batching` is for `Batch`.
    """
    labels = list(given) if isinstance(given, Mapping) else None
    try:
        data = Batch(given, *batching)
    except (TypeError, ValueError):
        if labels is not None:
            _blame_a_record(given)
        raise
    if len(data.shape) != 1:
        raise ValueError(
            "a region needs one record for each site: pass a mapping from site name to values, "
            f"a DataFrame or a 2-D array, not an array of shape {data.values.shape}"
        )
    names = _checked_names(labels, data.size)
    fits_in_memory("the records", 4 * data.size * data.length)
    moments = checked_moments(data, names, method, 4)  # a fault is named before any doubt
    rows = data.records(np.arange(data.size))
    if labels is None:
        times = dates_in(times_along(given, given.dims[batching[0]])) if is_grid(given) else None
        given, dates = dict(enumerate(rows)), dict.fromkeys(range(data.size), times)
    records, doubtful = {}, may_be_implausible(rows)
    for name, (label, series), doubt in zip(names, given.items(), doubtful, strict=True):
        if doubt or dates.get(label) is not None or _may_say_more(series):
            keep = keep_sentinels or isinstance(series, Record)  # its reader has chosen
            records[name] = without_codes(as_record(series, name, dates.get(label)), None, keep)
            if rate is None:
                require_annual(replace(records[name], site=name), by_threshold=False)
    require_one_quantity(list(records.values()))
    records = with_cautions(records, keep_sentinels)
    if any(record.left_out for record in records.values()):
        data = Batch(dict(zip(names, rows, strict=True)) | records, 0, "omit", data.threads)
        moments, rows = checked_moments(data, names, method, 4), data.records(np.arange(data.size))

    _require_positive_index(names, moments[0])
    n = np.count_nonzero(~np.isnan(rows), axis=1).astype(np.int32)
    ratios = np.array([moments[1] / moments[0], *moments[2:]])
    notes = [f"{name}: " + note for name, record in records.items() for note in notes_on(record)]
    kind = _shared_kind(list(records.values()), rate, notes)
    return Sites(names, n, moments[0], ratios, method, rows.T, kind, tuple(notes))


def _may_say_more(series: Any) -> bool:
    """Whether a series has more to check than its values."""
    return isinstance(series, Record) or dates_in(index_of(series)) is not None


def _shared_kind(records: list[Record], rate: float | None, notes: list[str]) -> SampleKind:
    """Plain values take the kind of the other sites. Peaks may differ in threshold and rate."""
    kinds = [kind_of(each) for each in records if type(each) is not Record] or [SampleKind()]
    sorts = {"peaks" if "peaks" in kind.description else (kind.rate, kind.tail) for kind in kinds}
    if len(sorts) > 1:
        described = listing(list(dict.fromkeys(kind.description for kind in kinds)))
        raise ValueError(f"the records are of different kinds, {described}; pool only one kind")
    rates = np.array([kind.rate for kind in kinds])
    if rate is None and np.ptp(rates):
        spread = f"{rates.min():.3g} to {rates.max():.3g} events a year"
        note = f"the sites have {spread}, and the region's rate is their mean"
        notes.append(note)
        if rates.max() > _UNEVEN_RATES * rates.min():
            caution(note + "; choose thresholds that give like rates")
    return replace(kinds[0], rate=float(rates.mean()) if rate is None else rate)


def checked_moments(data: Batch, names: Sequence[str], method: LinearMethod, count: int) -> Floats:
    """l1, l2, t3, ... of every site, or an error that names the first site without them."""
    moments, status = sample_moments(method, count, True, data).values()
    if (failed := status != Status.OK).any():
        first = int(failed.argmax())
        cause, record = Status(int(status[first])), data.records(np.array([first]))[0]
        reason = explain_sample(cause, record, native(method).fewest_values(count))
        failed[first] = False
        others = f"; nor can {site_listing(names, failed)} be used" if failed.any() else ""
        raise FitError(
            f"site {names[first]!r} cannot be used: {reason}{others}. "
            "Correct or leave out such sites",
            cause,
        )
    if (inverted := moments[1] <= 0).any():
        raise FitError(
            f"the second moment by {method} is not positive at "
            f"{site_listing(names, inverted, moments[1])}; use another method"
        )
    return np.asarray(moments)


def from_summary(columns: Mapping[str, ArrayLike], labels: Iterable[Any] | None) -> Sites:
    """`columns` has n, mean, t, t3, t4 and perhaps t5, in that order."""
    arrays = {key: floats(key, column) for key, column in columns.items()}
    if len({array.shape for array in arrays.values()}) > 1 or arrays["n"].ndim != 1:
        shapes = ", ".join(f"{key} {array.shape}" for key, array in arrays.items())
        raise ValueError(f"each column needs one number for each site, but the shapes are {shapes}")
    n, mean, *ratios = arrays.values()
    names = _checked_names(labels, len(n))

    def require(key: str, valid: NDArray[np.bool_], expected: str) -> None:
        if not valid.all():
            where = site_listing(names, ~valid, arrays[key])
            raise ValueError(f"{key} must be {expected}, and is not at {where}")

    for key, array in arrays.items():
        require(key, np.isfinite(array), "finite")
    require("n", (n == n.round()) & (n >= 0) & (n <= _LONGEST), "a record length")
    _require_positive_index(names, mean)
    require("t", arrays["t"] > 0, "positive")
    for key, (least, most) in _RATIO_RANGES.items():
        if key in arrays:
            within = (arrays[key] >= least - _ROUNDING) & (arrays[key] <= most + _ROUNDING)
            require(key, within, f"an L-moment ratio, from {least:g} to {most:g}")
    sites = Sites(names, n.astype(np.int32), mean.copy(), np.array(ratios), L(), None)
    sites.require_length(4)
    return sites


def _checked_names(labels: Iterable[Any] | None, count: int) -> tuple[str, ...]:
    if count < 2:
        raise ValueError(
            f"too few sites: a region needs at least 2, and this has {count}; "
            "one record is fitted on its own, by lk.fit or 'lmomkit fit'"
        )
    names = tuple(map(str, range(1, count + 1) if labels is None else labels))
    if len(names) != count:
        raise ValueError(f"there are {count} sites but {len(names)} names")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise ValueError(f"{uses} sites are named {name!r}; give each its own name")
    return names


def _require_positive_index(names: Sequence[str], index: Floats) -> None:
    if (wrong := index <= 0).any():
        raise ValueError(
            f"the index value (the first moment) is not positive at "
            f"{site_listing(names, wrong, index)}; each record is divided by it, "
            "so measure the values from a true zero, or leave out such sites"
        )


def _blame_a_record(records: Mapping[Any, Any]) -> None:
    """Name the site whose record is not one series of numbers, if there is one."""
    for name, record in records.items():
        try:
            Batch({name: record})
        except (TypeError, ValueError) as error:
            raise type(error)(f"site {str(name)!r}: {error}") from None

"""The package's functions for labelled data.

Data in memory go through the function for arrays, and so fail and warn as it does. Chunks go
through its quiet form, because their statuses carry the failures.
"""

import sys
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from lmomkit import _fitting, _goodness, _moments
from lmomkit._checks import Floats
from lmomkit._data import Data, NanPolicy, refuse_dim
from lmomkit._distribution import Distribution
from lmomkit._families import find_family
from lmomkit._fit import Fit
from lmomkit._labelled import tasks
from lmomkit._labelled.chunks import chunk_threads, is_lazy, per_chunk
from lmomkit._labelled.fitted import LabelledFit
from lmomkit._labelled.labels import Labels
from lmomkit._labelled.packing import FitLayout, SelectionLayout
from lmomkit._labelled.selected import LabelledSelection, warn_of_dropouts
from lmomkit._methods import Method
from lmomkit._procedures import Selector
from lmomkit._selection import select_quietly
from lmomkit._status import FitError, Status


def _split(x: Any, axis: int, dim: Hashable | None) -> tuple[Any, Labels]:
    """The values, with the sample axis first, and the labels of the batch."""
    if isinstance(x, sys.modules["pandas"].DataFrame):
        from lmomkit._labelled.frames import split_frame

        refuse_dim(dim)
        return split_frame(x, axis)
    from lmomkit._labelled.grids import split_grid

    return split_grid(x, axis, dim)


def _sums(
    values: Any, method: Method | str, count: int, ratios: bool, policy: str, threads: int | None
) -> Any:
    if is_lazy(values):
        threads = chunk_threads(threads, values)
        return per_chunk(partial(tasks.moments, method, count, ratios, policy, threads), values)
    native = tasks.native_method(method)
    return _moments._reported(Data(values, 0, policy), native, count, ratios, threads)


def moments(
    x: Any,
    method: Method,
    count: int,
    ratios: bool,
    axis: int,
    dim: Hashable | None,
    nan_policy: NanPolicy,
    threads: int | None,
) -> Any:
    values, labels = _split(x, axis, dim)
    sums = _sums(values, method, count, bool(ratios), nan_policy, threads)
    names = [f"{'t' if ratios and order > 2 else 'l'}{order}" for order in range(1, count + 1)]
    units = labels.units
    if units is not None and ratios and count > 2:
        units = [units, units, *["1"] * (count - 2)]
    return labels.wrap(sums, "moments", units, {"moment": names})


def pwm(
    x: Any,
    count: int,
    kind: str,
    axis: int,
    dim: Hashable | None,
    nan_policy: NanPolicy,
    threads: int | None,
) -> Any:
    values, labels = _split(x, axis, dim)
    sums = _sums(values, kind, count, False, nan_policy, threads)
    return labels.wrap(sums, kind, labels.units, {"order": np.arange(count)})


def fit(
    x: Any,
    family: str | type[Distribution],
    method: Method,
    loc: Any,
    fallback: str | type[Distribution] | None,
    axis: int,
    dim: Hashable | None,
    nan_policy: NanPolicy,
    threads: int | None,
) -> LabelledFit:
    values, labels = _split(x, axis, dim)
    loc = labels.align("loc", loc)
    if is_lazy(values, loc):
        second = None if fallback is None else find_family(fallback).name
        layout = FitLayout(find_family(family), method, loc is not None, second)
        task = partial(tasks.fit, layout, nan_policy, chunk_threads(threads, values, loc))
        packed = per_chunk(task, values, loc)
    else:
        plain = _fitting.fit(
            values,
            family,
            method,
            loc=loc,
            fallback=fallback,
            nan_policy=nan_policy,
            threads=threads,
        )
        layout = FitLayout.of(plain)
        packed = layout.pack(plain)
    return LabelledFit(layout, packed, labels, values, nan_policy, threads)


def goodness(
    x: Any,
    dist: Distribution | Fit,
    statistic: str,
    options: dict[str, Any],
    axis: int,
    dim: Hashable | None,
    nan_policy: NanPolicy,
    threads: int | None,
) -> Any:
    """A labelled fit may stand for its distribution, and is then matched to `x` by label."""
    values, labels = _split(x, axis, dim)
    if isinstance(dist, LabelledFit):
        family = dist._layout.family
    else:
        family = type(_goodness._distribution(dist))
    params = [labels.align("dist", param) for param in dist.params.values()]
    if is_lazy(values, *params):
        threads = chunk_threads(threads, values, *params)
        task = partial(tasks.goodness, family.name, statistic, options, nan_policy, threads)
        scores = per_chunk(task, values, *params)[0]
    else:
        aligned = family._from_table(np.array(params))
        scores = _goodness.goodness(
            values, aligned, statistic, **options, nan_policy=nan_policy, threads=threads
        )
    return labels.wrap(scores, statistic)


def select(
    x: Any,
    selector: Selector,
    known: Floats | None,
    axis: int,
    dim: Hashable | None,
    nan_policy: NanPolicy,
    threads: int | None,
) -> LabelledSelection:
    values, labels = _split(x, axis, dim)
    fits = {name: FitLayout(find_family(name), selector.method) for name in selector.candidates}
    layout = SelectionLayout(selector.criterion, fits)
    if is_lazy(values):
        workers = chunk_threads(threads, values)
        task = partial(tasks.select, layout, selector, known, nan_policy, workers)
        packed = per_chunk(task, values)
    else:
        plain = select_quietly(Data(values, 0, nan_policy), selector, known, threads)
        if not labels.shape and plain.status is not Status.OK:
            causes = "; ".join(plain._dropouts())
            raise FitError(f"no candidate could be chosen: {causes}", plain.status)
        warn_of_dropouts(plain)
        packed = layout.pack(plain)
    return LabelledSelection(layout, packed, labels, values, nan_policy, threads)

"""Fitting one family to a batch of series."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit import _core
from lmomkit._checks import Floats, floats
from lmomkit._data import Data, NanPolicy, is_labelled, refuse_dim
from lmomkit._diagnosis import fit_error
from lmomkit._distribution import Distribution
from lmomkit._families import find_family
from lmomkit._fit import Fit
from lmomkit._methods import L, Method
from lmomkit._status import Status, warn_of_failures


def fit(
    x: Any,
    family: str | type[Distribution] = "gev",
    method: Method = L(),
    *,
    loc: ArrayLike | None = None,
    fallback: str | type[Distribution] | None = None,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> Fit:
    """Fit a family to one series, or to each series of a batch.

    `axis` (or `dim`, for xarray) is the sample axis; a mapping is a batch of series of any lengths.
    `loc` fixes a known lower bound, such as a threshold: one number, or one for each series.
    `fallback` names a family to use where `family` has no fit; the status then says so.

    One series that cannot be fitted raises FitError. In a batch it gets NaN and a status, and one
    FitWarning counts the causes.

    >>> fit = lk.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110], "gev")
    >>> fit.return_level([10, 100]).round()
    array([ 83., 173.])
    """
    if type(x) is not np.ndarray or dim is not None:
        if is_labelled(x):
            from lmomkit import _labelled

            return _labelled.fit(x, family, method, loc, fallback, axis, dim, nan_policy, threads)
        refuse_dim(dim)
    data, kind = Data(x, axis, nan_policy), find_family(family)
    result = fit_quietly(data, kind, method, loc, fallback, threads)
    if data.shape:
        warn_of_failures(result._status)
    elif result._status and not result.ok:
        bound = kind._default_loc if loc is None else float(floats("loc", loc))
        error = fit_error(result.status, data.record(), kind, method, bound)
        if fallback is not None:
            error.args = (f"{error}. The fallback, {result._fallback}, has no fit either",)
        raise error
    return result


def fit_quietly(
    data: Data,
    family: type[Distribution],
    method: Method,
    loc: ArrayLike | None,
    fallback: str | type[Distribution] | None,
    threads: int | None,
) -> Fit:
    """As `fit`, but a failure shows in the status alone."""
    estimator = family._estimator(method, loc is not None)
    locs = None if loc is None else data.spread("loc", floats("loc", loc))
    table, status, excluded, n = data.run(
        lambda native, part, workers: _core.fit(
            native, estimator, None if locs is None else locs[part], workers
        ),
        threads,
        len(family._names) + 2,
    )
    data.check_present(n)
    result = assemble(data, family, method, loc is not None, n, table, status, excluded)
    if fallback is None:
        return result
    second = find_family(fallback)
    second._estimator(method, loc is not None)
    result = replace(result, _fallback=second.name)
    if not result._status.any():
        return result
    return _merge(result, fit_quietly(data, second, method, loc, None, threads))


def assemble(
    data: Data,
    family: type[Distribution],
    method: Method,
    fixed_loc: bool,
    n: NDArray[Any],
    table: Floats,
    status: NDArray[Any],
    excluded: NDArray[Any],
) -> Fit:
    """A Fit from the core's arrays, without its __init__, which takes as long as one fit."""
    result = object.__new__(Fit)
    state = result.__dict__
    state["dist"], state["method"], state["_data"] = family._from_table(table), method, data
    state["_status"], state["_n"], state["_excluded"] = status, n, excluded
    state["_fixed_loc"], state["_fallback"], state["_substitute"] = fixed_loc, None, None
    return result


def _merge(first: Fit, second: Fit) -> Fit:
    used = (first._status != Status.OK) & (second._status == Status.OK)
    if not used.any():
        return first
    merged = replace(
        first,
        _status=np.where(used, np.uint8(Status.FALLBACK), first._status),
        _excluded=np.where(used, second._excluded, first._excluded),
    )
    embedded = first.dist._embed(second.dist)
    if embedded is not None:
        return replace(
            merged, dist=first.dist._from_table(np.where(used, embedded, first.dist._table))
        )
    return replace(merged, _substitute=second) if used.ndim else replace(merged, dist=second.dist)

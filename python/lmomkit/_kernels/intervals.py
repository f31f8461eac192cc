"""Confidence limits for return levels. docs/intervals.md gives their coverage."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit import _core
from lmomkit._base.checks import Floats
from lmomkit._base.errors import Status
from lmomkit._batch.adapter import as_batch
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.calibration import anchors_of, calibrate, ends_at_fallback
from lmomkit._kernels.censored import censored_limits
from lmomkit._kernels.fitting import FitSpec, fit_series, fitted_count, without_zeros
from lmomkit._kernels.inversion import can_invert, standard_limits, standardise
from lmomkit._kernels.lattice import distinct_columns
from lmomkit._kernels.requests import Limits, Request
from lmomkit._models.distribution import Distribution
from lmomkit._models.levels import is_upper, return_level
from lmomkit._models.methods import native
from lmomkit._models.parameters import from_table, table_of, traits
from lmomkit._models.zeros import among_positive

NEED_THE_DATA = ("resampling", "profile")
# The default for a batch of which only the series that fell back can be inverted.
MIXED = "studentized or inversion"


def confidence_limits(spec: FitSpec, request: Request, fit: Arrays, rate: Any, data: Any) -> Arrays:
    """The arrays "lower", "upper" and "estimate", each (*periods, *batch), and "failures"."""
    model, count = spec.model(fit), np.size(request.periods)
    probabilities = request.probabilities(rate, model.shape)
    needs_data = request.method in NEED_THE_DATA and "years" not in fit
    batch = _fitted_data(spec, request, fit, data) if needs_data else None
    estimate = np.asarray(return_level(model, request.periods, rate, request.tail))
    columns = np.broadcast_to(probabilities, estimate.shape).reshape(count, -1)
    bounds, failures = (_with_zeros if spec.zeros else _limits)(spec, request, fit, columns, batch)
    limits = bounds.reshape(2, *estimate.shape)
    found_limits = {"lower": limits[0, ...], "upper": limits[1, ...], "estimate": estimate}
    return found_limits | {"failures": failures.reshape(model.shape)}


def _limits(
    spec: FitSpec, request: Request, fit: Arrays, columns: Floats, batch: Batch | None
) -> Limits:
    """`columns` are the probabilities (period, series), among the values that are not zero."""
    bounds, failures = np.full((2, *columns.shape), np.nan), np.zeros(columns.shape[1], np.int32)
    for part, table, serves in _shares(spec.of_positive, request.method, fit):
        wanted, table = (
            np.flatnonzero(serves.ravel() & ~np.isnan(columns[0])),
            table.reshape(len(table), -1),
        )
        distinct, which = distinct_columns(columns[:, wanted])
        for at, probabilities in enumerate(
            distinct.T
        ):  # one for each rate, and each share of zeros
            group = wanted[which == at]
            dist, n = from_table(part.family, table[:, group]), fit["n"].ravel()[group]
            arguments, ordered = (part, request, dist, n, np.ascontiguousarray(probabilities)), None
            if batch is not None:
                records = batch.records(group)
                ordered = np.sort(without_zeros(records) if spec.zeros else records)[:, : n.max()]
            if "details" in fit:
                how = part.method, part.censored_estimator, request
                found = censored_limits(*how, fit, group, table_of(dist), arguments[-1])
            elif request.method == "profile":
                found = _profile(*arguments, ordered)
            elif request.method in ("inversion", MIXED) and can_invert(part):
                found = _invert(*arguments)
            else:
                found = _bootstrap(*arguments, ordered)
            bounds[..., group], failures[group] = found
    return bounds, failures


def _with_zeros(
    spec: FitSpec, request: Request, fit: Arrays, columns: Floats, batch: Batch | None
) -> Limits:
    """The share of zeros and the fit to the other values err independently. So the limits are the
    farthest levels at which those two errors, in standard deviations, have a root sum of squares z.
    """
    from scipy.special import betaincinv, ndtr

    n, p0, upper = fit["n"].ravel(), fit["p0"].ravel(), is_upper(request.tail)
    positive = fit | {"n": fitted_count(fit)}
    zeros, (count, size) = n - positive["n"].ravel(), columns.shape
    found, failures = [], np.zeros(size, np.int32)
    for angle in np.radians([0, 30, 60, 90]):
        # Jeffreys's limits of the share. More zeros lower every level.
        sides = ndtr(request.z * np.sin(angle) * np.array([[1], [-1]]))
        most, least = betaincinv(zeros + 0.5, n - zeros + 0.5, sides) if angle else (p0, p0)
        shares = np.array([np.maximum(most, p0), np.minimum(least, p0)])
        among, is_zero = among_positive(columns, shares[:, np.newaxis], upper)
        if (level := 2 * ndtr(request.z * np.cos(angle)) - 1) > 1e-9:
            asked = among.reshape(2 * count, size)
            bounds, lost = _limits(spec, replace(request, level=level), positive, asked, batch)
            limits, failures = (
                np.array([bounds[0, :count], bounds[1, count:]]),
                np.maximum(failures, lost),
            )
        else:
            model = spec.families(fit)
            limits = (model.isf if upper else model.ppf)(among.reshape(2, count, *model.shape))
        found.append(np.where(is_zero, 0, np.maximum(limits.reshape(among.shape), 0)))
    return np.array([np.min(found, axis=0)[0], np.max(found, axis=0)[1]]), failures


def _shares(
    spec: FitSpec, method: str, fit: Arrays
) -> Iterator[tuple[FitSpec, Floats, NDArray[np.bool_]]]:
    """Each way in which series were fitted, its parameters, and those series."""
    fell_back, second = fit["status"] == Status.FALLBACK, spec.fallback
    own = ~np.isnan(fit["params"][0])
    if "fallback_params" in spec.parts:
        yield spec.parts["fallback_params"], fit["fallback_params"], fell_back
    elif second and method in ("inversion", "profile") and can_invert(spec):
        if ends_at_fallback(spec):  # unless the series is too short for kappa
            fell_back = fell_back & (fit["n"] < native(spec.method).fewest_values(4))
        # The fallback is a special case, whose parameters are the first of the family's.
        yield second, fit["params"][: len(traits(second.family).parameters)], fell_back
        own = own & ~fell_back
    yield spec, fit["params"], own


def _invert(
    spec: FitSpec, request: Request, dist: Distribution, n: Any, probabilities: Floats
) -> Limits:
    origin, unit, targets = standardise(spec, dist, request.threads)
    anchors, count = anchors_of(spec), probabilities.size
    asked = np.r_[probabilities, 1 - anchors if is_upper(request.tail) else anchors]
    limits, failures = standard_limits(spec, request, n, targets, asked, refined=count)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        levels = origin + unit * calibrate(spec, dist, n, limits[:, :count], limits[:, count:])
        return 10**levels if traits(dist).logarithmic else levels, failures


def _profile(
    spec: FitSpec, request: Request, dist: Distribution, n: Any, probabilities: Floats, ordered: Any
) -> Limits:
    z, table = request.z, table_of(dist)
    limits = Batch(ordered, -1, threads=request.threads).run(
        lambda series, part, threads: _core.profile(
            series,
            spec.estimator,
            table[:, part],
            probabilities,
            is_upper(request.tail),
            z,
            threads,
        ),
        outputs=2 * probabilities.size,
    )
    return limits.reshape(2, probabilities.size, -1), np.zeros(n.size, np.int32)


def _bootstrap(
    spec: FitSpec, request: Request, dist: Distribution, n: Any, probabilities: Floats, ordered: Any
) -> Limits:
    estimators = [each.estimator for each in (spec, spec.fallback) if each is not None]
    procedure, centres = _core.Procedure(estimators, _core.Score("first")), None
    if request.method in ("studentized", MIXED):
        probabilities = with_spans(probabilities)
        levels = (dist.isf if is_upper(request.tail) else dist.ppf)(probabilities[:, None])
        centres, spreads = levels[0::3], np.abs(levels[1::3] - levels[2::3])
    locs, draws = dist.loc if spec.fixed_loc else None, request.for_the_core(probabilities)
    arguments = traits(dist).native, table_of(dist), ordered, n, locs, centres, procedure, *draws
    bounds, failures = _core.bootstrap(*arguments)
    if centres is None:
        return bounds, failures
    return np.maximum(centres - spreads * bounds[::-1], least_level(spec, dist)), failures


def least_level(spec: FitSpec, dist: Distribution) -> Any:
    """Reflected about the estimate, a limit could pass the least value that the family allows."""
    family = traits(dist)
    return (
        dist.loc if family.has_fixed_loc(spec.fixed_loc) else 0 if family.logarithmic else -np.inf
    )


def with_spans(probabilities: Floats) -> Floats:
    """Each tail probability, followed by the two between which the curve's rise scales its error.

    In the tail they are the probability itself and that with 8 times its odds: a shorter span
    overcorrects and a longer one undercorrects. Nearer the middle the span stays put and widens.
    """
    odds = probabilities / (1 - probabilities)
    outer = np.minimum(odds, 0.25)
    inner = np.maximum(8 * outer, odds)
    threes = np.stack([probabilities, outer / (1 + outer), inner / (1 + inner)], axis=1)
    return threes.reshape(3 * len(probabilities), *probabilities.shape[1:])


def _fitted_data(spec: FitSpec, request: Request, fit: Arrays, data: Any) -> Batch:
    """A fit holds its caller's array, not a copy, so the array may have changed since."""
    if data is None:
        raise ValueError(
            f"this fit was saved or pickled without its data; for {request.method}, pass data="
        )
    batch, params = as_batch(data, request.nan_policy, request.threads), fit["params"]
    if batch.shape == params.shape[1:]:
        loc = spec.families(fit).combine(lambda member: member.loc) if spec.fixed_loc else None
        again, spread = fit_series(spec, batch, loc)["params"], np.abs(params[1])
        tolerance = 1e-7 * np.array([spread, spread, *np.ones_like(again[2:])])
        if np.allclose(again, params, rtol=1e-7, atol=np.nan_to_num(tolerance), equal_nan=True):
            return batch
    raise ValueError(
        "the data are not those that were fitted; pass them as data=, with the sample axis first"
    )

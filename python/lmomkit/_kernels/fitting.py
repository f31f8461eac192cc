"""Fitting one family, with any fallback, to each series of a batch."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._base.checks import Floats, floats
from lmomkit._base.errors import InputError, Status, option
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.censored import fit_by_ema, fit_years
from lmomkit._models.distribution import Distribution
from lmomkit._models.fallback import FirstAvailable
from lmomkit._models.families import LP3, as_special_case, find_family
from lmomkit._models.methods import EMA, Method, any_method
from lmomkit._models.parameters import from_table, traits
from lmomkit._models.zeros import ZeroInflated
from lmomkit._pickles import recipe

FamilyLike = str | type[Distribution]


@dataclass(frozen=True)
class FitSpec:
    """What all the series of a fit share. `fit_spec` makes one.

    The arrays of the fit are "params", "status", "n" and "excluded". A fallback that the family's
    own parameters cannot express has "fallback_params" too, which are NaN where it was not used.
    With `zeros` there is "p0", and "n" counts the zeros too. A fit of censored records keeps their
    "years". It has "details", and so has any fit by EMA.
    """

    family: type[Distribution]
    method: Method
    fixed_loc: bool
    fallback: "FitSpec | None"
    zeros: bool = False

    @cached_property
    def estimator(self) -> _core.Estimator:
        return traits(self.family).estimator(self.method, self.fixed_loc)

    @property
    def censored_estimator(self) -> _core.Estimator | None:
        return None if isinstance(self.method, EMA) else self.estimator

    @cached_property
    def parts(self) -> "dict[str, FitSpec]":
        """By the name of each array of parameters, what gives them."""
        second = self.fallback
        if second is None or second.family is self.family:
            return {"params": self}
        example = from_table(second.family, np.ones(len(traits(second.family).parameters)))
        separate = as_special_case(self.family, example) is None
        return {"params": self} | ({"fallback_params": second} if separate else {})

    @property
    def of_positive(self) -> "FitSpec":
        """The fit of the values that are not zero."""
        return replace(self, zeros=False) if self.zeros else self

    def model(self, arrays: Arrays) -> FirstAvailable | ZeroInflated:
        return (
            ZeroInflated(self.families(arrays), arrays["p0"])
            if self.zeros
            else self.families(arrays)
        )

    def families(self, arrays: Arrays) -> FirstAvailable:
        """Without any mass at zero."""
        return FirstAvailable([from_table(v.family, arrays[k]) for k, v in self.parts.items()])

    def __reduce__(self) -> tuple[Any, ...]:
        second = self.fallback and self.fallback.family.name
        return recipe(
            fit_spec, (self.family.name, self.method, self.fixed_loc, second, *[True] * self.zeros)
        )


def fit_spec(
    family: FamilyLike,
    method: Method,
    fixed_loc: bool = False,
    fallback: FamilyLike | None = None,
    zeros: bool = False,
) -> FitSpec:
    """Checks that the method is offered for both families."""
    families: Any = find_family(family), None if fallback is None else find_family(fallback)
    spec = _remembered(*families, any_method(method), fixed_loc)
    if not isinstance(zeros, (bool, np.bool_)):
        raise TypeError(f"zeros must be True or False, not {zeros!r}")
    if zeros and isinstance(method, EMA):
        raise InputError("EMA counts zeros as low outliers, so drop " + option("zeros"))
    return replace(spec, zeros=True) if zeros else spec


@lru_cache(maxsize=256)  # making the core's estimator takes longer than one fit
def _remembered(family: Any, fallback: Any, method: Method, fixed_loc: bool) -> FitSpec:
    if not isinstance(method, EMA):
        traits(family).estimator(method, fixed_loc)
    elif family is not LP3:
        raise InputError(f"EMA does not fit {family.name}; give " + option("family", "lp3"))
    elif fixed_loc or fallback:
        raise InputError("EMA takes neither " + option("loc") + " nor " + option("fallback"))
    return FitSpec(family, method, fixed_loc, fallback and fit_spec(fallback, method, fixed_loc))


def fit_series(spec: FitSpec, batch: Batch, loc: ArrayLike | None = None) -> Arrays:
    locs = None if loc is None else batch.spread("loc", floats("loc", loc))
    if spec.zeros:
        return _fit_with_zeros(spec, batch, locs)
    if isinstance(spec.method, EMA):
        return fit_by_ema(spec.method, batch)

    def fit_by(each: FitSpec) -> Arrays:
        params, status, excluded, n = batch.run(
            lambda series, part, threads: _core.fit(
                series, each.estimator, None if locs is None else locs[part], threads
            ),
            outputs=7,
        )
        batch.check_present(n)
        return {"params": params, "status": status, "n": n, "excluded": excluded}

    return _with_fallback(spec, fit_by)


def fit_censored(spec: FitSpec, years: Floats, locs: Floats | None, threads: int | None) -> Arrays:
    def fit_by(each: FitSpec) -> Arrays:
        return fit_years(each.method, each.censored_estimator, years, locs, threads)

    return _with_fallback(spec, fit_by) | {"years": years}


def _with_fallback(spec: FitSpec, fit_by: Callable[[FitSpec], Arrays]) -> Arrays:
    found = fit_by(spec)
    if spec.fallback is None:
        return found
    params, status = found["params"], found["status"]
    table = np.full((len(traits(spec.fallback.family).parameters), *status.shape), np.nan)
    if status.any():
        second = fit_by(spec.fallback)
        used = (status != Status.OK) & (second["status"] == Status.OK)
        table = np.where(used, second["params"], np.nan)
        found["status"] = np.where(used, np.uint8(Status.FALLBACK), status)
        for key in found.keys() & {"excluded", "details"}:
            found[key] = np.where(used, second[key], found[key])
    if "fallback_params" in spec.parts:
        return found | {"fallback_params": table}
    own = as_special_case(spec.family, from_table(spec.fallback.family, table))
    return found if own is None else found | {"params": np.where(np.isnan(table[0]), params, own)}


def without_zeros(values: Floats) -> Floats:
    return np.where(values == 0, np.nan, values)


def fitted_count(arrays: Arrays) -> Any:
    """How many values the family was fitted to, which leaves out any zeros."""
    return np.rint(arrays["n"] * (1 - np.nan_to_num(arrays.get("p0", 0)))).astype(np.int32)


def _fit_with_zeros(spec: FitSpec, batch: Batch, locs: Floats | None) -> Arrays:
    def fit_rows(rows: Floats, part: slice, threads: int) -> Arrays:
        positive = Batch(without_zeros(rows), -1, threads=threads)
        found = fit_series(spec.of_positive, positive, None if locs is None else locs[part])
        zeros, negative = np.count_nonzero(rows == 0, axis=1), (rows < 0).any(axis=1)
        status = np.where(negative, np.uint8(Status.BELOW_BOUND), found["status"])
        fitted, n = status <= Status.FALLBACK, found["n"] + zeros.astype(np.int32)
        shares = {"p0": zeros / np.maximum(n, 1)} | {key: found[key] for key in spec.parts}
        blanked = {key: np.where(fitted, each, np.nan) for key, each in shares.items()}
        return blanked | {"status": status, "n": n, "excluded": found["excluded"] * fitted}

    found = batch.run_in_order(fit_rows, outputs=8)
    batch.check_present(found["n"])
    return found

"""Fitting one family, with any fallback, to each series of a batch."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._base.checks import floats
from lmomkit._base.errors import Status
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._models.distribution import Distribution
from lmomkit._models.fallback import FirstAvailable
from lmomkit._models.families import as_special_case, find_family
from lmomkit._models.methods import Method, any_method
from lmomkit._models.parameters import from_table, traits
from lmomkit._pickles import recipe

FamilyLike = str | type[Distribution]


@dataclass(frozen=True)
class FitSpec:
    """What all the series of a fit share. `fit_spec` makes one.

    The arrays of the fit are "params", "status", "n" and "excluded". A fallback that the family's
    own parameters cannot express has "fallback_params" too, which are NaN where it was not used.
    """

    family: type[Distribution]
    method: Method
    fixed_loc: bool
    fallback: "FitSpec | None"

    @cached_property
    def estimator(self) -> _core.Estimator:
        return traits(self.family).estimator(self.method, self.fixed_loc)

    @cached_property
    def parts(self) -> "dict[str, FitSpec]":
        """By the name of each array of parameters, what gives them."""
        second = self.fallback
        if second is None or second.family is self.family:
            return {"params": self}
        example = from_table(second.family, np.ones(len(traits(second.family).parameters)))
        separate = as_special_case(self.family, example) is None
        return {"params": self} | ({"fallback_params": second} if separate else {})

    def model(self, arrays: Arrays) -> FirstAvailable:
        return FirstAvailable([from_table(v.family, arrays[k]) for k, v in self.parts.items()])

    def __reduce__(self) -> tuple[Any, ...]:
        second = self.fallback and self.fallback.family.name
        return recipe(fit_spec, (self.family.name, self.method, self.fixed_loc, second))


def fit_spec(
    family: FamilyLike, method: Method, fixed_loc: bool = False, fallback: FamilyLike | None = None
) -> FitSpec:
    """Checks that the method is offered for both families."""
    families: Any = find_family(family), None if fallback is None else find_family(fallback)
    return _remembered(*families, any_method(method), fixed_loc)


@lru_cache(maxsize=256)  # making the core's estimator takes longer than one fit
def _remembered(family: Any, fallback: Any, method: Method, fixed_loc: bool) -> FitSpec:
    traits(family).estimator(method, fixed_loc)
    return FitSpec(family, method, fixed_loc, fallback and fit_spec(fallback, method, fixed_loc))


def fit_series(spec: FitSpec, batch: Batch, loc: ArrayLike | None = None) -> Arrays:
    locs = None if loc is None else batch.spread("loc", floats("loc", loc))
    params, status, excluded, n = batch.run(
        lambda series, part, threads: _core.fit(
            series, spec.estimator, None if locs is None else locs[part], threads
        ),
        outputs=7,
    )
    batch.check_present(n)
    found = {"params": params, "status": status, "n": n, "excluded": excluded}
    if spec.fallback is None:
        return found
    table = np.full((len(traits(spec.fallback.family).parameters), *batch.shape), np.nan)
    if status.any():
        second = fit_series(spec.fallback, batch, loc)
        used = (status != Status.OK) & (second["status"] == Status.OK)
        table = np.where(used, second["params"], np.nan)
        found["status"] = np.where(used, np.uint8(Status.FALLBACK), status)
        found["excluded"] = np.where(used, second["excluded"], excluded)
    if "fallback_params" in spec.parts:
        return found | {"fallback_params": table}
    own = as_special_case(spec.family, from_table(spec.fallback.family, table))
    return found if own is None else found | {"params": np.where(np.isnan(table[0]), params, own)}

"""Distributions that move with covariates: their fit, their levels and the limits of those."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats, floats
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.columns import as_rows
from lmomkit._kernels.fitting import FitSpec
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import PE3
from lmomkit._models.methods import ML
from lmomkit._models.parameters import from_table, traits
from lmomkit._pickles import Versioned

FORMS = ("loc", "scale", "proportional")
MODEL_ARRAYS = ("params", "slopes", "centres")
_FITTED_ARRAYS = (*MODEL_ARRAYS, "status", "n", "excluded", "log_likelihood", "p", "values")
Columns = Mapping[str, Floats]  # by a covariate's name: (length,), or (length, *batch)


@dataclass(frozen=True, eq=False)
class RegressionSpec(Versioned):
    """What all the series of a fit with covariates share. cpp/fit/spec.hpp defines the model.

    Its arrays are the parameters at the "centres" of the covariates, the "slopes" of the shift and
    of the growth, and so on; the "values" that were fitted; and as in "covariate year", each
    covariate that is not `shared`.
    """

    fit: FitSpec
    terms: tuple[tuple[str, str], ...]  # each slope's form and covariate, in the order of FORMS
    shared: Columns
    permutations: int
    seed: int
    sample_axis: tuple[Any, Any] = ("index", None)  # its name, and its labels if it has any

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for _, name in self.terms))

    @property
    def shifts(self) -> int:
        """To shift the logarithms is to multiply the values."""
        return 0 if traits(self.fit.family).logarithmic else self._count("loc")

    @property
    def about_loc(self) -> bool:
        """Whether the growth leaves loc where it is."""
        family = traits(self.fit.family)
        multiplies = self._count("proportional") or family.logarithmic
        return not multiplies or family.has_fixed_loc(self.fit.fixed_loc)

    @property
    def estimates_bound(self) -> bool:
        """A likelihood is not smooth in such a loc."""
        return traits(self.fit.family).bounded_at_loc and not self.fit.fixed_loc

    @property
    def edge_slopes(self) -> int:
        """Those that move that bound."""
        return self.estimates_bound * (len(self.terms) - self._count("scale"))

    def _count(self, form: str) -> int:
        return sum(own == form for own, _ in self.terms)

    def native(self) -> _core.Regression:
        stretches = len(self.terms) - self.shifts
        return _core.Regression(self.fit.estimator, self.shifts, stretches, self.about_loc)

    def rows(self, columns: Columns, part: Any = slice(None)) -> list[Floats]:
        return [as_rows(columns[name], part) for _, name in self.terms]

    def covariates(self, arrays: Arrays) -> Columns:
        return with_own(self.shared, arrays, "covariate")

    def model(self, arrays: Arrays, at: Columns) -> Distribution:
        """Shaped (step, *batch)."""
        family, table = traits(self.fit.family), arrays["params"]
        moves: list[Any] = [0.0, 0.0]  # the shift and the growth
        for j, (_, name) in enumerate(self.terms):
            column = np.expand_dims(at[name], tuple(range(at[name].ndim, table.ndim)))
            moves[j >= self.shifts] = moves[j >= self.shifts] + arrays["slopes"][j] * (
                column - arrays["centres"][j]
            )
        (shift, growth), rows = moves, dict(zip(family.parameters, table, strict=True))
        if family.logarithmic:
            shift = growth / math.log(10)
        with np.errstate(over="ignore"):
            for name in family.in_data_units[self.about_loc :]:
                rows[name] = rows[name] * np.exp(growth)
        rows["loc"] = rows["loc"] + shift
        moved = np.array(np.broadcast_arrays(*rows.values()))
        return from_table(self.fit.family, np.where(np.isfinite(moved).all(axis=0), moved, np.nan))


def with_own(shared: Columns, arrays: Arrays, prefix: str) -> Columns:
    """The shared columns, and those that `arrays` has as in "prefix name"."""
    own = {
        key.partition(" ")[2]: each for key, each in arrays.items() if key.startswith(prefix + " ")
    }
    return {**shared, **own}


def regress_series(spec: RegressionSpec, batch: Batch, loc: Any, *own: Floats) -> Arrays:
    """`own` are the covariates that are not shared, in the order of their names."""
    keys = [f"covariate {name}" for name in spec.names if name not in spec.shared]
    kept = dict(zip(keys, own, strict=True))
    columns, native = spec.covariates(kept), spec.native()
    locs = None if loc is None else batch.spread("loc", floats("loc", loc))

    def regress(rows: Floats, part: slice, threads: int) -> tuple[Any, ...]:
        records = rows, spec.rows(columns, part), None if locs is None else locs[part]
        return *_core.regress(records, native, (spec.seed, 0, spec.permutations), threads), rows.T

    results = batch.run_in_order(regress, 2 * batch.length + 16)
    found = dict(zip(_FITTED_ARRAYS, results, strict=True))
    batch.check_present(found["n"])
    if isinstance(spec.fit.method, ML):
        from scipy.special import chdtrc

        # In simulations, twice the gain from a slope of the bound has a mean of 5/3, and not 1.
        freedom = len(spec.terms) + 2 / 3 * spec.edge_slopes
        found["p"] = np.asarray(chdtrc(freedom, 2 * np.maximum(found["p"], 0)))
    return found | kept


def residuals(spec: RegressionSpec, arrays: Arrays) -> Arrays:
    """Each value on the standard scale of its own distribution."""
    dist, values = spec.model(arrays, spec.covariates(arrays)), arrays["values"]
    if traits(dist).logarithmic:
        values = np.log10(np.where(values > 0, values, np.nan))
    return {"residuals": (values - dist.loc) / standard_unit(dist)}


def standard_unit(dist: Distribution) -> Floats:
    """The scale. Wakeby has one for each of its terms."""
    return dist.scale if "scale" in dist.params else np.abs(dist.alpha) + dist.gamma


def standard_member(dist: Distribution) -> Distribution:
    """The distribution of the `residuals`."""
    family = PE3 if traits(dist).logarithmic else type(dist)
    rows, unit = dist.params | {"loc": 0 * dist.loc}, standard_unit(dist)
    scaled = {name: rows[name] / unit for name in traits(family).in_data_units}
    return from_table(family, np.array(list((rows | scaled).values())))

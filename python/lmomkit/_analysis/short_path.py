"""One plain array at a time, as a caller's loop gives them.

The core's part is prepared once, and gives None for anything unusual. The general path then takes
over, so the checks, errors and warnings exist only there.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._analysis.remarks import may_lack_mean
from lmomkit._batch.adapter import Results, split
from lmomkit._kernels.fitting import FitSpec, fit_spec
from lmomkit._models.methods import EMA, Method, linear_method, moment_count, native
from lmomkit._models.parameters import traits

_MOST_PREPARED = 256


@lru_cache(_MOST_PREPARED, typed=True)
def prepared_moments(method: Method, count: int, ratios: bool) -> Callable[[object], Any]:
    count = moment_count(linear_method(method), count)
    return _core.prepare_moments(native(method), count, bool(ratios))


@lru_cache(_MOST_PREPARED, typed=True)
def prepared_fit(
    family: Any, method: Method, fixed_loc: bool, fallback: Any
) -> tuple[FitSpec, Callable[[object, object], Any]]:
    """The spec, and a function of the values and a known loc: the parameters, n and `excluded`."""
    spec = fit_spec(family, method, fixed_loc, fallback)
    # A defined family calls Python, which lets other threads in. Nor does its name identify it.
    if any(traits(each.family).defined for each in (spec, spec.fallback) if each):
        return spec, lambda x, loc: None
    if isinstance(method, EMA):
        return spec, lambda x, loc: None
    fit = _core.prepare_fit(spec.estimator)
    if (lacks_mean := may_lack_mean(spec)) is None:
        return spec, fit

    def fit_with_a_mean(x: object, loc: object) -> Any:
        found = fit(x, loc)
        return None if found is None or lacks_mean(*found[0].tolist()) else found

    return spec, fit_with_a_mean


def as_results(spec: FitSpec, x: Any, params: Any, n: int, excluded: int) -> Results:
    """What the general path would have given."""
    arrays = {"params": params, "status": np.zeros((), np.uint8)}
    arrays |= {"n": np.array(n, np.int32), "excluded": np.array(excluded, np.int32)}
    if second := spec.parts.get("fallback_params"):
        arrays["fallback_params"] = np.full(len(traits(second.family).parameters), np.nan)
    return Results(arrays, split(x, 0, None, "omit", None))

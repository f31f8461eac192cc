"""What a reader of a fit should be told."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._analysis.censored import remarks_on_ema
from lmomkit._base.errors import Status, warn
from lmomkit._batch.chunks import Arrays
from lmomkit._kernels.fitting import FitSpec
from lmomkit._models.distribution import Distribution
from lmomkit._models.methods import MOM, L
from lmomkit._models.parameters import traits

_NO_MEAN = (
    "the fitted tail is so heavy that it has no mean, and the return levels may be far too "
    "extreme; compare them with those of another method or family"
)
_FOLDS = (
    "two members of this family can have the same moments, and the fit is from the part of it "
    "that covers more of the ratio diagram; narrow the ranges of the shapes to get the other"
)


def may_lack_mean(spec: FitSpec) -> Callable[..., Any] | None:
    """The test of the parameters, unless no fit of this kind can fail it."""
    family = traits(spec.family)
    matches_mean = type(spec.method) in (L, MOM) and not family.logarithmic
    return None if matches_mean else family.lacks_mean


def without_mean(spec: FitSpec, arrays: Arrays) -> Any:
    """Which series have such a fit."""
    found: Any = False
    for key, part in spec.parts.items():
        if (lacks_mean := may_lack_mean(part)) is not None:
            found = found | lacks_mean(*arrays[key])
    return found


def warn_if_no_mean(found: Any) -> None:
    """`found` is from `without_mean`. A lazy one stays silent."""
    if isinstance(found, (np.ndarray, np.bool_)) and (count := np.count_nonzero(found)):
        warn(f"for {count:,} of {found.size:,} series, " * bool(found.ndim) + _NO_MEAN)


def remarks_on_one(spec: FitSpec, arrays: Arrays, dist: Distribution) -> list[str]:
    remarks, (lower, upper) = [], dist.support()
    if traits(dist).defined:
        if _core.identify(spec.estimator)[0] == "folds":
            remarks.append(_FOLDS)
    elif "k" in dist.params:
        k, is_light = float(dist.k), traits(dist).light_tailed
        long = "lognormal, which is lighter than any power" if is_light else "heavy"
        tail = long if k < 0 else f"bounded at {upper:.6g}" if k > 0 else "unbounded but light"
        as_index = f" is xi = {0 - k:.4g}" * (not is_light)
        remarks.append(f"k = {k:.4g}{as_index}: the upper tail is {tail}")
    remarks += remarks_on_ema(spec.method, arrays)
    if without_mean(spec, arrays):
        remarks.append(_NO_MEAN)
    if spec.fallback is not None and arrays["status"] == Status.FALLBACK:
        name = spec.fallback.family.name
        remarks.append(f"the family asked for had no fit, so this is the fallback, {name}")
    if excluded := arrays["excluded"]:
        support = f"{lower:.6g} to {upper:.6g}"
        remarks.append(f"the fitted support, {support}, excludes {excluded} of the observations")
    return remarks

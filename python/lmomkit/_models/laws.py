"""All that follows from a user's quantile function, for the members with loc 0 and scale 1.

Probabilities are carried as logits, log(F / (1 - F)), in which both tails keep their digits.
cpp/families/identity.hpp lists what the core asks.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lmomkit import _core
from lmomkit._base.checks import Floats, floats

_BESIDE_ZERO = 1e-5  # here a formula that is 0 / 0 at a shape of 0 still has eleven digits
_COARSE_TAIL = 2.0**-20  # beyond this, the rounding of F begins to show in a quantile
_LEAST_TAIL = 1e-300
_LOG_STEP = np.log(16)
_ANCHORS = np.r_[_core.edge_tail * 16.0 ** np.arange(3, -1, -1), 0]  # tails, going outwards
_SLOPE_STEP = 0.005


@dataclass(frozen=True)
class Law:
    function: Callable[..., Any]  # of F and the shapes
    ranges: Mapping[str, tuple[float, float]]
    by_keyword: bool = False
    scipy: Any = None  # the distribution whose `ppf` the function is
    singular: tuple[int, ...] = ()  # the shapes at whose 0 the function has only a limit

    def __call__(self, cdf: Floats, *shapes: Floats) -> Floats:
        for j in self.singular:
            if (near := np.abs(shapes[j]) < _BESIDE_ZERO).any():
                below, above = (
                    self(cdf, *shapes[:j], np.where(near, side, shapes[j]), *shapes[j + 1 :])
                    for side in (-_BESIDE_ZERO, _BESIDE_ZERO)
                )
                share = (1 + shapes[j] / _BESIDE_ZERO) / 2
                return np.where(near, (1 - share) * below + share * above, below)
        cdf, *each = np.broadcast_arrays(cdf, *shapes)
        if self.by_keyword:
            found = self.function(cdf, **dict(zip(self.ranges, each, strict=True)))
        else:
            found = self.function(cdf, *each)
        if (values := floats("the quantiles", found)).shape != cdf.shape:
            raise ValueError(
                "the quantile function must be vectorised: for probabilities of shape "
                f"{cdf.shape} it gave {values.shape}"
            )
        return values

    def members(self, shapes: Floats) -> "Members":
        """`shapes` is (shape, *members)."""
        return (Members if self.scipy is None else ScipyMembers)(self, shapes)

    def answer(self, question: str, x: Floats, shapes: Floats) -> Floats:
        with np.errstate(all="ignore"):
            members = self.members(shapes)
            if question == "tails":
                return np.concatenate([row for tail in members.tails for row in tail], axis=1)
            found: Floats = getattr(members, question)(x)
            return found


class Tail(NamedTuple):
    """The generalised Pareto tail that goes on where F can no longer be told from 0 or 1."""

    end: Floats
    edge: Floats
    slope: Floats
    power: Floats
    drift: Floats

    @classmethod
    def through(cls, quantiles: Floats, outwards: int) -> "Tail":
        """From those at the anchors."""
        edge, given_end = quantiles[-2:]
        rises = outwards * np.diff(quantiles[:-1], axis=0)
        rising = (rises > 1e-13 * np.abs(edge)).all(axis=0)  # or else it has reached its end
        before, power = np.where(rising, np.log(rises[1:] / rises[:-1]) / _LOG_STEP, 0)
        slope = outwards * rising * rises[-1] / (_LOG_STEP * special.exprel(-power * _LOG_STEP))
        limit = np.where(rising & (power >= 0), outwards * np.inf, edge - slope / (power - ~rising))
        trusted = (outwards * (given_end - edge) >= 0) & (power < 0.01)
        end = np.where(trusted, given_end, np.where(np.isinf(edge), edge, limit))
        drift = (power - before) / _LOG_STEP
        return cls(end, edge, slope, np.where(np.isinf(edge), np.inf, power), drift)

    def rise(self, log_tail: Floats) -> Floats:
        z = np.log(_core.edge_tail) - log_tail
        return np.asarray(self.slope * z * special.exprel(self.power * z))


class Members:
    """Arguments broadcast against the members. NumPy's warnings are the caller's to silence."""

    def __init__(self, law: Law, shapes: Floats) -> None:
        self.law, self.shape, self.shapes = law, shapes.shape[1:], shapes[: len(law.ranges)]

    @cached_property
    def tails(self) -> tuple[Tail, Tail]:
        asked = np.array([_ANCHORS, 1 - _ANCHORS]).reshape(2, -1, *(1,) * len(self.shape))
        lower, upper = self.law(asked + np.zeros(self.shape), *self.shapes)
        return Tail.through(lower, -1), Tail.through(upper, 1)

    def quantile(self, logit: Floats) -> Floats:
        upper, tail = logit > 0, special.expit(-np.abs(logit))
        if not (far := tail < _COARSE_TAIL).any():
            return self.law(np.where(upper, 1 - tail, tail), *self.shapes)
        # Ask where both F and 1 - F are exact, and go the rest of the way along the tail.
        asked = np.where(far, np.maximum(1 - (1 - tail), _core.edge_tail), tail)
        found = self.law(np.where(upper, 1 - asked, asked), *self.shapes)
        side = Tail(*(np.where(upper, b, a) for a, b in zip(*self.tails, strict=True)))
        moved = found + (side.rise(special.log_expit(-np.abs(logit))) - side.rise(np.log(asked)))
        moved = np.where(upper, np.minimum(moved, side.end), np.maximum(moved, side.end))
        # A small F is exact, so below the edge the function is followed while it stays finite.
        if (deep := ~upper & (tail < _core.edge_tail)).any():
            direct = self.law(np.where(deep, np.maximum(tail, _LEAST_TAIL), 0.5), *self.shapes)
            direct = np.where(tail < _LEAST_TAIL, np.minimum(direct, moved), direct)
            moved = np.where(deep & np.isfinite(direct), direct, moved)
        return np.where(np.isinf(logit), side.end, np.where(far & ~np.isinf(found), moved, found))

    def logit(self, x: Floats) -> Floats:
        """By bisection in its asinh, which reaches any tail and ends at the last digit."""
        at = np.zeros(np.broadcast_shapes(x.shape, self.shape))
        for step in 16 * 0.5 ** np.arange(57):
            at = at + np.where(self.quantile(np.sinh(at)) <= x, step, -step)
        lower, upper = (tail.end for tail in self.tails)
        found = np.where(x <= lower, -np.inf, np.where(x >= upper, np.inf, np.sinh(at)))
        return np.where(np.isnan(x) | np.isnan(self.tails[0].edge), np.nan, found)

    def log_density(self, x: Floats) -> Floats:
        """F (1 - F) over the slope of the quantiles against the logit."""
        logit, (lower, upper) = self.logit(x), (tail.end for tail in self.tails)
        side = Tail(*(np.where(logit > 0, b, a) for a, b in zip(*self.tails, strict=True)))
        logit = np.clip(logit, -1e13, 1e13)
        near, far = (
            self.quantile(logit + step) - self.quantile(logit - step)
            for step in (_SLOPE_STEP, 2 * _SLOPE_STEP)
        )
        slope, log_tail = (8 * near - far) / (12 * _SLOPE_STEP), special.log_expit(-np.abs(logit))
        by_slope = log_tail + special.log_expit(np.abs(logit)) - np.log(slope)
        # At a power of -1 the density has a finite limit, which noise must not tip either way.
        decay = np.where(np.abs(1 + side.power) < 1e-4, 0, 1 + side.power)
        log_edge = np.log(_core.edge_tail)
        by_tail = log_edge - np.log(np.abs(side.slope)) - decay * (log_edge - log_tail)
        # Near a bound the differences are mostly rounding, and the tail gives the slope.
        blurred = ~(near > 1e-11 * np.abs(x)) | (log_tail < np.log(_LEAST_TAIL))
        found = np.where(blurred & (log_tail < np.log(_COARSE_TAIL)), by_tail, by_slope)
        found = np.where(np.abs(found) > 1e8, found * np.inf, found)
        return np.where((x < lower) | (x > upper) | np.isinf(x), -np.inf, found)

    def evaluate(self, function: str, x: Floats) -> Floats:
        """A function of a Distribution, by its name."""
        if function in ("pdf", "logpdf"):
            return np.exp(self.log_density(x)) if function == "pdf" else self.log_density(x)
        if function == "isf":
            return self.quantile(-special.logit(x))
        if function == "ppf":
            inside = (x > 0) & (x < 1)
            found = self.law(np.where(inside, x, 0.5), *self.shapes)
            if inside.all():
                return found
            return np.select(
                [inside, x == 0, x == 1], [found, *(t.end for t in self.tails)], np.nan
            )
        logit = self.logit(x) * (1 if function.endswith("cdf") else -1)
        return np.asarray((special.log_expit if "log" in function else special.expit)(logit))


class ScipyMembers(Members):
    def logit(self, x: Floats) -> Floats:
        return self.evaluate("logcdf", x) - self.evaluate("logsf", x)

    def log_density(self, x: Floats) -> Floats:
        return self.evaluate("logpdf", x)

    def evaluate(self, function: str, x: Floats) -> Floats:
        return np.asarray(getattr(self.law.scipy, function)(x, *self.shapes))

"""A shard is a run of chunks that one call of the core works through."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats
from lmomkit._models.parameters import table_of, traits
from lmomkit._models.procedures import Procedure, Selector, native_procedure
from lmomkit._models.statistics import NEED_A_REFERENCE, reference_values
from lmomkit._simulation import sobol
from lmomkit._simulation.estimators import estimate
from lmomkit._simulation.parents import Inhomogeneous, quantiles_of, true_distribution
from lmomkit._simulation.plan import Plan

_CHUNKS_FOR_A_THREAD = 128
_DOUBLES_IN_A_SHARD = 2**19
# Tilted points go farther into a tail than a plain formula in F can follow.
_FARTHEST_TAIL = 2.0**-48


class Shard(NamedTuple):
    first: int  # replicate
    size: int
    stretches: list[tuple[int, int, int]] | None  # of Sobol points, one for each chunk


class Outcome(NamedTuple):
    shard: Shard
    sums: Floats  # (chunk, parent, estimator, tally)
    estimates: Floats  # empty, like the weights, unless they are kept
    weights: Floats


def shard_chunks(plan: Plan, keep: bool, threads: int, values: int) -> int:
    """Enough to give each thread so many values, if that is small in memory."""
    _, parents, estimators, width = plan.sums_shape
    has_own = len(plan.procedures) < estimators
    for_replicate = parents * plan.n * (has_own or not plan.is_native)
    for_replicate += plan.truth.size * estimators * (has_own or keep)
    by_memory = _DOUBLES_IN_A_SHARD // (parents * estimators * width + plan.chunk * for_replicate)
    by_time = values // (plan.chunk * (plan.n + 16) * parents * estimators)
    # A multiple of the thread count leaves no thread idle at the end of a shard.
    return threads * max(1, min(by_time, by_memory, _CHUNKS_FOR_A_THREAD))


def cut(plan: Plan, start: int, stop: int, chunks: int) -> Iterator[Shard]:
    if not plan.is_weighted:
        size = chunks * plan.chunk
        yield from (Shard(at, min(size, stop - at), None) for at in range(start, stop, size))
        return
    first = plan.chunk if plan.tolerance is None else sobol.FIRST_LOOK // sobol.SCRAMBLES
    left = sobol.stretches(start, stop, first, plan.chunk)
    while stretches := list(islice(left, chunks)):
        yield Shard(start, size := sum(count for _, _, count in stretches), stretches)
        start += size


def run_shard(plan: Plan, shard: Shard, keep: bool, threads: int) -> Outcome:
    draws, true = (plan.seed, shard.first, shard.size), true_distribution(plan.parent)
    points = _sobol_points(plan, shard)
    parents: tuple[Any, Any, Any, int] = "", None, None, plan.n
    supplied = samples = None  # (parent, replicate, n), and (parent, n, replicate)
    if plan.is_native:
        varies = isinstance(plan.parent, Inhomogeneous)
        variation = np.broadcast_to(plan.parent.cv, plan.shape) if varies else None
        parents = traits(true).native, table_of(true), variation, plan.n
        if len(plan.procedures) < len(plan.estimators):
            samples = _core.draw_samples(*parents, draws, plan.chunk, points, threads)
    else:
        uniforms = _core.sorted_uniforms(draws, plan.n, threads, points)
        if points is not None:
            uniforms.clip(_FARTHEST_TAIL, 1 - _FARTHEST_TAIL, out=uniforms)
        supplied = np.sort(quantiles_of(true, uniforms, plan.shape))
        samples = supplied.swapaxes(1, 2)

    def given(name: str, estimator: Any) -> Floats | None:
        if not isinstance(estimator, Procedure):
            return _own_estimates(plan, shard, name, samples)
        if not (isinstance(estimator, Selector) and estimator.criterion in NEED_A_REFERENCE):
            return None
        values = reference_values(true, estimator.criterion, estimator.points)
        return np.moveaxis(values.reshape(*values.shape[:2], -1), -1, 0)

    each = plan.estimators.items()
    procedures = [native_procedure(e) if isinstance(e, Procedure) else None for _, e in each]
    study = (*parents, supplied, procedures, [given(*item) for item in each])
    arguments = (*study, plan.probs, plan.truth, plan.frames, draws, plan.chunk, points)
    return Outcome(shard, *_core.simulate(*arguments, keep, threads))


def _sobol_points(plan: Plan, shard: Shard) -> tuple[Any, Floats, bool] | None:
    if shard.stretches is None:
        return None
    _, first, count = max(shard.stretches, key=lambda each: each[1] + each[2])
    bits = (min(max(first + count, 16), _core.sobol_period) - 1).bit_length()
    # An inhomogeneous value takes a uniform for its loc and for its scale too.
    coordinates = plan.n * (3 if isinstance(plan.parent, Inhomogeneous) else 1)
    directions = sobol.directions(min(coordinates, sobol.MOST_COORDINATES), bits)
    return np.array(shard.stretches, np.uint64), directions, plan.tilts_smallest


def _own_estimates(plan: Plan, shard: Shard, name: str, samples: Any) -> Floats:
    """A block is one chunk of one parent, however the work is divided."""
    if shard.stretches is None:
        edges = [*range(0, shard.size, plan.chunk), shard.size]
    else:
        edges = np.cumsum([0, *(count for _, _, count in shard.stretches)]).tolist()
    found = np.empty((len(samples), plan.probs.size, shard.size))
    for own, out in zip(samples, found, strict=True):
        for a, b in pairwise(edges):
            out[:, a:b] = estimate(name, plan.estimators[name], own[:, a:b], plan.probs)
    return found

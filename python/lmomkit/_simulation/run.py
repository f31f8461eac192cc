"""Running a study: shards, executors, progress and checkpoints."""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._base.checks import Floats, seed_value
from lmomkit._base.config import thread_count
from lmomkit._base.documents import read_document, write_document
from lmomkit._base.errors import describe_counts, warn
from lmomkit._models.procedures import Estimator, Selector
from lmomkit._simulation.parents import fingerprint
from lmomkit._simulation.plan import Plan, make_plan, run_shard
from lmomkit._simulation.result import Simulation
from lmomkit._simulation.saving import decode_totals, differing_settings, encode_totals
from lmomkit._simulation.totals import Totals

_SECONDS_BETWEEN_CHECKPOINTS = 5
_VALUES_FOR_A_THREAD = 2**24  # about a fifth of a second
_CHUNKS_FOR_A_THREAD = 128
_DOUBLES_IN_A_SHARD = 2**19
_SHARDS_IN_FLIGHT = 512


def simulate(
    parent: Any,
    n: int,
    estimators: Mapping[str, Estimator | Selector] | Estimator | Selector,
    probs: ArrayLike = (0.9, 0.98, 0.99, 0.999),
    replicates: int = 10_000,
    seed: int | None = None,
    *,
    threads: int | None = None,
    executor: Any = None,
    progress: Callable[[int, int], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    keep: bool = False,
) -> Simulation:
    """How well each estimator finds the quantiles at `probs` from samples of n values.

    `parent` is a distribution (array parameters make a sweep), an `Inhomogeneous`, a frozen SciPy
    distribution or a vectorised quantile function. All parents and estimators share the same draws.

    `executor` is a `concurrent.futures` executor or a `dask.distributed.Client`; each of its tasks
    uses `threads` (1 by default). `progress(done, total)` is called as the work goes on. A run with
    a `checkpoint` file resumes from it, if it exists. `keep=True` keeps every replicate's
    estimates. A seed gives the same bits however the work is divided; without one, a seed is drawn
    and recorded.

    >>> sim = lk.simulate(lk.GEV(k=[-0.2, 0.2]), 30, {"L": lk.Estimator("gev")}, [0.99], seed=1)
    >>> sim.rmse.shape
    (1, 1, 2)
    """
    if keep and checkpoint is not None:
        raise ValueError(
            "a checkpoint holds sums, not replicates, so it cannot be used with keep=True"
        )
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of (done, total), not {progress!r}")
    plan = make_plan(parent, n, estimators, probs, replicates, seed_value(seed), keep)
    if checkpoint is not None and not plan.is_native:
        plan = replace(plan, fingerprint=fingerprint(parent, plan.shape, plan.n * plan.replicates))
    state = Totals(plan, 0, np.zeros(plan.sums_shape))
    if checkpoint is not None:
        state = _resume(state, Path(checkpoint), adopt_seed=seed is None)
    kept = np.empty((*plan.sums_shape[:2], plan.probs.size, plan.replicates)) if keep else None

    threads = 1 if executor is not None and threads is None else thread_count(threads)
    last_saved = -math.inf
    try:
        with closing(_shards(state.plan, state.replicates, keep, threads, executor)) as shards:
            for sums, estimates in shards:
                done = min(state.replicates + len(sums) * plan.chunk, plan.replicates)
                if kept is not None:
                    kept[..., state.replicates : done] = estimates
                with np.errstate(over="ignore", invalid="ignore"):
                    sums = sums if sums.flags.writeable else sums.copy()  # as Dask may send them
                    sums[0] += state.sums
                    sums.cumsum(axis=0, out=sums)  # strictly in order, as sum() is not
                state = Totals(state.plan, done, sums[-1].copy(), kept)
                if (
                    checkpoint is not None
                    and time.monotonic() - last_saved > _SECONDS_BETWEEN_CHECKPOINTS
                ):
                    write_document(checkpoint, encode_totals(state))
                    last_saved = time.monotonic()
                if progress is not None:
                    progress(done, plan.replicates)
    finally:
        if checkpoint is not None:
            write_document(checkpoint, encode_totals(state))
    _warn_of_failures(state)
    return Simulation(state)


def _resume(fresh: Totals, path: Path, adopt_seed: bool) -> Totals:
    if not path.exists():
        write_document(path, encode_totals(fresh))  # fail now, not after the first shard
        return fresh
    saved = read_document(path, lambda held: held["type"] == "simulation" and decode_totals(held))
    if not saved:
        raise ValueError(f"{path} is not a checkpoint; choose another file")
    plan = replace(fresh.plan, seed=saved.plan.seed) if adopt_seed else fresh.plan
    if differing := differing_settings(plan, saved.plan):
        raise ValueError(
            f"{path} is the checkpoint of another study, which differs in {', '.join(differing)}; "
            "choose another file, or delete it"
        )
    if plan.fingerprint is not None and saved.plan.fingerprint is None and saved.replicates:
        warn(
            f"{path} knows its parent only by the name and a few quantiles; "
            "if the parent has changed since, delete the file"
        )
    plan = replace(plan, frames=saved.plan.frames, truth=saved.plan.truth)
    return Totals(plan, saved.replicates, saved.sums)


def _shard_size(plan: Plan, keep: bool, threads: int) -> int:
    """In whole chunks: long enough to hide Python's share, and small in memory."""
    parents, estimators, _ = plan.sums_shape
    doubles = math.prod(plan.sums_shape) + plan.chunk * (
        (0 if plan.is_native else parents * plan.n) + (plan.truth.size * estimators if keep else 0)
    )
    by_time = threads * _VALUES_FOR_A_THREAD // (plan.chunk * (plan.n + 16) * parents * estimators)
    # A multiple of the thread count leaves no thread idle at the end of a shard.
    return (
        plan.chunk
        * threads
        * max(1, min(by_time // threads, _DOUBLES_IN_A_SHARD // doubles, _CHUNKS_FOR_A_THREAD))
    )


def _shards(
    plan: Plan, start: int, keep: bool, threads: int, executor: Any
) -> Generator[tuple[Floats, Floats]]:
    """Each shard's result, in order."""
    size = _shard_size(plan, keep, threads)
    if executor is not None:  # even a short run is spread over the workers
        size = min(size, plan.chunk * math.ceil(plan.replicates / plan.chunk / 32))
    tasks = (
        (plan, first, min(size, plan.replicates - first), keep, threads)
        for first in range(start, plan.replicates, size)
    )
    if executor is None:
        yield from (run_shard(*task) for task in tasks)
        return
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    pending: deque[Any] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(run_shard, *task))
            if len(pending) == _SHARDS_IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _warn_of_failures(result: Totals) -> None:
    counts = result.sections["statuses"].sum(axis=0)
    notes = [
        f"{name}: {describe_counts(row)}"
        for name, row, failures in zip(result.plan.estimators, counts, result.failures, strict=True)
        if np.any(failures)
    ]
    if notes:
        warn(f"some replicates had no fit, and the statistics leave them out ({'; '.join(notes)})")

"""Running a study: its stages, executors, progress and warnings."""

from __future__ import annotations

import math
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._base.config import thread_count
from lmomkit._base.documents import write_document
from lmomkit._base.errors import Status, describe_counts, warn
from lmomkit._models.procedures import Estimator, Selector
from lmomkit._simulation.checkpoints import resume
from lmomkit._simulation.estimators import OwnEstimator
from lmomkit._simulation.plan import USUAL_REPLICATES, Plan, make_plan
from lmomkit._simulation.result import Simulation
from lmomkit._simulation.saving import encode_totals
from lmomkit._simulation.shards import Outcome, cut, run_shard, shard_chunks
from lmomkit._simulation.sobol import FIRST_LOOK
from lmomkit._simulation.tables import unsettled
from lmomkit._simulation.totals import Totals

_SECONDS_BETWEEN_CHECKPOINTS = 5
_VALUES_FOR_A_THREAD = 2**24  # in a shard: about a fifth of a second
_SHARDS_IN_FLIGHT = 512
_FEWEST_SHARDS_FOR_WORKERS = 32  # even a short run is spread over them


def simulate(
    parent: Any,
    n: int,
    estimators: Mapping[str, Estimator | Selector | OwnEstimator]
    | Estimator
    | Selector
    | OwnEstimator,
    probs: ArrayLike = (0.9, 0.98, 0.99, 0.999),
    replicates: int = USUAL_REPLICATES,
    seed: int | None = None,
    *,
    sampling: str | None = None,
    tolerance: float | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: Callable[[int, int], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    keep: bool = False,
) -> Simulation:
    """How well each estimator finds the quantiles at `probs` from samples of n values.

    All parents and estimators share the same draws. A seed gives the same bits however the work
    is divided.

    Parameters
    ----------
    parent : Distribution, Inhomogeneous, frozen SciPy distribution or quantile function
        The truth from which samples are drawn. Array parameters make a sweep.
    n : int
        The size of each sample.
    estimators : mapping
        By name: an `Estimator`, a `Selector`, or your own ``function(samples, probs)``. That gets m
        sorted samples, shaped (n, m), and returns (len(probs), m), with NaN for a failure. A single
        one needs no mapping.
    probs : array_like
        Non-exceedance probabilities: 0.99 is the 100-year level of annual maxima.
    replicates : int
        How many samples. With a `tolerance` it is a cap, which is 2**24 unless you give one.
    seed : int, optional
        Without one, a seed is drawn and recorded.
    sampling : {"plain", "sobol"}, optional
        "sobol" takes scrambled Sobol points, weighted towards extreme samples. It needs about a
        hundredth of the replicates, and does best with a power of two.
    tolerance : float, optional
        Run by Sobol sampling until every RMSE's relative standard error is within this. A
        FitWarning and `Simulation.settled` say which did not get there.
    threads : int, optional
        By default every core, or 1 for each task of an executor.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Spread the work over its workers.
    progress : callable, optional
        Called with (done, total) as the work goes on. With a `tolerance`, the total is a forecast.
    checkpoint : path, optional
        Progress is kept in this file, and a run resumes from it if it exists.
    keep : bool
        Keep every replicate's `estimates` and `weights`.

    Returns
    -------
    Simulation
        The `bias`, the `rmse` and the rest, with their Monte Carlo errors.

    Warns
    -----
    FitWarning
        If some replicates had no fit. The statistics leave them out.

    Examples
    --------
    >>> import lmomkit as lk
    >>> sim = lk.simulate(lk.GEV(k=[-0.2, 0.2]), 30, {"L": lk.Estimator("gev")}, [0.99], seed=1)
    >>> sim.rmse.shape
    (1, 1, 2)
    >>> largest = {"largest": lambda samples, probs: samples[-1:]}
    >>> lk.simulate(lk.Gumbel(), 100, largest, [0.99], tolerance=0.001, seed=1).rmse.round(2)
    array([[1.41]])
    """
    if keep and checkpoint is not None:
        raise ValueError(
            "a checkpoint holds sums, not replicates, so it cannot be used with keep=True"
        )
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of (done, total), not {progress!r}")
    study = parent, n, estimators, probs, replicates, seed
    plan = make_plan(*study, keep=bool(keep), sampling=sampling, tolerance=tolerance)
    threads = 1 if executor is not None and threads is None else thread_count(threads)
    if checkpoint is None:
        state = Totals.at_start(plan)
    else:
        state = resume(plan, Path(checkpoint), adopt_seed=seed is None)

    last_saved = -math.inf
    try:
        while state.replicates < (goal := _goal(state)):
            stop = _end_of_stage(state)
            state = state.with_room_for(stop) if keep else state
            work = _outcomes(state.plan, state.replicates, stop, keep, threads, executor)
            with closing(work):
                for outcome in work:
                    state = state.after(outcome)
                    is_due = time.monotonic() - last_saved > _SECONDS_BETWEEN_CHECKPOINTS
                    if checkpoint is not None and is_due:
                        write_document(checkpoint, encode_totals(state))
                        last_saved = time.monotonic()
                    if progress is not None:
                        progress(
                            state.replicates, goal if state.replicates < stop else _goal(state)
                        )
    finally:
        if checkpoint is not None:
            write_document(checkpoint, encode_totals(state))
    _warn_of_failures(state)
    if note := unsettled(state):
        warn(note)
    return Simulation(state)


def _end_of_stage(state: Totals) -> int:
    """Sobol points are even at a power of two, so only there does a run look at its errors."""
    if state.plan.tolerance is None:
        return state.plan.replicates
    return min(max(FIRST_LOOK, 1 << state.replicates.bit_length()), state.plan.replicates)


def _goal(state: Totals) -> int:
    """How many replicates the run looks like needing."""
    plan, done = state.plan, state.replicates
    if plan.tolerance is None or done < FIRST_LOOK or done.bit_count() > 1:
        return _end_of_stage(state)
    hopeful = ~state.settled & (state.successes > 0)[..., np.newaxis]
    if not hopeful.any():
        return done
    # Errors fall about as the count to the power of -2/3.
    excess = np.nan_to_num(state.relative_errors[hopeful], nan=1, posinf=1).max() / plan.tolerance
    return min(done << max(1, math.ceil(1.5 * math.log2(excess))), plan.replicates)


def _outcomes(
    plan: Plan, start: int, stop: int, keep: bool, threads: int, executor: Any
) -> Generator[Outcome]:
    """Each shard's, in order."""
    chunks = shard_chunks(plan, keep, threads, _VALUES_FOR_A_THREAD)
    if executor is not None:
        chunks = min(chunks, math.ceil(stop / plan.chunk / _FEWEST_SHARDS_FOR_WORKERS))
    tasks = ((plan, shard, keep, threads) for shard in cut(plan, start, stop, chunks))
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
    counts, plan = result.sections["statuses"].sum(axis=0), result.plan
    if not (failed := np.flatnonzero(counts[:, Status.FALLBACK + 1 :].any(axis=1))).size:
        return
    names, shares = list(plan.estimators), result.failure_share.value.max(axis=0)
    notes = [
        f"{names[e]}: {describe_counts(counts[e])}"
        + f", which weigh up to {100 * shares[e]:.2g}%" * plan.is_weighted
        for e in failed
    ]
    warn(f"some replicates had no fit, and the statistics leave them out ({'; '.join(notes)})")

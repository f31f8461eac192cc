"""What a study is, and the settings and notes of one run of it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import lmomkit as lk
from lmomkit.studies._table import Floats, Table

_FEWEST_REPLICATES = 100  # below this the standard errors, and so the verdicts, mean little
_ERRORS_TO_DIFFER = 3
_UNSTABLE_SHARE = 0.05


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    citation: str
    synthetic: Callable[[], lk.Record]
    analyse: Callable[["Run"], dict[str, Table]]  # the part that takes records
    rebuild: Callable[["Run"], dict[str, Table]] = lambda run: {}  # the part that needs none
    replicates: int = 0  # the paper's count
    simulations: int = 0  # how often `rebuild` calls `Run.simulate` with the run's count
    fixed_replicates: int = 0  # the sum over its calls that give their own


class Run:
    """Passes the settings to each simulation, adds up the progress, and collects the notes."""

    def __init__(
        self,
        study: Study,
        records: Mapping[str, lk.Record],
        replicates: int | None,
        seed: int | None,
        threads: int | None,
        progress: Callable[[int, int], object] | None,
    ) -> None:
        if replicates is not None and not (
            replicates >= _FEWEST_REPLICATES and replicates % 1 == 0
        ):
            raise ValueError(
                f"replicates must be a whole number from {_FEWEST_REPLICATES}, not {replicates!r}"
            )
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be a function of (done, total), not {progress!r}")
        self.threads = threads
        self.seed = seed if study.simulations else None
        self.notes: list[str] = []
        if replicates is not None and not study.simulations:
            self.notes.append("this paper has no simulation, so replicates has no effect")
        self._study, self._records, self._progress = study, records, progress
        self._count = int(replicates or study.replicates)
        self._done = 0
        self._total = len(records) + study.simulations * self._count + study.fixed_replicates

    @property
    def replicates(self) -> int | None:
        return self._count if self._study.simulations else None

    def records(self) -> Iterator[tuple[str, lk.Record]]:
        """Each record in turn, with what its reader has to say about it noted."""
        for site, record in self._records.items():
            self.notes += [f"{site}: " + note for note in record.notes]
            self.notes += [f"{site}: {n} left out ({why})" for why, n in record.left_out.items()]
            yield site, record
            self._done += 1
            self._report(0)

    def simulate(
        self,
        parent: Any,
        n: int,
        estimators: Mapping[str, lk.Estimator | lk.Selector],
        probs: ArrayLike,
        replicates: int | None = None,
        sampling: str = "plain",
    ) -> lk.Simulation:
        study = parent, n, estimators, probs, replicates or self._count, self.seed
        sim = lk.simulate(
            *study, sampling=sampling, threads=self.threads, progress=lambda n, _: self._report(n)
        )
        self.seed = sim.seed  # a drawn seed serves the whole study
        self._done += sim.replicates
        for name, failures in zip(estimators, sim.failures, strict=True):
            # Sobol sampling seeks out the wildest samples, so its count would mislead.
            if (count := np.sum(failures)) and sampling == "plain":
                self.notes.append(f"{name} had no fit for {count:,} samples of {n} from {parent}")
        return sim

    def like_the_papers(self, count: int, *study: Any) -> Iterator[lk.Simulation]:
        """So many further runs of the paper's size, each with a seed of its own."""
        for seed in np.random.SeedSequence(self.seed).generate_state(count).tolist():
            settings: Any = *study, self._study.replicates, seed
            yield lk.simulate(*settings, threads=self.threads)
            self.skip(self._study.replicates)

    def skip(self, replicates: int) -> None:
        """Count these as done."""
        self._done += replicates
        self._report(0)

    def tolerance(self, se: Floats) -> Floats:
        """How far chance may part a value from the paper's, which has an error of its own."""
        return _ERRORS_TO_DIFFER * np.hypot(se, self._papers_error(se))

    def is_unstable(self, rmse: Floats, se: Floats) -> NDArray[np.bool_]:
        """Whether a few wild replicates set an RMSE, in this run or in one of the paper's size."""
        return ~(np.maximum(se, self._papers_error(se)) <= _UNSTABLE_SHARE * rmse)

    def measure(
        self, sim: lk.Simulation, statistic: str
    ) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """A statistic, its error, and whether the RMSE on which that error rests is unstable."""
        unstable = self.is_unstable(sim.rmse, sim.standard_error("rmse"))
        return getattr(sim, statistic), sim.standard_error(statistic), unstable

    def _papers_error(self, se: Floats) -> Floats:
        return se * float(np.sqrt(self._count / self._study.replicates))

    def _report(self, further: int) -> None:
        if self._progress is not None:
            self._progress(self._done + further, self._total)

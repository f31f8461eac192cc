"""A verdict on cells that a few wild replicates set, in a run of the paper's size.

Their true values come from Sobol sampling. A standard error says little of so skewed a number, so
the paper's is judged against the range of many plain runs as long as its own.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import lmomkit as lk
from lmomkit.studies._digits import half_last_digit
from lmomkit.studies._study import Run
from lmomkit.studies._table import Cell, Floats

RUNS = 99  # one more falls outside their range 2% of the time
SOBOL_REPLICATES = 2**19
_SETTLED = 0.01

NOTE = (
    f"The true value is from {SOBOL_REPLICATES:,} Sobol replicates. The published one agrees if it "
    f"lies between the least and the greatest of {RUNS} plain runs of the paper's size."
)


def replicates_needed(papers_count: int) -> int:
    return SOBOL_REPLICATES + RUNS * papers_count


def measure(
    run: Run,
    study: tuple[Any, int, Mapping[str, lk.Estimator], Any],
    statistic: Callable[[lk.Simulation], Any],
) -> Floats:
    """The truth, its error, and the runs' least and greatest. `statistic` gives (value, error)."""
    with warnings.catch_warnings():  # the table says which cells did not settle
        warnings.simplefilter("ignore", lk.FitWarning)
        exact = statistic(run.simulate(*study, SOBOL_REPLICATES, sampling="sobol"))
        runs = [statistic(each)[0] for each in run.like_the_papers(RUNS, *study)]
    return np.array([*exact, np.min(runs, axis=0), np.max(runs, axis=0)])


def judged(cell: Cell, measured: Floats, order: float = np.inf) -> list[Cell]:
    """The cells of one row. In an efficiency, the rival's error has moments only below `order`.

    Without a second the efficiency is 0, and without a fourth its standard error is too small.
    """
    value, error, least, most = measured.tolist()
    kind = "settled" if order > 4 and error <= _SETTLED * value else "unsettled"
    labels = {**cell.labels, "RMSE": kind if order > 2 else "infinite"}
    printed = str(cell.printed)
    slack = half_last_digit(printed)
    true = replace(
        cell,
        labels=labels | {"value of": "truth"},
        value=value if order > 2 else 0.0,
        se=error if order > 2 else None,
        verdict="agrees" if least - slack <= float(printed) <= most + slack else "differs",
    )
    ends = {"least run": least, "greatest run": most}
    return [true, *(Cell(labels | {"value of": name}, end) for name, end in ends.items())]

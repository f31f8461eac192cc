"""The work on one chunk. Each takes its settings first and returns an array (rows, *batch).

They are module-level functions so that a lazy result pickles, and runs on Dask's workers.
"""

from typing import Any

import numpy as np

from lmomkit import _core, _intervals
from lmomkit._checks import Floats, floats
from lmomkit._config import default_threads
from lmomkit._data import Data
from lmomkit._distribution import Tail
from lmomkit._fitting import fit_quietly
from lmomkit._goodness import score_spec
from lmomkit._labelled.packing import FitLayout, SelectionLayout
from lmomkit._methods import Method
from lmomkit._moments import weighted_sums
from lmomkit._procedures import Selector
from lmomkit._selection import select_quietly


def native_method(method: Method | str) -> _core.Method:
    """A method, or a kind of probability-weighted moment, as the core takes it."""
    return _core.Method(method) if isinstance(method, str) else method._native


def moments(
    method: Method | str, count: int, ratios: bool, policy: str, threads: int | None, values: Any
) -> Floats:
    return weighted_sums(Data(values, 0, policy), native_method(method), count, ratios, threads)[0]


def fit(layout: FitLayout, policy: str, threads: int | None, values: Any, loc: Any) -> Floats:
    data = Data(values, 0, policy)
    return layout.pack(
        fit_quietly(data, layout.family, layout.method, loc, layout.fallback, threads)
    )


def select(
    layout: SelectionLayout,
    selector: Selector,
    known: Floats | None,
    policy: str,
    threads: int | None,
    values: Any,
) -> Floats:
    return layout.pack(select_quietly(Data(values, 0, policy), selector, known, threads))


def goodness(
    family: str,
    statistic: str,
    options: dict[str, Any],
    policy: str,
    threads: int | None,
    values: Any,
    *params: Any,
) -> Floats:
    data, score = Data(values, 0, policy), score_spec(statistic, **options)
    table = np.array([data.spread("dist", floats("dist", param)) for param in params])
    scores, present = data.run(
        lambda native, part, workers: _core.goodness(
            native, family, table[:, part], score, workers
        ),
        threads,
        1,
    )
    data.check_present(present)
    return scores.reshape(1, *data.shape)


def return_level(
    layout: FitLayout, periods: Floats, tail: Tail, threads: int | None, packed: Floats, rate: Any
) -> Any:
    with default_threads(threads):
        return layout.unpack(packed).return_level(periods, rate=rate, tail=tail)


def return_period(
    layout: FitLayout, tail: Tail, threads: int | None, packed: Floats, level: Any, rate: Any
) -> Any:
    with default_threads(threads):
        periods = np.asarray(layout.unpack(packed).return_period(level, rate=rate, tail=tail))
    return periods if periods.ndim == packed.ndim else periods[np.newaxis]


def chosen_level(
    layout: SelectionLayout,
    periods: Floats,
    tail: Tail,
    threads: int | None,
    packed: Floats,
    rate: Any,
) -> Any:
    with default_threads(threads):
        return layout.unpack(packed).return_level(periods, rate=rate, tail=tail)


def chosen_name(names: tuple[str, ...], choice: Floats) -> Any:
    return np.array([*names, ""])[choice.astype(np.intp)]


def interval(
    layout: FitLayout,
    periods: Floats,
    options: dict[str, Any],
    policy: str,
    packed: Floats,
    rate: Any,
    values: Any,
) -> Floats:
    """The lower limits, the upper limits, the estimates, and one row of failures."""
    data = None if values is None else Data(values, 0, policy)
    with default_threads(options["threads"]):
        found = _intervals.interval(layout.unpack(packed, data), periods, rate=rate, **options)
    return np.concatenate([found.lower, found.upper, found.estimate, [found.failures]])

# cpp/api.hpp documents the arrays. The last argument of each function is the thread count.
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Counts: TypeAlias = NDArray[np.int32]
_Statuses: TypeAlias = NDArray[np.uint8]
_Places: TypeAlias = NDArray[np.uint32]
_Draws: TypeAlias = tuple[int, int, int]  # seed, first replicate, count
_Sobol: TypeAlias = tuple[NDArray[np.uint64], _Floats, bool]  # stretches, directions, both ends
_Records: TypeAlias = tuple[_Floats, Sequence[_Floats], _Floats | None]  # values, covariates, locs
_Regressions: TypeAlias = tuple[_Floats, _Floats, _Floats]  # params, slopes, centres
_Wanted: TypeAlias = tuple[Sequence[_Floats], _Floats, bool]  # covariates, probabilities, upper
_AnyFamily: TypeAlias = str | Family
# values, mask, starts, presorted, propagate
Series: TypeAlias = tuple[NDArray[Any], NDArray[Any] | None, NDArray[np.int64] | None, bool, bool]

path: str
paths: tuple[str, ...]
lanes: int
compiler: str
cache_capacity: int
sobol_period: int
edge_tail: float
most_slopes: int

class Family:
    def __init__(
        self, shapes: int, symmetric: bool, ranges: Sequence[tuple[float, float]],
        answer: Callable[[str, _Floats, _Floats], _Floats], /,
    ) -> None: ...  # fmt: skip

class Method:
    def __init__(
        self, kind: str, lower: int = 0, upper: int = 0, points: int = 0, p: float = 0.0,
        alpha: float = 0.0, quantile: str = "kernel", position: float = 0.0,
        regress_data: bool = False, prior: tuple[float, float] = (0.0, 0.0),
    ) -> None: ...  # fmt: skip
    def fewest_values(self, count: int, /) -> int: ...

class Estimator:
    def __init__(
        self, family: _AnyFamily, method: Method, fixed_loc: bool, loc: float, /
    ) -> None: ...

class Score:
    def __init__(
        self, statistic: str, position: float = 0.0, start: float = 0.0, stop: float = 1.0,
        classes: int = 0, points: int = 0, fixed_loc: bool = False, for_test: bool = False,
    ) -> None: ...  # fmt: skip

class Procedure:
    def __init__(self, candidates: Sequence[Estimator], score: Score, /) -> None: ...

class Regression:
    def __init__(
        self, estimator: Estimator, shifts: int, stretches: int, about_loc: bool, /
    ) -> None: ...

class Tally:
    choices: int
    params: int
    ratios: int
    errors: int
    pairs: int
    lost: int
    size: int
    def __init__(
        self, candidates: int, probabilities: int, procedures: int, weighted: bool = False
    ) -> None: ...

def cache_bytes() -> int: ...

# These four take no thread count, and give None for anything but the plain case.
def prepare_moments(
    method: Method, count: int, ratios: bool, /
) -> Callable[[object], _Floats | None]: ...
def prepare_fit(
    estimator: Estimator, /
) -> Callable[[object, object], tuple[_Floats, int, int] | None]: ...  # params, n, excluded
def table_of_numbers(values: tuple[object, ...], positive: int, /) -> _Floats | None: ...
def evaluate_number(
    family: str, params: _Floats, function: str, x: object, /
) -> _Floats | None: ...
def moments(
    data: Series, method: Method, count: int, ratios: bool, threads: int, /
) -> tuple[_Floats, _Statuses, int]: ...
def fit(
    data: Series, estimator: Estimator, locs: _Floats | None, threads: int, /
) -> tuple[_Floats, _Statuses, _Counts, _Counts]: ...
def select(
    data: Series, procedure: Procedure, reference: _Floats | None, threads: int, /
) -> tuple[list[tuple[_Floats, _Statuses, _Counts]], _Floats, _Counts, _Statuses, _Counts]: ...
def goodness(
    data: Series, family: _AnyFamily, params: _Floats, score: Score, threads: int, /
) -> tuple[_Floats, int]: ...
def profile(
    data: Series, estimator: Estimator, params: _Floats, probabilities: _Floats, upper: bool,
    z: float, threads: int, /,
) -> _Floats: ...  # fmt: skip
def tune(
    ordered: _Floats, estimator: Estimator, grid: _Floats, score: Score, threads: int, /
) -> _Floats: ...
def evaluate(
    family: _AnyFamily, params: _Floats, function: str, x: _Floats, threads: int, /
) -> _Floats: ...
def support(family: _AnyFamily, params: _Floats, threads: int, /) -> _Floats: ...
def mean_and_std(family: _AnyFamily, params: _Floats, threads: int, /) -> _Floats: ...
def population_moments(
    family: _AnyFamily, params: _Floats, method: Method, count: int, threads: int, /
) -> _Floats: ...
def from_moments(
    estimator: Estimator, moments: _Floats, locs: _Floats | None, threads: int, /
) -> tuple[_Floats, _Statuses]: ...
def distance(
    family: _AnyFamily, params: _Floats, score: Score, reference: _Floats, threads: int, /
) -> _Floats: ...
def identify(estimator: Estimator, /) -> tuple[str, float]: ...
def simulate(
    family: _AnyFamily, params: _Floats | None, variation: _Floats | None, n: int,
    samples: _Floats | None, procedures: Sequence[Procedure | None],
    given: Sequence[_Floats | None], probabilities: _Floats, truth: _Floats, frames: _Floats,
    draws: _Draws, chunk: int, sobol: _Sobol | None, keep: bool, threads: int, /,
) -> tuple[_Floats, _Floats, _Floats]: ...  # fmt: skip
def draw_samples(
    family: _AnyFamily, params: _Floats, variation: _Floats | None, n: int, draws: _Draws,
    chunk: int, sobol: _Sobol | None, threads: int, /,
) -> _Floats: ...  # fmt: skip
def sorted_uniforms(
    draws: _Draws, n: int, threads: int, sobol: _Sobol | None = None
) -> _Floats: ...
def invert(
    estimator: Estimator, targets: _Floats, n: NDArray[Any], probabilities: _Floats, upper: bool,
    draws: _Draws, tail: float, threads: int, /,
) -> tuple[_Floats, _Counts]: ...  # fmt: skip
def bootstrap(
    family: _AnyFamily, params: _Floats, ordered: _Floats | None, n: NDArray[Any],
    locs: _Floats | None, centres: _Floats | None, procedure: Procedure, probabilities: _Floats,
    upper: bool, draws: _Draws, tail: float, threads: int, /,
) -> tuple[_Floats, _Counts]: ...  # fmt: skip
def rank_scores(
    family: _AnyFamily, params: _Floats, n: NDArray[Any], estimates: _Floats | None,
    procedure: Procedure, scores: _Floats, starts: NDArray[Any], draws: _Draws, threads: int, /,
) -> tuple[_Counts, _Counts]: ...  # fmt: skip
def trend(x: _Floats, times: _Floats, threads: int, /) -> tuple[_Floats, _Statuses, _Counts]: ...
def regress(
    records: _Records, spec: Regression, draws: _Draws, threads: int, /
) -> tuple[NDArray[Any], ...]: ...
def profile_regression(
    records: _Records, spec: Regression, fitted: _Regressions, wanted: _Wanted, z: float,
    threads: int, /,
) -> _Floats: ...  # fmt: skip
def bootstrap_regression(
    records: _Records, spec: Regression, fitted: _Regressions, estimates: _Floats | None,
    wanted: _Wanted, draws: _Draws, tail: float, threads: int, /,
) -> tuple[_Floats, _Counts]: ...  # fmt: skip
def design_life_level(
    spec: Regression, fitted: _Regressions, wanted: _Wanted, threads: int, /
) -> _Floats: ...

# `years` are (record, row, the fields of Years in cpp/fit/spec.hpp).
class Ema:
    def __init__(
        self, low_threshold: float, regional_skew: float, regional_mse: float, discounts: bool, /
    ) -> None: ...

def fit_censored(
    years: _Floats, estimator: Estimator, locs: _Floats | None, threads: int, /
) -> tuple[_Floats, NDArray[np.uint8], _Counts, _Floats]: ...
def expected_moments(
    years: _Floats, spec: Ema, threads: int, /
) -> tuple[_Floats, NDArray[np.uint8], _Counts, _Floats]: ...
def profile_censored(
    years: _Floats, estimator: Estimator, params: _Floats, probabilities: _Floats, upper: bool,
    z: float, threads: int, /,
) -> _Floats: ...  # fmt: skip
def cohn_limits(
    years: _Floats, spec: Ema, params: _Floats, details: _Floats, probabilities: _Floats,
    upper: bool, tail: float, threads: int, /,
) -> tuple[_Floats, _Counts]: ...  # fmt: skip
def dispersion(n: NDArray[Any], ratios: _Floats, /) -> list[float]: ...
def simulate_dispersion(
    n: NDArray[Any],
    method: Method,
    family: _AnyFamily,
    params: _Floats,
    draws: _Draws,
    threads: int,
    /,
) -> _Floats: ...
def simulate_growth(
    n: NDArray[Any], family: _AnyFamily, params: _Floats, order: _Counts | None, common: float,
    factor: _Floats | None, estimator: Estimator, probabilities: _Floats, draws: _Draws,
    threads: int, /,
) -> tuple[_Floats, _Floats]: ...  # fmt: skip

# cpp/text/cells.hpp documents these. Spans are (cell, start or end).
def find_lines(text: bytes, most: int, /) -> tuple[_Places, _Places] | None: ...
def split_rows(
    text: bytes, lines: _Places, numbers: _Places, delimiter: bytes, comments: bool, most: int, /
) -> tuple[_Places, _Places, int] | None: ...
def strip_cells(text: bytes, spans: _Places, /) -> _Places: ...
def group_cells(text: bytes, spans: _Places, by_shape: bool, /) -> tuple[_Counts, _Counts]: ...
def read_numbers(text: bytes, spans: _Places, decimal: str, /) -> _Floats: ...

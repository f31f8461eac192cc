"""A simulation's statistics as text, pandas and xarray."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._extras import require
from lmomkit._simulation.parents import describe, sweep

if TYPE_CHECKING:
    from lmomkit._simulation.result import Simulation


def _statistics(result: "Simulation") -> dict[str, NDArray[Any]]:
    arrays = {}
    for name in result._statistics:
        arrays[name], arrays[f"{name}_se"] = getattr(result, name), result.standard_error(name)
    return arrays


def columns(result: "Simulation") -> dict[str, NDArray[Any]]:
    """Flat columns, with a row for each estimator, probability and parent."""
    shape, parents = result.rmse.shape, result._plan.shape
    swept: dict[str, Any] = sweep(result.parent)
    if parents and not swept:
        swept = {"parent": np.arange(np.prod(parents)).reshape(parents)}
    arrays = {
        "estimator": np.array(list(result.estimators)).reshape(-1, 1, *(1,) * len(parents)),
        "prob": result.probs.reshape(-1, *(1,) * len(parents)),
        **swept,
        "truth": result.truth,
        **_statistics(result),
        "failures": result.failures[:, np.newaxis],
    }
    return {name: np.broadcast_to(values, shape).ravel() for name, values in arrays.items()}


def _title(result: "Simulation") -> str:
    parent = result.parent
    return str(parent) if result._plan.is_native or isinstance(parent, str) else describe(parent)


def to_text(result: "Simulation") -> str:
    table = columns(result)
    names = [
        *list(table)[: list(table).index("truth") + 1],
        "bias",
        "bias_se",
        "rmse",
        "rmse_se",
        "failures",
    ]

    def cell(name: str, value: Any) -> str:
        digits = 2 if name.endswith("_se") else 10 if name == "prob" else 5
        return f"{value:.{digits}g}" if isinstance(value, float) else str(value)

    cells = [[name, *(cell(name, value) for value in table[name])] for name in names]
    aligned = [[text.rjust(max(map(len, column))) for text in column] for column in cells]
    lines = [
        f"{result.replicates:,} samples of {result.n} from {_title(result)}, seed {result.seed}"
    ]
    lines += ["  ".join(row) for row in zip(*aligned, strict=True)]
    for name, shares in result.selection.items():
        listed = (
            f"{family} {np.array2string(np.asarray(share.value), precision=3)}"
            for family, share in shares.items()
        )
        lines.append(f"{name} used: {', '.join(listed)}")
    lines += [
        f"failures, {cause.description}: {count.sum():,}"
        for cause, count in result.failures_by_cause.items()
    ]
    return "\n".join(lines)


def _settings(result: "Simulation") -> dict[str, Any]:
    return {
        "parent": _title(result),
        "n": result.n,
        "replicates": result.replicates,
        "seed": result.seed,
    }


def to_pandas(result: "Simulation") -> Any:
    frame = require("pandas", "pandas").DataFrame(columns(result))
    frame.attrs.update(_settings(result))
    return frame


def to_xarray(result: "Simulation") -> Any:
    xarray, shape = require("xarray", "xarray"), result._plan.shape
    parents = ["parent"] if len(shape) == 1 else [f"parent_{axis}" for axis in range(len(shape))]
    dims = ["estimator", "prob", *parents]
    variables = {name: (dims, values) for name, values in _statistics(result).items()}
    variables |= {
        "truth": (dims[1:], result.truth),
        "failures": (["estimator", *parents], result.failures),
    }
    if result._kept is not None:
        variables["estimates"] = ([*dims, "replicate"], result.estimates)
    swept = {name: (parents, values) for name, values in sweep(result.parent).items()}
    coords = {"estimator": list(result.estimators), "prob": result.probs, **swept}
    dataset = xarray.Dataset(variables, coords, _settings(result))
    return dataset.swap_dims(parent=next(iter(swept))) if len(swept) == len(shape) == 1 else dataset

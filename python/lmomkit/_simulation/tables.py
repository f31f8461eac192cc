"""A simulation's statistics as text, pandas and xarray."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.extras import require
from lmomkit._base.text import TextTable
from lmomkit._simulation.parents import describe, sweep
from lmomkit._simulation.totals import Totals


def _statistics(totals: Totals) -> dict[str, NDArray[Any]]:
    arrays = {}
    for name, (value, error) in totals.statistics.items():
        arrays[name], arrays[f"{name}_se"] = totals.shaped(value), totals.shaped(error)
    return arrays


def columns(totals: Totals) -> dict[str, NDArray[Any]]:
    """Flat columns, with a row for each estimator, probability and parent."""
    plan, parents = totals.plan, totals.plan.shape
    swept: dict[str, Any] = sweep(plan.parent)
    if parents and not swept:
        swept = {"parent": np.arange(np.prod(parents)).reshape(parents)}
    arrays = {
        "estimator": np.array(list(plan.estimators)).reshape(-1, 1, *(1,) * len(parents)),
        "prob": plan.probs.reshape(-1, *(1,) * len(parents)),
        **swept,
        "truth": totals.shaped(plan.truth),
        **_statistics(totals),
        "failures": totals.failures[:, np.newaxis],
    }
    shape = arrays["rmse"].shape
    return {name: np.broadcast_to(values, shape).ravel() for name, values in arrays.items()}


def to_text(totals: Totals) -> str:
    def cell(name: str, value: Any) -> str:
        digits = 2 if name.endswith("_se") else 10 if name == "prob" else 5
        return f"{value:.{digits}g}" if isinstance(value, float) else str(value)

    table, plan = columns(totals), totals.plan
    names = list(table)[: list(table).index("truth") + 1]
    names += ["bias", "bias_se", "rmse", "rmse_se", "failures"]
    cells = TextTable.of_columns({name: [cell(name, v) for v in table[name]] for name in names})
    title = f"{totals.replicates:,} samples of {plan.n} from {describe(plan.parent)}"
    return f"{title}, seed {plan.seed}\n{cells}"


def _settings(totals: Totals) -> dict[str, Any]:
    plan, count = totals.plan, totals.replicates
    return {"parent": describe(plan.parent), "n": plan.n, "replicates": count, "seed": plan.seed}


def to_pandas(totals: Totals) -> Any:
    frame = require("pandas", "pandas").DataFrame(columns(totals))
    frame.attrs.update(_settings(totals))
    return frame


def to_xarray(totals: Totals, estimates: NDArray[Any] | None) -> Any:
    xarray, plan, shape = require("xarray", "xarray"), totals.plan, totals.plan.shape
    parents = ["parent"] if len(shape) == 1 else [f"parent_{axis}" for axis in range(len(shape))]
    dims = ["estimator", "prob", *parents]
    variables = {name: (dims, values) for name, values in _statistics(totals).items()}
    variables["truth"] = dims[1:], totals.shaped(plan.truth)
    variables["failures"] = ["estimator", *parents], totals.failures
    if estimates is not None:
        variables["estimates"] = [*dims, "replicate"], estimates
    swept = {name: (parents, values) for name, values in sweep(plan.parent).items()}
    coords = {"estimator": list(plan.estimators), "prob": plan.probs.copy(), **swept}
    dataset = xarray.Dataset(variables, coords, _settings(totals))
    return dataset.swap_dims(parent=next(iter(swept))) if len(swept) == len(shape) == 1 else dataset

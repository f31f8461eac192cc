"""A simulation's statistics as text, pandas and xarray."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.extras import require
from lmomkit._base.text import TextTable
from lmomkit._simulation.parents import describe, sweep
from lmomkit._simulation.saving import sampling_settings
from lmomkit._simulation.sobol import FIRST_LOOK
from lmomkit._simulation.totals import USUAL_TOLERANCE, Totals


def _statistics(totals: Totals) -> dict[str, NDArray[Any]]:
    arrays = {}
    for name, (value, error) in totals.statistics.items():
        arrays[name], arrays[f"{name}_se"] = totals.shaped(value), totals.shaped(error)
    if totals.plan.is_weighted:
        arrays["settled"] = totals.shaped(totals.settled)
    return arrays


def how_sampled(totals: Totals) -> str:
    """What a title ends in."""
    return f"seed {totals.plan.seed}" + ", by Sobol sampling" * totals.plan.is_weighted


def unsettled(totals: Totals) -> str:
    """Which RMSEs a Sobol run could not pin down, if it was asked to or was long enough to tell."""
    plan = totals.plan
    is_telling = plan.is_weighted and (plan.tolerance or totals.replicates >= FIRST_LOOK)
    if not is_telling or totals.settled.all():
        return ""
    table, errors = columns(totals), totals.shaped(totals.relative_errors).ravel()
    rows, labels = np.flatnonzero(~table["settled"]), list(table)[1 : list(table).index("truth")]
    cells = [
        f"{table['estimator'][row]} at "
        + ", ".join(f"{label} = {table[label][row]:g}" for label in labels)
        + f" (+/- {100 * errors[row]:.2g}%)"
        for row in rows[np.argsort(-errors[rows], kind="stable")][:3]
    ]
    return (
        f"{rows.size:,} of {errors.size:,} RMSEs did not settle to "
        f"{100 * (plan.tolerance or USUAL_TOLERANCE):g}% in {totals.replicates:,} replicates: "
        + "; ".join([*cells, *["..."] * (rows.size > 3)])
        + ". If more replicates do not help, rare wild fits set the RMSE, and it may be infinite"
    )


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
    if plan.is_weighted:
        arrays["failure_share"] = totals.shaped(totals.failure_share.value)[:, np.newaxis]
    shape = arrays["rmse"].shape
    return {name: np.broadcast_to(values, shape).ravel() for name, values in arrays.items()}


def to_text(totals: Totals) -> str:
    def cell(name: str, value: Any) -> str:
        digits = 2 if name.endswith("_se") else 10 if name == "prob" else 5
        return f"{value:.{digits}g}" if isinstance(value, float) else str(value)

    table, plan = columns(totals), totals.plan
    names = list(table)[: list(table).index("truth") + 1]
    names += ["bias", "bias_se", "rmse", "rmse_se", "failures"]
    names += ["settled"] * bool(unsettled(totals))
    cells = TextTable.of_columns({name: [cell(name, v) for v in table[name]] for name in names})
    title = f"{totals.replicates:,} samples of {plan.n} from {describe(plan.parent)}"
    return f"{title}, {how_sampled(totals)}\n{cells}"


def _settings(totals: Totals) -> dict[str, Any]:
    plan, count = totals.plan, totals.replicates
    settings = {"parent": describe(plan.parent), "n": plan.n, "replicates": count}
    return settings | {"seed": plan.seed} | sampling_settings(plan)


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
    if plan.is_weighted:
        share = totals.shaped(totals.failure_share.value)
        variables["failure_share"] = ["estimator", *parents], share
    if totals.weights is not None:
        variables["weights"] = ["replicate"], totals.weights
    swept = {name: (parents, values) for name, values in sweep(plan.parent).items()}
    coords = {"estimator": list(plan.estimators), "prob": plan.probs.copy(), **swept}
    dataset = xarray.Dataset(variables, coords, _settings(totals))
    return dataset.swap_dims(parent=next(iter(swept))) if len(swept) == len(shape) == 1 else dataset

"""The results of `lmomkit simulate` as text, JSON and CSV."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lmomkit._base.config import __version__
from lmomkit._base.text import TextTable, show
from lmomkit._models.procedures import Estimator, Selector
from lmomkit._models.words import numbers_in_words, procedure_words
from lmomkit._report.formats import Format, as_csv, as_json, as_text
from lmomkit._simulation.parents import sweep, true_distribution
from lmomkit._simulation.result import Simulation, totals_of
from lmomkit._simulation.saving import sampling_settings
from lmomkit._simulation.tables import columns, how_sampled

_Row = dict[str, Any]


def render(format: Format, results: Sequence[Simulation], relative: bool) -> str:
    if format is Format.TEXT:
        return as_text(_blocks(results, relative))
    rows = [row for result in results for row in _statistics(result)]
    first = results[0]
    # With a tolerance, each sample size has its own count, which its rows give.
    run: _Row = {"replicates": max(each.replicates for each in results), "seed": first.seed}
    run |= sampling_settings(totals_of(first).plan)
    if format is Format.CSV:
        return as_csv(TextTable.of([row | run | row for row in rows]))
    parent = true_distribution(first.parent)
    cv = getattr(first.parent, "cv", None)
    described = {"family": parent.name, "params": parent.params, "cv": cv}
    document = {"parent": described, **run, "results": rows}
    for key, part in (("selection", _selection), ("failures", _failures)):
        document[key] = [row for result in results for row in part(result)]
    return as_json(document | {"lmomkit": __version__})


def estimators_in_words(result: Simulation) -> dict[str, str]:
    """By name. Where the words alone would not tell two apart, they keep their names too."""
    words = {
        name: procedure_words(each) if isinstance(each, (Estimator, Selector)) else name
        for name, each in result.estimators.items()
    }
    said = list(words.values())
    return {name: text + f" ({name})" * (said.count(text) > 1) for name, text in words.items()}


def _statistics(result: Simulation) -> Iterator[_Row]:
    table = columns(totals_of(result))
    own = {"replicates": result.replicates} if result.tolerance else {}
    for values in zip(*(column.tolist() for column in table.values()), strict=True):
        yield {"n": result.n, **dict(zip(table, values, strict=True)), **own}


def _parents(result: Simulation) -> Iterator[tuple[tuple[int, ...], _Row]]:
    """Each parent's index, and the values that tell it from the others."""
    swept = sweep(result.parent)
    for index in np.ndindex(result.truth.shape[1:]):
        yield index, {name: float(values[index]) for name, values in swept.items()}


def _selection(result: Simulation) -> Iterator[_Row]:
    for name, shares in result.selection.items():
        for index, parent in _parents(result):
            found = {
                key: {family: float(share[part][index]) for family, share in shares.items()}
                for part, key in enumerate(("shares", "shares_se"))
            }
            yield {"n": result.n, "estimator": name, **parent, **found}


def _failures(result: Simulation) -> Iterator[_Row]:
    for cause, counts in result.failures_by_cause.items():
        for name, own in zip(result.estimators, counts, strict=True):
            for index, parent in _parents(result):
                if count := int(own[index]):
                    row = {"n": result.n, "estimator": name, **parent}
                    yield row | {"cause": cause.description, "count": count}


def _blocks(results: Sequence[Simulation], relative: bool) -> Iterator[str | TextTable]:
    first = results[0]
    parent, swept = true_distribution(first.parent), sweep(first.parent)
    values = parent.params | ({"cv": first.parent.cv} if hasattr(first.parent, "cv") else {})
    listed = ", ".join(
        f"{name} as listed" if name in swept else f"{name} = {np.ravel(value)[0]:g}"
        for name, value in values.items()
    )
    counts = sorted({each.replicates for each in results})
    count = " to ".join(dict.fromkeys(f"{each:,}" for each in (counts[0], counts[-1])))
    sizes = numbers_in_words([each.n for each in results])
    drawn = f"{count} samples from {parent.name} ({listed})"
    yield f"{drawn}, {how_sampled(totals_of(first))}"
    yield f"Each sample has n = {sizes} values, and is fitted as follows."
    yield from (f"  {name}: {text}" for name, text in estimators_in_words(first).items())

    def labels(row: _Row) -> _Row:
        keys = [key for key in (*swept, "prob") if key in row]
        return {"n": row["n"], "estimator": row["estimator"]} | {k: f"{row[k]:.12g}" for k in keys}

    def errors(row: _Row) -> _Row:
        cells = {"truth": row["truth"]}
        for name in ("relative_bias", "relative_rmse") if relative else ("bias", "rmse"):
            cells |= {name: show(row[name], 4), f"{name}_se": show(row[f"{name}_se"], 2)}
        cells["failures"] = row["failures"]
        return cells | ({"settled": "yes" if row["settled"] else "no"} if "settled" in row else {})

    yield TextTable.of([labels(row) | errors(row) for each in results for row in _statistics(each)])
    if chosen := [row for result in results for row in _selection(result)]:
        yield from ("", "Share of the samples that used each family")
        yield TextTable.of(
            [labels(row) | {k: f"{v:.4f}" for k, v in row["shares"].items()} for row in chosen]
        )
    if failed := [row for result in results for row in _failures(result)]:
        yield from ("", "Samples without a fit, which the statistics leave out")
        yield TextTable.of(
            [labels(row) | {k: row[k] for k in ("cause", "count")} for row in failed]
        )

"""Starting from a checkpoint, if it is that of the same study."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats
from lmomkit._base.documents import read_document, write_document
from lmomkit._base.errors import warn
from lmomkit._models.procedures import families_of
from lmomkit._models.saving import with_families
from lmomkit._simulation.estimators import estimate
from lmomkit._simulation.parents import fingerprint, quantiles_of, true_distribution
from lmomkit._simulation.plan import Plan
from lmomkit._simulation.saving import decode_totals, differing_settings, encode_totals
from lmomkit._simulation.totals import Totals


def resume(plan: Plan, path: Path, adopt_seed: bool) -> Totals:
    if not plan.is_native:
        marks = fingerprint(plan.parent, plan.shape, plan.n * plan.replicates)
        plan = replace(plan, fingerprint=marks)
    plan = replace(plan, marks=_marks_of_estimators(plan) or None)
    if not path.exists():
        write_document(path, encode_totals(Totals.at_start(plan)))  # fail now, not after a shard
        return Totals.at_start(plan)
    families: list[Any] = [name for each in plan.procedures.values() for name in families_of(each)]
    families.append(getattr(true_distribution(plan.parent), "name", None))
    saved = read_document(
        path,
        lambda held: held["type"] == "simulation" and decode_totals(with_families(held, families)),
    )
    if not saved:
        raise ValueError(f"{path} is not a checkpoint; choose another file")
    plan = replace(plan, seed=saved.plan.seed) if adopt_seed else plan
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
    known = plan.procedures.keys() | (set(plan.marks or ()) & set(saved.plan.marks or ()))
    if saved.replicates and (unknown := [name for name in plan.estimators if name not in known]):
        warn(
            f"{path} knows estimator {unknown[0]!r} only by its name; "
            "if it has changed since, delete the file"
        )
    plan = replace(plan, frames=saved.plan.frames, truth=saved.plan.truth)
    return Totals(plan, saved.replicates, saved.by_scramble)


def _marks_of_estimators(plan: Plan) -> dict[str, Floats]:
    """Each own estimator's results on 16 fixed samples, unless it draws random numbers."""
    if not (own := {k: v for k, v in plan.estimators.items() if k not in plan.procedures}):
        return {}
    uniforms = _core.sorted_uniforms((0, 0, 16), plan.n, 1).T
    samples = quantiles_of(true_distribution(plan.parent), uniforms, plan.shape)[0]
    marks = {}
    for name, function in own.items():
        first, again = (estimate(name, function, samples, plan.probs).copy() for _ in range(2))
        if np.array_equal(first, again, equal_nan=True):
            marks[name] = first
    return marks

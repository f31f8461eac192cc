"""A study in a saved file or a checkpoint."""

import math
from typing import Any

import numpy as np

from lmomkit._base.checks import seed_value, whole_number
from lmomkit._base.documents import array_of, jsonable
from lmomkit._models import saving as models
from lmomkit._models.distribution import Distribution
from lmomkit._models.procedures import Procedure
from lmomkit._simulation.estimators import AnyEstimator
from lmomkit._simulation.parents import Inhomogeneous, describe
from lmomkit._simulation.plan import LONGEST, MOST_REPLICATES, Plan, checked_sampling
from lmomkit._simulation.totals import SECTIONS, Totals


def _encode_parent(parent: Any) -> dict[str, Any]:
    if isinstance(parent, Inhomogeneous):
        base = models.encode_distribution(parent.base)
        return {"type": "inhomogeneous", "base": base, "cv": parent.cv}
    if isinstance(parent, Distribution):
        return models.encode_distribution(parent)
    return {"type": "external", "description": describe(parent)}


def _decode_parent(document: dict[str, Any]) -> Any:
    if document["type"] == "inhomogeneous":
        return Inhomogeneous(models.decode_distribution(document["base"]), document["cv"])
    external = document["type"] == "external"
    return str(document["description"]) if external else models.decode_distribution(document)


def _encode_estimator(estimator: AnyEstimator) -> dict[str, Any]:
    if isinstance(estimator, Procedure):
        return models.encode_procedure(estimator)
    return {"type": "external", "description": describe(estimator)}


def _decode_estimator(document: dict[str, Any]) -> AnyEstimator:
    external = document["type"] == "external"
    return str(document["description"]) if external else models.decode_procedure(document)


def sampling_settings(plan: Plan) -> dict[str, Any]:
    """Those that are not the defaults."""
    settings = {"sampling": plan.sampling, "tolerance": plan.tolerance}
    return {name: value for name, value in settings.items() if value not in ("plain", None)}


def _encode_settings(plan: Plan) -> dict[str, Any]:
    estimators = [{"name": k, **_encode_estimator(v)} for k, v in plan.estimators.items()]
    settings = {"parent": _encode_parent(plan.parent), "n": plan.n, "estimators": estimators}
    settings |= {"probs": plan.probs, "replicates": plan.replicates, "seed": plan.seed}
    return settings | sampling_settings(plan)


def differing_settings(plan: Plan, saved: Plan) -> list[str]:
    ours, theirs = (jsonable(_encode_settings(each), exact=True) for each in (plan, saved))
    differing = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
    # A user's own parent is known by its description and its quantiles.
    pairs = [(plan.truth, saved.truth), (plan.frames, saved.frames)]
    if plan.fingerprint is not None and saved.fingerprint is not None:
        pairs.append((plan.fingerprint, saved.fingerprint))
    if not differing and not (
        plan.shape == saved.shape
        and all(
            np.allclose(a, b, rtol=1e-12, atol=1e-12 * plan.frames[:, 1:], equal_nan=True)
            for a, b in pairs
        )
    ):
        return ["parent"]
    marks, unit = plan.marks or {}, plan.frames[0, 1]
    return differing or [
        f"what estimator {name!r} computes"
        for name, before in (saved.marks or {}).items()
        if name in marks
        and not np.allclose(marks[name], before, rtol=1e-9, atol=1e-9 * unit, equal_nan=True)
    ]


def encode_totals(totals: Totals) -> dict[str, Any]:
    plan, statistics = totals.plan, totals.statistics.items()
    optional = {"weights": totals.weights, "fingerprint": plan.fingerprint, "marks": plan.marks}
    return {
        "type": "simulation",
        **_encode_settings(plan),
        "completed": totals.replicates,
        "shape": plan.shape,
        "statistics": {name: totals.shaped(each.value) for name, each in statistics},
        "standard_errors": {name: totals.shaped(each.se) for name, each in statistics},
        "failures": totals.failures,
        "truth": plan.truth,
        "frames": plan.frames,
        "sums": totals.stored_sections,
        "estimates": totals.kept,
    } | {name: value for name, value in optional.items() if value is not None}


def decode_totals(document: dict[str, Any]) -> Totals:
    estimators = {item.pop("name"): _decode_estimator(item) for item in document["estimators"]}
    probs, shape = array_of(document["probs"], -1), tuple(document["shape"])
    rows = math.prod(shape), len(estimators)
    truth = array_of(document["truth"], (rows[0], probs.size))
    frames = array_of(document["frames"], (rows[0], 2))
    n = whole_number("n", document["n"], 1, LONGEST)
    replicates = whole_number("replicates", document["replicates"], 1, MOST_REPLICATES)
    completed = whole_number("completed", document["completed"], 0, replicates)
    seed, parent = seed_value(int(document["seed"])), _decode_parent(document["parent"])
    if not truth.size or getattr(parent, "shape", shape) != shape:
        raise ValueError(f"the parents do not have the shape {shape}")
    if (fingerprint := document.get("fingerprint")) is not None:
        fingerprint = array_of(fingerprint, (rows[0], 128))
    marks = {k: array_of(v, (probs.size, 16)) for k, v in document.get("marks", {}).items()}
    sampling = checked_sampling(document.get("sampling"), document.get("tolerance"))
    study = parent, n, estimators, probs, replicates, seed, shape, truth, frames
    plan = Plan(*study, fingerprint, *sampling, marks or None)
    stored = SECTIONS if plan.is_weighted else SECTIONS[:-1]
    sections = [array_of(document["sums"][name], (*plan.sums_shape[:3], -1)) for name in stored]
    counted = sections[: 1 if plan.is_weighted else 2]
    if not all(((counts >= 0) & (counts <= completed)).all() for counts in counted):
        raise ValueError(f"its counts are not those of {completed:,} replicates")
    kept, weights = document["estimates"], None
    if kept is not None:
        kept = array_of(kept, (*rows, probs.size, -1))
        weights = array_of(document["weights"], kept.shape[-1]) if plan.is_weighted else None
    return Totals.of_sections(plan, completed, sections, kept, weights)

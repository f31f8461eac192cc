"""How far a model is from each series of a batch, or from a known distribution."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats, floats
from lmomkit._base.config import threads_for
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import without_zeros
from lmomkit._models.distribution import Distribution
from lmomkit._models.fallback import FirstAvailable
from lmomkit._models.families import find_family
from lmomkit._models.parameters import broadcast_table, from_table, table_of, traits
from lmomkit._models.statistics import reference_values, score_spec


def score_series(
    families: Sequence[str], statistic: str, options: dict[str, Any], batch: Batch, *params: Any
) -> Arrays:
    """The array "score", and "undefined" where a series has a model but no score.

    `params` are those of each family in turn, of which the first that is not NaN serves.
    """
    rows = (floats("dist", row) for row in params)
    if not batch.shape and (shape := np.shape(params[0])):  # one series against many models
        record = batch.record()
        repeated = np.broadcast_to(record, (*shape, record.size))
        batch = Batch(repeated, -1, batch.policy, batch.threads)
    members = []
    for family in map(find_family, families):
        own = [batch.spread("dist", row) for row in islice(rows, len(traits(family).parameters))]
        members.append(from_table(family, np.array(own)))

    def score(member: Distribution) -> Floats:
        table, fixed_loc = (
            table_of(member),
            traits(member).has_fixed_loc(options.get("fixed_loc", False)),
        )
        settings: dict[str, Any] = options | {"fixed_loc": fixed_loc}
        spec = score_spec(statistic, **settings)
        scores, present = batch.run(
            lambda series, part, threads: _core.goodness(
                series, traits(member).native, table[:, part], spec, threads
            ),
            outputs=1,
        )
        batch.check_present(present)
        return scores.ravel()

    model = FirstAvailable(members)
    scores, has_model = model.combine(score), ~np.isnan(model.combine(lambda member: member.loc))
    undefined = np.isnan(scores) & has_model
    return {"score": scores.reshape(batch.shape), "undefined": undefined.reshape(batch.shape)}


def score_positive(
    families: Sequence[str], statistic: str, options: dict[str, Any], batch: Batch, *params: Any
) -> Arrays:
    """As `score_series`, of the values that are not zero."""
    values, present = batch.run_in_order(
        lambda rows, *_: (without_zeros(rows).T, int(np.count_nonzero(~np.isnan(rows)))),
        batch.length,
    )
    batch.check_present(present)
    return score_series(families, statistic, options, Batch(values, threads=batch.threads), *params)


def distance(statistic: str, reference: Any, points: int | None, dist: Distribution) -> Floats:
    known = reference_values(reference, statistic, points)
    shape = np.broadcast_shapes(dist.shape, known.shape[2:])
    if known.ndim > 2:
        padding = (1,) * (len(shape) + 2 - known.ndim)
        known = known.reshape(*known.shape[:2], *padding, *known.shape[2:])
        known = np.broadcast_to(known, (*known.shape[:2], *shape))
    spec, threads = score_spec(statistic, points=points), threads_for(math.prod(shape))
    found = _core.distance(traits(dist).native, broadcast_table(dist, shape), spec, known, threads)
    return found.reshape(shape)[()]

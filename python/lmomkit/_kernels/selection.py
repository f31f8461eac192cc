"""Fitting several families to each series of a batch, and choosing one."""

from dataclasses import dataclass

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import FitSpec
from lmomkit._models.fallback import FirstAvailable
from lmomkit._models.parameters import from_table
from lmomkit._models.procedures import Selector, native_procedure
from lmomkit._pickles import Versioned

FIT_ARRAYS = ("params", "status", "excluded")


@dataclass(frozen=True)
class SelectionSpec(Versioned):
    """What all the series of a selection share.

    Its arrays are "choice", which is -1 where no candidate served, "status" and "n"; and for each
    family, those of its fit and its score, as in "gev params" and "gev score".
    """

    criterion: str
    candidates: dict[str, FitSpec]

    def model(self, arrays: Arrays) -> FirstAvailable:
        members = [
            from_table(
                spec.family, np.where(arrays["choice"] == at, arrays[f"{name} params"], np.nan)
            )
            for at, (name, spec) in enumerate(self.candidates.items())
        ]
        return FirstAvailable(members)


def select_series(selector: Selector, known: Floats | None, batch: Batch) -> Arrays:
    procedure = native_procedure(selector)
    fits, scores, choice, status, n = batch.run(
        lambda series, _, threads: _core.select(series, procedure, known, threads),
        outputs=7 * len(selector.candidates),
    )
    batch.check_present(n)
    found = {"choice": choice, "status": status, "n": n}
    for at, name in enumerate(selector.candidates):
        found |= {f"{name} {key}": array for key, array in zip(FIT_ARRAYS, fits[at], strict=True)}
        found[f"{name} score"] = scores[at, ...]
    return found

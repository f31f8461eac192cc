"""What a figure shows, in words."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from lmomkit._analysis.fit import Fit, family_of
from lmomkit._base.text import printable
from lmomkit._models.distribution import Distribution
from lmomkit._models.words import method_words, numbers_in_words
from lmomkit._records.censored import Censored, exact_part, summary_of
from lmomkit._records.sources import as_record
from lmomkit._records.times import years_of
from lmomkit._simulation.parents import Inhomogeneous, describe, true_distribution
from lmomkit._simulation.result import Simulation

_UNNAMED, _WIDTH = "series", 54


def sample_title(data: Any, name: str | None = None, kind: str | None = None) -> str:
    """The site, the years and the count of one record."""
    record = exact_part(data) if isinstance(data, Censored) else as_record(data)
    parts = [
        summary_of(data).replace(": ", "\n")
        if isinstance(data, Censored)
        else f"{len(record):,} {kind or record.kind}"
    ]
    years = None if isinstance(data, Censored) else years_of(record)
    if years is not None and np.isfinite(years).any():
        parts.append(f"{np.nanmin(years) // 1:.0f} to {np.nanmax(years) // 1:.0f}")
    site = printable(record.site if name is None else name)
    lines = ((f"{site}: " if site != _UNNAMED else "") + ", ".join(parts)).splitlines()
    return "\n".join(textwrap.fill(line, _WIDTH) for line in lines)


def fit_title(fit: Fit) -> str:
    return f"{type(family_of(fit)).__name__} by {method_words(fit.method)}"


def study_title(results: Sequence[Simulation]) -> str:
    """The parent, the sample sizes and the replicates."""
    parent, counts = results[0].parent, [each.replicates for each in results]
    sizes = numbers_in_words([each.n for each in results])
    drawn = f"{numbers_in_words(counts)} samples of n = {sizes}"
    if not isinstance(parent, (Distribution, Inhomogeneous)):
        return f"{drawn} from {describe(parent)}"
    law = true_distribution(parent)
    values = law.params | ({"cv": parent.cv} if isinstance(parent, Inhomogeneous) else {})
    listed = "; ".join(f"{name} = {numbers_in_words(each)}" for name, each in values.items())
    return f"{drawn}\nfrom the {type(law).__name__} with {listed}"

"""Parents that many series of a batch can share, so that one simulation serves them all.

The law of most statistics depends on the shapes alone. So loc becomes 0 and the scale 1, and the
shapes are rounded, far more finely than a record can tell them. A series is rounded even when it is
alone, so that it gets the same result in any company.
"""

from typing import Any

import numpy as np

from lmomkit._base.checks import Floats
from lmomkit._kernels.fitting import FitSpec
from lmomkit._kernels.inversion import can_invert, depends_on_datum, standardise
from lmomkit._models.families import Wakeby
from lmomkit._models.methods import ML
from lmomkit._models.parameters import from_table, traits

_STEPS_IN_A_UNIT = {"k": 32, "h": 8, "skew": 8}
_STEPS_IN_AN_OCTAVE, _STEPS_IN_A_RANGE = 32, 128


def standard_parents(spec: FitSpec, table: Floats, keeps_origin: bool, fineness: int = 1) -> Floats:
    """From the parameters (parameter, series) of some fits.

    With `keeps_origin`, each parent's values are as far from 0, for their spread, as its fit's.
    """
    family = traits(spec.family)
    if spec.family is Wakeby:  # with three shapes, few series would share
        return table
    loc, scale = np.zeros_like(table[0]), np.ones_like(table[0])
    keeps_origin = keeps_origin or depends_on_datum(spec)
    if family.logarithmic:
        scale = _by_ratios(table[1], fineness) if keeps_origin else scale / 4
    if depends_on_datum(spec) or (keeps_origin and not family.logarithmic):
        loc = scale * _by_ratios(table[0] / table[1], 1)
    shapes = []
    for at, (name, values) in enumerate(zip(family.parameters[2:], table[2:], strict=True)):
        if family.defined:
            shapes.append(_within_range(family, at, values, fineness))
        elif name in family.positive:
            shapes.append(_by_ratios(values, fineness))
        else:
            steps = _STEPS_IN_A_UNIT[name] * fineness
            shapes.append(np.round(values * steps) / steps)
    return np.array([loc, scale, *shapes])


def matches_estimates(spec: FitSpec) -> bool:
    """Whether replicates are drawn, by inversion, to have the very estimates of their parent.

    A record's error and its estimated shapes go together. Plain draws from the fit miss that,
    unless the estimator is as efficient as ML.
    """
    family = traits(spec.family)
    return (
        bool(family.shape_count)
        and can_invert(spec)
        and not (family.defined or isinstance(spec.method, ML))
    )


def matched_estimates(spec: FitSpec, parents: Floats, threads: int | None) -> Floats | None:
    """As the core takes them, if this fit `matches_estimates`."""
    if not matches_estimates(spec):
        return None
    origin, unit, targets = standardise(spec, from_table(spec.family, parents), threads)
    return np.array([origin, unit, targets[0], targets[-1]])


def _by_ratios(values: Floats, fineness: int) -> Floats:
    steps = _STEPS_IN_AN_OCTAVE * fineness
    with np.errstate(divide="ignore"):
        return np.asarray(
            np.copysign(np.exp2(np.round(steps * np.log2(np.abs(values))) / steps), values)
        )


def _within_range(family: Any, at: int, values: Floats, fineness: int) -> Floats:
    """A defined family's range is cut into equal parts, each of which counts as its middle."""
    from lmomkit._models.surveys import shape_grid

    grid = np.unique(shape_grid(family.law, 2 * _STEPS_IN_A_RANGE * fineness + 1)[at])
    return grid[1::2][np.searchsorted(grid[2:-1:2], values)]

"""A paper's numbers as it prints them, and how far their rounding can move a result."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import product

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.checks import Floats

NOT_PRINTED = "-"


def as_printed(text: str, *shape: int) -> NDArray[np.str_]:
    """A paper's table, kept as text because the last digit says how it was rounded."""
    return np.array(text.split()).reshape(shape)


def half_last_digit(printed: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def rounding_box(printed: Iterable[str]) -> Floats:
    """(number, point): the printed numbers, then each corner of the box that rounds to them."""
    centre, half = np.array([(float(text), half_last_digit(text)) for text in printed]).T
    signs = np.array([(0,) * centre.size, *product((-1, 1), repeat=centre.size)])
    return np.transpose(centre + signs * half)


def centre_and_reach(values: Floats) -> tuple[Floats, Floats]:
    """Of a function of a `rounding_box`: its value, and how far rounding could have moved it."""
    return values[..., 0], np.abs(values - values[..., :1]).max(axis=-1)

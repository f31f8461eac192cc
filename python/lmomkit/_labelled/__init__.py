"""pandas and xarray input: labels come off, the array functions run, and the labels go back on."""

from lmomkit._labelled.functions import fit, goodness, moments, pwm, select
from lmomkit._labelled.saving import encode_labels, restore_labels

__all__ = [
    "encode_labels",
    "fit",
    "goodness",
    "moments",
    "pwm",
    "restore_labels",
    "select",
]

"""From a time series to its extremes: block maxima and minima, and peaks over a threshold."""

from ._blocks import BlockExtremes, block_maxima, block_minima
from ._peaks import Peaks, peaks_over_threshold

__all__ = ["BlockExtremes", "Peaks", "block_maxima", "block_minima", "peaks_over_threshold"]

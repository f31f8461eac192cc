"""Plots on matplotlib. Each function draws on `ax`, or on a new figure, and returns the axes."""

from lmomkit._base.extras import require

require("matplotlib", "plot")

from lmomkit.plot._changing import moving_levels, residual_qq  # noqa: E402
from lmomkit.plot._curves import frequency_curve, qq  # noqa: E402
from lmomkit.plot._ratios import ratio_diagram, tuning_surface  # noqa: E402
from lmomkit.plot._region import region  # noqa: E402
from lmomkit.plot._simulations import bias, rmse, selection_frequencies  # noqa: E402
from lmomkit.plot._thresholds import thresholds  # noqa: E402

__all__ = [
    "bias", "frequency_curve", "moving_levels", "qq", "ratio_diagram", "region", "residual_qq",
    "rmse", "selection_frequencies", "thresholds", "tuning_surface",
]  # fmt: skip

"""The observations of a censored record on a frequency curve."""

from collections import defaultdict
from math import inf
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lmomkit._base.checks import Floats
from lmomkit._base.text import counted
from lmomkit._records.censored import Censored, years_in
from lmomkit._records.censored_years import hirsch_stedinger

_INK, _FAINT, _THRESHOLD = "0.15", "0.5", "0.3"
_POINTS: dict[str, Any] = {"linestyle": "", "markersize": 4.5, "zorder": 1.9}
_MOST_NAMED_THRESHOLDS = 4


def censored_periods(record: Censored, rate: float, upper: bool) -> Floats:
    """The return period of each group of its years, or NaN."""
    exceeded = hirsch_stedinger(years_in(record))[0]
    return 1 / (rate * (exceeded if upper else 1 - exceeded))


def draw_censored(ax: Axes, record: Censored, periods: Floats, low_threshold: float) -> None:
    """A historic peak is a triangle, an interval a bar, and a threshold a dashed line."""
    years = years_in(record)
    fields = [(some.lower, some.middle, some.upper, some.is_systematic) for some in years]
    lower, middle, upper, is_systematic = np.array(fields).T
    is_low = ~np.isnan(periods) & (upper < low_threshold)
    is_exact, is_wide = (lower == upper) & ~is_low, (-inf < lower) & (lower < upper) & ~is_low
    for chosen, label, marker, fill in (
        (is_exact & (is_systematic == 1), "Observed", "o", "none"),
        (is_exact & (is_systematic == 0), "Historic peak", "^", "full"),
        (is_wide & (upper == inf), "Greater than", r"$\uparrow$", "full"),
    ):
        style = _POINTS | {"markersize": 9} if label == "Greater than" else _POINTS
        if chosen.any():
            points = periods[chosen], middle[chosen]
            ax.plot(*points, marker=marker, fillstyle=fill, color=_INK, label=label, **style)
    if (bar := is_wide & (upper < inf)).any():
        errors = middle[bar] - lower[bar], upper[bar] - middle[bar]
        ax.errorbar(
            periods[bar],
            middle[bar],
            errors,
            fmt="none",
            color=_INK,
            capsize=3,
            label="Flow interval",
        )
    draw_low_outliers(ax, periods[is_low], middle[is_low], low_threshold)
    _draw_thresholds(ax, record)


def draw_low_outliers(ax: Axes, periods: Floats, flows: Floats, threshold: float) -> None:
    if periods.size:
        ax.plot(periods, flows, marker="x", color=_FAINT, label="Low outlier", **_POINTS)
        ax.axhline(threshold, color=_FAINT, linestyle=":", lw=1, label="Low-outlier threshold")


def _draw_thresholds(ax: Axes, record: Censored) -> None:
    """And the upper limits of the peaks that have no lower one, and so no position."""
    below: dict[tuple[float, bool], int] = defaultdict(int)
    for some in years_in(record):
        if some.lower == -inf:
            below[some.upper, some.is_listed] += some.size
    labels = {False: "Perception threshold", True: "Less than"}
    for (flow, is_listed), count in below.items():
        style: dict[str, Any] = {"ls": "-." if is_listed else "--", "lw": 0.9, "zorder": 1.8}
        ax.axhline(flow, color=_THRESHOLD, label=labels.pop(is_listed, ""), **style)
        if len(below) <= _MOST_NAMED_THRESHOLDS:
            text = f"{counted(count, 'year')} below"
            place: dict[str, Any] = {
                "xycoords": ax.get_yaxis_transform(),
                "ha": "left",
                "va": "bottom",
            }
            ax.annotate(text, (0.01, flow), color=_THRESHOLD, fontsize="x-small", **place)

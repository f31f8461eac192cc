"""Shaded intervals, with a cue wherever the axes cut one off."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from lmomkit._base.checks import Floats, floats
from lmomkit._models.words import rounded

# As shares of the height of the curves: how far a band widens the view, and how far it is drawn.
_REACH, _FAR_OFF = 0.6, 1000
_MOST_ARROWS = 8


def shade(
    ax: Axes, bands: Sequence[tuple[Sequence[ArrayLike], str, Any]], reach: float = _REACH
) -> None:
    """Each is (x, lower, upper), a label and a colour. A heavy tail's limits would flatten the
    curves, so a band may run off the axes."""
    if not bands:
        return
    scale, (low, high) = ax.yaxis.get_transform(), ax.dataLim.intervaly
    is_log = ax.get_yscale() == "log"
    low, high = scale.transform(np.array([ax.dataLim.minposy if is_log else low, high]))
    drawn = []
    for band, label, colour in bands:
        parts = [floats("band", part) for part in band]
        if len(parts) != 3 or any(part.shape != (parts[0].size,) for part in parts):
            raise ValueError("band must be (periods, lower, upper), three series of one length")
        limits = np.array(parts)[:, parts[0].argsort()]
        places, lower, upper = limits = limits[:, ~np.isnan(limits).any(axis=0)]
        x, y = np.r_[places, places[::-1]], np.r_[lower, upper[::-1]]
        seen = whole = y
        if high > low:
            far = np.array([reach, 10 if is_log else _FAR_OFF]) * (high - low)
            ends = (scale.inverted().transform(np.array([low - by, high + by])) for by in far)
            seen, whole = (np.clip(y, *each) for each in ends)
        outline = PolyCollection([np.c_[x, whole]], color=colour, alpha=0.18, lw=0, label=label)
        ax.add_collection(outline, autolim=False)
        ax.update_datalim(np.c_[x, seen])
        drawn.append((limits, colour))
    ax.autoscale_view()
    cues = _Cues(drawn)
    cues(ax)
    ax.callbacks.connect("ylim_changed", cues)


class _Cues:
    """Arrowheads along the edge that cuts a band, and how far it goes. They follow the view."""

    def __init__(self, bands: list[tuple[Floats, Any]]) -> None:
        self.bands, self.artists, self.view = bands, list[Any](), list[float]()

    def __call__(self, ax: Axes) -> None:
        bottom, top = view = sorted(ax.viewLim.intervaly)
        if view == self.view:  # drawing the cues sets the limits again
            return
        self.view = view
        while self.artists:
            self.artists.pop().remove()
        for row, ((x, lower, upper), colour) in enumerate(self.bands):
            for limits, is_cut, is_top in (
                (upper, upper > top, True),
                (lower, lower < bottom, False),
            ):
                if is_cut.any():
                    self._mark(ax, x[is_cut], limits[is_cut], is_top, row, colour)

    def _mark(
        self, ax: Axes, x: Floats, limits: Floats, is_top: bool, row: int, colour: Any
    ) -> None:
        edge, side, across = float(is_top), 1 if is_top else -1, ax.get_xaxis_transform()
        farthest = np.argmax(side * limits)
        some = x[:: 1 + (x.size - 1) // _MOST_ARROWS]
        style: dict[str, Any] = {
            "marker": "^" if is_top else "v",
            "s": 22,
            "color": colour,
            "zorder": 3,
        }
        heads = ax.scatter(some, np.full(some.size, edge), transform=across, clip_on=False, **style)
        reach = (
            f"to {rounded(limits[farthest])}" if np.isfinite(limits[farthest]) else "without end"
        )
        if ax.get_yscale() == "log" and limits[farthest] <= 0:
            reach = "to 0"
        is_right = x[farthest] > np.median(self.bands[row][0][0])
        text = ax.annotate(
            f"Band cut: it goes on {reach}",
            (x[farthest], edge),
            (0, -side * (6 + 10 * row)),
            xycoords=across,
            textcoords="offset points",
            ha="right" if is_right else "left",
            va="top" if is_top else "bottom",
            fontsize="x-small",
        )
        self.artists += [heads, text]

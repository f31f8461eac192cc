"""The evidence for a threshold."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from lmomkit._base.checks import real_number
from lmomkit._sites.thresholds import ThresholdScan, sampling_limits
from lmomkit.plot._axes import finish, literal
from lmomkit.plot._bands import shade
from lmomkit.plot._style import colour_of, separate_thousands

_MOST_COUNTS = 8


def thresholds(
    scan: ThresholdScan,
    period: float = 100,
    *,
    level: float = 0.9,
    axes: Sequence[Axes] | None = None,
) -> Sequence[Axes]:
    """The mean excess, k, the modified scale and a return level, each against the threshold.

    Choose the lowest threshold above which the first is straight and the others are flat, within
    their bands. The top axes count the peaks.

    Parameters
    ----------
    scan : ThresholdScan
    period : float
        Of the return level, in years.
    level : float
        Of the bands: the return level's interval, and for the rest the scatter of refitted samples.
    axes : four Axes, optional

    Returns
    -------
    list of four Axes

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> days = np.arange("1980", "2020", dtype="datetime64[D]")
    >>> scan = lk.scan_thresholds(lk.Gamma(scale=8, a=0.5).rvs(days.size, 1), dates=days)
    >>> lk.plot.thresholds(scan)[0].get_ylabel()
    'Mean excess'
    """
    found, u = scan.interval(real_number("period", period), level), scan.thresholds
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(2, 2, figsize=(10, 7), layout="constrained")[1]
    if len(axes := np.ravel(np.array(axes)).tolist()) != 4:
        raise ValueError(f"the figure needs four axes, not {len(axes)}")
    limits = np.array([sampling_limits(site, level) for site in scan.sites.values()]).T
    unit = f" ({literal(scan.record.unit)})" if scan.record.unit else ""
    panels = {
        f"Mean excess{unit}": (scan.mean_excess, *limits[0]),
        "Shape k (heavy tail below 0)": (scan.k, *limits[1]),
        f"Modified scale{unit}": (scan.modified_scale, *limits[2]),
        f"{period:g}-year level{unit}": (found.estimate, found.lower, found.upper),
    }
    counted = np.unique(
        np.abs(u[:, np.newaxis] - np.linspace(u[0], u[-1], _MOST_COUNTS)).argmin(axis=0)
    )
    for index, (ax, (name, (values, *band))) in enumerate(zip(axes, panels.items(), strict=True)):
        labels = (
            (f"{100 * level:g}% band", f"Suggested: {scan.suggested:,.4g}")
            if index == 0
            else ("", "")
        )
        (line,) = ax.plot(u, values, "o-", markersize=4, color=colour_of("gpa"))
        shade(ax, [((u, *band), labels[0], line.get_color())], reach=3)
        if not np.isnan(scan.suggested):
            ax.axvline(scan.suggested, color="0.2", linestyle="--", linewidth=1, label=labels[1])
        if index < 2:
            top = ax.secondary_xaxis("top")
            top.set_xticks(
                u[counted], [f"{count:,}" for count in scan.counts[counted]], fontsize="small"
            )
            top.set_xlabel("Peaks")
        separate_thousands(ax.xaxis)
        finish(ax, f"Threshold{unit}", name)
    return list(axes)

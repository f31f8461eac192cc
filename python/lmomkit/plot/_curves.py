"""Fitted distributions against observations: the frequency curve and the Q-Q plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from lmomkit._analysis.fit import Fit
from lmomkit._analysis.result import parts_of
from lmomkit._base.checks import Floats, one_of, real_number
from lmomkit._base.text import counted
from lmomkit._batch.series import Batch
from lmomkit._models.distribution import Distribution
from lmomkit._models.levels import ANNUAL, UPPER, Tail, is_upper
from lmomkit._models.methods import EMA
from lmomkit._models.positions import plotting_positions
from lmomkit._models.zeros import ZeroInflated, positive_part
from lmomkit._records.censored import Censored, exact_part, with_bounds
from lmomkit._records.kinds import warn_if_misread
from lmomkit._sites.analysis import Site
from lmomkit.plot._axes import MOST_NAMED_SITES, axes_or_new, finish, literal, named_series
from lmomkit.plot._bands import shade
from lmomkit.plot._censored import censored_periods, draw_censored, draw_low_outliers
from lmomkit.plot._paper import PAPERS, Paper
from lmomkit.plot._style import colour_of, dashes, marker, separate_thousands
from lmomkit.plot._titles import fit_title, sample_title

Model: TypeAlias = Site | Fit | Distribution | ZeroInflated
Models: TypeAlias = Model | Sequence[Model] | Mapping[str, Model]

_CURVE_POINTS, _BAND_POINTS = 200, 30
_ROOM_BELOW = 3
_FEWEST_EVENTS = 1.01  # a curve starts at this return period, counted in events


def frequency_curve(
    fits: Models,
    data: Any = None,
    *,
    axis: Literal["gumbel", "normal", "return-period"] = "gumbel",
    log: bool = False,
    level: float | None = None,
    band: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
    band_label: str = "Interval",
    longest: float = 1000,
    rate: float = ANNUAL,
    tail: Tail = UPPER,
    positions: str | float = "gringorton",
    ax: Axes | None = None,
) -> Axes:
    """Return level against return period and annual probability, with the observations.

    Parameters
    ----------
    fits : Fit, Distribution or Site
        Or a list of them, or a mapping from label to one. Of a batch, take `fit[i]`. The first
        `Site` also gives the default `data`, `rate` and `tail`.
    data : optional
        A record, or a mapping or DataFrame of sites, of which up to 8 are named. A `Censored`
        record is drawn at its own plotting positions, with its intervals and thresholds. The low
        outliers of a fit by `EMA` are marked.
    axis : {"gumbel", "normal", "return-period"}
        The paper, on which a Gumbel, a normal or an exponential law is straight. x is in years on
        each.
    log : bool
        Whether the levels are on a logarithmic axis. The legend counts any values at or below 0.
    level : float, optional
        Shade each fit's default interval at this confidence level. A very wide band runs off the
        axes, so that the curves stay legible, and arrowheads then mark the cut.
    band : (periods, lower, upper), optional
        Shade limits that you found yourself.
    band_label : str
    longest : float
        The last period, unless that of the rarest observation is longer.
    rate, tail
        As in `Fit.return_level`. The annual probability is that of at least one such event: for
        peaks over a threshold, 1 - exp(-1 / T).
    positions : str or float
        As in `plotting_positions`.
    ax : Axes, optional
        By default those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = lk.GEV(loc=300, scale=110, k=-0.1).rvs(60, random_state=1)
    >>> ax = lk.plot.frequency_curve(lk.fit(peaks), peaks, axis="normal", log=True, level=0.9)
    >>> print(ax.get_title())
    60 values
    GEV by L-moments
    """
    kind = one_of("axis", axis, PAPERS)
    models, site = _labelled_models(fits)
    own = (site.name, site.kind) if site is not None and data is None else ()
    if site is not None:
        data = (site.censored or site.record) if data is None else data
        rate, tail = site.rate if rate is ANNUAL else rate, site.tail if tail is UPPER else tail
    kinds = (one for _, each in models if isinstance(each, Fit) for one in parts_of(each)[2])
    warn_if_misread(kinds, rate, tail)
    if any(isinstance(each, Fit) and isinstance(each.method, EMA) for _, each in models[:1]):
        data = with_bounds(data)  # as that fit took it
    censored = data if isinstance(data, Censored) else None
    records = {} if censored else _ordered_records(data)
    upper, rate = is_upper(tail), real_number("rate", rate, 1e-9)
    tail = "upper" if upper else "lower"
    longest = real_number("longest", longest, _FEWEST_EVENTS / rate, 1e15)
    if level is not None and not all(isinstance(model, Fit) for _, model in models):
        raise TypeError("level= needs fits; for a bare distribution, give the limits as band=")
    # The plotting positions are symmetric, so they serve as the probabilities of either tail.
    observed = {
        name: (1 / (rate * plotting_positions(x.size, positions)), x[::-1] if upper else x)
        for name, x in records.items()
    }
    placed = censored_periods(censored, rate, upper) if censored else np.empty(0)
    ends = [_FEWEST_EVENTS / rate, longest, *placed[~np.isnan(placed)]]
    ends += [t for ts, _ in observed.values() for t in ts[[0, -1]]]
    paper, span = Paper(kind, rate), (min(ends), max(ends))

    ax = axes_or_new(ax)
    if log:
        ax.set_yscale("log", nonpositive="clip")
    bands: list[tuple[Sequence[ArrayLike], str, Any]] = []
    for index, (label, model) in enumerate(models):
        periods, colour = paper.periods(*span, _CURVE_POINTS), _colour(model)
        levels = model.return_level(periods, rate=rate, tail=tail)
        ax.plot(periods, levels, color=colour, linestyle=dashes(index), label=label)
        if level is not None and isinstance(model, Fit):
            periods = paper.periods(*span, _BAND_POINTS)
            found = model.interval(periods, level, rate=rate, tail=tail)
            name = f"{100 * level:g}% interval ({found.method})" + f" of {label}" * (
                len(models) > 1
            )
            bands.append(((periods, found.lower, found.upper), name, colour))
    if band is not None:
        colour = _colour(models[0][1]) if models else "C0"
        bands.append((band, literal(band_label), colour))
    details = models[0][1].details if models and isinstance(models[0][1], Fit) else {}
    low_threshold = float(details.get("low_threshold", 0)) or -np.inf
    if censored:
        draw_censored(ax, censored, placed, low_threshold)
    else:
        _draw_observations(ax, observed, low_threshold if len(observed) == 1 else -np.inf)
    listed = [list(censored.peaks.values())] if censored else list(records.values())
    values = np.concatenate([[], *listed])
    if log and (hidden := int(np.count_nonzero(values <= 0))):
        ax.plot([], [], " ", label=f"Not shown: {counted(hidden, 'value')} at or below 0")
    paper.rule(ax, *span)
    shade(ax, bands)
    if log and upper and (values > 0).any():  # a curve may fall through 0 at the common end
        ax.set_ylim(bottom=max(ax.get_ylim()[0], values[values > 0].min() / _ROOM_BELOW))
    _entitle(ax, models, data if censored or len(records) == 1 else None, *own)
    unit = getattr(exact_part(censored) if censored else data, "unit", None)
    ylabel = f"Return level ({literal(unit)})" if unit else "Return level"
    legend: dict[str, Any] = {"loc": "upper left" if upper and not log else "best"}
    if censored or low_threshold > 0:  # it is long, and its lines cross the whole figure
        legend = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 7.5}
        legend |= {"ncols": 3, "frameon": False, "columnspacing": 1}
    return finish(ax, paper.label(upper), ylabel, **legend)


def _entitle(ax: Axes, models: Sequence[tuple[str, Any]], data: Any, *own: str) -> None:
    if (sites := named_series(data)) is not None:
        ((name, data),) = sites.items()
        own = (str(name),)
    lines = [] if data is None else [sample_title(data, *own)]
    if len(models) == 1 and isinstance(fit := models[0][1], Fit):
        lines.append(fit_title(fit))
    if lines and not ax.get_title():
        ax.set_title(literal("\n".join(lines)), fontsize="medium")


def _colour(model: Any) -> str:
    return colour_of(positive_part(model.dist if isinstance(model, Fit) else model).name)


def qq(
    fits: Models, data: Any, *, positions: str | float = "gringorton", ax: Axes | None = None
) -> Axes:
    """The ordered data against each fit's quantiles. A perfect fit lies on the diagonal.

    Parameters
    ----------
    fits
        As in `frequency_curve`.
    data : array_like
        One record.
    positions : str or float
        As in `plotting_positions`.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lmomkit as lk
    >>> peaks = lk.GEV(loc=300, scale=110, k=-0.1).rvs(60, random_state=1)
    >>> lk.plot.qq([lk.fit(peaks, "gev"), lk.fit(peaks, "gumbel")], peaks).get_xlabel()
    'Fitted quantile'
    """
    (models, _), ordered = _labelled_models(fits), _ordered(data)
    probabilities = plotting_positions(ordered.size, positions)
    ax = axes_or_new(ax)
    for index, (label, model) in enumerate(models):
        style: dict[str, Any] = {
            "color": _colour(model),
            "markersize": 4,
            "alpha": 0.8,
            "label": label,
        }
        ax.plot(model.ppf(probabilities), ordered, marker(index), **style)
    ax.axline((ordered[0], ordered[0]), slope=1, color="0.4", linewidth=0.8, zorder=1)
    unit = f" ({literal(data.unit)})" if getattr(data, "unit", None) else ""
    separate_thousands(ax.xaxis)
    _entitle(ax, models, data)
    return finish(ax, f"Fitted quantile{unit}", f"Observed{unit}", loc="upper left")


def _labelled_models(
    fits: Models,
) -> tuple[list[tuple[str, Fit | Distribution | ZeroInflated]], Site | None]:
    """And the first `Site` among them."""
    pairs: list[tuple[str | None, Model]]
    if isinstance(fits, Mapping):
        pairs = list(fits.items())
    else:
        pairs = [(None, model) for model in (fits if isinstance(fits, Sequence) else [fits])]
    labelled = []
    for label, given in pairs:
        model = given.fit if isinstance(given, Site) else given
        dist = positive_part(model.dist if isinstance(model, Fit) else model)
        if not isinstance(dist, Distribution):
            raise TypeError(
                f"only a fit or a distribution can be drawn, not {type(model).__name__}"
            )
        if dist.shape:
            raise ValueError(
                f"a curve is one distribution, not a batch of shape {dist.shape}; "
                "choose one series, as in fit[0]"
            )
        default = type(dist).__name__
        if isinstance(model, Fit):
            default += " by EMA" if isinstance(model.method, EMA) else f" by {model.method}"
        labelled.append((literal(default.removesuffix("()") if label is None else label), model))
    return labelled, next((given for _, given in pairs if isinstance(given, Site)), None)


def _ordered(record: Any) -> Floats:
    values = Batch(record).only("data must be one record")
    if np.isnan(values).all():
        raise ValueError("data has no value to draw")
    return np.sort(values[~np.isnan(values)])


def _ordered_records(data: Any) -> dict[str, Floats]:
    if data is None:
        return {}
    records = named_series(data) or {"Observed": data}
    return {literal(name): _ordered(record) for name, record in records.items()}


def _draw_observations(
    ax: Axes, observed: Mapping[str, tuple[Floats, Floats]], low_threshold: float
) -> None:
    named = len(observed) <= MOST_NAMED_SITES
    for index, (name, (periods, x)) in enumerate(observed.items()):
        if named and len(observed) > 1:
            style: dict[str, Any] = {"marker": marker(index), "label": name}
        else:
            label = name if named else f"{len(observed)} sites" * (index == 0)
            style = {"marker": "o", "color": "0.15" if named else "0.5", "label": label}
        is_low = x < low_threshold
        points = periods[~is_low], x[~is_low]
        ax.plot(*points, linestyle="", markersize=4, fillstyle="none", zorder=1.9, **style)
        draw_low_outliers(ax, periods[is_low], x[is_low], low_threshold)

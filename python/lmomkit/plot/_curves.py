"""Fitted distributions against observations: the frequency curve and the Q-Q plot."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from numpy.typing import ArrayLike

from lmomkit._analysis.fit import Fit
from lmomkit._analysis.result import parts_of
from lmomkit._base.checks import Floats, one_of, real_number
from lmomkit._batch.series import Batch
from lmomkit._models.distribution import Distribution
from lmomkit._models.levels import ANNUAL, UPPER, Tail, is_upper
from lmomkit._models.positions import plotting_positions
from lmomkit._models.zeros import ZeroInflated, positive_part
from lmomkit._records.censored import Censored, exact_part
from lmomkit._records.kinds import warn_if_misread
from lmomkit._sites.analysis import Site
from lmomkit.plot._axes import (
    MARKERS,
    MOST_NAMED_SITES,
    axes_or_new,
    finish,
    literal,
    named_series,
    shade,
)
from lmomkit.plot._censored import censored_periods, draw_censored, draw_low_outliers

Model: TypeAlias = Site | Fit | Distribution | ZeroInflated
Models: TypeAlias = Model | Sequence[Model] | Mapping[str, Model]

_CURVE_POINTS, _BAND_POINTS = 200, 30
_FEWEST_EVENTS = 1.01  # a curve starts at this return period, counted in events


def frequency_curve(
    fits: Models,
    data: Any = None,
    *,
    axis: Literal["gumbel", "return-period"] = "gumbel",
    level: float | None = None,
    band: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
    band_label: str = "Interval",
    longest: float = 1000,
    rate: float = ANNUAL,
    tail: Tail = UPPER,
    positions: str | float = "gringorton",
    ax: Axes | None = None,
) -> Axes:
    """Return level against return period, up to `longest` years or the rarest observation.

    `fits` is a fit or a distribution, a list of them, or a mapping from label to one. `data` is a
    record, or a mapping from site to record, drawn at its plotting `positions`. `level` shades each
    fit's default interval; `band` shades (periods, lower, upper) that you found yourself. A very
    wide band runs off the axes. A `Censored` record is drawn at its own plotting positions, with
    its intervals and thresholds, and the low outliers of a fit by `EMA` are marked.

    x is in years on either `axis`: "gumbel" spaces them so that a Gumbel distribution is straight,
    and "return-period" is logarithmic. `rate` and `tail` are as in `Fit.return_level`.

    A `Site` stands for its fit, and the first one also gives the default `data`, `rate` and `tail`.
    """
    gumbel = one_of("axis", axis, ("gumbel", "return-period")) == "gumbel"
    models, site = _labelled_models(fits)
    if site is not None:
        data = (site.censored or site.record) if data is None else data
        rate, tail = site.rate if rate is ANNUAL else rate, site.tail if tail is UPPER else tail
    kinds = (kind for _, each in models if isinstance(each, Fit) for kind in parts_of(each)[2])
    warn_if_misread(kinds, rate, tail)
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
    first, last = _to_variate(np.array([min(ends), max(ends)]) * rate)

    ax = axes_or_new(ax)
    bands: list[tuple[Sequence[ArrayLike], str, Any]] = []
    for label, model in models:
        periods = _from_variate(np.linspace(first, last, _CURVE_POINTS)) / rate
        (line,) = ax.plot(periods, model.return_level(periods, rate=rate, tail=tail), label=label)
        if level is not None and isinstance(model, Fit):
            periods = _from_variate(np.linspace(first, last, _BAND_POINTS)) / rate
            found = model.interval(periods, level, rate=rate, tail=tail)
            name = f"{100 * level:g}% interval ({found.method})"
            bands.append(((periods, found.lower, found.upper), name, line.get_color()))
    if band is not None:
        colour = ax.lines[-len(models)].get_color() if models else "C0"
        bands.append((band, literal(band_label), colour))
    details = models[0][1].details if models and isinstance(models[0][1], Fit) else {}
    low_threshold = float(details.get("low_threshold", 0)) or -np.inf
    if censored:
        draw_censored(ax, censored, placed, low_threshold)
    else:
        _draw_observations(ax, observed, low_threshold if len(observed) == 1 else -np.inf)
    shade(ax, bands)
    _period_axis(ax, gumbel, rate, min(ends), max(ends))
    if ax.get_yscale() == "linear":
        ax.ticklabel_format(axis="y", scilimits=(-4, 8), useOffset=False)
    unit = getattr(exact_part(censored) if censored else data, "unit", None)
    return finish(
        ax,
        "Return period (years)" + ", Gumbel scale" * gumbel,
        f"Return level ({literal(unit)})" if unit else "Return level",
        loc="upper left" if upper else "upper right",
    )


def qq(
    fits: Models, data: Any, *, positions: str | float = "gringorton", ax: Axes | None = None
) -> Axes:
    """The ordered `data` against each fit's quantiles at their plotting `positions`.

    `fits` is as in `frequency_curve`. A perfect fit lies on the diagonal.
    """
    (models, _), ordered = _labelled_models(fits), _ordered(data)
    probabilities = plotting_positions(ordered.size, positions)
    ax = axes_or_new(ax)
    for index, (label, model) in enumerate(models):
        marker = MARKERS[index % len(MARKERS)]
        ax.plot(model.ppf(probabilities), ordered, marker, markersize=4, alpha=0.8, label=label)
    ax.axline((ordered[0], ordered[0]), slope=1, color="0.4", linewidth=0.8, zorder=1)
    unit = f" ({literal(data.unit)})" if getattr(data, "unit", None) else ""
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
        default = type(dist).__name__ + (f" by {model.method}" if isinstance(model, Fit) else "")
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
            style: dict[str, Any] = {"marker": MARKERS[index % len(MARKERS)], "label": name}
        else:
            label = name if named else f"{len(observed)} sites" * (index == 0)
            style = {"marker": "o", "color": "0.15" if named else "0.5", "label": label}
        is_low = x < low_threshold
        points = periods[~is_low], x[~is_low]
        ax.plot(*points, linestyle="", markersize=4, fillstyle="none", zorder=1.9, **style)
        draw_low_outliers(ax, periods[is_low], x[is_low], low_threshold)


def _to_variate(events: Floats) -> Floats:
    """Gumbel's reduced variate. matplotlib also asks about periods that cannot occur."""
    return -np.log(-np.log1p(-1 / np.clip(events, 1 + 1e-12, 1e300)))


def _from_variate(variate: Floats) -> Floats:
    return -1 / np.expm1(-np.exp(-np.clip(variate, -700, 700)))


def _period_axis(ax: Axes, gumbel: bool, rate: float, shortest: float, longest: float) -> None:
    if gumbel:
        scale = (lambda t: _to_variate(t * rate), lambda y: _from_variate(y) / rate)
        ax.set_xscale("function", functions=scale)
    else:
        ax.set_xscale("log")
    steps = (1, 2, 5) if longest / shortest < 5000 else (1,)
    rounded = LogLocator(subs=steps, numticks=99).tick_values(shortest, longest)
    ticks = [t for t in rounded if shortest <= t <= longest * (1 + 1e-9)]
    ax.set_xticks(([1.1] if gumbel and rate == 1 else []) + ticks)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda period, _: f"{period:g}"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.tick_params(axis="x", labelsize="small")
    ax.autoscale(axis="x")

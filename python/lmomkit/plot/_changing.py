"""A record with return levels that move with its covariates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from lmomkit._analysis.covariates import as_numbers
from lmomkit._analysis.nonstationary import NonstationaryFit, standardised
from lmomkit._analysis.result import parts_of
from lmomkit._base.checks import Floats, floats
from lmomkit._base.errors import Status
from lmomkit._models.levels import ANNUAL, UPPER, Tail
from lmomkit._models.words import method_words
from lmomkit.plot._axes import axes_or_new, finish, literal
from lmomkit.plot._bands import shade
from lmomkit.plot._curves import qq
from lmomkit.plot._style import colour_of, dashes

_CURVE_POINTS = 40


def moving_levels(
    model: NonstationaryFit,
    periods: ArrayLike = (2, 10, 100),
    *,
    at: Mapping[str, Any] | None = None,
    times: Any = None,
    level: float | None = None,
    rate: float = ANNUAL,
    tail: Tail = UPPER,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """The observations, and the return levels under the covariates of each, against the first.

    Parameters
    ----------
    model : NonstationaryFit
        Of one series.
    periods : list of float
    at : mapping, optional
        Further steps to which the curves go on, as `NonstationaryFit.return_level` takes them.
    times : array_like, optional
        What to put on the x axis instead, with an item for each value.
    level : float, optional
        Shades the interval of the longest period.
    rate, tail
        As in `Fit.return_level`.
    ax : Axes, optional
    **options
        Those of `NonstationaryFit.interval`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> years = np.arange(1961, 2021)
    >>> x = lk.Gumbel(loc=100 + 0.5 * (years - 1961), scale=10).rvs(60, 1)
    >>> model = lk.fit_nonstationary(x, loc={"year": years})
    >>> lk.plot.moving_levels(model, at={"year": 2050}, level=0.9).get_xlabel()
    'year'
    """
    spec, results, _ = parts_of(model := _one_model(model))
    values, first = results.arrays["values"], spec.names[0]
    present = ~np.isnan(values)
    steps = {name: column[present] for name, column in spec.covariates(results.arrays).items()}
    observed = x = steps[first] if times is None else _times_of(times, present)
    if at is not None:
        if times is not None:
            raise TypeError("give at= or times=, not both")
        model.at(**at)  # checks them
        further = np.broadcast_arrays(*(np.ravel(as_numbers(name, at[name])) for name in steps))
        steps = {name: np.r_[steps[name], more] for name, more in zip(steps, further, strict=True)}
        x = steps[first]
    if times is None and len(steps) == 1:  # the curves are smooth
        steps = {first: (x := np.linspace(x.min(), x.max(), _CURVE_POINTS))}
    order = np.argsort(x, kind="stable")
    x, steps = x[order], {name: column[order] for name, column in steps.items()}

    ax, years = axes_or_new(ax), np.unique(floats("periods", periods))[::-1]
    curves = np.asarray(model.return_level(years, at=steps, rate=rate, tail=tail))
    colour = colour_of(spec.fit.family.name)
    for index, (period, curve) in enumerate(zip(years, curves, strict=True)):
        ax.plot(x, curve, color=colour, linestyle=dashes(index), label=f"{period:,g}-year level")
    ax.plot(observed, values[present], "o", c="0.15", ms=4, fillstyle="none", label="Observed")
    if level is not None:
        found = model.interval(years[0], level, at=steps, rate=rate, tail=tail, **options)
        name = f"{100 * level:g}% interval ({found.method})"
        shade(ax, [((x, found.lower, found.upper), name, colour)])
    elif options:
        raise TypeError(f"{min(options)}= is for an interval, so it needs level=")
    ax.ticklabel_format(axis="x", scilimits=(-4, 8), useOffset=False)
    fitted = f"{spec.fit.family.__name__} by {method_words(spec.fit.method)}"
    title = f"{present.sum():,} values\n{fitted}, moving with {', '.join(spec.names)}"
    ax.set_title(literal(title), fontsize="medium")
    return finish(ax, literal(first) if times is None else "Time", "Level")


def residual_qq(
    model: NonstationaryFit, *, positions: str | float = "gringorton", ax: Axes | None = None
) -> Axes:
    """The Q-Q plot of a fit with covariates: its ordered `residuals` against their own quantiles.

    Parameters
    ----------
    model : NonstationaryFit
        Of one series.
    positions, ax
        As in `qq`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import lmomkit as lk
    >>> model = lk.fit_nonstationary(lk.Gumbel().rvs(60, 1), loc={"year": range(1961, 2021)})
    >>> lk.plot.residual_qq(model).get_ylabel()
    'Residual'
    """
    standard, residuals = standardised(_one_model(model))
    name = f"{parts_of(model)[0].fit.family.__name__} with covariates"
    ax = qq({name: standard}, residuals, positions=positions, ax=ax)
    return finish(ax, "Fitted quantile, standardised", "Residual", loc="upper left")


def _one_model(model: NonstationaryFit) -> NonstationaryFit:
    """In memory, and without labels."""
    if not isinstance(model, NonstationaryFit):
        raise TypeError(f"expected the result of lk.fit_nonstationary, not {type(model).__name__}")
    if shape := parts_of(model)[1].source.labels.shape:
        raise ValueError(
            f"a plot is of one series, not of a batch of shape {shape}; choose one, as in model[0]"
        )
    if (status := Status(int((model := model.to_numpy()).status))) is not Status.OK:
        raise ValueError(f"this series has no fit to draw: {status.description}")
    return model


def _times_of(times: Any, present: Any) -> Floats:
    given: Floats = as_numbers("times", times)
    if given.shape not in (present.shape, (present.sum(),)):
        raise ValueError(f"times has shape {given.shape}, but the series has {present.size} values")
    return given[present] if given.shape == present.shape else given

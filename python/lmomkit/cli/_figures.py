"""The frequency curves that `fit`, `compare` and the report draw."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lmomkit.cli._analysis import Outcome
from lmomkit.cli._errors import collected_notes

MOST_PANELS = 12
_BAND_POINTS = 40


def check_site_count(flag: str, count: int, most: int) -> None:
    if count > most:
        raise ValueError(f"{flag} takes up to {most} sites, not {count:,}; choose some with --site")


def draw_curves(ax: Any, outcomes: Sequence[Outcome]) -> None:
    """One site's observations and fits, with the interval of the first if it has one."""
    from lmomkit import plot
    from lmomkit.plot._axes import literal

    first = outcomes[0]
    sample, found = first.sample, first.interval
    # A period of twice the record's length reaches past the rarest observation.
    longest = max(*first.periods, 2 * len(sample.record) / sample.rate)
    band: dict[str, Any] = {}
    if first.fit is not None and found is not None:
        periods = (1 + np.geomspace(0.01, longest * sample.rate - 1, _BAND_POINTS)) / sample.rate
        with collected_notes():  # failed replicates are in the outcome's remarks already
            dense = first.fit.interval(
                periods,
                found.level,
                method=found.method,
                replicates=found.replicates,
                seed=found.seed,
                rate=sample.rate,
                tail=first.tail,
            )
        band = {"band": (periods, dense.lower, dense.upper), "band_label": interval_name(first)}
    plot.frequency_curve(
        {outcome.title: outcome.fit for outcome in outcomes if outcome.fit is not None},
        sample.record,
        axis="gumbel" if sample.rate == 1 else "return-period",
        longest=longest,
        rate=sample.rate,
        tail=first.tail,
        ax=ax,
        **band,
    )
    ax.set_title(literal(sample.site))


def interval_name(outcome: Outcome) -> str:
    assert outcome.interval is not None
    method = outcome.interval.method
    name = method if method == "inversion" else f"{method} bootstrap"
    return f"{100 * outcome.interval.level:g}% interval by {name}"

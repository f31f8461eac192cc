"""Probability paper: an axis of return periods, each above its annual probability."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from lmomkit._base.checks import Floats
from lmomkit._models.families import Gumbel, Normal

PAPERS = ("gumbel", "normal", "return-period")
_ROOM_FOR_A_TICK = 0.075  # of the axis


@dataclass(frozen=True)
class Paper:
    """`rate` is events a year."""

    kind: str
    rate: float

    def place(self, periods: Floats) -> Floats:
        """The reduced variate. matplotlib also asks about periods that cannot occur."""
        events = np.clip(np.multiply(periods, self.rate), 1 + 1e-12, 1e300)
        return np.asarray(self._law.isf(1 / events))

    def period(self, variates: Floats) -> Floats:
        return np.asarray(1 / (self.rate * np.maximum(self._law.sf(variates), 1e-300)))

    @property
    def _law(self) -> Normal | Gumbel:
        return Normal() if self.kind == "normal" else Gumbel()

    def periods(self, shortest: float, longest: float, count: int) -> Floats:
        """Evenly spaced on the paper."""
        first, last = self.place(np.array([shortest, longest]))
        return self.period(np.linspace(first, last, count))

    def annual_probability(self, period: float) -> float:
        """Of at least one such event. Unless they are annual or monthly, they come at random."""
        if self.rate in (1, 12):
            each = min(1 / (self.rate * period), 1 - 1e-12)
            return float(-np.expm1(self.rate * np.log1p(-each)))
        return float(-np.expm1(-1 / period))

    def label(self, upper: bool) -> str:
        scale = {"gumbel": ", Gumbel scale", "normal": ", normal scale"}.get(self.kind, "")
        return (
            f"Return period (years){scale}\nAnnual {'' if upper else 'non-'}exceedance probability"
        )

    def rule(self, ax: Axes, shortest: float, longest: float) -> None:
        spacing: Callable[[Floats], Floats] = self.place
        if self.kind == "return-period":
            ax.set_xscale("log")
            spacing = np.log
        else:
            ax.set_xscale("function", functions=(self.place, self.period))
        ax.set_xticks(self._ticks(spacing, shortest, longest))
        ax.xaxis.set_major_formatter(FuncFormatter(self._tick_label))
        ax.xaxis.set_minor_locator(NullLocator())
        ax.tick_params(axis="x", labelsize="small")
        ax.autoscale(axis="x")

    def _ticks(
        self, spacing: Callable[[Floats], Floats], shortest: float, longest: float
    ) -> list[float]:
        """The roundest first, and then others wherever there is room."""
        tens, twos, fives = (
            LogLocator(subs=[step], numticks=99).tick_values(shortest, longest)
            for step in (1, 2, 5)
        )
        common = [1.01, 1.1, 1.25] if self.rate == 1 and self.kind != "return-period" else []
        room = _ROOM_FOR_A_TICK * np.ptp(spacing(np.array([shortest, longest])))
        ticks: list[float] = []
        for period in (*tens, *twos, *fives, *common):
            if shortest * (1 - 1e-9) <= period <= longest * (1 + 1e-9):
                *others, own = spacing(np.array([*ticks, period]))
                ticks += [float(period)] * all(abs(own - other) > room for other in others)
        return sorted(ticks)

    def _tick_label(self, period: float, _: int | None) -> str:
        share = 100 * self.annual_probability(period) if period > 0 else 100
        percent = np.format_float_positional(share, 2, fractional=False, trim="-")
        return f"{period:,.10g}\n{percent}%"

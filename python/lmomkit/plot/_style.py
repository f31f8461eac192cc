"""What looks the same in every figure: a family's colour, the dashes, and large numbers."""

import zlib
from typing import Any

from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, ScalarFormatter

MARKERS = "os^Dv<>PX*"
# The usual families have the colours of Okabe and Ito, which the colour-blind can tell apart.
_COLOURS = {
    "gev": "#0072b2", "glo": "#d55e00", "gno": "#009e73", "gpa": "#cc79a7",
    "pe3": "#e69f00", "lp3": "#882255", "gumbel": "#999933", "kappa": "#332288",
    "k3d": "#56b4e9", "exponential": "#6a3d9a", "normal": "#117733", "uniform": "#777777",
    "gamma": "#8c510a", "weibull": "#44aa99", "lognormal": "#e31a1c", "wakeby": "#4d4d00",
}  # fmt: skip
_OTHERS = (
    "#1b4f4f",
    "#b22222",
    "#7a4fbf",
    "#c08a2e",
    "#5c8ab8",
    "#6aa84f",
)  # of no built-in family
_DASHES: tuple[Any, ...] = (
    "-",
    "--",
    "-.",
    ":",
    (0, (7, 1.5, 1, 1.5, 1, 1.5)),
    (0, (2, 3)),
    (0, (10, 2)),
)
_HATCHES = ("", "///", "...", "xxx", "\\\\\\", "ooo", "++")


def colour_of(family: str) -> str:
    return _COLOURS.get(family) or other_colour(zlib.crc32(family.encode()))


def other_colour(index: int) -> str:
    return _OTHERS[index % len(_OTHERS)]


def colour_of_series(name: str, index: int) -> str:
    """Which may be named for a family, or for something else."""
    return _COLOURS.get(name.lower()) or other_colour(index)


def shade_of(colour: str, index: int) -> tuple[float, ...]:
    """The colour itself, and then lighter and darker ones."""
    share, towards = ((0, 0), (0.45, 1), (0.55, 0), (0.25, 1))[index % 4]
    return tuple(part + share * (towards - part) for part in to_rgb(colour))


def dashes(index: int) -> Any:
    return _DASHES[index % len(_DASHES)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def hatching(index: int) -> dict[str, Any]:
    return {"hatch": _HATCHES[index % len(_HATCHES)], "edgecolor": "white", "linewidth": 0}


class _Thousands(ScalarFormatter):
    def __init__(self) -> None:
        super().__init__(useOffset=False)
        self.set_powerlimits((-4, 10))

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = super().__call__(x, pos)
        whole, point, rest = text.partition(".")
        digits = whole.lstrip("-\N{MINUS SIGN}")
        return (
            f"{whole.removesuffix(digits)}{int(digits):,}{point}{rest}"
            if digits.isdecimal()
            else text
        )


def separate_thousands(axis: Axis) -> None:
    """Unless it has labels of its own, such as percentages."""
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        steps = (1,) if high > 1e4 * low else (1, 2, 5) if high > 6 * low else range(1, 10)
        if high > 1.5 * low:
            axis.set_major_locator(LogLocator(subs=list(steps)))
        axis.set_major_formatter(FuncFormatter(_in_full))
        axis.set_minor_formatter(NullFormatter() if high > 1.5 * low else FuncFormatter(_in_full))
    elif type(axis.get_major_formatter()) is ScalarFormatter:
        axis.set_major_formatter(_Thousands())


def _in_full(value: float, _: int) -> str:
    return f"{value:,.10g}"

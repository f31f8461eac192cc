"""Frequency analysis of extremes by L-, TL-, LH- and LQ-moments."""

import importlib
from typing import TYPE_CHECKING, Any

from lmomkit._config import __version__, show_config
from lmomkit._distribution import Distribution
from lmomkit._families import (
    GEV,
    GLO,
    GNO,
    GPA,
    K3D,
    LP3,
    PE3,
    Exponential,
    Gamma,
    Gumbel,
    Kappa,
    LogNormal,
    Normal,
    Uniform,
    Wakeby,
    Weibull,
)
from lmomkit._fit import Fit
from lmomkit._fitting import fit
from lmomkit._goodness import divergence, goodness, ise
from lmomkit._intervals import Interval
from lmomkit._methods import LH, LQ, LS, ML, MOM, TL, L, Method
from lmomkit._moments import moments, pwm
from lmomkit._positions import plotting_positions
from lmomkit._procedures import Estimator, Selector
from lmomkit._selection import Selection, select
from lmomkit._simulation.parents import Inhomogeneous
from lmomkit._simulation.result import Simulation
from lmomkit._simulation.run import simulate
from lmomkit._status import FitError, FitWarning, Status
from lmomkit._storage import load, save
from lmomkit._tuning import Tuning, tune_lq

if TYPE_CHECKING:
    from lmomkit import plot as plot
    from lmomkit._extremes import block_maxima, block_minima, peaks_over_threshold
    from lmomkit.io import ReadError, Record, read
    from lmomkit.regional import Region

__all__ = [
    "GEV",
    "GLO",
    "GNO",
    "GPA",
    "K3D",
    "LH",
    "LP3",
    "LQ",
    "LS",
    "ML",
    "MOM",
    "PE3",
    "TL",
    "Distribution",
    "Estimator",
    "Exponential",
    "Fit",
    "FitError",
    "FitWarning",
    "Gamma",
    "Gumbel",
    "Inhomogeneous",
    "Interval",
    "Kappa",
    "L",
    "LogNormal",
    "Method",
    "Normal",
    "ReadError",
    "Record",
    "Region",
    "Selection",
    "Selector",
    "Simulation",
    "Status",
    "Tuning",
    "Uniform",
    "Wakeby",
    "Weibull",
    "__version__",
    "block_maxima",
    "block_minima",
    "divergence",
    "fit",
    "goodness",
    "ise",
    "load",
    "moments",
    "peaks_over_threshold",
    "plotting_positions",
    "pwm",
    "read",
    "save",
    "select",
    "show_config",
    "simulate",
    "tune_lq",
]

# The layers above the core load on first use, which keeps the import light.
_LAZY = {
    **dict.fromkeys(("read", "Record", "ReadError"), "io"),
    **dict.fromkeys(("block_maxima", "block_minima", "peaks_over_threshold"), "_extremes"),
    "Region": "regional",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "plot":
            return importlib.import_module("lmomkit.plot")
        if name not in _LAZY:
            raise AttributeError(f"module 'lmomkit' has no attribute {name!r}")
        return getattr(importlib.import_module(f"lmomkit.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "plot"]

"""Frequency analysis of extremes by L-, TL-, LH- and LQ-moments.

Start with `fit`, which lists the families and the methods, or with `analyse`, which goes from a
file or a daily series to design values. `Region` pools several sites, `simulate` compares
estimators, and `lmomkit.plot` draws the results.

Examples
--------
>>> import lmomkit as lk
>>> peaks = [31, 45, 28, 77, 52, 39, 61, 35, 48, 110]
>>> lk.fit(peaks, "gev").return_level([10, 100]).round()
array([ 83., 173.])
"""

import importlib
from typing import TYPE_CHECKING, Any

from lmomkit import _old_pickles
from lmomkit._analysis.fit import Fit, fit
from lmomkit._analysis.goodness import divergence, goodness, ise
from lmomkit._analysis.index import IndexFit, fit_index, standardized_index
from lmomkit._analysis.interval import Interval
from lmomkit._analysis.moments import moments, pwm
from lmomkit._analysis.nonstationary import NonstationaryFit
from lmomkit._analysis.regression import fit_nonstationary
from lmomkit._analysis.selection import Selection, select
from lmomkit._analysis.significance import GoodnessTest, goodness_test
from lmomkit._analysis.trend import Trend, trend
from lmomkit._analysis.tuning import Tuning, tune_lq
from lmomkit._base.config import __version__, show_config
from lmomkit._base.errors import FitError, FitWarning, Status
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import (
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
from lmomkit._models.methods import EMA, LH, LQ, LS, ML, MOM, TL, L, Method
from lmomkit._models.positions import plotting_positions
from lmomkit._models.procedures import Estimator, Selector
from lmomkit._models.zeros import ZeroInflated
from lmomkit._records.blocks import BlockExtremes, block_maxima, block_minima
from lmomkit._records.censored import Censored
from lmomkit._records.peaks import Peaks, peaks_over_threshold
from lmomkit._records.record import Record
from lmomkit._simulation.parents import Inhomogeneous
from lmomkit._simulation.result import Simulation, Spread
from lmomkit._simulation.run import simulate
from lmomkit._simulation.totals import Measured
from lmomkit._storage import load, save

if TYPE_CHECKING:
    from lmomkit import plot as plot
    from lmomkit._models.defined import define_family
    from lmomkit._sites.analysis import Analysis, Site, analyse
    from lmomkit._sites.comparison import Comparison, compare
    from lmomkit._sites.thresholds import ThresholdScan, scan_thresholds
    from lmomkit.io import ReadError, read
    from lmomkit.regional import Region

__all__ = [  # noqa: RUF022
    "GEV", "GLO", "GNO", "GPA", "PE3", "LP3", "Kappa", "K3D", "Gumbel", "Exponential", "Normal",
    "Uniform", "Gamma", "Weibull", "LogNormal", "Wakeby", "Distribution", "define_family",
    "L", "TL", "LH", "LQ", "ML", "MOM", "LS", "EMA", "Method",
    "moments", "pwm", "fit", "Fit", "Interval", "FitError", "FitWarning", "Status",
    "goodness", "divergence", "ise", "plotting_positions", "select", "Selection",
    "tune_lq", "Tuning",
    "trend", "Trend", "goodness_test", "GoodnessTest", "scan_thresholds", "ThresholdScan",
    "fit_nonstationary", "NonstationaryFit",
    "ZeroInflated", "standardized_index", "fit_index", "IndexFit",
    "analyse", "Analysis", "Site", "compare", "Comparison", "Region",
    "read", "ReadError", "Record", "block_maxima", "block_minima", "BlockExtremes",
    "peaks_over_threshold", "Peaks", "Censored",
    "simulate", "Simulation", "Estimator", "Selector", "Inhomogeneous", "Measured", "Spread",
    "save", "load", "show_config", "__version__",
]  # fmt: skip

# The layers above the core load on first use, which keeps the import light.
_LAZY = {
    **dict.fromkeys(("read", "ReadError"), "io"),
    **dict.fromkeys(("analyse", "Analysis", "Site"), "_sites.analysis"),
    **dict.fromkeys(("compare", "Comparison"), "_sites.comparison"),
    **dict.fromkeys(("scan_thresholds", "ThresholdScan"), "_sites.thresholds"),
    "Region": "regional",
    "define_family": "_models.defined",
}
_old_pickles.register()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "plot":
            return importlib.import_module("lmomkit.plot")
        if name not in _LAZY:
            raise AttributeError(f"module 'lmomkit' has no attribute {name!r}")
        return getattr(importlib.import_module(f"lmomkit.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "plot"]

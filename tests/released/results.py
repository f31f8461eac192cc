"""One of every kind of result, made through the public API, and the numbers that describe each."""

import dataclasses
import io
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

import lmomkit as lk
from lmomkit import studies
from lmomkit.compat import distr

X = lk.GEV(loc=100, scale=30, k=-0.1).rvs((30, 6), random_state=1)
# The fourth series is skewed to the left, so a lognormal falls back; the last has no fit.
MIXED = np.column_stack([X[:, :3], 400 - X[:, 3], X[:, 4], np.full(30, np.nan)])
DAYS = np.arange("2000-01-01", "2012-01-01", dtype="datetime64[D]")
FLOWS = lk.LogNormal(scale=20, s=0.6).rvs(DAYS.size, random_state=2)
ESTIMATORS = {
    "L": lk.Estimator("kappa", fallback="glo"),
    "best": lk.Selector("ppc", ["gev", "gpa"], lk.LQ()),
}
FAMILIES = "GEV GLO GNO GPA K3D LP3 PE3 Exponential Gamma Gumbel Kappa LogNormal Normal Uniform "
FAMILIES += "Wakeby Weibull"
STUDY = {"parent": lk.GEV(k=[-0.1, 0.2]), "n": 20, "estimators": ESTIMATORS, "probs": [0.9, 0.99]}
LONG_STUDY = STUDY | {"replicates": 400_000, "seed": 4}


def frame():
    return pd.DataFrame(MIXED, columns=pd.Index(list("ABCDEF"), name="site"))


def grid():
    coords = {"lat": [50.0, 51.0], "lon": [1, 2, 3]}
    return xr.DataArray(MIXED.reshape(30, 2, 3), coords, ("t", "lat", "lon"), attrs={"units": "mm"})


def lazy():
    return grid().chunk(lat=1)


def with_fallback(x):
    return lk.fit(x, "lognormal", lk.LH(1), fallback="gev")


def region():
    return lk.Region({f"site {i}": (i + 1) * X[: 20 + i, i] for i in range(6)})


def error_of(call, *arguments):
    try:
        call(*arguments)
    except ValueError as error:
        error.__context__ = None  # once Dask is loaded, a pickle would hold the tracebacks
        return error.with_traceback(None)


PLAIN = {
    "methods": lambda: [lk.L(), lk.TL(1, 2), lk.LH(3), lk.LQ(), lk.ML(), lk.MOM(), lk.LS("hazen")],
    "distribution": lambda: lk.Kappa(k=[-0.1, 0.2], h=0.5),
    "every-family": lambda: [
        getattr(lk, name).from_moments([10, 2, 0.2, 0.16, 0.07]) for name in FAMILIES.split()
    ],
    "scipy": lambda: [
        dist.to_scipy()
        for dist in (
            lk.GNO(k=0.1),
            lk.LP3(skew=0.2),
            lk.Wakeby(alpha=5, beta=2, gamma=1, delta=0.1),
        )
    ],
    "compat": lambda: [distr.gev(0.1, 5, 2), distr.glo(-0.1), distr.wak(2, 1, 0.1, 0, 5)],
    "fit": lambda: lk.fit(X[:, 0], "gpa", lk.LQ.trimean(), loc=5),
    "fit-by-fallback": lambda: with_fallback(MIXED[:, 3]),
    "batch": lambda: with_fallback(MIXED),
    "batch-special-case": lambda: lk.fit(MIXED[:12], "kappa", fallback="glo"),
    "interval": lambda: lk.fit(X).interval([10, 100], replicates=99),
    "selection": lambda: lk.select(X[:, 0]),
    "selection-batch": lambda: lk.select(MIXED, "ppc"),
    "tuning": lambda: lk.tune_lq(X[:, 0], "gev", step=0.1),
    "estimators": lambda: ESTIMATORS,
    "simulation": lambda: lk.simulate(**STUDY, replicates=12, seed=3, keep=True),
    "simulation-inhomogeneous": lambda: lk.simulate(
        lk.Inhomogeneous(lk.Gumbel(loc=5), cv=[0, 0.1]), 20, ESTIMATORS, 0.9, 50, seed=3
    ),
    "simulation-parts": lambda: [
        (sim := lk.simulate(**STUDY, replicates=50, seed=3)).efficiency("L", "best"),
        sim.ratios,
    ],
    "status": lambda: lk.Status.CONSTANT,
    "errors": lambda: [error_of(lk.fit, [2, 2, 2]), error_of(lk.read, io.StringIO(""))],
    "record": lambda: lk.read(io.StringIO("year,Avon\n2001,31.5\n2002,-999\n2003,47"))["Avon"],
    "block-maxima": lambda: lk.block_maxima(FLOWS, "water-year", dates=DAYS),
    "block-minima": lambda: lk.block_minima(FLOWS[:500], "month", dates=DAYS[:500]),
    "peaks": lambda: lk.peaks_over_threshold(FLOWS, 90, dates=DAYS),
    "region": region,
    "discordancy": lambda: region().discordancy(),
    "region-test": lambda: region().test(replicates=50),
    "regional-fit": lambda: region().fit("glo"),
    "regional-accuracy": lambda: region().fit().accuracy([0.9, 0.99], replicates=50),
    "reproduction": lambda: studies.reproduce("k3d-lh", data=X[:10, 0]),
}
LABELLED = {
    "frame-fit": lambda: with_fallback(frame()),
    "frame-selection": lambda: lk.select(frame()),
    "grid-fit": lambda: with_fallback(grid()),
    "grid-cell-fit": lambda: lk.fit(grid()[:, 0, 1], "gpa", loc=5),
    "grid-selection": lambda: lk.select(grid(), "ppc"),
    "grid-interval": lambda: lk.fit(grid()).interval([10, 100], replicates=39),
}
LAZY = {
    "lazy-fit": lambda: with_fallback(lazy()),
    "lazy-selection": lambda: lk.select(lazy(), "ppc"),
    "lazy-interval": lambda: lk.fit(lazy()).interval([100], method="resampling", replicates=39),
    "lazy-arrays": lambda: [
        lk.moments(x := lazy()),
        lk.pwm(x),
        (fit := lk.fit(x)).return_level([10, 100]),
        fit.return_period(200),
        lk.goodness(x, fit, "ks"),
        (selection := lk.select(x)).best,
        selection.return_level(100),
    ],
}
SEEDED = {
    **{
        f"interval-{method}": lambda method=method: with_fallback(MIXED).interval(
            [10, 100], method=method, replicates=199, seed=7
        )
        for method in ("inversion", "studentized", "parametric", "resampling")
    },
    "interval-lp3-lower": lambda: lk.fit(X, "lp3").interval(50, rate=2, tail="lower", seed=7),
    "interval-known-bound": lambda: lk.fit(X, "gpa", loc=5).interval(50, replicates=199, seed=7),
    "simulation-long": lambda: lk.simulate(**LONG_STUDY),
    "simulation-own-parent": lambda: lk.simulate(np.sqrt, 15, lk.Estimator(), 0.9, 200, seed=5),
    "random-values": lambda: lk.PE3(skew=[0.5, 1]).rvs((3, 2), random_state=7),
}
PICKLED = PLAIN | LABELLED | LAZY
SAVED = [
    *("distribution", "fit", "fit-by-fallback", "batch", "batch-special-case"),
    *("simulation", "simulation-inhomogeneous", "frame-fit", "grid-fit", "grid-cell-fit"),
]

# The attributes that the first release gave each type of result, where they are not its fields.
_ATTRIBUTES = {
    "Fit": "family method dist params n ok status excluded",
    "Selection": "criterion best status scores fits",
    "Simulation": "parent n estimators probs seed replicates truth mean std bias rmse "
    "failures failures_by_cause selection params ratios",
    "BlockExtremes": "site values dates unit codes left_out notes step blocks dropped",
    "Peaks": "site values dates left_out notes threshold years rate",
    "Record": "site values dates unit codes left_out notes step is_time_series",
    "Region": "names method n index ratios regional_moments",
    "RegionalFit": "family method params",
}


def describe(item):
    """All that a user can read from a result, in the types of JSON."""
    with warnings.catch_warnings(action="ignore", category=lk.FitWarning):
        return _describe(item)


def _describe(item):
    kinds = [kind.__name__ for kind in type(item).__mro__]
    if known := next((kind for kind in kinds if kind in _ATTRIBUTES), None):
        found = {name: getattr(item, name) for name in _ATTRIBUTES[known].split()}
        if hasattr(item, "return_level"):
            found["levels"] = item.return_level([10, 100])
        if known == "Simulation":
            found["parent"] = found["parent"] if not callable(item.parent) else "function"
            found["rmse_se"] = item.standard_error("rmse")
            found["estimates"] = getattr(item, "estimates", None)
        return {"type": known, **_describe(found)}
    if isinstance(item, (lk.Method, lk.Estimator, lk.Selector, lk.Status)):
        return repr(item)
    if isinstance(item, lk.Distribution):
        return {"name": item.name, **_describe(item.params), "median": _describe(item.ppf(0.5))}
    if isinstance(item, Exception):
        return [type(item).__name__, str(item), _describe(getattr(item, "status", None))]
    if hasattr(item, "ppf"):
        return _describe(item.ppf([0.1, 0.99]))
    if isinstance(item, xr.DataArray):
        coords = {name: values.values for name, values in item.coords.items()}
        return _describe([item.name, item.dims, item.attrs, coords, item.values])
    if isinstance(item, (pd.Series, pd.DataFrame)):
        return _describe([[list(axis) for axis in item.axes], item.to_numpy()])
    if dataclasses.is_dataclass(item):
        return {each.name: _describe(getattr(item, each.name)) for each in dataclasses.fields(item)}
    if isinstance(item, Mapping):
        return {str(key): _describe(value) for key, value in item.items()}
    if isinstance(item, (np.ndarray, np.generic)):
        return (item.astype(str) if item.dtype.kind in "Mm" else item).tolist()
    return [_describe(each) for each in item] if isinstance(item, (list, tuple)) else item


def make(name):
    with warnings.catch_warnings(action="ignore", category=lk.FitWarning):
        return (PICKLED | SEEDED)[name]()


def controls():
    """Objects of pandas, xarray and Dask alone. Their own pickles change between their releases."""
    return {"labelled": [frame(), grid()], "lazy": lazy().data.map_blocks(np.negative)[0]}

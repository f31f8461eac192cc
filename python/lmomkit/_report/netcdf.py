"""The results of `lmomkit fit` for a grid, as NetCDF under the CF conventions."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lmomkit._analysis.fit import Fit
from lmomkit._analysis.interval import Interval
from lmomkit._analysis.remarks import warn_if_no_mean, without_mean
from lmomkit._analysis.result import parts_of
from lmomkit._base.config import __version__, thread_count
from lmomkit._base.errors import Status, caution, describe_counts, option, warn
from lmomkit._base.extras import require
from lmomkit._report.levels import interval_name
from lmomkit._report.notation import method_spec
from lmomkit.io._netcdf import Cube

_MOST_WORKERS = 8  # Each holds a few chunks, and only one reads at a time.
_PARAMETERS = {
    "k": "shape k, which is negative for a heavy upper tail",
    "p0": "probability of a zero",
}


def as_dataset(
    cube: Cube, fit: Fit, levels: Any, found: Interval | None, settings: Mapping[str, Any]
) -> Any:
    """Lazy. `settings` become attributes of the file."""
    source = cube.variable
    subject = source.attrs.get("long_name", source.name)
    described: dict[str, tuple[Any, str]] = {"return_level": (levels, f"return level of {subject}")}
    if found is not None:
        for side in ("lower", "upper"):
            described[side] = getattr(found, side), f"{side} limit of the {interval_name(found)}"
    for name, values in fit.params.items():
        described[name] = (
            values,
            _PARAMETERS.get(name, f"parameter {name} of the fitted {fit.family}"),
        )
    described |= {
        "status": (fit.status, "outcome of the fit"),
        "n": (fit.n, "number of values fitted"),
        "excluded": (fit.excluded, "number of values outside the fitted support"),
    }
    if clashes := [name for name in described if name in levels.coords or name in levels.dims]:
        raise ValueError(
            f"the output has a variable {clashes[0]!r}, and so has the grid; rename that"
        )
    dataset = levels.coords.to_dataset().assign_coords(cube.bounds)
    for name, (values, long_name) in described.items():
        dataset[name] = values.assign_attrs(long_name=long_name)
        if "grid_mapping" in source.encoding:
            dataset[name].encoding["grid_mapping"] = source.encoding["grid_mapping"]
    dataset["status"].attrs |= {
        "flag_values": np.array(list(Status), np.uint8),
        "flag_meanings": " ".join(status.name.lower() for status in Status),
    }
    dataset["return_level"].attrs["ancillary_variables"] = (
        "lower upper " * (found is not None) + "status n"
    )
    dataset["period"].attrs |= {"long_name": "return period", "units": "year"}
    for name in dataset.coords:  # CF allows a coordinate no missing values
        dataset[name].encoding.setdefault("_FillValue", None)
    attrs = {"family": fit.family, "method": method_spec(fit.method), **settings}
    if found is not None:
        attrs |= {"confidence": found.level, "interval": found.method}
        attrs |= {"replicates": found.replicates, "seed": str(found.seed)}
    made = f"lmomkit {__version__}"
    return dataset.assign_attrs(
        Conventions="CF-1.9",
        title=f"Return levels of {subject}",
        source=made,
        history="\n".join(filter(None, [f"{made} fitted {source.name}", cube.history])),
        **{
            name: value if isinstance(value, float) else str(value)
            for name, value in attrs.items()
            if value not in (None, False)
        },
    )


def write(
    dataset: Any, path: Path, cube: Cube, fit: Fit, progress: Callable[[int, int], Any] | None
) -> str:
    """Reads and fits the data, once. Returns what became of the cells, and warns of any doubts."""
    dask, da = require("dask", "netcdf"), require("dask.array", "netcdf")

    spec, results, _ = parts_of(fit)
    status, levels = results.arrays["status"], dataset["return_level"].data
    checks = {
        "counts": da.bincount(status.ravel(), minlength=len(Status)),
        "codes": cube.codes,
        "no mean": without_mean(spec, results.arrays),
    }
    if "lower" in dataset:
        inside = (dataset["lower"].data <= levels) & (levels <= dataset["upper"].data)
        checks["doubtful"] = (~inside & ~np.isnan(levels)).any(axis=0).sum()
    with _reporting(progress), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        job = dataset.to_netcdf(path, engine="netcdf4", compute=False)
        workers = min(thread_count(None), _MOST_WORKERS)
        _, found = dask.compute(job, checks, scheduler="threads", num_workers=workers)

    counts, cells = found["counts"], status.size
    fitted, others = counts[: Status.FALLBACK + 1].sum(), describe_counts(counts)
    remedy = (
        "; for zeros, use " + option("zeros", True)
        if counts[Status.BELOW_BOUND] and not spec.zeros
        else ""
    )
    if not fitted:
        raise ValueError(f"none of the {cells:,} cells could be fitted ({others})" + remedy)
    if found["codes"]:
        caution(
            f"{found['codes']:,} values were left out as codes for no value, or as outside the "
            "valid range; to keep those that you did not name, set "
            + option("keep_sentinels", True)
        )
    if fitted < cells:
        warn(
            f"{cells - fitted:,} of {cells:,} cells have no fit, and the variable status says why"
            + remedy
        )
    warn_if_no_mean(found["no mean"])
    if found.get("doubtful"):
        warn(f"in {found['doubtful']:,} cells the interval lacks a limit, or excludes its estimate")
    return f"{fitted:,} of {cells:,} cells fitted" + f" ({others})" * bool(others)


@contextmanager
def _reporting(progress: Callable[[int, int], Any] | None) -> Iterator[None]:
    from dask.callbacks import Callback

    def after_task(_key: Any, _result: Any, _graph: Any, state: Any, _worker: Any) -> None:
        done = len(state["finished"])
        if progress is not None:
            progress(done, done + sum(len(state[key]) for key in ("ready", "waiting", "running")))

    with Callback(posttask=after_task):  # type: ignore[no-untyped-call]
        yield

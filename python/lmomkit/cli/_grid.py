"""`lmomkit fit` of a NetCDF file."""

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import lmomkit as lk
from lmomkit._base.files import replacing
from lmomkit._records.kinds import SampleKind
from lmomkit._records.sampling import Sampling
from lmomkit._records.sources import kind_of_grid
from lmomkit._report import netcdf
from lmomkit._report.formats import as_text
from lmomkit.cli import _output as out
from lmomkit.cli._errors import tell
from lmomkit.cli._options import Reading, option
from lmomkit.cli._progress import progress_bar
from lmomkit.cli._samples import Extremes, Levels
from lmomkit.cli._specs import parse_numbers
from lmomkit.io._netcdf import open_cube

_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")


@dataclass(frozen=True)
class Grid:
    variable: Annotated[
        str | None, option("The one to fit, if there are several.", "NAME", "NetCDF")
    ] = None
    dim: Annotated[
        str | None, option("Its dimension of time, if that is not clear.", "NAME", "NetCDF")
    ] = None


def refuse_unused(flags: Mapping[str, Any], kind: str) -> None:
    for name, value in flags.items():
        if value is not None and value is not False and value != []:
            raise ValueError(f"--{name.replace('_', '-')} does not apply to {kind}")


def fit_grid(
    file: str,
    grid: Grid,
    model: Mapping[str, Any],
    levels: Levels,
    asked: Any,
    extremes: Extremes,
    reading: Reading,
    output: Path | None,
    plot: Path | None,
) -> None:
    """`model` has keywords of `lk.fit`, and `asked` those of `Fit.interval` or None."""
    unused = vars(reading) | {"missing": None, "keep_sentinels": None, "site": levels.site}
    refuse_unused(unused | {"threshold": extremes.threshold}, "a NetCDF file")
    if (output is None and plot is None) or (output and output.suffix.lower() not in _SUFFIXES):
        raise ValueError(
            "the results for a NetCDF file are NetCDF too; name one, as in -o levels.nc"
        )
    sampling = Sampling(**vars(extremes))
    if sampling.kind is not None and levels.rate is not None:
        raise ValueError("the rate follows from --maxima or --minima; drop --rate")
    missing = parse_numbers("--missing", ",".join(reading.missing)) if reading.missing else []
    with ExitStack() as stack:
        cube = stack.enter_context(
            open_cube(
                file, grid.variable, grid.dim, not sampling.kind, missing, reading.keep_sentinels
            )
        )
        if sampling.kind and not cube.is_dated:
            raise ValueError(
                f"{cube.dim!r} has no dates, so no blocks can be taken; if the values are annual "
                "extremes already, drop --maxima or --minima, and give --tail for minima"
            )
        sample = sampling.take_blocks(cube.variable, cube.dim) if sampling.kind else cube.variable
        kind = _kind_of(sample, cube.dim, levels, sampling.kind is not None)
        counted: dict[str, Any] = {"rate": kind.rate, "tail": kind.tail}
        periods = [period for period in levels.periods_at(kind.rate) if period * kind.rate > 1]
        fit = lk.fit(sample, **model, loc=levels.loc, zeros=levels.zeros, dim=cube.dim)
        found = asked and fit.interval(periods, **asked, **counted)
        estimates = found.estimate if found else fit.return_level(periods, **counted)
        settings = {
            "sample": kind.description,
            **counted,
            "fallback": model["fallback"],
            "zeros": levels.zeros,
        }
        dataset = netcdf.as_dataset(cube, fit, estimates, found, settings | vars(extremes))
        if plot is not None:
            from lmomkit._report.figures import check_maps, maps_figure

            check_maps(dataset)
        # Until the block ends, any earlier output stays as it is.
        target = output or Path(stack.enter_context(tempfile.TemporaryDirectory())) / "levels.nc"
        path = stack.enter_context(replacing(target))
        with progress_bar("Fitting") as progress:
            summary = netcdf.write(dataset, path, cube, fit, progress)
        if plot is not None:
            out.save_figure(maps_figure(path), plot)
    out.emit(as_text([f"{cube.variable.name}: {kind.description}, {summary}"]), None)


def _kind_of(sample: Any, dim: Any, levels: Levels, is_taken: bool) -> SampleKind:
    kind = kind_of_grid(sample, dim)
    if kind.rate != 1 and "extremes" not in sample.attrs and levels.rate is None:
        raise ValueError(
            f"{sample.name!r} has {kind.rate:.6g} values a year, so they are not annual extremes; "
            "choose --maxima year (or water-year, or month) or --minima year. To count every "
            "value as an event, give --rate"
        )
    if kind.tail == "lower" and levels.tail is None and not is_taken:
        tell("note", "its attributes call the values minima, so the levels are of the lower tail")
    rate = kind.rate if levels.rate is None else levels.rate
    return replace(kind, rate=rate, tail=kind.tail if levels.tail is None else levels.tail.value)

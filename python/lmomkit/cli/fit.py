"""`lmomkit fit`: one family and method, for every site of a file."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import lmomkit as lk
from lmomkit._base.extras import require
from lmomkit._report.changing import changing_levels
from lmomkit._report.fits import render
from lmomkit._report.formats import quietly
from lmomkit._report.levels import SiteLevels, levels_of
from lmomkit._report.notation import method_spec
from lmomkit._sites.analysis import analyse_with_history
from lmomkit._sites.changing import analyse_changing
from lmomkit.cli import _options as flags
from lmomkit.cli import _output as out
from lmomkit.cli._covariates import Covariates
from lmomkit.cli._errors import tell
from lmomkit.cli._grid import Grid, fit_grid, refuse_unused
from lmomkit.cli._historic import Bulletin, History
from lmomkit.cli._options import option, with_option_groups
from lmomkit.cli._samples import Extremes, Levels
from lmomkit.cli._specs import parse_method
from lmomkit.io._netcdf import is_netcdf

_MOST_SITES_IN_A_REPORT = 50


IntervalName = StrEnum(
    "IntervalName", "INVERSION PROFILE STUDENTIZED PARAMETRIC RESAMPLING COHN NONE"
)
_INTERVAL_HELP = (
    "inversion, profile (for ml), studentized, parametric, resampling, cohn (for ema) or none. "
    "By default inversion, or the studentized bootstrap for wakeby and kernel-raw. For ml it is "
    "studentized with covariates, and profile for a censored record."
)


@with_option_groups
def fit(
    file: flags.File,
    *,
    family: Annotated[
        str | None,
        option(f"{flags.FAMILY_HELP} By default gev, gpa with --threshold, lp3 for ema.", "NAME"),
    ] = None,
    method: flags.MethodSpec = "l",
    fallback: flags.Fallback = None,
    levels: Levels,
    level: Annotated[float, option("Confidence level.", "SHARE", "Intervals")] = 0.9,
    interval: Annotated[IntervalName | None, option(_INTERVAL_HELP, "NAME", "Intervals")] = None,
    replicates: Annotated[int, option("Simulated samples.", "N", "Intervals")] = 2000,
    seed: Annotated[int, option("Their seed.", "N", "Intervals")] = 0,
    extremes: Extremes,
    covariates: Covariates,
    history: History,
    bulletin: Bulletin,
    grid: Grid,
    format: flags.OutputFormat = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    paper: flags.Paper,
    report: Annotated[
        Path | None, option("Write a self-contained HTML page.", "FILE", "Output")
    ] = None,
    reading: flags.Reading,
) -> None:
    """Fit each site of a file, or each cell of a NetCDF grid: return levels with intervals."""
    if not 0 < level < 1:
        raise ValueError(f"--level is a share between 0 and 1, such as 0.9, not {level:g}")
    chosen, options = bulletin.applied_to(parse_method(method)), vars(extremes) | vars(reading)
    out.check_outputs(output, plot, report, source=file)
    out.check_plot(plot)
    asked: Any = None
    if interval is not IntervalName.NONE:
        asked = {"level": level, "method": interval and interval.value}
        asked |= {"replicates": replicates, "seed": seed}
    if is_netcdf(file):
        unused = {"format": format, "report": report, **vars(covariates), **vars(history)}
        refuse_unused(unused | vars(paper), "a NetCDF file")
        default = "lp3" if isinstance(chosen, lk.EMA) else "gev"
        model = {"family": family or default, "method": chosen, "fallback": fallback}
        return fit_grid(file, grid, model, levels, asked, extremes, reading, output, plot)
    refuse_unused(vars(grid), "a file that is not NetCDF")
    sites: Any
    with quietly():
        if forms := covariates.forms():
            if fallback is not None or levels.zeros:
                raise ValueError("a fit with covariates takes neither --fallback nor --zeros")
            if isinstance(chosen, lk.EMA):
                raise ValueError("a fit with covariates is not offered by --method ema")
            refuse_unused(vars(history) | vars(paper), "a fit with covariates")
            at = covariates.conditions()
            changing = analyse_changing(
                file, family, chosen, forms, at, seed, **levels.keywords(), **options
            )
            sites = {site.name: site for site in changing}
        else:
            known = history.keywords()
            sites = analyse_with_history(
                file, family, chosen, known, fallback=fallback, **levels.keywords(), **options
            )
        periods = levels.periods_for(sites.values())
        if plot is not None:
            out.check_site_count("--plot", len(sites), out.MOST_PANELS)
        if report is not None:
            require("matplotlib", "plot")
            out.check_site_count("--report", len(sites), _MOST_SITES_IN_A_REPORT)
        results: Sequence[SiteLevels]
        if forms:
            results = [changing_levels(site, periods, asked) for site in changing]
        else:
            results = list(levels_of(sites, periods, asked and sites.interval(periods, **asked)))

    if plot is not None:
        from lmomkit._report.figures import curves_figure

        out.save_figure(curves_figure([[each] for each in results], paper.keywords()), plot)
    if report is not None:
        from lmomkit._report.page import report_page

        model = {"family": family or results[0].site.fit.family, "method": method_spec(chosen)}
        settings = {
            **model,
            "loc": results[0].site.loc,
            "fallback": fallback,
            "zeros": levels.zeros,
            **options,
            **vars(covariates),
            **vars(history),
        }
        out.emit(report_page(file, settings, results, paper.keywords()), report)
    out.emit(render(out.choose_format(format, output), results), output)
    if failed := sum(site.error is not None for site in sites.values()):
        tell("note", f"{failed:,} of {len(sites):,} sites could not be fitted")

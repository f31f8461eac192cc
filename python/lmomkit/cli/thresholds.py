"""`lmomkit thresholds`: the evidence for choosing a threshold."""

from typing import Annotated

from lmomkit._report.formats import quietly
from lmomkit._report.thresholds import render
from lmomkit._sites.samples import take_records
from lmomkit._sites.thresholds import scan_record
from lmomkit.cli import _options as flags
from lmomkit.cli import _output as out
from lmomkit.cli._options import option, with_option_groups
from lmomkit.cli._samples import Separation, Years
from lmomkit.cli._specs import parse_method, parse_numbers


@with_option_groups
def thresholds(
    file: flags.File,
    *,
    thresholds: Annotated[str | None, option("By default, 20 quantiles.", "LIST")] = None,
    separation: Separation = None,
    years: Years = None,
    method: flags.MethodSpec = "l",
    periods: Annotated[str, option("Return periods in years.", "LIST")] = "100",
    level: Annotated[float, option("Confidence level of the plot's bands.", "SHARE")] = 0.9,
    site: flags.Sites = None,
    format: flags.OutputFormat = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    reading: flags.Reading,
) -> None:
    """Fit the GPA over each of several thresholds of a time series, and suggest one."""
    out.check_outputs(output, plot, source=file)
    out.check_plot(plot)
    chosen, times = parse_method(method), parse_numbers("--periods", periods)
    levels = None if thresholds is None else parse_numbers("--thresholds", thresholds)
    records = take_records(file, site or None, dict(vars(reading)))
    if plot is not None:
        out.check_site_count("--plot", len(records), 1)
    with quietly():
        scans = [scan_record(each, levels, separation, chosen, years) for each in records.values()]
    if plot is not None:
        from lmomkit._report.figures import thresholds_figure

        out.save_figure(thresholds_figure(scans[0], max(times), level), plot)
    out.emit(render(out.choose_format(format, output), scans, times), output)

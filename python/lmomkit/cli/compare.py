"""`lmomkit compare`: families and methods side by side."""

from itertools import product
from typing import Annotated

import lmomkit as lk
from lmomkit._models.statistics import OF_A_SAMPLE
from lmomkit._report.comparison import render
from lmomkit._report.formats import Format
from lmomkit._report.levels import SiteLevels
from lmomkit._report.notation import method_spec
from lmomkit._sites.comparison import (
    DEFAULT_BOUNDED_FAMILIES,
    DEFAULT_FAMILIES,
    DEFAULT_METHODS,
    with_p_values,
)
from lmomkit.cli import _options as flags
from lmomkit.cli import _output as out
from lmomkit.cli._errors import tell
from lmomkit.cli._options import option, with_option_groups
from lmomkit.cli._samples import Extremes, Levels
from lmomkit.cli._specs import parse_method, split_list

_REPLICATES, _MOST_SITES_TESTED = 999, 20
_REPLICATES_HELP = (
    f"Simulated samples for each p-value; 0 for none. By default {_REPLICATES}, "
    f"for up to {_MOST_SITES_TESTED} sites, unless the output is CSV."
)
_FAMILY_HELP = (
    f"By default {','.join(DEFAULT_FAMILIES)}; "
    f"with a bound or threshold, {','.join(DEFAULT_BOUNDED_FAMILIES)}."
)


@with_option_groups
def compare(
    file: flags.File,
    *,
    family: Annotated[list[str] | None, option(_FAMILY_HELP, "LIST")] = None,
    method: Annotated[
        list[str] | None,
        option(f"{flags.METHOD_HELP} Repeat for more; by default l, lq and ml.", "SPEC"),
    ] = None,
    criterion: Annotated[
        str, option(f"The score to rank by: {', '.join(OF_A_SAMPLE)}.", "NAME")
    ] = "anderson-darling",
    replicates: Annotated[int | None, option(_REPLICATES_HELP, "N")] = None,
    seed: flags.Seed = 0,
    levels: Levels,
    extremes: Extremes,
    format: flags.OutputFormat = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    paper: flags.Paper,
    reading: flags.Reading,
) -> None:
    """Fit several families by several methods, and rank them by goodness of fit."""
    out.check_outputs(output, plot, source=file)
    out.check_plot(plot)
    families, methods = split_list(",".join(family or ())), list(map(parse_method, method or ()))
    options = levels.keywords() | vars(extremes) | vars(reading)
    options |= {"replicates": replicates or 0, "seed": seed}
    comparison = lk.compare(file, families or None, methods or None, criterion, **options)
    format = out.choose_format(format, output)
    if replicates is None and format is not Format.CSV:  # whose columns change only on request
        if len(comparison.ranked) <= _MOST_SITES_TESTED:
            comparison = with_p_values(comparison, _REPLICATES, seed)
        else:
            tell("note", f"for p-values of more than {_MOST_SITES_TESTED} sites, give --replicates")
    periods = levels.periods_for(comparison)
    sites = [[SiteLevels(each, periods) for each in fits] for fits in comparison.ranked.values()]
    if plot is not None:
        from lmomkit._report.figures import curves_figure

        out.check_site_count("--plot", len(sites), out.MOST_PANELS)
        out.save_figure(curves_figure(sites, paper.keywords()), plot)
    out.emit(render(format, sites, comparison.criterion, _unoffered(comparison, methods)), output)


def _unoffered(comparison: lk.Comparison, methods: list[lk.Method]) -> list[str]:
    tried = {(each.fit.family, each.fit.method) for each in comparison}
    families = sorted({family for family, _ in tried})
    pairs = product(families, methods or DEFAULT_METHODS)
    return [
        f"{family} by {method_spec(method)}"
        for family, method in pairs
        if (family, method) not in tried
    ]

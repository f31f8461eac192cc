"""`lmomkit region`: screen the sites, test the region and fit its growth curve."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import typer

import lmomkit as lk
from lmomkit._models.families import FAMILIES
from lmomkit._report import region as report
from lmomkit._report.formats import Format, as_json
from lmomkit._report.notation import for_command, method_spec
from lmomkit.cli import _options as flags
from lmomkit.cli import _output as out
from lmomkit.cli._errors import collected_notes, tell
from lmomkit.cli._options import option, with_option_groups
from lmomkit.cli._samples import Blocks
from lmomkit.cli._specs import parse_method, parse_numbers


@dataclass(frozen=True)
class Simulating:
    """The keywords of `accuracy`, under the same names."""

    level: Annotated[float, option("Level of the bounds.", "SHARE")] = 0.9
    correlation: Annotated[
        float, option("Correlation between sites in one year, for the bounds.", "R")
    ] = 0.0
    replicates: Annotated[int, option("How many regions to simulate.", "N")] = 2000
    seed: flags.Seed = 0


@with_option_groups
def region(
    file: flags.File,
    *,
    family: Annotated[
        str | None,
        option(f"One of {', '.join(FAMILIES)}. By default, that with the least |Z|.", "NAME"),
    ] = None,
    method: Annotated[str, option("l, tl, lh or lq, such as lh:2 or tl:0,1.", "SPEC")] = "l",
    periods: flags.Periods = None,
    site: flags.Sites = None,
    exclude: Annotated[
        list[str] | None, option("Leave out this site. Repeat for more.", "NAME")
    ] = None,
    index: Annotated[str | None, option("Index values of ungauged sites.", "LIST")] = None,
    rate: flags.Rate = None,
    simulating: Simulating,
    format: flags.OutputFormat = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    extremes: Blocks,
    threshold: Annotated[float | None, typer.Option(hidden=True)] = None,  # only to say why not
    reading: flags.Reading,
) -> None:
    """Pool the records of several sites, or a table of their L-moments, into one growth curve."""
    times = parse_numbers("--periods", flags.DEFAULT_PERIODS if periods is None else periods)
    ungauged = [] if index is None else parse_numbers("--index", index)
    out.check_outputs(output, plot, source=file)
    out.check_plot(plot)
    if not isinstance(moments := parse_method(method), (lk.L, lk.TL, lk.LH, lk.LQ)):
        raise ValueError(f"a region is pooled by l, tl, lh or lq, not by {method_spec(moments)}")
    options = vars(extremes) | vars(reading) | {"threshold": threshold, "rate": rate}
    pooled = lk.Region.read(file, moments, sites=site or None, exclude=exclude or (), **options)
    notes = list(map(for_command, pooled.notes))

    with collected_notes() as warned:
        try:
            discordancy = pooled.discordancy()
        except ValueError as reason:  # the rest of the analysis does not need it
            discordancy = None
            notes.append(str(reason))
        test = pooled.test(replicates=simulating.replicates, seed=simulating.seed)
        closest = min(test.Z, key=lambda name: np.nan_to_num(abs(test.Z[name]), nan=np.inf))
        fit = pooled.fit(closest if family is None else family)
        analysis = report.RegionalAnalysis(pooled, discordancy, test, fit, vars(simulating), times)
        document = report.region_document(analysis, ungauged)
    if family is None:
        notes.append(f"{fit.family} has the least |Z|; choose another family with --family")
    notes += [*fit.notes, *report.remarks_on_bounds(document["growth_curve"]), *warned]
    if plot is not None:
        from lmomkit._report.figures import region_figure

        figure = region_figure(pooled, fit, longest=max(*times, 10), **vars(simulating))
        out.save_figure(figure, plot)

    if (chosen := out.choose_format(format, output)) is Format.JSON:
        out.emit(as_json(document | {"notes": notes}), output)
        return
    if as_rows := chosen is Format.CSV:  # they have no place for the verdicts
        notes += test.notes + ([] if discordancy is None else [discordancy.verdict])
    for note in notes:
        tell("note", note)
    text = report.region_csv(document) if as_rows else report.region_text(analysis, document)
    out.emit(text, output)

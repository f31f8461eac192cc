"""`lmomkit fit`: one family and method, for every site of a file."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from lmomkit import __version__
from lmomkit._extras import require
from lmomkit._families import find_family
from lmomkit.cli._analysis import Confidence, Outcome, analyse, require_a_fit
from lmomkit.cli._design import Design, Levels
from lmomkit.cli._errors import tell
from lmomkit.cli._figures import MOST_PANELS, check_site_count, draw_curves
from lmomkit.cli._options import (
    FAMILY_HELP,
    Fallback,
    File,
    MethodSpec,
    Output,
    OutputFormat,
    Plot,
    Reading,
    option,
    with_option_groups,
)
from lmomkit.cli._output import (
    Format,
    Table,
    as_csv,
    as_json,
    as_text,
    check_outputs,
    check_plot,
    choose_format,
    emit,
    figure_file,
)
from lmomkit.cli._records import Extremes
from lmomkit.cli._report import MOST_SITES, report_page
from lmomkit.cli._specs import method_spec, parse_method
from lmomkit.cli._summary import levels_caption, levels_table, parameters_line


class IntervalName(StrEnum):
    INVERSION = "inversion"
    STUDENTIZED = "studentized"
    PARAMETRIC = "parametric"
    RESAMPLING = "resampling"
    NONE = "none"


_INTERVAL_HELP = (
    "inversion, studentized, parametric, resampling or none. By default inversion where it "
    "applies, and otherwise the studentized bootstrap."
)


@with_option_groups
def fit(
    file: File,
    *,
    family: Annotated[
        str | None, option(f"{FAMILY_HELP} By default gev, or gpa with --threshold.", "NAME")
    ] = None,
    method: MethodSpec = "l",
    fallback: Fallback = None,
    levels: Levels,
    level: Annotated[float, option("Confidence level.", "SHARE", "Intervals")] = 0.9,
    interval: Annotated[IntervalName | None, option(_INTERVAL_HELP, "NAME", "Intervals")] = None,
    replicates: Annotated[int, option("Simulated samples.", "N", "Intervals")] = 2000,
    seed: Annotated[int, option("Their seed.", "N", "Intervals")] = 0,
    extremes: Extremes,
    format: OutputFormat = None,
    output: Output = None,
    plot: Plot = None,
    report: Annotated[
        Path | None, option("Write a self-contained HTML page.", "FILE", "Output")
    ] = None,
    reading: Reading,
) -> None:
    """Fit each site of a file, and give its return levels with intervals."""
    if not 0 < level < 1:
        raise ValueError(f"--level is a share between 0 and 1, such as 0.9, not {level:g}")
    kind = find_family(family or ("gev" if extremes.threshold is None else "gpa"))
    chosen = parse_method(method)
    check_outputs(output, plot, report, source=file)
    check_plot(plot)
    design = Design(file, levels, extremes, reading)
    if plot is not None:
        check_site_count("--plot", len(design.samples), MOST_PANELS)
    if report is not None:
        require("matplotlib", "plot")
        check_site_count("--report", len(design.samples), MOST_SITES)

    confidence = None
    if interval is not IntervalName.NONE:
        confidence = Confidence(level, interval and interval.value, replicates, seed)
    model = design.model(kind, chosen, fallback)
    outcomes = analyse(design.samples, model, design.periods, design.tail, confidence)
    require_a_fit(outcomes)

    fitted = [outcome for outcome in outcomes if outcome.fit is not None]
    if plot is not None:
        with figure_file(plot, len(fitted)) as axes:
            for ax, outcome in zip(axes, fitted, strict=True):
                draw_curves(ax, [outcome])
    if report is not None:
        emit(report_page(design, outcomes), report)
    emit(_render(choose_format(format, output), design, outcomes), output)
    if failed := len(outcomes) - len(fitted):
        tell("note", f"{failed:,} of {len(outcomes):,} sites could not be fitted")


def _render(format: Format, design: Design, outcomes: Sequence[Outcome]) -> str:
    if format is Format.JSON:
        sites = [_document(design, outcome) for outcome in outcomes]
        return as_json({"sites": sites, "lmomkit": __version__})
    if format is Format.CSV:
        return as_csv(Table.of([row for each in outcomes for row in _rows(design, each)]))
    return "\n".join(as_text(_blocks(design, outcome)) for outcome in outcomes)


def _blocks(design: Design, outcome: Outcome) -> Iterator[str | Table]:
    yield design.heading(outcome.sample)
    yield from (f"Note: {note}" for note in design.notes(outcome.sample))
    if outcome.fit is None:
        yield f"No fit: {outcome.error}"
        return
    yield parameters_line(outcome)
    yield from (f"Note: {remark}" for remark in outcome.remarks)
    yield from ("", levels_caption(outcome), levels_table(outcome))


def _document(design: Design, outcome: Outcome) -> dict[str, Any]:
    sample, found = outcome.sample, outcome.interval
    interval = found and {
        "level": found.level,
        "method": found.method,
        "lower": outcome.by_period(found.lower),
        "upper": outcome.by_period(found.upper),
        "replicates": found.replicates,
        "failures": found.failures,
        "seed": found.seed,
    }
    return {
        "site": sample.site,
        "n": len(sample.record),
        **outcome.document(),
        "interval": interval,
        **design.document(sample),
        "notes": design.notes(sample) + outcome.remarks,
    }


def _rows(design: Design, outcome: Outcome) -> Iterator[dict[str, Any]]:
    site, found = _document(design, outcome), outcome.interval
    for index, period in enumerate(outcome.periods):
        yield {
            **{key: site[key] for key in ("site", "n", "family")},
            "method": method_spec(outcome.model.method),
            "period": int(period) if period.is_integer() else period,
            "return_level": outcome.levels[index],
            "lower": found and found.lower[index],
            "upper": found and found.upper[index],
            "confidence": found and found.level,
            "interval": found and found.method,
            **{key: site[key] for key in ("unit", "rate", "tail", "status")},
            "notes": "; ".join(filter(None, [outcome.error, *site["notes"]])),
            **outcome.params,
            **({"xi": site["xi"]} if "xi" in site else {}),
        }

"""`lmomkit reproduce`: one paper's tables and figures, beside its published values."""

from typing import Annotated

import typer

import lmomkit as lk
from lmomkit import studies
from lmomkit._base.text import TextTable, printable
from lmomkit._records.sampling import Sampling, known_sites
from lmomkit._report.formats import Format, as_csv, as_json, as_text
from lmomkit.cli import _options as flags
from lmomkit.cli import _output as out
from lmomkit.cli._errors import tell
from lmomkit.cli._options import option, with_option_groups
from lmomkit.cli._progress import progress_bar
from lmomkit.cli._samples import Extremes


@with_option_groups
def reproduce(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help=f"One of {', '.join(studies.NAMES)}.")
    ] = None,
    *,
    data: Annotated[
        str | None, option("Records for the data analysis, in place of a synthetic one.", "FILE")
    ] = None,
    site: flags.Sites = None,
    replicates: Annotated[int | None, option("Samples for each cell (the paper's).", "N")] = None,
    seed: flags.Seed = 1,
    threads: Annotated[int | None, option("Threads to use (all).", "N")] = None,
    format: flags.OutputFormat = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    reading: flags.Reading,
    extremes: Extremes,
) -> None:
    """Rebuild a paper's tables and figures beside its own values. Without NAME, list them."""
    chosen = out.choose_format(format, output)
    out.check_outputs(output, plot, source=data)
    out.check_plot(plot)
    if name is None:
        if data or plot:
            raise ValueError(f"name the study to reproduce: {', '.join(studies.NAMES)}")
        out.emit(_listing(chosen), output)
        return
    records = _records(data, site, reading, extremes)
    with progress_bar(name) as progress:
        result = studies.reproduce(
            name, replicates=replicates, seed=seed, data=records, threads=threads, progress=progress
        )
    out.emit(_formatted(result, chosen), output)
    if plot is not None:
        out.save_figure(result.plot(), plot)


def _listing(chosen: Format) -> str:
    header = ("name", "title", "citation")
    rows = [(study.name, study.title, study.citation) for study in studies.STUDIES.values()]
    if chosen is Format.JSON:
        return as_json({"studies": [dict(zip(header, row, strict=True)) for row in rows]})
    if chosen is Format.CSV:
        return as_csv(TextTable(header, rows))
    return as_text([TextTable(header[:2], [row[:2] for row in rows])])


def _records(
    file: str | None, sites: list[str] | None, reading: flags.Reading, extremes: Extremes
) -> dict[str, lk.Record] | None:
    if file is None:
        if sites or reading != flags.Reading() or extremes != Extremes():
            raise ValueError("the options that describe a file need one: give --data FILE")
        return None
    if extremes.minima:
        raise ValueError("the papers study the upper tail, so --minima does not apply")
    sampling, records = Sampling(**vars(extremes)), lk.read(file, **vars(reading))
    names = known_sites(records, sites or records)
    return {printable(name): sampling.take(records[name]) for name in names}


def _formatted(result: studies.Reproduction, chosen: Format) -> str:
    if chosen is Format.JSON:
        return as_json(result.to_dict())
    if chosen is Format.TEXT:
        return as_text(str(result).splitlines())
    for note in result.notes:
        tell("note", note)
    rows = [{"table": name, **row} for name, table in result.tables.items() for row in table.rows()]
    numbers = ["value", "se", "published", "verdict"]
    labels = dict.fromkeys(key for row in rows for key in row if key not in numbers)
    header = [*labels, *numbers]
    return as_csv(TextTable(header, [list(map(row.get, header)) for row in rows]))

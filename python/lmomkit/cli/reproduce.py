"""`lmomkit reproduce`: one paper's tables and figures, beside its published values."""

from pathlib import Path
from typing import Annotated

import typer

from lmomkit._files import replacing
from lmomkit.cli import _output
from lmomkit.cli._errors import tell
from lmomkit.cli._options import (
    Output,
    OutputFormat,
    Plot,
    Reading,
    Seed,
    Sites,
    option,
    with_option_groups,
)
from lmomkit.cli._output import Format
from lmomkit.cli._progress import progress_bar
from lmomkit.cli._records import Extremes, choose_sites
from lmomkit.io import Record, read
from lmomkit.studies import _STUDIES, NAMES
from lmomkit.studies import reproduce as run_study
from lmomkit.studies._report import Reproduction


@with_option_groups
def reproduce(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help=f"One of {', '.join(NAMES)}.")
    ] = None,
    *,
    data: Annotated[
        str | None, option("Records for the data analysis, in place of a synthetic one.", "FILE")
    ] = None,
    site: Sites = None,
    replicates: Annotated[int | None, option("Samples for each cell (the paper's).", "N")] = None,
    seed: Seed = 1,
    threads: Annotated[int | None, option("Threads to use (all).", "N")] = None,
    format: OutputFormat = None,
    output: Output = None,
    plot: Plot = None,
    reading: Reading,
    extremes: Extremes,
) -> None:
    """Rebuild a paper's tables and figures beside its own values. Without NAME, list them."""
    chosen = _output.choose_format(format, output)
    _output.check_outputs(output, plot, source=data)
    _output.check_plot(plot)
    if name is None:
        if data or plot:
            raise ValueError(f"name the study to reproduce: {', '.join(NAMES)}")
        _output.emit(_listing(chosen), output)
        return
    records = _records(data, site, reading, extremes)
    with progress_bar(name) as progress:
        result = run_study(
            name, replicates=replicates, seed=seed, data=records, threads=threads, progress=progress
        )
    _output.emit(_formatted(result, chosen), output)
    if plot is not None:
        _save_plot(result, plot)


def _listing(chosen: Format) -> str:
    header = ("name", "title", "citation")
    rows = [(study.name, study.title, study.citation) for study in _STUDIES.values()]
    if chosen is Format.JSON:
        return _output.as_json({"studies": [dict(zip(header, row, strict=True)) for row in rows]})
    if chosen is Format.CSV:
        return _output.as_csv(_output.Table(header, rows))
    return _output.as_text([_output.Table(header[:2], [row[:2] for row in rows])])


def _records(
    file: str | None, sites: list[str] | None, reading: Reading, extremes: Extremes
) -> dict[str, Record] | None:
    if file is None:
        if sites or reading != Reading() or extremes != Extremes():
            raise ValueError("the options that describe a file need one: give --data FILE")
        return None
    if extremes.minima:
        raise ValueError("the papers study the upper tail, so --minima does not apply")
    records = choose_sites(read(file, **vars(reading)), sites)
    return {_output.printable(record.site): extremes.take(record) for record in records}


def _formatted(result: Reproduction, chosen: Format) -> str:
    if chosen is Format.JSON:
        return _output.as_json(result.to_dict())
    if chosen is Format.TEXT:
        return _output.as_text(str(result).splitlines())
    for note in result.notes:
        tell("note", note)
    rows = [{"table": name, **row} for name, table in result.tables.items() for row in table.rows()]
    numbers = ["value", "se", "published", "verdict"]
    labels = dict.fromkeys(key for row in rows for key in row if key not in numbers)
    header = [*labels, *numbers]
    return _output.as_csv(_output.Table(header, [list(map(row.get, header)) for row in rows]))


def _save_plot(result: Reproduction, path: Path) -> None:
    with replacing(path) as scratch:
        result.plot().savefig(scratch)

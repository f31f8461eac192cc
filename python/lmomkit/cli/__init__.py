"""The `lmomkit` command. Each subcommand is a module here; docs/command.md describes them."""

from collections.abc import Sequence
from typing import Annotated

import typer

from lmomkit import __version__
from lmomkit.cli._errors import run_guarded
from lmomkit.cli.compare import compare
from lmomkit.cli.fit import fit
from lmomkit.cli.region import region
from lmomkit.cli.reproduce import reproduce
from lmomkit.cli.simulate import simulate
from lmomkit.cli.thresholds import thresholds

__all__ = ["main"]

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
app.command()(fit)
app.command()(compare)
app.command()(thresholds)
app.command()(simulate)
app.command()(reproduce)
app.command()(region)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"lmomkit {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Frequency analysis of extremes by L-, TL-, LH- and LQ-moments."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command on `arguments`, by default those of the process. Returns the exit status."""
    return run_guarded(app, arguments)

"""The options that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from lmomkit._models.families import FAMILIES
from lmomkit._report.formats import Format

DEFAULT_PERIODS = "2,5,10,20,50,100,200,500,1000"
FAMILY_HELP = f"One of {', '.join(FAMILIES)}."
METHOD_HELP = (
    "l, tl, lh, lq, ml, mom, ls or ema. Settings follow a colon: lh:2, tl:0,1, ml:prior, "
    "lq:trimean, lq:points=3,p=0.3,alpha=0.25."
)


def option(help: str, metavar: str | None = None, panel: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel)


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A table, a workbook, an agency's file or, for fit, NetCDF; - for stdin.",
    ),
]
Fallback = Annotated[str | None, option("A family to use where the first has no fit.", "NAME")]
MethodSpec = Annotated[str, option(METHOD_HELP, "SPEC")]
Periods = Annotated[str | None, option(f"Return periods in years ({DEFAULT_PERIODS}).", "LIST")]
Rate = Annotated[float | None, option("Events a year, if the values are not annual.", "N")]
Seed = Annotated[int, option("Seed of the random numbers.", "N")]
Sites = Annotated[list[str] | None, option("Use only this site. Repeat for more.", "NAME")]
OutputFormat = Annotated[
    Format | None, option("Text, unless --output ends in .json or .csv.", None, "Output")
]
Output = Annotated[
    Path | None, option("Write here instead of to stdout.", "FILE", "Output", "--output", "-o")
]
Plot = Annotated[Path | None, option("Draw a .png, .svg or .pdf figure.", "FILE", "Output")]


class PaperName(StrEnum):
    GUMBEL = "gumbel"
    NORMAL = "normal"
    RETURN_PERIOD = "return-period"


@dataclass(frozen=True)
class Paper:
    """How a frequency curve is drawn."""

    paper: Annotated[
        PaperName | None,
        option("The curve's axis: gumbel, normal or return-period.", "NAME", "Output"),
    ] = None
    log: Annotated[
        bool | None,
        option("Draw the levels on a logarithmic axis.", None, "Output", "--log/--no-log"),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Those of `frequency_curve` that were given."""
        given = {"axis": self.paper and self.paper.value, "log": self.log}
        return {key: value for key, value in given.items() if value is not None}


def _reading(help: str, metavar: str | None, *names: str) -> Any:
    return option(help, metavar, "Reading an ambiguous file", *names)


@dataclass(frozen=True)
class Reading:
    """The keywords of `lk.read`, under the same names: `lk.read(file, **vars(reading))`."""

    column: Annotated[
        list[str] | None, _reading("Column of values, by name or number. Repeat for more.", "COL")
    ] = None
    site_column: Annotated[str | None, _reading("Column of site names, or none.", "COL")] = None
    date_column: Annotated[
        str | None, _reading("Column of dates; none takes the values as annual.", "COL")
    ] = None
    date_format: Annotated[
        str | None, _reading("dmy, mdy, excel or a strptime pattern.", "FORMAT")
    ] = None
    delimiter: Annotated[str | None, _reading("A character, tab, space or none.", "MARK")] = None
    decimal: Annotated[str | None, _reading("The decimal mark: . or ,", "MARK")] = None
    header_line: Annotated[int | None, _reading("Line of column names; 0 for none.", "N")] = None
    missing: Annotated[
        list[str] | None, _reading("A text or number for no value. Repeat for more.", "TEXT")
    ] = None
    keep_sentinels: Annotated[
        bool, _reading("Take -999 and the like as data.", None, "--keep-sentinels")
    ] = False
    exclude_codes: Annotated[
        str | None, _reading("Leave out values with these qualification codes.", "LIST")
    ] = None
    encoding: Annotated[str | None, _reading("A codec, such as cp1251.", "NAME")] = None
    sheet: Annotated[str | None, _reading("A workbook's sheet, by name or number.", "NAME")] = None


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command one option for each field of a parameter that is a dataclass, as `Reading` is.

    typer reads options from a signature, and has no way to share a group of them.
    """
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        grouped = {
            name: group(
                **{field.name: given.pop(field.name) for field in dataclasses.fields(group)}
            )
            for name, group in groups.items()
        }
        command(**given, **grouped)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    vars(expanded)["__signature__"] = signature
    expanded.__annotations__ = {each.name: each.annotation for each in flat}
    return expanded

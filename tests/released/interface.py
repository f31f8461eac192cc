"""The public signatures and flags, and what the commands write."""

import contextlib
import csv
import enum
import inspect
import io
import json
import typing

import numpy as np
import typer

import lmomkit as lk
import lmomkit.io
import lmomkit.regional
from lmomkit import cli, compat, plot, studies
from released import results

QUICK = "--periods 2,100 --replicates 99"
COMMANDS = {
    "fit": f"fit sites.csv {QUICK}",
    "fit-fallback": f"fit sites.csv {QUICK} --family lognormal --fallback gev --method lh:1",
    "fit-kappa": f"fit sites.csv {QUICK} --family kappa --interval parametric --seed 3",
    "fit-rate": f"fit sites.csv {QUICK} --site A --site B --family gpa --loc 60 --rate 3",
    "fit-lower": "fit sites.csv --site C --tail lower --family normal --interval none",
    "fit-maxima": f"fit daily.csv {QUICK} --maxima water-year --start-month 4 --method ml "
    "--interval studentized",
    "fit-minima": f"fit daily.csv {QUICK} --minima month --family weibull --interval resampling",
    "fit-threshold": f"fit daily.csv {QUICK} --threshold 85 --separation 3d",
    "compare": "compare sites.csv --periods 100 --family gev,kappa,lp3 --method l --method ml",
    "compare-threshold": "compare daily.csv --periods 100 --threshold 60 --site a --criterion ppc",
    "compare-kurtosis": "compare sites.csv --site A --periods 100 --criterion l-kurtosis",
    "simulate": "simulate --parent gev:k=-0.1,0.1 -n 10,20 --family kappa --selector ppc "
    "--probs 0.99 --replicates 200 --seed 1",
    "simulate-cv": "simulate --parent gumbel:loc=5 --cv 0,0.1 --replicates 200 --seed 1",
    "region": f"region sites.csv {QUICK} --exclude short --index 120 --correlation 0.3",
    "region-minima": f"region daily.csv {QUICK} --minima month --family gno",
    "region-moments": f"region moments.csv {QUICK} --family glo",
    "reproduce": "reproduce k3d-lh --data sites.csv --site F",
    "reproduce-list": "reproduce",
}


def write_inputs(folder):
    """Synthetic files for the commands."""
    sites = dict(zip("ABCDE", results.MIXED.T.round(1), strict=False))
    sites |= {"F": [1, 9, 10, 10.1, 10.2, 10.3, 10.4, 11, 20, -999], "short": [4, 5]}
    rows = [f"{site},{value}" for site, values in sites.items() for value in values]
    (folder / "sites.csv").write_text("\n".join(["site,flow (m3/s)", *rows]))
    days = zip(results.DAYS, results.FLOWS, results.FLOWS[::-1], strict=True)
    rows = [f"{day},{a:.2f},{0.55 * b:.2f},{0.2 * (a + b):.2f}" for day, a, b in days]
    (folder / "daily.csv").write_text("\n".join(["date,a,b,c", *rows]))
    region = results.region()
    table = np.column_stack([region.n, region.index, *region.ratios])
    np.savetxt(folder / "moments.csv", table, "%.4g", ",", header="n,mean,t,t3,t4", comments="")


def output(name, format):
    """The text that a command writes, in a folder that has the inputs."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        assert cli.main([*COMMANDS[name].split(), "--format", format]) == 0
    return out.getvalue()


def parse(text, format):
    def cell(value):
        try:
            return float(value)
        except ValueError:
            return value

    if format == "json":
        return {key: value for key, value in json.loads(text).items() if key != "lmomkit"}
    return [list(map(cell, row)) for row in csv.reader(io.StringIO(text))]


def signatures():
    """By name: the [name, kind, default] of each parameter, or None for what is not called."""
    found = {}
    for module in (lk, lk.io, lk.regional, plot, studies, compat):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _parameters(item)
            if isinstance(item, type):
                found |= _members(path, item)
    for name in results.PLAIN | results.LABELLED:
        if not isinstance(item := results.make(name), (list, dict)):
            found |= _members(f"<{name}>", item)
    return found


def _members(path, item):
    owner = item if isinstance(item, type) else type(item)
    inherited = {name for base in (int, Exception) for name in dir(base)}
    return {
        f"{path}.{name}": _parameters(getattr(owner, name, None))
        for name in dir(item)
        if not name.startswith("_") and name not in inherited
    }


def _parameters(item):
    if not callable(item) or (isinstance(item, type) and issubclass(item, (int, Warning))):
        return None
    try:
        parameters = inspect.signature(item).parameters.values()
    except ValueError:  # it takes what its built-in base takes
        return None
    if any(each.name.startswith("_") for each in parameters):  # only the library makes one
        return None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in parameters
    ]


def flags():
    """By command and flag: its default, whether it repeats, and its choices."""
    root = typer.main.get_command(cli.app)
    return {
        f"{name} {flag}": [
            None if option.default is None else str(option.default),
            option.multiple,
            _choices(typing.get_type_hints(command.callback).get(option.name)),
        ]
        for name, command in {"lmomkit": root, **root.commands}.items()
        for option in command.params
        for flag in option.opts
    }


def _choices(annotation):
    if isinstance(annotation, enum.EnumType):
        return [member.value for member in annotation]
    return [choice for part in typing.get_args(annotation) for choice in _choices(part)]

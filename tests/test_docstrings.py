"""Every public name has a numpydoc docstring, and its example runs as written."""

import doctest
import enum
import importlib
import inspect
import pkgutil
import re
from functools import cached_property

import matplotlib
import pytest
from matplotlib import pyplot
from numpydoc.docscrape import NumpyDocString

import lmomkit as lk
from lmomkit import io, plot, regional, studies
from lmomkit._models.families import FAMILIES
from lmomkit._models.methods import EMA, LH, LQ, METHODS, TL, L
from lmomkit._models.parameters import traits
from lmomkit.compat import _base, lmom_ratios, stats

matplotlib.use("Agg")

MODULES = ["lmomkit"] + [
    module.name
    for module in pkgutil.walk_packages(lk.__path__, "lmomkit.")
    if not re.search(r"__main__|_core_|_cpu", module.name)
]


def members_of(kind):
    """The public methods and properties that the package gives a class, where it defines them."""
    for owner in kind.__mro__:
        if owner.__module__.startswith("lmomkit"):
            for name, member in vars(owner).items():
                member = getattr(member, "__func__", member)
                if not name.startswith("_") and (is_property(member) or inspect.isfunction(member)):
                    yield f"{owner.__name__}.{name}", member


def is_property(item):
    return isinstance(item, property | cached_property)


def public_items():
    found = {"compat.lmom_ratios": lmom_ratios}
    for module in (lk, regional, studies, io, plot, stats):
        for name in module.__all__:
            item = getattr(module, name)
            if callable(item) and item not in found.values():
                found[f"{module.__name__}.{name}".removeprefix("lmomkit.")] = item
    for kind in (*filter(inspect.isclass, found.values()), _base.LmomDistribution, _base.Frozen):
        found |= members_of(kind)
    return found


PUBLIC = public_items()


def every(is_wanted):
    return pytest.mark.parametrize("name", [name for name in PUBLIC if is_wanted(PUBLIC[name])])


def parsed(name):
    """Its own docstring: one that it inherits does not count."""
    return NumpyDocString(inspect.cleandoc(PUBLIC[name].__doc__ or ""))


def names_in(section):
    """One entry may cover several names."""
    return [name.strip().lstrip("*") for entry in section for name in entry.name.split(",")]


def arguments_of(item):
    constructor = getattr(item, "__init__", None) if inspect.isclass(item) else item
    if (
        not inspect.isfunction(constructor)
        or item is lk.Distribution
        or type(item) is enum.EnumType
    ):
        return []
    names = inspect.signature(constructor).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


@pytest.mark.filterwarnings("error::lmomkit.FitWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("module", MODULES)
def test_the_examples_run_with_nothing_imported(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False)
    # Without `globs`, an example would see the names of its own module.
    for test in doctest.DocTestFinder().find(importlib.import_module(module), globs={}):
        runner.run(test)
    pyplot.close("all")
    assert runner.failures == 0
    assert list(tmp_path.iterdir()) == []


def test_the_public_names_are_found():
    expected = {"fit", "GEV", "Distribution.from_moments", "Fitted.return_level", "Fit.dist"}
    assert expected | {"regional.Errors", "Table.rows", "plot.qq"} <= PUBLIC.keys()


@pytest.mark.filterwarnings("error")  # numpydoc warns of unknown sections and bad underlines
@every(lambda item: True)
def test_it_is_numpydoc_with_a_summary_of_one_line(name):
    assert len([line for line in parsed(name)["Summary"] if line]) == 1
    assert not re.search(
        r"^\s*(Args|Attributes|Returns|Raises|Examples?):$", PUBLIC[name].__doc__, re.MULTILINE
    )


@every(inspect.isfunction)
def test_the_parameters_of_a_function_are_those_of_its_signature(name):
    assert sorted(names_in(parsed(name)["Parameters"])) == sorted(arguments_of(PUBLIC[name]))


@every(inspect.isclass)
def test_a_class_has_its_parameters_or_is_a_result_with_attributes(name):
    kind, docstring = PUBLIC[name], parsed(name)
    arguments, attributes = arguments_of(kind), set(names_in(docstring["Attributes"]))
    if docstring["Parameters"]:
        assert sorted(names_in(docstring["Parameters"])) == sorted(arguments)
    else:
        assert attributes >= set(arguments)
    annotated = {name for owner in kind.__mro__ for name in inspect.get_annotations(owner)}
    assert attributes <= {*dir(kind), *annotated, *arguments}


@every(inspect.isfunction)
def test_what_is_returned_is_described(name):
    returns_something = PUBLIC[name].__annotations__["return"] not in (None, "None")
    assert bool(parsed(name)["Returns"]) == returns_something


@every(lambda item: not is_property(item))
def test_there_is_an_example(name):
    assert any(line.startswith(">>> ") for line in parsed(name)["Examples"])


@pytest.mark.parametrize("name", FAMILIES)
def test_fit_lists_a_family_with_its_methods_and_its_bound(name):
    (row,) = re.findall(rf"^ *{name}  .*$", lk.fit.__doc__, re.MULTILINE)
    facts, own = traits(FAMILIES[name]), {EMA} if name == "lp3" else set()
    further = {each.__name__ for each in {*facts.methods, *own} - {L, TL, LH, LQ}}
    assert set(re.findall(r"\b(ML|MOM|LS|EMA)\b", row)) == further
    assert row.endswith(("yes", "or any")) == facts.bounded_at_loc


def test_the_methods_and_the_statuses_are_listed():
    assert [name for name in METHODS if f"`{name}(" not in lk.fit.__doc__] == []
    rows = re.findall(r"^ *([A-Z_]+) +(\d+) ", lk.Status.__doc__, re.MULTILINE)
    assert rows == [(status.name, str(status.value)) for status in lk.Status]

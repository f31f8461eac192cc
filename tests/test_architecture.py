"""The rules of docs/architecture.md that import-linter does not check."""

import ast
import graphlib
import inspect
import pickle
import pickletools
import re
from pathlib import Path

import pytest

import lmomkit as lk
from lmomkit import plot, regional, studies
from released import results

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python" / "lmomkit"
SOURCES = sorted(PACKAGE.rglob("*.py"))


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def trespasses(source, folder=PACKAGE):
    """The private names that a module uses, but that are neither its own nor inherited."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    for kind in (node for node in nodes if isinstance(node, ast.ClassDef)):
        own |= {ast.unparse(item.target) for item in kind.body if isinstance(item, ast.AnnAssign)}
    allowed = {"self", "cls", "super()", "sys"}
    for node in nodes:
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in allowed:
            names = [node.attr]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
            names = [str(getattr(node.args[1], "value", ""))]
        elif isinstance(node, ast.ImportFrom):
            home = folder if node.level else PACKAGE.parent
            home = home.joinpath(*(node.module or "").split("."))
            names = [] if home.is_dir() else [alias.name for alias in node.names]  # or modules
        else:
            continue
        yield from (f"{node.lineno}: {n}" for n in names if is_private(n) and n not in own)


def test_no_module_reaches_into_another():
    found = {path.name: list(trespasses(path.read_text(), path.parent)) for path in SOURCES}
    assert {name: lines for name, lines in found.items() if lines} == {}


@pytest.mark.parametrize(
    "line", ["dist._table", "getattr(dist, '_table')", "from lmomkit._storage import _DECODERS"]
)
def test_that_rule_can_be_broken(line):
    assert len(list(trespasses(line))) == 1


def test_few_private_modules_lie_loose():
    assert len({path.stem for path in PACKAGE.glob("_[a-z]*.py*")}) <= 6


def test_the_folders_of_the_core_form_no_circle():
    uses = {}
    for path in (ROOT / "cpp").rglob("*.?pp"):
        folder = path.relative_to(ROOT / "cpp").parts[0]
        included = re.findall(r'#include "([^/"]+)', path.read_text())
        uses.setdefault(folder, set()).update(set(included) - {folder})
    order = list(graphlib.TopologicalSorter(uses).static_order())
    assert order.index("support") < order.index("simd") < order.index("families")


def test_only_the_plots_draw():
    importing = re.compile(r"^\s*(from|import) matplotlib", re.MULTILINE)
    users = {
        path.relative_to(PACKAGE).as_posix()
        for path in SOURCES
        if importing.search(path.read_text())
    }
    assert {name for name in users if not name.startswith("plot/")} == {
        "studies/_report.py"
    }  # a type


def test_no_public_result_is_typed_as_any():
    vague = []
    for module in (lk, regional, plot, studies):
        for name in module.__all__:
            item = getattr(module, name)
            members = inspect.getmembers(item) if isinstance(item, type) else [("", item)]
            for member, value in members:
                notes = getattr(getattr(value, "fget", value), "__annotations__", {})
                if not member.startswith("_") and "Any" in str(notes.get("return")).split(".")[-1:]:
                    vague.append(f"{name}.{member}")
    assert vague == []


@pytest.mark.parametrize(
    "name", sorted((results.PLAIN | results.LABELLED).keys() - {"scipy", "compat"})
)
def test_a_new_pickle_names_no_module_but_the_loader(name):
    texts = {
        text
        for _, text, _ in pickletools.genops(pickle.dumps(results.make(name)))
        if isinstance(text, str)
    }
    assert {text for text in texts if text.startswith("lmomkit")} == {"lmomkit._pickles"}

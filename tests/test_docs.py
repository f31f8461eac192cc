"""Every example in the documentation runs."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import lmomkit as lk
from lmomkit import regional, studies

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

matplotlib.use("Agg")


def blocks(page, language="python"):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_of_a_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    namespace = {"__name__": "example"}
    for block in blocks(page):
        exec(compile(block, page.name, "exec"), namespace)
    pyplot.close("all")
    printed = capsys.readouterr().out
    assert len(namespace) > 2 and all(shown in printed for shown in blocks(page, "text"))


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/gallery/*.py")), ids=lambda p: p.stem)
def test_a_script_of_the_gallery_draws_a_figure(script):
    pyplot.close("all")
    runpy.run_path(str(script))
    assert all(ax.has_data() for ax in pyplot.gcf().axes) and pyplot.gcf().axes
    pyplot.close("all")


@pytest.fixture
def shell(tmp_path):
    """Run a line in a folder that has a synthetic file for each name that the pages use."""
    if os.name != "posix":
        pytest.skip("the pages' commands are for a POSIX shell")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    days = np.arange("1990-01-01", "2020-01-01", dtype="datetime64[D]")
    for name, scale in (("daily.csv", 20), ("levels.csv", 40)):
        values = lk.LogNormal(scale=scale, s=0.6).rvs(days.size, 1)
        rows = (f"{day},{value:.1f}\n" for day, value in zip(days, values, strict=True))
        (tmp_path / name).write_text("date,value\n" + "".join(rows))
    peaks, header = lk.GEV(loc=9, k=-0.1).rvs((30, 6), 1), "Mill Creek,Avon,Exe,Tay,Usk,Wye"
    np.savetxt(tmp_path / "peaks.csv", peaks, "%.2f", ",", header=header, comments="")

    cells = lk.Gamma(scale=8, a=0.5).rvs((days.size, 2, 3), 1)
    cube = xr.DataArray(
        cells, {"time": days.astype("datetime64[ns]")}, ("time", "lat", "lon"), "pr"
    )
    cube.to_netcdf(tmp_path / "rain.nc")

    def shell(line):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
        done = subprocess.run(line, shell=True, capture_output=True, check=False, **options)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        command = line.partition("#")[0]
        for written in re.findall(r"(?:--plot|--report|--output|--checkpoint|-o) (\S+)", command):
            assert (tmp_path / written).stat().st_size
        return done.stdout

    return shell


@pytest.mark.parametrize(
    "line",
    sorted({line for page in PAGES for text in blocks(page, "sh") for line in text.splitlines()}),
)
def test_a_shell_example(line, shell):
    if line.startswith("make "):  # this very run is one of them
        assert re.search(rf"^{line.split()[1]}:", (ROOT / "Makefile").read_text(), re.MULTILINE)
    else:
        shell(line)


@pytest.mark.parametrize(
    "block",
    [pytest.param(text, id=page.name) for page in PAGES for text in blocks(page, "console")],
)
def test_a_shown_output_is_the_true_one(block, shell):
    command, output = block.removeprefix("$ ").split("\n", 1)
    assert shell(command) == output


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_reference_names_everything_public():
    words = set(re.findall(r"[\w.]+", (ROOT / "docs" / "reference.rst").read_text()))
    named = {word.rpartition(".")[2] for word in words}
    assert {*lk.__all__, *lk.plot.__all__, *regional.__all__, *studies.__all__} <= named


def test_every_image_is_shown():
    text = "".join(page.read_text() for page in PAGES)
    assert [each for each in os.listdir(ROOT / "docs" / "images") if f"/{each})" not in text] == []

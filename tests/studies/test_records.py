"""The data analyses, and the arguments of `reproduce`."""

import ast
from pathlib import Path

import numpy as np
import pytest

import lmomkit as lk
from lmomkit.studies import NAMES, _gev_lq, reproduce


def differing(table):
    return {tuple(cell.labels.values()) for cell in table.cells if cell.verdict == "differs"}


def test_the_two_rivers_differ_from_table_3_only_where_it_is_misprinted(shared):
    data = {
        name: next(iter(lk.read(shared / "data" / f"{name.lower()}.csv").values()))
        for name in ("Blackstone", "Feather")
    }
    tables = reproduce("gev-lq", replicates=100, data=data).tables
    misprints = {("Feather", f"Q({prob})", "WK5") for prob in (0.9, 0.98, 0.99, 0.999)}
    misprints.add(("Blackstone", "Q(0.99)", "LMOM"))
    assert differing(tables["table-3"]) == differing(tables["table-3-floods"]) == misprints
    assert all(cell.verdict for cell in tables["table-3"].cells)
    cell = tables["table-3"].cell(site="Blackstone", quantity="scale", method="WK5")
    assert (cell.value, cell.published) == (pytest.approx(1954.98, abs=0.005), 1955.1)


def test_feather_has_the_published_kappas_and_tuning_does_as_well(shared):
    tables = reproduce("kappa-lq", data=shared / "data" / "feather.csv").tables
    fits = tables["table-2"]
    assert [cell.verdict for cell in tables["table-1"].cells] == ["agrees"] * 5
    assert [cell.verdict for cell in fits.cells if cell.printed] == ["agrees"] * 12
    papers = fits.cell(quantity="RR", method="LQ, paper's alpha and p")
    assert fits.cell(quantity="RR", method="LQ, tuned").value <= papers.value
    assert differing(tables["table-2-shapes"]) == {("Beskonak", "k"), ("Beskonak", "h")}
    assert np.isnan(tables["table-2-shapes"].cell(site="Kwangju", shape="k").value)


def test_a_method_without_a_fit_is_explained_and_the_others_are_kept(shared):
    result = reproduce("kappa-lq", data=shared / "data" / "blackstone.csv")
    fits = result.tables["table-2"]
    assert np.isnan(fits.cell(quantity="k", method="L").value)
    assert np.isfinite(fits.cell(quantity="k", method="LQ, tuned").value)
    assert any(", L: " in note and "GLO" in note for note in result.notes)
    assert not any(cell.printed for cell in fits.cells)


def test_madi_follows_its_definition_and_is_not_judged_against_kemaman():
    x = np.sort(lk.K3D(loc=20, scale=80, alpha=4).rvs(72, 5))
    tables = reproduce("k3d-lh", data=x).tables
    f = (np.arange(1, 73) - 0.44) / 72.12
    for eta in range(5):
        loc, scale, alpha = lk.fit(x, "k3d", lk.LH(eta)).params.values()
        assert tables["parameters"].cell(method=f"L{eta}", parameter="alpha").value == alpha
        errors = np.abs(1 - (loc + scale * (alpha * f**alpha / (1 - f**alpha)) ** (1 / alpha)) / x)
        for start in (0, 0.9, 0.95):
            cell = tables["table-1"].cell(method=f"L{eta}", range=f"F >= {start}")
            assert cell.value == pytest.approx(errors[f >= start].mean())
            assert cell.verdict == "other record"


def test_peaks_have_the_closed_form_gpa_and_levels_in_years():
    days = np.arange("2000-01-01", "2010-01-01", dtype="datetime64[D]")
    levels = lk.Gumbel().rvs(days.size, 2)
    peaks = lk.peaks_over_threshold(levels, 3.5, dates=days)
    table = reproduce("inhomogeneous", replicates=100, data=peaks).tables["records"]
    x = peaks.values
    excess, l2 = x.mean() - 3.5, np.abs(x - x[:, None]).sum() / (2 * x.size * (x.size - 1))
    k = excess / l2 - 2
    level = 3.5 + (1 + k) * excess * (1 - (100 * x.size / (days.size / 365.25)) ** -k) / k
    assert table.cell(quantity="k").value == pytest.approx(k)
    assert table.cell(quantity="100-year level").value == pytest.approx(level)


def test_values_of_unknown_rate_get_no_return_level():
    result = reproduce("inhomogeneous", replicates=100, data=lk.GPA(k=0.1).rvs(80, 1))
    assert not any("year" in cell.labels["quantity"] for cell in result.tables["records"].cells)
    assert any("rate are unknown" in note for note in result.notes)


def test_a_time_series_is_reduced_to_maxima_and_says_so(shared):
    path = shared / "data" / "usgs_06766000_daily.csv"
    result = reproduce("k3d-lh", data=path)
    monthly = lk.fit(lk.block_maxima(*lk.read(path).values(), "month"), "k3d")
    cell = result.tables["parameters"].cell(method="L0", parameter="alpha")
    assert cell.value == pytest.approx(monthly.params["alpha"])
    assert any("the maximum of each month" in note for note in result.notes)


def test_what_is_left_out_or_unused_is_noted():
    result = reproduce("k3d-lh", replicates=500, data=[*lk.Gamma(a=2).rvs(50, 1), np.nan])
    assert "record: 1 left out (missing)" in result.notes
    assert any("replicates has no effect" in note for note in result.notes)
    assert (result.replicates, result.seed) == (None, None)


@pytest.mark.parametrize("name", NAMES)
def test_the_default_is_labelled_synthetic_and_progress_reaches_its_total(name):
    calls = []
    result = reproduce(name, replicates=100, progress=lambda *call: calls.append(call))
    done, total = np.transpose(calls)
    assert (np.diff(done) >= 0).all() and set(total) == {done[-1]}
    assert "synthetic: no data were given" in str(result)
    titles = " ".join(axes.get_title() for axes in result.plot().axes)
    assert "synthetic" in titles
    for key in result.tables:
        if key.startswith("figure-"):
            assert f"Figure {key.removeprefix('figure-').partition('/')[0]}:" in titles


def test_a_drawn_seed_is_recorded_and_threads_change_nothing():
    first = reproduce("inhomogeneous", seed=None, threads=1)
    assert first.replicates == 2000
    assert reproduce("inhomogeneous", seed=first.seed, threads=2) == first
    assert reproduce("inhomogeneous", seed=first.seed + 1).tables != first.tables


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("values", [[], [3.0], [5.0] * 20])
def test_a_record_that_cannot_be_fitted_is_named(name, values):
    with pytest.raises(lk.FitError, match=r"^Avon: "):
        reproduce(name, data={"Avon": values})


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("gev", {}, "the studies are gev-lq, "),
        ("gev-lq", {"replicates": 0}, "whole number from 100"),
        ("gev-lq", {"replicates": 250.5}, "whole number from 100"),
        ("k3d-lh", {"data": {}}, "no record"),
        ("k3d-lh", {"data": np.ones((9, 2))}, "one series"),
    ],
)
def test_bad_arguments(name, options, message):
    with pytest.raises(ValueError, match=message):
        reproduce(name, **options)


def test_the_studies_use_the_public_api_alone():
    imported, attributes = set(), set()
    for path in Path(_gev_lq.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and not node.module.startswith("lmomkit.studies"):
                imported.add(node.module)
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
                attributes.add(node.attr)
    presenting = ("lmomkit._base.", "lmomkit._pickles", "lmomkit.plot.")  # these hold no statistics
    assert {
        name for name in imported if name.startswith("lmomkit") and not name.startswith(presenting)
    } == set()
    assert not {name for name in attributes if name.startswith("_")}

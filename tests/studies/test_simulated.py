"""The simulated tables, against a separate NumPy calculation and the papers."""

import csv

import numpy as np
import pytest

import lmomkit as lk
from lmomkit.studies import _gev_lq, _selection, reproduce

TABLES = {"table-1": "gev_efficiency.csv", "table-2": "kappa_parent_rmse.csv"}


@pytest.fixture(scope="module")
def gev():
    # Four times the paper's count, so that a limit of three of its spreads is not met by luck.
    return reproduce("gev-lq", replicates=40_000)


@pytest.fixture(scope="module")
def gev_at_the_papers_count():
    return reproduce("gev-lq")


@pytest.fixture(scope="module")
def selection():
    return reproduce("selection", replicates=800)


@pytest.fixture(scope="module")
def inhomogeneous():
    return reproduce("inhomogeneous", replicates=20_000)


def paired(shared, result, name):
    """Each cell with the reference's row, and that row's value and spread."""
    with (shared / "reference" / TABLES[name]).open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(result.tables[name].cells)
    for row in rows:
        if name == "table-1":
            labels = {"k": float(row["k"]), "versus": row["versus"]}
        else:
            labels = {"parent": row["parent"], "method": row["method"]}
        cell = result.tables[name].cell(n=int(row["n"]), F=float(row["F"]), **labels)
        yield cell, row, float(row["recomputed"]), float(row["sd_at_10000"])


@pytest.mark.parametrize(("name", "count"), [("table-1", 131), ("table-2", 121)])
def test_stable_cells_are_within_three_spreads_of_the_recomputed_values(shared, gev, name, count):
    stable = [
        (cell, value, spread)
        for cell, _, value, spread in paired(shared, gev, name)
        if spread < 0.05 * value
    ]
    assert len(stable) == count
    assert [cell for cell, value, spread in stable if abs(cell.value - value) > 3 * spread] == []


@pytest.mark.parametrize("name", TABLES)
def test_published_values_errors_and_verdicts(shared, gev_at_the_papers_count, name):
    assert gev_at_the_papers_count.replicates == 10_000
    for cell, row, value, spread in paired(shared, gev_at_the_papers_count, name):
        assert cell.published == float(row["published"])
        if spread > 0.15 * value:
            assert cell.verdict == "unstable", cell
        elif spread < 0.02 * value and row["k"] != "-0.3":  # there, one sample can set the error
            assert 0.5 < cell.se / spread < 2, cell
            # Nearer the limit, the verdict is up to the seed.
            if abs(value - cell.published) > 8 * spread + 0.005:
                assert cell.verdict == "differs", cell
            elif abs(value - cell.published) < 1.5 * spread:
                assert cell.verdict == "agrees", cell


def test_errors_allow_for_the_parent_without_a_fourth_moment(shared, gev_at_the_papers_count):
    for cell, row, _, _ in paired(shared, gev_at_the_papers_count, "table-1"):
        if cell.labels["k"] == -0.3:
            if row["reproduces"] == "yes":
                assert cell.verdict != "differs", cell
            elif cell.labels["F"] == 0.9:
                assert cell.verdict == "differs", cell


def test_text_shows_errors_published_values_and_verdicts(gev_at_the_papers_count):
    text = str(gev_at_the_papers_count)
    lines = text.splitlines()[::-1]  # so that a cell's first table counts, not its second look
    rows = {tuple(line.split()[:3]): line.split()[3:] for line in lines}
    value, error, published, verdict = rows["100", "0.99", "0"][:4]
    assert (float(value), published, verdict) == (
        pytest.approx(1.02, abs=0.02),
        "(0.62)",
        "differs",
    )
    assert error.startswith("+-0.00")
    assert rows["15", "0.999", "-0.3"][-1] == "unstable"
    assert len(rows["50", "0.9", "0"]) == 6


def test_bias_figures_show_what_the_paper_says_of_them(gev):
    for n in (25, 50):
        for k in (-0.2, -0.1, 0.0):
            lmom, wk5, liq = (
                abs(gev.tables["figure-2"].cell(n=n, k=k, method=method).value)
                for method in ("LMOM", "WK5", "LIQ")
            )
            assert lmom < wk5 < liq
    bias = {tuple(cell.labels.values()): abs(cell.value) for cell in gev.tables["figure-3"].cells}
    worse = {
        (n, parent) for n, parent, _ in bias if bias[n, parent, "WK5"] > bias[n, parent, "LMOM"]
    }
    assert worse == {(25, "GL")}


# The recomputed shares are known to the nearest percent.
SHARES = [
    ("l-kurtosis", "gpa", 0.34, 0.34),
    ("divergence", "gpa", 0.72, 0.73),
    ("ise", "pe3", 0.31, 0.31),
    ("ise", "gpa", 0.09, 0.09),
    ("ppc", "gno", 0.33, 0.33),
    ("ppc", "pe3", 0.29, 0.29),
]


@pytest.mark.parametrize(("criterion", "family", "least", "most"), SHARES)
def test_selection_frequencies(selection, criterion, family, least, most):
    # Figure 9's one parent is run again, longer than the whole sweep could be in a test.
    selector = _selection._CRITERIA[criterion]
    sim = lk.simulate(lk.GPA(loc=4, k=-0.2), 30, {criterion: selector}, [0.999], 50_000, seed=1)
    cell = selection.tables["figure-9"].cell(criterion=criterion, family=family)
    for value, se in (sim.selection[criterion][family], (cell.value, cell.se)):
        assert least - 0.005 - 3 * se <= value <= most + 0.005 + 3 * se


def test_selection_figures_show_what_the_paper_says_of_them(selection):
    tables = selection.tables
    assert {f"figure-{number}" for number in range(2, 15)} <= set(tables)
    assert tables["figure-9"].cell(criterion="chi-square", family="pe3").verdict == "differs"

    def best(name, key, **labels):
        cells = [cell for cell in tables[name].cells if labels.items() <= cell.labels.items()]
        return min(cells, key=lambda cell: abs(cell.value)).labels[key]

    assert best("figure-2", "family", k=0.2) == "gpa"
    assert best("figure-3", "family", k=-0.1) == "pe3"
    assert (
        best("figure-8", "criterion", k=-0.1) == best("figure-11", "criterion", tau4=0.2) == "ise"
    )
    cell = tables["figure-6"].cell(tau4=0.35, statistic="bias")
    assert cell.value == pytest.approx(-0.15 * 0.35, abs=3 * cell.se)


def test_the_spey_table_selects_the_glo(selection):
    table, choice = selection.tables["table-1"], selection.tables["table-1-choice"]
    assert {cell.labels["family"] for cell in choice.cells} == {"glo"}
    values = [cell.value for cell in choice.cells]
    assert values[:3] == pytest.approx([0.8859, 0.1708, -0.3497], abs=5e-5)
    assert values[3:] == pytest.approx([1068, 1767, 2211], abs=0.5)
    kurtosis = [cell.value for cell in table.cells[:5]]
    assert kurtosis == pytest.approx([0.2686, 0.2467, 0.2195, 0.1797, 0.1723], abs=1e-4)
    assert {cell.verdict for cell in table.cells + choice.cells} == {"agrees"}


# The mean and standard deviation of Q(0.99) by ML, LM, CM and LS, from 400,000 replicates.
RECOMPUTED = {
    0: [(3.122, 0.693), (3.302, 0.814), (3.165, 0.817), (3.950, 1.171)],
    0.05: [(3.183, 0.696), (3.323, 0.817), (3.179, 0.820), (3.969, 1.174)],
    0.2: [(3.674, 0.794), (3.560, 0.867), (3.365, 0.870), (4.249, 1.238)],
    0.5: [(5.148, 1.245), (4.537, 1.115), (4.189, 1.096), (5.510, 1.547)],
}


@pytest.mark.parametrize("cv", RECOMPUTED)
def test_inhomogeneous_quantiles(inhomogeneous, cv):
    table = inhomogeneous.tables["table-1"]
    both_runs = np.sqrt(1 + inhomogeneous.replicates / 400_000)
    for method, pair in zip(("ML", "LM", "CM", "LS"), RECOMPUTED[cv], strict=True):
        for statistic, expected in zip(("mean", "std"), pair, strict=True):
            cell = table.cell(cv=cv, quantity="Q(0.99)", method=method, statistic=statistic)
            assert cell.value == pytest.approx(expected, abs=3 * both_runs * cell.se + 0.0005)
            assert cell.published == pytest.approx(expected, rel=0.09)


@pytest.mark.parametrize(
    ("quantity", "mean", "std", "kurtosis"),
    # The minimum of ten is exponential, and the mean excess over it is gamma with shape 9.
    [("loc", 1.05, 0.05, 9), ("scale", 0.45, 0.15, 3 + 6 / 9)],
)
def test_likelihood_parameters_and_their_errors(inhomogeneous, quantity, mean, std, kurtosis):
    errors = np.array([1, np.sqrt(kurtosis - 1) / 2]) * std / np.sqrt(inhomogeneous.replicates)
    for statistic, exact, error in zip(("mean", "std"), (mean, std), errors, strict=True):
        labels = {"cv": 0, "quantity": quantity, "method": "ML", "statistic": statistic}
        cell = inhomogeneous.tables["table-1"].cell(**labels)
        assert cell.value == pytest.approx(exact, abs=3 * error)
        assert cell.se == pytest.approx(error, rel=0.1)


def test_inhomogeneous_figures_are_cut_from_the_same_run(inhomogeneous):
    tables = inhomogeneous.tables
    for name, labels, cv, prob in [
        ("figure-1", {"exceedance": 0.001}, 0.05, 0.999),
        ("figure-3", {"cv": 0.5}, 0.5, 0.99),
        ("bias-by-size", {"n": 10}, 0.2, 0.99),
    ]:
        mean = tables["table-1"].cell(cv=cv, quantity=f"Q({prob})", method="CM", statistic="mean")
        expected = mean.value / (1 - 0.5 * np.log(1 - prob)) - 1
        assert tables[name].cell(method="CM", **labels).value == pytest.approx(expected)


@pytest.mark.parametrize("name", TABLES)
def test_every_unstable_cell_gets_a_verdict(gev_at_the_papers_count, name):
    tables = gev_at_the_papers_count.tables
    unstable = [cell for cell in tables[name].cells if cell.verdict == "unstable"]
    assert unstable
    for cell in unstable:
        true, least, most = (
            tables[f"{name}-unstable"].cell(**cell.labels, **{"value of": each})
            for each in ("truth", "least run", "greatest run")
        )
        inside = least.value - 0.005 <= cell.published <= most.value + 0.005
        assert true.verdict == ("agrees" if inside else "differs")
        if cell.labels.get("versus") != "LIQ":
            assert true.labels["RMSE"] == "settled" and least.value < true.value < most.value


@pytest.mark.parametrize("n", [15, 25, 50, 100])
@pytest.mark.parametrize("prob", [0.98, 0.99, 0.999])
def test_which_rmses_by_the_trimean_are_infinite(n, prob):
    """The powers of the argument, measured on samples that are stretched or squeezed."""
    method, x, ranks = lk.LQ.trimean("linear"), np.linspace(0, 1, n), np.arange(n)
    weighed = lk.moments(np.less_equal.outer(ranks, ranks) * -1.0, method, 3, ratios=False)
    second, third = (np.flatnonzero(np.abs(row[:-1]) > 1e-12) for row in weighed[1:])

    def power(change):
        levels = [lk.fit(change(factor), "gev", method).ppf(prob) for factor in (1e4, 1e5)]
        return np.log10(levels[1] / levels[0])

    top = ranks > third[-1]
    stretched = power(lambda factor: x + factor * top)
    squeezed = power(lambda factor: x / factor + top)
    for k in (-0.3, -0.1, 0, 0.3):
        infinite = -2 * k * stretched >= top.sum() or 2 * squeezed >= second.size
        assert (_gev_lq.trimean_finite_order(n, prob, k) <= 2) == infinite

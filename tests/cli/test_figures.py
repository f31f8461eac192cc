"""The figures of the commands show the numbers that they print."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmomkit as lk


def lines(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def level_on(curve, period):
    return np.interp(np.log(period), np.log(curve[0]), curve[1])


def band_at(ax, period):
    outline = ax.collections[0].get_paths()[0].vertices
    return outline[np.isclose(outline[:, 0], period), 1]


@pytest.mark.parametrize("flags", ["--maxima year", "--threshold 70", "--maxima year --tail lower"])
def test_fit_draws_its_levels_its_limits_and_its_record(run, daily, figures, flags):
    path, spikes = daily
    command = "--site a --periods 10,100 --replicates 99 --format json --plot p.png"
    site = run("fit", path, command, flags).site
    ((ax,),) = (figure.axes for figure in figures)
    curve, observed = lines(ax).values()
    for period, level in site["return_levels"].items():
        assert level_on(curve, float(period)) == pytest.approx(level, rel=1e-3)
    assert_allclose(band_at(ax, 100), [site["interval"][end]["100"] for end in ("lower", "upper")])
    rarest = spikes.max() if site["tail"] == "upper" else spikes.min()
    assert_allclose(observed[:, 0], [20.12 / 0.56 / site["rate"], rarest])
    assert ax.get_title() == "a"


def test_compare_draws_the_best_five_in_order(run, example, figures):
    fits = run("compare", example, "--method l --format json --plot c.png").site["fits"]
    *curves, _ = lines(figures[0].axes[0]).items()
    for fit, (label, curve) in zip(fits[:5], curves, strict=True):
        assert label.lower() == f"{fit['family']} by l-moments"
        assert level_on(curve, 100) == pytest.approx(fit["return_levels"]["100"], rel=1e-3)


def test_simulate_draws_the_bias_the_rmse_and_the_choices(run, figures):
    command = "simulate -n 20,40 --selector ppc --probs 0.99 --replicates 200 --seed 1"
    found = run(command, "--format json --plot s.png").json
    *errors, choices = figures[0].axes
    for ax, name in zip(errors, ("bias", "rmse"), strict=True):
        drawn = ax.containers[0].lines[0].get_xydata().tolist()
        assert drawn == [[row["n"], row[name]] for row in found["results"]]
    for bars in choices.containers:
        shares = [row["shares"][bars.get_label()] for row in found["selection"]]
        assert_allclose(bars.datavalues, shares)


def test_region_draws_its_sites_and_its_growth_curve(run, write_sites, figures):
    path = write_sites({f"s{i}": lk.GEV(loc=9, k=-0.1).rvs(30, i) for i in range(6)})
    found = run("region", path, "--family glo --periods 10,100 --format json --plot r.png").json
    left, right = figures[0].axes
    assert_allclose(left.collections[0].get_offsets(), [[s["t3"], s["t4"]] for s in found["sites"]])
    assert_allclose(lines(left)["Region"].ravel(), list(found["regional_ratios"].values())[1:])
    growth = found["growth_curve"]
    level = level_on(lines(right)["Regional GLO"], 10)
    assert level == pytest.approx(growth["return_levels"]["10"], rel=1e-3)
    assert_allclose(band_at(right, 100), [growth["lower"]["100"], growth["upper"]["100"]])


def test_reproduce_draws_its_tables(run, figures):
    tables = run("reproduce inhomogeneous --replicates 100 --format json --plot f.png").json[
        "tables"
    ]
    cells = tables["figure-1"]["cells"]
    (ax,) = (ax for ax in figures[0].axes if ax.get_title().startswith("Figure 1"))
    assert [bars.get_label() for bars in ax.containers] == ["ML", "LM", "CM", "LS"]
    for bars in ax.containers:
        own = [[c["exceedance"], c["value"]] for c in cells if c["method"] == bars.get_label()]
        assert bars.lines[0].get_xydata().tolist() == own

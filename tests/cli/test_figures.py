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
    assert ax.get_title().startswith(f"a: {site['n']} {site['sample']}, ")
    assert " by L-moments" in ax.get_title()


def test_compare_draws_the_best_five_in_order(run, example, figures):
    fits = run("compare", example, "--method l --format json --plot c.png").site["fits"]
    *curves, _ = lines(figures[0].axes[0]).items()
    for fit, (label, curve) in zip(fits[:5], curves, strict=True):
        assert label.lower() == f"{fit['family']} by l-moments"
        assert level_on(curve, 100) == pytest.approx(fit["return_levels"]["100"], rel=1e-3)
    left_out = ", ".join(sorted(fit["family"] for fit in fits[5:]))
    assert figures[0].axes[0].get_title().endswith(f"of 8 fits; none of {left_out}")


def test_compare_says_what_it_left_out_and_concludes(run, example):
    fits = run("compare", example, "--format json").site["fits"]
    *_, left_out, _, conclusion = run("compare", example).out.splitlines()
    assert left_out.endswith("gno by ml, lp3 by ml, pe3 by ml")
    assert conclusion.startswith("Conclusion: LP3 by L-moments is best by Anderson-Darling")
    passing = [fit for fit in fits if fit["p"] >= 0.05 and fit["scores"]["anderson-darling"]]
    lowest = min(fit["return_levels"]["100"] for fit in passing)
    assert f"The {len(passing)} fits that pass the test at 5% give {lowest:.0f} to" in conclusion


def test_the_paper_and_the_scale_can_be_chosen(run, example, figures):
    run("fit", example, "--paper normal --log --interval none --plot p.png")
    run("fit", example, "--method ema --no-log --plot p.png")
    first, second = (figure.axes[0] for figure in figures)
    assert (first.get_yscale(), second.get_yscale()) == ("log", "linear")
    assert "normal scale" in first.get_xlabel() and "normal scale" in second.get_xlabel()


def test_simulate_draws_the_bias_the_rmse_and_the_choices(run, figures):
    command = "simulate -n 20,40 --selector ppc --probs 0.99 --replicates 200 --seed 1"
    found = run(command, "--format json --plot s.png").json
    *errors, choices = figures[0].axes
    for ax, name in zip(errors, ("bias", "rmse"), strict=True):
        drawn = ax.containers[0].lines[0].get_xydata().tolist()
        assert drawn == [[row["n"], row[name]] for row in found["results"]]
    assert figures[0].get_suptitle().startswith("200 samples of n = 20 and 40\nfrom the GEV")
    (named,) = (text.get_text() for text in figures[0].legends[0].texts)
    assert named == "Best by probability plot correlation, fitted by L-moments"
    for bars in choices.containers:
        shares = [row["shares"][bars.get_label()] for row in found["selection"]]
        assert_allclose(bars.datavalues, shares)


def test_region_draws_its_sites_and_its_growth_curve(run, write_sites, figures):
    path = write_sites({f"s{i}": lk.GEV(loc=9, k=-0.1).rvs(30, i) for i in range(6)})
    found = run("region", path, "--family glo --periods 10,100 --format json --plot r.png").json
    spread, left, right = figures[0].axes
    assert_allclose(
        spread.collections[0].get_offsets(), [[s["t3"], s["t"]] for s in found["sites"]]
    )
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
    pairs = [[cell["published"], cell["value"]] for cell in tables["table-1"]["cells"]]
    pairs = [pair for pair in pairs if pair[0] is not None]
    drawn = np.concatenate([line.get_xydata() for line in figures[0].axes[0].lines[:-1]])
    assert sorted(drawn.tolist()) == sorted(pairs)


def test_a_failed_test_is_the_verdict_of_the_comparison_and_the_page(run, write_sites, tmp_path):
    two_kinds = np.r_[lk.Normal(loc=50, scale=3).rvs(40, 1), lk.Normal(loc=90, scale=3).rvs(40, 2)]
    path = write_sites({"a": np.random.default_rng(1).permutation(two_kinds)})
    conclusion = run("compare", path, "--family gev,normal --method l").out.splitlines()[-1]
    assert conclusion.startswith("Conclusion: no fit passes the Anderson-Darling test")
    run("fit", path, "--family normal --report page.html")
    assert "The fit fails the Anderson-Darling test" in (tmp_path / "page.html").read_text()


def test_a_bound_that_the_record_passes_is_told_in_plain_words(run, write_sites):
    lows = np.r_[1, 30, lk.Weibull(loc=60, scale=150, c=1.1).rvs(60, 1)]
    out = run("fit", write_sites({"a": lows}), "--tail lower --family weibull --interval none").out
    assert "the record has a value of 1, which the fit calls impossible" in out

"""What is drawn is read back from the axes, and compared with closed forms."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import lmomkit as lk
from lmomkit import plot

X = lk.GEV(loc=100, scale=30, k=-0.1).rvs(40, 1)
FIT = lk.fit(X)


@pytest.fixture
def ax():
    axes = Figure().add_subplot()
    yield axes
    axes.figure.draw_without_rendering()


@pytest.fixture(scope="module")
def studies():
    estimators = {"L": lk.Estimator("gev"), "_$best$": lk.Selector("ppc", ["gev", "glo"])}
    return [
        lk.simulate(lk.GEV(k=[0.1, -0.1]), n, estimators, [0.9, 0.99], 200, 1) for n in (20, 40)
    ]


def lines(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def test_gumbel_is_straight_on_its_own_paper(ax):
    assert plot.frequency_curve(lk.Gumbel(), ax=ax) is ax
    periods, levels = lines(ax)["Gumbel"]
    assert levels == pytest.approx(-np.log(-np.log(1 - 1 / periods)))
    assert ax.xaxis.get_transform().transform(periods) == pytest.approx(levels)
    assert periods[-1] == pytest.approx(1000)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_rate_and_tail_place_curve_and_observations(ax, tail):
    options = {"axis": "return-period", "rate": 4, "tail": tail, "positions": "weibull"}
    plot.frequency_curve(lk.Uniform(), [0.2, np.nan, 0.9, 0.5], **options, ax=ax)
    periods, levels = lines(ax)["Uniform"]
    assert (1 - levels if tail == "upper" else levels) == pytest.approx(1 / (4 * periods))
    rarest_first = [0.9, 0.5, 0.2] if tail == "upper" else [0.2, 0.5, 0.9]
    assert lines(ax)["Observed"] == pytest.approx(np.array([[1, 1 / 2, 1 / 3], rarest_first]))
    assert ax.get_xscale() == "log"


def test_level_shades_the_fits_interval(ax):
    plot.frequency_curve(FIT, X, level=0.8, longest=200, ax=ax)
    outline = ax.collections[0].get_paths()[0].vertices
    expected = FIT.interval(200, 0.8)
    assert outline[np.isclose(outline[:, 0], 200), 1] == pytest.approx(
        [expected.lower, expected.upper]
    )


def test_an_endless_band_leaves_the_curve_visible(ax):
    band = ([2, 10, 1000], [0, 1, 2], [1, 1e6, np.inf])
    plot.frequency_curve(lk.Gumbel(), {"a": [1, 2], "b": [0, 3]}, band=band, ax=ax)
    assert 7 < ax.get_ylim()[1] < 14
    assert {text.get_text() for text in ax.get_legend().texts} == {"Gumbel", "a", "b", "Interval"}


def test_labels_stay_text(ax):
    plot.frequency_curve({r"$\x$": FIT, "_hidden": FIT.dist}, ax=ax)
    first, second = (text.get_text() for text in ax.get_legend().texts)
    assert first == r"\$\x\$" and second.endswith("_hidden")


def test_qq(ax):
    plot.qq(lk.Uniform(), [3, 1, 2], positions="weibull", ax=ax)
    assert lines(ax)["Uniform"] == pytest.approx(np.array([[0.25, 0.5, 0.75], [1, 2, 3]]))


def test_ratio_curves_are_hoskings(ax):
    plot.ratio_diagram(ratios={"a": (0.8, 0.7), "b": (0.1, 0.2)}, ax=ax)
    drawn = lines(ax)
    t3, t4 = drawn["GLO"]
    assert t4 == pytest.approx((1 + 5 * t3**2) / 6) and t3.max() > 0.8
    t3, t4 = drawn["GPA"]
    assert t4 == pytest.approx(t3 * (1 + 5 * t3) / (5 + t3))
    assert drawn["Exponential"].ravel() == pytest.approx([1 / 3, 1 / 6])
    assert ax.collections[0].get_offsets().tolist() == [[0.8, 0.7], [0.1, 0.2]]
    assert [text.get_text() for text in ax.texts] == ["a", "b"]


@pytest.mark.parametrize("method", [lk.LH(2), lk.LQ(), lk.LQ.trimean()])
def test_other_moments_have_their_own_curves(ax, method):
    plot.ratio_diagram(X, method, families=["gev"], ax=ax)
    t3, t4 = lk.GEV(k=-0.1).moments(method)[2:]
    assert np.interp(t3, *lines(ax)["GEV"]) == pytest.approx(t4, abs=1e-5)
    assert ax.collections[0].get_offsets().tolist() == [lk.moments(X, method)[2:].tolist()]


def test_tuning_surface_marks_its_lowest_cell(ax):
    tuning = lk.tune_lq(X, "gev", alpha=[0.3, 0.1, 0.2], p=[0.1, 0.3])
    plot.tuning_surface(tuning, ax=ax)
    scores = ax.collections[0].get_array()
    row, column = np.unravel_index(scores.argmin(), scores.shape)
    assert ax.lines[0].get_xydata().tolist() == [[[0.1, 0.2, 0.3][column], [0.1, 0.3][row]]]


def test_errors_against_each_setting(ax, studies):
    def drawn(function, *args, **options):
        ax.clear()
        function(*args, **options, ax=ax)
        return {bars.get_label(): bars.lines[0].get_xydata().T.tolist() for bars in ax.containers}

    short, long = studies
    assert drawn(plot.rmse, studies)["L, n = 40"] == [[-0.1, 0.1], list(long.rmse[0, 1, ::-1])]
    by_size = drawn(plot.bias, studies, 0.9, against="n", relative=True)["L, k = 0.1"]
    assert by_size == [[20, 40], [each.relative_bias[0, 0, 0] for each in studies]]
    by_prob = drawn(plot.bias, short, against="prob")["L, k = -0.1"]
    assert by_prob == [[0.9, 0.99], list(short.bias[0, :, 1])]


def test_selection_bars_stack_to_one(ax, studies):
    plot.selection_frequencies(studies, ax=ax)
    gev, glo = ax.containers
    assert list(gev.datavalues[2:]) == pytest.approx(studies[1].selection["_$best$"]["gev"].value)
    assert [bar.get_y() + bar.get_height() for bar in glo] == pytest.approx([1] * 4)


def test_without_axes_a_figure_is_made():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    assert plot.qq(FIT, X).figure is pyplot.gcf()
    pyplot.close()


def test_refusals(ax, studies):
    for call, words in [
        (lambda: plot.frequency_curve(lk.GEV(k=[0, 0.1]), ax=ax), "not a batch"),
        (lambda: plot.frequency_curve(FIT.dist, level=0.9, ax=ax), "band="),
        (lambda: plot.frequency_curve(FIT, band=([2, 5], [1], [2]), ax=ax), "one length"),
        (lambda: plot.qq(X, FIT, ax=ax), "a fit or a distribution"),
        (lambda: plot.ratio_diagram(families=["kappa"], ax=ax), "an area"),
        (lambda: plot.ratio_diagram(ratios=[1, 2, 3], ax=ax), r"\(t3, t4\)"),
        (lambda: plot.bias(studies, 0.5, ax=ax), "prob must be one of"),
        (lambda: plot.bias([studies[0]] * 2, ax=ax), "different sample sizes"),
        (lambda: plot.selection_frequencies(studies, "L", ax=ax), "estimator must be"),
    ]:
        with pytest.raises((TypeError, ValueError), match=words):
            call()


def tick_labels(axis):
    axis.figure.draw_without_rendering()
    return [label.get_text() for label in axis.get_ticklabels()]


def test_a_lognormal_is_straight_on_normal_paper_with_a_log_axis(ax):
    plot.frequency_curve(
        lk.LogNormal(scale=5000, s=0.5), [0, 4e3, 7e3], axis="normal", log=True, ax=ax
    )
    x, y = ax.transScale.transform(ax.lines[0].get_xydata()).T
    assert y == pytest.approx(np.log10(5000) + 0.5 * x / np.log(10))
    assert "10,000" in tick_labels(ax.yaxis)
    assert ax.get_legend().texts[-1].get_text() == "Not shown: 1 value at or below 0"


@pytest.mark.parametrize(("rate", "expected"), [(1, "10\n10%"), (3, "10\n9.5%")])
def test_each_period_has_its_annual_probability(ax, rate, expected):
    plot.frequency_curve(lk.Gumbel(loc=2e4, scale=5e3), rate=rate, ax=ax)
    assert {expected, "1,000\n0.1%"} <= set(tick_labels(ax.xaxis))
    assert "20,000" in tick_labels(ax.yaxis)


def test_a_cut_band_has_a_cue_that_follows_the_view(ax):
    plot.frequency_curve(lk.Gumbel(), band=([2, 10, 1000], [0, 1, 2], [1, 5, 1234]), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["Band cut: it goes on to 1,230"]
    ax.set_ylim(-5, 2000)
    assert not ax.texts and len(ax.collections) == 1


def test_a_family_keeps_its_colour_and_lines_differ_in_their_dashes(ax, studies):
    other, bars = Figure().subplots(2)
    plot.frequency_curve([lk.fit(X, "glo"), FIT, lk.fit(X, "gev", lk.ML())], ax=ax)
    plot.ratio_diagram(families=["gev"], ax=other)
    plot.selection_frequencies(studies, ax=bars)
    glo, *gevs = (to_hex(line.get_color()) for line in ax.lines)
    elsewhere = other.lines[0].get_color(), bars.containers[0][0].get_facecolor()
    assert {*gevs, *map(to_hex, elsewhere)} == {gevs[0]} != {glo}
    assert len({line.get_linestyle() for line in ax.lines}) == 3


def test_discordant_sites_are_named():
    sites = {f"s{i}": lk.GEV(loc=9, k=-0.1).rvs(80, i) for i in range(15)}
    region = lk.Region(sites | {"odd": lk.GEV(loc=9, scale=4, k=0.3).rvs(80, 1)})
    spread, ratios, _ = plot.region(region, level=None, axes=Figure().subplots(1, 3))
    for ax in (spread, ratios):
        assert [text.get_text() for text in ax.texts] == list(region.discordancy().discordant)
    assert "odd" in region.discordancy().discordant

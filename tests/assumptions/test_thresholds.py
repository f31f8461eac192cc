import pickle

import numpy as np
import pandas as pd
import pytest

import lmomkit as lk

DAYS = np.arange("1960", "2020", dtype="datetime64[D]")


def spliced(seed):
    """A bell below 20, and above it a GPA with k = -0.2."""
    random = np.random.default_rng(seed)
    tail = lk.GPA(loc=20, scale=4, k=-0.2).rvs(DAYS.size, random)
    return pd.Series(
        np.where(random.random(DAYS.size) < 0.05, tail, 20 * random.beta(4, 2, DAYS.size)), DAYS
    )


def test_coles_rainfall(shared):
    scan = lk.scan_thresholds(shared / "data/england_daily_rain.csv", [30], 0, method=lk.ML())
    assert scan.counts.tolist() == [152]
    assert scan.mean_excess == pytest.approx([9.0842], abs=5e-5)
    assert scan.k == pytest.approx([-0.184], abs=1e-3)
    assert scan.return_level(100) == pytest.approx([106.3], abs=0.1)


def test_each_threshold_is_declustered_and_fitted_anew():
    series = spliced(1)
    scan = pickle.loads(pickle.dumps(lk.scan_thresholds(series, [30, 22], "3d")))
    assert scan.thresholds.tolist() == [22, 30]
    for at, u in enumerate(scan.thresholds):
        peaks = lk.peaks_over_threshold(series, u, separation="3d")
        fit = lk.fit(peaks, "gpa", loc=u)
        expected = len(peaks), peaks.values.mean() - u, fit.dist.k, fit.dist.scale + fit.dist.k * u
        found = scan.counts[at], scan.mean_excess[at], scan.k[at], scan.modified_scale[at]
        assert found == pytest.approx(expected)
        levels = fit.return_level([10, 100], rate=peaks.rate)
        assert scan.return_level([10, 100])[:, at] == pytest.approx(levels)
        assert scan.p[at] == lk.goodness_test(peaks, "gpa", loc=u).p
        t3, t4 = lk.moments(peaks)[2:]
        vertical = abs(t4 - t3 * (1 + 5 * t3) / (5 + t3))
        assert 0.6 * vertical < scan.distance[at] < vertical + 1e-4


def test_the_suggestion_finds_where_the_tail_begins():
    scans = [lk.scan_thresholds(spliced(seed), separation=0) for seed in range(12)]
    assert min(scan.suggested for scan in scans) > 19
    for scan in scans:
        assert scan.thresholds.size == 20 and scan.counts.min() >= 25
        assert (scan.p[scan.thresholds < 18] < 0.01).all()


def test_the_default_thresholds_stop_where_events_merge():
    scan = lk.scan_thresholds(spliced(1))
    assert (np.diff(scan.counts) < 0).all()
    peaks = lk.peaks_over_threshold(spliced(1), 20)
    assert lk.scan_thresholds(peaks).thresholds.min() >= 20


def test_bad_input_is_named():
    series = spliced(1)
    with pytest.warns(lk.FitWarning, match="no fit over '1000'"):
        scan = lk.scan_thresholds(series, [25, 1000])
    assert scan.suggested == 25 and scan.counts[1] == 0 and np.isnan(scan.return_level(100)[1])
    with pytest.warns(lk.FitWarning, match="no threshold is suggested"):
        assert np.isnan(lk.scan_thresholds(series, [np.sort(series)[-12]]).suggested)
    for given, message in (
        ((series[:100],), "25 events"),
        ((series.to_numpy(),), "no dates"),
        ((series, [np.nan]), "finite"),
        ((series, [1000]), "no value is above"),
        (({"a": series, "b": series},), "choose one of the sites"),
    ):
        with pytest.raises(ValueError, match=message):
            lk.scan_thresholds(*given)


def test_the_figure_shows_the_scan():
    from matplotlib.figure import Figure

    scan = lk.scan_thresholds(spliced(1), [20, 25, 30])
    axes = lk.plot.thresholds(scan, 50, axes=Figure().subplots(2, 2))
    shown = scan.mean_excess, scan.k, scan.modified_scale, scan.return_level(50)
    for ax, values in zip(axes, shown, strict=True):
        assert ax.lines[0].get_ydata() == pytest.approx(values)
        band = ax.collections[0].get_paths()[0].vertices[:6, 1]
        assert (band[:3] < values).all() and (values < band[:2:-1]).all()


def test_a_record_of_summers_warns_of_its_rate():
    series = spliced(1)
    with pytest.warns(lk.FitWarning, match="only 3 of the 12 months.*years=60"):
        scan = lk.scan_thresholds(series[series.index.month.isin([6, 7, 8])], [22])
    assert "15.11 observed years" in repr(scan)

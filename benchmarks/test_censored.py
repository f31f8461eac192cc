"""Bulletin 17C against flowfreq, and what historic floods do for the error and the intervals."""

import flowfreq
import numpy as np
import pytest

import lmomkit as lk

pytestmark = pytest.mark.filterwarnings("ignore::lmomkit.FitWarning")
PROBABILITIES = np.array([0.5, 0.1, 0.02, 0.01, 0.002])
PAST = 100


def with_history(x, threshold):
    """The first PAST years are known only by their floods."""
    peaks = {1850 + at: flow for at, flow in enumerate(x) if at >= PAST or flow > threshold}
    historic = [year for year in peaks if year < 1850 + PAST]
    return lk.Censored(peaks, None, [(1850, 1849 + PAST, threshold)], historic)


def ours(record):
    anew = lk.Censored(record.peaks, None, record.thresholds, record.historic)
    found = lk.fit(anew, "lp3", lk.EMA("mgbt", -0.2, 0.3)).interval(1 / PROBABILITIES)
    return np.log10([found.lower, found.upper])


def theirs(record):
    gauged = {year: flow for year, flow in record.peaks.items() if year not in record.historic}
    analysis = flowfreq.Bulletin17C(
        np.array(list(gauged.values())),
        np.array(list(gauged)),
        regional_skew=-0.2,
        regional_skew_mse=0.3,
        historical_peaks=[(year, record.peaks[year]) for year in record.historic],
        perception_thresholds={(first, last): flow for first, last, flow in record.thresholds},
    )
    analysis.run_analysis(method="ema")
    limits = analysis.compute_confidence_limits(PROBABILITIES)
    return np.log10([limits.lower_5pct, limits.upper_5pct])


def test_against_flowfreq(race, note):
    parent = lk.LP3(loc=3.5, scale=0.3, skew=-0.2)
    records = [with_history(x, parent.isf(0.03)) for x in parent.rvs((30, PAST + 50), 0)]
    gaps = [np.abs(ours(each) - theirs(each)).max() for each in records]
    note(
        f"\nLimits of {len(gaps)} records against flowfreq's, in log10: a median gap of "
        f"{np.median(gaps):.1g}, and at most {max(gaps):.1g}"
    )
    race(
        ("Bulletin 17C with its limits", "flowfreq", 100),
        "",
        lambda: list(map(ours, records[:3])),
        lambda: list(map(theirs, records[:3])),
        3,
        rounds=3,
    )


@pytest.mark.parametrize(
    ("parent", "method"),
    [
        *((lk.LP3(loc=3, scale=0.3, skew=skew), lk.EMA()) for skew in (-1, -0.5, 0, 0.5)),
        *((lk.GEV(loc=100, scale=30, k=k), lk.ML()) for k in (-0.2, 0.1)),
    ],
    ids=str,
)
def test_error_and_coverage(note, parent, method):
    truth, cells = parent.isf(0.01), []
    for n in (20, 50):
        x = parent.rvs((4000, PAST + n), 0)
        alone = [lk.Censored(dict(enumerate(row[PAST:]))) for row in x]
        for records in (alone, [with_history(row, parent.isf(0.02)) for row in x]):
            found = lk.fit(records, parent.name, method).interval(100)
            has_fit = ~np.isnan(found.estimate)  # a limit that is NaN counts as a miss
            covers = np.mean((found.lower < truth) & (truth < found.upper), where=has_fit)
            error = np.sqrt(np.nanmean(np.log(found.estimate / truth) ** 2))
            cells.append(f"{100 * error:.0f}; {100 * covers:.1f}")
    note(f"| {parent} by {method} | {' | '.join(cells)} |")

"""Fit a synthetic flood record, then ask how well L- and LQ-moments do on records like it."""

from pathlib import Path

import lmomkit as lk

PERIODS = [10, 100, 1000]
REPLICATES = 1_000_000

(record,) = lk.read(Path(__file__).with_name("synthetic_peaks.csv")).values()
fit = lk.fit(record, "gev")
interval = fit.interval(PERIODS, level=0.9)
print(fit, end="\n\n")
for period, level, lower, upper in zip(
    PERIODS, interval.estimate, interval.lower, interval.upper, strict=True
):
    print(f"{period:5}-year flood: {level:5.0f} {record.unit} (90%: {lower:.0f} to {upper:.0f})")

# The fit stands in for the truth. Both estimators see the same samples.
study = lk.simulate(
    fit.dist,
    n=fit.n,
    estimators={"L": lk.Estimator("gev", lk.L()), "LQ": lk.Estimator("gev", lk.LQ())},
    probs=[1 - 1 / period for period in PERIODS],
    replicates=REPLICATES,
    sampling="sobol",
    seed=1,
)
print("", study, "", "RMSE of LQ over that of L (below 1, LQ is the better):", sep="\n")
for period, ratio, error in zip(PERIODS, *study.efficiency("LQ", versus="L"), strict=True):
    print(f"{period:5}-year flood: {ratio:.5f} +/- {error:.5f}")

"""Writes python/lmomkit/_kernels/calibration.csv, whose module says what it is for.

Records are drawn from a grid of parents and fitted. The coefficients are about the smallest at
which the truth lies beyond each limit of a 90% interval about 5% of the time, at every parent.
Measure the result with interval_coverage.py, which has other parents, records and draws.
Names of families limit it to those.
"""

import csv
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import optimize, special

import lmomkit as lk
from lmomkit._analysis.result import parts_of
from lmomkit._kernels import calibration, inversion
from lmomkit._kernels.requests import Request

TABLE = Path(__file__).parents[1] / "python/lmomkit/_kernels/calibration.csv"
PROBABILITIES = np.array([0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999])
REQUEST = Request((), 0.9, "inversion", replicates=4000, seed=2, tail="lower")
MISSES = {"kappa": (0.045, 0.06), "gpa": (0.05, 0.07)}  # the fewest and the most on a side
SMOOTHING = 0.02  # of the step at a limit, in widths, so that the count of misses has a slope
# What a correction costs, against misses that are a point out at every parent: for its typical
# size, which keeps wide intervals from being widened further, and for each coefficient.
COSTS = {"kappa": (1.5, 0.2), "gpa": (0.3, 0.1)}

KAPPAS = lk.Kappa(
    k=np.repeat([-0.4, -0.25, -0.05, 0.15, 0.35], 5), h=np.tile([-0.5, -0.15, 0.15, 0.55, 1], 5)
)
PARETOS = lk.GPA(k=np.linspace(-0.45, 0.3, 6))
# The parents, the records of each, their lengths, and the arguments of each fit.
STUDIES = [
    *(
        (KAPPAS, 3000, (10, 20, 40, 100, 300), {"method": method, "fallback": fallback})
        for method in (lk.L(), lk.TL(), lk.LH(), lk.LQ())
        for fallback in (None, "glo")
    ),
    *(
        (PARETOS, 10_000, (10, 14, 20, 30, 50, 100), {"method": lk.ML(), "loc": loc})
        for loc in (None, 0)
    ),
]


def coefficients(excess, widths, terms, parent, family):
    """`excess` is how far beyond the limit each record's truth lies, in widths of its interval."""
    price, ridge = COSTS[family]
    share, sizes = 1 / np.bincount(parent), price * terms * widths
    point = 0.01 * np.sqrt(share.size)
    cost = np.linalg.cholesky(sizes @ sizes.T / widths.size + ridge**2 * np.eye(len(terms))).T

    def misses(c):
        """By how much each parent's share of misses is out, and the slopes of that."""
        shift = c @ terms
        kept = np.clip(shift, calibration.LEAST_SHIFT, calibration.MOST_SHIFT)
        beyond = special.expit((excess - kept) / SMOOTHING)
        slope = beyond * (beyond - 1) / SMOOTHING * (kept == shift)
        rate = np.bincount(parent, beyond) * share
        out = rate - np.clip(rate, *MISSES[family])
        return out, np.array([np.bincount(parent, slope * t) * share * (out != 0) for t in terms])

    def residuals(c):
        return np.r_[misses(c)[0] / point, cost @ c]

    def jacobian(c):
        return np.r_[misses(c)[1].T / point, cost]

    return optimize.least_squares(residuals, np.zeros(len(terms)), jacobian, ftol=1e-4).x


def rows(parents, records, n, options):
    x = parents.rvs((n, records, *parents.shape), random_state=1000 + n)
    batch = lk.fit(x, parents.name, **options)
    fit, parent = batch[batch.ok], np.nonzero(batch.ok)[1]
    spec = parts_of(fit)[0]
    origin, unit, targets = inversion.standardise(spec, fit.dist, None)
    limits, _ = inversion.standard_limits(spec, REQUEST, fit.n, targets, PROBABILITIES, refined=0)
    truth = (parents.ppf(PROBABILITIES[:, None])[:, parent] - origin) / unit
    lower, upper, truth = (calibration.to_even_scale(spec, each) for each in (*limits, truth))
    excesses = np.nan_to_num([lower - truth, truth - upper] / (upper - lower))
    terms = calibration.shape_terms(fit.dist)
    for at, probability in enumerate(PROBABILITIES):
        widths = np.nan_to_num(upper[at] - lower[at])
        sides = excesses[:, at]
        found = np.concatenate(
            [
                coefficients(side, widths / np.median(widths), terms, parent, parents.name)
                for side in sides
            ]
        )
        yield [calibration.fit_name(spec), n, probability, *(f"{c + 0:g}" for c in found.round(3))]


def main():
    warnings.simplefilter("ignore", lk.FitWarning)
    header, *table = csv.reader(TABLE.read_text().splitlines())
    families = sys.argv[1:] or COSTS
    table = [header, *(row for row in table if row[0].split()[0] not in families)]
    for parents, records, lengths, options in STUDIES:
        for n in lengths if parents.name in families else ():
            table += rows(parents, records, n, options)
            print(*table[-1][:2], sep=", n = ", flush=True)
    with TABLE.open("w") as file:
        csv.writer(file, lineterminator="\n").writerows(table)


if __name__ == "__main__":
    main()

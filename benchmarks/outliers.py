"""Times every family by every method and task, and lists the cases that stand out.

A case is an outlier if it takes over five times the median of its task and method. Names of
families limit the run to those, and --all prints every case.
"""

import argparse
import statistics
import time
import warnings
from collections import defaultdict
from functools import partial

import numpy as np

import lmomkit as lk
from lmomkit._models.families import FAMILIES
from lmomkit._models.parameters import traits

N, SERIES, FACTOR = 40, 2000, 5
GENERATOR = np.random.default_rng(0)
USUAL = lk.GEV(loc=100, scale=25, k=-0.1).rvs((N, SERIES), GENERATOR)
DATA = {
    "fit": USUAL,
    "fit, with gaps": np.where(GENERATOR.random(USUAL.shape) < 0.3, np.nan, USUAL),
    "fit, very skewed": lk.GPA(loc=1, k=-1.5).rvs(USUAL.shape, GENERATOR),
    "fit, skewed to the left": 1000 - lk.Gamma(a=0.3, scale=30).rvs(USUAL.shape, GENERATOR),
    "fit, two clusters": USUAL + 1000 * (GENERATOR.random(USUAL.shape) < 0.3),
    "fit, narrow": USUAL + 1e5,
}
STATISTICS = ("ppc", "chi-square", "kolmogorov-smirnov", "anderson-darling", "log-likelihood")


def fit_and_levels(x, family, method):
    lk.fit(x, family, method, threads=1).return_level([10, 100])


def tasks(family, method):
    """Each task's name, its work, and how many items that is."""
    for name, x in DATA.items():
        yield name, partial(fit_and_levels, x, family, method), SERIES
    fits = lk.fit(USUAL, family, method)
    if not fits.ok.any():
        return
    one, seeds = fits[np.argmax(fits.ok)], iter(range(100))
    study = one.dist, N, lk.Estimator(family, method), [0.99], 4 * SERIES, 1
    yield "simulate", partial(lk.simulate, *study, threads=1), 4 * SERIES
    yield "interval", lambda: one.interval(100, seed=next(seeds), threads=1), 1
    if method != lk.L():
        return
    x, dist = USUAL[:, fits.ok], fits[fits.ok].dist
    for statistic in STATISTICS:
        yield statistic, partial(lk.goodness, x, dist, statistic, threads=1), x.shape[1]
    for function in ("logpdf", "cdf", "logsf"):
        yield function, partial(getattr(dist, function), x), x.size
    yield "ppf", partial(dist.ppf, GENERATOR.random(x.shape)), x.size
    yield "moments of the fits", dist.moments, x.shape[1]


def seconds(work):
    """Of the first call, which builds tables, and of the best of two more."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return times[0], min(times[1:])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--all", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", lk.FitWarning)
    groups = defaultdict(dict)
    for family in arguments.families:
        for kind in traits(FAMILIES[family]).methods:
            for task, work, items in tasks(family, kind()):
                first, later = seconds(work)
                groups[task, kind.__name__][family] = later / items, first - later
    print("| Task | Method | Family | ns for an item | Times the median | First call, s more |")
    print("| --- " * 6 + "|")
    for (task, method), cases in groups.items():
        median = statistics.median(each for each, _ in cases.values())
        for family, (each, first) in cases.items():
            if arguments.all or each > FACTOR * median or first > 0.5:
                figures = f"{1e9 * each:,.0f} | {each / median:,.1f} | {max(first, 0):.2f}"
                print(f"| {task} | {method} | {family} | {figures} |")


if __name__ == "__main__":
    main()

"""How often the default 90% interval holds the true 100-year level, for every family and method.

It prints the tables of docs/intervals.md, and fails if a fit misses its level with no warning.
With --update it first writes the fits that miss to the table from which the warnings come. Names of
families limit it to those.
"""

import argparse
import csv
import re
import sys
import warnings
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

import lmomkit as lk
from lmomkit._analysis import coverage
from lmomkit._kernels.fitting import fit_spec
from lmomkit._kernels.inversion import can_invert
from lmomkit._models.parameters import traits

TABLE = Path(__file__).parents[1] / "python/lmomkit/_analysis/coverage.csv"
PERIODS = np.array([100, 100 / 99])  # the second has the 100-year level of the lower tail
TAILS = ("upper", "lower")
K = [-0.3, -0.1, 0.2]
KAPPAS = lk.Kappa(k=[-0.3, -0.15, -0.1, 0, 0.1, 0.2], h=[-0.2, 0.2, 0.1, 0.8, -0.3, 0.4])
PARENTS = [
    *(family(k=K) for family in (lk.GEV, lk.GLO, lk.GPA)),
    lk.GNO(k=[-0.8, -0.3, 0.3]),
    lk.LP3(scale=0.2, skew=[-2, -1.5, 0, 1.5]),  # and so PE3
    KAPPAS,
    lk.K3D(alpha=[2.5, 4, 7]),
    *(family(loc=[0]) for family in (lk.Gumbel, lk.Exponential, lk.Normal, lk.Uniform)),
    lk.Gamma(a=[1, 3, 10]),
    lk.Weibull(c=[0.9, 1.5, 3]),
    lk.LogNormal(s=[0.3, 0.6, 0.9]),
    lk.Wakeby(alpha=[3, 5, 1], beta=[5, 8, 2], gamma=1, delta=[0.3, 0.1, -0.2]),
]
OTHER_SETTINGS = [lk.TL(0, 1), lk.LH(3), lk.LQ.trimean(), lk.LQ(quantile="linear")]
RAW = lk.LQ(quantile="kernel-raw")


class Study(NamedTuple):
    parents: lk.Distribution
    method: lk.Method
    loc: float | None = None
    fallback: str | None = None

    @property
    def spec(self):
        return fit_spec(self.parents.name, self.method, self.loc is not None, self.fallback)


def studies():
    for parents in PARENTS:
        family = traits(parents)
        locs = [None] + [0] * (family.bounded_at_loc and family.default_loc is None)
        for method in (kind() for kind in family.methods):
            by_kappa = ["gev"] if method == lk.ML() else ["glo", "gev"]
            fallbacks = {"kappa": by_kappa, "wakeby": ["gpa"]}.get(family.name, [])
            for loc in locs:
                yield from (Study(parents, method, loc, each) for each in (None, *fallbacks))
    for method in OTHER_SETTINGS:
        yield Study(lk.GEV(k=K), method)
        yield from (Study(KAPPAS, method, None, each) for each in (None, "glo"))
    yield Study(lk.GEV(k=K), lk.LS("gringorton", "data"))
    yield Study(lk.GEV(loc=[[0], [10]], k=K), RAW)


def misses(study, n, interval=None):
    """Per cent of the fitted records: (tail, truth below or above, parent), if enough have."""
    parents, spec = study.parents, study.spec
    shares_work = interval == "profile" or (interval is None and can_invert(spec))
    records = (10_000 if n >= 20 else 5000) if shares_work else 2000
    x = parents.rvs((n, records, *parents.shape), random_state=n)
    fit = lk.fit(x, parents.name, study.method, loc=study.loc, fallback=study.fallback)
    if (fitted := fit.ok.sum(axis=0)).min() < 50:
        return None
    found, truth = fit.interval(PERIODS, method=interval), parents.return_level(PERIODS)[:, None]
    # A limit that is NaN holds nothing.
    missed = np.array([~(found.lower <= truth), ~(found.upper >= truth)]) & fit.ok
    return (100 * missed.sum(axis=2) / fitted).swapaxes(0, 1).reshape(2, 2, -1)


def summary(cells):
    """The least and the greatest coverage, and the most misses on one side."""
    covered = 100 - cells.sum(axis=0)
    return covered.min(), covered.max(), cells.max()


def is_nominal(least, most, worst):
    return least >= 87 and most <= 93 and worst <= 8


def sweep(families):
    found = defaultdict(list)
    for study in studies():
        if families and study.parents.name not in families:
            continue
        for n in coverage.LENGTHS:
            if (cells := misses(study, n)) is not None:
                for tail, own in zip(TAILS, cells, strict=True):
                    found[coverage.coverage_name(study.spec), tail, n].append(own)
        print(coverage.coverage_name(study.spec), file=sys.stderr, flush=True)
    return {key: summary(np.hstack(cells)) for key, cells in found.items()}


def print_table(columns, rows):
    print("\n| " + " | ".join(columns) + " |\n" + "| --- " * len(columns) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def print_sweep(results):
    def text(name, tail, n):
        if (figures := results.get((name, tail, n))) is None:
            return ""
        return "{:.1f} to {:.1f} ({:.1f})".format(*figures) + " !" * (not is_nominal(*figures))

    cells = [(tail, n) for tail in TAILS for n in coverage.LENGTHS]
    names = dict.fromkeys(name for name, _, _ in results)
    columns = ["Fit", *(f"{tail}, n = {n}" for tail, n in cells)]
    print_table(columns, ([name, *(text(name, *cell) for cell in cells)] for name in names))


def print_overview(results):
    """From 20 values on, for both tails, without a fallback."""
    table = defaultdict(lambda: defaultdict(list))
    for (name, _, n), figures in results.items():
        if n >= 20 and (parts := re.fullmatch(r"(.+) by (\w+)( with a known loc)?", name)):
            table[parts[1] + ", known loc" * bool(parts[3])][parts[2]].append(figures)

    def text(figures):
        if not figures:
            return ""
        least, most, worst = np.min(figures, axis=0)[0], *np.max(figures, axis=0)[1:]
        return f"{least:.1f}-{most:.1f} ({worst:.1f})" + " !" * (not is_nominal(least, most, worst))

    methods = ("L", "TL", "LH", "LQ", "MOM", "LS", "ML")
    rows = ([family, *(text(own[each]) for each in methods)] for family, own in table.items())
    print_table(["Family", *methods], rows)


def print_named_methods():
    methods = ("inversion", "profile", "studentized", "parametric", "resampling")
    cases = {
        "GEV, k = -0.1, by L": Study(lk.GEV(k=-0.1), lk.L()),
        "GEV, k = -0.1, by ML": Study(lk.GEV(k=-0.1), lk.ML()),
        "GPA, k = -0.1, by ML with a known loc": Study(lk.GPA(k=-0.1), lk.ML(), 0),
        "LP3, skew -1.5, by MOM": Study(lk.LP3(scale=0.2, skew=-1.5), lk.MOM()),
        "Kappa, k = -0.1, h = 0.1, by LQ": Study(lk.Kappa(k=-0.1, h=0.1), lk.LQ()),
    }

    def text(study, method):
        if method == "profile" and not isinstance(study.method, lk.ML):
            return ""
        below, above = misses(study, 30, None if method == "inversion" else method)[0, :, 0]
        return f"{100 - below - above:.1f} ({below:.1f}, {above:.1f})"

    rows = ([name, *(text(study, each) for each in methods)] for name, study in cases.items())
    print_table(["Parent and fit", *map(str.capitalize, methods)], rows)


def command_line(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("families", nargs="*")
    parser.add_argument("--update", action="store_true")
    return parser.parse_args()


def settle(results, is_nominal, update):
    """Every result that is not nominal must be in the table of warnings."""
    _, *rows = csv.reader(TABLE.read_text().splitlines())
    warned = {(name, tail, int(n)): figures for name, tail, n, *figures in rows}
    missing = {key: figures for key, figures in results.items() if not is_nominal(*figures)}
    if update:
        warned = {key: figures for key, figures in warned.items() if key not in results}
        warned |= {key: [f"{x:.1f}" for x in figures] for key, figures in missing.items()}
        with TABLE.open("w") as file:
            header = ["fit", "tail", "n", "least coverage", "most coverage", "most on one side"]
            table = [header, *([*key, *warned[key]] for key in sorted(warned))]
            csv.writer(file, lineterminator="\n").writerows(table)
    if silent := missing.keys() - warned.keys():
        sys.exit(f"These miss their level with no warning: {sorted(silent)}")


def main():
    arguments = command_line(__doc__)
    warnings.simplefilter("ignore", lk.FitWarning)
    results = sweep(arguments.families)
    print_sweep(results)
    print_overview(results)
    if not arguments.families:
        print_named_methods()
    settle(results, is_nominal, arguments.update)


if __name__ == "__main__":
    main()

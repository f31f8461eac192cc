"""How often the 90% intervals of `fit_nonstationary` hold the true 100-year level.

Each is asked for in the middle of the record, and half its length past its end. Like
interval_coverage.py it fails if a fit misses with no warning, and --update writes the warnings.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np

import lmomkit as lk
from interval_coverage import PARENTS, PERIODS, TAILS, command_line, print_table, settle, summary
from lmomkit._analysis.coverage import name_with_covariates
from lmomkit._analysis.nonstationary import interval_methods
from lmomkit._analysis.result import parts_of
from lmomkit._models.parameters import traits

BLOCKS = 5  # each with a seed of its own, so that the error of the shared draws averages out


def studies():
    """Parents, a method, the form, any known loc, and n."""
    for parents in PARENTS:
        family = traits(parents)
        for method in (kind() for kind in family.methods):
            if method == lk.ML() and family.name == "kappa":
                continue
            yield from ((parents, method, "loc", None, n) for n in (30, 60))
            forms = {lk.L(): ["proportional"], lk.ML(): ["proportional", "scale"]}.get(method, [])
            yield from ((parents, method, form, None, 60) for form in forms)
            if family.bounded_at_loc and family.default_loc is None:
                yield from ((parents, method, form, 0, 60) for form in forms[:1])
    # A prior's interval is right on average over the shapes that the prior expects.
    yield None, lk.ML(prior=True), "loc", None, 60


def moved(standard, parents, form, loc, time):
    """Over the record, loc rises by 1.2 scales, or the scale by a third."""
    if form == "loc":
        return standard * 10 ** (0.2 * time) if parents.name == "lp3" else standard + 1.2 * time
    if form == "scale":
        return standard * np.exp(0.3 * time) + 1.2 * time
    is_positive = loc is not None or parents.name in ("lp3", "gamma")
    return (standard + 20 * (not is_positive)) * np.exp(0.3 * time)


def misses(parents, method, form, loc, n):
    """By a name of the table: per cent, shaped (tail, truth below or above, case)."""
    time, at = np.linspace(-0.5, 0.5, n), np.array([0.0, 1.0])
    is_slow = form != "loc" or parents is None or parents.name in ("kappa", "wakeby", "lp3")
    records, replicates = (400, 199) if is_slow else (1000, 399)
    missed, fitted, random = defaultdict(int), 0, np.random.default_rng(n)
    for seed in range(BLOCKS):
        own = parents or lk.GEV(k=random.beta(6, 9, (records, 1)) - 0.5)
        x = moved(own.rvs((n, records, own.shape[-1]), random), own, form, loc, time[:, None, None])
        levels = own.return_level(PERIODS).reshape(2, 1, -1, own.shape[-1])
        truth = moved(levels, own, form, loc, at[:, None, None])
        forms = {"loc": {"t": time} if form == "scale" else loc, form: {"t": time}}
        model = lk.fit_nonstationary(x, own.name, method, **forms, replicates=0)
        spec, fitted = parts_of(model)[0], fitted + model.ok.sum(axis=0)
        for kind in interval_methods(spec)[: 1 + isinstance(method, lk.ML)]:
            found = model.interval(
                PERIODS, at={"t": at}, method=kind, replicates=replicates, seed=seed
            )
            outside = np.array([~(found.lower <= truth), ~(found.upper >= truth)]) & model.ok
            missed[name_with_covariates(spec, kind)] += outside.sum(axis=3)
    shares = {
        name: 100 * counts[..., fitted > 200] / fitted[fitted > 200]
        for name, counts in missed.items()
    }
    return {name: each.swapaxes(0, 1).reshape(2, 2, -1) for name, each in shares.items()}


def is_nominal(least, most, _worst):
    return least >= 86 and most <= 94


def main():
    arguments, found = command_line(__doc__), defaultdict(list)
    warnings.simplefilter("ignore", lk.FitWarning)
    for study in studies():
        if arguments.families and getattr(study[0], "name", "gev") not in arguments.families:
            continue
        for name, cells in misses(*study).items():
            for tail, own in zip(TAILS, cells, strict=True):
                found[name, tail, study[-1]].append(own)
            print(name, file=sys.stderr, flush=True)
    results = {key: summary(np.hstack(cells)) for key, cells in found.items()}

    def text(*key):
        if key not in results:
            return ""
        return "{:.1f}-{:.1f}".format(*results[key]) + " !" * (not is_nominal(*results[key]))

    cells = [(tail, n) for n in (60, 30) for tail in TAILS]
    names = dict.fromkeys(name for name, _, _ in results)
    rows = ([name, *(text(name, *cell) for cell in cells)] for name in names)
    print_table(["Fit", *(f"{tail}, n = {n}" for tail, n in cells)], rows)
    settle(results, is_nominal, arguments.update)


if __name__ == "__main__":
    main()

"""The coverage of 90% intervals for the 100-year level, as the tables of docs/intervals.md."""

import warnings

import numpy as np

import lmomkit as lk


def cell(parent, n, records, method=None, replicates=2000, estimator=lk.L(), fallback=None):
    x = parent.rvs((n, records), random_state=n)
    fit = lk.fit(x, parent.name, estimator, fallback=fallback)
    found, truth = fit.interval(100, method=method, replicates=replicates), parent.return_level(100)
    low, high = (np.mean(miss[fit.ok]) for miss in (found.lower > truth, found.upper < truth))
    return f"{100 * (1 - low - high):.1f} ({100 * low:.1f}, {100 * high:.1f})"


def table(columns, rows):
    print("\n| " + " | ".join(columns) + " |\n" + "| --- " * len(columns) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def main():
    warnings.simplefilter("ignore", lk.FitWarning)
    lengths = (20, 30, 50, 100)
    table(
        ["Parent", *(f"n = {n}" for n in lengths)],
        (
            [f"{family.__name__}, k = {k}", *(cell(family(k=k), n, 20_000) for n in lengths)]
            for family in (lk.GEV, lk.GLO, lk.GPA)
            for k in (-0.3, -0.1, 0.2)
        ),
    )
    methods = ("studentized", "parametric", "resampling")
    heavy, light, gev = lk.Kappa(k=-0.15, h=0.2), lk.Kappa(k=0.1, h=-0.3), lk.GEV(k=-0.15)
    cases = [
        *(
            (f'Kappa, k = {p.k:g}, h = {p.h:g}, `fallback="glo"`', p, n, {"fallback": "glo"})
            for p in (heavy, light)
            for n in (20, 50, 100)
        ),
        ("Kappa, k = -0.15, h = 0.2, no fallback", heavy, 50, {}),
        ("GEV, k = -0.15, by L", gev, 35, {}),
        ("GEV, k = -0.15, by ML", gev, 35, {"estimator": lk.ML()}),
        ("GEV, k = -0.15, by MOM", gev, 35, {"estimator": lk.MOM()}),
    ]
    table(
        ["Parent and fit", "n", *(method.capitalize() for method in methods)],
        (
            [name, str(n), *(cell(parent, n, 2000, method, 399, **options) for method in methods)]
            for name, parent, n, options in cases
        ),
    )


if __name__ == "__main__":
    main()

"""
What L-moments measure
======================

Each panel changes one L-moment, and holds the others.
"""

import matplotlib.pyplot as plt
import numpy as np

import lmomkit as lk

USUAL = {"l1": 100, "l2": 15, "t3": 0.1, "t4": 0.14}
CHANGES = {
    "l1": ("Mean: where", (80, 100, 120)),
    "l2": ("L-scale: how wide", (10, 15, 25)),
    "t3": ("L-skewness: how lopsided", (-0.1, 0.1, 0.22)),
    "t4": ("L-kurtosis: how heavy the tails", (0.05, 0.11, 0.17)),
}
x = np.linspace(10, 210, 400)

figure, axes = plt.subplots(2, 2, figsize=(9, 5.4), sharex=True, layout="constrained")
for ax, (name, (title, values)) in zip(axes.flat, CHANGES.items(), strict=True):
    for value, dashes in zip(values, (":", "-", "--"), strict=True):
        law = lk.Kappa.from_moments(list((USUAL | {name: value}).values()))
        ax.plot(x, law.pdf(x), dashes, color="#332288", label=f"{name} = {value}")
    ax.set(title=title, yticks=[], ylabel="Density", ylim=(0, None))
    ax.legend()

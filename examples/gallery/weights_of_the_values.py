"""
The weight of each value
========================

Every L-, TL-, LH- and LQ-moment is a weighted sum of the sorted values. These are the weights in
the second moment of 30 values, found by raising each value a little.
"""

import matplotlib.pyplot as plt
import numpy as np

import lmomkit as lk

METHODS = {
    "L: every value": lk.L(),
    "TL(1, 1): neither end": lk.TL(1, 1),
    "LH(2): the large ones": lk.LH(2),
    "LQ: by quantiles": lk.LQ(),
}
ranks, step = np.arange(1, 31), 0.5
raised = ranks[:, np.newaxis] + step * np.eye(ranks.size)

figure, axes = plt.subplots(1, 4, figsize=(10, 3), sharey=True, layout="constrained")
for ax, (title, method) in zip(axes, METHODS.items(), strict=True):
    weights = (lk.moments(raised, method)[1] - lk.moments(ranks, method)[1]) / step
    ax.bar(ranks, weights, color="0.35")
    ax.set(title=title, xlabel="Rank, from the smallest")
axes[0].set_ylabel("Weight")

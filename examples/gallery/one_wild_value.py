"""
One wild value
==============

The largest of 50 peaks is raised, as by a slip of the pen, and the GEV is fitted again.
"""

import matplotlib.pyplot as plt
import numpy as np

import lmomkit as lk

METHODS = {"MOM": lk.MOM(), "L": lk.L(), "LH(2)": lk.LH(2), "LQ": lk.LQ(), "TL(1, 1)": lk.TL()}
METHODS["LQ, trimean"] = lk.LQ.trimean()
peaks = np.sort(lk.GEV(loc=300, scale=100, k=-0.1).rvs(50, random_state=2))
factors = np.linspace(1, 3, 21)
records = np.repeat(peaks[:, np.newaxis], factors.size, axis=1)
records[-1] *= factors

figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
for (name, method), marker in zip(METHODS.items(), "os^DvP", strict=True):
    levels = lk.fit(records, "gev", method).return_level(100)
    ax.plot(factors, 100 * (levels / levels[0] - 1), marker=marker, markevery=4, label=name)
ax.set(xlabel="The largest peak, times its true size", ylabel="Rise of the 100-year level (%)")
ax.grid(color="0.9")
ax.legend()

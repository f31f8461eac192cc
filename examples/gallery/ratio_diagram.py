"""
Sites on the ratio diagram
==========================

Thirty records of 50 years, all from one GEV. A single site could suggest almost any family; their
centre points to the right one.
"""

import lmomkit as lk

sites = lk.GEV(loc=300, scale=100, k=-0.1).rvs((50, 30), random_state=4)

ax = lk.plot.ratio_diagram(sites)
ax.plot(*lk.moments(sites)[2:].mean(axis=1), "P", color="crimson", ms=11, zorder=4, label="Mean")
ax.legend(fontsize="small", ncols=2, handlelength=3)

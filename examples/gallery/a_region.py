"""
A region
========

Fourteen sites share a growth curve, and one does not belong.
"""

import lmomkit as lk

sites = {f"{i:02}": lk.GLO(loc=10 * i, scale=2 * i, k=-0.15).rvs(45, i) for i in range(1, 15)}
sites["Dammed"] = lk.GEV(loc=50, scale=4, k=0.4).rvs(45, 1)
region = lk.Region(sites)

lk.plot.region(region, region.fit("glo"))

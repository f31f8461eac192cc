"""
Choosing among families
=======================

How often does the L-kurtosis pick each family, when the truth is the GEV?
"""

import lmomkit as lk

rivals = {"By L-kurtosis": lk.Selector("l-kurtosis")}
studies = [lk.simulate(lk.GEV(k=-0.1), n, rivals, seed=1) for n in (20, 50, 100, 300, 1000)]

lk.plot.selection_frequencies(studies)

"""
Normal paper and a log axis
===========================

The usual paper for log-Pearson III, on which a lognormal is straight. Two dry years are low
outliers to Bulletin 17C.
"""

import lmomkit as lk

flows = lk.LP3(loc=3.8, scale=0.25, skew=-0.2).rvs(55, random_state=2)
flows[[7, 31]] = 420, 650

lk.plot.frequency_curve(lk.fit(flows, "lp3", lk.EMA()), flows, axis="normal", log=True, level=0.9)

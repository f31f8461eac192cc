"""
Tuning LQ-moments
=================

The error of the fitted curve at each setting of the three-point estimator.
"""

import lmomkit as lk

peaks = lk.GEV(loc=300, scale=110, k=-0.1).rvs(60, random_state=1)

lk.plot.tuning_surface(lk.tune_lq(peaks, "gev", step=0.02))

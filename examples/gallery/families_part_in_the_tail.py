"""
Families part in the tail
=========================

Five families with the same first three L-moments agree over a record, and differ beyond it.
"""

import lmomkit as lk

peaks = lk.GEV(loc=300, scale=100, k=-0.1).rvs(60, random_state=4)
fits = [lk.fit(peaks, family) for family in ("glo", "gev", "gno", "pe3", "gpa")]

lk.plot.frequency_curve(fits, peaks, longest=10_000)

"""Run on an emulated CPU without AVX, where one stray wide instruction ends the process."""

import numpy as np

import lmomkit as lk
from lmomkit import _core

assert _core.paths == ("baseline",), _core.paths
exponential = lk.Exponential()
x = exponential.rvs((2000, 3), random_state=1)
np.testing.assert_allclose(lk.moments(x)[0], x.mean(axis=0), rtol=1e-13)
for family, method in [
    ("gpa", lk.ML()),
    ("pe3", lk.L()),
    ("kappa", lk.LQ()),
    ("weibull", lk.MOM()),
]:
    np.testing.assert_allclose(lk.fit(x, family, method).return_level(10), np.log(10), rtol=0.1)
assert lk.fit(x[:40]).interval(100, replicates=99).failures.sum() == 0
assert lk.simulate(exponential, 30, lk.Selector("ppc"), replicates=500, seed=1).failures == 0
lk.show_config()

"""
The errors of the methods
=========================

How far off is the 100-year level from 30 years of data, if the GEV is the right family?
"""

import matplotlib.pyplot as plt

import lmomkit as lk

METHODS = {"L": lk.L(), "LH(2)": lk.LH(2), "LQ": lk.LQ(), "TL(1, 1)": lk.TL(), "MOM": lk.MOM()}
METHODS["ML with a prior"] = lk.ML(prior=True)
rivals = {name: lk.Estimator("gev", method) for name, method in METHODS.items()}
parents = lk.GEV(loc=3, k=[-0.3, -0.2, -0.1, 0, 0.1, 0.2])
study = lk.simulate(parents, 30, rivals, [0.99], replicates=2**14, sampling="sobol", seed=1)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
lk.plot.bias(study, relative=True, ax=left)
lk.plot.rmse(study, relative=True, ax=right)

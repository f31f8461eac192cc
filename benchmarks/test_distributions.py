"""The distribution functions of every family, beside those of scipy.stats."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lmomkit as lk

VALUES, COLUMNS = 100_000, 1000
SKEWS = (0.3, 2.0)


def log_pearson(function, x, skew):
    """SciPy has no LP3, so this is its Pearson III of the logarithms."""
    if function == "ppf":
        return 10 ** stats.pearson3.ppf(x, skew)
    found = getattr(stats.pearson3, function)(np.log10(x), skew)
    if function == "pdf":
        return found / (x * np.log(10))
    return found - np.log(x * np.log(10)) if function == "logpdf" else found


def of(name, arguments=lambda shape: (shape,)):
    return lambda function, x, shape: getattr(getattr(stats, name), function)(x, *arguments(shape))


# From one number in a range: our distribution, and SciPy's fastest form of it. SciPy has no Wakeby.
FAMILIES = {
    "gev": ((-0.3, 0.1), lambda k: lk.GEV(k=k), of("genextreme")),
    "glo": ((-0.3, -0.05), lambda k: lk.GLO(k=k), of("fisk", lambda k: (-1 / k, 1 / k, -1 / k))),
    "gno": ((-0.6, -0.1), lambda k: lk.GNO(k=k), of("lognorm", lambda k: (-k, 1 / k, -1 / k))),
    "gpa": ((-0.3, 0.1), lambda k: lk.GPA(k=k), of("genpareto", lambda k: (-k,))),
    "pe3": (SKEWS, lambda skew: lk.PE3(skew=skew), of("pearson3")),
    "lp3": (SKEWS, lambda skew: lk.LP3(skew=skew), log_pearson),
    "kappa": ((-0.3, 0.5), lambda h: lk.Kappa(k=-0.1, h=h), of("kappa4", lambda h: (h, -0.1))),
    "k3d": ((2.0, 6.0), lambda alpha: lk.K3D(alpha=alpha), of("kappa3")),
    "gamma": ((0.5, 8.0), lambda a: lk.Gamma(a=a), of("gamma")),
    "weibull": ((0.8, 3.0), lambda c: lk.Weibull(c=c), of("weibull_min")),
    "lognormal": ((0.2, 1.0), lambda s: lk.LogNormal(s=s), of("lognorm")),
    **{
        family.name: ((1.0, 3.0), lambda s, f=family: f(scale=s), of(name, lambda s: (0, s)))
        for family, name in [
            (lk.Gumbel, "gumbel_r"),
            (lk.Exponential, "expon"),
            (lk.Normal, "norm"),
            (lk.Uniform, "uniform"),
        ]
    },
}


@pytest.mark.parametrize("function", ["pdf", "logpdf", "cdf", "sf", "ppf"])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("shapes", ["one shape", "a shape for each column"])
def test_function(race, shapes, family, function):
    ends, make, theirs = FAMILIES[family]
    shape = np.mean(ends) if shapes == "one shape" else np.linspace(*ends, COLUMNS)
    dist, p = make(shape), np.random.default_rng(0).random((VALUES // COLUMNS, COLUMNS))
    x = p if function == "ppf" else dist.ppf(p)
    ours, peer = partial(getattr(dist, function), x), partial(theirs, function, x, shape)
    assert_allclose(ours(), peer(), rtol=1e-6, atol=1e-9)
    race(
        (f"{family}, {shapes}", "`scipy.stats`", 3),
        function,
        ours,
        peer,
        VALUES,
        rounds=7,
        each=True,
    )

"""The twelve distributions of lmoments3, under its names.

Each is a `scipy.stats.rv_continuous` whose parameters are its shapes, then `loc` and `scale`. It
also has `lmom_fit`, `lmom`, `lmom_ratios` and `nnlf`, and a call with parameters freezes it.

====  ==================  ============================
Name  Shapes              In lmomkit
====  ==================  ============================
exp                       `Exponential`
gam   a                   `Gamma`, fitted with loc = 0
gev   c                   `GEV`, with k = c
glo   k                   `GLO`
gno   k                   `GNO`
gpa   c                   `GPA`, with k = -c
gum                       `Gumbel`
kap   k, h                `Kappa`
nor                       `Normal`
pe3   skew                `PE3`
wak   beta, gamma, delta  `Wakeby`, with alpha = scale
wei   c                   `Weibull`
====  ==================  ============================

Examples
--------
>>> from lmomkit.compat import distr
>>> params = distr.gpa.lmom_fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110])
>>> round(float(distr.gpa(**params).ppf(0.99)))
161
"""

from lmomkit._models.families import find_family
from lmomkit.compat._base import LmomDistribution, NamedAsInScipy
from lmomkit.compat._wakeby import WakebyGen

__all__ = ["exp", "gam", "gev", "glo", "gno", "gpa", "gum", "kap", "nor", "pe3", "wak", "wei"]


def _define(name: str, family: str, title: str, *shapes: str, sign: int = 1) -> LmomDistribution:
    """Pickles find the class by its name, and xclim passes `floc` only to one named GammaGen.

    Hosking's generalised logistic and normal are not SciPy's `genlogistic` and `gennorm`, and
    SciPy's `kappa4` takes the shapes in the other order. It has the others under the same title.
    """
    base = LmomDistribution if family in ("glo", "gno", "kappa") else NamedAsInScipy
    facts = {"family": find_family(family), "title": title, "__module__": __name__}
    described = (
        f"The {family} family of `lmomkit.fit`, as a SciPy distribution.\n\n"
        f"Its parameters are {', '.join([*shapes, 'loc'])} and scale, which `lmom_fit` returns.\n"
        "`lmomkit.compat.distr` relates them to lmomkit's."
    )
    kind = globals()[name] = type(
        name, (base,), facts | {"shape_names": shapes, "shape_sign": sign, "__doc__": described}
    )
    distribution: LmomDistribution = kind()
    return distribution


exp = _define("ExponGen", "exponential", "expon")
gam = _define("GammaGen", "gamma", "gamma", "a")
gev = _define("GenextremeGen", "gev", "genextreme", "c")
glo = _define("GenlogisticGen", "glo", "glogistic", "k")
gno = _define("GennormGen", "gno", "gnormal", "k")
gpa = _define("GenParetoGen", "gpa", "genpareto", "c", sign=-1)
gum = _define("GumbelGen", "gumbel", "gumbel_r")
kap = _define("KappaGen", "kappa", "kappa", "k", "h")
nor = _define("NormGen", "normal", "norm")
pe3 = _define("Pearson3Gen", "pe3", "pearson3", "skew")
wak = WakebyGen()
wei = _define("WeibullGen", "weibull", "weibull_min", "c")

"""The twelve distributions of lmoments3, under its names."""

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
    kind = globals()[name] = type(
        name, (base,), facts | {"shape_names": shapes, "shape_sign": sign}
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

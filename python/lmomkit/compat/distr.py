"""The twelve distributions of lmoments3, under its names."""

from lmomkit import _families
from lmomkit.compat._base import LmomDistribution, NamedAsInScipy
from lmomkit.compat._wakeby import WakebyGen

__all__ = ["exp", "gam", "gev", "glo", "gno", "gpa", "gum", "kap", "nor", "pe3", "wak", "wei"]


class ExponGen(NamedAsInScipy):
    """Exponential."""

    family = _families.Exponential
    title = "expon"


class GammaGen(NamedAsInScipy):
    """Gamma, fitted with loc = 0. xclim passes `floc` only to a class of this name."""

    family = _families.Gamma
    title = "gamma"
    shape_names = ("a",)


class GenextremeGen(NamedAsInScipy):
    """Generalised extreme value; c is Hosking's k."""

    family = _families.GEV
    title = "genextreme"
    shape_names = ("c",)


class GenlogisticGen(LmomDistribution):
    """Hosking's generalised logistic, which is not SciPy's `genlogistic`."""

    family = _families.GLO
    title = "glogistic"
    shape_names = ("k",)


class GennormGen(LmomDistribution):
    """Hosking's generalised normal, which is not SciPy's `gennorm`."""

    family = _families.GNO
    title = "gnormal"
    shape_names = ("k",)


class GenParetoGen(NamedAsInScipy):
    """Generalised Pareto; c is minus Hosking's k."""

    family = _families.GPA
    title = "genpareto"
    shape_names = ("c",)
    shape_sign = -1


class GumbelGen(NamedAsInScipy):
    """Gumbel."""

    family = _families.Gumbel
    title = "gumbel_r"


class KappaGen(LmomDistribution):
    """Four-parameter kappa. SciPy's `kappa4` takes the shapes in the other order."""

    family = _families.Kappa
    title = "kappa"
    shape_names = ("k", "h")


class NormGen(NamedAsInScipy):
    """Normal."""

    family = _families.Normal
    title = "norm"


class Pearson3Gen(NamedAsInScipy):
    """Pearson type III, by its skewness, mean (loc) and standard deviation (scale)."""

    family = _families.PE3
    title = "pearson3"
    shape_names = ("skew",)


class WeibullGen(NamedAsInScipy):
    """Three-parameter Weibull."""

    family = _families.Weibull
    title = "weibull_min"
    shape_names = ("c",)


exp = ExponGen()
gam = GammaGen()
gev = GenextremeGen()
glo = GenlogisticGen()
gno = GennormGen()
gpa = GenParetoGen()
gum = GumbelGen()
kap = KappaGen()
nor = NormGen()
pe3 = Pearson3Gen()
wak = WakebyGen()
wei = WeibullGen()

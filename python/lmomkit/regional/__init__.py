"""Regional frequency analysis (Hosking and Wallis, 1997)."""

from lmomkit.regional._accuracy import Accuracy, Errors
from lmomkit.regional._discordancy import Discordancy
from lmomkit.regional._heterogeneity import RegionTest
from lmomkit.regional._index_flood import RegionalFit
from lmomkit.regional._region import Region

__all__ = ["Accuracy", "Discordancy", "Errors", "Region", "RegionTest", "RegionalFit"]

"""The calls and parameter names of lmoments3, computed by lmomkit. See docs/compat.md.

Examples
--------
>>> from lmomkit.compat import distr
>>> params = distr.gev.lmom_fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110])
>>> list(params), round(float(distr.gev(**params).ppf(0.99)))
(['c', 'loc', 'scale'], 173)
"""

from lmomkit.compat import distr, stats
from lmomkit.compat._sample import lmom_ratios

__all__ = ["distr", "lmom_ratios", "stats"]

"""Heterogeneity and goodness of fit (Hosking and Wallis, 1997, sections 4.3 and 5.2)."""

import math
import textwrap
from dataclasses import dataclass

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats, seed_value, whole_number
from lmomkit._base.config import thread_count
from lmomkit._base.errors import FitError, warn
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import GEV, GLO, GNO, GPA, PE3, Kappa
from lmomkit._models.matching import match_moments, population_moments
from lmomkit._models.methods import LinearMethod, native
from lmomkit._models.parameters import table_of
from lmomkit._pickles import Versioned
from lmomkit.regional._sites import Sites

MOST_REPLICATES = 10**9
_CANDIDATES = (GLO, GEV, GNO, PE3, GPA)
_ACCEPTABLE_Z = 1.64  # two-sided, at the 10% level
_SUSPICIOUS_H = -2.0


@dataclass(frozen=True, eq=False, repr=False)
class RegionTest(Versioned):
    """Whether the sites share one growth curve, and which families could be it.

    `Region.test` makes it, and gives the formulas.

    Attributes
    ----------
    H : ndarray
        H1, H2 and H3: how many standard deviations each of `V` lies above that of simulated
        homogeneous regions.
    V : ndarray
        The dispersion between sites of t, of (t, t3) and of (t3, t4).
    Z : dict
        By family, how many standard deviations its t4 lies above the region's, which is corrected
        for bias. NaN for a family that cannot have the region's t3.
    verdict : str
        What H1 says.
    acceptable : tuple of str
        The families that Z accepts, the closest first.
    parent : Distribution
        What the regions were drawn from: a kappa, or a GLO if t4 is above the GLO line.
    replicates, seed : int
        The simulated regions.

    Examples
    --------
    >>> import lmomkit as lk
    >>> region = lk.Region({f"site {i}": lk.GEV(loc=9, k=-0.1).rvs(40, i) for i in range(8)})
    >>> "gev" in region.test().acceptable
    True
    """

    H: Floats
    V: Floats
    Z: dict[str, float]
    parent: Distribution
    replicates: int
    seed: int

    @property
    def verdict(self) -> str:
        """Hosking and Wallis's reading of H1, whose thresholds are 1 and 2."""
        if self.H[0] < 1:
            return "acceptably homogeneous"
        return "possibly heterogeneous" if self.H[0] < 2 else "definitely heterogeneous"

    @property
    def acceptable(self) -> tuple[str, ...]:
        """The families whose Z lies from -1.64 to 1.64, the closest first."""
        passed = (family for family, z in self.Z.items() if abs(z) <= _ACCEPTABLE_Z)
        return tuple(sorted(passed, key=lambda family: abs(self.Z[family])))

    def __repr__(self) -> str:
        lines = [
            f"{self.replicates:,} simulated {self.parent.name} regions, seed {self.seed}",
            "  " + ", ".join(f"H{i} = {h:.2f}" for i, h in enumerate(self.H, 1)),
            "  Z: " + ", ".join(f"{family} {z:.2f}" for family, z in self.Z.items()),
        ]
        return "\n".join(lines + [textwrap.fill(remark, 88) for remark in self.notes])

    @property
    def notes(self) -> list[str]:
        """What H and Z say, in sentences."""
        remarks = [f"The region is {self.verdict} (H1 = {self.H[0]:.2f}; the limits are 1 and 2)."]
        if self.H[0] >= 2:
            remarks.append("One growth curve will not suit every site: consider dividing them.")
        if self.H[0] < _SUSPICIOUS_H:
            remarks.append(
                "The sites are more alike than independent records would be: "
                "look for correlated or repeated records."
            )
        if self.acceptable:
            listed = ", ".join(self.acceptable)
            remarks.append(f"Acceptable fits (|Z| <= {_ACCEPTABLE_Z}), closest first: {listed}.")
        else:
            remarks.append(
                f"None of the five families fits (|Z| > {_ACCEPTABLE_Z}); try kappa or wakeby."
            )
        if isinstance(self.parent, GLO):
            remarks.append("No kappa has so high a t4, so the simulated regions are GLO.")
        return remarks


def simulated_test(
    sites: Sites, replicates: int, seed: int | None, threads: int | None
) -> RegionTest:
    replicates = whole_number("replicates", replicates, 2, MOST_REPLICATES)
    seed, threads = seed_value(seed), thread_count(threads)
    sites.require_memory(8 * replicates, threads)
    method, regional = sites.method, sites.average(sites.scaled_moments(4))
    kurtoses = {family.name: _kurtosis_of_fit(family, regional, method) for family in _CANDIDATES}
    parent = _parent(regional, method, kurtoses["glo"])

    observed = np.array(_core.dispersion(sites.n, sites.ratios[:3])[:3])
    simulated = _core.simulate_dispersion(
        sites.n, native(method), parent.name, table_of(parent), (seed, 0, replicates), threads
    )
    if not np.isfinite(simulated).all():
        raise FitError(
            f"records drawn from {parent} are too nearly constant to have moment ratios, so H and "
            "Z are undefined; look for sites whose values are nearly all equal"
        )
    mean, deviation = simulated.mean(axis=1), simulated.std(axis=1, ddof=1)

    # The bias is measured from the parent's t4. Where the GLO stands in, measuring it from the
    # region's would count the distance to the GLO line twice.
    bias = mean[3] - (kurtoses["glo"] if isinstance(parent, GLO) else regional[3])
    z = {name: float((t4 - regional[3] + bias) / deviation[3]) for name, t4 in kurtoses.items()}
    if unfitted := [name for name, t4 in kurtoses.items() if math.isnan(t4)]:
        warn(f"Z is NaN for {', '.join(unfitted)}: no fit by {method} has t3 = {regional[2]:.4g}")
    h = (observed - mean[:3]) / deviation[:3]
    return RegionTest(h, observed, z, parent, replicates, seed)


def _kurtosis_of_fit(family: type[Distribution], regional: Floats, method: LinearMethod) -> float:
    fitted, status = match_moments(family, regional, method, None)
    return math.nan if status else float(population_moments(fitted, method, 4, True)[3])


def _parent(regional: Floats, method: LinearMethod, glo_line: float) -> Distribution:
    kappa, status = match_moments(Kappa, regional, method, None)
    if not status:
        return kappa
    if regional[3] >= glo_line:
        return GLO.from_moments(regional, method)
    raise FitError(
        f"H and Z need a kappa distribution to simulate from, and none by {method} has the "
        f"regional t3 = {regional[2]:.4g} and t4 = {regional[3]:.4g}; look for very short or "
        "heavily tied records, or use another method"
    )

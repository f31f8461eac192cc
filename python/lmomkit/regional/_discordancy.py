"""Sites whose ratios stand apart from the rest (Hosking and Wallis, 1997, section 3.2)."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike, NDArray

from lmomkit._base.checks import Floats
from lmomkit._pickles import Versioned
from lmomkit.regional._sites import Sites, site_listing

FEWEST_SITES = 5  # With four, every D is 1.
_SIGNIFICANCE = 0.1
_LARGEST_CRITICAL = 3.0
# A spread this small, relative to the ratios, would leave D with under six digits.
_SINGULAR = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class Discordancy(NDArrayOperatorsMixin, Versioned):
    """The discordancy D of each site, from `Region.discordancy`.

    It acts as an array, and a site's name indexes it too. Check a discordant site's data before you
    drop it: sound records also exceed the critical value now and then.

    Attributes
    ----------
    names : tuple of str
        The sites.
    values : ndarray
        Each one's D. They average 1.
    critical : float
        The critical value, which rises from 1.33 for 5 sites to 3 for 15 or more.
    discordant : tuple of str
        The sites that exceed it.
    verdict : str
        The same in a sentence.

    Examples
    --------
    >>> import lmomkit as lk
    >>> region = lk.Region({f"site {i}": lk.GEV(loc=9, k=-0.1).rvs(40, i) for i in range(8)})
    >>> print(region.discordancy().values.mean().round(9))
    1.0
    """

    names: tuple[str, ...]
    values: Floats
    critical: float

    @property
    def discordant(self) -> tuple[str, ...]:
        """The sites whose D exceeds the critical value."""
        return tuple(self.names[i] for i in np.flatnonzero(self.values > self.critical))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(target, Discordancy) for target in options.get("out", ())):
            return NotImplemented
        arrays = (item.values if isinstance(item, Discordancy) else item for item in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[float]:
        return iter(self.values)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self.values[key]
        if key not in self.names:
            raise KeyError(f"no site is named {key!r}")
        return self.values[self.names.index(key)]

    def __repr__(self) -> str:
        return textwrap.fill(self.verdict, 88)

    @property
    def verdict(self) -> str:
        """Whether any site is discordant, in a sentence."""
        if not self.discordant:
            return (
                f"No site is discordant: the largest D is {self.values.max():.2f}, "
                f"and the critical value is {self.critical:.2f}."
            )
        where = site_listing(self.names, self.values > self.critical, self.values.round(2))
        return (
            f"D exceeds the critical value, {self.critical:.2f}, at {where}: "
            "check the data for errors, and whether such a site belongs to the region."
        )


def discordancy(sites: Sites) -> Discordancy:
    """D_i = N / 3 (u_i - u)' A^-1 (u_i - u), for u_i = (t, t3, t4) and their sums of squares A."""
    count, ratios = len(sites.names), sites.ratios[:3].T
    if count < FEWEST_SITES:
        raise ValueError(
            f"too few sites: discordancy needs at least {FEWEST_SITES}, and the region has {count}"
        )
    centred = ratios - ratios.mean(axis=0)
    # The quadratic form is the squared row of the left singular vectors, so A is never inverted.
    vectors, spreads, _ = np.linalg.svd(centred, full_matrices=False)
    negligible = _SINGULAR * np.linalg.norm(ratios)
    if spreads[-1] <= negligible:
        constant = np.array(["t", "t3", "t4"])[np.linalg.norm(centred, axis=0) <= negligible]
        cause = (
            f"every site has the same {' and '.join(constant)}"
            if constant.size
            else "the sites' (t, t3, t4) lie in one plane"
        )
        raise ValueError(
            f"discordancy is undefined, because the matrix of ratios is singular: {cause}; "
            "look for repeated records, or add sites"
        )
    values = count / 3 * np.square(vectors).sum(axis=1)
    values.setflags(write=False)
    return Discordancy(sites.names, values, critical_value(count))


def critical_value(count: int) -> float:
    """The Bonferroni bound on the largest D at the 10% level, and 3 from 15 sites on.

    For normal ratios, 3 D / (N - 1) is Beta(3 / 2, (N - 4) / 2).
    """
    from scipy.special import betainccinv

    share = float(betainccinv(1.5, (count - 4) / 2, _SIGNIFICANCE / count))
    return min((count - 1) / 3 * share, _LARGEST_CRITICAL)

"""The index-flood fit (Hosking and Wallis, 1997, section 6.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._analysis.goodness import divergence
from lmomkit._base.checks import Floats, floats, probabilities, real_number
from lmomkit._base.errors import FitError, Status, warn
from lmomkit._batch.series import Batch
from lmomkit._models.distribution import Distribution
from lmomkit._models.levels import ANNUAL, UPPER, Tail, tail_probabilities
from lmomkit._models.matching import match_moments
from lmomkit._models.methods import Method
from lmomkit._models.parameters import traits
from lmomkit._pickles import Versioned
from lmomkit._records.kinds import warn_if_misread
from lmomkit.regional._accuracy import Accuracy, simulated_accuracy
from lmomkit.regional._sites import Sites, checked_moments


@dataclass(frozen=True, eq=False, repr=False)
class RegionalFit(Versioned):
    """One growth curve, which each site multiplies by its own index value. `Region.fit` makes it.

    Attributes
    ----------
    dist : Distribution
        The growth curve.
    family, method, params
        As on a `Fit`.
    notes : list of str
        What a reader of the fit should be told.

    Examples
    --------
    >>> import lmomkit as lk
    >>> region = lk.Region({f"site {i}": lk.GEV(loc=9, k=-0.1).rvs(40, i) for i in range(8)})
    >>> region.fit("gev").return_level([10, 100]).shape
    (2, 8)
    """

    dist: Distribution
    _sites: Sites
    _site_moments: Floats
    _loc: float | None

    @property
    def family(self) -> str:
        """The family's name."""
        return self.dist.name

    @property
    def method(self) -> Method:
        """The kind of moments that were pooled."""
        return self._sites.method

    @property
    def params(self) -> dict[str, Floats]:
        """The growth curve's parameters by name."""
        return self.dist.params

    def growth_curve(self, probs: ArrayLike) -> Floats:
        """The growth factors: the quantiles of a site whose index value is 1.

        Parameters
        ----------
        probs : array_like
            Non-exceedance probabilities.

        Returns
        -------
        float or ndarray
            Shaped like `probs`.

        Examples
        --------
        >>> import lmomkit as lk
        >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> region = lk.Region({f"site {i}": i * parent.rvs(40, i) for i in range(1, 7)})
        >>> region.fit("gev").growth_curve([0.9, 0.99]).round(2)
        array([1.46, 2.32])
        """
        return self.dist.ppf(probabilities("probs", probs))

    def quantiles(self, probs: ArrayLike, *, index: ArrayLike | None = None) -> Floats:
        """The quantiles of every site, or of ungauged ones: index value times growth factor.

        Parameters
        ----------
        probs : array_like
            Non-exceedance probabilities.
        index : array_like, optional
            The index values of ungauged sites, to use instead of the region's own.

        Returns
        -------
        ndarray
            Shaped `(*probs, site)`, or `(*probs, *index)`.

        Examples
        --------
        >>> import lmomkit as lk
        >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> region = lk.Region({f"site {i}": i * parent.rvs(40, i) for i in range(1, 7)})
        >>> region.fit("gev").quantiles(0.99).round()
        array([ 283.,  548.,  805., 1255., 1422., 1696.])
        """
        return np.multiply.outer(self.growth_curve(probs), self._index(index))

    def return_level(
        self,
        periods: ArrayLike,
        *,
        index: ArrayLike | None = None,
        rate: float = ANNUAL,
        tail: Tail = UPPER,
    ) -> Floats:
        """The return levels of every site, or of ungauged ones.

        Parameters
        ----------
        periods, rate, tail
            As in `Fit.return_level`. The region has the `rate` and the `tail` of its records.
        index : array_like, optional
            As in `quantiles`.

        Returns
        -------
        ndarray
            Shaped `(*periods, site)`, or `(*periods, *index)`.

        Examples
        --------
        At an ungauged site whose mean annual flood is 850:

        >>> import lmomkit as lk
        >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> region = lk.Region({f"site {i}": i * parent.rvs(40, i) for i in range(1, 7)})
        >>> region.fit("gev").return_level([10, 100], index=850).round()
        array([1241., 1973.])
        """
        warn_if_misread([self._sites.kind], rate, tail)
        growth = self.dist.return_level(periods, rate=rate, tail=tail)
        return np.multiply.outer(growth, self._index(index))

    def divergence(self, *, points: int | None = None) -> Floats:
        """`lk.divergence` of each site's own growth curve, in this family, from the region's.

        Pandey, van Gelder and Vrijling (2001) propose it as a measure of heterogeneity. It has no
        critical value and tends to be larger for short records, so use it to rank the sites.

        Parameters
        ----------
        points : int, optional
            As in `lk.divergence`.

        Returns
        -------
        ndarray
            One for each site. A site that has no fit of its own gets NaN, with a FitWarning.

        Examples
        --------
        >>> import lmomkit as lk
        >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> region = lk.Region({f"site {i}": i * parent.rvs(40, i) for i in range(1, 7)})
        >>> region.names[region.fit("gev").divergence().argmax()]
        'site 2'
        """
        own, status = match_moments(type(self.dist), self._site_moments, self.method, self._loc)
        if status.any():
            where = self._sites.listing(status != Status.OK)
            warn(f"the divergence is NaN at {where}, for want of an own {self.family} fit")
        return np.asarray(divergence(own, self.dist, points=points))

    def accuracy(
        self,
        probs: ArrayLike,
        level: float = 0.9,
        *,
        correlation: ArrayLike = 0.0,
        parent: Distribution | None = None,
        replicates: int = 2000,
        seed: int | None = 0,
        threads: int | None = None,
        permute: bool = False,
    ) -> Accuracy:
        """The error of the growth curve and of the site quantiles, by refitting simulated regions.

        It follows Hosking and Wallis (1997). The defaults are optimistic: they assume independent
        sites, a homogeneous region and the right family. It is not offered for "lp3".

        Parameters
        ----------
        probs : array_like
            Non-exceedance probabilities.
        level : float
            The confidence level of the bounds.
        correlation : float or matrix
            That of the normal scores of two sites in one year: one number in [0, 1), or a matrix in
            site order.
        parent : Distribution, optional
            What the sites are drawn from; by default the fitted curve. With array parameters it is
            one distribution for each site, for a heterogeneous region.
        replicates, seed : int
            The simulated regions.
        threads : int, optional
            As in `lk.fit`.
        permute : bool
            Deal the parents out to the sites afresh for every simulated region. Otherwise each site
            keeps its own.

        Returns
        -------
        Accuracy

        Warns
        -----
        FitWarning
            If some simulated regions had no fit, or the growth curve is not positive at some
            `probs`.

        Examples
        --------
        >>> import lmomkit as lk
        >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> region = lk.Region({f"site {i}": i * parent.rvs(40, i) for i in range(1, 7)})
        >>> growth = region.fit("gev").accuracy(0.99, correlation=0.4).growth
        >>> print(growth.lower.round(2), growth.estimate.round(2), growth.upper.round(2))
        2.04 2.32 2.69
        """
        if traits(self.dist).logarithmic:
            raise ValueError(
                "accuracy is not simulated for lp3, which pools the moments of logarithms; "
                "fit 'pe3' or 'gno'"
            )
        model = self._sites, self.dist, self._loc, self.dist if parent is None else parent, permute
        return simulated_accuracy(*model, probs, level, correlation, replicates, seed, threads)

    def _index(self, index: ArrayLike | None) -> Floats:
        if index is None:
            return self._sites.index
        values = floats("index", index)
        if not (np.isfinite(values) & (values > 0)).all():
            raise ValueError(f"an index value must be positive and finite, not {index!r}")
        return values

    def __repr__(self) -> str:
        lines = [f"{name} = {value:.6g}" for name, value in self.params.items()] + self.notes
        title = f"{self.family} growth curve by {self.method} of {len(self._sites.names):,} sites"
        return "\n  ".join([title, *lines])

    @property
    def notes(self) -> list[str]:
        """What a reader of the fit should be told."""
        if self._sites.records is None:
            return []
        lower, upper = self.dist.support()
        scaled = self._sites.records / self._sites.index
        if not (excluded := np.count_nonzero((scaled < lower) | (scaled > upper))):
            return []
        return [
            f"the fitted support, {lower:.6g} to {upper:.6g} times the index value, "
            f"excludes {excluded:,} of the observations"
        ]


def growth_probabilities(periods: ArrayLike, rate: float, tail: Tail) -> Floats:
    """The `probs` at which the growth curve has these return periods."""
    beyond = tail_probabilities(periods, rate, ())
    return 1 - beyond if tail == "upper" else beyond


def fit_growth_curve(sites: Sites, family: type[Distribution], loc: float | None) -> RegionalFit:
    loc = None if loc is None else real_number("loc", loc)
    traits(family).estimator(sites.method, loc is not None)
    _check_bound(sites, traits(family).default_loc if loc is None else loc)
    count = traits(family).moments_needed(loc is not None)
    logarithmic = traits(family).logarithmic
    site_moments = _moments_of_logarithms(sites) if logarithmic else sites.scaled_moments(count)
    regional = sites.average(site_moments)
    dist, status = match_moments(family, regional, sites.method, loc)
    if status:
        cause = Status(int(status))
        labels = ("l1", "l2", "t3", "t4", "t5")
        given = ", ".join(f"{name} = {v:.4g}" for name, v in zip(labels, regional, strict=False))
        raise FitError(
            f"no {family.name} growth curve by {sites.method} has the regional moments {given} "
            f"({cause.description}); choose another family",
            cause,
        )
    return RegionalFit(dist, sites, site_moments, loc)


def _check_bound(sites: Sites, bound: float | None) -> None:
    if bound is None or sites.records is None:
        return
    smallest = np.nanmin(sites.records, axis=0)
    if (below := smallest < bound * sites.index).any():
        raise FitError(
            f"values lie below the lower bound, {bound:g} times the index value, at "
            f"{sites.listing(below, smallest)}; lower the bound, or choose another family",
            Status.BELOW_BOUND,
        )


def _moments_of_logarithms(sites: Sites) -> Floats:
    """l1, l2 and t3 of log10(x / index), which has one distribution in a homogeneous region."""
    if sites.records is None:
        raise ValueError(
            "lp3 is fitted to logarithms, which a table of site moments does not give; "
            "use the records, or fit 'pe3'"
        )
    smallest = np.nanmin(sites.records, axis=0)
    if (below := smallest <= 0).any():
        raise FitError(
            f"lp3 takes logarithms, and not every value is positive at "
            f"{sites.listing(below, smallest)}; fit 'pe3'",
            Status.BELOW_BOUND,
        )
    logarithms = Batch(np.log10(sites.records / sites.index))
    return checked_moments(logarithms, sites.names, sites.method, 3)

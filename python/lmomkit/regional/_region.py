"""A group of sites that may share one growth curve."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._base.checks import Floats, real_number
from lmomkit._base.errors import InputError, message_of, option
from lmomkit._batch.labels import is_frame
from lmomkit._batch.series import NanPolicy
from lmomkit._batch.tables import is_table
from lmomkit._models.distribution import Distribution
from lmomkit._models.families import find_family
from lmomkit._models.levels import Tail
from lmomkit._models.methods import L, Method, linear_method
from lmomkit._pickles import Versioned
from lmomkit._records.sampling import MAXIMA, MINIMA, THRESHOLD, Sampling, known_sites
from lmomkit.io._read import read_records_or_moments
from lmomkit.io._summary import SiteMoments
from lmomkit.regional._discordancy import Discordancy, discordancy
from lmomkit.regional._heterogeneity import RegionTest, simulated_test
from lmomkit.regional._index_flood import RegionalFit, fit_growth_curve
from lmomkit.regional._sites import Sites, from_records, from_summary
from lmomkit.regional._tables import frame_records, summary_columns


class Region(Versioned):
    """Sites whose records are pooled by the index-flood method (Hosking and Wallis, 1997).

    Pooling gives better rare quantiles than a short record can alone. Each site's quantile function
    is taken to be its index value, as a rule its mean, times a growth curve q that all share::

        Q_site(F) = index_site q(F)

    Screen the sites with `discordancy`, check that they belong together with `test`, and then `fit`
    the curve. `read` and `from_moments` make a region from a file or from sites' L-moments.

    Parameters
    ----------
    records : mapping, DataFrame or 2-D array
        The annual extremes of two or more sites: a mapping from name to values, such as `lk.read`
        gives; a DataFrame or an array with a column for each site; or a long table, with a row for
        each value.
    method : L, TL, LH or LQ
        The kind of moments. The index value is that method's first moment.
    site, value : str, optional
        The columns of a long table that hold the sites and the values, where they are not evident.
    axis, nan_policy, threads
        As in `lk.fit`.
    rate : float, optional
        Events a year. Without it, a record that cannot be annual extremes is refused.
    keep_sentinels : bool
        Take codes such as -999 as data. Otherwise they are left out, with a warning.

    Raises
    ------
    ValueError
        If a site is too short, is constant or has no positive index value. The message names it.

    Examples
    --------
    >>> import lmomkit as lk
    >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
    >>> region = lk.Region({f"site {i}": i * parent.rvs(20 + i, i) for i in range(1, 13)})
    >>> region.test().verdict
    'acceptably homogeneous'
    >>> region.fit("gev").growth_curve([0.9, 0.99]).round(1)
    array([1.5, 2.4])
    """

    __slots__ = ("_sites",)
    _sites: Sites

    def __init__(
        self,
        records: Any,
        method: Method = L(),
        *,
        site: Hashable | None = None,
        value: Hashable | None = None,
        axis: int = 0,
        nan_policy: NanPolicy = "omit",
        threads: int | None = None,
        rate: float | None = None,
        keep_sentinels: bool = False,
    ) -> None:
        dates: dict[Any, Any] = {}
        if is_frame(records) or is_table(records):
            if axis != 0:
                raise ValueError("a DataFrame's sites are its columns; transpose it, without axis=")
            records, dates = frame_records(records, site, value)
        elif site is not None or value is not None:
            raise TypeError("site= and value= name the columns of a long DataFrame")
        rate = None if rate is None else real_number(option("rate"), rate, 1e-6, 1e6)
        checks = linear_method(method), rate, keep_sentinels
        self._sites = from_records(records, dates, *checks, axis, nan_policy, threads)

    @classmethod
    def from_moments(
        cls,
        table: Any = None,
        *,
        n: ArrayLike | None = None,
        mean: ArrayLike | None = None,
        t: ArrayLike | None = None,
        t3: ArrayLike | None = None,
        t4: ArrayLike | None = None,
        t5: ArrayLike | None = None,
        names: Iterable[Any] | None = None,
    ) -> Self:
        """A region from each site's record length, mean and L-moment ratios.

        Parameters
        ----------
        table : DataFrame, mapping or file, optional
            The columns below, by those names. Give either this or the keywords.
        n, mean : array_like, optional
            Each site's record length and mean.
        t, t3, t4 : array_like, optional
            Each site's L-CV (l2 / l1), L-skewness and L-kurtosis.
        t5 : array_like, optional
            The fifth ratio, which only the Wakeby family needs.
        names : list of str, optional
            The sites' names.

        Returns
        -------
        Region

        Examples
        --------
        >>> import lmomkit as lk
        >>> lk.Region.from_moments(
        ...     n=[30, 10], mean=[85, 410], t=[0.2, 0.24], t3=[0.1, 0.3], t4=[0.15, 0.19]
        ... ).regional_moments
        array([1.  , 0.21, 0.15, 0.16])
        """
        keywords = {"n": n, "mean": mean, "t": t, "t3": t3, "t4": t4, "t5": t5}
        given = {key: column for key, column in keywords.items() if column is not None}
        if table is not None and given:
            raise TypeError("give the site moments either as a table or by keyword, not both")
        columns, labels = summary_columns(given if table is None else table)
        region = object.__new__(cls)
        region._sites = from_summary(columns, labels if names is None else names)
        return region

    @classmethod
    def read(
        cls,
        source: Any,
        method: Method = L(),
        *,
        sites: Iterable[str] | None = None,
        exclude: Iterable[str] = (),
        rate: float | None = None,
        **options: Any,
    ) -> Self:
        r"""The region in a file of records or of site L-moments, as `lmomkit region` reads it.

        Parameters
        ----------
        source
            A path or an open file.
        method : Method
            L, TL, LH or LQ.
        sites, exclude : list of str, optional
            Use only these sites; leave out these. The order is the file's.
        rate : float, optional
            Events a year, for values that are not annual.
        **options
            For time series, `maxima` or `minima`, with `start_month` and `min_coverage`, as in
            `lk.analyse`; and the keywords of `lk.read`.

        Returns
        -------
        Region

        Examples
        --------
        >>> import io
        >>> import lmomkit as lk
        >>> lk.Region.read(io.StringIO("Avon,Wye\n3,40\n9,25\n4,31\n6,70\n")).index
        array([ 5.5, 41.5])
        """
        sampling = Sampling.taken_from(options)
        if sampling.threshold is not None:
            raise InputError(
                "one " + THRESHOLD + " does not suit sites of different sizes; use " + MAXIMA
            )
        content = read_records_or_moments(source, **options)
        names = content.names if isinstance(content, SiteMoments) else list(content)
        chosen = set(known_sites(names, sites)) - set(known_sites(names, exclude))
        if isinstance(content, SiteMoments):
            if method != L() or sampling.kind is not None or rate is not None:
                settings = (
                    option("method") + ", " + option("rate") + ", " + MAXIMA + " and " + MINIMA
                )
                raise InputError("this is a table of site L-moments; " + settings + " need records")
            kept = [name in chosen for name in names]
            columns = {k: np.asarray(v)[kept] for k, v in vars(content).items() if v is not None}
            return cls.from_moments(**columns)
        records = {name: content[name] for name in names if name in chosen}
        for name, record in records.items():
            try:
                records[name] = sampling.take(record)
            except ValueError as error:
                raise InputError(f"site {name!r}: " + message_of(error)) from None
        rate = 1.0 if rate is None and options.get("date_column") == "none" else rate
        return cls(records, method, rate=rate, keep_sentinels=bool(options.get("keep_sentinels")))

    @property
    def rate(self) -> float:
        """Events a year, averaged over the sites, if their records know it; and otherwise 1."""
        return self._sites.kind.rate

    @property
    def tail(self) -> Tail:
        """The tail: "lower" if the records are minima, and otherwise "upper"."""
        return self._sites.kind.tail

    @property
    def notes(self) -> list[str]:
        """What was left out of each record, and what its reader wants checked."""
        return list(self._sites.notes)

    @property
    def names(self) -> tuple[str, ...]:
        """The sites, in the order that every array follows."""
        return self._sites.names

    @property
    def method(self) -> Method:
        """The kind of moments."""
        return self._sites.method

    @property
    def n(self) -> NDArray[np.int32]:
        """How many values each site has."""
        return self._sites.n

    @property
    def index(self) -> Floats:
        """Each site's index value: its first moment, which for L-moments is the mean."""
        return self._sites.index

    @property
    def ratios(self) -> Floats:
        """t = l2 / l1, t3 and t4, shaped (3, site)."""
        return self._sites.ratios[:3]

    @property
    def regional_moments(self) -> Floats:
        """1, t, t3 and t4: the sites' ratios averaged with their record lengths as weights."""
        return self._sites.average(self._sites.scaled_moments(4))

    def discordancy(self) -> Discordancy:
        """Find the sites whose L-moment ratios are unlike the others' (Hosking and Wallis, 1997).

        For N sites, with u the (t, t3, t4) of one less their unweighted mean over all::

            D = (N / 3) u' A^-1 u,    where A is the sum of u u' over the sites

        Returns
        -------
        Discordancy
            Each site's D, and those that are `discordant`.

        Raises
        ------
        ValueError
            If there are fewer than five sites, or their ratios lie in one plane.

        Examples
        --------
        >>> import lmomkit as lk
        >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> records = {f"site {i}": parent.rvs(40, i) for i in range(1, 15)}
        >>> records["regulated"] = lk.Normal(loc=100, scale=5).rvs(40, 0)
        >>> found = lk.Region(records).discordancy()
        >>> print(found.discordant, found["regulated"].round(1), found.critical)
        ('regulated',) 3.9 3.0
        """
        return discordancy(self._sites)

    def test(
        self, *, replicates: int = 2000, seed: int | None = 0, threads: int | None = None
    ) -> RegionTest:
        """Test whether the sites share a growth curve, and which families could be it.

        The measures of Hosking and Wallis (1997) compare the region with homogeneous ones, which
        have its record lengths and are drawn from the kappa distribution that has its regional
        moments. With V a dispersion of the sites' ratios, and the mean, the standard deviations and
        the bias taken from those simulated regions::

            H = (V - mean of V) / std of V
            Z = (t4 of the family - regional t4 + bias of t4) / std of t4

        H1 below 1 is acceptably homogeneous, and from 2 definitely heterogeneous. A family is
        acceptable if its Z lies from -1.64 to 1.64.

        Parameters
        ----------
        replicates, seed : int
            The simulated regions.
        threads : int, optional
            As in `lk.fit`.

        Returns
        -------
        RegionTest
            H1, H2 and H3, and the Z of the GLO, GEV, GNO, PE3 and GPA.

        Examples
        --------
        >>> import lmomkit as lk
        >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> region = lk.Region({f"site {i}": i * parent.rvs(40, i) for i in range(1, 7)})
        >>> test = region.test()
        >>> test.verdict, test.acceptable
        ('acceptably homogeneous', ('gev', 'gno', 'glo', 'pe3'))
        """
        return simulated_test(self._sites, replicates, seed, threads)

    def fit(
        self, family: str | type[Distribution] = "gev", *, loc: float | None = None
    ) -> RegionalFit:
        """Fit the growth curve: the member of a family that has the regional moments.

        Parameters
        ----------
        family : str or Distribution subclass
            Any of `lk.fit`. "wakeby" needs t5. "lp3" pools the moments of log10(x / index value),
            so it needs the records.
        loc : float, optional
            Fix the curve's lower bound, as a multiple of the index value; usually at 0.

        Returns
        -------
        RegionalFit

        Raises
        ------
        FitError
            If no member of the family has the regional moments.

        Examples
        --------
        >>> import lmomkit as lk
        >>> parent = lk.GEV(loc=100, scale=30, k=-0.1)
        >>> region = lk.Region({f"site {i}": i * parent.rvs(40, i) for i in range(1, 7)})
        >>> region.fit("gev").return_level(100).round()
        array([ 283.,  548.,  805., 1255., 1422., 1696.])
        """
        return fit_growth_curve(self._sites, find_family(family), loc)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        _, t, t3, t4 = self.regional_moments
        return (
            f"<Region of {len(self):,} sites and {self.n.sum():,} values, by {self.method}: "
            f"t = {t:.4f}, t3 = {t3:.4f}, t4 = {t4:.4f}>"
        )


def sites_of(region: Region) -> Sites:
    return region._sites

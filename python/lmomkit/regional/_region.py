"""A group of sites that may share one growth curve."""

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

    `records` is a mapping from site name to values, such as `lk.read` gives; a DataFrame with a
    column for each site; a long DataFrame, whose columns `site` and `value` name where they are
    not evident; or a 2-D array whose sample axis is `axis`. `method` is L, TL, LH or LQ.

    A record that cannot be annual extremes is refused, unless `rate` gives the events a year. Codes
    such as -999 are left out with a warning, unless `keep_sentinels` is set.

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
        """A region from each site's record length, mean, L-CV (t) and L-moment ratios.

        Give the columns by keyword, or as a `table`: a DataFrame, a mapping or a file. Only the
        Wakeby family needs t5.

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
        """How far each site's (t, t3, t4) lies from the others'. It needs five sites."""
        return discordancy(self._sites)

    def test(
        self, *, replicates: int = 2000, seed: int | None = 0, threads: int | None = None
    ) -> RegionTest:
        """The heterogeneity measures H and the goodness-of-fit measure Z of five families.

        Both compare the region with `replicates` homogeneous ones, which have its record lengths
        and are drawn from the kappa distribution that has its regional moments.
        """
        return simulated_test(self._sites, replicates, seed, threads)

    def fit(
        self, family: str | type[Distribution] = "gev", *, loc: float | None = None
    ) -> RegionalFit:
        """The growth curve of a family that has the regional moments.

        `loc` fixes the curve's lower bound, as a multiple of the index value; usually at 0.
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

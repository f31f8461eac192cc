"""The GPA over a range of thresholds, from which to choose one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lmomkit._analysis.fit import family_of
from lmomkit._analysis.interval import Interval
from lmomkit._analysis.significance import DEFAULT_REPLICATES
from lmomkit._base.checks import Floats, floats
from lmomkit._base.errors import InputError, option, warn
from lmomkit._base.text import TextTable, listing, printable, show
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import fit_series, fit_spec
from lmomkit._kernels.moments import sample_moments
from lmomkit._kernels.significance import SignificanceSpec, significance
from lmomkit._models.families import GPA
from lmomkit._models.methods import L, Method
from lmomkit._models.parameters import from_table, table_of
from lmomkit._pickles import Versioned
from lmomkit._records.peaks import Duration, Peaks, count_events
from lmomkit._records.record import Record
from lmomkit._records.sampling import Sampling
from lmomkit._sites.analysis import Analysis, Site, fit_samples, require_a_fit
from lmomkit._sites.samples import take_records, take_sample

_THRESHOLDS, _CANDIDATES = 20, 200
_ENOUGH_PEAKS = 25  # for their L-kurtosis to say anything
_SPREAD_REPLICATES = 399


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdScan(Versioned):
    """The result of `lk.scan_thresholds`. Each array has an item for each of the `thresholds`.

    Above a good threshold, `mean_excess` follows a line, and `k`, `modified_scale` and the return
    levels stay flat but for chance. They are NaN where there is no fit.

    Attributes
    ----------
    record : Record
        The whole series.
    thresholds : array
        In rising order.
    sites : Analysis
        The peaks and the fit at each threshold.
    counts, rates, mean_excess : array
        How many peaks there are, how many a year, and their mean height above the threshold.
    k, modified_scale : array
        The GPA's shape, and its scale + k times the threshold.
    distance, p : array
        How far the peaks' L-moment ratios are from a GPA's, and the p-value of a test of fit.
    suggested : float
        The threshold that has the least `distance`, of those that leave 25 peaks.

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> days = np.arange("1980", "2020", dtype="datetime64[D]")
    >>> rain = lk.GPA(scale=5, k=-0.1).rvs(days.size, random_state=1)
    >>> scan = lk.scan_thresholds(rain, [20, 30, 40], separation=0, dates=days)
    >>> scan.counts, scan.k.round(2)
    (array([487, 123,  30]), array([-0.06, -0.05,  0.52]))
    """

    record: Record
    thresholds: Floats
    sites: Analysis

    @property
    def _fits(self) -> GPA:
        return from_table(
            GPA, np.array([table_of(family_of(site.fit)) for site in self.sites.values()]).T
        )

    @property
    def counts(self) -> NDArray[np.intp]:
        """How many peaks there are."""
        return np.array([len(site.record) for site in self.sites.values()])

    @property
    def rates(self) -> Floats:
        """Peaks a year."""
        return np.nan_to_num([site.rate for site in self.sites.values()])

    @property
    def mean_excess(self) -> Floats:
        """The mean height of the peaks above the threshold."""
        return np.asarray(
            sample_moments(L(), 1, False, _peaks(self))["moments"][0] - self.thresholds
        )

    @property
    def k(self) -> Floats:
        """The GPA's shape; k < 0 is a heavy tail."""
        return self._fits.k

    @property
    def modified_scale(self) -> Floats:
        """The GPA's scale + k times the threshold."""
        return self._fits.scale + self.k * self.thresholds

    @cached_property
    def distance(self) -> Floats:
        """How far the peaks' L-skewness and L-kurtosis are from the GPA's curve."""
        t3, t4 = sample_moments(L(), 4, True, _peaks(self))["moments"][2:, :, np.newaxis]
        along = np.linspace(-1, 1, 20_001)
        return np.asarray(
            np.hypot(t3 - along, t4 - along * (1 + 5 * along) / (5 + along)).min(axis=1)
        )

    @cached_property
    def p(self) -> Floats:
        """The p-value of Anderson-Darling's test of fit. A small one speaks against a threshold."""
        fit = fit_spec(GPA, next(iter(self.sites.values())).fit.method, True)
        spec = SignificanceSpec(fit, "anderson-darling", {}, DEFAULT_REPLICATES, 0)
        return np.asarray(significance(spec, _peaks(self), self.thresholds)["p"])

    @property
    def suggested(self) -> float:
        """Of the thresholds that leave 25 peaks, the one at the least `distance`; or NaN."""
        usable = (self.counts >= _ENOUGH_PEAKS) & np.isfinite(self.distance + self.k)
        best = np.where(usable, self.distance, np.inf).argmin()
        return float(self.thresholds[best]) if usable.any() else math.nan

    def return_level(self, periods: ArrayLike) -> Floats:
        """The level passed once in each of `periods` years, by each threshold's own fit and rate.

        Parameters
        ----------
        periods : array_like
            Return periods in years.

        Returns
        -------
        ndarray
            Shaped `(*periods, threshold)`, and NaN where peaks are rarer than the period.

        Examples
        --------
        >>> import numpy as np
        >>> import lmomkit as lk
        >>> days = np.arange("1980", "2020", dtype="datetime64[D]")
        >>> rain = lk.GPA(scale=5, k=-0.1).rvs(days.size, random_state=1)
        >>> lk.scan_thresholds(rain, [20, 30], separation=0, dates=days).return_level(100).round()
        array([82., 82.])
        """
        times = floats("the return periods", periods)
        if not np.all(times > 0):
            raise ValueError(f"a return period must be positive, and {periods!r} is not")
        events = np.multiply.outer(times, self.rates)
        return self._fits.isf(1 / np.where(events > 1, events, np.nan))

    def interval(self, periods: ArrayLike, level: float = 0.9, **options: Any) -> Interval:
        """Confidence limits for `return_level`, at each threshold.

        Parameters
        ----------
        periods, level
            As in `Site.interval`.
        **options
            As in `Analysis.interval`.

        Returns
        -------
        Interval
            Its arrays are shaped `(*periods, threshold)`.

        Examples
        --------
        >>> import numpy as np
        >>> import lmomkit as lk
        >>> days = np.arange("1980", "2020", dtype="datetime64[D]")
        >>> rain = lk.GPA(scale=5, k=-0.1).rvs(days.size, random_state=1)
        >>> lk.scan_thresholds(rain, [20, 30], dates=days).interval([10, 100]).upper.shape
        (2, 2)
        """
        return self.sites.interval(periods, level, **options)

    def __repr__(self) -> str:
        rows = zip(*evidence(self).values(), strict=True)
        table = TextTable(list(evidence(self)), [[show(cell, 4) for cell in row] for row in rows])
        return f"{heading(self)}\n{table}\n{verdict(self)}"


def _peaks(scan: ThresholdScan) -> Batch:
    return Batch({name: site.record.values for name, site in scan.sites.items()})


def evidence(scan: ThresholdScan) -> dict[str, Any]:
    """The columns of its table."""
    found = {"Threshold": scan.thresholds, "Peaks": scan.counts, "A year": scan.rates}
    found |= {"Mean excess": scan.mean_excess, "k": scan.k, "Modified scale": scan.modified_scale}
    return found | {"Distance": scan.distance}


def heading(scan: ThresholdScan) -> str:
    years, unit = scan.counts[0] / scan.rates[0], scan.record.unit
    subject = f"{printable(scan.record.site)}: the GPA over each threshold"
    return subject + f" in {unit}" * bool(unit) + f", from {years:.4g} observed years"


def verdict(scan: ThresholdScan) -> str:
    if math.isnan(scan.suggested):
        return f"No threshold is suggested, since none has a fit to {_ENOUGH_PEAKS} peaks"
    return (
        f"Suggested: {scan.suggested:.12g}, whose peaks' L-moment ratios are the least distance "
        "from the GPA's"
    )


def sampling_limits(site: Site, level: float) -> Floats:
    """(lower or upper, mean excess or k or modified scale), from refits of the site's own GPA."""
    if site.error:
        return np.full((2, 3), np.nan)
    threshold, spec = family_of(site.fit).loc, fit_spec(GPA, site.fit.method, True)
    samples = family_of(site.fit).rvs((_SPREAD_REPLICATES, len(site.record)), random_state=0)
    _, scale, k = fit_series(spec, Batch(samples, -1), threshold)["params"]
    found = [samples.mean(axis=1) - threshold, k, scale + k * threshold]
    shares = [(1 - level) / 2, (1 + level) / 2]
    return (
        np.nanquantile(found, shares, axis=1) if np.isfinite(k).any() else np.full((2, 3), np.nan)
    )


def scan_thresholds(
    record: Any,
    thresholds: Iterable[float] | None = None,
    separation: Duration | None = None,
    *,
    method: Method = L(),
    years: float | None = None,
    site: str | None = None,
    **options: Any,
) -> ThresholdScan:
    """Fit the GPA to the peaks over each of several thresholds, and suggest one.

    The events are parted anew at each threshold. The suggestion is the threshold whose peaks have
    the L-skewness and L-kurtosis nearest to a GPA's (Silva Lomba and Fraga Alves, 2020). Chance
    moves it a good deal, so look at `lmomkit.plot.thresholds` before you take it.

    Parameters
    ----------
    record
        One site's time series: a `Record`, a pandas Series, a file, or values with `dates=`.
    thresholds : list of float, optional
        By default up to 20 quantiles: from the one that gives nearly the most events, to the
        highest that leaves 25.
    separation, years
        As in `peaks_over_threshold`; the separation is by default "7d".
    method : Method
        As in `fit`.
    site : str, optional
        Which, if there are several.
    **options
        `dates`, or the keywords of `read`.

    Returns
    -------
    ThresholdScan

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> days = np.arange("1980", "2020", dtype="datetime64[D]")
    >>> scan = lk.scan_thresholds(lk.Gamma(scale=8, a=0.5).rvs(days.size, 1), dates=days)
    >>> print(scan.thresholds.size, scan.suggested in scan.thresholds)
    20 True
    """
    records = take_records(record, site, options)
    if len(records) > 1:
        raise InputError(f"choose one of the sites {listing(list(records))} with " + option("site"))
    (series,) = records.values()
    scan = scan_record(series, thresholds, separation, method, years)
    for remark in remarks_on_scan(scan):
        warn(remark)
    return scan


def scan_record(
    record: Record,
    thresholds: Any,
    separation: Duration | None,
    method: Method,
    years: float | None,
) -> ThresholdScan:
    if thresholds is None:
        levels = _default_thresholds(record, separation)
    else:
        levels = np.unique(floats("thresholds", thresholds))
        if not levels.size or not np.isfinite(levels).all():
            raise ValueError(f"thresholds must be one or more finite numbers, not {thresholds!r}")
    samples = [
        take_sample(
            f"{u:.15g}", record, Sampling(threshold=u, separation=separation, years=years), {}, True
        )
        for u in levels.tolist()
    ]
    if samples[0].error:  # then they all have it
        raise InputError(samples[0].error)
    sites = fit_samples(samples, GPA, method, None)
    require_a_fit(list(sites.values()))
    return ThresholdScan(record, levels, sites)


def remarks_on_scan(scan: ThresholdScan) -> list[str]:
    remarks = [verdict(scan).lower()] * math.isnan(scan.suggested)
    if failed := [name for name, site in scan.sites.items() if site.error]:
        remarks.append(
            f"there is no fit over {listing(failed)}: " + (scan.sites[failed[0]].error or "")
        )
    return remarks


def _default_thresholds(record: Record, separation: Duration | None) -> Floats:
    """Their counts of exceedances fall by equal ratios, which spaces them about evenly.

    Below the threshold with the most events, those merge, and their peaks follow no GPA.
    """
    falling = np.sort(record.values[~np.isnan(record.values)])[::-1]
    if falling.size > (fewest := _ENOUGH_PEAKS) + 1:
        most = max(
            fewest + 1, falling.size - 1 if isinstance(record, Peaks) else 0.75 * falling.size
        )
        candidates = falling[np.geomspace(most, fewest, _CANDIDATES).round().astype(int)]
        counts = count_events(record, candidates, separation)
        if (enough := np.flatnonzero(counts >= fewest)).size:
            lowest = np.flatnonzero(counts >= max(fewest, 0.95 * counts.max()))[-1]
            return np.unique(
                candidates[np.linspace(lowest, enough[-1], _THRESHOLDS).round().astype(int)]
            )
    raise InputError(
        f"no threshold gives {record.site!r} the {_ENOUGH_PEAKS} events that a scan needs; shorten "
        + option("separation")
        + ", or give "
        + option("thresholds")
    )

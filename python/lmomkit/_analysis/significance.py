"""Whether a family fits a record, as a p-value."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmomkit._analysis.diagnosis import explain_fit
from lmomkit._analysis.interval import MOST_REPLICATES
from lmomkit._analysis.result import BatchResult
from lmomkit._base.checks import Floats, seed_value, whole_number
from lmomkit._base.errors import Status, warn, warn_of_failures
from lmomkit._batch.adapter import reduce, split
from lmomkit._batch.labels import Counts, Values
from lmomkit._batch.series import NanPolicy
from lmomkit._kernels.fitting import FamilyLike, fit_spec
from lmomkit._kernels.significance import SignificanceSpec, significance
from lmomkit._models.methods import L, Method
from lmomkit._models.statistics import OF_A_SAMPLE, statistic_name
from lmomkit._records.sources import warn_of_label_columns

DEFAULT_REPLICATES = 1999
_FAILED = "could not be tested"


class GoodnessTest(BatchResult):
    """The result of `lk.goodness_test`.

    Each figure is shaped and labelled like the batch, and it is indexed like a `Fit`.

    Attributes
    ----------
    statistic : float or array
        The score of the record against its own fit.
    p : float or array
        The p-value. A small one speaks against the family.
    n, failures : int or array
        How many values were used, and how many replicates had no fit.
    replicates, seed : int
        The simulated samples.
    status : Status or array
        Why a series has no test.

    Examples
    --------
    >>> import lmomkit as lk
    >>> lk.goodness_test(lk.GEV(k=-0.3).rvs(60, random_state=1), "normal")
    Test of normal by L(), on 60 values: anderson-darling = 2.696, p = 0.0005 (1,999 replicates)
    """

    _spec: SignificanceSpec

    @property
    def statistic(self) -> Values:
        """The score of the record against its own fit, as `lk.goodness` gives it."""
        return self._results.labelled("statistic")

    @property
    def p(self) -> Values:
        """The p-value. A small one speaks against the family.

        It is (1 + the replicates that score at least as badly) / (1 + those that had a fit).
        """
        return self._results.labelled("p")

    @property
    def failures(self) -> Counts:
        """How many replicates had no fit, and are left out."""
        return self._results.labelled("failures")

    @property
    def n(self) -> Counts:
        """How many values were used."""
        return self._results.labelled("n")

    @property
    def replicates(self) -> int:
        """How many samples were drawn."""
        return self._spec.replicates

    @property
    def seed(self) -> int:
        """The seed of the replicates."""
        return self._spec.seed

    def _warn_of_failures(self) -> None:
        warn_of_failures(self._results.arrays["status"], _FAILED)
        self._warn_of_doubts()

    def _warn_of_doubts(self) -> None:
        if lost := np.count_nonzero(self._results.arrays["failures"] > 0.9 * self.replicates):
            warn(
                f"for {lost:,} series, over 90% of the replicates had no fit, so p is coarse and "
                "cannot be small; try another method or family"
            )

        found = self._results.arrays
        if unfit := np.count_nonzero(found["excluded"] > found["n"] / 4):
            warn(
                f"for {unfit:,} series, the fit calls over a quarter of the values impossible, so "
                "it is poor whatever p says; look for an outlier or a code for no value"
            )

    def __repr__(self) -> str:
        spec, found = self._spec, self._results.arrays
        title = f"Test of {spec.fit.family.name} by {spec.fit.method}"
        return self._summary(title, "tested") or (
            f"{title}, on {found['n']} values: {spec.statistic} = {found['statistic']:.4g}, "
            f"p = {found['p']:.2g} ({spec.replicates - found['failures']:,} replicates)"
        )


def goodness_test(
    x: Any,
    family: FamilyLike = "gev",
    method: Method = L(),
    statistic: str = "anderson-darling",
    *,
    replicates: int = DEFAULT_REPLICATES,
    seed: int | None = 0,
    loc: ArrayLike | None = None,
    positions: str | float | None = None,
    between: tuple[float, float] | None = None,
    classes: int | None = None,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> GoodnessTest:
    """Test whether each series could have come from a family. A small `p` says that it did not.

    Samples are drawn from the fit, and each is fitted by the same method and scored. So `p` allows
    for the estimated parameters, which published critical values do not. A large `p` does not show
    that the family is right: a short record passes under several.

    Parameters
    ----------
    x, family, method, loc
        As in `fit`.
    statistic : str
        Any of `goodness`, or "l-kurtosis". docs/methods.md says how a value outside the fitted
        support is scored.
    replicates, seed : int
        The simulated samples. The least `p` is 1 / (1 + replicates).
    positions, between, classes
        As in `goodness`.
    axis, dim, nan_policy, threads
        As in `fit`.

    Returns
    -------
    GoodnessTest

    Examples
    --------
    >>> import lmomkit as lk
    >>> x = lk.GEV(k=-0.3).rvs(60, random_state=1)
    >>> print(lk.goodness_test(x, "gev").p > 0.1, lk.goodness_test(x, "normal").p < 0.01)
    True True
    """
    spec = SignificanceSpec(
        fit_spec(family, method, loc is not None),
        statistic_name("statistic", statistic, OF_A_SAMPLE),
        {"positions": positions, "between": between, "classes": classes},
        whole_number("replicates", replicates, 1, MOST_REPLICATES),
        seed_value(seed),
    )
    source = split(x, axis, dim, nan_policy, threads)
    warn_of_label_columns(x, source)
    loc = source.labels.align("loc", loc)
    results = reduce(partial(significance, spec), source, loc)
    results.report_failures(_FAILED, partial(_explain, spec, loc))
    if spec.flaw:
        warn(spec.flaw)
    found = GoodnessTest(spec, results)
    if not results.is_lazy:
        found._warn_of_doubts()
    return found


def _explain(spec: SignificanceSpec, loc: Any, status: Status, record: Floats) -> str:
    if status is Status.NOT_FINITE and spec.statistic in ("rr", "madi") and (record == 0).any():
        return f"{spec.statistic} divides by each value, and some are 0; use another statistic"
    return explain_fit(spec.fit, loc, status, record, suggests_zeros=False)

"""P-values of a fit, from samples that are drawn from it, fitted again and scored."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._base.checks import Floats
from lmomkit._base.config import thread_count
from lmomkit._base.errors import Status
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import FitSpec, fit_series
from lmomkit._kernels.inversion import depends_on_datum
from lmomkit._kernels.lattice import distinct_columns
from lmomkit._kernels.parents import matched_estimates, standard_parents
from lmomkit._kernels.scores import score_series
from lmomkit._kernels.selection import select_series
from lmomkit._kernels.ties import without_ties
from lmomkit._models.methods import ML, MOM, L
from lmomkit._models.parameters import traits
from lmomkit._models.procedures import Selector
from lmomkit._models.statistics import STATISTICS, score_spec
from lmomkit._pickles import Versioned

_OF_PROBABILITIES = ("anderson-darling", "kolmogorov-smirnov", "chi-square", "l-kurtosis")
# These fits make the log-likelihood a function of their parameters, whatever the data.
_FIX_THEIR_LIKELIHOOD = {"normal": (ML, MOM), "exponential": (ML, MOM, L), "gpa": (ML,)}


@dataclass(frozen=True)
class SignificanceSpec(Versioned):
    """The arguments of `goodness_test`, checked, and settled once for every chunk."""

    fit: FitSpec
    statistic: str
    options: dict[str, Any]
    replicates: int
    seed: int

    def __post_init__(self) -> None:
        score_spec(self.statistic, **self.options)
        if self.statistic == "l-kurtosis":
            if self.fit.fixed_loc:
                raise ValueError(
                    "l-kurtosis cannot test a fit with a known loc; use another statistic"
                )
            self.selector()

    @property
    def tested(self) -> str:
        """A penalty for parameters is the same for every replicate."""
        return "log-likelihood" if STATISTICS[self.statistic].counts_parameters else self.statistic

    @property
    def flaw(self) -> str | None:
        """Why p means little, if it does."""
        name, method = self.fit.family.name, self.fit.method
        blind = name == "uniform" or type(method) in _FIX_THEIR_LIKELIHOOD.get(name, ())
        if self.tested == "log-likelihood" and blind:
            return (
                f"a fit of {name} by {method} all but fixes its own likelihood, so "
                f"{self.statistic} cannot test it; use 'anderson-darling'"
            )
        if depends_on_datum(self.fit):
            return "a fit by 'kernel-raw' is so biased that p is too small; use quantile='kernel'"
        return None

    def selector(self) -> Selector:
        return Selector(self.statistic, [self.fit.family], self.fit.method)


def significance(spec: SignificanceSpec, batch: Batch, loc: Any = None) -> Arrays:
    """The arrays "statistic", "p", "failures", "status", "n" and "excluded"."""
    fit = fit_series(spec.fit, batch, loc)
    shown, scores = _scores(spec, batch, fit["params"])
    if (
        untied := without_ties(
            batch, traits(spec.fit.family).default_loc if loc is None else loc, spec.seed
        )
    ) is not None:
        again = fit_series(spec.fit, untied, loc)
        is_fitted = (again["status"] == Status.OK) & (fit["status"] == Status.OK)
        scores = np.where(is_fitted, _scores(spec, untied, again["params"])[1], scores)
        fit["params"] = np.where(is_fitted, again["params"], fit["params"])
    status = np.where(
        np.isfinite(scores) | (fit["status"] > 0), fit["status"], np.uint8(Status.NOT_FINITE)
    )
    wanted, table = (
        np.flatnonzero(status == Status.OK),
        fit["params"].reshape(len(fit["params"]), batch.size),
    )
    p, failures = np.full(batch.size, np.nan), np.zeros(batch.size, np.int32)
    if wanted.size:
        parents, estimates, which = _parents(
            spec, fit["n"].ravel()[wanted], table[:, wanted], batch.threads
        )
        wanted, starts = wanted[np.argsort(which)], np.r_[0, np.bincount(which).cumsum()]
        score = score_spec(spec.tested, **spec.options, for_test=True)
        as_bad, fitted = _core.rank_scores(
            traits(spec.fit.family).native,
            parents[1:],
            parents[0],
            estimates,
            _core.Procedure([spec.fit.estimator], score),
            scores.ravel()[wanted],
            starts,
            (spec.seed, 0, spec.replicates),
            thread_count(batch.threads),
        )
        if spec.tested == "log-likelihood":  # under a wrong family it may as well be too high
            as_bad = np.minimum(2 * np.minimum(as_bad, fitted - as_bad) + 1, fitted)
        p[wanted], failures[wanted] = (1 + as_bad) / (1 + fitted), spec.replicates - fitted
    found = {"p": p.reshape(batch.shape), "failures": failures.reshape(batch.shape)}
    return found | {
        "statistic": shown,
        "status": status,
        "n": fit["n"],
        "excluded": fit["excluded"],
    }


def _parents(
    spec: SignificanceSpec, n: Any, table: Floats, threads: int | None
) -> tuple[Floats, Floats | None, Any]:
    """Rows of n and the parameters for each distinct parent, its estimates, and each fit's."""
    # Errors relative to the values depend on their origin; and for LP3, on their spread.
    if traits(spec.fit.family).logarithmic:
        keeps_origin = spec.tested not in _OF_PROBABILITIES
    else:
        keeps_origin = spec.tested in ("rr", "madi")
    standard = standard_parents(spec.fit, table, keeps_origin)
    parents, which = distinct_columns(np.vstack([n, standard]))
    estimates = matched_estimates(spec.fit, parents[1:], threads)
    if estimates is not None and (lost := np.isnan(0 * estimates.sum(axis=0))).any():
        # Rounding has taken these shapes past the last that have moments.
        parents, which = distinct_columns(np.vstack([n, np.where(lost[which], table, standard)]))
        estimates = matched_estimates(spec.fit, parents[1:], threads)
    return parents, estimates, which


def _scores(spec: SignificanceSpec, batch: Batch, params: Floats) -> tuple[Floats, Floats]:
    """As `goodness` gives them, and as the replicates are scored."""
    name = spec.fit.family.name
    if spec.statistic == "l-kurtosis":
        return (select_series(spec.selector(), None, batch)[f"{name} score"],) * 2
    options = spec.options | {"fixed_loc": spec.fit.fixed_loc}
    shown = score_series([name], spec.statistic, options, batch, *params)["score"]
    if spec.tested != "log-likelihood" and np.isfinite(shown).all():
        return shown, shown
    options["for_test"] = True
    return shown, score_series([name], spec.tested, options, batch, *params)["score"]

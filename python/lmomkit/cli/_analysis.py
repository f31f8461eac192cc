"""One family and method fitted to every site as a batch, and the outcome for each site."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmomkit._checks import Floats
from lmomkit._data import Data
from lmomkit._distribution import Distribution, Tail
from lmomkit._families import find_family
from lmomkit._fit import Fit
from lmomkit._fitting import fit
from lmomkit._intervals import Interval
from lmomkit._methods import Method
from lmomkit._status import FitError, Status
from lmomkit.cli._errors import collected_notes, for_command
from lmomkit.cli._records import Sample, left_out_notes
from lmomkit.cli._specs import method_spec, number_key

_METHOD_NAMES = {"ML": "maximum likelihood", "MOM": "product moments", "LS": "least squares"}


@dataclass(frozen=True)
class Model:
    family: type[Distribution]
    method: Method
    loc: float | None = None
    fallback: str | None = None

    def fit(self, data: Any) -> Fit:
        return fit(data, self.family, self.method, loc=self.loc, fallback=self.fallback)


@dataclass(frozen=True)
class Confidence:
    """The arguments of `Fit.interval`."""

    level: float
    method: str | None
    replicates: int
    seed: int


@dataclass(frozen=True)
class Outcome:
    """One site's result. Without a `fit` it has an `error`, and its levels are NaN."""

    sample: Sample
    model: Model
    periods: Sequence[float]
    tail: Tail
    levels: Floats
    status: Status
    fit: Fit | None = None
    interval: Interval | None = None
    error: str | None = None

    @property
    def family(self) -> str:
        """The family of `params`, which may be the fallback."""
        return self.model.family.name if self.fit is None else self.fit.family

    @property
    def title(self) -> str:
        name, spec = type(self.model.method).__name__, method_spec(self.model.method)
        method = _METHOD_NAMES.get(name, f"{name}-moments") + f" ({spec})" * (":" in spec)
        return f"{find_family(self.family).__name__} by {method}"

    @property
    def params(self) -> dict[str, float]:
        if self.fit is None:
            return dict.fromkeys(self.model.family._names, np.nan)
        return {name: float(value) for name, value in self.fit.params.items()}

    @property
    def remarks(self) -> list[str]:
        """What a reader should be told about this fit and its levels."""
        if self.fit is None:
            return []
        remarks = self.fit._remarks()
        if self.sample.record.values.min() >= 0 and (self.levels < 0).any():
            remarks.append(
                "some return levels are negative, though no observation is; a family with a "
                "lower bound, such as --family weibull --loc 0, avoids that"
            )
        if self.interval is not None and self.interval.failures:
            remarks.append(
                f"{self.interval.failures:,} of the interval's {self.interval.replicates:,} "
                "replicates had no fit and are left out"
                + "; a --fallback can keep them"
                * (self.model.fallback is None and self.interval.method != "inversion")
            )
        return remarks

    def by_period(self, values: Floats) -> dict[str, float]:
        return dict(zip(map(number_key, self.periods), values.tolist(), strict=True))

    def document(self) -> dict[str, Any]:
        """The keys that the JSON of `fit` and of `compare` share."""
        params = self.params
        return {
            "family": self.family,
            "method": type(self.model.method).__name__.lower(),
            "params": params,
            "return_levels": self.by_period(self.levels),
            **({"xi": 0.0 - params["k"]} if "k" in params else {}),
            "method_settings": self.model.method._settings(),
            "fixed_loc": self.model.loc,
            "status": self.status.name.lower(),
            "error": self.error,
            "excluded": None if self.fit is None else self.fit.excluded,
        }


def analyse(
    samples: Sequence[Sample],
    model: Model,
    periods: Sequence[float],
    tail: Tail,
    confidence: Confidence | None = None,
) -> list[Outcome]:
    """A site that cannot be fitted gets its cause, and the others are unharmed."""
    rates = np.array([sample.rate for sample in samples])
    levels, lower, upper = np.full((3, len(periods), len(samples)), np.nan)
    intervals: list[Interval | None] = [None] * len(samples)
    with collected_notes():  # the warnings only count what each outcome says in full
        batch = model.fit(dict(enumerate(sample.record.values for sample in samples)))
        # A period no longer than the time between a site's events has no level. Sites that lack
        # the same periods go together; a rate of NaN leaves the others out.
        usable = np.multiply.outer(periods, rates) > 1
        for rows in np.unique(usable[:, batch.ok & usable.any(axis=0)].T, axis=0):
            group = np.equal(usable.T, rows).all(axis=1) & batch.ok
            cells, rate = np.ix_(rows, group), np.where(group, rates, np.nan)
            wanted = np.array(periods)[rows]
            levels[cells] = batch.return_level(wanted, rate=rate, tail=tail)[:, group]
            if confidence is None:
                continue
            found = batch.interval(wanted, **vars(confidence), rate=rate, tail=tail)
            lower[cells], upper[cells] = found.lower[:, group], found.upper[:, group]
            for site in map(int, np.flatnonzero(group)):
                intervals[site] = replace(
                    found,
                    lower=lower[:, site],
                    upper=upper[:, site],
                    estimate=levels[:, site],
                    failures=int(found.failures[site]),
                )

    outcomes = []
    for site, sample in enumerate(samples):
        status = Status(batch.status[site])
        outcome = Outcome(sample, model, periods, tail, levels[:, site], status)
        if status <= Status.FALLBACK:
            outcome = replace(outcome, fit=_member(batch, site, sample), interval=intervals[site])
        else:
            outcome = replace(outcome, error=sample.error or _cause(sample, model, status))
        outcomes.append(outcome)
    return outcomes


def _member(batch: Fit, site: int, sample: Sample) -> Fit:
    """The fit that this site would have had alone."""
    substitute = batch._substitute if batch.status[site] == Status.FALLBACK else None
    dist = (substitute or batch).dist
    return replace(
        batch,
        dist=dist._from_table(dist._table[:, site].copy()),
        _status=batch._status[site, ...],
        _n=batch._n[site, ...],
        _excluded=batch._excluded[site, ...],
        _substitute=None,
        _data=Data(sample.record.values),
    )


def _cause(sample: Sample, model: Model, status: Status) -> str:
    """A batch has only statuses; fitted alone, a site's error names the values and the remedy."""
    try:
        model.fit(sample.record.values)
    except FitError as error:
        return for_command(error)
    return status.description


def require_a_fit(outcomes: Sequence[Outcome]) -> None:
    if all(outcome.fit is None for outcome in outcomes):
        first, lead = outcomes[0], ""
        if len(outcomes) > 1:
            lead = f"none of the {len(outcomes):,} fits succeeded; at "
        # The notes are not printed with an error, and they may be why there are too few values.
        left_out = "; ".join(left_out_notes(first.sample.record))
        aside = f" ({left_out})" if left_out else ""
        raise ValueError(f"{lead}{first.sample.site}: {first.error}{aside}")

"""Fitting a distribution that moves with covariates."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np

from lmomkit import _core
from lmomkit._analysis.covariates import check_shared, column_of, report_faults, sample_axis
from lmomkit._analysis.diagnosis import explain_fit, explain_sample
from lmomkit._analysis.interval import MOST_REPLICATES
from lmomkit._analysis.nonstationary import NonstationaryFit, warn_of_doubtful_fits
from lmomkit._analysis.significance import DEFAULT_REPLICATES
from lmomkit._base.checks import Floats, seed_value, whole_number
from lmomkit._base.errors import InputError, Status, option
from lmomkit._batch.adapter import Results, Source, reduce, split
from lmomkit._batch.chunks import is_lazy
from lmomkit._batch.series import NanPolicy
from lmomkit._kernels.fitting import FamilyLike, FitSpec, fit_spec
from lmomkit._kernels.regression import FORMS, RegressionSpec, regress_series
from lmomkit._models.families import Kappa
from lmomkit._models.methods import ML, Method, native
from lmomkit._models.parameters import traits
from lmomkit._records.sources import inspect_samples

Covariates = Mapping[str, Any] | None
_DEFAULT_METHOD = ML()


def fit_nonstationary(
    x: Any,
    family: FamilyLike = "gev",
    method: Method = _DEFAULT_METHOD,
    *,
    loc: Any = None,
    scale: Covariates = None,
    proportional: Covariates = None,
    replicates: int = DEFAULT_REPLICATES,
    seed: int | None = 0,
    axis: int = 0,
    dim: Hashable | None = None,
    nan_policy: NanPolicy = "omit",
    threads: int | None = None,
) -> NonstationaryFit:
    """Fit a distribution whose loc or scale moves with covariates. Its shapes stay the same.

    ML fits everything at once, for the GEV, Gumbel, GLO, GPA, exponential and normal. The other
    methods serve every family: they take the slopes that minimise the l2 of the residuals (Jaeckel,
    1972), and then fit those as `fit` does.

    Parameters
    ----------
    x, family, method
        As in `fit`.
    loc : mapping, optional
        Covariates c by name, in loc = loc0 + b c. Each is numbers or dates: one for each value of a
        series, or shaped like x. Labelled ones are matched by label. Or else, as in `fit`, a number
        that is the known lower bound, which then stays where it is.
    scale : mapping, optional
        Covariates in scale = scale0 exp(g c). Only ML takes them.
    proportional : mapping, optional
        Covariates whose exp(g c) multiplies both loc and scale, and so every level, as is usual for
        rain. Give it alone. Other methods than ML need positive values for it.
    replicates, seed : int
        The permutations from which those methods take `p`. With 0, `p` is NaN.
    axis, dim, nan_policy, threads
        As in `fit`.

    Returns
    -------
    NonstationaryFit

    Raises
    ------
    FitError
        If one series has no fit, or a covariate that all share is constant, collinear or missing.

    Examples
    --------
    >>> import numpy as np
    >>> import lmomkit as lk
    >>> years = np.arange(1961, 2021)
    >>> x = lk.GEV(loc=100 + 0.5 * (years - 1961), scale=10, k=-0.1).rvs(60, 1)
    >>> model = lk.fit_nonstationary(x, "gev", lk.ML(), loc={"year": years})
    >>> print(model.slopes["loc"]["year"].round(2), model.p < 0.001)
    0.53 True
    """
    is_bound = not _has_names(loc) and (scale is not None or proportional is not None)
    bound, loc = (loc, None) if is_bound else (None, loc)
    given = dict(zip(FORMS, (loc, scale, proportional), strict=True))
    source = split(x, axis, dim, nan_policy, threads)
    forms = {form: each for form, each in given.items() if each is not None}
    spec, results = fit_forms(x, source, axis, family, method, forms, bound, replicates, seed)
    report_faults(groups_of(spec, spec.covariates(results.arrays)), source.values, results)
    results.report_failures("could not be fitted", partial(explain_regression, spec, bound))
    model = NonstationaryFit(spec, results, inspect_samples(x, source))
    warn_of_doubtful_fits(model)
    return model


def fit_forms(
    x: Any,
    source: Source,
    axis: int,
    family: FamilyLike,
    method: Method,
    forms: Mapping[str, Any],
    bound: Any,
    replicates: int,
    seed: int | None,
) -> tuple[RegressionSpec, Results]:
    """Without a word on the series that have no fit."""
    terms = checked_terms(forms)
    fit = fit_spec(family, method, bound is not None)
    check_offered(fit, {form for form, _ in terms})
    columns: dict[str, Any] = {}
    for form, name in terms:
        column = column_of(_title(name), forms[form][name], x, source, axis)
        if not _are_same(columns.setdefault(name, column), column):
            raise ValueError(f"{_title(name)} is given twice with different values; rename one")
    shared = {name: column for name, column in columns.items() if column.ndim == 1}
    draws = whole_number("replicates", replicates, 0, MOST_REPLICATES), seed_value(seed)
    spec = RegressionSpec(fit, terms, shared, *draws, sample_axis(x, source))
    check_shared(groups_of(spec, columns), source)
    own = [column for name, column in columns.items() if name not in shared]
    own = own if is_lazy(source.values) else list(map(np.asarray, own))
    return spec, reduce(
        partial(regress_series, spec), source, source.labels.align("loc", bound), *own
    )


def groups_of(spec: RegressionSpec, columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The covariates of each form, by the titles that a message gives them."""
    return [
        {_title(name): columns[name] for own, name in spec.terms if own == form} for form in FORMS
    ]


def _title(name: str) -> str:
    return f"the covariate {name!r}"


def _has_names(given: Any) -> bool:
    """A mapping, a DataFrame or a Dataset."""
    return isinstance(given, Mapping) or hasattr(given, "columns")


def _are_same(first: Any, second: Any) -> bool:
    if is_lazy(first, second):
        return getattr(first, "name", 1) == getattr(second, "name", 2)
    return np.array_equal(first, second, equal_nan=True)


def checked_terms(forms: Mapping[str, Any]) -> tuple[tuple[str, str], ...]:
    for form, given in forms.items():
        if not _has_names(given) or not all(isinstance(name, str) for name in given):
            raise TypeError(f"give the covariates by name, as in {form}={{'year': years}}")
    terms = tuple((form, name) for form in FORMS for name in forms.get(form, ()))
    if not terms:
        raise ValueError("name a covariate, as in loc={'year': years}; without one, use lk.fit")
    if len(terms) > _core.most_slopes:
        raise ValueError(f"a model may have {_core.most_slopes} slopes, and this has {len(terms)}")
    return terms


def check_offered(fit: FitSpec, forms: set[str]) -> None:
    by_ml, proportional = option("method", ML(), "lk.ML()"), option("proportional")
    if "proportional" in forms and len(forms) > 1:
        raise InputError(proportional + " moves both loc and scale, so give it without those")
    if "scale" in forms and not isinstance(fit.method, ML):
        raise InputError(
            f"{fit.method} cannot move the scale alone; use " + by_ml + ", or " + proportional
        )
    if isinstance(fit.method, ML) and fit.family is Kappa:
        raise ValueError("with covariates, kappa is not offered by ML; use L-moments")


def explain_regression(spec: RegressionSpec, bound: Any, status: Status, record: Floats) -> str:
    family, values = traits(spec.fit.family), record[~np.isnan(record)]
    count = family.moments_needed(spec.fit.fixed_loc)
    least = family.default_loc or 0.0 if bound is None else float(np.asarray(bound))
    if status is Status.TOO_FEW:
        needed = native(spec.fit.method).fewest_values(count) + len(spec.terms)
        cause = explain_sample(status, record, needed)
    elif status is Status.CONSTANT and np.ptp(values) > 0:
        cause = "once the covariates' part is taken out, the values are constant"
    elif status is Status.BELOW_BOUND and spec.shifts:
        cause = "once the covariates' part is taken out, some values lie below the bound 0; use "
        cause += option("proportional") + ", or another family"
    elif status is Status.BELOW_BOUND and values.min() <= least:
        cause = (
            f"this form needs values above {least:g}, and {np.count_nonzero(values <= least)} of "
            f"them are not (the smallest is {values.min():g})"
        )
    elif status is Status.OUT_OF_RANGE:
        cause = (
            f"the residuals are {status.description}; "
            + family.remedy.partition(", or fit with")[0]
        )
    else:
        return explain_fit(spec.fit, bound, status, record, suggests_zeros=False)
    return f"cannot fit {family.name} with covariates by {spec.fit.method}: " + cause

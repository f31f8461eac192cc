"""Methods, estimators and numbers as a reader would say them."""

from typing import Any

import numpy as np

from lmomkit._models.families import find_family
from lmomkit._models.methods import LH, TL, Method, has_prior
from lmomkit._models.procedures import Estimator, Selector
from lmomkit._models.statistics import STATISTICS

_METHODS = {
    "ML": "maximum likelihood",
    "MOM": "product moments",
    "LS": "least squares",
    "EMA": "expected moments",
}


def method_name(method: Method) -> str:
    """Without its settings."""
    name = type(method).__name__
    return _METHODS.get(name, f"{name}-moments")


def method_words(method: Method) -> str:
    """With the settings that a few words can give."""
    name = method_name(method)
    if isinstance(method, LH):
        return f"{name} of order {method.eta}"
    if isinstance(method, TL):
        return f"{name} ({method.lower}, {method.upper})"
    return name + " with a prior" * has_prior(method)


def statistic_words(name: str) -> str:
    if name in ("ppc", "log-likelihood"):
        return str(STATISTICS[name].title).lower()
    spelled = {"l-kurtosis": "L-kurtosis", "chi-square": name, "divergence": name}
    return spelled.get(name) or STATISTICS[name].title or STATISTICS[name].heading


def procedure_words(procedure: Estimator | Selector) -> str:
    how = method_words(procedure.method)
    if isinstance(procedure, Selector):
        return f"Best by {statistic_words(procedure.criterion)}, fitted by {how}"
    second = f", or else {find_family(procedure.fallback).__name__}" if procedure.fallback else ""
    return f"{find_family(procedure.family).__name__} by {how}{second}"


def rounded(value: float, digits: int = 3) -> str:
    """To so many significant digits, with thousands separated."""
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def numbers_in_words(values: Any) -> str:
    """ "1", "1 and 2", "1, 2 and 3", or of many "1 to 9"."""
    *others, last = (f"{value:,.6g}" for value in np.unique(values))
    if len(others) > 3:
        return f"{others[0]} to {last}"
    return f"{', '.join(others)} and {last}" if others else last

"""The information criteria of lmoments3. They count the shapes, loc and scale, fitted or not."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from lmomkit import _core
from lmomkit._base.checks import one_of
from lmomkit._batch.series import Batch
from lmomkit._models.parameters import table_of
from lmomkit._models.statistics import score_spec
from lmomkit.compat import distr
from lmomkit.compat._base import member_of
from lmomkit.compat._sample import one_series

__all__ = ["AIC", "BIC", "AICc"]


def AIC(data: ArrayLike, distr_name: str, distr_paras: Mapping[str, float]) -> float:
    """Akaike's criterion, 2 p - 2 log L, for p parameters.

    Parameters
    ----------
    data : array_like
        One series. A missing value gives NaN.
    distr_name : str
        A name in `distr`, such as "gev".
    distr_paras : mapping
        The parameters, as `lmom_fit` gives them.

    Returns
    -------
    float

    Examples
    --------
    >>> from lmomkit.compat import stats
    >>> round(stats.AIC([1, 2, 3], "exp", {"loc": 0, "scale": 1}), 9)
    16.0
    """
    return _criterion("aic", data, distr_name, distr_paras)


def AICc(data: ArrayLike, distr_name: str, distr_paras: Mapping[str, float]) -> float:
    """`AIC` plus 2 p (p + 1) / (n - p - 1), for a short record.

    Parameters
    ----------
    data, distr_name, distr_paras
        As in `AIC`.

    Returns
    -------
    float

    Examples
    --------
    >>> from lmomkit.compat import stats
    >>> round(stats.AICc([1, 2, 3, 4], "exp", {"loc": 0, "scale": 1}), 9)
    36.0
    """
    return _criterion("aicc", data, distr_name, distr_paras)


def BIC(data: ArrayLike, distr_name: str, distr_paras: Mapping[str, float]) -> float:
    """Schwarz's criterion, p log n - 2 log L.

    Parameters
    ----------
    data, distr_name, distr_paras
        As in `AIC`.

    Returns
    -------
    float

    Examples
    --------
    >>> from lmomkit.compat import stats
    >>> round(stats.BIC([1, 2, 3], "exp", {"loc": 0, "scale": 1}), 3)
    14.197
    """
    return _criterion("bic", data, distr_name, distr_paras)


def _criterion(statistic: str, data: ArrayLike, name: str, params: Mapping[str, float]) -> float:
    family = getattr(distr, one_of("distr_name", name, distr.__all__))
    member, spec = member_of(family, (), dict(params)), score_spec(statistic)
    score, _ = Batch(one_series(data), nan_policy="propagate").run(
        lambda series, _, threads: _core.goodness(
            series, member.name, table_of(member), spec, threads
        ),
        outputs=1,
    )
    return float(score)

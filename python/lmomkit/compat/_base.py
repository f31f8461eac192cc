"""A SciPy distribution that the core computes, with the L-moment methods of lmoments3."""

from __future__ import annotations

from collections import OrderedDict
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from lmomkit._analysis.diagnosis import explain_sample
from lmomkit._base.checks import Floats, floats
from lmomkit._base.errors import FitError, Status, warn
from lmomkit._batch.series import Batch
from lmomkit._kernels.fitting import fit_series, fit_spec
from lmomkit._kernels.moments import sample_moments
from lmomkit._models.distribution import Distribution
from lmomkit._models.matching import population_moments
from lmomkit._models.methods import ML, L, moment_count
from lmomkit._models.parameters import from_table, table_of, traits
from lmomkit._models.scipy_stats import CoreDistribution, with_exact_spread
from lmomkit.compat._sample import one_series


def _invalid(cause: str, status: Status) -> FitError:
    # xclim compares the whole message to recognise a constant cell, so the cause is a note.
    error = FitError("L-moments invalid", status)
    error.add_note(cause)
    return error


class Frozen(type(stats.uniform())):  # type: ignore[misc]
    """A distribution with its parameters set."""

    def lmom(self, nmom: int = 5) -> list[Any]:
        """The L-moments l1, l2, l3, ...

        Parameters
        ----------
        nmom : int
            How many, at most 64.

        Returns
        -------
        list of float

        Examples
        --------
        >>> from lmomkit.compat import distr
        >>> [round(float(each), 3) for each in distr.exp(scale=6).lmom(nmom=3)]
        [6.0, 3.0, 1.0]
        """
        return list(self.dist.lmom(*self.args, nmom=nmom, **self.kwds))

    def lmom_ratios(self, nmom: int = 5) -> list[Any]:
        """The L-moments l1 and l2, then the ratios t3, t4, ...

        Parameters
        ----------
        nmom : int
            How many, at most 64.

        Returns
        -------
        list of float

        Examples
        --------
        >>> from lmomkit.compat import distr
        >>> [round(float(each), 3) for each in distr.exp(scale=6).lmom_ratios(nmom=3)]
        [6.0, 3.0, 0.333]
        """
        return list(self.dist.lmom_ratios(*self.args, nmom=nmom, **self.kwds))


class LmomDistribution(CoreDistribution):
    """Its parameters are the shapes, then loc and scale."""

    family: type[Distribution]
    title: ClassVar[str]
    shape_names: ClassVar[tuple[str, ...]] = ()
    # -1 where the shape has the opposite sign to the family's.
    shape_sign: ClassVar[int] = 1

    def __init__(self, **options: Any) -> None:
        shapes = ",".join(self.shape_names)
        options |= {"family": self.family, "name": self.title, "shapes": shapes}
        super().__init__(**options)
        # SciPy adds a space after each comma, which xclim would keep in the names.
        self.shapes = shapes or None
        self.numargs = len(self.shape_names)

    def freeze(self, *args: Any, **kwds: Any) -> Frozen:
        """Set the parameters, as a call of the distribution does.

        Parameters
        ----------
        *args, **kwds
            The shapes, `loc` and `scale`.

        Returns
        -------
        frozen distribution
            It has SciPy's methods, and `lmom` and `lmom_ratios`.

        Examples
        --------
        >>> from lmomkit.compat import distr
        >>> round(float(distr.gev.freeze(c=-0.1, loc=100, scale=30).ppf(0.99)))
        275
        """
        return Frozen(self, *args, **kwds)

    def lmom_fit(
        self, data: ArrayLike | None = None, lmom_ratios: ArrayLike | None = None
    ) -> OrderedDict[str, float]:
        """Fit by L-moments, to a series or to its moments.

        Parameters
        ----------
        data : array_like, optional
            One series, without missing values.
        lmom_ratios : array_like, optional
            Instead of `data`: l1, l2, t3, ...

        Returns
        -------
        OrderedDict
            The shapes, then "loc" and "scale".

        Raises
        ------
        FitError
            If there is no fit.

        Examples
        --------
        >>> from lmomkit.compat import distr
        >>> params = distr.gev.lmom_fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110])
        >>> {name: round(value, 2) for name, value in params.items()}
        {'c': -0.29, 'loc': 39.07, 'scale': 13.95}
        """
        if (data is None) == (lmom_ratios is None):
            raise TypeError("give either data or lmom_ratios")
        given = floats("lmom_ratios", lmom_ratios) if data is None else self._sample_moments(data)  # type: ignore[arg-type]
        if given.ndim != 1:
            raise ValueError("lmom_ratios must be one list: l1, l2, t3, ...")
        try:
            fitted = self._solve(given)
        except FitError as error:
            raise _invalid(str(error), error.status) from None
        names = (*self.shape_names, "loc", "scale")
        return OrderedDict(zip(names, map(float, self._parameters(fitted)), strict=True))

    def lmom(self, *args: Any, nmom: int = 5, **kwds: Any) -> list[Any]:
        """The L-moments l1, l2, l3, ... for these parameters.

        Parameters
        ----------
        *args, **kwds
            The shapes, `loc` and `scale`.
        nmom : int
            How many, at most 64.

        Returns
        -------
        list of float

        Examples
        --------
        >>> from lmomkit.compat import distr
        >>> [round(float(each), 3) for each in distr.exp.lmom(scale=6, nmom=3)]
        [6.0, 3.0, 1.0]
        """
        return self._population_moments(args, kwds, nmom, ratios=False)

    def lmom_ratios(self, *args: Any, nmom: int = 5, **kwds: Any) -> list[Any]:
        """The L-moments l1 and l2, then the ratios t3, t4, ..., for these parameters.

        Parameters
        ----------
        *args, **kwds
            The shapes, `loc` and `scale`.
        nmom : int
            How many, at most 64.

        Returns
        -------
        list of float

        Examples
        --------
        >>> from lmomkit.compat import distr
        >>> [round(float(each), 3) for each in distr.exp.lmom_ratios(scale=6, nmom=3)]
        [6.0, 3.0, 0.333]
        """
        return self._population_moments(args, kwds, nmom, ratios=True)

    def nnlf(self, data: ArrayLike, *args: Any, **kwds: Any) -> float:
        """The negative log-likelihood. Unlike SciPy's, it takes the data first.

        Parameters
        ----------
        data : array_like
            One series.
        *args, **kwds
            The shapes, `loc` and `scale`.

        Returns
        -------
        float

        Examples
        --------
        >>> from lmomkit.compat import distr
        >>> round(distr.exp.nnlf([1, 2, 3], loc=0, scale=1), 9)
        6.0
        """
        return -float(np.sum(self._member(args, kwds).logpdf(data)))

    def fit(self, data: Any, *args: Any, **kwds: Any) -> Any:
        """Fit by maximum likelihood, unless `method` says otherwise.

        The core finds the maximum if it offers ML for the family, and needs no start. With a fixed
        parameter other than a lower bound, or an `optimizer`, SciPy searches.

        Parameters
        ----------
        data : array_like
            One series.
        *args, **kwds
            As in `scipy.stats.rv_continuous.fit`.

        Returns
        -------
        tuple of float
            The shapes, loc and scale.

        Examples
        --------
        >>> from lmomkit.compat import distr
        >>> c, loc, scale = distr.gev.fit([31, 45, 28, 77, 52, 39, 61, 35, 48, 110])
        >>> round(float(c), 2)
        -0.4
        """
        facts, plain = traits(self.family), {"loc", "scale", "method"}
        plain |= {"floc"} if facts.bounded_at_loc else set()
        native = (
            ML in facts.methods and self.numargs and kwds.keys() <= plain and _by_likelihood(kwds)
        )
        if native and not isinstance(data, stats.CensoredData) and np.isfinite(data).all():
            spec = fit_spec(self.family, ML(), kwds.get("floc") is not None)
            found = fit_series(spec, Batch(np.ravel(data)), kwds.get("floc"))
            if not (status := Status(int(found["status"]))):
                return self._parameters(from_table(self.family, found["params"]))
            warn(
                f"there is no fit by maximum likelihood ({status.description}); "
                "this is where SciPy's search stopped"
            )
        return self._search(data, *args, **kwds)

    def _search(self, data: Any, *args: Any, **kwds: Any) -> Any:
        return super().fit(data, *args, **kwds)

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        # From its own start, shapes of 1, SciPy's likelihood search can end far from the maximum.
        return tuple(self.lmom_fit(data).values())

    def _sample_moments(self, data: ArrayLike) -> Floats:
        record, count = one_series(data), traits(self.family).moments_needed(False)
        if np.isnan(record).any():
            raise ValueError("data hold missing values; drop them, or use lmomkit.fit, which does")
        values, status = sample_moments(L(), count, True, Batch(record, threads=1)).values()
        if not status:
            return np.asarray(values)
        cause = Status(int(status))
        reason = explain_sample(cause, record, count)
        raise _invalid(reason, cause) if cause is Status.CONSTANT else FitError(reason, cause)

    def _solve(self, moments: Floats) -> Distribution:
        return self.family.from_moments(moments)

    def _parameters(self, fitted: Distribution) -> tuple[Any, ...]:
        loc, scale, *shapes = table_of(fitted)
        return (*(self.shape_sign * shape for shape in shapes), loc, scale)

    def _family_order(self, shapes: tuple[Any, ...], loc: Any, scale: Any) -> tuple[Any, ...]:
        return (loc, scale, *(self.shape_sign * np.asarray(shape) for shape in shapes))

    def _member(self, args: tuple[Any, ...], kwds: dict[str, Any]) -> Distribution:
        values = self._family_order(*self._parse_args(*args, **kwds))
        return self.family(**dict(zip(traits(self.family).parameters, values, strict=True)))

    def _population_moments(
        self, args: tuple[Any, ...], kwds: dict[str, Any], nmom: int, ratios: bool
    ) -> list[Any]:
        member = self._member(args, kwds)
        values = population_moments(member, L(), moment_count(L(), nmom, "nmom"), ratios)
        if (np.isnan(values[0]) & ~np.isnan(member.loc)).any():
            raise ValueError(f"{member} has no L-moments, because its tail is too heavy")
        return list(values)

    def _distribution(self, params: tuple[Any, ...]) -> Any:
        return super()._distribution(self._family_order(params, 0.0, 1.0))

    def _argcheck(self, *params: Any) -> Any:
        valid, member = super()._argcheck(*params), self._distribution(params)
        for name in traits(self.family).positive:
            valid = valid & (member.params[name] > 0)
        return valid


class NamedAsInScipy(LmomDistribution):
    """`scipy.stats` has it under the same name, and lends what the core does not offer."""

    def _search(self, data: Any, *args: Any, **kwds: Any) -> Any:
        """From its own start SciPy can end far from the maximum, so L-moments give a second."""
        search = getattr(stats, self.title).fit
        found = search(data, *args, **kwds)
        if args or not self.numargs or kwds.keys() & {"loc", "scale"} or not _by_likelihood(kwds):
            return found
        try:
            *shapes, loc, scale = self._fitstart(data)
            other = search(data, *shapes, loc=loc, scale=scale, **kwds)
            return other if self.nnlf(data, *other) < self.nnlf(data, *found) - 1e-6 else found
        except (ValueError, stats.FitError):  # there is no such start
            return found

    def _stats(self, *params: Any) -> Any:
        return with_exact_spread(
            self._distribution(params), getattr(stats, self.title).stats(*params, moments="mvsk")
        )


def _by_likelihood(kwds: dict[str, Any]) -> bool:
    return str(kwds.get("method", "mle")).lower() == "mle"


def member_of(
    family: LmomDistribution, args: tuple[Any, ...], kwds: dict[str, Any]
) -> Distribution:
    """The distribution that a caller's parameters name, checked."""
    return family._member(args, kwds)

"""What every result for a batch of series has: a status, labels, indexing and laziness."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from lmomkit._base.errors import Status, describe_counts
from lmomkit._batch.adapter import Results
from lmomkit._batch.labels import Labelled, Unlabelled
from lmomkit._pickles import Versioned
from lmomkit._records.kinds import Kinds, unusual_kinds


class BatchResult(ABC, Versioned):
    """The results of a kernel, and the `spec` that all the series share."""

    _spec: Any
    _results: Results
    _kinds: Kinds = ()  # of any samples that are not annual maxima

    def __init__(self, _spec: Any, _results: Results, _kinds: Kinds = ()) -> None:
        state = self.__dict__
        state["_spec"], state["_results"], state["_kinds"] = _spec, _results, _kinds

    @property
    def status(self) -> Status | NDArray[np.uint8] | Labelled:
        """The outcome for each series: a `Status`, or an array of their numbers."""
        status: Any = self._results.labelled("status")
        return Status(status) if isinstance(status, int) else status

    def compute(self, **options: Any) -> Self:
        """Compute a lazy result, which is one of data in a Dask array, and hold it in memory.

        Parameters
        ----------
        **options
            Keywords of Dask's `compute`, such as `scheduler`.

        Returns
        -------
        result of the same class
            One that is in memory already is returned as it is.

        Warns
        -----
        FitWarning
            Once, if some series have no result.

        Examples
        --------
        >>> import lmomkit as lk
        >>> import dask.array as da
        >>> grid = da.from_array(lk.Gumbel().rvs((40, 6), random_state=1), chunks=(40, 3))
        >>> lk.fit(grid).compute()
        gev fitted by L(), batch (6,): 6 of 6 series fitted
        """
        if not self._results.is_lazy:
            return self
        computed = type(self)(self._spec, self._results.compute(**options), self._kinds)
        computed._warn_of_failures()
        return computed

    def to_numpy(self) -> Self:
        """The same result in memory, without its pandas or xarray labels.

        Returns
        -------
        result of the same class
            Its figures are NumPy arrays.

        Examples
        --------
        >>> import lmomkit as lk
        >>> import pandas as pd
        >>> frame = pd.DataFrame(lk.Gumbel().rvs((40, 2), random_state=1), columns=["Avon", "Wye"])
        >>> lk.fit(frame).to_numpy().return_level(100).round(1)
        array([3.3, 4.7])
        """
        return type(self)(self._spec, self._results.without_labels(), self._kinds)

    def __getitem__(self, key: Any) -> Self:
        """The result for some of the series of a batch.

        Parameters
        ----------
        key
            Any NumPy index of the batch's axes. For a mapping or a DataFrame, also a site's name.
            For a DataArray, positions as `isel` takes them, in order or by dimension.

        Returns
        -------
        result of the same class

        Examples
        --------
        >>> import numpy as np
        >>> import lmomkit as lk
        >>> x = lk.Gumbel().rvs((30, 5), random_state=1)
        >>> print(np.isclose(lk.fit(x)[3].return_level(100), lk.fit(x[:, 3]).return_level(100)))
        True
        """
        labels, kinds = self._results.source.labels, self._kinds
        if not labels.shape:
            raise TypeError("this result is of one series, not of a batch, so it has no index")
        if labels.shape == (len(kinds),):  # each series has its own
            chosen = labels.take(key)[1](np.arange(len(kinds)))
            kinds = unusual_kinds(kinds[at] for at in np.ravel(chosen))
        return type(self)(self._spec, self._results[key], kinds)

    def __iter__(self) -> Iterator[Self]:
        if not (shape := self._results.source.labels.shape):
            raise TypeError("this result is of one series, not of a batch, so it is not iterable")
        return map(self.__getitem__, range(shape[0]))

    __contains__ = None  # or `name in fit` would compare the name with each series' fit

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a result is immutable")

    @abstractmethod
    def _warn_of_failures(self) -> None: ...

    def _summary(self, title: str, done: str, noun: str = "series") -> str | None:
        """The `repr`, unless there is one series and it has a result."""
        labels = self._results.source.labels
        over = f"\n  over ({labels})" if labels.shape and not isinstance(labels, Unlabelled) else ""
        if self._results.is_lazy:
            return f"{title}, not yet computed{over}"
        status = self._results.arrays["status"]
        if status.ndim:
            others = describe_counts(np.bincount(status.ravel()))
            count = f"{np.sum(status <= Status.FALLBACK):,} of {status.size:,} {noun} {done}"
            return f"{title}, batch {status.shape}: {count}" + f" ({others})" * bool(others) + over
        return f"{title}: {Status(int(status)).description}" if status > Status.FALLBACK else None

    def _has_the_arrays_of(self, other: "BatchResult") -> bool:
        if self._results.source.labels != other._results.source.labels:
            return False
        ours, theirs = self._results.compute().arrays, other._results.compute().arrays
        same = (np.array_equal(ours[name], theirs[name], equal_nan=True) for name in ours)
        return ours.keys() == theirs.keys() and all(same)


def parts_of(result: BatchResult) -> tuple[Any, Results, Kinds]:
    """For the rest of the package: the spec, the results and the kinds of sample."""
    return result._spec, result._results, result._kinds

"""The five papers behind the library, rebuilt with its public API.

`NAMES` is the tuple of the names that `reproduce` takes. docs/reproductions.md says what reproduces
and what does not.
"""

from collections.abc import Callable
from typing import Any

from lmomkit.studies import _gev_lq, _inhomogeneous, _k3d_lh, _kappa_lq, _selection
from lmomkit.studies._records import load_records
from lmomkit.studies._report import Reproduction
from lmomkit.studies._study import Run
from lmomkit.studies._table import Cell, Table

__all__ = ["NAMES", "Cell", "Reproduction", "Table", "reproduce"]

_MODULES = (_gev_lq, _kappa_lq, _selection, _inhomogeneous, _k3d_lh)
STUDIES = {module.STUDY.name: module.STUDY for module in _MODULES}

NAMES: tuple[str, ...] = tuple(STUDIES)


def reproduce(
    name: str,
    *,
    replicates: int | None = None,
    seed: int | None = 1,
    data: Any = None,
    threads: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Reproduction:
    """Rebuild one paper's tables and the data of its figures, beside the published values.

    ===============  =========================================================================
    "gev-lq"         Shabri and Jemain (2007): the GEV by LQ-moments
    "kappa-lq"       Shabri and Jemain (2010): the kappa by LQ-moments
    "selection"      Pandey, van Gelder and Vrijling (2001): choosing a family by L-kurtosis
    "inhomogeneous"  Van Gelder: estimators on inhomogeneous records of water levels
    "k3d-lh"         Zakaria, Suleiman and Mohamad: rainfall by LH-moments
    ===============  =========================================================================

    Parameters
    ----------
    name : str
        One of those, which `NAMES` lists.
    replicates : int, optional
        Samples for each simulated cell, at least 100. The default is the paper's count.
    seed : int, optional
        As in `lk.simulate`.
    data : path, Record, array_like or mapping, optional
        What the paper's data analysis is run on: a file for `lk.read`, one record, or several by
        name. The default is a synthetic record, labelled as such.
    threads : int, optional
        As in `lk.simulate`.
    progress : callable, optional
        Called with (done, total) as the work goes on.

    Returns
    -------
    Reproduction
        It prints as text, and has `tables`, `notes`, `to_dict()` and `plot()`.

    Examples
    --------
    >>> from lmomkit.studies import reproduce
    >>> table = reproduce("inhomogeneous").tables["table-1"]
    >>> cell = table.cell(cv=0.2, quantity="Q(0.99)", method="LM", statistic="mean")
    >>> cell.published, cell.verdict
    (3.578, 'agrees')
    """
    if name not in NAMES:
        raise ValueError(f"there is no study {name!r}; the studies are {', '.join(NAMES)}")
    study = STUDIES[name]
    run = Run(study, load_records(data, study.synthetic), replicates, seed, threads, progress)
    analysed = study.analyse(run)  # first, so that a bad record is refused before the long part
    tables = study.rebuild(run) | analysed
    return Reproduction(
        name, study.title, study.citation, run.replicates, run.seed, tables, tuple(run.notes)
    )

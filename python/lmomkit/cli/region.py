"""`lmomkit region`: screen the sites, test the region and fit its growth curve."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from lmomkit._checks import Floats
from lmomkit._distribution import Tail, tail_probabilities
from lmomkit._families import FAMILIES
from lmomkit._methods import L, LinearMethod, Method
from lmomkit.cli._errors import collected_notes, tell
from lmomkit.cli._options import (
    DEFAULT_PERIODS,
    File,
    Output,
    OutputFormat,
    Periods,
    Plot,
    Reading,
    Seed,
    Sites,
    option,
    with_option_groups,
)
from lmomkit.cli._output import (
    Format,
    Table,
    as_csv,
    as_json,
    as_text,
    check_outputs,
    check_plot,
    choose_format,
    emit,
    figure_file,
    printable,
    show,
)
from lmomkit.cli._records import Blocks, record_notes
from lmomkit.cli._specs import method_spec, number_key, parse_method, parse_numbers
from lmomkit.io._errors import listing
from lmomkit.io._read import read_records_or_moments
from lmomkit.io._summary import SiteMoments
from lmomkit.regional import Region
from lmomkit.regional._accuracy import Accuracy
from lmomkit.regional._discordancy import Discordancy
from lmomkit.regional._heterogeneity import RegionTest
from lmomkit.regional._index_flood import RegionalFit

_SITE_COLUMNS = ("site", "n", "index", "t", "t3", "t4", "D", "divergence")
_ERRORS = ("rmse", "lower", "upper")
_BAND_POINTS = 20
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Simulating:
    """The keywords of `accuracy`, under the same names."""

    level: Annotated[float, option("Level of the bounds.", "SHARE")] = 0.9
    correlation: Annotated[
        float, option("Correlation between sites in one year, for the bounds.", "R")
    ] = 0.0
    replicates: Annotated[int, option("How many regions to simulate.", "N")] = 2000
    seed: Seed = 0


@dataclass(frozen=True)
class _Analysis:
    region: Region
    discordancy: Discordancy | None
    test: RegionTest
    fit: RegionalFit
    simulating: Simulating
    periods: list[float]
    rate: float
    tail: Tail

    def probabilities(self, periods: Sequence[float] | Floats) -> Floats:
        beyond = tail_probabilities(periods, self.rate, self.tail, ())
        return 1 - beyond if self.tail == "upper" else beyond

    def accuracy(self, periods: Sequence[float] | Floats) -> Accuracy | None:
        if self.fit.family == "lp3":
            return None
        return self.fit.accuracy(self.probabilities(periods), **vars(self.simulating))

    def by_period(self, values: Floats) -> dict[str, float]:
        return dict(zip(map(number_key, self.periods), values.tolist(), strict=True))

    def levels(self, index: float) -> dict[str, float]:
        return self.by_period(
            self.fit.return_level(self.periods, index=index, rate=self.rate, tail=self.tail)
        )


@with_option_groups
def region(
    file: File,
    *,
    family: Annotated[
        str | None,
        option(f"One of {', '.join(FAMILIES)}. By default, that with the least |Z|.", "NAME"),
    ] = None,
    method: Annotated[str, option("l, tl, lh or lq, such as lh:2 or tl:0,1.", "SPEC")] = "l",
    periods: Periods = None,
    site: Sites = None,
    exclude: Annotated[
        list[str] | None, option("Leave out this site. Repeat for more.", "NAME")
    ] = None,
    index: Annotated[str | None, option("Index values of ungauged sites.", "LIST")] = None,
    simulating: Simulating,
    format: OutputFormat = None,
    output: Output = None,
    plot: Plot = None,
    extremes: Blocks,
    threshold: Annotated[float | None, typer.Option(hidden=True)] = None,  # only to say why not
    reading: Reading,
) -> None:
    """Pool the records of several sites, or a table of their L-moments, into one growth curve."""
    if threshold is not None:
        raise ValueError("one --threshold does not suit sites of different sizes; use --maxima")
    times = parse_numbers("--periods", DEFAULT_PERIODS if periods is None else periods)
    ungauged = [] if index is None else parse_numbers("--index", index)
    check_outputs(output, plot, source=file)
    check_plot(plot)
    pooled, notes = _read_region(file, parse_method(method), site, exclude, extremes, reading)

    with collected_notes() as warned:
        try:
            discordancy = pooled.discordancy()
        except ValueError as reason:  # the rest of the analysis does not need it
            discordancy = None
            notes.append(str(reason))
        test = pooled.test(replicates=simulating.replicates, seed=simulating.seed)
        fit = pooled.fit(_closest(test) if family is None else family)
        rate = 12.0 if extremes.block == "month" else 1.0
        tail: Tail = "lower" if extremes.minima else "upper"
        analysis = _Analysis(pooled, discordancy, test, fit, simulating, times, rate, tail)
        document = _document(analysis, ungauged)
    if family is None:
        notes.append(f"{fit.family} has the least |Z|; choose another family with --family")
    notes += [*fit._remarks(), *_remarks_on_bounds(document["growth_curve"]), *warned]
    if plot is not None:
        _draw(analysis, plot)

    chosen = choose_format(format, output)
    if chosen is Format.JSON:
        emit(as_json(document | {"notes": notes}), output)
        return
    if chosen is Format.CSV:  # its rows have no place for the verdicts
        notes += test._remarks() + ([] if discordancy is None else [discordancy._verdict()])
    for note in notes:
        tell("note", note)
    emit(as_csv(_rows(document)) if chosen is Format.CSV else _text(analysis, document), output)


def _read_region(
    file: str,
    method: Method,
    wanted: list[str] | None,
    unwanted: list[str] | None,
    extremes: Blocks,
    reading: Reading,
) -> tuple[Region, list[str]]:
    """The region, and what the reader has to say about its records."""
    if not isinstance(method, LinearMethod):
        raise ValueError(f"a region is pooled by l, tl, lh or lq, not by {method_spec(method)}")
    content = read_records_or_moments(file, **vars(reading))
    if isinstance(content, SiteMoments):
        if method != L() or extremes.block is not None:
            raise ValueError(
                "this is a table of site L-moments; --method, --maxima and --minima need records"
            )
        kept = np.isin(content.names, _chosen(content.names, wanted, unwanted))
        columns = {key: np.asarray(v)[kept] for key, v in vars(content).items() if v is not None}
        return Region.from_moments(**columns), []

    records, notes = {}, []
    for name in _chosen(content, wanted, unwanted):
        if content[name].is_time_series and extremes.block is None:
            raise ValueError(
                f"{name!r} is a time series, not a series of extremes; "
                "choose --maxima year (or water-year, or month) or --minima year"
            )
        try:
            records[name] = extremes.take(content[name])
        except ValueError as error:
            raise ValueError(f"site {name!r}: {error}") from None
        notes += [f"{name}: {note}" for note in record_notes(records[name])]
    return Region(records, method), notes


def _chosen(
    names: Collection[str], wanted: list[str] | None, unwanted: list[str] | None
) -> list[str]:
    """In the file's order."""
    known = list(map(printable, names))
    kept, dropped = set(map(printable, wanted or known)), set(map(printable, unwanted or ()))
    if unknown := sorted((kept | dropped).difference(known)):
        raise ValueError(f"there is no site {unknown[0]!r}; the file has {listing(known)}")
    kept -= dropped
    return [name for name in names if printable(name) in kept]


def _closest(test: RegionTest) -> str:
    return min(test.Z, key=lambda family: np.nan_to_num(abs(test.Z[family]), nan=np.inf))


def _document(analysis: _Analysis, ungauged: list[float]) -> dict[str, Any]:
    """Every result, as --format json gives it."""
    pooled, screened, test, fit = analysis.region, analysis.discordancy, analysis.test, analysis.fit
    distances = np.full(len(pooled), np.nan) if screened is None else screened.values
    columns = (pooled.n, pooled.index, *pooled.ratios, distances, fit.divergence())
    rows = zip(pooled.names, *(column.tolist() for column in columns), strict=True)
    sites = [dict(zip(_SITE_COLUMNS, row, strict=True)) for row in rows]
    others = [{"index": index} for index in ungauged]
    growth: dict[str, Any] = {"index": 1.0}
    for entry in (*sites, *others, growth):
        entry["return_levels"] = analysis.levels(entry["index"])
    if (accuracy := analysis.accuracy(analysis.periods)) is not None:
        for key in _ERRORS:
            growth[key] = analysis.by_period(getattr(accuracy.growth, key))
            for entry, values in zip(sites, getattr(accuracy.sites, key).T, strict=True):
                entry[key] = analysis.by_period(values)
    return {
        "method": method_spec(pooled.method),
        "regional_ratios": dict(zip(("t", "t3", "t4"), pooled.regional_moments[1:], strict=True)),
        "D_critical": None if screened is None else screened.critical,
        "discordant": None if screened is None else screened.discordant,
        "V": test.V,
        "H": test.H,
        "verdict": test.verdict,
        "Z": test.Z,
        "acceptable": test.acceptable,
        "family": fit.family,
        "params": fit.params,
        "tail": analysis.tail,
        **vars(analysis.simulating),
        "failures": None if accuracy is None else accuracy.failures,
        "growth_curve": growth,
        "sites": sites,
        "ungauged": others,
    }


def _remarks_on_bounds(growth: dict[str, Any]) -> list[str]:
    if "lower" not in growth:
        return ["bounds are not simulated for lp3"]
    outside = [
        period
        for period, value in growth["return_levels"].items()
        if max(growth["lower"][period] - value, value - growth["upper"][period]) > _ROUNDING
    ]
    if not outside:
        return []
    return [
        f"the growth curve lies outside its bounds at {', '.join(outside)} years: they allow "
        "for its bias, which there exceeds its scatter"
    ]


def _places(document: dict[str, Any]) -> list[dict[str, Any]]:
    return [*document["sites"], *({"site": "ungauged"} | entry for entry in document["ungauged"])]


def _rows(document: dict[str, Any]) -> Table:
    """A row for each period of the growth curve, and of each site."""
    growth = {"site": "growth curve"} | document["regional_ratios"] | document["growth_curve"]
    rows = [
        [
            *map(entry.get, _SITE_COLUMNS),
            document["family"],
            period,
            level,
            *(entry.get(key, {}).get(period) for key in _ERRORS),
        ]
        for entry in (growth, *_places(document))
        for period, level in entry["return_levels"].items()
    ]
    return Table((*_SITE_COLUMNS, "family", "period", "return_level", *_ERRORS), rows)


def _text(analysis: _Analysis, document: dict[str, Any]) -> str:
    pooled, test, settings = analysis.region, analysis.test, analysis.simulating
    growth = document["growth_curve"]
    periods, errors = list(growth["return_levels"]), [key for key in _ERRORS if key in growth]

    def listed(values: dict[str, Any]) -> str:
        return ", ".join(f"{name} = {show(float(value))}" for name, value in values.items())

    def cell(key: str, value: Any) -> Any:
        decimals = {"t": 4, "t3": 4, "t4": 4, "D": 2, "divergence": 4}.get(key)
        return value if decimals is None or np.isnan(value) else f"{value:.{decimals}f}"

    bounds = (
        f"{100 * settings.level:g}% bounds, for a homogeneous region with a correlation of "
        f"{settings.correlation:g} between sites"
    )
    sites = [[cell(key, entry[key]) for key in _SITE_COLUMNS] for entry in document["sites"]]
    curve = [[p, *(growth[key][p] for key in ("return_levels", *errors))] for p in periods]
    levels = [[e["site"], e["index"], *e["return_levels"].values()] for e in _places(document)]
    return as_text(
        [
            f"{len(pooled):,} sites and {pooled.n.sum():,} values, by {document['method']}: "
            + listed(document["regional_ratios"]),
            Table(_SITE_COLUMNS, sites),
            *([] if analysis.discordancy is None else repr(analysis.discordancy).splitlines()),
            "",
            *repr(test).splitlines(),
            "",
            f"{document['family']} growth curve: {listed(document['params'])}",
            *([bounds] if errors else []),
            Table(("period", "growth", *errors), curve),
            "",
            "Return levels" + " in the lower tail" * (analysis.tail == "lower") + ", by period",
            Table(("site", "index", *periods), levels),
        ]
    )


def _draw(analysis: _Analysis, path: Path) -> None:
    from lmomkit.plot import frequency_curve, ratio_diagram

    pooled, fit, sites = analysis.region, analysis.fit, analysis.region._sites
    shortest, longest = 2 / analysis.rate, max(*analysis.periods, 10)
    periods = np.geomspace(shortest, longest, _BAND_POINTS)
    with collected_notes():  # the table's bounds have given them already
        accuracy = analysis.accuracy(periods)
    band = None if accuracy is None else (periods, accuracy.growth.lower, accuracy.growth.upper)
    scaled = None if sites.records is None else (sites.records / sites.index).T

    with figure_file(path, 2) as (left, right):
        pairs = pooled.ratios[1:].T
        ratio_diagram(
            method=pooled.method, ratios=dict(zip(pooled.names, pairs, strict=True)), ax=left
        )
        if analysis.discordancy is not None and analysis.discordancy.discordant:
            apart = pairs[analysis.discordancy.values > analysis.discordancy.critical]
            ring = {"color": "crimson", "fillstyle": "none", "markersize": 9}
            left.plot(*apart.T, "o", label="Discordant", **ring)
        average = pooled.regional_moments[2:]
        left.plot(*average, "P", color="crimson", markersize=9, zorder=4, label="Region")
        left.legend(fontsize="x-small", ncols=2)
        frequency_curve(
            {f"Regional {type(fit.dist).__name__}": fit.dist},
            None if scaled is None else dict(zip(pooled.names, scaled, strict=True)),
            band=band,
            band_label=f"{100 * analysis.simulating.level:g}% bounds",
            longest=longest,
            rate=analysis.rate,
            tail=analysis.tail,
            ax=right,
        )
        right.set_ylabel("Growth factor (value / index value)")

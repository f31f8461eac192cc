"""The results of `lmomkit region` as text, JSON and CSV."""

from typing import Any, NamedTuple

import numpy as np

from lmomkit._base.text import TextTable, show
from lmomkit._models.parameters import traits
from lmomkit._report.formats import as_csv, as_text
from lmomkit._report.levels import by_period
from lmomkit._report.notation import method_spec
from lmomkit.regional import Discordancy, Region, RegionalFit, RegionTest
from lmomkit.regional._index_flood import growth_probabilities

_SITE_COLUMNS = ("site", "n", "index", "t", "t3", "t4", "D", "divergence")
_ERRORS = ("rmse", "lower", "upper")
_ROUNDING = 1e-12


class RegionalAnalysis(NamedTuple):
    region: Region
    discordancy: Discordancy | None
    test: RegionTest
    fit: RegionalFit
    simulating: dict[str, Any]  # the keywords of `accuracy`
    periods: list[float]


def region_document(analysis: RegionalAnalysis, ungauged: list[float]) -> dict[str, Any]:
    """Every result, as --format json gives it."""
    pooled, screened, test, fit = analysis.region, analysis.discordancy, analysis.test, analysis.fit
    distances = np.full(len(pooled), np.nan) if screened is None else screened.values
    columns = (pooled.n, pooled.index, *pooled.ratios, distances, fit.divergence())
    rows = zip(pooled.names, *(column.tolist() for column in columns), strict=True)
    sites = [dict(zip(_SITE_COLUMNS, row, strict=True)) for row in rows]
    others = [{"index": index} for index in ungauged]
    growth: dict[str, Any] = {"index": 1.0}
    kind: dict[str, Any] = {"rate": pooled.rate, "tail": pooled.tail}
    for entry in (*sites, *others, growth):
        levels = fit.return_level(analysis.periods, index=entry["index"], **kind)
        entry["return_levels"] = by_period(analysis.periods, levels)
    accuracy = None
    if not traits(fit.dist).logarithmic:
        probs = growth_probabilities(analysis.periods, pooled.rate, pooled.tail)
        accuracy = fit.accuracy(probs, **analysis.simulating)
        for key in _ERRORS:
            growth[key] = by_period(analysis.periods, getattr(accuracy.growth, key))
            for entry, values in zip(sites, getattr(accuracy.sites, key).T, strict=True):
                entry[key] = by_period(analysis.periods, values)
    return {
        "method": method_spec(pooled.method),
        "regional_ratios": dict(zip(("t", "t3", "t4"), pooled.regional_moments[1:], strict=True)),
        "D_critical": None if screened is None else screened.critical,
        "discordant": None if screened is None else screened.discordant,
        **{key: getattr(test, key) for key in ("V", "H", "verdict", "Z", "acceptable")},
        "family": fit.family,
        "params": fit.params,
        "tail": pooled.tail,
        **analysis.simulating,
        "failures": None if accuracy is None else accuracy.failures,
        "growth_curve": growth,
        "sites": sites,
        "ungauged": others,
    }


def remarks_on_bounds(growth: dict[str, Any]) -> list[str]:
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


def region_csv(document: dict[str, Any]) -> str:
    """A row for each period of the growth curve, and of each site."""
    growth = {"site": "growth curve"} | document["regional_ratios"] | document["growth_curve"]
    rows = []
    for entry in (growth, *_places(document)):
        for period, level in entry["return_levels"].items():
            errors = (entry.get(key, {}).get(period) for key in _ERRORS)
            site = map(entry.get, _SITE_COLUMNS)
            rows.append([*site, document["family"], period, level, *errors])
    return as_csv(TextTable((*_SITE_COLUMNS, "family", "period", "return_level", *_ERRORS), rows))


def region_text(analysis: RegionalAnalysis, document: dict[str, Any]) -> str:
    pooled, test, settings = analysis.region, analysis.test, analysis.simulating
    growth = document["growth_curve"]
    periods, errors = list(growth["return_levels"]), [key for key in _ERRORS if key in growth]

    def listed(values: dict[str, Any]) -> str:
        return ", ".join(f"{name} = {show(float(value))}" for name, value in values.items())

    def cell(key: str, value: Any) -> Any:
        decimals = {"t": 4, "t3": 4, "t4": 4, "D": 2, "divergence": 4}.get(key)
        return value if decimals is None or np.isnan(value) else f"{value:.{decimals}f}"

    bounds = (
        f"{100 * settings['level']:g}% bounds, for a homogeneous region with a correlation of "
        f"{settings['correlation']:g} between sites"
    )
    sites = [[cell(key, entry[key]) for key in _SITE_COLUMNS] for entry in document["sites"]]
    curve = [[p, *(growth[key][p] for key in ("return_levels", *errors))] for p in periods]
    levels = [[e["site"], e["index"], *e["return_levels"].values()] for e in _places(document)]
    return as_text(
        [
            f"{len(pooled):,} sites and {pooled.n.sum():,} values, by {document['method']}: "
            + listed(document["regional_ratios"]),
            TextTable(_SITE_COLUMNS, sites),
            *([] if analysis.discordancy is None else repr(analysis.discordancy).splitlines()),
            "",
            *repr(test).splitlines(),
            "",
            f"{document['family']} growth curve: {listed(document['params'])}",
            *([bounds] if errors else []),
            TextTable(("period", "growth", *errors), curve),
            "",
            "Return levels" + " in the lower tail" * (pooled.tail == "lower") + ", by period",
            TextTable(("site", "index", *periods), levels),
        ]
    )

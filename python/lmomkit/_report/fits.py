"""The results of `lmomkit fit` as text, JSON and CSV."""

from collections.abc import Iterator, Sequence
from typing import Any

from lmomkit._base.config import __version__
from lmomkit._base.text import TextTable
from lmomkit._report.censored import CAPTION, censored_groups, censored_table
from lmomkit._report.formats import Format, as_csv, as_json, as_text
from lmomkit._report.levels import SiteLevels, by_period
from lmomkit._report.notation import method_spec


def render(format: Format, sites: Sequence[SiteLevels]) -> str:
    if format is Format.JSON:
        return as_json({"sites": list(map(_document, sites)), "lmomkit": __version__})
    if format is Format.CSV:
        return as_csv(TextTable.of([row for site in sites for row in _rows(site)]))
    return "\n".join(as_text(_blocks(site)) for site in sites)


def _blocks(site: SiteLevels) -> Iterator[str | TextTable]:
    yield from site.opening_lines()
    if site.error:
        yield f"No fit: {site.error}"
        return
    yield from site.parameter_lines()
    yield from (f"Note: {note}" for note in site.notes_for_readers)
    if groups := censored_groups(site.site):
        yield from ("", CAPTION, censored_table(groups))
    yield from ("", site.caption(), site.table())


def _document(site: SiteLevels) -> dict[str, Any]:
    found = site.interval
    interval = found and {
        "level": found.level,
        "method": found.method,
        "lower": by_period(site.periods, found.lower),
        "upper": by_period(site.periods, found.upper),
        **{key: getattr(found, key) for key in ("replicates", "failures", "seed")},
    }
    document = site.identity() | site.fit_document() | {"interval": interval}
    if details := site.site.fit.details:
        document |= {"details": details, "censored": censored_groups(site.site)}
    return document | site.sample_document() | {"notes": site.record_notes + site.fit_notes}


def _rows(site: SiteLevels) -> Iterator[dict[str, Any]]:
    document, found = _document(site), site.interval
    for index, period in enumerate(site.periods):
        yield {
            **{key: document[key] for key in ("site", "n", "family")},
            "method": method_spec(site.site.fit.method),
            "period": int(period) if period.is_integer() else period,
            "return_level": site.levels[index],
            "lower": found and found.lower[index],
            "upper": found and found.upper[index],
            "confidence": found and found.level,
            "interval": found and found.method,
            **{key: document[key] for key in ("unit", "rate", "tail", "status")},
            "notes": "; ".join(filter(None, [site.error, *document["notes"]])),
            **document["params"],
            **({"xi": document["xi"]} if "xi" in document else {}),
            **site.further_columns(),
        }

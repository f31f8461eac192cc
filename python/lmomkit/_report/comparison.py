"""The results of `lmomkit compare` as text, JSON and CSV."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from lmomkit._analysis.fit import family_of
from lmomkit._base.config import __version__
from lmomkit._base.text import TextTable, show
from lmomkit._models.parameters import traits
from lmomkit._models.words import rounded, statistic_words
from lmomkit._report.formats import Format, as_csv, as_json, as_text
from lmomkit._report.levels import SiteLevels, by_period
from lmomkit._report.notation import method_spec, number_key
from lmomkit._sites.comparison import REJECTED, shown_scores

_CLOSE_RIVALS = 5  # without p-values, so many fits stand for the doubt


def render(
    format: Format, sites: Sequence[Sequence[SiteLevels]], criterion: str, unoffered: Sequence[str]
) -> str:
    """Each site's fits come ranked. `unoffered` names the pairs that were not tried."""
    if format is Format.JSON:
        documents = [_document(fits, criterion) for fits in sites]
        return as_json({"sites": documents, "criterion": criterion, "lmomkit": __version__})
    if format is Format.CSV:
        return as_csv(_table([fit for fits in sites for fit in fits]))
    return "\n".join(as_text(_blocks(fits, criterion, unoffered)) for fits in sites)


def _names(each: SiteLevels) -> dict[str, str]:
    return {"family": each.site.fit.family, "method": method_spec(each.site.fit.method)}


def _document(fits: Sequence[SiteLevels], criterion: str) -> dict[str, Any]:
    first = fits[0]
    return first.identity() | {
        "best": _names(first) if math.isfinite(first.site.scores[criterion]) else None,
        "fits": [
            each.fit_document()
            | {"scores": each.site.scores, "notes": each.fit_notes, "p": each.site.p}
            for each in fits
        ],
        **first.sample_document(),
        "notes": first.record_notes,
    }


def _table(fits: Sequence[SiteLevels]) -> TextTable:
    """p is last, after the parameters of every family."""
    table = TextTable.of(list(map(_row, fits)))
    if fits[0].site.p is None:
        return table
    rows = [[*row, each.site.p] for row, each in zip(table.rows, fits, strict=True)]
    return TextTable([*table.header, "p"], rows)


def _row(each: SiteLevels) -> dict[str, Any]:
    document = each.fit_document()
    levels = {f"level_{key}": level for key, level in document["return_levels"].items()}
    notes = "; ".join(filter(None, [each.error, *each.record_notes, *each.fit_notes]))
    row = {**each.identity(), **_names(each), **each.site.scores, **levels}
    return {**row, "status": document["status"], "notes": notes, **document["params"]}


def _blocks(
    fits: Sequence[SiteLevels], criterion: str, unoffered: Sequence[str]
) -> Iterator[str | TextTable]:
    yield from fits[0].opening_lines()
    scores, levels, tail = [], [], fits[0].site.tail
    for each in fits:
        if not each.error:
            names = {name.title(): value for name, value in _names(each).items()}
            shown = shown_scores(each.site)
            if "p" in shown and math.isinf(each.site.scores[criterion]):
                shown["p"] = "-"
            scores.append(names | shown | {"Excluded": each.site.fit.excluded})
            fit = each.site.fit
            k = math.nan if traits(family_of(fit)).defined else fit.params.get("k", math.nan)
            shape = {
                "k": show(k, 3),
                "xi": show(0 if traits(family_of(each.site.fit)).light_tailed else -k, 3),
            }
            levels.append(names | shape | by_period(each.periods, each.levels))
    if scores:
        yield ""
        if math.isfinite(fits[0].site.scores[criterion]):
            yield f"Scores, the best by {criterion} first"
        else:
            yield f"Scores, unranked: no fit has a finite {criterion}; try another --criterion"
        yield TextTable.of(scores)
        yield "Larger is better for PPC and LogLik, and smaller for the rest."
        if fits[0].site.p is not None:
            yield f"p is the chance of so poor a score by {criterion}, if the family were right."
        yield "Excluded counts the observations that a fit calls impossible."
        if any(math.isinf(each.site.scores[criterion]) for each in fits):
            yield f"A fit with an infinite {criterion} is neither ranked nor tested."
        yield ""
        yield f"Return levels of the {tail} tail, by years (k < 0, xi > 0: heavy upper tail)"
        yield TextTable.of(levels)
    yield from dict.fromkeys(f"No fit: {each.error}" for each in fits if each.error)
    if unoffered:
        yield f"Left out, since the family does not offer the method: {', '.join(unoffered)}"
    if scores:
        yield from ("", _conclusion([each for each in fits if not each.error], criterion))


def _conclusion(fits: Sequence[SiteLevels], criterion: str) -> str:
    score = statistic_words(criterion)
    ranked = [each for each in fits if math.isfinite(each.site.scores[criterion])]
    if not ranked:
        return f"Conclusion: none, since no fit has a finite {score} score."
    tested = [each for each in ranked if each.site.p is not None and not math.isnan(each.site.p)]
    passing = [each for each in tested if (each.site.p or 0) >= REJECTED]
    if tested and not passing:
        spread = _levels(ranked, "Their {period}-year levels run from {low} to {high}. ")
        return (
            f"Conclusion: no fit passes the {score} test at 5%. {spread}Look at the curves, and "
            "for a change or two kinds of event in the record."
        )
    rivals = passing or ranked[:_CLOSE_RIVALS]
    among = "" if rivals[0] is ranked[0] else " among the fits that pass its test"
    said = f"Conclusion: {rivals[0].title} is best by {score}{among}"
    said += _levels(rivals[:1], ", with a {period}-year level of {high}") + "."
    if len(rivals) == 1:
        return said
    which = (
        f"{len(rivals)} fits that pass the test at 5%" if passing else f"best {len(rivals)} fits"
    )
    return said + _levels(rivals, f" The {which} give {{low}} to {{high}}.")


def _levels(fits: Sequence[SiteLevels], template: str) -> str:
    """Their range at 100 years, or else at the longest period; nothing if there is no level."""
    first = fits[0]
    if not (usable := [period for period in first.periods if period * first.site.rate > 1]):
        return ""
    at = list(first.periods).index(100 if 100 in usable else max(usable))
    low, high = (rounded(pick(each.levels[at] for each in fits)) for pick in (min, max))
    unit = f" {first.site.record.unit}" if first.site.record.unit else ""
    return template.format(period=number_key(first.periods[at]), low=low, high=high + unit)

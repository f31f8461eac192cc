"""The page that `lmomkit fit --report` writes. It has no scripts and refers to no other file."""

import base64
import io
import math
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from lmomkit._analysis.goodness import goodness
from lmomkit._analysis.moments import moments
from lmomkit._base.config import __version__
from lmomkit._base.text import TextTable, printable, show
from lmomkit._models.positions import plotting_positions
from lmomkit._models.statistics import STATISTICS
from lmomkit._records.censored import exact_positions
from lmomkit._report.censored import CAPTION, censored_groups, censored_table
from lmomkit._report.changing import ChangingLevels
from lmomkit._report.figures import curves_figure, diagnostics_figure
from lmomkit._report.formats import quietly
from lmomkit._report.levels import SiteLevels
from lmomkit._report.notation import number_key
from lmomkit._sites.analysis import Site, heading
from lmomkit._sites.changing import ChangingSite, comparable_record
from lmomkit._sites.comparison import REJECTED, p_value_of

_REPLICATES = 999
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2329; max-width: 54em; margin: 2em auto;
  padding: 0 1em }
h1 { font-size: 1.6em } h3 { font-size: 1.05em; margin: 1.5em 0 .4em }
h2 { font-size: 1.25em; margin-top: 2em; border-bottom: 2px solid #1f77b4 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .5em 0 }
th, td { padding: .15em .9em; text-align: right; border-bottom: 1px solid #d8dde1 }
th { background: #eef2f5 } img { width: 100%; margin: 1em 0 } .failed { color: #a11 }
@media print { body { margin: 0; font-size: 10pt } img, tr { break-inside: avoid }
  h2, h3 { break-after: avoid } }
"""
_BASIS = (
    "The T-year level is passed once in T years on average: one event in T times the yearly "
    "rate of events passes it.",
    "The values are taken to be independent and to come from one distribution, which changes "
    "only with any covariates named above. A note says if a dated record has a clear trend. "
    "Regulation and measurement error are not tested for.",
    "Intervals cover sampling error if the family is the right one, and take the rate of events "
    "as known. They do not cover the choice of family, which matters most for periods longer than "
    "the record.",
    "Observations are drawn at Gringorten's plotting positions, or if the record is censored at "
    "Hirsch and Stedinger's. The scores use the data that were fitted, so tabulated critical "
    "values do not apply to them, and the test simulates its own.",
)


def report_page(
    file: str, settings: dict[str, Any], sites: Sequence[SiteLevels], paper: dict[str, Any]
) -> str:
    title = f"Frequency analysis of {'standard input' if file == '-' else Path(file).name}"
    listed = "; ".join(
        f"{name.replace('_', ' ')} {', '.join(value) if isinstance(value, list) else value}"
        for name, value in settings.items()
        if value is not None and value is not False
    )
    body = [_tag("h1", title), _tag("p", f"Made by lmomkit {__version__}. Settings: {listed}.")]
    if len(sites) > 1:
        rows = [[*each.identity().values(), *each.levels] for each in sites]
        overview = TextTable(["Site", "n", *map(number_key, sites[0].periods)], rows)
        body += [_tag("h2", "Return levels by site and years"), _table(overview)]
    body += [part for each in sites for part in _site(each, paper)]
    body += [_tag("h2", "Basis and limits"), _list(_BASIS)]
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _tag("title", title),
        f"<style>{_STYLE}</style>",
    ]
    parts = ['<!DOCTYPE html>\n<html lang="en">\n<head>', *head, "</head>\n<body>", *body]
    return "\n".join([*parts, "</body>\n</html>\n"])


def _site(each: SiteLevels, paper: dict[str, Any]) -> Iterator[str]:
    site, notes = each.site, _list(each.record_notes + each.notes_for_readers)
    yield from (_tag("h2", site.name), _tag("p", heading(site)))
    if each.error:
        yield from (notes, f'<p class="failed">No fit: {_text(each.error)}</p>')
        return
    yield from (*(_tag("p", line) for line in each.parameter_lines()), notes)
    yield from (_tag("h3", each.caption()), _table(each.table()))
    yield _image(curves_figure([[each]], paper), "Return levels with the observations")
    if groups := censored_groups(site):
        yield from (_tag("h3", CAPTION), _table(censored_table(groups)))
    else:  # the scores and the sample moments need every value
        yield from _diagnostics(each)
    yield from (_tag("h3", "The values that were fitted"), _table(_observations(site)))


def _diagnostics(each: SiteLevels) -> Iterator[str]:
    site, record = each.site, comparable_record(each.site)
    with quietly():  # an undefined score shows as a dash
        titles = {name: score.title for name, score in STATISTICS.items() if score.title}
        scores = {title: goodness(record, site.fit, name) for name, title in titles.items()}
        # As a batch of one, a record too short for four moments gives NaN instead of an error.
        sample, figure = moments(record.values[:, np.newaxis])[:, 0], diagnostics_figure(each)
    yield _tag("h3", "How well the distribution fits")
    if isinstance(each, ChangingLevels):
        yield _tag(
            "p", f"Here each value is moved to what it would have been at {each.conditions}."
        )
    yield _table(TextTable.of([scores]))
    if not isinstance(each, ChangingLevels):
        yield from _verdict(site)
    yield _image(figure, "Q-Q plot and moment-ratio diagram")
    yield _table(TextTable(["Sample mean", "L-scale", "L-skewness", "L-kurtosis"], [list(sample)]))


def _verdict(site: Site) -> Iterator[str]:
    if site.fit.excluded:
        yield '<p class="failed">The fit calls some of the observations impossible.</p>'
    elif not math.isnan(p := p_value_of(site, "anderson-darling", _REPLICATES, seed=0)):
        test = (
            f"the Anderson-Darling test at 5% (p = {p:.2g}, from {_REPLICATES} simulated samples)"
        )
        failed = f'<p class="failed">The fit fails {test}. Compare other families.</p>'
        yield failed if p < REJECTED else _tag("p", f"The fit passes {test}.")


def _observations(site: Site) -> TextTable:
    """From the rarest to the commonest."""
    record = site.record
    order = np.argsort(record.values * (-1 if site.tail == "upper" else 1), kind="stable")
    columns: dict[str, Any] = {"Rank": range(1, len(record) + 1)}
    if record.dates is not None:
        columns["Date"] = [str(date).replace("NaT", "-") for date in record.dates[order]]
    columns["Value"] = [f"{value:.15g}" for value in record.values[order]]
    if record.codes is not None and any(record.codes):
        columns["Codes"] = [record.codes[index] for index in order]
    if not isinstance(site, ChangingSite):
        positions = plotting_positions(len(record))
        if site.censored:
            exceeded = exact_positions(site.censored)[order]
            positions = exceeded if site.tail == "upper" else 1 - exceeded
        periods = 1 / (site.rate * positions)
        columns["Empirical return period (years)"] = [show(period, 3) for period in periods]
    return TextTable.of_columns(columns)


def _text(text: str) -> str:
    return escape(printable(text))


def _tag(name: str, text: str) -> str:
    return f"<{name}>{_text(text)}</{name}>"


def _list(items: Sequence[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>" if items else ""


def _table(table: TextTable) -> str:
    rows = ["".join(_tag("th", name) for name in table.header)]
    rows += ["".join(_tag("td", show(cell)) for cell in row) for row in table.rows]
    return "<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"


def _image(figure: Any, description: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150)
    encoded = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{encoded}">'

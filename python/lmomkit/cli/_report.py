"""The page that `lmomkit fit --report` writes. It has no scripts and refers to no other file."""

import base64
import io
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from lmomkit import __version__
from lmomkit._goodness import goodness
from lmomkit._methods import L, LinearMethod
from lmomkit._moments import moments
from lmomkit._positions import plotting_positions
from lmomkit.cli._analysis import Outcome
from lmomkit.cli._design import Design
from lmomkit.cli._errors import collected_notes
from lmomkit.cli._figures import draw_curves
from lmomkit.cli._output import Table, new_figure, printable, show
from lmomkit.cli._specs import method_spec, number_key
from lmomkit.cli._summary import levels_caption, levels_table, parameters_line

MOST_SITES = 50

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2329; max-width: 54em; margin: 2em auto;
  padding: 0 1em }
h1 { font-size: 1.6em } h3 { font-size: 1.05em; margin: 1.5em 0 .4em }
h2 { font-size: 1.25em; margin-top: 2em; border-bottom: 2px solid #1f77b4 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .5em 0 }
th, td { padding: .15em .9em; text-align: right; border-bottom: 1px solid #d8dde1 }
th { background: #eef2f5 } img { width: 100% } .failed { color: #a11 }
@media print { body { margin: 0; font-size: 10pt } img, tr { break-inside: avoid }
  h2, h3 { break-after: avoid } }
"""
_SCORES = {
    "Probability plot correlation": "ppc",
    "Kolmogorov-Smirnov": "kolmogorov-smirnov",
    "Anderson-Darling": "anderson-darling",
    "Log-likelihood": "log-likelihood",
}
_BASIS = (
    "The T-year level is passed once in T years on average: one event in T times the yearly "
    "rate of events passes it.",
    "The values are taken to be independent and to come from one unchanging distribution. "
    "Trend, regulation and measurement error are not tested for.",
    "Intervals cover sampling error if the family is the right one, and take the rate of events "
    "as known. They do not cover the choice of family, which matters most for periods longer than "
    "the record.",
    "Observations are drawn at Gringorton's plotting positions. The scores use the data that were "
    "fitted, so tabulated critical values do not apply to them.",
)


def report_page(design: Design, outcomes: Sequence[Outcome]) -> str:
    source = "standard input" if design.file == "-" else Path(design.file).name
    title = f"Frequency analysis of {source}"
    body = [_tag("h1", title), _tag("p", _settings(design, outcomes[0]))]
    if len(outcomes) > 1:
        body += [_tag("h2", "Return levels by site and years"), _table(_overview(outcomes))]
    for outcome in outcomes:
        body += _site(design, outcome)
    body += [_tag("h2", "Basis and limits"), _list(_BASIS)]
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _tag("title", title),
        f"<style>{_STYLE}</style>",
    ]
    parts = ['<!DOCTYPE html>\n<html lang="en">\n<head>', *head, "</head>\n<body>", *body]
    return "\n".join([*parts, "</body>\n</html>\n"])


def _settings(design: Design, outcome: Outcome) -> str:
    model = outcome.model
    given: dict[str, Any] = {
        "family": model.family.name,
        "method": method_spec(model.method),
        "loc": model.loc,
        "fallback": model.fallback,
        **vars(design.extremes),
        **vars(design.reading),
    }
    listed = "; ".join(
        f"{name.replace('_', ' ')} {', '.join(value) if isinstance(value, list) else value}"
        for name, value in given.items()
        if value is not None and value is not False
    )
    return f"Made by lmomkit {__version__}. Settings: {listed}."


def _overview(outcomes: Sequence[Outcome]) -> Table:
    header = ["Site", "n", *map(number_key, outcomes[0].periods)]
    rows = [[each.sample.site, len(each.sample.record), *each.levels] for each in outcomes]
    return Table(header, rows)


def _site(design: Design, outcome: Outcome) -> Iterator[str]:
    yield _tag("h2", outcome.sample.site)
    yield _tag("p", design.heading(outcome.sample))
    notes = _list(design.notes(outcome.sample) + outcome.remarks)
    if outcome.fit is None:
        yield from (notes, f'<p class="failed">No fit: {_text(str(outcome.error))}</p>')
        return
    yield from (_tag("p", parameters_line(outcome)), notes)
    yield from (_tag("h3", levels_caption(outcome)), _table(levels_table(outcome)))
    figure, (ax,) = new_figure()
    draw_curves(ax, [outcome])
    yield _image(figure, "Frequency curve with the observations")
    yield _tag("h3", "How well the distribution fits")
    yield from _diagnostics(outcome)
    yield from (_tag("h3", "The values that were fitted"), _table(_observations(outcome)))


def _diagnostics(outcome: Outcome) -> Iterator[str]:
    from lmomkit import plot

    assert outcome.fit is not None
    values, method = outcome.sample.record.values, outcome.model.method
    with collected_notes():  # an undefined score shows as a dash
        scores = {name: goodness(values, outcome.fit.dist, key) for name, key in _SCORES.items()}
        # As a batch of one, a record too short for four moments gives NaN instead of an error.
        sample = moments(values[:, np.newaxis])[:, 0]
        figure, (left, right) = new_figure(2)
        plot.qq({outcome.title: outcome.fit}, outcome.sample.record, ax=left)
        linear = method if isinstance(method, LinearMethod) else L()
        plot.ratio_diagram(values[:, np.newaxis], linear, ax=right)
    yield _table(Table.of([scores]))
    yield _image(figure, "Q-Q plot and moment-ratio diagram")
    yield _table(Table(["Sample mean", "L-scale", "L-skewness", "L-kurtosis"], [list(sample)]))


def _observations(outcome: Outcome) -> Table:
    """From the rarest to the commonest."""
    record = outcome.sample.record
    order = np.argsort(record.values * (-1 if outcome.tail == "upper" else 1), kind="stable")
    columns: dict[str, Any] = {"Rank": range(1, len(record) + 1)}
    if record.dates is not None:
        columns["Date"] = [str(date).replace("NaT", "-") for date in record.dates[order]]
    columns["Value"] = [f"{value:.15g}" for value in record.values[order]]
    if record.codes is not None and any(record.codes):
        columns["Codes"] = [record.codes[index] for index in order]
    periods = 1 / (outcome.sample.rate * plotting_positions(len(record)))
    columns["Empirical return period (years)"] = [show(period, 3) for period in periods]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _text(text: str) -> str:
    return escape(printable(text))


def _tag(name: str, text: str) -> str:
    return f"<{name}>{_text(text)}</{name}>"


def _list(items: Sequence[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>" if items else ""


def _table(table: Table) -> str:
    rows = ["".join(_tag("th", name) for name in table.header)]
    rows += ["".join(_tag("td", show(cell)) for cell in row) for row in table.rows]
    return "<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"


def _image(figure: Any, description: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150)
    encoded = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{encoded}">'

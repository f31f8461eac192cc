"""`lmomkit compare`: families and methods side by side."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from lmomkit import __version__
from lmomkit._data import Data
from lmomkit._families import find_family
from lmomkit._goodness import goodness, statistic_name
from lmomkit._methods import LinearMethod
from lmomkit._procedures import Selector
from lmomkit._selection import select_quietly
from lmomkit.cli._analysis import Model, Outcome, analyse, require_a_fit
from lmomkit.cli._design import Design, Levels
from lmomkit.cli._errors import collected_notes, for_command, tell
from lmomkit.cli._figures import MOST_PANELS, check_site_count, draw_curves
from lmomkit.cli._options import (
    METHOD_HELP,
    File,
    Output,
    OutputFormat,
    Plot,
    Reading,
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
    show,
)
from lmomkit.cli._records import Extremes, Sample
from lmomkit.cli._specs import method_spec, parse_method, split_list

_FAMILIES = "gev,glo,gno,gpa,pe3,lp3,gumbel,kappa"
_BOUNDED_FAMILIES = "gpa,exponential,weibull,gamma,lognormal"
_METHODS = ("l", "lq", "ml")
_CURVES = 5
# Each score's heading in the text table.
_SCORES = {
    "anderson-darling": "AD",
    "kolmogorov-smirnov": "KS",
    "chi-square": "Chi2",
    "ppc": "PPC",
    "rr": "RR",
    "madi": "MADI",
    "log-likelihood": "LogLik",
    "l-kurtosis": "Kurtosis",
}
_LARGER_IS_BETTER = ("ppc", "log-likelihood")


@dataclass(frozen=True)
class _Entry:
    outcome: Outcome
    scores: dict[str, float]

    @property
    def names(self) -> dict[str, str]:
        return {"family": self.outcome.family, "method": method_spec(self.outcome.model.method)}


@with_option_groups
def compare(
    file: File,
    *,
    family: Annotated[
        list[str] | None,
        option(f"By default {_FAMILIES}; with a bound or threshold, {_BOUNDED_FAMILIES}.", "LIST"),
    ] = None,
    method: Annotated[
        list[str] | None, option(f"{METHOD_HELP} Repeat for more; by default l, lq and ml.", "SPEC")
    ] = None,
    criterion: Annotated[
        str, option(f"The score to rank by: {', '.join(_SCORES)}.", "NAME")
    ] = "anderson-darling",
    levels: Levels,
    extremes: Extremes,
    format: OutputFormat = None,
    output: Output = None,
    plot: Plot = None,
    reading: Reading,
) -> None:
    """Fit several families by several methods, and rank them by goodness of fit."""
    criterion = statistic_name("--criterion", criterion, ("l-kurtosis",))
    check_outputs(output, plot, source=file)
    check_plot(plot)
    design = Design(file, levels, extremes, reading)
    if plot is not None:
        check_site_count("--plot", len(design.samples), MOST_PANELS)
    models, refusals = _models(design, family, method)
    by_model = [analyse(design.samples, model, design.periods, design.tail) for model in models]
    require_a_fit([outcome for outcomes in by_model for outcome in outcomes])
    sites = [_ranked(outcomes, criterion) for outcomes in zip(*by_model, strict=True)]

    if plot is not None:
        fitted = [entries for entries in sites if entries[0].outcome.fit is not None]
        with figure_file(plot, len(fitted)) as axes:
            for ax, entries in zip(axes, fitted, strict=True):
                draw_curves(ax, [entry.outcome for entry in entries[:_CURVES]])
    emit(_render(choose_format(format, output), design, sites, criterion), output)
    if family or method:  # nobody asked for the pairs that the defaults lack
        for refusal in refusals:
            tell("note", refusal)


def _models(
    design: Design, families: Sequence[str] | None, methods: Sequence[str] | None
) -> tuple[list[Model], list[str]]:
    """The pairs that are offered, and why the others are not."""
    bounded = design.loc is not None or design.extremes.threshold is not None
    names = split_list(",".join(families or ())) or split_list(
        _BOUNDED_FAMILIES if bounded else _FAMILIES
    )
    models, refusals = [], []
    for family in dict.fromkeys(map(find_family, names)):
        for method in dict.fromkeys(map(parse_method, methods or _METHODS)):
            model = design.model(family, method)
            try:
                family._estimator(method, model.loc is not None)
            except ValueError as error:
                refusals.append(for_command(error))
            else:
                models.append(model)
    if not models:
        raise ValueError(refusals[0])
    return models, list(dict.fromkeys(refusals))


def _ranked(outcomes: Sequence[Outcome], criterion: str) -> list[_Entry]:
    """The best first, then those without a finite score, then those without a fit."""

    def rank(entry: _Entry) -> tuple[bool, float]:
        score = entry.scores[criterion] * (-1 if criterion in _LARGER_IS_BETTER else 1)
        return entry.outcome.fit is None, score if math.isfinite(score) else math.inf

    with collected_notes():  # an undefined score shows as such in the table
        entries = [
            _Entry(each, {name: _score(each, name) for name in _SCORES}) for each in outcomes
        ]
    return sorted(entries, key=rank)


def _score(outcome: Outcome, name: str) -> float:
    model, values = outcome.model, outcome.sample.record.values
    if outcome.fit is None:
        return math.nan
    if name != "l-kurtosis":
        return float(goodness(values, outcome.fit.dist, name))
    # As in `lk.select`, which has no fixed bound, and no family that matches the kurtosis anyway.
    if model.loc is not None or len(outcome.params) > 3:
        return math.nan
    if not isinstance(model.method, LinearMethod):
        return math.nan
    selector = Selector(name, [outcome.family], model.method)
    return float(select_quietly(Data(values), selector, None, None).scores[outcome.family])


def _render(format: Format, design: Design, sites: list[list[_Entry]], criterion: str) -> str:
    paired = list(zip(design.samples, sites, strict=True))
    if format is Format.JSON:
        documents = [_document(design, *site, criterion) for site in paired]
        return as_json({"sites": documents, "criterion": criterion, "lmomkit": __version__})
    if format is Format.CSV:
        return as_csv(Table.of([_row(design, entry) for entries in sites for entry in entries]))
    return "\n".join(as_text(_blocks(design, *site, criterion)) for site in paired)


def _document(
    design: Design, sample: Sample, entries: Sequence[_Entry], criterion: str
) -> dict[str, Any]:
    return {
        "site": sample.site,
        "n": len(sample.record),
        "best": entries[0].names if math.isfinite(entries[0].scores[criterion]) else None,
        "fits": [
            entry.outcome.document() | {"scores": entry.scores, "notes": entry.outcome.remarks}
            for entry in entries
        ],
        **design.document(sample),
        "notes": design.notes(sample),
    }


def _row(design: Design, entry: _Entry) -> dict[str, Any]:
    outcome, sample = entry.outcome, entry.outcome.sample
    notes = [outcome.error, *design.notes(sample), *outcome.remarks]
    return {
        "site": sample.site,
        "n": len(sample.record),
        **entry.names,
        **entry.scores,
        **{f"level_{key}": level for key, level in outcome.by_period(outcome.levels).items()},
        "status": outcome.status.name.lower(),
        "notes": "; ".join(filter(None, notes)),
        **outcome.params,
    }


def _blocks(
    design: Design, sample: Sample, entries: Sequence[_Entry], criterion: str
) -> Iterator[str | Table]:
    yield design.heading(sample)
    yield from (f"Note: {note}" for note in design.notes(sample))
    scores, levels = [], []
    for entry in entries:
        if (fit := entry.outcome.fit) is not None:
            names = {name.title(): value for name, value in entry.names.items()}
            shown = {_SCORES[name]: show(score, 4) for name, score in entry.scores.items()}
            scores.append(names | shown | {"Excluded": fit.excluded})
            k = entry.outcome.params.get("k", math.nan)
            shape = {"k": show(k, 3), "xi": show(-k, 3)}
            levels.append(names | shape | entry.outcome.by_period(entry.outcome.levels))
    if scores:
        yield ""
        if math.isfinite(entries[0].scores[criterion]):
            yield f"Scores, the best by {criterion} first"
        else:
            yield f"Scores, unranked: no fit has a finite {criterion}; try another --criterion"
        yield Table.of(scores)
        yield "Larger is better for PPC and LogLik, and smaller for the rest."
        yield "Excluded counts the observations outside the fitted support."
        yield ""
        yield f"Return levels of the {design.tail} tail, by years (k < 0, xi > 0: heavy upper tail)"
        yield Table.of(levels)
    errors = dict.fromkeys(entry.outcome.error for entry in entries if entry.outcome.error)
    yield from (f"No fit: {error}" for error in errors)

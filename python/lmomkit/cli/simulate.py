"""`lmomkit simulate`: a Monte Carlo comparison of estimators and selectors."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import lmomkit as lk
from lmomkit._base.checks import whole_number
from lmomkit._models.procedures import DEFAULT_CANDIDATES
from lmomkit._report.notation import method_spec
from lmomkit._report.simulation import render
from lmomkit._simulation.parents import true_distribution
from lmomkit._simulation.plan import USUAL_REPLICATES, make_plan
from lmomkit.cli import _options as flags
from lmomkit.cli import _output as out
from lmomkit.cli._errors import tell
from lmomkit.cli._options import option, with_option_groups
from lmomkit.cli._parents import parse_parent
from lmomkit.cli._progress import progress_bar
from lmomkit.cli._specs import parse_method, parse_numbers, split_list

_PARENT_HELP = (
    "A family and its parameters. Lists and FIRST:LAST:STEP ranges make a sweep: "
    "gev:k=-0.3,0,0.3 or kappa:k=-0.2,h=0:1:0.25."
)
_SELECTOR_HELP = (
    "Choose a family for each sample, by l-kurtosis, ppc, chi-square, divergence, ise or any "
    "score of compare."
)
_SAMPLING_HELP = "plain, or sobol: the same precision from about a hundredth of the replicates."
_TOLERANCE_HELP = (
    "Sample by sobol until every RMSE has this relative standard error, such as 0.001. "
    "--replicates is then a cap, by default 16,777,216."
)


@dataclass(frozen=True)
class Procedures:
    """Every family and every selector is tried with every method."""

    family: Annotated[
        list[str] | None,
        option("Families to fit; the parent's, unless there is a selector.", "LIST"),
    ] = None
    method: Annotated[
        list[str] | None, option(f"{flags.METHOD_HELP} Repeat for more; by default l.", "SPEC")
    ] = None
    loc: Annotated[float | None, option("Fit the families with this lower bound.", "LEVEL")] = None
    fallback: flags.Fallback = None
    selector: Annotated[list[str] | None, option(_SELECTOR_HELP, "LIST")] = None
    candidates: Annotated[
        str | None, option(f"What selectors choose from ({','.join(DEFAULT_CANDIDATES)}).", "LIST")
    ] = None

    def by_name(self, parent_family: str) -> dict[str, lk.Estimator | lk.Selector]:
        criteria = split_list(",".join(self.selector or ()))
        families = split_list(",".join(self.family or ())) or [parent_family] * (not criteria)
        if self.candidates is not None and not criteria:
            raise ValueError("--candidates needs a --selector")
        if (self.loc is not None or self.fallback) and not families:
            raise ValueError("--loc and --fallback apply to a --family, not to a --selector")
        candidates = DEFAULT_CANDIDATES if self.candidates is None else split_list(self.candidates)
        named: dict[str, lk.Estimator | lk.Selector] = {}
        for method in map(parse_method, self.method or ["l"]):
            for family in families:
                estimator = lk.Estimator(family, method, loc=self.loc, fallback=self.fallback)
                named[f"{estimator.family}/{method_spec(method)}"] = estimator
            for criterion in criteria:
                selector = lk.Selector(criterion, candidates, method)
                named[f"{selector.criterion}/{method_spec(method)}"] = selector
        return named


@with_option_groups
def simulate(
    context: typer.Context,
    *,
    parent: Annotated[str, option(_PARENT_HELP, "SPEC")] = "gev:k=-0.1",
    cv: Annotated[
        str | None, option("Vary each value's loc and scale by these coefficients.", "LIST")
    ] = None,
    n: Annotated[str, option("Sample sizes.", "LIST", None, "--n", "-n")] = "30",
    procedures: Procedures,
    probs: Annotated[str, option("Non-exceedance probabilities.", "LIST")] = "0.9,0.98,0.99,0.999",
    replicates: Annotated[float, option("Samples of each size, such as 1e6.", "N")] = 10_000,
    sampling: Annotated[str | None, option(_SAMPLING_HELP, "NAME")] = None,
    tolerance: Annotated[float | None, option(_TOLERANCE_HELP, "SHARE")] = None,
    seed: Annotated[int | None, option("Drawn and shown, if not given.", "N")] = None,
    threads: Annotated[int | None, option("By default every core.", "N")] = None,
    relative: Annotated[
        bool, option("Show errors as shares of the truth.", None, "Output", "--relative")
    ] = False,
    format: flags.OutputFormat = None,
    output: flags.Output = None,
    plot: flags.Plot = None,
    save: Annotated[Path | None, option("Save the result for lk.load.", "FILE", "Output")] = None,
    checkpoint: Annotated[
        Path | None, option("Keep progress here, and resume from it.", "FILE", "Output")
    ] = None,
) -> None:
    """Measure the bias and RMSE of estimators on samples from a known distribution."""
    source = parse_parent(parent, cv)
    estimators = procedures.by_name(true_distribution(source).name)
    sizes = [whole_number("--n", size, 1, sys.maxsize) for size in parse_numbers("--n", n)]
    count = whole_number("--replicates", replicates, 1, sys.maxsize)
    if getattr(context.get_parameter_source("replicates"), "name", None) == "DEFAULT":
        count = USUAL_REPLICATES
    how: dict[str, Any] = {"sampling": sampling, "tolerance": tolerance}
    probabilities = parse_numbers("--probs", probs)
    for size in sizes:  # the last size must not be refused after the first has run for an hour
        make_plan(source, size, estimators, probabilities, count, **how)
    saves, checkpoints = _file_for_each(save, sizes), _file_for_each(checkpoint, sizes)
    out.check_outputs(output, plot, *saves, *checkpoints)
    out.check_plot(plot)

    results = []
    try:
        for size, saved, kept in zip(sizes, saves, checkpoints, strict=True):
            with progress_bar(f"n = {size}") as progress:
                study = source, size, estimators, probabilities, count, seed
                result = lk.simulate(
                    *study, **how, threads=threads, progress=progress, checkpoint=kept
                )
            seed = result.seed  # one seed, drawn or resumed, repeats the whole command
            results.append(result)
            if saved is not None:
                lk.save(result, saved)
    except KeyboardInterrupt:
        if checkpoint is not None:
            tell("note", "the checkpoint holds the progress; run the same command to resume")
        raise
    out.emit(render(out.choose_format(format, output), results, relative), output)
    if plot is not None:
        from lmomkit._report.figures import simulation_figure

        out.save_figure(simulation_figure(results, relative), plot)


def _file_for_each(path: Path | None, sizes: Sequence[int]) -> list[Path | None]:
    """A file holds one sample size, so several get names such as study-n25.json."""
    if path is None or len(sizes) == 1:
        return [path] * len(sizes)
    return [path.with_stem(f"{path.stem}-n{size}") for size in sizes]

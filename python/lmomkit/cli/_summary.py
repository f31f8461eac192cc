"""One site's fit for people to read, in the terminal or in the report."""

from lmomkit.cli._analysis import Outcome
from lmomkit.cli._figures import interval_name
from lmomkit.cli._output import Table, show
from lmomkit.cli._specs import number_key


def parameters_line(outcome: Outcome) -> str:
    listed = (
        f"{name} = {show(value, 6)}"
        + " (fixed)" * (name == "loc" and outcome.model.loc is not None)
        for name, value in outcome.params.items()
    )
    return f"{outcome.title}: {', '.join(listed)}"


def levels_caption(outcome: Outcome) -> str:
    caption = "Return levels" + " of the lower tail" * (outcome.tail == "lower")
    if (found := outcome.interval) is None:
        return caption
    draws = f"{found.replicates:,} replicates, seed {found.seed}"
    return f"{caption}, with {interval_name(outcome)} ({draws})"


def levels_table(outcome: Outcome) -> Table:
    columns = {"Years": list(map(number_key, outcome.periods)), "Level": outcome.levels}
    if outcome.interval is not None:
        columns |= {"Lower": outcome.interval.lower, "Upper": outcome.interval.upper}
    return Table(list(columns), list(zip(*columns.values(), strict=True)))

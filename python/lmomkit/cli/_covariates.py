"""The flags of a fit that moves with the year, or with other columns."""

from dataclasses import dataclass
from typing import Annotated, Any

from lmomkit.cli._options import option
from lmomkit.cli._specs import parse_numbers


def _changing(help: str, metavar: str | None, *names: str) -> Any:
    return option(help, metavar, "A changing climate", *names)


@dataclass(frozen=True)
class Covariates:
    covariate: Annotated[
        list[str] | None, _changing("year, or a column, that loc follows. Repeat for more.", "NAME")
    ] = None
    proportional: Annotated[
        bool, _changing("A switch: --covariate multiplies every level.", None, "--proportional")
    ] = False
    scale_covariate: Annotated[
        list[str] | None, _changing("One that the scale follows; for --method ml.", "NAME")
    ] = None
    at: Annotated[
        list[str] | None,
        _changing(
            "Give the levels at this value of a covariate; by default its last.", "NAME=VALUE"
        ),
    ] = None

    def forms(self) -> dict[str, list[str]]:
        """As the keywords of `lk.fit_nonstationary`; none for a stationary fit."""
        if (self.proportional and not self.covariate) or (
            self.at and not (self.covariate or self.scale_covariate)
        ):
            raise ValueError("--proportional and --at need a --covariate, such as year")
        forms = {
            "proportional" if self.proportional else "loc": self.covariate,
            "scale": self.scale_covariate,
        }
        return {form: names for form, names in forms.items() if names}

    def conditions(self) -> dict[str, float]:
        found = {}
        for text in self.at or ():
            name, _, value = text.rpartition("=")
            if not name or len(numbers := parse_numbers("--at", value)) > 1:
                raise ValueError(
                    f"--at takes a covariate and one value, as in year=2050, not {text!r}"
                )
            if name.strip() in found:
                raise ValueError(f"--at gives {name.strip()} twice; run the command for each value")
            found[name.strip()] = numbers[0]
        return found

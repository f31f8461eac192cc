"""The flags for historic floods, censored peaks and Bulletin 17C."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import lmomkit as lk
from lmomkit.cli._options import option
from lmomkit.cli._specs import number_or_word, split_list


def _historic(help: str, metavar: str | None, *names: str) -> Any:
    return option(help, metavar, "Historic floods, for --method ema or ml", *names)


@dataclass(frozen=True)
class History:
    perception: Annotated[
        list[str] | None,
        _historic("In these years any such flow was noted. Repeat for more.", "FIRST:LAST:FLOW"),
    ] = None
    flow_interval: Annotated[
        list[str] | None,
        _historic("A year's peak lies within these; one may be empty.", "YEAR:LOW:HIGH"),
    ] = None
    historic: Annotated[
        str | None, _historic("Years of historic peaks, besides those of code 7.", "LIST")
    ] = None
    censored: Annotated[
        bool, _historic("Take codes 4 and 8 as bounds, as the flags above do.", None, "--censored")
    ] = False

    def keywords(self) -> dict[str, Any] | None:
        """Those of `lk.Censored`, or None for an ordinary record."""
        if not any(vars(self).values()):
            return None
        spans = [_three("--perception", text, "1890:1929:18000") for text in self.perception or ()]
        intervals = {}
        for text in self.flow_interval or ():
            year, *limits = _three("--flow-interval", text, "1864:41000:60000", may_be_open=True)
            if year in intervals:
                raise ValueError(f"--flow-interval gives {year:g} twice")
            intervals[year] = limits
        years = split_list(self.historic or "")
        return {"thresholds": spans, "intervals": intervals, "historic": years}


def _three(flag: str, text: str, example: str, may_be_open: bool = False) -> list[Any]:
    parts: list[Any] = [part.strip() or None for part in text.split(":")]
    try:
        numbers = [part and float(part) for part in parts]
    except ValueError:
        numbers = []
    is_open = None in numbers[: 1 if may_be_open else 3]
    if len(numbers) != 3 or is_open or any(map(math.isnan, filter(None, numbers))):
        raise ValueError(f"{flag} takes three numbers, as in {example}, not {text!r}")
    return numbers


def _ema(help: str, metavar: str) -> Any:
    return option(help, metavar, "Bulletin 17C, for --method ema")


@dataclass(frozen=True)
class Bulletin:
    """Settings of `lk.EMA`, under the same names."""

    low_outliers: Annotated[
        str | None,
        _ema("mgbt for the multiple Grubbs-Beck test (default), none, or a flow.", "RULE"),
    ] = None
    regional_skew: Annotated[float | None, _ema("Of the logarithms.", "SKEW")] = None
    regional_mse: Annotated[float | None, _ema("Its mean square error.", "MSE")] = None

    def applied_to(self, method: lk.Method) -> lk.Method:
        given: dict[str, Any] = {key: each for key, each in vars(self).items() if each is not None}
        if given and not isinstance(method, lk.EMA):
            raise ValueError(f"--{min(given).replace('_', '-')} is for --method ema")
        if self.low_outliers is not None:
            given["low_outliers"] = number_or_word(self.low_outliers)
        return replace(method, **given) if given else method

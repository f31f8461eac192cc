"""The small notations of the command line: lists of numbers, and methods with their settings."""

import inspect
import math
import re
from collections.abc import Callable
from typing import Any

from lmomkit._models.methods import LQ, METHODS, ML, Method
from lmomkit._report.notation import LQ_PRESETS


def split_list(text: str) -> list[str]:
    return text.replace(",", " ").split()


def parse_numbers(flag: str, text: str) -> list[float]:
    """Finite numbers between commas, without repeats."""
    try:
        numbers = [float(item) for item in split_list(text)]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{flag} takes numbers separated by commas, not {text!r}")
    return list(dict.fromkeys(numbers))


def parse_method(text: str) -> Method:
    """NAME or NAME:SETTINGS, such as lh:2, tl:0,1, lq:trimean or lq:points=3,p=0.3,alpha=0.25."""
    name, _, listed = re.sub(r"\((.*)\)$", r":\1", text.strip()).partition(":")
    settings = [item.strip() for item in listed.lower().split(",") if item.strip()]
    make: Callable[..., Method] | None = METHODS.get(name.upper())
    if make is None:
        raise ValueError(f"unknown method {name!r}; the methods are {', '.join(METHODS).lower()}")
    if make is ML and settings == ["prior"]:
        return ML(prior=True)
    if make is LQ and settings and settings[0].isalpha():
        if settings[0] not in LQ_PRESETS:
            raise ValueError(f"unknown preset {settings[0]!r}; lq has {', '.join(LQ_PRESETS)}")
        make = LQ_PRESETS[settings.pop(0)]
    known = list(inspect.signature(make).parameters)
    values = {}
    for position, setting in enumerate(settings):
        key, _, value = (part.strip() for part in setting.rpartition("="))
        key = key or "".join(known[position : position + 1])
        if key not in known or key in values:
            offered = f"its settings are {', '.join(known)}" if known else "it has no settings"
            raise ValueError(f"cannot use {setting!r} in the method {text!r}: {offered}")
        values[key] = number_or_word(value)
    return make(**values)


def number_or_word(text: str) -> Any:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text.strip("'\"")

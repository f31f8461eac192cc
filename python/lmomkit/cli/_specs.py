"""The small notations of the command line: lists of numbers, and methods with their settings."""

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from lmomkit._methods import LQ, METHODS, Method

_LQ_PRESETS = {"median": LQ.median, "trimean": LQ.trimean, "gastwirth": LQ.gastwirth}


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


def number_key(number: float) -> str:
    """A return period as a JSON key or a heading: "100", not "100.0"."""
    return f"{number:.15g}"


def parse_method(text: str) -> Method:
    """NAME or NAME:SETTINGS, such as lh:2, tl:0,1, lq:trimean or lq:points=3,p=0.3,alpha=0.25."""
    name, _, listed = re.sub(r"\((.*)\)$", r":\1", text.strip()).partition(":")
    settings = [item.strip() for item in listed.lower().split(",") if item.strip()]
    make: Callable[..., Method] | None = METHODS.get(name.upper())
    if make is None:
        raise ValueError(f"unknown method {name!r}; the methods are {', '.join(METHODS).lower()}")
    if make is LQ and settings and settings[0].isalpha():
        if settings[0] not in _LQ_PRESETS:
            raise ValueError(f"unknown preset {settings[0]!r}; lq has {', '.join(_LQ_PRESETS)}")
        make = _LQ_PRESETS[settings.pop(0)]
    known = list(inspect.signature(make).parameters)
    values = {}
    for position, setting in enumerate(settings):
        key, _, value = (part.strip() for part in setting.rpartition("="))
        key = key or "".join(known[position : position + 1])
        if key not in known or key in values:
            offered = f"its settings are {', '.join(known)}" if known else "it has no settings"
            raise ValueError(f"cannot use {setting!r} in the method {text!r}: {offered}")
        values[key] = _number_or_word(value)
    return make(**values)


def _number_or_word(text: str) -> Any:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text.strip("'\"")


def method_spec(method: Method) -> str:
    """The shortest notation that `parse_method` reads back as `method`."""
    name = type(method).__name__.lower()
    if name in ("tl", "lh"):
        return f"{name}:{','.join(map(str, method._settings().values()))}"
    changed = {
        field.name: f"{field.name}={getattr(method, field.name)}"
        for field in fields(method)
        if getattr(method, field.name) != field.default
    }
    settings = list(changed.values())
    if isinstance(method, LQ):
        for preset, make in _LQ_PRESETS.items():
            if make(method.quantile) == method:
                settings = [preset, changed.get("quantile", "")]
    return f"{name}:{','.join(filter(None, settings))}".removesuffix(":")

"""How the command spells methods, numbers and the options that a message names."""

from dataclasses import fields
from typing import Any

from lmomkit._base.errors import message_of
from lmomkit._base.text import printable
from lmomkit._models.methods import LQ, ML, Method, settings_of

LQ_PRESETS = {"median": LQ.median, "trimean": LQ.trimean, "gastwirth": LQ.gastwirth}


def for_command(message: object) -> str:
    """A message of the library on one line, with flags in place of keywords."""
    return printable(" ".join(message_of(message).spelled(_as_flag).split()))


def _as_flag(keyword: str, value: Any) -> str:
    if isinstance(value, Method):
        return f"--method {type(value).__name__.lower()}"
    if keyword == "quantile":
        return f"--method lq:quantile={value}"
    if keyword == "method" and value is not None:  # a name, and so that of an interval
        keyword = "interval"
    flag = "--" + {"dates": "date_column", "sites": "site"}.get(keyword, keyword).replace("_", "-")
    return (
        flag
        if value is None or value is True
        else f"{flag} {f'{value:g}' if isinstance(value, float) else value}"
    )


def number_key(number: float) -> str:
    """A return period as a JSON key or a heading: "100", not "100.0"."""
    return f"{number:.15g}"


def method_spec(method: Method) -> str:
    """The shortest notation that `parse_method` reads back as `method`."""
    name = type(method).__name__.lower()
    if name in ("tl", "lh"):
        return f"{name}:{','.join(map(str, settings_of(method).values()))}"
    if method == ML(prior=True):
        return "ml:prior"
    changed = {
        field.name: f"{field.name}={getattr(method, field.name)}"
        for field in fields(method)
        if getattr(method, field.name) != field.default
    }
    settings = list(changed.values())
    if isinstance(method, LQ):
        for preset, make in LQ_PRESETS.items():
            if make(method.quantile) == method:
                settings = [preset, changed.get("quantile", "")]
    return f"{name}:{','.join(filter(None, settings))}".removesuffix(":")

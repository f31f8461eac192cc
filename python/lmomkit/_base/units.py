"""Whether two spellings are the same unit. Nothing is ever converted."""

import re
import unicodedata

_SYNONYMS = {
    "m3/s": "cms cumec cumecs m3s-1",
    "cfs": "ft3/s ft3s-1",
    "mm": "millimeter millimeters millimetre millimetres",
    "m": "meter meters metre metres",
    "ft": "foot feet",
    "mm/d": "mm/day mmd-1 mmday-1",
    "m/s": "ms-1",
    "k": "kelvin",
    "degc": "\u00b0c celsius degreec degreesc degreecelsius degreescelsius",
}
_USUAL = {other: usual for usual, others in _SYNONYMS.items() for other in others.split()}


def usual_unit(unit: object) -> str:
    plain = re.sub(r"[\s^*_]", "", unicodedata.normalize("NFKC", str(unit))).lower().rstrip(".")
    return _USUAL.get(plain, plain)

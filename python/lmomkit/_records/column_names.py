"""What a column's name says about its content."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache


class Role(Enum):
    SITE = "site"
    DATE = "date"
    YEAR = "year"
    MONTH = "month"
    DAY = "day"
    HOUR = "hour"
    MINUTE = "minute"
    TIME = "time"
    CODE = "code"
    DAY_OF_YEAR = "day of the year"
    DECIMAL_YEAR = "decimal year"
    QUANTITY = "quantity"  # Says what the value in a row measures.
    UNIT = "unit"
    OTHER = "other"  # Describes a row or a site, and is never data.


CALENDAR = (
    *(Role.DATE, Role.YEAR, Role.MONTH, Role.DAY, Role.HOUR, Role.MINUTE, Role.TIME),
    *(Role.DAY_OF_YEAR, Role.DECIMAL_YEAR),
)
_PLACE = (
    "site|stations(?= id)|station|stn|gauge|gage|location|river|basin|catchment"
    "|estacion|pegel|messstelle"
)
# Matched against the whole of a name's words, joined by single spaces.
_ROLES = {
    Role.SITE: rf"(\w+ )?({_PLACE}) ?(id|no|nr|num|number|code|name)|{_PLACE}|staid|name|id",
    Role.YEAR: r"((water|hydro\w*|calendar|peak) ?)?(years?|yr)|wy|yyyy|yy"
    r"|jahr|annee|ano|anno|jaar",
    Role.DECIMAL_YEAR: r"(dec|decimal|frac|fractional) ?(year|yr|date)|year ?(dec|frac)\w*",
    Role.DAY_OF_YEAR: r"doy|day of (the )?year|jday|julian day|yday",
    Role.DATE: r"(\w+ )?(date|dt)|date \w+( \w+)*|dates|date ?time|time ?stamp|(\w+ )?datum|fecha"
    r"|yyyy ?mm ?dd( ?hh( ?mm)?)?",
    Role.MONTH: r"month|mon|mo|monat|mois|mes",
    Role.DAY: r"day|dd|dy|tag|jour|dia",
    Role.HOUR: r"hour|hr|hh",
    Role.MINUTE: r"minute",
    Role.TIME: r"(\w+ )?(time|tm)|time (utc|gmt|local)|hh mm|zeit|uhrzeit|heure|hora",
    Role.QUANTITY: r"(param|parameter|parm|element|variable|statistic|stat|data ?type)"
    r"( (cd|code|name|id))?",
    Role.UNIT: r"units?( of measure(ment)?)?|uom",
    Role.CODE: r"(\w+ )*(flags?|cd|codes?|quality|qualifiers?|qc|symbol)|qn( \d+)?",
    Role.OTHER: r"index|idx|rank|row|no|nr|obs no|unnamed \d+|lat|latitude|lon|long|longitude"
    r"|elev|elevation|altitude|(\w+ )?area|notes?|comments?|remarks?|week"
    r"|agency|source|status|easting|northing|(return period|(non )?exceedance prob\w*)( \w+)?"
    r"|plotting position",
}
_QUANTITY = re.compile(
    r"\b(peaks?|flows?|floods?|streamflow|discharges?|values?|q|max|maximum|maxima|amax|min|minimum"
    r"|minima|level|stage|height|depth|rain|rainfall|precip|precipitation|prcp|speed|wind|gust"
    r"|temperature|runoff|abfluss|debit|caudal)\b"
)
_UNIT = (
    r"cfs|cms|cumecs?|(m|ft)\^?[3\u00b3] ?(/ ?s|s-1)|l/s|ml/d|mm(/(h|hr|d|day))?|cm|m|ft|in|inches"
    r"|mph|km/h|m/s|knots|kt|\u00b0 ?[cf]|deg ?[cf]"
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]$")
_UNIT_SUFFIX = re.compile(rf"[_ ]({_UNIT})$", re.IGNORECASE)
_UNIT_CELL = re.compile(
    rf"{_UNIT}|[(\[].*[)\]]|units?|text|years?|yr|[ymd]{{2,4}}([-/.][ymd]{{2,4}})*"
    r"|mo|dy|hr|mn|sec|s|degt|hpa|n?mi|days|hours|%",
    re.IGNORECASE,
)


def words(name: str) -> str:
    """A name in lower case, without accents, punctuation or a bracketed unit."""
    decomposed = unicodedata.normalize("NFKD", _BRACKETED.sub("", name)).casefold()
    letters = "".join(c for c in decomposed if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


def role_of(name: str) -> Role | None:
    return _role_of(name[:100])


@lru_cache(maxsize=4096)
def _role_of(name: str) -> Role | None:
    plain = words(name)
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, plain)), None)


def names_quantity(name: str) -> bool:
    """Whether `name` says what is measured ("peak_cfs"), as opposed to where."""
    return _QUANTITY.search(words(name)) is not None and role_of(name) is None


def is_unit(cell: str) -> bool:
    return _UNIT_CELL.fullmatch(cell) is not None


def unit_of(name: str) -> str | None:
    """The unit in a name such as "flow (m3/s)" or "peak_cfs"."""
    if bracketed := _BRACKETED.search(name):
        inside = bracketed[1].strip()
        # After a site's name, brackets may hold anything: "Severn (Bewdley)".
        return inside if names_quantity(name) or re.fullmatch(_UNIT, inside.lower()) else None
    suffix = _UNIT_SUFFIX.search(name)
    return suffix[1].lower() if suffix and names_quantity(name) else None

"""Which years of a site were not fitted as exact peaks of a gauge, and why."""

from collections import defaultdict
from contextlib import suppress
from math import inf
from typing import Any

import numpy as np

from lmomkit._base.text import TextTable
from lmomkit._models.methods import EMA
from lmomkit._records.censored import Censored, as_gauged, coded_years, years_in
from lmomkit._records.censored_years import Years
from lmomkit._sites.analysis import Site

CAPTION = "Censored and historic years"


def censored_groups(site: Site) -> list[dict[str, Any]]:
    """Years that share their limits and a reason, in order of time. An open end is infinite."""
    if site.error or not (details := site.fit.details):
        return []
    low, record = float(details.get("low_threshold", 0)) or -inf, site.censored
    if record is None and details.get("low_outliers"):
        with suppress(ValueError):  # it has no years to list
            record = as_gauged(site.record)
    if record is None:
        count = int(details.get("low_outliers", 0))
        undated = {"years": [], "count": count, "lower": -inf, "upper": low}
        return [undated | {"reason": _as_low_outlier(site, 1)}] * bool(count)
    groups: dict[tuple[float, float, str], list[Years]] = defaultdict(list)
    for some in years_in(record):
        if some.upper < low:
            groups[-inf, low, _as_low_outlier(site, some.upper)].append(some)
        elif site.censored and (reason := _reason(some, record)):
            groups[some.lower, some.upper, reason].append(some)
    return [
        {"years": _spans(years), "count": sum(some.size for some in years)}
        | {"lower": lower, "upper": upper, "reason": reason}
        for (lower, upper, reason), years in groups.items()
    ]


def _as_low_outlier(site: Site, flow: float) -> str:
    method = site.fit.method
    if flow == 0 or not isinstance(method, EMA) or method.low_outliers is None:
        return "low outlier: no flow"
    by_test = method.low_outliers == "mgbt"
    return "low outlier: " + ("multiple Grubbs-Beck test" if by_test else "below the given flow")


def _reason(some: Years, record: Censored) -> str:
    if not some.is_listed:
        return "no peak reached the perception threshold"
    reasons = ["historic peak"] * (not some.is_systematic)
    if some.first in coded_years(record):
        reasons.append("code 8: greater than" if some.upper == inf else "code 4: less than")
    elif some.lower < some.upper:
        reasons.append("interval given")
    return "; ".join(reasons)


def _spans(years: list[Years]) -> list[list[int]]:
    spans: list[list[int]] = []
    for some in years:
        if spans and spans[-1][1] + 1 == some.first:
            spans[-1][1] = some.last
        else:
            spans.append([some.first, some.last])
    return spans


def censored_table(groups: list[dict[str, Any]]) -> TextTable:
    def flow(lower: float, upper: float) -> str:
        low, high = (np.format_float_positional(end, trim="-") for end in (lower, upper))
        if lower == -inf or upper == inf:
            return f"below {high}" if lower == -inf else f"above {low}"
        return f"exactly {low}" if lower == upper else f"from {low} to {high}"

    def years(spans: list[list[int]]) -> str:
        listed = (str(first) if first == last else f"{first} to {last}" for first, last in spans)
        return "in " + ", ".join(listed) if spans else "undated"

    rows = [
        [each["count"], flow(each["lower"], each["upper"]), each["reason"], years(each["years"])]
        for each in groups
    ]
    return TextTable(["Years", "Peak", "Why", "When"], rows)

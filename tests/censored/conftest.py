import json

import pytest

import lmomkit as lk


@pytest.fixture
def cases(shared):
    """Bulletin 17C's examples and PeakFQ's results, each with its `record`."""
    found = json.loads((shared / "reference/bulletin17c.json").read_text())["cases"]
    for case in found.values():
        case["record"] = lk.Censored(
            dict(zip(case["years"], case["peaks"], strict=True)),
            {year: limits for year, *limits in case.get("intervals", [])},
            case.get("thresholds"),
            case.get("historic_years"),
        )
    return found

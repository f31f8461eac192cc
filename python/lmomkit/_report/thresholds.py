"""The results of `lmomkit thresholds` as text, JSON and CSV."""

from collections.abc import Iterator, Sequence
from typing import Any

from lmomkit._base.config import __version__
from lmomkit._base.text import TextTable, printable, show
from lmomkit._records.record import notes_on
from lmomkit._report.formats import Format, as_csv, as_json, as_text
from lmomkit._report.levels import by_period
from lmomkit._report.notation import for_command, number_key
from lmomkit._sites.thresholds import ThresholdScan, evidence, heading, remarks_on_scan, verdict

_KEYS = ("threshold", "count", "rate", "mean_excess", "k", "modified_scale", "distance", "p")
_LEGEND = (
    "Above a good threshold the mean excess is linear, and k, the modified scale and the levels "
    "are flat.",
    "p is that of the Anderson-Darling test: a small one speaks against the threshold.",
)


def render(format: Format, scans: Sequence[ThresholdScan], periods: Sequence[float]) -> str:
    if format is Format.TEXT:
        return "\n".join(as_text(_blocks(scan, periods)) for scan in scans)
    sites = [_document(scan, periods) for scan in scans]
    if format is Format.JSON:
        return as_json({"sites": sites, "lmomkit": __version__})
    rows = [
        {"site": site["site"]}
        | {key: row[key] for key in _KEYS}
        | {f"level_{period}": level for period, level in row["return_levels"].items()}
        | {"suggested": row["threshold"] == site["suggested"]}
        for site in sites
        for row in site["thresholds"]
    ]
    return as_csv(TextTable.of(rows))


def _notes(scan: ThresholdScan) -> list[str]:
    return list(map(for_command, notes_on(scan.record) + remarks_on_scan(scan)))


def _document(scan: ThresholdScan, periods: Sequence[float]) -> dict[str, Any]:
    columns = (column.tolist() for column in (*evidence(scan).values(), scan.p))
    rows = [
        dict(zip(_KEYS, row, strict=True)) | {"return_levels": by_period(periods, levels)}
        for *row, levels in zip(*columns, scan.return_level(periods).T, strict=True)
    ]
    found = {"site": printable(scan.record.site), "unit": scan.record.unit}
    return found | {"suggested": scan.suggested, "thresholds": rows, "notes": _notes(scan)}


def _blocks(scan: ThresholdScan, periods: Sequence[float]) -> Iterator[str | TextTable]:
    yield heading(scan)
    yield from (f"Note: {note}" for note in _notes(scan))
    columns = {name: [show(cell, 4) for cell in each] for name, each in evidence(scan).items()}
    columns |= {
        "Threshold": list(map(number_key, scan.thresholds)),
        "p": [show(p, 2) for p in scan.p],
    }
    for period, levels in zip(periods, scan.return_level(periods), strict=True):
        columns[f"{number_key(period)}-year"] = levels.tolist()
    yield from ("", TextTable.of_columns(columns), "", *_LEGEND, verdict(scan) + ".")

"""The labels of a fit as JSON."""

import json
from typing import Any

import numpy as np

from lmomkit._extras import require
from lmomkit._fit import Fit
from lmomkit._labelled.fitted import LabelledFit
from lmomkit._labelled.labels import Labels
from lmomkit._labelled.packing import FitLayout


def encode_labels(fit: Fit) -> dict[str, Any]:
    """The entry "labels" of a saved fit. Labels that would not load back equal are refused."""
    if not isinstance(fit, LabelledFit):
        return {}
    try:
        document = json.loads(json.dumps(_encode(fit._labels), allow_nan=False))
        if _decode(document) == fit._labels:
            return {"labels": document}
        cause = "they would not load back equal"
    except (TypeError, ValueError) as error:
        cause = str(error)
    raise TypeError(
        f"the labels of this fit cannot be saved as JSON ({cause}); "
        "pickle the fit, or save fit.to_numpy(), which has no labels"
    )


def restore_labels(fit: Fit, document: dict[str, Any]) -> LabelledFit:
    labels, layout = _decode(document), FitLayout.of(fit)
    if labels.shape != fit.dist.shape:
        raise ValueError(f"the labels have shape {labels.shape}, and the fit {fit.dist.shape}")
    return LabelledFit(layout, layout.pack(fit), labels)


def _encode(labels: Any) -> dict[str, Any]:
    if hasattr(labels, "index"):
        levels = [labels.index.get_level_values(at) for at in range(labels.index.nlevels)]
        return {
            "library": "pandas",
            "levels": [{"name": level.name, **_encode_array(level)} for level in levels],
        }
    return {
        "library": "xarray",
        "sizes": list(labels.sizes.items()),
        "units": labels.units,
        "coords": [
            {
                "name": name,
                "dims": coordinate.dims,
                "attrs": {key: _encode_attribute(value) for key, value in coordinate.attrs.items()},
                **_encode_array(coordinate),
            }
            for name, coordinate in labels.coords.items()
        ],
    }


def _decode(document: dict[str, Any]) -> Labels:
    if document["library"] == "pandas":
        pandas = require("pandas", "pandas")
        from lmomkit._labelled.frames import FrameLabels

        levels = [pandas.Index(_array(level), name=level["name"]) for level in document["levels"]]
        return FrameLabels(levels[0] if len(levels) == 1 else pandas.MultiIndex.from_arrays(levels))
    xarray = require("xarray", "xarray")
    from lmomkit._labelled.grids import GridLabels

    coords = {
        item["name"]: (
            item["dims"],
            _array(item),
            {key: _attribute(value) for key, value in item["attrs"].items()},
        )
        for item in document["coords"]
    }
    return GridLabels(dict(document["sizes"]), xarray.Coordinates(coords), document["units"])


def _encode_array(values: Any) -> dict[str, Any]:
    """JSON has no dates, NaN or infinity, so an array that holds them is written as text."""
    array = np.asarray(values)
    kind = array.dtype.kind
    as_text = kind == "M" or (kind == "f" and not np.isfinite(array).all())
    items = array.astype(str) if as_text else array.astype(np.int64) if kind == "m" else array
    return {"dtype": array.dtype.str, "values": items.tolist()}


def _array(document: dict[str, Any]) -> Any:
    return np.array(document["values"], document["dtype"])


def _encode_attribute(value: Any) -> Any:
    return _encode_array(value) if isinstance(value, (np.ndarray, np.generic, float)) else value


def _attribute(item: Any) -> Any:
    return _array(item)[()] if isinstance(item, dict) else item

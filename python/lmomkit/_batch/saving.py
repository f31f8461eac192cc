"""The labels of a batch as JSON."""

import json
from typing import Any

import numpy as np

from lmomkit._base.documents import jsonable
from lmomkit._base.extras import require
from lmomkit._batch.labels import Labels


def encode_labels(labels: Labels) -> Any:
    """Labels that would not load back equal are refused."""
    try:
        document = json.loads(json.dumps(_encode(labels), allow_nan=False))
        if decode_labels(document) == labels:
            return document
        cause = "they would not load back equal"
    except (TypeError, ValueError) as error:
        cause = str(error)
    raise TypeError(
        f"the labels of this fit cannot be saved as JSON ({cause}); "
        "pickle the fit, or save fit.to_numpy(), which has no labels"
    )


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


def decode_labels(document: dict[str, Any]) -> Labels:
    if document["library"] == "pandas":
        pandas = require("pandas", "pandas")
        from lmomkit._batch.frames import FrameLabels

        levels = [pandas.Index(_array(level), name=level["name"]) for level in document["levels"]]
        return FrameLabels(levels[0] if len(levels) == 1 else pandas.MultiIndex.from_arrays(levels))
    xarray = require("xarray", "xarray")
    from lmomkit._batch.grids import GridLabels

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
    array = np.asarray(values)
    return {"dtype": array.dtype.str, "values": jsonable(array, exact=True)}


def _array(document: dict[str, Any]) -> Any:
    if (dtype := np.dtype(document["dtype"])).itemsize > 2**18:  # a few bytes could claim gigabytes
        raise ValueError(f"a label may have {2**16:,} characters")
    return np.array(document["values"], dtype)


def _encode_attribute(value: Any) -> Any:
    return _encode_array(value) if isinstance(value, (np.ndarray, np.generic, float)) else value


def _attribute(item: Any) -> Any:
    return _array(item)[()] if isinstance(item, dict) else item

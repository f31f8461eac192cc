"""Maps of a grid's results, or of those of stations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lmomkit.plot._axes import literal, new_figure
from lmomkit.plot._style import separate_thousands

_MOST_CELLS_ALONG = 1500  # more than a figure has pixels
_NAMES = {
    "x": ("x", "lon", "longitude", "rlon", "nav_lon", "easting", "projection_x_coordinate"),
    "y": ("y", "lat", "latitude", "rlat", "nav_lat", "northing", "projection_y_coordinate"),
}


def map_axes(field: Any) -> tuple[Any, Any]:
    """The names of what goes across and of what goes up, in a DataArray."""
    dims = [dim for dim, size in field.sizes.items() if size > 1]

    def find(axis: str) -> Any:
        known = (name for name in (*dims, *field.coords) if field[name].size > 1)
        spellings = (
            (name, {str(name).lower(), field[name].attrs.get("standard_name")}) for name in known
        )
        return next((name for name, own in spellings if own & set(_NAMES[axis])), None)

    across, up = find("x"), find("y")
    if len(dims) == 2:
        return (across, up) if {across, up} == set(dims) else (dims[1], dims[0])
    if len(dims) == 1 and across is not None and up is not None:
        return across, up
    raise ValueError(
        "a map needs two dimensions, or stations with a longitude and a latitude, and the levels "
        f"are over ({', '.join(map(str, dims))})"
    )


def draw_maps(title: str, fields: Mapping[str, Any]) -> Figure:
    """A panel for each DataArray, on one colour scale. Grey cells have no value."""
    figure, axes = new_figure(len(fields))
    first = next(iter(fields.values()))
    (across, up), unit = map_axes(first), first.attrs.get("units")
    is_grid = first.squeeze().ndim == 2
    every = {
        dim: slice(None, None, 1 + size // _MOST_CELLS_ALONG) for dim, size in first.sizes.items()
    }
    shown = [each.isel(every if is_grid else {}).squeeze().load() for each in fields.values()]
    low, high = _colour_range([each.values for each in shown])
    for ax, name, field in zip(axes, fields, shown, strict=True):
        x, y = (_positions(field[each]) for each in (across, up))
        values = field.transpose(up, across).values if is_grid else field.values
        values = np.clip(values, 2 * low - high, 2 * high - low)  # A limit may be infinite.
        if is_grid:
            drawn: Any = ax.pcolormesh(x, y, values, vmin=low, vmax=high, rasterized=True)
        else:
            drawn = ax.scatter(x, y, c=values, vmin=low, vmax=high)
        ax.set(
            title=literal(name),
            facecolor="0.85",
            xlabel=_label(field[across]),
            ylabel=_label(field[up]),
        )
    bar = figure.colorbar(drawn, ax=axes, label=literal(unit or ""), extend="both", pad=0.02)
    separate_thousands(bar.ax.yaxis)
    figure.suptitle(literal(title))
    return figure


def _colour_range(panels: list[Any]) -> tuple[float, float]:
    """It holds the middle panel, the estimates, and the typical values of the limits beside it."""
    finite = [each[np.isfinite(each)] for each in panels]
    marks = [mark for each in finite if each.size for mark in np.quantile(each, [0.15, 0.85])]
    if (estimates := finite[len(finite) // 2]).size:
        marks += list(np.quantile(estimates, [0.01, 0.99]))
    low, high = min(marks, default=0), max(marks, default=1)
    return (low, high) if low < high else (low, low + (abs(low) or 1))


def _positions(coordinate: Any) -> Any:
    """Longitudes such as 358, 359, 0, 1 become -2, -1, 0, 1."""
    if coordinate.dtype.kind not in "fiu":
        return np.arange(coordinate.size)
    values = coordinate.values
    is_longitude = "lon" in str(coordinate.name) or "east" in str(coordinate.attrs.get("units"))
    if not is_longitude or not 180 < np.ptp(values) <= 360:
        return values
    if coordinate.dims == (coordinate.name,):
        values = np.unwrap(values, period=360)
        return values - 360 * (values.max() > 360)
    moved = (values + 180) % 360 - 180
    return moved if np.ptp(moved) < np.ptp(values) / 2 else values


def _label(coordinate: Any) -> str:
    unit = coordinate.attrs.get("units")
    return literal(str(coordinate.name) + f" ({unit})" * bool(unit))

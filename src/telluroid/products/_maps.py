"""Maps of results, on grids or at points."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .._errors import InputError
from ..io._atomic import atomic_output

_MOST_PIXELS = 1200  # along a side of one map


def check_plot(path: Path) -> None:
    if path.suffix.lower().lstrip(".") not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: the name of a figure ends in .png, .pdf, .svg or .jpg")


def plot_maps(dataset: xr.Dataset, titles: Mapping[str, str], path: Path) -> None:
    with atomic_output(path) as temporary:
        maps_of(dataset, titles).savefig(temporary, dpi=130, bbox_inches="tight")


def maps_of(dataset: xr.Dataset, titles: Mapping[str, str], columns: int = 2) -> Figure:
    """One map for each variable in `titles` that `dataset` has."""
    names = [name for name in titles if name in dataset]
    lat, lon = places_of(dataset)
    figure, panels = blank_maps(lat, lon, [titles[name] for name in names], columns, "point" in dataset.dims)
    for axes, name in zip(panels, names, strict=True):
        # Near the edge the solvers differ so much that it would hide the steep ground.
        blanked = dataset.get("near_edge") if name.endswith("_series_minus_sources") else None
        _draw(axes, dataset[name], lat, lon, blanked)
    return figure


def places_of(dataset: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Latitudes, and longitudes that do not jump."""
    lat, lon = dataset["lat"].values, dataset["lon"].values
    return lat, lon[0] + (lon - lon[0] + 180) % 360 - 180 if "point" in dataset.dims else lon


def blank_maps(
    lat: np.ndarray, lon: np.ndarray, titles: list[str], columns: int, of_points: bool
) -> tuple[Figure, list[Axes]]:
    stretch = max(math.cos(math.radians((lat.min() + lat.max()) / 2)), 0.05)
    outline = (np.ptp(lat) + 1e-9) / (np.ptp(lon) * stretch + 1e-9)
    shape, columns = float(np.clip(outline, 0.4, 1.5)), min(len(titles), columns)
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(5.6 * columns, (4.1 * shape + 0.7) * rows), layout="compressed")
    for number, title in enumerate(titles, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set_title(title, fontsize=11, parse_math=False)
        axes.set_aspect(1 / stretch, adjustable="datalim" if of_points and shape != outline else "box")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda degrees, _: f"{round(degrees, 6):g}\u00b0"))
        axes.locator_params(nbins=6)
    return figure, list(figure.axes)


def _draw(
    axes: Axes, data: xr.DataArray, lat: np.ndarray, lon: np.ndarray, blanked: xr.DataArray | None
) -> None:
    step = math.ceil(max(data.shape) / _MOST_PIXELS)
    shown = np.s_[:] if data.ndim == 1 else np.s_[::step, ::step]
    values = data[shown].values
    if blanked is not None and not (is_blank := blanked[shown].values != 0).all():
        values = np.where(is_blank, np.nan, values)
        axes.set_facecolor("0.85")
    finite = values[np.isfinite(values)]
    # A few extreme nodes would wash out the rest of a map.
    clipped = 0.2 if finite.size > 1000 else 0
    low, high = np.percentile(finite, [clipped, 100 - clipped]) if finite.size else (0, 0)
    signed = min(-low, high) > 0.1 * max(-low, high)
    low, high = (-max(-low, high), max(-low, high)) if signed else (low, high)
    colours: dict[str, Any] = {"cmap": "RdBu_r" if signed else "viridis", "vmin": low, "vmax": high}
    drawn: Collection
    if data.ndim == 1:
        size = float(np.clip(30_000 / values.size, 2, 70))
        drawn = axes.scatter(
            lon, lat, size, values, edgecolors="0.25", linewidths=size / 150 * (size > 10), **colours
        )
    else:
        drawn = axes.pcolormesh(lon[::step], lat[::step], values, rasterized=True, **colours)
    ends = "both" if clipped else "neither"
    bar = axes.figure.colorbar(drawn, ax=axes, fraction=0.05, pad=0.03, aspect=25, extend=ends)
    bar.set_label(str(data.attrs.get("units", "")), parse_math=False)

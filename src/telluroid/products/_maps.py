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
    """One map for each variable in `titles` that `dataset` has."""
    names = [name for name in titles if name in dataset]
    lat, lon = dataset["lat"].values, dataset["lon"].values
    if "point" in dataset.dims:
        lon = lon[0] + (lon - lon[0] + 180) % 360 - 180
    stretch = max(math.cos(math.radians((lat.min() + lat.max()) / 2)), 0.05)
    outline = (np.ptp(lat) + 1e-9) / (np.ptp(lon) * stretch + 1e-9)
    shape = float(np.clip(outline, 0.4, 1.5))
    columns = min(len(names), 2)
    rows = math.ceil(len(names) / columns)
    figure = Figure(figsize=(5.6 * columns, (4.1 * shape + 0.7) * rows), layout="compressed")
    for number, name in enumerate(names, 1):
        axes = figure.add_subplot(rows, columns, number)
        _draw(axes, dataset[name], lat, lon)
        axes.set_title(titles[name], fontsize=11, parse_math=False)
        is_narrow = "point" in dataset.dims and shape != outline
        axes.set_aspect(1 / stretch, adjustable="datalim" if is_narrow else "box")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda degrees, _: f"{round(degrees, 6):g}\u00b0"))
        axes.locator_params(nbins=6)
    with atomic_output(path) as temporary:
        figure.savefig(temporary, dpi=130, bbox_inches="tight")


def _draw(axes: Axes, data: xr.DataArray, lat: np.ndarray, lon: np.ndarray) -> None:
    step = math.ceil(max(data.shape) / _MOST_PIXELS)
    values = data.values if data.ndim == 1 else data[::step, ::step].values
    finite = values[np.isfinite(values)]
    # A few extreme nodes would wash out the rest of a map.
    clipped = 0.2 if finite.size > 1000 else 0
    low, high = np.percentile(finite, [clipped, 100 - clipped]) if finite.size else (0, 0)
    signed = min(-low, high) > 0.1 * max(-low, high)
    low, high = (-max(-low, high), max(-low, high)) if signed else (low, high)
    colours: dict[str, Any] = {"cmap": "RdBu_r" if signed else "viridis", "vmin": low, "vmax": high}
    drawn: Collection
    if data.ndim == 1:
        size = float(np.clip(12_000 / values.size, 2, 70))
        drawn = axes.scatter(lon, lat, size, values, edgecolors="0.25", linewidths=size / 150, **colours)
    else:
        drawn = axes.pcolormesh(lon[::step], lat[::step], values, rasterized=True, **colours)
    ends = "both" if clipped else "neither"
    bar = axes.figure.colorbar(drawn, ax=axes, fraction=0.05, pad=0.03, aspect=25, extend=ends)
    bar.set_label(str(data.attrs.get("units", "")), parse_math=False)

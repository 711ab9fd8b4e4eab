"""The report's maps and charts, each as an image that a page can hold."""

import base64
import io
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .._maps import blank_maps, maps_of, places_of

_COLOURS = colormaps["tab10"].colors  # type: ignore[attr-defined]
_MOST_POINTS, _MOST_NAMED, _LONGEST_NAME = 60_000, 9, 40


def _image(figure: Figure) -> str:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(stream := io.BytesIO(), format="png", dpi=110, bbox_inches="tight")
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()


def _thinned(table: xr.Dataset) -> xr.Dataset:
    if "point" not in table.dims:
        return table
    return table.isel(point=slice(None, None, math.ceil(table.sizes["point"] / _MOST_POINTS)))


def _legend(axes: Axes, names: list[str], **style: Any) -> None:
    """The names may be a user's, so neither a leading underscore nor a dollar sign means anything."""
    handles = axes.lines or axes.collections
    legend = axes.legend(handles[-len(names) :], ["."] * len(names), frameon=False, fontsize=9, **style)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text="".join(filter(str.isprintable, name[:_LONGEST_NAME])), parse_math=False)


def maps(dataset: xr.Dataset, titles: Mapping[str, str]) -> str | None:
    count = sum(name in dataset for name in titles)
    if not count:
        return None
    figure = maps_of(_thinned(dataset), titles, 3 if count == 3 else 2)
    for axes in figure.axes[:count]:
        axes.set_facecolor("0.85")  # on which white dots show
        if "near_edge" in dataset and "point" not in dataset.dims and np.ptp(dataset["near_edge"].values):
            axes.contour(
                *places_of(dataset)[::-1],
                dataset["near_edge"],
                [0.5],
                colors="k",
                linestyles="--",
                linewidths=0.8,
            )
    return _image(figure)


def coverage(stations: xr.Dataset) -> str:
    table = _thinned(stations.isel(point=stations["repeats"].values > 0))
    (lat, lon), survey = places_of(table), pd.Series(table["survey"].values)
    figure, (axes,) = blank_maps(lat, lon, [""], 1, True)
    figure.set_size_inches(1.6 * figure.get_size_inches())
    names, size = list(survey.value_counts().index[:_MOST_NAMED]), np.clip(20_000 / lat.size, 1.5, 25)
    groups = [(survey == name).to_numpy() for name in names]
    if (rest := ~survey.isin(names).to_numpy()).any():
        names, groups = [*names, "the other surveys"], [*groups, rest]
    for rows, colour in zip(groups, _COLOURS, strict=False):
        axes.scatter(lon[rows], lat[rows], size, color=colour, linewidths=0)
    _legend(axes, names, loc="upper left", bbox_to_anchor=(1, 1), markerscale=6 / size**0.5)
    return _image(figure)


def findings(stations: xr.Dataset) -> str:
    """Rows that lie off the map, as strays do, are only counted in the legend."""
    is_used, reason = (
        stations["repeats"].values > 0,
        pd.Series(stations["reason"].values).str.split("; ").str[-1],
    )
    lat, lon = places_of(stations.isel(point=np.append(is_used.argmax(), np.arange(is_used.size))))
    lat, lon, some = lat[1:], lon[1:], slice(None, None, math.ceil(is_used.sum() / _MOST_POINTS))
    figure, (axes,) = blank_maps(lat[is_used], lon[is_used], [""], 1, False)
    figure.set_size_inches(1.6 * figure.get_size_inches())
    axes.scatter(lon[is_used][some], lat[is_used][some], 2, color="0.8", linewidths=0)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    sizes = np.clip(np.nan_to_num(np.abs(stations["residual"].values)), 8, 120)
    counts = reason[reason != ""].value_counts()[: len(_COLOURS)]
    for name, colour in zip(counts.index, _COLOURS, strict=False):
        rows = (reason == name).to_numpy()
        axes.scatter(lon[rows], lat[rows], sizes[rows], color=colour, edgecolors="white", linewidths=0.4)
    _legend(
        axes, [f"{name} ({count})" for name, count in counts.items()], loc="upper left", bbox_to_anchor=(1, 1)
    )
    return _image(figure)


def _chart(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    axes = (figure := Figure(figsize=(7.5, 3.6), layout="constrained")).add_subplot()
    axes.set(xscale="log", xlabel=x_label, ylabel=y_label)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    return figure, axes


def covariance(variogram: pd.DataFrame) -> str:
    figure, axes = _chart("distance, km", "rms difference, mGal")
    axes.plot(variogram["distance"] / 1000, variogram["observed"], "o", color="0.2")
    axes.plot(variogram["distance"] / 1000, variogram["fitted"], color=_COLOURS[0])
    axes.set_ylim(0)
    _legend(axes, ["the data", "the fitted covariance and noise"])
    return _image(figure)


def budget(differences: xr.Dataset) -> str:
    figure, axes = _chart("distance, km", "standard deviation, cm")
    kilometres, names = differences["distance_m"] / 1000, ["all"]
    axes.plot(kilometres, 100 * differences["sigma_m"], color="0.1", linewidth=2.2)
    for name, values in differences.items():
        if (part := str(name).removeprefix("sigma_").removesuffix("_m")) not in (
            "distance",
            "m",
        ) and values.any():
            axes.plot(kilometres, 100 * values, color=_COLOURS[len(names) - 1])
            names.append(part)
    axes.set_ylim(0)
    _legend(axes, names, loc="upper left")
    return _image(figure)

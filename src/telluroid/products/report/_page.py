"""A dossier as one page, which needs no other file and runs no script."""

import datetime
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd
import xarray as xr

from ... import __version__
from ..._grid import RUN_ATTRIBUTE
from ...io._atomic import atomic_output
from .._comparison import Comparison, on_nodes
from .._comparison_summary import comparison_summary
from .._summary import difference_table
from . import _figures
from ._facts import Dossier

_MOST_ROWS, _MOST_NODES = 200, 1000  # in a table; and along a side of a result's maps
_FIELDS = {
    "anomaly": "Free-air anomaly",
    "disturbance": "Gravity disturbance",
    "less_model": "Less the global model",
    "reduced": "Less the terrain as well",
}
_RESULTS = {
    "zeta": "Height anomaly \u03b6",
    "separation": "Geoid less quasigeoid, N - \u03b6",
    "xi": "Deflection \u03be, north",
    "eta": "Deflection \u03b7, east",
    "xi_series_minus_sources": "Series minus sources: \u03be",
    "eta_series_minus_sources": "Series minus sources: \u03b7",
}
_SIGMAS = {"zeta_sigma": "Standard deviation of \u03b6", "xi_sigma": "Standard deviation of \u03be"}
# Each column's heading and its format.
_OF_STATIONS = {
    "id": ("id", ""),
    "survey": ("survey", ""),
    "lat": ("latitude", ".5f"),
    "lon": ("longitude", ".5f"),
    "height": ("height, m", ".1f"),
    "dem_height": ("DEM, m", ".0f"),
    "residual": ("residual, mGal", "+.1f"),
    "residual_sigma": ("its sigma", ".1f"),
    "reason": ("reason", ""),
    "action": ("action", ""),
}
_OF_SURVEYS = {
    "survey": ("survey", ""),
    "line": ("line", ""),
    "platform": ("platform", ""),
    "readings": ("readings", ",d"),
    "noise": ("noise, mGal", ".2f"),
    "cross_validation": ("cross-validation, mGal", ".2f"),
    "offset": ("offset, mGal", "+z.2f"),
    "offset_sigma": ("its sigma", ".2f"),
    "status": ("status", ""),
}


class _Table(NamedTuple):
    headings: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    more: int  # rows that are not shown

    @classmethod
    def of(cls, frame: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> "_Table":
        headings, forms = zip(*(columns[name] for name in columns if name in frame), strict=True)
        values = frame[[name for name in columns if name in frame]][:_MOST_ROWS].to_numpy(object)
        rows = [
            ["" if pd.isna(cell) else format(cell, form) for cell, form in zip(row, forms, strict=True)]
            for row in values
        ]
        return cls(list(headings), [bool(form) for form in forms], rows, len(frame) - len(rows))


def write_report(dossier: Dossier, path: Path) -> None:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    parts = {"settings": _settings(dossier.used), "run_file": dossier.used.get(RUN_ATTRIBUTE)}
    parts |= _of_stations(dossier.stations, dossier.surveys) if dossier.stations and dossier.surveys else {}
    parts |= _of_fields(dossier.fields, dossier.variogram) if dossier.fields else {}
    parts |= _of_result(dossier.result) if dossier.result else {}
    parts |= _of_control(dossier.control) if dossier.control else {}
    attention = [message.split("\n") for message in dict.fromkeys(dossier.warnings)]
    made = f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M} UTC"
    text = pages.get_template("page.html").render(
        parts, run=dossier, used=dossier.used, attention=attention, made=made, version=__version__
    )
    with atomic_output(path) as temporary:
        temporary.write_text(text, "utf-8", "backslashreplace")


def _settings(used: dict[Any, Any]) -> dict[str, str]:
    def shown(value: Any) -> str:
        return ", ".join(
            f"{each:.6g}" if isinstance(each, float) else str(each) for each in np.ravel(value).tolist()
        )

    elsewhere = ("title", "surveys", "difference_", "telluroid_", "Conventions")
    return {name: shown(value) for name, value in used.items() if not name.startswith(elsewhere)}


def _of_stations(stations: xr.Dataset, surveys: xr.Dataset) -> dict[str, Any]:
    rows = stations.reset_coords()[
        [name for name in (*_OF_STATIONS, "suspect") if name in stations.variables]
    ]
    table, by_survey = rows.to_dataframe(), surveys.to_dataframe()
    table = table if "id" in table else table.assign(id=np.arange(1, len(table) + 1))
    noted, lines = table[table["reason"] != ""], by_survey[by_survey["line"] != ""]
    counts = noted.groupby(["reason", "action"]).size().sort_values(ascending=False).reset_index(name="rows")
    suspects = noted[noted["suspect"] > 0].sort_values("residual", key=np.abs, ascending=False, kind="stable")
    of_counts = {"reason": ("reason", ""), "action": ("action", ""), "rows": ("rows", ",d")}
    return {
        "coverage": _figures.coverage(stations),
        "surveys": _Table.of(by_survey[by_survey["line"] == ""].drop(columns="line"), _OF_SURVEYS),
        "lines": _Table.of(lines, _OF_SURVEYS) if len(lines) else None,
        "findings": _figures.findings(stations) if len(noted) else None,
        "counts": _Table.of(counts, of_counts),
        "suspects": _Table.of(suspects, _OF_STATIONS),
    }


def _of_fields(fields: xr.Dataset, variogram: pd.DataFrame | None) -> dict[str, Any]:
    titles = _FIELDS | ({} if "less_model" in fields else {"reduced": "Less the terrain"})
    return {
        "fields": _figures.maps(fields, titles),
        "field_sizes": _sizes(fields, titles),
        "covariance": None if variogram is None or variogram.empty else _figures.covariance(variogram),
    }


def _of_result(result: xr.Dataset) -> dict[str, Any]:
    used, names = result.attrs, [name for name in (*_RESULTS, *_SIGMAS, "near_edge") if name in result]
    result = result[names]
    if "point" not in result.dims:
        step = -(-max(result.sizes["lat"], result.sizes["lon"]) // _MOST_NODES)
        result = result.isel(lat=slice(None, None, step), lon=slice(None, None, step)).load()
    inner = result.where(result["near_edge"] == 0) if (result["near_edge"] == 0).any() else None
    has_budget = "difference_sigma_m" in used
    return {
        "result": _figures.maps(result, _RESULTS),
        "result_sizes": _sizes(inner or result, _RESULTS | _SIGMAS),
        "has_inner": inner is not None,
        "sigmas": _figures.maps(result, _SIGMAS),
        "budget": _figures.budget(difference_table(used)) if has_budget else None,
    }


def _of_control(found: Comparison) -> dict[str, Any]:
    names = found.statistics.index.unique("quantity")
    titles = {f"{name}_residual_1": f"{name}: control less result, less the mean" for name in names}
    return {
        "control": comparison_summary(found),
        "control_maps": _figures.maps(on_nodes(found, found.points), titles),
    }


def _sizes(dataset: xr.Dataset, titles: dict[str, str]) -> _Table:
    names = [name for name in titles if name in dataset]
    table = pd.DataFrame(
        [pd.Series(dataset[name].values.ravel()).agg(["mean", "std", "min", "max"]) for name in names]
    )
    table = table.assign(
        name=[titles[name] for name in names], unit=[dataset[name].attrs["units"] for name in names]
    )
    figures = {"mean": "mean", "std": "standard deviation", "min": "least", "max": "greatest"}
    return _Table.of(
        table,
        {"name": ("", ""), "unit": ("unit", "")} | {key: (name, "z.3f") for key, name in figures.items()},
    )

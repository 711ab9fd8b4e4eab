"""The bands of a raster that GDAL reads, a window at a time."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._grid import GRIDDING_ATTRIBUTE, RUN_ATTRIBUTE
from ..._header_keys import stated_in
from ..._units import Array
from .._encoding import declared_encoding
from .._projection import sidecar_system, vertical_part
from .._source import Source
from ..grids._axes import axis_from, require_size, unrounded_spacing
from ..grids._layer import Layer, Layers
from ._foreign import refuse_if_foreign
from ._raster import Raster

NAME = "GDAL raster"
RECORDS = (GRIDDING_ATTRIBUTE, RUN_ATTRIBUTE)
PROJ_BAND = "geoid_undulation"
DESCRIPTIONS = ("standard_name", "long_name")

# Text is a table unless it shows otherwise, since a header beside it would make a raster of any file.
_TEXT_GRID = re.compile(
    rb"(?im)^(#(GRID|POINTS|ROWS)\s*$|@.*,\s*GRID\s*,|north:\s|PCIDSK|\[georeference\]|DatasetHeader Begin"
    rb"|PDS_VERSION_ID"
    rb"|Object = IsisCube)"
)
_RASTER_SUFFIX = re.compile(
    r"(?i)\.(dem|bil|bip|bsq|flt|img|raw|rst|sdat|byn|bin|pgm|dt[012])(\.gz|\.bz2|\.xz)?$"
)
_OUR_NAMES: dict[str | None, str] = dict.fromkeys(("GSBG", "GS7BG"), "Surfer binary grid")


@dataclass(frozen=True)
class _Band:
    raster: Raster
    index: int

    def __call__(self, rows: slice, columns: slice) -> Array:
        with self.raster.opened() as raster:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            band, scale, offset = self.index + 1, raster.scales[self.index], raster.offsets[self.index]
            values = raster.read(band, window=window).astype(np.float64, copy=False)
            values[raster.read_masks(band, window=window) == 0] = np.nan
        return values if (scale, offset) == (1, 0) else values * scale + offset


def recognises(source: Source) -> bool:
    return driver_of(source) is not None


def driver_of(source: Source) -> str | None:
    if source.is_text and not _may_be_raster(source):
        return None
    file = Raster.of(source)
    try:
        with file.opened() as raster:
            return str(raster.driver)
    except InputError:
        if source.is_text and _TEXT_GRID.search(source.head[:16_384]):
            raise
        return None


def _may_be_raster(source: Source) -> bool:
    """Raw values can pass for text in some code page."""
    start, path = source.head[:4096], source.path
    has_header = path.with_suffix(".hdr").is_file() or Path(f"{path}.hdr").is_file()
    is_numbers = re.search(rb"\d[\s,;]+[-+]?\d[\d.]*\s", start)
    is_raw = declared_encoding(start) is None and (b"\0" in start or (has_header and not is_numbers))
    return bool(is_raw or _TEXT_GRID.search(source.head[:16_384]) or _RASTER_SUFFIX.search(path.name))


def read(source: Source) -> Layers:
    layers = layers_of(source, Raster.of(source, driver := driver_of(source)))
    layers.format = _OUR_NAMES.get(driver) or f"{_long_name(driver)}, through GDAL"
    if driver == "NGSGEOID":
        layers.layers[0].name = "geoid"
    return layers


def layers_of(source: Source, file: Raster) -> Layers:
    with file.opened() as raster:
        if not raster.count:
            raise InputError(f"it holds {len(raster.subdatasets)} rasters; take one out with gdal_translate")
        rows, columns = require_size(raster.height, raster.width, bytes_per_node=0)
        place = raster.transform
        if raster.driver == "PNM" and not raster.crs:
            refuse_if_foreign(source)
        if place.is_identity and not raster.crs:
            raise InputError("the image has no georeferencing, or is truncated before it")
        if place.b or place.d:
            raise InputError("the grid is rotated against its coordinate axes; warp it to north-up first")
        if not all(np.isfinite(scale) and scale for scale in raster.scales):
            raise InputError(
                f"this {raster.driver} grid gives its values no scale; gdal_translate -a_scale 0.001 FILE "
                "grid.tif converts it, if they are thousandths"
            )
        if raster.subdatasets:
            source.warn(f"taking the first of {len(raster.subdatasets)} images")
        y, x = _rows_of(place.f, place.e, rows), axis_from(place.c, place.a, columns, edge=True)
        crs = raster.crs.to_wkt(version="WKT2_2019") if raster.crs else None
        if (beside := sidecar_system(source)) and (crs is None or "VERTCS" in beside):
            crs = beside
        registration = "pixel" if raster.tags().get("AREA_OR_POINT") == "Area" else "node"
        layers = []
        for index in range(raster.count):
            name, attrs = _band_labels(raster, index)
            layers.append(Layer(name, y, x, _Band(file, index), attrs, (), registration, crs))
    return Layers(layers, {key: text for key, text in layers[0].attrs.items() if key == RUN_ATTRIBUTE})


def _rows_of(edge: float, spacing: float, count: int) -> Array:
    """GDAL counts from the top, even where a header gives the bottom and a rounded spacing."""
    ends = (
        axis_from(edge, spacing, count, edge=True),
        axis_from(edge + spacing * (count - 0.5), -spacing, count)[::-1],
    )
    half = unrounded_spacing(abs(spacing), typed=False) / 2
    return min(ends, key=lambda rows: abs(math.remainder(rows[0], half)) > 1e-9)


def _band_labels(raster: Any, index: int) -> tuple[str, dict[str, Any]]:
    common, own, description = raster.tags(), raster.tags(index + 1), raster.descriptions[index]
    name = own.get("variable") or ("geoid" if description == PROJ_BAND else description)
    unit = raster.units[index] or own.get("units") or common.get("units")
    attrs = {"units": "m" if unit == "metre" else unit} if unit else {}
    attrs |= stated_in(common | own) | {key: own[key] for key in (*RECORDS, *DESCRIPTIONS) if key in own}
    if raster.count == 1:
        attrs = {key: common[key] for key in DESCRIPTIONS if key in common} | attrs
        if (
            title := common.get("TIFFTAG_IMAGEDESCRIPTION")
            or common.get("description")
            or common.get("title")
        ):
            attrs["description"] = title
    if description == PROJ_BAND and (target := common.get("target_crs_epsg_code")):
        attrs |= {
            key: text for key, text in vertical_part(f"EPSG:{target}").items() if key == "vertical_datum"
        }
    return name or ("value" if raster.count == 1 else f"band{index + 1}"), attrs


def _long_name(driver: str | None) -> str:
    import rasterio

    with rasterio.Env() as environment:
        return str(environment.drivers()[driver])

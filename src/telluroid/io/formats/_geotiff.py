"""GeoTIFF, and Surfer's binary grids, through GDAL."""

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..._errors import InputError
from ..._grid import GRIDDING_ATTRIBUTE, RUN_ATTRIBUTE, Grid
from ..._units import Array
from .._projection import sidecar_system
from .._source import Source
from ..grids._axes import axis_from, require_size
from ..grids._layer import Layer, Layers

NAME = "GeoTIFF"
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_DRIVERS = dict.fromkeys(_TIFF, "GTiff") | {b"DSBB": "GSBG", b"DSRB": "GS7BG"}
_TAG_BYTES = {3: 2, 4: 4, 5: 8, 11: 4, 12: 8, 16: 8}  # of one value, by TIFF's code for its type
_NO_DATA = -32768.0  # PROJ's own grids use it
_RECORDS = (GRIDDING_ATTRIBUTE, RUN_ATTRIBUTE)
_PROJ_BAND = "geoid_undulation"


def recognises(source: Source) -> bool:
    return source.head[:4] in _DRIVERS


@contextmanager
def _opened(file: Path | bytes, driver: str) -> Iterator[Any]:
    import rasterio

    try:
        with ExitStack() as stack:
            with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
                if isinstance(file, bytes):
                    raster = stack.enter_context(rasterio.MemoryFile(file)).open(driver=driver)
                else:
                    raster = rasterio.open(file, driver=driver)
            yield stack.enter_context(raster)
    except rasterio.errors.RasterioError as error:
        size = len(file) if isinstance(file, bytes) else file.stat().st_size
        raise InputError(
            f"the file is damaged, or truncated at offset {size} ({error.__cause__ or error})"
        ) from error


@dataclass(frozen=True)
class _Band:
    file: Path | bytes
    driver: str
    index: int

    def __call__(self, rows: slice, columns: slice) -> Array:
        with _opened(self.file, self.driver) as raster:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            values = raster.read(self.index + 1, window=window, masked=True).astype(np.float64).filled(np.nan)
            return values * raster.scales[self.index] + raster.offsets[self.index]


def read(source: Source) -> Layers:
    file = source.path.absolute() if source.is_plain_file else source.content
    driver = _DRIVERS[source.head[:4]]
    if driver == "GTiff":
        _require_whole_tags(source)
    with _opened(file, driver) as raster:
        rows, columns = require_size(raster.height, raster.width, bytes_per_node=0)
        place = raster.transform
        if place.is_identity and not raster.crs:
            raise InputError("the image has no georeferencing, or is truncated before it")
        if place.b or place.d:
            raise InputError("the grid is rotated against its coordinate axes; warp it to north-up first")
        if raster.subdatasets:
            source.warn(f"taking the first of {len(raster.subdatasets)} images")
        y, x = axis_from(place.f, place.e, rows, edge=True), axis_from(place.c, place.a, columns, edge=True)
        crs = raster.crs.to_wkt() if raster.crs else sidecar_system(source)
        registration = "pixel" if raster.tags().get("AREA_OR_POINT") == "Area" else "node"
        layers = []
        for index, (description, unit) in enumerate(zip(raster.descriptions, raster.units, strict=True)):
            name = raster.tags(index + 1).get("variable") or (
                "geoid" if description == _PROJ_BAND else description
            )
            name = name or ("value" if raster.count == 1 else f"band{index + 1}")
            unit = unit or raster.tags(index + 1).get("units") or raster.tags().get("units")
            attrs = {"units": "m" if unit == "metre" else unit} if unit else {}
            attrs |= {key: text for key, text in raster.tags(index + 1).items() if key in _RECORDS}
            layers.append(Layer(name, y, x, _Band(file, driver, index), attrs, (), registration, crs))
    return Layers(layers, {key: text for key, text in layers[0].attrs.items() if key == RUN_ATTRIBUTE})


def _require_whole_tags(source: Source) -> None:
    """GDAL passes over tags that were cut off, and with them go the registration and the no-data value."""
    order, big = "<" if source.head.startswith(b"II") else ">", b"+" in source.head[:4]
    offset, count = (f"{order}Q", f"{order}Q") if big else (f"{order}I", f"{order}H")
    with source.path.open("rb") if source.is_plain_file else io.BytesIO(source.content) as file:

        def take(layout: str) -> tuple[int, ...]:
            return struct.unpack(layout, file.read(struct.calcsize(layout)))

        try:
            file.seek(8 if big else 4)
            file.seek(min(take(offset)[0], source.size))
            tags = [take(f"{order}HH{2 * offset[1]}") for _ in range(take(count)[0])]
        except struct.error:
            raise InputError(
                f"the file is truncated at offset {source.size}, before the end of its tags"
            ) from None
    for tag, kind, values, start in tags:
        size = values * _TAG_BYTES.get(kind, 1)
        if size > struct.calcsize(offset) and start + size > source.size:
            raise InputError(
                f"the file is truncated at offset {source.size}, before the end of its tag {tag}"
            )


def write(data: xr.DataArray, path: Path) -> None:
    """Write PROJ's profile of GeoTIFF: one compressed band, with values at the nodes."""
    import rasterio

    grid, unit = Grid.of(data), data.attrs.get("units")
    # Single precision is a hundredth of a millimetre on a geoid, but a tenth of a milligal on gravity itself.
    dtype = "float64" if (np.abs(data.values) > 1e4).any() else "float32"
    values = np.nan_to_num(data.values[::-1], nan=_NO_DATA).astype(dtype)
    west, north = grid.west - grid.dlon / 2, grid.north + grid.dlat / 2
    corner = rasterio.Affine(grid.dlon, 0, west, 0, -grid.dlat, north)
    layout = {"tiled": max(grid.shape) > 256, "compress": "deflate", "predictor": 3, "bigtiff": "if_safer"}
    # Built in memory, because GDAL only logs a write that fails on a full disk.
    with rasterio.MemoryFile() as memory:
        with memory.open(
            "GTiff", grid.columns, grid.rows, 1, "EPSG:4326", corner, dtype, _NO_DATA, **layout
        ) as raster:
            raster.update_tags(AREA_OR_POINT="Point")
            records = {key: data.attrs[key] for key in _RECORDS if key in data.attrs}
            raster.update_tags(1, variable=str(data.name), **records)
            if unit in (None, "m") and data.name in ("zeta", "geoid", "value"):
                raster.update_tags(TYPE="VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL")
                raster.set_band_description(1, _PROJ_BAND)
            if unit:
                raster.set_band_unit(1, "metre" if unit == "m" else unit)
            raster.write(values, 1)
        path.write_bytes(memory.getbuffer())

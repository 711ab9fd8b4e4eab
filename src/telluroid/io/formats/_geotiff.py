"""GeoTIFF, through GDAL."""

import io
import struct
from pathlib import Path

import numpy as np
import xarray as xr

from ..._errors import InputError
from ..._grid import Grid
from ..._meaning import Meaning
from .._height_grids import is_unlabelled
from .._source import Source
from ..grids._layer import Layers
from ._gdal import DESCRIPTIONS, PROJ_BAND, RECORDS, Raster, layers_of

NAME = "GeoTIFF"
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TAG_BYTES = {3: 2, 4: 4, 5: 8, 11: 4, 12: 8, 16: 8}  # of one value, by TIFF's code for its type
_NO_DATA = -32768.0  # PROJ's own grids use it


def recognises(source: Source) -> bool:
    return source.head[:4] in _TIFF


def read(source: Source) -> Layers:
    _require_whole_tags(source)
    return layers_of(source, Raster.of(source, "GTiff"))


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

    grid, unit, meaning = Grid.of(data), data.attrs.get("units"), Meaning.of(data)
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
            records = {key: data.attrs[key] for key in (*RECORDS, *DESCRIPTIONS) if key in data.attrs}
            records |= meaning.attrs | ({"positive": meaning.positive} if meaning.positive else {})
            raster.update_tags(1, variable=str(data.name), **records)
            if unit in (None, "m") and meaning.is_geoid:
                raster.update_tags(TYPE="VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL")
                raster.set_band_description(1, PROJ_BAND)
            elif not is_unlabelled(data):
                # PROJ applies a band that has no description, and refuses one that has another.
                raster.set_band_description(1, str(data.name).replace(PROJ_BAND, "value"))
            if unit:
                raster.set_band_unit(1, "metre" if unit == "m" else unit)
            raster.write(values, 1)
        path.write_bytes(memory.getbuffer())

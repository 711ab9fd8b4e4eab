"""The bands of a raster that GDAL reads, a window at a time."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._grid import GRIDDING_ATTRIBUTE, RUN_ATTRIBUTE
from ..._units import Array
from .._projection import sidecar_system
from .._source import Source
from ..grids._axes import axis_from, require_size
from ..grids._layer import Layer, Layers

RECORDS = (GRIDDING_ATTRIBUTE, RUN_ATTRIBUTE)
PROJ_BAND = "geoid_undulation"

_OPENING = threading.Lock()  # the filters of warnings are shared by all threads


@contextmanager
def _opened(file: Path | bytes, driver: str) -> Iterator[Any]:
    import rasterio

    try:
        with ExitStack() as stack:
            with (
                _OPENING,
                warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
            ):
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
            band, scale, offset = self.index + 1, raster.scales[self.index], raster.offsets[self.index]
            values = raster.read(band, window=window).astype(np.float64, copy=False)
            values[raster.read_masks(band, window=window) == 0] = np.nan
        return values if (scale, offset) == (1, 0) else values * scale + offset


def layers_of(source: Source, file: Path | bytes, driver: str) -> Layers:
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
                "geoid" if description == PROJ_BAND else description
            )
            name = name or ("value" if raster.count == 1 else f"band{index + 1}")
            unit = unit or raster.tags(index + 1).get("units") or raster.tags().get("units")
            attrs = {"units": "m" if unit == "metre" else unit} if unit else {}
            attrs |= {key: text for key, text in raster.tags(index + 1).items() if key in RECORDS}
            layers.append(Layer(name, y, x, _Band(file, driver, index), attrs, (), registration, crs))
    return Layers(layers, {key: text for key, text in layers[0].attrs.items() if key == RUN_ATTRIBUTE})

"""GDAL's virtual mosaics. Their parts must be local files, since GDAL would fetch anything."""

import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..._errors import InputError
from ..._grid import Window, overlap, within
from ..._units import Array
from .._hints import Hints
from .._source import Source
from ..grids._layer import Layer, Layers, Reader
from . import _esri, _gdal, _geotiff, _netcdf, _srtm

NAME = "GDAL virtual mosaic"

_PARTS = (_geotiff, _srtm, _netcdf, _gdal)
_NAMING_TAGS = ("sourcefilename", "sourcedataset")
_DEEPEST_NESTING = 8


def recognises(source: Source) -> bool:
    return b"<VRTDataset" in source.head[:1024]


@dataclass(frozen=True)
class _Mosaic:
    """Where no part lies GDAL gives zero, unless the file declares a mark for holes."""

    read: Reader
    parts: list[Window]

    def __call__(self, rows: slice, columns: slice) -> Array:
        covered = np.zeros((values := self.read(rows, columns)).shape, bool)
        for shared in filter(None, (overlap(part, (rows, columns)) for part in self.parts)):
            covered[within(shared, (rows, columns))] = True
        return np.where(covered, values, np.nan)


def read(source: Source) -> Layers:
    if not source.is_plain_file:
        raise InputError("a .vrt must be a plain file, beside its parts")
    root = _with_local_parts(source, 0)
    layers = _gdal.layers_of(source, _gdal.Raster.of(source, "VRT"))
    for layer, band in zip(layers.layers, root.iter("VRTRasterBand"), strict=False):
        places = [place.attrib for place in band.iter("DstRect")]
        if callable(layer.values) and places and len(places) == len(band.findall("*/SourceFilename")):
            layer.values = _Mosaic(layer.values, [(_span(place, "y"), _span(place, "x")) for place in places])
    if len(layers.layers) == 1:
        _take_labels(layers.layers[0], source, root)
    return layers


def _take_labels(layer: Layer, source: Source, root: ElementTree.Element) -> None:
    """From the first part, since gdalbuildvrt leaves out what the parts say of their values."""
    if (element := next(root.iter("SourceFilename"), None)) is None:
        return
    part = Source(_folder_of(element, source) / (element.text or "").strip(), Hints())
    part.is_quiet = True
    reader = read if recognises(part) else next((each.read for each in _PARTS if each.recognises(part)), None)
    if reader and len(own := getattr(reader(part), "layers", [])) == 1:
        layer.attrs = own[0].attrs | layer.attrs
        layer.name = own[0].name if layer.name == "value" else layer.name


def _folder_of(element: ElementTree.Element, source: Source) -> Path:
    keys = {key.lower(): value for key, value in element.attrib.items()}
    return source.path.parent if keys.get("relativetovrt", "0") != "0" else Path()


def _span(place: dict[str, str], axis: str) -> slice:
    first = float(place.get(f"{axis}Off", 0))
    return slice(math.floor(first + 0.5), math.floor(first + float(place.get(f"{axis}Size", 0)) + 0.5))


def _with_local_parts(source: Source, depth: int) -> ElementTree.Element:
    try:
        root = ElementTree.fromstring(source.content)
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is damaged or truncated: {error}") from error
    for element in root.iter():
        keys = {key.lower(): value for key, value in element.attrib.items()}
        if "subclass" in keys or keys.keys() & _NAMING_TAGS or "{" in element.tag or depth > _DEEPEST_NESTING:
            raise InputError(
                "only a plain mosaic is read, as gdalbuildvrt makes it; gdal_translate converts others"
            )
        if element.tag.lower() in _NAMING_TAGS:
            _require_local_grid(_folder_of(element, source), (element.text or "").strip(), depth)
    return root


def _require_local_grid(folder: Path, name: str, depth: int) -> None:
    if "://" in name or name.startswith("/vsi"):
        raise InputError(f"its part {name} is not a local file")
    if not (folder / name).is_file():
        raise InputError(f"its part {folder / name} is missing")
    if recognises(part := Source(folder / name, Hints())):
        _with_local_parts(part, depth + 1)
    elif not (any(each.recognises(part) for each in _PARTS) or (part.is_text and _esri.recognises(part))):
        raise InputError(f"its part {folder / name} is not a local grid that GDAL reads")

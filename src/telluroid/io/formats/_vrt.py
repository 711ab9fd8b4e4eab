"""GDAL's virtual mosaics. GDAL would fetch any part, so it gets a copy that names only checked files."""

import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..._errors import InputError
from ..._grid import Window, overlap, within
from ..._units import Array
from .._hints import Hints
from .._source import Source, naming
from ..grids._layer import Layer, Layers, Reader
from . import _gdal, _geotiff, _netcdf, _srtm
from ._raster import Raster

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
    layers = _gdal.layers_of(source, Raster(_with_local_parts(source, 0).encode(), "VRT", ".vrt"))
    root = _parsed(source)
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


def _parsed(source: Source) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(source.content)
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is damaged or truncated: {error}") from error


def _with_local_parts(source: Source, depth: int) -> str:
    """The mosaic's XML, in which each part is a checked file with its driver, or a mosaic written out."""
    if any(Path(f"{source.path}{suffix}").exists() for suffix in (".msk", ".MSK")):
        raise InputError("the .msk file of a mosaic is not read; gdal_translate converts the two")
    root = _parsed(source)
    is_plain = depth <= _DEEPEST_NESTING and b"overview_file" not in ElementTree.tostring(root).lower()
    for element in list(root.iter()):
        # GDAL takes an attribute and a child of the same name alike.
        tag, keys = element.tag.lower(), {key.lower() for key in element.attrib}
        if not is_plain or "subclass" in {tag, *keys} or keys.intersection(_NAMING_TAGS) or "{" in tag:
            raise InputError(
                "only a plain mosaic is read, as gdalbuildvrt makes it; gdal_translate converts others"
            )
        if tag in _NAMING_TAGS:
            part = _local_part(_folder_of(element, source), (element.text or "").strip(), depth)
            element.clear()
            element.text = part
    return ElementTree.tostring(root, "unicode")


def _local_part(folder: Path, name: str, depth: int) -> str:
    if "://" in name or name.startswith("/vsi"):
        raise InputError(f"its part {name} is not a local file")
    if not (path := (folder / name).absolute()).is_file():
        raise InputError(f"its part {folder / name} is missing")
    if recognises(part := Source(path, Hints())):
        return _with_local_parts(part, depth + 1)
    if "?" in str(path):
        raise InputError(f"its part {path} has a ? in its name, where GDAL would take the name to end")
    fault = f"its part {folder / name} is not a local grid that GDAL reads"
    with naming(fault), Raster.on_disk(part).opened() as raster:
        return f"vrt://{path}?if={raster.driver}"

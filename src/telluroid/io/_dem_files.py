"""The files of a DEM, which may be given as a folder. Free of heavy imports."""

import re
from pathlib import Path

from .._errors import InputError, warn

_GRID = re.compile(r"(?i)\.(hgt|tiff?|nc4?|grd|asc|gri|gtx|isg|gdf|xyz)(\.gz|\.bz2|\.xz)?$|\.hgt\.zip$")
# What comes with tiles and holds no heights: sidecars, overviews, indexes, and counts of scenes.
_COMPANION = re.compile(
    r"(?i)\.(xml|prj|tfw|tifw|wld|ovr|aux|vrt|md|txt|pdf|html?|json|md5|sha\d*|num|swb|kml|jpe?g|png|toml|log|hdr|stx|blw|clr|rrd|rdc|sgrd|mgrd)$"
    r"|^(readme|licen[cs]e|thumbs\.db)|_(num|msk|stk|wbm|edm|flm|hem)\.tiff?$"
)


def dem_files(path: Path) -> list[Path]:
    """The file itself, or the grids in a folder and in those below it."""
    if not path.is_dir():
        return [path]
    everything = (each for each in sorted(path.rglob("*")) if not each.is_dir())
    shown = [
        each for each in everything if not any(part.startswith(".") for part in each.relative_to(path).parts)
    ]
    files = [each for each in shown if not _COMPANION.search(each.name)]
    if not (grids := [each for each in files if _GRID.search(each.name) or _is_raster(each)]):
        raise InputError(f"{path}: the folder holds no DEM, such as .hgt, .tif or .nc files")
    if others := [each.name for each in files if each not in grids]:
        names = ", ".join(others[:3]) + f" and {len(others) - 3} more" * (len(others) > 3)
        warn(f"{path}: passing over {names}; to use such a file, name it by itself")
    return grids


def _is_raster(path: Path) -> bool:
    from ._hints import Hints
    from ._source import Source
    from .formats._gdal import driver_of

    try:
        return driver_of(Source(path, Hints())) is not None
    except InputError:
        return True  # a damaged one, which the reader will name

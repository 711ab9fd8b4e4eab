"""Which format a file has. Its content tells, and only for raw heights its name."""

from types import ModuleType

from .._errors import InputError
from ._source import Source
from .formats import (
    _delimited,
    _esri,
    _gdal,
    _gdf,
    _geojson,
    _geosoft,
    _geotiff,
    _gfc,
    _gravsoft,
    _groops,
    _gtx,
    _isg,
    _mgd77t,
    _netcdf,
    _ngs,
    _srtm,
    _surfer,
    _vrt,
    _xlsx,
)
from .formats._foreign import refuse_if_foreign

_BINARY = (_netcdf, _geotiff, _vrt, _xlsx, _gtx)
_TEXT = (_geojson, _isg, _gdf, _gfc, _esri, _surfer, _groops, _mgd77t, _ngs)
_UNMARKED = (_geosoft, _gravsoft, _delimited)


def format_of(source: Source) -> ModuleType:
    if _srtm.recognises(source):  # before anything is unpacked
        return _srtm
    if not source.head.strip():
        raise InputError("the file is empty")
    for modules in (_BINARY, _TEXT if source.is_text else (), (_gdal,)):
        if found := next((module for module in modules if module.recognises(source)), None):
            return found
    refuse_if_foreign(source)
    if not source.is_text:
        raise InputError(
            "not a format that can be read: binary, but not netCDF, xlsx or a grid that GDAL knows"
        )
    return next(module for module in _UNMARKED if module.recognises(source))


def is_binary(module: ModuleType) -> bool:
    return module in (*_BINARY, _srtm, _gdal)

"""Formats that are known and not read. Each is named, lest it be taken for a table."""

import re

from ..._errors import InputError
from .._source import Source

_OGR = "ogr2ogr -f GeoJSON points.geojson FILE converts it"
_AS_CSV = "write its table as CSV"
_GFC = "take the model as .gfc from ICGEM, or give a list of degree, order, C and S"
GGXF = "a GGXF grid", "export it as CSV with OGC's GGXF tools, or take the GeoTIFF that PROJ has of it"
# The start of each, its name, and the way to convert it.
_KNOWN: list[tuple[bytes, str, str]] = [
    (rb"\A\xd0\xcf\x11\xe0", "an old Excel workbook, or one with a password", "save it as .xlsx or CSV"),
    (rb"\APK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", "save it as .xlsx or CSV"),
    (rb"\A(7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|\x1f\x9d|.{257}ustar)", "an archive", "unpack it"),
    (rb"\A\0\0\x27\x0a", "an ESRI shapefile", _OGR),
    (rb"\ASQLite format 3", "a GeoPackage or an SQLite database", _OGR),
    (rb"\A# @VGMT.*\n# @N", "an OGR/GMT file with attributes", _OGR),
    (rb"\Afgb\x03", "a FlatGeobuf file", _OGR),
    (rb"\A\W*(<\?xml.{,300}?)?<(kml|gpx|\w+:FeatureCollection)\b", "a KML, GPX or GML file", _OGR),
    (rb"\A\s*[Vv]ersion +\d+\s+Charset", "a MapInfo interchange file", _OGR),
    (rb"\A(PAR1|ARROW1)", "a Parquet or Arrow table", f"read it with pandas, and {_AS_CSV}"),
    (rb"\AMATLAB \d", "a MATLAB file", "write it with writetable or ncwrite"),
    (rb"\A\x93NUMPY", "a NumPy array, which has no positions", "give it axes, and save it with write_grid"),
    (rb"\A\x0e\x03\x13\x01", "an HDF4 file", "gdal_translate FILE grid.tif converts it"),
    (rb"\ALASF", "a LAS point cloud", "grid it to GeoTIFF, as PDAL does"),
    (rb"\A!CBD", "a Geosoft database", "export it as Geosoft XYZ or CSV"),
    (
        rb"\A[\x01\x02\x04\x08][\0\x04]\0\0[\0-\x02]\0\0\0.{8}(\x01\0\0\0|\xff{4})",
        "a Geosoft binary grid",
        "export it as GXF or GeoTIFF",
    ),
    (rb"\A%PDF", "a PDF document", f"copy its table, and {_AS_CSV}"),
    (rb"(?i)\A\W*<(!doctype html|html)", "a web page", "if it stands for a download, fetch the file again"),
    (rb"\Aversion https://git-lfs", "a Git LFS pointer", "git lfs pull fetches the file"),
    (
        rb"\AP5\s.*# *Offset",
        "a GeographicLib geoid",
        "put its .wld and .aux.xml files beside it, or take the GeoTIFF that PROJ has of that geoid",
    ),
    (rb"(?m)^(ggxfVersion|ggxf_version)\s*:", *GGXF),
    (
        rb"(?m)^(GRCOF2|GRCOEF|# End of YAML header)",
        "a GRACE Level-2 model",
        "take it as .gfc from ICGEM, or list it with awk '/^GRCO/ {print $2, $3, $4, $5}'",
    ),
    (rb"\A *0?\.\d{16}E\+0[34], *0?\.\d{16}E", "a PDS SHADR model", _GFC),
    (rb"\A%=SNX", "a SINEX solution", _AS_CSV),
    (rb"\A.{60}RINEX VERSION", "a RINEX file, which holds no positions yet", "process it first"),
    (
        rb"\A[14].{8}MGD77|\A([35][ -~]{119}\r?\n){2}",
        "an MGD77 cruise in the old fixed columns",
        "gmt mgd77convert -Fa -Tm converts it to MGD77T",
    ),
    (
        rb"(?i)\A[\s/]*CG-[356] (survey|autograv)",
        "a gravimeter's raw readings",
        "adjust them to absolute gravity first",
    ),
    (rb"\Anetcdf \S+ \{", "a netCDF file dumped as text", "ncgen -o grid.nc FILE converts it"),
    (rb"(?i)\A\s*ENVI\s|\A\s*BYTEORDER\s", "the header of a raster", "give the file of values beside it"),
    (
        rb"\A\W*<\?xml|\A\s*<[A-Za-z_]+[ >]",
        "an XML file",
        "if GDAL reads it, gdal_translate or ogr2ogr converts it",
    ),
    (
        rb"\A(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[{\[])",
        "JSON, and not GeoJSON",
        f"read it with pandas, and {_AS_CSV}",
    ),
]


def refuse_if_foreign(source: Source) -> None:
    for start, name, remedy in _KNOWN:
        if re.search(start, source.head[:16_384], re.DOTALL):
            raise not_read(name, remedy)


def not_read(name: str, remedy: str) -> InputError:
    return InputError(f"this is {name}, which is not read; {remedy}")

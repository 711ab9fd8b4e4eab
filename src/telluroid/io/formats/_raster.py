"""The only place where GDAL opens an input, so that no input leads it to the network.

GDAL has no switch for that, since some of its drivers bring clients of their own. So it is never left to
choose a driver: a file and each of its sidecars must be in a format that holds values and names no source.
"""

import os
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._errors import InputError
from .._source import Source, naming

_DRIVERS = [
    *("GTiff", "netCDF", "HFA", "GRIB", "JP2OpenJPEG", "PNG", "PNM"),  # for any purpose
    *("EHdr", "ENVI", "ERS", "GenBin", "ILWIS", "PCRaster", "RRASTER", "RST", "SAGA"),  # raw, with a header
    *("AAIGrid", "GRASSASCIIGrid", "GS7BG", "GSAG", "GSBG", "GXF", "NWT_GRD", "ZMap"),  # of mapping programs
    *("ACE2", "BT", "DTED", "HF2", "SIGDEM", "SRTMHGT", "USGSDEM"),  # of DEMs
    *("BYN", "GTX", "ISG", "NGSGEOID", "NOAA_B"),  # of geoids
]
_SETTINGS = {
    # A header may give the name of its raw values. No URL passes the first, and no request the second.
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    **dict.fromkeys(("GDAL_HTTP_PROXY", "GDAL_HTTPS_PROXY"), "none://none"),
    "GTIFF_REPORT_COMPD_CS": "YES",
    "GTIFF_HONOUR_NEGATIVE_SCALEY": "YES",  # as the standard and PROJ do
}
# GDAL opens these with any driver at all. One that starts as TIFF or Erdas does is claimed by no other.
_SIDECAR_SUFFIXES = (".msk", ".ovr", ".aux")
_SIDECAR_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"EHFA_HEADER_TAG\0")
_LABEL = re.compile(rb"(?m)^(PCIDSK|PDS_VERSION_ID|Object = IsisCube)")
_OPENING = threading.Lock()  # the filters of warnings are shared by all threads


@dataclass(frozen=True)
class Raster:
    """A file, or its unpacked content with the extension by which some drivers know it."""

    file: Path | bytes
    driver: str | None = None
    suffix: str = ".tif"

    @classmethod
    def of(cls, source: Source, driver: str | None = None) -> "Raster":
        if source.is_plain_file:
            return cls.on_disk(source, driver)
        _require_own_values(source)
        return cls(source.content, driver, source.path.with_suffix("").suffix or ".tif")

    @classmethod
    def on_disk(cls, source: Source, driver: str | None = None) -> "Raster":
        _require_own_values(source)
        _require_plain_sidecars(path := source.path.absolute())
        return cls(path, driver)

    @contextmanager
    def opened(self) -> Iterator[Any]:
        import rasterio

        file, drivers = self.file, [self.driver] if self.driver else _DRIVERS
        try:
            with ExitStack() as stack:
                stack.enter_context(rasterio.Env(**_SETTINGS))
                with (
                    _OPENING,
                    warnings.catch_warnings(
                        action="ignore", category=rasterio.errors.NotGeoreferencedWarning
                    ),
                ):
                    if isinstance(file, bytes):
                        name = stack.enter_context(rasterio.MemoryFile(file, ext=self.suffix)).name
                    raster = rasterio.io.DatasetReader(
                        name if isinstance(file, bytes) else str(file), drivers
                    )
                stack.enter_context(raster)
                if elsewhere := raster.get_tag_item("OVERVIEW_FILE", "OVERVIEWS"):
                    raise InputError(
                        f"its tags or its .aux.xml file put its overviews in {elsewhere}, which is not "
                        "followed; remove the entry OVERVIEW_FILE"
                    )
                yield raster
        except rasterio.errors.RasterioError as error:
            size = len(file) if isinstance(file, bytes) else file.stat().st_size
            raise InputError(
                f"the file is damaged, or truncated at offset {size} ({error.__cause__ or error})"
            ) from error


def _require_own_values(source: Source) -> None:
    """ER Mapper's header has raw values beside it, unless it says that they are translated."""
    is_link = b"datasetheader" in source.head[:1024].lower() and b"translated" in source.content.lower()
    if is_link or _LABEL.search(source.head[:16_384]):
        raise InputError(
            "this format can take its values from any other source, and is not read; "
            "gdal_translate FILE grid.tif converts it"
        )


def _require_plain_sidecars(path: Path) -> None:
    """Sidecars may have their own, such as a.tif.msk.ovr, and GDAL finds them in either case."""
    start = f"{path.stem.lower()}."
    sidecars = [
        path.with_name(name)
        for name in os.listdir(path.parent)  # noqa: PTH208, as a folder may hold thousands of tiles
        if name.lower().startswith(start) and name.lower().endswith(_SIDECAR_SUFFIXES)
    ]
    for sidecar in sidecars:
        with sidecar.open("rb") as file:
            if not file.read(16).startswith(_SIDECAR_MAGIC):
                raise InputError(f"its sidecar {sidecar.name} is not a TIFF or Erdas image; move it away")
    for sidecar in sidecars:
        with naming(sidecar.name), Raster(sidecar).opened():
            pass

"""No input reaches the network. Every address here is that of the test's own listener, on loopback."""

import socketserver
import threading
from contextlib import suppress
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pytest
import rasterio

from telluroid import InputError, describe, read_grid, read_heights, read_model, read_points

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")

VALUES = np.arange(1, 1025, dtype="float32").reshape(32, 32)
PLACE = rasterio.Affine(0.25, 0, 3, 0, -0.25, 46)
SOURCES = {
    "url": "{}/a.tif",
    "vsicurl": "/vsicurl/{}/a.tif",
    "streaming": "/vsicurl_streaming/{}/a.tif",
    "opendap": 'NETCDF:"{}/a.nc":z',
    "service": "<GDAL_WMTS><GetCapabilitiesUrl>{}/a</GetCapabilitiesUrl></GDAL_WMTS>",
}


@pytest.fixture
def address(tmp_path, monkeypatch):
    """The test fails if anything connects to it. No proxy stands in the way."""
    callers = []

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            callers.append(self.request.recv(80))
            self.request.sendall(b"HTTP/1.0 404 Not Found\r\n\r\n")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_address[1]}"
        listener.shutdown()
    assert callers == []


@pytest.fixture(params=SOURCES)
def remote(request, address):
    """A name that GDAL would fetch."""
    return SOURCES[request.param].format(address)


def write_raster(name, driver="GTiff"):
    with rasterio.open(name, "w", driver, 32, 32, 1, "EPSG:4326", PLACE, "float32") as raster:
        raster.write(VALUES, 1)


def mosaic(part, more=""):
    """It could serve as a mask too."""
    return (
        f'<VRTDataset rasterXSize="32" rasterYSize="32">{more}<GeoTransform>3,.25,0,46,0,-.25</GeoTransform>'
        '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        '<VRTRasterBand band="1" dataType="Float32"><SimpleSource>'
        f"<SourceFilename>{escape(part)}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )


def overviews_in(name):
    return f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{escape(name)}</MDI></Metadata>'


def assert_refused(*names):
    for name in names:
        with pytest.raises(InputError):
            read_grid(name)


def test_a_url_is_no_file_name(remote):
    for read in (describe, read_grid, read_heights, read_model, read_points):
        with pytest.raises(InputError):
            read(remote)


def test_a_mosaic_has_only_local_parts(remote):
    Path("inner.vrt").write_text(mosaic(remote))
    Path("outer.vrt").write_text(mosaic("inner.vrt"))
    write_raster("a.tif")
    Path("overviews.vrt").write_text(mosaic("a.tif", overviews_in(remote)))
    assert_refused("inner.vrt", "outer.vrt", "overviews.vrt")


@pytest.mark.parametrize("sidecar", ["a.tif.msk", "a.tif.MSK", "a.tif.ovr", "A.TIF.Ovr", "a.aux"])
def test_a_sidecar_that_is_a_mosaic(remote, sidecar):
    write_raster("a.tif")
    Path(sidecar).write_text(mosaic(remote))
    Path("whole.vrt").write_text(mosaic("a.tif"))
    assert_refused("a.tif", "whole.vrt")


@pytest.mark.parametrize("of", ["a.tif", "a.tif.msk"])
def test_overviews_that_are_said_to_lie_elsewhere(remote, of):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False):
        write_raster("a.tif")
        with rasterio.open("a.tif", "r+") as raster:
            raster.write_mask(VALUES > 1)
    Path(f"{of}.aux.xml").write_text(f"<PAMDataset>{overviews_in(remote)}</PAMDataset>")
    Path("whole.vrt").write_text(mosaic("a.tif"))
    assert_refused("a.tif", "whole.vrt")


def test_a_description_of_a_service(address):
    Path("service.img").write_text(SOURCES["service"].format(address))
    Path("whole.vrt").write_text(mosaic("service.img"))
    assert_refused("service.img", "whole.vrt")


def test_a_part_is_read_by_the_driver_that_checked_it(address):
    """With its header this is a file of raw values, which GDAL left to itself takes for a service."""
    write_raster("a.bil", "EHdr")
    Path("a.bil").write_bytes(SOURCES["service"].format(address).encode().ljust(VALUES.nbytes))
    Path("whole.vrt").write_text(mosaic("a.bil"))
    assert read_grid("whole.vrt").values[0, -1] == np.frombuffer(b"    ", "<f4")[0]


def test_a_header_that_links_to_another_file(remote):
    write_raster("a.ers", "ERS")
    np.testing.assert_array_equal(read_grid("a.ers")[::-1], VALUES)
    Path("a.ers").write_text(Path("a.ers").read_text().replace("ERStorage", "Translated"))
    Path("a").write_text(mosaic(remote))
    assert_refused("a.ers")


def test_a_coordinate_system_given_as_a_url(address):
    write_raster("a.tif")
    write_raster("b.tif")
    write_raster("c.bil", "EHdr")
    Path("a.tif.aux.xml").write_text(f"<PAMDataset><SRS>{address}/a</SRS></PAMDataset>")
    Path("b.vrt").write_text(mosaic("b.tif", f"<SRS>{address}/a</SRS>"))
    Path("c.prj").write_text(f"{address}/a")
    for name in ("a.tif", "b.vrt", "c.bil"):
        with suppress(InputError):
            read_grid(name)


@pytest.mark.parametrize("system", ["EPSG:4267", "+proj=longlat +ellps=clrk66 +nadgrids={}/a.tif"])
def test_proj_fetches_no_grid_though_its_network_is_on(address, system, run_telluroid, monkeypatch, tmp_path):
    monkeypatch.setenv("PROJ_NETWORK", "ON")
    monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", address)
    monkeypatch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(tmp_path))
    Path("a.asc").write_text("ncols 2\nnrows 2\nxllcorner -106\nyllcorner 35\ncellsize 0.1\n1 2\n3 4\n")
    Path("a.prj").write_text(system.format(address))
    assert "Traceback" not in run_telluroid("info", "a.asc").stderr


def test_xml_entities_and_links_in_workbooks_are_not_followed(address):
    entity = f'<!DOCTYPE a [<!ENTITY far SYSTEM "{address}/a">]>'
    Path("a.vrt").write_text(entity + mosaic("a.tif", "<SRS>&far;</SRS>"))
    assert_refused("a.vrt")
    book = openpyxl.Workbook()
    for row in (["lat", "lon", "height"], [45.5, 3.5, 7], [45.6, 3.6, f'=WEBSERVICE("{address}/a")']):
        book.active.append(row)
    book.active["A2"].hyperlink = f"{address}/a"
    book.save("a.xlsx")
    np.testing.assert_array_equal(read_points("a.xlsx")["height"], [7, np.nan])


def test_real_sidecars_and_nested_mosaics_are_read(address):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False, TIFF_USE_OVR=True):
        write_raster("a.tif")
        with rasterio.open("a.tif", "r+") as raster:
            raster.write_mask(VALUES > 1)
            raster.build_overviews([2])
    assert {"a.tif.msk", "a.tif.ovr"} <= {path.name for path in Path().iterdir()}
    np.testing.assert_array_equal(read_grid("a.tif")[::-1], np.where(VALUES > 1, VALUES, np.nan))
    write_raster("b & c.tif")
    Path("inner.vrt").write_text(mosaic("b & c.tif"))
    Path("outer.vrt").write_text(mosaic("inner.vrt"))
    np.testing.assert_array_equal(read_grid("outer.vrt")[::-1], VALUES)

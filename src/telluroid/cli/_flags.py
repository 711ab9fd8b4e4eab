"""Options that several commands share."""

from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from ..reference._earth import Earth


def option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


EllipsoidName = Annotated[str | None, option("Reference ellipsoid. Default: GRS80.", "NAME")]
SphereConstants = Annotated[
    tuple[float, float] | None, option("A spherical Earth, for model studies.", "RADIUS GAMMA")
]
Threads = Annotated[int | None, option("Default: all cores.", "N")]
ModelFile = Annotated[Path | None, option("Global model to remove and restore.", "FILE.gfc")]
ModelDegree = Annotated[int | None, option("Truncate the model at this degree.", "N")]
Bathymetry = Annotated[bool | None, option("Negative heights are the sea floor, or dry land.")]
Quantity = Annotated[
    str | None, option("anomaly, disturbance or (observed) gravity. Default: by the data's name.", "NAME")
]
Spacing = Annotated[float | None, option("Of the grid made from stations. Default: from the DEM.", "DEG")]
Noise = Annotated[float | None, option("Standard deviation of gravity that has no sigma column.", "MGAL")]
KeepBlunders = Annotated[bool, flag("--keep-blunders", "Give suspected blunders their full weight.")]
StationReport = Annotated[
    Path | None, option("Write each station's cross-validation, suspects flagged.", "FILE")
]
FittedDensity = Annotated[
    float | None, option("Of the terrain. Default: fitted to the stations, else 2670.", "KG/M3")
]
Density = Annotated[float, option("Of the rock. Default: 2670.", "KG/M3")]


def chosen_earth(ellipsoid: str | None, sphere: tuple[float, float] | None) -> "Earth | str":
    from ..reference._sphere import Sphere

    if sphere and ellipsoid:
        raise InputError("choose one of --sphere and --ellipsoid")
    return Sphere(*sphere) if sphere else ellipsoid or "GRS80"


def check_result(path: Path | None, others: list[Path | None], *, points: bool) -> None:
    """Refuse, before the work, a result that cannot be written or would replace one of the `others`."""
    from ..io._atomic import check_output
    from ..io._write import check_format

    if path:
        check_format(path, points=points)
        check_output(path, others)
        if any(other and other.resolve() == path.resolve() for other in others):
            raise InputError(f"{path}: two of this command's files have that name")


def write_main_grid(grids: "xr.Dataset", main: Hashable, path: Path) -> None:
    """Write all the grids, or the `main` one where the format holds no more."""
    from ..io._write import holds_only_grids, write_grid

    write_grid(grids[[main]] if holds_only_grids(path) else grids, path)

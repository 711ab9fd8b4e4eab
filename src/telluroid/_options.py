"""Every option, once. Keywords, flags, help and run files follow from this. Free of heavy imports.

A class is a group of options, and None leaves a choice to the data.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Annotated, Any, NamedTuple, get_args

from ._choices import APPROXIMATIONS, SOURCES, chosen
from ._errors import InputError, warn
from ._limits import MAX_DEGREE, MAX_ORDER, MAX_THREADS
from ._spelling import spelt

ROCK_DENSITY = 2670.0
DENSITIES = 100.0, 25_000.0  # the least and the greatest that are believed
QUANTITIES = ("anomaly", "disturbance", "gravity")
PLATFORMS = ("ground", "air", "sea", "altimetry")
LISTED = {"platform": ",", "water_level": ";"}  # options that may be repeated, and what joins their values

WaterLevel = str | float | Mapping[tuple[float, float], float | str] | None


class About(NamedTuple):
    """`check` is the names to choose from, or what a value must be and the test of that."""

    help: str
    metavar: str | None = None
    check: tuple[str, ...] | tuple[str, Callable[[Any], bool]] = ()


def _whole(low: int, high: float = float("inf")) -> tuple[str, Callable[[Any], bool]]:
    span = f"from {low} to {high}" if high < float("inf") else f"of at least {low}"
    return f"a whole number {span}", lambda value: isinstance(value, Integral) and low <= int(value) <= high


def _within(what: str, low: float, high: float) -> tuple[str, Callable[[Any], bool]]:
    return f"{what}, from {low:g} to {high:g}", lambda value: low <= value <= high


def _choice(name: str, text: str) -> About:
    return About(text.format(", ".join(APPROXIMATIONS[name])), "NAME", APPROXIMATIONS[name])


def in_bytes(memory: float | str) -> float:
    """Zero if `memory` is not a size. A bare number is gigabytes up to 128, and bytes from a million."""
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:e\+?\d+)?)\s*(?:([kmgt])(i?))?b?\s*", str(memory).lower())
    size = float(match[1]) if match else 0.0
    if match and match[2]:
        return size * (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1)
    return size * 1e9 if size <= 128 else size * (size >= 1e6)


def is_grid(value: object) -> bool:
    return hasattr(value, "dims")


def bounds_of(region: str | Sequence[float]) -> tuple[float, float, float, float]:
    """West, east, south and north, from four numbers or from W/E/S/N. East may lie across 180 degrees."""
    west, east, south, north = map(float, re.split("[/,]", region) if isinstance(region, str) else region)
    east += 360 * (east < west - 180)
    if not (-360 <= west < east <= west + 360 and west <= 360 and -90 <= south < north <= 90):
        raise ValueError(region)
    return west, east, south, north


def water_levels_in(option: Any) -> dict[tuple[float, float] | None, float]:
    """The level of the basin at each latitude and longitude, and first, under None, that of all others.

    A dry basin has minus infinity.
    """
    if isinstance(option, Mapping):
        pairs = list(option.items())
    else:
        parts = [] if option is None else [each.rpartition("=") for each in str(option).split(";")]
        pairs = [(re.split("[,/]", place) if place else None, level) for place, _, level in parts]
    levels: dict[tuple[float, float] | None, float] = {}
    for place, level in sorted(pairs, key=lambda pair: pair[0] is not None):
        if place is not None:
            lat, lon = map(float, place)
            place = lat, lon
        levels[place] = float("-inf" if str(level).strip().lower() == "dry" else level)
    if len(levels) < len(pairs) or not all(level <= 0 for level in levels.values()):
        raise ValueError(option)
    return levels


def platforms_in(option: Any) -> dict[str | None, str]:
    """The platform for each input or survey that is named, and under None that for all of them."""
    if isinstance(option, str):
        pairs = [
            (name or None, word) for name, _, word in (each.rpartition("=") for each in option.split(","))
        ]
    else:
        pairs = list(dict(option or {}).items())
    platforms = {name and name.strip(): str(word).strip().lower() for name, word in pairs}
    if len(platforms) < len(pairs) or not set(platforms.values()) <= set(PLATFORMS):
        raise ValueError(option)
    return dict(sorted(platforms.items(), key=lambda pair: pair[0] is not None))


_PLATFORM = (
    f"one of {', '.join(PLATFORMS)}, or pairs such as flights.csv=air,grid.nc=ground",
    lambda option: bool(platforms_in(option)),
)
_WATER_LEVEL = (
    "a height of at most 0 m, or dry; for one basin after its latitude and longitude, as in 31.5,35.5=-430",
    lambda option: bool(water_levels_in(option)),
)
_REGION = "W/E/S/N in degrees, such as 5/11/44/48 or 175/-178/-20/-15", lambda region: bool(bounds_of(region))
_CAP = "above 0 and at most 180 degrees", lambda cap: 0 < cap <= 180
_DAMPING = "auto, none or a wavelength in m", lambda how: how in ("auto", "none") or 1 <= float(how) < 1e300
_DENSITY = (
    "in kg/m^3, such as 2670",
    lambda density: is_grid(density) or density == 0 or DENSITIES[0] <= density <= DENSITIES[1],
)
_NOISE = _within("a standard deviation in mGal", 0, 1000)
_SIZE = "a size such as 8GB or 500MB", lambda memory: in_bytes(memory) > 0


class Group:
    def __post_init__(self: Any) -> None:
        for name in filter(DECLARED.__contains__, names_in(self)):
            object.__setattr__(self, name, checked(name, getattr(self, name)))

    def warn_if_given(self, names: str, reason: str) -> None:
        """Say of each of these options, unless it has its default, that it can have no effect."""
        for name in names.split():
            if is_grid(value := getattr(self, name)) or value != DECLARED[name].default:
                warn(f"{spelt(name, value if isinstance(value, bool) else None)} has no effect: {reason}")


# fmt: off
@dataclass(frozen=True, kw_only=True)
class SurveyOptions(Group):
    """Gravity, terrain and gridding"""

    quantity: Annotated[str | None, About(
        "What the gravity values are: anomaly, disturbance or gravity (observed). Default: taken from the "
        "data's name.", "NAME", QUANTITIES)] = None
    bathymetry: Annotated[bool | None, About(
        "Treat heights below zero as the sea floor, and holes in the DEM as sea. When this is off, low "
        "ground is dry land. Default: each basin is judged by its form and by the data in it.")] = None
    water_level: Annotated[WaterLevel, About(
        "The height in m of the water in the DEM's basins below zero, or dry. Write LAT,LON=LEVEL to set it "
        "for the one basin at that place. Default: each basin is judged by its form and by the data in it.",
        "[LAT,LON=]LEVEL", _WATER_LEVEL)] = None
    sea_level: Annotated[bool, About(
        "Take the ground to lie at sea level, for want of a DEM. In hills this is wrong by decimetres."
    )] = False
    terrain: Annotated[bool | None, About(
        "Remove and restore the residual terrain (RTM), using the DEM's full detail. Default: on for "
        "stations, and for a grid whose gravity follows the relief of a finer DEM.")] = None
    density: Annotated[float | None, About(
        "The density of the terrain in kg/m^3, as a number or a grid. Default: fitted to the stations, or "
        "2670 if there are none.", "KG/M3|GRID", _DENSITY)] = None
    region: Annotated[str | Sequence[float] | None, About(
        "The west, east, south and north bounds of the result, in degrees. Data outside them are still "
        "used as far as they matter. Default: the extent of the data.", "W/E/S/N", _REGION)] = None
    spacing: Annotated[float | None, About(
        "The spacing of the result's nodes, in degrees. Default: a gravity grid's own spacing; for "
        "stations, the DEM's, widened if it is needlessly fine.",
        "DEG", _within("in degrees", 1e-6, 30))] = None
    noise: Annotated[float | None, About(
        "The standard deviation of the gravity in mGal, where no sigma column gives it. On a grid, the "
        "equivalent sources smooth this much noise away. Default: estimated from the data.",
        "MGAL", _NOISE)] = None
    platform: Annotated[str | Mapping[str, str] | None, About(
        "Where the gravity was measured: ground, air, sea or altimetry. Write NAME=KIND to set it for one "
        "file or survey. Default: inferred from the data.", "[NAME=]KIND", _PLATFORM)] = None
    datum_survey: Annotated[str | None, About(
        "The name of the survey whose offset is held at zero. Default: the first ground survey, unless the "
        "other surveys disagree with it.", "NAME")] = None
    keep_blunders: Annotated[bool, About("Give suspected blunders their full weight.")] = False
    insist: Annotated[bool, About(
        "Use implausible inputs, stray stations and a poor DEM as they are.")] = False
    earth: Annotated[Any, About(
        "The reference ellipsoid: GRS80, WGS84, Krasovsky, Hayford, PZ-90 or GSK-2011. You may give its "
        "constants in SI units instead, as in a=6378137,rf=298.25,gm=3.986e14; b may replace rf, and ge may "
        "replace gm.", "NAME")] = "GRS80"
    threads: Annotated[int | None, About(
        "The number of threads to compute with. Default: one for each core.",
        "N", _whole(1, MAX_THREADS))] = None

    @property
    def rock_density(self) -> Any:
        """A number or a grid."""
        return ROCK_DENSITY if self.density is None else self.density


@dataclass(frozen=True, kw_only=True)
class ModelOptions(Group):
    """The global model and the datum"""

    model_degree: Annotated[int | None, About(
        "The highest degree of the global model to use. Default: the model's maximum degree.",
        "N", _whole(2))] = None
    zero_degree: Annotated[bool, About("Include the zero-degree term in the height anomaly.")] = True
    w0: Annotated[float | None, About(
        "The gravity potential W0 of the height datum, in m^2/s^2. Default: the ellipsoid's normal "
        "potential U0.", "M2/S2")] = None
    tide_system: Annotated[str | None, About(
        "The tide system of the result: tide-free, zero-tide or mean-tide. Default: the global model's own "
        "system.", "NAME")] = None
    atmosphere: Annotated[bool | None, About(
        "Add the atmospheric correction to all the gravity, or to none. Default: it is added to observed "
        "gravity, and anomalies and disturbances are taken to have it already.")] = None


@dataclass(frozen=True, kw_only=True)
class KernelOptions(Group):
    """The integrals"""

    kernel: Annotated[str | None, _choice("kernel",
        "The integration kernel: {}. Default: featherstone-evans-olliver for a region with a global model, "
        "or if a degree is given; otherwise unmodified.")] = None
    degree: Annotated[int | None, About(
        "The degree to which the kernel is modified. Default: about 200, adapted to the global model and to "
        "the extent of the data.", "N", _whole(2, MAX_DEGREE))] = None
    cap: Annotated[float | None, About(
        "The radius of the integration cap, in degrees. Default: 230 divided by the kernel's degree, if the "
        "kernel needs a cap.", "DEG", _CAP)] = None
    inner_zone: Annotated[str, _choice("inner_zone",
        "The rule for the innermost zone around each computation point: {}.")] = "band-limited"
    engine: Annotated[str | None, _choice("engine",
        "The way the integrals are summed: {}. Default: whichever is faster.")] = None


@dataclass(frozen=True, kw_only=True)
class SeriesOptions(Group):
    """The series"""

    order: Annotated[int | None, About(
        "The highest order of the series. Default: chosen from the steepest slope.",
        "N", _whole(0, MAX_ORDER))] = None
    damping: Annotated[str | float, About(
        "The wavelength in m below which the series is damped. Give auto to choose it from the steepest "
        "slope, or none for no damping.", "HOW", _DAMPING)] = "auto"
    level: Annotated[float | None, About(
        "The reference level H0 of the series, in m. Default: halfway between the lowest and the highest "
        "ground.", "METRES", _within("a height in m", -20_000, 20_000))] = None
    terms: Annotated[bool, About("Also give the contribution of each order of the series.")] = False
    control: Annotated[bool, About(
        "Also give the gradient check: the horizontal gradients of gravity, both computed and taken from "
        "the anomaly map. It needs no control points.")] = False
    rescale: Annotated[bool, About(
        "In the methods marych and arnold, multiply the first correction by the ratio of the mapped to the "
        "computed gradients.")] = False


@dataclass(frozen=True, kw_only=True)
class SourcesOptions(Group):
    """The equivalent sources"""

    source_depth: Annotated[float | None, About(
        "The depth of the equivalent sources below the ground, in grid cells. Default: chosen from the "
        "gravity.", "CELLS", _within("a depth in cells of the grid", 1, 4))] = None


@dataclass(frozen=True, kw_only=True)
class Options(SourcesOptions, SeriesOptions, KernelOptions, ModelOptions, SurveyOptions):
    """The solution"""

    method: Annotated[str | None, _choice("method",
        "The method of solution: {}. All but series and sources are classical forms, for study. Default: "
        "the series, or the sources if the ground is too steep for it.")] = None
    no_model: Annotated[bool, About(
        "Solve without a global model, for the field of the given gravity alone. That local field lacks "
        "tens of metres of zeta, and is no quasigeoid.")] = False
    second_opinion: Annotated[bool, About(
        "Solve by both the series and the equivalent sources, and also give their difference.")] = False
    cell_means: Annotated[bool | None, About(
        "Treat the gravity grid as means over its cells, not as values at its nodes. Default: whichever a "
        "finer DEM shows it to hold, and otherwise values at its nodes.")] = None
    fill_holes: Annotated[bool, About(
        "Fill the holes in a gravity grid by collocation, instead of refusing the grid.")] = False
    plumb_line_curvature: Annotated[bool, About(
        "Correct xi for the curvature of the normal plumb line, so that it refers to the ellipsoid's "
        "normal.")] = True
    uncertainty: Annotated[bool, About(
        "Give standard deviations of the results. They need stations, filled holes or a stated noise."
    )] = True
    error_budget: Annotated[bool, About(
        "Also give the part of each standard deviation that is due to each source of error.")] = False
    dem_error: Annotated[float | None, About(
        "The standard deviation of the DEM's heights in m, which adds to those of the results. Default: the "
        "scatter of the stations' heights about the DEM.",
        "METRES", _within("a standard deviation in m", 0, 1000))] = None
    geoid: Annotated[bool, About("Also give the geoid. A format that holds one grid then gets it.")] = False

    @property
    def fits_sources(self) -> bool:
        return self.second_opinion or self.method in (None, SOURCES)


@dataclass(frozen=True, kw_only=True)
class OutputOptions(Group):
    """Writing one grid"""

    keep_edge: Annotated[bool, About(
        "Write the nodes that are flagged near_edge even to a format that cannot flag them, such as .gtx, "
        ".tif or .isg. Without this they become no-data there.")] = False


@dataclass(frozen=True, kw_only=True)
class TileOptions(OutputOptions, Options):
    """Tiles"""

    memory: Annotated[str | float | None, About(
        "Solve in tiles, using at most this much memory, such as 8GB. Default: most of the free memory.",
        "SIZE", _SIZE)] = None
    workers: Annotated[int | None, About(
        "Solve in tiles on a local dask cluster of this many processes. Default: no cluster.",
        "N", _whole(1, 1024))] = None
    scheduler: Annotated[str | None, About(
        "Solve in tiles on the dask scheduler at this address. Default: no cluster.", "ADDRESS")] = None
    tile: Annotated[int | None, About(
        "The side of each tile, in nodes. Default: the largest that fits in memory.",
        "NODES", _whole(8))] = None

    @property
    def tiled(self) -> bool:
        return any(getattr(self, name) is not None for name in TileOptions.__annotations__)


@dataclass(frozen=True, kw_only=True)
class FileOptions(Group):
    """Reading grids and tables"""

    columns: Annotated[str | Sequence[str] | None, About(
        "The names of a table's columns in order, such as id,lat,lon,height,anomaly. The name _ skips a "
        "column. Default: taken from the file.", "NAMES")] = None
    variable: Annotated[str | None, About(
        "The variable, band, column, grid or sheet to read, by name or by number from 1. Default: chosen "
        "from the file's contents.", "NAME")] = None
    units: Annotated[str | None, About(
        "The unit of the values, such as mGal, Gal, m/s^2, um/s^2, m or ft. Default: the unit that the file "
        "states.", "UNIT")] = None
    no_data: Annotated[float | None, About(
        "The value that marks holes. Give nan to accept only the marker that the file declares. Default: "
        "common markers are recognised.", "VALUE")] = None
    crs: Annotated[str | None, About(
        "The reference system of projected coordinates, such as EPSG:32632. Default: the system that the "
        "file states.", "CRS")] = None
    encoding: Annotated[str | None, About(
        "The encoding of a text file, such as cp1251. Default: detected from the text.", "NAME")] = None
    lat_first: Annotated[bool | None, About(
        "Whether latitude comes before longitude in a table that has no header. Default: inferred from the "
        "values.")] = None


@dataclass(frozen=True, kw_only=True)
class ModelFileOptions(Group):
    """Reading a global model"""

    epoch: Annotated[str | float | None, About(
        "The date at which to evaluate a time-variable global model, such as 2010-07-01 or 2010.5. Default: "
        "the model's own epoch.", "DATE")] = None
    gm: Annotated[float | None, About(
        "The global model's GM in m^3/s^2, for a coefficient file that has no header.", "GM")] = None
    radius: Annotated[float | None, About(
        "The global model's reference radius in m, for a coefficient file that has no header.",
        "METRES")] = None
# fmt: on


class Option(NamedTuple):
    type: Any
    default: Any
    about: About
    group: type

    @property
    def is_for_reading(self) -> bool:
        return self.group in (FileOptions, ModelFileOptions)

    @property
    def kinds(self) -> tuple[Any, ...]:
        return get_args(self.type) or (str if self.type is Any else self.type,)


DECLARED = {
    name: Option(hint.__origin__, getattr(group, name), hint.__metadata__[0], group)
    for group in (
        *Options.__bases__[::-1],
        Options,
        OutputOptions,
        TileOptions,
        FileOptions,
        ModelFileOptions,
    )
    for name, hint in group.__annotations__.items()
}


def names_in(*groups: Any) -> list[str]:
    """The options of these groups. A name stands for itself."""
    members = ([each] if isinstance(each, str) else each.__dataclass_fields__ for each in groups)
    return [name for names in members for name in names]


def checked(name: str, value: Any) -> Any:
    """`value`, in its standard spelling if it is a choice."""
    check: Any = DECLARED[name].about.check
    if isinstance(value, float) and value.is_integer() and int in DECLARED[name].kinds:
        value = int(value)
    if not check or (value is None and DECLARED[name].default is None):
        return value
    if not callable(check[-1]):
        return chosen(name, value, check)
    with suppress(TypeError, ValueError):
        if check[1](value):
            return value
    raise InputError(f"{spelt(name)} must be {check[0]}, not {value!r}")

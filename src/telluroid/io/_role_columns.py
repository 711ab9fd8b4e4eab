"""A table's columns as its role needs them: the gravity of stations, the control's zeta, and the height."""

import re

import xarray as xr

from .._errors import InputError
from .._meaning import GRAVITY, HEIGHTS, KINDS, Meaning
from .._points import input_name, label_column
from .._units import kind_of
from .._vocabulary import ORTHOMETRIC, is_of_the_ground
from ._choice import AUXILIARY, choose, chosen_by_user
from ._remarks import check_geoid_size, check_meaning, report_unread
from ._source import Source
from .tables._columns import Columns, with_units

_LIKE_A_HEIGHT = re.compile(
    r"(?i)h(ei)?gh?t|elev|alt|hoog|haut|höhe|[cq]u?ota|высот|ht\b|(?<![a-z])[hz](?![a-z])|depth|level|^column"
)
_BESIDE_A_HEIGHT = re.compile(r"(?i)acc|unit|meth|type|code|datum|inst|corr(?!_depth)|^input_")


def numeric_names(data: xr.Dataset) -> list[str]:
    return [str(name) for name, column in data.items() if column.dtype.kind == "f"]


def points_for_role(columns: Columns, source: Source, known_gravity: str | None) -> xr.Dataset:
    """In customary units. `known_gravity` is the column that needs no choosing, if there is one."""
    points, role, used = columns.data.copy(), source.hints.role, ["lat", "lon", *HEIGHTS]
    if role == "gravity":
        points, name = _with_gravity(points, columns, source, known_gravity)
        used.append("sigma")
    elif role == "control":
        points = _with_chosen_control(points, source)
        used += ["zeta", "geoid", "xi", "eta", "sigma"]
    points = with_units(points, source)
    if role == "gravity" and "gravity" in points:
        found = Meaning("gravity", points["gravity"].attrs.get("units")).with_values(points["gravity"])
        points = points.rename(gravity=found.quantity)
    if role == "control":
        points = _with_levelled_difference(points)
    for each in filter(columns.headings.__contains__, used if role else ()):
        report_unread(source, columns.headings[each].label, columns.meaning_of(each))
    for each in filter(points.__contains__, ("zeta", "geoid") if role in ("control", None) else ()):
        check_geoid_size(source, points[each].values, "m")
    if role in ("positions", "gravity"):
        _check_possible_heights(columns, source, name if role == "gravity" else None)
    return points


def possible_heights(columns: Columns) -> list[str]:
    """The columns that have no use, and by their labels may hold the height.

    Beside a height that is used, only those count that surely are heights, and not the ground's.
    """
    labels = {label_column(columns.data, kind) for kind in ("survey", "line")}
    spare = [name for name in numeric_names(columns.data) if name not in (*KINDS, "sigma", "value", *labels)]
    if {*HEIGHTS} & {*columns.data}:
        spare = [
            name
            for name in spare
            if columns.meaning_of(name).quantity == "height" and not is_of_the_ground(name)
        ]
    return [
        name
        for name in spare
        if not (AUXILIARY.search(name) or _BESIDE_A_HEIGHT.search(name) or columns.data[name].isnull().all())
        and _may_be_height(name, columns.meaning_of(name))
    ]


def _may_be_height(name: str, meaning: Meaning) -> bool:
    if meaning.quantity:
        return meaning.quantity == "height"  # a depth is the water's
    return bool(_LIKE_A_HEIGHT.search(name) or kind_of(meaning.unit or "") == "length")


def _check_possible_heights(columns: Columns, source: Source, taken: str | None) -> None:
    """Points without heights are put on the ground, which a flight's are kilometres above."""
    others = ", ".join(name for name in possible_heights(columns) if name != taken)
    if not others or source.has_taken("columns"):
        return
    advice = source.option("columns", "NAMES")
    if not {*HEIGHTS} & {*columns.data}:
        raise InputError(
            f"no column is called height, and {others} may hold it; name the columns with {advice}: that "
            "one height or ellipsoidal_height, or anything else if it is neither"
        )
    source.warn(f"not taking {others} for the height; {advice} can name it so")


def _with_gravity(
    points: xr.Dataset, columns: Columns, source: Source, name: str | None
) -> tuple[xr.Dataset, str]:
    """With one column of gravity under a standard name and any others as input_NAME; and its old name."""
    no_gravity = (*HEIGHTS, "sigma", *(label_column(points, kind) for kind in ("survey", "line")))
    others = {each: columns.meaning_of(each) for each in numeric_names(points) if each not in no_gravity}
    if not others:
        advice = source.option("columns", "NAMES")
        listed = ", ".join(map(str, points.variables))
        raise InputError(f"no gravity among the columns {listed}; name them with {advice}")
    known = [each for each in others if each in GRAVITY]
    filled = [each for each in known if not points[each].isnull().all()] or known
    candidates = others if source.hints.variable or not known else {each: others[each] for each in filled}
    meaning = others[name := name or choose(source, candidates)]
    check_meaning(source, columns.headings[name].label if name in GRAVITY else name, meaning)
    spare = [other for other in known if other != name]
    points = points.drop_vars([f"input_{other}" for other in spare], errors="ignore")
    points = points.rename({other: f"input_{other}" for other in spare})
    if name in GRAVITY:
        return points, name
    # Its values tell whether it is observed.
    standard = "disturbance" if meaning.quantity == "disturbance" else "gravity"
    unit = {"units": meaning.unit} if meaning.unit else {}
    chosen = xr.Variable("point", points[name].values, unit | meaning.attrs)
    return points.assign({name: chosen}).rename({name: standard}), name


def _with_chosen_control(points: xr.Dataset, source: Source) -> xr.Dataset:
    name = chosen_by_user(source, numeric_names(points))
    if name in (None, "xi", "eta"):
        return points
    standard = "geoid" if Meaning.of(points[name]).quantity == "geoid" else "zeta"
    spare = [other for other in ("zeta", "geoid") if other in points and other != name]
    return points.rename({other: input_name(other, points) for other in spare}).rename({name: standard})


def _with_levelled_difference(points: xr.Dataset) -> xr.Dataset:
    """h - H is N where H is orthometric, and otherwise taken for zeta."""
    if not {*HEIGHTS} <= {*points} or {"zeta", "geoid"} & {*points}:
        return points
    levelled = Meaning.of(points["height"])
    attrs = {"units": "m"} | ({"tide_system": system} if (system := levelled.tide_system) else {})
    name = "geoid" if levelled.height_kind == ORTHOMETRIC else "zeta"
    return points.assign(
        {name: ("point", points["ellipsoidal_height"].values - points["height"].values, attrs)}
    )

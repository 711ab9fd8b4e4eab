"""The meaning of columns that have no names. Their order is inferred only where it is certain."""

import numpy as np

from ..._errors import InputError
from ..._spelling import spelt
from ..._units import Array
from .._hints import Role
from ._table import Table

# What follows the position, by the file's role and the number of further columns.
_LAYOUTS: dict[Role | None, list[tuple[str, ...]]] = {
    "positions": [(), ("height",)],
    "gravity": [(), ("value",), ("height", "value")],
    "control": [(), ("zeta",), ("height", "zeta"), ("height", "xi", "eta")],
    "heights": [(), ("value",), ("height", "value")],
    None: [(), ("value",), ("height", "value")],
}
_FEWEST_ON_LINE = 20  # rows with the same label, on average
_SEPARATION_PER_METRE = 6e-4  # of height: N - zeta under a Bouguer anomaly of 600 mGal


def inferred_names(table: Table) -> list[str]:
    names = _with_observed_gravity(table) or _by_role(table)
    return names + [f"column{index + 1}" for index in range(len(names), table.width)]


def _with_observed_gravity(table: Table) -> list[str] | None:
    """Gravity in mGal is unmistakable, and in a long row the position and the height stand just before it."""
    if table.width <= 4 or table.source.hints.role not in ("gravity", None):
        return None
    numeric = [column for column in range(table.width) if table.is_numeric(column)]
    sizes = {column: _typical(table.numbers(column)) for column in numeric}
    observed = [column for column in numeric if 970_000 < sizes[column] < 984_000]
    if len(observed) != 1:
        return None
    first = observed[0] - 3
    limits = {first: 360, first + 1: 360, first + 2: 20_000}
    if not all(sizes.get(column, np.inf) < limit for column, limit in limits.items()):
        return None
    # Whole numbers before a fraction may be degrees and minutes.
    if (first == 1 and table.width == 5) or not all((table.numbers(first + i) % 1).any() for i in (0, 1)):
        return None
    leading = [f"column{index + 1}" for index in range(first)]
    if first and not (table.is_numeric(0) and (table.numbers(0) % 1).any()):
        leading[0] = "line" if len(set(table.text(0))) < len(table) / _FEWEST_ON_LINE else "id"
    position = ["lat", "lon"] if _is_lat_first(table, first) else ["lon", "lat"]
    # Beside the line and the time of a flight, the height may well be ellipsoidal.
    names = [*leading, *position, "h" if "line" in leading else "height", "gravity"]
    table.source.warn(
        f"taking the columns for {','.join(names + ['_'] * (table.width - len(names)))}; "
        f"{table.source.option('columns', 'NAMES')} changes that"
    )
    return names


def _typical(values: Array) -> float:
    return float(np.median(np.abs(known))) if (known := values[np.isfinite(values)]).size else np.inf


def _by_role(table: Table) -> list[str]:
    first = int(_has_ids(table))
    if table.width < first + 2:
        raise InputError("a table needs a latitude and a longitude, and this has one column of numbers")
    position = ["lat", "lon"] if _is_lat_first(table, first) else ["lon", "lat"]
    role, further = table.source.hints.role, table.width - first - 2
    layouts = _LAYOUTS[role]
    names = ["id"] * first + position + list(layouts[min(further, len(layouts) - 1)])
    if role == "control" and further == 3 and _is_separation(*(table.numbers(i) for i in (-3, -1))):
        names[-2:] = ["zeta", "separation"]
        advice = table.source.option("columns", "NAMES")
        table.source.warn(f"taking the columns for {','.join(names)}; {advice} changes that")
    # A row that long may well be degrees, minutes and seconds.
    if (role and further > 3) or (role == "gravity" and (further > 2 or (first and further == 1))):
        example = ",".join([*names, *["_"] * (table.width - len(names))]).replace("value", "anomaly")
        raise InputError(
            f"the columns have no names; give them, as in {table.source.option('columns', example)}"
        )
    return names


def _angles(table: Table, column: int) -> Array:
    return table.numbers(column, angles=True)


def _has_ids(table: Table) -> bool:
    if table.width < 3:
        return False
    try:
        first = _angles(table, 0)
    except InputError:
        if not table.is_mostly_numeric(0):
            return True
        if not all(map(str.isalnum, table.text(0))):
            raise  # a damaged coordinate
        return True
    if table.hemisphere_axis(0) or table.hemisphere_axis(1):
        return not table.hemisphere_axis(0) or bool(table.hemisphere_axis(2) and table.hemisphere_axis(1))
    if (first % 1 != 0).any() or first.min() < 0 or not table.is_mostly_numeric(2):
        return False
    second, third = _angles(table, 1), _angles(table, 2)
    if (np.abs([second, third]) > 360).any():
        return False
    if first.max() > 360:
        return True
    counted = first.size > 1 and first[0] <= 1 and (np.diff(first) == 1).all()
    repeated = np.unique(first).size < first.size
    if repeated and not ((second % 1).any() and table.width > 3):
        return False
    written = [table.text(column)[0] for column in range(3)]
    if not written[0].isdecimal():
        return False
    fractional = table.width > 3 and not any(cell.lstrip("+-").isdecimal() for cell in written[1:])
    if fractional and (table.width > 4 or counted):
        return True
    if counted or fractional:
        options = (table.source.option("columns", names + ",...") for names in ("id,lat,lon", "lat,lon"))
        raise InputError(f"the first column may hold ids or whole degrees; give {' or '.join(options)}")
    return False


def _is_lat_first(table: Table, first: int) -> bool:
    for column, axis in ((first, "lat"), (first + 1, "lon")):
        if shown := table.hemisphere_axis(column):
            return shown == axis
    if table.source.hints.lat_first is not None:
        table.source.take("lat_first")
        return table.source.hints.lat_first
    one, other = (np.abs(_angles(table, column)) for column in (first, first + 1))
    if (one > 720).any() and (other > 720).any() and table.source.hints.crs is None:
        crs = table.source.option("crs", "EPSG:CODE")
        order = f"{spelt('lat_first', False)} if eastings come first"
        raise InputError(f"the coordinates are projected, not degrees; give {crs}, and {order}")
    # One mistyped latitude must not turn a whole survey round.
    slips = min(0.002 * one.size + 1, one.size - 1)
    past = [np.count_nonzero(column > 90) > slips for column in (one, other)]
    if all(past) and table.source.hints.crs is None:
        raise InputError(
            "both coordinates have values past 90, so neither is a latitude; are they projected? If they are "
            f"other columns, name all with {table.source.option('columns', 'NAMES')}"
        )
    if past[0] != past[1]:
        return bool(past[1])
    if first == 1 and table.spaced and table.width >= 4 and table.is_numeric(0):
        return True  # a GRAVSOFT list
    raise InputError(
        "no header names the latitude and longitude, and the numbers do not show which comes first; "
        f"give {spelt('lat_first', True)} or {spelt('lat_first', False)}"
    )


def _is_separation(height: Array, last: Array) -> bool:
    """Whether the last column is too small throughout to be a deflection, as N - zeta is."""
    return last.size >= 5 and bool((np.abs(last) <= 0.05 + _SEPARATION_PER_METRE * np.abs(height)).all())

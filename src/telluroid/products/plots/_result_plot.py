"""Maps of what `solve` and the other computations return."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ..._docstrings import documented
from ..._errors import InputError
from ..._grid import regular
from ..._meaning import Meaning
from ..._points import PointsLike, checked_points
from ..._spelling import suggestion
from ..._units import LONG_NAMES
from ._map_frames import Places
from ._maps import Panel, maps_of
from ._quantities import EFFECTS, PANELS, SIGMAS, SOLUTION

Stations = PointsLike | Sequence[PointsLike | xr.DataArray]

# Variables that tell which function made a result, and what is mapped of such a result.
_USUAL = {
    ("near_edge", "gradient"): (*SOLUTION, *SIGMAS),
    ("terrain_correction",): ("terrain_correction", "anomaly", "xi", "eta", "zeta"),
    ("potential", "zeta"): ("zeta", "anomaly", "xi", "eta"),
    ("zeta",): (*SOLUTION, *SIGMAS),
    ("anomaly",): ("anomaly", "sigma"),
    ("disturbance",): ("disturbance", "sigma"),
}
_MOST_UNASKED = 8


@documented()
def plot_result(
    result: xr.Dataset | xr.DataArray | pd.DataFrame | tuple[xr.Dataset, xr.Dataset | None],
    stations: Stations | None = None,
    *,
    variables: str | Sequence[str] | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Map the main variables of a result.

    Places flagged ``near_edge`` are hatched on a grid, and are triangles among points. Maps that invite
    comparison, such as those of xi and eta, share their colour scale.

    Parameters
    ----------
    result : xarray.Dataset, xarray.DataArray, pandas.DataFrame or Gridding
        Grids or points from `solve`, `grid_stations`, `terrain_effects` or `synthesize`, or any one grid.
        Its ``units`` attributes label the colours. A `Gridding` brings its own stations.
    stations : table of points or list of them, optional
        Gravity stations with ``lat`` and ``lon`` in degrees, as given to `solve` or as returned by `check`.
        They are dots on the first map and on the maps of standard deviations. Rows that `check` left out
        are not drawn.
    variables : str or list of str, optional
        The variables to map. The default is the main ones that the result has, the geoid among them.
    {own_figure}

    Returns
    -------
    matplotlib.figure.Figure
        One map for each variable. Its ``savefig`` writes a file, and a notebook shows it.

    Examples
    --------
    >>> import numpy as np, telluroid, xarray as xr
    >>> axis = np.linspace(0, 1, 21)
    >>> anomaly = xr.DataArray(20 * np.outer(np.sin(3 * axis), axis), {"lat": axis, "lon": axis})
    >>> result = telluroid.solve(anomaly, earth=telluroid.Sphere(6_371_000, 9.81))
    >>> figure = telluroid.plot_result(result, variables=["xi", "eta"])
    >>> figure.axes[0].get_title("left")
    'Deflection ξ, north'
    """
    if isinstance(result, tuple) and len(result) == 2:
        result, stations = result[0], result[1] if stations is None else stations
    dataset = _as_dataset(result)
    names = _usual_variables(dataset) if variables is None else _chosen_variables(dataset, variables)
    first, *others = (_panel(dataset, name) for name in names)
    is_of_grid = isinstance(stations, xr.Dataset) and not stations.variables  # as `check` returns it
    places = None if stations is None or is_of_grid else _places(stations)
    kept = dataset[list(dict.fromkeys([*names, *{"near_edge"} & set(dataset)]))]
    if "point" not in kept.dims:
        kept = xr.Dataset({name: regular(kept[name], "result") for name in kept})
    return maps_of(kept, [first._replace(with_stations=True), *others], places, figure=figure)


def _as_dataset(result: object) -> xr.Dataset:
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "value")
    if isinstance(result, pd.DataFrame) or (isinstance(result, xr.Dataset) and "point" in result.dims):
        return checked_points(result, "result")
    if not isinstance(result, xr.Dataset):
        raise InputError(f"result: expected an xarray Dataset or DataArray, not a {type(result).__name__}")
    if len(result.dims) < 2:
        raise InputError(
            f"result: a map needs a grid on lat and lon, or points; this has {tuple(result.dims)}"
        )
    return result


def _mappable(dataset: xr.Dataset) -> list[str]:
    dimensions = 1 if "point" in dataset.dims else 2
    return [
        str(name)
        for name, values in dataset.items()
        if values.ndim >= dimensions and "ring" not in values.dims and values.dtype.kind in "fiub"
    ]


def _usual_variables(dataset: xr.Dataset) -> list[str]:
    present = _mappable(dataset)
    usual = next((names for signs, names in _USUAL.items() if set(signs) <= set(present)), present)
    # Every solution has the separation, which is of interest only beside the geoid.
    idle = {"separation"} if "zeta" in present and "geoid" not in present else set()
    names = [name for name in usual if name in present and name not in idle]
    if not names or (usual is present and len(names) > _MOST_UNASKED):
        raise InputError(f"result: choose the variables to map among {', '.join(present) or 'nothing'}")
    return names


def _chosen_variables(dataset: xr.Dataset, variables: str | Sequence[str]) -> list[str]:
    names, present = [variables] if isinstance(variables, str) else list(variables), _mappable(dataset)
    if not names:
        raise InputError(f"variables: choose at least one among {', '.join(present)}")
    for name in names:
        if name not in present:
            advice = suggestion(name, present) or f"; it has {', '.join(present)}"
            raise InputError(f"variables: the result has no {name} to map{advice}")
    return names


def _panel(dataset: xr.Dataset, name: str) -> Panel:
    are_effects = "terrain_correction" in dataset and "gradient" not in dataset
    panel = (PANELS | EFFECTS if are_effects else PANELS).get(name, Panel(name, name))
    described = str(dataset[name].attrs.get("long_name", ""))
    # Another's "anomaly" may be a Bouguer anomaly.
    is_foreign = name not in PANELS or (name in LONG_NAMES and described not in (name, LONG_NAMES[name]))
    is_foreign |= Meaning.of(dataset[name]).is_local and name in ("zeta", "geoid")
    return panel._replace(title=described) if described and is_foreign else panel


def _places(stations: Stations) -> Places:
    tables = [_used_rows(each) for each in (stations if isinstance(stations, (list, tuple)) else [stations])]
    lat, lon = (np.concatenate([[], *(table[axis].values for table in tables)]) for axis in ("lat", "lon"))
    return lat, lon


def _used_rows(stations: object) -> xr.Dataset | xr.DataArray:
    if isinstance(stations, xr.DataArray):
        return regular(stations, "stations").stack(point=("lat", "lon")).dropna("point")
    if not isinstance(stations, (Mapping, pd.DataFrame)):
        raise InputError(f"stations: expected a table of points, not a {type(stations).__name__}")
    if "action" in stations:  # a row that was left out may have no usable position
        used = np.asarray(stations["action"]) != "left out"
        stations = {axis: np.asarray(stations[axis])[used] for axis in ("lat", "lon") if axis in stations}
    return checked_points(stations, "stations")

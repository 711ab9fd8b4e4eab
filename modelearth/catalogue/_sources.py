"""Equivalent sources, and the series beside them on the same Earths."""

from typing import Any

import xarray as xr

from .._registry import register_method
from .._timing import off_the_clock
from ..earths._earth import ModelEarth
from ._end_to_end import differences, from_files, rebuilt
from ._surface import solve, solve_at_stations

# Metres north and east of the cone's axis, and below its summit. None is under a node or on a source.
MASSES = ((130, -210, 2000), (-170, 90, 1500), (230, 160, 1750), (600, 300, 2400), (-90, -340, 3100))

_BY_SOURCES = {"method": "sources"}

register_method(
    "sources",
    description="Equivalent sources, with every setting left to telluroid.",
    on=["cone-30", "cone-30-noisy"],
    on_full=[
        "relief",
        "global-model",
        "cone-45",
        "cone-30-coarse",
        "masses-grs80",
        "rock-grid",
    ],
    options=_BY_SOURCES,
    covers=_BY_SOURCES,
)(solve)
register_method(
    "sources-disturbances",
    description="The sources, fitted to gravity disturbances.",
    on_full=["ridge", "global-model"],
    options=_BY_SOURCES | {"quantity": "disturbance"},
)(solve)
for _name, _where, _above in (("at-points", "on", 0.0), ("aloft", "2 km above", 2000.0)):
    register_method(
        f"sources-{_name}",
        description=f"The sources at stations {_where} the ground.",
        on_full=["cone-30", "global-model"],
        options=_BY_SOURCES | {"above": _above},
    )(solve_at_stations)
register_method(
    "sources-from-files",
    description="From the exported files, with the terrain removed and the sources as the solver.",
    on_full=["rock-grid", "rock-mountains", "rock-coast"],
    options=_BY_SOURCES,
    misfits=True,
)(from_files)


def with_mass_moved(earth: ModelEarth, **options: Any) -> xr.Dataset:
    def errors(north: float, east: float, depth: float) -> xr.Dataset:
        moved = rebuilt(earth, mass_north=north, mass_east=east, mass_depth=depth)
        with off_the_clock():
            truth = moved.truth()
        return differences(solve(moved, **options), truth)

    return xr.concat([errors(*mass) for mass in MASSES], "mass")


for _solver in ("series", "sources"):
    register_method(
        f"{_solver}-moved-mass",
        description=f"The {_solver}, with the cone's inner mass in {len(MASSES)} places off the nodes.",
        on_full=["cone-30", "cone-45"],
        options={"method": _solver},
        misfits=True,
    )(with_mass_moved)


@register_method("second-opinion", on_full=["cone-30", "cone-45"], quantities=("zeta", "xi", "eta"))
def corrected_by_second_opinion(earth: ModelEarth, **options: Any) -> xr.Dataset:
    """The series minus its mapped difference from the sources: the part of its error that the map misses."""
    result = solve(earth, method="series", second_opinion=True, **options)
    with xr.set_options(keep_attrs=True):
        return xr.Dataset(
            {name: result[name] - result[f"{name}_series_minus_sources"] for name in ("zeta", "xi", "eta")}
        )

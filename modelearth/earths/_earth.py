"""A model Earth: a field, a relief and a reference body, sampled over a region."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

import telluroid

from .._units import QUANTITIES, Array
from ..surveys._faults import with_blunders, with_depths
from ..surveys._from_orbit import altimetry, gnss_benchmarks
from ..surveys._ground import ground_survey
from ..surveys._lines import flights, ship_tracks
from ..surveys._readings import OBSERVABLE, readings
from ..surveys._sampling import Sampling
from ._fields import Field
from ._legendre import Coefficients
from ._reference import Reference, Sphere, local_axes
from ._region import Region
from ._reliefs import Relief

Points = xr.Dataset | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class ModelEarth:
    """An Earth whose disturbing potential T is known exactly, on and above its `relief`.

    It poses the linear problem. With gamma the `reference`'s gravity at the point and h its normal:

        zeta = T/gamma,  disturbance = -dT/dh,  anomaly = disturbance + T (dgamma/dh)/gamma,
        xi = -(dT/dnorth)/gamma + the tilt of the normal plumb line,  eta = -(dT/deast)/gamma

    `model_degree`, if given, is the degree of the global model that comes with the observations.

    >>> from modelearth import Cone, PointMasses
    >>> region = Region.around(45, 10, half_width=30_000, spacing=1000)
    >>> earth = ModelEarth(PointMasses.buried(45, 10, 6000, ground=4000), region, relief=Cone(45, 10))
    >>> round(earth.truth({"lat": 45, "lon": 10}).disturbance.item(), 3)
    100.0
    """

    field: Field
    region: Region
    _: KW_ONLY
    relief: Relief | None = None
    reference: Reference = Sphere()  # noqa: RUF009 (it is frozen)
    sampling: Sampling = Sampling()  # noqa: RUF009
    model_degree: int | None = None

    def __post_init__(self) -> None:
        lat, lon, height = self.field.sources()
        if lat.size and (exposed := height >= self.ground(lat, lon)).any():
            first = exposed.argmax()
            raise telluroid.InputError(
                f"the mass at latitude {lat[first]:g}, longitude {lon[first]:g}, height {height[first]:g} m "
                "is not under the ground"
            )

    def truth(self, at: Region | Points | None = None) -> xr.Dataset:
        """The exact height, potential, anomaly, disturbance, zeta, xi, eta and gradient, with their units.

        `at` is another `Region`, or points with `lat`, `lon` and perhaps `height`, or a Dataset with its
        own grid. By default it is the model's own nodes. Points without a height stand on the ground.
        """
        if at is None:
            return self._truth_on_nodes.copy(deep=True)
        table = _located(at)
        lat, lon = _positions(table)
        height = table["height"].broadcast_like(lat).values.ravel() if "height" in table else None
        return _labelled(self._evaluate(lat.values.ravel(), lon.values.ravel(), height), table)

    def observations(self) -> xr.Dataset:
        """What a survey gives, as `sampling` says: `anomaly`, `disturbance` (mGal) and `height` (m)."""
        return self._on_ground[[name for name in (*OBSERVABLE, "sigma") if name in self._on_ground]].copy(
            deep=True
        )

    def surveys(self) -> dict[str, xr.Dataset]:
        """All that `sampling` asks for, of "ground", "air", "ship", "altimetry" and "gnss".

        Beside the readings, a table has what only a model Earth can tell: each row's `survey`, `line`,
        `noise` and `offset`, and on the ground and at sea its `fault` and `fault_size`.
        """
        return {name: table.copy(deep=True) for name, table in self._surveys.items()}

    def heights(self, region: Region | None = None) -> xr.DataArray:
        """The exact height grid (m), on the model's own nodes or those of another `region`."""
        nodes = _located(region or self._extent)
        lat, lon = (axis.values.ravel() for axis in _positions(nodes))
        return _labelled({"height": self._solid(lat, lon)}, nodes)["height"]

    def control_points(self, count: int = 50, *, above: float = 0.0, seed: int = 0) -> xr.Dataset:
        """The truth at `count` seeded points in the region's core, `above` metres over the ground."""
        lat, lon = self.region.scatter(count, np.random.default_rng([seed, 1]), self.region.core)
        return self.truth({"lat": lat, "lon": lon, "height": self.ground(lat, lon) + above})

    def global_model(self, degree: int | None = None) -> telluroid.GlobalModel | None:
        """The Earth's own coefficients to `degree`, by default `model_degree`; None if neither is given."""
        if (degree := degree or self.model_degree) is None:
            return None
        body = self._centred_body()
        terms = self._coefficients(body, degree) * body.radius / body.gm
        normal = body.zonal_coefficients()[: degree + 1]
        terms[: normal.size, 0] += normal
        return telluroid.GlobalModel(terms.real.copy(), terms.imag.copy(), body.gm, body.radius, "modelearth")

    @property
    def earth(self) -> "telluroid.Sphere | telluroid.Ellipsoid":
        """The reference body, as telluroid's `earth` option takes it."""
        if isinstance(body := self.reference, Sphere):
            return telluroid.Sphere(body.radius, body.gravity)
        return telluroid.Ellipsoid(
            semimajor_axis=body.radius,
            flattening=body.flattening,
            gm=body.gm,
            angular_velocity=body.angular_velocity,
        )

    def ground(self, lat: Array, lon: Array) -> Array:
        """The normal heights (m) of the ground, at one-dimensional arrays of latitudes and longitudes."""
        heights = np.zeros(np.shape(lat)) + (self.relief(lat, lon) if self.relief else 0)
        return heights.round(9)  # a Gaussian's tail would otherwise be written out as 1e-143

    @property
    def _extent(self) -> Region:
        """The nodes of the Earth's DEM."""
        return self.region

    def _solid(self, lat: Array, lon: Array) -> Array:
        """The ground, or under a sea its floor."""
        return self.ground(lat, lon)

    def _depth(self, lat: Array, lon: Array) -> Array:
        return np.zeros(lat.shape)

    def _at_sea(self, lat: Array, lon: Array) -> np.ndarray:
        return self._depth(lat, lon) > 0

    def _centred_body(self) -> Reference:
        return self.reference

    def _coefficients(self, body: Reference, degree: int) -> Coefficients:
        return self.field.coefficients(body, degree)

    def _evaluate(self, lat: Array, lon: Array, height: Array | None = None) -> dict[str, Array]:
        height = self.ground(lat, lon) if height is None else height.astype(float)
        return {"height": height, **self._quantities(lat, lon, height)}

    def _quantities(self, lat: Array, lon: Array, height: Array) -> dict[str, Array]:
        north, east, up = local_axes(lat, lon)
        position = self.reference.position(lat, lon, height)
        potential, gradient, curvature = self.field.derivatives(self.reference, position, up)
        normal, upward = self.reference.normal_gravity(lat, height), np.vecdot(gradient, up)
        return {
            "potential": potential,
            "anomaly": -upward + normal.decay * potential,
            "disturbance": -upward,
            "zeta": potential / normal.magnitude,
            "xi": -np.vecdot(gradient, north) / normal.magnitude + normal.tilt,
            "eta": -np.vecdot(gradient, east) / normal.magnitude,
            "gradient": -curvature + normal.decay * upward + normal.decay_gradient * potential,
        }

    @cached_property
    def _truth_on_nodes(self) -> xr.Dataset:
        return self.truth(self.region)

    @cached_property
    def _on_ground(self) -> xr.Dataset:
        if self.sampling.stations:
            return with_blunders(self, ground_survey(self))
        exact = self._cell_means() if self.sampling.cell_means else self.truth()
        noise = np.random.default_rng(self.sampling.seed).standard_normal(exact["height"].shape)
        return readings(self, exact, self.sampling.noise * noise)

    @cached_property
    def _surveys(self) -> dict[str, xr.Dataset]:
        surveys, sampling = {"ground": self._on_ground}, self.sampling
        if sampling.flight_spacing:
            surveys["air"] = flights(self)
        if sampling.ship_tracks:
            surveys["ship"] = with_depths(self, ship_tracks(self))
        if sampling.altimetry_spacing:
            surveys["altimetry"] = altimetry(self)
        if sampling.gnss_points:
            surveys["gnss"] = gnss_benchmarks(self)
        return surveys

    def _cell_means(self) -> xr.Dataset:
        """Means by area, from three Gauss points each way in every cell."""
        nodes, (abscissae, weights) = _located(self.region), np.polynomial.legendre.leggauss(3)
        lat, lon = (axis.values.ravel() for axis in _positions(nodes))
        south, north = (np.clip(lat + side * self.region.dlat / 2, -90, 90) for side in (-1, 1))
        sums: dict[str, Any] = {}
        area = np.zeros(lat.shape)
        for row, column in np.ndindex(3, 3):
            parallel = (north + south + abscissae[row] * (north - south)) / 2
            weight = weights[row] * weights[column] * np.cos(np.radians(parallel))
            area += weight
            for name, values in self._evaluate(
                parallel, lon + abscissae[column] * self.region.dlon / 2
            ).items():
                sums[name] = sums.get(name, 0) + weight * values
        return _labelled({name: total / area for name, total in sums.items()}, nodes)


def _located(at: Region | Points) -> xr.Dataset:
    if isinstance(at, Region):
        return xr.Dataset(coords=dict(zip(("lat", "lon"), at.axes(), strict=True)))
    if "lat" not in at or "lon" not in at:
        raise telluroid.InputError("the truth is given at points with the coordinates lat and lon")
    if isinstance(at, xr.Dataset):
        return at
    names = [name for name in ("lat", "lon", "height") if name in at]
    columns = np.broadcast_arrays(*(np.asarray(at[name], float) for name in names))
    return xr.Dataset({name: ("point", column.ravel()) for name, column in zip(names, columns, strict=True)})


def _positions(table: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    return xr.broadcast(table["lat"], table["lon"])


def _labelled(quantities: dict[str, Array], table: xr.Dataset) -> xr.Dataset:
    like = _positions(table)[0]
    result = xr.Dataset(
        coords={
            name: (table[name].dims, table[name].values, {"units": f"degrees_{direction}"})
            for name, direction in (("lat", "north"), ("lon", "east"))
        }
    )
    for name, values in quantities.items():
        unit, in_si, description = QUANTITIES[name]
        result[name] = (
            like.dims,
            values.reshape(like.shape) / in_si,
            {"units": unit, "long_name": description},
        )
    return result

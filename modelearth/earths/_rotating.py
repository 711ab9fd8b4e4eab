"""Whole rotating Earths, with nothing linearised: Monin's model and Filippov's test Earth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import telluroid

from .._units import Array
from ._earth import ModelEarth
from ._reference import LevelEllipsoid, local_axes

GravityField = Callable[[Array], tuple[Array, Array]]  # positions to the potential and the vector

_STEP = 25.0  # m, for the anomaly's vertical gradient
_NEWTON_STEPS = 2  # each squares the error over the radius, so 200 m falls to 1e-11 m


@dataclass(frozen=True, eq=False, kw_only=True)
class RotatingEarth(ModelEarth):
    """An Earth whose gravity potential W is that of the level ellipsoid `body` plus `field`.

    Both are centred `offset` (x, y, z in m) from the centre of `reference`, and W0 is the body's surface
    potential. A point P of normal height H has W0 - W(P) = U0 - U(H), and there

        zeta = h(P) - H,  anomaly = g(P) - gamma(H),  disturbance = g(P) - gamma(P),  potential = W(P) - U(P)

    xi and eta are the astronomic less the geodetic coordinates. The truth also holds `gravity` (mGal),
    `geopotential_number` and `ellipsoidal_height`. `relief` gives normal heights, or with
    `ellipsoidal_relief` heights above the reference.

    >>> import modelearth
    >>> round(float(modelearth.model("monin").truth({"lat": 45, "lon": 0}).zeta[0]), 4)
    -49.917
    """

    body: LevelEllipsoid
    reference: LevelEllipsoid = LevelEllipsoid()  # noqa: RUF009 (it is frozen)
    offset: tuple[float, float, float] = (0.0, 0.0, 0.0)
    ellipsoidal_relief: bool = False

    def _centred_body(self) -> LevelEllipsoid:
        if any(self.offset):
            raise telluroid.InputError("an off-centre model Earth has no global model")
        return self.body

    def _gravity_field(self, position: Array) -> tuple[Array, Array]:
        centred = position - self.offset
        potential, gravity = self.body.gravity_field(centred)
        disturbing = self.field.derivatives(self.body, centred, np.zeros_like(centred))
        return potential + disturbing.potential, gravity + disturbing.gradient

    def _field_near(self, lat: Array, lon: Array, height: Array) -> GravityField:
        """The gravity field on the normals through these points, within some tens of metres of them."""
        return self._gravity_field

    def _height_of(
        self,
        potential: Array,
        gravity_field: GravityField,
        lat: Array,
        lon: Array,
        near: Array,
    ) -> Array:
        """Where the reference's normal meets the level surface of this potential."""
        up = local_axes(lat, lon)[2]
        for _ in range(_NEWTON_STEPS):
            here, gravity = gravity_field(self.reference.position(lat, lon, near))
            near = near + (potential - here) / np.vecdot(gravity, up)
        return near

    def ground(self, lat: Array, lon: Array) -> Array:
        height = super().ground(lat, lon)
        if not self.ellipsoidal_relief:
            return height
        number = (
            self.body.surface_potential - self._gravity_field(self.reference.position(lat, lon, height))[0]
        )
        normal = self.reference.surface_potential - number
        return self._height_of(normal, self.reference.gravity_field, lat, lon, height)

    def _quantities(self, lat: Array, lon: Array, height: Array) -> dict[str, Array]:
        def size(field: GravityField, at: Array) -> Array:
            return np.linalg.norm(field(self.reference.position(lat, lon, at))[1], axis=-1)

        normal_field, own_field = self.reference.gravity_field, self._field_near(lat, lon, height)
        number = self.reference.surface_potential - normal_field(self.reference.position(lat, lon, height))[0]
        h = self._height_of(self.body.surface_potential - number, own_field, lat, lon, height)
        position = self.reference.position(lat, lon, h)
        potential, vector = own_field(position)
        g, gamma = np.linalg.norm(vector, axis=-1), size(normal_field, height)
        north, east, up = (np.vecdot(-vector, axis) for axis in local_axes(lat, lon))
        rise = _STEP * gamma / up  # of P, when its normal height rises by one step
        above, below = (
            size(own_field, h + side * rise) - size(normal_field, height + side * _STEP) for side in (1, -1)
        )
        return {
            "potential": potential - normal_field(position)[0],
            "anomaly": g - gamma,
            "disturbance": g - size(normal_field, h),
            "zeta": h - height,
            "xi": np.arctan2(north, up),
            "eta": np.arctan2(east, up),
            "gradient": (above - below) / (2 * _STEP),
            "gravity": g,
            "geopotential_number": number,
            "ellipsoidal_height": h,
        }

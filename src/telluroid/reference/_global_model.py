"""A global geopotential model, as spherical-harmonic coefficients."""

from dataclasses import dataclass, field

from .._units import Array


@dataclass(frozen=True, eq=False)
class GlobalModel:
    """Fully normalised coefficients, indexed ``[degree, order]``, with their GM (m^3/s^2) and radius (m)."""

    cosine: Array = field(repr=False)
    sine: Array = field(repr=False)
    gm: float
    radius: float
    name: str = "unnamed"
    tide_system: str | None = None  # "tide-free", "zero-tide", "mean-tide", or None if unknown
    error_degree_variances: Array | None = field(default=None, repr=False)

    @property
    def max_degree(self) -> int:
        return self.cosine.shape[0] - 1

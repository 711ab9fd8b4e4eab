"""The spectra of what is wrong or unknown in the gravity, for the kernel and for the error budget."""

from dataclasses import dataclass

import numpy as np

from .._units import MGAL, Array

_CELL = float(np.radians(5 / 60))
_SURVEY_DEGREE = 100.0  # about as wide as a survey that shares one offset


@dataclass(frozen=True, eq=False)
class DegreeVariances:
    """Of the gravity anomaly, in SI."""

    model: Array  # of the global model's errors, for each of its degrees
    white: float = (
        MGAL * _CELL
    ) ** 2  # the variance of the data's errors, times the steradians that each has
    offset: float = (0.1 * MGAL) ** 2
    # The signal's scales: their depths over the Earth's radius, and their variances. None for a usual field.
    scales: tuple[Array, Array] | None = None
    trusted: int | None = None  # the degree beyond which the data show that signal; by default the model's

    def of_data(self, n: Array) -> Array:
        widely_shared = 2 * n / _SURVEY_DEGREE**2 * np.exp(-((n / _SURVEY_DEGREE) ** 2))
        return self.white * (2 * n + 1) / (4 * np.pi) + self.offset * widely_shared

    def of_signal(self, n: Array) -> Array:
        """What the model leaves out. A usual field is that of Tscherning and Rapp (1974)."""
        if self.scales is None:
            usual = np.maximum(n, 3)
            variances = (
                425.28 * MGAL**2 * (usual - 1) / ((usual - 2) * (usual + 24)) * 0.999617 ** (usual + 2)
            )
        else:
            depths, weights = self.scales
            variances = n * (np.exp(-n[..., None] * depths) @ (weights * depths**2))
        return variances * (n > (self.trusted or self.model.size - 1))

    def of_model(self, n: Array) -> Array:
        return np.interp(n, np.arange(self.model.size), self.model, right=0)

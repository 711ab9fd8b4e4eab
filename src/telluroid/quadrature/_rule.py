"""The choices that define the integrals."""

from dataclasses import dataclass

from .._choices import chosen
from .._errors import InputError
from .._options import KernelOptions, checked, names_in
from ._degree_variances import DegreeVariances

_WITH_BOTH = ("heck-gruninger", "vanicek-kleusberg", "featherstone-evans-olliver", "least-squares")
KERNELS_WITH_DEGREE, KERNELS_WITH_CAP = ("wong-gore", *_WITH_BOTH), ("meissl", *_WITH_BOTH)


@dataclass(frozen=True)
class Quadrature:
    quantity: str = "anomaly"
    kernel: str = "unmodified"
    degree: int | None = None
    cap: float | None = None  # degrees
    inner_zone: str = "band-limited"
    engine: str | None = None
    threads: int | None = None
    spectra: DegreeVariances | None = (
        None  # for the least-squares kernel; by default usual ones, and no errors
    )

    def __post_init__(self) -> None:
        for option in (*names_in(KernelOptions), "threads"):
            object.__setattr__(self, option, checked(option, getattr(self, option)))
        object.__setattr__(self, "quantity", chosen("quantity", self.quantity, ("anomaly", "disturbance")))
        if self.kernel in KERNELS_WITH_DEGREE and self.degree is None:
            raise InputError(f"the {self.kernel} kernel needs a degree")
        if self.kernel in KERNELS_WITH_CAP and self.cap is None:
            raise InputError(f"the {self.kernel} kernel needs a cap")

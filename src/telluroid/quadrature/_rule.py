"""The choices that define the integrals."""

from dataclasses import dataclass

from .._choices import chosen
from .._errors import InputError
from .._options import KernelOptions, checked, names_in

KERNELS_WITH_DEGREE = ("wong-gore", "heck-gruninger", "vanicek-kleusberg", "featherstone-evans-olliver")
KERNELS_WITH_CAP = ("meissl", "heck-gruninger", "vanicek-kleusberg", "featherstone-evans-olliver")


@dataclass(frozen=True)
class Quadrature:
    quantity: str = "anomaly"
    kernel: str = "unmodified"
    degree: int | None = None
    cap: float | None = None  # degrees
    inner_zone: str = "band-limited"
    engine: str | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        for option in (*names_in(KernelOptions), "threads"):
            object.__setattr__(self, option, checked(option, getattr(self, option)))
        object.__setattr__(self, "quantity", chosen("quantity", self.quantity, ("anomaly", "disturbance")))
        if self.kernel in KERNELS_WITH_DEGREE and self.degree is None:
            raise InputError(f"the {self.kernel} kernel needs a degree")
        if self.kernel in KERNELS_WITH_CAP and self.cap is None:
            raise InputError(f"the {self.kernel} kernel needs a cap")

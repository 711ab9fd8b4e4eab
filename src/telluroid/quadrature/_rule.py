"""The choices that define the integrals."""

from dataclasses import dataclass
from numbers import Integral

from .._choices import chosen
from .._errors import InputError
from .._limits import MAX_DEGREE, thread_count

KERNELS_WITH_DEGREE = ("wong-gore", "heck-gruninger", "vanicek-kleusberg", "featherstone-evans-olliver")
KERNELS_WITH_CAP = ("meissl", "heck-gruninger", "vanicek-kleusberg", "featherstone-evans-olliver")


@dataclass(frozen=True, kw_only=True)
class Quadrature:
    quantity: str = "anomaly"
    kernel: str = "unmodified"
    degree: int | None = None
    cap: float | None = None  # degrees
    inner_zone: str = "band-limited"
    engine: str | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        for option in ("kernel", "inner_zone", *(["engine"] if self.engine else [])):
            object.__setattr__(self, option, chosen(option, getattr(self, option)))
        object.__setattr__(self, "quantity", chosen("quantity", self.quantity, ("anomaly", "disturbance")))
        thread_count(self.threads)
        if self.cap is not None and not 0 < self.cap <= 180:
            raise InputError(f"the cap must be above 0 and at most 180 degrees, not {self.cap:g}")
        if self.degree is not None and not (
            isinstance(self.degree, Integral) and 2 <= self.degree <= MAX_DEGREE
        ):
            raise InputError(
                f"the kernel's degree must be a whole number from 2 to {MAX_DEGREE}, not {self.degree}"
            )
        if self.kernel in KERNELS_WITH_DEGREE and self.degree is None:
            raise InputError(f"the {self.kernel} kernel needs a degree")
        if self.kernel in KERNELS_WITH_CAP and self.cap is None:
            raise InputError(f"the {self.kernel} kernel needs a cap")

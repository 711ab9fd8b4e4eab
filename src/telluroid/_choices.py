"""Every approximation that can be selected by name. Free of heavy imports, for the command line."""

from collections.abc import Mapping
from types import MappingProxyType

from ._errors import InputError

SOURCES = "sources"  # the one method that is not a form of the series

APPROXIMATIONS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "kernel": (
            "unmodified",
            "wong-gore",
            "meissl",
            "heck-gruninger",
            "vanicek-kleusberg",
            "featherstone-evans-olliver",
            "least-squares",
        ),
        "inner_zone": ("band-limited", "disc"),
        "engine": ("fft", "direct"),
        "method": ("series", "marych", "arnold", "molodensky", "template", SOURCES),
        "normal_series": ("2.9", "2.12", "2.13", "3.3", "3.6"),
        "gravity_formula": ("helmert", "cassinis"),
        "figure_form": ("series", "untruncated", "exact"),
    }
)


def chosen(option: str, name: str, allowed: tuple[str, ...] | None = None) -> str:
    """The standard spelling of `name`, one of `allowed` (by default the option's approximations)."""
    allowed = allowed or APPROXIMATIONS[option]
    spelling = str(name).strip().lower().replace("_", "-")
    if spelling not in allowed:
        raise InputError(f"unknown {option.replace('_', ' ')} {name!r}: choose from {', '.join(allowed)}")
    return spelling

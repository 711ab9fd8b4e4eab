"""modelearth warns in telluroid's category."""

import warnings

from telluroid import TelluroidWarning


def warn(message: str) -> None:
    warnings.warn(message, TelluroidWarning, stacklevel=3)

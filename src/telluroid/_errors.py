"""The one error and the one warning that telluroid raises on purpose."""

import warnings


class InputError(ValueError):
    """Data or options that cannot be used. The message is one line that names the cause."""


class TelluroidWarning(UserWarning):
    """A result was produced, but something about it needs the user's attention."""


def warn(message: str) -> None:
    warnings.warn(message, TelluroidWarning, stacklevel=3)

"""The one error and the one warning that telluroid raises on purpose."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_records: list[list[str]] = []


class InputError(ValueError):
    """Data or options that cannot be used. The message is one line that names the cause."""


class TelluroidWarning(UserWarning):
    """A result was produced, but something about it needs the user's attention."""


def warn(message: str) -> None:
    for record in _records:
        record.append(message)
    warnings.warn(message, TelluroidWarning, stacklevel=3)


@contextmanager
def recording_warnings() -> Iterator[list[str]]:
    """The messages of all threads, whether or not the user's filters show them."""
    record: list[str] = []
    _records.append(record)
    try:
        yield record
    finally:
        _records.pop()

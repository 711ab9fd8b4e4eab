"""Outputs that appear whole or not at all, and never in place of an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import InputError
from ._hints import PathLike


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse, before any work is done, an output that cannot be written or that is one of the inputs."""
    target = Path(os.path.realpath(path))
    if target.exists():
        if not target.is_file():
            raise InputError(f"{path}: is a folder or a device; name a file to write")
        if any(other and Path(other).exists() and target.samefile(other) for other in inputs):
            raise InputError(f"{path}: the output would overwrite an input; give it another name")
        if not os.access(target, os.W_OK):
            raise InputError(f"{path}: the file is read-only")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError(f"{path}: no permission to write in {target.parent}")


@contextmanager
def atomic_output(path: PathLike) -> Iterator[Path]:
    """A temporary path with the same extension, which replaces `path` if the block ends without error."""
    check_output(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".partial-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        if error.filename not in (None, str(temporary), os.fsencode(temporary)):
            raise
        raise OSError(error.errno, f"not written: {error.strerror or error}", str(path)) from error
    finally:
        temporary.unlink(missing_ok=True)

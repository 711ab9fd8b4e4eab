"""What tells one build of telluroid from another, on a worker and in a stored tile."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def code_digest() -> str:
    """Of the version number and the rest of the sources, since two checkouts may share a number."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py"), key=lambda path: path.parts):
        digest.update(path.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()

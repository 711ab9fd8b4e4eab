"""An input file: decompressed, decoded, and named in every message about it."""

import bz2
import codecs
import copy
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from .._errors import InputError, warn
from .._limits import require_memory
from .._spelling import spelt
from ._common_options import PURPOSES, unused, uses_of
from ._encoding import as_utf8, declared_encoding
from ._hints import Hints, PathLike, Role

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}
_HEAD = 1 << 18  # bytes that tell a format; the longest headers are the references atop global models
_BLOCK = 1 << 26
_MEMORY_PER_BYTE = 4  # the text, one working copy, and the numbers
_DECIMALS = re.compile(rb"\.(\d*(?:[eEdD][-+]?\d*)?)[ \t]*$")


class Source:
    def __init__(self, path: PathLike, hints: Hints) -> None:
        self.path, self.name, self.hints = Path(path), str(path), hints
        self.guessed_encoding: str | None = None
        self.role, self.is_quiet = hints.role, False  # of the whole file, whatever part of it is being read
        self._taken: set[tuple[str, str]] = set()
        try:
            with self.path.open("rb") as file:
                self._start = file.read(_HEAD)
                # A pipe can be read only once.
                self._piped = None if self.path.is_file() else self._start + file.read()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error
        openers = (read for magic, read in _COMPRESSIONS.items() if self._start.startswith(magic))
        self._open = next(openers, None)

    @property
    def is_plain_file(self) -> bool:
        """Whether a library can be given the path, and not the bytes."""
        return self._open is None and self._piped is None

    @cached_property
    def head(self) -> bytes:
        return self._start if self._open is None else self.content[:_HEAD]

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.is_plain_file else len(self.content)

    @cached_property
    def content(self) -> bytes:
        if self.is_plain_file:
            require_memory(_MEMORY_PER_BYTE * self.size, "reading the file")
            return self.path.read_bytes()
        if self._open is None:
            return self._piped or b""
        content = io.BytesIO()
        try:
            with self._open(self.path if self._piped is None else io.BytesIO(self._piped)) as file:
                while block := file.read1(_BLOCK):
                    if content.tell() % _BLOCK + content.write(block) >= _BLOCK:
                        require_memory((_MEMORY_PER_BYTE - 1) * content.tell(), "unpacking the file")
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            raise InputError(
                f"the compressed file is truncated or damaged, at offset {content.tell()} of its content"
            ) from error
        return content.getvalue()

    @property
    def is_text(self) -> bool:
        if self.head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
            return False  # a TIFF, whose head may be all metadata
        controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", self.head[:4096]))
        return declared_encoding(self.head) is not None or controls <= 1 + len(self.head[:4096]) / 10

    @cached_property
    def text(self) -> bytes:
        """The text as UTF-8 with plain line ends; bytes, because they parse fastest and take least room."""
        text, self.guessed_encoding = as_utf8(self.content, self.hints.encoding)
        self.take("encoding")
        text = text.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
        if b"\r" in text:
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return text.replace(b"\0", b"")

    @property
    def text_head(self) -> bytes:
        return self.text[:_HEAD]

    def line_at(self, offset: int) -> int:
        return self.text.count(b"\n", 0, offset) + 1

    @cached_property
    def last_line(self) -> int:
        tail = self.text[-_HEAD:]
        return self.line_at(len(self.text) - len(tail) + len(tail.rstrip()))

    @property
    def truncation(self) -> str:
        return f"the file is truncated at line {self.last_line}"

    def require_whole_last_number(self) -> None:
        """Catch a file cut inside its last number, which no count of values can."""
        *lines, last = self.text[-4096:].split(b"\n")
        tails = {len(match[1]) if (match := _DECIMALS.search(line)) else 0 for line in lines[-10:]}
        if re.search(rb"\d\.?$", last) and len(lines) > 10 and len(tails) == 1:
            match = _DECIMALS.search(last)
            if (len(match[1]) if match else 0) < tails.pop():
                raise InputError(
                    f"the file seems truncated inside the last number of line {self.last_line}; "
                    "if it is whole, end it with a line break"
                )

    def again(self, role: Role | None) -> "Source":
        """For another of the file's grids, when all has been said of the file."""
        other = copy.copy(self)
        other.hints, other.is_quiet = replace(self.hints, role=role), True
        return other

    def warn(self, message: str) -> None:
        if not self.is_quiet:
            warn(f"{self.name}: {message}")

    def warn_once(self, message: str, key: str | None = None) -> None:
        """Of what all the tiles of a DEM may have in common."""
        said = self.hints.common.said if self.hints.common and self.hints.role == "heights" else set()
        if (key or message) not in said:
            said.add(key or message)
            self.warn(message)

    def take(self, name: str, value: object = None) -> None:
        """Note that a reading option, or this `value` among its several, has had its use."""
        if (value := getattr(self.hints, name) if value is None else value) is not None:
            self._taken.update(uses_of(name, value))
            if self.hints.common and name in self.hints.shared:
                self.hints.common.taken.update(self._taken)

    def has_taken(self, name: str) -> bool:
        return any(use[0] == name for use in self._taken)

    def cannot_use(self, names: str, reason: str) -> None:
        """Of reading options that were meant for this very file. A command refuses them."""
        for name in names.split():
            if name not in self.hints.shared and (value := getattr(self.hints, name)) is not None:
                # A header that settles the order of the coordinates leaves nothing to go wrong.
                if self.hints.common and name != "lat_first":
                    raise InputError(f"{spelt(name)} does not fit the file, which {reason}")
                flag = spelt(name, value if name == "lat_first" else None)
                warn(f"{flag} has no effect: {self.name} {reason}")
                self.take(name)

    def finish(self) -> None:
        """Once the file has been read, speak of the options that found no use."""
        for name, value in unused(vars(self.hints), self._taken):
            self.cannot_use(name, f"has no use for {value}; the option is for {PURPOSES[name]}")

    def option(self, name: str, value: object) -> str:
        """An option as the user should type it to settle something about this file."""
        return spelt(name, value, file=self.path.name if self.hints.shared else None)


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Start the message of every InputError in this block with the file's name."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{path}: "):
            error.args = (f"{path}: {error}",)
        raise

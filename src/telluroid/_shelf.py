"""Arrays that are dear to make: the latest in memory, and the others in a temporary file if it has room."""

import os
import shutil
import tempfile
import threading
import weakref
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable
from contextlib import suppress

import numpy as np

_IN_MEMORY, _ON_DISK = 64e6, 4e9  # bytes at most
_SHARE_OF_DISK = 0.25  # of what is free


class Shelf:
    """Threads may share it. Each array is made by one of them."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, np.ndarray] = OrderedDict()
        self._written: dict[Hashable, tuple[int, tuple[int, ...], np.dtype]] = {}
        self._making: dict[Hashable, threading.Lock] = defaultdict(threading.Lock)
        self._lock, self._file_lock = threading.Lock(), threading.Lock()
        self._kept_bytes = self._written_bytes = 0
        self._file: tuple[int, float] | None = None  # its descriptor, and the bytes that it may take

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Another process begins with an empty one."""
        return Shelf, ()

    def get(self, key: Hashable, make: Callable[[], np.ndarray]) -> np.ndarray:
        with self._lock:
            making = self._making[key]
        with making:
            if (array := self._kept.get(key)) is None:
                array = self._read(key) if key in self._written else make()
            crowded_out = self._keep(key, array)
        for entry in crowded_out:
            with suppress(OSError):  # with no room on disk, the array is made again
                self._write(*entry)
        return array

    def _keep(self, key: Hashable, array: np.ndarray) -> list[tuple[Hashable, np.ndarray]]:
        crowded_out = []
        with self._lock:
            self._kept_bytes += array.nbytes * (self._kept.pop(key, None) is None)
            self._kept[key] = array
            while self._kept_bytes > _IN_MEMORY:
                crowded_out.append(self._kept.popitem(last=False))
                self._kept_bytes -= crowded_out[-1][1].nbytes
        return crowded_out

    def _write(self, key: Hashable, array: np.ndarray) -> None:
        with self._file_lock:
            descriptor, room = self._file = self._file or self._opened()
            if key in self._written or self._written_bytes + array.nbytes > room:
                return
            offset, self._written_bytes = self._written_bytes, self._written_bytes + array.nbytes
        if os.pwrite(descriptor, array.data, offset) == array.nbytes:
            self._written[key] = offset, array.shape, array.dtype

    def _read(self, key: Hashable) -> np.ndarray:
        assert self._file
        offset, shape, dtype = self._written[key]
        return np.frombuffer(
            os.pread(self._file[0], int(np.prod(shape)) * dtype.itemsize, offset), dtype
        ).reshape(shape)

    def _opened(self) -> tuple[int, float]:
        """The file has no name, and so goes with its descriptor."""
        with tempfile.TemporaryFile() as file:
            descriptor = os.dup(file.fileno())
        weakref.finalize(self, os.close, descriptor)
        return descriptor, min(_ON_DISK, _SHARE_OF_DISK * shutil.disk_usage(tempfile.gettempdir()).free)

"""Arrays in plain files, one after another. What says where they are is small, and travels."""

import math
import mmap
import os
import shutil
import uuid
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from dualdask.errors import RunError, is_disk_full
from dualdask.io.arrays import Array
from dualdask.io.storage.temporary import new_folder

_ALIGNMENT = 8  # each array starts at a multiple of the widest type, so that it can be mapped


class Stored(NamedTuple):
    path: str
    offset: int
    kind: str
    shape: tuple[int, ...]

    @property
    def length(self) -> int:
        return math.prod(self.shape)

    def read(self) -> Array:
        values = np.empty(self.shape, self.kind)
        with open(self.path, "rb") as file:
            file.seek(self.offset)
            if values.size and file.readinto(values.data) != values.nbytes:
                raise RunError(f"{self.path}: this temporary file was cut short. Run again.")
        return values


def places(path: str, forms: Sequence[tuple[str, tuple[int, ...]]]) -> tuple[list[Stored], int]:
    """Return where arrays of these kinds and shapes lie in a file, and its size."""
    stored, size = [], 0
    for kind, shape in forms:
        stored.append(Stored(path, size, kind, shape))
        size += stored[-1].length * np.dtype(kind).itemsize
        size += -size % _ALIGNMENT
    return stored, size


def write(file: IO[bytes], arrays: Sequence[Array]) -> None:
    for values in filter(np.size, arrays):
        file.write(np.ascontiguousarray(values).data)
        file.write(bytes(-values.nbytes % _ALIGNMENT))


def views(content: Any, stored: Sequence[Stored]) -> list[Array]:
    return [np.frombuffer(content, s.kind, s.length, s.offset).reshape(s.shape) for s in stored]


def mapped(stored: Sequence[Stored]) -> list[Array]:
    """Map arrays of one file. Kernels need them writable, but no write would reach the file."""
    if not any(own.length for own in stored):  # an empty file cannot be mapped
        return [own.read() for own in stored]
    with open(stored[0].path, "rb") as file:
        return views(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY), stored)


class Scratch:
    """A temporary folder that goes with this object. A copy in another process does not own it."""

    def __init__(self) -> None:
        self.path = str(new_folder())
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def store(self, arrays: Sequence[Array]) -> list[Stored]:
        path = os.path.join(self.path, uuid.uuid4().hex)
        try:
            with open(path, "wb") as file:
                write(file, arrays)
        except OSError as error:
            if not is_disk_full(error):
                raise
            raise RunError(
                f"The temporary folder {Path(self.path).parent} is full. Set TMPDIR to a folder "
                "with more room."
            ) from error
        return places(path, [(values.dtype.str, values.shape) for values in arrays])[0]

    def keep_only(self, stored: Sequence[Stored]) -> None:
        needed = {own.path for own in stored}
        for entry in os.scandir(self.path):
            if entry.path not in needed:
                os.unlink(entry.path)

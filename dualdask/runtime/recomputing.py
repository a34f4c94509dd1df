"""Refuse a value that comes out differently when a cluster computes it again.

Files are checked as they are opened. A user's Dask DataFrame can hide a file that was rewritten or
a random sample, so what is made of it is compared by a checksum.
"""

import zlib
from typing import Any

import numpy as np

from dualdask.errors import changed
from dualdask.runtime.tasks import Task, Value


def checksum(value: Any, start: int = 0) -> int:
    """Digest an array or a number, or nested tuples of them."""
    if not isinstance(value, tuple):
        return zlib.crc32(np.ascontiguousarray(value).data, start)
    for part in value:
        start = checksum(part, start)
    return start


def pinned(task: Task[Value], expected: int, name: str) -> Task[Value]:
    """Return the same value if it has the `expected` checksum, and else blame the table `name`."""
    return Task(_unchanged, task, expected, name)


def _unchanged(value: Value, expected: int, name: str) -> Value:
    if checksum(value) != expected:
        raise changed(name)
    return value

"""Convert between Arrow and NumPy arrays through their buffers.

Arrow's own conversions import pandas, which takes longer than a whole run on a small network.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]


def to_numpy(array: pa.Array, dtype: DTypeLike) -> Array:
    """Return the values of an array that has the type `dtype` and no nulls."""
    if not len(array):
        return np.empty(0, dtype)
    values = np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]
    return _writable(values)


def to_mask(array: pa.Array) -> Array:
    return to_numpy(array.cast(pa.uint8()), np.bool_)


def from_numpy(values: Array) -> pa.Array:
    values = np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def with_nulls(values: Array, known: Array) -> pa.Array:
    """Return the values, and null where they are not `known`."""
    plain, validity = from_numpy(values), pa.py_buffer(np.packbits(known, bitorder="little"))
    return pa.Array.from_buffers(plain.type, len(plain), [validity, plain.buffers()[1]])


def from_texts(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return from_text_buffers(offsets, np.frombuffer(bytearray().join(encoded), np.uint8))


def to_text_buffers(text: pa.Array) -> tuple[Array, Array]:
    """Return the offsets and the bytes of an array of `large_string`."""
    if not len(text):
        return np.zeros(1, np.int64), np.empty(0, np.uint8)
    _, offsets, data = text.buffers()
    starts = np.frombuffer(offsets, np.int64, text.offset + len(text) + 1)[text.offset :]
    return _writable(starts), _writable(np.frombuffer(data or b"", np.uint8))


def from_text_buffers(offsets: Array, data: Array) -> pa.Array:
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def single(column: pa.ChunkedArray) -> pa.Array:
    if column.num_chunks == 0:
        return pa.nulls(0, column.type)
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def index_columns(schema: pa.Schema) -> list[str]:
    """Return the columns in which pandas stored its index."""
    try:
        stored = [name for name in schema.pandas_metadata["index_columns"] if isinstance(name, str)]
    except (KeyError, TypeError, ValueError):  # none, or damaged
        return []
    return [*stored, *range_indexes(schema)]


def range_indexes(schema: pa.Schema) -> dict[str, tuple[int, int]]:
    """Return the start and the step of each named index that pandas only described."""
    try:
        ranges = [own for own in schema.pandas_metadata["index_columns"] if isinstance(own, dict)]
        named = (
            own for own in ranges if own["name"] is not None and own["name"] not in schema.names
        )
        return {str(own["name"]): (int(own["start"]), int(own["step"])) for own in named}
    except (KeyError, TypeError, ValueError):
        return {}


def _writable(values: Array) -> Array:
    """Copy a read-only or unaligned array, for which numba would compile a kernel again."""
    return np.require(values, requirements=["A", "W"])

"""What a format's reader gives to the rest of the engine.

A reader looks at its source once, on the driver, and returns a `Plan`. Its chunks are small
picklable objects that Dask tasks turn into batches of raw columns. `edges.clean` then applies the
input rules, which are the same for every format.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import pyarrow as pa

from dualdask.io.columns import Columns

CHUNK_ROWS = 1 << 20


class Batch(NamedTuple):
    columns: Mapping[str, pa.Array]
    locate: Callable[[int], str]
    """Names the place of a row, such as `edges.csv, line 18`."""


class Chunk(Protocol):
    @property
    def rows(self) -> int:
        """An estimate, by which small chunks are packed into one task."""

    def batches(self, *upstream: Any) -> Iterator[Batch]: ...


@dataclass(frozen=True)
class Plan:
    name: str
    format: str
    columns: Columns
    chunks: Sequence[Chunk]
    upstream: Sequence[Any] = ()
    """If not empty, one `dask.delayed` per chunk, whose value is passed to its `batches`."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """What else was found out, for the answer's record of the table."""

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
from dualdask.io.storage.files import File
from dualdask.io.table import EdgeTable
from dualdask.messages import Part

CHUNK_ROWS = 1 << 20
"""Enough rows to outweigh the cost of a task, and only some tens of MB."""


class Batch(NamedTuple):
    """Some rows of a table, as the file has them: nothing is checked or converted yet."""

    columns: Mapping[str, pa.Array]
    locate: Callable[[int], str]
    """Names the place of a row, such as `edges.csv, line 18`."""
    without_edge: int = 0
    """How many further rows name only a node. They are counted, but are not in `columns`."""
    missing: int = 0
    """The same for the cells of a matrix that have no value."""
    missing_cells: Mapping[str, pa.Array] | None = None
    """The ends of those cells."""


class Chunk(Protocol):
    """A part of a table that one task can read without the other parts."""

    @property
    def rows(self) -> int:
        """An estimate. The driver uses it to put several small chunks into one task."""

    def batches(self, *upstream: Any) -> Iterator[Batch]: ...


@dataclass(frozen=True)
class Matrix:
    """One matrix of a table. Its chunks leave out the cells that are 0."""

    name: str
    chunks: Sequence[Chunk]
    shape: tuple[int, int]
    labels: "pa.Array | None" = None
    """Of its rows, in order."""
    states_pairs_once: bool = False
    """Whether its chunks give only one of a pair's two cells, as for a symmetric matrix."""

    def matches(self, other: "Matrix") -> bool:
        """Whether it is clear which nodes the two share."""
        if self.labels is None and other.labels is None:
            return self.shape == other.shape
        return self.labels is not None and other.labels is not None

    def __str__(self) -> str:
        naming = "without" if self.labels is None else "with"
        return f"{self.name} is {self.shape[0]:,} by {self.shape[1]:,} {naming} labels"


@dataclass(frozen=True)
class Plan:
    """How to read a table: which columns, and in which chunks."""

    name: str
    """What messages call the table."""
    format: str
    """What the answer's record calls its format."""
    columns: Columns
    chunks: Sequence[Chunk]
    upstream: Sequence[Any] = ()
    """If not empty, one `dask.delayed` per chunk, whose value is passed to its `batches`."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """What else the reader found, such as the encoding. It goes into the answer's record."""
    files: Sequence[File] = ()
    declared_rows: int | None = None
    """How many rows the file says it has, if its format says so."""
    is_matrix: bool = False
    """Whether the rows are the cells of an adjacency matrix. A matrix of zeros has none."""
    matrices: Sequence[Matrix] = ()
    """The same chunks by matrix, if a pair that they leave out has the value 0."""
    warning: Callable[[Sequence["Plan"], EdgeTable], Part | None] | None = None
    """Called once with the plans of all the table's files. Returns any warning for the user."""
    first_line: Sequence[str] = ()
    """The fields of a text's first line, if that was taken for an edge."""
    rules: Mapping[str, Any] = field(default_factory=dict)
    """The fields of `edges.Rules` that the format itself sets."""
    id_limit: int | None = None
    """If the file states that all ids are integers from 0, a number above them."""
    doubts: Sequence[str] = ()
    """The warnings that were given while planning."""


@dataclass(frozen=True)
class Arrays:
    """A chunk that is already in memory."""

    columns: Mapping[str, pa.Array]
    place: str
    """How messages start to name a row, such as `edges.graphml, line`."""
    numbers: Sequence[int]
    """The number that follows `place`, for each row."""
    missing: int = 0
    missing_cells: Mapping[str, pa.Array] | None = None
    """Both as in `Batch`."""

    @property
    def rows(self) -> int:
        return len(self.numbers)

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        yield Batch(
            self.columns,
            lambda row: f"{self.place} {self.numbers[row]}",
            missing=self.missing,
            missing_cells=self.missing_cells,
        )


def arrays_in_chunks(
    columns: Mapping[str, "pa.Array | pa.ChunkedArray"], place: str, numbers: Sequence[int] = ()
) -> list[Chunk]:
    numbers = numbers or range(1, 1 + max(map(len, columns.values())))
    chunks: list[Chunk] = []
    for start in range(0, len(numbers), CHUNK_ROWS):
        parts = {name: column.slice(start, CHUNK_ROWS) for name, column in columns.items()}
        # A copy, because a pickled slice carries all of its parent.
        own = {
            name: pa.concat_arrays(getattr(part, "chunks", [part])) for name, part in parts.items()
        }
        chunks.append(Arrays(own, place, numbers[start : start + CHUNK_ROWS]))
    return chunks

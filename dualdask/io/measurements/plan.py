"""What a reader of measurements gives to the rest of the engine.

Its chunks yield batches with the column `CELLS`, which holds the rows' float64 values one row after
the other, with NaN for a missing one. If the nodes are labelled rows, they also have `LABELS`.
A sparse table has one batch, whose `CELLS` is a CSR matrix of finite float64.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy, to_text_buffers
from dualdask.io.reader import Batch, Chunk
from dualdask.io.storage.files import File
from dualdask.messages import Message, Option, Part
from dualdask.words import quoted

CELLS, LABELS = "cells", "labels"
IF_NO_NUMBER = Message(
    "Write NA or nothing for a missing value, start a line of notes with '# ', or leave out a "
    "column of notes with ",
    Option("skip_columns"),
    ".",
)


class Request(NamedTuple):
    """What the user said about the table's layout."""

    nodes_in: str | None = None
    row_labels: bool | None = None
    skip_columns: Sequence[str] = ()
    keep_columns: str | None = None


@dataclass(frozen=True)
class Layout:
    """The role of each column. Positions count from 0."""

    names: Sequence[str]
    """Of all columns. Empty without a header."""
    label: int | None
    measured: Sequence[int]
    skipped: Sequence[int]
    nodes_in: str
    named: Sequence[int] = ()
    """Those of the skipped columns that the user named. Advice must name them again."""
    suspects: Sequence[int] = ()
    """The measured columns whose names speak against them."""
    of_samples: bool = False
    """Whether the measured columns are likely to be samples, and so alike."""

    @property
    def node_label(self) -> int | None:
        """The column that names the nodes. The labels of other rows are never read."""
        return self.label if self.nodes_in == "rows" else None


@dataclass(frozen=True)
class Measurements:
    """How to read a table of measurements."""

    name: str
    format: str
    layout: Layout
    chunks: Sequence[Chunk]
    cells: int
    """An estimate. Of a sparse table, only the stored ones."""
    details: Mapping[str, Any] = field(default_factory=dict)
    files: Sequence[File] = ()
    or_ratings: Part = ""
    """Advice to add to an error, if the table may be one of ratings after all."""
    is_sparse: bool = False
    samples_in: str | None = None
    """Where the format has its samples or cells, if it says so."""


class WideTable(Protocol):
    """A table of which only the start has been seen, and nothing is decided yet."""

    @property
    def first_row(self) -> Sequence[str]:
        """As wide as the table. It may hold the columns' names."""

    @property
    def numeric_columns(self) -> int: ...

    def plan(self, request: Request) -> Measurements: ...


def column_called(names: Sequence[str], at: int) -> str:
    return f"column {at + 1}" + (f" ({quoted(names[at])})" if names and names[at] else "")


def checked_batch(
    values: Array, labels: pa.Array | None, layout: Layout, locate: Callable[[int], str]
) -> Batch:
    """Apply the rules that are the same for every format."""
    if (infinite := np.isinf(values)).any():
        row, at = divmod(int(infinite.argmax()), values.shape[1])
        raise InputError(
            f"{locate(row)}, {column_called(layout.names, layout.measured[at])}: the value is "
            "infinite, as the logarithm of 0 is. Write a number, or NA if it is missing."
        )
    columns = {CELLS: from_numpy(values.ravel())}
    if labels is not None:
        if (empty := np.diff(to_text_buffers(labels)[0]) == 0).any():
            raise InputError(
                f"{locate(int(empty.argmax()))}: the row has no label. Fill it in or remove the "
                "row; or pass ",
                Option("row_labels", False),
                " if the first column holds measurements.",
            )
        columns[LABELS] = labels
    return Batch(columns, locate)

"""The sets of an enumeration, as arrays that may lie on disk. A `Subgraph` is made on demand."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
import pyarrow as pa

from dualdask.graph.ids import NodeIds
from dualdask.io.arrays import Array
from dualdask.results.subgraph import Subgraph

_BATCH_MEMBERS = 1 << 18


def set_record(size: int) -> np.dtype[Any]:
    """The nodes are big-endian and come first, so records sort as their bytes do."""
    figures = [("weight", np.float64), ("edges", np.int32), ("min_degree", np.int32)]
    return np.dtype([("nodes", ">i4", (size,)), *figures])


class SetTable(Sequence[Subgraph]):
    def __init__(self, blocks: Sequence[Array], ids: NodeIds) -> None:
        """Each block is records of one size."""
        self.blocks, self._ids = blocks, ids
        self._starts = np.cumsum([0, *map(len, blocks)])

    def __len__(self) -> int:
        return int(self._starts[-1])

    @overload
    def __getitem__(self, index: int) -> Subgraph: ...
    @overload
    def __getitem__(self, index: slice) -> list[Subgraph]: ...
    def __getitem__(self, index: int | slice) -> Subgraph | list[Subgraph]:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        at = range(len(self))[index]
        block = int(np.searchsorted(self._starts, at, side="right")) - 1
        return self._subgraphs(self.blocks[block][at - self._starts[block] :][:1])[0]

    def __iter__(self) -> Iterator[Subgraph]:
        for batch in self._batches():
            yield from self._subgraphs(batch)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<{len(self):,} subgraphs>"

    def holders(self, size: int) -> Array:
        """Return the number of sets that hold each of `size` nodes."""
        counts = np.zeros(size, np.int64)
        for batch in self._batches():
            np.add.at(counts, batch["nodes"].astype(np.int64).ravel(), 1)
        return counts

    def columns(self) -> Iterator[tuple[pa.Array, dict[str, Array]]]:
        """Yield some sets at a time: the ids of all their members, and each set's figures."""
        for batch in self._batches():
            ids = self._ids.to_arrow(batch["nodes"].astype(np.int64).ravel())
            yield ids, _figures(batch)

    def _batches(self) -> Iterator[Array]:
        for block in self.blocks:
            step = 1 + _BATCH_MEMBERS // block["nodes"].shape[1]
            yield from (block[start : start + step] for start in range(0, len(block), step))

    def _subgraphs(self, batch: Array) -> list[Subgraph]:
        ids, figures = self._ids.to_list(batch["nodes"].astype(np.int64).ravel()), _figures(batch)
        rows = zip(*(column.tolist() for column in figures.values()), strict=True)
        return [
            Subgraph(
                nodes=ids[at * size : (at + 1) * size],
                density=density,
                min_degree=degree,
                edge_density=share,
            )
            for at, (size, density, degree, share) in enumerate(rows)
        ]


def _figures(batch: Array) -> dict[str, Array]:
    size = batch["nodes"].shape[1]
    return {
        "size": np.full(len(batch), size),
        "density": batch["weight"] / size,
        "min_degree": batch["min_degree"].astype(np.int64),
        "edge_density": batch["edges"] / (size * (size - 1) // 2),
    }

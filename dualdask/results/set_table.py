"""Many sets as arrays, which may lie on disk. A `Subgraph` is made only when one is asked for."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol, overload

import numpy as np
import pyarrow as pa

from dualdask.graph.ids import NodeIds
from dualdask.io.arrays import Array
from dualdask.results.subgraph import Subgraph

_BATCH_MEMBERS = 1 << 18

Figures = dict[str, Array]
"""The `size` of each set, and its other figures, by the names of `Subgraph`'s fields."""


class Block(Protocol):
    """Consecutive sets."""

    def __len__(self) -> int: ...

    def batch(self, start: int, most_sets: int) -> tuple[Array, Figures]:
        """Return the members and the figures of one or more sets from `start` on."""


class FlatSets:
    def __init__(self, members: Array, figures: Figures) -> None:
        """`members` holds set after set."""
        self.members, self.figures = members, figures
        self._starts = np.concatenate([[0], np.cumsum(figures["size"])])

    def __len__(self) -> int:
        return len(self._starts) - 1

    def batch(self, start: int, most_sets: int) -> tuple[Array, Figures]:
        full = int(np.searchsorted(self._starts, self._starts[start] + _BATCH_MEMBERS))
        stop = min(full, start + most_sets, len(self))
        members = self.members[self._starts[start] : self._starts[stop]]
        return members, {name: values[start:stop] for name, values in self.figures.items()}


def set_record(size: int) -> np.dtype[Any]:
    """The nodes are big-endian and come first, so records sort as their bytes do."""
    figures = [("weight", np.float64), ("edges", np.int32), ("min_degree", np.int32)]
    return np.dtype([("nodes", ">i4", (size,)), *figures])


class EqualSets:
    """Sets of one size, as an array of `set_record`."""

    def __init__(self, records: Array) -> None:
        self.records, self.size = records, int(records["nodes"].shape[1])

    def __len__(self) -> int:
        return len(self.records)

    def batch(self, start: int, most_sets: int) -> tuple[Array, Figures]:
        size = self.size
        batch = self.records[start : start + min(most_sets, 1 + _BATCH_MEMBERS // size)]
        return batch["nodes"].astype(np.int64).ravel(), {
            "size": np.full(len(batch), size),
            "density": batch["weight"] / size,
            "min_degree": batch["min_degree"].astype(np.int64),
            "edge_density": batch["edges"] / (size * (size - 1) // 2),
        }


class SetTable(Sequence[Subgraph]):
    def __init__(self, blocks: Sequence[Block], ids: NodeIds) -> None:
        self._blocks, self.ids = blocks, ids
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
        return self._subgraphs(*self._batch(block, at - int(self._starts[block]), 1))[0]

    def __iter__(self) -> Iterator[Subgraph]:
        for members, figures in self._batches():
            yield from self._subgraphs(members, figures)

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
        for members, _ in self._batches():
            np.add.at(counts, members, 1)
        return counts

    def columns(self) -> Iterator[tuple[pa.Array, Figures]]:
        """Yield some sets at a time: the ids of all their members, and each set's figures."""
        for members, figures in self._batches():
            yield self.ids.to_arrow(members), figures

    def figures(self) -> Iterator[Figures]:
        return (figures for _, figures in self._batches())

    def json_parts(self) -> Iterator[str]:
        """Yield the JSON objects of some sets at a time, with commas between them."""
        from dualdask.io.text.writing import as_one, in_runs, joined, json_strings, spelled

        for members, figures in self.columns():
            ids = spelled(members) if self.ids.numeric else json_strings(members)
            parts = ['{"nodes": [', in_runs(ids, figures["size"], ", "), "]"]
            for name, values in figures.items():
                parts += [f', "{name}": ', spelled(values)]
                if name == "min_degree":  # where `Subgraph` has the field
                    parts.append(', "connectors": []')
            yield as_one(joined(*parts, "}, "))[:-2]

    def _batches(self) -> Iterator[tuple[Array, Figures]]:
        for at, block in enumerate(self._blocks):
            start = 0
            while start < len(block):
                members, figures = self._batch(at, start, len(block))
                yield members, figures
                start += len(figures["size"])

    def _batch(self, block: int, start: int, most_sets: int) -> tuple[Array, Figures]:
        """Sets that have no labels of their own are numbered by their positions."""
        members, figures = self._blocks[block].batch(start, most_sets)
        first = self._starts[block] + start + 1
        figures.setdefault("label", np.arange(first, first + len(figures["size"])))
        return members, figures

    def _subgraphs(self, members: Array, figures: Figures) -> list[Subgraph]:
        ids, stops = self.ids.to_list(members), np.cumsum(figures["size"]).tolist()
        names = [name for name in figures if name != "size"]
        rows = zip([0, *stops], stops, *(figures[name].tolist() for name in names), strict=False)
        return [
            Subgraph(nodes=ids[start:stop], **dict(zip(names, values, strict=True)))
            for start, stop, *values in rows
        ]

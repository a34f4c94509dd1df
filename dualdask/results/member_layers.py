"""The first sets of an answer, and each layer's edges between their members, as arrays."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from dualdask.graph.ids import encode, position
from dualdask.graph.member_edges import LayerEdges
from dualdask.graph.records import layer_names
from dualdask.io.arrays import Array, from_texts, single, to_numpy
from dualdask.results.answer import AnyAnswer
from dualdask.results.member_ids import as_labels
from dualdask.results.members import member_columns
from dualdask_kernels.basics.graph import Graph


class MemberLayers:
    """Nodes are positions in `ids`. Pass the answer's edges through `collecting` first."""

    def __init__(self, answer: AnyAnswer, most_sets: int, most_edges: float = math.inf) -> None:
        parts, sizes, labels = [], np.empty(0, np.int64), []
        for members, figures in member_columns(answer):
            own = figures["size"][: most_sets - len(sizes)]
            parts.append(as_labels(members[: int(own.sum())]))
            labels.append(figures["label"][: len(own)])
            if len(sizes := np.append(sizes, own)) >= most_sets:
                break
        self.ids, codes = encode(parts)
        self.members = np.concatenate(codes)
        """Set after set, in the order of `Subgraph.nodes`."""
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        self.labels = np.concatenate(labels)
        """Of each set."""
        self.names = layer_names(answer.input)
        self._edges = [[LayerEdges.none()] for _ in self.names]
        self._room = most_edges

    @property
    def overflowed(self) -> bool:
        """Whether there were more than `most_edges`, so that none is kept."""
        return self._room < 0

    def collecting(self, tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
        for table in tables:
            if len(table) and not self.overflowed:
                self._add(table)
            yield table

    def collect(self, tables: Iterable[pa.Table]) -> "MemberLayers":
        for _ in self.collecting(tables):
            if self.overflowed:
                break
        return self

    def edges(self, layer: int) -> LayerEdges:
        return LayerEdges(*map(np.concatenate, zip(*self._edges[layer], strict=True)))

    def graph(self, layer: int) -> Graph:
        source, target, weights = self.edges(layer)
        tails, heads = np.concatenate([source, target]), np.concatenate([target, source])
        order = np.argsort(tails.astype(np.int64) << 32 | heads)
        offsets = np.concatenate([[0], np.cumsum(np.bincount(tails, minlength=len(self.ids)))])
        return Graph(0, offsets[None], heads[order], np.tile(weights, 2)[order])

    def _add(self, table: pa.Table) -> None:
        source, target = (
            position(as_labels(single(table[end])), self.ids) for end in ("source", "target")
        )
        layers = position(single(table["layer"]), from_texts(self.names))
        weights: Array = to_numpy(single(table["weight"]), np.float64)
        for at, parts in enumerate(self._edges):
            kept = np.flatnonzero((layers == at) & (source >= 0) & (target >= 0))
            parts.append(LayerEdges(source[kept], target[kept], weights[kept]))
            self._room -= len(kept)
        if self.overflowed:
            self._edges = [[LayerEdges.none()] for _ in self.names]

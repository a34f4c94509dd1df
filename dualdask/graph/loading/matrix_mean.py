"""`--repeats mean` of matrices, in which a 0 is a value and a missing cell is none.

A matrix gives each pair of its nodes one value: the mean of the pair's two cells. An edge weighs
the mean of these values. Readers leave zeros out, since a sparse matrix has too many, so the
values are added up here and divided by the number of matrices that have one for the pair.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from dualdask.errors import InputError
from dualdask.graph import ids
from dualdask.io import labels
from dualdask.io.arrays import Array, from_numpy
from dualdask.io.edges import Edges, RowCounts, Rules, clean
from dualdask.io.labels import Labels
from dualdask.io.missing import MARKS, are_missing
from dualdask.io.reader import CHUNK_ROWS, Batch, Matrix, Plan


class _Sums(NamedTuple):
    """What some matrices say of pairs. A pair whose cells are all 0 is left out."""

    source: Labels
    target: Labels
    total: Array
    gaps: Array
    """How many of the matrices have both nodes, and no value for the pair."""


@dataclass(frozen=True)
class MatrixMean:
    """The only chunk of a table of matrices that are averaged."""

    matrices: Sequence[Matrix]

    @property
    def rows(self) -> int:
        return sum(chunk.rows for matrix in self.matrices for chunk in matrix.chunks)

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        for matrix in self.matrices:
            for chunk in matrix.chunks:
                yield from chunk.batches()

    def edges(self, rules: Rules, counts: RowCounts) -> Iterator[Edges]:
        """Yield each edge once, with its mean. The cells merged into it count as repeats."""
        parts: list[_Sums] = []
        for matrix in self.matrices:
            parts.append(_pair_values(matrix, rules, counts))
            # Merging only when the pairs have doubled keeps both the work and the memory linear.
            if sum(len(part.total) for part in parts) > max(CHUNK_ROWS, 2 * len(parts[0].total)):
                parts = [_added(parts)]
        sums = _added(parts)
        values = self._matrices_with(sums.source, sums.target, rules.first_id) - sums.gaps
        valued = np.flatnonzero(values)
        for start in range(0, len(valued), CHUNK_ROWS):
            at = valued[start : start + CHUNK_ROWS]
            ends = labels.take(sums.source, at), labels.take(sums.target, at)
            yield Edges(*ends, sums.total[at] / values[at])

    def _matrices_with(self, source: Labels, target: Labels, first_id: int) -> Array:
        """Return how many of the matrices have both nodes of each pair."""
        first = self.matrices[0]
        if first.labels is None and all(map(first.matches, self.matrices)):
            return np.full(len(source), len(self.matrices))
        named = [
            first_id + np.arange(own.shape[0]) if own.labels is None else _as_ids(own.labels)
            for own in self.matrices
        ]
        nodes, (tails, heads, *node_sets) = ids.encode([source, target, *named])
        having = np.zeros(len(source), np.int64)
        for packed, count in Counter(np.sort(own).tobytes() for own in node_sets).items():
            has = np.zeros(len(nodes), np.bool_)
            has[np.frombuffer(packed, np.int32)] = True
            having[has[tails] & has[heads]] += count
        return having


def averaged(plan: Plan) -> Plan:
    """Return the plan for the mean of its matrices, or refuse those whose nodes are unknown."""
    first = plan.matrices[0]
    for matrix in plan.matrices:
        # A list of entries may count from 0 or 1, so its size does not tell which nodes it has.
        if not plan.is_matrix and not first.matches(matrix):
            raise InputError(
                f"{plan.name}: its matrices cannot be averaged, since {first} and {matrix}. "
                "State one size in all of them."
            )
    return replace(plan, chunks=[MatrixMean(plan.matrices)])


def _pair_values(matrix: Matrix, rules: Rules, counts: RowCounts) -> _Sums:
    nodes, rows, columns, cells = _cells(matrix, rules, counts)
    is_gap, rank = np.isnan(cells), _ranks(matrix, nodes)
    is_upper, kept = rank[rows] < rank[columns], rows != columns
    counts.loops += int(np.count_nonzero(~kept & ~is_gap))
    filled_triangles = set(np.unique(is_upper[kept & ~is_gap]).tolist())
    cells_of_pair = 2
    if matrix.states_pairs_once:
        cells_of_pair = 1
    elif len(filled_triangles) == 1:  # the other triangle is only padding
        cells_of_pair = 1
        kept &= is_upper == filled_triangles.pop()
    cells[is_gap] = 0
    pairs = _by_pair(nodes, rows[kept], columns[kept], cells[kept], is_gap[kept])
    values = cells_of_pair - pairs.gaps
    return pairs._replace(total=pairs.total / values.clip(1), gaps=values <= 0)


def _cells(matrix: Matrix, rules: Rules, counts: RowCounts) -> tuple[Labels, Array, Array, Array]:
    """Return the nodes; and the row, column and value of each cell but 0, with NaN if missing."""
    ends: list[Labels] = [np.empty(0, np.int64), np.empty(0, np.int64)]
    values = [np.empty(0)]
    for chunk in matrix.chunks:
        for batch in chunk.batches():
            edges = clean(batch, rules, counts)
            gaps = _missing_cells(batch, rules)
            ends += [edges.source, edges.target, gaps.source, gaps.target]
            values.append(edges.weights if len(edges.weights) else np.ones(len(edges.source)))
            values.append(np.full(len(gaps.source), np.nan))
    nodes, codes = ids.encode(ends)
    return nodes, np.concatenate(codes[::2]), np.concatenate(codes[1::2]), np.concatenate(values)


def _missing_cells(batch: Batch, rules: Rules) -> Edges:
    """Return the ends that the reader set aside, or else those that `--missing drop` drops."""
    names, columns = rules.columns, batch.missing_cells
    if columns is None and rules.drops_missing and names.weight is not None:
        lacking = from_numpy(np.flatnonzero(are_missing(batch.columns[names.weight], MARKS)))
        columns = {name: column.take(lacking) for name, column in batch.columns.items()}
    if columns is None:
        return Edges(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    only_ends = replace(rules, columns=replace(names, weight=None, presence=None))
    return clean(Batch(columns, batch.locate), only_ends, RowCounts())


def _ranks(matrix: Matrix, nodes: Labels) -> Array:
    """Return numbers that put the nodes in the order of the matrix's rows."""
    if matrix.labels is not None:
        return ids.position(nodes, _as_ids(matrix.labels))
    return nodes if isinstance(nodes, np.ndarray) else np.arange(len(nodes))


def _as_ids(names: Any) -> Labels:
    return labels.to_labels(names, "row", lambda row: f"Row {row + 1} of a matrix")


def _added(parts: Sequence[_Sums]) -> _Sums:
    nodes, codes = ids.encode([end for part in parts for end in (part.source, part.target)])
    return _by_pair(
        nodes,
        np.concatenate(codes[::2]),
        np.concatenate(codes[1::2]),
        np.concatenate([part.total for part in parts]),
        np.concatenate([part.gaps for part in parts]),
    )


def _by_pair(nodes: Labels, tails: Array, heads: Array, values: Array, gaps: Array) -> _Sums:
    keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
    keys, pair = np.unique(keys, return_inverse=True)
    source, target = (labels.take(nodes, codes) for codes in np.divmod(keys, 1 << 32))
    return _Sums(source, target, np.bincount(pair, values), np.bincount(pair, gaps))

"""Enumerate the maximal cliques, by Bron and Kerbosch's search with Tomita's pivot.

A clique's seed edge joins its two largest nodes, and the largest is its root. All other members are
smaller neighbours of the root. These are the columns of a bit matrix, whose rows are the same nodes
and then the root's larger neighbours.

The state of the search depends only on the members and the order in which they were added. So any
task can resume it from that list.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import (
    Array,
    Int32Rows,
    Int32s,
    Int64Blocks,
    Int64Rows,
    Int64s,
    Records,
)
from dualdask_kernels.basics.graph import first_at_least
from dualdask_kernels.basics.intrinsics import popcount
from dualdask_kernels.enumeration.adjacency import Adjacency, adjacent, row
from dualdask_kernels.enumeration.explorer import Explorer
from dualdask_kernels.jit import helper, kernel, routine

_FIELDS = ("work", "written", "depth", "root", "columns", "words", "rows")
_COUNTS = np.dtype([(name, np.int64) for name in _FIELDS], align=True)
_CANDIDATES, _EXCLUDED, _BRANCHES = range(3)
# Rough costs, in arcs read.
_WORK_PER_STEP, _WORK_PER_COLUMN = 20, 4
_ARCS_PER_TEST = 8  # of one test for an edge by binary search


class CliqueSpace(NamedTuple):
    """The input of the search, and the largest bit matrix that it needs."""

    adjacency: Adjacency
    min_size: int
    most_columns: int
    most_rows: int

    @classmethod
    def of(cls, adjacency: Adjacency, min_size: int, seeds: Array) -> "CliqueSpace":
        degrees = np.diff(adjacency.offsets)
        tails = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
        columns = np.bincount(tails[adjacency.neighbours[: len(tails)] < tails]).max(initial=0)
        return cls(adjacency, min_size, int(columns), int(degrees[seeds[:, 0]].max(initial=0)))


class _Stack(NamedTuple):
    members: Int32s
    bits: Int64Blocks
    """Of each clique size: three bitsets of columns that are adjacent to all members. They are the
    candidates (Bron and Kerbosch's P), the excluded (X), and the candidates still to branch on.
    """
    outer: Int32s
    """The matrix rows of the root's larger neighbours. Those adjacent to all members come first."""
    outer_count: Int64s
    """Of each clique size: how many of `outer` are adjacent to all members."""
    matrix: Int64Rows
    column: Int32s
    """Of each node: its column, counted from 1. All 0 between uses."""
    out: Int32s
    counts: Records


class CliqueExplorer(Explorer):
    def __init__(self, space: CliqueSpace, most_written: int) -> None:
        depth, words = space.most_columns + 3, space.most_columns // 64 + 1
        stack = _Stack(
            members=np.zeros(depth, np.int32),
            bits=np.empty((depth, 3, words), np.int64),
            outer=np.empty(space.most_rows, np.int32),
            outer_count=np.zeros(depth, np.int64),
            matrix=np.empty((space.most_rows, words), np.int64),
            column=np.zeros(len(space.adjacency.offsets), np.int32),
            out=np.empty(most_written + depth, np.int32),
            counts=np.zeros(1, _COUNTS),
        )
        stack.counts["root"] = -1
        super().__init__(_explore, space, stack)

    def _pending(self, size: int) -> Array:
        branches, adjacency = (
            self._stack.bits[size, _BRANCHES, : self._count("words")],
            self._space.adjacency,
        )
        columns = np.flatnonzero(np.unpackbits(branches.view(np.uint8), bitorder="little"))
        children: Array = adjacency.neighbours[adjacency.offsets[self._count("root")] + columns]
        return children


@kernel
def _explore(
    space: CliqueSpace, stack: _Stack, sets: Int32Rows, budget: int, most_written: int
) -> int:
    """Search below each of the `sets`, and return how many were begun.

    It stops at the `budget` of work, or once `most_written` numbers are in `stack.out`.
    `counts.depth` is then the size of the set at which it stopped, or 0 between two of the `sets`.
    """
    counts, first = stack.counts[0], int(sets.shape[1])
    counts.written = counts.depth = 0
    for begun in range(len(sets)):
        if begun and (counts.work >= budget or counts.written >= most_written):
            return begun
        counts.work += 1
        if sets[begun, 0] != counts.root:
            _fill_matrix(space, stack, sets[begun, 0])
        if counts.rows < 0:
            continue
        # Replay the choices that led to this set.
        columns = row(space.adjacency, counts.root)
        _start(stack)
        for size in range(1, first):
            chosen = first_at_least(columns, 0, counts.columns, sets[begun, size])
            _exclude_earlier(stack, size, chosen)
            _extend(space, stack, size, chosen)
        # Search depth first from there.
        size = first
        while size >= first:
            chosen = _next_branch(stack, size)
            if chosen < 0:
                size -= 1
            elif counts.work >= budget or counts.written >= most_written:
                counts.depth = size
                return begun + 1
            else:
                _extend(space, stack, size, chosen)
                size += 1
    return len(sets)


@routine
def _fill_matrix(space: CliqueSpace, stack: _Stack, root: int) -> None:
    """Build a root's matrix. Set `counts.rows` to -1 if a larger node extends all its cliques."""
    counts, neighbours = stack.counts[0], row(space.adjacency, root)
    columns = first_at_least(neighbours, 0, len(neighbours), root)
    counts.root, counts.words = root, (columns + 63) >> 6
    counts.columns = counts.rows = columns
    stack.members[0] = root
    for at in range(columns):
        stack.column[neighbours[at]] = at + 1
    # A larger neighbour keeps its row only if it is adjacent to enough columns to matter.
    for node in neighbours[columns:]:
        shared = _fill_row(space.adjacency, stack, counts.rows, node)
        if shared == columns:
            counts.rows = -1
            break
        stack.outer[counts.rows - columns] = counts.rows
        counts.rows += shared >= space.min_size - 1
    for at in range(columns):
        if counts.rows >= 0:
            _fill_row(space.adjacency, stack, at, neighbours[at])
    for at in range(columns):
        stack.column[neighbours[at]] = 0


@routine
def _fill_row(adjacency: Adjacency, stack: _Stack, place: int, node: int) -> int:
    """Set the matrix row `place` to the columns that `node` is adjacent to, and count them."""
    counts, bits, shared = stack.counts[0], stack.matrix[place], 0
    for word in range(counts.words):
        bits[word] = 0
    if node < len(adjacency.matrix) or len(row(adjacency, node)) > _ARCS_PER_TEST * counts.columns:
        for at, other in enumerate(row(adjacency, counts.root)[: counts.columns]):
            bits[at >> 6] |= adjacent(adjacency, node, other) << (at & 63)
    else:
        for other in row(adjacency, node):
            at = stack.column[other] - 1
            if at >= 0:
                bits[at >> 6] |= 1 << (at & 63)
    for word in range(counts.words):
        shared += popcount(bits[word])
    counts.work += _WORK_PER_STEP + _WORK_PER_COLUMN * counts.columns
    return shared


@helper
def _start(stack: _Stack) -> None:
    """Begin with the root alone: every column is a candidate, and none is excluded."""
    counts, bits = stack.counts[0], stack.bits[1]
    for word in range(counts.words):
        bits[_CANDIDATES, word], bits[_EXCLUDED, word] = _below(counts.columns, word), 0
    stack.outer_count[1] = counts.rows - counts.columns


@helper
def _exclude_earlier(stack: _Stack, size: int, chosen: int) -> None:
    """Exclude the columns whose branches precede `chosen`. For a seed edge, the larger ones do."""
    bits = stack.bits[size]
    for word in range(stack.counts[0].words):
        past = bits[_BRANCHES, word] & _below(chosen, word) if size > 1 else ~_below(chosen, word)
        bits[_EXCLUDED, word] |= bits[_CANDIDATES, word] & past
        bits[_CANDIDATES, word] &= ~past


@helper
def _below(column: int, word: int) -> int:
    """Return one word of the bitset of all columns below `column`."""
    inside = column - 64 * word
    return -1 if inside >= 64 else ~(-1 << max(inside, 0))


@helper
def _next_branch(stack: _Stack, size: int) -> int:
    """Return the lowest column that is still to branch on, or -1."""
    for word in range(stack.counts[0].words):
        branches = stack.bits[size, _BRANCHES, word]
        if branches != 0:
            return 64 * word + popcount(~branches & (branches - 1))
    return -1


@routine
def _extend(space: CliqueSpace, stack: _Stack, size: int, chosen: int) -> None:
    """Add a column to the clique. Write the clique if it is maximal, or choose its branches."""
    counts, parent, child = stack.counts[0], stack.bits[size], stack.bits[size + 1]
    stack.members[size] = row(space.adjacency, counts.root)[chosen]
    # The child keeps the candidates and the excluded that are adjacent to the new member.
    candidates = excluded = 0
    for word in range(counts.words):
        child[_CANDIDATES, word] = parent[_CANDIDATES, word] & stack.matrix[chosen, word]
        child[_EXCLUDED, word] = parent[_EXCLUDED, word] & stack.matrix[chosen, word]
        child[_BRANCHES, word] = 0
        candidates, excluded = (
            candidates + popcount(child[_CANDIDATES, word]),
            excluded | child[_EXCLUDED, word],
        )
    # The parent's later branches exclude it.
    word, bit = chosen >> 6, 1 << (chosen & 63)
    parent[_CANDIDATES, word] &= ~bit
    parent[_BRANCHES, word] &= ~bit
    parent[_EXCLUDED, word] |= bit
    counts.work += _WORK_PER_STEP
    if size + 1 + candidates < space.min_size:
        return
    # Move the outer rows that are adjacent to it to the front.
    outer, kept = stack.outer, 0
    for at in range(stack.outer_count[size]):
        if stack.matrix[outer[at], word] & bit:
            outer[at], outer[kept] = outer[kept], outer[at]
            kept += 1
    stack.outer_count[size + 1] = kept
    counts.work += 2 * stack.outer_count[size]
    # Branch on the candidates that the pivot misses. With nothing left, the clique is maximal.
    if candidates:
        pivot = _pivot(stack, size + 1, candidates)
        for word in range(counts.words):
            child[_BRANCHES, word] = child[_CANDIDATES, word] & ~stack.matrix[pivot, word]
    elif not excluded and not kept:
        stack.out[counts.written] = size + 1
        for at in range(size + 1):
            stack.out[counts.written + 1 + at] = stack.members[at]
        counts.written += size + 2
        counts.work += 2 * size * size  # for its check


@helper
def _pivot(stack: _Stack, size: int, candidates: int) -> int:
    """Return the row that is adjacent to the most candidates, whatever the order of `outer`."""
    counts, bits, best, most = stack.counts[0], stack.bits[size], -1, -1
    for place in stack.outer[: stack.outer_count[size]]:
        shared = _shared(stack, size, place)
        if shared == candidates:
            return int(place)
        if shared > most or (shared == most and place < best):
            best, most = place, shared
    for kind in (_EXCLUDED, _CANDIDATES):
        for word in range(counts.words):
            rest = bits[kind, word]
            while rest and most < candidates - (kind == _CANDIDATES):
                place, rest = 64 * word + popcount(~rest & (rest - 1)), rest & (rest - 1)
                shared = _shared(stack, size, place)
                if shared > most:
                    best, most = place, shared
    return best


@helper
def _shared(stack: _Stack, size: int, place: int) -> int:
    """Count the candidates that the matrix row `place` is adjacent to."""
    shared, counts = 0, stack.counts[0]
    for word in range(counts.words):
        shared += popcount(stack.matrix[place, word] & stack.bits[size, _CANDIDATES, word])
    counts.work += 3 + counts.words
    return shared

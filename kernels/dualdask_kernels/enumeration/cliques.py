"""Enumerate the maximal cliques, by Bron and Kerbosch's search with Tomita's pivot.

A clique's seed edge is its two largest nodes. All else lies among the smaller neighbours of the
largest, which become the columns of a matrix of bits; its rows are those and the larger neighbours.
The search is a function of the members in their order of arrival, so any task can take it up there.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, first_at_least
from dualdask_kernels.basics.intrinsics import popcount
from dualdask_kernels.enumeration.adjacency import Adjacency, adjacent, row
from dualdask_kernels.enumeration.explorer import Explorer
from dualdask_kernels.jit import helper, kernel, routine

_FIELDS = ("work", "written", "depth", "top", "columns", "words", "rows")
_COUNTS = np.dtype([(name, np.int64) for name in _FIELDS], align=True)
_OPEN, _CLOSED, _DUE = range(3)


class CliqueSpace(NamedTuple):
    """What is searched."""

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
    members: Array
    bits: Array
    """Of each size: the columns that are adjacent to all members and may still join, those that
    may not, and those that are due to be tried."""
    outer: Array
    """The rows of the larger neighbours. Those adjacent to all members come first."""
    outer_count: Array
    """Of each size."""
    matrix: Array
    column: Array
    """Of each node: its column from 1; 0 between uses."""
    out: Array
    counts: Array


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
        stack.counts["top"] = -1
        super().__init__(_explore, space, stack)

    def _due(self, size: int) -> Array:
        due, adjacency = self._stack.bits[size, _DUE, : self._count("words")], self._space.adjacency
        columns = np.flatnonzero(np.unpackbits(due.view(np.uint8), bitorder="little"))
        children: Array = adjacency.neighbours[adjacency.offsets[self._count("top")] + columns]
        return children


@kernel
def _explore(space: CliqueSpace, stack: _Stack, sets: Array, budget: int, most_written: int) -> int:
    counts, first = stack.counts[0], int(sets.shape[1])
    counts.written = counts.depth = 0
    for begun in range(len(sets)):
        if begun and (counts.work >= budget or counts.written >= most_written):
            return begun
        counts.work += 1
        if sets[begun, 0] != counts.top:
            _fill(space, stack, sets[begun, 0])
        if counts.rows < 0:
            continue
        columns = row(space.adjacency, counts.top)
        _start(stack)
        for size in range(1, first):
            chosen = first_at_least(columns, 0, counts.columns, sets[begun, size])
            _pass_over(stack, size, chosen)
            _enter(space, stack, size, chosen)
        size = first
        while size >= first:
            chosen = _first_due(stack, size)
            if chosen < 0:
                size -= 1
            elif counts.work >= budget or counts.written >= most_written:
                counts.depth = size
                return begun + 1
            else:
                _enter(space, stack, size, chosen)
                size += 1
    return len(sets)


@routine
def _fill(space: CliqueSpace, stack: _Stack, top: int) -> None:
    """Build the matrix of a node. It gets -1 rows if a larger node extends each of its cliques."""
    counts, own = stack.counts[0], row(space.adjacency, top)
    columns = first_at_least(own, 0, len(own), top)
    counts.top, counts.columns, counts.words, counts.rows = (
        top,
        columns,
        (columns + 63) >> 6,
        columns,
    )
    stack.members[0] = top
    for at in range(columns):
        stack.column[own[at]] = at + 1
    for node in own[columns:]:
        shared = _fill_row(space.adjacency, stack, counts.rows, node)
        if shared == columns:
            counts.rows = -1
            break
        stack.outer[counts.rows - columns] = counts.rows
        counts.rows += shared >= space.min_size - 1
    for at in range(columns):
        if counts.rows >= 0:
            _fill_row(space.adjacency, stack, at, own[at])
    for at in range(columns):
        stack.column[own[at]] = 0


@routine
def _fill_row(adjacency: Adjacency, stack: _Stack, place: int, node: int) -> int:
    counts, bits, shared = stack.counts[0], stack.matrix[place], 0
    for word in range(counts.words):
        bits[word] = 0
    if node < len(adjacency.matrix) or len(row(adjacency, node)) > 8 * counts.columns:
        for at, other in enumerate(row(adjacency, counts.top)[: counts.columns]):
            bits[at >> 6] |= adjacent(adjacency, node, other) << (at & 63)
    else:
        for other in row(adjacency, node):
            at = stack.column[other] - 1
            if at >= 0:
                bits[at >> 6] |= 1 << (at & 63)
    for word in range(counts.words):
        shared += popcount(bits[word])
    counts.work += 20 + 4 * counts.columns
    return shared


@helper
def _start(stack: _Stack) -> None:
    counts, bits = stack.counts[0], stack.bits[1]
    for word in range(counts.words):
        bits[_OPEN, word], bits[_CLOSED, word] = _below(counts.columns, word), 0
    stack.outer_count[1] = counts.rows - counts.columns


@helper
def _pass_over(stack: _Stack, size: int, chosen: int) -> None:
    """Close the columns that had their turn before `chosen`. Of a seed, those are the larger."""
    bits = stack.bits[size]
    for word in range(stack.counts[0].words):
        past = bits[_DUE, word] & _below(chosen, word) if size > 1 else ~_below(chosen, word)
        bits[_CLOSED, word] |= bits[_OPEN, word] & past
        bits[_OPEN, word] &= ~past


@helper
def _below(column: int, word: int) -> int:
    inside = column - 64 * word
    return -1 if inside >= 64 else ~(-1 << max(inside, 0))


@helper
def _first_due(stack: _Stack, size: int) -> int:
    for word in range(stack.counts[0].words):
        due = stack.bits[size, _DUE, word]
        if due != 0:
            return 64 * word + popcount(~due & (due - 1))
    return -1


@routine
def _enter(space: CliqueSpace, stack: _Stack, size: int, chosen: int) -> None:
    """Add a column to the members. Write them if they are maximal, or choose what is due next."""
    counts, parent, own = stack.counts[0], stack.bits[size], stack.bits[size + 1]
    stack.members[size] = row(space.adjacency, counts.top)[chosen]
    candidates = closed = 0
    for word in range(counts.words):
        own[_OPEN, word] = parent[_OPEN, word] & stack.matrix[chosen, word]
        own[_CLOSED, word] = parent[_CLOSED, word] & stack.matrix[chosen, word]
        own[_DUE, word] = 0
        candidates, closed = candidates + popcount(own[_OPEN, word]), closed | own[_CLOSED, word]
    word, bit = chosen >> 6, 1 << (chosen & 63)
    parent[_OPEN, word] &= ~bit
    parent[_DUE, word] &= ~bit
    parent[_CLOSED, word] |= bit
    counts.work += 20
    if size + 1 + candidates < space.min_size:
        return
    outer, kept = stack.outer, 0
    for at in range(stack.outer_count[size]):
        if stack.matrix[outer[at], word] & bit:
            outer[at], outer[kept] = outer[kept], outer[at]
            kept += 1
    stack.outer_count[size + 1] = kept
    counts.work += 2 * stack.outer_count[size]
    if candidates:
        pivot = _pivot(stack, size + 1, candidates)
        for word in range(counts.words):
            own[_DUE, word] = own[_OPEN, word] & ~stack.matrix[pivot, word]
    elif not closed and not kept:
        stack.out[counts.written] = size + 1
        for at in range(size + 1):
            stack.out[counts.written + 1 + at] = stack.members[at]
        counts.written += size + 2
        counts.work += 2 * size * size  # for its check


@helper
def _pivot(stack: _Stack, size: int, candidates: int) -> int:
    """Return a row with the most candidates. The order of the outer ones must not matter."""
    counts, bits, best, most = stack.counts[0], stack.bits[size], -1, -1
    for place in stack.outer[: stack.outer_count[size]]:
        shared = _shared(stack, size, place)
        if shared == candidates:
            return int(place)
        if shared > most or (shared == most and place < best):
            best, most = place, shared
    for kind in (_CLOSED, _OPEN):
        for word in range(counts.words):
            rest = bits[kind, word]
            while rest and most < candidates - (kind == _OPEN):
                place, rest = 64 * word + popcount(~rest & (rest - 1)), rest & (rest - 1)
                shared = _shared(stack, size, place)
                if shared > most:
                    best, most = place, shared
    return best


@helper
def _shared(stack: _Stack, size: int, place: int) -> int:
    shared, counts = 0, stack.counts[0]
    for word in range(counts.words):
        shared += popcount(stack.matrix[place, word] & stack.bits[size, _OPEN, word])
    counts.work += 3 + counts.words
    return shared

"""Choose junctions, which are nodes that join several pieces, by the greedy rule of set cover.

The rule is evaluated lazily: a candidate's pieces are counted again only when it tops the heap.
"""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Int32s, Int64s
from dualdask_kernels.basics.heap import Heap, new_heap, offer, pop
from dualdask_kernels.connectivity.forest import link
from dualdask_kernels.jit import kernel


def best_junctions(starts: Array, pieces: Array) -> Array:
    """Return a mask of candidates that together join all the pieces that can be joined.

    Candidate c touches `pieces[starts[c]:starts[c + 1]]`. The one that touches the most separate
    pieces is chosen next, and ties go to the first.
    """
    chosen, count = np.zeros(len(starts) - 1, np.bool_), int(pieces.max(initial=0)) + 1
    parent, seen = np.arange(count, dtype=np.int32), np.zeros(count, np.int64)
    _choose(starts, pieces.astype(np.int32), parent, seen, new_heap(len(chosen)), chosen)
    return chosen


@kernel
def _choose(
    starts: Int64s, pieces: Int32s, parent: Int32s, seen: Int64s, heap: Heap, chosen: Bools
) -> None:
    for candidate in range(len(chosen)):
        offer(heap, candidate, starts[candidate] - starts[candidate + 1])
    turn = 0
    while heap.size[0]:
        last_count, candidate = -heap.entries[0].key, pop(heap)
        touched, count, turn = pieces[starts[candidate] : starts[candidate + 1]], 0, turn + 1
        # Count the pieces that it touches and that are still separate.
        for piece in touched:
            while parent[piece] != piece:
                parent[piece] = parent[parent[piece]]
                piece = parent[piece]
            count += seen[piece] != turn
            seen[piece] = turn
        # If that count has not fallen, no other candidate's can be higher.
        if count == last_count:
            chosen[candidate] = True
            for piece in touched:
                link(parent, touched[0], piece)
        elif count > 1:
            offer(heap, candidate, -count)

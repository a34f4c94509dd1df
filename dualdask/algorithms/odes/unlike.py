"""A short list of unlike maximal sets that covers the dense regions, largest first.

Each node's best edge grows greedily into a maximal set. The largest unlike ones are kept, and a
local search tries to enlarge each. Nodes that are still in no set try further edges. Then the sets
are chosen again, from all of these.
"""

import time
from typing import NamedTuple

import numpy as np

from dualdask import progress
from dualdask.algorithms.odes.packed_sets import NO_SETS, Sets
from dualdask.algorithms.odes.search_graph import SearchGraph, checked, possible_seeds
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import mask_of
from dualdask_kernels.enumeration.local_search import maximal_sets
from dualdask_kernels.enumeration.unlike import unlike_sets

# These trade time against the size of the sets. Their exact values are arbitrary.
_STARTS_PER_TASK = 4000
_SWAPS = 30  # of members, in the local search from each set
_BEST = 16  # this many best sets then get a longer search:
_SWAPS_OF_THE_BEST = 1000
_EDGES = 8  # that are tried of a node which is still in no set
_NEARLY = 0.8  # a set of this share of the least size may still be enlarged to it


class Candidates(NamedTuple):
    """Maximal sets, with the search's own numbers for their members."""

    sets: Sets
    edges: Array

    def take(self, chosen: Array) -> "Candidates":
        return Candidates(self.sets.take(chosen), self.edges[chosen])


def find_unlike(
    scheduler: Scheduler,
    search_graph: Task[SearchGraph],
    min_size: int,
    max_overlap: float,
    deadline: float,
    *,
    swapping: bool = True,
) -> tuple[Candidates, bool]:
    """Return the sets, and whether there was time for all starts.

    Without `swapping`, each set has grown from an edge that is not excluded.
    """
    found: list[Candidates] = []
    finished = True

    def grow_all(stage: str, starts: Sets, swaps: int) -> None:
        nonlocal finished
        count, threads = len(starts.sizes), scheduler.threads
        for first in range(0, count, threads * _STARTS_PER_TASK):
            if time.monotonic() >= deadline:
                finished = False
                return
            wave = np.arange(first, min(count, first + threads * _STARTS_PER_TASK))
            tasks = []
            for turn in range(min(threads, len(wave))):
                share = starts.take(wave[turn::threads])
                tasks.append(Task(grow, search_graph, share.packed, swaps).in_turn(turn))
            with progress.as_one_stage(stage, first, count):
                found.extend(scheduler.run("", tasks))

    def from_edges(stage: str, covered: Array, each: int) -> None:
        [starts] = scheduler.run(stage, [Task(_best_edges, search_graph, covered, each)])
        grow_all(stage, starts, 0)

    from_edges("Growing sets", NO_SETS.packed, 1)
    if swapping:
        for swaps, most in ((_SWAPS, None), (_SWAPS_OF_THE_BEST, _BEST)):
            kept = chosen(found, int(_NEARLY * min_size), max_overlap).sets
            grow_all("Enlarging the sets", kept.take(np.arange(len(kept.sizes))[:most]), swaps)
    covered = chosen(found, min_size, max_overlap).sets.members()
    from_edges("Covering the other nodes", covered, _EDGES)
    return chosen(found, min_size, max_overlap), finished


def chosen(found: list[Candidates], min_size: int, max_overlap: float) -> Candidates:
    """Keep each set, from the largest and densest on, unless it is too like one before it."""
    sets = Sets.joined([part.sets for part in found])
    edges = np.concatenate([np.empty(0, np.int64), *(part.edges for part in found)])
    order = np.lexsort((sets.keys(), -edges, -sets.sizes))
    kept = unlike_sets(
        sets.members(), sets.sizes, order[sets.sizes[order] >= min_size], max_overlap
    )
    return Candidates(sets, edges).take(kept)


def grow(search_graph: SearchGraph, starts: Array, swaps: int) -> Candidates:
    """Return the distinct sets that these grow into, without those that `connected` rules out."""
    packed, sizes, edges = maximal_sets(search_graph.empty_set(), starts, swaps)
    found = Candidates(Sets(packed, sizes), edges)
    _, distinct = np.unique(found.sets.keys(), return_index=True)
    found = found.take(distinct[sizes[distinct] >= int(_NEARLY * search_graph.bounds.min_size)])
    if search_graph.graph.layers == 1:
        return found
    figures = checked(search_graph, found.sets.packed.copy(), min_size=2)
    return found.take(np.flatnonzero(figures["connected_physically"]))


def _best_edges(search_graph: SearchGraph, covered: Array, each: int) -> Sets:
    """Return of each node that is not `covered` its edges in the most triangles."""
    seeds, triangles = possible_seeds(search_graph)
    edges = seeds[np.argsort(-triangles, kind="stable")]
    ends = edges.ravel()
    uncovered = np.flatnonzero(~mask_of(covered, search_graph.graph.rows)[ends])
    # Sort these ends by their node, and then by the place of their edge.
    keys = np.sort(ends[uncovered].astype(np.int64) << 32 | uncovered // 2)
    nodes, places = np.divmod(keys, 1 << 32)
    is_early = np.arange(len(nodes)) - np.searchsorted(nodes, nodes) < each
    return Sets.of_rows(edges[sorted_sets.distinct(places[is_early])])

"""Random copies of a network. They depend on the edges and the seed, and not on the partitions."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dualdask.graph.budget import scratch_for_derived
from dualdask.graph.loading.partitioning import opened, repartitioned
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.io.storage.array_files import Scratch, Stored
from dualdask.runtime.tasks import Inline, Task
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.communities.labels import counts_of, in_order_of_labels
from dualdask_kernels.trials import thinning
from dualdask_kernels.trials.swapping import swap_heads

_DROP_ONE_IN = 10
# Each edge takes part in about 2 * _DEALS * _SWEEPS tries. Two thirds succeed in a sparse network,
# and a sixth where half of all pairs are edges. What is left of the structure only raises q.
_DEALS, _SWEEPS = 3, 3
_GROUP_EDGES = 1 << 14  # their table then fits the second-level cache


class _Edges(NamedTuple):
    tails: Array
    heads: Array
    weights: Array

    def take(self, places: Array | slice) -> "_Edges":
        return _Edges(*(column[places] for column in self))


def thinned(rounds: Rounds, seed: int) -> Rounds:
    """Return the network without a random tenth of the edges of each layer."""
    network = rounds.network
    # Unlike the nodes' numbers, these do not depend on whether the ids were read as integers.
    ranks = np.cumsum(network.degrees.any(axis=0), dtype=np.int32)
    seeds = _seeds([seed], len(network.degrees))
    parts = [Task(thinning.thinned, p, ranks, seeds, _DROP_ONE_IN) for p in network.partitions]
    return _with_partitions(rounds, "Dropping edges", parts)


def rewired(rounds: Rounds, seed: int) -> Rounds:
    """Return the network with random physical edges, of the same degrees and the same weights.

    The nodes are numbered at random, the edges are dealt into groups by their lower end, and each
    group swaps ends among its own edges. That is done several times, with other numbers.
    """
    network = rounds.network
    nodes = np.flatnonzero(network.degrees[-1]).astype(np.int32)
    groups = int(network.degrees[-1].sum(dtype=np.int64)) // (2 * _GROUP_EDGES) + 1
    cuts = np.linspace(0, groups, min(groups, len(network.partitions)) + 1).astype(int).tolist()
    parts = [Task(_physical_edges, partition) for partition in network.partitions]
    for deal in range(_DEALS):
        numbers = Task(_random_numbers, nodes, network.size, (seed, deal))
        hands = [Task(_dealt, part, numbers, cuts) for part in parts]
        seeds = _seeds([seed, deal, 1], groups)
        parts = [
            Task(_swapped, [hand[at] for hand in hands], numbers, nodes, seeds).in_turn(at)
            for at in range(len(cuts) - 1)
        ]
    physical, _ = repartitioned(network, parts, weighted=True)
    partitions = [
        Task(_with_physical, *pair) for pair in zip(network.partitions, physical, strict=True)
    ]
    return _with_partitions(rounds, "Rewiring", partitions)


def _seeds(entropy: Sequence[int], count: int) -> Array:
    return np.random.SeedSequence(entropy).generate_state(count, np.uint64).view(np.int64)


def _physical_edges(graph: Graph) -> _Edges:
    layer = graph.layer(-1)
    nodes = np.arange(graph.first, graph.first + graph.rows, dtype=np.int32)
    tails = np.repeat(nodes, np.diff(layer.offsets[0]))
    weights = layer.weights if len(layer.weights) else np.ones(len(tails))
    return _Edges(tails, layer.neighbours, weights).take(np.flatnonzero(tails < layer.neighbours))


def _random_numbers(nodes: Array, size: int, entropy: Sequence[int]) -> Array:
    numbers = np.zeros(size, np.int32)
    numbers[nodes] = np.random.default_rng([*entropy, 2]).permutation(len(nodes))
    return numbers


def _dealt(edges: _Edges, numbers: Array, cuts: Sequence[int]) -> list[_Edges]:
    """Return the edges in the new numbers, for each task. `cuts` has each task's first group."""
    one, other = numbers.take(edges.tails), numbers.take(edges.heads)
    edges = _Edges(np.minimum(one, other), np.maximum(one, other), edges.weights)
    if len(cuts) == 2:
        return [edges]
    edges, starts = _by_group(edges, cuts[-1])
    return [edges.take(slice(*span)) for span in pairwise(starts[cuts])]


def _by_group(edges: _Edges, groups: int) -> tuple[_Edges, Array]:
    """Return the edges group after group, and otherwise in their order; and each group's start."""
    group_of = edges.tails % np.int32(groups)
    sizes = counts_of(group_of, groups)
    return edges.take(in_order_of_labels(group_of, sizes)), np.append(0, np.cumsum(sizes))


def _swapped(parts: Sequence[_Edges], numbers: Array, nodes: Array, seeds: Array) -> _Edges:
    """Swap within each group, and give the ends their own numbers back."""
    joined = _Edges(*map(np.concatenate, zip(*parts, strict=True)))
    (tails, heads, weights), starts = _by_group(joined, len(seeds))
    for group in np.flatnonzero(np.diff(starts)).tolist():
        span = slice(starts[group], starts[group + 1])
        swap_heads(tails[span], heads[span], _SWEEPS, int(seeds[group]))
    node_of = np.empty_like(nodes)
    node_of[numbers[nodes]] = nodes
    return _Edges(node_of.take(tails), node_of.take(heads), weights)


def _with_physical(graph: Graph, physical: Graph) -> Graph:
    """Replace the physical rows by others of the same lengths."""
    start = graph.offsets[-1, 0]
    neighbours = np.concatenate([graph.neighbours[:start], physical.neighbours])
    if len(graph.weights) <= start:  # the physical layer has none
        return graph._replace(neighbours=neighbours)
    weights = np.concatenate([graph.weights[:start], physical.weights])
    return graph._replace(neighbours=neighbours, weights=weights)


def _with_partitions(rounds: Rounds, stage: str, parts: list[Task[Graph]]) -> Rounds:
    """Compute and keep the partitions of a copy: on disk, if the memory has no room for it."""
    network = rounds.network
    scratch = scratch_for_derived(network, int(network.degrees.sum(dtype=np.int64)))
    if scratch is None:
        degrees = rounds.run(stage, [Task(Graph.degrees, part) for part in parts], keep=parts)
    else:
        stored = rounds.run(stage, [Task(_stored, part, scratch) for part in parts])
        degrees = [of_rows for _, of_rows in stored]
        parts = [
            Inline(opened, scratch, first, files)
            for first, (files, _) in zip(network.bounds.tolist(), stored, strict=False)
        ]
    return rounds.on(replace(network, partitions=parts, degrees=np.hstack(degrees)))


def _stored(graph: Graph, scratch: Scratch) -> tuple[list[Stored], Array]:
    return scratch.store(graph[1:]), graph.degrees()

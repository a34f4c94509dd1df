"""Random networks, and short ways to read and inspect them."""

import random
from itertools import combinations

import numpy as np
import pyarrow as pa
from hypothesis import strategies as st

import dualdask
import oracles
from dualdask_kernels.reading.rows import Layer, build_rows
from dualdask_kernels.reading.shuffle import route


@st.composite
def small_networks(draw, most_nodes=7, most_layers=2):
    """A physical layer and conceptual ones, as lists of edges that share the edge (0, 1)."""
    pairs = list(combinations(range(draw(st.integers(2, most_nodes))), 2))
    chance = random.Random(draw(st.integers(0, 2**32)))

    def layer():
        density = draw(st.sampled_from([0.6, 0.3, 0.85]))
        return [(0, 1), *(pair for pair in pairs if chance.random() < density)]

    return layer(), [layer() for _ in range(draw(st.integers(1, most_layers)))]


@st.composite
def clustered_networks(draw, most_blocks=8):
    """Dense blocks with a few edges between them, so that cuts and peeling both matter."""
    chance = random.Random(draw(st.integers(0, 2**32)))
    blocks, width = draw(st.integers(1, most_blocks)), draw(st.integers(3, 7))
    names = list(range(blocks * width))
    if draw(st.booleans()):
        chance.shuffle(names)

    def layer():
        inside, between = chance.uniform(0.6, 1), chance.uniform(0, 3) * blocks
        edges = [(0, 1)]
        for start in range(0, len(names), width):
            pairs = combinations(range(start, start + width), 2)
            edges += [pair for pair in pairs if chance.random() < inside]
        edges += [chance.sample(range(len(names)), 2) for _ in range(round(between))]
        return [(names[u], names[v]) for u, v in edges]

    return layer(), [layer()]


def weighted(edges, weights, seed):
    chance = random.Random(seed)
    return [(u, v, chance.choice(weights)) for u, v in sorted(oracles.simple(edges))]


def sparse_network(seed, most_nodes=11):
    """Few physical edges, often in several components, and weights that may be skewed."""
    chance = random.Random(seed)
    size = chance.randint(4, most_nodes)
    pairs = list(combinations(range(size), 2))
    tree = [(chance.randrange(max(0, n - chance.choice([2, n])), n), n) for n in range(2, size)]
    kept = chance.choice([1, 1, 0.8])
    physical = [(0, 1), *(edge for edge in tree if chance.random() < kept)]
    physical += chance.sample(pairs, chance.randrange(size // 2 + 1))
    conceptual = [(0, size - 1), *chance.sample(pairs, chance.randint(1, len(pairs) * 2 // 3))]
    weights = chance.choice(
        [[1], [1, 2, 3], [0.1, 0.7, 0.3, 0.9], [1] * 6 + [10, 40], [1e-3, 1, 1e3]]
    )
    return sorted(oracles.simple(physical)), weighted(conceptual, weights, seed)


def table(edges):
    columns = list(zip(*edges, strict=True))
    return pa.table(dict(zip(["source", "target", "weight"], columns, strict=False)))


def array_table(edges):
    return pa.table({"source": edges[:, 0], "target": edges[:, 1]})


def read(physical, layers, **options):
    return dualdask.read(table(physical), [table(layer) for layer in layers], **options)


def node_sets(result):
    return [subgraph.nodes for subgraph in result.subgraphs]


def kernel_graph(layers, size=None):
    """A whole graph for kernels, from one list of edges per layer."""
    layers = [np.array(edges, np.int32).reshape(-1, 2) for edges in layers]
    size = size or 1 + max(int(edges.max(initial=0)) for edges in layers)
    number, bounds = np.arange(size, dtype=np.int32), np.array([0, size])
    arcs = [route(e[:, 0].copy(), e[:, 1].copy(), np.empty(0), number, bounds) for e in layers]
    return build_rows(0, size, [Layer(own, "max", 0.0, False) for own in arcs])[0]


def edges_read(source, **options):
    """Read one conceptual table, and return its edges with their weights and its record."""
    task_edges = options.pop("task_edges", None)
    table = dualdask.EdgeTable(source, **options)
    network = dualdask.read(conceptual=table, task_edges=task_edges)._partitioned
    return edges_of(network), network.input["tables"][0]


def edges_of(network):
    """Return the first layer of partitions, which must hold both arcs of each edge."""
    ids, edges = network.ids.to_list(np.arange(network.size)), {}
    assert ids == sorted(set(ids))
    for part in network.scheduler.run("", network.partitions):
        for row in range(part.rows):
            arcs = range(part.offsets[0, row], part.offsets[0, row + 1])
            assert list(part.neighbours[arcs]) == sorted(set(part.neighbours[arcs]))
            for arc in arcs:
                pair = tuple(sorted((ids[part.first + row], ids[part.neighbours[arc]])))
                weight = part.weights[arc] if len(part.weights) else 1
                assert edges.setdefault(pair, weight) == weight
    assert network.degrees[0].sum() == 2 * len(edges)
    return edges

"""Time the algorithms on shapes that turn careless ones quadratic."""

import warnings
from functools import partial

import numpy as np
import pyarrow as pa

import dualdask
import measure
import shapes
from printing import heading, line

DUAL_DC_SHAPES = [
    (shapes.path, 1_000_000, 1),
    (shapes.path, 1_000_000, 2),
    (shapes.star, 1_000_000, 1),
    (shapes.grid, 1_000_000, 2),
    (shapes.torus, 500_000, 4),
    (shapes.cubic, 500_000, 3),
    (shapes.ring_of_cliques, 500_000, 2),
    (shapes.ring_of_cliques, 500_000, 3),
    (shapes.fan_of_cliques, 500_000, 3),
    (shapes.triangles, 3_000_000, 2),
]
WEIGHTED_SHAPES = [shapes.path, shapes.star, shapes.grid, shapes.ring_of_cliques, shapes.triangles]
WEIGHTED_NODES = 1_000_000
REGION_NODES = (20, 25, 30, 40, 60, 200)
QUESTIONS = {
    "`dcs`": lambda network: dualdask.dcs(network),
    "`dcs --method gnd`": lambda network: dualdask.dcs(network, method="gnd"),
    "`align --delta 3`": lambda network: dualdask.align(network, 3),
    "`iwds --top 5 --delta 2`": lambda network: dualdask.iwds(network, 5, delta=2),
    "`odes` 0.8, 5": lambda network: dualdask.odes(network, 0.8, 5),
}


def dual_dc(options):
    """Both layers are the shape. Times include reading from memory."""
    heading(
        "shape", "nodes", "k", "sets", "one partition", "growth", "in rounds", "growth", "rounds"
    )
    for shape, size, k in DUAL_DC_SHAPES:
        cells = []
        for partitions in (1, 8):
            tenth, _ = solve_shape(shape, size // 10, k, partitions, options.ordered)
            seconds, result = solve_shape(shape, size, k, partitions, options.ordered)
            cells += [f"{seconds:.1f} s", f"{seconds / tenth:.0f}"]
        name, sets = shape.__name__.replace("_", " "), f"{len(result.subgraphs):,}"
        line(name, f"{size:,}", k, sets, *cells, result.execution["rounds"])


def solve_shape(shape, size, k, partitions, ordered):
    edges = shape(size) if ordered else shapes.shuffled(shape(size))
    table = pa.table({"source": edges[:, 0], "target": edges[:, 1]})
    task_edges = 2 * len(edges) // partitions + 10
    return measure.call(
        lambda: dualdask.dual_dc(dualdask.read(table, table, task_edges=task_edges), k), repeats=1
    )


def weighted(options):
    """The conceptual layer is the shape with random weights. Each cell is seconds and growth."""
    questions = {name: ask for name, ask in QUESTIONS.items() if options.only in name}
    heading("shape", *questions)
    for shape in WEIGHTED_SHAPES:
        sizes = (WEIGHTED_NODES // 10, WEIGHTED_NODES)
        networks = [_weighted_network(shape(size), options.ordered) for size in sizes]
        cells = []
        for ask in questions.values():
            tenth, whole = (measure.call(partial(ask, n), repeats=1)[0] for n in networks)
            cells.append(f"{whole:.1f} s, {whole / tenth:.0f}")
        line(shape.__name__.replace("_", " "), *cells)


def dense_region():
    """Plant a region in a random graph of 10,000 nodes and an average degree of 4."""
    heading("edges in the region", "density", *(f"{width} nodes" for width in REGION_NODES))
    for share, density in ((1, 1), (1, 0.9), (1, 0.8), (0.97, 0.9), (0.9, 0.9)):
        cells = []
        for width in REGION_NODES:
            chance, region = np.random.default_rng(0), shapes.cliques(shapes.path(1), 1, width)
            sparse = chance.integers(10_000, size=(20_000, 2))
            edges = np.vstack([region[chance.random(len(region)) < share], sparse])
            network = dualdask.read(conceptual=pa.table(list(edges.T), ["source", "target"]))
            with warnings.catch_warnings(action="ignore", category=dualdask.LimitWarning):
                result = dualdask.odes(network, density, 10, limit=10**7, time_limit=10)
            seconds = result.execution["seconds"]
            cells.append(
                f"{seconds:.2f} s, {len(result.subgraphs):,}" if result.complete else "over 10 s"
            )
            if not result.complete:
                break
        line(f"{share:.0%}", density, *cells, *[""] * (len(REGION_NODES) - len(cells)))


def _weighted_network(edges, ordered):
    edges = edges if ordered else shapes.shuffled(edges)
    table = pa.table({"source": edges[:, 0], "target": edges[:, 1]})
    weights = np.random.default_rng(0).uniform(0.01, 1, len(edges))
    return dualdask.read(table, table.append_column("weight", pa.array(weights)))

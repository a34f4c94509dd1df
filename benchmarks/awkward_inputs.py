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
SHAPES = [
    (shapes.path, 500_000),
    (shapes.star, 500_000),
    (shapes.grid, 500_000),
    (shapes.ring_of_cliques, 500_000),
    (shapes.triangles, 3_000_000),
]
REGION_NODES = (20, 25, 30, 40, 60, 200)
QUESTIONS = {
    "dual-dc -k all": partial(dualdask.dual_dc, k="all"),
    "densest": dualdask.densest,
    "dcs": dualdask.dcs,
    **{f"dcs --method {m}": partial(dualdask.dcs, method=m) for m in ("rds", "gnd", "fast-gnd")},
    "align --delta 3": partial(dualdask.align, delta=3),
    "iwds --top 5 --delta 2": partial(dualdask.iwds, top=5, delta=2),
    "odes --min-density 0.8 --min-size 5": partial(dualdask.odes, min_density=0.8, min_size=5),
    **{f"bff --objective {o}": partial(dualdask.bff, objective=o) for o in ("mm", "ma", "am")},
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


def every_algorithm(options):
    """Each cell has the seconds on one partition and in rounds, and the higher growth."""
    heading("command", *(f"{shape.__name__.replace('_', ' ')}, {n:,}" for shape, n in SHAPES))
    networks = [
        [[_network(shape(n), parts, options) for n in (size // 10, size)] for parts in (1, 8)]
        for shape, size in SHAPES
    ]
    for name, ask in QUESTIONS.items():
        if options.only in name:
            ask(networks[2][1][0])  # loads the kernels
            line(f"`{name}`", *(_cell(ask, own) for own in networks))


def _cell(ask, networks):
    (small, whole), (small_in_rounds, in_rounds) = (
        [measure.once(partial(ask, network)) for network in pair] for pair in networks
    )
    growth = max(whole / small, in_rounds / small_in_rounds)
    return f"{whole:.1f} / {in_rounds:.1f} s, {growth:.0f}"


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


def _network(edges, partitions, options):
    edges = edges if options.ordered else shapes.shuffled(edges)
    table = pa.table({"source": edges[:, 0], "target": edges[:, 1]})
    weights = pa.array(np.random.default_rng(0).uniform(0.01, 1, len(edges)))
    conceptual = table if options.unweighted else table.append_column("weight", weights)
    return dualdask.read(table, conceptual, task_edges=2 * len(edges) // partitions + 10)

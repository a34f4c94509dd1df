"""Score `modules` against curated complexes and the brain's systems, beside MCL and Leiden."""

import shutil
import subprocess
import time
from functools import partial

import igraph
import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import dualdask
from printing import heading, line

YEAST = ("collins", "krogan_core", "biogrid")
# Each peer is shown at its best setting for the data, which a user could not know.
INFLATIONS, RESOLUTIONS = (1.8, 2, 2.5, 3, 3.5, 4), (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)


def complexes(options):
    if not options.data or not (folder := options.data / "complexes").exists():
        return
    lists = [
        [frozenset(row.split()) for row in (folder / name).read_text().splitlines()]
        for name in ("mips.txt", "cyc2008.txt")
    ]
    paths = [folder / f"{name}.txt" for name in YEAST]
    methods = {
        "`modules` with Costanzo": {"": partial(ours, conceptual=folder / "costanzo.txt")},
        "`modules` alone": {"": ours},
        "Leiden": {f", resolution {r}": partial(leiden, resolution=r) for r in RESOLUTIONS},
    }
    if shutil.which("mcl"):
        methods["MCL"] = {f", inflation {i}": partial(mcl, inflation=i) for i in INFLATIONS}
    ours(paths[0], folder / "costanzo.txt")  # loads the kernels

    def measured(method, path):
        started = time.perf_counter()
        found, seconds = method(path), time.perf_counter() - started
        nodes = frozenset(edges_of(path).iloc[:, :2].to_numpy().ravel())
        return [*np.mean([scores(found, known, nodes) for known in lists], axis=0), seconds]

    heading("method", *YEAST, "composite", "F1", "seconds for all three")
    for name, settings in methods.items():
        runs = {k: np.array([measured(own, p) for p in paths]) for k, own in settings.items()}
        setting = max(runs, key=lambda key: runs[key][:, 0].mean())
        composite, f1, seconds = runs[setting].T
        figures = (f"{value:.3f}" for value in (*composite, composite.mean(), f1.mean()))
        line(name + setting, *figures, f"{seconds.sum():.2f}")


def brain_systems(options):
    if not options.data or not (folder := options.data / "connectome").exists():
        return
    labels = (folder / "schaefer400_labels.csv").read_text().strip().split(",")
    system = np.array([label.split("_")[2] for label in labels])
    systems = [frozenset(np.flatnonzero(system == name).tolist()) for name in np.unique(system)]
    structure, function = (
        np.loadtxt(folder / f"schaefer400_{name}.csv", delimiter=",").clip(0)
        for name in ("sc", "fc")
    )
    network = dualdask.read(structure, function)
    found = {
        "`modules`" + "".join(f" `--{k} {v}`" for k, v in asked.items()): [
            module.nodes for module in dualdask.modules(network, **asked).subgraphs
        ]
        for asked in ({}, {"resolution": 0.15}, {"balance": 0.5}, {"balance": 1})
    }
    for name, matrix in (("structure", structure), ("function", function)):
        graph = igraph.Graph.Weighted_Adjacency(np.triu(matrix, 1), mode="upper")
        for r in (1, 1.1, 1.5):
            parts = graph.community_leiden("modularity", "weight", resolution=r, n_iterations=10)
            found[f"Leiden on {name}, resolution {r}"] = [part for part in parts if len(part) > 2]
    heading("method", "sets", "recovery", "purity")
    for name, sets in found.items():
        shared = shared_nodes(systems, sets)
        sizes = [len(own) for own in sets]
        unions = np.add.outer([len(own) for own in systems], sizes) - shared
        recovery, purity = (shared / unions).max(axis=1).mean(), shared.max(0).sum() / sum(sizes)
        line(name, len(sets), f"{recovery:.2f}", f"{purity:.2f}")


def edges_of(path):
    table = pd.read_csv(path, sep=r"\s+", header=None)
    return table[table[0] != table[1]]


def ours(path, conceptual=None):
    return [found.nodes for found in dualdask.modules(dualdask.read(path, conceptual)).subgraphs]


def leiden(path, resolution):
    edges = edges_of(path)
    graph = igraph.Graph.TupleList(edges.itertuples(index=False), weights=edges.shape[1] > 2)
    weights = "weight" if edges.shape[1] > 2 else None
    parts = graph.community_leiden("CPM", weights, resolution=resolution)
    return [graph.vs[part]["name"] for part in parts]


def mcl(path, inflation):
    command = ["mcl", path, "--abc", "-I", str(inflation), "-te", "2", "-o", "-"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [row.split() for row in output.splitlines()]


def shared_nodes(ones, others):
    others = list(map(frozenset, others))
    return np.array([[len(one & other) for other in others] for one in ones])


def scores(found, curated, nodes):
    """Return the composite score of Nepusz, Yu and Paccanaro (2012), and the F1 of the matches."""
    present = {own & nodes for own in curated if 2 * len(own & nodes) >= len(own)}
    known = [own for own in present if 3 <= len(own) <= 100]
    found = [own for own in set(map(frozenset, found)) if len(own) > 2]
    shared = shared_nodes(known, found)
    known_sizes, found_sizes = (np.array([len(own) for own in sets]) for sets in (known, found))
    affinity = (shared / known_sizes[:, None]) * (shared / found_sizes)
    recall, precision = (np.mean(affinity.max(axis) > 0.25) for axis in (1, 0))
    sensitivity = shared.max(axis=1).sum() / known_sizes.sum()
    predictive_value = shared.max(axis=0).sum() / shared.sum()
    gains = np.where(affinity > 0.2, affinity, 0)
    matching = gains[linear_sum_assignment(-gains)].sum() / len(known)
    composite = recall + (sensitivity * predictive_value) ** 0.5 + matching
    return composite, 2 / (1 / recall + 1 / precision)

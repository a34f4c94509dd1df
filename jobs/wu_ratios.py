"""Wu et al. (2015), table VI and figure 20: approximation ratios and pruning on R-MAT networks."""

import argparse
import tempfile

import numpy as np

import dualdask
from dualdask.graph.rounds import Rounds
from dualdask_kernels.dcs.deletion import greedy_deletion

METHODS = ("rds", "gnd", "fast-gnd", "auto")
NETWORKS = {
    "odds .45/.15/.15/.25, same hubs": {},
    "odds .45/.15/.15/.25, shuffled": {"shuffled": True},
    "odds .57/.19/.19/.05, shuffled": {"shuffled": True, "odds": (0.57, 0.19, 0.19, 0.05)},
}


def whole_graph(network):
    whole = network._partitioned
    [graph] = whole.scheduler.run("", [Rounds(whole).gather(np.arange(whole.size), 0)])
    return graph


def arcs_of(graph, layer):
    tails, arcs = graph.arcs(layer, np.arange(graph.rows))
    return tails, graph.neighbours[arcs]


def pruned_share(graph):
    """Section IV: remove physical leaves whose conceptual degree is below the density."""
    layers, live = [arcs_of(graph, layer) for layer in (0, 1)], np.ones(graph.rows, bool)
    while True:
        conceptual, physical = (
            np.bincount(tails[live[tails] & live[heads]], minlength=graph.rows)
            for tails, heads in layers
        )
        low = live & (physical <= 1) & (conceptual < conceptual.sum() / 2 / live.sum())
        if not low.any():
            return 1 - live.mean()
        live &= ~low


def edg_max(graph):
    """Lemma 5: the most conceptual edges that a node still has when GND deletes it."""
    turn = np.argsort(np.concatenate(greedy_deletion(graph, 1.0, np.zeros(graph.rows, bool))))
    tails, heads = arcs_of(graph, 0)
    return np.bincount(tails[turn[tails] < turn[heads]]).max()


def measured(scale, options):
    with tempfile.TemporaryDirectory() as folder:
        dualdask.generate("rmat", folder, scale=scale, edges=10**7 * 2**scale // 2**20, **options)
        network = dualdask.read(f"{folder}/physical", f"{folder}/conceptual")
    densest, graph = dualdask.densest(network).upper_bound, whole_graph(network)
    found = {name: dualdask.dcs(network, method=name).subgraphs[0].density for name in METHODS}
    return {name: densest / density for name, density in found.items()} | {
        "gnd by edg_max": edg_max(graph) / found["gnd"],
        "pruned": pruned_share(graph),
    }


def main(scales):
    print("| network |", " | ".join(METHODS), "| gnd by edg_max | pruned |")
    for scale in scales:
        for name, options in NETWORKS.items():
            cells = (f"{value:.2f}" for value in measured(scale, options).values())
            print(f"| 2^{scale}, {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scales", type=int, nargs="*", default=[20], help="the paper has 20 to 23")
    main(parser.parse_args().scales)

"""How often `modules --trials` passes a module in a network that has none."""

from functools import partial

import numpy as np
import pandas as pd

import dualdask
from printing import heading, line

NETWORKS, TRIALS, MAX_Q = 100, 20, 0.05
ALIKE = 10  # nodes in each clique of the conceptual layer


def physical(chance, nodes, edges, skew):
    """Join random ends. Node i is drawn in proportion to (i + 1) ** -skew, as by Chung and Lu."""
    pull = np.arange(1, nodes + 1) ** -skew
    ends = np.sort(chance.choice(nodes, (2, edges), p=pull / pull.sum()), axis=0)
    source, target = np.unique(ends[:, ends[0] < ends[1]], axis=1)
    weights = chance.uniform(0.2, 1, len(source))
    return pd.DataFrame({"source": source, "target": target, "weight": weights})


def conceptual(chance, nodes):
    """Cliques of random nodes: real groups, which the physical edges know nothing of."""
    cliques = chance.permutation(nodes).reshape(-1, ALIKE)
    source, target = (cliques[:, ends].ravel() for ends in np.triu_indices(ALIKE, 1))
    return pd.DataFrame({"source": source, "target": target})


KINDS = {
    "sparse": (2000, partial(physical, edges=4000, skew=0.0)),
    "with hubs": (2000, partial(physical, edges=6000, skew=0.75)),
    "dense": (150, partial(physical, edges=4000, skew=0.0)),
}
# Whether there is a conceptual layer, and the balance.
LAYERS = {"alone": (False, None), "conceptual layer": (True, None), "`--balance 0.5`": (True, 0.5)}


def calibration():
    """Each cell has the networks with a module that passes, and their mean number of modules."""
    heading("random network", *LAYERS)
    for row, (kind, (nodes, draw)) in enumerate(KINDS.items()):
        cells = []
        for column, (is_dual, balance) in enumerate(LAYERS.values()):
            passed, counts = 0, []
            for seed in range(NETWORKS):
                chance = np.random.default_rng([row, column, seed])
                tables = [draw(chance, nodes), *([conceptual(chance, nodes)] if is_dual else [])]
                found = dualdask.modules(dualdask.read(*tables), balance=balance, trials=TRIALS)
                passed += any(module.q <= MAX_Q for module in found.subgraphs)
                counts.append(len(found.subgraphs))
            cells.append(f"{passed} of {NETWORKS} ({np.mean(counts):.0f} modules)")
        line(kind, *cells)

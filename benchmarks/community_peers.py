"""Other tools for communities, with their defaults. Each takes layers of numbered, merged edges.

As a script, it reads the tables as a user would, runs one peer, and saves its labels:

    python community_peers.py PEER OUTPUT PHYSICAL [CONCEPTUAL]
"""

import random
import sys
import time

import numpy as np
import pandas as pd


def layers_of(paths):
    """Return the ids, and for each table its ends and its weights, which add up to 1."""
    tables = [pd.read_csv(p, sep="\t") if ".tsv" in str(p) else pd.read_parquet(p) for p in paths]
    ends = [table[end].to_numpy() for table in tables for end in ("source", "target")]
    codes, ids = pd.factorize(np.concatenate(ends))
    ends, layers = np.split(codes, np.cumsum([len(own) for own in ends])[:-1]), []
    for table, source, target in zip(tables, ends[::2], ends[1::2], strict=True):
        pair = np.minimum(source, target) * len(ids) + np.maximum(source, target)
        weights = table.get("weight", pd.Series(np.ones(len(table))))[source != target]
        weights = weights.groupby(pair[source != target]).max()
        layers.append(weights / weights.sum())
    return ids, layers


def edges_of(size, *layers):
    """Return the sum of the layers, with a mean weight of 1."""
    weights = pd.concat(layers).groupby(level=0).sum() if len(layers) > 1 else layers[0]
    return np.column_stack(np.divmod(weights.index, size)), (weights / weights.mean()).to_numpy()


def igraph_leiden(size, layers):
    import igraph

    random.seed(0)
    edges, weights = edges_of(size, *layers)
    return igraph.Graph(size, edges).community_leiden("modularity", weights).membership


def leidenalg_multiplex(size, layers):
    import igraph
    import leidenalg

    graphs = [
        igraph.Graph(size, edges_of(size, own)[0], edge_attrs={"weight": own.to_numpy()})
        for own in layers
    ]
    kind = leidenalg.ModularityVertexPartition
    return leidenalg.find_partition_multiplex(graphs, kind, weights="weight", seed=0)[0]


def infomap(size, layers):
    from infomap import Infomap

    search = Infomap(two_level=True, silent=True, seed=1)
    edges, weights = edges_of(size, *layers)
    search.add_links(zip(*edges.T.tolist(), weights.tolist(), strict=True))
    search.run()
    found = search.get_modules()
    return [found.get(node, -node) for node in range(size)]


def networkit_louvain(size, layers):
    import networkit as nk

    edges, weights = edges_of(size, *layers)
    graph = nk.Graph(size, weighted=True)
    graph.addEdges((weights.copy(), tuple(np.ascontiguousarray(edges.T, np.uint64))))
    return nk.community.PLM(graph, refine=True).run().getPartition().getVector()


PEERS = {
    "igraph's Leiden, physical": lambda size, layers: igraph_leiden(size, layers[:1]),
    "igraph's Leiden, sum": igraph_leiden,
    "leidenalg's multiplex": leidenalg_multiplex,
    "Infomap, physical": lambda size, layers: infomap(size, layers[:1]),
    "Infomap, sum": infomap,
    "NetworKit's Louvain, sum": networkit_louvain,
}


def labels_by(peer, paths):
    ids, layers = layers_of(paths)
    return pd.DataFrame({"node": ids, "group": PEERS[peer](len(ids), layers)})


if __name__ == "__main__":
    started = time.perf_counter()
    labels = labels_by(sys.argv[1], sys.argv[3:])
    print(time.perf_counter() - started)
    labels.to_parquet(sys.argv[2])

"""The same questions with igraph, as a careful user would script them. Prints the answers as JSON.

python peers.py QUESTION NUMBER... -- TABLE...
"""

import heapq
import json
import statistics
import sys
from pathlib import Path

import igraph as ig
import numpy as np
import pandas as pd


def read(*paths):
    """Return simple graphs on the same nodes, with weights where the table has them."""
    tables = [_table(Path(path)) for path in paths]
    ends = [table.iloc[:, :2].to_numpy() for table in tables]
    codes, ids = pd.factorize(np.concatenate(ends).ravel(), sort=True)
    graphs, parts = [], np.split(codes.reshape(-1, 2), np.cumsum([len(own) for own in ends]))
    for table, edges in zip(tables, parts, strict=False):
        graphs.append(ig.Graph(len(ids), edges))
        if table.shape[1] > 2:
            graphs[-1].es["weight"] = table.iloc[:, 2].tolist()
        graphs[-1].simplify(combine_edges="max")
    return graphs


def dual_dc(physical, conceptual, k):
    """Bisect over the degree. A set of a higher degree lies within those of a lower one."""
    low, high, sets = 0, max(conceptual.coreness()), [np.arange(physical.vcount())]
    while low < high:
        degree = (low + high + 1) // 2
        if found := _connected_sets(physical, conceptual, k, degree, sets):
            low, sets = degree, found
        else:
            high = degree - 1
    return {"size": max(map(len, sets)), "min_degree": low}


def densest(graph):
    """Peel to a core, then Goldberg's minimum cuts, each at the density of the last set."""
    density = 0
    while density < (density := max(density, _density(graph))) or min(_strength(graph)) < density:
        graph = graph.induced_subgraph(np.flatnonzero(_strength(graph) >= density))
    while True:
        size, excess = graph.vcount(), _strength(graph) - 2 * _density(graph)
        flow = graph.as_directed("mutual")
        flow.add_vertices(2)
        ends = [(size, node) if excess[node] > 0 else (node, size + 1) for node in range(size)]
        flow.add_edges(ends, {"weight": np.abs(excess)})
        side = [node for node in flow.st_mincut(size, size + 1, "weight")[0] if node < size]
        denser = graph.induced_subgraph(side)
        if not side or _density(denser) <= _density(graph):
            return {"size": size, "density": _density(graph)}
        graph = denser


def gnd(physical, conceptual):
    """Wu et al.'s basic deletion, with a search for cut nodes at each step."""
    nodes = max(physical.connected_components(), key=len)
    physical, conceptual = physical.induced_subgraph(nodes), conceptual.induced_subgraph(nodes)
    weights, strength = conceptual.get_adjacency_sparse("weight"), _strength(conceptual)
    nodes, best = np.arange(len(nodes)), 0
    while len(nodes) > 1:
        own = strength[nodes]
        best = max(best, own.mean() / 2)
        own[physical.articulation_points()] = np.inf
        weakest = int(own.argmin())
        row = slice(*weights.indptr[nodes[weakest] : nodes[weakest] + 2])
        strength[weights.indices[row]] -= weights.data[row]
        physical.delete_vertices(weakest)
        nodes = np.delete(nodes, weakest)
    return {"density": best}


def align(physical, conceptual, delta):
    """Keep the near edges, and peel greedily."""
    edges = conceptual.get_edgelist()
    if delta == 2:  # the neighbourhoods, with the ends themselves, meet
        near = np.array(physical.similarity_jaccard(pairs=edges, loops=True)) > 0
    else:
        near = np.array(physical.distances())[*np.transpose(edges)] <= delta
    graph = conceptual.subgraph_edges(np.flatnonzero(near).tolist())
    strength, weights, ends = _strength(graph).tolist(), graph.es["weight"], graph.get_edgelist()
    heap, total, gone, best = sorted((s, n) for n, s in enumerate(strength)), sum(weights), set(), 0
    while len(gone) < len(strength):
        if (node := heapq.heappop(heap)[1]) not in gone:
            best, total = max(best, total / (len(strength) - len(gone))), total - strength[node]
            gone.add(node)
            for edge in graph.incident(node):
                if (other := sum(ends[edge]) - node) not in gone:
                    strength[other] -= weights[edge]
                    heapq.heappush(heap, (strength[other], other))
    return {"alignment_density": best}


def cliques(graph, min_size):
    return {"sets": len(graph.maximal_cliques(min=min_size))}


def brains(folder, k):
    td, asd = (
        [ig.Graph.Adjacency(np.loadtxt(path), "max", loops=False) for path in group.iterdir()]
        for group in (Path(folder, "td"), Path(folder, "asd"))
    )

    def size(physical, conceptual):
        sets = _connected_sets(physical, conceptual, k, 1, [np.arange(physical.vcount())])
        return max(map(len, sets), default=0)

    return {
        name: statistics.fmean(size(one, other) for one in own for other in td if one is not other)
        for name, own in (("td", td), ("asd", asd))
    }


def _connected_sets(physical, conceptual, k, degree, candidates):
    """Peel both layers, split at a cut below k, and repeat on each part."""
    found, waiting = [], list(candidates)
    while waiting:
        nodes = waiting.pop()
        kept = nodes[np.array(conceptual.induced_subgraph(nodes).coreness()) >= degree]
        inner = physical.induced_subgraph(kept)
        kept = kept[np.array(inner.coreness(), int) >= k]
        if len(kept) < len(nodes):
            parts = [kept]
        elif len(pieces := inner.connected_components()) > 1:
            parts = [nodes[piece] for piece in pieces]
        elif inner.mincut_value() < k:
            parts = [nodes[sorted(side)] for side in inner.mincut()]
        else:
            parts, found = [], [*found, nodes]
        waiting += [part for part in parts if len(part) > 1]
    return found


def _table(path):
    if path.is_dir() or path.suffix == ".parquet":
        return pd.read_parquet(path)
    table = pd.read_csv(path, sep=r"\s+", header=None, comment="#")
    return table if str(table.iloc[0, 0]).isdigit() else table[1:].astype(int)


def _strength(graph):
    return np.array(graph.strength(weights="weight"))


def _density(graph):
    return sum(graph.es["weight"]) / graph.vcount()


if __name__ == "__main__":
    question, *rest = sys.argv[1:]
    numbers, paths = rest[: rest.index("--")], rest[rest.index("--") + 1 :]
    given = paths if question == "brains" else read(*paths)
    print(json.dumps(globals()[question](*given, *map(int, numbers))))

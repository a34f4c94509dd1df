"""Slow, plain answers to compare with."""

from collections import Counter
from fractions import Fraction
from itertools import combinations

import networkx as nx


def subsets(nodes, least=1):
    return (s for size in range(least, len(nodes) + 1) for s in combinations(sorted(nodes), size))


def connectivity(nodes, edges):
    """The smallest cut of the subgraph on `nodes`, over all ways to split it."""
    inside = [(u, v) for u, v in edges if u in nodes and v in nodes]
    sides = (set(side) for side in subsets(nodes[1:]))
    return min(sum((u in side) != (v in side) for u, v in inside) for side in sides)


def min_degree(nodes, layers):
    return min(
        sum((u == node and v in nodes) or (v == node and u in nodes) for u, v in edges)
        for edges in layers
        for node in nodes
    )


def simple(edges):
    return {(min(u, v), max(u, v)) for u, v, *_ in edges if u != v}


class BruteForce:
    """Dual-DC by its definition, over all subsets."""

    def __init__(self, physical, layers):
        physical, layers = simple(physical), [simple(layer) for layer in layers]
        nodes = {node for edge in physical for node in edge}
        self.sets = [
            (set(s), connectivity(s, physical), min_degree(s, layers)) for s in subsets(nodes, 2)
        ]

    def best_degree(self, k):
        return max((degree for _, cut, degree in self.sets if cut >= k), default=None)

    def highest_k(self, least):
        return max((cut for _, cut, degree in self.sets if degree >= least), default=0)

    def answer(self, k, least=None):
        least = self.best_degree(k) if least is None else least
        valid = [s for s, cut, degree in self.sets if cut >= k and degree >= least]
        return in_order(s for s in valid if not any(s < other for other in valid))


def in_order(sets):
    return sorted(map(sorted, sets), key=lambda nodes: (-len(nodes), nodes))


def maximal_sets(physical, layers, k, least):
    """Peel and split with NetworkX until nothing changes."""
    graph, layers = nx.Graph(simple(physical)), [nx.Graph(simple(layer)) for layer in layers]
    found, waiting = [], [set(graph)]
    while waiting:
        nodes = waiting.pop()
        strong = {
            node
            for node in nodes
            if all(len(nodes.intersection(layer.adj.get(node, ()))) >= least for layer in layers)
        }
        inside = nx.Graph(graph.subgraph(strong))
        parts = [part for part in nx.k_edge_subgraphs(inside, k) if len(part) > 1] if strong else []
        if parts == [nodes]:
            found.append(nodes)
        else:
            waiting += parts
    return in_order(found)


def has_denser_set(edges, density):
    """A set gains its edges' weights and pays `density` a node: a closure, so a minimum cut."""
    flow = nx.DiGraph()
    for u, v, weight in edges:
        flow.add_edge("source", (u, v), capacity=weight * density.denominator)
        flow.add_edges_from([((u, v), u), ((u, v), v)])
        flow.add_edges_from([(u, "sink"), (v, "sink")], capacity=density.numerator)
    total = sum(weight for *_, weight in edges) * density.denominator
    return nx.minimum_cut_value(flow, "source", "sink") < total


def density(nodes, edges):
    return sum(Fraction(w) for u, v, w in edges if u in nodes and v in nodes) / len(nodes)


def connected_sets(physical):
    """Every connected set of two or more nodes."""
    graph = nx.Graph(physical)
    found, newest = set(), {frozenset([node]) for node in graph}
    while newest:
        newest = {s | {other} for s in newest for node in s for other in graph[node]} - newest
        newest -= found
        found |= newest
    return found


def densest_connected(physical, conceptual, size=None, include=(), without=()):
    """The highest density of a valid set, or None if there is none."""
    valid = [
        nodes
        for nodes in connected_sets(physical)
        if size in (None, len(nodes)) and nodes >= set(include) and nodes.isdisjoint(without)
    ]
    return max((density(nodes, conceptual) for nodes in valid), default=None)


def deletion_order(physical, conceptual, size, kept=()):
    """GND as the paper has it, with a search for cut nodes before each deletion."""
    graph, order = nx.empty_graph(size), []
    graph.add_edges_from(physical)
    while free := set(graph) - set(nx.articulation_points(graph)) - set(kept):
        inside = [(u, v, w) for u, v, w in conceptual if u in graph and v in graph]
        order.append(min(free, key=lambda n: (sum(w for *ends, w in inside if n in ends), n)))
        graph.remove_node(order[-1])
    return order


def aligned_edges(physical, conceptual, delta):
    hops = dict(nx.all_pairs_shortest_path_length(nx.Graph(physical)))
    return [(u, v, w) for u, v, w in conceptual if v in hops.get(u, ()) and hops[u][v] <= delta]


def greedy_piece(edges, favour_small=False):
    """The densest connected piece of the best step of greedy peeling."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    left, steps = graph.copy(), []
    while left:
        bonus = Fraction(2, len(left)) if favour_small else 0
        steps.append((density(set(left), edges) * (1 + bonus), len(left), set(left)))
        left.remove_node(min(left, key=lambda node: (left.degree(node, "weight"), node)))
    pieces = nx.connected_components(graph.subgraph(max(steps)[2]))
    return max(pieces, key=lambda piece: (density(piece, edges), len(piece), -min(piece)))


def iwds(edges, top, alpha):
    graph, sets = nx.Graph(), []
    graph.add_weighted_edges_from(edges)
    while len(sets) < top:
        covered = sorted(set().union(*sets), key=lambda n: (-graph.degree(n, "weight"), n))
        absent = set(covered[int(alpha * len(covered)) :])
        absent |= {max(nodes, key=covered.index) for nodes in sets}
        if not (left := [edge for edge in edges if absent.isdisjoint(edge[:2])]):
            break
        sets.append(greedy_piece(left, favour_small=True))
    return sets


def maximal_dense_sets(edges, density, size):
    """ODES by its definition, over all subsets."""
    graph = nx.Graph(simple(edges))

    def is_dense(nodes):
        inside = sum(len(nodes.intersection(graph[node])) for node in nodes)
        return inside >= density * len(nodes) * (len(nodes) - 1)

    return in_order(
        nodes
        for nodes in map(set, subsets(graph, size))
        if is_dense(nodes)
        and nx.is_connected(graph.subgraph(nodes))
        and not any(is_dense(nodes | {other}) for other in nx.node_boundary(graph, nodes))
    )


def grown_dense_sets(edges, density, size, starts=None):
    """The paper's algorithm: grow every dense set by every neighbour, and remember those seen."""
    graph, found = nx.Graph(simple(edges)), []
    level = {frozenset(edge): 1 for edge in (graph.edges if starts is None else starts)}
    while level:
        larger = {}
        for nodes, inside in level.items():
            needed = density * len(nodes) * (len(nodes) + 1) / 2 - inside
            gains = Counter(other for node in nodes for other in graph[node] if other not in nodes)
            grown = {nodes | {n}: inside + gain for n, gain in gains.items() if gain >= needed}
            larger |= grown
            if not grown and len(nodes) >= size:
                found.append(nodes)
        level = larger
    return in_order(found)

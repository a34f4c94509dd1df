"""Every method of `dcs` against brute force."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
import oracles
import shapes
from dualdask.algorithms.dcs import api as question
from dualdask.algorithms.dcs import in_rounds, local_search
from dualdask.algorithms.dcs.proofs import branching, exact
from dualdask.algorithms.dcs.subproblem import NOTHING
from networks import array_table, clustered_networks, node_sets, read, sparse_network, weighted

SEEDS = st.integers(0, 2**32)
METHODS = ["auto", "rds", "gnd", "fast-gnd", "exact"]
TASK_EDGES = st.sampled_from([None, None, 3, 10])


def demands_for(physical, seed):
    chance = random.Random(seed)
    nodes = sorted({node for edge in physical for node in edge})
    include = chance.sample(nodes, min(len(nodes), chance.choice([0, 1, 2, 3])))
    size = chance.choice([None, chance.randint(max(2, len(include)), len(nodes))])
    return {"size": size, "include": include}


def agrees_with_brute_force(network, method, task_edges=None, top=1, size=None, include=()):
    """Return whether the first set is the best."""
    physical, conceptual = network
    best = oracles.densest_connected(physical, conceptual, size, include)
    network = read(physical, [conceptual], task_edges=task_edges)
    options = {"method": method, "size": size, "include": include, "top": top}
    try:
        result = dualdask.dcs(network, **options)
    except dualdask.InputError as error:
        refusal = str(error)
    else:
        refusal = None
    if refusal:
        assert best is None or ("search found no" in refusal and method != "exact")
        return best is None

    assert result.upper_bound >= best * (1 - 1e-9)
    taken = set()
    for found in result.subgraphs:
        nodes = set(found.nodes)
        assert nx.is_connected(nx.Graph(physical).subgraph(nodes))
        assert nodes >= set(include)
        assert size in (None, len(nodes))
        assert nodes.isdisjoint(taken)
        assert found.density == pytest.approx(oracles.density(nodes, conceptual), rel=1e-12)
        if result.optimal and top == 1:
            assert found.density == pytest.approx(best, rel=1e-6)
        elif result.optimal:
            left = oracles.densest_connected(physical, conceptual, size, include, taken)
            assert found.density == pytest.approx(left, rel=1e-6)
        taken |= nodes - set(include)
    assert result.optimal or method != "exact"
    assert result.subgraphs or not best or (size and not result.optimal)
    first = result.subgraphs[0].density if result.subgraphs else 0
    return first == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
@given(SEEDS, TASK_EDGES, st.sampled_from([1, 1, 3]))
def test_against_brute_force(method, seed, task_edges, top):
    agrees_with_brute_force(sparse_network(seed), method, task_edges, top)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"rds"}))
@given(SEEDS, TASK_EDGES, st.sampled_from([1, 1, 3]))
def test_sizes_and_included_nodes_against_brute_force(method, seed, task_edges, top):
    network = sparse_network(seed)
    agrees_with_brute_force(network, method, task_edges, top, **demands_for(network[0], seed))


@given(SEEDS, st.booleans())
def test_the_integer_program_alone_finds_the_optimum(monkeypatch, seed, demanding):
    monkeypatch.setattr(exact, "BRANCHED_SIZE", 0)
    monkeypatch.setattr(question, "search", lambda *_, **__: in_rounds.BoundedSet(NOTHING, np.inf))
    monkeypatch.setattr(exact, "improved", lambda _, found, seed: found)
    network = sparse_network(seed)
    demands = demands_for(network[0], seed) if demanding else {}
    assert agrees_with_brute_force(network, "exact", **demands)


@given(SEEDS, st.booleans())
def test_branching_alone_finds_the_optimum(monkeypatch, seed, bounded):
    network = sparse_network(seed)
    demands = demands_for(network[0], seed)
    demands["size"] = demands["size"] or 4
    start = in_rounds.BoundedSet(NOTHING, 1e4 if bounded else np.inf)
    monkeypatch.setattr(question, "search", lambda *_, **__: start)
    monkeypatch.setattr(branching, "_CHEAP_WORK", 5)  # so that passes are given up
    assert agrees_with_brute_force(network, "exact", **demands)


@pytest.mark.parametrize("seed", range(3))
def test_branching_among_thousands_of_candidates(monkeypatch, seed):
    """On a path, the connected sets are the runs of nodes."""
    chance, size = np.random.default_rng(seed), 5 + seed
    tails = chance.integers(0, 3990, 20_000)
    heads = (tails + chance.choice([1, 2, 3, 5, 8, 500, 501, 502], len(tails))) % 4000
    weights = {(int(u), int(v)): chance.uniform(1, 2) for u, v in zip(tails, heads, strict=True)}
    best = max(
        sum(weights.get(pair, 0) for pair in combinations(range(first, first + size), 2))
        for first in range(4001 - size)
    )
    monkeypatch.setattr(in_rounds, "_method_task", lambda *_: NOTHING)
    network = read(shapes.path(4000).tolist(), [[(*edge, w) for edge, w in weights.items()]])
    result = dualdask.dcs(network, size=size, method="exact")
    assert result.optimal
    assert result.subgraphs[0].density == pytest.approx(best / size)


@given(SEEDS)
def test_the_short_cuts_for_a_giant_core_keep_the_answer_valid(monkeypatch, seed):
    monkeypatch.setattr(local_search, "_MOST_ARCS_FOR_FLOWS", 0)
    monkeypatch.setattr(local_search, "_WORK", 16)
    network = sparse_network(seed)
    agrees_with_brute_force(network, "auto", **demands_for(network[0], seed))


def test_the_default_method_is_nearly_always_optimal():
    assert sum(agrees_with_brute_force(sparse_network(s), "auto") for s in range(60)) >= 59


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=3)
@given(SEEDS, st.sampled_from([None, 6]))
def test_worker_processes_give_the_same_answer(process_cluster, method, seed, task_edges):
    physical, conceptual = sparse_network(seed, 30)

    def solve():
        result = dualdask.dcs(read(physical, [conceptual], task_edges=task_edges), method=method)
        return result.subgraphs, result.upper_bound

    with process_cluster.as_current():
        on_workers = solve()
    assert on_workers == solve()


@settings(max_examples=settings.default.max_examples // 3)
@given(clustered_networks(), SEEDS, st.sampled_from([None, 40, 100]), st.booleans())
def test_bounds_hold_against_the_exact_method(network, seed, task_edges, demanding):
    """Too large for brute force, and large enough for tolls over several steps."""
    chance = random.Random(seed)
    names = list(range(1 + max(map(max, network[1][0]))))
    chance.shuffle(names)
    physical = [(names[chance.randrange(at)], names[at]) for at in range(1, len(names))]
    conceptual = weighted(network[1][0], chance.choice([[1], [1, 2, 3, 20]]), seed)
    options = {"include": names[: seed % 2], "size": len(names) // 2 + 1} if demanding else {}
    whole = read(physical, [conceptual], task_edges=task_edges)
    with pytest.MonkeyPatch.context() as patch:  # so that no bound takes part in the proof
        patch.setattr(
            in_rounds, "subproblem_bound", lambda _, found: in_rounds.BoundedSet(found, np.inf)
        )
        patch.setattr(exact, "_reduced", lambda subproblem, *_: (subproblem, np.inf))
        patch.setattr(exact, "BRANCHED_SIZE", 0)
        best = dualdask.dcs(read(physical, [conceptual]), method="exact", **options).upper_bound
    loosest = dualdask.densest(whole).upper_bound
    for method in ("auto", "fast-gnd"):
        result = dualdask.dcs(whole, method=method, **options)
        assert best * (1 - 1e-6) <= result.upper_bound <= loosest * (1 + 1e-9)


def test_the_order_of_rows_plays_no_part():
    physical, conceptual = sparse_network(5, 60)
    forwards = dualdask.dcs(read(physical, [conceptual]), top=2)
    backwards = dualdask.dcs(
        read(physical[::-1], [[(v, u, w) for u, v, w in conceptual[::-1]]]), top=2
    )
    assert forwards.subgraphs == backwards.subgraphs != []


def test_the_bound_makes_a_set_pay_for_its_connectors():
    result = dualdask.dcs(read(shapes.path(5).tolist(), [[(0, 4, 10)]]), method="gnd")
    assert node_sets(result) == [[0, 1, 2, 3, 4]]
    assert 2 <= result.upper_bound < 2.2  # the densest subgraph has 5


@pytest.mark.parametrize("method", METHODS)
def test_heavy_edges_between_components_do_not_prune_the_answer(method):
    physical = [(0, 1), (1, 2), (10, 11), (20, 21)]
    conceptual = [(0, 1, 1), (1, 2, 1), (0, 2, 1), (10, 20, 1e30), (11, 21, 1e30)]
    result = dualdask.dcs(read(physical, [conceptual]), method=method)
    assert (node_sets(result), result.optimal, result.upper_bound) == ([[0, 1, 2]], True, 1)


@pytest.mark.parametrize("method", ["auto", "fast-gnd"])
@pytest.mark.parametrize("shape", [shapes.path, shapes.star, shapes.grid, shapes.triangles])
def test_even_shapes_are_solved_in_few_rounds(shape, method):
    edges = array_table(shapes.shuffled(shape(3600)))
    result = dualdask.dcs(dualdask.read(edges, edges, task_edges=1000), method=method)
    assert result.optimal
    assert result.subgraphs[0].size == (3 if shape is shapes.triangles else 3600)
    assert 0 < result.execution["rounds"] <= 16

import json
import math
import random
from dataclasses import replace
from itertools import combinations
from statistics import median_low

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
import shapes
from messages import refused
from networks import array_table, clustered_networks, node_sets, read, table, weighted

WEIGHTS = [0.2, 0.5, 1, 1, 4, 30]


def graph_of(edges):
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    return graph


def score_by_the_manual(physical, layers, summary):
    """Return the function that docs/modules.md defines."""
    links, others = graph_of(physical), list(map(graph_of, layers))

    def cap(graph, headroom):
        return headroom * median_low(w for *_, w in graph.edges(data="weight"))

    def capped(graph, headroom):
        return np.minimum([w for *_, w in graph.edges(data="weight")], cap(graph, headroom))

    typical = np.average(capped(links, 1.5), weights=capped(links, 1.5))
    means, most = [capped(layer, 3).mean() for layer in others], cap(links, 1.5)

    def vector(node):
        row = {other: edge["weight"] for other, edge in links[node].items()}
        third = sorted([0, 0, *row.values()])[-3]
        row = {other: min(weight, max(most, third)) for other, weight in row.items()}
        row[node] = max(row.values())
        return {other: weight / math.hypot(*row.values()) for other, weight in row.items()}

    def evidence(u, v):
        total = 0
        if links.has_edge(u, v):
            cosine = sum(weight * vector(v).get(other, 0) for other, weight in vector(u).items())
            total += (1 - summary["balance"]) * cosine * min(links[u][v]["weight"] / typical, 1)
        for layer, share, mean in zip(others, summary["layer_shares"], means, strict=True):
            if layer.has_edge(u, v):
                total += share * min(layer[u][v]["weight"] / mean, 3)
        return total

    return lambda nodes: sum(evidence(*p) - summary["resolution"] for p in combinations(nodes, 2))


def planted(seed, groups=30, inside=0.8, noise=2.0, size=8):
    """One layer: the edges of groups of consecutive nodes, and `noise` random edges a node."""
    chance, nodes = random.Random(seed), range(groups * size)
    pairs = (pair for at in nodes[::size] for pair in combinations(range(at, at + size), 2))
    edges = [pair for pair in pairs if chance.random() < inside]
    return edges + [chance.sample(nodes, 2) for _ in range(round(noise * len(nodes) / 2))]


def recovered(result, groups=30, size=8):
    """The mean, over the planted groups, of the best Jaccard index with a module."""
    found = list(map(set, node_sets(result))) or [set()]
    truth = [set(range(at, at + size)) for at in range(0, groups * size, size)]
    return np.mean([max(len(one & own) / len(one | own) for one in found) for own in truth])


@given(
    clustered_networks(),
    st.integers(0, 2),
    st.sampled_from([None, 12, 60]),
    st.fixed_dictionaries(
        {},
        optional={
            "resolution": st.sampled_from([0.05, 0.3, 0.6]),
            "balance": st.sampled_from([0, 0.4, 1]),
            "min_size": st.integers(2, 4),
            "max_size": st.integers(4, 6),
            "max_overlap": st.sampled_from([0, 0.3, 1]),
        },
    ),
)
def test_every_module_keeps_the_guarantee(network, layers, task_edges, asked):
    physical = weighted(network[0], WEIGHTS, 0)
    conceptual = [weighted(network[1][0], WEIGHTS, seed) for seed in range(layers)]
    asked = {k: v for k, v in asked.items() if k != "balance" or layers}
    tables = [*map(table, [physical, *conceptual])]
    network = dualdask.read(tables[0], tables[1:] or None, task_edges=task_edges)
    result, links = dualdask.modules(network, **asked), graph_of(physical)
    score = score_by_the_manual(physical, conceptual, result.summary)
    for found in result.subgraphs:
        assert nx.is_connected(links.subgraph(found.nodes))
        assert asked.get("min_size", 3) <= found.size <= asked.get("max_size", math.inf)
        assert 0 < found.score == pytest.approx(score(found.nodes), abs=1e-4)
        for rest in combinations(found.nodes, found.size - 1):
            assert score(rest) <= found.score + 1e-4 or not nx.is_connected(links.subgraph(rest))
    scores = [found.score for found in result.subgraphs]
    assert scores == sorted(scores, reverse=True)
    for one, other in combinations(map(set, node_sets(result)), 2):
        assert one != other
        assert len(one & other) <= asked.get("max_overlap", 0.65) * len(one | other)
    assert dualdask.verify(result, *tables)


def test_the_first_module_is_near_the_best_of_all_connected_sets():
    ratios = []
    for seed in range(40):
        physical, conceptual = (
            weighted(nx.gnp_random_graph(9, 0.4, seed + n).edges, WEIGHTS[:4], seed)
            for n in (0, 99)
        )
        result = dualdask.modules(read(physical, [conceptual]), balance=0.4, min_size=2)
        score, links = (
            score_by_the_manual(physical, [conceptual], result.summary),
            graph_of(physical),
        )
        sets = (nodes for size in range(2, 10) for nodes in combinations(links, size))
        best = max(score(nodes) for nodes in sets if nx.is_connected(links.subgraph(nodes)))
        ratios.append(result.subgraphs[0].score / best)
    assert max(ratios) < 1.0001
    assert np.mean(ratios) > 0.9


@settings(max_examples=30)
@given(clustered_networks(), st.randoms(), st.sampled_from([None, 40]))
def test_the_order_of_the_rows_and_the_unit_of_the_weights_do_not_matter(network, chance, edges):
    layers = [weighted(layer, WEIGHTS, 1) for layer in (network[0], network[1][0])]
    others = [
        [(v, u, w * unit) for u, v, w in chance.sample(layer, len(layer))]
        for layer, unit in zip(layers, (2.0**-70, 1024), strict=True)
    ]
    one, other = (dualdask.modules(read(p, [c], task_edges=edges)) for p, c in (layers, others))
    assert [(s.nodes, s.score) for s in one.subgraphs] == [
        (s.nodes, s.score) for s in other.subgraphs
    ]


@pytest.mark.parametrize("task_edges", [None, 300])
def test_workers_find_the_planted_groups_that_threads_find(request, task_edges):
    def found():
        return dualdask.modules(read(planted(0), [planted(1)], task_edges=task_edges))

    on_threads = found()
    request.getfixturevalue("on_workers")
    assert found().to_dict()["subgraphs"] == on_threads.to_dict()["subgraphs"]
    assert recovered(on_threads) > 0.95
    assert (on_threads.execution["partitions"] > 5) == bool(task_edges)


def test_a_meaningless_second_network_changes_nothing():
    alone = dualdask.modules(dualdask.read(table(planted(0))))
    both = dualdask.modules(read(planted(0), [planted(1, inside=0, noise=20)]))
    assert (node_sets(both), both.summary["balance"]) == (node_sets(alone), 0)
    assert "was left out" in " ".join(str(both).split())


def test_a_complete_physical_matrix_gets_the_cure():
    weights = np.kron(np.eye(4), np.ones((6, 6))) + 0.1
    result = dualdask.modules(dualdask.read(weights, weights))
    assert "Keep the strong edges with --physical-min-weight" in " ".join(str(result).split())
    assert result.summary["balance"] == 0
    cured = dualdask.modules(dualdask.read(dualdask.EdgeTable(weights, min_weight=0.5), weights))
    assert cured.summary["balance"] > 0
    assert recovered(cured, groups=4, size=6) == 1


def test_groups_that_only_both_networks_show_are_found():
    paths = [(node, node + 1) for node in range(800) if (node + 1) % 8]
    physical = paths + planted(0, 100, inside=0, noise=4)
    network = read(physical, [planted(1, 100, inside=0.8, noise=6)])
    assert recovered(dualdask.modules(network), 100) > 0.9
    assert recovered(dualdask.modules(network, balance=0), 100) < 0.5


def test_physical_weights_separate_what_the_edges_alone_do_not():
    edges = [(u, v, 1 if u // 5 == v // 5 else 0.05) for u, v in combinations(range(10), 2)]
    assert node_sets(dualdask.modules(dualdask.read(table(edges)))) == [
        [*range(5)],
        [*range(5, 10)],
    ]
    assert node_sets(dualdask.modules(dualdask.read(table([e[:2] for e in edges])))) == [
        [*range(10)]
    ]


@pytest.mark.parametrize("task_edges", [None, 300])
@pytest.mark.parametrize("heavy", [100, 1e100])
@pytest.mark.parametrize("layer", [0, 1])
def test_a_few_heavy_edges_hide_nothing(layer, heavy, task_edges):
    layers = [weighted(planted(seed), [0.8, 1], seed) for seed in (0, 1)]
    before = dualdask.modules(read(layers[0], layers[1:], task_edges=task_edges))
    layers[layer] += [(900, 901, heavy), (0, 100, heavy)]
    after = dualdask.modules(read(layers[0], layers[1:], task_edges=task_edges))
    assert recovered(after) > 0.95
    assert after.summary["balance"] == before.summary["balance"] > 0
    assert dualdask.verify(after, *map(table, layers))


@pytest.mark.parametrize("size", [8, 20])
def test_weights_that_span_orders_of_magnitude_hide_little(size):
    edges = planted(0, inside=1, noise=1, size=size)
    weights = np.random.default_rng(1).lognormal(0, 2, len(edges))
    uneven = [(u, v, weight) for (u, v), weight in zip(edges, weights, strict=True)]
    assert recovered(dualdask.modules(dualdask.read(table(uneven))), size=size) > 0.9


def test_the_caps_of_a_sampled_network_do_not_depend_on_its_partitions(monkeypatch):
    for module in ("graph.weight_samples", "algorithms.modules.check_from_tables"):
        monkeypatch.setattr(f"dualdask.{module}.SAMPLED_ARCS", 50)
    layers = [weighted(planted(seed), range(1, 1000), seed) for seed in (0, 1)]
    whole, parted = (
        dualdask.modules(read(layers[0], layers[1:], task_edges=n)) for n in (None, 99)
    )
    assert whole.summary["weight_caps"] == parted.summary["weight_caps"]
    assert dualdask.verify(parted, *map(table, layers))


def test_a_few_heavy_groups_stand_out_from_a_complete_matrix_of_noise():
    weights = np.random.default_rng(0).uniform(0, 0.1, (300, 300))
    weights[:32, :32] += np.kron(np.eye(4), np.ones((8, 8)))
    assert recovered(dualdask.modules(dualdask.read(weights + weights.T)), groups=4) > 0.9


def test_a_node_may_be_in_two_modules():
    network = dualdask.read(table([*combinations(range(6), 2), *combinations(range(5, 11), 2)]))
    assert sorted(node_sets(dualdask.modules(network))) == [[*range(6)], [*range(5, 11)]]
    assert dualdask.modules(network, max_overlap=0).summary["shared_nodes"] == 0


@pytest.mark.parametrize("task_edges", [None, 100_000])
def test_a_hub_of_all_nodes_ends(task_edges):
    """Its neighbours have 45 billion pairs."""
    spokes = np.column_stack([np.arange(300_000), np.full(300_000, 300_000)])
    edges = array_table(np.vstack([shapes.triangles(300_000), spokes]))
    result = dualdask.modules(dualdask.read(edges, task_edges=task_edges))
    assert len(result.subgraphs) == 100_000


def test_many_modules_are_saved_opened_and_exported_without_an_object_for_each(tmp_path):
    def work(count, folder):
        result = dualdask.modules(dualdask.read(array_table(shapes.triangles(3 * count))))
        result.save(folder)
        opened = dualdask.load_result(folder)
        for ending in ("csv", "gmt"):
            dualdask.export(opened, folder.with_suffix(f".{ending}"))
        return opened

    work(10, tmp_path / "few")
    made = []
    with pytest.MonkeyPatch.context() as patch:
        make = dualdask.Subgraph.__init__
        patch.setattr(dualdask.Subgraph, "__init__", lambda *a, **k: made.append(make(*a, **k)))
        opened = work(100_000, tmp_path / "many")
    assert (len(made) < 50, len(opened.subgraphs), opened.subgraphs[-1].size) == (True, 100_000, 3)
    assert len((tmp_path / "many.gmt").read_text().splitlines()) == 100_000
    assert len(json.loads((tmp_path / "many/result.json").read_text())["subgraphs"]) == 100_000


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"resolution": 0}, "--resolution"),
        ({"resolution": math.nan}, "--resolution"),
        ({"balance": 1.5}, "--balance"),
        ({"balance": 0.5}, "needs a conceptual table"),
        ({"min_size": 1}, "--min-size"),
        ({"min_size": 5, "max_size": 4}, "--max-size 4 is less than --min-size 5"),
        ({"max_overlap": -0.1}, "--max-overlap"),
    ],
)
def test_bad_values(asked, message):
    with refused(message):
        dualdask.modules(dualdask.read(table(planted(0))), **asked)


def test_an_empty_answer_says_what_to_lower():
    result = dualdask.modules(dualdask.read(table(planted(0))), resolution=2)
    assert "Lower --resolution" in str(result)
    assert dualdask.verify(result, table(planted(0)))


def test_verify_sees_each_broken_promise():
    result = dualdask.modules(read(planted(0), [planted(1)]))
    first, second, *rest = result.subgraphs
    stranger = next(v for u, v in planted(0) if u in first.nodes and v not in first.nodes)
    changes = {
        "its score is": [replace(first, score=first.score * 1.01), second],
        "scores higher than the one before": [second, first],
        "not connected": [replace(first, nodes=sorted({*first.nodes, *rest[5].nodes[:1]})), second],
        "higher without one": [replace(first, nodes=sorted([*first.nodes, stranger])), second],
        "overlaps an earlier set": [first, replace(first, nodes=first.nodes[1:])],
    }
    for fault, subgraphs in changes.items():
        altered = replace(result, subgraphs=[*subgraphs, *rest])
        assert fault in str(dualdask.verify(altered, table(planted(0)), table(planted(1))))


@pytest.mark.parametrize("label", [int, "gene {}".format])
def test_an_answer_opened_as_arrays_is_the_same_answer(tmp_path, monkeypatch, label):
    (tmp_path / "p.csv").write_text("".join(f"{label(u)},{label(v)}\n" for u, v in planted(0)))
    result = dualdask.modules(dualdask.read(tmp_path / "p.csv"))
    result.save(tmp_path / "answer")
    monkeypatch.setattr("dualdask.results.parsing._LARGE_BYTES", 0)
    opened = dualdask.load_result(tmp_path / "answer")
    assert not isinstance(opened.subgraphs, list)
    assert opened.to_dict() == result.to_dict()
    assert dualdask.verify(tmp_path / "answer")
    dualdask.export(opened, tmp_path / "page.html")


def test_a_job_sweeps_the_resolution(tmp_path):
    (tmp_path / "p.txt").write_text("".join(f"{u} {v}\n" for u, v in planted(0)))
    (tmp_path / "job.toml").write_text(
        'format = 1\n[tables]\nphysical = "p.txt"\n'
        '[[analysis]]\ncommand = "modules"\nresolution = [0.2, 2]\n'
    )
    cases = dualdask.run(tmp_path / "job.toml", output=tmp_path / "out").to_dict()["cases"]
    assert [case["sets"] >= 29 for case in cases] == [True, False]

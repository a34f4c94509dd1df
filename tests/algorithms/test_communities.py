import math
from itertools import combinations, pairwise
from types import SimpleNamespace

import dask
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dualdask
import shapes
from clusters import kill
from community_quality import best_match_f1
from dualdask import progress
from dualdask.algorithms.communities import searching
from dualdask.graph import budget
from dualdask.io.storage.array_files import Scratch
from messages import refused
from networks import (
    array_table,
    clustered_networks,
    node_sets,
    read,
    sparse_network,
    table,
    weighted,
)
from paths import ROOT, SAVED

WEIGHTS = [0.2, 0.5, 1, 1, 4, 300]
ASKED = st.fixed_dictionaries(
    {},
    optional={
        "resolution": st.sampled_from([0.1, 1, 3, 50]),
        "balance": st.sampled_from([0, 0.4, 1]),
        "connect": st.booleans(),
    },
)


def blend_by_the_manual(tables, nodes, summary):
    """The network whose modularity docs/communities.md calls the objective."""
    blend, shares = nx.empty_graph(nodes), [1 - summary["balance"], *summary["layer_shares"]]
    for edges, share, cap in zip(tables, shares, summary["weight_caps"], strict=True):
        capped = {(u, v): min(w, cap) for u, v, w in edges if u in blend and v in blend}
        for (u, v), weight in capped.items():
            before = blend.get_edge_data(u, v, {"weight": 0})["weight"]
            blend.add_edge(u, v, weight=before + share * weight / sum(capped.values()))
    return blend


def assert_the_guarantees(result, tables):
    """Try every single move, with NetworkX's modularity and connectivity."""
    found, connect = list(map(set, node_sets(result))), result.parameters["connect"]
    links = nx.Graph([edge[:2] for edges in tables[: 1 if connect else None] for edge in edges])
    assert sorted(node for nodes in found for node in nodes) == sorted(links)
    assert list(map(len, found)) == sorted(map(len, found), reverse=True)
    assert result.parameters["count"] or len(found[-1]) > 1
    labels = result.labels().set_index("node")
    assert [set(labels.index[labels.label == n + 1]) for n in range(len(found))] == found
    levels = [labels[name] for name in labels if name != "label"]
    assert [level.nunique() for level in levels] == result.summary["levels"]
    assert all(a.groupby(b).nunique().max() == 1 for a, b in pairwise(levels))
    for level in levels if connect else []:
        assert all(nx.is_connected(links.subgraph(own.index)) for _, own in level.groupby(level))

    blend = blend_by_the_manual(tables, links, result.summary)

    def modularity(sets):
        return nx.community.modularity(blend, sets, resolution=result.summary["resolution"])

    assert math.isclose(modularity(found), result.summary["modularity"], abs_tol=1e-9)
    for node in links:
        own = found[labels.label[node] - 1]
        if len(own) > 2 and (not connect or nx.is_connected(links.subgraph(own - {node}))):
            for other in (
                nodes for nodes in found if nodes is not own and nodes & set(links[node])
            ):
                moved = [n | {node} if n is other else n - {node} for n in found]
                assert modularity(moved) <= result.summary["modularity"] + 1e-9
    assert dualdask.verify(result, *map(table, tables))


@given(clustered_networks(), st.integers(0, 2), st.sampled_from([None, None, 40]), ASKED)
def test_no_single_move_raises_the_modularity(network, layers, task_edges, asked):
    edges = [network[0], network[1][0], network[0][::2]][: 1 + layers]
    tables = [weighted(own, WEIGHTS, seed) for seed, own in enumerate(edges)]
    asked = {name: value for name, value in asked.items() if layers or name != "balance"}
    result = dualdask.communities(read(tables[0], tables[1:], task_edges=task_edges), **asked)
    assert_the_guarantees(result, tables)
    assert asked.items() <= (result.summary | result.parameters).items()


@given(st.integers(0, 2**32), st.sampled_from([None, None, 6]), st.booleans(), ASKED)
def test_the_same_where_many_nodes_hold_their_community_together(
    monkeypatch, seed, task_edges, as_large, asked
):
    monkeypatch.setattr(searching, "LADDER_ARCS", 10 if as_large else 10**6)
    physical, conceptual = sparse_network(seed, 24)
    tables = [weighted(physical, [1], 0), conceptual]
    result = dualdask.communities(read(tables[0], tables[1:], task_edges=task_edges), **asked)
    assert_the_guarantees(result, tables)


@given(st.integers(0, 2**32), st.sampled_from([None, None, 6]), st.booleans(), st.data())
def test_any_possible_count_is_met(monkeypatch, seed, task_edges, connect, data):
    monkeypatch.setattr(searching, "LADDER_ARCS", data.draw(st.sampled_from([10, 10**6])))
    physical, conceptual = sparse_network(seed, 14)
    tables, graph = [weighted(physical, [1], 0), conceptual], nx.Graph(physical)
    count = data.draw(
        st.integers(nx.number_connected_components(graph) if connect else 1, len(graph))
    )
    network = read(tables[0], tables[1:], task_edges=task_edges)
    result = dualdask.communities(network, count=count, connect=connect)
    assert len(result.subgraphs) == count
    assert_the_guarantees(result, tables)


def planted(folder, **options):
    dualdask.generate("planted", folder, **{"nodes": 4000, "edges": 32_000} | options)
    return [pd.read_parquet(folder / name) for name in ("physical", "conceptual", "truth.parquet")]


def recovery(result, truth):
    return best_match_f1(result.labels().rename(columns={"label": "group"}), truth)


@pytest.mark.parametrize(("as_large", "task_edges"), [(False, None), (True, None), (True, 20_000)])
def test_small_groups_are_found_beside_large_ones(tmp_path, monkeypatch, as_large, task_edges):
    monkeypatch.setattr(searching, "LADDER_ARCS", 20_000 if as_large else 10**6)
    *tables, truth = planted(tmp_path, nodes=10_000, edges=80_000, sizes=(12, 1500))
    network = dualdask.read(*tables, task_edges=task_edges)
    result = dualdask.communities(network)
    assert (recovery(result, truth) > 0.98, result.summary["significant"]) == (True, True)
    assert recovery(dualdask.communities(network, resolution=1), truth) < 0.97


def test_a_ring_of_cliques_has_no_resolution_limit():
    edges = list(nx.ring_of_cliques(300, 6).edges)
    assert (
        node_sets(dualdask.communities(read(edges, []))) == np.arange(1800).reshape(-1, 6).tolist()
    )


def test_a_meaningless_layer_does_no_harm_and_two_noisy_ones_help(tmp_path):
    *tables, truth = planted(tmp_path / "a", sizes=(50, 300), mixing=(0.4, 1))
    result = dualdask.communities(dualdask.read(*tables))
    assert (recovery(result, truth) > 0.98, result.summary["balance"] < 0.1) == (True, True)
    assert "says little" in " ".join(str(result).split())
    *tables, truth = planted(tmp_path / "b", edges=64_000, sizes=(60, 150), mixing=(0.83, 0.83))
    alone, both = (dualdask.communities(dualdask.read(*own)) for own in (tables[:1], tables))
    assert recovery(alone, truth) < 0.8 < 0.95 < recovery(both, truth)


def test_each_conceptual_layer_gets_its_own_share(tmp_path):
    physical, telling, _ = planted(tmp_path / "a", sizes=(50, 300))
    meaningless = planted(tmp_path / "b", sizes=(50, 300), mixing=(1, 1), seed=1)[1]
    network = dualdask.read(physical, [meaningless, telling])
    for asked in ({}, {"balance": 0.5}):
        junk, good = dualdask.communities(network, **asked).summary["layer_shares"]
        assert junk < 0.05 < 0.3 < good


def test_a_second_layer_joins_the_tiles_of_a_map_into_its_regions():
    """Cells of three stripes touch on a grid, and mostly resemble cells of their stripe."""
    chance, grid = np.random.default_rng(0), nx.grid_2d_graph(45, 45)
    physical = np.array(nx.convert_node_labels_to_integers(grid).edges)
    cells = np.arange(45 * 45).repeat(4)
    stripes = np.where(
        chance.random(len(cells)) < 0.6, cells // 675, chance.integers(3, size=len(cells))
    )
    conceptual = np.column_stack([cells, 675 * stripes + chance.integers(675, size=len(cells))])
    truth = pd.DataFrame({"node": cells[::4], "group": cells[::4] // 675})
    result = dualdask.communities(dualdask.read(array_table(physical), array_table(conceptual)))
    assert recovery(result, truth) > 0.97
    assert len(result.summary["levels"]) > 1


def test_a_random_network_is_called_random_first(tmp_path):
    result = dualdask.communities(dualdask.read(*planted(tmp_path, mixing=(1, 1))[:2]))
    assert not result.summary["significant"]
    assert str(result).split("\n\n")[1].startswith("Found nothing real")


@pytest.mark.parametrize("shared", [1000, 3000])
def test_edges_that_two_tables_share_are_no_second_witness(shared):
    one, other = np.random.default_rng(0).integers(1000, size=(2, 3000, 2))
    other[:shared] = one[:shared]
    result = dualdask.communities(dualdask.read(array_table(one), array_table(other)))
    assert not result.summary["significant"]
    assert dualdask.verify(result, array_table(one), array_table(other))


def test_a_higher_resolution_never_ends_in_few_large_communities():
    network = read(list(nx.connected_caveman_graph(12, 10).edges), [])
    counts = [len(dualdask.communities(network, resolution=r).subgraphs) for r in (0.01, 1, 1000)]
    assert counts[0] < counts[1] == 12 < 24 < counts[2]


@pytest.mark.parametrize("graph", [nx.barbell_graph(6, 0), nx.caveman_graph(3, 10)])
def test_plain_cliques_get_a_resolution_at_which_they_hold(graph):
    results = [dualdask.communities(read(weighted(graph.edges, [w], 0), [])) for w in (1, 0.1, 3)]
    assert len({result.summary["resolution"] for result in results}) == 1
    assert results[0].summary["modularity"] > 0


def test_units_heavy_edges_and_row_order_change_little_or_nothing(tmp_path):
    physical, conceptual, truth = planted(tmp_path, sizes=(20, 200))
    conceptual["weight"] = np.random.default_rng(0).uniform(0.5, 1, len(conceptual))
    expected = node_sets(dualdask.communities(dualdask.read(physical, conceptual)))
    for unit in (2.0**-200, 2.0**200):
        rows = conceptual.assign(weight=conceptual.weight * unit).sample(frac=1, random_state=0)
        assert node_sets(dualdask.communities(dualdask.read(physical[::-1], rows))) == expected
    heavy = physical.assign(weight=np.where(physical.index < 500, 1e9, 1))
    assert recovery(dualdask.communities(dualdask.read(heavy)), truth) > 0.97


def test_levels_go_from_the_groups_of_groups_to_the_groups():
    block = np.arange(1280) // 80
    same, related = block[:, None] == block, block[:, None] // 4 == block // 4
    odds = np.where(same, 0.15, np.where(related, 0.015, 0.002))
    edges = np.argwhere(np.triu(np.random.default_rng(0).random(odds.shape) < odds, 1))
    network = dualdask.read(array_table(edges))
    for asked, count in (({}, 16), ({"count": 4}, 4)):
        result = dualdask.communities(network, **asked)
        assert (len(result.subgraphs), {4, 16} <= set(result.summary["levels"])) == (count, True)
        assert f"{count} (this one)" in str(result)


def test_small_components_do_not_count_and_nodes_without_a_physical_edge_are_named():
    cliques = list(nx.ring_of_cliques(4, 30).edges)
    network = read([*cliques, (200, 201), (202, 203)], [[(0, 1), (0, 300)]])
    result = dualdask.communities(network, count=4)
    assert [found.size for found in result.subgraphs] == [30, 30, 30, 30, 2, 2]
    said = " ".join(str(result).split())
    assert "2 small components" in said
    assert "Left out: 1 node with no physical edge" in said
    assert 300 in dualdask.communities(network, connect=False).labels().node.to_numpy()


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"count": 0}, "--count is a whole number of at least 1"),
        ({"count": 2}, "--count 2 is too few: the physical network has 3 components"),
        ({"count": 10**400}, "more than the 15 nodes"),
        ({"count": 16}, "more than the 15 nodes"),
        ({"count": 3, "resolution": 1}, "both set the scale"),
        ({"resolution": 0}, "--resolution is a number from"),
        ({"resolution": math.nan}, "--resolution is a number from"),
        ({"balance": 2}, "--balance is a number from 0 to 1"),
        ({"balance": 0.5}, "needs a physical and a conceptual table"),
        ({"connect": "no"}, "True or False"),
    ],
)
def test_bad_values_are_refused(asked, message):
    edges = [pair for first in (0, 5, 10) for pair in combinations(range(first, first + 5), 2)]
    with refused(message):
        dualdask.communities(read(edges, []), **asked)


def test_tables_that_leave_nothing_to_weigh_are_refused():
    with refused("no conceptual edge joins two nodes of the physical"):
        dualdask.communities(read([(1, 2), (2, 3)], [[(1, 4), (2, 4), (3, 4)]]), balance=0.5)
    with refused("conceptual table: most weights are below 1e-280"):
        dualdask.communities(read([(1, 2)], [[(1, 2, 1e-320)]]))
    with refused("has no edge"):
        dualdask.communities(read([(1, 1)], [[(1, 2)]]))


@pytest.mark.parametrize("shape", [shapes.path, shapes.star, shapes.grid, shapes.triangles])
def test_awkward_shapes_take_few_rounds(shape):
    edges = array_table(shape(3600))
    result = dualdask.communities(dualdask.read(edges, task_edges=len(edges) // 3))
    assert dualdask.verify(result, edges)
    assert result.execution["rounds"] < 2000


@pytest.mark.parametrize("task_edges", [None, 15_000])
def test_workers_answer_as_threads(tmp_path, monkeypatch, process_cluster, task_edges):
    *tables, _ = planted(tmp_path, nodes=2000, edges=12_000, sizes=(10, 100))
    found = []
    for scheduler in ("threads", process_cluster):
        with dask.config.set(scheduler=scheduler):
            result = dualdask.communities(dualdask.read(*tables, task_edges=task_edges))
            found.append((result.labels().to_dict("list"), result.summary))
    assert found[0] == found[1]


def test_no_task_gets_more_than_its_share_and_levels_go_to_disk(tmp_path, monkeypatch):
    """Groups of ten leave a graph of communities that is still too large for a task."""
    monkeypatch.setattr(searching, "LADDER_ARCS", 1000)
    *tables, truth = planted(tmp_path, sizes=(10, 12))
    expected = dualdask.communities(dualdask.read(*tables, task_edges=4000))
    assert recovery(expected, truth) > 0.98
    stored, store, joined = [], Scratch.store, []
    monkeypatch.setattr(Scratch, "store", lambda *args: stored.append(1) or store(*args))
    monkeypatch.setattr(budget, "_DERIVED_ARC", 10**9)

    def watching(graph, keys, **options):
        with dask.callbacks.Callback(posttask=lambda _, value, *__: joined.append(value)):
            return dask.get(graph, keys, **options)

    with dask.config.set(scheduler=watching):
        found = dualdask.communities(dualdask.read(*tables, task_edges=4000, memory="1GB"))
    assert (found.labels().equals(expected.labels()), bool(stored)) == (True, True)
    arcs = [len(value.neighbours) for value in joined if hasattr(value, "neighbours")]
    assert 4000 < max(arcs) <= 8000


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["Building the next level", "Settling"])
def test_a_killed_worker_changes_nothing(tmp_path, monkeypatch, process_cluster, stage):
    monkeypatch.setattr(searching, "LADDER_ARCS", 1000)
    *tables, _ = planted(tmp_path, sizes=(10, 30))
    expected = dualdask.communities(dualdask.read(*tables, task_edges=16_000)).labels()
    killed = []

    def begin(name, *_):
        if name == stage and not killed:
            held = process_cluster.has_what()
            killed.append(max(held, key=lambda worker: len(held[worker])))
            kill(process_cluster, killed[0])

    listener = SimpleNamespace(begin=begin, advance=lambda: None)
    with process_cluster.as_current(), progress.listening(listener):
        found = dualdask.communities(dualdask.read(*tables, task_edges=16_000)).labels()
    assert (found.equals(expected), len(killed)) == (True, 1)


def test_format_1_opens():
    result = dualdask.load_result(SAVED / "communities-format-1")
    assert result.labels().columns.tolist()[:3] == ["node", "label", "level_1"]
    assert dualdask.verify(result, ROOT / "jobs/data/links.csv", ROOT / "jobs/data/resemblance.csv")

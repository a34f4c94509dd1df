from fractions import Fraction
from statistics import mean

import dask
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
import oracles
from networks import clustered_networks, node_sets, read, small_networks, table, weighted


def value(nodes, layers, objective):
    pairs = [[oracles.simple(layer)] for layer in layers]
    if objective[1] == "m":
        figures = [Fraction(oracles.min_degree(nodes, layer)) for layer in pairs]
    else:
        figures = [oracles.density(nodes, layer) for layer in layers]
    return (min if objective[0] == "m" else mean)(figures)


def agrees_with_brute_force(network, objective, task_edges):
    """Return the share of the best value that was reached."""
    layers = [
        weighted(edges, [1, 2, 0.5], at) for at, edges in enumerate([network[0], *network[1]])
    ]
    layers[0] = [(u, v, 1) for u, v, _ in layers[0]]
    tables = [table([edge[:2] for edge in layers[0]]), *map(table, layers[1:])]
    result = dualdask.bff(dualdask.read(conceptual=tables, task_edges=task_edges), objective)
    everyone = {node for layer in layers for edge in layer for node in edge[:2]}
    best = max(oracles.subsets(everyone, 2), key=lambda s: (value(s, layers, objective), len(s)))
    [found] = node_sets(result)
    assert result.summary["objective"] == pytest.approx(value(found, layers, objective))
    assert result.optimal == (objective in ("mm", "aa"))
    assert found == list(best) or not result.optimal
    assert dualdask.verify(result, *tables).to_dict()["ok"]
    return value(found, layers, objective) / value(best, layers, objective)


@pytest.mark.parametrize("objective", ["mm", "ma", "am", "aa"])
@settings(max_examples=settings.default.max_examples // 2)
@given(small_networks(7, 2), st.sampled_from([None, 4]))
def test_against_brute_force(objective, network, task_edges):
    assert 0.5 <= agrees_with_brute_force(network, objective, task_edges) <= 1


@settings(max_examples=4)
@given(small_networks(6, 2), st.sampled_from(["mm", "ma", "am", "aa"]))
def test_on_worker_processes(on_workers, network, objective):
    reached = agrees_with_brute_force(network, objective, 4)
    with dask.config.set(scheduler="threads"):
        assert 0.5 <= reached == agrees_with_brute_force(network, objective, 4)


@pytest.mark.parametrize("objective", ["mm", "ma", "am", "aa"])
def test_a_physical_table_plays_no_part(objective):
    network = read([(1, 4), (4, 5)], [[(1, 2), (2, 3), (1, 3), (3, 4)], [(1, 2), (2, 3), (1, 3)]])
    assert node_sets(dualdask.bff(network, objective)) == [[1, 2, 3]]


def test_the_command_with_layers_that_agree_on_nothing(command, tmp_path):
    (tmp_path / "a.txt").write_text("1 2\n3 4\n")
    (tmp_path / "b.txt").write_text("2 3\n")
    code, out, _ = command("bff", tmp_path / "a.txt", tmp_path / "b.txt", "--objective", "mm")
    assert (code, "Try --objective aa" in out) == (0, True)


@pytest.mark.parametrize("objective", ["mm", "aa"])
@settings(max_examples=settings.default.max_examples // 4)
@given(clustered_networks(), st.sampled_from([15, 60]))
def test_rounds_do_not_change_an_exact_answer(objective, network, task_edges):
    tables = [table(network[0]), table(weighted(network[1][0], [1, 2, 0.5], 0))]
    whole, in_rounds = (
        dualdask.bff(dualdask.read(conceptual=tables, task_edges=limit), objective)
        for limit in (None, task_edges)
    )
    assert (whole.subgraphs, whole.summary) == (in_rounds.subgraphs, in_rounds.summary)

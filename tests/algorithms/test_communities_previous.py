"""`communities --previous`: labels last, changes are named, and the quality does not decay."""

import json
import random
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from dualdask.algorithms.communities.lasting_labels import lasting_labels
from dualdask.algorithms.communities.previous import Previous
from messages import refused
from networks import clustered_networks, table

GROUPS = [range(start, start + 30 - start // 30) for start in range(0, 240, 30)]


def planted(groups, seed=0):
    """The same seed keeps a pair's edge for as long as the pair is in one group."""
    nodes, chance = sorted(node for group in groups for node in group), random.Random(seed)
    inside = (pair for group in groups for pair in combinations(group, 2))
    edges = [(u, v) for u, v in inside if random.Random(f"{seed} {u} {v}").random() < 0.5]
    return table(edges + [chance.sample(nodes, 2) for _ in nodes])


def found(groups, previous=None, task_edges=None, **asked):
    edges = planted(groups)
    result = dualdask.communities(
        dualdask.read(edges, task_edges=task_edges), previous=previous, **asked
    )
    assert dualdask.verify(result, edges).to_dict()["faults"] == []
    return result


def by_label(result):
    return {community.label: community.nodes for community in result.subgraphs}


@pytest.fixture(params=["small", "large", "partitions"])
def task_edges(request, monkeypatch):
    if request.param != "small":
        monkeypatch.setattr("dualdask.algorithms.communities.continuing.LADDER_ARCS", 0)
    return 400 if request.param == "partitions" else None


@pytest.fixture(scope="module")
def first():
    result = found(GROUPS)
    assert list(by_label(result).values()) == list(map(list, GROUPS))
    return result


@pytest.mark.parametrize("anew", [False, True])
def test_each_kind_of_change_is_named(first, task_edges, anew, monkeypatch):
    if not anew:  # in so small a network, these changes are much
        monkeypatch.setattr("dualdask.algorithms.communities.continuing._MOST_DRIFT", 1)
        monkeypatch.setattr("dualdask.algorithms.communities.continuing._MOSTLY_LEFT", 0)
    one, two, three, four, _, *rest = GROUPS
    newborn = range(1000, 1033)
    groups = [one[:18], one[18:], two, [*three, *four], *rest, newborn]
    result = found(groups, first, task_edges)
    expected = {1: one[:18], 2: two, 3: [*three, *four], 9: newborn, 10: one[18:]}
    expected |= dict(enumerate(rest, 6))
    assert by_label(result) == {label: list(nodes) for label, nodes in expected.items()}
    assert result.summary["changes"] == {
        "kept": 6,
        "nodes_kept": 18 + len(two) + len(three) + sum(map(len, rest)),
        "born": [9],
        "died": [5],
        "merged": [{"label": 4, "into": 3}],
        "split": [{"label": 10, "off": 1}],
    }
    assert result.summary["chain"]["searched_anew"] == anew
    said = str(result)
    assert all(line in said for line in ("Born: 9", "Died: 5", "4 into 3", "10 off 1"))
    assert f"Community 3: {len(three) + len(four)} nodes" in said
    assert result.labels().groupby("label").node.agg(list).to_dict() == by_label(result)


def test_a_community_is_born_from_the_members_of_many(first, task_edges):
    newborn = [node for group in GROUPS for node in group[:3]]
    result = found([*(group[3:] for group in GROUPS), newborn], first, task_edges)
    assert by_label(result)[9] == newborn
    assert result.summary["changes"]["born"] == [9]


def test_a_dead_label_is_never_used_again(first):
    without = found(GROUPS[:-1], first)
    unchanged = found(GROUPS[:-1], without)
    again = found(GROUPS, unchanged)
    assert without.summary["changes"]["died"] == [8]
    assert by_label(unchanged) == by_label(without)
    assert by_label(again)[9] == list(GROUPS[-1])
    assert again.summary["chain"]["runs"] == 4


def test_another_question_begins_anew_and_keeps_the_labels(first):
    result = found(GROUPS[1:], first, count=7)
    assert result.summary["chain"]["searched_anew"]
    assert "began anew" in " ".join(str(result).split())
    assert by_label(result) == {label: list(nodes) for label, nodes in enumerate(GROUPS[1:], 2)}
    assert by_label(found(GROUPS[1:], result, count=7)) == by_label(result)


def test_workers_give_the_labels_that_threads_give(first, request):
    on_threads = found(GROUPS[1:], first, 400)
    request.getfixturevalue("on_workers")
    assert by_label(found(GROUPS[1:], first, 400)) == by_label(on_threads)


def test_thirty_small_changes_leave_the_quality_of_a_fresh_run(task_edges):
    """Each day three nodes change sides, so that in the end a third of them have."""
    chance, group_of = random.Random(1), [node // 30 for node in range(240)]
    result = None
    for _ in range(31):
        groups = [[n for n, own in enumerate(group_of) if own == group] for group in range(8)]
        network = dualdask.read(planted(groups), task_edges=task_edges and 1000)
        result = dualdask.communities(network, previous=result)
        assert not result.summary.get("chain", {}).get("searched_anew")
        for node in chance.sample(range(240), 3):
            group_of[node] = chance.randrange(8)
    assert sorted(by_label(result)) == list(range(1, 9))
    assert sorted(by_label(result).values()) == sorted(groups)
    assert sorted(by_label(dualdask.communities(network)).values()) == sorted(groups)


@settings(max_examples=25)
@given(clustered_networks(), st.randoms(), st.booleans(), st.sampled_from([None, 20]))
def test_any_change_gives_an_answer_that_verifies(layers, chance, connect, task_edges):
    today = [layers[0], layers[1][0]]
    tomorrow = [[e for e in edges if chance.random() < 0.95] + [(0, 1), (0, 99)] for edges in today]
    result = None
    for edges in (today, tomorrow):
        tables = list(map(table, edges))
        network = dualdask.read(*tables, task_edges=task_edges)
        result = dualdask.communities(network, connect=connect, previous=result)
    assert dualdask.verify(result, *tables).to_dict()["faults"] == []


@given(st.lists(st.tuples(st.integers(-1, 3), st.integers(-1, 3)), max_size=30))
def test_labels_pass_on_as_the_manual_says(rows):
    old, new = np.array([*rows, *((n, -1) for n in range(4)), *((-1, n) for n in range(4))]).T
    old_sizes, sizes = (np.bincount(own[own >= 0]) for own in (old, new))
    previous = Previous("", {}, {}, np.array([7, 2, 5, 3]), old_sizes, None, old, None, 0, 1, 9)
    labels, changes = lasting_labels(new, sizes, previous)
    shared = Counter(zip(old.tolist(), new.tolist(), strict=True))
    for n, label in enumerate(labels):
        o = max(range(4), key=lambda o, n=n: shared[o, n])
        is_mutual = n == max(range(4), key=lambda n, o=o: shared[o, n])
        is_same = is_mutual and 2 * shared[o, n] >= min(sizes[n], old_sizes[o])
        assert label == previous.labels[o] if is_same else label > 9
    assert len(set(labels)) == 4
    assert changes["kept"] + len(changes["born"]) + len(changes["split"]) == 4
    assert changes["kept"] + len(changes["died"]) + len(changes["merged"]) == 4


def test_what_is_no_earlier_state_of_this_network_is_refused(first, tmp_path):
    with refused("another network: only 0 of its"):
        found([range(1000, 1030), range(1030, 1060)], first)
    with refused("another network: its communities hold hardly more"):
        found([range(start, 240, 8) for start in range(8)], first)
    other = planted([range(start, 240, 8) for start in range(8)])
    with refused("another network: its communities hold hardly more"):
        dualdask.communities(dualdask.read(other, other), previous=first)
    with refused("is an answer of modules. --previous takes"):
        found(GROUPS, dualdask.modules(dualdask.read(planted(GROUPS))))
    (tmp_path / "a.json").write_text(json.dumps(first.to_dict()))
    with refused("a.json: is JSON alone"):
        found(GROUPS, tmp_path / "a.json")
    first.save(tmp_path / "a")
    first.labels().assign(label=77).to_parquet(tmp_path / "a/labels.parquet")
    with refused("labels.parquet is damaged"):
        found(GROUPS, tmp_path / "a")


def test_a_daily_command_or_job_goes_on_from_its_folder(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    planted(GROUPS).to_pandas().to_parquet("today.parquet")
    planted(GROUPS[1:]).to_pandas().to_parquet("tomorrow.parquet")
    assert command("communities", "today.parquet", "-o", "answer")[0] == 0
    Path("job.toml").write_text(
        'format = 1\n[[analysis]]\ncommand = "communities"\nphysical = "tomorrow.parquet"\n'
        'previous = "answer"'
    )
    assert dualdask.run("job.toml", output="out")
    flags = ("--previous", "answer", "-o", "answer", "--overwrite", "--report", "sets.gmt")
    assert "Died: 1" in command("communities", "tomorrow.parquet", *flags)[1]
    assert dualdask.verify("answer")
    assert Path("sets.gmt").read_text().startswith("communities_2\t")
    monkeypatch.setattr("dualdask.results.parsing._LARGE_BYTES", 0)
    for folder in ("answer", "out/communities"):
        assert list(dualdask.load_result(folder).sets().label) == list(range(2, 9))

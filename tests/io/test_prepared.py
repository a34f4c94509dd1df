"""Prepared networks, and a network's edges and nodes as DataFrames."""

import json
import shutil
import zlib

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from dualdask.results.commands import command_of
from messages import refused
from networks import clustered_networks, read, table, weighted
from paths import ROOT, SAVED

TABLES = [ROOT / "jobs/data" / name for name in ("links.csv", "resemblance.csv")]
QUESTIONS = [
    "modules",
    "dual-dc -k all",
    "dcs --top 2",
    "align --delta 2",
    "iwds --top 3",
    "iwds --top 3 --delta 2",
    "densest",
    "bff --objective mm",
    "odes --min-density 0.8 --min-size 5",
]


@pytest.fixture
def folder(tmp_path):
    dualdask.read(*TABLES, task_edges=40).save(tmp_path / "net")
    return tmp_path / "net"


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_command_takes_the_folder_and_its_answer_verifies(command, tmp_path, question):
    name, *flags = question.split()
    assert command("prepare", *TABLES, "-o", tmp_path / "made")[0] == 0
    moved = (tmp_path / "made").rename(tmp_path / "moved")
    tables = TABLES[name in ("densest", "bff", "odes") :]
    expected = json.loads(command(name, *tables, *flags, "--json")[1])["subgraphs"]
    _, answer, _ = command(name, moved, *flags, "--json", "-o", tmp_path / "out")
    assert json.loads(answer)["subgraphs"] == expected
    assert (
        command("verify", tmp_path / "out")[0] == command("verify", tmp_path / "out", moved)[0] == 0
    )
    again = command_of(dualdask.load_result(tmp_path / "out")).split()[1:]
    assert json.loads(command(*again, "--json")[1])["subgraphs"] == expected


@settings(max_examples=25)
@given(
    clustered_networks(),
    st.sampled_from([int, "n{}".format, lambda n: str(10**20 + n)]),
    st.sampled_from([None, 9]),
)
def test_a_saved_network_gives_the_same_answers(tmp_path_factory, layers, name, task_edges):
    physical, conceptual = (
        [(name(u), name(v), w) for u, v, w in weighted(layer, [0.5, 2], 0)]
        for layer in (layers[0], layers[1][0])
    )
    network, path = (
        read(physical, [conceptual], task_edges=task_edges),
        tmp_path_factory.mktemp("n"),
    )
    network.save(path)
    for question in (dualdask.modules, dualdask.dcs, lambda own: dualdask.dual_dc(own, "all")):
        assert question(dualdask.load_network(path)).subgraphs == question(network).subgraphs


def test_workers_a_url_and_a_job(folder, tmp_path, on_workers):
    expected = dualdask.dual_dc(dualdask.read(*TABLES), 2).subgraphs
    dualdask.load_network(folder).save(url := f"file://{tmp_path}/afar")
    for source in (folder, url):
        assert dualdask.dual_dc(dualdask.load_network(source), 2).subgraphs == expected
    job = 'format = 1\n[tables]\nnetwork = "net"\n[[analysis]]\ncommand = "dual-dc"\nk = "2"\n'
    (tmp_path / "job.toml").write_text(
        job + '[[analysis]]\ncommand = "dcs"\nsize = ' + str([*range(3, 20)])
    )
    assert dualdask.run(tmp_path / "job.toml", output=tmp_path / "out")
    assert dualdask.load_result(tmp_path / "out/dual-dc").subgraphs == expected


def test_the_sample_of_format_1_opens():
    network = dualdask.load_network(SAVED / "network-1")
    assert dualdask.dcs(network).subgraphs == dualdask.dcs(dualdask.read(*TABLES)).subgraphs


def test_physical_weights_that_cannot_be_read_stop_only_modules(tmp_path):
    read([(1, 2, -1.0), (2, 3, 1.0)], [[(1, 3)]]).save(tmp_path / "net")
    network = dualdask.load_network(tmp_path / "net")
    assert dualdask.dcs(network).subgraphs[0].nodes == [1, 2, 3]
    with refused("without its physical weights.*negative"):
        dualdask.modules(network)


@pytest.mark.parametrize("name", ["network.json", "ids.parquet", "partition-00001.bin"])
@pytest.mark.parametrize(
    "damage", [None, lambda b: b[:-9], lambda b: b[:20] + b"\xff" * 8 + b[28:]]
)
def test_damage_is_refused_by_name(folder, name, damage):
    if damage is None:
        (folder / name).unlink()
    else:
        (folder / name).write_bytes(damage((folder / name).read_bytes()))
    with refused(f"(?=.*{name}).*damaged"):
        dualdask.load_network(folder)


@given(st.integers(0, 10**6), st.integers(1, 2**32 - 1))
def test_wrong_arrays_with_a_right_checksum_reach_no_kernel(tmp_path_factory, place, bits):
    folder = shutil.copytree(SAVED / "network-1", tmp_path_factory.mktemp("n") / "net")
    manifest, file = (
        json.loads((folder / "network.json").read_text()),
        folder / "partition-00001.bin",
    )
    words = np.frombuffer(file.read_bytes(), np.uint32).copy()
    words[place % len(words)] ^= bits
    file.write_bytes(words.tobytes())
    manifest["plain"]["partitions"][1]["crc32"] = zlib.crc32(words.tobytes())
    (folder / "network.json").write_text(json.dumps(manifest))
    with refused("damaged"):
        dualdask.load_network(folder)


def test_what_does_not_apply_is_refused(folder, command):
    for flags, phrase in {
        ("--repeats", "sum"): "--repeats no longer applies",
        ("--min-weight", "1"): "prepare it again",
        (TABLES[1],): "Give it alone",
    }.items():
        status, _, error = command("dcs", folder, *flags)
        assert (status, phrase in error) == (2, True)
    assert "Missing argument" in command("dcs", TABLES[0])[2]
    assert "--overwrite" in command("prepare", *TABLES, "-o", folder)[2]
    manifest = folder / "network.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 2'))
    assert "Upgrade" in command("dcs", folder)[2]


def test_a_folder_that_is_replaced_under_a_network_is_refused(folder):
    network = dualdask.load_network(folder)
    dualdask.read(*TABLES[::-1], task_edges=40).save(folder, overwrite=True)
    with refused("changed"):
        dualdask.dcs(network)


@settings(max_examples=30)
@given(clustered_networks(), st.sampled_from([None, 5, 30]))
def test_nodes_and_edges_against_networkx(layers, task_edges):
    edges = {
        "physical": weighted(layers[0], [1, 4], 0),
        "conceptual": weighted(layers[1][0], [0.5, 3], 1),
    }
    network = dualdask.read(*map(table, edges.values()), task_edges=task_edges)
    nodes, every = network.nodes().compute().set_index("node"), network.edges().compute()
    for layer, rows in edges.items():
        graph = nx.empty_graph(nodes.index)
        graph.add_weighted_edges_from(rows)
        assert list(network.edges(layer).compute().itertuples(index=False)) == rows
        assert (every.layer == layer).sum() == len(rows)
        assert nodes[f"{layer}_core"].to_dict() == nx.core_number(graph)
        assert nodes[f"{layer}_degree"].to_dict() == dict(graph.degree)
        assert nodes[f"{layer}_strength"].to_dict() == dict(graph.degree(weight="weight"))
        if layer == "physical":
            parts = sorted(map(sorted, nx.connected_components(graph)), key=lambda p: (-len(p), p))
            assert [list(own) for own in nodes.groupby("component").groups.values()] == parts

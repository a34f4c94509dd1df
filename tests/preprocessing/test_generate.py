"""The generators, and the papers' experiments at small sizes."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import chen_blocks
import chen_brains
import dondi_planted
import dualdask
import long_timing
import wu_ratios
from dualdask.preprocessing.generate import models


def test_rmat_is_seeded_and_the_same_on_workers(process_cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("dualdask.preprocessing.generate.api._PART_ROWS", 3000)

    def made(name, seed):
        dualdask.generate("rmat", tmp_path / name, seed=seed, scale=8, edges=20_000, weighted=True)
        return pd.read_parquet(tmp_path / name / "conceptual")

    edges = made("a", 1)
    with process_cluster.as_current():
        assert made("b", 1).equals(edges)
    assert not made("c", 2).equals(edges)
    quadrants = np.bincount(2 * (edges.source >= 128) + (edges.target >= 128)) / 20_000
    assert quadrants == pytest.approx([0.45, 0.15, 0.15, 0.25], abs=0.02)
    assert not edges[:3000].reset_index().source.equals(edges[3000:6000].reset_index().source)


@pytest.mark.parametrize("scale", [1, 2, 7, 12])
def test_shuffling_merges_no_nodes(scale):
    assert sorted(models._scrambled(np.arange(2**scale), scale)) == list(range(2**scale))


def test_the_block_model_has_the_papers_densities(tmp_path):
    dualdask.generate("sbm", tmp_path)
    group = pd.read_parquet(tmp_path / "truth.parquet").set_index("node").group.to_numpy()
    for layer, expected in (("physical", [1, 2, 3, 4, 5]), ("conceptual", [5, 4, 3, 2, 1])):
        one, other = group[pd.read_parquet(tmp_path / layer).to_numpy().T]
        assert np.bincount(one[one == other])[1:] / 122.5 == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("sbm --noise 0.1", "no option 'noise'"),
        ("rmat --odds 1 1 1 1", "add up to 1"),
        ("rmat --scale 40", "at most 30"),
        ("planted --background x", "sparse, dense"),
    ],
)
def test_refusals(command, tmp_path, flags, phrase):
    assert phrase in command("generate", *flags.split(), "-o", tmp_path / "out")[2]
    assert not list(tmp_path.iterdir())


def test_only_a_generated_network_is_replaced(command, tmp_path):
    line = ["generate", "planted", "-o", tmp_path / "out"]
    assert [command(*line, *flags)[0] for flags in ([], [], ["--overwrite"])] == [0, 2, 0]
    (tmp_path / "out/conceptual/mine.txt").touch()
    assert "also holds conceptual/mine.txt" in command(*line, "--overwrite")[2]


@pytest.mark.parametrize("seed", range(8))
def test_the_block_model_is_physically_connected(seed):
    graph = nx.Graph(zip(*models.block_model(seed).tables["physical"].values(), strict=True))
    assert (len(graph), nx.is_connected(graph)) == (250, True)


def test_raising_k_moves_the_answer_from_block_to_block(capsys):
    chen_blocks.main(0)
    printed = dict(line.split(": ") for line in capsys.readouterr().out.splitlines())
    blocks = [re.findall(r"B\d", printed[f"Dual-DC, k = {k}"]) for k in (2, 4, 6, 11, 16)]
    assert blocks == [["B1"], ["B2"], ["B3"], ["B4"], ["B5"]]
    ours, theirs = (
        printed[f"Average minimum degree of {n}"] for n in ("BFF-AM's set", "B3, B4 and B5")
    )
    assert float(ours) == 12.5 > float(theirs)


def test_planted_cliques_are_recovered(capsys):
    dondi_planted.main(3)
    rows = [
        re.findall(r"\d\.\d\d(?= /| \|)", row.split("|", 2)[2])
        for row in capsys.readouterr().out.splitlines()
    ]
    assert set(rows[1]) == {"1.00"}
    assert min(map(float, rows[2] + rows[3])) >= 0.95


def test_the_ratios_depend_on_the_generator():
    same, _, skewed = (wu_ratios.measured(12, own) for own in wu_ratios.NETWORKS.values())
    assert 1 <= same["auto"] <= same["gnd"] < 1.05 < 1.4 < skewed["gnd"] < 2
    assert skewed["gnd"] <= skewed["gnd by edg_max"]
    assert same["pruned"] < 0.1 < skewed["pruned"] < 0.6


def test_the_timing_fills_the_papers_triangle(capsys):
    long_timing.main(10)  # it asserts that each search returns the whole graph
    rows = [row.split("|")[2:-1] for row in capsys.readouterr().out.splitlines()[1:]]
    assert [sum(cell.strip().isdecimal() for cell in row) for row in rows] == [6, 5, 4, 3, 2, 1]


@pytest.mark.parametrize(("highest", "sizes"), [(False, [20, 17]), (True, [16, 16])])
def test_the_brain_study_gives_the_mean_sizes(capsys, tmp_path, highest, sizes):
    """Sixteen regions are all joined. Each further one has 14 edges to them, or none."""
    for name, joined in {"td/a": 20, "td/b": 20, "asd/c": 17}.items():
        matrix = np.zeros((20, 20))
        matrix[:16, :16] = matrix[16:joined, :14] = matrix[:14, 16:joined] = 1
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(tmp_path / name, matrix, "%d")
    chen_brains.main(tmp_path, tmp_path / "out", highest)
    assert [*map(float, re.findall("mean size (.*)", capsys.readouterr().out)[-2:])] == sizes
    assert (tmp_path / "out/box-plot.html").stat().st_size > 0

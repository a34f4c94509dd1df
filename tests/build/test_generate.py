"""The generators, and the papers' experiments at small sizes."""

import numpy as np
import pandas as pd
import pytest

import chen_blocks
import chen_brains
import dondi_planted
import dualdask
import long_timing
import wu_ratios
from dualdask.build.generate import models


def test_rmat_is_seeded_and_the_same_on_workers(process_cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("dualdask.build.generate.api._PART_ROWS", 3000)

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


def test_the_experiments(capsys, tmp_path):
    def printed(experiment, *args):
        experiment.main(*args)
        return capsys.readouterr().out

    assert "BFF-AA" in printed(chen_blocks, 0)
    assert "| 0 | 1.00 / 1.00 | 1.00 / 1.00 |" in printed(dondi_planted, 3)
    assert "| 2^9, shuffled | 1." in printed(wu_ratios, [9])
    assert printed(long_timing, 10).count("\n") == 7
    for name in ("td/a", "td/b", "asd/c"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(tmp_path / name, np.ones((16, 16)), "%d")
    assert "4 cases: 4 ran" in printed(chen_brains, tmp_path, tmp_path / "out")
    assert (tmp_path / "out/box-plot.html").stat().st_size > 0

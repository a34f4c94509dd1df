"""Several matrices as one table, against NumPy."""

import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, sparse

import dualdask
from dualdask.graph.loading import matrix_mean
from messages import refused, warned
from networks import edges_read

SIZE = 6
RING = np.roll(np.eye(SIZE), 1, axis=1) + np.roll(np.eye(SIZE), -1, axis=1)
FULL = 1 - np.eye(SIZE)
WRITERS = {
    "txt": np.savetxt,
    "npy": np.save,
    "mat": lambda path, cells: io.savemat(path, {"cells": cells}),
    "sparse.mat": lambda path, cells: io.savemat(path, {"cells": sparse.csc_array(cells)}),
    "mtx": lambda path, cells: io.mmwrite(path, sparse.coo_array(cells)),
    "net": lambda path, cells: path.write_text(pajek(cells)),
}


def pajek(cells, names=(), sizes=None):
    vertices = [f'{number} "{name}"' for number, name in enumerate(names, 1)]
    rows = [" ".join(map(str, row)) for row in cells]
    return "\n".join([f"*Vertices {sizes or len(cells)}", *vertices, "*Matrix", *rows, ""])


def saved(folder, matrices, endings=("npy",)):
    for at, cells in enumerate(matrices):
        ending = endings[at % len(endings)]
        WRITERS[ending](Path(folder, f"{at}.{ending}"), cells)
    return folder


def random_matrix(rng, size=SIZE):
    cells = rng.choice([0, 1, 2.5, -1, np.nan], (size, size), p=[0.45, 0.2, 0.2, 0.05, 0.1])
    upper = np.triu(cells, 1)
    return [cells, upper, upper.T, upper + upper.T][rng.integers(4)]


def pair_values(cells):
    """Return a symmetric matrix, masked where a pair has no value."""
    upper, lower = np.triu(cells, 1), np.tril(cells, -1)
    filled = [half for half in (upper, lower) if np.nan_to_num(half).any()]
    if len(filled) == 1:
        return np.ma.masked_invalid(filled[0] + filled[0].T)
    return np.ma.masked_invalid([cells, cells.T]).mean(axis=0)


def edges_of(mean, names=range(SIZE)):
    cells = np.ma.filled(mean, 0)
    pairs = combinations(range(len(names)), 2)
    return {(names[u], names[v]): cells[u, v] for u, v in pairs if cells[u, v] > 0}


@given(
    st.integers(0, 2**32),
    st.sampled_from(
        [("txt",), ("mtx",), ("net",), ("sparse.mat",), ("npy", "sparse.mat", "txt", "mat")]
    ),
    st.sampled_from([None, 2]),
)
def test_the_mean_is_that_of_numpy(seed, endings, task_edges):
    rng = np.random.default_rng(seed)
    matrices = [random_matrix(rng) for _ in range(rng.integers(1, 5))]
    names = range(1, SIZE + 1) if endings[0] in ("mtx", "net") else range(SIZE)
    expected = edges_of(np.ma.stack(list(map(pair_values, matrices))).mean(axis=0), names)
    options = {"repeats": "mean", "min_weight": 0, "missing": "drop", "task_edges": task_edges}
    with tempfile.TemporaryDirectory() as folder:
        edges, record = edges_read(saved(folder, matrices, endings), **options)
    assert edges == pytest.approx(expected)
    assert record["repeats"] >= 0


@given(
    st.integers(0, 2**32), st.sampled_from(["csv", "parquet", "net"]), st.sampled_from([1, 1 << 20])
)
def test_labelled_matrices_count_where_they_have_both_nodes(seed, ending, chunk_rows):
    rng, names, aligned = np.random.default_rng(seed), list("abcdefgh"), []
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(matrix_mean, "CHUNK_ROWS", chunk_rows)
        for at in range(rng.integers(1, 4)):
            own = rng.permutation(names)[: rng.integers(5, 9)]
            frame = pd.DataFrame(cells := random_matrix(rng, len(own)), own, own)
            if ending == "csv":
                frame.to_csv(f"{folder}/{at}.csv", na_rep="NA")
            elif ending == "net":
                Path(folder, f"{at}.net").write_text(pajek(cells, own))
            else:
                frame.to_parquet(f"{folder}/{at}.parquet")
            values = pd.DataFrame(pair_values(cells).filled(np.nan), own, own)
            aligned.append(values.reindex(index=names, columns=names))
        edges, _ = edges_read(folder, repeats="mean", min_weight=0, task_edges=3)
    assert edges == pytest.approx(edges_of(np.ma.masked_invalid(aligned).mean(axis=0), names))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, pd.DataFrame])
def test_an_asymmetric_matrix_in_memory(form):
    cells = np.zeros((SIZE, SIZE))
    cells[0, 1], cells[3, 2], cells[4, 5], cells[5, 4] = 4, 2, 1, 5
    assert edges_read(form(cells), repeats="mean")[0] == {(0, 1): 2, (2, 3): 1, (4, 5): 3}


def test_a_masked_cell_is_missing():
    cells = np.ma.masked_equal([[0, 4, 0], [9, 0, 0], [2, 0, 0]], 9)
    assert edges_read(cells, repeats="mean")[0] == {(0, 1): 4, (0, 2): 1}


def test_empty_cells_are_missing_and_doubted_if_there_is_no_zero(tmp_path):
    for name, cells in {"a": 3 * FULL, "b": np.where(RING, 1, np.nan)}.items():
        pd.DataFrame(cells, list("abcdef"), list("abcdef")).to_csv(tmp_path / f"{name}.csv")
    with warned("b.csv: has empty cells and no 0"):
        assert edges_read(tmp_path, repeats="mean")[0] == edges_of(3 * FULL - RING, "abcdef")


def test_patterns_weigh_their_share(tmp_path, command):
    for at, cells in enumerate([RING, FULL]):
        io.mmwrite(tmp_path / f"{at}.mtx", sparse.coo_array(cells), field="pattern")
    assert edges_read(tmp_path, repeats="mean")[0] == edges_of((RING + FULL) / 2, range(1, 7))
    assert "share of the" in command("densest", tmp_path, "--repeats", "mean")[1]


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("header", [False, True])
def test_a_threshold_applies_to_the_mean(tmp_path, first, header):
    for at, cells in enumerate([RING, FULL, 0 * FULL, RING]):
        pd.DataFrame(cells).to_csv(tmp_path / f"{at}.csv", header=header, index=header)
    edges, record = edges_read(tmp_path, repeats="mean", min_weight=0.75, count_from=first)
    assert edges == edges_of(0.75 * RING, range(first, first + SIZE))
    assert [record[key] for key in ("rows", "edges", "repeats", "filtered")] == [27, 6, 12, 9]


@pytest.mark.parametrize("rule", ["mean", "sum"])
def test_a_physical_edge_of_negative_weight_is_dropped(tmp_path, rule):
    saved(tmp_path, [2 * RING - FULL] * 2)
    network = dualdask.read(dualdask.EdgeTable(tmp_path, repeats=rule, min_weight=0), FULL)
    assert network._partitioned.input["tables"][0]["edges"] == SIZE


def test_workers_and_verify_agree(tmp_path, on_workers):
    table = dualdask.EdgeTable(saved(tmp_path, [RING, FULL, 0 * FULL]), repeats="mean")
    result = dualdask.densest(dualdask.read(conceptual=table))
    assert result.subgraphs[0].density == pytest.approx((6 + 15) / 3 / SIZE)
    assert dualdask.verify(result)
    (tmp_path / "2.npy").unlink()
    assert not dualdask.verify(result)


def test_a_bad_cell_is_named(tmp_path):
    with refused(r"1\.npy, cell \[0, 1\]: the weight -1.0 is negative"):
        edges_read(saved(tmp_path, [FULL, -RING]), repeats="mean")


def test_matrices_whose_nodes_do_not_match(tmp_path):
    expected = FULL.copy()
    expected[:5, :5] /= 2
    saved(tmp_path, [FULL, np.zeros((5, 5))])
    with warned(r"0\.npy is 6 by 6 without labels, and .*1\.npy is 5 by 5"):
        edges, _ = edges_read(tmp_path, repeats="mean", count_from=1)
    assert edges == edges_of(expected, range(1, 7))
    with warned("equal ids mean the same node"):
        edges_read(tmp_path, repeats="sum")
    (tmp_path / "1.npy").unlink()
    pd.DataFrame(FULL, list("abcdef"), list("abcdef")).to_csv(tmp_path / "1.csv")
    with warned(r"1\.csv is 6 by 6 with labels"):
        assert list(edges_read(tmp_path, repeats="mean")[0].values()) == [1] * 30
    with refused("only some of its matrices have labels"):
        edges_read(tmp_path, count_from=1)
    with refused("State one size"):
        edges_read(saved(tmp_path, [FULL, FULL[1:, 1:]], ["mtx"]) / "*.mtx", repeats="mean")


def test_stacks_and_mixed_folders_are_refused(tmp_path):
    stack = np.array([RING, FULL])
    np.savez(tmp_path / "2.npz", RING, FULL)
    saved(tmp_path, [stack, stack], ("npy", "mat"))
    for name, cause in {"0.npy": "is square", "1.mat": "no square", "2.npz": "several"}.items():
        with refused(cause):
            edges_read(tmp_path / name, repeats="mean")
        (tmp_path / name).unlink()
    (tmp_path / "edges.csv").write_text("source,target,weight\n0,1,2\n")
    with refused("its files differ"):
        edges_read(saved(tmp_path, [FULL]), repeats="mean")


def test_the_zeros_of_pajek_matrices_of_two_modes_count(tmp_path):
    (tmp_path / "1.net").write_text(pajek([[4, 2]], "abc", sizes="3 1"))
    (tmp_path / "2.net").write_text(pajek([[0, 4]], "abc", sizes="3 1"))
    assert edges_read(tmp_path, repeats="mean")[0] == {("a", "b"): 2, ("a", "c"): 3}


def test_pajek_matrices_that_cannot_be_averaged_are_refused(tmp_path):
    (tmp_path / "1.net").write_text(pajek(RING) + "*Edges\n1 3 2\n")
    with refused(r"1.net: --repeats mean needs each \*Matrix alone"):
        edges_read(tmp_path, repeats="mean")
    (tmp_path / "1.net").write_text(pajek(RING))
    (tmp_path / "2.net").write_text("*Vertices 6\n*Edges\n1 3 2\n")
    with refused("only some of its files are matrices"):
        edges_read(tmp_path, repeats="mean")
    assert len(edges_read(tmp_path, repeats="sum")[0]) == SIZE + 1

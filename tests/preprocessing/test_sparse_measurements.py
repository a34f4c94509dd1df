"""Sparse matrices and AnnData as measurements. The oracle is the same table as a dense one."""

import tracemalloc

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import sparse

import dualdask
from dualdask import EdgeTable, InputError
from dualdask.preprocessing.similarity import blocks, sparse_profiles
from tissues import tissue


@pytest.fixture
def weights(tmp_path):
    def of(table, measure="pearson", **options):
        path = tmp_path / "out.parquet"
        dualdask.similarity(table, path, measure=measure, overwrite=True, **options)
        return {(u, v): w for u, v, w in pd.read_parquet(path).itertuples(index=False)}

    return of


@pytest.fixture
def cells():
    cells = tissue(30)
    cells.layers["log"] = sparse.csc_matrix(cells.X.log1p())
    cells.layers["dense"] = cells.X.toarray() ** 2
    cells.obsm["frame"] = pd.DataFrame(cells.X.toarray()[:, :4], cells.obs_names, list("abcd"))
    cells.raw = cells[:, :9].copy()
    return cells


@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=8),
        elements=st.sampled_from([0, 0, 0, 1, 2, -1, 0.1, 7]),
    ),
    st.sampled_from(["pearson", "spearman", "cosine"]),
    st.sampled_from(["rows", "columns"]),
    st.booleans(),
)
def test_a_zero_is_a_value(weights, values, measure, nodes_in, absolute):
    options = {"nodes_in": nodes_in, "absolute": absolute}
    wanted = weights(values, measure, **options)
    assert weights(sparse.coo_array(values), measure, **options) == pytest.approx(wanted, abs=2e-12)


@pytest.mark.parametrize("kept", [{}, {"top_neighbours": 3}, {"top_edges": 9}, {"min_weight": 0.3}])
def test_filters_across_strips_and_tasks(weights, monkeypatch, kept):
    values = sparse.random_array((40, 30), density=0.3, rng=0).toarray()
    values[:5] += 1e9  # full rows far from 0
    wanted = weights(values, nodes_in="rows", **kept)
    monkeypatch.setattr(sparse_profiles, "_STRIP_PAIRS", 120)
    monkeypatch.setattr(blocks, "_MOST_PAIRS", 20)
    matrix = sparse.csr_array(values)
    assert weights(matrix, nodes_in="rows", **kept) == pytest.approx(wanted)
    assert np.array_equal(matrix.toarray(), values)


def test_the_matrix_is_not_made_dense(weights):
    matrix = sparse.random_array((1000, 100_000), density=1e-3, rng=0)
    weights(matrix.tocsr()[:9], nodes_in="rows", top_neighbours=2)  # loads the kernels
    tracemalloc.start()
    found = weights(matrix, nodes_in="rows", top_neighbours=2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert found
    assert peak < 100e6  # as a dense one it has 800 MB


@pytest.mark.filterwarnings("ignore:.*looks like raw counts")
@pytest.mark.parametrize("sheet", [None, "log", "layers/dense", "X_pca", "frame", "raw/X"])
@pytest.mark.parametrize("nodes_in", [None, "columns"])
def test_each_matrix_of_an_anndata(weights, cells, tmp_path, sheet, nodes_in):
    frames = {
        None: cells.to_df(),
        "log": cells.to_df("log"),
        "layers/dense": cells.to_df("dense"),
        "X_pca": pd.DataFrame(cells.obsm["X_pca"], cells.obs_names),
        "frame": cells.obsm["frame"].set_axis(range(4), axis=1),
        "raw/X": cells.raw.to_adata().to_df(),
    }
    wanted = weights(frames[sheet], nodes_in=nodes_in or "rows")
    assert wanted
    cells.write_h5ad(path := tmp_path / "t.h5ad")
    for source in (cells, path, anndata.read_h5ad(path, backed="r")):
        assert weights(EdgeTable(source, sheet=sheet), nodes_in=nodes_in) == pytest.approx(wanted)


def test_workers_read_the_file(weights, cells, tmp_path, on_workers):
    cells.write_h5ad(path := tmp_path / "t.h5ad")
    assert weights(path) == pytest.approx(weights(cells.to_df(), nodes_in="rows"))
    assert dualdask.verify(dualdask.dcs(dualdask.read(path)))


@pytest.mark.filterwarnings("ignore:.*names are not unique")
def test_repeated_genes_are_refused_merged_or_skipped(weights, cells):
    cells.var.index = ["gene5", *cells.var_names[1:]]
    with pytest.raises(InputError, match="column 6: repeats the label 'gene5' of column 1"):
        weights(cells, nodes_in="columns")
    options = {"nodes_in": "columns", "skip_columns": "gene7"}
    wanted = weights(EdgeTable(cells.to_df(), repeats="mean"), **options)
    assert weights(EdgeTable(cells, repeats="mean"), **options) == pytest.approx(wanted)


def test_refusals(weights, cells):
    cells.obsm["log"] = cells.obsm["X_pca"]
    cells.obsm["words"] = pd.DataFrame({"a": "x", "b": "y"}, cells.obs_names)
    cells.X.data[0] = np.nan
    for table, options, said in [
        (cells, {}, r"row 1, column \d+ \('gene\d+'\): the value is nan"),
        (cells, {"measure": "jaccard"}, "Use pearson"),
        (cells, {"row_labels": True}, "all its columns"),
        (cells.X, {}, "nodes could be its rows"),
        (EdgeTable(cells, columns="1,2"), {}, "`columns` is not for measurements"),
        (EdgeTable(cells, sheet="log"), {}, "several matrices.*layers/log.*obsm/log"),
        (EdgeTable(cells, sheet="words"), {}, "no matrix of real numbers"),
        (anndata.AnnData(obs=cells.obs), {}, "has no measurements"),
    ]:
        with pytest.raises(InputError, match=said):
            weights(table, **options)

"""A graph that a common library wrote with its defaults comes back, or the cause is named."""

import re
import warnings

import deltalake
import duckdb
import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import dualdask
from dualdask.errors import as_given
from networks import edges_read

NAMES = ["ash", "elm", "oak", "Müller", "NA", "TP53", "007", "YAL001C", "a-b", "fir", "x_1", "7"]


@st.composite
def graphs(draw):
    """Connected, with weights, and with nodes that are names or count from 0."""
    size, chance = draw(st.integers(6, 12)), draw(st.randoms(use_true_random=True))
    graph = nx.connected_watts_strogatz_graph(size, draw(st.sampled_from([2, 4])), 0.4, seed=chance)
    weights = draw(st.sampled_from([[0.25, 0.5, 1.75], [1, 2, 3], [1e-7, 0.5, 1200.5]]))
    nx.set_edge_attributes(graph, {edge: chance.choice(weights) for edge in graph.edges}, "weight")
    names = draw(st.sampled_from([range(size), chance.sample(NAMES, size)]))
    return nx.relabel_nodes(graph, dict(enumerate(names)))


def frame(graph):
    return nx.to_pandas_edgelist(graph)


def of_igraph(graph):
    rows = [(str(u), str(v), weight) for u, v, weight in graph.edges(data="weight")]
    return igraph.Graph.TupleList(rows, weights=True)


def to_sheet(graph, path):
    book = openpyxl.Workbook()
    for row in [("source", "target", "weight"), *graph.edges(data="weight")]:
        book.active.append(row)
    book.save(path)


def to_duckdb(graph, path):
    with duckdb.connect() as database:
        database.register("edges", frame(graph))
        database.execute(f"COPY edges TO '{path}'")


def to_delta(graph, path):
    deltalake.write_deltalake(path, frame(graph).assign(weight=99))
    deltalake.write_deltalake(path, frame(graph), mode="overwrite", schema_mode="overwrite")


WRITERS = {
    "pandas.csv": lambda g, path: frame(g).to_csv(path),
    "pandas.parquet": lambda g, path: frame(g).to_parquet(path),
    "pandas.xlsx": lambda g, path: frame(g).to_excel(path),
    "indexed.parquet": lambda g, path: frame(g).set_index("source").to_parquet(path),
    "nameless.csv": lambda g, path: pd.DataFrame(g.edges(data="weight")).to_csv(path),
    "adjacency.csv": lambda g, path: nx.to_pandas_adjacency(g).to_csv(path),
    "adjacency.parquet": lambda g, path: nx.to_pandas_adjacency(g).to_parquet(path),
    "networkx.edgelist": nx.write_edgelist,
    "networkx.txt": nx.write_weighted_edgelist,
    "networkx.graphml": nx.write_graphml,
    "networkx.gml": nx.write_gml,
    "networkx.gexf": nx.write_gexf,
    "networkx.net": nx.write_pajek,
    "igraph.graphml": lambda g, path: of_igraph(g).write_graphml(path),
    "igraph.gml": lambda g, path: of_igraph(g).write_gml(path),
    "igraph.ncol": lambda g, path: of_igraph(g).write_ncol(path),
    "igraph.net": lambda g, path: of_igraph(g).write_pajek(path),
    "openpyxl.xlsx": to_sheet,
    "polars.csv": lambda g, path: pl.from_pandas(frame(g)).write_csv(path),
    "polars.parquet": lambda g, path: pl.from_pandas(frame(g)).write_parquet(path),
    "duckdb.csv": to_duckdb,
    "duckdb.parquet": to_duckdb,
    "delta": to_delta,
}
# These number the nodes, from the id given here.
NUMBERING = {
    "scipy.mtx": (1, lambda g, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(g))),
    "dense.mat": (0, lambda g, path: scipy.io.savemat(path, {"A": nx.to_numpy_array(g), "n": 3})),
    "sparse.mat": (0, lambda g, path: scipy.io.savemat(path, {"A": nx.to_scipy_sparse_array(g)})),
    "scipy.npz": (0, lambda g, path: scipy.sparse.save_npz(path, nx.to_scipy_sparse_array(g))),
    "numpy.txt": (0, lambda g, path: np.savetxt(path, nx.to_numpy_array(g))),
}
REFUSED = {
    "pandas.json": ("JSON", lambda g, path: frame(g).to_json(path)),
    "pandas.feather": ("Feather", lambda g, path: frame(g).to_feather(path)),
    "networkx.multiline": ("adjacency list", nx.write_multiline_adjlist),
    "igraph.dimacs": ("DIMACS", lambda g, path: of_igraph(g).write_dimacs(path, 0, 1, "weight")),
    "igraph.dot": ("DOT", lambda g, path: of_igraph(g).write_dot(path)),
    "igraph.lgl": ("LGL", lambda g, path: of_igraph(g).write_lgl(path)),
    "igraph.gw": ("LEDA", lambda g, path: of_igraph(g).write_leda(path)),
    "dense.mtx": ("Matrix Market", lambda g, path: scipy.io.mmwrite(path, nx.to_numpy_array(g))),
}


def as_text(edges):
    return {frozenset(map(str, edge)): weight for edge, weight in edges.items()}


def written(folders, name, write, graph):
    path = str(folders.mktemp("written") / name)
    with warnings.catch_warnings(action="ignore"):
        try:
            write(graph, path)
        except igraph.InternalError:  # some of its formats take only ASCII
            reject()
    return path


def read_with_doubts(path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        edges, _ = edges_read(path)
    return as_text(edges), " ".join(as_given(warning.message) for warning in caught)


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=settings.default.max_examples // 10)
@given(graphs())
def test_the_edges_come_back(tmp_path_factory, name, graph):
    edges, _ = read_with_doubts(written(tmp_path_factory, name, WRITERS[name], graph))
    assert edges == as_text(nx.get_edge_attributes(graph, "weight"))


@pytest.mark.parametrize("name", NUMBERING)
@settings(max_examples=settings.default.max_examples // 10)
@given(graphs())
def test_the_edges_of_a_matrix_come_back(tmp_path_factory, name, graph):
    first, write = NUMBERING[name]
    edges, doubts = read_with_doubts(written(tmp_path_factory, name, write, graph))
    numbered = nx.convert_node_labels_to_integers(graph, first)
    assert (edges, doubts) == (as_text(nx.get_edge_attributes(numbered, "weight")), "")


@settings(max_examples=settings.default.max_examples // 10)
@given(graphs())
def test_an_adjacency_list_comes_back_without_weights(tmp_path_factory, graph):
    edges, _ = read_with_doubts(written(tmp_path_factory, "graph.txt", nx.write_adjlist, graph))
    assert edges == as_text(dict.fromkeys(graph.edges, 1))


@pytest.mark.parametrize("name", REFUSED)
@settings(max_examples=3)
@given(graphs())
def test_other_formats_are_refused_by_name(tmp_path_factory, name, graph):
    word, write = REFUSED[name]
    path = written(tmp_path_factory, name, write, graph)
    with pytest.raises(dualdask.InputError, match=f": .*{re.escape(word)}"):
        edges_read(path)

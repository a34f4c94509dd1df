"""The rules that hold for every format, and the tables that live in memory."""

import math

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dualdask
from messages import refused, warned
from networks import edges_read, node_sets, table

IDS = st.sampled_from([st.integers(0, 6), st.sampled_from(["7", "007", "Na", "NAN", "é", "a b"])])
WEIGHTS = st.sampled_from([0, 0.1, 0.2, 0.3, 1, 2.5, 1e-9, 1e9])


@given(
    IDS.flatmap(lambda ids: st.lists(st.tuples(ids, ids, WEIGHTS), min_size=1, max_size=60)),
    st.sampled_from(["max", "sum", "mean"]),
    st.sampled_from([None, 0.25]),
    st.sampled_from([None, 3]),
)
def test_every_row_is_an_edge_or_is_counted(rows, repeats, min_weight, task_edges):
    merge = {"max": max, "sum": math.fsum, "mean": lambda w: math.fsum(w) / len(w)}[repeats]
    repeated = {}
    for u, v, weight in rows:
        if u != v and weight:
            repeated.setdefault(tuple(sorted((u, v))), []).append(weight)
    expected = {e: merge(w) for e, w in repeated.items() if merge(w) >= (min_weight or 0)}

    edges, record = edges_read(
        table(rows), repeats=repeats, min_weight=min_weight, task_edges=task_edges
    )
    assert edges == pytest.approx(expected, rel=1e-15, abs=0)
    assert (record["rows"], record["edges"]) == (len(rows), len(expected))
    assert record["zero_weights"] == sum(weight == 0 for *_, weight in rows)
    if min_weight is None:
        assert record["loops"] == sum(u == v and weight > 0 for u, v, weight in rows)
        assert record["repeats"] == sum(len(weights) - 1 for weights in repeated.values())


def test_the_sum_of_rows_without_weights_counts_them():
    rows = table([(1, 2), (2, 1), (2, 3)])
    assert edges_read(rows, repeats="sum")[0] == {(1, 2): 2, (2, 3): 1}
    assert edges_read(rows, repeats="sum", min_weight=2)[0] == {(1, 2): 2}
    assert edges_read(rows, repeats="sum", unweighted=True)[0] == {(1, 2): 1, (2, 3): 1}


def test_long_rows_are_sorted_and_merged():
    others = np.random.default_rng(0).integers(1, 70_000, 200_000)
    edges, _ = edges_read(pa.table({"source": np.zeros_like(others), "target": others}))
    assert sorted(v for _, v in edges) == sorted(set(others.tolist()))


def test_a_node_of_loops_alone_is_no_node():
    network = dualdask.read(table([("1", "2"), ("x", "x")]), table([(1, 2, 1.0), (3, 4, 0.0)]))
    result = dualdask.dual_dc(network, 1)
    assert (result.input["nodes"], node_sets(result)) == (2, [[1, 2]])


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        (pa.array([7.0, 8.0]), (7, 8)),
        (pa.array([7, 8], pa.uint8()), (7, 8)),
        (pa.array([7, 8]).cast(pa.decimal128(20, 0)), (7, 8)),
        (pa.array(["10", "9"]).dictionary_encode(), (9, 10)),
        (pa.array([b"b", b"a"]), ("a", "b")),
        (pa.array([2**53, 2**53 + 1]), (2**53, 2**53 + 1)),
        (pa.array([2**64 - 1, 9], pa.uint64()), (9, 2**64 - 1)),
        (pa.array(["-5", "1" + "0" * 30]), (-5, 10**30)),
        (pa.array(["7", "007"]), ("007", "7")),
        (pa.array(["0x10", "16"]), ("0x10", "16")),
        (pa.array(["-0", "0"]), ("-0", "0")),
    ],
)
def test_ids_are_labels(ids, expected):
    assert edges_read(pa.table({"source": ids[:1], "target": ids[1:]}))[0] == {expected: 1}


def test_integers_match_their_text():
    physical = table([(1.0, 2.0), (2.0, 10.0)])
    conceptual = table([("1", "2"), ("2", "10"), ("1", "10"), ("x", "y")])
    assert node_sets(dualdask.dual_dc(dualdask.read(physical, conceptual), 1)) == [["1", "10", "2"]]


def test_mangled_ids_warn():
    with warned(r"2 ids .*1e\+05, 2-Sep"):
        edges_read(table([("1e+05", "TP53"), ("2-Sep", "TP53")]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(1, 2, 1.0), (2, 3, -1.0)], "row 2: the weight -1.0 is negative.*--min-weight 0"),
        ([(1, 2, 1.0), (2, 3, None)], "row 2: the weight is missing"),
        ([(1, 2, math.nan)], "row 1: the weight nan is not a finite"),
        ([(1, 2, 1.0), (2, 3, math.inf)], "row 2: the weight inf"),
        ([(1, 2, "1"), (2, 3, "strong")], "row 2: the weight 'strong' is not a number"),
        ([(1, 2), (None, 3)], "row 2: an end of the edge is missing"),
        ([("a", "b"), ("c", "")], "row 2: an end of the edge is missing"),
        ([(1.0, 2.0), (2.5, 3.0)], "row 2: the id 2.5 .* not a whole number"),
        ([(1.0, 2.0**53)], "too large to be exact"),
        ([(True, False)], "holds bool"),
    ],
)
def test_bad_rows_are_refused_with_their_place(rows, message):
    with refused(message):
        edges_read(table(rows))


def test_physical_weights_are_ignored_unless_asked_for():
    physical, conceptual = table([(1, 2, -1.0), (2, 3, 0.0), (3, 4, 5.0)]), np.ones((5, 5))
    assert node_sets(dualdask.dual_dc(dualdask.read(physical, conceptual), 1)) == [[1, 2, 3, 4]]
    for repeats in ("max", "sum"):
        strong = dualdask.EdgeTable(physical, min_weight=1, repeats=repeats)
        [found] = dualdask.dual_dc(dualdask.read(strong, conceptual), 1).subgraphs
        assert (found.nodes, found.density) == ([3, 4], 0.5)


def test_layers_with_and_without_weights():
    plain, heavy = table([(1, 2)]), table([(1, 2, 8.0)])
    for layers, density in (([plain, heavy], 0.5), ([heavy, plain], 0.5), ([heavy, heavy], 4)):
        assert dualdask.dual_dc(dualdask.read(plain, layers), 1).subgraphs[0].density == density


def test_tables_that_share_no_node_are_refused():
    with refused(r"share no node.*'TP53'.*'tp53'"):
        dualdask.read(table([("TP53", "MDM2")]), table([("tp53", "mdm2")]))


@pytest.mark.parametrize(
    ("names", "options", "used"),
    [
        ("weight Target SOURCE", {}, "SOURCE Target weight"),
        ("id src dst score", {}, "src dst score"),
        ("protein1 protein2 textmining combined_score", {}, "protein1 protein2 combined_score"),
        ("from_id to_id timestamp", {}, "from_id to_id"),
        ("x y similarity", {}, "x y similarity"),
        ("p q r s", {"columns": "q,P,4"}, "q p s"),
        ("source target weight", {"columns": [2, 1]}, "target source"),
        ("source target weight", {"unweighted": True}, "source target"),
    ],
)
def test_choice_of_columns(names, options, used):
    frame = pd.DataFrame([range(1, len(names.split()) + 1)], columns=names.split())
    assert edges_read(frame, **options)[1]["columns"] == used.split()


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        ("source target from to", {}, "two ways"),
        ("source target weight score", {}, "any of: weight, score"),
        ("source target p q", {}, "any of: p, q"),
        ("p q r s", {}, "cannot tell"),
        ("source target target", {}, "two"),
        ("source target", {"columns": "source,x"}, "'x', which is not there"),
        ("source target", {"columns": "1,1"}, "twice"),
        ("source target", {"min_weight": 1}, "needs a weight"),
        ("source target layer", {"where": {"layer": 9}}, "no row has layer=9.*: 3"),
    ],
)
def test_doubtful_columns_are_refused(names, options, message):
    frame = pd.DataFrame([range(1, len(names.split()) + 1)], columns=names.split())
    with refused(message):
        edges_read(frame, **options)


def test_where_keeps_the_place_of_a_row_and_warns_of_an_unused_value():
    frame = pd.DataFrame(
        {"u": [1, 2, 3], "v": [2, 3, 4], "weight": [-1, 2, -3], "kind": list("abc")}
    )
    with refused("row 3"):
        edges_read(frame, where={"kind": ["b", "c"]})
    with warned("no row has kind=z"):
        edges, record = edges_read(frame, where={"kind": ["b", "z"]})
    assert (edges, record["filtered"]) == ({(2, 3): 2}, 2)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.astype({"source": "category", "target": "Int32", "weight": "float32"}),
        lambda frame: frame.set_index(["source", "target"]),
        lambda frame: frame.set_index(["source", "target"]).rename_axis(["gene", "gene"]),
        lambda frame: frame.set_axis(["a", "b", "sim"], axis=1).rename_axis("n"),
        lambda frame: frame.rename(columns={"weight": "sim"}).astype({"sim": object}),
        lambda frame: pa.table(
            frame.set_axis(["a", "b", "sim"], axis=1).set_index(frame.source * 2)
        ),
        lambda frame: frame.set_axis([0, 1, 2], axis=1),
        lambda frame: frame.assign(source=pd.Series([1, "2", 3.0], dtype=object)),
        lambda frame: pa.concat_tables([pa.table(frame[:1]), pa.table(frame[1:])]),
        lambda frame: dd.from_pandas(frame, npartitions=3),
        lambda frame: dd.from_pandas(frame, npartitions=2).assign(extra="x").shuffle("source"),
    ],
)
def test_frames(convert):
    frame = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "weight": [0.5, 1, 2]})
    assert edges_read(convert(frame))[0] == {(1, 2): 0.5, (2, 3): 1, (1, 3): 2}


def test_frames_that_could_be_misread_are_refused():
    with refused("adjacency matrix"):
        edges_read(pd.DataFrame(np.ones((3, 3)), list("aab"), list("aab")))
    with refused("position from 1 or the column of that name"):
        edges_read(pd.DataFrame([(1, 2, 9)]), columns=[1, 2])
    hidden_null = pa.array([1.0, None]).dictionary_encode(null_encoding="encode")
    with refused("row 2: the weight is missing"):
        edges_read(pa.table({"u": [1, 2], "v": [2, 3], "weight": hidden_null}))


def test_string_views_can_be_filtered():
    ends = pa.array(["a", "b"], pa.string_view())
    rows = pa.table({"u": ends, "v": ["c", "d"], "kind": ends})
    assert edges_read(rows, where={"kind": "b"})[0] == {("b", "d"): 1}


def test_a_float32_weight_passes_its_own_threshold():
    rows = pa.table({"u": [1, 2], "v": [2, 3], "weight": np.float32([0.7, 0.69])})
    assert list(edges_read(rows, min_weight=0.7)[0]) == [(1, 2)]
    assert list(edges_read(np.float32([[0, 0.7], [0.7, 0]]), min_weight=0.7)[0]) == [(0, 1)]


def test_a_dask_frame_on_worker_processes(on_workers):
    frame = dd.from_pandas(pd.DataFrame({"src": list("abcd"), "dst": list("bcaa")}), npartitions=2)
    for source in (frame, frame.persist(scheduler=on_workers)):
        assert node_sets(dualdask.dual_dc(dualdask.read(source, source), 2)) == [["a", "b", "c"]]


def test_matrices(monkeypatch):
    monkeypatch.setattr("dualdask.io.formats.matrix.CHUNK_ROWS", 2)
    matrix = np.array([[np.inf, 2, 0], [2, 0, 3], [0, 3, 1]])
    edges, record = edges_read(matrix, repeats="sum")
    assert (edges, record["loops"]) == ({(0, 1): 2, (1, 2): 3}, 2)
    assert edges_read(np.tril(matrix) > 0)[0] == {(0, 1): 1, (1, 2): 1}
    with refused(r"cell \[1, 2\]: the weight -3"):
        edges_read(np.array([[0, 2, 0], [2, 0, -3], [0, -3, 0]]))
    with refused("square"):
        edges_read(np.ones((5, 2)))


@pytest.mark.parametrize(
    "options",
    [
        {"repeats": "min"},
        {"format": "xml"},
        {"min_weight": -1},
        {"min_weight": math.nan},
        {"columns": ["a"]},
        {"columns": {"a", "b"}},
        {"encoding": "klingon"},
        {"where": "layer=1"},
    ],
)
def test_bad_options_are_refused(options):
    with refused(next(iter(options)).replace("_", "-")):
        dualdask.EdgeTable("edges.csv", **options)

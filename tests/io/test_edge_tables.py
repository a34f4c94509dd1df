"""Edge tables as other programs write them, and files that are no text."""

import gzip
import io
import json
import warnings
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import dualdask
from dualdask.errors import InputError, InputWarning, message_of
from dualdask.io.lists.lines import filled_lines
from dualdask.io.name_pairs import name_pairs
from dualdask.io.text.fields import split_fields
from messages import refused
from networks import edges_read

TREES = {("ash", "elm"): 0.5, ("elm", "oak"): 2, ("ash", "oak"): 1, ("fir", "oak"): 3}
PLAIN = dict.fromkeys(TREES, 1)
RING = {(n, n + 1): n / 2 for n in range(1, 7)}


def lines(pattern, edges=TREES):
    rows = enumerate(edges.items(), 1)
    return "".join(pattern.format(u=u, v=v, w=w, n=n) + "\n" for n, ((u, v), w) in rows)


def written(write, *args, **options):
    write(file := io.BytesIO(), *args, **options)
    return file.getvalue()


def zipped(file, member):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(member, "<a/>")


def mitab(one, other, score="-", negative="false", width=42):
    cells = [one, other, *"----", 'psi-mi:"MI:0018"(two hybrid)', 'An "open quote', *"-" * 38]
    cells[14], cells[35] = score, negative
    return "\t".join(cells[:width]) + "\n"


def mitab_of_trees(width=42):
    return "".join(
        mitab(f"uniprotkb:{u}|intact:EBI-1", f'x:"{v}"(a)', f"a:9|intact-miscore:{w}", width=width)
        for (u, v), w in TREES.items()
    )


MITAB_HEADER = "\t".join(["#ID(s) interactor A", *(f"title {n}" for n in range(41))]) + "\n"
GRAPH = nx.Graph([(*pair, {"weight": weight}) for pair, weight in TREES.items()])
LINKS = nx.node_link_data(GRAPH, edges="links")
IN_DATA = {"nodes": LINKS["nodes"], "edges": [{"data": link} for link in LINKS["links"]]}
BY_POSITION = {
    "nodes": [{"name": "b"}, {"name": "a"}],
    "links": [{"source": 0, "target": 1, "value": 4}],
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def short(value):
    return ascii(value)[:24]


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ('src,dst\n"the \\"old\\" oak",ash\n', {("ash", 'the "old" oak'): 1}),
        ('src dst\n"a\\" b" "c\\\\\\""\n', {('a" b', 'c\\"'): 1}),
        ('src,dst\n"C:\\",ash\n', {("C:\\", "ash"): 1}),
        ("src,dst\n" + "a,b\n" * 20_000 + '"c\\",d",a\n', {("a", "b"): 1, ("a", 'c",d'): 1}),
        ('# note\n*Vertices 2\n1 "ash"\n2 "elm"\n*Edges\n1 2 0.5\n', {("ash", "elm"): 0.5}),
        ("7 6\n" + lines("{u} {v} {w}", RING), RING),
        ("# note\n7 3\n" + lines("{u}\t{v}\t{w}", RING), RING),
        ("7,6,\n" + lines("{u},{v},{w}", RING), RING),
        ('"7","6"\n' + lines('"{v}","{u}","{w}"', RING), RING),
        ("7\n" + lines("{u} {v} {w}", RING), RING),
        ("7 7 6\n" + lines("{u} {v}", RING), dict.fromkeys(RING, 1)),
        ("follower,followee\n" + lines("{u},{v}"), PLAIN),
        ("calls,citingId,citedId\n" + lines("{w},{u},{v}"), TREES),
        ("note,tree_id_a,tree_id_b\n" + lines("x{n},{u},{v}"), PLAIN),
        ("tree_a,tree_b,note,score\n" + lines("{u},{v},x,{w}"), TREES),
        ("source,target,name_of_a,name_of_b\n" + lines("{u},{v},x,y"), PLAIN),
        ("t_id_1,t_id_2\nt_id_3,t_id_4\n", {("t_id_1", "t_id_2"): 1, ("t_id_3", "t_id_4"): 1}),
        (mitab_of_trees(15), TREES),
        (MITAB_HEADER + mitab_of_trees() + mitab("x:a", "x:b", "-", "true"), TREES),
        (MITAB_HEADER[1:] + mitab_of_trees(), TREES),
        (mitab("entrez gene/locuslink:7", "biogrid:7"), {("7", "biogrid:7"): 1}),
        (
            "score,ID(s) interactor A,ID(s) interactor B\n"
            + lines("intact-miscore:{w},x:{u},x:{v}"),
            TREES,
        ),
        (json.dumps(LINKS), TREES),
        (json.dumps({"elements": IN_DATA}, indent=1), TREES),
        (json.dumps(BY_POSITION), {("a", "b"): 4}),
        (written(scipy.sparse.save_npz, scipy.sparse.csr_array([[0, 2], [2, 0]])), {(0, 1): 2}),
        (lines("{u},{v},{w}").encode("utf-32-be"), TREES),
        ("東京\t大阪\t2\n".encode("utf-16-le"), {("大阪", "東京"): 2}),
    ],
    ids=short,
)
def test_what_is_read_without_a_word(saved, content, edges):
    assert edges_read(saved(content))[0] == edges


TINY = dict(zip(TREES, [1e-40, 1e-12, 1e-6, 0.02], strict=True))
WITH_ZERO = {**TINY, ("ash", "oak"): 0}
MISSING_SCORE = mitab_of_trees() + mitab("x:ash", "x:elm")


@pytest.mark.parametrize(
    ("content", "asked", "option", "edges"),
    [
        ("7 9\n" + lines("{u} {v} {w}", RING), {}, "header", RING),
        ("7 9\n" + lines("{u} {v} {w}", RING), {}, "unweighted", dict.fromkeys([*RING, (7, 9)], 1)),
        ("a_id_1,a_id_2,b_id_1,b_id_2\n" + lines("{u},{v},x,y"), {}, "columns", PLAIN),
        (lines("{u} {v} {w}", WITH_ZERO), {}, "unweighted", PLAIN),
        (lines("{u} {v} 98 {w}", TINY), {"columns": "1,2,4"}, "unweighted", PLAIN),
        ("u,v,score\n" + lines("{u},{v},{w}", TINY), {}, "unweighted", PLAIN),
        ("u,v,weight\n" + lines("{u},{v},{w}", TINY), {}, "columns", TINY),
        ("u,v,adj.P.Val\n" + lines("{u},{v},{w}"), {"columns": "1,2,3"}, "unweighted", PLAIN),
        (MISSING_SCORE, {}, "missing", TREES),
        (MISSING_SCORE, {}, "unweighted", PLAIN),
        (mitab_of_trees() + mitab("x:ash", "-", "intact-miscore:1"), {}, "missing", TREES),
        (written(np.savez, a=np.eye(2, k=1), b=np.eye(3)), {}, "sheet", {(0, 1): 1}),
        (written(np.savez, a=np.eye(2, k=1)), {"sheet": "b"}, "sheet", {(0, 1): 1}),
        (lines("{u},{v},{w}").encode("utf-16-le"), {"encoding": "utf-8"}, "encoding", TREES),
    ],
    ids=short,
)
def test_the_advice_gives_the_right_table(saved, content, asked, option, edges):
    path = saved(content)
    with warnings.catch_warnings(action="error"), pytest.raises((InputError, InputWarning)) as told:
        edges_read(path, **asked)
    advice = next(own for own in message_of(told.value).options if own.name == option)
    assert edges_read(path, **{**asked, option: advice.value})[0] == edges


def test_logarithms_of_p_values_are_strengths(saved):
    path = saved("u,v,neg_log10_pvalue\n" + lines("{u},{v},{w}"))
    assert edges_read(path, columns="1,2,3")[0] == TREES


def test_chosen_columns_of_mitab_stay_as_written(saved):
    path = saved(mitab("x:a", "x:b", "mentha-score:0.5") + mitab("x:a", "x:c", negative="true"))
    edges, record = edges_read(path, columns="1,2,15")
    assert (edges, record["rows"], record["filtered"]) == ({("x:a", "x:b"): 0.5}, 2, 1)


@pytest.mark.parametrize("names", ["id_1 id_2 id_3", "age_a age_b", "pre post", "user item"])
def test_names_that_do_not_mean_ends(names):
    assert not any(pair.means_ends for pair in name_pairs(names.split()))


@given(
    st.lists(st.text('ab",', min_size=1), min_size=2, max_size=4), st.sampled_from(['""', '\\"'])
)
def test_both_ways_to_write_a_quote_give_the_cells(cells, quote):
    cells = [f"a{cell}b" for cell in cells]
    line = ",".join('"' + cell.replace('"', quote) + '"' for cell in cells)
    assert split_fields(line, ",") == cells


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\1"), "RDS"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "RData"),
        (gzip.compress(b"PAR1\x15\0"), "holds a Parquet file"),
        (gzip.compress(b"\x89HDF\r\n\x1a\n\0"), "HDF5"),
        (gzip.compress(gzip.compress(b"a,b\n")), "packed twice"),
        (gzip.compress(bytes(344) + b"n+1\0"), "NIfTI"),
        (b"SQLite format 3\0\x10\0", "SQLite"),
        (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n", "PDF"),
        (b"\x89PNG\r\n\x1a\n\0", "PNG"),
        (b"(\xb5/\xfd\x04", "Zstandard"),
        (written(zipped, "content.xml"), "OpenDocument"),
        (np.random.default_rng(0).bytes(3000), "binary file"),
        (np.random.default_rng(0).bytes(3000).replace(b"\0", b""), "binary file"),
        (np.arange(500, dtype=np.int16).tobytes(), "binary file"),
        (np.linspace(0, 1, 500).tobytes(), "binary file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_reader_names_a_binary_file(saved, content, words):
    readers = (
        edges_read,
        lambda path: dualdask.similarity(path, path.with_name("out.parquet"), measure="pearson"),
        lambda path: list(filled_lines(str(path))),
    )
    for read in readers:
        with refused(rf"table\.txt: .*{words}") as told:
            read(saved(content))
        assert "encoding" not in str(told.value)


def test_a_matrix_is_named_where_a_list_is_needed(saved):
    with refused("npz file of NumPy or SciPy, and text is needed"):
        list(filled_lines(str(saved(written(np.savez, a=np.eye(2))))))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (json.dumps(LINKS)[:-9], "line 1: is not one whole JSON"),
        ('{"nodes": [1, 2], "edges": [[1, 2]]}', "is JSON, but has no list"),
        ('{"name": "a", "interaction": "pp"}', "is JSON"),
        ('{"links": [{"source": 1, "target": 2}, {"source": 1}]}', "entry 2: an end"),
    ],
)
def test_other_json_is_named(saved, content, words):
    with refused(words):
        edges_read(saved(content))

"""GML, GEXF, GraphML and Pajek: what NetworkX and igraph write, and what people type."""

import io
import warnings

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from messages import refused, warned
from networks import edges_read

VERTICES = '*Vertices 4\n1 "a"\n2 "b"\n3 "c"\n4 "d"\n'
GML_NODES = "".join(f'node [ id {n} label "{name}" ]\n' for n, name in enumerate("abc"))


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "graph").write_text(text, encoding="utf-8")
        return edges_read(tmp_path / "graph", **options)[0]

    return read_text


def gml(*edges):
    return f"graph [\n{GML_NODES}" + "".join(f"edge [ {edge} ]\n" for edge in edges) + "]\n"


def gexf(declarations, edges, nodes=""):
    return (
        f'<?xml version="1.0"?>\n<gexf xmlns="http://gexf.net/1.3"><graph>{declarations}\n'
        f"<nodes>{nodes}</nodes>\n<edges>{edges}</edges></graph></gexf>"
    )


def declared(owner, title, kind, default):
    return (
        f'<attributes class="{owner}"><attribute id="0" title="{title}" type="{kind}">'
        f"<default>{default}</default></attribute></attributes>"
    )


def gexf_edge(source, target, *values):
    given_values = "".join(f'<attvalue for="0" value="{value}"/>' for value in values)
    return f'<edge source="{source}" target="{target}"><attvalues>{given_values}</attvalues></edge>'


def of_igraph(graph):
    return igraph.Graph.TupleList(graph.edges(data="weight"), graph.is_directed(), weights=True)


WRITERS = {
    "networkx.gml": nx.write_gml,
    "networkx.gexf": nx.write_gexf,
    "networkx.graphml": nx.write_graphml,
    "networkx.net": nx.write_pajek,
    "igraph.gml": lambda graph, path: of_igraph(graph).write_gml(path),
    "igraph.graphml": lambda graph, path: of_igraph(graph).write_graphml(path),
    "igraph.net": lambda graph, path: of_igraph(graph).write_pajek(path),
}
PIECES = [*"xé漢 &#%*[]<>';\\", "&amp;", "edge", "1e5", '"x']
NAMES = st.lists(st.sampled_from(PIECES), max_size=4).map(lambda inner: f"v{''.join(inner)}w")
WEIGHTS = st.floats(1e-30, 1e12) | st.integers(1, 9) | st.sampled_from([5e-7, 1e-10])


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=settings.default.max_examples // 4)
@given(
    st.lists(st.tuples(st.lists(NAMES, min_size=2, max_size=2, unique=True), WEIGHTS), min_size=1),
    st.sampled_from([nx.MultiGraph, nx.MultiDiGraph]),
)
def test_awkward_names_and_weights_come_back(tmp_path, writer, edges, kind):
    names = " ".join(name for ends, _ in edges for name in ends)
    # Whether NetworkX wrote these as they are, or as an escape, depends on its version.
    assume(writer != "networkx.net" or not ("\\\\" in names or '\\"' in names))
    graph, expected = kind(), {}
    for ends, weight in edges * 2:
        graph.add_edge(*ends, weight=weight)
        expected[tuple(sorted(ends))] = expected.get(tuple(sorted(ends)), 0) + weight
    with warnings.catch_warnings(action="ignore"):
        WRITERS[writer](graph, str(tmp_path / writer))
        found, _ = edges_read(tmp_path / writer, repeats="sum")
    assert found == pytest.approx(expected, rel=1e-6, abs=0)


def test_escapes_in_a_pajek_label(tmp_path):
    lines = [r'1 "a\\b \"c\"" 0.0 0.0 ellipse', r'2 "C:\data" 0.0 0.0 ellipse']
    (tmp_path / "g.net").write_text("\n".join(["*Vertices 2", *lines, "*Edges", "1 2"]))
    assert edges_read(tmp_path / "g.net")[0] == {(r"C:\data", r'a\b "c"'): 1}


@settings(max_examples=settings.default.max_examples // 2)
@given(st.lists(st.sampled_from([" ", "\t", "\n", "\r\n", ' # a "[note\n']), min_size=1))
def test_the_layout_of_gml_means_nothing(read, monkeypatch, gaps):
    monkeypatch.setattr("dualdask.io.formats.graphs.attributed._BLOCK_BYTES", 3)
    words = gml("source 0 target 1 weight 5e-07", "source 1 target 2 weight 2E+3").split()[2:]
    text = "".join(word + gaps[at % len(gaps)] for at, word in enumerate(words))
    assert read(f'graph [ note "]\n\nedge [\n" {text}') == {("a", "b"): 5e-07, ("b", "c"): 2000}


@settings(max_examples=settings.default.max_examples // 2)
@given(
    st.lists(st.sampled_from([0, 0, 0.5, 1e-7, 3]), min_size=16, max_size=16),
    st.sampled_from(["%.18e", "%g", "%+.7f"]),
    st.integers(1, 4),
)
def test_a_pajek_matrix_from_numpy_with_wrapped_rows(read, values, spelling, per_line):
    cells = np.array([0, 1, *values[2:]]).reshape(4, 4)
    np.savetxt(text := io.StringIO(), cells, spelling)
    rows = map(str.split, text.getvalue().splitlines())
    lines = [" ".join(row[at : at + per_line]) for row in rows for at in range(0, 4, per_line)]
    both = np.triu(np.maximum(cells, cells.T), 1)
    expected = {("abcd"[u], "abcd"[v]): both[u, v] for u, v in np.argwhere(both)}
    assert read(VERTICES + "*Matrix\n" + "\n".join(lines)) == expected


AB, ABC = {("a", "b"): 1}, {("a", "b"): 0.5, ("b", "c"): 2}
READ = {
    "gml value": (gml("source 0 target 1 value .5", "source 1 target 2 value 9 weight 2"), ABC),
    "gml spellings of ids": (gml("source +0 target 1.0 graphics [ weight 7 ]"), AB),
    "gml entities": (
        gml("source 0 target 1").replace('"b"', '"b&#xe9;&lt;&notb&#55296;"'),
        {("a", "bé<&notb&#55296;"): 1},
    ),
    "gml edges first": (f"graph [ edge [ source 0 target 1 ] {GML_NODES}]", AB),
    "pajek below a comment": (f"# trees\n% sym\n{VERTICES}*Edges\n1 2\n", AB),
    "pajek below a comment like konect's": (f"% sym\n{VERTICES}*Edges\n1 2\n", AB),
    "pajek drawing and times": (VERTICES + '*Arcs\n1 2 c Blue\n2 1 l "x y"\n01 2 [1-5]\n', AB),
    "pajek ends by label": (VERTICES + '*Edges\n"a" b 0.5\n2 c 2\n', ABC),
    "pajek from 0": ("*Vertices 2\n0 a\n1 b\n*Edges\n0 1\n*Matrix\n0 1\n0 0\n", AB),
    "pajek two modes": (
        VERTICES.replace("4\n", "4 1\n", 1) + "*Matrix\n1 0 3\n",
        {**AB, ("a", "d"): 3},
    ),
    "pajek huge count": (f"*Vertices {10**15}\n1 a\n{10**15} b\n*Edges\n1 {10**15}\n", AB),
    "gexf default weight": (
        gexf(declared("edge", "weight", "float", 0.5), gexf_edge(*"ab") + gexf_edge(*"bc", 2)),
        ABC,
    ),
    "gexf default of nodes": (
        gexf(
            declared("node", "name", "string", "a") + declared("edge", "kind", "string", "x"),
            gexf_edge("p", "q"),
            '<node id="p"><nodes><node id="q"><attvalue for="0" value="b"/></node></nodes></node>',
        ),
        AB,
    ),
    "gexf below a blank line": ("\n" + gexf("", gexf_edge(*"ab")), AB),
    "graphml default beside a key of the same name": (
        '<graphml><key id="d" for="edge" attr.name="weight"><default>0.5</default></key>'
        '<key id="i" for="edge" attr.name="weight"/><graph><edge source="a" target="b"/>'
        '<edge source="b" target="c"><data key="i">2</data></edge></graph></graphml>',
        ABC,
    ),
    "graphml default of nodes, and the name of a group": (
        '<graphml><key id="name" for="all"><default>a</default></key><graph><node id="p"><graph>'
        '<data key="name">group</data><node id="q"><data key="name">b</data></node></graph></node>'
        '<edge source="p" target="q"/></graph></graphml>',
        AB,
    ),
}


@pytest.mark.parametrize("case", READ)
def test_what_is_read(read, case):
    text, expected = READ[case]
    assert read(text) == expected


REFUSED = [
    (gml("source 0 target 1 weight 1 weight 2"), "line 5: the weight '1, 2' is not a number"),
    (gml("source 0 target 1 weight [ a 1 ]"), "line 5: the weight .* is not a number"),
    (gml("source 0 target 1 weight 0,5"), "line 5: the weight '0,5' is not a number"),
    (gml("source 0 target 1 weight 5 e-07 1"), "line 5: has 'e-07' where GML has a key"),
    (gml("source 0 target 1 weight"), "line 5: 'weight' has no value"),
    (gml("source 0 target 1", "source 0 target 7"), "line 6: no node has the id '7'"),
    (gml("source 0 target 1 target 2"), "line 5: gives 'target' a second time"),
    (gml("source 0"), "line 5: .*missing"),
    (gml("source 0 target 1 edge [ source 1 target 2"), r"line 5: this '\[' is not closed"),
    (gml("source 0 target 1")[:-2], "line 1: .*cut short"),
    (gml('source 0 target 1 note "a'), "line 5: a double quote is not closed"),
    (gml("source 0 target 1") * 2, "line 7: starts a second graph"),
    (gml("source 0 target 1") + "edge [ ]", "line 7: this edge is outside the graph"),
    ("graph [ group [\nedge [ ] ] ]", "line 2: this edge is inside another list"),
    ("graph [ edge 1 ]", "line 1: 'edge' is followed by '1'"),
    ("graph [ node [ ] ]", "line 1: this node has no id"),
    (gml().replace("id 1", "id 0"), "line 3: two nodes have the id '0'"),
    (VERTICES + "*Edges\n1 2 NA\n", "line 7: the weight 'NA' is not a number"),
    (VERTICES + "*Edges\n1 2 strong\n", "line 7: the weight 'strong' is not a number"),
    (VERTICES + "*Edges\n1 NA 2\n", "line 7: .*missing"),
    (VERTICES + "*Edges\n3 9\n", "line 7: the vertex '9' is not among the 4"),
    (VERTICES + "*Arcslist\n1 2 0\n", "line 7: the vertex '0' is not among the 4"),
    ('*Vertices 2\n1 "2"\n*Edges\n1 2\n', "line 4: .*another has the label '2'"),
    (VERTICES + "2 e\n", "line 6: two nodes have the id '2'"),
    ('*Vertices 2\n1 "a\n', "line 2: a double quote is not closed"),
    ("*Vertices many\n", "line 1: .*should give a count"),
    ("*Network a\n1 2\n", "line 2: .*no section"),
    ("*Network a\n*Matrix\n0\n", "line 2: a matrix needs its size"),
    (VERTICES + "*Partition\n", "line 6: .*one network"),
    ("*Vertices 2\n*Matrix\n0 1\n1\n*Edges\n", "line 2: .*only 3 cells"),
    (f"*Vertices {10**17}\n*Matrix\n0 1\n", "line 2: .*only 2 cells"),
    ("*Vertices 2\n*Matrix\n0\n1 1 0\n", "line 4: .*row 1 to 4 cells"),
    ("*Vertices 2\n*Matrix\n0 1\n1 0\n1 1\n", "line 5: .*beyond its last row"),
    ("*Vertices 2\n*Matrix\n0 x\n1 0\n", "line 3: 'x' in this matrix is not a number"),
    (gexf("", gexf_edge(*"ab"))[:-9], "line 4: is damaged or cut short"),
    (gexf("", "", "<node/>"), "line 3: this <node> has no 'id'"),
    (gexf("</graph><graph>", ""), "line 2: starts a second graph"),
    (gexf(declared("edge", "weight", "float", 1), gexf_edge(*"ab", 2, 3)), "line 4: .*'2, 3'"),
    ('<?xml version="1.0"?><!DOCTYPE g [<!ATTLIST edge weight CDATA "2">]><gexf/>', "defaults"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_what_is_refused(read, text, message):
    with refused(f"graph.*{message}"):
        read(text)


def test_missing_values_in_pajek_are_counted(tmp_path):
    path = tmp_path / "a.net"
    path.write_text(VERTICES + "*Edges\n1 2 1\n3 4 NA\n")
    edges, record = edges_read(path, missing="drop")
    assert (edges, record["filtered"]) == (AB, 1)
    path.write_text("*Vertices 3\n1 a\n2 b\n3 c\n*Matrix\nInf 1 NA\n0 0 nan\n0 0 0\n")
    edges, record = edges_read(path, unweighted=True)
    assert (edges, record["filtered"], record["loops"]) == (AB, 2, 1)


def test_an_unlisted_node_among_named_ones_is_warned_of(read):
    with warned("line 5: the vertex 3 is not listed"):
        assert read("*Vertices 3\n1 a\n2 b\n*Edges\n2 3\n") == {("3", "b"): 1}
    with warned("line 4: the node '1' is not listed"):
        assert read(gexf("", gexf_edge(0, 1), '<node id="0" label="a"/>')) == {("1", "a"): 1}


def test_filters_see_relations_and_defaults(read):
    relations = VERTICES + '*Arcs :1 "likes"\n3 4\n*Arcs :2\n1 2\n*Edges\n1: 2 3\n2: 2 1\n'
    assert read(relations, where={"relation": 2}) == AB
    edges = gexf_edge(*"ab") + gexf_edge(*"bc", "false")
    assert (
        read(gexf(declared("edge", "sure", "boolean", "true"), edges), where={"sure": True}) == AB
    )

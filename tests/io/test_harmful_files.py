"""A small file gets an answer or a quick refusal, whatever it unpacks to or declares."""

import gzip
import itertools
import time
import tracemalloc
import warnings
import zipfile
from contextlib import suppress

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import dualdask
from dualdask import EdgeTable, InputError, RunError
from dualdask.io.formats import room
from dualdask.io.sources import plan_table
from dualdask.io.storage import packing
from messages import refused
from networks import edges_read
from workbooks import edited, workbook, written

ROWS = [("source", "target", "weight"), ("a", "b", 2)]
GRAPHS = {
    "pajek": ("*Vertices 2\n*Edges\n", "1 2\n", ""),
    "pajek list": ("*Vertices 2\n*Edgeslist\n1", " 2", ""),
    "gml": ("graph [ node [ id 1 ] node [ id 2 ]", " edge [ source 1 target 2 ]\n", "]"),
    "gexf": ("<gexf>", '<edge source="1" target="2"/>', "</gexf>"),
    "graphml": ("<graphml>", '<edge source="1" target="2"/>\n', "</graphml>"),
}


def planned(path, content):
    path.write_bytes(content)
    return plan_table(EdgeTable(path), "the table", weighted=True)


def repeated(kind, times):
    start, edge, end = GRAPHS[kind]
    return (start + edge * times + end).encode()


@pytest.mark.parametrize(
    ("name", "start", "piece", "end"),
    [
        ("a.gml", "graph [ node [ id 1 ] node [ id 2 ]", "\n", "edge [ source 1 target 2 ] ]"),
        ("a.gml", "graph [ edge [ weight ", "1", "x ] ]"),
        ("a.gml", "graph [ edge [ ", "a 1 ", "] ]"),
        ("a.net", '*Vertices 2\n1 "', 'a" ', "x\n"),
        ("a.net", "*Vertices 2\n*Edges\n1 2 ", '"a ', "\n"),
        ("out.a", "% sym unweighted\n1 2\n", "\n", "a b\n"),
        ("out.a", "% sym ", "a", ""),
        ("a.adjlist", "a", " {", "\n"),
        ("a.txt", "(", "a,", "\n"),
        ("a.txt", "a b ", "1", "x\n"),
        ("a.txt", "", " \n", "a b\n"),
    ],
)
def test_no_pattern_takes_quadratic_time(tmp_path, name, start, piece, end):
    before = time.process_time()
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        planned(tmp_path / name, (start + piece * 150_000 + end).encode())
    assert time.process_time() - before < 10  # quadratic time is minutes


def test_endless_blank_lines_are_not_held(tmp_path):
    with refused("no rows in its first"):
        planned(tmp_path / "a.gz", gzip.compress(b"source target\n" + b"\n" * (2 << 20)))


def test_an_endless_xml_comment_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("dualdask.io.text.xml_events._LONGEST_TEXT", 1 << 18)
    with refused("line 1: has a tag or a text of over"):
        planned(tmp_path / "a", b"<gexf><!--" + b"a\n" * (1 << 18) + b"--></gexf>")


@pytest.mark.parametrize("kind", GRAPHS)
def test_a_packed_graph_has_few_parts_for_each_byte(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(packing, "_ANY_PARTS_BELOW", 1000)
    content = repeated(kind, 20_000)
    assert sum(chunk.rows for chunk in planned(tmp_path / "a", content).chunks) == 20_000
    with refused("unpacks to over .* unpack it first"):
        planned(tmp_path / "a", gzip.compress(content))


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.txt", b"1 2\n" * 20_000), ("a.adjlist", b"1" + b" 2" * 20_000)],
    ids=["lines", "neighbours"],
)
def test_a_packed_edge_list_has_few_rows_for_each_byte(tmp_path, monkeypatch, name, content):
    monkeypatch.setattr(packing, "_ANY_PARTS_BELOW", 1000)
    (tmp_path / name).write_bytes(gzip.compress(content))
    with refused("unpacks to over .* unpack it first"):
        edges_read(tmp_path / name)


def test_a_very_wide_line_is_refused_wherever_it_is_in_the_sample(tmp_path):
    with refused("line 2: has over 100,000 columns"):
        planned(tmp_path / "a.txt", b"1 2\n" + b"12 " * 2_000_000 + b"\n1 2\n")


@pytest.mark.parametrize("kind", GRAPHS)
def test_a_graph_that_outgrows_the_budget_is_refused(tmp_path, monkeypatch, kind):
    sizes = itertools.count(step=10**7)
    monkeypatch.setattr(room, "_used", lambda: next(sizes))
    monkeypatch.setattr(room, "_PARTS_BETWEEN_CHECKS", 100)
    (tmp_path / "a").write_bytes(repeated(kind, 3000))
    with pytest.raises(RunError, match=r"read in one piece.* 350 MB"):
        dualdask.read(conceptual=tmp_path / "a", memory="500MB")


def mat(cells):
    return written(lambda file: scipy.io.savemat(file, {"A": cells}, do_compression=True))


LARGE = {
    "dense.mat": lambda: mat(np.zeros((500, 500))),
    "many nodes.mat": lambda: mat(scipy.sparse.csc_array((10**6, 10**6))),
    "many entries.mat": lambda: mat(scipy.sparse.csc_array(np.ones((150, 150)))),
    "a.npy": lambda: written(lambda file: np.save(file, np.zeros((500, 500)))),
    "rows.xlsx": lambda: edited(
        workbook(s=ROWS), b"</sheetData>", b"<row><c><v>1</v></c></row>" * 5000 + b"</sheetData>"
    ),
    "styles.xlsx": lambda: edited(
        workbook(s=ROWS), b"</fonts>", b"<font/>" * 5000 + b"</fonts>", "xl/styles.xml"
    ),
    "long name.net": lambda: b"*Vertices 2\n1 a\n2 " + b"b" * 5000 + b"\n*Edges\n" + b"1 2\n" * 500,
}


@pytest.mark.parametrize("name", LARGE)
def test_what_would_not_fit_is_refused_before_it_is_made(tmp_path, monkeypatch, name):
    monkeypatch.setattr(room, "_used", lambda: 0)
    monkeypatch.setattr(room, "_ALWAYS_ALLOWED", 0)
    with room.reading_within(10**6), pytest.raises(RunError, match="read in one piece"):
        planned(tmp_path / name, LARGE[name]())


# bzip2 gives no less than a block at a time, which here is 45 MB.
@pytest.mark.parametrize(
    ("method", "megabytes"), [(zipfile.ZIP_BZIP2, 240), (zipfile.ZIP_LZMA, 32)]
)
def test_a_zip_is_unpacked_in_pieces_whatever_its_method(tmp_path, method, megabytes):
    path = tmp_path / "a.zip"
    with zipfile.ZipFile(path, "w", method) as archive:
        archive.writestr("a.txt", "".join(f"{n} {n + 1}\n" for n in range(500)))
    assert edges_read(path)[0] == {(n, n + 1): 1 for n in range(500)}
    with zipfile.ZipFile(path, "w", method) as archive, archive.open("a.txt", "w") as text:
        text.writelines([b"1 2\n" * 30, *[b"\n" * 10**6] * megabytes])
    tracemalloc.start()
    try:
        plan_table(EdgeTable(path), "the table", weighted=True)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < megabytes * 10**6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</sheetData>", b"<row>" + b"<c/>" * 20_000 + b"</row></sheetData>", "over 16,384 cells"),
        (b'<row r="1"', b'<row r="5"', "row 2 comes after row 5"),
    ],
    ids=["wide", "disordered"],
)
def test_rows_that_excel_never_writes(tmp_path, old, new, message):
    with refused(f"damaged.*{message}"):
        planned(tmp_path / "a.xlsx", edited(workbook(s=ROWS), old, new))

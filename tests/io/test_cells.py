"""One reader gives the same cells to edges, matrices, measurements, names and lists."""

import bz2
import gzip
import itertools
import tracemalloc
from math import isnan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dualdask import EdgeTable, RunError
from dualdask.io.formats import matrix_text, room
from dualdask.io.lists.lines import filled_lines
from dualdask.io.lists.names import read_names
from dualdask.io.lists.nodes import read_node_list
from dualdask.io.lists.terms import read_terms
from dualdask.io.measurements.plan import CELLS, LABELS, Request
from dualdask.io.measurements.sources import open_wide
from dualdask.io.missing import DASHES, ERROR_CELLS, MARKS, are_missing
from dualdask.io.sources import plan_table
from dualdask.io.storage import packing
from dualdask.io.text.fields import SEPARATORS, choose_separator, split_fields
from messages import refused, warned
from networks import edges_read
from workbooks import workbook, zipped

LABELS_OF_NODES = ["TP53", "Müller", "x y", 'a"b', "p,q", "u;v", "s|t", "unit#4", "007x", "José"]
USUAL_MARKS = ["", "NA", "NaN", "NULL", "n/a", *DASHES, *ERROR_CELLS]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
PACKINGS = [bytes, gzip.compress, bz2.compress, lambda content: zipped(table=content)]


@st.composite
def square_tables(draw):
    """Return labels, and a row of values for each. None is a missing value."""
    labels = draw(st.lists(st.sampled_from(LABELS_OF_NODES), min_size=4, max_size=6, unique=True))
    value = st.none() | st.integers(1, 80).map(lambda quarters: quarters / 4)
    row = st.lists(value, min_size=len(labels), max_size=len(labels))
    values = [draw(row) for _ in labels]
    values[0][1] = 0.5  # so that there is an edge
    return labels, values


@st.composite
def savers(draw):
    """Return a function that makes the content of a file from rows of labels, numbers and None."""
    separator = draw(st.sampled_from([*SEPARATORS, "sheet"]))
    mark = draw(st.sampled_from(USUAL_MARKS) | st.sampled_from(MARKS))
    point, line_end = draw(st.sampled_from(".,")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding, pack = draw(st.sampled_from(ENCODINGS)), draw(st.sampled_from(PACKINGS))
    quotes_all, comment = draw(st.booleans()), draw(st.sampled_from([[], ["# made today", ""]]))

    def save(rows, between=separator):
        rows = [[mark if cell is None else cell for cell in row] for row in rows]
        if separator == "sheet":
            return workbook(table=rows)

        def field(cell):
            text = cell if isinstance(cell, str) else str(cell).replace(".", point)
            if quotes_all or between in text or '"' in text or (between == " " and not text):
                return '"' + text.replace('"', '""') + '"'
            return text

        lines = [*comment, *(between.join(map(field, row)) for row in rows), ""]
        return pack(line_end.join(lines).encode(encoding))

    return save


def batches_of(plan):
    return [batch.columns for chunk in plan.chunks for batch in chunk.batches()]


def cells_as_edges(path, **options):
    cells = {}
    plan = plan_table(EdgeTable(path, **options), "the table", weighted=True)
    for columns in batches_of(plan):
        sources, targets, weights = (columns[name] for name in plan.columns.used)
        rows = zip(sources, targets, weights, are_missing(weights), strict=True)
        cells |= {(u.as_py(), v.as_py()): float(w.as_py()) for u, v, w, gap in rows if not gap}
    return cells


def cells_as_measurements(path):
    plan = open_wide(EdgeTable(path)).plan(Request(nodes_in="rows"))
    [columns] = batches_of(plan)
    pairs = itertools.product(columns[LABELS].to_pylist(), plan.layout.names[1:])
    cells = zip(pairs, columns[CELLS].to_pylist(), strict=True)
    return {pair: value for pair, value in cells if not isnan(value)}


def between_nodes(cells, symmetric=False):
    kept = {(u, v): value for (u, v), value in cells.items() if u != v}
    return kept | {(v, u): value for (u, v), value in kept.items()} if symmetric else kept


@pytest.mark.filterwarnings("ignore:.*is read as cp1252")
@given(square_tables(), savers())
def test_one_table_gives_the_same_cells_to_every_policy(tmp_path_factory, table, save):
    folder, (labels, values) = tmp_path_factory.mktemp("cells"), table

    def saved(name, *how):
        (folder / name).write_bytes(save(*how))
        return folder / name

    pairs = list(itertools.product(labels, labels))
    every_cell = dict(zip(pairs, itertools.chain(*values), strict=True))
    cells = {pair: value for pair, value in every_cell.items() if value is not None}
    rows = [[label, *row] for label, row in zip(labels, values, strict=True)]
    wide = saved("wide", [["gene", *labels], *rows])
    assert cells_as_measurements(wide) == cells

    matrix = plan_table(EdgeTable(wide, format="matrix"), "the table", weighted=True).matrices[0]
    as_matrix = cells_as_edges(wide, format="matrix")
    assert between_nodes(as_matrix, matrix.states_pairs_once) == between_nodes(cells)

    long = [["source", "target", "weight"], *([*pair, every_cell[pair]] for pair in pairs)]
    assert cells_as_edges(saved("long", long)) == cells

    names = {"id": "name", **dict(zip(labels, reversed(labels), strict=True))}
    assert read_names(saved("names", names.items())).of == names
    assert list(read_node_list(str(saved("nodes", [[label] for label in labels])))) == labels
    assert read_terms(saved("terms", [["T", "a term", *labels]], "\t")).terms[0].members == labels


@given(
    st.lists(st.text('ab,;|: "', min_size=1).filter(lambda cell: cell == cell.strip()), min_size=1),
    st.sampled_from(list(SEPARATORS)),
)
def test_quoted_cells_come_back(cells, separator):
    line = separator.join('"' + cell.replace('"', '""') + '"' for cell in cells)
    assert split_fields(line, separator) == cells


@pytest.mark.parametrize(
    ("text", "separator"),
    [
        ("a|b|0,5\nb|c|0,25", "|"),
        ("a 0,5 0,25\nb 1,5 2,5", " "),
        ("id|name\nY0|ACT 1\nY1|ACT 2", "|"),
        ("TP53|7157 MDM2|4193\nA|1 B|2", " "),
        ("gi|123,456\ngi|124,457", ","),
        ("a;b;0,5\nb;c;0,25", ";"),
        ("1,Vermis 1 2\n2,Vermis 4 5", ","),
        ("My edges\na, b\nc, d", ","),
        ("from to\np,q a\np,q b\na b", " "),
        ("New York,Boston\nSan Jose,Reno\nLos Angeles", ","),
        ("a\nb", None),
    ],
)
def test_the_separator_among_others(text, separator):
    assert choose_separator(text.split("\n")) == separator


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Y0|A\nY1|B\n", {"Y0": "A", "Y1": "B"}),
        ("sp|P1 A\nsp|P2 long name\nsp|P3 a longer name\n", None),
        ("Y0\ta b\nY1\tc\td\nY2\te\tf\t\n", {"Y0": "a b", "Y1": "c", "Y2": "e"}),
        ("Y0,#N/A\nY1,NA\n", {"Y1": "NA"}),
        ("L|a\nL|b\nR|a\n", {"0": "L|a", "1": "L|b", "2": "R|a"}),
    ],
)
def test_cells_of_names(tmp_path, text, names):
    (tmp_path / "names").write_text(text)
    at_first_space = names or dict(line.split(" ", 1) for line in text.splitlines())
    assert read_names(tmp_path / "names").of == at_first_space


def test_a_guessed_encoding_of_a_list_gets_advice_that_can_be_followed(tmp_path):
    (tmp_path / "nodes").write_bytes("Müller\n".encode("cp1252"))
    with warned("'Müller' looks wrong, save the file as UTF-8"):
        assert list(read_node_list(str(tmp_path / "nodes"))) == ["Müller"]


def test_a_stray_quote_swallows_no_member(tmp_path):
    (tmp_path / "terms").write_text('T\t"never closed\ta\tb\n')
    assert read_terms(tmp_path / "terms").terms[0].members == ["a", "b"]


def test_a_matrix_takes_the_notes_and_numbers_that_measurements_do(tmp_path):
    (tmp_path / "a").write_text(";a;b;c\n#note\na;0;0,5;0\nb;0,5;0;+2\nc;0;2;0\n")
    assert edges_read(tmp_path / "a")[0] == {("a", "b"): 0.5, ("b", "c"): 2}
    (tmp_path / "b").write_text(";a;b;c\na;0;0,5;0\nb;0,5;0;1.500\nc;0;2;0\n")
    with refused("line 3, column 4: the weight '1.500' could have"):
        edges_read(tmp_path / "b")


READERS = {
    "names": (read_names, b"a\tb\n"),
    "nodes": (lambda path: read_node_list(str(path)), b"a\n"),
    "terms": (read_terms, b"T\t\ta\n"),
    "matrix": (lambda path: edges_read(path, format="matrix"), b"0 1 0 0 1\n"),
    "measurements": (cells_as_measurements, b"a,0.5,0.5\n"),
}


@pytest.mark.parametrize("kind", READERS)
def test_every_packed_table_has_few_lines_for_each_byte(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(packing, "_ANY_PARTS_BELOW", 1000)
    read, line = READERS[kind]
    (tmp_path / "a").write_bytes(gzip.compress(line * 20_000))
    with refused("unpacks to over .* lines.* unpack it first"):
        read(tmp_path / "a")


def matrix_of(cell, size):
    return (",".join([cell] * size) + "\n").encode() * size


def test_a_packed_matrix_has_limits_on_its_cells_and_its_edges(tmp_path, monkeypatch):
    monkeypatch.setattr(matrix_text, "_ANY_CELLS_BELOW", 1000)
    monkeypatch.setattr(packing, "_ANY_PARTS_BELOW", 1000)
    monkeypatch.setattr(packing, "ANY_RATIO_BELOW", 200_000)
    (tmp_path / "zeros.gz").write_bytes(gzip.compress(matrix_of("0", 500)))
    assert edges_read(tmp_path / "zeros.gz")[0] == {}
    (tmp_path / "zeros.bz2").write_bytes(bz2.compress(matrix_of("0", 500)))
    with refused("unpacks to over .* cells"):
        edges_read(tmp_path / "zeros.bz2")
    (tmp_path / "ones.gz").write_bytes(gzip.compress(matrix_of("1", 500)))
    with refused("unpacks to over .* values"):
        edges_read(tmp_path / "ones.gz")


def test_what_is_held_whole_must_fit_the_budget(tmp_path, monkeypatch):
    sizes = itertools.count(step=10**8)
    monkeypatch.setattr(room, "_used", lambda: next(sizes))
    monkeypatch.setattr("dualdask.io.text.stream.BLOCK_BYTES", 1000)
    (tmp_path / "names").write_text("a\tb\n" * 20_000)
    (tmp_path / "matrix").write_bytes(matrix_of("1", 20))
    with room.reading_within(10**6):
        with pytest.raises(RunError, match=r"names.*read in one piece"):
            read_names(tmp_path / "names")
        with pytest.raises(RunError, match=r"matrix.*read in one piece"):
            plan_table(EdgeTable(tmp_path / "matrix", repeats="sum"), "the table", weighted=True)


def test_a_list_is_unpacked_in_pieces(tmp_path):
    comments = (b"# " + b"x" * 1000 + b"\n") * 40_000
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"a\n" + comments + b"b\n", 1))
    tracemalloc.start()
    try:
        lines = [line for _, line in filled_lines(str(tmp_path / "a.gz"))]
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert lines == ["a", "b"]
    assert peak < len(comments) / 2

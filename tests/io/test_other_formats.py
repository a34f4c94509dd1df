"""Archives, spreadsheets, matrices, and the formats of other graph tools."""

import contextlib
import datetime
import gzip
import importlib
import io
import random
import warnings
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from dualdask import InputError, InputWarning
from dualdask.io.formats.table import TABLE
from messages import refused, warned
from networks import edges_read
from workbooks import edited, workbook, written, zipped

NAMES = ["007", "7", "Müller", "NA", "x-1", "z"]
CELLS = np.zeros((6, 6))
CELLS[[0, 1, 2, 3, 0], [1, 2, 3, 4, 5]] = [0.5, 2, 0.25, 1, 3]
CELLS += CELLS.T
NUMBERED = {(u, v): CELLS[u, v] for u, v in np.argwhere(np.triu(CELLS)).tolist()}
NAMED = {(NAMES[u], NAMES[v]): weight for (u, v), weight in NUMBERED.items()}
FRAME = pd.DataFrame(CELLS, NAMES, NAMES)
GRAPH = nx.Graph((*ends, {"weight": float(weight), "kind": "a"}) for ends, weight in NAMED.items())
ROWS = [("source", "target", "weight"), *((*ends, weight) for ends, weight in NAMED.items())]
CSV = "".join(",".join(map(str, row)) + "\n" for row in ROWS)


def with_shared_strings(rows, strings, prolog=""):
    """Each number in `rows` is a position in `strings`, which is how Excel stores text."""
    book = edited(workbook(s=rows), b't="n"', b't="s"')
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    items = "".join(f"<si><t>{text}</t></si>" for text in strings)
    names = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    table = f'{prolog}<sst xmlns="{names}" uniqueCount="{10**15}">{items}</sst>'  # a false count
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    declared = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    parts["[Content_Types].xml"] = (
        parts["[Content_Types].xml"].decode().replace("</Types>", declared)
    )
    return zipped(**{**parts, "xl/sharedStrings.xml": table})


def biogrid(*rows):
    head = ["#BioGRID Interaction ID", "Entrez Gene Interactor A", "Entrez Gene Interactor B"]
    head += [f"Official Symbol Interactor {end}" for end in "AB"]
    head += ["Experimental System Type", "Score", "Qualifications"]
    lines = [head, *(["1", "8", "9", *row, "0.3", '"a 5" gel'] for row in rows)]
    return zipped(**{"BIOGRID-ALL.tab3.txt": "".join("\t".join(line) + "\n" for line in lines)})


def market(cells, **options):
    return written(lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_array(cells), **options))


R_NAMES = ["X007", "X7", "Müller", "NA", "x.1", "z"]
FILES = {
    "a.zip": (zipped(**{"e.csv": CSV, "README.txt": "x", "__MACOSX/._e.csv": "x"}), NAMED),
    "a.xlsx": (workbook(notes=[["see"]], edges=ROWS), NAMED),
    "titled.xlsx": (workbook(s=[[None, "Table S1"], [], *([None, *r] for r in ROWS)]), NAMED),
    "shared.xlsx": (with_shared_strings([(0, 1), (1, 2)], "abc"), {("a", "b"): 1, ("b", "c"): 1}),
    "matrix.xlsx": (written(FRAME.to_excel), NAMED),
    "a.graphml": (written(lambda file: nx.write_graphml(GRAPH, file)), NAMED),
    "graphml.gz": (gzip.compress(written(lambda file: nx.write_graphml(GRAPH, file))), NAMED),
    "named.graphml": (
        written(
            lambda f: nx.write_graphml(
                nx.convert_node_labels_to_integers(GRAPH, label_attribute="name"), f
            )
        ),
        NAMED,
    ),
    "a.edgelist": (written(lambda file: nx.write_edgelist(GRAPH, file)), NAMED),
    "a.sif": ("a pp b c\nlone\n# note\nb pd c\n", {("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 1}),
    "tabs.sif": ("a b\tbinds to\tc\t\n", {("a b", "c"): 1}),
    "a.mtx": (market(CELLS), {(u + 1, v + 1): w for (u, v), w in NUMBERED.items()}),
    "pattern.mtx": (market(np.eye(3, k=2), field="pattern"), {(1, 3): 1}),
    "oblong.mtx": (market(np.eye(1, 2)), {("left:1", "right:1"): 1}),
    "out.bip": ("% bip unweighted\n1 1\n", {("left:1", "right:1"): 1}),
    "a.npy": (written(lambda file: np.save(file, np.asfortranarray(np.triu(CELLS)))), NUMBERED),
    "savetxt.txt": (written(lambda file: np.savetxt(file, CELLS)), NUMBERED),
    "counted.csv": (pd.DataFrame(CELLS).to_csv(), NUMBERED),
    "labelled.csv": (FRAME.to_csv(index_label="gene"), NAMED),
    "header.tsv": (FRAME.to_csv(sep="\t", index=False), NAMED),
    "labels.txt": (FRAME.to_csv(sep=" ", header=False), NAMED),
    "r.txt": (FRAME.set_axis(R_NAMES, axis=1).to_csv(sep=" ", index_label=False, quoting=2), NAMED),
    "triangle.csv": (FRAME.where(np.triu(CELLS) > 0).to_csv(sep=";", decimal=","), NAMED),
    "diagonal.csv": (FRAME.where(np.eye(6) == 0).to_csv(na_rep="NA"), NAMED),
}


def saved(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


@pytest.mark.parametrize("block", [1 << 20, 40])
@pytest.mark.parametrize("name", FILES)
def test_files(tmp_path, monkeypatch, name, block):
    monkeypatch.setattr("dualdask.io.text.stream.BLOCK_BYTES", block)
    content, expected = FILES[name]
    assert edges_read(saved(tmp_path, name, content), repeats="sum")[0] == expected


@pytest.mark.parametrize("name", ["a.zip", "a.xlsx", "a.sif", "a.edgelist", "r.txt", "a.graphml"])
def test_files_on_worker_processes(on_workers, tmp_path, name):
    content, expected = FILES[name]
    assert edges_read(saved(tmp_path, name, content))[0] == expected


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (GRAPH, NAMED),
        (
            nx.MultiDiGraph([(1, 2), (2, 1, {"weight": 4}), (2, (0, 0))]),
            {("1", "2"): 5, ("(0, 0)", "2"): 1},
        ),
        (FRAME, NAMED),
        (pd.DataFrame(CELLS), NUMBERED),
        (scipy.sparse.csr_array(CELLS), NUMBERED),
        (scipy.sparse.coo_matrix(([1, 2, 0], ([1, 1, 0], [0, 0, 1])), (2, 2)), {(0, 1): 3}),
    ],
)
def test_objects(source, expected):
    assert edges_read(source, repeats="sum")[0] == expected


def test_options_of_these_formats(tmp_path):
    book = saved(tmp_path, "a.xlsx", workbook(notes=[["see", "also"]], edges=ROWS))
    edges, record = edges_read(book, sheet="edges")
    assert (edges, record["format"], record["sheet"]) == (NAMED, "xlsx", "edges")
    sif = saved(tmp_path, "sif.txt", FILES["a.sif"][0])
    edges, record = edges_read(sif, format="sif", where={"type": "pd"})
    assert (list(edges), record["rows"], record["filtered"]) == ([("b", "c")], 4, 3)
    small = saved(tmp_path, "small.txt", "0 1 2\n1 0 3\n2 3 0\n")
    assert edges_read(small, format="matrix")[0] == {(0, 1): 1, (0, 2): 2, (1, 2): 3}
    with warned("--format matrix"):
        edges_read(small)
    assert edges_read(nx.Graph([(1, 2, {"r": 0.5})]), columns="source,target,r")[0] == {(1, 2): 0.5}


def test_one_biogrid_file_is_both_networks(tmp_path, command):
    rows = [("A", "B", "physical"), ("B", "C", "physical"), ("A", "C", "genetic")]
    path, kind = saved(tmp_path, "b.zip", biogrid(*rows)), "Experimental System Type"
    flags = [f"--physical-where={kind}=physical", f"--conceptual-where={kind}=genetic"]
    code, out, _ = command("dcs", path, path, *flags)
    assert code == 0
    assert "density 0.333333\n    A, B, C" in out
    assert "both networks the same rows" in command("dcs", path, path)[2]
    with refused("can find there: genetic, physical"):
        edges_read(path, where={kind: "Genetic"})


def test_a_gene_that_excel_made_a_date_is_warned_of(tmp_path):
    rows = [("source", "target"), ("TP53", datetime.date(2024, 9, 2)), (7.0, 'a "b"')]
    with warned("-09-02"):
        edges, _ = edges_read(saved(tmp_path, "a.xlsx", workbook(s=rows)))
    assert sorted(edges) == [("2024-09-02", "TP53"), ("7", 'a "b"')]


def test_the_values_of_cells(tmp_path):
    book = workbook(s=[("source", "target", "weight"), (11, 12, "=1+1"), (12, 13, True)])
    book = edited(book, b"<v>11</v>", b"<v>12345678901234567891</v>")
    book = edited(book, b"<f>1+1</f><v />", b"<f>1+1</f><v>2</v>")
    edges, _ = edges_read(saved(tmp_path, "a.xlsx", book))
    assert {tuple(map(int, ends)): weight for ends, weight in edges.items()} == {
        (12, 12345678901234567891): 2,
        (12, 13): 1,
    }


def test_a_far_cell_on_another_sheet_does_no_harm(tmp_path):
    far = edited(workbook(notes=[["a"], ["b"]], edges=ROWS), b'"A2"', b'"XFD1048576"')
    assert edges_read(saved(tmp_path, "a.xlsx", far))[0] == NAMED


@pytest.mark.parametrize("row", TABLE, ids=lambda row: row.name)
def test_each_format_is_read_or_refused(row):
    assert [other.name for other in TABLE].count(row.name) == 1
    assert bool(row.reader) != bool(row.refusal)
    if row.reader:
        module, function = row.reader.split(":")
        assert callable(getattr(importlib.import_module(f"dualdask.io.formats.{module}"), function))


ENTITIES = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.zip", zipped(a=CSV, b=CSV), "archive of a, b"),
        ("a.zip", FILES["a.zip"][0][:-30], "damaged"),
        ("a.xlsx", workbook(one=ROWS, two=ROWS), "--sheet among: Sheet, one, two"),
        ("a.xlsx", workbook(s=[*ROWS, [], ("a", "b", None)]), "row 8: the weight is missing"),
        ("a.xlsx", workbook(s=[[], *ROWS, ("a", "b", "#DIV/0!")]), "row 8: the weight '#DIV/0!'"),
        ("m.xlsx", written(FRAME.replace(2, "two").to_excel), "row 3, column 4: .*'two'"),
        ("a.xlsx", edited(workbook(s=ROWS * 300), b'"C6"', b'"XFD6"'), "span over 16,777,216"),
        ("a.xlsx", with_shared_strings([(0, 0)] * 100, ["a" * 10**6]), "unpacks to over"),
        (
            "a.xlsx",
            with_shared_strings([(0, 0)], "a", '<!DOCTYPE s [<!ENTITY a "a">]>'),
            "entities",
        ),
        ("a.xlsx", workbook(), "is empty"),
        ("a.graphml", ENTITIES, "entities"),
        ("a.graphml", FILES["a.graphml"][0][:-20], "damaged"),
        ("a.sif", "", "is empty"),
        ("a.sif", "a pp b\nc pp\n", "line 2: 'c pp'"),
        ("a.txt", "a b {}\na b c {}\n", "line 2: .* not two ids"),
        ("a.txt", "a b {}\n" * 300 + "a c {'weight': 2}\n", "line 301: .* has a weight"),
        ("a.txt", "a b {'weight': __import__('os').getpid()}\n", "line 1: .* not a number"),
        ("a.mtx", market(CELLS).rstrip().rpartition(b"\n")[0], "declares 5 entries and has 4"),
        ("a.mtx", written(lambda file: scipy.io.mmwrite(file, CELLS)), "sparse matrix"),
        ("a.npy", written(lambda file: np.save(file, CELLS.astype(object))), "holds numbers"),
        ("a.npy", FILES["a.npy"][0][:-8], "damaged"),
        (
            "m.csv",
            FRAME.rename(columns={"007": "y"}).to_csv(),
            "row 1 .* is '007' and column 1 is 'y'",
        ),
        ("m.csv", (-FRAME).to_csv(), "line 2, column 3: the weight -0.5 is negative"),
        (
            "m.csv",
            FRAME.replace(2, np.nan).to_csv(na_rep="x"),
            "line 3, column 4: the weight 'x'",
        ),
        ("m.csv", FRAME.to_csv().replace(",2.0", "", 1), "line 3: has 6 fields"),
        ("wide.csv", "1," * 200_000 + "1\n", "100,000 columns"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_refusals(tmp_path, name, content, message):
    with refused(f"{name}.*{message}"):
        edges_read(saved(tmp_path, name, content))


def test_files_that_unpack_without_end_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("dualdask.io.storage.packing.ANY_RATIO_BELOW", 1 << 20)
    for content in (gzip.compress(b"1 2\n" * 10**6), zipped(a=b" " * 10**7)):
        with refused("unpacks to over"):
            edges_read(saved(tmp_path, "bomb", content))
    monkeypatch.setattr("dualdask.io.formats.parquet._ANY_ROWS_BELOW", 1000)
    same = np.ones(10**6, np.int8)
    pq.write_table(pa.table({"u": same, "v": same}), tmp_path / "a.parquet", compression="zstd")
    with refused("claims 1,000,000 rows"):
        edges_read(tmp_path / "a.parquet")


def ends_in_a_network_or_an_input_error(path):
    with (
        contextlib.suppress(InputError),
        warnings.catch_warnings(action="ignore", category=InputWarning),
    ):
        edges, record = edges_read(path)
        assert len(edges) == record["edges"] <= record["rows"]


PIECES = [*'ab12 \t,;"#%.-|{}', "\n", "\n", "\r\n", "1 2\n", "a,b\n", "source", "target", "\0", "é"]
PIECES += [
    "::",
    " 0 1 0 1",
    "% sym\n",
    " {'weight': 1}",
    "sep=",
    "%%MatrixMarket matrix coordinate\n",
]


@settings(max_examples=6 * settings.default.max_examples)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.binary(max_size=30))
def test_any_file(tmp_path, content):
    ends_in_a_network_or_an_input_error(saved(tmp_path, "edges.txt", content))


@settings(max_examples=8 * settings.default.max_examples)
@given(st.sampled_from([*FILES, "a.parquet"]), st.integers(0, 2**32))
def test_any_damage(tmp_path, name, seed):
    chance, parquet = (
        random.Random(seed),
        written(pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_parquet),
    )
    content = FILES[name][0] if name in FILES else parquet
    content = content if isinstance(content, bytes) else content.encode()

    def damaged(data):
        for _ in range(chance.randint(1, 3)):
            at, put = chance.randrange(len(data) + 1), chance.choice(PIECES).encode()
            data = (
                data[:at]
                + chance.choice([b"", put, chance.randbytes(1)])
                + data[at + chance.choice([0, 1, 1, 9]) :]
            )
        return data

    if name.endswith(".xlsx") and seed % 4:  # inside the archive, past its checksums
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = {part: archive.read(part) for part in archive.namelist()}
        part = chance.choice(
            [part for part in parts if part.startswith("xl/") and "theme" not in part]
        )
        content = zipped(**{**parts, part: damaged(parts[part])})
    else:
        content = damaged(content)
    ends_in_a_network_or_an_input_error(saved(tmp_path, name, content))

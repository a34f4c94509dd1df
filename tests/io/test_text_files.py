import bz2
import gzip
import lzma

import pytest

from messages import refused, warned
from networks import edges_read

EDGES = {("007", "7"): 0.5, ("7", "Müller"): 2.0, ("NA", "unit#4"): 0.25, ("NA", "nan"): 1.0}


def lines(pattern, head=""):
    return head + "".join(pattern.format(*pair, weight) + "\n" for pair, weight in EDGES.items())


def saved(folder, content, name="edges.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


CSV = lines("{},{},{}", "source,target,weight\n")
SAME_EDGES = {
    "csv": CSV,
    "no final line end": CSV.strip(),
    "tabs": lines("{}\t{}\t{}"),
    "trailing tabs": lines("{}\t{}\t{}\t"),
    "padded": lines("  {}   {}  {} \t"),
    "spaces after commas": lines("{}, {} , {}", "From, To, Score\n"),
    "quoted": lines('"{}", "{}",{}', '"source","target","weight"\n'),
    "quoted with spaces": lines('"{}"  "{}" {}'),
    "unknown header": lines("{} {} {}", "left right similarity\n"),
    "header in a comment": lines("{2}\t{0}\t{1}", "# made today\n#score\tnode1\tnode2\n"),
    "comments": lines("{} {} {}\n# note\n\n%", "% sym\n"),
    "many comments": ("# note" * 200 + "\n") * 60 + CSV,
    "blank rows": CSV + ",,\n\n  \n",
    "row names": lines("0,{},{},{}", ",source,target,weight\n"),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "windows": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "carriage returns": CSV.replace("\n", "\r"),
    "utf-16": CSV.encode("utf-16"),
    "packed comments": gzip.compress(("# note\n" * 50 + CSV).encode()),
    "utf-16 without a mark": CSV.encode("utf-16-be"),
    "bars": CSV.replace(",", "|"),
    "double colons": lines("{}::{}::{}"),
    "tabs and decimal commas": CSV.replace(",", "\t").replace(".", ","),
    "title": "Interactions, exported,\n,,\n" + CSV,
    "titles above unknown names": lines("{}\t{}\t{}", "Table S2\nAll of 2024\nleft\tright\tsim\n"),
    "title between spaces": lines("{} {} {}", "My own edges\nfrom to weight\n"),
    "excel's hint": "sep=;\n" + lines("{};{};{}"),
    "r's row names": lines('"1" "{}" "{}" {}', '"a" "b" "sim"\n'),
    "r's row names, bare": lines("1 {} {} {}", "from to weight\n"),
    "networkx": lines("{} {} {{'kind': 'a, b', 'weight': {}}}"),
    "networkx with numpy": lines("{},{},{{'weight': np.float64({}), 'n': 3}}"),
    "konect": lines("{} {} {} 1262304000", "% sym posweighted\n% 4 5 5\n"),
    "gzip": gzip.compress(CSV.encode()),
    "bz2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
}


@pytest.fixture(params=[1 << 20, 11], ids=["one block", "tiny blocks"])
def any_block_size(request, monkeypatch):
    monkeypatch.setattr("dualdask.io.text.stream.BLOCK_BYTES", request.param)


@pytest.mark.parametrize("form", SAME_EDGES)
def test_the_same_edges(tmp_path, any_block_size, form):
    edges, record = edges_read(saved(tmp_path, SAME_EDGES[form]))
    assert (edges, record["rows"]) == (EDGES, 4)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a b\nb c\n", {}, [("a", "b"), ("b", "c")]),
        ("node1 node2\nnode2 node3\n", {}, [("node1", "node2"), ("node2", "node3")]),
        ("userID friendID\n1 2\n", {}, [(1, 2)]),
        ("left right\na b\n", {"header": True}, [("a", "b")]),
        ("left right\na b\n", {"columns": "right,left"}, [("a", "b")]),
        ("from to\na b\n", {"header": False}, [("a", "b"), ("from", "to")]),
        ("#left,right\na,b\n", {"header": True}, [("a", "b")]),
        ("# FromNodeId ToNodeId\n1 2\n", {"header": True}, [(1, 2)]),
        ("# two words\nleft right\na b\n", {"header": True}, [("a", "b")]),
        ("0,1\na,b\n", {}, [("a", "b")]),
        ("0,1\n1,2\n", {}, [(0, 1), (1, 2)]),
        ('"V1" "V2"\n"a" "b"\n', {}, [("a", "b")]),
        ("\ufeff1,2\n\ufeff2,3\n", {}, [(1, 2), (2, 3)]),
        ("PAR1 PAR2\nPAR2 F2\n", {}, [("F2", "PAR2"), ("PAR1", "PAR2")]),
        ("New York\tSan José\n", {}, [("New York", "San José")]),
        ('"a,b",c\n', {}, [("a,b", "c")]),
        ("#x,#y\nz,#x\n", {}, [("#x", "#y"), ("#x", "z")]),
        ("1 2\n#2 3\n3 4\n", {}, [(1, 2), (3, 4)]),
        ("1 2 9 9\n", {"columns": [1, 2]}, [(1, 2)]),
        ("é,ü\n".encode("cp1252"), {"encoding": "cp1252"}, [("é", "ü")]),
        ("1 2\n" * 30_000 + "2 x\n", {}, [("1", "2"), ("2", "x")]),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_is_a_header_a_comment_and_an_id(tmp_path, content, options, expected):
    assert sorted(edges_read(saved(tmp_path, content), **options)[0]) == expected


@pytest.mark.parametrize("packing", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("last", "message"),
    [
        (b"7,zz,-0.5", "the weight -0.5 is negative.*--min-weight"),
        (b"7,zz,strong", "the weight 'strong' is not a number"),
        (b"7,zz,inf", "the weight inf"),
        (b"7,zz,", "the weight is missing"),
        (b"7,,1", "an end of the edge is missing"),
        (b"7", "'7' has 1 field"),
        (b"7,zz,1,1", "'7,zz,1,1' has 4 fields"),
        (b'7,"zz,1\n8,zz",1', "a double quote is not closed"),
        (b"7,\xfc,1", "is not utf-8 text.*--encoding"),
        (b"#7,zz,1", "'#7,zz,1' could be a comment or an edge"),
        (b"source,target,weight", "(repeats the|looks like a) header"),
    ],
)
def test_a_bad_line_is_named(tmp_path, any_block_size, packing, last, message):
    content = CSV.encode() + b"# note\n\n" + last + b"\na,b,1\n"
    with refused(rf"bad\.csv, line 8: {message}"):
        edges_read(saved(tmp_path, packing(content), "bad.csv"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("# nothing\n", "is empty"),
        ("source,target\n", "is empty"),
        ("a\nb\n", "one field"),
        ("a pp b\nb pd c\n", "cannot tell which"),
        ("0 1 1 0 1\n" * 8, "cannot tell which.*--format matrix"),
        ("a b 0,5\nb c 0,25\n", "commas or at spaces"),
        ("My network,2024\nsource,target\na,b\n", "looks like a header"),
        ("My network\t\na\tb\nb\tc\n", "line 1: an end of the edge is missing"),
        ("1 pp 2\n2 pp 3\n", "--columns 1,3"),
        ("id,friend,strength\n1,2,5\n", "cannot tell which"),
        ("1,2\n#N/A,3\n", "line 2: '#N/A,3' could be a comment"),
        ("source,target,sim\na,b,0.5\nb,c,NA\nc,a,NA\n", "line 3: the weight 'NA'"),
        ("(1, 2)\n(2, 3)\n", "Python tuples"),
        (b"\x80\x04\x95", "pickle"),
        ("a;b;0,5\nb;c;1.500\n", "line 2: other weights have decimal commas"),
        ("a\tb\t1,500\n", "'1,500' is not a number"),
        ("a,b\nsource,target\nc,d\n", "looks like a header"),
        ("Two words\n1 2 0.5\n2 3 0.4\n", "has 2 fields between spaces, and other lines have 3"),
        ("tf1 tf2\nABC DEF\n", "could be a header or an edge"),
        ('{"source": 1, "target": 2}\n', "JSON"),
        (gzip.compress(CSV.encode(), mtime=0)[:-12], "damaged"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_could_be_misread_is_refused(tmp_path, content, message):
    with refused(rf"edges\.txt.*{message}"):
        edges_read(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "warning", "detail"),
    [
        (CSV.encode("cp1252"), "cp1252.*'Müller'", {"encoding": "cp1252"}),
        (lines("{},{},{}", "Table 2\n\n"), "line 1 is skipped as a title", {"title_lines": 1}),
    ],
)
def test_a_guess_is_warned_of_and_recorded(tmp_path, content, warning, detail):
    with warned(warning):
        edges, record = edges_read(saved(tmp_path, content))
    assert edges == EDGES
    assert detail.items() <= record.items()


@pytest.mark.parametrize("twins", ["Tp53,TP53", "Zo\u00eb,Zoe\u0308"])
def test_ids_that_look_alike_are_warned_of(tmp_path, twins):
    with warned("differ only in case"):
        assert len(edges_read(saved(tmp_path, f"{twins}\na,b\n"))[0]) == 2


def test_multiplex_files(tmp_path):
    path = saved(tmp_path, "1 1 2 1\n2 2 3 0.5\n3 3 4 2\n", "CS_multiplex.edges")
    assert edges_read(path, where={"layer": [2, 3]})[0] == {(2, 3): 0.5, (3, 4): 2}
    with warned("all layers"):
        assert len(edges_read(path)[0]) == 3
    with refused(r"no row has layer=7.*1, 2, 3"):
        edges_read(path, where={"layer": 7})
    renamed = path.rename(tmp_path / "other.txt")
    assert edges_read(renamed, format="multiplex", where={"layer": 1})[0] == {(1, 2): 1}


def test_a_folder_of_text_files(tmp_path):
    saved(tmp_path, "source,target\n1,2\n", "a.csv")
    saved(tmp_path, gzip.compress(b"target,source\nx,2\n"), "b.csv.gz")
    saved(tmp_path, "", "c.csv")
    saved(tmp_path, "source,target,sim\n", "d.csv")
    assert sorted(edges_read(tmp_path)[0]) == [("1", "2"), ("2", "x")]

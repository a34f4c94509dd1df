"""The forms of a table of measurements, and what `similarity` says of doubtful ones."""

import gzip
import re
import shlex
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import dualdask

VALUES = np.random.default_rng(0).normal(size=(6, 4)).round(2)
VALUES[2, 1] = np.nan
GENES = pd.DataFrame(VALUES, pd.Index(list("abcdeé"), name="gene"), ["s1", "s2", "s3", "s4"])
CSV, TSV, BARE = GENES.to_csv(), GENES.to_csv(sep="\t"), GENES.to_csv(header=False, index=False)
COUNTED = GENES.reset_index(drop=True)
ENTREZ = GENES.set_axis([7157, 672, 1, 4609, 25, 90])


def edges(path):
    rows = pd.read_parquet(path)
    return dict(zip(zip(rows.source, rows.target, strict=True), rows.weight, strict=True))


def expected(frame):
    weights = frame.T.corr().abs()
    return pytest.approx({(u, v): weights[u][v] for u, v in combinations(sorted(frame.index), 2)})


@pytest.fixture
def run(command, tmp_path):
    def run(content, flags="", name="t.txt"):
        path, output = tmp_path / name, tmp_path / "o.parquet"
        if callable(content):
            content(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        usual = ["--measure", "pearson", "--absolute", "--overwrite", "-o", output]
        code, out, err = command("similarity", path, *usual, *shlex.split(flags))
        return edges(output) if code == 0 else code, " ".join((out + err).split())

    return run


LABELLED = {
    "csv": CSV,
    "packed": gzip.compress(TSV.encode()),
    "utf-16": TSV.replace("\n", "\r\n").encode("utf-16"),
    "marked": CSV.encode("utf-8-sig"),
    "decimal commas": GENES.to_csv(sep=";", decimal=","),
    "quoted commas": GENES.to_csv(decimal=","),
    "spaces": GENES.to_csv(sep=" ", decimal=",", na_rep="NA"),
    "padded": CSV.replace(",", " , "),
    "minus": CSV.replace("-", "\N{MINUS SIGN}"),
    "no header": GENES.to_csv(header=False),
    "R": GENES.to_csv(sep=" ", index_label=False, quoting=2, na_rep="NA"),
    "R with tabs": TSV.removeprefix("gene\t"),
    "R with times": TSV.replace("gene\t", "").replace("s", ""),
    "times": CSV.replace("s", ""),
    "title": "Levels, by gene\n\n" + CSV + "\n,,,,\n",
    "padded title": "Levels,,,,\n,,,,\n" + CSV,
    "comments": "# made today\n" + CSV.replace("\nc", "\n#note\nc"),
    "commented header": "# " + TSV,
    "GCT": "#1.2\n6\t4\n" + TSV,
    "GEO": "!Sample_title\tw\tx\ty\tz\n" * 300 + TSV + "!series_matrix_table_end\n",
    "labels last": GENES.assign(gene=GENES.index).to_csv(index=False),
    "trailing": CSV.replace("\n", ",\n"),
}


@pytest.mark.parametrize("form", LABELLED)
def test_forms_of_text(run, form):
    found, said = run(LABELLED[form])
    assert found == expected(GENES), said
    assert "6 nodes with 4 measurements" in said
    assert "Warning" not in said


@pytest.mark.parametrize(
    ("content", "name", "flags", "frame"),
    [
        (lambda path: GENES.to_excel(path, startrow=2, startcol=1), "t.xlsx", "", GENES),
        (lambda path: GENES.to_excel(path, sheet_name="x"), "t.xlsx", "--sheet x", GENES),
        (GENES.to_parquet, "t.parquet", "", GENES),
        (GENES.reset_index().to_parquet, "t.parquet", "", GENES),
        (GENES.set_axis(range(1, 7)).to_parquet, "t.pq", "", GENES.set_axis(range(1, 7))),
        (GENES.T.to_parquet, "t.parquet", "--nodes-in columns", GENES),
        (lambda path: np.save(path, VALUES), "t.npy", "--nodes-in rows", COUNTED),
        (lambda path: np.save(path, VALUES.T), "t.npy", "--nodes-in columns", COUNTED),
        (COUNTED.set_axis(range(4), axis=1).to_csv(), "t.csv", "", COUNTED),
        (GENES.T.to_csv(index=False).replace("\n", ",\n"), "t.csv", "--nodes-in columns", GENES),
        (
            GENES.T.to_csv().replace("\n", ",\n").replace("é,", "é"),
            "t",
            "--nodes-in columns",
            GENES,
        ),
        (ENTREZ.to_csv(index_label="GeneID"), "t.csv", "", ENTREZ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_other_forms(run, content, name, flags, frame):
    found, said = run(content, flags, name)
    assert found == expected(frame), said


@pytest.mark.parametrize(
    ("table", "frame"),
    [
        (GENES.astype(object), GENES),
        (GENES.astype("Float64"), GENES),
        (GENES.reset_index().iloc[::-1], GENES),
        (pa.table(GENES), GENES),
        (ENTREZ, ENTREZ),
        (np.ma.masked_equal(np.nan_to_num(VALUES, nan=9), 9), COUNTED),
    ],
)
def test_tables_in_memory(tmp_path, table, frame):
    options = {"measure": "pearson", "absolute": True, "nodes_in": "rows"}
    dualdask.similarity(table, tmp_path / "o.parquet", **options)
    assert edges(tmp_path / "o.parquet") == expected(frame)


NOTED = GENES.assign(**{"long name": "some, text"})
TWICE = pd.concat([GENES, GENES[:1] ** 2])
DOUBTS = {
    "no labels": (BARE, "--nodes-in rows", "its 4 columns", COUNTED),
    "wider than tall": (GENES.T.to_csv(), "--nodes-in columns", "(s1, s2, ...)", GENES),
    "times down": (CSV.replace("gene", "time"), "--nodes-in rows", "(a, b, ...)", GENES),
    "numbers as labels": (ENTREZ.to_csv(header=False), "--row-labels", "column 1", ENTREZ),
    "numbers as names": (CSV.replace("s", "").replace("gene", "x"), "--header", "line 1", GENES),
    "row of counts": ("x,4,1,9,2\n" + GENES.to_csv(header=False), "--no-header", "line 1", None),
    "text": (NOTED.to_csv(), "--skip-columns 'long name'", "column 6", GENES),
    "nameless text": (NOTED.to_csv(header=False), "--skip-columns 6", "column 6", GENES),
    "second labels": (
        ENTREZ.assign(gene=GENES.index)[["gene", *GENES]].to_csv(),
        "--skip-columns 1",
        "column 2",
        GENES,
    ),
    "repeat": (
        TWICE.to_csv(),
        "--nodes-in rows --repeats mean",
        "line 8: repeats the label 'a' of line 2",
        TWICE.groupby("gene").mean(),
    ),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_following_the_advice_works(run, doubt):
    content, flags, place, frame = DOUBTS[doubt]
    code, said = run(content)
    assert code == 2
    assert [phrase for phrase in ("t.txt", flags, place) if phrase not in said] == []
    found, said = run(content, flags)
    assert ("7 nodes" in said) if frame is None else found == expected(frame), said


@pytest.mark.parametrize(
    ("content", "flags", "phrase"),
    [
        (CSV + "x,1,2,high,4\n", "", r"line 8, column 4 \('s3'\): 'high' is not a number"),
        (CSV + "x,1,2,-Inf,4\n", "", "line 8, column 4 .* infinite"),
        (CSV + "x,1,2,3\n", "", "line 8: has 4 fields"),
        (CSV.replace(",s4", ",s4\nx,1,2,3"), "", "line 2: has 4 fields"),
        (CSV + ",1,2,3,4\n", "", "line 8: the row has no label"),
        (CSV + CSV, "", "line 8, column 2"),
        (TSV + "x\t1,500\t2\t3\t4\n", "", "'1,500' could have"),
        (LABELLED["decimal commas"] + "x;1.500;2;3;4\n", "", "'1.500' could have"),
        (CSV.replace("s2", "s1"), "--nodes-in columns", "column 3: repeats the label 's1'"),
        (CSV, "--skip-columns s9", "'s9', which is not one column"),
        (CSV, "--min-common 5", "4 measurements"),
        (CSV, "--nodes-in rows --where s1=1", "--where is for ratings"),
        (CSV, "--measure shrunk-pearson", "use --measure pearson"),
        ("", "--nodes-in rows", "is empty"),
        ("1\n2\n", "--nodes-in rows", "one field"),
        ("user,item,rating\na,1,2\na,2,3\nb,1,3\n", "--measure spearman", "--measure pearson"),
        ("a,1,4,99\na,2,3,98\nb,1,5,97\n", "--repeats mean", "--columns USER,ITEM,VALUE"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(run, content, flags, phrase):
    code, said = run(content, flags)
    assert code == 2
    assert re.search(phrase, said), said


def test_a_narrow_table_is_ratings_unless_told(run):
    narrow = GENES[["s1", "s3"]]
    assert "is read as ratings" in run(narrow.round(0).astype(int).to_csv())[1]
    assert run(narrow.to_csv(), "--nodes-in rows")[0] == expected(narrow)


def test_numbers_that_describe_the_genes_get_a_warning(run):
    content = GENES.assign(Length=1000).to_csv()
    assert "--skip-columns Length" in run(content)[1]
    assert run(content, "--skip-columns Length")[0] == expected(GENES)


def test_a_row_of_totals_gets_a_warning(run):
    assert "'Total', is read as a node" in run(CSV + "Total,1,2,3,4\n")[1]
    assert "is read as a node" not in run(CSV + "TOT1,1,2,3,4\n")[1]


def test_an_empty_row_keeps_its_number(run):
    found, _ = run(",,,\n" + BARE, "--nodes-in rows")
    assert found == expected(GENES.set_axis(range(1, 7)))


def test_the_summary(run):
    said = run(CSV + "flat,2,2,2,2\nrare,1,,,\n")[1]
    phrases = (
        "the nodes are the rows: a, b, c and 5 more",
        "4 missing values",
        "1 node with constant values: flat",
        "1 node with too few values: rare",
    )
    assert [phrase for phrase in phrases if phrase not in said] == []

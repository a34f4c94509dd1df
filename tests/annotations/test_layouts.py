"""Known sets and names as people have them, and the advice of each refusal and warning."""

import json
import warnings
from itertools import combinations, zip_longest

import numpy as np
import pytest

import dualdask
from dualdask.errors import InputError, message_of
from dualdask.graph.known_sets import known_sets, names_for
from dualdask.io.arrays import from_texts
from dualdask.io.lists.names import Names
from messages import refused, warned

SETS = {
    "T0": ["ASH1", "ELM2", "FIR3", "OAK4", "YEW5"],
    "T1": ["BOX6", "FIG7", "IVY8", "ASH1"],
    "T2": ["BAY9", "RUE", "C3"],
}
PAIRS = [(term, gene) for term, genes in SETS.items() for gene in genes]
GENES = sorted({gene for _, gene in PAIRS})
RIGHT = {term: set(genes) for term, genes in SETS.items()}
REGIONS = ["Front Pole", "Back Pole", "Top Lobe"]


def lines(rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def gmt(member=str, about=("about",), separator="\t"):
    return lines(([t, *about, *map(member, genes)] for t, genes in SETS.items()), separator)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file.txt").write_text(text)
        return tmp_path / "file.txt"

    with warnings.catch_warnings(action="error"):
        yield save


def sets_in(path, ids=GENES, names=None):
    """`ids` stand for the `GENES`, in their order."""
    known = known_sets(path, from_texts(ids), names and Names("names", names))
    found = {}
    for term, node in zip(known.term_of, known.node_of, strict=True):
        found.setdefault(known.terms[term].name, set()).add(GENES[node])
    return found


def names_in(source, ids=None, rows=3):
    read = {"nodes": len(ids or range(rows)), "tables": [{"labelled": bool(ids), "width": rows}]}
    ids = ids or [str(at) for at in range(rows)]
    names = names_for(source, from_texts(ids), read).of
    return [names.get(node) for node in ids]


LAYOUTS = {
    "gmt": gmt(),
    "title": "My sets\n" + gmt(),
    "header": "term\tdescription\tgenes\t\t\t\t\n" + gmt(),
    "commas": gmt(separator=","),
    "no description": gmt(about=()),
    "weights": gmt(lambda gene: f"{gene},0.6", [""]),
    "gmx": lines([SETS, ["na"] * 3, *zip_longest(*SETS.values(), fillvalue="")]),
    "bare gmx": lines([SETS, *zip_longest(*SETS.values(), fillvalue="")]),
    "corum": "ComplexID\tComplexName\tOrganism\tsubunits(Gene name)\tComment\n"
    + lines([t, f"{t} complex", "Human", ";".join(g), "binds RUE"] for t, g in SETS.items()),
    "packed": lines([t, ", ".join(genes)] for t, genes in SETS.items()),
    "long": lines(PAIRS),
    "gene first": lines((("9606", f"id{gene}", gene, term) for term, gene in PAIRS), ","),
    "row names": "gs_name\tgene_symbol\n" + lines((n, *pair) for n, pair in enumerate(PAIRS)),
    "qualifier": "#tax_id\tGeneID\tGO_ID\tQualifier\n"
    + lines((1, gene, term, "enables") for term, gene in PAIRS)
    + "1\tRUE\tT0\tNOT enables\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(saved, layout):
    assert sets_in(saved(LAYOUTS[layout])) == RIGHT


def test_a_gmt_file_with_nodes_in_one_column_is_no_table(saved):
    text = "T0\tup\tRUE\tx\ty\nT1\tup\tC3\tx\nT2\tdown\tz\n"
    assert sets_in(saved(text)) == {"T0": {"RUE"}, "T1": {"C3"}}


def test_a_table_of_names_is_no_gmx(saved):
    names = {gene: f"{gene}p" for gene in GENES}
    with refused("a term of its own"):
        sets_in(saved(lines([("x", "y"), ("v", "w"), *names.items()])), names=names)


def test_refusals_show_what_a_file_holds(saved):
    with refused("members are like xASH1"):
        sets_in(saved(lines((term, f"x{gene}") for term, gene in PAIRS)))
    with refused("only one column"):
        sets_in(saved(lines(zip(GENES))))
    assert sets_in(saved(lines([("term", "gene"), *(("T", g) for g in GENES)]))) == {"T": {*GENES}}


def test_sets_without_names(saved):
    found = sets_in(saved(lines(SETS.values(), " ")))
    assert found == {f"line {at}": genes for at, genes in enumerate(RIGHT.values(), 1)}


@pytest.mark.parametrize("column", [1, 2, 10])
def test_gaf(saved, column):
    def row(term, gene, qualifier="enables"):
        cells = ["DB", "x", "y", qualifier, f"GO:{term[1]}", *["z"] * 10, "", ""]
        cells[column] = f"other|{gene}" if column == 10 else gene
        return cells

    text = "!gaf-version: 2.2\n" + lines([row("T0", "RUE", "NOT|enables")])
    text += lines(row(*pair) for pair in PAIRS)
    with refused("line 2: has too few columns"):
        sets_in(saved(text.replace("\n", "\nDB\tx\n", 1)))
    assert sets_in(saved(text)) == {f"GO:{term[1]}": genes for term, genes in RIGHT.items()}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(gene, 0.5, 1.5) for gene in GENES], "holds numbers"),
        ([(gene, 5, 15) for gene in GENES], "holds numbers"),
        (list(combinations(GENES, 2)), "table of edges"),
        ([(gene, f"name of {gene}") for gene in GENES], "a term of its own"),
    ],
)
def test_other_tables_are_refused_until_they_have_titles(saved, rows, message):
    with refused(f"{message}.*'term' and 'gene'"):
        sets_in(saved(lines(rows)))
    right = {}
    for gene, term, *_ in rows:
        right.setdefault(str(term), set()).add(gene)
    titles = ("gene", "term", "other")[: len(rows[0])]
    assert sets_in(saved(lines([titles, *rows]))) == right


def test_a_term_that_comes_twice(saved):
    with warned("twice is merged: T2"):
        assert sets_in(saved(gmt() + "T2\t\tFIG7\tRUE\n"))["T2"] == RIGHT["T2"] | {"FIG7"}
    assert sets_in(saved(gmt() + "T3\t\tFIG7\tRUE\n")) == RIGHT | {"T3": {"FIG7", "RUE"}}


def test_one_line_without_a_description(saved):
    with warned("line 4: the description 'FIG7' is also a node"):
        sets_in(saved(gmt() + "T3\tFIG7\tRUE\n"))
    assert sets_in(saved(gmt() + "T3\tna\tFIG7\tRUE\n"))["T3"] == {"FIG7", "RUE"}


STABLE = {gene: f"ENSG{at:011}" for at, gene in enumerate(GENES)}


@pytest.mark.parametrize(
    ("ids", "member", "words"),
    [
        ([gene.capitalize() for gene in GENES], str, "letter case"),
        ([f"{one}.4" for one in STABLE.values()], lambda gene: f"{STABLE[gene]}.5", "version"),
        ([f"{gene} /// MIR9" for gene in GENES], str, "several names"),
        (GENES, lambda gene: f"{gene} /// MIR9", "several names"),
    ],
)
def test_spellings_are_bridged_aloud(saved, ids, member, words):
    with warned(words):
        assert sets_in(saved(gmt(member)), ids) == RIGHT
    assert sets_in(saved(gmt(dict(zip(GENES, ids, strict=True)).get)), ids) == RIGHT


def test_like_names_of_different_genes_stay_apart(saved):
    ids = ["F23B2.1", "Dl", "dl", "a"]
    assert known_sets({"T": ["F23B2.4", "DL", "a"]}, from_texts(ids), None).node_of.tolist() == [3]


def test_names_with_other_versions(saved):
    with warned("version"):
        assert names_in(saved("NM_0001.2\ta\nNM_0002\tb\n"), ["NM_0001.3", "NM_0002.1"]) == [
            "a",
            "b",
        ]


def test_names_that_are_also_ids(saved):
    ids = [str(at) for at in range(len(GENES))]
    entrez = {gene: str(3 * at + 1) for at, gene in enumerate(GENES)}
    names = dict(zip(ids, entrez.values(), strict=True))
    with warned("either ids or names.*read as names"):
        assert sets_in(saved(gmt(entrez.get) + "T3\t\t2\t3\n"), ids, names) == RIGHT
    assert sets_in(saved(gmt()), ids, dict(zip(ids, GENES, strict=True))) == RIGHT


def test_few_matches_are_cured_by_names(saved):
    ids = ["ASH1", *list(STABLE.values())[1:]]
    with pytest.warns(dualdask.InputWarning, match="only 1 of its 11 members") as caught:
        sets_in(saved(gmt()), ids)
    assert [option.name for option in message_of(caught[0].message).options] == ["names"]
    assert sets_in(saved(gmt()), ids, dict(zip(ids, GENES, strict=True))) == RIGHT


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (lines(zip(REGIONS)), REGIONS),
        ("Pole, a\nLobe, b\nStem\n", ["Pole, a", "Lobe, b", "Stem"]),
        (lines(enumerate(REGIONS), " "), REGIONS),
        (lines(((*pair, 255, 0) for pair in enumerate(REGIONS)), " "), REGIONS),
        ("0 Area 1\n1 Area 2\n2 Area 3\n", ["Area 1", "Area 2", "Area 3"]),
        ("0,Pole, a\n1,Lobe, b\n2,Stem\n", ["Pole, a", "Lobe, b", "Stem"]),
        ('0,"Front\nPole"\n1,Back Pole\n2,"Top\nLobe"\n', REGIONS),
        (",label,side\n" + lines(((*pair, "L") for pair in enumerate(REGIONS)), ","), REGIONS),
    ],
)
def test_labels_of_an_atlas(saved, text, labels):
    assert names_in(saved(text)) == labels


@pytest.mark.parametrize(
    "text",
    [
        "index\tname\n" + lines(enumerate(["Background", *REGIONS])),
        lines(zip([0, 17, 53, 1001], ["Unknown", *REGIONS], strict=True), " "),
        lines(zip(["label", "Background", *REGIONS])),
    ],
)
def test_the_background_has_no_row(saved, text):
    with warned("taken for the background"):
        assert names_in(saved(text)) == REGIONS


def test_empty_names(saved):
    with refused("is empty"):
        names_in(saved(""))


def test_more_names_than_rows(saved):
    with warned("4 names for 3 rows"):
        names_in(saved(lines(enumerate(["Air", *REGIONS]))))
    with refused("plain list of 2 labels"):
        names_in(saved(lines(zip(["label", *REGIONS[1:]]))))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ('"","id","symbol"\n"1","a","A"\n"2","b","B"\n', None),
        ("id\tsymbol\n1\ta\tA\n2\tb\tB\n", None),
        ("id\tsymbol\n1\ta\tA\n2\tb\tB\n", ["id", "symbol"]),
        ("^PLATFORM = GPL1\n#ID = a, b\n!platform_table_begin\nID,S\na,A\nb,B\n", ["ID", "S"]),
    ],
)
def test_row_names_and_notes(saved, text, columns):
    assert names_in(dualdask.EdgeTable(saved(text), columns=columns), ["a", "b"]) == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (lines(enumerate(REGIONS, 1), " "), None),
        (lines(zip([2001, 2002, 2101], REGIONS, strict=True)), None),
        (lines(zip("xyz", "abc", REGIONS, strict=True)), list("abc")),
    ],
)
def test_advice_on_columns_gives_the_names(saved, text, ids):
    with pytest.raises(InputError) as caught:
        names_in(saved(text), ids)
    [option] = message_of(caught.value).options
    columns = option.value.split(",")
    table = dualdask.EdgeTable(saved(text), columns=[columns[0], columns[-1]])
    assert names_in(table, ids) == REGIONS


def test_shares_are_said_and_older_answers_verify(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    np.savetxt("edges.txt", [*combinations("abcd", 2), *combinations("efgh", 2)], "%s")
    (tmp_path / "t.gmt").write_text("T\ta\tb\tc\td\tz\n")
    summary = command("modules", "edges.txt", "--terms", "t.gmt", "-o", "out")[1]
    for said in (summary, command("enrich", "out", "t.gmt")[1]):
        assert all(
            w in said for w in ("4 of 5 members (80%)", "4 of 8 nodes (50%)", "without desc")
        )
    answer = json.loads((tmp_path / "out/result.json").read_text())
    answer["annotations"]["terms"] = {"source": "t.gmt", "tested": 1, "background": 8, "best": []}
    (tmp_path / "old.json").write_text(json.dumps(answer))
    status, said, _ = command("verify", "old.json", "edges.txt")
    assert (status, "an earlier dualdask" in " ".join(said.split())) == (0, True)

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import false_discovery_control, fisher_exact

import dualdask
from messages import refused, warned
from networks import clustered_networks, read, table

CLIQUES = [*combinations("abcd", 2), *combinations("efgh", 2)]
PHYSICAL = [*CLIQUES, ("p", "q")]
CONCEPTUAL = [*CLIQUES, ("w", "x"), ("y", "z")]
TERMS = {"T": "abcdpw", "U": "xyz"}


@pytest.fixture
def saved(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    np.savetxt("p.txt", PHYSICAL, "%s")
    np.savetxt("c.txt", CONCEPTUAL, "%s")
    np.savetxt("names.tsv", [(node, f"Gene{node}") for node in "abcdefghw"], "%s", "\t")
    (tmp_path / "t.gmt").write_text("T\tabout\ta\tb\tc\td\tw\nU\tother\tx\ty\n")
    flags = ("--names", "names.tsv", "--terms", "t.gmt", "-o", "out")
    return command("modules", "p.txt", "c.txt", *flags)[1]


@pytest.fixture(scope="module")
def result():
    return dualdask.modules(dualdask.read(table(PHYSICAL), table(CONCEPTUAL)))


@settings(max_examples=25)
@given(clustered_networks(), st.randoms())
def test_hits_are_fishers_test_corrected_over_all_sets(layers, chance):
    result = dualdask.modules(read(*layers))
    nodes = {node for edge in layers[0] for node in edge}
    listed = [min(nodes), *chance.choices(range(40), k=15)]
    hits, rows = nodes.intersection(listed), dualdask.enrich(result, hits=listed, max_q=1).to_dict()
    sets = [set(found.nodes) for found in result.subgraphs]
    counts = [
        [[len(s & hits), len(s - hits)], [len(hits - s), len(nodes - hits - s)]] for s in sets
    ]
    p = [fisher_exact(own, alternative="greater").pvalue for own in counts]
    assert [row["shared"] for row in rows["terms"]] == [len(s & hits) for s in sets]
    assert [row["p"] for row in rows["terms"]] == pytest.approx(p)
    assert [row["q"] for row in rows["terms"]] == pytest.approx(false_discovery_control(p))


def test_random_hits_are_rarely_significant_though_as_a_term_they_are():
    edges = [pair for at in range(0, 1200, 12) for pair in combinations(range(at, at + 12), 2)]
    result = dualdask.modules(dualdask.read(table(edges)))
    chance = np.random.default_rng(0)
    lists = [chance.choice(1200, 150, replace=False).tolist() for _ in range(60)]
    assert sum(bool(dualdask.enrich(result, hits=own).to_dict()["terms"]) for own in lists) <= 6
    assert sum(bool(dualdask.enrich(result, {"T": own}).to_dict()["terms"]) for own in lists) > 30
    [row] = dualdask.enrich(result, hits=[*lists[0], *result.subgraphs[7].nodes]).to_dict()["terms"]
    assert row["label"] == 8


def test_hits_go_by_remembered_names_and_each_is_accounted_for(saved, command, tmp_path):
    (tmp_path / "hits.txt").write_text("symbol\nGENEA\nGENEB\nGENEC\nGENED\nGENED\nGENEW\n")
    status, said, warning = command("enrich", "out", "--hits", "hits.txt", "-o", "rows.csv")
    assert (status, "letter case" in warning) == (0, True)
    for words in ("5 of 6 hits (83%)", "not symbol", "leaves out 1", "Genea, Geneb", "edge (10)"):
        assert words in said
    [row] = pd.read_csv("rows.csv").itertuples()
    assert (row.term, row.shared, row.q) == ("hits.txt", 4, pytest.approx(2 / 210))


def test_hits_in_a_given_background(result):
    report = dualdask.enrich(result, hits=list("abcdp"), background=list("abcdefgh"))
    [row] = report.to_dict()["terms"]
    assert (row["p"], report.to_dict()["unmatched"]) == (pytest.approx(1 / 70), ["p"])
    assert "the nodes in the given list (8)" in str(report)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({}, "either terms.*hits"),
        ({"terms": TERMS, "hits": ["a"]}, "not both"),
        ({"hits": TERMS}, "one list"),
        ({"hits": 3}, "one list"),
        ({"hits": []}, "lists no node"),
        ({"hits": ["a\t0.5"]}, "lists no node.*names"),
        ({"hits": ["w", "x"]}, "could have been in a set"),
    ],
)
def test_bad_hits(result, asked, message):
    with refused(message):
        dualdask.enrich(result, **asked)


def test_few_terms_and_plain_lists_point_to_hits(saved, command, tmp_path, result):
    (tmp_path / "list.txt").write_text("a\nb\nc\n")
    assert "--hits" in saved
    assert "--hits" in command("enrich", "out", "t.gmt")[1]
    assert "--hits" in command("enrich", "out", "list.txt")[2]
    assert "--hits" not in str(dualdask.enrich(result, dict.fromkeys(range(11), "ab")))


@pytest.mark.parametrize(
    ("name", "asked", "others"),
    [
        ("dcs", {}, "pq"),
        ("dual_dc", {"k": 1}, "pq"),
        ("modules", {}, "pq"),
        ("communities", {}, "pq"),
        ("communities", {"connect": False}, "pqwxyz"),
        ("densest", {}, "wxyz"),
        ("bff", {"objective": "aa"}, "wxyz"),
        ("bff", {"objective": "mm"}, "wx"),
        ("odes", {"min_density": 1, "min_size": 3}, "wxyz"),
        ("odes", {"min_density": 1, "min_size": 3, "connected": True}, ""),
        ("align", {"delta": 2}, "pq"),
        ("align", {"delta": 2, "connect": False}, ""),
        ("iwds", {"top": 2}, "pq"),
        ("iwds", {"top": 2, "connect": False}, ""),
        ("iwds", {"top": 2, "delta": None}, "wxyz"),
    ],
)
def test_the_background_is_the_nodes_that_could_be_members(name, asked, others):
    physical = None if asked.get("delta", 1) is None else table(PHYSICAL)
    layers = [table(CONCEPTUAL), table(CONCEPTUAL[:-1])][: 1 + (name == "bff")]
    result = getattr(dualdask, name)(dualdask.read(physical, layers, terms=TERMS), **asked)
    given = dualdask.enrich(result, TERMS, background=list("abcdefgh" + others), max_q=1).to_dict()
    default = dualdask.enrich(result, TERMS, max_q=1).to_dict()
    assert default["terms"] == given["terms"] != []
    for field in ("background", "tested", "matched_nodes"):
        assert result.annotations["terms"][field] == default[field] == given[field]
    assert default["background_is"] in str(result)


def test_terms_of_nodes_that_no_set_could_hold(result):
    with warned("none of its members could have been in a set"):
        assert dualdask.enrich(result, {"U": "xyz"}).to_dict()["tested"] == 0


def test_each_output_names_the_background(saved, command, tmp_path):
    exported = command("export", "out", "page.html", "--terms", "t.gmt")[1]
    page, fields = (tmp_path / "page.html").read_text(), command("enrich", "out", "t.gmt", "--json")
    for said in (saved, exported, page, fields[1], (tmp_path / "out/result.json").read_text()):
        assert "the nodes with a physical edge" in said


def test_an_answer_with_all_nodes_as_its_background_verifies(saved, tmp_path):
    answer = json.loads((tmp_path / "out/result.json").read_text())
    terms = answer["annotations"]["terms"]
    old = dualdask.enrich("out", "t.gmt", background=list("abcdefghpqwxyz")).to_dict()
    terms |= {field: old[field] for field in ("background", "tested", "matched_nodes")}
    terms["best"] = [row | {"nodes": list("abcd")} for row in old["terms"]]
    (tmp_path / "false.json").write_text(json.dumps(answer))
    del terms["background_is"]
    (tmp_path / "old.json").write_text(json.dumps(answer))
    assert not dualdask.verify("false.json")
    report = dualdask.verify("old.json")
    assert (bool(report), "enriched terms" in str(report)) == (True, False)
    assert "all nodes of the network (14)" in str(dualdask.load_result("old.json"))

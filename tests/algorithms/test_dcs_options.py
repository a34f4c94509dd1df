"""What `dcs` takes, refuses and says."""

import codecs
import json
import re
from unittest.mock import Mock

import numpy as np
import pytest

import dualdask
import shapes
from dualdask import progress
from dualdask.algorithms.dcs import fields as request
from dualdask.algorithms.dcs.proofs import branching, exact
from networks import array_table, node_sets, read

PHYSICAL = "TP53,MDM2\nMDM2,ATM\nATM,CHEK2\nCHEK2,BRCA1\nKRAS,RAF1\n"
CONCEPTUAL = "TP53,MDM2,3\nTP53,ATM,3\nCHEK2,BRCA1,1\nKRAS,RAF1,2\nKRAS,MYC,9\n"


@pytest.fixture
def dcs(command, tmp_path):
    (tmp_path / "p.csv").write_text(PHYSICAL)
    (tmp_path / "c.csv").write_text(CONCEPTUAL)

    def run(*flags):
        code, out, err = command("dcs", tmp_path / "p.csv", tmp_path / "c.csv", *flags)
        return code, " ".join((out if code == 0 else err).split())

    return run


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--include tp53", "no node 'tp53'. Did you mean TP53?"),
        ("--include BRAC1 --include x", "Did you mean BRCA1, RAF1? Also unknown: x."),
        ("--include 7", "Its ids are like ATM, BRCA1"),
        ("--include MYC", "include MYC, for lack of a physical edge"),
        ("--include KRAS --include ATM --include TP53", "from ATM, TP53 to KRAS"),
        ("--size 6", "the largest physical component has 5 nodes"),
        ("--size 3 --include KRAS", "component of the included nodes has 2 nodes"),
        ("--size 4 --include TP53 --include BRCA1", "No connected set of 4 nodes holds"),
        ("--size 2 --include a --include b --include c", "less than the 3 included"),
        ("--size 1", "at least 2"),
        ("--top 0", "at least 1"),
        ("--method rds --size 3", "Use the default method"),
        ("--method rds --include ATM", "Use the default method"),
        ("--gamma 1", "add --method fast-gnd"),
        ("--method fast-gnd --gamma nan", "--gamma is a number"),
        ("--time-limit 5", "add --method exact"),
        ("--method exact --time-limit -1", "--time-limit is a number"),
        ("--include-file nowhere.txt", "nowhere.txt: no such file"),
    ],
)
def test_refusals(dcs, flags, phrase):
    code, said = dcs(*flags.split())
    assert code == 2
    assert phrase in said


def test_the_summary_says_what_is_proved(dcs):
    assert "ATM, MDM2, TP53 This is optimal: no connected set is denser." in dcs()[1]
    said = dcs("--top", 5)[1]
    assert all(part in said for part in ("Found 3 sets", "no further set", "each later set"))
    assert (
        "no connected set of 4 nodes including BRCA1" in dcs("--size", 4, "--include", "BRCA1")[1]
    )


def test_a_printed_gap_and_bound_are_rounded_up():
    result = dualdask.dcs(read([(1, 2)], [[(1, 2, 2)]]))
    result.optimal = result.summary["first_is_optimal"] = False
    result.upper_bound = 1.1111111
    said = " ".join(str(result).split())
    assert "at most 10% below the best possible" in said
    assert "above 1.11112." in said


@pytest.mark.parametrize(
    "content",
    [
        b"BRCA1\nATM",
        codecs.BOM_UTF8 + b'# seeds\r\n"BRCA1"\r\n\r\n ATM \r\nATM\r\n',
        "BRCA1\rATM\r".encode("utf-16"),
    ],
)
def test_include_file(dcs, tmp_path, content):
    (tmp_path / "seeds.txt").write_bytes(content)
    _, said = dcs("--include-file", tmp_path / "seeds.txt", "--include", "TP53", "--json")
    assert json.loads(said)["parameters"]["include"] == ["ATM", "BRCA1", "TP53"]


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (b"gene\nATM\n", "seeds.txt, line 1: the network has no node 'gene'"),
        (b"ATM\n\xc3\xa9 \xe9\n", "seeds.txt, line 2: is not UTF-8"),
        (b"\n# none\n", "lists no node"),
    ],
)
def test_a_bad_include_file_is_refused_with_its_line(dcs, tmp_path, content, phrase):
    (tmp_path / "seeds.txt").write_bytes(content)
    code, said = dcs("--include-file", tmp_path / "seeds.txt")
    assert code == 2
    assert phrase in said


@pytest.mark.parametrize("include", [7, "7", [7.0], np.array([7]), {7, "7"}])
def test_an_included_id_is_a_label(include):
    network = read([(1, 2), (2, 7)], [[(1, 2)]])
    assert node_sets(dualdask.dcs(network, include=include)) == [[1, 2, 7]]
    with pytest.raises(dualdask.InputError, match="no node '007'"):
        dualdask.dcs(network, include="007")


def test_no_edge_inside_a_component_is_an_empty_answer():
    result = dualdask.dcs(read([(1, 2), (3, 4)], [[(1, 3)]]))
    assert (result.subgraphs, result.upper_bound, result.optimal) == ([], 0, True)
    assert "No connected set has a conceptual edge" in str(result)


def test_a_network_of_another_kind_is_refused():
    with pytest.raises(dualdask.InputError, match="needs a physical table"):
        dualdask.dcs(dualdask.read(conceptual=np.ones((2, 2))))
    with pytest.raises(dualdask.InputError, match="one conceptual table"):
        dualdask.dcs(read([(1, 2)], [[(1, 2)]] * 2))


def test_exact_without_highs_gives_the_install_command(dcs, monkeypatch):
    monkeypatch.setattr(request, "find_spec", lambda _: None)
    code, said = dcs("--method", "exact")
    assert code == 2
    assert "pip install highspy" in said
    assert dcs("--method", "exact", "--size", 3)[0] == 0


def test_a_time_limit_leaves_a_valid_answer_that_is_not_complete(monkeypatch):
    monkeypatch.setattr(branching, "_BRIEF_WORK", 0)
    network = dualdask.read(
        *(array_table(e) for e in (shapes.path(60), shapes.shuffled(shapes.ring_of_cliques(60))))
    )
    with pytest.warns(dualdask.LimitWarning, match="time limit"):
        cut = dualdask.dcs(network, method="exact", size=12, time_limit=0)
    whole = dualdask.dcs(network, method="exact", size=12, time_limit=1000)
    assert (cut.complete, cut.optimal, whole.complete, whole.optimal) == (False, False, True, True)
    assert cut.subgraphs[0].density <= whole.upper_bound < cut.upper_bound


@pytest.mark.parametrize("branched", [0, 50])
def test_exact_tells_of_a_gap_that_narrows(monkeypatch, branched):
    monkeypatch.setattr(branching, "_BRIEF_WORK", 0)
    monkeypatch.setattr(exact, "BRANCHED_SIZE", branched)
    network = dualdask.read(
        *(array_table(e) for e in (shapes.path(60), shapes.shuffled(shapes.ring_of_cliques(60))))
    )
    listener = Mock()
    with progress.listening(listener):
        dualdask.dcs(network, method="exact", size=12)
    stages = " ".join(call.args[0] for call in listener.begin.call_args_list)
    gaps = list(map(float, re.findall(r"a gap of ([\d.]+)%", stages)))
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > gaps[-1]


def test_weights_of_very_different_size_give_a_valid_bound():
    conceptual = [(0, 1, 1e-9), (1, 2, 3e-9), (0, 3, 1e12)]
    result = dualdask.dcs(read(shapes.path(4).tolist(), [conceptual]), size=2, method="exact")
    assert result.upper_bound >= 1.5e-9
    assert not result.optimal or node_sets(result) == [[1, 2]]


def test_a_saved_answer_opens(dcs, tmp_path):
    _, said = dcs("--top", 2, "--include", "ATM", "-o", tmp_path / "out")
    assert " ".join(str(dualdask.load_result(tmp_path / "out")).split()) in said

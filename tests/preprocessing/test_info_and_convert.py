import json

import pandas as pd
import pytest

import dualdask
from networks import edges_read, table

CSV = "kind,from,to,score\nx,b,a,2\nx,a,b,1\nx,b,c,4\nx,d,e,3\nx,e,e,9\ny,p,q,1\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "edges.csv").write_text(CSV)
    return tmp_path / "edges.csv"


@pytest.mark.parametrize("task_edges", [1, 100])
def test_the_figures_of_a_table(command, path, task_edges):
    _, out, _ = command("info", path, "--where", "kind=x", "--task-edges", task_edges, "--json")
    [found] = json.loads(out)["tables"]
    assert found["all_columns"] == ["kind", "from", "to", "score"]
    assert found["first_rows"][:2] == [["b", "a", "2"], ["a", "b", "1"]]
    assert [found[key] for key in ("rows", "edges", "loops", "repeats", "nodes")] == [6, 3, 1, 1, 5]
    assert found["weights"] == {"min": 2, "mean": 3, "max": 4}
    assert found["degrees"] == {"min": 1, "median": 1, "mean": 1.2, "max": 2, "hub": "b"}
    assert found["components"] == {"count": 2, "largest": 3}


def test_two_tables_need_not_share_a_node(command, path):
    code, out, _ = command(
        "info", path, path, "--physical-where=kind=y", "--conceptual-where=kind=x"
    )
    assert code == 0
    assert "Tables 1 and 2 share 0 nodes" in out
    shared = dualdask.info(table([(1, 2), (2, 3)]), table([("2", "x")]))
    assert "share 1 node: 33% and 50% of theirs" in str(shared)


def test_a_table_without_edges_and_text_that_a_terminal_would_obey():
    said = str(dualdask.info(table([("\x1b[2J", "\x1b[2J")])))
    assert "dropped 1 loop" in said
    assert "\x1b" not in said


@pytest.mark.parametrize("flags", [[], ["--unweighted"], ["--task-edges=1", "--repeats=sum"]])
def test_convert_keeps_the_edges(command, path, tmp_path, flags):
    out = tmp_path / "out.parquet"
    assert "Wrote 4 edges between 7 nodes" in command("convert", path, "-o", out, *flags)[1]
    options = {"unweighted": "--unweighted" in flags, "repeats": "sum" if flags[1:] else "max"}
    assert edges_read(out)[0] == edges_read(path, **options)[0]
    assert ("weight" in pd.read_parquet(out)) != options["unweighted"]
    assert "--overwrite" in command("convert", path, "-o", out)[2]
    assert "this run uses" in command("convert", out, "-o", out, "--overwrite")[2]

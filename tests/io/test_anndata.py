"""AnnData objects, and files that anndata itself wrote, as networks."""

import json
import os
import shlex
import subprocess
import sys
import threading

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import dualdask
from dualdask import EdgeTable, InputError, InputWarning
from dualdask.results.commands import command_of
from tissues import tissue

SPACE, EXPRESSION, SIZE = "spatial_connectivities", "connectivities", 60
NUMBERS = [str(at) for at in range(SIZE)][::-1]


@pytest.fixture
def cells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = tissue(SIZE)
    cells.obsp["other"] = sparse.eye(SIZE, k=1, format="csr")
    cells.write_h5ad("t.h5ad")
    return cells


def edges(network, layer):
    rows = network.edges(layer).compute()
    return {frozenset((u, v)): w for u, v, w in rows[["source", "target", "weight"]].to_numpy()}


def expected(cells, key):
    matrix, names = sparse.csr_array(cells.obsp[key]).toarray(), cells.obs_names
    both = np.maximum(matrix, matrix.T)
    return {frozenset((names[u], names[v])): both[u, v] for u, v in np.argwhere(both)}


def sheets(answer):
    return [(table["role"][0], table["sheet"]) for table in answer["input"]["tables"]]


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_array, sparse.csr_matrix.toarray])
@pytest.mark.parametrize("given", ["object", "view", "file", "backed"])
def test_both_graphs_are_read_with_the_cells_names(cells, form, given):
    cells.obsp[EXPRESSION] = form(cells.obsp[EXPRESSION])
    cells.write_h5ad("t.h5ad", compression="gzip")
    source = "t.h5ad"
    if given != "file":
        source = cells = anndata.read_h5ad(source, backed="r" if given == "backed" else None)
    if given == "view":
        source = cells = cells[10:]
    network = dualdask.read(source)
    assert edges(network, "physical") == expected(cells, SPACE)
    assert edges(network, "conceptual") == expected(cells, EXPRESSION)


@pytest.mark.filterwarnings("ignore::UserWarning:anndata")
@pytest.mark.parametrize("kind", ["category", "string"])
def test_an_index_of_another_type(cells, kind):
    cells.obs.index = pd.Index([f"é{at}" for at in range(SIZE)], dtype=kind, name="barcode")
    with anndata.settings.override(allow_write_nullable_strings=True):
        cells.write_h5ad("t.h5ad")
    for source in (cells, "t.h5ad"):
        assert edges(dualdask.read(source), "physical") == expected(cells, SPACE)


@pytest.mark.parametrize("names", [None, NUMBERS])
@pytest.mark.parametrize("name", ["communities", "modules", "dcs"])
def test_labels_become_a_column_of_obs(tmp_path, names, name):
    cells = tissue(SIZE, names)
    dualdask.read(cells).save(tmp_path / "network")
    for network in (dualdask.read(cells), dualdask.load_network(tmp_path / "network")):
        result = getattr(dualdask, name)(network)
        result.save(tmp_path / "answer", overwrite=True)
        for answer in (result, dualdask.load_result(tmp_path / "answer")):
            cells.obs["domain"] = answer.labels().set_index("node").label
            first = answer.subgraphs[0].nodes
            assert set(cells.obs_names[cells.obs.domain == 1]) == set(first)
            assert set(answer.to_pandas().node) == set(cells.obs.domain.dropna().index)
            assert dualdask.verify(answer, cells)


def test_names_that_are_numbers_serve_as_ids_everywhere(cells, command):
    tissue(SIZE, NUMBERS).write_h5ad("t.h5ad")
    for name in ("9", "10", "59"):
        assert name in dualdask.dcs(dualdask.read("t.h5ad"), include=[name]).subgraphs[0].nodes
    assert command("communities", "t.h5ad", "-o", "a", "--report", "a.html")[0] == 0
    assert command("communities", "t.h5ad", "--previous", "a", "-o", "b")[0] == 0
    assert command("export", "b", "b.graphml")[0] == command("verify", "b")[0] == 0
    assert set(pd.read_parquet("b/labels.parquet").node) == set(NUMBERS)


def test_verify_still_wants_such_names_in_order():
    cells = tissue(SIZE, NUMBERS)
    result = dualdask.dcs(dualdask.read(cells))
    result.subgraphs[0].nodes.reverse()
    assert "sorted and distinct" in str(dualdask.verify(result, cells))


BOTH = [("p", SPACE), ("c", EXPRESSION)]


@pytest.mark.parametrize(
    ("line", "read"),
    [
        *((f"{name} t.h5ad", BOTH) for name in ("communities", "modules", "dcs")),
        ("align t.h5ad --delta 2", BOTH),
        ("iwds t.h5ad --top 2", BOTH),
        ("dual-dc t.h5ad -k 1 --min-weight 0.1", BOTH),
        ("densest t.h5ad", BOTH[1:]),
        ("bff t.h5ad --objective mm", BOTH[1:]),
        ("densest t.h5ad --sheet obsp/other", [("c", "other")]),
        ("communities t.h5ad --sheet other", [("p", "other")]),
        ("dcs t.h5ad --sheet other", [("p", "other"), ("c", "other")]),
        ("communities t.h5ad --physical-sheet other", [("p", "other"), BOTH[1]]),
        ("dcs t.h5ad --conceptual-sheet other", [BOTH[0], ("c", "other")]),
    ],
)
def test_a_file_alone_serves_a_command_its_check_and_its_rerun(cells, command, line, read):
    status, said, complained = command(*line.split(), "-o", "answer", "--json")
    assert (status, "Warning" in complained) == (0, False), complained
    assert sheets(answer := json.loads(said)) == read
    assert command("verify", "answer")[0] == command("verify", "answer", "t.h5ad")[0] == 0
    _, *words = shlex.split(command_of(dualdask.load_result("answer")))
    again = json.loads(command(*words, "--json")[1])
    assert (sheets(again), again["subgraphs"]) == (read, answer["subgraphs"])


@pytest.mark.parametrize("name", ["t.h5ad", "edges.txt"])
def test_a_named_pipe_is_read_once(cells, tmp_path, name):
    (tmp_path / "edges.txt").write_text("a b\nb c\nc a\n")
    os.mkfifo("pipe")
    content = (tmp_path / name).read_bytes()
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[content], daemon=True).start()
    subprocess.run([sys.executable, "-m", "dualdask", "info", "pipe"], check=True, timeout=60)


def test_prepare_info_and_convert(cells, command):
    assert command("prepare", "t.h5ad", "-o", "network", "--min-weight", 0.1)[0] == 0
    assert sheets(json.loads(command("dcs", "network", "--json")[1])) == BOTH
    for report in (
        json.loads(command("info", "t.h5ad", "--json")[1]),
        dualdask.info(cells).to_dict(),
    ):
        assert [table["sheet"] for table in report["tables"]] == [SPACE, EXPRESSION]
    written = dualdask.convert(cells, "edges.parquet").to_dict()["output"]
    assert written["edges"] == len(expected(cells, EXPRESSION))


@pytest.mark.parametrize("key", ["network", "physical"])
@pytest.mark.parametrize("cases", [1, 16])  # so many small ones are packed into tasks
def test_job_files(cells, tmp_path, key, cases):
    analyses = "".join(f'[[analysis]]\ncommand = "dcs"\nname = "a{at}"\n' for at in range(cases))
    job = f'format = 1\noutput = "out"\n[tables]\n{key} = "t.h5ad"\n{analyses}'
    (tmp_path / "job.toml").write_text(job)
    assert dualdask.run("job.toml").to_dict()["failed"] == 0
    assert sheets(dualdask.load_result("out/a0").to_dict()) == BOTH


@pytest.mark.parametrize(
    ("absent", "kept", "maker"), [(SPACE, EXPRESSION, "squidpy"), (EXPRESSION, SPACE, "scanpy")]
)
def test_a_file_with_one_graph(cells, command, absent, kept, maker):
    del cells.obsp[absent]
    cells.write_h5ad("t.h5ad")
    with pytest.warns(InputWarning, match=maker):
        result = dualdask.communities(dualdask.read("t.h5ad"))
    assert sheets(result.to_dict()) == [("p", kept)]
    assert maker in result.input["warnings"][0]
    assert dualdask.verify(result)
    status, _, complained = command("dcs", "t.h5ad")
    assert status
    assert maker in complained


def test_no_graph_or_an_unknown_one(cells):
    with pytest.raises(InputError, match=r"no 'typo' in obsp. Choose with `sheet` among: .*other"):
        dualdask.read(EdgeTable("t.h5ad", sheet="typo"))
    del cells.obsp
    cells.write_h5ad("t.h5ad")
    for source in (cells, "t.h5ad"):
        with pytest.raises(InputError, match=r"squidpy.*scanpy"):
            dualdask.read(source)


def test_distances_as_weights_get_a_warning(cells):
    cells.obsp["distances"] = cells.obsp[EXPRESSION]
    with pytest.warns(InputWarning, match="farthest"):
        dualdask.read(cells, EdgeTable(cells, sheet="distances"))


@pytest.mark.parametrize(("name", "cure"), [("cell0", "obs_names_make_unique"), ("", "cell 6 has")])
def test_a_repeated_or_empty_name_is_refused(cells, name, cure):
    cells.obs.index = [name if at == 5 else own for at, own in enumerate(cells.obs_names)]
    cells.write_h5ad("t.h5ad")
    for source in (cells, "t.h5ad"):
        with pytest.raises(InputError, match=cure):
            dualdask.read(source)


@pytest.mark.parametrize(
    ("path", "change", "said"),
    [
        (f"obsp/{SPACE}/indices", lambda old: old + SIZE, "damaged"),
        (f"obsp/{SPACE}/indices", lambda old: old / 2, "damaged"),
        (f"obsp/{SPACE}/indptr", lambda old: old[::-1], "damaged"),
        (f"obsp/{SPACE}/data", lambda old: old[:-1], "damaged"),
        (f"obsp/{SPACE}/data", lambda old: old * 1j, "real numbers"),
        (f"obsp/{SPACE}/data", lambda _: h5py.ExternalLink("other.h5", "data"), "only a link"),
        ("obs/_index", lambda old: old[:-1], "has 59 cells"),
        ("obs", lambda _: np.zeros(3), "before version 0.7"),
        ("mod", lambda _: np.zeros(3), "no AnnData"),
    ],
)
def test_a_damaged_file_is_refused(cells, path, change, said):
    with h5py.File("t.h5ad", "r+") as file:
        old = file.pop(path, None)
        file[path] = change(old[()] if isinstance(old, h5py.Dataset) else None)
    with pytest.raises(InputError, match=f"t.h5ad: .*{said}"):
        dualdask.read("t.h5ad")


def test_a_file_that_is_cut_short(cells, tmp_path):
    (tmp_path / "cut.h5ad").write_bytes((tmp_path / "t.h5ad").read_bytes()[:5000])
    with pytest.raises(InputError, match=r"cut\.h5ad: is damaged or cut short"):
        dualdask.read("cut.h5ad")


def test_h5py_is_needed_and_anndata_is_not(cells, monkeypatch):
    code = "import dualdask, sys; dualdask.read('t.h5ad'); assert 'anndata' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="pip install h5py"):
        dualdask.read("t.h5ad")

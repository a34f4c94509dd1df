import inspect
import json
import socket
import subprocess
import sys
import time

import pytest

import dualdask
from dualdask.annotations.options import EnrichOptions
from dualdask.cli import progress as status
from dualdask.io.table_options import TableOptions
from dualdask.parameters import Real, Whole, declared
from dualdask.preprocessing.demo_network import write_demo_network
from dualdask.preprocessing.similarity.options import Options as SimilarityOptions
from dualdask.results.registry import algorithm_names, usage_of

TREES = ["alder", "ash", "beech", "birch", "elm", "larch", "maple", "oak", "rowan"]


@pytest.fixture
def tables(tmp_path):
    return write_demo_network(tmp_path)


def process(*args, code=None):
    start = ["-c", code] if code else ["-m", "dualdask"]
    command = [sys.executable, *start, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, start_new_session=True)


def test_the_demo_explains_why_the_densest_group_loses(command):
    code, out, _ = command("demo")
    assert code == 0
    assert out.index("k = 1: 12 pages") < out.rindex("heron") < out.index("k = 2 to 4: 9 pages")
    assert "one lost link splits it" in out
    assert out.index(", ".join(TREES)) < out.index("Dual-DC")


def test_the_summary(command, tables):
    code, out, _ = command("dual-dc", *tables, "-k", 3)
    assert code == 0
    for phrase in (
        "Read 38 nodes",
        "79 edges",
        "source and target",
        "degree 6",
        ", ".join(TREES),
        "exact",
    ):
        assert phrase in out


def test_json_is_alone_on_standard_output(command, tables, tmp_path):
    code, out, err = command("dual-dc", *tables, "-k", 3, "--json", "-o", tmp_path / "out")
    assert (code, json.loads(out)["subgraphs"][0]["nodes"]) == (0, TREES)
    assert json.loads(out) == dualdask.load_result(tmp_path / "out").to_dict()
    assert "Saved in" in err


@pytest.mark.parametrize(
    ("flags", "phrases"),
    [
        (["-k", 9], ["No set is 9-edge-connected", "highest possible k is 6"]),
        (["-k", "5-9"], ["2 values of k", "highest possible k is 6"]),
        (["-k", 5, "--min-degree", 4], ["k is 4", "--min-degree is 2"]),
    ],
)
def test_no_solution_says_what_would_give_one(command, tables, flags, phrases):
    code, out, _ = command("dual-dc", *tables, *flags)
    assert code == 0
    assert all(phrase in " ".join(out.split()) for phrase in phrases)


def test_options_for_one_role_win(command, tmp_path):
    path = tmp_path / "both.csv"
    path.write_text("a,b,w,kind,year\n1,2,5,p,1\n2,3,5,p,1\n1,2,4,c,1\n2,3,1,c,1\n1,3,9,c,2\n")
    flags = "--columns a,b,w --where year=1 --where kind=p --conceptual-where kind=c --min-weight 2"
    _, out, _ = command("dual-dc", path, path, "-k", 1, "--json", *flags.split())
    answer = json.loads(out)
    assert [(t["edges"], t["filtered"]) for t in answer["input"]["tables"]] == [(2, 3), (1, 4)]
    assert (answer["subgraphs"][0]["nodes"], answer["subgraphs"][0]["density"]) == ([1, 2], 2)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ([], "Missing option '-k'"),
        (["-k", "zero"], "'zero'"),
        (["-k", 1, "--where", "layer"], "COLUMN=VALUE"),
        (["-k", 1, "--workers", 2, "--scheduler", "tcp://127.0.0.1:1"], "one of them"),
        (["-k", 1, "--task-edges", 0], "--task-edges"),
        (["-k", 1, "missing.csv"], "missing.csv: no such file"),
    ],
)
def test_bad_input_exits_with_2(command, tables, flags, phrase):
    code, out, err = command("dual-dc", *tables, *flags)
    assert (code, out) == (2, "")
    assert phrase in err
    assert "Traceback" not in err


def test_the_output_folder_is_checked_before_the_work(command, tables, tmp_path, computes):
    code, _, err = command("dual-dc", *tables, "-k", 1, "-o", tmp_path, "--overwrite")
    assert (code, computes) == (2, [])
    assert "not a saved answer" in err


@pytest.mark.parametrize(("fault", "expected"), [(KeyError("x"), 1), (KeyboardInterrupt(), 130)])
def test_failures_and_interruptions(command, tables, monkeypatch, fault, expected):
    def fail(*_):
        raise fault

    monkeypatch.setattr("dualdask.algorithms.dual_dc.in_rounds.search", fail)
    code, _, err = command("dual-dc", *tables, "-k", 1)
    assert (code, "Traceback" in err) == (expected, False)
    assert ("Traceback" in command("dual-dc", *tables, "-k", 1, "--debug")[2]) == (expected == 1)


def test_warnings_and_progress_go_to_standard_error(command, tmp_path, monkeypatch):
    from dualdask.algorithms.dual_dc import in_task

    search = in_task.search
    monkeypatch.setattr(status, "_LOG_SECONDS", 0.01)
    monkeypatch.setattr(in_task, "search", lambda *args: time.sleep(0.3) or search(*args))
    path = tmp_path / "genes.csv"
    path.write_text("2-Sep,TP53\n")
    _, out, err = command("dual-dc", path, path, "-k", 1, "--json")
    assert json.loads(out)["subgraphs"]
    assert "Warning: 1 id may have been rewritten" in err
    assert "] Searching the components" in err


def test_workers_give_the_same_answer(command, tables, process_cluster):
    args = ("dual-dc", *tables, "-k", "all", "--json", "--task-edges", 40)
    expected = json.loads(command(*args)[1])["subgraphs"]
    for flags in (("--workers", 2), ("--scheduler", process_cluster.scheduler.address)):
        done = process(*args, *flags)
        answer = json.loads(done.stdout)
        assert (done.returncode, answer["subgraphs"]) == (0, expected)
        assert answer["execution"]["workers"] == 2
        assert answer["execution"]["rounds"] > 0


def test_ctrl_c_stops_the_workers_without_a_traceback(tables):
    code = (
        "import os, signal, time, dualdask, dualdask.cli.main as m;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "dualdask.dual_dc = lambda *_, **__: (os.killpg(0, signal.SIGINT), time.sleep(60)); m.run()"
    )
    done = process("dual-dc", *tables, "-k", 1, "--workers", 1, code=code)
    assert (done.returncode, done.stdout) == (130, "")
    assert "Traceback" not in done.stderr


def test_an_unreachable_scheduler_exits_with_1(tables):
    code = "import dualdask.runtime.cluster as c; c._CONNECT_SECONDS = 1; import dualdask.cli.main"
    code += "; dualdask.cli.main.run()"
    with socket.socket() as held:  # bound and not listening
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        done = process("dual-dc", *tables, "-k", 1, "--scheduler", address, code=code)
    assert done.returncode == 1
    assert address in done.stderr
    assert "Traceback" not in done.stderr


def test_slow_imports_happen_only_where_they_are_needed(tables, tmp_path):
    code = "import sys, dualdask.cli.main as m; m.main(sys.argv[1:]); print(*sys.modules)"
    assert not {"numpy", "dask"} & set(process("--help", code=code).stdout.split())
    text = tmp_path / "edges.csv"
    text.write_text("source,target,kind\noak,elm,1\n")
    args = ("dual-dc", text, tables[1], "-k", 1, "--physical-where", "kind=1", "-o", tmp_path / "o")
    modules = set(process(*args, code=code).stdout.split())
    assert "numba" in modules
    assert not {"pandas", "distributed"} & modules


@pytest.mark.parametrize("name", algorithm_names())
def test_each_declared_number_is_refused_alike_by_command_function_and_job(
    name, tables, command, tmp_path
):
    usage = usage_of(name)
    needed = {"k": 1, "delta": 1, "top": 1, "min_density": 1, "min_size": 3, "objective": "mm"}
    needed = {key: needed[key] for key, parameter in usage.declared.items() if parameter.required}
    sources = tables if usage.physical == "needed" else tables[1:]
    for key, parameter in usage.declared.items():
        assert parameter.help.split()[0] in command(name, "--help")[1]
        if not isinstance(parameter, Whole | Real):
            continue
        asked = needed | {key: int(parameter.least) - 1}
        flags = [f"{usage.declared[k].option.for_command()}={v}" for k, v in asked.items()]
        status, _, complaint = command(name, *sources, *(f.replace("-k=", "-k") for f in flags))
        assert status == 2
        assert complaint.startswith(f"Error: {parameter.option.for_command()} is a")
        with pytest.raises(dualdask.InputError, match=f"^`{key}` is a") as raised:
            getattr(dualdask, name.replace("-", "_"))(dualdask.read(*tables), **asked)
        entries = {"command": name, "physical": str(tables[0]), "conceptual": str(tables[1])}
        if usage.physical == "unused":
            del entries["physical"]
        lines = [f"{k} = {json.dumps(v)}" for k, v in (entries | asked).items()]
        (tmp_path / "job.toml").write_text("\n".join(["format = 1", "[[analysis]]", *lines]))
        [case] = dualdask.run(tmp_path / "job.toml", output=tmp_path / key).to_dict()["cases"]
        assert case["error"] == str(raised.value)


@pytest.mark.parametrize(
    ("declaration", "function"),
    [(TableOptions, "EdgeTable"), (SimilarityOptions, "similarity"), (EnrichOptions, "enrich")],
)
def test_a_signature_has_the_declared_defaults(declaration, function):
    arguments = inspect.signature(getattr(dualdask, function)).parameters
    for name, parameter in declared(declaration).items():
        default = inspect.Parameter.empty if parameter.required else parameter.default
        assert arguments[name].default == default

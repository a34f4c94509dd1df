"""Job files: sweeps, reruns, failures and refusals."""

import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import dualdask
from dualdask.batch import sweep
from paths import ROOT, SAVED

JOBS = ROOT / "jobs"
TOP = """format = 1
output = "out"
[tables]
physical = "data/links.csv"
conceptual = "data/resemblance.csv"
"""
SIZES = '[[analysis]]\ncommand = "dcs"\nmethod = "gnd"\nsize = {}\n'


@pytest.fixture
def run(command, tmp_path):
    shutil.copytree(JOBS / "data", tmp_path / "data")

    def run(text, *flags):
        (tmp_path / "job.toml").write_text(text)
        code, out, err = command("run", tmp_path / "job.toml", "--json", *flags)
        return code, json.loads(out) if out else " ".join(err.split())

    return run


@pytest.fixture(params=[1, 99], ids=["packed", "one by one"])
def packed_or_not(request, monkeypatch):
    monkeypatch.setattr(sweep, "_FEWEST_PACKED", request.param)


@pytest.mark.parametrize(
    "job", [*JOBS.glob("*.toml"), SAVED / "job-format-1.toml"], ids=lambda p: p.name
)
def test_each_example_runs(run, tmp_path, process_cluster, job):
    for group in ("td", "asd"):
        (tmp_path / "brains" / group).mkdir(parents=True)
        for subject in range(4):
            np.savetxt(tmp_path / f"brains/{group}/{subject}.txt", np.ones((16, 16)), "%d")
    flags = ["--scheduler", process_cluster.scheduler.address] * ("workers" in job.read_text())
    code, report = run(job.read_text(), *flags)
    assert (code, report["failed"]) == (0, 0)
    assert any(case["sets"] for case in report["cases"])
    assert pd.read_csv(report["summary"]).case.tolist() == [
        case["case"] for case in report["cases"]
    ]
    assert job.stem != "brain-study" or len(report["cases"]) == 4 * 3 + 4 * 4


def test_a_sweep_gives_the_answers_of_single_calls_and_reads_once(
    run, tmp_path, packed_or_not, monkeypatch
):
    from dualdask.io.formats.edge_lists.parser import ColumnParser

    parsed, parse = [], ColumnParser.parse
    monkeypatch.setattr(ColumnParser, "parse", lambda *args: parsed.append(1) or parse(*args))
    _, report = run(
        TOP + SIZES.format([4, 5, 6]) + '[[analysis]]\ncommand = "dual-dc"\nk = [1, "2-3"]'
    )
    assert len(parsed) == 2
    network = dualdask.read(tmp_path / "data/links.csv", tmp_path / "data/resemblance.csv")
    expected = {f"dcs/size={n}": dualdask.dcs(network, method="gnd", size=n) for n in (4, 5, 6)}
    expected |= {f"dual-dc/k={k}": dualdask.dual_dc(network, k) for k in (1, "2-3")}
    assert [case["case"] for case in report["cases"]] == list(expected)
    for case, result in zip(report["cases"], expected.values(), strict=True):
        saved = dualdask.load_result(tmp_path / "out" / case["case"])
        assert (saved.subgraphs, saved.input) == (result.subgraphs, result.input)
        assert case["density"] == result.subgraphs[0].density


def test_small_cases_are_packed(run, computes):
    run(TOP + '[[analysis]]\ncommand = "dual-dc"\nsave = false\nk = ' + str(list(range(1, 200))))
    assert len(computes) < 12


def test_a_rerun_skips_what_is_finished_and_sees_changes(run, tmp_path):
    def skipped(sizes, top=TOP):
        return run(top + SIZES.format(sizes))[1]["skipped"]

    assert [skipped([4, 5]), skipped([4, 5]), skipped([4, 5, 6])] == [0, 2, 2]
    shutil.rmtree(tmp_path / "out/dcs/size=5")
    assert skipped([4, 5, 6]) == 2
    os.utime(tmp_path / "data/links.csv", (1, 1))
    assert skipped([4, 5, 6]) == 0
    assert (
        skipped(
            [4, 5],
            TOP.replace(
                '"data/resemblance.csv"', '{source = "data/resemblance.csv", unweighted = true}'
            ),
        )
        == 0
    )
    assert skipped([4, 5]) == 0


def answers_in(folder):
    return sorted(str(path.parent.relative_to(folder)) for path in folder.rglob("result.json"))


def test_an_analysis_holds_only_its_cases_and_no_answer_is_lost(run, tmp_path):
    out = tmp_path / "out"
    run(TOP + '[[analysis]]\ncommand = "densest"')
    steps = [([4, 5], 0, ["dcs/size=4", "dcs/size=5"]), (4, 2, ["dcs"]), (5, 0, ["dcs"])]
    for sizes, outdated, kept in [*steps, ([5, 999], 1, ["dcs/size=5"]), (5, 1, ["dcs"])]:
        assert run(TOP + SIZES.format(sizes))[1]["outdated"] == outdated
        assert [name for name in answers_in(out) if name[0] != "_"] == [*kept, "densest"]
    assert run(TOP + SIZES.format(999))[1]["outdated"] == 1
    run(TOP + SIZES.format(4))
    (out / "dcs/plots").mkdir()
    (out / "dcs/plots/notes.txt").write_text("mine")
    assert run(TOP + SIZES.format(6))[0] == 0
    [notes] = (out / "_outdated").rglob("notes.txt")
    assert dualdask.load_result(notes.parents[1]).subgraphs[0].size == 4
    assert len(answers_in(out / "_outdated")) == 6
    (out / "dcs/edges.parquet").unlink()
    assert run(TOP + SIZES.format(6))[1]["skipped"] == 0


@pytest.mark.parametrize("each", ["sub/*/net", "sub/**/net"])
def test_a_match_is_one_table_and_keeps_its_name(run, tmp_path, each):
    def add(subject):
        (folder := tmp_path / "sub" / subject / "net").mkdir(parents=True)
        (folder / "0.txt").write_text("1 2\n2 3\n")
        (folder / "1.txt").write_text("1 3\n")

    job = f'{TOP}[[analysis]]\ncommand = "densest"\nconceptual = {{each = "{each}"}}'
    job = job.replace('physical = "data/links.csv"', "")
    for subject in ("b c", "b_c", "北京"):
        add(subject)
    before = [case["case"] for case in run(job)[1]["cases"]]
    assert (len(set(before)), before[-1]) == (3, "densest/北京_net")
    add("a")
    (tmp_path / "sub/z").mkdir()
    (tmp_path / "sub/z/net").symlink_to("nowhere")
    _, report = run(job)
    assert (report["skipped"], report["failed"]) == (3, 1)
    assert [case.get("density") for case in report["cases"]] == [1, 1, 1, None, 1]


def test_a_job_does_not_read_its_own_output(run):
    job = 'format = 1\noutput = "data/out"\n[[analysis]]\ncommand = "densest"\nconceptual = '
    first, second = (run(job + '{each = "data"}')[1] for _ in range(2))
    assert len(first["cases"]) == second["skipped"] == len(second["cases"])
    for source in ('"data"', '"data/out/densest/mine.csv"', '{each = "data/out/*"}'):
        assert "which the job reads" in run(job + source)[1]


def test_a_folder_may_be_named_like_a_glob(tmp_path, monkeypatch):
    shutil.copytree(JOBS / "data", tmp_path / "a[1]/data")
    job = 'format = 1\noutput = "out"\n[[analysis]]\ncommand = "densest"\nconceptual = "data/l*"'
    (tmp_path / "a[1]/job.toml").write_text(job)
    monkeypatch.chdir(tmp_path)
    assert dualdask.run("a[1]/job.toml").to_dict()["failed"] == 0
    assert dualdask.verify("a[1]/out/densest").to_dict()["ok"]
    with pytest.raises(dualdask.InputError, match="at least 1"):
        dualdask.run("a[1]/job.toml", workers=0, output="other")


def test_a_script_needs_no_main_guard(run, tmp_path):
    (tmp_path / "job.toml").write_text(TOP + SIZES.format(4))
    (tmp_path / "script.py").write_text(
        "import dualdask\nprint(dualdask.run('job.toml', workers=1).to_dict()['failed'])"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"0"], done.stderr


def test_a_bad_case_or_file_loses_no_other(run, command, tmp_path, packed_or_not):
    (tmp_path / "data/=bad.csv").write_text("a,b,1\nb,c,2\nc,d,-1\n")
    job = (
        TOP
        + SIZES.format([4, 999])
        + '[[analysis]]\ncommand = "densest"\nconceptual = {each = "data/*"}'
    )
    code, report = run(job)
    errors = [case.get("error", "") for case in report["cases"]]
    assert (code, report["failed"], len(errors)) == (1, 2, 5)
    assert "Lower `size`" in errors[1]
    assert "=bad.csv, line 3" in errors[2]
    said = command("run", tmp_path / "job.toml")[1]
    assert "5 cases: 0 ran, 3 finished before, 2 failed" in said


def test_an_interrupted_job_keeps_what_it_finished(run, monkeypatch):
    def interrupted(network, *, size, **options):
        if size == 6:
            raise KeyboardInterrupt
        return dualdask.dcs(network, size=size, **options)

    with monkeypatch.context() as patch:
        patch.setattr(sweep, "algorithm_named", lambda _: SimpleNamespace(function=interrupted))
        assert run(TOP + SIZES.format([4, 5, 6]))[0] == 130
    assert run(TOP + SIZES.format([4, 5, 6]))[1]["skipped"] == 2


def test_text_stays_text_in_the_summary(run, tmp_path):
    run(TOP + '[[analysis]]\ncommand = "dcs"\ninclude = [["=1+1"], ["../../x"]]')
    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert summary.include.tolist() == ["'=1+1", "../../x"]
    assert all(name.count("/") == 1 for name in summary.case)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (TOP + '[[analysis]]\ncommand = "dcs"\nsise = 4', "unknown key 'sise'. Did you mean size?"),
        (TOP + '[[analysis]]\ncommand = "dualdc"', "Did you mean dual-dc?"),
        (TOP + '[[analysis]]\ncommand = "dual-dc"', "needs a value for: k"),
        (TOP + "[cluster]\nworker = 2\n" + SIZES.format(4), "Did you mean workers?"),
        (TOP + SIZES.format(4) * 2, "two analyses are called 'dcs'"),
        (TOP + SIZES.format(4) + 'name = "../up"', "only letters"),
        (
            TOP + SIZES.format(4) + 'physical = {source = "x", colums = "a,b"}',
            "Did you mean columns?",
        ),
        (TOP + '[[analysis]]\ncommand = "align"\ndelta = 1\nconnect = "no"', "true or false"),
        (TOP + SIZES.format([]), "is empty"),
        (TOP + "[cluster]\nworkers = 0\n" + SIZES.format(4), "`workers` is a whole number"),
        (TOP + SIZES.format(4) + "physical = 3", "physical must be text in quotes or a section"),
        (TOP + SIZES.format(4) + 'physical = {source = "x", header = "no"}', "true or false"),
        (TOP + SIZES.format(4) + 'name = "_finished"', "only letters"),
        (TOP + SIZES.format(4) + 'physical = {each = "none/*"}', "matches no table"),
        (
            TOP
            + SIZES.format(4)
            + 'physical = {each = "data/l*"}\nconceptual = {each = "data/l*"}',
            "has no case",
        ),
        (TOP, "needs a section [[analysis]]"),
        (TOP.replace("= 1", "= 2"), "Upgrade"),
        (TOP.replace("format = 1", ""), "format = 1"),
        (TOP.replace('"out"', '"data"') + SIZES.format(4), "not the output of a job"),
        ("format = ", "is not TOML"),
    ],
    ids=lambda text: text[-24:],
)
def test_refusals(run, text, phrase):
    code, said = run(text)
    assert code == 2
    assert phrase in said


def test_the_sample_of_a_jobs_records_opens(tmp_path):
    from dualdask.batch.output import JobOutput

    shutil.copytree(SAVED / "job-records", tmp_path / "out")
    assert JobOutput(str(tmp_path / "out"))._records["dcs/method=gnd"]["figures"]["sets"] == 1


def test_a_table_that_a_command_ignores_is_not_listed(run, command, tmp_path):
    bff = '[[analysis]]\ncommand = "bff"\nobjective = "mm"\n'
    for own, warned in (("", False), ('physical = "data/links.csv"', True)):
        [case] = run(TOP + bff + own)[1]["cases"]
        assert "physical" not in case
        assert ("no use for its physical" in command("run", tmp_path / "job.toml")[2]) == warned

"""The manual's examples run, its links lead somewhere, and it names the whole interface."""

import inspect
import re
import shlex
import shutil

import pandas as pd
import pytest

import dualdask
import manual_files
from dualdask.cli.main import commands
from paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NEEDS_A_CLUSTER_OR_MINUTES = ("tls://", "--scale 23")
DUMP = ROOT / "docs/tutorials/dump.md"
GENES = ROOT / "docs/tutorials/genes.md"
IN_ORDER = (DUMP, GENES)  # each of their blocks needs the files of those before


def blocks(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        if page not in IN_ORDER
        for number, block in enumerate(re.findall(f"(?s)```{language}\n(.*?)```", page.read_text()))
        if language == "toml" or re.search(r"(?m)^dualdask |dualdask\.\w+\(", block)
    ]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    manual_files.write_all(tmp_path)
    shutil.copytree(ROOT / "jobs/data", tmp_path / "jobs/data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("block", blocks("sh"))
def test_commands(block, folder, command):
    for line in re.findall(r"(?m)^dualdask (.*)", block.replace("\\\n", "")):
        local = line.replace("s3://bucket/", "").replace("--workers 4", "")
        name, *args = shlex.split(local, comments=True)
        if any(mark in line for mark in NEEDS_A_CLUSTER_OR_MINUTES):
            commands.get_command(None, name).make_context(name, args)  # raises at an unknown flag
            continue
        if "-o" in args and (output := folder / args[args.index("-o") + 1]).is_file():
            output.unlink()
        status, said, complained = command(name, *args)
        assert (status, bool(said), "Warning" in complained) == (0, True, False), complained


def follow(page, folder, command):
    names = {}
    for language, block in re.findall(r"(?s)```(sh|python)\n(.*?)```", page.read_text()):
        if language == "sh":
            test_commands(block, folder, command)
        else:
            exec(block, names)


def test_the_gene_tutorial_from_start_to_end(folder, command):
    follow(GENES, folder, command)
    columns = re.search(r"(?m)^\| (label .*) \|", GENES.read_text())[1].split(" | ")
    assert list(pd.read_csv("modules.csv")) == columns


def test_the_dump_tutorial_from_start_to_end(folder, command):
    follow(DUMP, folder, command)
    joined = pd.read_parquet("labelled")
    assert len(joined) == 20_000
    assert joined.groupby("label").group.agg(lambda own: own.value_counts().max()).sum() > 19_000
    assert dualdask.load_result("tuesday-answer").summary["changes"]["nodes_kept"] > 19_000


@pytest.fixture
def returned(monkeypatch):
    """The values that the public functions return."""
    values = []

    def recording(function):
        def call(*args, **options):
            values.append(function(*args, **options))
            return values[-1]

        return call

    for name in dualdask.__all__:
        if inspect.isfunction(function := getattr(dualdask, name)):
            monkeypatch.setitem(vars(dualdask), name, recording(function))
    return values


@pytest.mark.parametrize("block", blocks("python"))
def test_programs_give_answers_that_hold(block, folder, returned, request):
    names = {"dualdask": dualdask, "network": dualdask.read("physical", "conceptual")}
    if "tcp://host:8786" in block:
        address = request.getfixturevalue("process_cluster").scheduler.address
        block = block.replace("tcp://host:8786", address).replace("/data/", f"{folder}/")
    (folder / "similar.parquet").unlink()
    returned.clear()
    exec(block, names)
    assert returned
    for value in list(returned):
        if isinstance(value, dualdask.Result):
            assert value.subgraphs
            assert dualdask.verify(value)
        elif isinstance(value, dualdask.Network):
            assert re.search(r"[1-9][\d,]* (physical|conceptual) edges", repr(value))
        elif isinstance(value, dualdask.Report):
            written = value.to_dict()["output"]
            assert len(pd.read_parquet(written["path"])) == written["edges"] > 0
        else:
            assert len(value)


@pytest.mark.parametrize("block", blocks("toml"))
def test_job_files(block, folder):
    (folder / "job.toml").write_text(block.replace("workers = 4", ""))
    report = dualdask.run("job.toml").to_dict()
    assert (len(report["cases"]), report["failed"]) == (5, 0)


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "benchmarks/README.md"], ids=lambda page: page.stem
)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_page_command_flag_and_public_name_is_in_the_manual():
    text = "".join(page.read_text() for page in PAGES)
    flags = {
        max(option.opts[:2], key=lambda flag: flag in text)
        for command in (commands.get_command(None, name) for name in commands.list_commands(None))
        for option in command.params
        if option.param_type_name == "option" and not option.hidden
    }
    names = {*commands.list_commands(None), *dualdask.__all__, *(page.name for page in PAGES[1:])}
    assert {
        n for n in dualdask.__all__ if f".{n}\n" not in (ROOT / "docs/python.md").read_text()
    } == {"__version__"}
    assert {name for name in flags | names if name not in text} == set()

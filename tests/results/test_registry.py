"""A new algorithm needs only its declaration."""

import inspect
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated, TypedDict

import numpy as np
import pytest

import dualdask
from dualdask.algorithms.finishing import make_result
from dualdask.checks.from_tables.member_graphs import Fault
from dualdask.checks.in_run.claims import Claim
from dualdask.checks.in_run.sets import check_sets
from dualdask.graph.network import partitioned
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.parameters import Whole
from dualdask.results import registry
from dualdask.results.summary.layout import sets
from dualdask.results.usage import Usage


class Parameters(TypedDict):
    count: Annotated[int, Whole(least=2, required=True, help="How many hubs.")]


class Summary(TypedDict):
    lowest_degree: int


USAGE = Usage(
    name="hubs",
    short_help="The nodes of highest degree.",
    help="Find the N nodes of CONCEPTUAL that have the most edges.",
    parameters=Parameters,
    physical="unused",
)


def hubs(network, count):
    asked = USAGE.checked(locals())
    started, whole = time.perf_counter(), partitioned(network)
    nodes = np.sort(np.argsort(-whole.degrees[0], kind="stable")[:count])
    checked = check_sets(Rounds(whole), [Claim(NodeSets.one(nodes))])
    summary = Summary(lowest_degree=int(whole.degrees[0, nodes].min()))
    return make_result(HUBS, checked, asked, summary, started=started, optimal=True)


def describe(answer):
    yield f"Found the hubs of degree {answer.summary['lowest_degree']} and more"
    yield from sets(answer)


def verify(answer, graphs):
    if [found.size for found in answer.subgraphs] != [answer.parameters["count"]]:
        yield Fault("it does not have as many hubs as were asked for")


HUBS = registry.Algorithm(
    usage=USAGE,
    title="The nodes of highest degree",
    function=hubs,
    summary=Summary,
    describe=describe,
    verify=verify,
)


def test_a_toy_algorithm_is_a_full_member(tmp_path, monkeypatch, command):
    monkeypatch.setattr(registry, "_registry", dict(registry._registry))
    registry.register("hubs", HUBS)
    monkeypatch.chdir(tmp_path)
    Path("e.txt").write_text("a b\na c\na d\nb c\nb e\n")
    Path("job.toml").write_text(
        'format = 1\n[[analysis]]\ncommand = "hubs"\nconceptual = "e.txt"\ncount = [2, 3]'
    )
    assert dualdask.run("job.toml", output="out")
    result = dualdask.load_result("out/hubs/count=2")
    assert result.subgraphs[0].nodes == ["a", "b"]
    assert "hubs of degree 3" in str(result)
    assert dualdask.verify("out/hubs/count=3")
    assert "as many hubs" in str(dualdask.verify(replace(result, parameters={"count": 3})))
    assert "not as dualdask writes" in str(dualdask.verify(replace(result, summary={})))
    for name in ("a.csv", "a.gmt", "a.graphml", "a.html"):
        dualdask.export(result, name)
    assert Path("a.gmt").read_text().split()[0] == "hubs_1"
    page = Path("a.html").read_text()
    assert "The nodes of highest degree" in page
    assert "dualdask hubs e.txt --count=2" in page
    assert "hubs of degree 3" in command("hubs", "e.txt", "--count", 2)[1]
    assert "How many hubs." in command("hubs", "--help")[1]
    assert "--count is a whole number of at least 2" in command("hubs", "none", "--count", 1)[2]


def test_no_algorithm_without_a_verifier_and_no_name_twice():
    with pytest.raises(TypeError, match="needs a verifier"):
        replace(HUBS, verify=None)
    for function in (lambda network: 0, lambda network, count=3: 0, lambda network, count, more: 0):
        with pytest.raises(TypeError, match="must take what is declared"):
            replace(HUBS, function=function)
    with pytest.raises(ValueError, match="already registered"):
        registry.register("dcs", HUBS)


def test_help_loads_no_algorithm():
    code = "import sys, dualdask.cli.main as m; m.main(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert [name for name in loaded if name.endswith(".api") or name in ("numpy", "msgspec")] == []


@pytest.mark.parametrize("name", [n for n in dualdask.__all__ if n.islower() and n[0] != "_"])
def test_every_public_function_has_a_full_docstring(name):
    function = getattr(dualdask, name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    sections = ["Parameters", "Raises", "Examples"]
    sections += ["Returns"] * (signature.return_annotation is not None)
    sections += ["References"] * (name.replace("_", "-") in registry.algorithm_names())
    assert [section for section in sections if f"\n{section}\n---" not in text] == []
    lines = text.partition("Parameters\n")[2].splitlines()
    described = {word.strip("*,") for line in lines if line[:1] != " " for word in line.split()}
    assert set(signature.parameters) <= described


def test_errors_name_parameters_in_python_and_flags_on_the_command_line(command):
    with pytest.raises(dualdask.InputError, match=r"^`min_size` is a whole number"):
        dualdask.odes(dualdask.read(conceptual=np.ones((3, 3))), 1, 0)
    assert "--min-size is a whole" in command("odes", "x", "--min-density=1", "--min-size=0")[2]

"""Break each claim of a saved answer in turn. `verify` must find it, or name it as not checked.

The fields are walked, and not listed. So a new one fails here until a verifier deals with it.
"""

import ast
import contextlib
import functools
import io
import json
import math
import re
import shutil
import sys
from pathlib import Path

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dualdask
from dualdask.checks.from_tables import api
from dualdask.checks.from_tables.member_graphs import Fault
from dualdask.cli.main import main
from dualdask.graph.rounds import Rounds
from dualdask.results.registry import algorithm_named, algorithm_names
from false_claims import CHANGES, COMMON, OWN, QUESTIONS, put
from paths import ROOT

SEARCHING = ("peel", "strengths", "arcs_between", "neighbours", "component_labels")
READ_ALIKE = ("input", "execution", "format", "algorithm")  # so two answers stand for all
FOR_NULL = {
    "summary.cut_by": "limit",
    "parameters.exclude": {"source": "one.csv", "columns": [], "rows": 1, "matched": 1},
}
VERIFIERS = [
    *(ROOT / "dualdask/algorithms").glob("*/check_from_tables.py"),
    *(ROOT / "dualdask/checks/from_tables").glob("*.py"),
]


def write_tables(folder):
    shutil.copy(ROOT / "jobs/data/links.csv", folder / "p.csv")
    shutil.copy(ROOT / "jobs/data/resemblance.csv", folder / "c.csv")
    ring = list(nx.ring_of_cliques(4, 8).edges)
    first = (folder / "c.csv").read_text().splitlines()[1].split(",")[:2]
    tables = {
        "ring.csv": ring,
        "cliques.csv": [(u, v) for u, v in ring if u // 8 == v // 8],
        "path.csv": nx.path_graph(5).edges,
        "ends.csv": [(0, 4)],
        "same.csv": [(node, node) for node in range(5)],
        "one.csv": [first],
    }
    for name, edges in tables.items():
        (folder / name).write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in edges))
    found = dualdask.modules(dualdask.read(folder / "p.csv", folder / "c.csv"), balance=0.5)
    sets = [own.nodes for own in found.subgraphs]
    (folder / "names.tsv").write_text("".join(f"{node}\t{node.upper()}\n" for node in sets[0]))
    terms = [map(str.upper, sets[0]), *sets[1:]]
    lines = ("\t".join([f"T{at}", "a term", *nodes]) + "\n" for at, nodes in enumerate(terms))
    (folder / "terms.gmt").write_text("".join(lines))


class Bench:
    """Saves each answer once, verifies changed copies, and notes which lines found the faults."""

    def __init__(self, folder):
        self.folder, self.lines_that_failed, self._done = folder, set(), {}
        self._networks, self._lines_of = {}, {}
        write_tables(folder)

    def saved(self, name):
        if name == "communities continued":
            self.saved("communities")
        if not (self.folder / name).exists():
            with contextlib.chdir(self.folder), contextlib.redirect_stdout(io.StringIO()):
                assert main([*QUESTIONS[name].split(), "-o", name]) == 0
        return self.folder / name

    def fields(self, name):
        return json.loads((self.saved(name) / "result.json").read_text())

    def verify(self, name, change):
        """Return the report on a changed copy of an answer, or the error that refused it."""
        folder = self.folder / "changed"
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(self.saved(name), folder)
        for file, own in (change if isinstance(change, dict) else {"result.json": change}).items():
            if own is None:
                (folder / file).unlink()
            elif file == "result.json":
                own(fields := self.fields(name))
                (folder / file).write_text(json.dumps(fields))
            else:
                pq.write_table(own(pq.read_table(folder / file)), folder / file)
        self._lines_of.clear()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Fault, "__new__", self._noting(Fault.__new__))
            patch.setattr(api, "network_of", self._reading_once(api.network_of))
            for method in SEARCHING:  # which the import rule cannot see
                patch.delattr(Rounds, method)
            try:
                return dualdask.verify(folder)
            except dualdask.InputError as error:
                return error

    def finds(self, report, faults):
        """Whether the report has this fault, or one of these."""
        faults = [faults] if isinstance(faults, str) else faults
        if isinstance(report, dualdask.InputError):
            return any(fault in str(report) for fault in faults)
        said = [text for text in report.to_dict()["faults"] if any(f in text for f in faults)]
        for text, lines in self._lines_of.items():
            if any(own.endswith(f": {text}.") for own in said):
                self.lines_that_failed |= lines
        return bool(said) and not report

    def once(self, test, *args):
        """Keep a test's outcome, since the last test needs all of them."""
        if (test, args) not in self._done:
            self._done[test, args] = list(test(self, *args))
        return self._done[test, args]

    def require_none(self, test, *args):
        slipped = self.once(test, *args)
        assert not slipped, "\n".join(map(str, slipped))

    def _noting(self, new):
        def noted(cls, text, at=None):
            frame, lines = sys._getframe(), self._lines_of.setdefault(text, set())
            while frame := frame.f_back:
                lines.add((frame.f_code.co_filename, frame.f_lineno))
            return new(cls, text, at)

        return noted

    def _reading_once(self, network_of):
        def read(answer, *args):
            key = json.dumps([answer.algorithm, answer.input])
            if key not in self._networks:
                self._networks[key] = network_of(answer, *args)
            return self._networks[key]

        return read


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("claims"))


def changed(field, value):
    """Return another value of the same kind. A bound gets tighter, since a looser one is true."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, float):
        return value / 2 if 0 < value < math.inf else 0.5
    if isinstance(value, int):
        return value + 1000 if field == "subgraphs.nodes" else value + 1
    if isinstance(value, str):
        return value + "!"
    if isinstance(value, list):
        return ["!"]
    return {"!": ["!"]} if isinstance(value, dict) else FOR_NULL.get(field, 3)


def changes_of(value, field=""):
    """Yield each field with a changed copy of `value`. Of a list, the last item stands for all."""
    if isinstance(value, dict) and (value or field in ("parameters", "summary")):
        keys = list(value)[:1] if field == "annotations.names.nodes" else value
        for key in keys:
            for place, other in changes_of(value[key], f"{field}.{key}".lstrip(".")):
                yield place, value | {key: other}
    elif isinstance(value, list) and value:
        yield f"{field}[]", value[:-1]
        for place, other in changes_of(value[-1], field):
            yield place, [*value[:-1], other]
    else:
        yield field, changed(field, value)


def names(report, field):
    """Whether a report names this field, or one that holds it, in its data and in its words."""
    if isinstance(report, dualdask.InputError):
        return False
    printed = " ".join(str(report).partition("Not checked:")[2].split())
    # That the sets may not be the best excuses none of their figures.
    return any(
        re.match(rf"{re.escape(place)}($|\.|\[)", field) and own["claim"] in printed
        for own in report.to_dict()["not_checked"]
        for place in set(own["fields"]) - {"subgraphs"}
    )


def fields_that_slip(bench, name):
    answer = bench.fields(name)
    expected = COMMON | OWN[answer["algorithm"]]
    for field, other in changes_of(answer):
        if field.startswith(READ_ALIKE) and name not in ("dcs", "align"):
            continue
        if field.startswith("subgraphs") and name != answer["algorithm"]:
            continue  # an algorithm's first question has dealt with them
        report = bench.verify(name, functools.partial(dict.update, **other))
        is_found = bench.finds(report, expected.get(field, ()))
        is_refused = isinstance(report, dualdask.InputError) and f"$.{field}" in str(report)
        if not (is_found or is_refused or names(report, field)):
            yield field, " ".join(str(report).split())[:300]


def cells_changed(table):
    yield "a row", table.slice(1) if len(table) > 1 else pa.concat_tables([table, table])
    for at, column in enumerate(table.schema):
        values = table[at].to_pylist()
        values[0] = [] if isinstance(values[0], list) else changed("", values[0])
        yield column.name, table.set_column(at, column, pa.array(values, column.type))


def cells_that_slip(bench, name):
    for file in sorted(bench.saved(name).glob("*.parquet")):
        table = pq.read_table(file)
        if file.name == "certificate.parquet":
            continue  # it claims nothing: any amounts prove some bound
        for column, other in cells_changed(table) if len(table) else ():
            report = bench.verify(name, {file.name: lambda _, other=other: other})
            if not bench.finds(report, f"its {file.name} does not"):
                yield file.name, column, " ".join(str(report).split())[:300]


def change_that_slips(bench, at):
    name, change, fault = CHANGES[at]
    if not bench.finds(report := bench.verify(name, change), fault):
        yield str(report)


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_changed_field_is_found_or_named(bench, name):
    report = bench.verify(name, {})
    assert report.to_dict()["faults"] == []
    assert not names(report, "annotations.terms")
    assert "its record of the tables" not in str(report)
    bench.require_none(fields_that_slip, name)


@pytest.mark.parametrize("name", algorithm_names())
def test_a_changed_cell_is_found(bench, name):
    bench.require_none(cells_that_slip, name)


@pytest.mark.parametrize("at", range(len(CHANGES)), ids=[f"{n}: {f}" for n, _, f in CHANGES])
def test_a_false_claim_is_found_by_its_own_check(bench, at):
    bench.require_none(change_that_slips, at)


@pytest.mark.parametrize("name", algorithm_names())
def test_the_questions_reach_each_field_of_an_algorithm(bench, name):
    algorithm = algorithm_named(name)
    answers = [bench.fields(own) for own in QUESTIONS if own.split()[0] == name]
    parameters = {key for key, parameter in algorithm.usage.declared.items() if parameter.saved}
    for part, fields in (
        ("parameters", parameters),
        ("summary", algorithm.summary.__annotations__),
    ):
        assert set(fields) - {key for answer in answers for key in answer[part]} == set()


def test_a_new_field_would_not_slip_through(bench, monkeypatch):
    change = put(summary__certified_bound=0.1)
    report = bench.verify("densest", change)
    assert names(report, "summary.certified_bound")
    assert "certificate" not in str(report)
    declared = algorithm_named("densest").summary.__annotations__
    monkeypatch.setitem(declared, "novelty", int)
    assert not names(bench.verify("densest", put(summary__novelty=1)), "summary.novelty")


def test_what_needs_an_absent_file_is_named(bench, tmp_path):
    for source in ("names", "terms"):
        report = bench.verify("modules", put(**{f"annotations__{source}__source": "gone"}))
        assert report
        assert names(report, "annotations.terms")
    (tmp_path / "answer.json").write_text(json.dumps(bench.fields("dcs proved")))
    report = dualdask.verify(
        tmp_path / "answer.json", *(bench.folder / n for n in ("path.csv", "ends.csv"))
    )
    assert report
    assert "Its certificate proves" not in str(report)
    for field in ("summary.certified_bound", "upper_bound", "optimal", "edges.parquet"):
        assert names(report, field)


def test_a_prepared_network_with_other_tables_is_a_fault(bench):
    bench.require_none(other_prepared_network)


def other_prepared_network(bench):
    dualdask.read(bench.folder / "p.csv", bench.folder / "c.csv").save(bench.folder / "network")
    if not bench.finds(
        report := bench.verify("densest", put(input__prepared="network")),
        "another number of tables",
    ):
        yield str(report)


def assertions(path):
    """Yield each call that makes faults: of `Fault`, or of a shared function that does."""
    for node in ast.walk(ast.parse(path.read_text())):
        name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        if re.search("^(Fault|differs|malformed)$|faults", name) and not name.startswith("faults."):
            yield range(node.lineno, node.end_lineno + 1)


def test_each_assertion_is_the_one_to_fail_somewhere(bench):
    for name in QUESTIONS:
        bench.once(fields_that_slip, name)
    for name in algorithm_names():
        bench.once(cells_that_slip, name)
    for at in range(len(CHANGES)):
        bench.once(change_that_slips, at)
    bench.once(other_prepared_network)
    failed = {(Path(file).resolve(), line) for file, line in bench.lines_that_failed}
    every = [(path.resolve(), lines) for path in VERIFIERS for lines in assertions(path)]
    assert len(every) > 100
    idle = [
        f"{path}:{lines[0]}"
        for path, lines in every
        if not any((path, line) in failed for line in lines)
    ]
    assert not idle, "\n".join(idle)

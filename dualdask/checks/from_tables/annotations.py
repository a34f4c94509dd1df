"""Check an answer's names and terms against its sets, and against their files if found."""

import math
import os
import warnings
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path

from dualdask.annotations.attaching import best_terms_among, remembered_names
from dualdask.checks.from_tables.findings import Finding, Unchecked
from dualdask.checks.from_tables.member_graphs import Fault, differs
from dualdask.errors import InputError, InputWarning
from dualdask.graph.known_sets import known_sets, names_for
from dualdask.graph.partitioned import Partitioned
from dualdask.io import labels
from dualdask.io.labels import Labels
from dualdask.io.lists.names import Names
from dualdask.io.lists.terms import GMT
from dualdask.io.storage.remote import is_url
from dualdask.results.annotation_fields import (
    DEFAULT_MAX_Q,
    AnnotatedTerm,
    Background,
    NameAnnotations,
    TermAnnotations,
)
from dualdask.results.answer import AnyAnswer
from dualdask.results.background import Candidates, candidates_in
from dualdask.results.members import distinct_members
from dualdask.results.registry import algorithm_named
from dualdask.words import printable

_CLOSE = 1e-6  # two versions of SciPy need not agree on the last digits of a tail
_OF_MATCHING = ("layout", "members", "matched_members", "matched_nodes", "bridged")


def findings_of_annotations(
    answer: AnyAnswer, network: Partitioned, saved_at: str | None
) -> Iterator[Finding]:
    nodes, names = network.nodes(), None
    if "names" in answer.annotations:
        names = yield from _names(answer, answer.annotations["names"], nodes, saved_at)
    if "terms" not in answer.annotations:
        return
    said = answer.annotations["terms"]
    background = Background.ALL
    if "background_is" in said:
        background = algorithm_named(answer.algorithm).background(answer.parameters)
        if said["background_is"] != background:
            yield Fault(f"the background of the terms should be {background}")
    candidates = candidates_in(network, background)
    yield from differs("background of the terms", said["background"], len(candidates.nodes()))
    yield from _faults_of_rows(answer, said["best"])
    if "names" in answer.annotations and names is None:
        yield Unchecked("the enriched terms, which rest on those names", ("annotations.terms",))
    else:
        yield from _terms(answer, said, nodes, candidates, names, saved_at)


def _names(
    answer: AnyAnswer, said: NameAnnotations, nodes: Labels, saved_at: str | None
) -> Generator[Finding, None, Names | None]:
    """Return the names of the whole network, if a file gives the members those that they have."""
    members = set(labels.as_text(distinct_members(answer)).to_pylist())
    if not said["nodes"].keys() <= members:
        yield Fault("it has a name for a node that is in none of its sets")
    yield from differs(
        "number of unnamed members", said["unnamed"], len(members - {*said["nodes"]})
    )
    remembered = remembered_names(answer)
    if remembered is not None and said["nodes"] != _of_members(remembered, members):
        yield Fault("its names.parquet does not give its members their names")
    for path in _files_called(said["source"], saved_at):
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
            names = names_for(path, nodes, answer.input)
            is_remembered = remembered is None or remembered.of == names.of
            if is_remembered and said["nodes"] == _of_members(names, members):
                return names
    # This is no fault, since an answer does not record which columns of the file were chosen.
    claim = f"the names, since no file {printable(said['source'])} here gives the same"
    yield Unchecked(claim, ("annotations.names", "names.parquet"))
    return None


def _of_members(names: Names, members: set[str]) -> dict[str, str]:
    return {node: names.of[node] for node in members & names.of.keys()}


def _faults_of_rows(answer: AnyAnswer, rows: list[AnnotatedTerm]) -> Iterator[Fault]:
    for row in rows:
        at, term = row["subgraph"], printable(row["term"], 60)
        if not 0 <= at < len(answer.subgraphs):
            yield Fault(f"its term {term} is of a set that it does not have")
            continue
        members = set(map(str, answer.subgraphs[at].nodes))
        if row.get("label") != answer.subgraphs[at].label:
            yield Fault(f"its term {term} does not have its label", at)
        if not row["shared"] == len(row["nodes"]) == len(members.intersection(row["nodes"])):
            yield Fault(f"it does not have the members that it shares with the term {term}", at)
        if not 0 <= row["p"] <= row["q"] * (1 + _CLOSE) or row["q"] > DEFAULT_MAX_Q:
            yield Fault(f"its term {term} does not have 0 <= p <= q <= {DEFAULT_MAX_Q}", at)


def _terms(
    answer: AnyAnswer,
    said: TermAnnotations,
    nodes: Labels,
    candidates: Candidates,
    names: Names | None,
    saved_at: str | None,
) -> Iterator[Finding]:
    source, was_read, is_read_anew = printable(said["source"]), False, False
    for path in _files_called(said["source"], saved_at):
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
            found = best_terms_among(candidates, answer, known_sets(path, nodes, names))
            if _are_same(said, found):
                return
            was_read = True
            is_read_anew |= "layout" not in said and _needs_more_than_gmt(found, names)
    if is_read_anew:
        claim = f"the enriched terms, since an earlier dualdask may have read {source} differently"
        yield Unchecked(claim, ("annotations.terms",))
    elif was_read:
        yield Fault(f"its enriched terms are not those that {source} gives")
    else:
        claim = f"the enriched terms, since no file {source} here has terms of its nodes"
        yield Unchecked(claim, ("annotations.terms",))


def _needs_more_than_gmt(found: TermAnnotations, names: Names | None) -> bool:
    """Answers without a `layout` took every file for GMT, and a member for an id if it was one."""
    has_clash = names is not None and any(
        name != node and name in names.of for node, name in names.of.items()
    )
    return found["layout"] != GMT or bool(found["bridged"]) or has_clash


def _are_same(said: TermAnnotations, found: TermAnnotations) -> bool:
    if any(said.get(field) != found.get(field) for field in _OF_MATCHING if field in said):
        return False
    if said["tested"] != found["tested"] or len(said["best"]) != len(found["best"]):
        return False
    return all(
        {**one, "p": 0, "q": 0} == {**other, "p": 0, "q": 0}
        and math.isclose(one["p"], other["p"], rel_tol=_CLOSE)
        and math.isclose(one["q"], other["q"], rel_tol=_CLOSE)
        for one, other in zip(said["best"], found["best"], strict=True)
    )


def _files_called(source: str, saved_at: str | None) -> list[str]:
    """Return the local files that a path can mean: from here, or from above the answer."""
    above = [] if saved_at is None or is_url(saved_at) else Path(saved_at).resolve().parents
    paths = (os.path.join(folder, os.path.expanduser(source)) for folder in ["", *map(str, above)])
    return list(dict.fromkeys(os.path.abspath(path) for path in paths if os.path.isfile(path)))

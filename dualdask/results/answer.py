"""The fields of an answer. `Result` adds the methods that users call."""

import copy
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import Any, Generic, TypedDict, TypeVar

import pyarrow as pa

from dualdask.errors import InputError
from dualdask.graph.records import Input
from dualdask.io.arrays import Array
from dualdask.io.labels import Labels
from dualdask.results.annotation_fields import AnnotatedTerm, Annotations
from dualdask.results.background import Candidates
from dualdask.results.set_table import SetTable
from dualdask.results.subgraph import Subgraph

FORMAT = 1
_SETS_PER_PART = 10_000
_FEW_NODES = (
    200_000  # for more, loading Arrow's text functions is quicker than making Python objects
)

Parameters = TypeVar("Parameters")
Summary = TypeVar("Summary")


class Execution(TypedDict):
    workers: int
    partitions: int
    task_edges: int
    rounds: int
    seconds: float


@dataclass(kw_only=True, repr=False)
class Answer(Generic[Parameters, Summary]):
    algorithm: str
    parameters: Parameters
    input: Input
    """The number of nodes, and for each table what was read and what was dropped."""
    subgraphs: Sequence[Subgraph]
    """A list; or a read-only sequence, if the algorithm can find millions of sets."""
    upper_bound: float | None
    optimal: bool
    """True only when that is proved."""
    complete: bool
    """False when a limit cut the work short."""
    summary: Summary
    execution: Execution
    annotations: Annotations = field(default_factory=Annotations)
    """Readable names and enriched terms, if any were asked for."""
    _nodes: "Labels | None" = field(default=None, compare=False)
    """The ids of the whole network. None for an answer that was loaded."""
    _candidates: Candidates | None = field(default=None, compare=False)
    """Those that could have been members. None for an answer that was loaded."""
    _edges: "Iterable[pa.Table] | None" = field(default=None, compare=False)
    """The edges between the members. None for an answer that was loaded from JSON alone."""
    _certificate: "pa.Table | None" = field(default=None, compare=False)
    """A proof of the upper bound, which the algorithm's verifier can check."""
    _labels: "pa.Table | None" = field(default=None, compare=False)
    """Of an answer that divides the network: each node's `label`, and that at each level."""
    _between: "Iterable[pa.Table] | None" = field(default=None, compare=False)
    """Of such an answer: the edges between each two sets. None if it was saved without them."""
    _strengths: Iterable[Array] | None = field(default=None, compare=False)
    """Of such an answer that keeps no edges: one array with each member's strength, if known."""
    _names: "pa.Table | None" = field(default=None, compare=False)
    """The `name` of each `node`, also of those in no set, which known sets may name too."""


AnyAnswer = Answer[Any, Any]


def as_fields(answer: AnyAnswer, subgraphs: Any) -> dict[str, Any]:
    """Return the JSON object of an answer, with `subgraphs` in place of its sets."""
    return {
        "format": FORMAT,
        "algorithm": answer.algorithm,
        "parameters": copy.deepcopy(answer.parameters),
        "input": copy.deepcopy(answer.input),
        "subgraphs": subgraphs,
        "upper_bound": answer.upper_bound,
        "optimal": answer.optimal,
        "complete": answer.complete,
        "summary": copy.deepcopy(answer.summary),
        "execution": dict(answer.execution),
        **({"annotations": copy.deepcopy(answer.annotations)} if answer.annotations else {}),
    }


def json_parts(answer: AnyAnswer) -> Iterator[str]:
    """Yield the answer's JSON in parts, since the sets may not all fit into memory."""
    marker = os.urandom(16).hex()
    before, after = json.dumps(as_fields(answer, marker)).split(f'"{marker}"')
    yield before + "["
    for at, part in enumerate(_sets_as_json(answer.subgraphs)):
        yield f", {part}" if at else part
    yield "]" + after + "\n"


def _sets_as_json(sets: Sequence[Subgraph]) -> Iterator[str]:
    if isinstance(sets, SetTable) and (
        len(sets) > _SETS_PER_PART or len(sets.ids.values) > _FEW_NODES
    ):
        yield from sets.json_parts()
        return
    waiting = iter(sets)
    while batch := [subgraph.to_dict() for subgraph in islice(waiting, _SETS_PER_PART)]:
        yield json.dumps(batch)[1:-1]


def names_of(answer: AnyAnswer) -> Mapping[str, str]:
    """Return the members' readable names, by their ids as text."""
    return answer.annotations["names"]["nodes"] if "names" in answer.annotations else {}


def best_terms(answer: AnyAnswer) -> dict[int, list[AnnotatedTerm]]:
    """Return the first terms of each set that has any, by the set's position."""
    rows = answer.annotations["terms"]["best"] if "terms" in answer.annotations else []
    return {at: list(own) for at, own in groupby(rows, lambda row: row["subgraph"])}


def edge_tables(answer: AnyAnswer) -> "Iterable[pa.Table]":
    if answer._edges is None and answer._labels is not None:
        raise InputError(
            "This answer divides a large network, so it was saved without the edges. Export it as "
            ".html, .csv or .gmt, or join its labels.parquet to your own tables."
        )
    if answer._edges is None:
        raise InputError(
            "This answer was loaded from JSON alone, so it has no edges. "
            "Load the folder of a saved answer."
        )
    return answer._edges
